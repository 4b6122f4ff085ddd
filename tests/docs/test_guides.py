"""The commands and programs in the README and the guides."""

import os
import re
import shlex
import subprocess
import sys

import click
import pytest
from cosen.cli.main import cli
from cosen.native.build import LIBRARY, ROOT

GUIDES = ROOT / "docs/guide"


def blocks(page, kind):
    return re.findall(rf"(?ms)^```{kind}\n(.*?)^```", page.read_text())


def run(script, folder):
    path = os.pathsep.join((os.path.dirname(sys.executable), os.environ["PATH"]))
    done = subprocess.run(
        ["bash", "-ec", script],
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def commands():
    for page in sorted(GUIDES.glob("*.md")):
        for line in "".join(blocks(page, "sh")).splitlines():
            if line.startswith("cosen "):
                yield shlex.join(shlex.split(line.split(" > ")[0], comments=True)[1:])


@pytest.mark.parametrize("line", list(commands()))
def test_a_command_has_the_options_that_a_guide_gives_it(line):
    command, words = cli, shlex.split(line)
    while words and isinstance(command, click.Group):
        inner = command.get_command(click.Context(command), words[0])
        if inner is None:
            break
        command, words = inner, words[1:]
    assert command is not cli
    options = {name for option in command.params for name in option.opts + option.secondary_opts}
    assert isinstance(command, click.Group) or {w for w in words if w.startswith("--")} <= options


def test_the_self_test_runs_as_its_guide_says(tmp_path):
    run(blocks(GUIDES / "own-build.md", "sh")[0], tmp_path)
    assert (tmp_path / "selftest/selftest").is_file()


def test_an_episode_and_a_scenario_come_as_the_guide_says(tmp_path):
    _whole_trial, rest = blocks(GUIDES / "heart.md", "sh")[0].split("\n", 1)
    run(rest, tmp_path)
    assert {"episode.html", "mine.toml"} <= set(os.listdir(tmp_path))


def test_the_guides_discriminator_withholds(capsys):
    exec(blocks(GUIDES / "icd.md", "python")[0], {})
    assert "veto" in capsys.readouterr().out


def test_the_readmes_patch_tells_of_a_lead_that_is_off(tmp_path):
    (tmp_path / "main.c").write_text(blocks(ROOT / "README.md", "c")[0])
    (tmp_path / "board.c").write_text("""
        #include <stdlib.h>
        #include "cosen/cosen.h"
        uint32_t read_adc(int32_t *counts, uint32_t most) {
            static int blocks;
            if (++blocks > 1000) exit(1);
            for (uint32_t i = 0; i < most; i++) counts[i] = COSEN_NO_SAMPLE;
            return most;
        }
        void tell(const cosen_alert_t *alert, cosen_tally_t last_day) {
            exit(alert->kind != COSEN_ALERT_LEAD_OFF || last_day.af_ms != 0);
        }
    """)
    run(f"cc -I{LIBRARY}/include *.c {LIBRARY}/src/*/*.c -o patch && ./patch", tmp_path)
