"""SDNN, RMSSD and pNN50, from their definitions."""

from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.reference.labels import NOT_AF

_NORMAL_CLASS = 1
_LEAST_PAIRS = 16


def measures(
    intervals_ms: NDArray[Any], labels: NDArray[Any], classes: NDArray[Any] | None
) -> dict[str, float] | None:
    """Times are rounded down to hundredths of a ms."""
    x = np.asarray(intervals_ms, np.int64)
    before = np.append(0, x)[:-1]
    normal = 5 * np.abs(x - before) <= before if classes is None else classes == _NORMAL_CLASS
    is_nn = normal & np.append(False, normal)[:-1] & (labels == NOT_AF) & (x >= 300) & (x <= 2000)
    for i in np.flatnonzero(is_nn & (4 * x >= 7 * before)):
        is_nn[i] = not is_nn[i - 1]
    nn, steps = x[is_nn], np.diff(x)[is_nn[1:] & is_nn[:-1]]
    if len(steps) < _LEAST_PAIRS:
        return None
    count, total = len(nn), int(nn.sum())
    deviations = int(nn @ nn) - total**2 // count
    return {
        "nn_intervals": count,
        "mean_nn_ms": 100 * total // count / 100,
        "sdnn_ms": isqrt(10_000 * deviations // (count - 1)) / 100,
        "rmssd_ms": isqrt(10_000 * int(steps @ steps) // len(steps)) / 100,
        "pnn50": np.count_nonzero(np.abs(steps) > 50) / len(steps),
    }
