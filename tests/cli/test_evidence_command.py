"""The chain from hazards to tests, and the report on it, which is tried on a small checkout."""

import json
import subprocess

import pytest
from cosen.errors import InputError
from cosen.evaluation import evidence
from cosen.evaluation.evidence import checks, identity, requirements
from cosen.native.build import ROOT

PAGE = """
| Id | Hazard |
|---|---|
| H1 | One |
| H2 | Two |

| Id | Requirement | Hazards | Tests |
|---|---|---|---|
| S1 | It <b>passes</b> | H1, H2 | `test_a.py::test_passes` |
| S2 | One case skips | H2 | `test_a.py::test_passes`, `test_a.py::test_skips` |
"""
TESTS = """import pytest
def test_passes(): print("<said>")
def test_fails(): assert 1 + 1 == 3
@pytest.mark.parametrize("n", [0, 1])
def test_skips(n): n or pytest.skip("no such set")
"""


@pytest.fixture
def small(tmp_path, tool, monkeypatch):
    root = tmp_path / "checkout"
    for name, text in {requirements.PAGE: PAGE, "tests/test_a.py": TESTS, "pytest.ini": ""}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    git = [tool("git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in ("init -q", "add .", "commit -qm First"):
        subprocess.run([*git, *step.split()], cwd=root, check=True)
    monkeypatch.setattr(evidence, "checkout", lambda: root)
    monkeypatch.setattr(identity, "_PROGRAMS", ("cc", "no-such-compiler"))
    monkeypatch.setenv("COSEN_DATA", str(tmp_path / "no data"))
    monkeypatch.setenv("COSEN_JOBS", "0")
    return root


def add_row(root, row):
    (root / requirements.PAGE).write_text(f"{PAGE}{row}\n")


def statuses(rows):
    return {row["id"]: row["status"] for row in rows}


def test_every_hazard_has_a_requirement_and_every_requirement_a_test():
    catalogue = requirements.read(ROOT)
    assert (len(catalogue.hazards), len(catalogue.requirements) > 30) == (4, True)
    assert requirements.gaps(catalogue, ROOT) == []


@pytest.mark.parametrize(
    ("row", "gap"),
    [
        ("| S3 | A wish | H1 | |", "S3 has no test"),
        (
            "| S3 | A wish | | `test_a.py::test_gone` |",
            "S3: there is no test tests/test_a.py::test_gone",
        ),
        ("| S3 | A wish | | `test_a.py` |", "S3: there is no test tests/test_a.py"),
        ("| S3 | A wish | H9 | `test_a.py::test_passes` |", "S3: there is no hazard H9"),
        ("| H3 | Three |", "no requirement controls H3"),
    ],
)
def test_a_break_in_the_chain_is_named(small, row, gap):
    add_row(small, row)
    assert requirements.gaps(requirements.read(small), small) == [gap]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("| A wish | `test_a.py::test_passes` |", "neither"),
        ("| S1 | Again | | |", "S1 is used twice"),
    ],
)
def test_a_row_without_an_id_of_its_own_is_refused(small, row, cause):
    add_row(small, row)
    with pytest.raises(InputError, match=cause):
        requirements.read(small)


def test_what_did_not_run_never_shows_as_passed(cosen, small, tmp_path):
    status, out, _ = cosen("evidence", tmp_path / "out", "--only", "tests", "--only", "accuracy")
    report = json.loads((tmp_path / "out/evidence.json").read_text())
    assert (status, report["status"], report["commit"]["changed"]) == (0, "not run", [])
    assert statuses(report["requirements"]) == {"S1": "passed", "S2": "not run"}
    assert statuses(report["hazards"]) == {"H1": "passed", "H2": "not run"}
    assert {part["status"] for part in report["parts"].values()} == {"not run"}
    assert "cosen data afdb" in report["parts"]["accuracy"]["checks"][0]["note"]
    assert (report["tools"]["no-such-compiler"], len(report["hashes"]["generated inputs"])) == (
        None,
        2,
    )
    assert "1 passed" in out
    page = (tmp_path / "out/evidence.html").read_text()
    for words in (
        "1 of 2 skipped: no such set",
        "&lt;said&gt;",
        "&lt;b&gt;",
        report["commit"]["hash"],
    ):
        assert words in page


def test_a_failure_reaches_its_hazard_and_the_exit_status(cosen, small, tmp_path):
    add_row(
        small, "| S3 | Fails | H1 | `test_a.py::test_fails` |\n| S4 | Gone | | `b.py::test_b` |"
    )
    status, _, err = cosen("evidence", tmp_path, "--only", "tests")
    report = json.loads((tmp_path / "evidence.json").read_text())
    assert (status, report["commit"]["changed"]) == (1, [requirements.PAGE])
    assert list(statuses(report["requirements"]).values()) == ["passed", "not run", *["failed"] * 2]
    assert statuses(report["hazards"])["H1"] == "failed"
    assert "assert (1 + 1) == 3" in (tmp_path / "evidence.html").read_text()
    assert "differs from its commit" in err


def test_a_run_that_is_cut_short_has_passed_nothing(small):
    _, report = next(evidence.gather(small, evidence.PARTS))
    assert {check["status"] for p in report["parts"].values() for check in p["checks"]} == {
        "not run"
    }


def test_tests_that_cannot_be_loaded_have_failed(small):
    (small / "tests/test_a.py").write_text(f"import nothing_of_the_kind\n{TESTS}")
    [check] = checks.run_tests(["tests/test_a.py::test_passes"], small, quick=False)
    assert (check.status, "nothing_of_the_kind" in check.output) == ("failed", True)


def test_a_command_that_fails_has_failed(tmp_path):
    check = checks.run_command(checks.Command("verify absent.txt"), tmp_path)
    assert (check.status, "absent.txt" in check.output) == ("failed", True)


def test_an_installed_copy_says_what_to_do(cosen, tmp_path, monkeypatch):
    monkeypatch.setattr("cosen.native.build.ROOT", tmp_path)
    status, _, err = cosen("evidence", tmp_path)
    assert (status, "in a clone, run scripts/setup" in err) == (2, True)


def test_a_set_that_was_fetched_without_signals_is_no_failure(tmp_path, monkeypatch):
    (tmp_path / "mitdb").mkdir()
    (tmp_path / "mitdb/100.atr").write_bytes(b"\0\0")
    monkeypatch.setenv("COSEN_DATA", str(tmp_path))
    (command,) = (each for each in evidence.PARTS["accuracy"].commands if "beats" in each.words)
    check = checks.run_command(command, tmp_path)
    assert (check.status, "mitdb --signals" in check.note) == (checks.NOT_RUN, True)
