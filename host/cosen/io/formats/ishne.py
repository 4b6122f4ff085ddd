"""The ISHNE standard for Holters: a fixed header, then 16-bit samples of each lead in turn."""

from __future__ import annotations

import datetime as dt
import struct
from collections.abc import Iterator
from functools import partial

import numpy as np

from cosen.errors import InputError
from cosen.io import source
from cosen.io.input import Input
from cosen.io.signals import signal
from cosen.io.signals.signal import Samples, Signal

EXTENSIONS = ("ecg", "ishne")

_HEADER_BYTES, _MOST_LEADS = 522, 12
#: Where each field is, and its form.
_FIELDS = {
    "samples": (14, "<I"),
    "first sample": (22, "<I"),
    "day, month, year": (138, "<3h"),
    "hour, minute, second": (150, "<3h"),
    "leads": (156, "<h"),
    "kinds": (158, "<12h"),
    "steps in nV": (206, "<12h"),
    "rate": (272, "<h"),
}
#: The standard's kinds of lead, from 2 on.
_KINDS = dict(enumerate("X Y Z I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 ES AS AI".split(), 2))  # noqa: SIM905
_LEAD_FAULT = -32768


def claims(file: Input) -> bool:
    return file.head.startswith(b"ISHNE1.0")


def load(file: Input) -> Signal:
    if len(file.head) < _HEADER_BYTES:
        raise InputError("its ISHNE header is truncated")
    header = {name: struct.unpack_from(form, file.head, at) for name, (at, form) in _FIELDS.items()}
    (count,), (offset,), (stated,) = header["leads"], header["first sample"], header["samples"]
    if not 1 <= count <= _MOST_LEADS:
        raise InputError(f"its ISHNE header gives {count} leads, and not 1 to {_MOST_LEADS}")
    if not _HEADER_BYTES <= offset < file.size:
        raise InputError(f"its samples cannot begin at byte {offset}: it is truncated or damaged")
    names = [_KINDS.get(kind, f"lead {i}") for i, kind in enumerate(header["kinds"][:count], 1)]
    index, warnings = signal.choose(names, file.lead or 1)
    # Recorders differ in whether they count the samples of one lead or of all.
    frames = (file.size - offset) // (2 * count)
    if frames < stated and frames * count != stated:
        warnings += (f"the file is truncated: it holds {frames} of its {stated} samples",)
    step_nv = header["steps in nV"][index]
    return file.signal(
        partial(_samples, file.origin, offset, count, index, step_nv / 1000 if step_nv > 0 else 1),
        format="ISHNE Holter",
        channel=names[index],
        fs_hz=header["rate"][0],
        unit="uV" if step_nv > 0 else None,
        start=_start(header["day, month, year"], header["hour, minute, second"]),
        warnings=warnings,
        channels=file.channels(names, index, load),
    )


def _start(date: tuple[int, ...], time: tuple[int, ...]) -> dt.datetime | dt.time | None:
    """What is unknown or withheld is written as -9 or 0."""
    try:
        clock = dt.time(time[0], time[1], time[2])
    except ValueError:
        return None
    try:
        day = dt.date(date[2], date[1], date[0])
    except ValueError:
        return clock
    return dt.datetime.combine(day, clock) if 1900 < day.year < 3000 else clock


def _samples(
    origin: source.Origin, offset: int, count: int, index: int, step: float
) -> Iterator[Samples]:
    with source.opened(origin) as file:
        file.seek(offset)
        while data := file.read(2 * count * signal.BLOCK):
            lead = np.frombuffer(data, "<i2", len(data) // (2 * count) * count)[index::count]
            yield np.where(lead == _LEAD_FAULT, np.nan, lead * step)
