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
from collections.abc import Iterator
from pathlib import Path

import click
from cosen.cli.main import cli
from cosen.native.build import LIBRARY, ROOT

FOLDER = ROOT / "docs" / "reference"
HEADERS = LIBRARY / "include" / "cosen"
#: The headers that most programs need. The reference gives these whole, and only names the others.
FIRST_HEADERS = ("pipeline", "snapshot", "burden", "settings", "recorder", "entropy", "log")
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


def python() -> Iterator[str]:
    yield "# Python"
    for path in MODULES:
        module = importlib.import_module(f"cosen{path}")
        yield f"## cosen{path}\n\n{inspect.getdoc(module)}"
        own = [n for n, v in vars(module).items() if inspect.getmodule(v) is module and n[0] != "_"]
        for name in getattr(module, "__all__", own):
            value = getattr(module, name)
            if inspect.isclass(value) or inspect.isfunction(value):
                (node,) = ast.parse(textwrap.dedent(inspect.getsource(value))).body
                text = ast.unparse(_stub(node) or node)
            else:
                text = _constant(name, value)
            yield f"### cosen{path}.{name}\n\n```python\n{text}\n```"


def _declarations(header: Path) -> list[str]:
    found = _FUNCTION.findall(header.read_text())
    return [f"{part};" for part in found if not part.startswith("typedef")]


def _summary(header: Path) -> str:
    """The first sentence of its opening comment."""
    text = header.read_text()
    words = " ".join(text[2 : text.index("*/")].replace("\n *", " ").split())
    return re.split(r"(?<=[a-z)]\.) ", words)[0]


def c() -> Iterator[str]:
    def link(header: Path) -> str:
        return f"[{header.name}]({(Path('../..') / header.relative_to(ROOT)).as_posix()})"

    yield "# C"
    yield (
        "Include `cosen/cosen.h`. Most programs need only `cosen_config_init`, a "
        "`cosen_config_add_` call for each part, `cosen_pipeline_init`, one of the calls that feed "
        "it, and `cosen_burden_day`. The listener is in `device.h`, and the headers have the other "
        "types. No promise covers `cosen/internal`."
    )
    for header in (HEADERS / f"{name}.h" for name in FIRST_HEADERS):
        text = header.read_text()
        yield f"## {link(header)}"
        yield (
            "```c\n" + "\n\n".join([text[: text.index("*/") + 2], *_declarations(header)]) + "\n```"
        )
    yield "## The other headers"
    yield "Each is its module's contract, and can be used without the pipeline."
    others = (header for header in sorted(HEADERS.glob("*.h")) if header.stem not in FIRST_HEADERS)
    yield "\n".join(
        [
            "| Header | What it holds |",
            "|---|---|",
            *(f"| {link(h)} | {_summary(h)} |" for h in others),
        ]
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
