"""Find the table in a text: its delimiter, its headings, and where its rows begin."""

from __future__ import annotations

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from cosen.errors import InputError
from cosen.io.text import headings, packets
from cosen.io.text.numerals import number, quoted
from cosen.io.text.timestamps import DATE, STAMP

SPACES = " "
#: Lines that hold no data. A spreadsheet's "#N/A" or "#DIV/0!" is a bad value, not a comment.
COMMENT = re.compile(r'[,; \t]+$|[ \t]*"?(#(?!N/A|[A-Z/0]+[!?]|#+\s*$)|%|//|```)')
MISSING = re.compile(r"([-+]?(nan|inf|infinity)|#?n/?a|null|none)\b|#[A-Z/0]+[!?]", re.IGNORECASE)

_SAMPLE_LINES, _SAMPLE_CHARS = 300, 2000
_TYPO = re.compile(r"(?=.{0,2}\d)[-+]?[\d.,]*[^\d\s]{1,2}[\d.,]*")
_CHUNK = 1 << 20

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Layout:
    """How a text is laid out.

    Attributes:
        names: One heading for each column; "" where there is none.
        filled: The columns that hold a number or a time in most rows.
        sample: The first rows of data, each with its line number.
        titles: The lines above them.
        header: The cells of the header row, as written.
        packed: Where a row holds several intervals, as `packets.find` gives it. `sample` then has
            a row for each.
    """

    delimiter: str
    names: list[str]
    filled: list[int]
    sample: list[Row]
    titles: list[str]
    header: list[str]
    packed: tuple[int, bool] | None = None

    def cells(self, column: int) -> list[str]:
        """One column of the sample."""
        return [row[column].strip() if column < len(row) else "" for _, row in self.sample]

    def label(self, column: int) -> str:
        """A column as messages name it."""
        return quoted(self.names[column]) if self.names[column] else str(column + 1)


def chunks(text: str) -> Iterator[str]:
    """The text in pieces of whole lines, each without its last line end."""
    at = 0
    while at < len(text):
        end = text.find("\n", min(at + _CHUNK, len(text) - 1))
        end = len(text) if end < 0 else end
        yield text[at:end]
        at = end + 1


def lines(text: str) -> Iterator[str]:
    """The lines, without holding them all."""
    return itertools.chain.from_iterable(chunk.split("\n") for chunk in chunks(text))


def rows(source: Iterable[str], delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """The rows that are neither blank nor comments, each with its line number."""
    # Before Python 3.11, csv refuses a NUL.
    kept = ("" if COMMENT.match(line) else line.replace("\0", "\ufffd") for line in source)
    if delimiter == SPACES:
        for at, line in enumerate(kept, first_line):
            if row := line.partition(" #")[0].split():
                yield at, row
        return
    reader = csv.reader(kept, delimiter=delimiter, skipinitialspace=True)
    at = first_line
    try:
        for row in reader:
            following = first_line + reader.line_num
            # A note may run over a few lines, but a stray quote would swallow rows of data.
            if following > at + 1 and _swallows_rows(row, delimiter, following - at):
                raise csv.Error("a quotation mark is not closed")
            if "".join(row).strip():
                yield at, row
            at = following
    except csv.Error as error:
        raise InputError(f"line {at} cannot be split into cells: {error}") from error


def _swallows_rows(row: list[str], delimiter: str, spanned: int) -> bool:
    longest = max(row, key=len)
    return sum(map(str.isdigit, longest)) >= 3 * (spanned - 1) and (
        len(row) == 1 or longest.count(delimiter) >= spanned - 1
    )


@lru_cache(maxsize=4096)
def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a time."""
    return number(cell) is not None or _is_time(cell)


def _is_time(cell: str) -> bool:
    return bool(STAMP.fullmatch(cell.strip()) or DATE.fullmatch(cell.strip()))


def is_word(cell: str) -> bool:
    """Whether a cell is text, and not a value that is mistyped or missing."""
    cell = cell.strip()
    return bool(cell) and not (
        is_value(cell)
        or MISSING.fullmatch(cell)
        or cell == "!"
        or (len(cell) < 400 and packets.LIST.fullmatch(cell))
        or (_TYPO.fullmatch(cell) and sum(map(str.isdigit, cell)) >= 2)
    )


def _is_about_beats(heading: str) -> bool:
    return headings.role(heading) in ("interval", "span", "time", "rate")


def _is_signal_name(heading: str) -> bool:
    return headings.role(heading) == "other" and bool(re.fullmatch(r"\w+ *([(\[].*)?", heading))


def find(text: str) -> Layout:
    """Work out the layout from the first lines."""
    head, content = [], 0
    for line in itertools.islice(lines(text), 100 * _SAMPLE_LINES):
        head.append(line if len(line) < _SAMPLE_CHARS else line[:_SAMPLE_CHARS].rstrip("+-.,eE"))
        content += bool(line.strip(" \t,;!")) and not COMMENT.match(line)
        if content == _SAMPLE_LINES:
            break
    delimiter = _delimiter(head)
    layout = _arrange(head, delimiter)
    if delimiter == "," and _commas_are_decimal(layout):
        return _arrange(head, ";")
    return _unpacked(layout)


def _unpacked(layout: Layout) -> Layout:
    """The layout with one interval a row, if its rows are packets."""
    roles = [headings.role(name) for name in layout.names]
    beats = roles.index("interval") if "interval" in roles else None
    if "other" in roles and beats is None:
        return layout
    packed = packets.find(layout.sample, beats, len(layout.header))
    if packed is None or not (sample := list(packets.unpacked(layout.sample, *packed))):
        return layout
    column, is_tail = packed
    width = column + 1 if is_tail else max(len(layout.names), column + 1)
    filled = sorted({column, *(i for i in layout.filled if i < width)})
    names = [*layout.names, *[""] * width][:width]
    return replace(layout, names=names, filled=filled, sample=sample, packed=packed)


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line."""
    if delimiter == SPACES:
        return line.partition(" #")[0].split()
    return next(csv.reader([line.replace("\0", "?")], delimiter=delimiter, skipinitialspace=True))


def _delimiter(head: list[str]) -> str:
    """The delimiter that leaves the fewest digits outside numbers and times."""
    numeric = [line for line in head if re.search(r"\d", line) and not COMMENT.match(line)]
    numeric = numeric[len(numeric) // 2 :][-40:]
    body, whole = "\n".join(numeric), "\n".join(head)

    def stray(delimiter: str) -> int:
        cells = (cell for line in numeric for cell in split(line, delimiter))
        return sum(sum(map(str.isdigit, cell)) for cell in cells if not is_value(cell))

    best = min(";\t|,", key=lambda mark: (stray(mark), mark not in body, mark not in whole))
    poor = stray(best) > 0.3 * sum(map(str.isdigit, body))
    return SPACES if poor and stray(SPACES) < stray(best) / 2 else best


def _commas_are_decimal(layout: Layout) -> bool:
    """Whether rows such as "0,851" are one number each, rather than two columns."""
    table = [row for _, row in layout.sample]
    pairs = [row for row in table if len(row) == 2 and is_value(",".join(row))]
    if max(map(len, table)) != 2 or len(pairs) < 0.8 * sum(len(row) == 2 for row in table):
        return False
    names = layout.header
    if len(names) == 2 and any(map(headings.role, names)) and not headings.is_unit(names[1]):
        return False
    if len(pairs) < 0.9 * len(table) or any(re.match(r"0\d", right) for _, right in pairs):
        return True
    # Two leads would both go below zero.
    if any(left.strip()[:1] == "-" for left, _ in pairs):
        return len(names) < 2
    if not all(left.isdecimal() and right.isdecimal() for left, right in pairs):
        return False
    left, right = np.array(pairs, dtype=np.float64).T
    steps = np.diff(left)
    if len(steps) < 2:
        return bool(left[0] < 3)
    is_ms = [200 <= np.median(side) <= 3000 for side in (left, right)]
    counted = steps[0] > 0 and np.all(steps == steps[0])
    flagged = is_ms[0] and right.max() <= 1
    timed = np.all(steps >= 0) and any(
        abs(steps.sum() * scale / max(right[1:].sum(), 1) - 1) < 0.1 for scale in (1, 1000)
    )
    with_rate = np.mean(np.abs(left * right / 60_000 - 1) < 0.2) > 0.8
    return not (counted or flagged or with_rate or all(is_ms) or (is_ms[1] and timed))


def _arrange(head: list[str], delimiter: str) -> Layout:
    table = list(rows(head, delimiter))
    counts = Counter(i for _, row in table for i, cell in enumerate(row) if is_value(cell))
    if not counts:
        beginning = f": it begins {quoted(delimiter.join(table[0][1]))}" if table else ""
        raise InputError(f"it holds no intervals{beginning}")
    filled = sorted(i for i, count in counts.items() if count >= 0.6 * max(counts.values()))

    def picked(row: list[str]) -> list[str]:
        return [row[i].strip() for i in filled if i < len(row)]

    timed = sum(_is_time(row[filled[0]]) for _, row in table if filled[0] < len(row))

    def is_data(row: list[str]) -> bool:
        cells = picked(row)
        is_dateline = any(map(_is_time, cells[:1])) and timed < counts[filled[0]] / 2
        return any(cells) and not is_dateline and not any(map(is_word, cells))

    def is_header(row: list[str]) -> bool:
        cells = picked(row)
        return (
            len(cells) == len(filled)
            and not any(map(is_value, cells))
            and all(cells[1:])
            and any(map(_is_about_beats, cells))
        )

    data = [i for i, (_, row) in enumerate(table) if is_data(row)]
    if not data:
        raise InputError(f"it holds no table of intervals: line {table[0][0]} is not a row of one")
    # Titles can hold numbers too, so the last header above most of the data decides.
    named = [i for i in range(data[len(data) // 2]) if is_header(table[i][1])]
    named = [i for i in named if table[i][1] == table[named[-1]][1]][:1]
    start = next(i for i in data if not named or i > named[0])
    if named and len(filled) > 1:
        above = range(named[0] + 1, start)
        start = next((i for i in above if any(map(is_value, table[i][1]))), start)

    sample = table[start:]
    titles = head[: sample[0][0] - 1]
    width = max(Counter(len(row) for _, row in sample).most_common(1)[0][0], filled[-1] + 1)
    header, names = _headings(titles, delimiter, width, filled[-1] + 1)
    return Layout(delimiter, names + [""] * (width - len(names)), filled, sample, titles, header)


def _headings(
    titles: list[str], delimiter: str, width: int, least: int
) -> tuple[list[str], list[str]]:
    """The header's cells, and the names that they give with a row of units below them."""
    units: list[str] = []
    fallback: list[str] = []
    for line in [line for line in reversed(titles) if re.search(r"[^\W\d_]", line)][:5]:
        comment = COMMENT.match(line)
        bare = line.lstrip("#%/ ") if comment and not line.startswith(f"#{delimiter}") else line
        cells = [cell.strip() for cell in split(bare, delimiter)]
        if delimiter == SPACES:
            spellings = (
                re.split(r"\s{2,}|\t", bare.strip()),
                re.findall(r"\S+(?:\s+(?:[(\[].*?[)\]]|#))?", bare),
            )
            cells = next((cells for cells in spellings if len(cells) == width), [])
        if len(cells) < least or any(is_value(c) or re.search(r"\d\.\d{3}", c) for c in cells):
            continue
        if not units and any(map(headings.is_unit, cells)):
            words = [cell for cell in cells if cell and not headings.is_unit(cell)]
            if all(cell[0] in "([-" or ":" in cell for cell in words):
                units = fallback = cells
                continue
        # Above one column, or in a comment, a title is more likely than a heading.
        if (width > 1 and not comment and any(map(headings.role, cells))) or (
            any(map(_is_about_beats, cells)) or (width == 1 and _is_signal_name(cells[0]))
        ):
            pairs = itertools.zip_longest(cells, units, fillvalue="")
            return cells, [f"{name} {unit}".strip() for name, unit in pairs]
        if not fallback and not comment and width > 1 and all(cells[1:least]):
            fallback = cells
    return fallback, fallback
