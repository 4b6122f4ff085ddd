"""The sixteen-beat classifier: AF, a low-variability pattern, or sinus rhythm.

The window slides by one beat, and its result belongs to its 8th interval. The paper calls the
low-variability class heart failure. It is a pattern of 16 beats that healthy and paced hearts
show too, and no diagnosis.

>>> Pattern(classify([800] * 16)[7]).name
'LOW_VARIABILITY'
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from cosen.native import lib, methods
from cosen.reading import Source, unpack

__all__ = ["RULES", "Pattern", "Statistics", "classify", "statistics"]

RULES = tuple(methods.SIXTEEN)


class Pattern(IntEnum):
    """The class of an interval."""

    UNJUDGED = lib.COSEN_PATTERN_UNJUDGED  # its window holds a gap, or passes an end
    SINUS = lib.COSEN_PATTERN_SINUS
    AF = lib.COSEN_PATTERN_AF
    LOW_VARIABILITY = lib.COSEN_PATTERN_LOW_VARIABILITY


@dataclass(frozen=True)
class Statistics:
    """One element an interval; NaN where it is unjudged."""

    rmssd: NDArray[np.float64]  # over the mean, without the two longest and two shortest
    sampen: NDArray[np.float64]  # of all 16; infinite when no two-interval templates match
    shannon: NDArray[np.float64]  # over ln 16, without the two longest and two shortest


def classify(
    intervals_ms: Source,
    rule: str = "rmssd16",
    *,
    limits_ms: tuple[int, int] = methods.LIMITS_MS,
) -> NDArray[np.uint8]:
    """A `Pattern` for each interval, by one of `RULES`. An interval outside the limits is a gap."""
    x, noisy = unpack(intervals_ms)
    return methods.sixteen(x, methods.within(x, limits_ms) & ~noisy, rule).patterns


def statistics(
    intervals_ms: Source, *, limits_ms: tuple[int, int] = methods.LIMITS_MS
) -> Statistics:
    """The three statistics behind the classes."""
    x, noisy = unpack(intervals_ms)
    result = methods.sixteen(x, methods.within(x, limits_ms) & ~noisy, "combined16")
    return Statistics(result.rmssd, result.sampen, result.shannon)
