"""The .acq files of Biopac's AcqKnowledge and Student Lab, through bioread."""

from __future__ import annotations

import io
import struct

from cosen.errors import InputError, require
from cosen.io import isolated, source
from cosen.io.input import Input
from cosen.io.signals.signal import Signal
from cosen.io.signals.traces import Trace, Traces

EXTENSIONS = ("acq",)

#: There is no signature. A file begins with its revision, the length of its header, the number of
#: channels and the ms between samples, in either byte order.
_BEGINNING = "2xiih4xd"


def claims(file: Input) -> bool:
    head = file.head[:24].ljust(24)
    return any(
        30 <= revision < 500 and 24 < length < 1 << 20 and 0 < count < 2000 and 1e-4 < ms < 1e6
        for revision, length, count, ms in (struct.unpack(o + _BEGINNING, head) for o in "<>")
    )


def load(file: Input) -> Signal:
    require("bioread", extra="formats")
    return isolated.run(_parse, file.data(), "the Biopac file").open(file)


def _parse(data: bytes) -> Traces:
    import bioread

    headers = bioread.read_headers(io.BytesIO(data))
    if headers is None:
        raise InputError("the header of the Biopac file is truncated or damaged")
    size = sum(channel.data_length for channel in headers.channels)
    if size > len(data) and not headers.is_compressed:
        raise InputError("the Biopac file is truncated: it has fewer samples than it states")
    source.check_unpacking(size, len(data))
    graph = bioread.read(io.BytesIO(data))
    traces = [
        Trace(
            " ".join(channel.name.split()),
            channel.raw_data,
            channel.samples_per_second,
            channel.units,
            channel.raw_scale_factor,
            channel.raw_offset,
        )
        for channel in graph.channels
    ]
    # Later revisions date the marker that each recording begins with.
    dates = [mark.date_created_utc for mark in graph.event_markers or [] if not mark.sample_index]
    return Traces("Biopac AcqKnowledge", traces, min(filter(None, dates), default=None))
