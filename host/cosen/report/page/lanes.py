"""The rows of marks under the tachogram, for its printed form and for the viewer alike."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.analysis import Label
from cosen.findings import KINDS
from cosen.io.recording import AF_RHYTHM
from cosen.report import wording
from cosen.report.model import FAULTS, Report
from cosen.report.page.svg import runs

_MOST_RHYTHMS = 5
_SHORT_NAMES = {"vf": "VF-like", "ventricular": "V run", "supraventricular": "S run"}


class Lane(NamedTuple):
    name: str  # short enough to stand beside a chart
    title: str  # of one mark
    look: str  # a class of the style sheet; an "event" is drawn wide enough to see
    spans_ms: NDArray[np.int64]  # a row for each mark, in order: its start and its end
    finding: str | None = None  # its name in an edit, if a reviewer can confirm or reject a mark


def _lane(name: str, title: str, look: str, spans_ms: ArrayLike, kind: str | None = None) -> Lane:
    return Lane(name, title, look, np.array(spans_ms, np.int64).reshape(-1, 2), kind)


def episode_lanes(report: Report) -> list[Lane]:
    """The AF episodes, and after a review the automatic ones too."""

    def spans_ms(one: Report) -> list[tuple[int, int]]:
        shift_ms = one.recording.first_beat_ms - report.recording.first_beat_ms
        starts = ((shift_ms + e.start_ms, e.duration_ms) for e in one.analysis.episodes)
        return [(start_ms, start_ms + duration_ms) for start_ms, duration_ms in starts]

    found = [_lane("AF", "AF episode", "af", spans_ms(report), "af")]
    if report.analysis.review:
        found.append(_lane("Auto AF", "Automatic AF episode", "rhythm", spans_ms(report.automatic)))
    return found


def not_analysed_ms(report: Report) -> NDArray[np.int64]:
    """The start and the end of each stretch with no verdict, from the first sample to the last."""
    analysis = report.analysis
    ends_ms = -analysis.lead_in_ms, analysis.elapsed_ms - analysis.lead_in_ms
    edges_ms = np.concatenate((ends_ms[:1], report.beats_ms, ends_ms[1:]))
    lost = np.concatenate(([True], analysis.labels > Label.AF, [True])) & (np.diff(edges_ms) > 0)
    return edges_ms[np.array(runs(lost), np.intp).reshape(-1, 2)]


def lanes(report: Report) -> list[Lane]:
    """Findings other than AF, ICD events, faults of the signal, and the file's own labels."""
    found = [lane for lane in _found(report) if len(lane.spans_ms)]
    return [*found, *_labelled(report)]


def _found(report: Report) -> Iterator[Lane]:
    findings = report.analysis.findings.all
    for kind in KINDS:
        name = _SHORT_NAMES.get(kind, _short(kind.capitalize()))
        spans = [(f.start_ms, f.start_ms + f.duration_ms) for f in findings if f.kind == kind]
        yield _lane(name, wording.NAMES[kind], "event", spans, kind)
    for kind in ("veto", "burst", "shock"):
        spans = [(e.time_ms, e.time_ms) for e in report.icd_events or () if e.kind == kind]
        yield _lane(f"ICD {kind}", f"ICD {kind}", "event", spans, kind if kind == "shock" else None)
    stretches, first_ms = (
        report.lead.stretches if report.lead else (),
        report.recording.first_beat_ms,
    )
    for kind in FAULTS:
        spans = [(s.start_ms - first_ms, s.end_ms - first_ms) for s in stretches if s.kind == kind]
        yield _lane(kind.capitalize(), f"{kind.capitalize()} signal", "rhythm", spans)


def _labelled(report: Report) -> Iterator[Lane]:
    labels = report.recording.rhythm_labels
    if labels is None:
        return
    time_ms = np.bincount(labels.index, report.analysis.intervals_ms, len(labels.names))
    longest_first = [labels.names[i] for i in np.argsort(-time_ms, kind="stable") if time_ms[i]]
    names = [AF_RHYTHM, *(name for name in longest_first if name not in ("", AF_RHYTHM))]
    shown = len(names) if len(names) <= _MOST_RHYTHMS else _MOST_RHYTHMS - 1
    groups = [(_short(name), [name]) for name in names[:shown]]
    groups += [("other", names[shown:])] if names[shown:] else []
    for row, (name, members) in enumerate(groups):
        spans = report.beats_ms[np.array(runs(labels.among(*members)), np.intp)]
        yield _lane(f"[{name}]", f"Labelled {name}", "rhythm" if row else "reference", spans)


def _short(name: str) -> str:
    return name if len(name) <= 8 else name[:7] + "\N{HORIZONTAL ELLIPSIS}"
