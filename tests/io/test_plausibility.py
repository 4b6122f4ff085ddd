"""What is no ECG is refused by its kind, and a real VF or asystole never is."""

import numpy as np
import pytest
from cosen import ecg
from cosen.io.plausibility.leads import judge
from cosen.io.wfdb import annotations
from ecg.ecg_leads import P_ONLY, fibrillation, lead, steady

SECONDS = 40


def clock(fs_hz, seconds=SECONDS):
    return np.arange(seconds * fs_hz) / fs_hz


def noise(fs_hz, low_hz=0, high_hz=np.inf, seconds=SECONDS, seed=0):
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(seconds * fs_hz))
    hz = np.fft.rfftfreq(seconds * fs_hz, 1 / fs_hz)
    x = np.fft.irfft(spectrum * (hz >= low_hz) * (hz <= high_hz))
    return x / x.std()


def filtered(x, fs_hz, high_pass_hz=0.5, low_pass_hz=40):
    s = 1j * np.fft.rfftfreq(len(x), 1 / fs_hz)
    gain = s / (s + high_pass_hz) / (1 + 1.4 * s / low_pass_hz + (s / low_pass_hz) ** 2)
    return np.fft.irfft(np.fft.rfft(x) * gain, len(x))


def pulse(fs_hz, period_s, rise_s):
    """A quick rise, a slow fall with a dicrotic wave, breathing, hum and noise."""
    t, x = clock(fs_hz), 0
    for at in np.cumsum(period_s * np.random.default_rng(1).uniform(0.93, 1.07, 90)) - 2:
        since = np.maximum(t - at, 0) / rise_s
        x += since**2 * np.exp(2 - 2 * since) + 0.3 * np.exp(-(((t - at - 0.4) / 0.12) ** 2))
    return x + 0.3 * np.sin(1.5 * t) + 0.02 * (noise(fs_hz) + np.sin(2 * np.pi * 49.9 * t))


def unworn(fs_hz):
    t = clock(fs_hz, 80)
    hum = np.interp(t, [0, 45, 50, 80], [0.5, 0.4, 0.15, 0.1]) * np.sin(2 * np.pi * 60 * t)
    knock = 8 * np.exp(-((t - 20) ** 2)) * noise(fs_hz, 2, 30, 80)
    rubbing = 0.4 * (abs(t - 58) < 7) * noise(fs_hz, 1, 6, 80)
    return hum + knock + rubbing + 0.005 * noise(fs_hz, seconds=80)


def mouse(fs_hz, period_s):
    times = np.cumsum(period_s * np.random.default_rng(2).uniform(0.96, 1.04, 200))
    waves = ((-0.03, 0.1, 0.004), (0, 0.8, 0.002), (0.005, -0.3, 0.002), (0.012, 0.2, 0.005))
    return lead(times, fs_hz, waves, noise_mv=0.02)


IMPOSTORS = {
    "a counter to 255": (250, lambda fs: np.arange(SECONDS * fs) % 256 / 170, "counter"),
    "a counter to 15": (1000, lambda fs: np.arange(SECONDS * fs) % 16 / 10, "counter"),
    "a filtered square wave": (128, lambda fs: filtered(clock(fs) % 1 < 0.5, fs), "square"),
    "calibration pulses": (
        500,
        lambda fs: filtered(clock(fs) % 1 < 0.1, fs, 0.05) + 0.01 * noise(fs),
        "calibration",
    ),
    "a fast square wave": (500, lambda fs: 1.0 * (clock(fs) % 0.4 < 0.2), "square"),
    "a finger pulse": (496, lambda fs: pulse(fs, 0.9, 0.11), "pulse wave"),
    "a pulse upside down": (100, lambda fs: -pulse(fs, 0.7, 0.14), "pulse wave"),
    "a filtered pulse": (250, lambda fs: filtered(pulse(fs, 1.1, 0.14), fs, 0.5, 10), "pulse wave"),
    "an unworn recorder": (500, unworn, "not worn"),
    "open inputs": (250, lambda fs: 2 * np.sin(2 * np.pi * 50.1 * clock(fs)), "not worn"),
    "two seconds of EEG": (256, lambda fs: 0.3 * noise(fs, 1, 25, 2), "too short"),
    "alpha rhythm": (256, lambda fs: 0.03 * noise(fs, 9.5, 11) + 0.01 * noise(fs, 1, 30), "EEG"),
    "a constant": (250, lambda fs: np.full(SECONDS * fs, 3.3), "flat line"),
    "a mouse": (2000, lambda fs: mouse(fs, 0.1), "600 bpm, which is beyond a human heart"),
    "a rat": (1000, lambda fs: mouse(fs, 0.15), "beyond a human heart"),
}


@pytest.mark.parametrize(("fs_hz", "make", "cause"), IMPOSTORS.values(), ids=IMPOSTORS)
def test_what_is_no_ecg_is_refused_by_its_kind(fs_hz, make, cause):
    with pytest.raises(ecg.NoHeartbeats, match=cause):
        ecg.from_samples(make(fs_hz), fs_hz)


HUM = np.sin(2 * np.pi * 50 * clock(250))
ASYSTOLE = 0.008 * noise(250) + 0.05 * noise(250, 0.05, 0.5)
HEARTS = {
    "fine VF": fibrillation(SECONDS, size_mv=0.06),
    "VF under hum": fibrillation(SECONDS) + HUM,
    "clipped flutter": np.clip(4 * np.sin(2 * np.pi * 4 * clock(250)), -1, 1),
    "VF, and then the electrodes come off": np.r_[0.3 * noise(250, 2, 8, 10), HUM, HUM],
    "ventricular standstill": lead(steady(50), waves=P_ONLY),
    "an infant's SVT": lead(steady(190, 0.2), waves=((0, 1, 0.007), (0.11, 0.2, 0.02))),
    "calibration, and then beats": np.r_[clock(250, 400) % 1 < 0.5, lead(steady(20))],
    "beats, and then an hour unworn": np.r_[lead(steady(12)), np.tile(HUM, 90)],
}


@pytest.mark.parametrize("x", HEARTS.values(), ids=HEARTS)
def test_a_heart_is_never_refused(x):
    assert judge([x], 250).refusal is None


@pytest.mark.parametrize("added", [0, 0.3 * HUM, 2 * np.sin(2 * clock(250))], ids=range(3))
def test_asystole_passes_with_a_warning(added):
    found = judge([ASYSTOLE + added], 250)
    assert found.refusal is None
    assert "asystole" in found.warning


def test_noise_of_unknown_size_is_refused():
    assert "only noise" in judge([noise(250)], 250, is_calibrated=False).refusal


def arrests(path):
    """Where VT, VF, ventricular flutter and asystole begin and end, in samples."""
    marks = annotations.decode(path.read_bytes())
    if rhythms := [(at, name) for at, name in zip(*marks.rhythms(), strict=True)]:
        ends = [at for at, _ in rhythms[1:]] + [10**9]
        grave = ("VT", "VF", "VFIB", "VFL", "ASYS")
        yield from ((at, end) for (at, n), end in zip(rhythms, ends, strict=True) if n in grave)
    onsets, ends = (marks.samples[marks.codes == annotations.SYMBOLS.index(s)] for s in "[]")
    yield from zip(onsets, [*ends, 10**9], strict=False)


@pytest.mark.parametrize("name", ["cudb", "vfdb"])
def test_no_recording_that_starts_inside_a_real_arrest_is_refused(data, name):
    tried = 0
    for path in sorted(data(name).glob("*.atr")):
        x = ecg.open_signal(path.with_suffix("")).read()
        assert judge([x], 250).has_heart
        for onset, end in arrests(path):
            for at in range(onset, min(end, len(x) - 2500), 2500):
                for piece in (x[at : at + 2500], x[at : at + 7500]):
                    if np.isfinite(piece).mean() > 0.5:
                        tried += 1
                        assert judge([piece], 250).refusal is None, (path.stem, at)
    assert tried > 200
