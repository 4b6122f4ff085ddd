"""The guard finds breaks that are planted in the product, and lets additions pass."""

import copy

import click
import cosen
import pytest
from cosen.cli.main import cli

from release import recorded
from release.compare import breaks
from release.surfaces import SURFACES
from release.unpromised import CORRECTED, is_promised

CALL = ["x", "m=2", "*", "r=None", "**settings"]


@pytest.mark.parametrize(
    ("now", "is_break"),
    [
        ("x m=2 n=1 * s=0 r=None **more", False),
        ("x=None m=2 r=None **settings", False),
        ("y m=2 * r=None **settings", True),
        ("x n=1 m=2 * r=None **settings", True),
        ("x * m=2 r=None **settings", True),
        ("x m=3 * r=None **settings", True),
        ("x m * r=None **settings", True),
        ("x m=2 * r=None s **settings", True),
        ("x m=2 * r=None", True),
        ("x m=2 **settings", True),
    ],
)
def test_a_changed_signature(now, is_break):
    assert bool(list(breaks({"()": CALL}, {"()": now.split()}))) == is_break


@pytest.mark.parametrize(
    ("surface", "path", "change", "is_break"),
    [
        ("settings", "vt_ms most", lambda n: n + 1, False),
        ("settings", "vt_ms most", lambda n: n - 1, True),
        ("settings", "vt_ms least", lambda n: n + 1, True),
        ("settings", "vt_ms default", lambda n: n + 1, True),
        ("settings", "vt_ms index", lambda n: n + 1, True),
        ("settings", "rule choices", lambda old: [*old, "new"], False),
        ("settings", "rule choices", lambda old: ["new", *old], True),
        ("c", "names COSEN_ROW_KINDS", lambda n: n + 1, False),
        ("c", "names COSEN_REASON_AF", lambda n: n + 1, True),
        ("c", "names cosen_device_beat", lambda old: old.replace("32", "16"), True),
        ("c", "types cosen_icd_config_t", lambda old: [*old, "uint8_t new"], False),
        ("c", "types cosen_icd_config_t", lambda old: ["uint8_t new", *old], True),
        ("c", "rows", lambda rows: [[*row, "new"] for row in rows] + [["new"]], False),
        ("c", "rows", lambda rows: [row[:-1] for row in rows], True),
        ("json", "analyze", lambda old: old | {"new": "number"}, False),
        ("json", "analyze hours", lambda _: [{"index": "number"}], True),
        ("json", "analyze af_burden", lambda _: "text", True),
    ],
)
def test_a_changed_surface(surface, path, change, is_break):
    then = recorded(surface)
    now = place = copy.deepcopy(then)
    *parents, key = path.split()
    for parent in parents:
        place = place[parent]
    place[key] = change(place[key])
    assert bool(list(breaks(then, now))) == is_break


@pytest.mark.parametrize(
    ("surface", "fault", "promised"),
    [
        ("c", "/types/cosen_labeller_t/0 was 'a' and is 'b'", False),
        ("c", "/types/cosen_labeller_t is gone", True),
        ("c", "/types/cosen_sensed_t/0 was 'a' and is 'b'", True),
        ("c", "/names/cosen_labeller_init is gone", True),
        ("python", "/cosen.reference.sense/SOME_LIMIT is gone", False),
        ("python", "/cosen.reference.sense/sense is gone", True),
    ],
)
def test_only_what_is_private_is_let_off(surface, fault, promised):
    assert is_promised(surface, fault) == promised


def test_no_result_of_intervals_is_let_off():
    exact = ("results", "results_exact", "serial")
    assert [key for key in CORRECTED if key.split("/")[0] in exact] == []


def faults(surface, bench):
    return "\n".join(breaks(recorded(surface), SURFACES[surface](bench)))


def test_a_lost_name(bench, monkeypatch):
    monkeypatch.delattr(cosen.trend, "windows")
    monkeypatch.setattr(cosen, "detect", lambda beats: None)
    found = faults("python", bench)
    assert "/cosen.trend/windows is gone" in found
    assert "/cosen/detect: the new argument beats has no default" in found


def test_a_lost_flag(bench, monkeypatch):
    command = cli.get_command(click.Context(cli), "icd")
    monkeypatch.setattr(command, "params", [p for p in command.params if p.name != "rule"])
    assert faults("flags", bench) == "/cosen icd/--rule is gone"


def test_a_changed_unit(bench, monkeypatch):
    score = cosen.score
    monkeypatch.setattr(cosen, "score", lambda *arguments: score(*arguments) * 4096)
    assert "/detect holter12/2 was" in faults("results", bench)
