"""ECG leads at one sampling rate, and measures of them."""

from __future__ import annotations

from functools import cache
from pathlib import Path

import numpy as np
import wfdb
from cosen.ecg import Sensor
from numpy.typing import NDArray
from scipy import ndimage, signal

FS_HZ = 250
Lead = NDArray[np.floating]
Indices = NDArray[np.int64]
Random = np.random.Generator


def load(record: Path) -> Lead:
    """A row for each lead, in mV about its median.

    A missing sample holds the last level, as it does in the device.
    """
    samples, fields = wfdb.rdsamp(str(record), return_res=32)
    x = samples.T
    present = np.isfinite(x)
    held = np.where(present, np.arange(x.shape[1]), present.argmax(axis=1, keepdims=True))
    x = np.nan_to_num(np.take_along_axis(x, np.maximum.accumulate(held, axis=1), axis=1))
    x -= np.median(x, axis=1, keepdims=True)
    x = signal.resample_poly(x, FS_HZ, round(fields["fs"]), axis=1, padtype="edge")
    return np.ascontiguousarray(x, np.float32)


def sensed_beats(x: Lead) -> Indices:
    """The samples at which the library senses a beat."""
    sensor = Sensor(FS_HZ)
    times_ms = np.concatenate((sensor.feed(x).times_ms, sensor.finish().times_ms))
    return np.asarray(times_ms * FS_HZ // 1000)


@cache
def _butterworth(order: int, hz: float, kind: str) -> tuple[Lead, Lead]:
    numerator, denominator = signal.butter(order, hz, kind, fs=FS_HZ)
    return numerator, denominator


def filtered(x: Lead, order: int, hz: float, kind: str) -> Lead:
    """Through a causal "low"- or "high"-pass filter. The corner is rounded, to reuse designs."""
    return np.asarray(signal.lfilter(*_butterworth(order, float(f"{hz:.2g}"), kind), x - x[0]))


def without_baseline(x: Lead) -> Lead:
    """Less the mean of the surrounding half second."""
    return np.asarray(x - ndimage.uniform_filter1d(x, FS_HZ // 2))


def rms_mv(x: Lead) -> float:
    waves = without_baseline(x)
    return float(np.sqrt(waves @ waves / len(x))) + 1e-6


def peak_to_peak_mv(x: Lead) -> float:
    """Of the median stretch of 1.5 s, so that one artefact does not count."""
    size = 3 * FS_HZ // 2
    heights = np.ptp(without_baseline(x)[: len(x) // size * size].reshape(-1, size), axis=1)
    return float(np.sort(heights)[len(heights) // 2]) + 1e-6


def waves_at(x: Lead, beats: Indices, before: int, after: int) -> Lead:
    """A row of samples for each beat."""
    return x.take(beats[:, None] + np.arange(-before, after), mode="clip")


def like_the_last(x: Lead, beats: Indices) -> NDArray[np.bool_]:
    """Whether each beat has the shape of the one before it."""
    waves = waves_at(x, beats, 25, 35)
    waves = waves - waves.mean(axis=1, keepdims=True)
    waves /= np.linalg.norm(waves, axis=1, keepdims=True) + 1e-9
    before = np.roll(waves, 1, axis=0)
    matches = [(np.roll(waves, lag, axis=1) * before).sum(axis=1) for lag in range(-3, 4)]
    return np.asarray(np.max(matches, axis=0) > 0.9)


def repetition(x: Lead) -> tuple[float, float]:
    """The rate in bpm at which a stretch repeats, and the autocorrelation there."""
    power = np.abs(np.fft.rfft(without_baseline(x), 2 * len(x))) ** 2
    match = np.fft.irfft(power)[:FS_HZ] / (1 - np.arange(FS_HZ) / len(x))
    match /= match[0] + 1e-12
    lags = signal.find_peaks(match)[0]
    if not len(lags := lags[(lags >= FS_HZ // 10) & (match[lags] > 0)]):
        return 0.0, 0.0
    lag = lags[np.argmax(match[lags] >= 0.6 * match[lags].max())]
    return 60 * FS_HZ / float(lag), float(match[lag])


def median_hz(x: Lead) -> float:
    """The frequency that halves the power above 1.5 Hz."""
    hz = np.fft.rfftfreq(len(x), 1 / FS_HZ)
    power = np.cumsum(np.abs(np.fft.rfft(without_baseline(x))) ** 2 * (hz > 1.5))
    return float(hz[np.searchsorted(power, power[-1] / 2)])
