import pickle
import tracemalloc

import cosen
import numpy as np
import pytest
from cosen import ecg
from cosen.errors import InputError
from ecg_leads import NO_P, WIDE, fibrillation, irregular, lead, steady

NOISE = np.random.default_rng(3).standard_normal(100_000)


def kinds(recording):
    return {stretch.kind for stretch in recording.lead.stretches}


@pytest.mark.parametrize("fs_hz", [125, 360, 1000])
def test_clean_rhythms_pass_every_index(fs_hz):
    bigeminy = lead(steady(20, 1.5), fs_hz, duration_s=30)
    bigeminy += lead(steady(20, 1.5, 1.0), fs_hz, WIDE, 30)
    for x in (lead(steady(), fs_hz), lead(irregular(), fs_hz, NO_P), bigeminy):
        assert not ecg.quality(x, fs_hz).failures.any()


def test_fast_af_is_not_noise_so_the_veto_can_act():
    recording = ecg.from_samples(lead(irregular(200, 0.24, 0.022), waves=NO_P[:2]), 250)
    assert recording.noisy.mean() < 0.02


def test_power_and_kurtosis_have_their_textbook_values():
    t = np.arange(2500) / 250
    tones = ecg.quality(2 * np.sin(2 * np.pi * 10 * t) + np.sin(2 * np.pi * 35 * t), 250)
    assert tones.psqi[0] == pytest.approx(0.8, abs=0.01)
    assert ecg.quality(np.sin(2 * np.pi * 10 * t), 250).ksqi[0] == pytest.approx(1.5, abs=0.01)
    white = ecg.quality(NOISE, 250)
    assert white.psqi.mean() == pytest.approx(20 / 45, abs=0.02)
    assert white.ksqi.mean() == pytest.approx(3, abs=0.1)
    assert white.noisy.all()


def test_two_failures_make_noise_and_one_does_not():
    good = {"bsqi": 0.5, "tsqi": 1, "isqi": 1, "psqi": 0.8, "ksqi": 3}
    bad = {"bsqi": 0.49, "tsqi": 0, "isqi": 0, "psqi": 0.79, "ksqi": 2.99}
    for one in bad:
        for other in bad:
            values = good | {one: bad[one], other: bad[other]}
            quality = ecg.Quality(np.zeros(1), **{k: np.array([v]) for k, v in values.items()})
            assert quality.noisy[0] == (one != other)


def test_a_beat_that_only_one_detector_finds_lowers_the_agreement():
    x = lead(steady(12), duration_s=10)
    every_third = np.rint(1000 * steady(12)[::3]).astype(np.int64)
    quality = ecg.indices.judge(x[None], np.zeros(1), 250, every_third)
    assert quality.bsqi[0] == pytest.approx(1 / 3)


def test_noisy_time_is_not_analysed_and_never_af():
    x = lead(steady(300))
    x[15_000:30_000] += 0.6 * NOISE[:15_000]
    recording = ecg.from_samples(x, 250)
    assert kinds(recording) == {"noisy"}
    assert recording.lead.stretches[0].start_ms > 59_000
    assert recording.lead.stretches[-1].end_ms < 123_000
    assert recording.noisy.tolist() == ecg.sense(x, 250).noisy[1:].tolist()
    result = cosen.analyze(recording)
    assert result.af_ms == 0
    assert 55_000 <= result.gap_ms <= 64_000
    assert cosen.analyze(recording.intervals_ms, "holter12").af_ms > 0


def test_a_lone_clean_window_in_noise_is_not_analysed():
    noisy = np.array([0, 1, 0, 1, 0, 0, 1, 0, 0])
    good = np.ones(len(noisy))
    quality = ecg.Quality(good, good, 1 - noisy, 1 - noisy, good, 9 * good)
    assert quality.unusable.tolist() == [1, 1, 1, 1, 0, 0, 1, 0, 0]
    assert ecg.quality(lead(steady(9)), 250).unusable.tolist() == [False]


def test_quality_changes_no_beat_and_no_shock():
    x = np.r_[lead(irregular(150), waves=NO_P), fibrillation(40)]
    recording = ecg.from_samples(x, 250)
    assert recording.lead.quality.noisy[-3:].all()
    assert recording.beat_times_ms.tolist() == ecg.sense(x, 250).times_ms.tolist()
    flagged, bare = (
        [event.time_ms for event in cosen.icd.simulate(source) if event.kind == "shock"]
        for source in (recording, recording.intervals_ms)
    )
    assert flagged[0] <= bare[0]


@pytest.mark.parametrize("fs_hz", [100, 250])
def test_a_signal_that_is_no_ecg_is_refused_by_its_kind(fs_hz):
    t = np.arange(60 * fs_hz) / fs_hz
    pulses = lead(steady(70), fs_hz, ((0, 1, 0.07), (0.25, 0.4, 0.09)), noise_mv=0.001)
    with pytest.raises(ecg.NoHeartbeats, match="square wave"):
        ecg.from_samples((t % 1 < 0.3) + 0.005 * NOISE[: len(t)], fs_hz)
    with pytest.raises(ecg.NoHeartbeats, match="pulse wave"):
        ecg.from_samples(pulses, fs_hz)
    assert len(ecg.from_samples(np.sin(2 * np.pi * 3.5 * t), fs_hz).intervals_ms) > 150


def test_a_sensed_recording_can_be_pickled():
    recording = ecg.from_samples(lead(steady()), 250)
    copy = pickle.loads(pickle.dumps(recording))
    assert cosen.analyze(copy) == cosen.analyze(recording)
    assert copy.lead.quality.ksqi.tolist() == recording.lead.quality.ksqi.tolist()


def test_each_fault_is_reported_with_its_place():
    x = lead(steady(150))
    assert ecg.from_samples(x, 250).warnings == ()
    x[2500:3000] = np.nan
    x[10_000:12_000] = 0.1
    x[20_000:22_500] = np.minimum(x[20_000:22_500], 0.5)
    recording = ecg.from_samples(x, 250)
    found = {kind: (start, end) for kind, start, end in recording.lead.stretches}
    assert found["missing"] == (10_000, 12_000)
    assert found["flat"] == pytest.approx((40_000, 48_000), abs=160)  # the lag of sensing
    assert found["clipped"] == pytest.approx((80_500, 89_300), abs=50)
    assert recording.warnings[:2] == (
        "samples are missing for 2 s, at 10.0 s",
        "the lead is a flat line for 8.048 s, at 39.9 s",
    )
    for time_ms in (11_000, 44_000):
        assert recording.noisy[np.searchsorted(recording.beat_times_ms, time_ms) - 1]


def test_single_lost_samples_are_reported_but_cost_no_interval():
    x = lead(steady())
    x[7::501] = np.nan
    recording = ecg.from_samples(x, 250)
    assert kinds(recording) == {"missing"}
    assert not recording.noisy.any()


def test_countless_gaps_make_one_stretch():
    x = lead(steady(), 500)
    x[1::2] = np.nan
    recording = ecg.from_samples(x, 500)
    assert [stretch.kind for stretch in recording.lead.stretches] == ["missing"]
    assert recording.intervals_ms == pytest.approx([800] * 39, abs=3)


def test_a_coarse_converter_is_not_taken_for_clipping():
    x = lead(steady(), 1000, WIDE, noise_mv=0.002)
    assert kinds(ecg.from_samples(np.round(x / 0.02) * 0.02, 1000)) == set()


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        (np.zeros(5000), "flat line"),
        (np.full(5000, np.nan), "missing"),
        ([], "in 0 s"),
        ([1], "no"),
    ],
)
def test_a_lead_without_beats_says_why(samples, words):
    with pytest.raises(InputError, match=words):
        ecg.from_samples(samples, 250)


@pytest.mark.parametrize("fs_hz", [100, 1024, 2048])
def test_rates_beyond_the_library_are_converted(fs_hz):
    recording = ecg.from_samples(lead(steady(), fs_hz), fs_hz)
    assert recording.beat_times_ms == pytest.approx(1000 * steady(), abs=15)


@pytest.mark.parametrize("extra", [0, 1, 700])
def test_blocks_leave_no_seam(extra):
    x = np.resize(lead(irregular(200), 125), 2 * 80_000 + extra)
    x[79_000:81_000] += NOISE[:2000]
    found, whole = ecg.from_samples(x, 125).lead, ecg.quality(x, 125)
    assert found.beats.times_ms.tolist() == ecg.sense(x, 125).times_ms.tolist()
    for name in ("start_ms", "bsqi", "tsqi", "isqi", "psqi", "ksqi"):
        assert getattr(found.quality, name) == pytest.approx(getattr(whole, name))


def test_memory_does_not_grow_with_the_samples():
    block = lead(steady(100), duration_s=80)

    def peak(count):
        signal = ecg.Signal("long", "test", "ECG", 250, "mV", lambda: (block for _ in range(count)))
        tracemalloc.start()
        ecg.from_signal(signal)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(90) - peak(30) < 60 * block.nbytes / 10
