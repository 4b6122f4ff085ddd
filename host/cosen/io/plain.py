"""A text that no format claims: a table of samples, or else of intervals or beat times."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from dataclasses import replace

from cosen.errors import InputError
from cosen.io.input import Input
from cosen.io.recording import Recording
from cosen.io.signals import text
from cosen.io.signals.signal import Signal
from cosen.io.text import headings, layout, row_kinds, table


def load(file: Input, added_lines: int = 0) -> Recording | Signal:
    """Read a text of any layout. `added_lines` is as for `intervals`."""
    is_open = file.wants_signal or file.unit is None
    if is_open and (signal := text.open_table(file)):
        return signal
    content, doubts = _rows_of_intervals(file.text())
    try:
        found = _as_elite_hrv(intervals(file, content, added_lines))
    except table.IsWaveform:
        if file.fs_hz and (signal := text.open_table(replace(file, insist=True))):
            return signal
        raise
    return replace(found, warnings=doubts + found.warnings)


def _rows_of_intervals(content: str) -> tuple[str, tuple[str, ...]]:
    """A text without its rows of other kinds, such as heart rates, and a warning if it had any."""
    with contextlib.suppress(InputError):  # The table's reader says what is wrong.
        form = layout.find(content)
        if (rows := row_kinds.find(form)) and headings.role(rows.label or "") == "interval":
            return rows.apply(content, form.sample[0][0]), rows.warnings
    return content, ()


def intervals(file: Input, content: str, added_lines: int = 0, place: str = "line") -> Recording:
    """Read a table of intervals or beat times, which a reader may have written for its file.

    Messages count lines without the `added_lines` at the top, and call them `place`.
    """

    def renumbered(message: str) -> str:
        return re.sub(r"\bline (\d+)", lambda at: f"{place} {int(at[1]) - added_lines}", message)

    try:
        found = table.read(
            content, file.name, column=file.column, unit=file.time_unit, fs_hz=file.fs_hz
        )
    except InputError as error:
        kind = table.IsWaveform if isinstance(error, table.IsWaveform) else InputError
        raise kind(renumbered(str(error))) from error
    return replace(found, warnings=tuple(map(renumbered, found.warnings)))


def _as_elite_hrv(recording: Recording) -> Recording:
    """Elite HRV exports a bare list, and names the file after the start of the reading."""
    if recording.format == "interval list" and recording.start is None:
        with contextlib.suppress(ValueError):
            start = dt.datetime.strptime(recording.name[:19].replace("_", " "), "%Y-%m-%d %H-%M-%S")
            return replace(recording, format="Elite HRV", start=start)
    return recording
