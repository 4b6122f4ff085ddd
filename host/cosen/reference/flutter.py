"""What the flutter network is told of each whole block of the monitor."""

from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.reference.monitor_features import BLOCK, LONGEST_MS
from cosen.reference.network import Integers, octaves

AHEAD = 6  # blocks


def _size(length_ms: Integers) -> Integers:
    return np.minimum(octaves(np.abs(length_ms) + 4) // 8 - 64, 255)


def _mean(values: Integers, length: int) -> Integers:
    """The moving average with 8 more bits, which starts at the first value."""
    first, *rest = (256 * values).tolist()
    means = accumulate(rest, lambda m, v: m - m // length + v // length, initial=first)
    return np.fromiter(means, np.int64, len(values)) // 256


def _memories(levels: list[int], is_af: list[bool]) -> Integers:
    """After each block: the level of sinus rhythm, that of AF, and whether AF has not slowed."""
    sinus = af = 256 * levels[0]
    unslowed, rows = 0, []
    for level, fibrillates in zip(levels, is_af, strict=True):
        length = 512
        if fibrillates:
            af += 64 * level - af // 4
            unslowed += (255 - unslowed) // 4
        else:
            if level > af // 256 + 40:
                unslowed //= 2
            if level + 77 > sinus // 256:
                length = 8 if level > sinus // 256 else 2
        sinus += 256 * level // length - sinus // length
        rows.append((sinus // 256, af // 256, unslowed))
    return np.array(rows).T


def too_fast(rows: Integers) -> NDArray[np.bool_]:
    """The rows of `features` whose intervals are under 360 ms, which is too short for flutter."""
    return np.asarray(rows[:, 1] < 42)


def features(blocks_ms: NDArray[Any], scores: Integers, later: Integers) -> Integers:
    """A row for each block, given its score and how many more blocks its run has."""
    x = np.minimum(blocks_ms, LONGEST_MS).astype(np.int64)
    ordered, total = np.sort(x, axis=1), x.sum(axis=1)
    middle = ordered[:, 2:6].sum(axis=1) // 4
    jumps = np.abs(np.diff(x, axis=1)).sum(axis=1)
    level, is_af = octaves(middle), scores > 0

    def change(values: Integers) -> Integers:
        return np.abs(np.diff(values, prepend=values[0]))

    def ahead(values: Integers) -> Integers:
        """The mean over the next blocks of the run; the block's own value at the run's end."""
        sums, at, count = np.cumsum(values), np.arange(len(values)), np.minimum(later, AHEAD)
        return np.where(count > 0, (sums[at + count] - sums) // np.maximum(count, 1), values)

    above, below = _size(ordered[:, -1] - middle), _size(middle - ordered[:, 0])
    drift = _size(np.minimum(change(total), BLOCK * change(middle)))
    edges = _size(np.minimum(change(ordered[:, 1]), change(ordered[:, 6])))
    wander = _size(4 * (middle - _mean(middle, 16)))
    sinus, af, unslowed = _memories(level.tolist(), is_af.tolist())
    columns = [
        np.maximum(-scores, 0) // 1024,
        (level - 2048) // 3,
        above,
        below,
        _size(ordered[:, 5] - ordered[:, 2]),
        drift,
        _size(ahead(change(total))),
        _size(ahead(jumps) // 4),
        128 + (octaves(ahead(total)) - octaves(total)),
        (level - sinus + 256) // 2,
        (level - af + 256) // 2,
        unslowed,
        *(_mean(values, 16) for values in (above, below, _size(jumps // 4), edges)),
        _mean(drift, 8),
        _mean(drift, 64),
        _mean(wander, 32),
        _mean(255 * is_af, 8),
        _mean(255 * is_af, 128),
    ]
    return np.stack(columns, axis=1).clip(0, 255)
