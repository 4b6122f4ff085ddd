"""A record of real noise, added to an ECG as WFDB's `nst` does."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cosen.ecg import Beats, open_signal
from cosen.evaluation.ecg import folds
from cosen.evaluation.ecg.shocks.cases import Samples

NOISE_DB = 6


def _trimmed_mean(values: NDArray[np.floating]) -> float:
    cut = len(values) // 20
    return float(np.sort(values)[cut : len(values) - cut].mean())


def with_noise(
    samples_mv: Samples, fs_hz: float, lead: Beats, noise: Path, fold: int | None = None
) -> Samples:
    """The lead with a record of noise throughout, at NOISE_DB as WFDB's `nst` defines it: from the
    height of the first 300 complexes, and the noise's root mean square within each second.

    With a `fold`, it takes only the part of the noise that did not train that fold's classifier.
    """
    source = open_signal(noise)
    raw, second = np.nan_to_num(source.read()), round(source.fs_hz)
    raw = raw if fold is None else raw[folds.noise_part(fold, len(raw))]
    spread = _trimmed_mean(raw[: len(raw) // second * second].reshape(-1, second).std(axis=1))
    near = np.arange(-round(fs_hz / 20), round(fs_hz / 20) + 1)
    at = np.rint(lead.times_ms[:300, None] * fs_hz / 1000).astype(np.int64) + near
    height = _trimmed_mean(np.nan_to_num(np.ptp(samples_mv.take(at, mode="clip"), axis=1)))
    places = np.arange(len(samples_mv)) * (source.fs_hz / fs_hz) % (len(raw) - 1)
    added = np.interp(places, np.arange(len(raw)), raw - raw.mean())
    return np.asarray(samples_mv + added * height / np.sqrt(8) / spread / 10 ** (NOISE_DB / 20))
