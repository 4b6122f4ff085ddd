"""OpenSignals text, from BITalino and biosignalsplux: JSON in a comment, then counts."""

from __future__ import annotations

import datetime as dt
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cosen.errors import InputError
from cosen.io import waveform
from cosen.io.input import Input, explained
from cosen.io.signals import signal, text_rows
from cosen.io.signals.signal import Samples, Signal

EXTENSIONS = ("txt",)

#: The mV that the converter spans, by its bits: the supply over the ECG sensor's gain.
_SPAN_MV = {6: 3300 / 1100, 8: 3000 / 1000, 10: 3300 / 1100, 12: 3000 / 1000, 16: 3000 / 1000}
#: What a channel is called until the user says which sensor is plugged in.
_UNNAMED = re.compile(r"raw|custom.*|", re.IGNORECASE)


@dataclass(frozen=True)
class _Channel:
    column: int
    label: str
    sensor: str
    bits: int | None
    counter: int | None  # the column that numbers its device's samples
    is_converted: bool
    fs_hz: float
    start: dt.datetime | None


def claims(file: Input) -> bool:
    return bool(re.match(r"\W{0,8}OpenSignals Text File Format", file.head_text))


def load(file: Input) -> Signal:
    lines = file.head_text.split("\n", 20)[:20]
    at = next((i for i, line in enumerate(lines) if "{" in line), None)
    if at is None:
        raise InputError("its OpenSignals header does not describe the channels")
    with explained(f"line {at + 1}: its OpenSignals header is damaged"):
        channels = _channels(json.JSONDecoder().raw_decode(lines[at], lines[at].index("{"))[0])
    text_rows.check_size(file.size)
    form = text_rows.below(at + 1, file.head_text)
    table = text_rows.Table(file.origin, form, {}, set())
    lead, warnings = _choose(file, channels, table)
    if lead.column > form.filled[-1]:
        raise InputError(f"its rows have no column {lead.column + 1} for the channel {lead.label}")

    names = [f"{each.label} ({each.sensor})" for each in channels]
    zero, step, unit = 0.0, 1.0, None
    if signal.ECG_NAME.search(lead.sensor) and (lead.is_converted or lead.bits in _SPAN_MV):
        unit = "mV"
        if lead.bits and not lead.is_converted and file.unit is None:
            zero, step = 2 ** (lead.bits - 1), _SPAN_MV[lead.bits] / 2**lead.bits
    return file.signal(
        partial(_samples, table, lead, zero, step),
        format="OpenSignals text",
        channel=lead.label,
        fs_hz=lead.fs_hz,
        unit=unit,
        start=lead.start,
        warnings=warnings,
        channels=file.channels(names, channels.index(lead), load),
    )


def _channels(header: dict[str, Any]) -> list[_Channel]:
    """The analogue channels. The columns of several devices stand side by side."""
    channels, first = [], 0
    for device in sorted(header.values(), key=lambda device: device.get("position", 0)):
        columns, labels = list(device["column"]), list(device["label"])
        sensors = [*device.get("sensor", []), *[""] * len(labels)]
        bits = device.get("resolution") or 0
        # There is one for each column or one for each channel, and the channels come last.
        bits = bits[-len(labels) :] if isinstance(bits, list) else []
        for i, label in enumerate(labels):
            column = columns.index(label) if label in columns else len(columns) - len(labels) + i
            channels.append(
                _Channel(
                    first + max(column, 0),
                    str(label),
                    str(sensors[i]),
                    int(bits[i]) if len(bits) == len(labels) else None,
                    first if columns[0] == "nSeq" else None,
                    bool(device.get("convertedValues")),
                    float(device["sampling rate"]),
                    _start(f"{device.get('date')} {device.get('time')}"),
                )
            )
        first += len(columns)
    return channels


def _start(stamp: str) -> dt.datetime | None:
    """No part is padded: "9:5:3.40" is 40 ms past the second."""
    parts = [int(part) for part in re.findall(r"\d{1,6}", stamp)]
    try:
        year, month, day, hour, minute, second, ms = [*parts, 0][:7]
        return dt.datetime(year, month, day, hour, minute, second, ms * 1000 if ms < 1000 else ms)
    except ValueError:
        return None


def _choose(
    file: Input, channels: list[_Channel], table: text_rows.Table
) -> tuple[_Channel, tuple[str, ...]]:
    if file.lead is not None:
        by_sensor = [c for c in channels if c.sensor.lower() == str(file.lead).lower()]
        return (by_sensor or [channels[signal.choose([c.label for c in channels], file.lead)[0]]])[
            0
        ], ()
    if named := [c for c in channels if re.search("ecg|ekg", f"{c.sensor} {c.label}", re.I)]:
        return named[0], ()
    listing = ", ".join(f"{c.label} ({c.sensor})" for c in channels[:16])
    unnamed = [c for c in channels if _UNNAMED.fullmatch(c.sensor)][:16]
    if not unnamed:
        raise InputError(f"none of its sensors is an ECG: it has {listing}; --channel takes one")
    heads = next(table.blocks([c.column for c in unnamed]), [])
    beating = (c for c, head in zip(unnamed, heads, strict=False) if waveform.has_beats(head))
    lead = next(beating, unnamed[0])
    doubt = f"no sensor is named as ECG, so {lead.label} is taken: --channel chooses ({listing})"
    return lead, (doubt,) * (len(channels) > 1)


def _samples(table: text_rows.Table, lead: _Channel, zero: float, step: float) -> Iterator[Samples]:
    """The lead, with NaN where the counter shows that the radio lost samples."""
    if lead.counter is None:
        yield from ((block - zero) * step for block in table.column(lead.column))
        return
    previous, cycle = np.nan, 0
    for counts, numbers in table.blocks([lead.column, lead.counter]):
        samples, steps = (counts - zero) * step, np.diff(numbers, prepend=previous)
        # BITalino counts to 15. Other devices count far, and a wrap of theirs is no loss.
        cycle = cycle or (16 if np.all(numbers < 16) else -1)
        lost = (steps - 1) % cycle if cycle > 0 else steps - 1
        given = 0
        for at in np.flatnonzero(lost >= 1).tolist() if np.mean(steps == 1) > 0.5 else ():
            yield samples[given:at]
            yield from signal.missing(int(lost[at]), lead.fs_hz)
            given = at
        yield samples[given:]
        previous = numbers[-1]
