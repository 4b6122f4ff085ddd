"""Runs the manual's commands and programs as a reader would, in a copy of the checkout.

A page's `sh` and `python` blocks run in order in one shell. A block that the page says to save "as
`FILE`:" is written first, and a `text` block is output that must appear. A complete command in a
sentence or a table runs by itself. Commands that read whole public sets get a few records of each
(reader.py), and exceptions.toml lists the commands that are not run as written, with the reasons.
"""

import configparser
import os
import re
import subprocess
import sys
from fnmatch import fnmatchcase

import click
import manual
import pytest
import reader
from checkout import QUICK_COMPILER, snapshot
from cosen._util.toml import tomllib
from cosen.cli.main import cli
from cosen.native.build import LIBRARY, ROOT
from cosen.targets import renode_setup
from cosen.targets.firmware import OFFLINE

EXCEPTIONS = tomllib.loads((ROOT / "tests/docs/exceptions.toml").read_text())["exception"]
FENCED = {command for page in manual.WRITTEN for command in manual.fenced_commands(page)}
INLINE = {command for page in manual.WRITTEN for command in manual.inline_commands(page)}
#: What must be true of a command for each reason to apply to it.
REASONS = {
    "board": r"-t upload|pio device|serial:|^cosen (device|watch)(?!.*--on (qemu|renode))",
    "download": r"\b(cosen (data|setup)|pip install) |bench_beats",
    "ci": r"scripts/(test|lint|setup)\b",
    "long": r"",
}
#: The programs that a script needs if it holds each pattern.
PROGRAMS = {r"arm-none-eabi|pio run|make\b": "arm-none-eabi-gcc", r"\bmake\b": "make"}
NEEDS_RENODE = r"renode|scripts/demo|device\.toml"
NEEDS_RECORDINGS = rf"cosen (evaluate|reproduce)|study/|\b({'|'.join(reader.RECORDS)})\b"


def exception_for(command):
    fitting = (e for e in EXCEPTIONS if any(fnmatchcase(command, p) for p in e["commands"]))
    return next(fitting, None)


def as_run(command, long=False):
    """The command as these tests run it, or "" if they do not."""
    exception = exception_for(command)
    if exception is None or (long and exception["reason"] == "long"):
        return command
    return f"{command} {exception['shorten']}" if "shorten" in exception else ""


def subcommand(words):
    """The one of cosen's commands that these arguments name, and the rest of them."""
    command = cli
    while words and isinstance(command, click.Group):
        if (inner := command.get_command(click.Context(command), words[0])) is None:
            assert command is not cli, f"cosen has no command {words[0]}"
            return command.get_command(click.Context(command), "af"), words  # evaluate's default
        command, words = inner, words[1:]
    return command, words


def is_complete(command):
    """False for a pattern to fill in, and for the name of a command that needs arguments."""
    program, *words = manual.words(command)
    if manual.has_placeholder(command) or (
        program.startswith("scripts/") and (ROOT / program).is_dir()
    ):
        return False
    if program == "cosen":
        try:
            found, rest = subcommand(words)
            found.make_context(found.name, rest, **cli.context_settings)
        except (click.MissingParameter, click.BadOptionUsage):
            return False
        except click.UsageError:
            pass  # running it shows whether that is so in the reader's folder too
    return True


@pytest.fixture(scope="session")
def long(pytestconfig):
    return pytestconfig.getoption("long")


@pytest.fixture(scope="session")
def few_records(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    for name, records in reader.RECORDS.items():
        reader.link_records(data(name), records, folder / name)
    return folder


@pytest.fixture
def shell(request, tmp_path, tool, data, long):
    """Runs a script in a copy of the checkout, with what it needs, and returns its output."""

    def run(script):
        snapshot(tmp_path, tool("git"))
        environment, path = dict(os.environ), [os.path.dirname(sys.executable), *os.get_exec_path()]
        for pattern, program in PROGRAMS.items():
            if re.search(pattern, script):
                tool(program)
        if re.search(NEEDS_RENODE, script):
            request.getfixturevalue("renode")
            # A Renode on PATH is used as it is, so the user's own installation is left alone.
            path.append(os.path.dirname(renode_setup.find()))
        if re.search(NEEDS_RECORDINGS, script):
            few = request.getfixturevalue("few_records")
            environment["COSEN_DATA"] = str(data("afdb").resolve().parent if long else few)
        if "bin/activate" in script:  # the page installs a cosen of its own
            environment.pop("PYTHONPATH", None)
            environment |= QUICK_COMPILER
            del path[0]
        else:
            for name, make in reader.FILES.items():
                if name in script:
                    make(tmp_path / name, data)
        done = subprocess.run(
            ["bash", "-ex", "-c", script],
            cwd=tmp_path,
            env=environment | OFFLINE | {"PATH": os.pathsep.join(path), "MPLBACKEND": "agg"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=None if long else 900,
        )
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout

    return run


def script_of(page, long=False):
    saved, steps = [], []
    for block in manual.blocks(page):
        if block.file:
            saved.append(f"cat >{block.file} <<'END'\n{block.text}END")
        elif block.kind == "python":
            steps.append(f"python - <<'END'\n{block.text}END")
        elif block.kind == "sh":
            # `set -e` overlooks a failure before the last command of a list.
            commands = filter(None, (as_run(line, long) for line in manual.lines(block)))
            steps += (f"{command} || exit 1" for command in commands)
    return "\n".join(saved + steps) if steps else ""


def pytest_generate_tests(metafunc):
    long = metafunc.config.getoption("long")
    if "tutorial_or_guide" in metafunc.fixturenames:
        pages = [page for page in manual.WRITTEN if script_of(page, long)]
        metafunc.parametrize("tutorial_or_guide", pages, ids=manual.name_of)
    if "inline" in metafunc.fixturenames:
        commands = (as_run(each, long) for each in sorted(INLINE - FENCED) if is_complete(each))
        metafunc.parametrize("inline", list(filter(None, commands)))


def test_a_page_can_be_followed(tutorial_or_guide, shell, long):
    output = shell(script_of(tutorial_or_guide, long))
    for block in manual.blocks(tutorial_or_guide):
        assert block.kind != "text" or block.text.strip() in output


def test_a_command_in_the_text_runs(inline, shell):
    shell(inline)


@pytest.mark.parametrize("page", manual.WRITTEN, ids=manual.name_of)
def test_no_sample_escapes(page):
    """A block with no language is a diagram or a transcript. test_link.py plays the latter."""
    for block in manual.blocks(page):
        if block.file:
            assert block.file in script_of(page).replace(f"cat >{block.file}", ""), "it is not used"
        elif block.kind == "":
            assert not re.search(r"(?m)^(\$|cosen [a-z]|pi[op]|python|scripts/)", block.text)
        else:
            assert block.kind in ("sh", "python", "text") or (page.name, block.kind) == (
                "README.md",
                "c",
            )


@pytest.mark.parametrize("command", sorted(FENCED | INLINE))
def test_a_command_names_only_what_exists(command):
    """This is the only check of a command that is not run."""
    program, *words = manual.words(command)
    options = {word for word in words if word.startswith("--")}
    if program.endswith("cosen"):
        found, _ = subcommand(words)
        assert options <= {name for p in found.params for name in p.opts + p.secondary_opts}
    elif program == "pio" and "-e" in words and not manual.has_placeholder(command):
        project = configparser.ConfigParser(interpolation=None)
        project.read(ROOT / "platformio.ini")
        assert f"env:{words[words.index('-e') + 1]}" in project
    elif program == "pip":
        extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
            "optional-dependencies"
        ]
        assert set(re.findall(r"\[(\w+)]", command)) <= set(extras)
    for script in (word for word in (program, *words) if word.startswith("scripts/")):
        assert (ROOT / script).exists()
        if script.endswith(".py"):  # the shell scripts pass their options on
            assert [each for each in options if each not in (ROOT / script).read_text()] == []


@pytest.mark.parametrize("exception", EXCEPTIONS, ids=lambda each: each["commands"][0])
def test_an_exception_is_needed_and_its_reason_applies(exception):
    excepted = [command for command in FENCED | INLINE if exception_for(command) is exception]
    for pattern in exception["commands"]:
        assert any(fnmatchcase(command, pattern) for command in excepted), f"nothing is {pattern}"
    for command in excepted:
        assert re.search(REASONS[exception["reason"]], command), command
    file, _, function = exception.get("test", "").partition("::")
    assert (ROOT / "tests" / file).exists()
    assert not function or f"def {function}(" in (ROOT / "tests" / file).read_text()


def test_a_failure_anywhere_on_a_page_is_noticed(shell, tmp_path_factory):
    page = tmp_path_factory.mktemp("page") / "page.md"
    for kind, text in [("sh", "cosen analyze absent.txt && true\ntrue"), ("python", "1 / 0")]:
        page.write_text(f"```{kind}\n{text}\n```\n\n```sh\ntrue\n```\n")
        with pytest.raises(AssertionError, match=r"absent\.txt|ZeroDivisionError"):
            shell(script_of(page))


def test_the_readmes_patch_reports_a_lead_that_is_off(shell, tmp_path):
    (program,) = (block.text for block in manual.blocks(ROOT / "README.md") if block.kind == "c")
    (tmp_path / "main.c").write_text(program)
    (tmp_path / "board.c").write_text("""
        #include <stdlib.h>
        #include "cosen/cosen.h"
        uint32_t read_adc(int32_t *counts, uint32_t most) {
            static int blocks;
            if (++blocks > 1000) exit(1);
            for (uint32_t i = 0; i < most; i++) counts[i] = COSEN_NO_SAMPLE;
            return most;
        }
        void on_alert(void *context, const cosen_alert_t *alert) {
            exit(alert->kind != COSEN_ALERT_LEAD_OFF);
        }
    """)
    shell(f"cc -std=c99 -Wall -Wextra -Werror -I{LIBRARY}/include -c main.c")
    shell(f"cc -I{LIBRARY}/include main.o board.c {LIBRARY}/src/*/*.c -o patch && ./patch")
