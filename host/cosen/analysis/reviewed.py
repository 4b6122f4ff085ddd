"""An analysis with a reviewer's edits. The library's pipeline counts every total anew.

The corrected beats are replayed first, so that the detector judges them. Then the edits of the
rhythm are laid over its labels, and the beats are replayed again with those labels in the place of
the detector. So marking a stretch changes no label outside it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.analysis import Analysis, Label, analyze, completed, from_rows, replay
from cosen.findings import KINDS
from cosen.io import Recording
from cosen.native.pipeline import Pipeline
from cosen.native.trace import Trace
from cosen.review import Edit, Edits, beats, identity, stretches
from cosen.review.edits import RUN_SYMBOLS
from cosen.targets.native import NativeTarget

#: A review corrects what the heart did. What the simulated device did stays as it was.
_DEVICE_ROWS = ("icd", "stored", "burst", "sensed", "veto", "report", "alert", "pulse")
#: Neither replay needs the ICD or the rows of each beat.
_QUIET: dict[str, Any] = {"therapy": 0, "trace": 0}


@dataclass(frozen=True, eq=False)
class Review:
    """What lies behind an analysis that was made with `edits=`.

    Attributes:
        automatic: The analysis without the edits.
        recording: The recording with its beats corrected; `unreviewed` is as it was read.
        warnings: A sentence for each edit that found nothing to change.
    """

    edits: tuple[Edit, ...]
    path: Path | None
    automatic: Analysis = field(repr=False)
    recording: Recording = field(repr=False)
    unreviewed: Recording = field(repr=False)
    warnings: tuple[str, ...] = ()

    def rejects(self, kind: str, start_ms: int, duration_ms: int = 0) -> bool:
        """Whether the last word on this finding is a rejection. Its time is the reviewed one's."""
        middle_ms = self.recording.first_beat_ms + start_ms + duration_ms / 2
        return bool(stretches.are_rejected(self.edits, kind, [middle_ms])[0])


class _WithLabels(NativeTarget):
    def __init__(self, labels: NDArray[np.uint8]) -> None:
        self._labels = labels

    def _pipeline(self, settings: dict[str, Any]) -> Pipeline:
        pipeline = Pipeline(settings | {"detector": "icd9", "mode": "every"})
        pipeline.give_labels(self._labels)
        return pipeline


def reviewed(automatic: Analysis, source: object, file: Edits) -> Analysis:
    """`automatic` is the analysis of `source`, which is a recording or bare intervals."""
    if not isinstance(source, Recording):
        source = Recording("intervals", automatic.intervals_ms.astype(np.int64), "intervals")
    identity.check(file, source)
    edits, settings = file.edits, automatic.settings
    runs = {id(edit) for kind in RUN_SYMBOLS for edit in stretches.rejections(edits, kind)}
    of_beats = [edit for edit in edits if edit.kind == "beat" or id(edit) in runs]
    recording, idle = beats.corrected(replace(source, noisy=automatic.noisy), of_beats)
    judged, settings_again = automatic, settings | _QUIET
    if of_beats:
        untrended: dict[str, Any] = settings_again | {"trend": 0}
        judged = analyze(recording, noisy=recording.noisy, **untrended)

    labels, recording = _marked(recording, judged.labels, edits, settings["pause_ms"])
    result = completed(replay(recording, settings_again, _WithLabels(labels)), recording)
    origin_ms = recording.first_beat_ms - result.lead_in_ms  # of the rows, since the first sample
    trace = result.trace | _device_rows(automatic, source.first_beat_ms - origin_ms)
    trace["finding"] = _standing(result.trace["finding"], edits, origin_ms)
    others = [edit for edit in edits if edit.kind != "beat" and id(edit) not in runs]
    idle += _idle(others, [(source, automatic), (recording, judged), (recording, result)])
    warnings = tuple(
        f"edit {number} finds nothing to change at {edit.start_ms / 1000:g} s from the first sample"
        for number, edit in enumerate(edits, 1)
        if any(edit is other for other in idle)
    )
    x, noisy = result.intervals_ms, result.noisy
    return replace(
        from_rows(trace, settings, x, noisy, result.first_hour, result.from_ecg),
        name=automatic.name,
        from_labels=result.from_labels,
        hrv=result.hrv,
        review=Review(edits, file.path, automatic, recording, source, warnings),
    )


def _marked(
    recording: Recording, labels: NDArray[np.uint8], edits: Sequence[Edit], pause_ms: int
) -> tuple[NDArray[np.uint8], Recording]:
    """The labels and the noise flags after the edits of the rhythm.

    An interval takes the edit in which its middle lies. It is also noise if either of its beats is,
    or if it is a rejected pause.
    """
    times_ms = recording.beat_times_ms.astype(np.float64)
    middles_ms = (times_ms[:-1] + times_ms[1:]) / 2
    rhythms, labels = stretches.rhythms_at(edits, middles_ms), labels.copy()
    is_af, is_not_af = rhythms == "af", rhythms == "not_af"
    labels[is_not_af | ((rhythms == "rejected") & (labels == Label.AF))] = Label.NOT_AF
    labels[is_af] = Label.AF
    in_noise = stretches.rhythms_at(edits, times_ms) == "noise"
    noise = (rhythms == "noise") | in_noise[:-1] | in_noise[1:]
    noise |= stretches.are_rejected(edits, "pause", middles_ms) & (
        recording.intervals_ms >= pause_ms
    )
    return labels, beats.flagged(recording, noise, is_af | is_not_af, edits)


def _standing(rows: NDArray[Any], edits: Sequence[Edit], origin_ms: int) -> NDArray[Any]:
    """The findings that are not rejected. An asystole has no interval that could be noise."""
    middles_ms = origin_ms + rows["start_ms"] + rows["duration_ms"] / 2
    dropped = np.zeros(len(rows), np.bool_)
    for number, kind in enumerate(KINDS):
        dropped |= (rows["kind"] == number) & stretches.are_rejected(edits, kind, middles_ms)
    pauses = np.flatnonzero(rows["kind"] == KINDS.index("pause"))
    dropped[pauses] |= stretches.rhythms_at(edits, middles_ms[pauses]) == "noise"
    return np.asarray(rows[~dropped])


def _device_rows(automatic: Analysis, first_beat_ms: int) -> Trace:
    """`first_beat_ms` is the time of the automatic first beat on the new rows' clock."""
    rows = {name: automatic.trace[name].copy() for name in _DEVICE_ROWS}
    for name in ("icd", "report", "alert", "pulse"):
        rows[name]["time_ms"] += first_beat_ms - automatic.lead_in_ms
    return rows


def _idle(edits: Sequence[Edit], stages: Sequence[tuple[Recording, Analysis]]) -> Iterator[Edit]:
    """The edits of a rhythm outside the recording, and of a finding that no stage has."""
    final, result = stages[-1]
    start_ms = final.first_beat_ms - result.lead_in_ms
    middles_ms: dict[str, list[float]] = {}
    for recording, analysis in stages:
        spans = [(one.kind, one.start_ms, one.duration_ms) for one in analysis.findings.all]
        spans += [("af", one.start_ms, one.duration_ms) for one in analysis.episodes]
        for kind, ms, duration_ms in spans:
            middles_ms.setdefault(kind, []).append(recording.first_beat_ms + ms + duration_ms / 2)
    for edit in edits:
        if edit.kind == "rhythm" or edit.finding == "shock":
            if edit.end_ms < start_ms or edit.start_ms > start_ms + result.elapsed_ms:
                yield edit
        elif edit.finding is not None:
            some = np.array(middles_ms.get(edit.finding, []))
            if not np.any((edit.start_ms <= some) & (some <= edit.end_ms)):
                yield edit
