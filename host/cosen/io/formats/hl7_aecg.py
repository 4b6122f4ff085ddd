"""HL7's annotated ECG: sets of sequences, each set with one for its time and one for each lead."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from typing import TYPE_CHECKING

from cosen.errors import InputError
from cosen.io import unread, xml_tree
from cosen.io.input import Input
from cosen.io.signals import signal, traces
from cosen.io.signals.signal import Signal
from cosen.io.signals.traces import Trace, Traces
from cosen.io.text import timestamps

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

EXTENSIONS = ("xml",)

_WHAT = "the HL7 aECG file"
_SECONDS = {"s": 1, "ms": 1e-3, "us": 1e-6}
_MICROVOLTS = {"nV": 1e-3} | {unit: 1000 * mv for unit, mv in signal.VOLTAGE_UNITS.items()}


def claims(file: Input) -> bool:
    return unread.xml_root(file.head_text) == "AnnotatedECG"


def load(file: Input) -> Signal:
    return xml_tree.load(file, _read, _WHAT)


def _read(data: bytes) -> Traces:
    root = xml_tree.parse(data, _WHAT)
    leads: list[Trace] = []
    start = None
    # Median beats are in a derivedSeries, or else in a series with this code.
    for series in root.iter("series"):
        if _value(series, "code", "code") == "REPRESENTATIVE_BEAT":
            continue
        for sequences in series.iterfind("component/sequenceSet"):
            clock = next((value for code, value in _coded(sequences) if "TIME" in code), None)
            head = timestamps.compact(_value(clock, "head"))
            began = head or _began(series) or _began(root)
            start = start or began
            onset_s = 0 if head or not _value(clock, "head", "unit") else _seconds(clock, "head")
            if start and began:
                onset_s += (began.replace(tzinfo=None) - start.replace(tzinfo=None)).total_seconds()
            period_s = _seconds(clock, "increment")
            leads += _leads(sequences, 1 / period_s if period_s else 0, onset_s)
    if not leads:
        raise InputError(f"{_WHAT} holds no rhythm strip, at most median beats and measurements")
    # A printout's layout has 2.5 s of each lead, and then the rhythm strip.
    longest_s = max(lead.seconds for lead in leads)
    return Traces("HL7 aECG", sorted(leads, key=lambda lead: lead.seconds < longest_s / 2), start)


def _coded(sequences: Element) -> Iterator[tuple[str, Element]]:
    """The code and the value of each sequence in a set."""
    for sequence in sequences.iterfind("component/sequence"):
        if (value := sequence.find("value")) is not None:
            yield _value(sequence, "code", "code"), value


def _leads(sequences: Element, fs_hz: float, onset_s: float) -> Iterator[Trace]:
    for code, value in _coded(sequences):
        if "TIME" not in code and (digits := value.findtext("digits")):
            name = traces.lead_name(code)
            step_uv, zero_uv = _microvolts(value, "scale"), _microvolts(value, "origin")
            counts, unit = traces.listed(digits, f"lead {name}"), "uV" if step_uv else ""
            yield Trace(name, counts, fs_hz, unit, step_uv or 1, zero_uv, onset_s=onset_s)


def _value(parent: Element | None, path: str, attribute: str = "value") -> str:
    element = None if parent is None else parent.find(path)
    return "" if element is None else element.get(attribute, "").strip()


def _seconds(clock: Element | None, name: str) -> float:
    unit = _value(clock, name, "unit") or "s"
    if unit not in _SECONDS:
        raise InputError(f"it gives {unit[:20]!r} as the unit of time")
    return xml_tree.number(_value(clock, name), f"the time's {name}") * _SECONDS[unit]


def _microvolts(value: Element, name: str) -> float:
    """A quantity of a lead; 0 if it is absent, or is no voltage."""
    unit = _value(value, name, "unit")
    per_unit = _MICROVOLTS.get(signal.voltage_unit(unit) or unit, 0)
    return xml_tree.number(_value(value, name), f"a lead's {name}") * per_unit


def _began(parent: Element) -> dt.datetime | None:
    stamps = (_value(parent, f"effectiveTime{part}") for part in ("/low", "/center", ""))
    return next(filter(None, map(timestamps.compact, stamps)), None)
