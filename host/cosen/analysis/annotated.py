"""What a file's annotations add to its intervals: beat labels, VF marks, and the record's length.

The AF labels and the ICD's decisions rest on the intervals alone. The pipeline then takes the
annotations as records, with those AF labels in the place of its detector, and counts the time and
the findings anew.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.io import Recording
from cosen.io.beat_classes import classes_in
from cosen.native import lib
from cosen.native.pipeline import Pipeline
from cosen.native.sensed import SENSED, Records, joined, picked
from cosen.native.trace import Trace

_COUNTED_ROWS = ("lead_in", "hour", "burden", "episode", "finding", "rates", "af_rate")
_TIMED_ROWS = ("icd", "alert", "pulse")
_COUNTING: dict[str, Any] = {"detector": "icd9", "mode": "every", "waveform": 1, "flutter": 0}
_QUIET = {"therapy": 0, "trace": 0, "trend": 0}
#: To the library, a report of 1 s of VF means that it began this long ago.
_VF_REPORT_MS = 3000
#: Twelve days, beyond which the pipeline's clock cannot place a record.
_LONGEST_WITHOUT_BEATS_MS = 1 << 30


def has_annotations(recording: Recording) -> bool:
    """False for an ECG's own labels, and once the intervals have been cut from their labels."""
    labels = recording.beat_labels
    if labels is None or hasattr(recording, "lead"):
        return False
    is_whole = len(labels.index) == len(recording.intervals_ms) > 0
    return is_whole and (recording.duration_ms is not None or classes_in(recording) is not None)


def lead_in_ms(recording: Recording, settings: dict[str, Any]) -> int:
    """The time before the first beat that the analysis covers."""
    is_covered = settings["continuous"] and recording.duration_ms is not None
    is_near = 0 < recording.first_beat_ms < _LONGEST_WITHOUT_BEATS_MS
    return recording.first_beat_ms if is_covered and is_near else 0


def recounted(
    trace: Trace, recording: Recording, noisy: NDArray[np.bool_], settings: dict[str, Any]
) -> Trace:
    """`trace` is of the intervals alone. `hour_offset_ms` must be that of the record's start."""
    runs, classes = trace["labels"], classes_in(recording)
    pipeline = Pipeline(settings | _COUNTING | _QUIET)
    pipeline.give_labels(np.repeat(runs["label"].astype(np.uint8), runs["count"]))
    pipeline.records(_records(recording, classes, noisy, settings))
    pipeline.finish()
    counted = pipeline.trace()
    rows = trace | {name: counted[name] for name in _COUNTED_ROWS}
    if classes is None:
        rows["rates"]["watched"] = 0
    for name in _TIMED_ROWS:
        rows[name] = rows[name].copy()
        rows[name]["time_ms"] += lead_in_ms(recording, settings)
    return rows


def _records(
    recording: Recording,
    classes: NDArray[np.uint8] | None,
    noisy: NDArray[np.bool_],
    settings: dict[str, Any],
) -> Records:
    origin_ms = recording.first_beat_ms - lead_in_ms(recording, settings)
    x, times_ms = recording.intervals_ms, recording.beat_times_ms - origin_ms
    beats = np.zeros(len(times_ms), SENSED)
    beats["time_ms"], beats["interval_ms"][1:], beats["noisy"][1:] = times_ms, x, noisy
    if classes is not None:
        beats["beat_class"][1:] = classes
    beats["may_hide_beats"][1:] = x > settings["dropout_ms"]  # no waveform vouches for a silence

    end_ms = last_ms = int(times_ms[-1])
    if settings["continuous"] and recording.duration_ms is not None:
        tail_ms = recording.duration_ms - origin_ms - last_ms
        end_ms += tail_ms if 0 < tail_ms < _LONGEST_WITHOUT_BEATS_MS else 0
    vf_ms: list[int] = []
    for start_ms, stop_ms in recording.vf_marks_ms:
        start_ms, stop_ms = max(start_ms - origin_ms, 0), min(stop_ms - origin_ms, end_ms)
        if start_ms < stop_ms:
            first, last = np.searchsorted(times_ms, (start_ms + 1, stop_ms))
            beats["may_hide_beats"][first : last + 1] = True
            vf_ms += [*range(start_ms + _VF_REPORT_MS, stop_ms, _VF_REPORT_MS), stop_ms]

    reports = np.zeros(len(vf_ms) + 1, SENSED)
    reports["time_ms"] = np.array([*vf_ms, end_ms])
    reports["report"] = [lib.COSEN_REPORT_ACTIVE] * len(vf_ms) + [lib.COSEN_REPORT_END]
    reports["vf_s"][:-1] = reports["confirmed"][:-1] = 1
    records = joined([beats, reports])
    if not vf_ms:
        return records
    return picked(records, np.argsort(np.concatenate((times_ms, vf_ms, [end_ms])), kind="stable"))
