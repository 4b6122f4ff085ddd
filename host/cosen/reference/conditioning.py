"""A converter's counts as microvolts near zero, with no offset, step or drift."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

NO_SAMPLE = -(2**31)
MISSING = -32768
_LIMIT_UV, _FREE_UV = 32767, 8000


def frame_ends(count: int, fs_hz: int) -> list[int]:
    """How many samples have come at the end of each whole frame of 32 ms."""
    return [-(-4 * fs_hz * frame // 125) for frame in range(1, 125 * count // (4 * fs_hz) + 1)]


def condition(
    counts: ArrayLike, fs_hz: int, spikes: list[int] | None = None
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """From uV on any offset: the samples for sensing, and whether each is in a gap or a step.
    `spikes` gets the place of each sample that shows a jump to have been a spike."""
    samples = np.asarray(counts).tolist()
    out, interrupted = [MISSING] * len(samples), np.zeros(len(samples), np.bool_)
    ends, brief = set(frame_ends(len(samples), fs_hz)), 12 * fs_hz // 1000
    level = pull = 0.0  # both are multiples of 1/4096, so the sums are exact
    last = steepest = 0
    present_at, held_until = -brief - 2, -1
    for i, sample in enumerate(samples):
        if sample == NO_SAMPLE:
            interrupted[i], held_until = i - present_at > brief + 1, -1
        else:
            size = abs(sample - last)
            if i < held_until:
                pass
            elif i - present_at > brief + 1:
                last = sample
            elif size <= min(max(2000, 4 * steepest), 12000):
                if i == held_until and spikes is not None:
                    spikes.append(i)
                level, last, steepest = level + sample - last - pull, sample, max(steepest, size)
            elif i == held_until:
                interrupted[i], last = True, sample
            else:
                held_until = i + brief + 1
            present_at, out[i] = i, math.floor(max(min(level, _LIMIT_UV), -_LIMIT_UV))
        if i + 1 in ends:
            level = max(min(level, _LIMIT_UV), -_LIMIT_UV)
            pull = math.trunc(16 * (level - max(min(level, _FREE_UV), -_FREE_UV))) / 4096
            steepest -= steepest // 128
    return np.array(out, np.int64), interrupted
