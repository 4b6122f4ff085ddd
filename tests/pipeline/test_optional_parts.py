"""What a caller may leave out or bring itself changes no result."""

import numpy as np
import pytest
from cosen.ecg.beats import to_counts
from cosen.native import ffi, lib, pointer
from cosen.native.pipeline import Pipeline, sensing_of
from cosen.native.sensed import SENSED
from cosen.native.settings import to_struct
from cosen.native.trace import trace_of
from ecg_leads import NO_P, WIDE, irregular, lead, steady

HISS = np.random.default_rng(5).normal(0, 0.008, 250 * 8)
SINUS, VT = lead(steady(30)), lead(steady(130, 0.3), waves=WIDE)
DAY_MS = 86_400_000


def configured(**settings):
    config = ffi.new("cosen_config_t *")
    lib.cosen_config_from_settings(config, to_struct(settings))
    return config


def records(*rows):
    found = np.zeros(len(rows), SENSED)
    for record, fields in zip(found, rows, strict=True):
        for name, value in fields.items():
            record[name] = value
    return found


def test_with_no_listener_and_a_lead_of_its_own_a_pipeline_decides_alike():
    settings = {"hour_offset_ms": 3_590_000, "min_episode_ms": 10_000, "backup_ms": 2000}
    parts = [SINUS, lead(irregular(70), waves=NO_P), SINUS, np.zeros(1000), HISS, SINUS, VT[:5000]]
    counts, heard = to_counts(np.concatenate(parts)), Pipeline(settings, 250, paces=True)
    heard.samples(counts)
    heard.finish()
    for kind in ("episode", "finding", "icd", "alert", "pulse", "lead_in"):
        assert len(heard.trace()[kind]), kind
    config, deaf = configured(**settings), ffi.new("cosen_pipeline_t *")
    lib.cosen_config_add_ecg(config, 250, 1000)
    lib.cosen_config_add_pacing(config)
    config.lead = own = ffi.new("cosen_lead_t *")
    config.pulse_notice_ms = lib.COSEN_PACER_LEAD_NOTICE_MS
    assert lib.cosen_pipeline_init(deaf, config, ffi.NULL) == lib.COSEN_OK
    lib.cosen_pipeline_samples(deaf, pointer(counts), len(counts))
    lib.cosen_pipeline_finish(deaf)
    for path in (("device", "burden"), ("device", "episodes"), ("device", "icd", "record")):
        ours, theirs = (ffi.buffer(ffi.addressof(each, *path))[:] for each in (deaf, heard.state))
        assert ours == theirs, path
    assert deaf.pacing.pacer.pulse_ms == heard.trace()["pulse"]["time_ms"][-1]
    assert (own.beat.time_ms, deaf.lead.beat.time_ms) == (heard.state.lead.beat.time_ms, 0)


def test_a_recorder_with_no_room_for_them_leaves_out_only_windows_and_the_trend():
    x, settings = np.random.default_rng(0).integers(500, 1100, 900, np.uint32), {"trend": 1}
    whole = Pipeline(settings | {"trace": 1})
    whole.intervals(x, np.zeros(len(x), np.bool_))
    whole.finish()
    tables = ffi.gc(ffi.new("batch_tables_t *"), lib.batch_tables_free)
    output = ffi.new("cosen_recorder_config_t *", [lib.batch_tables_sink, tables])
    recorder, pipeline = ffi.new("cosen_recorder_t *"), ffi.new("cosen_pipeline_t *")
    config, refused = configured(trace=1, **settings), configured()
    refused.settings.icd.vt_ms = 9
    assert lib.cosen_recorder_start(recorder, output, pipeline, config) == lib.COSEN_OK
    lib.cosen_pipeline_intervals(pipeline, pointer(x), ffi.NULL, 500)
    # Neither a start that is refused nor samples with no lead disturb it.
    assert lib.cosen_recorder_start(recorder, output, pipeline, refused) == lib.COSEN_ERROR_RANGE
    lib.cosen_pipeline_samples(pipeline, pointer(np.ones(999, np.int32)), 999)
    lib.cosen_recorder_report(recorder)
    lib.cosen_pipeline_intervals(pipeline, pointer(x[500:]), ffi.NULL, 400)
    lib.cosen_recorder_finish(recorder, pipeline)
    ours = {kind: rows.tolist() for kind, rows in trace_of(tables).items()}
    assert ours["burden"].pop(0)[0] == 500
    differing = {kind for kind, rows in whole.trace().items() if rows.tolist() != ours[kind]}
    assert differing == {"holter12", "icd9", "trend"}


def test_the_leads_own_calls_give_the_pipelines_beats_and_no_report():
    lead_mv = np.concatenate([SINUS, np.zeros(1000), SINUS[:-100]])
    pipeline, samples_uv = Pipeline({}, 250), to_counts(lead_mv).astype(np.int16)
    pipeline.samples(to_counts(lead_mv))
    pipeline.finish()
    stream, state, times_ms = pipeline.new_records()[0], ffi.new("cosen_lead_t *"), []
    sensing = ffi.new("cosen_sense_config_t *", lib.cosen_sense_defaults)
    assert lib.cosen_lead_init(state, sensing) == lib.COSEN_OK
    block = ffi.new("cosen_samples_t *", [pointer(samples_uv), len(samples_uv)])
    while lib.cosen_lead_next(state, block):
        times_ms.append(state.beat.time_ms)
    state.report_waits = True  # as when the last frame brought both a beat and a report
    while lib.cosen_lead_finish(state):
        times_ms.append(state.beat.time_ms)
    assert times_ms == stream["time_ms"][stream["report"] == 0].tolist()
    assert (len(times_ms), lib.COSEN_REPORT_LEAD_OFF in stream["report"]) == (60, True)


def test_a_short_wait_is_no_asystole():
    pipeline = Pipeline({})
    pipeline.wait(500)
    pipeline.intervals(np.array([800], np.uint32), np.zeros(1, np.bool_))
    pipeline.finish()
    assert (len(pipeline.trace()["alert"]), pipeline.trace()["burden"]["elapsed_ms"]) == (0, 800)


def test_a_beat_after_weeks_of_silence_closes_no_interval_and_no_time_is_lost():
    """The first beat is at the first sample, and comes twice."""
    pipeline, later_ms = Pipeline({}), 13 * DAY_MS
    pipeline.records(
        records(
            {},
            {},
            {"time_ms": 800, "interval_ms": 800},
            {"time_ms": later_ms, "report": lib.COSEN_REPORT_LEAD_OFF},
            {"time_ms": later_ms + 500, "interval_ms": later_ms - 300},
            {"time_ms": later_ms + 1300, "interval_ms": 800},
        )
    )
    pipeline.finish()
    assert pipeline.trace()["burden"][["intervals", "elapsed_ms"]].item() == (2, later_ms + 1300)
    assert len(pipeline.trace()["lead_in"]) == 0


@pytest.mark.parametrize(
    ("settings", "treated"),
    [
        ({}, True),
        ({"waveform": 0}, False),
        ({"continuous": 0}, False),
        ({"rule": "none"}, False),
        ({"vt_therapy": "monitor", "vf_therapy": "monitor"}, False),
    ],
)
def test_vf_with_no_beat_is_detected_only_where_the_waveform_may_treat(settings, treated):
    vf = {"report": lib.COSEN_REPORT_ACTIVE, "evidence": lib.COSEN_EVIDENCE_VF, "confirmed": True}
    pipeline = Pipeline(settings)
    pipeline.records(records(*({"time_ms": 1000 * s, "vf_s": s, **vf} for s in range(1, 40))))
    assert bool(len(pipeline.trace()["icd"])) == treated


def test_a_report_of_vf_just_after_a_fast_beat_detects_and_counts_as_no_beat():
    vf = {"report": lib.COSEN_REPORT_ACTIVE, "evidence": lib.COSEN_EVIDENCE_VF, "confirmed": True}
    fast = [{"time_ms": 220 * k, "interval_ms": 220 * bool(k)} for k in range(4)]
    pipeline = Pipeline({})
    pipeline.records(records(*fast, {"time_ms": 860, "vf_s": 20, **vf}))
    assert pipeline.trace()["icd"][["kind", "fast_count"]][0].item() == (0, 3)


def test_a_lead_that_comes_off_after_a_burst_is_told():
    pipeline = Pipeline({"atp_bursts": 1}, 250, paces=True)
    counts = to_counts(np.append(SINUS, VT))
    for start in range(0, len(counts), 250):
        pipeline.samples(counts[start : start + 250])
        if len(pipeline.trace()["pulse"]) == 8:
            break
    pipeline.samples(np.full(2000, lib.COSEN_NO_SAMPLE, np.int32))
    assert pipeline.trace()["alert"][["kind", "active"]].tolist() == [(lib.COSEN_ALERT_LEAD_OFF, 1)]


def test_sensing_is_told_of_a_zone_only_if_it_is_slow():
    assert sensing_of({}) == sensing_of({"vt_ms": 340}) != sensing_of({"vt_ms": 600})
