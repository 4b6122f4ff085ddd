"""Sensing under pacing spikes, and in the rhythms that are easy to count wrongly."""

import numpy as np
import pytest
from cosen.ecg import find_beats
from cosen.ecg.beats import to_microvolts
from cosen.native import ffi, lib, pointer
from cosen.reference.envelope import Envelope
from ecg_leads import NO_P, P_ONLY, WIDE, errors, fibrillation, irregular, lead, steady


def spiked(x, fs_hz, times_s, shape_mv):
    x = x.copy()
    x[(np.asarray(times_s) * fs_hz).astype(int)[:, None] + np.arange(len(shape_mv))] += shape_mv
    return x


def history_uv(x, fs_hz):
    """The last 4 s as the sense amplifier alone records them, with no conditioning before it."""
    sense, history = ffi.new("cosen_sense_t *"), ffi.new("cosen_history_t *")
    lib.cosen_sense_init(sense, ffi.new("cosen_sense_config_t *", (fs_hz, 50)))
    samples_uv = to_microvolts(x)
    start = pointer(samples_uv)
    block = ffi.new("cosen_samples_t *", (start, len(x)))
    while lib.cosen_sense_next(sense, block, history):
        pass
    found = np.roll(list(history.level_uv), -history.ticks)
    expected = Envelope(samples_uv.astype(np.int64), fs_hz).ticks[: history.ticks][-len(found) :]
    assert found.tolist() == expected.tolist()
    return found - found.mean()


@pytest.mark.parametrize("fs_hz", [125, 200, 250, 360, 1000])
@pytest.mark.parametrize(("height_mv", "width_ms"), [(1, 2), (-2, 4), (6, 8), (-25, 4)])
def test_spikes_without_capture_are_neither_beats_nor_in_the_history(fs_hz, height_mv, width_ms):
    times, shape = steady(5), np.full(max(round(width_ms * fs_hz / 1000), 1), height_mv)
    clean = lead(times, fs_hz, duration_s=12)
    x = spiked(clean, fs_hz, steady(13, 0.857, 0.21), shape)
    assert errors(find_beats(x, fs_hz), times, fs_hz) == (0, 0)
    assert np.abs(history_uv(x, fs_hz) - history_uv(clean, fs_hz)).max() < 30


def test_a_biphasic_spike_is_removed():
    x = spiked(lead([], 1000, duration_s=6), 1000, steady(5, 1), [1.5, 1.5, -1, -1, -0.2])
    assert len(find_beats(x, 1000)) == 0


@pytest.mark.parametrize("fs_hz", [125, 128, 200, 250])
@pytest.mark.parametrize("gain", [1, -4])
def test_narrow_complexes_are_not_clipped(fs_hz, gain):
    waves = ((-0.02, -0.15, 0.007), (0, 1.5, 0.007), (0.02, -0.4, 0.007))
    for seed in range(5):
        x = lead(irregular(12, 0.25, 0.03, seed) + 1, fs_hz, waves, noise_mv=0)
        too_small_for_spikes = history_uv(x / 4, fs_hz)
        assert np.abs(history_uv(gain * x, fs_hz) - 4 * gain * too_small_for_spikes).max() < 30


@pytest.mark.parametrize("spike_mv", [1.2, 5])
def test_a_paced_complex_is_counted_once(spike_mv):
    times = steady(30)
    x = spiked(lead(times, 500, WIDE), 500, np.r_[times - 0.07, times - 0.25], [spike_mv])
    assert errors(find_beats(x, 500), times, 500) == (0, 0)


def waves_a_second(x, from_s, to_s):
    found = find_beats(x, 250) / 250
    return np.sum((found > from_s) & (found < to_s)) / (to_s - from_s)


@pytest.mark.parametrize(
    "fault",
    [
        lambda x, t: x,
        lambda x, t: spiked(x, 250, steady(40, 0.857), [1.9]),
        lambda x, t: x + 2 * np.sin(2 * np.pi * 0.3 * t),
        lambda x, t: np.where(t % 5 < 0.2, np.nan, x),
    ],
    ids=["clean", "spikes", "wander", "gaps"],
)
def test_small_vf_is_sensed_soon_after_large_beats(fault):
    x = np.r_[2 * lead(steady(20), duration_s=16), fibrillation(20, size_mv=0.11)]
    assert waves_a_second(fault(x, np.arange(len(x)) / 250), 21, 35) > 3.8


def test_small_p_waves_in_an_asystole_are_not_taken_for_small_vf():
    x = lead(steady(10), duration_s=30) + 0.4 * lead(steady(27, first_s=8.5), 250, P_ONLY, 30, 0)
    assert waves_a_second(x, 8, 30) == 0


@pytest.mark.parametrize(
    ("heights", "least"), [([1, 0.5], 4.4), (np.cos(np.pi * np.arange(20) / 10), 3.4)]
)
def test_alternans_and_torsades_are_not_counted_at_half_their_rate(heights, least):
    x = lead(steady(20), duration_s=40)
    for time_s, height in zip(steady(100, 0.22, 16.3), np.resize(heights, 100), strict=True):
        x += height * lead([time_s], 250, ((0, 1.5, 0.016), (0.045, -0.7, 0.02)), 40, 0)
    assert waves_a_second(x, 22, 38) > least


def test_t_waves_midway_between_fast_beats_are_no_train():
    times = steady(80, 0.45)
    x = lead(times, waves=(*NO_P[:2], (0.225, 0.7, 0.035)))
    assert errors(find_beats(x, 250), times) == (0, 0)


@pytest.mark.parametrize("first_uv", [0, 30_000])
def test_the_released_envelope_takes_samples_singly_or_in_blocks(first_uv):
    one, many = ffi.new("cosen_envelope_t *"), ffi.new("cosen_envelope_t *")
    samples_uv = to_microvolts(lead(steady(3))) + np.int16(first_uv)
    for envelope in one, many:
        lib.cosen_envelope_init(envelope, 360)
    for sample_uv in samples_uv.tolist():
        lib.cosen_envelope_sample(one, sample_uv + 32768)
    start, at = pointer(samples_uv), 0
    while at < len(samples_uv):
        at += lib.cosen_envelope_samples(many, start + at, len(samples_uv) - at, 32768)
    assert ffi.buffer(one)[:] == ffi.buffer(many)[:]
    assert one.height > 0
