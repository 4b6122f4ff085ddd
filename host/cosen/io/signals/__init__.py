"""Readers of raw ECG: every supported file becomes one `Signal`."""

from __future__ import annotations

import os
from pathlib import Path

from cosen._util import moved
from cosen.errors import InputError
from cosen.io.signals.signal import VOLTAGE_UNITS, Channel, Signal
from cosen.io.wfdb import record as wfdb_record

__all__ = ["EXTENSIONS", "VOLTAGE_UNITS", "Signal", "detect", "of_record", "open_signal"]

#: Files that hold nothing but signals.
EXTENSIONS = ("edf", "bdf")


def detect(
    source: Path | bytes,
    *,
    channel: Channel = None,
    column: Channel = None,
    unit: str | None = None,
    fs_hz: float | None = None,
    insist: bool = False,
) -> Signal | None:
    """The lead in a file, a WFDB record or piped bytes; None if it should be read as beats.

    A WFDB record counts as a signal when its signal file is named. A `channel` or a unit of
    voltage has the effect of `insist`: anything that is no signal is then an error.
    """
    from cosen.io import dispatch  # late: it imports this package

    return dispatch.signal_in(source, channel, column, unit, fs_hz, insist)


def of_record(record: Path, fs_hz: float | None = None) -> Signal | None:
    """The first ECG lead of a WFDB record; None if the files of its signals are not there."""
    from cosen.io.signals import wfdb_signal  # late: it imports this package

    header = wfdb_record.sibling(record, "hea")
    lines = header.read_text("latin-1").splitlines() if header else []
    named = [line.split()[0] for line in lines if line.strip() and line.lstrip()[0] != "#"][1:]
    if not any(os.path.isfile(record.parent / (n + end)) for n in named for end in ("", ".hea")):
        return None
    return wfdb_signal.open_record(record, None, None, fs_hz)


def open_signal(
    path: str | os.PathLike[str],
    *,
    channel: Channel = None,
    unit: str | None = None,
    fs_hz: float | None = None,
) -> Signal:
    """Open one lead of a WFDB record, or of any file of ECG that `cosen.read` takes.

    Args:
        channel: Its name, or its number from 1. The default is the first that is named as ECG.
        unit: The samples' unit, one of VOLTAGE_UNITS, in place of what the file says.
        fs_hz: The sampling rate, in place of what the file says.
    """
    try:
        if unit is not None and unit not in VOLTAGE_UNITS:
            raise InputError(f"{unit!r} is no unit of ECG: choose from {', '.join(VOLTAGE_UNITS)}")
        signal = detect(Path(path), channel=channel, unit=unit, fs_hz=fs_hz, insist=True)
        if signal is None:
            raise InputError("there is no such file, and no header of a WFDB record of that name")
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(f"{path}: it cannot be read: {error.strerror or error}") from error
    return signal


moved.forward(__name__)
