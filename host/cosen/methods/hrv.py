"""Heart rate variability in the time domain. The C library computes it (hrv.h)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cosen.native import ffi, lib, pointer

#: The fields of `Hrv` that tables have a column for.
MEASURES = ("sdnn_ms", "rmssd_ms", "pnn50")


@dataclass(frozen=True)
class Hrv:
    """Heart rate variability, from the intervals between normal beats outside AF and noise.

    Attributes:
        pnn50: The share of differences between successive intervals that are over 50 ms.
        by_labels: Whether normal beats were recognised by their labels, or else by their timing.
    """

    nn_intervals: int
    mean_nn_ms: float
    sdnn_ms: float
    rmssd_ms: float
    pnn50: float
    by_labels: bool


def of_intervals(
    intervals_ms: NDArray[np.uint32], labels: NDArray[np.uint8], classes: NDArray[np.uint8] | None
) -> Hrv | None:
    """Each interval has an AF label, and perhaps a beat class. None if too few are normal."""
    state, found = ffi.new("cosen_hrv_t *"), ffi.new("cosen_hrv_result_t *")
    count = min(len(intervals_ms), len(labels), len(labels if classes is None else classes))
    lib.cosen_hrv_init(state)
    lib.cosen_hrv_intervals(state, pointer(intervals_ms), pointer(labels), pointer(classes), count)
    if not lib.cosen_hrv_result(state, found):
        return None
    return Hrv(
        found.intervals,
        found.mean / 100,
        found.sdnn / 100,
        found.rmssd / 100,
        found.over_50_ms / found.pairs,
        classes is not None,
    )
