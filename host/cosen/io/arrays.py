"""Named arrays, as NumPy, MATLAB and JSON files hold them.

One array is chosen. It and those of its length are then read as the columns of a text would be, so
that units, clocks and waveforms are judged in one place.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.errors import InputError
from cosen.io import plain, source, waveform
from cosen.io.input import Input
from cosen.io.recording import Recording
from cosen.io.signals import signal, text
from cosen.io.signals.signal import Channels, Samples, Signal
from cosen.io.text import headings, numerals
from cosen.io.text.table import IsWaveform
from cosen.io.text.timestamps import STAMP, Clock

Array = NDArray[Any]

#: A matrix whose shorter side is longer than this holds many recordings, or a picture.
_MOST_COLUMNS = 64
_MOST_ARRAYS = 1000
#: A shorter array that is not chosen is settings, and not worth a warning.
_FEWEST_VALUES = 12
_TELLING = ("interval", "span", "time", "rate")


@dataclass
class Contents:
    """The arrays of a file by their names, and its single values as "name: value"."""

    arrays: dict[str, Array] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, name: str, values: Array) -> None:
        """Keep numbers and timestamps. A matrix gives an array for each column or row."""
        name, values = re.sub(r'[\s"#%]+', " ", name).strip()[-100:], np.squeeze(values)
        if max(len(self.arrays), len(self.titles)) >= _MOST_ARRAYS or not values.size:
            return
        if values.dtype.names:
            for part in values.dtype.names:
                self.add(f"{name}.{part}".lstrip("."), values[part])
        elif values.ndim == 0:
            self.titles.append(f"{name}: {' '.join(str(values)[:100].split())}")
        elif values.ndim > 2 or (values.ndim == 2 and min(values.shape) > _MOST_COLUMNS):
            shape = " by ".join(map(str, values.shape))
            self.warnings.append(f"the array {name or 'in it'} of {shape} values is no recording")
        elif values.ndim == 2:
            for i, column in enumerate(values.T if len(values) > values.shape[1] else values, 1):
                # The matrix's name, such as "ecg", is not that of a column of times in it.
                is_clock = name and column.dtype.kind in "iuf" and np.all(column[1:] > column[:-1])
                self.add(f"{name}.time {i}" if is_clock else f"{name} {i}", column)
        elif values.dtype.kind in "iuf":
            self.arrays[name] = values
        elif values.dtype.kind == "m":
            self.arrays[f"{name} (ms)".strip()] = values / np.timedelta64(1, "ms")
        elif values.dtype.kind in "UM" and STAMP.fullmatch(str(values[0])):
            self.arrays[name] = values.astype(np.str_)


def read(file: Input, contents: Contents, format: str) -> Recording | Signal:
    """The intervals or the ECG among the arrays."""
    name, warnings = _choose(file, contents)
    values, heading = contents.arrays[name], _heading(name)
    clocks = [
        other
        for other, array in contents.arrays.items()
        if other != name and len(array) == len(values) and _is_clock(other, array)
    ][:2]
    columns = [contents.arrays[each] for each in (*clocks, name)]
    # A name that says nothing would be taken for a title.
    is_telling = clocks or headings.role(heading) in _TELLING or signal.ECG_NAME.search(heading)
    above = [f"# {title}" for title in contents.titles]
    above += ["", "\t".join([*map(_clock_heading, clocks), heading]) if is_telling else ""]
    header = "\n".join(above) + "\n"
    table = replace(file, column=len(columns), channel=None, insist=file.wants_signal)

    def as_signal(options: Input) -> Signal | None:
        beginning = header + _rows([column[: waveform.ENOUGH] for column in columns])
        found = text.open_table(replace(options, origin=beginning.encode()), _Rows(columns))
        return found and replace(
            found,
            format=format,
            channel=name or "unnamed",
            warnings=(*warnings, *found.warnings),
            channels=_channels(file, contents, format, name),
        )

    if (table.wants_signal or table.unit is None) and (lead := as_signal(table)):
        return lead
    source.check_size(0, len(values))
    pieces = (
        _rows([column[at : at + signal.BLOCK] for column in columns])
        for at in range(0, len(values), signal.BLOCK)
    )
    try:
        found = plain.intervals(table, header + "".join(pieces), len(above), "value")
    except IsWaveform:
        if file.fs_hz and (lead := as_signal(replace(table, insist=True))):
            return lead
        raise
    return replace(found, format=format, column=name or None, warnings=(*warnings, *found.warnings))


def _channels(file: Input, contents: Contents, format: str, name: str) -> Channels:
    """The arrays that are as long as the chosen one, and are no clocks, may be further leads."""
    length = len(contents.arrays[name])
    skipped = [
        i
        for i, (other, values) in enumerate(contents.arrays.items())
        if len(values) != length or _is_clock(other, values)
    ]
    names = list(contents.arrays)
    reader = partial(read, contents=contents, format=format)
    return file.channels(names, names.index(name), reader, skipped)


def _heading(name: str) -> str:
    """The last part of a name such as "session.rr.values" that says anything."""
    parts = name.split(".")
    # "ecg.samples" holds samples, though "samples" alone could be a count of them.
    telling = [
        part
        for part in parts
        if (headings.role(part) and part.lower() != "samples") or signal.ECG_NAME.search(part)
    ]
    return (telling or parts)[-1]


def _clock_heading(name: str) -> str:
    return _heading(name) if headings.role(_heading(name)) == "time" else "time"


def _is_clock(name: str, values: Array) -> bool:
    if values.dtype.kind == "U":
        return True
    steps = np.diff(values[: waveform.ENOUGH].astype(np.float64))
    is_open = headings.role(_heading(name)) in ("time", None)
    return bool(is_open and np.mean(steps < 0) < 0.02 and np.mean(steps > 0) > 0.005)


def _choose(file: Input, contents: Contents) -> tuple[str, list[str]]:
    names = list(contents.arrays)
    listing = ", ".join(map(repr, names[:8])) + ", ..." * (len(names) > 8)
    if not names:
        raise InputError("; ".join(["it holds no list of numbers", *contents.warnings[:1]]))
    if file.lead is not None:
        found = _named(names, str(file.lead).strip())
        if len(found) != 1:
            raise InputError(f"{file.lead!r} names {len(found)} of its arrays: it has {listing}")
        return found[0], []

    numeric = [n for n in names if contents.arrays[n].dtype.kind != "U"]
    roles = {n: headings.role(_heading(n)) for n in numeric}
    varying = [n for n in numeric if not _is_clock(n, contents.arrays[n])]
    intervals = [n for n in varying if roles[n] == "interval"]
    leads = [n for n in varying if signal.ECG_NAME.search(_heading(n))]
    longest = max((len(contents.arrays[n]) for n in names), default=0)
    long = [n for n in names if len(contents.arrays[n]) >= min(longest, _FEWEST_VALUES)]
    unnamed = [n for n in varying if n in long and roles[n] in (None, "span", "time")]
    beating = (n for n in unnamed if waveform.is_waveform(_first(contents.arrays[n])))
    # The first of these that finds any decides.
    for found in (
        leads[:1] * file.wants_signal,
        [n for n in intervals if re.fullmatch(r"(?i)rr|ibi", _heading(n))],
        intervals,
        leads[:1],
        [n for n in unnamed if roles[n] == "span"],
        list(itertools.islice(beating, 1)),
        [n for n in unnamed if _could_be_intervals(contents.arrays[n])],
        unnamed,
        [n for n in long if n not in varying],
        long,
    ):
        if len(found) == 1:
            others = [n for n in unnamed if n != found[0] and not (intervals or leads)]
            doubt = f"the array {found[0]!r} is taken: --column chooses another of {listing}"
            joined = [w for w in contents.warnings if repr(found[0]) in w]
            return found[0], [doubt] * bool(others) + joined
        if found:
            break
    raise InputError(f"it is not clear which array to take: choose one of {listing} with --column")


def _named(names: list[str], wanted: str) -> list[str]:
    """By the whole name, by its last part, or by number."""
    found = [name for name in names if headings.same(name, wanted)]
    found = found or [name for name in names if headings.same(name.rpartition(".")[2], wanted)]
    return found or (names[int(wanted) - 1 : int(wanted)] if wanted.isdecimal() else [])


def _first(values: Array) -> Samples:
    return values[: waveform.ENOUGH].astype(np.float64)


def _could_be_intervals(values: Array) -> bool:
    x = _first(values)
    typical = np.median(x[np.isfinite(x)]) if np.isfinite(x).any() else 0
    return bool(150 <= typical <= 3000 or (0.2 <= typical <= 3 and np.any(x > np.floor(x))))


def _rows(columns: Sequence[Array]) -> str:
    cells = [map(str, column.tolist()) for column in columns]
    rows = "\n".join(map("\t".join, zip(*cells, strict=True))) + "\n"
    return rows.replace("nan", '""')


@dataclass(frozen=True)
class _Rows:
    """The whole of the columns whose beginning was written as text."""

    columns: list[Array]

    def blocks(self, columns: list[int]) -> Iterator[list[Samples]]:
        for at in range(0, len(self.columns[0]), signal.BLOCK):
            yield [_numbers(self.columns[index], at) for index in columns]


def _numbers(column: Array, at: int) -> Samples:
    part = column[at : at + signal.BLOCK]
    if column.dtype.kind != "U":
        return part.astype(np.float64)
    try:
        return Clock(str(column[0])).parse(part.tolist())
    except numerals.BadCell as error:
        raise InputError(f"value {at + error.index + 1}: {error}") from error
