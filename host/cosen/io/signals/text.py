"""One lead of a table of samples, and how such a table is told from one of intervals."""

from __future__ import annotations

import datetime as dt
import itertools
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Protocol

import numpy as np

from cosen.errors import InputError
from cosen.io import waveform
from cosen.io.input import Input
from cosen.io.plausibility import clock as clock_check
from cosen.io.signals import signal, text_rows
from cosen.io.signals.signal import Channel, Samples, Signal
from cosen.io.signals.text_clock import PER_SECOND, Pace, unit_of, unix_unit
from cosen.io.text import headings, layout, numerals, row_kinds, timestamps, titles

_ABOUT_BEATS = re.compile(r"(?<![a-z])(r-?r|ibi|nn|hr|bpm)(?![a-z])|interval|peak", re.IGNORECASE)
#: No more columns than this are examined for a lead.
_MOST_COLUMNS = 300


class Rows(Protocol):
    """Where the whole of each column comes from."""

    def blocks(self, columns: list[int]) -> Iterator[list[Samples]]: ...


@dataclass(frozen=True)
class _Column:
    index: int
    name: str
    head: Samples  # its first values; ms if it holds timestamps
    clock: timestamps.Clock | None
    whole: bool = False  # so "1.200" is 1200

    @property
    def is_time(self) -> bool:
        steps = np.diff(self.head[np.isfinite(self.head)])
        # A column named "sample" may hold either the count or the samples themselves.
        if self.clock or (headings.role(self.name) == "time" and sum(steps < 0) <= len(steps) / 10):
            return True
        rises = len(steps) > 0 and steps.min() >= 0 and np.mean(steps > 0) > 0.2
        return bool(rises) and not signal.ECG_NAME.search(self.name)

    @property
    def unit(self) -> str | None:
        return "ms" if self.clock else unit_of(self.name) or unix_unit(self.first)

    @property
    def first(self) -> float:
        return float(next(iter(self.head[np.isfinite(self.head)]), np.nan))

    @property
    def is_flat(self) -> bool:
        return len(np.unique(self.head)) <= 2

    @property
    def is_counter(self) -> bool:
        """It numbers the samples or the packets, and starts again at some power of two."""
        steps = np.diff(self.head[np.isfinite(self.head)])
        steps = steps[steps != 0]
        return len(steps) > 8 and np.median(steps) > 0 and np.mean(steps == np.median(steps)) > 0.85

    @cached_property
    def is_waveform(self) -> bool:
        return waveform.is_waveform(self.head)

    def start(self, pace: Pace | None) -> dt.datetime | dt.time | None:
        """The clock at the first row, if this column counts from a known day."""
        unit = self.unit
        if not unit or np.isnan(self.first) or not (self.clock or unit == unix_unit(self.first)):
            return None
        # A packet is stamped at its last sample. Whole seconds are a coarse clock, not packets.
        last = np.flatnonzero(self.head == self.first)
        row = last[0] if self.first % PER_SECOND[unit] == 0 else last[-1]
        packet = min(row * pace.period, 60 * PER_SECOND[unit]) if pace else 0
        time_ms = (self.first - packet) * 1000 / PER_SECOND[unit]
        if self.clock:
            return self.clock.moment(time_ms)
        return dt.datetime.fromtimestamp(round(time_ms) / 1000, dt.timezone.utc)


def _names(form: layout.Layout) -> list[str]:
    """The headings, joined with a row of units below them."""
    width = form.filled[-1] + 1
    widest = max(len(row) for _, row in form.sample)
    # A title such as "Sample Rate,512 hertz" is no heading of the column below it.
    is_title = titles.rate_hz([" ".join(form.header)]) and len(form.filled) == 1 and widest <= 2
    is_title = is_title or (widest == 1 and any(map(str.strip, form.header[1:])))
    names = ["" if is_title else name.strip(" '") for name in form.names]
    above = [row for _, row in layout.rows(form.titles[-4:], form.delimiter) if len(row) >= width]
    above = [[cell.strip(" '") for cell in row] for row in above if row[width - 1].strip()]
    if len(above) >= 2 and re.fullmatch(r"[(\[]?[mu\u00b5\u03bc]?V[)\]]?", above[-1][width - 1]):
        pairs = zip(above[-2], above[-1], strict=False)
        return [f"{name} ({unit.strip('()[]')})" for name, unit in pairs]
    if not any(names) and above and len(above[-1]) == width and not titles.rate_hz(above[-1]):
        return [cell if layout.is_word(cell) else "" for cell in above[-1]]
    return names


def _columns(form: layout.Layout, head: str) -> list[_Column]:
    names = _names(form)
    first = form.sample[0][0]
    rows = [row for _, row in layout.rows(head.split("\n")[first - 1 :], form.delimiter, first)]
    columns = []
    for i, name in enumerate(names[:_MOST_COLUMNS]):
        texts = [row[i].strip(" \t'") for row in rows if i < len(row)]
        example = next(filter(None, texts), "")
        if timestamps.STAMP.fullmatch(example):
            with suppress(numerals.BadCell):
                clock = timestamps.Clock(example)
                columns.append(_Column(i, name, clock.unwrap(clock.parse(texts[:300])), clock))
        else:
            if whole := text_rows.are_whole(texts):
                texts = text_rows.ungrouped(texts)
            numbers = np.array([numerals.number(text) for text in texts], dtype=np.float64)
            known = np.isfinite(numbers).sum() + texts.count("!")
            is_sparse_clock = known >= 2 and (
                headings.role(name) == "time" or (i == 0 and not name)
            )
            is_lead = signal.ECG_NAME.search(name) and (known or not layout.is_word(example))
            if known > 0.3 * len(rows) or is_sparse_clock or is_lead:
                columns.append(_Column(i, name, np.clip(numbers, -1e50, 1e50), None, whole))
    return columns


def _holds_samples(lead: _Column, time: _Column | None, fs_hz: float | None) -> bool:
    """Whether a column holds samples, and not intervals."""
    x = lead.head[np.isfinite(lead.head)]
    if _ABOUT_BEATS.search(lead.name) or headings.role(lead.name) in ("interval", "span", "rate"):
        return False
    if re.search("ecg|ekg", lead.name, re.IGNORECASE) or signal.voltage_unit(lead.name):
        return True
    if len(x) < 200:
        return False
    if time and len(time.head) == len(lead.head) and clock_check.follows(time.head, lead.head):
        return False
    pace = Pace.of(time.head) if time else None
    if time and pace and (time.unit or pace.period < 0.1):
        return (pace.rate_hz(time.unit or "s") or 0) >= 10
    # As counts of samples between beats, these would be a heart under 40 bpm throughout.
    is_too_slow = fs_hz is not None and not 0 < np.median(x) <= 1.5 * fs_hz
    return lead.is_waveform or bool(is_too_slow and waveform.could_be_ecg(x))


def _choose(file: Input, leads: list[_Column]) -> tuple[_Column, tuple[str, ...]]:
    names = [lead.name or "unnamed" for lead in leads]
    channel = file.lead
    if file.channel is None and str(channel).isdecimal():  # --column counts the time column too
        at = [lead.index + 1 for lead in leads]
        channel = at.index(int(str(channel))) + 1 if int(str(channel)) in at else 0
    chosen, warnings = signal.choose(names, channel)
    if warnings:
        beating = (
            i
            for i, lead in enumerate(leads[:32])
            if not lead.is_counter and waveform.has_beats(lead.head)
        )
        moving = (i for i, lead in enumerate(leads) if not (lead.is_counter or lead.is_flat))
        candidates = itertools.chain(beating, moving)
        chosen = next((i for i in candidates if not signal.is_other(names[i])), chosen)
        warnings = signal.guessed(names, chosen)
    elif channel is None and leads[chosen].is_flat:  # Such as "ECG status".
        named = (i for i, name in enumerate(names) if signal.ECG_NAME.search(name))
        chosen = next((i for i in named if not leads[i].is_flat), chosen)
    return leads[chosen], warnings


def _check_not_split(form: layout.Layout, lead: _Column) -> None:
    """Refuse "-4,059" that the delimiter has cut in two: no whole number begins with a zero."""
    for index in range(min(len(form.names), _MOST_COLUMNS)) if form.delimiter == "," else ():
        cells = form.cells(index)
        is_fraction = index and all(cell.isdecimal() for cell in cells if cell)
        is_padded = len(set(map(len, cells))) == 1 and "-0" not in form.cells(index - 1)
        is_near = index - lead.index in (0, 1) or "-0" in form.cells(index - 1)
        if (
            is_fraction
            and is_near
            and not is_padded
            and any(re.match(r"0\d", cell) for cell in cells)
        ):
            raise InputError(
                f"line {form.sample[0][0]}: columns {index} and {index + 1} look like one "
                "number cut at its decimal comma: save the file with decimal points"
            )


def open_text(
    origin: Path | bytes, channel: Channel, unit: str | None, fs_hz: float | None, *, insist: bool
) -> Signal | None:
    """`open_table` for a path or for bytes."""
    path = origin if isinstance(origin, Path) else None
    column, channel = (None, channel) if insist else (channel, None)
    return open_table(Input(origin, path, column, channel, unit, fs_hz, insist))


def open_table(file: Input, rows: Rows | None = None) -> Signal | None:
    """Unless a signal is wanted, it gives None for anything that does not look like samples.

    With `rows`, the file need hold only the beginning of the table.
    """
    head = file.head_text
    try:
        if not re.search(r"\d", head):
            raise InputError("it holds no samples")
        form = layout.find(head)
        if (selection := row_kinds.find(form, file.lead)) and selection.label:
            if headings.same(selection.label, str(file.lead)):
                file = replace(file, column=None, channel=None, insist=file.wants_signal)
            head = selection.apply(head, form.sample[0][0])
            form = layout.find(head)
        columns = _columns(form, head)
        times = sorted((c for c in columns if c.is_time), key=lambda c: (not c.unit, bool(c.clock)))
        leads = [column for column in columns if not column.is_time]
        lead, warnings = _choose(file, leads)
    except InputError:
        if file.wants_signal:
            raise
        return None
    if len(form.sample) == 1 and sum(bool(np.any(c.head < 0)) for c in columns) > 20:
        raise InputError("its samples seem to be in one row: give one sample a row")
    if any("-0" in row for _, row in form.sample):
        _check_not_split(form, lead)
    time, stated_hz = next(iter(times), None), titles.rate_hz(form.titles)
    stated_unit = signal.voltage_unit(f"{lead.name} {titles.unit(form.titles)}")
    if "OpenBCI" in "".join(form.titles[:1]):
        stated_unit = stated_unit or "uV"
    if selection and headings.role(selection.label or "") == "interval":
        return None
    if selection and not selection.label and selection.column != lead.index:
        selection = None
    if not file.wants_signal:
        has_intervals = any(headings.role(c.name) in ("interval", "span") for c in columns)
        if (has_intervals and file.lead is None) or titles.time_unit(form.titles):
            return None
        is_declared = stated_unit and stated_hz and not _ABOUT_BEATS.search(lead.name)
        if not (is_declared or _holds_samples(lead, time, file.fs_hz or stated_hz)):
            return None
    _check_not_split(form, lead)
    text_rows.check_size(file.size)

    clocks = {c.index: c.clock for c in times if c.clock}
    if rows is None:
        if footer := text_rows.footer(file, form):
            warnings += (f"the text from {numerals.quoted(footer[0])} on is left out",)
        whole = {c.index for c in columns if c.whole}
        rows = text_rows.Table(file.origin, form, clocks, whole, footer, selection)
    pace = _pace(rows, time) if time else None
    shown_hz = pace.rate_hz(time.unit) if time and pace else None
    # A stated rate is exact, while a clock that has no unit or is coarse only hints at one.
    if stated_hz and shown_hz and time and (not time.unit or abs(shown_hz / stated_hz - 1) < 1e-4):
        shown_hz = None
    rate_hz = shown_hz or stated_hz or file.fs_hz
    if rate_hz is None and not _holds_samples(lead, time, None):
        raise InputError(
            "it does not look like ECG samples: for intervals leave out --channel and any unit of "
            "voltage, and for an ECG give --fs"
        )
    if rate_hz is None:
        raise InputError(
            "it looks like ECG samples, but no column of times with a unit gives their rate: give "
            "--fs if it is an ECG (a pulse wave cannot be used), or --unit ms if they are intervals"
        )
    raw: Callable[[], Iterator[Samples]] = partial(_samples, rows, lead.index)
    late_warnings: list[str] = []
    if time and pace:
        timed = partial(pace.with_gaps, fs_hz=file.rate_hz(rate_hz), clock=time.clock)
        raw = partial(
            _timed, rows, [lead.index, time.index], partial(timed, warnings=late_warnings)
        )
    starts = [
        c.start(pace if c is time else None) for c in sorted(times, key=lambda c: not c.clock)
    ]
    names = [each.name or "unnamed" for each in leads]
    idle = [i for i, each in enumerate(leads) if each.is_counter or each.is_flat]
    found = file.signal(
        raw,
        format="table of ECG samples",
        channel=lead.name or "unnamed",
        fs_hz=rate_hz,
        unit=stated_unit,
        start=next(filter(None, starts), None) or titles.start(form.titles),
        warnings=(selection.warnings if selection else ()) + warnings,
        channels=file.channels(
            names, [each is lead for each in leads].index(True), open_table, idle
        ),
    )
    return replace(found, late_warnings=late_warnings)


def _samples(rows: Rows, index: int) -> Iterator[Samples]:
    return (samples for (samples,) in rows.blocks([index]))


def _timed(
    rows: Rows,
    columns: list[int],
    with_gaps: Callable[[Iterator[list[Samples]]], Iterator[Samples]],
) -> Iterator[Samples]:
    return with_gaps(rows.blocks(columns))


def _pace(rows: Rows, time: _Column) -> Pace | None:
    """The pace over the first 100,000 rows or so."""
    first: list[Samples] = []
    for (block,) in rows.blocks([time.index]):
        first.append(block)
        if sum(map(len, first)) >= 100_000:
            break
    times = np.concatenate([np.empty(0), *first])
    return Pace.of(time.clock.unwrap(times) if time.clock else times)
