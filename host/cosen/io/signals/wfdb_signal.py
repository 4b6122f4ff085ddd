"""One lead of a WFDB record, through the wfdb package."""

from __future__ import annotations

import datetime as dt
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cosen.errors import InputError, require
from cosen.io.input import Input, explained
from cosen.io.signals import signal
from cosen.io.signals.signal import BLOCK, Channel, Channels, Samples, Signal
from cosen.io.wfdb import record as wfdb_record

#: wfdb takes memory by these numbers before it looks at the file. Real ones are in the tens.
_MOST_SKEW, _MOST_PER_FRAME = 1 << 16, 1 << 12
_GAP = "~"
_FLAC = ("508", "516", "524")


@dataclass(frozen=True)
class _Segment:
    """A run of frames. Where the lead was not recorded, it has no index."""

    record: Path
    frames: int | None
    index: int | None = None
    frame_size: int = 1
    is_seekable: bool = True


def open_record(record: Path, channel: Channel, unit: str | None, fs_hz: float | None) -> Signal:
    # An absolute path cannot be mistaken for an address.
    location = record.absolute()
    clock = wfdb_record.read_header(record)
    header = _header(location)
    parts = [(location, header.sig_len)]
    if hasattr(header, "seg_name"):
        listed = zip(header.seg_name, header.seg_len, strict=False)
        parts = [(location.parent / name, frames) for name, frames in listed]
    headers = {part: _signals(part) for part in dict(parts) if part.name != _GAP}
    if not headers:
        raise InputError("it holds no signal")
    lead = next(iter(headers.values()))
    names = [name or f"signal {i}" for i, name in enumerate(lead.sig_name or [], 1)]
    index, warnings = signal.choose(names, channel)
    # A first segment without frames names the signals, and each other segment holds some of them.
    by_name = len(parts) > 1 and parts[0][1] == 0
    segments = [
        _segment(part, frames, headers.get(part), names[index] if by_name else index)
        for part, frames in parts[by_name:]
    ]
    per_frame = lead.samps_per_frame[index] or 1
    rate_hz = header.fs * per_frame
    if clock.unread_date:
        warnings += (f"the header's date, {clock.unread_date!r}, is no whole date and is ignored",)
    dated = dt.datetime.combine(clock.date, clock.time) if clock.date and clock.time else None
    found = Input(b"", wfdb_record.sibling(record, "hea"), unit=unit, fs_hz=fs_hz).signal(
        partial(_samples, segments, per_frame, fs_hz or rate_hz),
        format="WFDB signal",
        channel=names[index],
        fs_hz=rate_hz,
        unit=signal.voltage_unit(lead.units[index] or ""),
        start=dated or clock.time,
        warnings=warnings,
        channels=Channels(
            tuple(names),
            index,
            channel is not None,
            partial(open_record, record, unit=unit, fs_hz=fs_hz),
        ),
    )
    return replace(found, name=record.name)


def _header(record: Path) -> Any:
    wfdb = require("wfdb", extra="formats")
    with (
        explained(f"{record.name}.hea cannot be read as a header of signals"),
        _tidied(record) as tidy,
    ):
        return wfdb.rdheader(str(tidy))


@contextmanager
def _tidied(record: Path) -> Iterator[Path]:
    """The record, or a copy of it with a header that the wfdb package accepts.

    WFDB itself takes a length of 0 as unstated, and passes over a date that it cannot read.
    """
    clock, path = wfdb_record.read_header(record), wfdb_record.sibling(record, "hea")
    lines = path.read_text("latin-1").splitlines() if path else []
    first, *rest = [line.split() for line in lines if line.strip()[:1] not in ("", "#")] or [[]]
    is_read = [clock.length, clock.time, clock.date][: max(len(first) - 3, 0)]
    if all(field is not None for field in is_read):
        yield record
        return
    with tempfile.TemporaryDirectory() as folder:
        header = [first[: 4 if clock.length else 3], *rest]
        Path(folder, f"{record.name}.hea").write_text(
            "".join(" ".join(fields) + "\n" for fields in header), "latin-1"
        )
        for name in {fields[0] for fields in rest} - {f"{record.name}.hea"}:
            if Path(name).name == name and (file := record.parent / name).is_file():
                try:
                    Path(folder, name).symlink_to(file)
                except OSError:  # Windows lets few users make links.
                    shutil.copy(file, folder)
        yield Path(folder, record.name)


def _signals(record: Path) -> Any:
    """The header of one segment, if its numbers are within reason."""
    header = _header(record)
    if hasattr(header, "seg_name"):
        raise InputError(f"{record.name}.hea is a segment, and has segments of its own")
    if len(header.sig_name or []) != header.n_sig:
        raise InputError(f"{record.name}.hea does not describe the {header.n_sig} signals it has")
    for what, values, most in (
        ("a skew of {} samples", header.skew, _MOST_SKEW),
        ("{} samples in a frame", header.samps_per_frame, _MOST_PER_FRAME),
    ):
        if (value := max(filter(None, values or []), default=0)) > most:
            raise InputError(f"{record.name}.hea gives {what.format(value)}: the limit is {most}")
    return header


def _segment(record: Path, frames: int | None, header: Any, lead: int | str) -> _Segment:
    names = (header.sig_name or []) if header else []
    index = lead if isinstance(lead, int) else names.index(lead) if lead in names else len(names)
    if index >= len(names):
        return _Segment(record, frames)
    file, form = record.parent / header.file_name[index], header.fmt[index]
    # Every format but FLAC takes at least a byte for a sample.
    if form not in _FLAC and file.is_file() and file.stat().st_size < (frames or 0):
        raise InputError(f"its signal file {file.name} is shorter than the header says")
    frame_size = sum(count or 1 for count in header.samps_per_frame)
    # Format 8 holds differences, and a header may leave the length out: both are read in one go.
    return _Segment(record, frames, index, frame_size, bool(header.sig_len) and form != "8")


def _samples(segments: list[_Segment], per_frame: int, fs_hz: float) -> Iterator[Samples]:
    wfdb = require("wfdb", extra="formats")
    for segment in segments:
        if segment.index is None:
            yield from signal.missing((segment.frames or 0) * per_frame, fs_hz)
            continue
        length = segment.frames if segment.is_seekable else None
        step = max(BLOCK * 4 // segment.frame_size, 1)
        for first in range(0, length or 1, step):
            with (
                explained("its signal file is shorter than the header says, or damaged"),
                _tidied(segment.record) as record,
            ):
                part = wfdb.rdrecord(
                    str(record),
                    sampfrom=first,
                    sampto=min(first + step, length) if length else None,
                    channels=[segment.index],
                    smooth_frames=False,
                )
                samples = np.asarray(part.e_p_signal[0], dtype=np.float64)
            yield samples
