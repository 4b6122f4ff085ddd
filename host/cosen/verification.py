"""A target's rows against the reference's, with no tolerance."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen import icd
from cosen.analysis import Analysis, Label, detector_settings, replay
from cosen.ecg.chain import SensedRecording, first_counts
from cosen.methods.windows import Profile
from cosen.reading import Source, opened, stream_in
from cosen.reading import read_signal_first as read_signal_first
from cosen.targets import Progress, Target
from cosen.targets.native import NativeTarget

_EXAMPLES = 5  # for each kind of row
#: Kinds of these come in the order of the device's delays, which the reference does not model.
_BY_KIND = ("alert", "finding")
_SENSED_S = 300  # a board's link would take hours over a whole Holter


@dataclass(frozen=True)
class Difference:
    """One row that differs. A side is None where it has no such row."""

    kind: str
    row: int
    target: dict[str, int] | None
    reference: dict[str, int] | None


@dataclass(frozen=True)
class Verification:
    analysis: Analysis  # the target's results
    rows: dict[str, int]  # how many of each kind were compared
    mismatches: int  # rows that differ in any field, or that one side lacks
    differences: list[Difference]  # the first few of each kind

    @property
    def intervals(self) -> int:
        return self.analysis.intervals

    @property
    def not_exercised(self) -> list[str]:
        """The parts of the library of which this run says nothing."""
        trace, detector = self.analysis.trace, self.analysis.settings["detector"]
        events = {event.kind for event in icd.events(trace, self.analysis.settings["rule"])}
        reached = {
            "ECG sensing": self.rows.get("lead"),
            "the waveform's discriminators": trace["sensed"]["evidence"].any(),
            "COSEn": len(trace["icd9"]),
            "a verdict of AF": (trace["labels"]["label"] == Label.AF).any(),
            "AF episodes": len(trace["episode"]),
            "the close of an hour": len(trace["hour"]) > 1,
            "pauses and runs": len(trace["finding"]),
            "alerts": len(trace["alert"]),
            "the entropy trend": len(trace["trend"]),
            "ICD detection": "detect" in events,
            "withholding therapy": "veto" in events,
            "shocks": "shock" in events,
            "antitachycardia pacing": "burst" in events,
            "the timing of pacing pulses": len(trace["pulse"]),
        }
        parts = [part for part, count in reached.items() if not count]
        return [*parts, f"AF detectors other than {detector}"]


def verify(
    source: Source,
    detector: str | Profile | None = None,
    *,
    target: Target | None = None,
    noisy: ArrayLike | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Verification:
    """Compare every window, label, hour, episode and counter. The arguments are `analyze`'s.

    Of an ECG, the target also senses the first 5 minutes itself: those rows are called "lead" and
    "lead_report". The path of a WFDB record stands for its ECG, if it has one.

    >>> verify([800, 640, 910, 700] * 30).mismatches
    0
    """
    from cosen import reference  # late: most commands never need it
    from cosen.reference import lead

    source = read_signal_first(source) if isinstance(source, str | os.PathLike) else source
    source = opened(source, detector_settings(detector) | settings if noisy is None else None)
    settings = {"trace": 1} | settings
    analysis = replay(source, detector_settings(detector) | settings, target, noisy, progress)
    expected = reference.run(
        analysis.intervals_ms, analysis.settings, analysis.noisy, stream_in(source)
    )
    rows, mismatches, differences = {}, 0, []
    tables = dict(analysis.trace)
    if isinstance(source, SensedRecording):
        counts, fs_hz = first_counts(source.lead, _SENSED_S)
        sensing = analysis.settings | {"trace": 1, "waveform": 1}
        sensed = (target or NativeTarget()).run_samples(counts, fs_hz, sensing)
        beats, reports = lead.of_counts(counts, fs_hz, sensing)
        tables["lead"], expected["lead"] = sensed["sensed"], {k: v[1:] for k, v in beats.items()}
        expected["lead"]["beat"] = np.arange(len(expected["lead"]["time_ms"]))
        if sensing["continuous"]:
            tables["lead_report"], expected["lead_report"] = sensed["report"], reports
    for kind, table in tables.items():
        ours = {name: table[name] for name in table.dtype.names or ()}
        if kind in _BY_KIND:
            ours, expected[kind] = _by_kind(ours), _by_kind(expected[kind])
        rows[kind], bad = _differing(ours, expected[kind])
        mismatches += len(bad)
        differences += [
            Difference(kind, row, _row(ours, row), _row(expected[kind], row))
            for row in bad[:_EXAMPLES].tolist()
        ]
    return Verification(analysis, rows, mismatches, differences)


def _by_kind(columns: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    order = np.argsort(columns["kind"], kind="stable")
    return {name: column[order] for name, column in columns.items()}


def _length(columns: Mapping[str, NDArray[Any]]) -> int:
    return len(next(iter(columns.values())))


def _differing(
    ours: Mapping[str, NDArray[Any]], theirs: Mapping[str, NDArray[Any]]
) -> tuple[int, NDArray[np.intp]]:
    shared, longest = sorted([_length(ours), _length(theirs)])
    bad = np.arange(longest) >= shared
    for name, column in ours.items():
        bad[:shared] |= column[:shared] != theirs[name][:shared]
    return longest, np.flatnonzero(bad)


def _row(columns: Mapping[str, NDArray[Any]], row: int) -> dict[str, int] | None:
    if row >= _length(columns):
        return None
    return {name: int(column[row]) for name, column in columns.items()}
