"""Time runs from the first sample to the last, and alerts come while things are going on."""

import cosen
import numpy as np
import pytest
from cosen.ecg import from_samples
from cosen.ecg.beats import to_counts
from cosen.native import ffi, lib
from cosen.native.pipeline import Pipeline
from ecg_leads import NO_P, WIDE, fibrillation, irregular, lead, steady

SINUS = lead(steady(50))  # its last beat is at 39.7 s of 40.3


def quiet(seconds):
    return np.random.default_rng(5).normal(0, 0.008, round(250 * seconds))


def analysed(*parts):
    recording = from_samples(np.concatenate(parts), 250)
    assert cosen.verify(recording).differences == []
    return cosen.analyze(recording)


def spans_s(analysis):
    origin_ms = analysis.lead_in_ms
    return [
        (round((p.start_ms + origin_ms) / 1000), round(p.duration_ms / 1000))
        for p in analysis.findings.pauses
    ]


def test_an_asystole_at_either_end_is_a_pause():
    analysis = analysed(quiet(12), SINUS, quiet(30.4))
    assert spans_s(analysis) == [(0, 12), (52, 31)]
    assert analysis.elapsed_ms == 82_700 == sum(hour.elapsed_ms for hour in analysis.hours)


def test_a_lead_with_no_beat_at_all_is_one_asystole():
    assert spans_s(analysed(quiet(20))) == [(0, 20)]


@pytest.mark.parametrize("dead_mv", [np.nan, 0.0, 5.0])
def test_a_lead_that_dies_is_counted_to_the_end_and_is_no_asystole(dead_mv):
    analysis = analysed(SINUS, np.full(250 * 200, dead_mv))
    assert (analysis.elapsed_ms, spans_s(analysis)) == (240_300, [])
    assert analysis.gap_ms > 200_000
    ((kind, time_ms, active),) = [(a.kind, a.time_ms, a.active) for a in analysis.findings.alerts]
    assert (kind, active) == ("lead_off", True)
    assert time_ms == pytest.approx(40_300, abs=1000)


def test_an_asystole_lasts_until_the_lead_comes_off():
    ((start_s, length_s),) = spans_s(analysed(SINUS, quiet(19.6), np.full(5000, np.nan)))
    assert (start_s, length_s) == (40, pytest.approx(20, abs=1))


def test_a_charge_is_dumped_when_vf_turns_into_asystole():
    analysis = analysed(SINUS, fibrillation(8.5, size_mv=0.6), quiet(30))
    events = cosen.icd.events(analysis.trace)
    assert [event.kind for event in events][:3] == ["detect", "charge", "abort"]
    assert spans_s(analysis) == [(49, 30)]


def test_a_stream_tells_each_alert_while_it_goes_on():
    af = lead(irregular(200), waves=NO_P)
    parts = [SINUS, quiet(20), SINUS, np.full(2500, np.nan), af, lead(steady(120))]
    x, stream, told = np.concatenate(parts), cosen.Stream(fs_hz=250), []
    for second in range(len(x) // 250):
        alerts = stream.feed(x[250 * second : 250 * (second + 1)]).alerts
        told += [(alert.kind, alert.active, second + 1) for alert in alerts]
    assert [each[:2] for each in told] == [
        (kind, active) for kind in ("asystole", "lead_off", "af") for active in (True, False)
    ]
    assert told[0][2] <= 39.7 + 5.5
    assert told[2][2] <= 100.6 + 3.5
    assert told[4][2] < 110.6 + len(af) / 250 - 30


def test_waiting_between_intervals_tells_an_asystole_early_and_changes_no_result():
    x, stream = [800] * 90 + [9000] + [800] * 90, cosen.Stream()
    stream.feed(x[:90])
    assert stream.wait(2999).alerts == []
    assert stream.wait(4000).alerts == [cosen.Alert("asystole", 72_000, True)]
    assert stream.alerts == ("asystole",)
    stream.feed(x[90:])
    np.testing.assert_equal(stream.finish().trace, cosen.analyze(x).trace)
    with pytest.raises(cosen.InputError, match="whole ms, not -1"):
        cosen.Stream().wait(-1)


def test_beats_on_a_clock_that_wraps_equal_their_intervals():
    x = np.random.default_rng(0).integers(400, 1200, 300)
    pipeline, now_ms = Pipeline({}), 0
    for _ in range(43):  # fifty days with no beat
        now_ms += 99_881_000
        lib.cosen_pipeline_time(pipeline.state, now_ms)
    for beat_ms in now_ms + np.cumsum([0, *x]):
        assert lib.cosen_pipeline_beat_at(pipeline.state, int(beat_ms) % 2**32)
        lib.cosen_pipeline_time(pipeline.state, int(beat_ms - 5) % 2**32)  # a stale reading
    pipeline.finish()
    trace, alone = pipeline.trace(), cosen.analyze(x)
    assert now_ms < 2**32 < now_ms + x.sum()
    assert trace["lead_in"].tolist() == [(now_ms,)]
    assert trace["labels"].tolist() == alone.trace["labels"].tolist()
    assert trace["burden"]["elapsed_ms"] == now_ms + alone.elapsed_ms
    assert trace["alert"].tolist()[:2] == [(0, 1, 1), (now_ms, 1, 0)]


def test_the_blanking_of_a_long_burst_is_no_lead_off():
    pipeline = Pipeline({"atp_bursts": 1, "atp_pulses": 15}, 250, paces=True)
    pipeline.samples(to_counts(np.append(SINUS, lead(steady(90, 0.31), waves=WIDE))))
    assert len(pipeline.trace()["pulse"]) >= 9  # which blank 2.6 s
    assert len(pipeline.trace()["alert"]) == 0


@pytest.mark.parametrize("fs_hz", [125, 128, 250, 360, 500, 1000])
def test_backup_pacing_fills_an_asystole_wherever_in_a_frame_the_last_beat_fell(fs_hz):
    signal = np.append(SINUS[-2500:], np.zeros(1500))
    for shift_ms in range(32):
        at = (np.arange(15 * fs_hz) / fs_hz + shift_ms / 1000) * 250
        pipeline = Pipeline({"backup_ms": 1000}, fs_hz, paces=True)
        pipeline.samples(to_counts(np.interp(at, np.arange(len(signal)), signal)))
        pulses_ms = [time_ms for time_ms, _ in pipeline.trace()["pulse"].tolist() if time_ms > 9400]
        assert len(pulses_ms) >= 4
        assert all(1000 <= ms < 1040 for ms in np.diff(pulses_ms))


def test_on_a_pin_the_pacer_fills_a_silence_and_blanks_its_own_pulse():
    pipeline = Pipeline({"backup_ms": 1000}, paces=True)
    state, now_ms = pipeline.state, 800
    lib.cosen_pipeline_beat_at(state, now_ms)
    while now_ms < 3900:
        now_ms += max(lib.cosen_pipeline_idle_ms(state, now_ms), 1)
        lib.cosen_pipeline_time(state, now_ms)
    assert pipeline.trace()["pulse"].tolist() == [(ms, 0) for ms in (1800, 2800, 3800, 4800)]
    assert not lib.cosen_pipeline_beat_at(state, 4900)
    assert lib.cosen_pipeline_beat_at(state, 5300)
    assert lib.cosen_pipeline_idle_ms(Pipeline({"backup_ms": 1000}).state, 0) == 2**32 - 1


@pytest.mark.parametrize(
    ("parts", "change", "status"),
    [
        ((), {"therapy": 1}, lib.COSEN_ERROR_CONFLICT),
        ((), {"detector": 0}, lib.COSEN_ERROR_CONFLICT),
        ((), {"device": {"mode": 1}}, lib.COSEN_ERROR_CONFLICT),
        ((), {"device": {"min_interval_ms": 0}}, lib.COSEN_ERROR_RANGE),
        (("therapy",), {"icd": {"vt_ms": 9}}, lib.COSEN_ERROR_RANGE),
        (("detectors",), {"detector": 99}, lib.COSEN_ERROR_RANGE),
        (("detectors",), {"device": {"mode": 1}}, lib.COSEN_ERROR_CONFLICT),
        ((), {}, lib.COSEN_OK),
    ],
)
def test_a_configuration_that_cannot_run_leaves_the_pipeline_as_it_was(parts, change, status):
    config, pipeline = ffi.new("cosen_config_t *"), Pipeline({})
    pipeline.intervals(np.full(99, 800, np.uint32), np.zeros(99, np.bool_))
    lib.cosen_config_init(config)
    for part in parts:
        getattr(lib, f"cosen_config_add_{part}")(config)
    config.settings = change
    before = ffi.buffer(pipeline.state)[:]
    assert lib.cosen_pipeline_init(pipeline.state, config, ffi.NULL) == status
    assert (ffi.buffer(pipeline.state)[:] == before) == bool(status)
