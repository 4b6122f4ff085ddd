"""Pauses, runs and rates: worked by hand, and against the reference."""

import datetime as dt

import cosen
import numpy as np
import pytest
from cosen import Finding
from cosen.native import ffi, lib
from cosen.native.sensed import SENSED
from cosen.native.settings import resolve
from cosen.reference import findings as reference
from cosen.targets.native import NativeTarget
from hypothesis import given, settings
from hypothesis import strategies as st
from report_samples import IRREGULAR

CALM = [800] * 20
DOUBTFUL, WATCHED = lib.COSEN_MARK_DOUBTFUL, lib.COSEN_MARK_WATCHED
VENTRICULAR, VF = lib.COSEN_MARK_VENTRICULAR, lib.COSEN_MARK_VF
PREMATURE, PACED = lib.COSEN_MARK_SUPRAVENTRICULAR, lib.COSEN_MARK_PACED


def found(intervals_ms, **changes):
    return cosen.analyze(intervals_ms, "holter12", **changes).findings


def told(beats, *, waits=False, **changes):
    """The module's own rows, for pairs of an interval and its marks."""
    values, rows = resolve(changes), {"finding": [], "rates": []}

    def listen(kind, names):
        def hear(_, struct):
            rows[kind].append({name: getattr(struct, name) for name, _ in names})

        return hear

    finding, rates, config = (f"cosen_{name}_t" for name in ("finding", "rates", "findings_config"))
    callbacks = [
        ffi.callback(f"void(void *, const {struct} *)", listen(kind, ffi.typeof(struct).fields))
        for kind, struct in (("finding", finding), ("rates", rates))
    ]
    state = ffi.new("cosen_findings_t *")
    lib.cosen_findings_init(
        state,
        ffi.new(f"{config} *", {name: values[name] for name, _ in ffi.typeof(config).fields}),
        values["hour_offset_ms"] or 2**31,  # an hour or more counts as 0
        ffi.new("cosen_findings_listener_t *", [ffi.NULL, *callbacks]),
    )
    for interval_ms, marks in beats:
        for since_ms in (interval_ms // 2, interval_ms) if waits else ():
            lib.cosen_findings_wait(state, since_ms)
        lib.cosen_findings_beat(state, interval_ms, marks)
    if waits != "at the end":
        lib.cosen_findings_finish(state)
    else:
        lib.cosen_findings_wait(state, 10_000)
    return rows


@pytest.mark.parametrize(
    ("interval_ms", "changes", "is_pause"),
    [
        (2999, {}, False),
        (3000, {}, True),
        (10_000, {}, True),
        (10_001, {}, False),
        (2**32 - 1, {}, False),
        (2000, {"pause_ms": 2000}, True),
        (5000, {"pause_ms": 0}, False),
        (5000, {"findings": 0}, False),
        (20_000, {"dropout_ms": 20_000}, True),
    ],
)
def test_a_pause_and_its_limits(interval_ms, changes, is_pause):
    pauses = found([*CALM, interval_ms, *CALM], **changes).pauses
    assert pauses == [Finding("pause", 16_000, interval_ms, 1)] * is_pause


def test_noise_and_dropouts_leave_no_trace_in_the_findings():
    x = np.array([*CALM, 4000, *CALM, *[200] * 30, *CALM, 60_000, *CALM, 50, *CALM])
    result = found(x, noisy=np.isin(x, (4000, 200)))
    assert result.all == []
    assert result.rates.beats == 100
    assert (result.rates.lowest_bpm, result.rates.mean_bpm, result.rates.highest_bpm) == (75,) * 3


def test_runs_need_their_count_and_their_rate():
    too_few, at_the_limit = [1600] * 3 + CALM + [390] * 15, [1500] * 9 + CALM + [400] * 30
    assert found(CALM + too_few + CALM + at_the_limit).all == []
    result = found(CALM + [1600] * 4 + CALM + [300] * 16)
    assert result.slow_runs == [Finding("slow", 16_000, 6400, 4)]
    assert result.fast_runs == [Finding("fast", 38_400, 4800, 16)]
    assert result.fast_runs[0].rate_bpm == 200
    assert len(found(CALM + too_few, slow_count=3, fast_count=15).all) == 2
    assert len(found(at_the_limit, slow_bpm=41, fast_bpm=149).all) == 2


def test_one_rhythm_is_one_run():
    undersensed = [300] * 16 + [600, 900] + [300] * 2
    assert found(CALM + undersensed + CALM).all == [Finding("fast", 16_000, 6900, 20)]
    assert len(found([300] * 16 + [1000] * 3 + [300] * 16).all) == 2


def test_pauses_are_part_of_a_slow_run():
    result = found([*CALM, 2000, 3500, 2000, 3500, *CALM])
    assert [one.kind for one in result.all] == ["slow", "pause", "pause"]


def test_the_extreme_rates_are_means_of_eight_intervals():
    rates = found(CALM + [1200] * 8 + CALM + [400] * 4 + CALM).rates
    assert (rates.lowest_bpm, rates.lowest_at_ms) == (50, 16_000 + 4800)
    assert (rates.highest_bpm, rates.highest_at_ms) == (100, 41_600 + 1600 - 2400)
    assert rates.mean_bpm == pytest.approx(60_000 * 72 / 59_200)
    assert rates.ventricular_beats is None
    assert found([800] * 7).rates.lowest_bpm is None


def test_the_rate_in_af_counts_only_af():
    bins = found([800] * 24 + IRREGULAR * 5).af_rates
    assert list(bins) == [0, *range(50, 200, 10)]
    counts = {50: 20, 60: 10, 80: 5, 90: 5, 100: 5, 110: 5, 120: 5, 130: 5}
    assert {bpm: beats for bpm, beats in bins.items() if beats} == counts


def test_days_end_at_midnight():
    x = np.array([800] * 9000 + IRREGULAR * 375 + [1000] * 3600)
    recording = cosen.Recording("night", x, "test", start=dt.datetime(2024, 2, 28, 22))
    first, second = found(recording).days
    assert (first.elapsed_ms, first.af_burden, first.rates.mean_bpm) == (7_200_000, 0, 75)
    assert (second.start_ms, second.af_burden) == (7_200_000, 0.5)
    assert second.rates.beats == 1 + 4500 + 3600


def test_supraventricular_beats_and_runs_and_paced_beats():
    normal, early = (800, WATCHED), (500, WATCHED | PREMATURE)
    rows = told([normal, *[early] * 2, normal, *[early] * 3, (900, WATCHED | PACED), *[early] * 4])
    assert [rows["rates"][0][name] for name in ("supraventricular", "paced")] == [9, 1]
    runs = [
        (row["kind"], row["start_ms"], row["duration_ms"], row["beats"]) for row in rows["finding"]
    ]
    assert runs == [(5, 2600, 1500, 3), (5, 5000, 2000, 4)]


@pytest.mark.parametrize(("steady", "doubtful"), [(5, DOUBTFUL), (6, 0)])
def test_a_steady_ventricular_run_outweighs_evidence_of_noise(steady, doubtful):
    beat = ffi.new("cosen_sensed_t *", {"interval_ms": 400, "steady": steady})
    beat.beat_class, beat.evidence = lib.COSEN_BEAT_VENTRICULAR, lib.COSEN_EVIDENCE_NOISE
    assert lib.cosen_findings_marks(beat) == WATCHED | VENTRICULAR | doubtful


def test_ventricular_beats_couplets_and_runs():
    normal, early = [(800, WATCHED)] * 3, [(500, WATCHED | VENTRICULAR)]
    rows = told(normal + early + normal + early * 2 + normal + early * 3 + normal)
    assert rows["finding"] == [{"kind": 1, "start_ms": 8700, "duration_ms": 1500, "beats": 3}]
    assert [rows["rates"][0][name] for name in ("ventricular", "couplets")] == [6, 1]


def test_the_longest_gap_keeps_the_hours_numbered():
    rows = told([(2**32 - 1, 0), (800, 0)], hour_offset_ms=3_590_000)
    assert [row["index"] for row in rows["rates"]] == [1194]


def test_an_interval_that_missed_waves_of_vf_is_doubted():
    beat = ffi.new("cosen_sensed_t *", {"evidence": lib.COSEN_EVIDENCE_VF, "interval_ms": 1000})
    assert lib.cosen_findings_marks(beat) == WATCHED | VF
    beat.interval_ms += 1
    assert lib.cosen_findings_marks(beat) == WATCHED | VF | DOUBTFUL


def test_vf_that_ends_in_silence_is_told_without_a_beat():
    rows = told([(200, WATCHED | VF | DOUBTFUL)] * 8, waits="at the end")
    assert rows["finding"] == [{"kind": 0, "start_ms": 0, "duration_ms": 1600, "beats": 8}]


@pytest.mark.parametrize(
    ("fields", "changes", "is_pause"),
    [
        ({}, {}, True),
        ({"beat_class": lib.COSEN_BEAT_VENTRICULAR}, {}, True),
        ({}, {"waveform": 0}, False),
        ({"noisy": True}, {}, False),
        ({"may_hide_beats": True}, {}, False),
        ({"evidence": lib.COSEN_EVIDENCE_NOISE}, {}, False),
        ({"evidence": lib.COSEN_EVIDENCE_DOUBLE}, {}, False),
        ({"evidence": lib.COSEN_EVIDENCE_VF}, {}, False),
    ],
)
def test_an_ecg_can_vouch_for_a_long_pause(fields, changes, is_pause):
    records = np.zeros(41, SENSED)
    records["interval_ms"] = [*CALM, 25_000, *CALM]
    for name, value in fields.items():
        records[name][20] = value
    trace = NativeTarget().run(
        records["interval_ms"], changes, noisy=records["noisy"], sensed=records
    )
    assert trace["finding"].tolist() == [(lib.COSEN_FINDING_PAUSE, 16_000, 25_000, 1)] * is_pause


INTERVALS = [
    0,
    150,
    250,
    400,
    800,
    1500,
    2000,
    3000,
    3001,
    9999,
    10_001,
    300_000,
    3_500_000,
    2**32 - 1,
]
STRETCHES = st.tuples(
    st.sampled_from(INTERVALS), st.sampled_from([*range(16), 18, 18, 19, 34]), st.integers(1, 9)
)


@settings(max_examples=300, deadline=None)
@given(
    stretches=st.lists(STRETCHES, max_size=25),
    changes=st.fixed_dictionaries(
        {
            "hour_offset_ms": st.sampled_from([0, 3_590_000]),
            "pause_ms": st.sampled_from([0, 2000, 3000]),
            "dropout_ms": st.sampled_from([0, 10_000, 10_000]),
            "slow_bpm": st.sampled_from([0, 40, 255]),
            "fast_bpm": st.sampled_from([0, 10, 150]),
            "slow_count": st.integers(0, 4),
            "fast_count": st.integers(0, 4),
        }
    ),
)
def test_the_library_equals_the_reference_with_and_without_waits(stretches, changes):
    beats = [(ms, marks) for ms, marks, count in stretches for _ in range(count)]
    x, marks = np.array(beats, np.int64).reshape(-1, 2).T
    known = reference.Marks(
        *(marks & mark > 0 for mark in (DOUBTFUL, WATCHED, VENTRICULAR, VF, PREMATURE, PACED))
    )
    expected = reference.rows(x.astype(float), known, np.zeros(len(x), bool), resolve(changes))
    rows = told(beats, **changes)
    assert told(beats, waits=True, **changes) == rows
    del expected["finding"]["told_at"]
    for kind, ours in rows.items():
        for name, column in expected[kind].items():
            assert [row[name] for row in ours] == column.tolist(), (kind, name)
