"""Approximate and sample entropy of consecutive 10-minute windows, as the device computes them.

Both tend to fall before paroxysmal AF in a group of patients. As a warning to one patient, the
flag for a sustained fall is little better than chance: docs/evidence/papers.md has the figures.

>>> [(w.start_ms, w.sampen, w.falling) for w in windows([750, 850] * 750)]
[(0, 0.0, False), (600000, 0.0, False)]
"""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.errors import InputError
from cosen.native import lib, methods
from cosen.reading import Source, unpack

__all__ = ["WINDOW_MS", "Window", "from_rows", "windows"]

WINDOW_MS: int = lib.COSEN_TREND_WINDOW_MS
_Q12 = 4096


@dataclass(frozen=True)
class Window:
    """One window's entropies, with m = 2 and r = 0.2 SD, each rounded to 1/4096."""

    start_ms: int  # since the first beat
    intervals: int  # used; at most 1,280
    r_ms: int
    apen: float
    sampen: float
    falling: bool


def windows(
    intervals_ms: Source,
    *,
    falls: int = lib.cosen_trend_defaults.falls,
    fall: float = lib.cosen_trend_defaults.fall_milli / 1000,
    limits_ms: tuple[int, int] = methods.LIMITS_MS,
) -> list[Window]:
    """The windows that hold at least 320 intervals within the limits; the last needs 9 minutes.

    One is `falling` when SampEn has dropped `falls` times in a row, from each window to the very
    next, and by at least `fall` (to the nearest thousandth) since that descent began.
    """
    if not isinstance(falls, Integral) or not 1 <= falls <= 255:
        raise InputError(f"falls must be a whole number from 1 to 255, not {falls!r}")
    if not isinstance(fall, Real) or not 0 <= fall <= 65:
        raise InputError(f"fall must be a number from 0 to 65, not {fall!r}")
    x, noisy = unpack(intervals_ms)
    usable = methods.within(x, limits_ms) & ~noisy
    return from_rows(methods.trend(x, usable, int(falls), int(np.rint(1000 * fall)))[0])


def from_rows(rows: NDArray[Any]) -> list[Window]:
    """The windows in a target's `trend` rows."""
    return [
        Window(
            int(row["index"]) * WINDOW_MS,
            int(row["intervals"]),
            int(row["r_ms"]),
            int(row["apen_q12"]) / _Q12,
            int(row["sampen_q12"]) / _Q12,
            bool(row["falling"]),
        )
        for row in rows
    ]
