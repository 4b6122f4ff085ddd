"""Excel and OpenDocument workbooks, through python-calamine. A sheet is read like a CSV."""

from __future__ import annotations

import csv
import datetime as dt
import io
import itertools
from dataclasses import dataclass, replace
from typing import Any

from cosen.errors import InputError, require
from cosen.io import formats, isolated, plain, source
from cosen.io.input import Input
from cosen.io.recording import Recording
from cosen.io.signals.signal import Signal
from cosen.io.text import layout

EXTENSIONS = ("xlsx", "xlsm", "xlsb", "xls", "ods")

_MOST_SHEETS = 50
_MOST_CHARS = 64 << 20
_FEWEST_ROWS = 12
#: An elapsed time of a day or more, formatted as a time of day, comes as a date after this.
_DAY_ZERO = dt.datetime(1899, 12, 31)


@dataclass(frozen=True)
class _Sheet:
    text: str
    is_hidden: bool
    is_long: bool
    warnings: tuple[str, ...]


def claims(file: Input) -> bool:
    is_zipped = any(member.filename.startswith("xl/workbook.") for member in file.members)
    is_open_document = b"opendocument.spreadsheet" in file.head[:200] and bool(file.members)
    return is_zipped or is_open_document or file.head.startswith(b"\xd0\xcf\x11\xe0")


def load(file: Input) -> Recording | Signal:
    source.check_unpacking(sum(member.file_size for member in file.members), file.size)
    require("python_calamine", extra="formats")
    sheets = isolated.run(_parse, file.data(), "the workbook")
    if not sheets:
        raise InputError("the workbook is empty")
    # As in a formula, "Sheet2!RR" names a sheet and a column.
    wanted, mark, column = str(file.column).rpartition("!")
    if mark and wanted not in sheets:
        raise InputError(f"there is no sheet {wanted!r}: it has {', '.join(map(repr, sheets))}")
    if mark:
        sheets, file = {wanted: sheets[wanted]}, replace(file, column=column or None)

    refusals: list[tuple[int, str]] = []
    # A hidden sheet is taken only where none that is shown is long enough to be a recording.
    shows_data = any(sheet.is_long and not sheet.is_hidden for sheet in sheets.values())
    for name, sheet in sorted(sheets.items(), key=lambda item: item[1].is_hidden):
        if sheet.is_hidden and shows_data:
            break
        content = replace(file, origin=sheet.text.encode())
        try:
            form = formats.claiming(content)
            found = form.load(content) if form else plain.load(content)
        except InputError as error:
            refusals.append((len(sheet.text), f"sheet {name!r}: {error}"))
            continue
        # A small sheet of settings must not stand in for a long recording that has a fault.
        if refusals and max(refusals)[0] > 4 * len(sheet.text):
            break
        others = ", ".join(repr(other) for other in sheets if other != name)
        doubt = f"the sheet {name!r} is taken, and not {others}: --column 'SHEET!' chooses"
        warnings = (doubt,) * bool(others) + sheet.warnings + found.warnings
        return replace(found, format=f"{found.format} in a workbook", warnings=warnings)
    raise InputError(max(refusals)[1])


def _parse(data: bytes) -> dict[str, _Sheet]:
    """Each sheet that has cells."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook, sheets, size = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}, 0
    for about in workbook.sheets_metadata[:_MOST_SHEETS]:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        rows = workbook.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
        sheet = _sheet(rows, is_hidden=about.visible != SheetVisibleEnum.Visible)
        if (size := size + len(sheet.text)) > _MOST_CHARS:
            raise InputError(f"its sheets hold over {_MOST_CHARS >> 20} MiB: save one as CSV")
        if sheet.text.strip('"\t\n'):
            sheets[about.name] = sheet
    return sheets


def _sheet(rows: list[list[Any]], is_hidden: bool) -> _Sheet:
    """A sheet as text. calamine gives "" both for an empty cell and for an error such as #N/A."""
    timed = {i for row in rows for i, cell in enumerate(row) if isinstance(cell, dt.datetime)}
    lines = [[_written(cell, i in timed) for i, cell in enumerate(row)] for row in rows]
    lines = [line if any(line) else [] for line in lines]
    valued = [(at, columns) for at, row in enumerate(rows) if (columns := _value_columns(row))]
    left_out: list[int] = []
    for (above, columns), (below, following) in itertools.pairwise(valued):
        # Rows without values, between two rows of values in the same columns, are missing values.
        holes = range(above + 1, below)
        if columns == following and not any(rows[at][i] != "" for at in holes for i in columns):
            if len(columns) > 1:
                left_out += holes
            for at in holes if len(columns) == 1 else ():
                lines[at] = [""] * columns[0] + ["#N/A" if len(rows[at]) > 1 else ""]
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(lines)
    warnings = tuple(
        f"{len(left_out)} row(s) among the data are empty or hold errors such as #N/A, the first "
        f"of them row {at + 1}: only a column of times can show how much is missing there"
        for at in left_out[:1]
    )
    return _Sheet(text.getvalue(), is_hidden, len(valued) >= _FEWEST_ROWS, warnings)


def _value_columns(row: list[Any]) -> list[int]:
    """Where a row has numbers and times, even if they are stored as text."""
    return [i for i, cell in enumerate(row) if not isinstance(cell, str) or layout.is_value(cell)]


def _written(cell: Any, is_timed: bool) -> str:
    """A cell as a CSV would have it. In a column that `is_timed`, a date alone is its midnight."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if type(cell) is dt.date and (is_timed or cell.year <= _DAY_ZERO.year + 1):
        cell = dt.datetime.combine(cell, dt.time())
    if isinstance(cell, dt.datetime) and cell.year <= _DAY_ZERO.year + 1:
        cell = max(cell - _DAY_ZERO, cell - dt.datetime.combine(cell, dt.time()))
    if isinstance(cell, dt.timedelta) and cell >= dt.timedelta(0):
        minutes, ms = divmod(round(cell / dt.timedelta(milliseconds=1)), 60_000)
        return f"{minutes // 60:02}:{minutes % 60:02}:{ms / 1000:06.3f}"
    if isinstance(cell, dt.datetime | dt.time):
        return cell.isoformat(timespec="milliseconds")
    return str(cell)
