"""Rhythms constructed from single beats, from short runs, and from nothing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import signal

from training import augment
from training.classifier.sources import BEAT_AFTER, BEAT_BEFORE
from training.leads import FS_HZ, Indices, Lead, Random

_SEAM = 30  # samples over which a looped run is faded into its start


def beat_times(count: int, bpm: float, scatter: float, rng: Random) -> Indices:
    """They begin before the first sample. `scatter` is about 0.2 in AF."""
    cycle = 60 * FS_HZ / bpm
    intervals = np.exp(scatter * rng.standard_normal(int(1.3 * count / cycle) + 8) - scatter**2 / 2)
    times = np.cumsum(np.maximum(cycle * intervals, min(cycle, 0.22 * FS_HZ)))
    times -= FS_HZ + cycle * (1 + rng.random())
    return np.asarray(times[(times > -FS_HZ) & (times < count)], np.int64)


def at_rate(beat: Lead, bpm: float, width: float, rng: Random) -> Lead:
    """A beat made `width` times as wide, whose T wave comes sooner or is cut off at a fast rate."""
    cycle = 60 * FS_HZ / bpm
    beat = beat - np.linspace(beat[30:40].mean(), beat[-8:].mean(), len(beat))
    kind, before = rng.random(), rng.uniform(18, 32 if bpm > 120 else BEAT_BEFORE)
    squeeze, after = 1.0, float(BEAT_AFTER - 1)
    if kind < 0.55:
        squeeze = max(rng.uniform(85, 135) / cycle, 1)
    elif kind < 0.8:
        before = min(rng.uniform(0.3, 0.5) * cycle, BEAT_BEFORE)
        after = min(cycle - before + rng.uniform(0, 15), after)
    end_of_qrs = min(rng.uniform(12, 25), after)
    at = np.concatenate(
        (np.arange(-before, end_of_qrs, 1 / width), np.arange(end_of_qrs, after, squeeze))
    )
    wave = np.interp(at + BEAT_BEFORE, np.arange(len(beat)), beat)
    edge = np.minimum(np.arange(len(wave)), np.arange(len(wave))[::-1])
    return np.asarray(wave * np.minimum(edge / rng.uniform(3, 14), 1))


def train(count: int, times: Indices, waves: Sequence[Lead], sizes: Sequence[Lead]) -> Lead:
    """At each time the sum of the waves, each at its size for that beat."""
    x = np.zeros(count + FS_HZ)
    for wave, size in zip(waves, sizes, strict=True):
        pulses = np.zeros(len(x))
        pulses[times + FS_HZ] = size
        x += np.convolve(pulses, wave)[: len(x)]
    return x[FS_HZ:]


def breathing(times: Indices, rng: Random) -> Lead:
    """The sizes of like beats."""
    swing = np.sin(2 * np.pi * (times / FS_HZ / rng.uniform(2, 5) + rng.random()))
    return np.asarray(1 + rng.uniform(0, 0.15) * swing + rng.normal(0, 0.03, len(times)))


def looped(run: Lead, count: int, bpm: float, rng: Random) -> tuple[Lead, float]:
    """A run over and over, joined where it best meets its start, and the rate that it reaches."""
    x = signal.detrend(run)
    cycle = 50 + int(np.correlate(x, x, "full")[len(x) + 49 : len(x) + 149].argmax())
    ends = np.arange(cycle * 3 // 4 + cycle * (len(x) > 3 * cycle), len(x) - _SEAM)
    seams = np.lib.stride_tricks.sliding_window_view(x, _SEAM)[ends]
    end = ends[((seams - x[:_SEAM]) ** 2).sum(axis=1).argmin()]
    fade, loop = np.linspace(0, 1, _SEAM), x[:end].copy()
    loop[:_SEAM] = fade * x[:_SEAM] + (1 - fade) * x[end : end + _SEAM]
    pace = float(np.clip(cycle * bpm / (60 * FS_HZ), 0.9, 1.6))
    loop = np.resize(np.roll(loop, rng.integers(end)), 2 * count)
    return augment.faster(loop, pace, count), 60 * FS_HZ * pace / cycle


def fibrillation(count: int, rng: Random) -> Lead:
    """Flutter or VF as a test generator gives it: one wave, steady or not, or two that beat."""
    hz, unsteady = rng.uniform(3, 8), (0, 0.05, 0.1, 0.2)[rng.integers(4)]
    x = augment.oscillation(count, hz, unsteady, rng)
    if rng.random() < 0.4:
        x += rng.random() * augment.oscillation(count, hz * rng.uniform(0.75, 1.3), unsteady, rng)
    return x


def p_waves(count: int, rng: Random) -> Lead:
    """The atria alone, in mV."""
    t = np.linspace(-3, 3, round(rng.uniform(0.11, 0.19) * FS_HZ))
    wave = np.exp(-(t**2) / 2) * (1 + rng.normal(0, 0.6) * t + rng.uniform(0, 0.5) * t**2)
    times = beat_times(count, rng.uniform(45, 115), 0.02, rng)
    size_mv = rng.uniform(0.04, 0.25) / np.ptp(wave)
    return train(count, times, [size_mv * wave], [breathing(times, rng)])


def disturbance(count: int, rng: Random) -> Lead:
    """Noise with no rhythm in it: jolts and jumps of an electrode, or a broad band."""
    if rng.random() < 0.4:
        return np.asarray(
            signal.lfilter([1], [1, -rng.uniform(0.3, 0.99)], rng.standard_normal(count))
        )
    jolts = rng.standard_t(3, count) * (rng.random(count) < rng.uniform(1, 8) / FS_HZ)
    jolts = np.convolve(jolts, np.hanning(rng.integers(3, 25)), "same")
    decay = 1 - augment.log_uniform(rng, 0.005, 0.5)
    return np.asarray(signal.lfilter([1], [1, -decay], jolts + rng.normal(0, 0.01, count)))
