import cosen
import numpy as np
import pytest
from cosen.ecg import Beats, Sensor, find_beats, open_signal, sense
from cosen.ecg.beats import to_microvolts
from cosen.errors import InputError
from cosen.native import ffi, lib
from cosen.reference import lead as reference
from cosen.reference.envelope import Envelope
from cosen.reference.morphology import Morphology
from cosen.reference.sense import walk
from ecg_leads import (
    NO_P,
    NORMAL,
    P_ONLY,
    WIDE,
    errors,
    fibrillation,
    irregular,
    lead,
    steady,
)
from hypothesis import given, settings
from hypothesis import strategies as st


def assert_matches_reference(samples_mv, fs_hz, sensitivity_uv=50):
    sensor = Sensor(fs_hz, sensitivity_uv)
    found = Beats.join([sensor.feed(samples_mv), sensor.finish()])
    expected = reference.describe(to_microvolts(samples_mv), fs_hz, sensitivity_uv)
    for name in expected:
        assert found.records[name].tolist() == expected[name].tolist(), name
    return found


@settings(max_examples=60)
@given(st.integers(125, 1000), st.integers(0, 2**32), st.sampled_from([1, 50, 400]))
def test_library_equals_reference_on_any_mixture(fs_hz, seed, sensitivity_uv):
    rng = np.random.default_rng(seed)
    makers = (
        lambda: lead(irregular(8, 0.2, seed=seed), fs_hz) * rng.uniform(-3, 3),
        lambda: fibrillation(3, fs_hz, rng.uniform(2, 9), rng.uniform(0.05, 3), seed),
        lambda: rng.standard_normal(rng.integers(fs_hz * 2)) * 10 ** rng.uniform(-2, 0.5),
        lambda: np.full(rng.integers(fs_hz * 5), rng.choice([np.nan, 0, 9])),
        lambda: np.repeat(rng.choice([-15.0, 15.0], 30), rng.integers(1, fs_hz // 8)),
    )
    x = np.concatenate([makers[i]() for i in rng.integers(len(makers), size=6)]).clip(-15, 15)
    found = assert_matches_reference(x, fs_hz, sensitivity_uv)
    assert np.all(np.diff(found.times_ms) > 100)
    assert np.all(found.reported * 1000 / fs_hz - found.times_ms <= lib.COSEN_SENSE_MAX_DELAY_MS)


@pytest.mark.parametrize("fs_hz", [125, 333, 1000])
def test_full_scale_swings_overflow_nothing(fs_hz):
    """The sense amplifier alone, since conditioning would take such steps out."""
    x = np.repeat(np.random.default_rng(0).choice([-32767, 32767], 400), fs_hz // 40)
    for first in (0, 32767, -32767):
        samples_uv, state = np.r_[first, x, np.zeros(2 * fs_hz, int)], ffi.new("cosen_sense_t *")
        lib.cosen_sense_init(state, ffi.new("cosen_sense_config_t *", (fs_hz, 50)))
        start, found = ffi.new("int16_t[]", samples_uv.tolist()), []
        block = ffi.new("cosen_samples_t *", (start, len(samples_uv)))
        while lib.cosen_sense_next(state, block, ffi.NULL):
            found.append(state.beat.time_ms)
        envelope = Envelope(samples_uv, fs_hz)
        no_templates = Morphology(np.zeros_like(envelope.ticks), 0)
        no_templates.likeness = lambda _: 64
        assert found == walk(samples_uv, envelope, fs_hz, 50, no_templates).times_ms.tolist()
        assert len(found) > 9


@pytest.mark.parametrize(("name", "record"), [("mitdb", "203"), ("mitdb", "108"), ("vfdb", "426")])
def test_library_equals_reference_on_recordings(data, name, record):
    if not (data(name) / f"{record}.dat").exists():
        pytest.skip(f"run `cosen data {name} --signals`")
    signal = open_signal(data(name) / record)
    assert len(assert_matches_reference(signal.read(), round(signal.fs_hz)).times_ms) > 1500


@pytest.mark.parametrize("fs_hz", [125, 128, 130.2, 250, 360, 512, 1000])
@pytest.mark.parametrize("gain", [1, -1, 0.15, 8])
def test_intervals_are_right_at_any_rate_polarity_and_size(fs_hz, gain):
    times = irregular()
    x = gain * lead(times, fs_hz, NO_P)
    assert errors(find_beats(x, fs_hz), times, fs_hz) == (0, 0)
    assert np.abs(np.diff(sense(x, fs_hz).times_ms) - 1000 * np.diff(times)).max() <= 6


@pytest.mark.parametrize(
    "disturbance",
    [
        lambda t: 0.3 * np.sin(2 * np.pi * 50 * t),
        lambda t: 1.0 * np.sin(2 * np.pi * 60 * t),
        lambda t: 3 * np.sin(2 * np.pi * 0.4 * t),
        lambda t: np.full_like(t, 250.0),
    ],
    ids=["50 Hz", "60 Hz", "wander", "electrode offset"],
)
def test_interference_changes_no_beat(disturbance):
    x = lead(steady(), 500)
    found = find_beats(x + disturbance(np.arange(len(x)) / 500), 500)
    assert errors(found, steady(), 500) == (0, 0)


def test_t_waves_as_tall_as_the_complex_are_rejected():
    waves = (*NORMAL[:3], (0.3, 1.2, 0.04))
    assert errors(find_beats(lead(steady(), waves=waves), 250), steady()) == (0, 0)


def test_blocked_p_waves_and_pauses_give_no_beat():
    atria = steady(60)
    conducted = np.r_[atria[:10], atria[10:40:2], atria[44:]]
    x = lead(conducted, waves=NO_P) + lead(atria, waves=P_ONLY, noise_mv=0)
    found = find_beats(x, 250)
    # Only after 2 s of silence may the threshold sink to a P wave.
    assert errors(found[found < atria[40] * 250], conducted[:25]) == (0, 0)


def test_small_beats_between_large_ectopic_ones_are_kept():
    normal, ectopic = steady(25, 1.5), steady(20, 1.5, 8.5)
    x = 0.4 * lead(normal, duration_s=39) + lead(ectopic, waves=WIDE, duration_s=39)
    assert errors(find_beats(x, 250), np.sort(np.r_[normal, ectopic])) == (0, 0)


def test_sensing_recovers_from_an_artefact_and_from_a_fall_in_size():
    x = lead(steady(60))
    x[2020:2030] += 14
    x[6000:] *= 0.14
    missed, false = errors(find_beats(x, 250), steady(60))
    assert missed <= 4  # about 2 s each time
    assert false <= 1


@pytest.mark.parametrize("hz", [3.8, 5, 7])
@pytest.mark.parametrize("size_mv", [0.2, 1.5])
def test_fibrillation_is_shocked_although_it_is_flagged(hz, size_mv):
    sinus = lead(steady(30))
    recording = cosen.ecg.from_samples(np.r_[sinus, fibrillation(25, 250, hz, size_mv)], 250)
    shock = next(e for e in cosen.icd.simulate(recording) if e.kind == "shock")
    assert 0 < shock.time_ms + recording.first_beat_ms - 4 * len(sinus) < 20_000
    assert recording.noisy[-40:].all()
    assert cosen.analyze(recording).af_ms == 0


def test_sensing_returns_to_normal_after_fibrillation():
    found = find_beats(np.r_[fibrillation(20, size_mv=0.15), 2 * lead(steady())], 250) - 5000
    assert errors(found[found > 100], steady()) == (0, 0)


@pytest.mark.parametrize("period_s", [0.24, 0.3])
def test_a_tachycardia_that_alternates_in_size_is_not_halved(period_s):
    fast = steady(100, period_s, 16.3)
    x = lead(np.r_[steady(20), fast[::2]], waves=NO_P[:2], duration_s=48)
    x += 0.7 * lead(fast[1::2], waves=NO_P[:2], duration_s=48)
    assert errors(find_beats(x, 250), np.r_[steady(20), fast])[0] <= 10


@pytest.mark.parametrize("period_s", [0.185, 0.2, 0.215])
def test_sharp_complexes_inside_the_usual_blanking_are_counted(period_s):
    times = np.r_[steady(20), steady(100, period_s, 16.3)]
    missed, false = errors(find_beats(lead(times, waves=NO_P[:2]), 250), times)
    assert missed <= 4
    assert false == 0


@pytest.mark.parametrize("counts_per_mv", [200, 1000, 8000])
def test_a_converters_counts_are_rescaled_aloud(counts_per_mv):
    counts = np.rint(counts_per_mv * lead(steady())).astype(np.int16)
    with pytest.warns(UserWarning, match="mV high"):
        assert errors(find_beats(counts, 250), steady()) == (0, 0)
    recording = cosen.ecg.from_samples(counts, 250)
    assert len(recording.intervals_ms) == 39
    assert "mV high" in recording.warnings[0]


@pytest.mark.parametrize("period_s", [0.28, 0.31, 0.34])
def test_a_steady_vt_of_wide_complexes_is_counted_once(period_s):
    waves, fast = ((0, -2.0, 0.03), (0.17, 0.9, 0.04)), steady(90, period_s, 16.3)
    x = lead(steady(20), duration_s=48) + lead(fast, 250, waves, 48, 0)
    found = find_beats(x, 250) / 250
    assert np.diff(found[(found > 22) & (found < 40)]) == pytest.approx(period_s, abs=0.02)


def test_a_quiet_line_gives_no_beats():
    assert len(find_beats(lead([], duration_s=60), 250)) == 0
    for nothing in ([], [0.0], np.full(999, np.nan), np.ones(999)):
        assert find_beats(nothing, 250).tolist() == []


def test_the_flag_marks_muscle_noise_and_missing_samples_only():
    x = lead(steady(60))
    x[3000:4000] += 0.5 * np.random.default_rng(1).standard_normal(1000)
    x[8020:8060] = np.nan
    found = sense(x, 250)
    flagged = found.times_ms[1:][found.noisy[1:]] / 1000
    in_noise, at_gap = (flagged > 11.5) & (flagged < 17.5), (flagged > 31.5) & (flagged < 35)
    assert in_noise.sum() >= 3
    assert np.isclose(flagged[at_gap], 32.5, atol=0.05).any()
    assert np.all(in_noise | at_gap)


def test_the_templates_tell_beats_from_motion_artefact():
    times, rng = steady(150), np.random.default_rng(0)
    x = lead(times)
    for width, size_mv in (11, 0.3), (25, 0.5), (151, 1):
        window = np.hanning(width) / np.linalg.norm(np.hanning(width))
        x[5000:] += size_mv * np.convolve(rng.standard_normal(len(x) - 5000), window, "same")
    with_templates = assert_matches_reference(x, 250).times_ms // 4
    state, alone = ffi.new("cosen_sense_t *"), []
    lib.cosen_sense_init(state, ffi.new("cosen_sense_config_t *", (250, 50)))
    for sample_uv in to_microvolts(x).tolist():
        if lib.cosen_sense_sample(state, sample_uv):
            alone.append(state.beat.time_ms // 4)
    assert sum(errors(with_templates, times)) < sum(errors(np.array(alone), times))


def test_pieces_give_the_same_beats_as_the_whole():
    x, sensor = lead(irregular(), 360), Sensor(360)
    cuts = np.sort(np.random.default_rng(0).integers(len(x), size=200))
    pieces = Beats.join([*map(sensor.feed, np.split(x, cuts)), sensor.finish()])
    whole = sense(x, 360)
    assert pieces.times_ms.tolist() == whole.times_ms.tolist()
    assert pieces.reported.tolist() == whole.reported.tolist()


def test_the_clock_wraps_and_silence_never_outruns_the_next_beat():
    state = ffi.new("cosen_sense_t *")
    assert lib.cosen_sense_init(state, ffi.new("cosen_sense_config_t *", (250, 50))) == lib.COSEN_OK
    assert ffi.sizeof(state[0]) <= 1024
    state.envelope.tick = 2**32 - 1024
    state.last.tick = (state.last.tick - 1024) % 2**32
    x, intervals, silence = lead(np.r_[steady(15), steady(5, first_s=17)], waves=NO_P), [], 0
    for sample in to_microvolts(x).tolist():
        if lib.cosen_sense_sample(state, sample):
            intervals.append(state.beat.interval_ms)
            assert intervals[-1] - 24 <= silence <= intervals[-1] or not intervals[-1]
        silence = lib.cosen_sense_silence_ms(state)
    assert intervals == [0, *np.diff(sense(x, 250).times_ms)][: len(intervals)]
    assert len(intervals) >= 19


@pytest.mark.parametrize("config", [(124, 50), (1001, 50), (250, 0)])
def test_the_library_refuses_a_bad_configuration(config):
    state = ffi.new("cosen_sense_t *")
    status = lib.cosen_sense_init(state, ffi.new("cosen_sense_config_t *", config))
    assert status == lib.COSEN_ERROR_RANGE
    assert not any(bytes(ffi.buffer(state)))


@pytest.mark.parametrize(
    ("samples", "fs_hz", "words"),
    [
        (np.zeros(9), 100, "125-1000 Hz"),
        (np.zeros(9), float("nan"), "125-1000 Hz"),
        (np.zeros(9), "250", "must be a number"),
        (np.zeros((9, 2)), 250, "one lead"),
        (["a"], 250, "real numbers"),
    ],
)
def test_bad_arguments_are_named(samples, fs_hz, words):
    with pytest.raises(InputError, match=words):
        find_beats(samples, fs_hz)
