"""Columns of a text of any length, a megabyte at a time."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Generator, Iterator, Sequence

import numpy as np

from cosen.errors import InputError
from cosen.io import source
from cosen.io.input import Input
from cosen.io.signals.signal import Samples
from cosen.io.text import layout, numerals, row_reader
from cosen.io.text.row_kinds import Selection
from cosen.io.text.timestamps import Clock
from cosen.native import ffi, lib, pointer

#: A day at 1000 Hz is 3 GiB with a timestamp on each row. The limit bounds time, not memory.
MAX_BYTES = 16 << 30

_CHUNK = 1 << 20
#: The usual sketch for an AD8232 board prints "!" while a lead is off.
_NO_SAMPLE = ("", "-", "!")
_THOUSANDS = re.compile(r"([-+]?[1-9]\d?)[.,](\d{3})")
_RESPELLED = {"\x1a": "", "\ufeff": "", "\u00a0": " ", "\u2212": "-", "\ufffd": "\u00b5"}


def pieces(origin: source.Origin, size: int = _CHUNK) -> Generator[str, None, None]:
    """The text in pieces of whole lines."""
    with source.opened(origin) as file:
        encoding = source.wide_encoding(file.read(1024)) or "utf-8"
        file.seek(0)
        text = io.TextIOWrapper(file, encoding, errors="replace")
        while piece := text.read(size):
            rest = text.readline(source.MAX_LINE_CHARS)
            if len(rest) == source.MAX_LINE_CHARS:
                raise InputError(
                    f"a line is too long: the limit is {source.MAX_LINE_CHARS >> 20} MiB, so "
                    "give one sample a row"
                )
            piece += rest
            # In a legacy code page, the one letter that matters here is the micro sign.
            for odd, plain in () if piece.isascii() and "\x1a" not in piece else _RESPELLED.items():
                piece = piece.replace(odd, plain)
            yield piece.removesuffix("\n")


def check_size(size: int) -> None:
    """Refuse a table of samples of this many bytes, if that is beyond the limit."""
    if size > MAX_BYTES:
        raise InputError(f"it is too large: the limit for samples is {MAX_BYTES / 2**30:g} GiB")


def below(header_lines: int, head: str) -> layout.Layout:
    """The layout of the rows under a header that the caller has read."""
    rows = head.split("\n")[header_lines:]
    if not any(map(str.strip, rows)):
        raise InputError("it holds no samples")
    return layout.find("\n" * header_lines + "\n".join(rows))


def footer(file: Input, form: layout.Layout) -> list[str]:
    """The closing lines that are no rows, such as "End of recording"."""
    with file.open() as content:
        content.seek(max(file.size - 4096, 0) // 4 * 4)
        encoding = source.wide_encoding(file.head[:1024]) or "utf-8"
        tail = "\n".join(content.read().decode(encoding, "replace").splitlines()[1:])
    kept = row_reader.without_footer(tail, form, [])
    return [line for line in tail[len(kept) :].split("\n") if line.strip()]


def are_whole(column: Sequence[str]) -> bool:
    """Whether a column holds whole numbers in the hundreds, and perhaps some with thousands."""
    plain = [
        cell.lstrip("-+")
        for cell in column
        if cell not in _NO_SAMPLE and not _THOUSANDS.fullmatch(cell)
    ]
    return all(map(str.isdecimal, plain)) and max(map(len, plain), default=0) == 3


def ungrouped(column: Sequence[str]) -> list[str]:
    """Whole numbers without their thousands marks."""
    return [m[1] + m[2] if (m := _THOUSANDS.fullmatch(cell)) else cell for cell in column]


def values(column: Sequence[str]) -> Samples:
    """A column's numbers, with NaN where one is missing. Raises BadCell."""
    with contextlib.suppress(ValueError):
        if "_" not in "".join(column):
            return np.array([cell or "nan" for cell in column], dtype=np.float64)
    found = np.full(len(column), np.nan)
    for i, cell in enumerate(column):
        if (value := numerals.number(cell)) is not None:
            found[i] = value
        elif cell not in _NO_SAMPLE and not layout.MISSING.fullmatch(cell):
            raise numerals.BadCell(i, f"{numerals.quoted(cell)} is not a number")
    return found


class Table:
    """Reads the wanted columns.

    A column in `clocks` holds timestamps, which become ms. In one in `whole`, a point or a comma
    before three digits marks thousands. The lines of `footer` are left out, and so are the rows
    that `selection` does not take.
    """

    def __init__(
        self,
        origin: source.Origin,
        form: layout.Layout,
        clocks: dict[int, Clock],
        whole: set[int],
        footer: Sequence[str] = (),
        selection: Selection | None = None,
    ) -> None:
        self._origin, self._form, self._clocks, self._whole = origin, form, clocks, whole
        self._footer, self._selection = set(footer), selection

    def column(self, index: int) -> Iterator[Samples]:
        """The blocks of one column."""
        return (samples for (samples,) in self.blocks([index]))

    def blocks(self, columns: list[int]) -> Iterator[list[Samples]]:
        line, first_row = 1, self._form.sample[0][0]
        for piece in pieces(self._origin):
            skipped, count = max(first_row - line, 0), piece.count("\n") + 1
            rows = "".join(piece.split("\n", skipped)[skipped:]) if skipped else piece
            rows = self._selection.apply(rows) if self._selection else rows
            block = self._quickly(rows, count, columns)
            block = block or self._with_care(rows.split("\n"), columns, line + skipped)
            line += count
            if len(block[0]):
                yield block

    def _quickly(self, text: str, lines: int, columns: list[int]) -> list[Samples] | None:
        """The columns if every wanted cell is plain, or else None."""
        if "\0" in text:
            return None
        wanted, kinds = sorted(set(columns)), np.zeros(max(columns) + 1, np.uint8)
        kinds[wanted] = [self._kind(column) for column in wanted]
        table = np.empty((len(wanted), lines))
        count = lib.batch_columns(
            text.encode(),
            self._form.delimiter.encode(),
            pointer(kinds),
            len(kinds),
            ffi.from_buffer("double[]", table),
            lines,
        )
        if count < 0:
            return None
        found = dict(zip(wanted, table[:, :count], strict=True))
        for column in self._clocks.keys() & found:
            found[column] += self._clocks[column].zone_ms * self._clocks[column].is_dated
        return [found[column] for column in columns]

    def _kind(self, column: int) -> int:
        if clock := self._clocks.get(column):
            return int(lib.BATCH_CELL_DATE_TIME if clock.is_dated else lib.BATCH_CELL_TIME)
        return int(lib.BATCH_CELL_WHOLE if column in self._whole else lib.BATCH_CELL_NUMBER)

    def _with_care(self, lines: list[str], columns: list[int], first_line: int) -> list[Samples]:
        if len(self._form.names) == 1:
            # This is how a table of one column spells an empty cell.
            lines = ["nan" if line == '""' else line for line in lines]
        lines = ["" if line in self._footer else line for line in lines]
        header = self._form.header
        rows = [
            (at, row)
            for at, row in layout.rows(lines, self._form.delimiter, first_line)
            if row != header
        ]
        block = []
        for column in columns:
            texts = [row[column].strip(" \t'") if column < len(row) else "" for _, row in rows]
            if column in self._whole:
                texts = ungrouped(texts)
            try:
                clock = self._clocks.get(column)
                block.append(clock.parse(texts) if clock else values(texts))
            except numerals.BadCell as error:
                raise InputError(f"line {rows[error.index][0]}: {error}") from error
        return [np.where(np.isinf(column), np.nan, column) for column in block]
