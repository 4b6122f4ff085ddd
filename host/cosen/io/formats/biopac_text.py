"""AcqKnowledge's text export.

The header gives the time between samples, the number of channels, and a line each for their names
and units. Headings such as "min CH1 CH2" and a row that counts each channel's samples may follow.
"""

from __future__ import annotations

import re
from functools import partial

from cosen.errors import InputError
from cosen.io.input import Input
from cosen.io.signals import signal, text_rows
from cosen.io.signals.signal import Signal
from cosen.io.text import titles

EXTENSIONS = ("txt", "csv")

_HEADER = re.compile(
    r'^"?(?P<period>\d+(?:[.,]\d+)?(?:e-?\d\d?)?)"?[ ,;\t]"?'
    r"(?P<unit>[mu\u00b5\u03bc]?)sec/sample.*\n+"
    r'"?(?P<count>\d{1,3}) channels?\b.*\n',
    re.MULTILINE,
)
_HEADINGS = re.compile(r"\bCH\d+\b")
_PER_SECOND = {"": 1, "m": 1e3}


def claims(file: Input) -> bool:
    return bool(_HEADER.search(file.head_text[:2000]))


def load(file: Input) -> Signal:
    head = file.head_text
    header = _HEADER.search(head)
    assert header is not None
    lines, count = head.split("\n"), int(header["count"])
    at = head.count("\n", 0, header.end())
    described = [line.strip(' \t,;"') for line in lines[at : at + 2 * count]]
    at += 2 * count
    if at >= len(lines):
        raise InputError("its Biopac header is truncated")
    names, units = described[::2], described[1::2]
    if _HEADINGS.search(lines[at]):
        at += 1 + _is_counts("".join(lines[at + 1 : at + 2]))
    text_rows.check_size(file.size)
    form = text_rows.below(at, head)
    if form.filled[-1] + 1 < count:
        raise InputError(f"its rows have fewer columns than its {count} channels")
    index, warnings = signal.choose(names, file.lead)
    # The column of times is optional, and comes first.
    column = index + (form.filled[-1] + 1 > count)
    period = float(header["period"].replace(",", "."))
    return file.signal(
        partial(text_rows.Table(file.origin, form, {}, set()).column, column),
        format="Biopac text",
        channel=names[index],
        fs_hz=_PER_SECOND.get(header["unit"], 1e6) / period if period else 0,
        unit=signal.voltage_unit(units[index]),
        start=titles.start([line for line in lines[:8] if "Created" not in line]),
        warnings=warnings,
        channels=file.channels(names, index, load),
    )


def _is_counts(row: str) -> bool:
    """Whether a row counts the samples, and so is none of them. A first time would be 0."""
    cells = re.findall(r'[^,;\t "]+', row.replace("samples", ""))
    return all(cell.isdecimal() and cell.strip("0") for cell in cells)
