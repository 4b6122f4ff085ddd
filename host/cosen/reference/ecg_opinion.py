"""What the waveform network is told of each piece of a run: a block, or what is left after them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.reference.monitor_features import LONGEST_MS
from cosen.reference.network import Integers, octaves

VENTRICULAR, PACED = 2, 4
LAGS = 6
NEAR, WIDE = 1, 4  # pieces on either side
NEAR_MEASURES = 5


def _size(difference: Integers) -> Integers:
    return np.minimum(octaves(difference + 4) // 8 - 64, 255)


def measures(intervals_ms: NDArray[Any], sensed: NDArray[np.void]) -> Integers:
    """A row for each beat of one run. What a beat cannot tell is given a middling value."""
    x = octaves(np.minimum(intervals_ms, LONGEST_MS))
    at, ventricular = np.arange(len(x)), sensed["beat_class"] == VENTRICULAR
    padded = np.concatenate((np.zeros(LAGS + 1, np.int64), x))
    back = np.array([padded[LAGS + 1 - lag :][: len(x)] for lag in range(LAGS + 2)])
    apart = np.abs(back[1:-1] - back[0])
    pairs = apart + np.abs(back[2:] - back[1])
    # Intervals in a row that no ventricular beat opens or closes.
    clean = at - np.maximum.accumulate(np.where(ventricular, at + 1, -1))
    has_p = ~ventricular & (sensed["p_match"] > 0)
    match, size, oddness = (sensed[k].astype(np.int64) for k in ("p_match", "p_size", "oddness"))
    columns = [
        np.where(has_p, np.clip(2 * (match - 32), 0, 255), 96),
        np.where(has_p, np.clip(8 * (match - 86), 0, 255), 64),
        np.where(clean >= 2, _size(apart[0]), 64),
        np.where(at >= 2, _size(pairs.min(axis=0)), 80),
        255 * ventricular,
        np.where(has_p, np.minimum(2 * size, 255), 96),
        np.where(ventricular, 0, np.minimum(2 * oddness, 255)),
        np.clip((x - 2048) // 3, 0, 255),
        np.where(clean >= 2, 255 * (apart[0] < 12), 128),
        np.where(at >= 1, _size(apart.min(axis=0)), 48),
        np.where(clean >= 3, _size(np.abs(back[0] - 2 * back[1] + back[2])), 80),
    ]
    return np.stack(columns, axis=1)


def features(means: Integers, counts: Integers, scores: Integers, later: Integers) -> Integers:
    """A row for each piece, given its beats' mean measures and their number, the monitor's score,
    and how many more pieces its run has. A window reaches back over gaps."""
    at = np.arange(len(counts))
    weighed = np.column_stack((means * counts[:, None], counts))
    sums = np.vstack((np.zeros_like(weighed[:1]), np.cumsum(weighed, axis=0)))

    def window(reach: int) -> tuple[Integers, Integers]:
        total = sums[at + np.minimum(later, reach) + 1] - sums[np.maximum(at - reach, 0)]
        return total[:, :-1] // total[:, -1:], total[:, -1]

    (near, near_count), (wide, wide_count) = window(NEAR), window(WIDE)
    score = np.clip((scores + 128 * 1536) // 1536, 0, 255)
    return np.column_stack((score, 8 * near_count, 3 * wide_count, near[:, :NEAR_MEASURES], wide))
