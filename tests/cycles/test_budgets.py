"""CI fails here when the library grows slower or larger than its budgets."""

import cosen
import numpy as np
import pytest
from cosen.cycles import budgets, leads, power
from cosen.cycles.meter import INSTRUCTIONS, MOST, Meter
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
        assert m0plus[work]["worst"] <= m0plus[work]["bound"] <= 4 * m0plus[work]["worst"]
    assert m0plus["block"]["worst"] <= m0plus["block"]["bound"] <= 5 * m0plus["block"]["worst"]
    assert report["classifier"]["second_vf"] > 0.9
    for profile in ("icd9", "holter12"):
        forms = ("", "_single", "_textbook_integer", "_textbook_float")
        means = [m0plus[profile + form]["mean"] for form in forms]
        assert means == sorted(means)
    stages = m0plus["beat"]["stages"]
    assert {"monitor", "icd", "veto", "burden"} < set(stages)
    assert abs(sum(stage["mean"] for stage in stages.values()) - m0plus["beat"]["mean"]) < 1
    assert stages["monitor"]["mean"] + stages["monitor_templates"]["mean"] <= 4000


def test_a_second_of_real_ecg(data, tool):
    tool("arm-none-eabi-gcc")
    bench = Bench(Meter(bench_image("m0plus")), np.empty(0), np.empty(0), (100, 3000), 0)
    lead = leads.of_recording(cosen.read(data("cinc2015") / "a802s", channel=1))
    second = bench.second(resolve({}), lead)
    assert len(second.recorded) == 299  # the last second ends within a call
    assert 30_000 < second.recorded[:, MOST].mean() < 72_000
    assert not second.stages["classifier"].recorded.any()


def test_the_whole_firmware_costs_little_more_than_its_library_and_seldom_wakes(renode):
    lead = leads.Lead(leads.drawn(np.full(99, 800)), 250)
    bench = Bench(Meter(bench_image("m0plus")), np.empty(0), np.empty(0), (100, 3000), 0)
    library = bench.second(resolve({}), lead).recorded[10:40, INSTRUCTIONS].mean()
    found = power.estimate(power.count(lead), 1.4, 16e6, power.Part())
    assert 10 <= found["wake_ups"] <= 20
    assert 0.9 * library < found["instructions"] < 1.6 * library
    assert found["current_ua"] > found["part"]["front_end_ua"] + found["part"]["sleep_ua"]
    assert found["battery_days"] == pytest.approx(225e3 / found["current_ua"] / 24, abs=0.1)
