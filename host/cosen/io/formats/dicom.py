"""DICOM waveforms, such as a 12-lead or an ambulatory ECG, through pydicom."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from cosen.errors import InputError, require
from cosen.io import isolated
from cosen.io.input import Input
from cosen.io.signals import traces
from cosen.io.signals.signal import Signal
from cosen.io.signals.traces import Trace, Traces
from cosen.io.text import timestamps

#: An archive often stores its files without an extension.
EXTENSIONS = ("dcm", "dicom", "")

_WAVEFORM_CLASSES = b"1.2.840.10008.5.1.4.1.1.9."
_SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4", "SV": "i8"}


def claims(file: Input) -> bool:
    return file.head[128:132] == b"DICM"


def is_recording(file: Input) -> bool:
    """Most DICOM files are images."""
    return claims(file) and _WAVEFORM_CLASSES in file.head[:1024]


def load(file: Input) -> Signal:
    require("pydicom", extra="formats")
    return isolated.run(_parse, file.data(), "the DICOM file").open(file)


def _parse(data: bytes) -> Traces:
    import pydicom

    dataset = pydicom.dcmread(io.BytesIO(data))
    groups = list(dataset.get("WaveformSequence") or [])
    if not groups:
        is_picture = "PixelData" in dataset or "EncapsulatedDocument" in dataset
        raise InputError(
            "it is a DICOM image or document, and holds no samples: export the ECG as a waveform"
            if is_picture
            else "it is a DICOM file without a waveform, or is truncated"
        )
    # The rhythm strip is the longest group. Others hold median beats, or the leads of a printout.
    groups.sort(key=lambda group: -group.NumberOfWaveformSamples / float(group.SamplingFrequency))
    groups = [group for group in groups if group.get("WaveformOriginality") != "DERIVED"] or groups
    order = "<" if dataset.original_encoding[1] else ">"
    stamps = [dataset.get("AcquisitionDateTime", "")]
    stamps += [
        f"{dataset.get(f'{of}Date')}{dataset.get(f'{of}Time')}" for of in ("Content", "Study")
    ]
    return Traces(
        "DICOM waveform",
        [trace for group in groups for trace in _traces(group, order)],
        next(filter(None, (timestamps.compact(str(stamp)) for stamp in stamps)), None),
    )


def _traces(group: Any, order: str) -> Iterator[Trace]:
    """The channels of one multiplex group, whose samples take turns."""
    coding = group.WaveformSampleInterpretation
    if coding not in _SAMPLE_TYPES:
        raise InputError(f"its DICOM samples are coded as {str(coding)[:8]!r}, which no ECG is")
    dtype = np.dtype(order + _SAMPLE_TYPES[coding])
    shape = group.NumberOfWaveformSamples, group.NumberOfWaveformChannels
    if len(group.WaveformData) < shape[0] * shape[1] * dtype.itemsize:
        raise InputError("the DICOM file is truncated: it has fewer samples than it states")
    table = np.frombuffer(group.WaveformData, dtype, shape[0] * shape[1]).reshape(shape)
    padding = (group.get("WaveformPaddingValue") or b"")[: dtype.itemsize]
    for counts, channel in zip(table.T, group.ChannelDefinitionSequence, strict=False):
        source = _code(channel, "ChannelSourceSequence", "CodeMeaning")
        step = float(channel.get("ChannelSensitivity") or 0)
        yield Trace(
            traces.lead_name(source or str(channel.get("ChannelLabel") or "")),
            counts,
            float(group.SamplingFrequency),
            unit=_code(channel, "ChannelSensitivityUnitsSequence", "CodeValue") if step else "",
            step=step * float(channel.get("ChannelSensitivityCorrectionFactor") or 1) or 1,
            zero=float(channel.get("ChannelBaseline") or 0),
            padding=float(np.frombuffer(padding, dtype)[0]) if padding else None,
            onset_s=float(group.get("MultiplexGroupTimeOffset") or 0) / 1000,
        )


def _code(channel: Any, sequence: str, field: str) -> str:
    return next((str(item.get(field) or "") for item in channel.get(sequence) or []), "")
