"""`cosen cycles`, as a user runs it."""

import copy
import json

import numpy as np
import pytest
from click.testing import CliRunner
from cosen.cli import cycles
from cosen.cycles import leads

INTERVALS = np.random.default_rng(0).integers(400, 1100, 40)


@pytest.fixture(scope="module")
def saved(tool, tmp_path_factory):
    """A recording with an awkward name, and the run that --json saved for it."""
    tool("arm-none-eabi-gcc")
    recording = tmp_path_factory.mktemp("cycles") / "a|b_*.txt"
    np.savetxt(recording, INTERVALS, "%d")
    words = [str(recording), "--json", "--search", "0", "--mhz", "2", "--all"]
    # tests/cycles counts the whole of the hard cases. Here only the command is under test.
    brief = {
        name: lead._replace(samples_uv=lead.samples_uv[: 6 * lead.fs_hz])
        for name, lead in leads.hard_cases().items()
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(leads, "hard_cases", lambda: brief)
        done = CliRunner().invoke(cycles.command, words, catch_exceptions=False)
    return recording, json.loads(done.stdout)


@pytest.fixture
def again(saved, cosen, monkeypatch):
    """Runs the command, with the saved figures in place of a new measurement."""
    monkeypatch.setattr(cycles, "measure", lambda *_, **__: copy.deepcopy(saved[1]))
    return lambda *arguments: cosen("cycles", saved[0], *arguments)


def test_json(saved):
    report = saved[1]
    assert (report["format_version"], report["intervals"]) == (1, 40)
    for work in ("icd9", "holter12", "beat", "sense", "trend", "beat_rmssd16", "beat_entropy-af"):
        m0plus, m4 = report["m0plus"][work], report["m4"][work]
        assert 0 < m0plus["instructions"] < m0plus["mean"] <= m0plus["p99"] <= m0plus["worst"]
        assert 0 < m4["least"]["mean"] < m4["most"]["mean"] <= m4["most"]["worst"]
        assert m0plus["worst_found"] is None
    busy_s = report["m0plus"]["beat"]["mean"] / 2e6
    assert report["duty_cycle"]["m0plus"] == pytest.approx(busy_s / INTERVALS.mean() * 1000, 1e-3)


def test_the_table_says_that_it_is_a_model(again, saved):
    status, out, _ = again()
    assert (status, "a timing model" in out, "not a board" in out) == (0, True, True)
    [line] = [line for line in out.splitlines() if line.startswith("whole beat")]
    assert f"{saved[1]['m0plus']['beat']['worst']:,}" in line
    assert all(words in out for words in ("textbook in float", "- monitor", "core set", "2 MHz"))


def test_markdown_keeps_a_name_as_text(again):
    out = again("--markdown")[1]
    assert r"a\|b\_\*" in out
    assert {line.count("|") for line in out.splitlines() if line.startswith("|")} == {9, 8}


def test_a_comparison_shows_changes_and_other_conditions(again, saved, tmp_path):
    before = copy.deepcopy(saved[1])
    (tmp_path / "same.json").write_text(json.dumps(before))
    _, out, err = again("--compare", tmp_path / "same.json", "--json")
    assert (json.loads(out)["changes"], err) == ({}, "")

    before["m0plus"]["icd9"]["worst"] += 1500
    before["memory"]["m4"]["sets"]["core"]["flash"] -= 8
    before["compiler"], before["m0plus"]["beat"] = "another", "damaged"
    (tmp_path / "before.json").write_text(json.dumps(before))
    status, out, err = again("--compare", tmp_path / "before.json")
    assert (status, out.count("(-1,500)"), out.count("(+8)")) == (0, 1, 1)
    assert "differs in its compiler" in err


def test_a_budget_that_is_passed_exits_1(again, monkeypatch):
    monkeypatch.setattr(cycles.budgets, "BUDGETS", {"m0plus.icd9.mean": 5000})
    assert again("--check")[0] == 0
    monkeypatch.setattr(cycles.budgets, "BUDGETS", {"m0plus.icd9.mean": 100})
    status, out, _ = again("--check")
    assert (status, out.split()[-1]) == (1, "NO")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is not JSON"),
        (b"\xff\xfe\x00", "is not JSON"),
        (b"[" * 100_000, "is not JSON"),
        (b"[]", "is not a run"),
        (b'{"m0plus": {}, "format_version": 2}', "format version 2, not 1"),
    ],
    ids=range(5),
)
def test_a_bad_saved_run_is_named(content, message, cosen, tmp_path):
    (tmp_path / "run.json").write_bytes(content)
    status, out, err = cosen("cycles", "--compare", tmp_path / "run.json")
    assert (status, out, message in err, err.count("\n")) == (2, "", True, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--json", "--markdown"], "not both"),
        (["--mhz", "0"], "--mhz must be"),
        (["--mhz", "nan"], "--mhz must be"),
        ([], "has 5 usable intervals, but a window takes 12"),
    ],
)
def test_bad_input_exits_2(arguments, message, cosen, tmp_path):
    (tmp_path / "short.txt").write_text("800\n" * 5)
    status, out, err = cosen("cycles", tmp_path / "short.txt", *arguments)
    assert (status, out, message in err) == (2, "", True)
