"""From the numbers in a file to whole ms: units, rounding, dropouts, and doubts about timing."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cosen._util.intervals import LONGEST_MS
from cosen.errors import InputError
from cosen.io.text.numerals import BadCell
from cosen.native import lib

MS_PER_UNIT = {"ms": 1.0, "s": 1000.0, "us": 0.001, "1/1024s": 1000 / 1024}
UNITS = (*MS_PER_UNIT, "samples")
#: The library's default for the longest interval. Anything longer is a gap.
GAP_MS: int = lib.cosen_device_defaults.max_interval_ms

_SHORTEST_WINDOW = 12
_PACE_BEATS = 10_000
_NAME_THE_UNIT = "give --unit, or --fs for sample counts"


def ms_per(unit: str, fs_hz: float | None) -> float:
    """The length of one unit."""
    if unit != "samples":
        return MS_PER_UNIT[unit]
    if fs_hz is None:
        raise InputError(
            "the numbers are sample counts, and the sampling rate is unknown: give --fs"
        )
    return 1000 / fs_hz


def settle_unit(
    typical: float, given: str | None, stated: str | None, fs_hz: float | None, slow: float = 0
) -> tuple[str, list[str]]:
    """The unit of intervals with this median: the user's, else the file's, else s or ms.

    Args:
        slow: The value that a tenth of the intervals exceed.
    """
    unit = given or stated or ("s" if typical < 10 else "ms")
    typical_ms = typical * ms_per(unit, fs_hz)
    rate = f"read in {unit}, the whole file is near {60_000 / max(typical_ms, 1e-9):.3g} bpm"
    beyond = f"{rate}, which is beyond a human heart"
    # A small animal's intervals are known by a stated unit, or by being fractions of a second.
    is_animal = 60 <= typical_ms < 150 and (unit == "s" or bool(given or stated))
    if is_animal and not given:
        raise InputError(f"{beyond}: it is a small animal's, or else {_NAME_THE_UNIT}")
    if not given and typical_ms < 150:
        if typical >= 25:
            raise InputError(
                f"values near {typical:.3g} look like heart rate in bpm, not intervals, and AF "
                f"cannot be found from heart rate; if they are intervals, {_NAME_THE_UNIT}"
            )
        raise InputError(f"values near {typical:.3g} are not intervals in {unit}: {_NAME_THE_UNIT}")
    if not given and typical_ms > (60_000 if stated else GAP_MS):
        raise InputError(f"values near {typical:.6g} are not intervals in {unit}: {_NAME_THE_UNIT}")
    if not 150 <= typical_ms <= GAP_MS:
        return unit, [f"{beyond if is_animal else rate}: check {'--fs' if fs_hz else '--unit'}"]
    # A file that also has a stretch at an ordinary rate shows a tachycardia, not another unit.
    if typical_ms < 375 and slow < 600 and unit == "ms" and not (given or stated):
        return unit, [
            f"{rate}, so the values may be {'heart rate or ' * (typical < 220)}sample counts: "
            "if they are sample counts give the sampling rate with --fs, and if ms, --unit ms"
        ]
    return unit, []


def check_positive(intervals: NDArray[np.float64]) -> None:
    """Raise BadCell for the first interval that is not."""
    if intervals.min() <= 0:
        wrong = int(np.argmax(intervals <= 0))
        raise BadCell(wrong, f"the interval is {'negative' if intervals[wrong] else 'zero'}")


def whole_ms(intervals_ms: NDArray[np.float64]) -> NDArray[np.int64]:
    """Round the beat times and then subtract, so that rounding never adds up. Raises BadCell."""
    check_positive(intervals_ms)
    if intervals_ms.min() < 1:
        raise BadCell(int(np.argmax(intervals_ms < 1)), "the interval is shorter than 1 ms")
    if intervals_ms.max() >= LONGEST_MS:
        raise BadCell(int(intervals_ms.argmax()), "the interval is longer than 49 days")
    # 0.851 * 1000 is not quite 851, and a year of such errors would add up to a ms.
    times_ms = np.round(intervals_ms, 6)
    np.rint(np.cumsum(times_ms, out=times_ms), out=times_ms)
    whole = times_ms.astype(np.int64)
    np.subtract(times_ms[1:], times_ms[:-1], out=whole[1:], casting="unsafe")
    np.maximum(whole, 1, out=whole)
    return whole


def pace(clock: NDArray[np.float64], intervals_ms: NDArray[np.int64]) -> float:
    """How far a clock moves for each ms of intervals, dropouts aside."""
    moved = np.flatnonzero(np.diff(clock)) + 1
    if len(moved) < 2:
        return np.nan
    # A clock that times each beat shows its pace even if most beats are lost, as a wrist's are.
    each = np.diff(clock[:_PACE_BEATS]) / intervals_ms[1:_PACE_BEATS]
    least = float(np.quantile(each, 0.25))
    if least > 0 and np.mean(np.abs(each / least - 1) < 0.005) > 0.4:
        return least
    lag = min(max(len(moved) // 4, 1), 16)
    ticks, sums = clock[moved], np.cumsum(intervals_ms)[moved]
    return float(np.median((ticks[lag:] - ticks[:-lag]) / (sums[lag:] - sums[:-lag])))


class Dropouts:
    """Time that passed on a clock, one reading for each interval, and that no interval covers.

    A packet's timestamp can be coarse, repeated or late, so the clock's lead over the sum of the
    intervals jitters. It never jitters below its true level: a dropout raises that floor for good.

    Attributes:
        before: The intervals that follow a dropout.
        lengths_ms: How long each dropout was.
        origin_ms: The clock at the first beat.
    """

    def __init__(self, clock_ms: NDArray[np.float64], intervals_ms: NDArray[np.int64]) -> None:
        closing = clock_ms - np.cumsum(intervals_ms)
        lead = min(closing, closing + intervals_ms, key=_restlessness)
        ticks = np.diff(clock_ms)
        ticks = ticks[ticks != 0]
        reach = max(32, 3 * len(lead) // (len(ticks) + 1))
        floor = _least_ahead(lead, reach)
        jitter = float(np.quantile(lead - floor, 0.9))
        if 0 < len(ticks) < len(lead) / 8:  # One tick of a slow clock is no dropout.
            jitter = max(jitter, min(float(np.abs(ticks).min()), 60_000) / 2)
        # A single reading that is too early also makes a step, but no time that is new.
        fresh = clock_ms[1:] - np.maximum.accumulate(clock_ms)[:-1]
        steps = np.minimum(np.diff(floor), fresh)
        found = np.flatnonzero(steps > max(GAP_MS, 2 * jitter)) + 1

        self.origin_ms = float(lead[0])
        self.before = found
        levels = [
            lead[max(at - reach, since) : at].min()
            for since, at in zip([0, *found], found, strict=False)
        ]
        lengths = np.minimum(floor[found] - levels, steps[found - 1] + 2 * jitter)
        if np.any(lengths >= LONGEST_MS):
            raise InputError(
                f"the timestamps jump by {lengths.max() / 1000:.0f} s after interval "
                f"{found[lengths.argmax()]}, and a gap can be 49 days at most: split the file there"
            )
        self.lengths_ms = np.rint(lengths).astype(np.int64)
        self._count = len(intervals_ms)
        self._short = np.count_nonzero(steps > 200) - len(found) if jitter < 5 else 0
        total_ms = intervals_ms.sum()
        slip = (lead[-1] - lead[0] - self.lengths_ms.sum()) / total_ms
        self._in_1024ths = total_ms > 300 * max(jitter, 1000) and abs(slip + 24 / 1024) < 0.004
        self._backwards = bool(np.any(ticks < -max(GAP_MS, 2 * jitter)))

    @property
    def marks(self) -> NDArray[np.bool_] | None:
        """`Recording.noisy`, for the intervals with the dropouts put among them."""
        return marks(np.insert(np.zeros(self._count, dtype=np.bool_), self.before, True))

    def warnings(self) -> list[str]:
        """What the user should know."""
        doubts = []
        if len(self.before):
            doubts.append(
                f"the timestamps show {len(self.before)} dropout(s), "
                f"{self.lengths_ms.sum() / 1000:.1f} s in all: each counts as a gap"
            )
        if self._short:
            doubts.append(
                f"the times show beats missing in {self._short} place(s), each for under "
                f"{GAP_MS // 1000} s: the intervals on either side are joined"
            )
        if self._in_1024ths:
            doubts.append("the intervals add up to 2.4% more than the clock: try --unit 1/1024s")
        if self._backwards:
            doubts.append("the timestamps jump backwards: the rows are taken in the file's order")
        return doubts


def marks(is_lost: NDArray[np.bool_]) -> NDArray[np.bool_] | None:
    """`Recording.noisy` for a file that shows where beats were lost; None if it shows no loss."""
    return is_lost if is_lost.any() else None


def _restlessness(lead: NDArray[np.float64]) -> float:
    return float(np.minimum(np.abs(np.diff(lead)), GAP_MS).sum())


def _least_ahead(values: NDArray[np.float64], reach: int) -> NDArray[np.float64]:
    """The minimum of each value and at least `reach` that follow it."""
    least, span = values.copy(), 1
    while span <= reach and span < len(least):
        least[:-span] = np.minimum(least[:-span], least[span:])
        span *= 2
    return least


def doubts(intervals_ms: NDArray[np.int64]) -> list[str]:
    """Warnings that hold whatever the format."""
    if len(intervals_ms) < _SHORTEST_WINDOW:
        return [
            f"only {len(intervals_ms)} interval(s): that is shorter than one window of "
            f"{_SHORTEST_WINDOW}, too short to judge"
        ]
    head = intervals_ms[:4096]
    distinct = np.flatnonzero(np.bincount(head[head <= GAP_MS], minlength=1))
    step_ms = float(np.gcd.reduce(distinct)) if len(distinct) >= 3 else 0.0
    if step_ms < 12 and len(distinct) >= 8:
        # Cameras and slow samplers have steps that are no whole number of ms.
        steps = 1000 / np.array([[24], [30], [32], [60], [64], [75], [80]])
        fits = np.all(np.abs(distinct - np.rint(distinct / steps) * steps) <= 1, axis=1)
        step_ms = float(np.max(steps[fits], initial=0))
    if step_ms < 12:
        return []
    return [
        f"the intervals are rounded to {step_ms:.3g} ms: such coarse timing changes entropy, "
        "so verdicts are less reliable"
    ]
