"""A physiological recording in BIDS: a table without headings, and JSON that describes it."""

from __future__ import annotations

import json
from functools import partial
from pathlib import Path
from typing import Any

from cosen.errors import InputError
from cosen.io import companions, source
from cosen.io.input import Input, explained
from cosen.io.signals import signal, text_rows
from cosen.io.signals.signal import Signal

EXTENSIONS = ("tsv",)


def claims(file: Input) -> bool:
    return isinstance(file.origin, Path) and bool(companions.bids_sidecars(file.origin))


def load(file: Input) -> Signal:
    assert isinstance(file.origin, Path)
    fields: dict[str, Any] = {}
    for sidecar in companions.bids_sidecars(file.origin):
        with explained(f"{sidecar.name} is damaged"):
            fields |= json.loads(source.as_text(source.load(sidecar), any_lines=True) or "")
    with explained(f"{sidecar.name} does not give the Columns and the SamplingFrequency"):
        names = [str(name) for name in fields["Columns"]]
        fs_hz = float(fields.get("SamplingFrequency") or file.fs_hz or fields["SamplingFrequency"])
    text_rows.check_size(file.size)
    form = text_rows.below(0, file.head_text)
    if form.filled[-1] >= len(names):
        raise InputError(f"it has more columns than the {len(names)} that {sidecar.name} names")
    index, warnings = signal.choose(names, file.lead)
    about = fields.get(names[index])
    return file.signal(
        partial(text_rows.Table(file.origin, form, {}, set()).column, index),
        format="BIDS physio",
        channel=names[index],
        fs_hz=fs_hz,
        unit=signal.voltage_unit(str(about.get("Units"))) if isinstance(about, dict) else None,
        warnings=warnings,
        channels=file.channels(names, index, load),
    )
