"""Give each file to the reader of its format."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from pathlib import Path

from cosen._util import moved
from cosen.errors import InputError
from cosen.io import data_folder, formats, signals, source, timing, unread
from cosen.io.input import Input
from cosen.io.plausibility import leads
from cosen.io.recording import Recording
from cosen.io.signals import wfdb_signal
from cosen.io.signals.signal import Channel, Signal, guessed
from cosen.io.wfdb import annotations as wfdb_annotations
from cosen.io.wfdb import record as wfdb_record

#: Units of intervals, then of ECG samples.
UNITS = (*timing.UNITS, *signals.VOLTAGE_UNITS)
#: How many unnamed channels are searched for a heart, and how much of each.
_MOST_CANDIDATES, _TRIAL_MS = 16, 64_000


def check_options(
    unit: str | None, fs_hz: float | None, annotator: str | None, channel: str | int | None
) -> None:
    """Refuse options that no file could satisfy."""
    if unit is not None and unit not in UNITS:
        raise InputError(f"{unit!r} is not a unit: choose from {', '.join(UNITS)}")
    if fs_hz is not None and not (math.isfinite(fs_hz) and 1 <= fs_hz <= 1e9):
        raise InputError(f"{fs_hz} Hz is not a sampling rate")
    if fs_hz is not None and unit not in (None, "samples", *signals.VOLTAGE_UNITS):
        raise InputError(f"a sampling rate goes with sample counts, not with the unit {unit}")
    if annotator is not None and channel is not None:
        raise InputError("beats come from an annotator or from a channel, not from both")


def load(
    path: Path | None,
    column: str | int | None,
    unit: str | None,
    fs_hz: float | None,
    annotator: str | None,
    channel: str | int | None,
) -> Recording | Signal:
    """The beats that the file lists, or else its ECG. No path means standard input."""
    if path is not None and (located := data_folder.locate(path, annotator)) != path:
        found = load(located, column, unit, fs_hz, annotator, channel)
        return replace(found, path=found.path or located)
    # A pipe can be read only once, and a file of ECG may be too long to load.
    is_stream = path is None or path.is_fifo() or path.is_char_device()
    origin = source.load(path) if path is None or is_stream else path
    file = Input(origin, path, column, channel, unit, fs_hz)
    if path is not None and not is_stream:
        if record := _record_of(path, annotator):
            found = _of_record(record, file, annotator)
            return _likeliest(found) if isinstance(found, Signal) else found
        if path.is_dir():
            raise InputError("it is a folder: name a recording in it")
        if not path.exists():
            raise InputError("there is no such file or WFDB record")
    return _of_file(file, annotator)


def signal_in(
    origin: source.Origin,
    channel: Channel,
    column: Channel,
    unit: str | None,
    fs_hz: float | None,
    insist: bool,
) -> Signal | None:
    """`signals.detect`."""
    origin = data_folder.locate(origin) if isinstance(origin, Path) else origin
    path = origin if isinstance(origin, Path) else None
    file = Input(origin, path, column, channel, unit, fs_hz, insist)
    if path is not None:
        record = _record_of(path, None)
        if record and wfdb_record.sibling(record, "hea"):
            is_wanted = _names_signal(file, record)
            if not is_wanted:
                return None
            return _likeliest(wfdb_signal.open_record(record, file.lead, unit, fs_hz))
        if not path.is_file():
            return None
    if file.wants_signal or formats.claiming(file):
        found = _of_file(file, None)
        return found if isinstance(found, Signal) else None
    from cosen.io.signals import text  # late, as `plain` is

    table = None if unit else text.open_table(file)
    return table and _likeliest(table)


def _likeliest(first: Signal) -> Signal:
    """Where nothing names the ECG, the first channel that shows a heart, or else that could."""
    if not (first.channels and first.channels.is_guess and first.channels.other_leads):
        return first
    taken = None
    for lead in itertools.islice(first.leads(), _MOST_CANDIDATES):
        judgement = leads.judge(lead.strips([0], _TRIAL_MS), lead.fs_hz)
        if judgement.has_heart or not (taken or judgement.refusal):
            taken = lead
        if judgement.has_heart:
            break
    if taken is None or taken is first or taken.channels is None:
        return first
    doubt = guessed(first.channels.names, taken.channels.index)
    channels = replace(taken.channels, is_chosen=False)
    return replace(taken, format=first.format, warnings=doubt + taken.warnings, channels=channels)


def _record_of(path: Path, annotator: str | None) -> Path | None:
    """The WFDB record that a path stands for by its name alone."""
    if not path.is_file() and wfdb_record.is_record(path, annotator):
        return path
    record, extension = wfdb_record.split(path)
    if extension.lower() in wfdb_record.ANNOTATORS and not path.is_file():
        return None
    if extension.lower() in wfdb_record.EXTENSIONS and wfdb_record.sibling(record, "hea"):
        return record
    return record if extension.lower() == "dat" and wfdb_record.is_record(record) else None


def _names_signal(file: Input, record: Path) -> bool:
    is_part = file.path is not None and file.path != record and file.path.is_file()
    extension = wfdb_record.split(file.path)[1].lower() if file.path and is_part else ""
    return file.wants_signal or extension in ("dat", "mat")


def _of_record(record: Path, file: Input, annotator: str | None) -> Recording | Signal:
    if not annotator and _names_signal(file, record) and wfdb_record.sibling(record, "hea"):
        return wfdb_signal.open_record(record, file.lead, file.unit, file.fs_hz)
    if file.path and file.path != record:
        extension = wfdb_record.split(file.path)[1]
        annotator = annotator or (
            None if extension.lower() in wfdb_record.COMPANIONS else extension
        )
    try:
        return wfdb_record.read(record, annotator=annotator, fs_hz=file.fs_hz)
    except wfdb_record.NoBeats:
        signal = None if annotator else signals.of_record(record, file.fs_hz)
        if signal is None:
            raise
        return signal


def _of_file(file: Input, annotator: str | None) -> Recording | Signal:
    found = _by_content(file, annotator)
    if file.wants_signal and isinstance(found, Recording):
        raise InputError(f"it holds no ECG but intervals ({found.format}), so it has no channel")
    return _likeliest(found) if isinstance(found, Signal) else found


def _by_content(file: Input, annotator: str | None) -> Recording | Signal:
    from cosen.io import plain  # late: compiling its patterns takes longer than a day's WFDB record

    if form := formats.claiming(file):
        return form.load(file)
    if what := unread.named(file):
        raise InputError(f"it is {what}")
    record, extension = wfdb_record.split(file.path) if file.path else (Path(), "")
    is_named = extension.lower() in wfdb_record.ANNOTATORS
    # Paced beats at a steady rate can be nothing but printable bytes.
    if (file.head_text or file.size < 4) and not (is_named and file.data().endswith(b"\0\0")):
        return plain.load(file)
    if extension and wfdb_annotations.is_plausible(file.head):
        return _of_record(record, replace(file, channel=None), annotator or extension)
    source.check_size(file.size)
    raise InputError("it is neither text nor any binary format that cosen knows")


moved.forward(__name__)
