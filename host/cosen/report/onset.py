"""Whether a tachycardia built up gradually, as in exercise. It bears only on a line's level."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

_BEATS = 8  # in a median
_CALM_MS = 500  # 120 bpm, from which the rise is followed
_SHORTEST_MS = 270  # 222 bpm, beyond any sinus node
_GREATEST_STEP = 0.1
_MOST_BEATS = 50_000


def is_gradual(intervals_ms: NDArray[np.uint32], first: int, last: int) -> bool:
    """Whether the rate rose from under 120 bpm to that of these intervals with no sudden step.

    A tachycardia whose beginning was not recorded is not gradual.
    """
    start = max(first - _MOST_BEATS, 0)
    x = intervals_ms[start : last + 1]
    if len(x) < 3 * _BEATS:
        return False
    medians = np.median(sliding_window_view(x, _BEATS), axis=1)
    calm = np.flatnonzero(medians[: max(first - start - _BEATS, 0)] >= _CALM_MS)
    if not len(calm) or calm[-1] < _BEATS:
        return False
    rise = medians[calm[-1] - _BEATS :]
    steps = np.abs(rise[_BEATS:] / rise[:-_BEATS] - 1)
    return bool(rise.min() >= _SHORTEST_MS and steps.max() <= _GREATEST_STEP)
