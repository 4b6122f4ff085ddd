"""Lists and tables of intervals or beat times, which is what most apps and loggers export."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cosen.errors import InputError
from cosen.io import source, timing, waveform
from cosen.io.plausibility import clock as clock_check
from cosen.io.recording import AF_RHYTHM, Labels, Recording
from cosen.io.text import columns, headings, packets, row_reader, time_columns, titles
from cosen.io.text import layout as layouts
from cosen.io.text.columns import Column
from cosen.io.text.layout import Layout
from cosen.io.text.numerals import BadCell, number, numbers
from cosen.io.text.time_columns import TimeColumn
from cosen.io.text.timestamps import DATE, Clock
from cosen.io.wfdb.annotations import BEAT_SYMBOLS

#: Exports that are known by their headings.
_APPS = {
    r"phone.*timestamp.*rr-interval": "Polar Sensor Logger RR",
    r"phone.*timestamp.*pp-interval": "Polar Sensor Logger PPI",
    r"(timestamp|date) rr since.start": "HRV Logger",
}
#: No heart beats this slowly throughout.
_LONGEST_USUAL_S = 10


class IsWaveform(InputError):
    """The column holds the samples of a signal, which its first rows did not show."""


def read(
    text: str, name: str, *, column: str | int | None, unit: str | None, fs_hz: float | None
) -> Recording:
    """Read a text of any layout."""
    if re.match(r"\s*\[\s*[\d.]+\s*,", text[:200]) and text.rstrip().endswith("]"):
        text = text.replace("[", "", 1).rstrip()[:-1] + "\n"
    layout = layouts.find(text)
    if column is None and (cells := _single_row(text, layout)):
        try:
            listed = "\n".join(cells).replace(",", ".") + "\n"
            return _Table(listed, layouts.find(listed), name, None, unit, fs_hz).read()
        except InputError as error:
            where = rf"line {layout.sample[0][0]}, value \1"
            raise InputError(re.sub(r"^line (\d+)", where, str(error))) from error
    return _Table(text, layout, name, column, unit, fs_hz).read()


def _single_row(text: str, layout: Layout) -> list[str] | None:
    """The cells of a list that is written across one line, perhaps after its name."""
    if len(layout.sample) > 1 or len(layout.filled) < 2 or any(layout.header[1:]):
        return None
    source.check_size(len(text), text.count(layout.delimiter) + 1)
    at = layout.sample[0][0]
    rest = list(layouts.rows(text.split("\n")[at - 1 :], layout.delimiter, at))
    if len(rest) != 1:
        return None
    cells = [cell.strip() for cell in rest[0][1]]
    if "" in cells[1:] and any(cells[cells.index("", 1) :]):
        raise InputError(f"line {at}, value {cells.index('', 1) + 1}: the interval is missing")
    return cells


class _Table:
    """One table on its way to a Recording."""

    def __init__(
        self,
        text: str,
        layout: Layout,
        name: str,
        column: str | int | None,
        unit: str | None,
        fs_hz: float | None,
    ) -> None:
        self.text, self.layout, self.name, self.unit, self.fs_hz = text, layout, name, unit, fs_hz
        self.columns = columns.describe(layout)
        if column is None:
            self.chosen = columns.choose(layout, self.columns, unit is not None)
        else:
            self.chosen = columns.named(layout, self.columns, column)
        columns.check_not_split(layout, self.columns, self.chosen)
        is_open = len(self.columns) > 1 and not layout.packed and self.chosen.could_be_intervals
        if is_open and packets.begin_later(text, self.chosen.cells, layout.delimiter):
            self.layout = replace(layout, packed=(self.chosen.index, False))
        self.heading = layout.names[self.chosen.index]
        self.clocks: dict[Column, Clock] = {}
        self.arrays: dict[Column, NDArray[np.float64]] = {}
        self.lines = np.zeros(0, dtype=np.int32)
        self.warnings = columns.doubtful_title(layout, self.chosen)
        self.rhythms = {"": 0}

    def read(self) -> Recording:
        chosen = self.chosen
        try:
            if chosen.is_stamp or (chosen.rises and np.median(np.diff(chosen.values)) > 0):
                recording = self._from_beat_times()
            else:
                recording = self._from_intervals()
        except BadCell as error:
            raise InputError(f"line {self.lines[error.index]}: {error}") from error
        return replace(
            recording,
            column=self.heading or (str(chosen.index + 1) if len(self.columns) > 1 else None),
            start=recording.start or titles.start(self.layout.titles),
            warnings=tuple(self.warnings),
            fs_hz=self.fs_hz if recording.unit == "samples" else None,
        )

    def _settle_unit(
        self, values: NDArray[np.float64], *, are_counts: bool = False
    ) -> tuple[str, float]:
        """The unit of these intervals, and its ms.

        Args:
            are_counts: The numbers could be the positions of beats among the samples.
        """
        typical, slow = np.quantile(values, [0.5, 0.9]).tolist()
        above = self.layout.titles
        stated = headings.unit(self.heading) or titles.time_unit(above)
        if rate_hz := None if self.unit in timing.MS_PER_UNIT else titles.rate_hz(above):
            # Intervals are mostly in ms whatever the rate, and positions are mostly in samples.
            is_plausible = 300 <= typical * 1000 / rate_hz <= 1600 and rate_hz >= 50
            if not stated and is_plausible and (are_counts or not 375 <= typical <= 1600):
                stated = "samples" if typical >= 10 else None
            if "samples" in (stated, self.unit):
                self.fs_hz = self.fs_hz or rate_hz
        unit, doubts = timing.settle_unit(typical, self.unit, stated, self.fs_hz, slow)
        self.warnings += doubts
        return unit, timing.ms_per(unit, self.fs_hz)

    def _load(self, wanted: list[Column]) -> None:
        """Read these columns, and the rhythm if there is one."""
        wanted = [*wanted, *(c for c in self.columns if c.role == "rhythm" and c not in wanted)]
        content = row_reader.read(self.text, self.layout, [self._field(c) for c in wanted])
        self.lines, self.arrays = content.lines, dict(zip(wanted, content.arrays, strict=True))
        self.warnings += content.warnings[:3]
        if len(self.columns) == 1:
            self._note_empty_cells()
        for column, clock in self.clocks.items():
            self.arrays[column] = clock.unwrap(self.arrays[column])

    def _note_empty_cells(self) -> None:
        """In a list, a blank line is layout, and two quotation marks are a missing value."""
        if '""' not in self.text:
            return
        for at, line in enumerate(layouts.lines(self.text), 1):
            if line == '""' and self.lines[0] < at < self.lines[-1]:
                raise InputError(f"line {at}: the interval is missing")
            if line == '""' and at in (self.lines[0] - 1, self.lines[-1] + 1):
                self.warnings.append(f"line {at} is an empty cell, and is left out")

    def _field(self, column: Column) -> row_reader.Field:
        if column.is_stamp:
            dates = [c for c in self.columns if c.is_date and not DATE.match(column.cells[0])]
            parts = [*dates, column] if len(dates) == 1 else [column]
            try:
                self.clocks[column] = Clock(" ".join(part.cells[0] for part in parts))
            except BadCell as error:
                raise InputError(f"line {self.layout.sample[0][0]}: {error}") from error
            return row_reader.Field(tuple(part.index for part in parts), self.clocks[column].parse)
        if column is not self.chosen and column.role == "rhythm":
            return row_reader.Field((column.index,), self._rhythm_numbers)
        if column is not self.chosen and column.is_symbol:
            return row_reader.Field((column.index,), _are_beats)
        return row_reader.Field(
            (column.index,), numbers if column is self.chosen else _numbers_or_nan
        )

    def _rhythm_numbers(self, cells: Sequence[str]) -> NDArray[np.intp]:
        names = (cell.strip(" (").upper() for cell in cells)
        known = self.rhythms
        return np.array(
            [known.setdefault(AF_RHYTHM if n == "AF" else n, len(known)) for n in names], np.intp
        )

    def _rhythm(self) -> Labels | None:
        """The rhythm of each row. An empty cell continues the one above."""
        for column, marks in self.arrays.items():
            if column.role == "rhythm" and column is not self.chosen and len(self.rhythms) > 1:
                return Labels(tuple(self.rhythms), marks[_latest(marks > 0)].astype(np.intp))
        return None

    def _keep(self, rows: NDArray[np.bool_]) -> None:
        if not rows.all():
            self.lines = self.lines[rows]
            self.arrays = {column: array[rows] for column, array in self.arrays.items()}
        if not len(self.lines):
            raise InputError("it holds no intervals")

    def _from_beat_times(self) -> Recording:
        chosen = self.chosen
        symbols = [c for c in self.columns if c.cells and c.is_symbol and c.role != "rhythm"][:1]
        self._load([chosen, *symbols])
        if symbols:
            self._keep(self.arrays[symbols[0]] > 0)
        if np.isnan(self.arrays[chosen]).any():
            raise BadCell(int(np.isnan(self.arrays[chosen]).argmax()), "the beat has no time")
        times = self.arrays[chosen]
        if len(times) < 2:
            raise InputError("it holds no intervals: one beat time is not enough")
        steps = np.diff(times)
        if chosen.is_stamp:
            unit, scale = "ms", 1.0
        else:
            unit, scale = self._settle_unit(steps, are_counts=chosen.is_whole)
        has_decimals = len(self.columns) == 1 and re.fullmatch(r"\d+[.,]\d+", chosen.cells[0])
        if not (self.unit or has_decimals) and np.all(steps * scale % 1000 == 0):
            raise InputError(
                f"column {self.layout.label(chosen.index)} counts whole seconds, like a clock and "
                "unlike beat times, and no column holds intervals: see --column and --unit"
            )
        times_ms = np.rint(np.round(times * scale, 3))
        if np.any(np.diff(times_ms) <= 0):
            wrong = int(np.argmax(np.diff(times_ms) <= 0)) + 1
            raise BadCell(wrong, "the beat is no later than the one before it")
        self.lines, rhythm = self.lines[1:], self._rhythm()
        start = time_columns.moment(self.clocks.get(chosen), scale, times_ms[0])
        return Recording(
            self.name,
            timing.whole_ms(np.diff(times_ms)),
            "beat times",
            unit=unit,
            start=start,
            first_beat_ms=int(times_ms[0]) if start is None and 0 < times_ms[0] < 2**40 else 0,
            rhythm_labels=rhythm and Labels(rhythm.names, rhythm.index[1:]),
        )

    def _from_intervals(self) -> Recording:
        chosen = self.chosen
        clocks = columns.clocks_beside(self.layout, self.columns, chosen)
        blockers = [c for c in self.columns if self.layout.names[c.index].lower() == "blocker"]
        self._load([chosen, *clocks, *blockers])
        self._drop_empty_cells(clocks)
        values = self.arrays[chosen]
        is_vouched_for = chosen.role in ("interval", "span") or self.unit in timing.MS_PER_UNIT
        if not is_vouched_for:
            self._check_not_samples(values, clocks)
        timing.check_positive(values)
        unit, ms_per_unit = self._settle_unit(values)
        values *= ms_per_unit
        intervals_ms = timing.whole_ms(values)
        intervals_ms = self._reconciled(clocks, intervals_ms)
        self._note_strays(intervals_ms)
        for blocker in blockers:
            if blocked := np.count_nonzero(self.arrays[blocker] > 0):
                self.warnings.append(
                    f"the sensor flagged {blocked} of {len(intervals_ms)} intervals as disturbed "
                    "by movement (blocker): they are kept, and can look like AF"
                )

        start, noisy, rhythm = None, None, self._rhythm()
        if found := time_columns.dropouts(self._times(clocks), intervals_ms, self.warnings):
            dropouts, start = found
            self.warnings += dropouts.warnings()
            noisy = dropouts.marks
            intervals_ms = np.insert(intervals_ms, dropouts.before, dropouts.lengths_ms)
            if rhythm:
                index = np.insert(rhythm.index, dropouts.before, rhythm.index[dropouts.before])
                rhythm = Labels(rhythm.names, index)
        return Recording(
            self.name,
            intervals_ms,
            self._format(),
            unit=unit,
            start=start,
            rhythm_labels=rhythm,
            noisy=noisy,
        )

    def _check_not_samples(self, values: NDArray[np.float64], clocks: list[Column]) -> None:
        """Slow, deep breathing makes intervals look like a waveform, but they follow the clock."""
        if any(clock_check.follows(self.arrays[column], values) for column in clocks):
            return
        # With a sampling rate, a converter's counts could pass for very long intervals.
        is_endless = self.fs_hz and np.median(values) > _LONGEST_USUAL_S * self.fs_hz
        if waveform.is_waveform(values) or (is_endless and len(values) > (self.fs_hz or 0)):
            advice = "" if self.fs_hz else " and --fs"
            raise IsWaveform(
                "its values trace a waveform, like the samples of an ECG and unlike intervals: for "
                f"an ECG give one sample a row{advice}, and for intervals give --unit ms"
            )

    def _reconciled(
        self, clocks: list[Column], intervals_ms: NDArray[np.int64]
    ) -> NDArray[np.int64]:
        """The intervals without rows that are copies. It refuses more than the clock can hold."""
        is_named = self.chosen.role == "interval"
        usable: dict[str, NDArray[np.float64] | None] = {
            f"the times in column {column.label}": clock_ms
            for column in self._times(clocks)
            if (clock_ms := column.times_ms(intervals_ms, may_be_download=is_named)) is not None
        }
        refusals = []
        for name, times_ms in (usable or {"": None}).items():
            try:
                kept, warnings = clock_check.reconciled(intervals_ms, times_ms, name)
            except InputError as error:
                refusals.append(error)
                continue
            self.warnings += warnings
            self._keep(kept)
            return intervals_ms[kept]
        if self.unit in timing.MS_PER_UNIT:  # The user vouches for the values, and gets a warning.
            return intervals_ms
        raise refusals[0]

    def _times(self, clocks: list[Column]) -> Iterator[TimeColumn]:
        """Those that are not empty, with each empty cell continuing the one above."""
        for column in clocks:
            if (known := ~np.isnan(self.arrays[column])).any():
                yield TimeColumn(
                    self.layout.label(column.index),
                    self.layout.names[column.index],
                    column.role == "time",
                    self.arrays[column][np.maximum(_latest(known), known.argmax())],
                    self.clocks.get(column),
                )

    def _drop_empty_cells(self, clocks: list[Column]) -> None:
        """The first or last beat may have no interval. Elsewhere only a clock can bridge one."""
        known = ~np.isnan(self.arrays[self.chosen])
        holes = np.flatnonzero(~known)
        inside = holes[(holes > 0) & (holes < len(known) - 1)]
        if len(inside) and known.any() and not clocks:
            raise BadCell(int(inside[0]), "the interval is missing")
        # The beat at which a clock starts from 0 closes no interval, so nothing is lost with it.
        if any(self.arrays[clock][0] == 0 for clock in clocks):
            holes = holes[holes > 0]
        if len(holes):
            self.warnings.append(
                f"{len(holes)} row(s) have no interval, the first at line {self.lines[holes[0]]}"
            )
        self._keep(known)

    def _note_strays(self, intervals_ms: NDArray[np.int64]) -> None:
        """A slipped decimal point or a lost line end gives a value that no heart does."""
        strays = np.flatnonzero((intervals_ms < 100) | (intervals_ms > 2 * timing.GAP_MS))
        if len(strays):
            self.warnings.append(
                f"{len(strays)} value(s) cannot be one heartbeat and count as gaps, the first at "
                f"line {self.lines[strays[0]]} ({intervals_ms[strays[0]]} ms)"
            )

    def _format(self) -> str:
        names = " ".join(self.layout.names).lower()
        generic = "interval table" if len(self.layout.filled) > 1 else "interval list"
        return next((app for pattern, app in _APPS.items() if re.match(pattern, names)), generic)


def _latest(marked: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each row, the last marked row at or before it; 0 before the first."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), 0))


def _are_beats(cells: Sequence[str]) -> NDArray[np.bool_]:
    return np.array([cell.strip() in BEAT_SYMBOLS for cell in cells], dtype=np.bool_)


def _numbers_or_nan(cells: Sequence[str]) -> NDArray[np.float64]:
    """A column beside the intervals: a bad cell there does not spoil them."""
    try:
        values = numbers(cells)
    except BadCell:
        values = np.array([number(cell) for cell in cells], dtype=np.float64)
    return np.where(np.abs(values) < 1e30, values, np.nan)
