"""Score an AF detector on one labelled recording.

An interval takes the rhythm in force at its closing beat. AFIB is AF and every other rhythm is not.
Intervals before the first rhythm mark are left out; those that get no verdict count as not AF.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen._util.metrics import Confusion, Roc, roc, share
from cosen.analysis import Label, analyze
from cosen.analysis.scores import score
from cosen.errors import InputError
from cosen.evaluation.af import episodes
from cosen.evaluation.af.episodes import Match, Spans
from cosen.io import Recording
from cosen.io.recording import AF_RHYTHM, Labels, RhythmMarks
from cosen.io.timing import GAP_MS
from cosen.io.wfdb import record as wfdb_record

#: Episode statistics are given for every episode, for the 30 s that define clinical AF, and for
#: the 6 minutes from which implanted monitors report it.
SHORTEST_EPISODES_MS = (0, 30_000, 360_000)


@dataclass(frozen=True, eq=False)
class Verdicts:
    """What a detector makes of a recording. Only `is_af` is needed.

    Attributes:
        is_af: A bool for each interval.
        judged: Which intervals got a verdict; by default all but gaps.
        score: A value for each interval that is higher in AF, for the ROC curve.
        episodes_ms: Start and end of each episode from the beginning of the record; by default the
            runs of `is_af`.
    """

    is_af: ArrayLike
    judged: ArrayLike | None = None
    score: ArrayLike | None = None
    episodes_ms: Spans | None = None


Detector = Callable[[Recording], Verdicts]


@dataclass(frozen=True, eq=False)
class RecordScore:
    """One recording's counts, ready to be pooled.

    Attributes:
        by_rhythm: For each reference rhythm, its intervals and how many were called AF.
        reference_episodes: For each of SHORTEST_EPISODES_MS, how the detector covers the reference.
        detected_episodes: Likewise, how the reference covers the detector.
        false_long_episodes: Detected episodes of 6 minutes or more that touch no reference AF, the
            first five minutes included.
    """

    name: str
    subject: str
    confusion: Confusion
    unjudged: int
    roc: Roc | None
    reference_burden: float
    detected_burden: float
    by_rhythm: dict[str, tuple[int, int]]
    reference_episodes: list[Match]
    detected_episodes: list[Match]
    false_long_episodes: int


def built_in(name: str, **settings: Any) -> Detector:
    """One of cosen's detectors. With other settings than its own, it has no ROC curve."""

    every_episode: dict[str, Any] = {"min_episode_ms": 0, "therapy": 0, **settings}

    def run(recording: Recording) -> Verdicts:
        analysis = analyze(recording, name, **every_episode)
        found = [(e.start_ms, e.start_ms + e.duration_ms) for e in analysis.episodes]
        return Verdicts(
            analysis.labels == Label.AF,
            analysis.labels <= Label.AF,
            None if settings else score(recording, name),
            np.array(found, dtype=np.float64).reshape(-1, 2) + recording.first_beat_ms,
        )

    return run


def from_annotations(annotator: str) -> Detector:
    """Another program's verdicts: the rhythm marks in each record's file of this extension."""

    def run(recording: Recording) -> Verdicts:
        if recording.path is None:
            raise InputError("standard input has no annotation file beside it")
        record = wfdb_record.split(recording.path)[0]
        marks = wfdb_record.read_rhythm(record, annotator, recording.fs_hz)
        times_ms = recording.beat_times_ms
        # Beat times are rounded to 1 ms, and a mark on a beat must still reach it.
        is_af = marks.in_force(times_ms[1:] + 0.5).among(AF_RHYTHM)
        return Verdicts(is_af, episodes_ms=_marked_episodes(marks, _end_ms(recording)))

    return run


def without_af(recording: Recording) -> Recording:
    """A recording that has no rhythm marks, labelled as not AF throughout."""
    if recording.rhythm_labels is not None:
        return recording
    labels = Labels(("unmarked",), np.zeros(len(recording.intervals_ms), dtype=np.uint8))
    return replace(recording, rhythm_labels=labels)


def flutter_as_af(recording: Recording) -> Recording:
    """The recording with its atrial flutter labelled as AF, for scoring under `flutter=1`."""
    labels, marks = recording.rhythm_labels, recording.rhythm_marks

    def renamed(names: Iterable[str]) -> list[str]:
        return [AF_RHYTHM if name == "AFL" else name for name in names]

    if labels is not None:
        names, index = np.unique(renamed(labels.names), return_inverse=True)
        labels = Labels(tuple(names.tolist()), index[labels.index])
    if marks is not None:
        marks = RhythmMarks(marks.times_ms, renamed(marks.names))
    return replace(recording, rhythm_labels=labels, rhythm_marks=marks)


def score_record(
    recording: Recording, detector: Detector, subject: str | None = None
) -> RecordScore:
    """Run the detector, and compare it with the recording's rhythm labels."""
    labels, intervals_ms = recording.rhythm_labels, recording.intervals_ms
    if labels is None:
        raise InputError(
            "it has no rhythm labels to score against (if it holds no AF, give --unmarked-not-af)"
        )
    verdicts = detector(recording)
    truth, labelled = labels.among(AF_RHYTHM), ~labels.among("")
    beating = intervals_ms <= GAP_MS
    called = _each(verdicts.is_af, truth).astype(np.bool_)
    judged = beating if verdicts.judged is None else _each(verdicts.judged, truth).astype(np.bool_)
    curve = None
    if verdicts.score is not None:
        curve = roc(truth[labelled], _each(verdicts.score, truth)[labelled])

    def burden(is_af: NDArray[np.bool_], among: NDArray[np.bool_]) -> float:
        counted_ms = intervals_ms * (among & labelled)
        return share(int(counted_ms @ is_af), int(counted_ms.sum()))

    totals = np.bincount(labels.index, minlength=len(labels.names))
    as_af = np.bincount(labels.index[called], minlength=len(labels.names))
    times_ms = recording.beat_times_ms
    end_ms, marks = _end_ms(recording), recording.rhythm_marks
    true = _marked_episodes(marks, end_ms) if marks else episodes.spans(times_ms, truth)
    found = verdicts.episodes_ms
    found = episodes.spans(times_ms, called) if found is None else found
    long = episodes.match(found, true, start_ms=0, end_ms=end_ms, shortest_ms=360_000)
    return RecordScore(
        name=recording.name,
        subject=recording.name if subject is None else subject,
        confusion=Confusion.of(truth[labelled], called[labelled]),
        unjudged=int(np.count_nonzero(labelled & ~judged)),
        roc=curve,
        reference_burden=burden(truth, beating),
        detected_burden=burden(called, judged),
        by_rhythm={
            name: (int(totals[i]), int(as_af[i]))
            for i, name in enumerate(labels.names)
            if name and totals[i]
        },
        reference_episodes=_matches(true, found, end_ms),
        detected_episodes=_matches(found, true, end_ms),
        false_long_episodes=long.episodes - long.found,
    )


def _end_ms(recording: Recording) -> float:
    """A WFDB record ends where its header says, which may be well after its last beat."""
    if recording.path and recording.fs_hz and recording.format.startswith("WFDB"):
        header = wfdb_record.read_header(wfdb_record.split(recording.path)[0])
        if header.length:
            return 1000 * header.length / (header.fs_hz or recording.fs_hz)
    return float(recording.beat_times_ms[-1])


def _each(values: ArrayLike, truth: NDArray[np.bool_]) -> NDArray[Any]:
    array = np.asarray(values)
    if array.shape != truth.shape:
        raise InputError(f"the detector gave {array.size} results for {truth.size} intervals")
    return array


def _marked_episodes(marks: RhythmMarks, end_ms: float) -> Spans:
    edges_ms = np.minimum(np.append(marks.times_ms, end_ms), end_ms)
    return episodes.spans(edges_ms, [name == AF_RHYTHM for name in marks.names])


def _matches(these: Spans, others: Spans, end_ms: float) -> list[Match]:
    return [
        episodes.match(these, others, end_ms=end_ms, shortest_ms=shortest_ms)
        for shortest_ms in SHORTEST_EPISODES_MS
    ]
