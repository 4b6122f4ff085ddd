"""One lead of an EDF, EDF+ or BDF file, a few data records at a time."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cosen.errors import InputError
from cosen.io import source
from cosen.io.input import Input
from cosen.io.signals import signal
from cosen.io.signals.signal import Channel, Samples, Signal

EXTENSIONS = ("edf", "bdf", "rec")

_BYTES_PER_SAMPLE = {b"0       ": 2, b"\xffBIOSEMI": 3}
#: The header gives each field for all signals in turn: its name and width.
_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filters": 80,
    "samples per record": 8,
}
_READ_BYTES = 1 << 20
_ONSET = re.compile(rb"([-+]\d{1,12}(?:\.\d*)?)\x14\x14")


@dataclass(frozen=True)
class _Header:
    main: str
    signals: list[dict[str, str]]
    width: int  # bytes in a sample
    edges: list[int]  # where each signal begins within a data record, and where the last ends

    @property
    def size(self) -> int:
        return 256 * (len(self.signals) + 1)

    def samples_per_record(self, index: int) -> int:
        return (self.edges[index + 1] - self.edges[index]) // self.width

    def part(self, records: NDArray[np.uint8], index: int) -> NDArray[np.uint8]:
        return records[:, self.edges[index] : self.edges[index + 1]]


def claims(file: Input) -> bool:
    head = file.head[:256]
    return head[:8] in _BYTES_PER_SAMPLE and b"\n" not in head and b"\r" not in head


def recognises(path: Path) -> bool:
    """`claims` for a path."""
    return claims(Input(path))


def open_file(path: Path, channel: Channel, unit: str | None, fs_hz: float | None) -> Signal:
    """`load` for a path."""
    return load(Input(path, path, channel=channel, unit=unit, fs_hz=fs_hz))


def _number(text: str, what: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e12:
        raise InputError(f"its EDF header gives {text.strip()!r} as the {what}")
    return value


def _read_header(content: Input) -> _Header:
    with content.open() as file:
        main = file.read(256)
        count = 0 if len(main) < 256 else _number(main[252:].decode("latin-1"), "number of signals")
        count = min(max(int(count), 0), 9999)
        rest = file.read(256 * count).decode("latin-1")
    if len(main) < 256 or len(rest) < 256 * count:
        raise InputError("its EDF header is truncated")
    signals: list[dict[str, str]] = [{} for _ in range(count)]
    at = 0
    for name, width in _FIELDS.items():
        for fields in signals:
            fields[name] = rest[at : at + width].strip(" \0")
            at += width
    sizes = [int(_number(s["samples per record"], "samples per record")) for s in signals]
    if min(sizes, default=0) < 0:
        raise InputError(f"its EDF header gives a signal {min(sizes)} samples per record")
    width = _BYTES_PER_SAMPLE[main[:8]]
    edges = (width * np.cumsum([0, *sizes])).tolist()
    return _Header(main.decode("latin-1"), signals, width, edges)


def _start(main: str, onset_s: float) -> dt.datetime | dt.time | None:
    """The header gives whole seconds. In EDF+, the onset of the first record adds the rest."""
    try:
        day, month, year, *clock = (int(main[at : at + 2]) for at in (168, 171, 174, 176, 179, 182))
        # Years run from 1985. EDF+ writes a withheld date as X, and here as 01.01.85.
        year += 1900 if year >= 85 else 2000
        start = dt.datetime(year, month, day, clock[0], clock[1], clock[2])
        start += dt.timedelta(seconds=onset_s)
    except (ValueError, OverflowError):
        return None
    is_withheld = main[88:].startswith("Startdate X") and (day, month, year) == (1, 1, 1985)
    return start.time() if is_withheld else start


def _digital(data: NDArray[np.uint8], width: int) -> NDArray[np.int32]:
    """Little-endian two's complement samples of 2 or 3 bytes."""
    padded = np.zeros((data.size // width, 4), dtype=np.uint8)
    padded[:, 4 - width :] = data.reshape(-1, width)
    return np.asarray(padded.view("<i4")[:, 0] >> (8 * (4 - width)))


def _onset_s(annotations: NDArray[np.uint8]) -> float:
    match = _ONSET.match(annotations.tobytes())
    if match is None:
        raise InputError("it is discontinuous EDF+, but a data record does not say when it begins")
    return float(match[1])


def load(file: Input) -> Signal:
    header = _read_header(file)
    filled = [i for i in range(len(header.signals)) if header.samples_per_record(i)]
    notes = [i for i in filled if header.signals[i]["label"].endswith("DF Annotations")]
    leads = [i for i in filled if i not in notes]
    names = [header.signals[i]["label"] for i in leads]
    chosen, warnings = signal.choose(names, file.lead)
    index = leads[chosen]
    lead = header.signals[index]

    record_s = _number(header.main[244:252], "duration of a record")
    if record_s <= 0:
        raise InputError(f"its EDF header gives a data record the duration {record_s:g} s")
    low, high, least, most = (_number(lead[name], name) for name in list(_FIELDS)[3:7])
    if low == high or least >= most:
        raise InputError(f"its EDF header gives the channel {lead['label']!r} an empty range")

    stated = int(_number(header.main[236:244], "number of records"))
    present = (file.size - header.size) // header.edges[-1]
    if present < 1:
        raise InputError("it is truncated: not one whole data record follows its EDF header")
    if stated > present:
        warnings += (f"the file is truncated: it holds {present} of its {stated} data records",)
    elif 0 < stated < present:
        warnings += (f"{present - stated} data records beyond the stated {stated} are left out",)
    is_discontinuous = header.main[192:197] in ("EDF+D", "BDF+D") and bool(notes)
    gain = (high - low) / (most - least)
    records = _Records(
        file.origin, header, min(stated, present) if stated > 0 else present, record_s
    )
    onset = (
        _ONSET.match(header.part(next(records.batches()), notes[0])[0].tobytes()) if notes else None
    )
    clock = notes[0] if is_discontinuous else None
    return file.signal(
        partial(records.samples, index, gain, low - least * gain, clock),
        format="EDF signal" if header.width == 2 else "BDF signal",
        channel=lead["label"],
        fs_hz=header.samples_per_record(index) / record_s,
        unit=signal.voltage_unit(lead["unit"]),
        start=_start(header.main, float(onset[1]) if onset else 0),
        warnings=warnings,
        channels=file.channels(names, chosen, load),
    )


@dataclass(frozen=True)
class _Records:
    origin: source.Origin
    header: _Header
    count: int
    duration_s: float

    def batches(self) -> Iterator[NDArray[np.uint8]]:
        """The bytes of a few records at a time, one record a row."""
        size = self.header.edges[-1]
        step = max(_READ_BYTES // size, 1)
        with source.opened(self.origin) as file:
            file.seek(self.header.size)
            for done in range(0, self.count, step):
                data = np.frombuffer(file.read(min(step, self.count - done) * size), np.uint8)
                yield data[: len(data) - len(data) % size].reshape(-1, size)

    def samples(self, index: int, gain: float, zero: float, clock: int | None) -> Iterator[Samples]:
        """One signal. The annotation signal `clock` shows where the recording paused."""
        header = self.header
        per_record = header.samples_per_record(index)
        rate_hz, due_s = per_record / self.duration_s, None
        for records in self.batches():
            samples = _digital(header.part(records, index), header.width) * gain + zero
            given = 0
            for i, note in enumerate(() if clock is None else header.part(records, clock)):
                onset_s = _onset_s(note)
                lost = 0 if due_s is None else round((onset_s - due_s) * rate_hz)
                if lost < -1:
                    raise InputError(f"time runs backwards at the data record of {onset_s:g} s")
                if lost > 0:
                    yield samples[given : i * per_record]
                    yield from signal.missing(lost, rate_hz)
                    given = i * per_record
                due_s = onset_s + self.duration_s
            yield samples[given:]
