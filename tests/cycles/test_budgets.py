"""CI fails here when the library grows slower or larger than its budgets."""

import cosen
import numpy as np
import pytest
from cosen.cycles import budgets, leads, power
from cosen.cycles.meter import MOST, Meter
from cosen.cycles.report import measure
from cosen.cycles.works import Bench
from cosen.native.settings import resolve
from cosen.targets.arm.image import bench_image


def test_every_budget_is_met_on_afdb_04043(data, tool):
    tool("arm-none-eabi-gcc")
    report = measure(cosen.read(data("afdb") / "04043"), cores=["m0plus"])
    assert [budget for budget in budgets.check(report) if not budget["met"]] == []

    m0plus = report["m0plus"]
    for work in ("icd9", "holter12", "beat"):  # the search is worth its time
        assert m0plus[work]["worst_found"] >= m0plus[work]["worst_recorded"]
    assert report["unbounded"] == []
    for work in ("icd9", "holter12", "beat", "sense"):
        assert m0plus[work]["worst"] <= m0plus[work]["bound"] <= 3 * m0plus[work]["worst"]
    for profile in ("icd9", "holter12"):
        forms = ("", "_single", "_textbook_integer", "_textbook_float")
        means = [m0plus[profile + form]["mean"] for form in forms]
        assert means == sorted(means)
    stages = m0plus["beat"]["stages"]
    assert {"monitor", "icd", "veto", "burden"} < set(stages)
    assert abs(sum(stage["mean"] for stage in stages.values()) - m0plus["beat"]["mean"]) < 1
    assert stages["monitor"]["mean"] + stages["monitor_templates"]["mean"] <= 4000


def test_a_second_of_real_ecg_and_of_real_vf(data, tool):
    tool("arm-none-eabi-gcc")
    bench = Bench(Meter(bench_image("m0plus")), np.empty(0), np.empty(0), (100, 3000), 0)

    def cycles(record):
        lead = leads.of_recording(cosen.read(record, channel=1))
        return bench.second(resolve({}), lead).recorded[:, MOST]

    assert 30_000 < cycles(data("cinc2015") / "a802s").mean() < 70_000
    assert 30_000 < cycles(data("cudb") / "cu01")[220:500].mean() < 110_000  # its VF


def test_the_whole_firmware_costs_more_than_its_library_and_wakes_for_each_sample(renode):
    recording = cosen.Recording(name="sinus", intervals_ms=np.full(99, 800), format="a test")
    report = measure(recording, rounds=0, cores=["m0plus"], part=power.Part())
    found, library = report["firmware"], report["m0plus"]["second"]["instructions"]
    assert 250 <= found["wake_ups"] <= 253
    assert library < found["instructions"] < 2.5 * library
    assert found["battery_years"] == pytest.approx(225e3 / found["current_ua"] / 8766, abs=0.01)
