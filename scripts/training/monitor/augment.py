"""Changes to a stretch of intervals that keep its rhythm, and rhythms that the sets lack.

Intervals are float ms here. Each function draws its own severity, and returns new arrays.
"""

from __future__ import annotations

import math

import numpy as np
from cosen.native.methods import LIMITS_MS
from numpy.random import Generator
from numpy.typing import NDArray

from training.augment import log_uniform

Floats = NDArray[np.float64]
Labels = NDArray[np.int8]


def smooth(x: Floats, width: int) -> Floats:
    """The centred moving average over an odd number of values."""
    padded = np.concatenate((x[width // 2 : 0 : -1], x, x[-2 : -2 - width // 2 : -1]))
    return np.convolve(padded, np.full(width, 1 / width), "valid")


def wander(rng: Generator, count: int, width: int) -> Floats:
    """Noise of unit variance that changes over about `width` values."""
    return np.convolve(rng.standard_normal(count + width - 1), np.full(width, width**-0.5), "valid")


def scale_variability(x: Floats, factor: float, skew: float = 1) -> Floats:
    """Stretch the departures from the local rate: the long ones `skew` times more, and the short
    ones as much less."""
    trend = smooth(np.log(x), 31)
    departure = np.log(x) - trend
    return np.exp(trend + factor * departure * np.where(departure > 0, skew, 1 / skew))


def sinus_arrhythmia(rng: Generator, x: Floats) -> Floats:
    """Add uneven breathing and slower swings, as in the young and the asleep."""
    count = len(x)
    step = (1 + rng.uniform(0.05, 0.35) * wander(rng, count, 4)) / log_uniform(rng, 2.8, 9)
    depth = log_uniform(rng, 0.02, 0.14) * min(1.0, float(x.mean()) / 900) ** 2
    breath = np.sin(2 * np.pi * np.cumsum(step)) * np.exp(0.3 * wander(rng, count, 8))
    swings = rng.uniform(0, 0.7) * wander(rng, count, int(rng.integers(3, 12)))
    noise = rng.uniform(0, 0.25) * rng.standard_normal(count)
    return np.asarray(x * np.exp(depth * (breath + swings + noise)))


def ectopy(rng: Generator, sinus: Floats) -> Floats:
    """Put premature beats into sinus rhythm: single, in a fixed pattern, or in short runs."""
    count = len(sinus)
    period = int(rng.choice([0, 0, 0, 1, 1, 2, 3]))  # sinus beats between ectopic ones; 0: any
    chance = log_uniform(rng, 0.03, 0.6)
    persistence = rng.uniform(0.5, 1)
    again = rng.choice([0, 0, 0.15, 0.4, 0.6])
    atrial_share = rng.choice([0, 0.5, 1, 1])
    couplings = rng.uniform(0.48, 0.85, 2)
    second_focus = rng.choice([0, 0.3])
    spread = log_uniform(rng, 0.015, 0.14)
    reset = rng.uniform(1, 1.3)
    interpolated = rng.choice([0, 0, 0, 0.5])

    draws = rng.random((count, 4)).tolist()
    noises = rng.standard_normal((2 * count + 8, 2)).tolist()
    out: list[float] = []
    since = 0
    for cycle, (start, kind, focus, between) in zip(sinus.tolist(), draws, strict=True):
        if len(out) >= count:
            break
        if start >= (chance if period == 0 else persistence * (since % period == period - 1)):
            out.append(cycle)
            since += 1
            continue
        since = 0
        elapsed = 0.0
        for _ in range(6):
            coupling = couplings[int(focus < second_focus)] * (1 + spread * noises[len(out)][0])
            out.append(max(260.0, cycle * min(coupling, 0.95)))
            elapsed += out[-1]
            if rng.random() >= again:
                break
        if kind < atrial_share:  # the sinus node starts afresh
            out.append(cycle * reset * (1 + 0.4 * spread * noises[len(out)][1]))
        elif between < interpolated and cycle - elapsed > 300:
            out.append(1.05 * cycle - elapsed)
        else:  # the sinus node keeps its time, and the next beat that can conducts
            out.append(cycle * np.ceil((elapsed + 0.6 * cycle) / cycle) - elapsed)
    return np.array(out[:count])


def dropped_beats(rng: Generator, sinus: Floats) -> Floats:
    """Second-degree block and sinus pauses."""
    dropped = rng.random(len(sinus)) < log_uniform(rng, 0.03, 0.4)
    return np.where(dropped, sinus * rng.uniform(1.5, 2), sinus)


def _wenckebach(rng: Generator, count: int) -> Floats:
    """A steady atrial cycle through an AV node that conducts later the less it has rested."""
    cycle_ms = rng.uniform(190, 330) * rng.choice([1, 2])  # the node may first block every other
    unrest = rng.uniform(0.02, 0.15) * wander(rng, count, 40) + rng.normal(0, 0.03, count)
    refractory_ms = rng.uniform(280, 700) * np.exp(unrest)
    slowest_ms, recovery_ms = rng.uniform(40, 160), rng.uniform(60, 200)
    intervals_ms, delay_ms = [], 0.0
    for refractory in refractory_ms.tolist():
        waited_ms = cycle_ms * math.ceil((delay_ms + refractory) / cycle_ms) - delay_ms
        delay_ms = slowest_ms * math.exp((refractory - waited_ms) / recovery_ms)
        intervals_ms.append(waited_ms + delay_ms)
    return np.asarray(intervals_ms + rng.uniform(1, 8) * rng.standard_normal(count))


def flutter(rng: Generator, count: int) -> Floats:
    """A steady atrial cycle, conducted at a ratio that may change from beat to beat."""
    if rng.random() < 0.5:
        return _wenckebach(rng, count)
    ratios = rng.choice([2, 3, 4, 5], count, p=rng.dirichlet([1, 0.6, 1, 0.1]))
    changes = rng.random(count) < log_uniform(rng, 0.02, 1)
    ratios = ratios[np.maximum.accumulate(np.where(changes, np.arange(count), 0))]
    cycle_ms = rng.uniform(190, 290) * (1 + 0.008 * wander(rng, count, 16))
    # The AV node conducts more slowly after a short interval.
    delay_ms = rng.uniform(0, 120) / ratios + rng.uniform(1, 8) * rng.standard_normal(count)
    return np.asarray(ratios * cycle_ms + np.diff(delay_ms, prepend=delay_ms[0]))


def reordered(rng: Generator, af: Floats) -> Floats:
    """The same departures from the local rate, in an order with another serial correlation."""
    trend = smooth(af, 61)
    noise = rng.standard_normal(len(af) + 2)
    order = np.convolve(noise, [1, rng.uniform(-0.3, 0.4), rng.uniform(0, 0.2)], "valid")
    return np.asarray(trend * np.sort(af / trend)[order.argsort().argsort()])


def atrial_runs(rng: Generator, sinus: Floats) -> Floats:
    """Bursts of atrial tachycardia, each ending in a pause."""
    count = len(sinus)
    running = wander(rng, count, int(rng.integers(8, 60))) > rng.uniform(0, 1.2)
    cycle_ms = max(300.0, float(sinus.mean()) * rng.uniform(0.45, 0.75))
    unsteady = 0.03 * wander(rng, count, 10) + rng.uniform(0, 0.03) * rng.standard_normal(count)
    after = np.roll(running, 1) * rng.uniform(0, 0.5)
    return np.where(running, cycle_ms * (1 + unsteady), sinus * (1 + after))


def ventricular_beats_in_af(rng: Generator, af: Floats) -> Floats:
    """Premature beats at a fixed coupling, each followed by a longer interval."""
    x = af.copy()
    at = np.flatnonzero(rng.random(len(x) - 1) < log_uniform(rng, 0.02, 0.3))
    coupling_ms = max(300.0, float(np.median(x)) * rng.uniform(0.5, 0.8))
    x[at + 1] *= rng.uniform(1, 1.35)
    x[at] = np.minimum(x[at], coupling_ms * (1 + 0.04 * rng.standard_normal(len(at))))
    return x


def demand_pacing(rng: Generator, x: Floats) -> Floats:
    """A pacemaker that cuts the longest intervals short."""
    return np.minimum(x, float(np.quantile(x, rng.uniform(0.7, 0.97))))


def sensing_errors(rng: Generator, times_ms: Floats, labels: Labels) -> tuple[Floats, Labels]:
    """Miss beats, add false ones and misplace some, evenly or in bursts."""
    count = len(times_ms)
    level = np.full(count, log_uniform(rng, 0.005, 0.08))
    if rng.random() < 0.5:
        level = np.where(wander(rng, count, 24) > 1, rng.uniform(0.1, 0.6), 0.003)
    miss, extra, misplace = rng.random((3, count)) < rng.dirichlet([0.7] * 3)[:, None] * level
    times_ms = times_ms + misplace * rng.uniform(-90, 90, count)
    before_ms = np.diff(times_ms, prepend=times_ms[0])
    extra &= before_ms > 420
    false_ms = (times_ms - 200 - (before_ms - 400) * rng.random(count))[extra]
    if rng.random() < 0.25:  # they are T waves
        wave_ms = rng.uniform(8, 10.5) * np.sqrt(np.abs(before_ms)) + rng.normal(0, 12, count)
        false_ms = (times_ms - before_ms + wave_ms)[extra]
    times_ms = np.concatenate((times_ms[~miss], false_ms))
    order = np.argsort(times_ms)
    return times_ms[order], np.concatenate((labels[~miss], labels[extra]))[order]


def recorded(rng: Generator, x: Floats, labels: Labels) -> tuple[NDArray[np.int64], Labels]:
    """The whole-ms intervals that some recorder would give for these true ones."""
    times_ms = np.cumsum(x)
    if rng.random() < 0.25:
        times_ms, labels = sensing_errors(rng, times_ms, labels)
    if rng.random() < 0.3:
        times_ms = times_ms + log_uniform(rng, 1, 9) * rng.standard_normal(len(times_ms))
    if rng.random() < 0.06:  # the detector wavers between two peaks of the QRS complex
        late = rng.random(len(times_ms)) < rng.uniform(0.05, 0.5)
        times_ms = times_ms + late * rng.uniform(10, 50)
    tick_ms = rng.choice([1, 1, 1000 / 360, 4, 4, 5, 1000 / 128, 10])
    whole_ms = np.rint(np.rint(times_ms / tick_ms) * tick_ms).astype(np.int64)
    return np.clip(np.diff(whole_ms), *LIMITS_MS), labels[1:]
