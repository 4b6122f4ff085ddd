"""The sampling rate and the gaps that a table's time column shows."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cosen.errors import InputError
from cosen.io.signals import signal
from cosen.io.signals.signal import Samples
from cosen.io.text import headings
from cosen.io.text.timestamps import Clock

PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
#: Unix time from 2001 to 2096. The ranges of the four units do not overlap.
_UNIX_S = (1e9, 4e9)
#: Packets that come late have caught up within this many.
_REACH = 8
#: Time may step back by this much, and a wrong timestamp is made up for within it.
_EARLY_S = 5
#: A timestamp that is early by fewer samples is ordinary jitter.
_JITTER_SAMPLES = 25


def unit_of(heading: str) -> str | None:
    """The unit of time that a heading names."""
    if re.search(r"(?<![a-z])(ns|nanos\w*)(?![a-z])", heading, re.IGNORECASE):
        return "ns"
    return unit if (unit := headings.unit(heading)) in PER_SECOND else None


def unix_unit(time: float) -> str | None:
    """The unit in which this is a Unix time of our century."""
    return next(
        (unit for unit, n in PER_SECOND.items() if _UNIX_S[0] < time / n < _UNIX_S[1]), None
    )


@dataclass(frozen=True)
class Pace:
    """How a time column advances, in its own unit.

    Times may be rounded, shared by all the samples of a radio packet, or given only for one of
    them. So the rate is counted from one tick of the clock to the next, and a gap is a step well
    above the usual large ones, which the following ticks do not make up for.
    """

    period: float  # the time of one sample, leaving gaps out
    stride: float  # the mean step from tick to tick
    longest: float  # a longer step may be a gap
    tolerance: float  # the share by which `period` may be off
    least: float = 0  # a step up to this is no tick: the rows came in one packet

    @staticmethod
    def of(times: Samples) -> Pace | None:
        """None if the times do not advance."""
        times = np.where(np.abs(times) < 1e100, times, np.nan)
        steps = np.diff(times[np.isfinite(times)])
        if not np.any(steps > 0) or np.mean(steps < 0) > 0.05:
            return None
        least = _within_packet(steps)
        rows = _ticks(times, least)
        # The first packet may be a part of one.
        rows = rows[1:] if len(rows) > 3 and rows[1] - rows[0] < rows[2] - rows[1] else rows
        steps, counts = np.diff(times[rows]), np.diff(rows)
        if not np.any(steps > 0):
            return None
        longest = 1.6 * float(np.quantile(steps[steps > 0], 0.9, method="lower"))
        usual = (steps > 0) & (steps <= longest)
        # A first guess, which neither a gap nor a late packet moves.
        lag = min(_REACH // 2, len(steps))
        spans = times[rows[lag:]] - times[rows[:-lag]]
        period = max(float(np.median(spans / (rows[lag:] - rows[:-lag]))), 1e-100)
        pace = Pace(period, float(steps[usual].mean()), longest, 0, least)
        late = steps > longest
        late[[tick - 1 for tick, _ in pace._gaps(times[rows], rows)]] = False
        usual |= late & (steps < _REACH * longest)
        period = float(steps[usual].sum() / counts[usual].sum())
        jitter = np.ptp(steps[usual] - period * counts[usual])
        return replace(pace, period=period, tolerance=max(2 * jitter / steps[usual].sum(), 1e-6))

    def rate_hz(self, unit: str | None) -> float | None:
        """The sampling rate. Of the units, one gives a rate that a body's signals are taken at."""
        if unit is None:
            if self.period == 1:  # ms at 1000 Hz, or a count of the rows
                return None
            fits = (name for name, n in PER_SECOND.items() if 9 <= n / self.period < 9000)
            unit = next(fits, "s")
        rate_hz = PER_SECOND[unit] / max(self.period, 1e-100)
        return (
            round(rate_hz) if abs(rate_hz - round(rate_hz)) <= rate_hz * self.tolerance else rate_hz
        )

    def _gaps(self, times: Samples, rows: NDArray[np.intp]) -> Iterator[tuple[int, float]]:
        """Each tick that follows a gap, and the samples that were lost."""
        lead = times - times[0] - (rows - rows[0]) * self.period
        since = 0
        for tick in (np.flatnonzero(np.diff(times) > self.longest) + 1).tolist():
            lost = lead[tick : tick + _REACH].min() - lead[max(tick - _REACH, since) : tick].min()
            if lost > self.stride / 2:
                since = tick
                yield tick, min(lost / self.period, 1e15)

    def with_gaps(
        self,
        blocks: Iterator[list[Samples]],
        fs_hz: float,
        clock: Clock | None,
        warnings: list[str] | None = None,
    ) -> Iterator[Samples]:
        """The samples of (samples, times) blocks, with NaN for the time that the rows skip.

        Args:
            warnings: It gets a line if some timestamps are too early.
        """
        seen, done = (
            np.empty((2, 0)),
            0,
        )  # The last rows that were given, and the count before them.
        resumed = 0  # The row after the last that was passed over as a copy.
        reach = round(_EARLY_S * fs_hz)
        for block, held in _with_lookahead(blocks, reach):
            rows = np.concatenate((seen, block), axis=1)
            first, end = seen.shape[1], rows.shape[1] - held
            samples, times = rows[0], clock.unwrap(rows[1].copy()) if clock else rows[1]
            # Most blocks have a time on every row, and no step worth a closer look.
            steps = np.diff(times)
            is_even = len(steps) and steps.min() >= 0 and steps.max() <= self.longest
            given = max(first, resumed - done)
            for row, change in () if is_even else self._breaks(samples, times, reach, done):
                if not first <= row < end:
                    continue
                yield samples[given:row]
                yield from signal.missing(change, fs_hz)
                given = max(given, row - min(change, 0))
                if change <= 0 and warnings is not None and not warnings:
                    warnings.append(
                        f"time steps back, first at sample {done + row + 1}: rows are taken in the "
                        "file's order, and those that are stored twice count once"
                    )
            yield samples[given:end]
            kept, resumed = max(end - reach, 0), done + given
            seen, done = rows[:, kept:end], done + kept

    def _breaks(
        self, samples: Samples, times: Samples, reach: int, done: int
    ) -> list[tuple[int, int]]:
        """The rows at which the clock breaks, in order, each with a count of samples.

        The count is positive for lost samples, negative for rows that repeat earlier ones, and 0
        where only the timestamps are wrong.
        """
        rows = _ticks(np.where(np.abs(times) < 1e100, times, np.nan), self.least)
        if len(rows) < 2:
            return []
        times, found = times[rows], []
        steps = np.diff(times)
        errors = steps - np.diff(rows) * self.period
        is_early = errors < -max(self.stride / 2, _JITTER_SAMPLES * self.period)
        for at in np.flatnonzero(is_early | (steps < -self.longest)).tolist():
            row, size = int(rows[at + 1]), -errors[at]
            count = round(min(size / self.period, len(samples)))
            # A stamp that is merely wrong is made up for by an equal step the other way.
            low, high = np.searchsorted(rows[1:], (row - reach, row + reach))
            is_equal = np.abs(errors[low:high] - size) < max(size / 4, self.stride / 2)
            if len(others := low + np.flatnonzero(is_equal)):
                other = others[np.abs(others - at).argmin()]
                times[at + 1 :] += size
                times[other + 1 :] -= size
                errors[other] -= size
                found += [(row, 0)] if steps[at] < -self.longest else []
            elif count > reach and steps[at] < -self.longest:
                raise InputError(f"time runs backwards at sample {done + row + 1}")
            elif count and np.array_equal(samples[row : row + count], samples[row - count : row]):
                found.append((row, -count))
            elif steps[at] < -self.longest:
                found.append((row, 0))
        found += [(int(rows[tick]), round(lost)) for tick, lost in self._gaps(times, rows)]
        return sorted(found)


def _with_lookahead(blocks: Iterator[list[Samples]], reach: int) -> Iterator[tuple[Samples, int]]:
    """Blocks as arrays of two rows, each with a count of last rows that begin the next one too."""
    waiting = np.empty((2, 0))
    for block in blocks:
        joined = np.concatenate((waiting, block), axis=1)
        waiting = joined[:, -reach:]
        yield joined, waiting.shape[1]
    yield waiting, 0


def _ticks(times: Samples, least: float) -> NDArray[np.intp]:
    """The rows at which the clock has moved, and the first that has a time."""
    known = np.flatnonzero(np.isfinite(times))
    return known[np.abs(np.diff(times[known], prepend=-np.inf)) > least]


def _within_packet(steps: Samples) -> float:
    """A logger that stamps each row as it writes it gives bursts: the longest step inside one."""
    mean = float(np.mean(np.minimum(steps, np.quantile(steps, 0.998))))
    return 2 * mean if 0 < np.quantile(steps, 0.85) < mean / 4 else 0
