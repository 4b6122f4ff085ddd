"""All that the library says of each beat of a lead, from its samples."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.reference import labeller, sense, silence, waveform
from cosen.reference.conditioning import MISSING, NO_SAMPLE, condition
from cosen.reference.envelope import Envelope
from cosen.reference.morphology import Morphology, loses_label


def describe(
    samples_uv: ArrayLike, fs_hz: int, sensitivity_uv: int = 50, zone_ms: int = 0
) -> dict[str, NDArray[Any]]:
    """A column for each field of `cosen_sensed_t`, for a lead in 16 bits."""
    x = np.asarray(samples_uv, dtype=np.int64)
    return _beats(np.where(x == MISSING, NO_SAMPLE, x), fs_hz, sensitivity_uv, zone_ms)


def of_counts(
    counts: ArrayLike, fs_hz: int, settings: Mapping[str, Any]
) -> dict[str, NDArray[Any]]:
    """`describe` for a lead in 32 bits, under the device's settings."""
    return _beats(counts, fs_hz, settings["sensitivity_uv"] or 50, settings["vt_ms"])


def _beats(
    counts: ArrayLike, fs_hz: int, sensitivity_uv: int, zone_ms: int
) -> dict[str, NDArray[Any]]:
    spikes: list[int] = []
    x, _ = condition(counts, fs_hz, spikes)
    envelope = Envelope(x, fs_hz)
    envelope.spike_frames |= {place * 125 // fs_hz // 4 for place in spikes}
    morphology = Morphology(envelope.ticks, envelope.rest, zone_ms)
    times_ms, noisy, frames = sense.walk(x, envelope, fs_hz, sensitivity_uv, morphology)
    known = envelope.known_ticks(frames)
    lead = envelope.ticks[: envelope.known_ticks(envelope.whole_frames)], envelope.rest, times_ms
    columns = morphology.columns
    shapes = waveform.describe(*lead, known, columns)
    in_vf = shapes["vf_score"] >= waveform.VF_FROM
    in_vf &= loses_label(columns, np.diff(times_ms, prepend=times_ms[:1]))
    return {
        "time_ms": times_ms,
        "interval_ms": np.diff(times_ms, prepend=times_ms[:1]),
        "noisy": noisy | in_vf,
        **shapes,
        **{name: np.where(in_vf, 0, columns[name]) for name in labeller.FIELDS},
        **silence.describe(*lead),
    }
