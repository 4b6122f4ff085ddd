"""HL7 FHIR in JSON: Observations, alone or in a Bundle, whose values are SampledData."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from cosen.io import isolated, json_values
from cosen.io.formats import json_file
from cosen.io.input import Input, explained
from cosen.io.recording import Recording
from cosen.io.signals import signal, traces
from cosen.io.signals.signal import Signal
from cosen.io.signals.traces import Trace, Traces
from cosen.io.text.timestamps import moment

EXTENSIONS = ("json", "ndjson")

_WHAT = "the FHIR file"
#: An error, and a value below or above the limit of detection.
_NO_SAMPLE = ("E", "L", "U")
#: The codes of ISO/IEEE 11073 for the twelve leads.
_LEADS = {"131329": "I", "131330": "II", "131389": "III"}
_LEADS |= {str(131331 + i): f"V{i + 1}" for i in range(6)}
_LEADS |= {"131390": "aVR", "131391": "aVL", "131392": "aVF"}
_MS = {"s": 1e3, "ms": 1, "us": 1e-3}
_MOST_DIMENSIONS = 64


def claims(file: Input) -> bool:
    return json_values.begins(file.head_text) and json_values.is_fhir(file.head)


def is_recording(file: Input) -> bool:
    """A patient's record is FHIR too."""
    return claims(file) and b'"valueSampledData"' in file.head


def load(file: Input) -> Recording | Signal:
    found = isolated.run_if_large(_parse, file.data(), _WHAT)
    # Intervals can be stored in FHIR too, and are then found as in any other JSON.
    return found.open(file) if found.traces else json_file.load(file)


def _parse(data: bytes) -> Traces:
    leads: list[Trace] = []
    start = None
    with explained(f"the SampledData in {_WHAT} is damaged"):
        for observation in _observations(json_values.parse(data)):
            began = _began(observation)
            found = list(_leads(observation))
            start = start or (began if found else None)
            onset_s = began.timestamp() - start.timestamp() if began and start else 0
            leads += [replace(lead, onset_s=onset_s + lead.onset_s) for lead in found]
    return Traces("FHIR Observation", leads, start)


def _observations(value: Any) -> Iterator[dict[str, Any]]:
    """A resource, and those in it."""
    if isinstance(value, list):
        for part in value:
            yield from _observations(part)
    elif isinstance(value, dict):
        yield value
        yield from _observations([value.get(key) for key in ("entry", "resource", "contained")])


def _leads(observation: dict[str, Any]) -> Iterator[Trace]:
    """Components with the same code are consecutive pieces of one lead."""
    ends_s: dict[str, float] = {}
    for part in (observation, *(observation.get("component") or [])):
        sampled = part.get("valueSampledData") or {}
        origin, name = sampled.get("origin") or {}, _name(part)
        unit = f"{origin.get('code', '')} {origin.get('unit', '')}".strip()
        if not sampled.get("data") or set(unit.split()) & set(_MS):
            continue
        # Release 5 has an interval with a unit, where earlier ones have a period in ms.
        period_ms = float(sampled.get("period") or sampled.get("interval") or 0)
        period_ms *= _MS[sampled.get("intervalUnit", "ms")]
        counts = traces.listed(re.sub(r", ", " ", sampled["data"]), name or "its data", _NO_SAMPLE)
        width = min(max(int(sampled.get("dimensions") or 1), 1), _MOST_DIMENSIONS)
        for i in range(width):
            lead = Trace(
                f"{name} {i + 1}".strip() if width > 1 else name,
                counts[i::width],
                1000 / period_ms if period_ms else 0,
                unit,
                step=float(sampled.get("factor") or 1),
                zero=float(origin.get("value") or 0),
                onset_s=ends_s.get(name, 0),
            )
            yield lead
        ends_s[name] = lead.onset_s + lead.seconds if name else 0


def _name(part: dict[str, Any]) -> str:
    concept = part.get("code") or {}
    codings = concept.get("coding") or []
    labels = [_LEADS.get(str(coding.get("code")), coding.get("display")) for coding in codings]
    labels = [traces.lead_name(str(label)) for label in (*labels, concept.get("text")) if label]
    return next(filter(signal.ECG_NAME.search, labels), next(iter(labels), ""))


def _began(observation: dict[str, Any]) -> dt.datetime | None:
    period = observation.get("effectivePeriod") or {}
    stamp = observation.get("effectiveDateTime") or observation.get("effectiveInstant")
    began = moment(str(stamp or period.get("start")))
    return began if isinstance(began, dt.datetime) else None
