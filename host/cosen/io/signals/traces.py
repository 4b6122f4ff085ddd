"""Files whose channels are parsed all at once, as the formats of hospitals and labs are."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.errors import InputError
from cosen.io.input import Input
from cosen.io.signals import signal, text_rows
from cosen.io.signals.signal import Samples, Signal
from cosen.io.text import numerals

#: Pieces of one lead that are further apart than this are separate recordings.
_LONGEST_PAUSE_S = 60
_LEAD = re.compile(r"(?i)(?:^|lead[ _]?)(i{1,3}|av[rlf]|v[1-9]r?)(?![a-z0-9])(?: \(.*\))?$")


@dataclass(frozen=True, eq=False)
class Trace:
    """One channel. A sample in `unit` is `zero + step * count`.

    Attributes:
        unit: As the file spells it.
        padding: The count that stands for a missing sample.
        onset_s: The time from the start of the file's recording.
    """

    name: str
    counts: NDArray[Any]
    fs_hz: float
    unit: str = ""
    step: float = 1
    zero: float = 0
    padding: float | None = None
    onset_s: float = 0

    @property
    def seconds(self) -> float:
        return len(self.counts) / self.fs_hz if self.fs_hz > 0 else 0

    def blocks(self) -> Iterator[Samples]:
        """The samples in `unit`, with NaN for each missing one."""
        for counts in signal.in_blocks(self.counts):
            with np.errstate(over="ignore", invalid="ignore"):
                samples = counts * self.step + self.zero
            yield np.where((counts == self.padding) | np.isinf(samples), np.nan, samples)


@dataclass(frozen=True)
class Traces:
    """All the channels of a file."""

    format: str
    traces: Sequence[Trace]
    start: dt.datetime | dt.time | None = None
    warnings: tuple[str, ...] = ()

    def open(self, file: Input) -> Signal:
        """The lead that the user chose, or else the first that is named as ECG."""
        leads = _joined([trace for trace in self.traces if len(trace.counts)])
        if not leads:
            raise InputError(f"the {self.format} file holds no samples")
        names = [pieces[0].name for pieces in leads]
        index, warnings = signal.choose(names, file.lead)
        first = leads[index][0]
        if not (first.fs_hz or file.fs_hz):
            raise InputError(f"the {self.format} file gives no sampling rate: give --fs")
        if names.count(first.name) > 1 and not str(file.lead).isdecimal():
            warnings += (
                f"it holds {names.count(first.name)} recordings called {first.name!r}, and number "
                f"{index + 1} is taken: --channel chooses another by its number",
            )
        start = self.start
        if isinstance(start, dt.datetime) and abs(first.onset_s) < 1e9:
            start += dt.timedelta(seconds=first.onset_s)
        return file.signal(
            partial(_samples, leads[index]),
            format=self.format,
            channel=first.name,
            fs_hz=first.fs_hz or file.fs_hz or 0,
            unit=signal.voltage_unit(first.unit),
            start=start,
            warnings=self.warnings + warnings,
            channels=file.channels(names, index, self.open),
        )


def lead_name(label: str) -> str:
    """The usual name of a lead, from a label such as "MDC_ECG_LEAD_AVR" or "Lead I (Einthoven)"."""
    label = " ".join(label.split())[:80]
    match = _LEAD.search(label)
    return match[1].upper().replace("AV", "aV") if match else label


def listed(text: str, what: str, missing: Sequence[str] = ()) -> Samples:
    """The numbers of a list with spaces between them. The words in `missing` give NaN."""
    try:
        return text_rows.values(["" if word in missing else word for word in text.split()])
    except numerals.BadCell as error:
        raise InputError(f"{what}, sample {error.index + 1}: {error}") from error


def _joined(traces: list[Trace]) -> list[list[Trace]]:
    """Each lead with the pieces that continue it."""
    leads: list[list[Trace]] = []
    latest: dict[tuple[str, float, str], list[Trace]] = {}
    for trace in traces:
        key = trace.name, trace.fs_hz, trace.unit
        pieces = latest.get(key)
        if pieces and trace.seconds and -0.01 < _pause_s(pieces[-1], trace) <= _LONGEST_PAUSE_S:
            pieces.append(trace)
        else:
            latest[key] = [replace(trace, name=trace.name or f"signal {len(leads) + 1}")]
            leads.append(latest[key])
    return leads


def _pause_s(before: Trace, after: Trace) -> float:
    return after.onset_s - before.onset_s - before.seconds


def _samples(pieces: list[Trace]) -> Iterator[Samples]:
    for before, piece in zip([None, *pieces], pieces, strict=False):
        if before:
            yield from signal.missing(round(_pause_s(before, piece) * piece.fs_hz), piece.fs_hz)
        yield from piece.blocks()
