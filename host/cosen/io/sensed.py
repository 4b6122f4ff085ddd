"""The waveform's records that a recording carries, if it was sensed in an ECG."""

import numpy as np
from numpy.typing import ArrayLike

from cosen.io.recording import Recording
from cosen.native.sensed import Records


def sensed_in(found: Recording | ArrayLike) -> Records | None:
    """What the waveform says of each interval of an `opened` source; None if it has no ECG.

    A recording whose intervals were cut or replaced since they were sensed has none either.
    """
    records: Records | None = getattr(found, "sensed", None)
    if records is None or not isinstance(found, Recording):
        return None
    return records if np.array_equal(found.intervals_ms, records["interval_ms"]) else None


def stream_in(found: Recording | ArrayLike) -> Records | None:
    """`sensed_in`, with the first beat and with the lead's reports between the beats."""
    records = sensed_in(found)
    if records is None or (lead := getattr(found, "lead", None)) is None:
        return records
    stream: Records = lead.beats.stream
    return (
        stream
        if np.count_nonzero(stream["interval_ms"]) == len(records) and len(stream)
        else records
    )
