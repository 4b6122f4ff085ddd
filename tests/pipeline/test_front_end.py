"""What a real front end gives: counts on a large offset, with steps, drift, rails and gaps."""

import numpy as np
import pytest
from cosen.ecg import sense
from cosen.ecg.beats import to_counts
from cosen.native import ffi, lib, pointer
from cosen.native.pipeline import NO_SAMPLE, conditioned
from cosen.reference.conditioning import condition
from ecg_leads import lead, steady
from hypothesis import given
from hypothesis import strategies as st

BEATS_S = steady(75)


def faults(t):
    during = (t > 20.1) & (t < 30.1)
    return {
        "step up": lambda x: x + 400 * (t > 30.1),
        "step down": lambda x: x - 45 * (t > 30.1),
        "small step": lambda x: x + 3 * (t > 30.1),
        "slow step": lambda x: x + np.interp(t, [30, 30.1], [0, 45]),
        "drift": lambda x: x + 5 * np.clip(t, 0, 30.1),
        "rail": lambda x: np.where(during, 32.767, x),
        "starts at the rail": lambda x: np.where(t < 30.1, -32.767, x),
        "lead off": lambda x: np.where(during, np.nan, x - 250 * (t > 25)),
    }


@pytest.mark.parametrize("fs_hz", [125, 360, 1000])
@pytest.mark.parametrize("fault", faults(np.zeros(1)))
def test_sensing_recovers_within_two_seconds(fault, fs_hz):
    x = lead(BEATS_S, fs_hz)
    found = sense(faults(np.arange(len(x)) / fs_hz)[fault](x), fs_hz).times_ms / 1000
    np.testing.assert_allclose(found[found > 32.3], BEATS_S[BEATS_S > 32.3], atol=0.02)


def test_an_offset_changes_nothing_and_a_clean_lead_passes_unchanged():
    counts = to_counts(lead(BEATS_S))
    for offset_uv in (0, 700_000, -2_000_000_000):
        assert conditioned(counts + offset_uv, 250).tolist() == (counts - counts[0]).tolist()


def test_an_electrogram_of_twenty_millivolts_is_no_step():
    counts = to_counts(6 * lead(BEATS_S))
    assert conditioned(counts, 250).tolist() == (counts - counts[0]).tolist()
    assert len(sense(17 * lead(BEATS_S), 250).times_ms) == len(BEATS_S)


def beat_times(counts, nv_per_count, rails=(0, 0)):
    state, found = ffi.new("cosen_lead_t *"), []
    front_end = ffi.new("cosen_front_end_t *", (250, nv_per_count, *rails))
    assert not lib.cosen_lead_start(state, front_end, [lib.cosen_sense_defaults])
    samples = pointer(counts)
    block = ffi.new("cosen_counts_t *", (samples, len(counts)))
    while record := lib.cosen_lead_record(state, block):
        found += [(record.time_ms, record.noisy)] * (not record.report)
    return np.array(found).T


@pytest.mark.parametrize("nv_per_count", [1, 48, 381, 8057])
def test_the_gain_brings_any_converter_to_microvolts(nv_per_count):
    x = lead(BEATS_S)
    counts = np.rint((x + 300) * 1e6 / nv_per_count).astype(np.int32)
    expected = beat_times(to_counts(x), 1000)[0]
    np.testing.assert_allclose(beat_times(counts, nv_per_count)[0], expected, atol=2)


def test_samples_at_a_known_rail_are_missing():
    railed, missing = to_counts(lead(BEATS_S)), to_counts(lead(BEATS_S))
    railed[5000:5100], railed[9000:9100], missing[5000:5100] = 1500, -1500, NO_SAMPLE
    missing[9000:9100] = NO_SAMPLE
    found = beat_times(railed, 1000, (-1500, 1500))
    assert found.tolist() == beat_times(missing, 1000).tolist()
    assert found[1].any()


@pytest.mark.parametrize(
    ("front_end", "status"),
    [
        ((124, 1000, 0, 0), "RANGE"),
        ((1001, 1000, 0, 0), "RANGE"),
        ((250, 0, 0, 0), "RANGE"),
        ((250, 1_000_001, 0, 0), "RANGE"),
        ((250, 1000, 5, 5), "CONFLICT"),
        ((250, 1000, 0, -1), "CONFLICT"),
    ],
)
def test_a_front_end_that_cannot_be_is_refused(front_end, status):
    found = lib.cosen_front_end_check(ffi.new("cosen_front_end_t *", front_end))
    assert found == getattr(lib, f"COSEN_ERROR_{status}")


STRETCH = st.tuples(
    st.sampled_from([0, 30, -700, 1999, 2001, -7000, 11_999, -12_001, 10**9, None]),
    st.sampled_from([0, 0, 900, -1900]),
    st.integers(1, 60),
)


@given(st.lists(STRETCH, min_size=1, max_size=25), st.sampled_from([125, 250, 333, 1000]))
def test_the_library_equals_the_reference(stretches, fs_hz):
    level, samples = 0, []
    for jump, slope, length in stretches:
        level = (level + (jump or 0) + 2**30) % 2**31 - 2**30
        samples += [NO_SAMPLE if jump is None else level + slope * i for i in range(length)]
        level += slope * length
    counts = np.array(samples, np.int32)
    assert conditioned(counts, fs_hz).tolist() == condition(counts, fs_hz)[0].tolist()


def frames(counts, front_end, whole_rule):
    state, samples = ffi.new("cosen_conditioner_t *"), pointer(counts)
    lib.cosen_conditioner_init(state, [front_end])
    block = ffi.new("cosen_counts_t *", (samples, len(counts)))
    while block.count:
        if whole_rule:
            state.calm_span, state.frame.gentle = 0, False
        if lib.cosen_conditioner_gather(state, block):
            yield list(state.frame.samples_uv[0:8]), state.frame.gentle


@pytest.mark.parametrize("rails_mv", [None, 1.2, 30])
@pytest.mark.parametrize("nv_per_count", [1, 381, 732, 8057])
def test_the_shorter_ways_give_what_the_whole_rule_gives(nv_per_count, rails_mv):
    x, rng = lead(BEATS_S), np.random.default_rng(0)
    t = np.arange(len(x)) / 250
    jumps = (rng.random(len(x)) < 0.002) * rng.uniform(-3, 3, len(x))
    x = x * (1 + t / 10) + jumps + t / 5 * np.sin(t)
    counts = np.rint(x * 1e6 / nv_per_count).astype(np.int32)
    rail = round((rails_mv or 0) * 1e6 / nv_per_count)
    front_end = (250, nv_per_count, -rail, rail)
    samples_uv, gentle = map(np.array, zip(*frames(counts, front_end, False), strict=True))
    assert samples_uv.tolist() == [each for each, _ in frames(counts, front_end, True)]

    steps_uv = np.abs(np.diff(samples_uv.ravel(), prepend=0)).reshape(-1, 8)
    assert 0.02 < gentle.mean() < 0.98
    assert steps_uv[gentle].max() <= lib.COSEN_SPIKE_EDGE_UV
    assert np.abs(samples_uv[gentle]).max() <= 8000
