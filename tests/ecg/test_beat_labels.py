"""Beat labels and P waves, and how they count in the burden and the verdict."""

import json
import re

import cosen
import numpy as np
import pytest
from click.testing import CliRunner
from cosen import ecg
from cosen.cli.main import cli
from cosen.ecg.beats import to_microvolts
from cosen.native import ffi, lib
from cosen.reference import labeller
from cosen.reference import lead as reference_lead
from ecg_leads import NO_P, NORMAL, WIDE, fibrillation, irregular, lead, steady, write_wfdb

PATTERNS = {
    "single": "NNNNNNV",
    "bigeminy": "NV",
    "bigeminy from a ventricular beat": "VN",
    "couplets": "NNNVV",
    "runs": "NNNNNNNNNNVVVVV",
}


def ectopic(pattern, fs_hz=250, count=120):
    """A lead, and the times and symbols of its beats."""
    symbols = np.resize([*pattern], count)
    wide = symbols == "V"
    times_s = np.cumsum(np.where(wide, 0.5, np.where(np.roll(wide, 1), 1.1, 0.8)))
    end_s = times_s[-1] + 0.8
    x = lead(times_s[~wide], fs_hz, NORMAL, end_s) + lead(times_s[wide], fs_hz, WIDE, end_s, 0)
    return x, times_s, symbols


def with_f_waves(times_s, fs_hz=250):
    x = lead(times_s, fs_hz, NO_P)
    return x + fibrillation(len(x) / fs_hz, fs_hz, hz=6.5, size_mv=0.04)


@pytest.mark.parametrize("name", PATTERNS)
@pytest.mark.parametrize(("fs_hz", "gain"), [(128, 1), (250, -0.4), (500, 2)])
def test_ventricular_beats_are_labelled(name, fs_hz, gain):
    x, _, symbols = ectopic(PATTERNS[name], fs_hz)
    found = ecg.from_samples(gain * x, fs_hz).symbols
    assert found[5:].tolist() == symbols[6:].tolist()


def test_premature_beats_of_the_usual_shape_are_supraventricular():
    intervals_s = np.r_[[0.8] * 8, np.resize([0.8, 0.8, 0.5, 1.0], 40), [0.4] * 9, [0.9] * 4]
    recording = ecg.from_samples(lead(np.cumsum(intervals_s)), 250)
    assert recording.symbols.tolist() == np.where(intervals_s[1:] < 0.6, "S", "N").tolist()
    found = cosen.analyze(recording).findings
    assert found.rates.supraventricular_beats == 19
    assert [run.beats for run in found.supraventricular_runs] == [9]


def test_neither_af_nor_a_rising_rate_has_supraventricular_beats():
    af, rising = with_f_waves(irregular(200)), lead(np.cumsum(np.geomspace(1.1, 0.4, 40)))
    assert np.mean(ecg.from_samples(af, 250).symbols == "S") < 0.03
    assert "S" not in ecg.from_samples(rising, 250).symbols


@pytest.mark.parametrize("spike", ["small", "large", "filtered"])
def test_paced_beats_are_labelled_and_their_irregularity_is_no_af(spike):
    times_s, filtered = irregular(120, least_s=0.6), ((-0.09, 1.2, 0.004),) * (spike == "filtered")
    x = lead(times_s, 500, ((0, -0.8, 0.03), (0.25, 0.3, 0.05), *filtered))
    x[(500 * (times_s - 0.07)).astype(int)] += {"small": 1, "large": 5, "filtered": 0}[spike]
    recording = ecg.from_samples(x, 500)
    analysis = cosen.analyze(recording)
    assert analysis.findings.rates.paced_beats > 100
    assert (analysis.af_ms, cosen.analyze(recording, waveform=0).af_burden > 0.9) == (0, True)
    expected = reference_lead.describe(to_microvolts(x), 500)["beat_class"]
    assert recording.sensed["beat_class"].tolist() == expected[1:].tolist()


def test_a_vt_is_one_run_and_is_not_flagged_as_noise():
    fast, rest = steady(40, 0.4, 16.2), np.r_[steady(20), steady(10, first_s=33)]
    x = lead(rest, duration_s=41) + lead(fast, 250, WIDE, 41, 0)
    found = cosen.analyze(ecg.from_samples(x, 250)).findings
    assert [run.beats for run in found.ventricular_runs] == [pytest.approx(40, abs=2)]


def labels_of(x, fs_hz=250):
    """The library's labels, which the reference must share, flags and all."""
    recording = ecg.from_samples(x, fs_hz)
    expected = reference_lead.describe(to_microvolts(x), fs_hz)
    for name in "beat_class", "noisy":
        assert recording.sensed[name].tolist() == expected[name][1:].tolist()
    return "".join(recording.symbols)


STRAINED = ((0, 1.4, 0.012), (0.026, -0.3, 0.011), (0.22, -0.25, 0.05))


@pytest.mark.parametrize("gain", [1, -1])
@pytest.mark.parametrize(
    ("waves", "cycle_s", "after_pvc_s", "expected"),
    [
        (STRAINED, 0.8, 0.62, "V.VV(VV){13}V"),  # bidirectional VT
        (STRAINED, 0.8, 1.1, "(VN){15}V"),  # a compensatory pause
        (STRAINED, 1.0, 0.54, "(VN){15}V"),  # interpolated PVCs
        (NORMAL, 0.8, 0.62, "(VS){15}V"),  # early, but with the normal T wave
    ],
)
def test_a_bidirectional_vt_is_told_from_bigeminy(gain, waves, cycle_s, after_pvc_s, expected):
    times_s = np.cumsum([cycle_s] * 20 + [0.48, after_pvc_s] * 15 + [0.48, 1.1] + [cycle_s] * 9)
    parts = (np.r_[:20, 51:61], NORMAL), (np.r_[20:51:2], WIDE), (np.r_[21:51:2], waves)
    x = sum(lead(times_s[at], 250, shape, times_s[-1] + 1, 0.003) for at, shape in parts)
    assert re.fullmatch(f"N+{expected}N+", labels_of(gain * x))


def test_the_vts_of_mitdb_are_reported(data):
    def runs(record):
        found = cosen.analyze(data("mitdb") / f"{record}.dat").findings
        return found.rates.ventricular_beats, found.ventricular_runs

    sustained = [run for run in runs("223")[1] if run.duration_ms >= 30_000]
    assert [run.start_ms / 1000 for run in sustained] == pytest.approx([577, 1043], abs=3)
    assert [run.duration_ms / 1000 for run in sustained] == pytest.approx([55, 39], abs=4.5)
    count, short = runs("203")
    assert count == pytest.approx(444, rel=0.1)
    assert [run.beats for run in short if abs(run.start_ms - 1_605_000) < 2000] == [7]


def test_a_beat_that_was_not_compared_is_not_taken_for_double_counting(data):
    beats = cosen.read(data("mitdb") / "207.dat", channel=1).sensed  # it ends in an SVT at 120 bpm
    passed_over = beats[beats["match_percent"] == lib.COSEN_NOT_COMPARED]
    assert np.count_nonzero(passed_over["vf_score"]) > 50  # the classifier was running
    assert lib.COSEN_EVIDENCE_DOUBLE not in passed_over["evidence"]


@pytest.mark.parametrize(("slow_s", "fast_s", "expected"), [(0.8, 0.4, 300), (1.3, 0.7, 250)])
def test_a_long_run_stays_supraventricular_only_as_a_tachycardia(slow_s, fast_s, expected):
    x = lead(np.cumsum([slow_s] * 15 + [fast_s] * 300 + [slow_s] * 3))
    assert labels_of(x).count("S") == expected


def test_brief_noise_does_not_break_up_af_and_lasting_noise_is_left_out():
    x = with_f_waves(irregular(200, least_s=0.5))
    t, noise = np.arange(len(x)) / 250, np.random.default_rng(0).standard_normal(len(x))
    brief, lasting = x + 0.3 * noise * (t % 8 > 7.5), x + 0.6 * noise * (abs(t - 80) < 20)
    assert "V" not in labels_of(brief)
    labels_of(lasting)
    assert cosen.analyze(ecg.from_samples(brief, 250)).gap_ms == 0
    assert cosen.analyze(ecg.from_samples(lasting, 250)).gap_ms > 30_000


def test_a_lasting_change_of_shape_is_not_ventricular():
    taller = [(delay, -height if abs(delay) < 0.1 else height, w) for delay, height, w in NORMAL]
    times_s = steady(400)
    x = lead(times_s[:100], duration_s=321) + lead(times_s[100:], 250, taller, 321, 0)
    symbols = ecg.from_samples(x, 250).symbols
    assert "V" not in np.delete(symbols, 99)  # the first of the new shape could be anything
    assert set(symbols[110:]) == {"N"}


def test_a_beat_that_the_recording_cuts_short_is_unknown():
    assert ecg.from_samples(lead(steady(10), duration_s=7.9), 250).symbols[-2:].tolist() == [*"NQ"]


def test_p_waves_recur_in_sinus_rhythm_and_not_in_af():
    with_p, without = (
        np.median(ecg.from_samples(x, 250).sensed["p_match"])
        for x in (lead(irregular(least_s=0.6)), with_f_waves(irregular(least_s=0.6)))
    )
    assert with_p > lib.COSEN_P_UNRELATED + 64
    assert abs(without - lib.COSEN_P_UNRELATED) < 16


def test_the_start_of_a_wide_complex_is_no_p_wave():
    times_s = irregular(100, least_s=0.7)
    x = lead(
        times_s,
        250,
        ((-0.075, -0.25, 0.012), (-0.02, 2, 0.022), (0.03, 2, 0.022), (0.3, -0.8, 0.06)),
    )
    recording = ecg.from_samples(x + fibrillation(len(x) / 250, hz=6.5, size_mv=0.04), 250)
    assert np.median(recording.sensed["p_match"]) < lib.COSEN_P_UNRELATED + 20


def test_p_waves_clear_an_erratic_sinus_rhythm_that_intervals_call_af():
    times_s = irregular(200, least_s=0.7, spread_s=0.06)
    sinus, af = (ecg.from_samples(x, 250) for x in (lead(times_s), with_f_waves(times_s)))
    assert cosen.analyze(sinus, waveform=0).af_burden > 0.9
    assert cosen.analyze(sinus).af_burden < 0.1
    assert cosen.analyze(af).af_burden > 0.99
    assert (ecg.verdict(sinus), ecg.verdict(sinus, p_waves=False)) == ("not_af", "af")
    assert ((cosen.score(sinus) > 0) == cosen.detect(sinus)).all()


@pytest.mark.parametrize("fs_hz", [125, 500, 1000])
def test_ten_seconds_of_a_slow_heart_get_a_verdict(fs_hz):
    slow = lead(steady(7, 1.45), fs_hz, duration_s=10)
    af = with_f_waves(np.cumsum([0.5, 1.0, 1.7, 0.8, 1.35, 1.95, 1.15]), fs_hz)
    assert [ecg.verdict(ecg.from_samples(x, fs_hz)) for x in (slow, af)] == ["not_af", "af"]
    assert ecg.verdict(ecg.from_samples(slow, fs_hz), p_waves=False) == "refused"


def awkward(seed):
    """Ticks, and beat times that fall on complexes, beside them and on nothing."""
    rng = np.random.default_rng(seed)
    x, times_s, _ = ectopic(rng.choice([*PATTERNS.values()]), 125)
    loudness = np.repeat(2.0 ** rng.uniform(-8, 5 if seed % 2 else -2, len(x) // 500 + 1), 500)
    x = x * rng.uniform(-3, 3) + loudness[: len(x)] * rng.standard_normal(len(x))
    times_ms = np.r_[100, 1000 * times_s + rng.normal(0, 12, len(times_s))].astype(np.int64)
    times_ms = np.unique(np.r_[np.delete(times_ms, slice(30, 36)), times_ms[50:55] + 150])
    return np.clip(32768 + 1000 * x, 0, 65535).astype(np.int64), times_ms


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("clock_ms", [0, 2**32 - 4096 * 8])
def test_the_labeller_equals_the_reference_even_as_the_clock_wraps(seed, clock_ms):
    ticks, times_ms = awkward(seed)
    times_ms = times_ms[times_ms > (1000 if clock_ms else 0)]
    known = np.minimum(times_ms // 8 + np.resize([60] * 20 + [30, -2], len(times_ms)), len(ticks))
    state, history = ffi.new("cosen_labeller_t *"), ffi.new("cosen_history_t *")
    lib.cosen_labeller_init(state)
    levels, padded = np.frombuffer(ffi.buffer(history.level_uv), np.uint16), np.r_[ticks, [9] * 512]
    found = []
    intervals_ms = np.diff(times_ms, prepend=times_ms[0])
    in_vf = np.arange(len(times_ms)) % 17 == 9
    for time_ms, interval_ms, count, vf in zip(times_ms, intervals_ms, known, in_vf, strict=True):
        held = np.arange(count - len(levels), count)
        levels[held % len(levels)], history.ticks = padded[held], count + clock_ms // 8
        beat = ffi.new("cosen_sensed_t *", ((time_ms + clock_ms) % 2**32, interval_ms))
        beat.evidence = lib.COSEN_EVIDENCE_VF if vf else lib.COSEN_EVIDENCE_NONE
        lib.cosen_labeller_describe(state, history, beat)
        found.append([getattr(beat, name) for name in labeller.FIELDS])
    assert (
        found
        == np.transpose([*labeller.describe(ticks, 9, times_ms, known, in_vf).values()]).tolist()
    )


def evaluated(*words):
    words = ["evaluate", *map(str, words)]
    assert "%" in CliRunner().invoke(cli, words, catch_exceptions=False).stdout
    return json.loads(CliRunner().invoke(cli, [*words, "--json"]).stdout)


def test_the_waveform_is_scored_against_annotations(tmp_path):
    wfdb = pytest.importorskip("wfdb")

    def write(name, x, times_s, symbols, rhythms):
        write_wfdb(tmp_path, name, {"ECG": x})
        marks = [(round(250 * t), s, "") for t, s in zip(times_s, symbols, strict=True)]
        marks += [(round(250 * times_s[i]) - 9, "+", f"({rhythm}") for i, rhythm in rhythms.items()]
        at, symbol, notes = map(list, zip(*sorted(marks), strict=True))
        wfdb.wrann(name, "atr", np.array(at), symbol, aux_note=notes, write_dir=str(tmp_path))

    x, times_s, symbols = ectopic("NNNNNNV", count=72)
    symbols[[13, 20, 24]] = "F", "N", "V"  # neither way, false and missed
    write("a", x, times_s, symbols, {0: "N"})
    times_s = irregular(100)
    write("b", with_f_waves(times_s), times_s, ["/"] * 100, {0: "AFIB", 60: "AFL", 90: "N"})
    total = evaluated("waveform", tmp_path)["total"]
    assert [total["ventricular"][key] for key in ("beats", "found", "false")] == [9, 8, 1]
    counts = [total["waveform"][key] for key in ("af", "af_found", "other", "other_called_af")]
    assert counts == [59, 59, 71 + 10, 10]
    assert total["counts"]["ventricular"] == {"true": 9, "reported": 10, "error_share": 1 / 9}

    plain, counted = (
        evaluated("af", tmp_path / "b.atr", *more)["af"][0] for more in ([], ["--set", "flutter=1"])
    )
    assert [[each[key] for key in ("tp", "fp")] for each in (plain, counted)] == [
        [59, 40],
        [89, 10],
    ]
