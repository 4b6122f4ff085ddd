"""What is done to a lead so that a network can learn neither a recorder nor a clean signal."""

from __future__ import annotations

import math

import numpy as np
from scipy import signal

from training.leads import FS_HZ, Lead, Random, filtered, peak_to_peak_mv, rms_mv, without_baseline

_SPIKE_MV = 0.5


def log_uniform(rng: Random, least: float, most: float) -> float:
    return math.exp(rng.uniform(math.log(least), math.log(most)))


def faster(x: Lead, factor: float, count: int | None = None) -> Lead:
    """The lead played at another pace; its first `count` samples, if given."""
    at = np.arange(0, len(x) - 1, factor) if count is None else np.arange(count) * factor
    return np.asarray(np.interp(at, np.arange(len(x)), x))


def drifting(count: int, every_s: float, rng: Random) -> Lead:
    """A line through a random value of unit variance every so many seconds."""
    at = np.arange(count) / (every_s * FS_HZ) + rng.random()
    knots = rng.standard_normal(int(at[-1]) + 2)
    return np.asarray(np.interp(at, np.arange(len(knots)), knots))


def phases(count: int, hz: float, unsteady: float, rng: Random) -> Lead:
    """The phase of an oscillation whose frequency drifts by the share `unsteady`."""
    turns = np.cumsum(hz / FS_HZ * (1 + unsteady * drifting(count, 0.4, rng)))
    return np.asarray(2 * np.pi * (turns + rng.random()))


def oscillation(count: int, hz: float, unsteady: float, rng: Random) -> Lead:
    """A wave with two overtones, which drifts in frequency and in size."""
    phase = phases(count, hz, unsteady, rng)
    wave = np.sin(phase)
    for overtone in (2, 3) if rng.random() < 0.8 else ():
        wave += rng.random() / overtone**1.3 * np.sin(overtone * phase + 2 * np.pi * rng.random())
    return np.asarray(wave * np.exp(1.5 * unsteady * drifting(count, 0.6, rng)))


def hiss(count: int, rng: Random) -> Lead:
    """Muscle noise, which lies above the frequencies of VF."""
    x = filtered(rng.standard_normal(count), 1, rng.uniform(8, 25), "high")
    return filtered(x, 2, rng.uniform(25, 100), "low")


def in_bursts(x: Lead, rng: Random) -> Lead:
    return np.asarray(x * np.clip(0.6 + drifting(len(x), rng.uniform(0.4, 2), rng), 0.05, 2))


def with_noise(x: Lead, noise: Lead, signal_to_noise_db: float) -> Lead:
    return np.asarray(x + noise * (rms_mv(x) / rms_mv(noise) * 10 ** (-signal_to_noise_db / 20)))


def with_other_filters(x: Lead, rng: Random) -> Lead:
    if rng.random() < 0.3:
        x = filtered(x, 1, rng.uniform(0.5, 2), "high")
    if rng.random() < 0.3:
        x = filtered(x, 2, rng.uniform(20, 45), "low")
    return x


def with_size(x: Lead, size_mv: float) -> Lead:
    return np.asarray(x * (size_mv / peak_to_peak_mv(x)))


def with_wander(x: Lead, rng: Random) -> Lead:
    """The faster that it is, the smaller."""
    hz = log_uniform(rng, 0.1, 0.7)
    wander = np.sin(phases(len(x), hz, 0.1, rng)) * log_uniform(rng, 0.05, 1) / max(hz, 0.25)
    return np.asarray(x + wander + np.arange(len(x)) * (rng.normal(0, 0.5) / FS_HZ))


def with_hum(x: Lead, rng: Random, most: float = 3) -> Lead:
    """Of up to `most` times the lead's root mean square."""
    hum = np.sin(phases(len(x), 50 if rng.random() < 0.5 else 60, 0, rng))
    return np.asarray(x + rng.uniform(0, most) * rms_mv(x) * hum)


def clipped(x: Lead, share: float, rng: Random) -> Lead:
    """To that share of its height, about its middle or its baseline."""
    x = without_baseline(x) if rng.random() < 0.3 else x - np.median(x)
    reach = share * peak_to_peak_mv(x) / 2
    centre = reach * rng.uniform(-0.6, 0.6)
    return np.asarray(np.clip(x, centre - reach, centre + reach))


def changing_sign(x: Lead, rng: Random) -> Lead:
    """Smoothly, as when the heart's axis turns, or at once."""
    turn = np.cos(phases(len(x), 0.5 / rng.uniform(0.9, 4), 0.1, rng))
    return np.asarray((x - np.median(x)) * np.clip(turn * (1, 1, 3, 100)[rng.integers(4)], -1, 1))


def with_gain_step(x: Lead, rng: Random) -> Lead:
    at = np.arange(len(x)) - rng.uniform(0, len(x))
    return np.asarray(x * log_uniform(rng, 0.4, 3) ** np.clip(at / rng.uniform(10, 300), 0, 1))


def with_dropouts(x: Lead, rng: Random) -> Lead:
    """Stretches that hold the last level, or lie at a rail that the front end did not report."""
    x, every = x.copy(), round(rng.uniform(1.5, 7) * FS_HZ)
    rail_mv = rng.choice((-1, 1)) * log_uniform(rng, 1, 12) if rng.random() < 0.3 else None
    for start in range(int(rng.integers(every)), len(x), every):
        length = min(round(log_uniform(rng, 0.04, 0.8) * FS_HZ), every // 5)
        x[start : start + length] = x[start] if rail_mv is None else rail_mv
    return x


def with_step(x: Lead, rng: Random) -> Lead:
    """An electrode's offset that jumps, and stays or decays."""
    x, start = x.copy(), int(rng.integers(len(x)))
    decay = np.exp(-np.arange(len(x) - start) / (log_uniform(rng, 0.05, 20) * FS_HZ))
    x[start:] += rng.choice((-1, 1)) * log_uniform(rng, 0.3, 8) * decay
    return x


def with_pacing_spikes(x: Lead, rng: Random) -> Lead:
    """Of one chamber or two, bearing no relation to the rhythm."""
    every = 60 * FS_HZ / rng.uniform(45, 125)
    at = np.arange(rng.uniform(0, every), len(x) - FS_HZ // 4, every).astype(np.int64)
    spikes, size_mv = np.zeros(len(x)), rng.choice((-1, 1)) * log_uniform(rng, 0.4, 10)
    spikes[at] = size_mv * (rng.uniform(0.2, 1, len(at)) if rng.random() < 0.3 else 1)
    if rng.random() < 0.2:
        spikes[at + rng.integers(30, 55)] = size_mv * rng.uniform(-1, 1)
    shape = ([1], [1], [1], [1, 1], [1, 0.4], [1, -0.6], [0.4, 1, 0.3])[rng.integers(7)]
    if rng.random() < 0.25:  # the electrode's polarisation decays
        spikes -= signal.lfilter([0, rng.uniform(0, 0.1)], [1, -rng.uniform(0.6, 0.95)], spikes)
    return np.asarray(x + np.convolve(spikes, shape)[: len(x)])


def without_spikes(x: Lead) -> Lead:
    """A sample that is far from the median of three takes that median."""
    median = x.copy()
    median[1:-1] = np.clip(x[1:-1], np.minimum(x[:-2], x[2:]), np.maximum(x[:-2], x[2:]))
    return np.where(np.abs(x - median) > _SPIKE_MV, median, x)
