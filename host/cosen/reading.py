"""From what a caller has, a path, a `Recording` or bare numbers, to checked intervals."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen._util.intervals import as_flags, as_intervals_with_gaps
from cosen.errors import InputError, SetupError
from cosen.io import Recording, data_folder, dispatch, signals, timing
from cosen.io.sensed import sensed_in as sensed_in
from cosen.io.sensed import stream_in as stream_in
from cosen.io.signals import Signal
from cosen.native.settings import Settings

#: What every call that takes intervals accepts: a recording, its path, or intervals in ms.
Source: TypeAlias = Recording | os.PathLike[str] | str | ArrayLike


def read(
    path: str | os.PathLike[str],
    *,
    column: str | int | None = None,
    unit: str | None = None,
    fs_hz: float | None = None,
    annotator: str | None = None,
    channel: str | int | None = None,
) -> Recording:
    """Read the intervals of one recording, recognising its format by its content.

    Args:
        path: A file, gzipped or not; a WFDB record, with or without an extension; or "-" for
            standard input.
        column: The column of a table to take: its heading, or its number from 1.
        unit: The unit of a text file's numbers, one of `cosen.io.UNITS`.
        fs_hz: The sampling rate of sample counts, in a text file or a WFDB record.
        annotator: The extension of the WFDB file that holds the beats.
        channel: The ECG channel to sense beats in: its name, or its number from 1. A signal is
            recognised without it, but a WFDB record's beat annotations then come first.

    Raises:
        InputError: The file is wrong or ambiguous. The message names it, the cause and the line.
    """
    return _read(path, _sensed, column, unit, fs_hz, annotator, channel)


def read_best(
    path: str | os.PathLike[str], settings: Settings | None = None, **reading: Any
) -> Recording:
    """`read`, but an ECG is sensed under `settings`, and in its best lead unless one is named."""

    def sensed(signal: Signal) -> Recording:
        from cosen.ecg.best_lead import from_leads  # late: interval files do not need it

        return from_leads(signal, settings)

    return _read(path, sensed, **reading)


def read_signal_first(path: str | os.PathLike[str], **reading: Any) -> Recording:
    """`cosen.read`, but a WFDB record gives its ECG, unless its annotations are asked for."""
    record = data_folder.locate(Path(path))
    record = record.with_suffix("") if record.suffix == ".hea" else record
    if record.is_file() or any(v is not None for k, v in reading.items() if k != "fs_hz"):
        return read(path, **reading)
    try:
        signal = signals.of_record(record, reading.get("fs_hz"))
        if signal:
            return _sensed(signal)
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {error}; --annotator takes its annotated beats") from error
    return read(path, **reading)


def _read(
    path: str | os.PathLike[str],
    sensed: Callable[[Signal], Recording],
    column: str | int | None = None,
    unit: str | None = None,
    fs_hz: float | None = None,
    annotator: str | None = None,
    channel: str | int | None = None,
) -> Recording:
    dispatch.check_options(unit, fs_hz, annotator, channel)
    file = None if os.fspath(path) == "-" else Path(path)
    where = "standard input" if file is None else str(file)
    where = where if where.isprintable() else repr(where)
    try:
        found = dispatch.load(file, column, unit, fs_hz, annotator, channel)
        recording = found if isinstance(found, Recording) else sensed(found)
    except InputError as error:
        raise InputError(f"{where}: {error}") from error
    except SetupError as error:
        raise SetupError(f"{where}: {error}") from error
    except OSError as error:
        raise InputError(f"{where}: it cannot be read: {error.strerror or error}") from error
    warnings = (*recording.warnings, *timing.doubts(recording.intervals_ms))
    return replace(recording, path=recording.path or file, warnings=warnings)


def _sensed(signal: Signal) -> Recording:
    from cosen.ecg import from_signal  # late: interval files do not need it

    return from_signal(signal)


def opened(source: Source, settings: Settings | None = None) -> Recording | ArrayLike:
    """The recording at a path; anything else as it is. An ECG is sensed as `settings` ask."""
    found = read(source) if isinstance(source, str | os.PathLike) else source
    if settings is not None and isinstance(found, Recording):
        return found.under(settings)
    return found


def unpack(
    source: Source, noisy: ArrayLike | None = None
) -> tuple[NDArray[np.uint32], NDArray[np.bool_]]:
    """The checked intervals of a source, and whether its own flags or `noisy` mark each."""
    found, own = opened(source), None
    if isinstance(found, Recording):
        own, found = found.noisy, found.intervals_ms
    x, is_missing = as_intervals_with_gaps(found)
    flags = as_flags(own if noisy is None else noisy, len(x))
    if noisy is not None and own is not None and len(own) == len(x):
        flags = flags | own
    return x, flags if is_missing is None else flags | is_missing
