"""The XML that GE's MUSE exports for a resting ECG: each lead is 16-bit samples in Base64."""

from __future__ import annotations

import base64
import contextlib
import datetime as dt
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cosen.errors import InputError
from cosen.io import unread, xml_tree
from cosen.io.input import Input, explained
from cosen.io.signals import traces
from cosen.io.signals.signal import Signal
from cosen.io.signals.traces import Trace, Traces

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

EXTENSIONS = ("xml",)

_WHAT = "the GE MUSE file"
_NO_SAMPLE = -32768
#: MUSE stores leads I and II. The other limb leads are these multiples of the two.
_LIMB_LEADS = {"III": (-1, 1), "aVR": (-0.5, -0.5), "aVL": (1, -0.5), "aVF": (-0.5, 1)}


def claims(file: Input) -> bool:
    return unread.xml_root(file.head_text) == "RestingECG"


def load(file: Input) -> Signal:
    return xml_tree.load(file, _read, _WHAT)


def _read(data: bytes) -> Traces:
    root = xml_tree.parse(data, _WHAT)
    leads, warnings = [], []
    for waveform in root.iter("Waveform"):
        if waveform.findtext("WaveformType", "").strip().lower() == "median":
            continue
        base = xml_tree.number(waveform.findtext("SampleBase"), "SampleBase")
        exponent = xml_tree.number(waveform.findtext("SampleExponent"), "SampleExponent")
        for element in waveform.iter("LeadData"):
            leads.append(lead := _lead(element, base * 10 ** min(exponent, 9)))
            stated = xml_tree.number(element.findtext("LeadSampleCountTotal"), "a count of samples")
            if len(lead.counts) < stated:
                warnings.append(f"lead {lead.name} has {len(lead.counts)} of {stated:.0f} samples")
    if not leads:
        raise InputError(f"{_WHAT} holds no rhythm strip: export it with its waveforms")
    return Traces("GE MUSE XML", leads + _limb_leads(leads), _start(root), tuple(warnings[:1]))


def _lead(element: Element, fs_hz: float) -> Trace:
    name = traces.lead_name(element.findtext("LeadID", ""))
    if (size := xml_tree.number(element.findtext("LeadSampleSize"), "LeadSampleSize", 2)) != 2:
        raise InputError(f"lead {name} has samples of {size:g} bytes, and only 2 are known")
    with explained(f"the samples of lead {name} are damaged"):
        digits = "".join(element.findtext("WaveFormData", "").split()).rstrip("=")
        data = base64.b64decode(digits + "=" * (-len(digits) % 4), validate=True)
    step = xml_tree.number(element.findtext("LeadAmplitudeUnitsPerBit"), "the size of a step")
    unit = element.findtext("LeadAmplitudeUnits", "uV") if step else ""
    counts = np.frombuffer(data, "<i2", len(data) // 2)
    return Trace(name, counts, fs_hz, unit, step or 1, padding=_NO_SAMPLE)


def _limb_leads(leads: list[Trace]) -> list[Trace]:
    """Those of the twelve leads that are not stored."""
    stored = {lead.name: lead for lead in leads}
    one, two = stored.get("I"), stored.get("II")
    if not (one and two and len(one.counts) == len(two.counts) > 0 and one.unit == two.unit):
        return []
    first, second = (np.concatenate(list(lead.blocks())) for lead in (one, two))
    return [
        replace(one, name=name, counts=a * first + b * second, step=1, padding=None)
        for name, (a, b) in _LIMB_LEADS.items()
        if name not in stored
    ]


def _start(root: Element) -> dt.datetime | dt.time | None:
    """The date is month first. An export for research often has it removed."""
    date, time = (root.findtext(f".//Acquisition{part}", "").strip() for part in ("Date", "Time"))
    with contextlib.suppress(ValueError):
        return dt.datetime.strptime(f"{date} {time}", "%m-%d-%Y %H:%M:%S")
    with contextlib.suppress(ValueError):
        return dt.datetime.strptime(time, "%H:%M:%S").time()
    return None
