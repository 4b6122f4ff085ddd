"""The library's ARM machine code against the float reference."""

import cosen
import numpy as np
import pytest
from cosen.ecg.beats import to_counts
from cosen.evaluation import datasets
from cosen.native.pipeline import NO_SAMPLE, Pipeline
from cosen.targets import open_target, unicorn
from cosen.targets.arm.machine import INPUT, Machine
from drawn_leads import eventful
from strategies import rough_recording, rough_settings

PARTS = 5  # so that the work can be shared between cores


@pytest.fixture(params=["nucleo_f401re", "microbit"])
def target(request, tool):
    tool("arm-none-eabi-gcc")
    with open_target("unicorn", request.param) as opened:
        yield opened


@pytest.mark.parametrize(
    ("part", "target"),
    [(part, ("microbit", "nucleo_f401re")[part % 2]) for part in range(PARTS)],
    indirect=["target"],
)
def test_all_of_afdb_with_the_default_settings(part, target, data):
    """The two cores share the records between them."""
    data("afdb")
    records = datasets.records("afdb")
    assert len(records) == 25
    for path in records[part::PARTS]:
        result = cosen.verify(recording := cosen.read(path), target=target)
        assert result.mismatches == 0, (path.name, result.differences)
        assert result.rows["veto"] == len(recording.intervals_ms)
        assert result.rows["icd9"] > result.rows["holter12"] > 0.98 * result.intervals


def test_every_detector_and_rough_settings(target):
    for seed, detector in enumerate(cosen.DETECTORS):
        x = rough_recording(seed, 12)
        noisy = np.random.default_rng(seed).random(len(x)) < 0.004
        assert cosen.verify(x, detector, target=target, noisy=noisy).differences == []
        assert cosen.verify(x, target=target, **rough_settings(seed)).differences == []


def test_no_row_is_lost_when_the_tables_fill(target, monkeypatch):
    monkeypatch.setattr(unicorn, "_TABLE_FIELDS", 100)
    result = cosen.verify(rough_recording(1), target=target, trend=1)
    assert (result.differences, result.rows["icd9"] > 1000) == ([], True)


@pytest.mark.parametrize("profile", ["icd9", "holter12"])
def test_the_textbook_forms_do_the_same_job(profile, image):
    machine, rng = Machine(image), np.random.default_rng(0)
    machine.call(f"start_{profile}")
    verdicts = set()
    for spread in rng.integers(10, 400, 60):
        window = 400 + rng.integers(spread, size=9 if profile == "icd9" else 12)
        e = cosen.estimate(window, profile)
        verdicts.add(e.is_af)
        machine.write(INPUT, window, "<u4")
        for step in ("step_estimate", "step_textbook_integer", "step_textbook_float"):
            machine.call("step_value", INPUT)  # which overwrites the last result
            machine.call(step, INPUT)
            packed = int(2 * e.r_ms) << 14 | e.a << 7 | e.b << 1 | e.is_af
            assert machine.call("bench_result") == packed, step
    assert verdicts == {False, True}


@pytest.mark.parametrize("settings", [{"trace": 1}, {"waveform": 0, "continuous": 0, "trend": 1}])
def test_samples_and_records_give_the_rows_of_the_native_pipeline(target, settings):
    """The lead lies on an offset of 300 mV, which steps, and it ends with a gap and a flat line."""
    counts = to_counts(eventful(250)) + 300_000
    counts[5000:] += 40_000
    counts[-3000:-2000], counts[-2000:] = NO_SAMPLE, 1234
    native = Pipeline(settings, 250)
    native.samples(counts)
    native.finish()
    rows, (records, _) = native.trace(), native.new_records()
    assert len(rows["icd"]) > 0
    closing = records[records["interval_ms"] > 0]
    for ours in (
        target.run_samples(counts, 250, settings),
        target.run(closing["interval_ms"], settings, noisy=closing["noisy"], sensed=records),
    ):
        assert {kind: r.tolist() for kind, r in ours.items()} == {
            kind: r.tolist() for kind, r in rows.items()
        }
