"""Whether numbers are intervals, by the file's own clock: they must add up to it."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cosen.errors import InputError
from cosen.io import timing

Values = NDArray[np.float64]
Rows = NDArray[np.bool_]

#: Intervals that add up to this many times the clock's time cannot all be heartbeats. Less than
#: the clock's time is no fault, since beats get lost.
_TOO_MUCH = 1.15
_TOLERANCE = 0.05
#: So many values in a row do not come in equal groups by chance.
_FEWEST_GROUPS, _FEWEST_DISTINCT = 12, 8
_MOST_COPIES = 4
#: Sums of this many intervals are compared with the clock, which may be coarse.
_LAG = 4


def follows(clock: Values, values: Values) -> bool:
    """Whether the clock advances as the values add up, whatever the units, and unevenly with them.

    The clock of a sampled signal advances evenly, whatever the samples are.
    """
    known = np.isfinite(clock) & np.isfinite(values)
    clock, sums = clock[known], np.cumsum(values[known])
    passed, added = clock[_LAG:] - clock[:-_LAG], sums[_LAG:] - sums[:-_LAG]
    if len(passed) < 4 * _LAG or passed.min() < 0 or added.min() <= 0:
        return False
    ratios = passed / added
    is_whole = np.abs(ratios - np.median(ratios)) < np.median(ratios) / 2  # It spans no dropout.
    passed, added = passed[is_whole], added[is_whole]
    if (
        is_whole.mean() < 0.7
        or min(passed.std() / passed.mean(), added.std() / added.mean()) < 1e-3
    ):
        return False
    return bool(np.corrcoef(passed, added)[0, 1] > 0.5)


def reconciled(
    intervals_ms: NDArray[np.int64], clock_ms: Values | None, clock_name: str = "its clock"
) -> tuple[Rows, list[str]]:
    """The rows to keep, and a warning if any are copies.

    Args:
        clock_ms: The time of each row, if the file has one.

    Raises:
        InputError: The intervals take more time than the clock, and no copies account for it.
    """
    every, single = np.ones(len(intervals_ms), np.bool_), _without_copies(intervals_ms)
    if clock_ms is None:
        return (every, []) if single is None else (single, _copies_warning(single))
    if not (excess := _excess(intervals_ms, clock_ms)) > 1 + _TOLERANCE:
        return every, []
    for kept in (single, _first_of_each(intervals_ms, clock_ms)):
        if kept is not None and not kept.all() and _adds_up(intervals_ms[kept], clock_ms[kept]):
            return kept, _copies_warning(kept)
    total_s, clock_s = intervals_ms.sum() / 1000, np.diff(clock_ms).clip(0).sum() / 1000
    slack_s = (2 * timing.GAP_MS + 2 * np.median(np.diff(np.unique(clock_ms)))) / 1000
    if excess > _TOO_MUCH and total_s > _TOO_MUCH * clock_s + slack_s:
        rows_per_s = len(clock_ms) / clock_s
        cause = (
            f"rows that come {rows_per_s:.3g} times a second are samples of a signal, such as a "
            "pulse wave, and not heartbeats"
            if rows_per_s > 6
            else "rows are repeated, or the values are no beat-to-beat intervals"
        )
        raise InputError(
            f"as intervals its values add up to {total_s:.0f} s, which cannot fit into the "
            f"{clock_s:.0f} s of {clock_name}: {cause}"
        )
    return every, []


def _excess(intervals_ms: NDArray[np.int64], clock_ms: Values) -> float:
    """The intervals' time over the clock's, dropouts aside; NaN if the clock does not run."""
    pace = timing.pace(clock_ms, intervals_ms)
    return 1 / pace if pace > 0 else np.nan


def _adds_up(intervals_ms: NDArray[np.int64], clock_ms: Values) -> bool:
    return abs(_excess(intervals_ms, clock_ms) - 1) < _TOLERANCE


def _copies_warning(kept: Rows) -> list[str]:
    return [f"{np.sum(~kept)} of its {len(kept)} rows repeat an earlier one, and are left out"]


def _without_copies(intervals_ms: NDArray[np.int64]) -> Rows | None:
    """If every interval stands several times in a row, the first of each; else None."""
    is_same = intervals_ms[1:] == intervals_ms[:-1]
    if not len(is_same) or is_same.mean() < 0.4:
        return None
    firsts = np.flatnonzero(np.concatenate(([True], ~is_same)))
    runs = np.diff(firsts, append=len(intervals_ms))
    if len(runs) < _FEWEST_GROUPS or len(np.unique(intervals_ms[firsts])) < _FEWEST_DISTINCT:
        return None
    # Two true intervals may be equal, so the copies are counted and not just merged.
    copies = int(np.bincount(runs).argmax())
    if not 2 <= copies <= _MOST_COPIES or np.mean(runs[1:-1] % copies == 0) < 0.95:
        return None
    return np.asarray((np.arange(len(intervals_ms)) - np.repeat(firsts, runs)) % copies == 0)


def _first_of_each(intervals_ms: NDArray[np.int64], clock_ms: Values) -> Rows:
    """The rows whose time and interval no earlier row has, as when a packet is stored again."""
    kept = np.zeros(len(intervals_ms), np.bool_)
    kept[np.unique(clock_ms + 1j * intervals_ms, return_index=True)[1]] = True
    return kept
