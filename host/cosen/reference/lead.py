"""All that the library says of a lead, from its samples."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.reference import labeller, sense, silence
from cosen.reference.burden import Columns
from cosen.reference.conditioning import MISSING, NO_SAMPLE, condition, frame_ends
from cosen.reference.envelope import Envelope
from cosen.reference.evidence import Waveform
from cosen.reference.icd import Evidence
from cosen.reference.morphology import Morphology, loses_label
from cosen.reference.timeline import Report

_EVIDENCE = ("evidence", "confirmed", "vf_s", "vf_score", "slower")


def describe(
    samples_uv: ArrayLike, fs_hz: int, sensitivity_uv: int = 50, zone_ms: int = 0
) -> dict[str, NDArray[Any]]:
    """A column for each field of `cosen_sensed_t`, for a lead in 16 bits."""
    x = np.asarray(samples_uv, dtype=np.int64)
    return _records(np.where(x == MISSING, NO_SAMPLE, x), fs_hz, sensitivity_uv, zone_ms)[0]


def of_counts(
    counts: ArrayLike, fs_hz: int, settings: Mapping[str, Any]
) -> tuple[Columns, Columns]:
    """The columns of the beats and of the reports of a lead in 32 bits, under these settings."""
    return _records(
        counts,
        fs_hz,
        settings["sensitivity_uv"] or 50,
        max(settings["vt_ms"], settings["slow_vt_ms"]),
    )


def in_order(beats: Columns, reports: Columns, layout: np.dtype[Any]) -> NDArray[Any]:
    """Those beats and reports as records of that layout, in the order that the lead gives them."""
    at = reports["beats_before"] + np.arange(len(reports["beats_before"]))
    records = np.zeros(len(beats["time_ms"]) + len(at), layout)
    for columns, places in ((reports, at), (beats, np.delete(np.arange(len(records)), at))):
        for name in columns.keys() & set(layout.names or ()):
            records[name][places] = columns[name]
    return records


def _records(
    counts: ArrayLike, fs_hz: int, sensitivity_uv: int, zone_ms: int
) -> tuple[Columns, Columns]:
    spikes: list[int] = []
    x, interrupted = condition(counts, fs_hz, spikes)
    envelope = Envelope(x, fs_hz)
    envelope.spike_frames |= {place * 125 // fs_hz // 4 for place in spikes}
    morphology = Morphology(envelope.ticks, envelope.rest, zone_ms)
    heard: list[tuple[int, bool]] = []
    times_ms, noisy, frames = sense.walk(x, envelope, fs_hz, sensitivity_uv, morphology, heard)
    ticks = envelope.ticks[: envelope.known_ticks(envelope.whole_frames)]
    beats = {
        "time_ms": times_ms,
        "interval_ms": np.diff(times_ms, prepend=times_ms[:1]),
        "noisy": noisy,
        **morphology.columns,
        **silence.describe(ticks, envelope.rest, times_ms),
    }
    broken = (
        np.diff(np.cumsum(interrupted)[np.array(frame_ends(len(x), fs_hz), np.intp) - 1], prepend=0)
        > 0
    )
    evidence, reports = _follow(
        Waveform(ticks, envelope.rest, zone_ms),
        beats,
        frames,
        heard,
        broken,
        envelope.known_ticks(np.arange(len(broken))).tolist(),
    )
    reports.append(
        dict.fromkeys(_EVIDENCE, 0)
        | {"time_ms": 1000 * len(x) // fs_hz, "report": Report.END, "beats_before": len(evidence)}
    )
    beats |= _as_columns(evidence, _EVIDENCE)
    in_vf = (beats["evidence"] == Evidence.VF) & loses_label(beats, beats["interval_ms"])
    beats |= {name: np.where(in_vf, 0, beats[name]) for name in labeller.FIELDS}
    beats["noisy"] = noisy | in_vf
    return beats, _as_columns(reports, ("time_ms", "report", "beats_before", *_EVIDENCE))


def _as_columns(rows: list[dict[str, int]], names: tuple[str, ...]) -> Columns:
    return {name: np.array([row[name] for row in rows], np.int64) for name in names}


def _follow(
    waveform: Waveform,
    beats: Columns,
    frames: NDArray[np.int64],
    heard: list[tuple[int, bool]],
    broken: NDArray[np.bool_],
    known: list[int],
) -> tuple[list[dict[str, int]], list[dict[str, int]]]:
    """The evidence at each beat, and the reports. `broken` marks frames with a gap or a step."""
    evidence: list[dict[str, int]] = []
    reports, was_off, quiet_from, beat_ms = [], False, 0, 0

    def take_beat() -> int:
        beat = {name: int(column[len(evidence)]) for name, column in beats.items()}
        evidence.append(waveform.beat(beat))
        return beat["time_ms"]

    record_frame = -1
    for frame, (heard_ms, off) in enumerate(heard[: len(broken)]):
        if len(evidence) < len(frames) and frames[len(evidence)] == frame:
            beat_ms, record_frame, quiet_from = take_beat(), frame, frame
        waveform.frame(known[frame])
        if off != was_off or (frame + 1 - quiet_from >= 32 and heard_ms - beat_ms >= 1500):
            fields = waveform.report()
            unbroken = off == was_off and not broken[record_frame + 1 : frame + 1].any()
            still = unbroken and not fields["confirmed"] and waveform.is_still(known[frame])
            kind = Report.LEAD_OFF if off else Report.STILL if still else Report.ACTIVE
            reports.append(
                fields | {"time_ms": heard_ms, "report": kind, "beats_before": len(evidence)}
            )
            was_off, record_frame, quiet_from = off, frame, frame + 1
    while len(evidence) < len(frames):
        take_beat()
    return evidence, reports
