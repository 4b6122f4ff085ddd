"""All that the library says of each beat of a lead, from its samples."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.reference import labeller, sense, silence, waveform
from cosen.reference.envelope import Envelope
from cosen.reference.morphology import Morphology


def describe(
    samples_uv: ArrayLike, fs_hz: int, sensitivity_uv: int = 50, zone_ms: int = 0
) -> dict[str, NDArray[Any]]:
    """A column for each field of `cosen_sensed_t`."""
    x = np.asarray(samples_uv, dtype=np.int64)
    envelope = Envelope(x, fs_hz)
    morphology = Morphology(envelope.ticks, envelope.rest, zone_ms)
    times_ms, noisy, frames = sense.walk(x, envelope, fs_hz, sensitivity_uv, morphology)
    known = 4 * np.minimum(frames + 1, envelope.whole_frames)
    lead = envelope.ticks[: 4 * envelope.whole_frames], envelope.rest, times_ms
    columns = morphology.columns
    shapes = waveform.describe(*lead, known, columns)
    in_vf = shapes["vf_score"] >= waveform.VF_FROM
    return {
        "time_ms": times_ms,
        "interval_ms": np.diff(times_ms, prepend=times_ms[:1]),
        "noisy": noisy,
        **shapes,
        **{name: np.where(in_vf, 0, columns[name]) for name in labeller.FIELDS},
        **silence.describe(*lead),
    }
