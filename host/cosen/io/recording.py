"""What every reader returns."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

AF_RHYTHM = "AFIB"
VF_RHYTHMS = ("VF", "VFIB", "VFL")


@dataclass(frozen=True, eq=False)
class Labels:
    """One name for each interval, kept as indices because a day holds 100,000 of them."""

    names: tuple[str, ...]
    index: NDArray[np.integer]

    def strings(self) -> NDArray[np.str_]:
        """The name of each interval."""
        return np.array(self.names, dtype=np.str_).take(self.index)

    def among(self, *names: str) -> NDArray[np.bool_]:
        """Whether each interval has one of these names."""
        return np.array([name in names for name in self.names], dtype=np.bool_).take(self.index)


@dataclass(frozen=True, eq=False)
class RhythmMarks:
    """Changes of rhythm in order of time, which is counted from the beginning of the record."""

    times_ms: NDArray[np.float64]
    names: list[str]

    def in_force(self, times_ms: NDArray[np.floating]) -> Labels:
        """The latest mark at or before each of these rising times; "" before the first."""
        number = {name: i for i, name in enumerate(dict.fromkeys(["", *self.names]))}
        runs = np.array([0, *map(number.get, self.names)], dtype=np.min_scalar_type(len(number)))
        edges = np.searchsorted(times_ms, self.times_ms)
        lengths = np.diff(edges, prepend=0, append=len(times_ms))
        return Labels(tuple(number), np.repeat(runs, lengths))


@dataclass(frozen=True, eq=False)
class Recording:
    """Intervals between heartbeats, and what the file says about them.

    Attributes:
        name: The record's name, or the file's without its folder.
        intervals_ms: Whole, positive ms. A dropout is one long interval, so the sum is the
            time from the first beat to the last.
        format: The kind of file that was recognised.
        column: The column that was taken from a table.
        unit: The unit that the numbers were taken in.
        start: The clock at the first beat: a `time` if the file gives no date, None if it gives
            neither.
        warnings: Doubts that the user should see, one sentence each.
        path: The file that held the beats; None for standard input.
        fs_hz: The sampling rate, where beats are given in samples.
        first_beat_ms: The time from the beginning of the record to its first beat.
        rhythm_labels: `rhythm` in compact form.
        rhythm_marks: The exact times of the changes, where the file has them.
        beat_labels: `symbols` in compact form.
        noisy: Whether each interval was sensed in noise or spans beats that the file shows to be
            lost, and so stays out of the burden; None where the file holds neither a signal nor
            such a loss.
        duration_ms: The whole length of an annotated record, which may go on without beats.
        vf_marks_ms: The start and the end of each stretch that the file marks as VF or ventricular
            flutter, from the beginning of the record.
    """

    name: str
    intervals_ms: NDArray[np.int64]
    format: str
    column: str | None = None
    unit: str = "ms"
    start: dt.datetime | dt.time | None = None
    warnings: tuple[str, ...] = ()
    path: Path | None = None
    fs_hz: float | None = None
    first_beat_ms: int = 0
    rhythm_labels: Labels | None = None
    rhythm_marks: RhythmMarks | None = None
    beat_labels: Labels | None = None
    noisy: NDArray[np.bool_] | None = None
    duration_ms: int | None = None
    vf_marks_ms: tuple[tuple[int, int], ...] = ()

    def under(self, settings: Mapping[str, int | str]) -> Recording:
        """The recording as the device would sense it under these settings. Only an ECG differs."""
        return self

    @cached_property
    def rhythm(self) -> NDArray[np.str_] | None:
        """The rhythm at each interval's closing beat, such as "AFIB"; "" before the first mark."""
        return None if self.rhythm_labels is None else self.rhythm_labels.strings()

    @cached_property
    def symbols(self) -> NDArray[np.str_] | None:
        """The WFDB symbol of each interval's closing beat, such as "N" or "V"."""
        return None if self.beat_labels is None else self.beat_labels.strings()

    @cached_property
    def reference_af(self) -> NDArray[np.bool_] | None:
        """`rhythm == "AFIB"`, without building the strings."""
        return None if self.rhythm_labels is None else self.rhythm_labels.among(AF_RHYTHM)

    @property
    def beat_times_ms(self) -> NDArray[np.int64]:
        """Each beat's time from the beginning of the record: one more than there are intervals."""
        return np.cumsum(np.concatenate(([self.first_beat_ms], self.intervals_ms)), dtype=np.int64)

    @property
    def start_of_day_ms(self) -> int | None:
        """The time from midnight to the first beat."""
        if self.start is None:
            return None
        seconds = (self.start.hour * 60 + self.start.minute) * 60 + self.start.second
        return seconds * 1000 + self.start.microsecond // 1000

    @property
    def source(self) -> str:
        """The format, column and unit that were taken, as one phrase."""
        parts = [self.format]
        if self.column is not None:
            parts.append(f"column {self.column}")
        parts.append(self.unit if self.fs_hz is None else f"{self.unit} at {self.fs_hz:g} Hz")
        return ", ".join(parts)
