"""Ten ordinary faults of a lead, laid over a real ECG."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from cosen.evaluation.ecg.shocks.cases import Ecg, Samples

SPIKE_S, SPIKES_PER_MINUTE = 0.004, 70
SMALL_MV = 0.25
CLIPPED_SHARE = 0.25
WANDER_MV, WANDER_HZ = 2.0, 0.3
DROPOUT_S, DROPOUT_EVERY_S = 0.2, 5.0
#: The ranges of two common recorders, and that of a 16-bit count of microvolts.
RAILS_MV = (5.0, 10.0, 32.767)
SIGN_CHANGE_S = (1.5, 2.0)
STEP_MV, STEP_NEAR_ONSET_S = 45.0, 5.0
DRIFT_MV_PER_S = 0.6
_HEIGHT_WINDOW_S = 2.0

#: It takes the ECG, the index of the sample at the onset, and random numbers.
Fault = Callable[[Ecg, int, Generator], Samples]


def _seconds(ecg: Ecg) -> Samples:
    return np.arange(len(ecg.samples_mv)) / ecg.fs_hz


def _sign(rng: Generator) -> float:
    return float(rng.choice((-1, 1)))


def _level_mv(samples_mv: Samples) -> float:
    present = samples_mv[np.isfinite(samples_mv)]
    return float(np.median(present)) if len(present) else 0.0


def _height_mv(ecg: Ecg, onset: int) -> float:
    """The median, over windows of 2 s after the onset, of the height from peak to peak."""
    size, after = round(_HEIGHT_WINDOW_S * ecg.fs_hz), ecg.samples_mv[onset:]
    return _level_mv(np.ptp(after[: len(after) // size * size].reshape(-1, size), axis=1))


def _pacing_spikes(height_mv: float, ecg: Ecg, onset: int, rng: Generator) -> Samples:
    """Asynchronous spikes that do not capture. Each lasts at least one sample."""
    samples, every = ecg.samples_mv.copy(), 60 * ecg.fs_hz / SPIKES_PER_MINUTE
    width = max(round(SPIKE_S * ecg.fs_hz), 1)
    starts = np.arange(rng.uniform(0, every), len(samples) - width, every).astype(np.intp)
    samples[starts[:, None] + np.arange(width)] += _sign(rng) * height_mv
    return samples


def _small(ecg: Ecg, onset: int, rng: Generator) -> Samples:
    """The amplitude falls at the onset, so sensing has adapted to taller complexes."""
    samples, level = ecg.samples_mv.copy(), _level_mv(ecg.samples_mv[onset:])
    gain = SMALL_MV / max(_height_mv(ecg, onset), SMALL_MV)
    samples[onset:] = level + gain * (samples[onset:] - level)
    return samples


def _clipped(ecg: Ecg, onset: int, rng: Generator) -> Samples:
    """To a quarter of its range after the onset, of which the baseline's movement is a part."""
    after, level = ecg.samples_mv[onset:], _level_mv(ecg.samples_mv[onset:])
    spread_mv = np.ptp(np.percentile(np.nan_to_num(after, nan=level), (1, 99)))
    reach = CLIPPED_SHARE * max(_height_mv(ecg, onset), spread_mv) / 2
    return np.clip(ecg.samples_mv, level - reach, level + reach)


def _wander(ecg: Ecg, onset: int, rng: Generator) -> Samples:
    turns = WANDER_HZ * _seconds(ecg) + rng.uniform()
    return np.asarray(ecg.samples_mv + WANDER_MV * np.sin(2 * np.pi * turns))


def _dropouts(ecg: Ecg, value_mv: float, rng: Generator) -> Samples:
    phase_s = (_seconds(ecg) + rng.uniform(0, DROPOUT_EVERY_S)) % DROPOUT_EVERY_S
    return np.where(phase_s < DROPOUT_S, value_mv, ecg.samples_mv)


def _missing(ecg: Ecg, onset: int, rng: Generator) -> Samples:
    return _dropouts(ecg, np.nan, rng)


def _rail(ecg: Ecg, onset: int, rng: Generator) -> Samples:
    return _dropouts(ecg, _sign(rng) * rng.choice(RAILS_MV), rng)


def _sign_changes(ecg: Ecg, onset: int, rng: Generator) -> Samples:
    """From the onset, the amplitude waxes and wanes through zero."""
    since_s = np.maximum(_seconds(ecg) - onset / ecg.fs_hz, 0)
    gain, level = np.cos(np.pi * since_s / rng.uniform(*SIGN_CHANGE_S)), _level_mv(ecg.samples_mv)
    return np.asarray(level + gain * (ecg.samples_mv - level))


def _offset_step(ecg: Ecg, onset: int, rng: Generator) -> Samples:
    at_s = max(onset / ecg.fs_hz + rng.uniform(-STEP_NEAR_ONSET_S, STEP_NEAR_ONSET_S), 1)
    return ecg.samples_mv + _sign(rng) * STEP_MV * (_seconds(ecg) >= at_s)


def _drift(ecg: Ecg, onset: int, rng: Generator) -> Samples:
    return ecg.samples_mv + _sign(rng) * DRIFT_MV_PER_S * _seconds(ecg)


FAULTS: dict[str, Fault] = {
    "spikes_2mv": partial(_pacing_spikes, 2.0),
    "spikes_6mv": partial(_pacing_spikes, 6.0),
    "small": _small,
    "clipped": _clipped,
    "wander": _wander,
    "missing": _missing,
    "rail": _rail,
    "sign_changes": _sign_changes,
    "offset_step": _offset_step,
    "drift": _drift,
}


def with_fault(ecg: Ecg, fault: str, onset_ms: int, rng: Generator) -> Ecg:
    """The ECG under one of `FAULTS`.

    The fall in amplitude and the changes of sign begin at the onset, and the step comes within 5 s
    of it. The other faults last throughout.
    """
    return ecg.with_samples(FAULTS[fault](ecg, ecg.index(onset_ms), rng))
