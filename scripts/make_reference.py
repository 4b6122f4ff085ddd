"""Writes the reference pages for Python, C and the commands from docstrings, headers and --help.

    python scripts/make_reference.py

tests/docs fails while a page differs from what this would write.
"""

import ast
import importlib
import inspect
import re
import subprocess
import sys
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path

import click
from cosen.analysis import Tally
from cosen.cli.main import cli
from cosen.findings import Day, Rates
from cosen.methods.hrv import Hrv
from cosen.native.build import LIBRARY, ROOT

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "reference"
HEADERS = LIBRARY / "include" / "cosen"
#: The headers that most programs need. The reference gives these whole, and only names the others.
FIRST_HEADERS = ("pipeline", "snapshot", "burden", "settings", "recorder", "entropy", "log")
#: Headers whose functions only the library calls, or only programs for earlier releases.
LAST_HEADERS = ["envelope", "history", "labeller", "noise", "runner", "shape", "silence"]
LAST_HEADERS += ["vf_test", "waveform"]
#: Classes that a user meets in results, but never needs to import.
RESULTS = (Tally, Day, Rates, Hrv)
MODULES = ["", ".ecg", ".icd", ".heart", ".entropy", ".sixteen", ".trend"]
MODULES += [".heart.trial", ".heart.own"]
MODULES += [".evaluation.af", ".evaluation.veto", ".evaluation.ecg.shocks"]

_COMMENT = r"/\*(?:(?!\*/).)*\*/"
_FUNCTION = re.compile(
    rf"^((?:{_COMMENT}\n)?(?:static inline |extern )?\w[\w ]* \*?cosen_\w+(?:\([^;{{]*\))?)"
    r"(?:;|(?<=\))\n\{)",
    re.M | re.S,
)


def _stub(node: ast.stmt) -> ast.stmt | None:
    """A public definition with its docstring in place of its body."""
    if isinstance(node, ast.AnnAssign | ast.Assign):
        return None if ast.unparse(node).startswith("_") else node
    if not isinstance(node, ast.FunctionDef | ast.ClassDef):
        return None
    if node.name.startswith("_") and node.name != "__init__":
        return None
    body = node.body[:1] if ast.get_docstring(node) else []
    if isinstance(node, ast.ClassDef):
        body += filter(None, map(_stub, node.body))
    node.body = body or [ast.Expr(ast.Constant(...))]
    return node


def _formatted(markdown: str) -> str:
    command = [sys.executable, "-m", "ruff", "format", "--stdin-filename", "page.md"]
    return subprocess.check_output(command, input=markdown, cwd=ROOT, encoding="utf-8")


def _constant(name: str, value: object) -> str:
    """A table of functions is shown by its keys."""
    if isinstance(value, dict) and " at 0x" in repr(value):
        value = dict.fromkeys(value, ...)
    return f"{name} = {value!r}".replace("Ellipsis", "...")


def _definition(value: Callable[..., object]) -> str:
    """A function or class without its code, but with the comments on its fields."""
    source = textwrap.dedent(inspect.getsource(value))
    (node,) = ast.parse(source).body
    text = ast.unparse(_stub(node) or node)
    if inspect.isclass(value):
        for field, comment in re.findall(
            r"(?m)^(    \w+(?::| =) .*?)(  # (?!type:|noqa).*)", source
        ):
            text = f"{text}\n".replace(f"\n{field}\n", f"\n{field}{comment}\n").rstrip()
    return text


def python() -> Iterator[str]:
    yield "# Python"
    for path in MODULES:
        module = importlib.import_module(f"cosen{path}")
        yield f"## cosen{path}\n\n{inspect.getdoc(module)}"
        own = [n for n, v in vars(module).items() if inspect.getmodule(v) is module and n[0] != "_"]
        for name in getattr(module, "__all__", own):
            value = getattr(module, name)
            is_code = inspect.isclass(value) or inspect.isfunction(value)
            text = _definition(value) if is_code else _constant(name, value)
            yield f"### cosen{path}.{name}\n\n```python\n{text}\n```"
        for result in () if path else RESULTS:
            yield f"### {result.__module__}.{result.__name__}"
            yield f"```python\n{_definition(result)}\n```"


def _declarations(header: Path) -> list[str]:
    found = _FUNCTION.findall(header.read_text())
    return [f"{part};" for part in found if not re.search(r"(?m)^typedef", part)]


def _listener() -> str:
    text = (HEADERS / "device.h").read_text()
    end = text.index("} cosen_listener_t;")
    return text[text.rindex("\n\n", 0, end) : end].lstrip() + "} cosen_listener_t;"


def _summary(header: Path) -> str:
    """The first sentence of its opening comment."""
    text = header.read_text()
    words = " ".join(text[2 : text.index("*/")].replace("\n *", " ").split())
    return re.split(r"(?<=[\w)]\.)(?<!et al\.) ", words)[0]


def c() -> Iterator[str]:
    def link(header: Path) -> str:
        return f"[{header.name}]({(Path('../..') / header.relative_to(ROOT)).as_posix()})"

    yield "# C"
    yield (
        "Include `cosen/cosen.h`. Most programs need only `cosen_config_init`, a "
        "`cosen_config_add_` call for each part, `cosen_pipeline_init`, one of the calls that feed "
        "it, and `cosen_burden_day`. Results reach you through [the listener](#the-listener). The "
        "headers define the other types. Do not use `cosen/internal`, which may change in any "
        "release."
    )
    for header in (HEADERS / f"{name}.h" for name in FIRST_HEADERS):
        text = header.read_text()
        yield f"## {link(header)}"
        yield (
            "```c\n" + "\n\n".join([text[: text.index("*/") + 2], *_declarations(header)]) + "\n```"
        )
        if header.stem == "pipeline":
            yield f"## The listener\n\nIt is defined in {link(HEADERS / 'device.h')}."
            yield f"```c\n{_listener()}\n```"
    yield "## The other headers"
    yield "Each is its module's contract, and can be used without the pipeline."
    listed = {*FIRST_HEADERS, *LAST_HEADERS}
    others = (header for header in sorted(HEADERS.glob("*.h")) if header.stem not in listed)
    yield "\n".join(
        [
            "| Header | What it holds |",
            "|---|---|",
            *(f"| {link(h)} | {_summary(h)} |" for h in others),
        ]
    )
    yield (
        "A new program needs none of these, which are inner stages of the pipeline or are kept for "
        f"older programs: {', '.join(link(HEADERS / f'{name}.h') for name in LAST_HEADERS)}."
    )


def commands(command: click.Command = cli, parent: click.Context | None = None) -> Iterator[str]:
    if parent is None:
        yield "# Commands"
    context = click.Context(
        command,
        parent,
        command.name if parent else "cosen",
        terminal_width=100,
        **command.context_settings,
    )
    path = " ".join(word for word in context.command_path.split() if word.islower())
    yield f"## {path}\n\n```text\n{command.get_help(context)}\n```"
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            if child := command.get_command(context, name):
                child.name = name
                yield from commands(child, context)


def pages() -> dict[Path, str]:
    notice = "<!-- Written by scripts/make_reference.py. Change the source, and run that. -->"
    return {
        FOLDER / f"{page.__name__}.md": _formatted("\n\n".join([notice, *page()]) + "\n")
        for page in (python, c, commands)
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text)
