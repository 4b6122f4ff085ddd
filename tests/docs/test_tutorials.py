"""Follows each tutorial as a reader would, in a copy of the checkout.

Its `sh` and `python` blocks are run in order in one shell, and a `c` block is saved as main.c. A
`text` block is output that must appear. A `console` block needs a board, so it is only parsed.
"""

import configparser
import os
import re
import shlex
import subprocess
import sys

import click
import pytest
from checkout import snapshot
from cosen.cli.main import cli
from cosen.native.build import ROOT
from cosen.targets import renode_setup

TUTORIALS = ROOT / "docs" / "tutorials"
SCRIPT = {"sh": "{}", "python": "python - <<'END'\n{}END\n", "c": "cat >main.c <<'END'\n{}END\n"}


def blocks(name):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", (TUTORIALS / name).read_text())


def follow(name, folder):
    assert {kind for kind, _ in blocks(name)} <= {*SCRIPT, "text", "console"}
    script = "".join(SCRIPT[kind].format(text) for kind, text in blocks(name) if kind in SCRIPT)
    clean = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=clean, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stdout + done.stderr
    for kind, text in blocks(name):
        assert kind != "text" or text.strip() in done.stdout


@pytest.fixture
def clone(tmp_path, tool):
    snapshot(tmp_path, tool("git"))
    return tmp_path


def test_from_a_recording_to_a_report(clone):
    follow("recording.md", clone)
    assert "Atrial fibrillation" in (clone / "report.html").read_text()
    assert {"index.html", "a.html", "hours.csv"} <= set(os.listdir(clone / "results"))


def test_the_library_in_your_own_firmware(clone, tool):
    tool("arm-none-eabi-gcc")
    follow("firmware.md", clone)
    assert (clone / "cosen.o").is_file()


@pytest.mark.skipif(sys.platform != "linux", reason="scripts/demo installs Renode only on Linux")
def test_the_device_in_renode(clone, renode, monkeypatch):
    # A Renode on PATH is used as it is, so the user's own installation is left alone.
    monkeypatch.setenv("PATH", os.path.dirname(renode_setup.find()), prepend=os.pathsep)
    follow("device.md", clone)
    assert "shock" in (clone / "log.html").read_text().lower()


def test_your_own_device_in_a_trial(clone, renode, tool, monkeypatch):
    tool("make")
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
    follow("own-device.md", clone)
    assert (clone / "examples/rate_only/firmware.elf").is_file()


def test_the_commands_for_a_board_parse():
    (text,) = (text for kind, text in blocks("device.md") if kind == "console")
    project = configparser.ConfigParser(interpolation=None)
    project.read(ROOT / "platformio.ini")
    for _, program, command, *words in map(shlex.split, text.splitlines()):
        if program == "pio":
            assert f"env:{words[words.index('-e') + 1]}" in project
        else:
            cli.get_command(click.Context(cli), command).make_context(command, words)
