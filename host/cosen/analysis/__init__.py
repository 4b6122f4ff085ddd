"""AF labels, burden and episodes of a recording, from any target."""

import os
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.analysis import annotated
from cosen.findings import Findings, from_trace
from cosen.io import Recording
from cosen.io.beat_classes import classes_in
from cosen.methods import hrv
from cosen.methods.hrv import Hrv
from cosen.methods.windows import Profile
from cosen.native import ffi, lib, monitor
from cosen.native.methods import within
from cosen.native.settings import resolve, table
from cosen.native.trace import Trace, lead_in_ms
from cosen.reading import Source, opened, read_best, sensed_in, stream_in, unpack
from cosen.review import edits as edits_file
from cosen.targets import Progress, Target
from cosen.targets.native import NativeTarget

if TYPE_CHECKING:
    from cosen.analysis.reviewed import Review

DETECTORS = table()["detector"].choices
DEFAULT_DETECTOR: str = resolve()["detector"]
_GAP_SETTINGS = ("min_interval_ms", "max_interval_ms")


class Label(IntEnum):
    """The AF detector's label for an RR interval."""

    NOT_AF = lib.COSEN_LABEL_NOT_AF
    AF = lib.COSEN_LABEL_AF
    UNJUDGED = lib.COSEN_LABEL_UNJUDGED  # too close to a gap or the end
    GAP = lib.COSEN_LABEL_GAP  # out of range, or noisy


@dataclass(frozen=True)
class Tally:
    """The AF burden of a stretch of time. `af_ms` is part of `analysed_ms`."""

    elapsed_ms: int
    af_ms: int
    analysed_ms: int
    gap_ms: int

    @property
    def af_burden(self) -> float | None:
        """Time in AF over time analysed; None if nothing was analysed."""
        return self.af_ms / self.analysed_ms if self.analysed_ms else None

    @property
    def not_analysed_ms(self) -> int:
        """Gaps, and intervals that got no verdict."""
        return self.elapsed_ms - self.analysed_ms


@dataclass(frozen=True)
class Hour(Tally):
    """The AF burden of one hour."""

    index: int
    start_ms: int  # since the first beat


@dataclass(frozen=True)
class Episode:
    """An AF episode."""

    start_ms: int  # since the first beat
    duration_ms: int
    af_ms: int  # the duration less the short unanalysed stretches inside


@dataclass(frozen=True)
class Analysis(Tally):
    """The result for a whole recording: its AF burden (see `Tally`), AF episodes and findings.

    An ECG or an annotated record is covered from its first sample to its last, whether or not there
    are beats. Times still count from the first beat, so what comes before that has a negative time.

    `hrv` has SDNN, RMSSD and pNN50, or is None if there are too few normal beats outside AF.

    With `edits=`, all of it is as reviewed, and `review.automatic` is the result without them.
    """

    intervals: int
    hours: list[Hour]
    episodes: list[Episode]
    settings: dict[str, Any] = field(repr=False)
    trace: Trace = field(repr=False, compare=False)
    intervals_ms: NDArray[np.uint32] = field(repr=False, compare=False)
    noisy: NDArray[np.bool_] = field(repr=False, compare=False)
    first_hour: int = field(default=0, repr=False)  # of the day, in which the recording starts
    from_ecg: bool = field(default=False, repr=False, compare=False)
    name: str = field(default="", repr=False, compare=False)  # the recording's, if it has one
    review: "Review | None" = field(default=None, repr=False, compare=False)
    from_labels: bool = field(default=False, repr=False, compare=False)  # a file's annotations
    hrv: Hrv | None = field(default=None, repr=False, compare=False)

    @property
    def lead_in_ms(self) -> int:
        """The part of `elapsed_ms` that comes before the first beat."""
        return lead_in_ms(self.trace)

    @cached_property
    def findings(self) -> Findings:
        """Pauses, slow and fast runs, ventricular beats, rates, and each day's burden."""
        return from_trace(self.trace, self.first_hour, self.from_ecg, self.from_labels)

    @cached_property
    def labels(self) -> NDArray[np.uint8]:
        """A `Label` for each interval."""
        runs = self.trace["labels"]
        return np.repeat(runs["label"].astype(np.uint8), runs["count"])

    def to_frame(self, rows: str = "intervals") -> Any:
        """A pandas table with a row for each of the "intervals", "hours", "days", "episodes" or
        "findings". With "recordings" it is one row of totals."""
        from cosen.analysis import frames  # late: it imports this module

        return frames.of_analysis(self, rows)

    def plot(self, ax: Any = None) -> Any:
        """Draw every interval with AF and the findings, and return the matplotlib axes."""
        from cosen.analysis import plots  # late: it imports this module

        return plots.tachogram(self, ax)


def analyze(
    source: Source,
    detector: str | Profile | None = None,
    *,
    target: Target | None = None,
    noisy: ArrayLike | None = None,
    progress: Progress | None = None,
    edits: edits_file.EditsSource | None = None,
    **settings: Any,
) -> Analysis:
    """Run a recording, its path, or intervals in ms through the device.

    `settings` are the device's named settings, such as `mode="hourly"` or `min_episode_ms=360_000`.
    A recording's start time puts the hours on the clock. `edits` are a reviewer's: the path of the
    file that the report's page saves, or its content. `noisy` flags intervals beside those that the
    recording flags itself. A path's ECG is analysed on its best lead.

    >>> analyze([800] * 120, "holter12").af_burden
    0.0
    """
    settings = detector_settings(detector) | settings
    edits = None if edits is None else edits_file.load(edits)
    if isinstance(source, str | os.PathLike) and noisy is None:
        source = read_best(source, settings)
    source = opened(source, settings if noisy is None else None)
    run = replay(source, settings, target, noisy, progress)
    analysis = completed(unless_too_short(run), source)
    if edits is None:
        return analysis
    from cosen.analysis.reviewed import reviewed  # late: it imports this module

    return reviewed(analysis, source, edits)


def replay(
    source: Recording | ArrayLike,
    settings: dict[str, Any],
    target: Target | None = None,
    noisy: ArrayLike | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """The part of `analyze` that the target does, with the very rows that it gave."""
    x, noisy = unpack(source, noisy)
    stream, first_hour = stream_in(source), 0
    if isinstance(source, Recording) and (start_ms := source.start_of_day_ms) is not None:
        if stream is not None and len(stream) > len(x) and resolve(settings)["continuous"]:
            start_ms -= source.first_beat_ms
        first_hour, offset_ms = divmod(start_ms, lib.COSEN_HOUR_MS)
        settings = {"hour_offset_ms": offset_ms} | settings
    settings = resolve(settings)
    trace = (target or NativeTarget()).run(
        x, settings, noisy=noisy, sensed=stream, progress=progress
    )
    from_ecg = stream is not None and bool(settings["waveform"])
    return from_rows(trace, settings, x, noisy, first_hour % 24, from_ecg)


def completed(run: Analysis, source: Recording | ArrayLike) -> Analysis:
    """With what only the host knows: the name, the file's annotations, and the variability."""
    classes, name = None, ""
    if isinstance(source, Recording):
        name, sensed = source.name, sensed_in(source)
        classes = classes_in(source) if sensed is None else sensed["beat_class"].copy()
        if annotated.has_annotations(source):
            run = _annotated(run, source)
    found = hrv.of_intervals(run.intervals_ms, run.labels, classes) if run.analysed_ms else None
    return replace(run, name=name, hrv=found if run.settings["findings"] else None)


def _annotated(run: Analysis, recording: Recording) -> Analysis:
    start_ms = run.first_hour * lib.COSEN_HOUR_MS + run.settings["hour_offset_ms"]
    if recording.start is not None:
        start_ms -= annotated.lead_in_ms(recording, run.settings)
    first_hour, offset_ms = divmod(start_ms, lib.COSEN_HOUR_MS)
    settings = run.settings | {"hour_offset_ms": offset_ms}
    trace = annotated.recounted(run.trace, recording, run.noisy, settings)
    whole = from_rows(trace, run.settings, run.intervals_ms, run.noisy, first_hour % 24)
    return replace(whole, from_labels=True)


def unless_too_short(run: Analysis) -> Analysis:
    """The run, or for an ECG that is too short to judge, the same with no burden."""
    return _unjudged(run) if _is_too_short(run) else run


def _is_too_short(run: Analysis) -> bool:
    """Whether it is a short ECG on which the library gives no verdict."""
    is_short = run.from_ecg and run.elapsed_ms <= lib.COSEN_BRIEF_LONGEST_MS
    if not (is_short and run.analysed_ms) or run.settings["mode"] == "hourly":
        return False
    brief = ffi.new("cosen_brief_t *", (run.elapsed_ms, run.analysed_ms, run.af_ms))
    return bool(lib.cosen_brief_verdict(brief) == lib.COSEN_BRIEF_REFUSED)


def _unjudged(run: Analysis) -> Analysis:
    """With no time analysed, and so with no burden."""
    trace = run.trace | {name: run.trace[name][:0] for name in ("episode", "af_rate")}
    trace["labels"] = runs = trace["labels"].copy()
    runs["label"][runs["label"] <= Label.AF] = Label.UNJUDGED
    for name in "hour", "burden":
        trace[name] = trace[name].copy()
        trace[name]["af_ms"] = trace[name]["analysed_ms"] = 0
    return from_rows(trace, run.settings, run.intervals_ms, run.noisy, run.first_hour, True)


def detector_settings(detector: str | Profile | None) -> dict[str, Any]:
    """The settings that choose this detector; none for the default."""
    if detector is None:
        return {}
    return dict(detector.settings) if isinstance(detector, Profile) else {"detector": detector}


def from_rows(
    trace: Trace,
    settings: dict[str, Any],
    x: NDArray[np.uint32],
    noisy: NDArray[np.bool_],
    first_hour: int = 0,
    from_ecg: bool = False,
) -> Analysis:
    """The analysis in the rows of a finished run on the intervals `x`."""
    starts = (
        np.cumsum(trace["hour"]["elapsed_ms"]) - trace["hour"]["elapsed_ms"] - lead_in_ms(trace)
    )
    hours = [
        Hour(*_tally(row), index=int(row["index"]), start_ms=int(start))
        for row, start in zip(trace["hour"], starts, strict=True)
    ]
    total = trace["burden"][-1]
    count = int(total["intervals"])
    return Analysis(
        *_tally(total),
        count,
        hours,
        episodes_in(trace),
        settings,
        trace,
        x,
        noisy,
        first_hour,
        from_ecg,
    )


def episodes_in(trace: Trace) -> list[Episode]:
    origin_ms = lead_in_ms(trace)
    return [Episode(start_ms - origin_ms, *rest) for start_ms, *rest in trace["episode"].tolist()]


def _tally(row: Any) -> tuple[int, int, int, int]:
    return int(row["elapsed_ms"]), int(row["af_ms"]), int(row["analysed_ms"]), int(row["gap_ms"])


def detect(
    intervals_ms: Source, detector: str | Profile | None = None, **settings: Any
) -> NDArray[np.bool_]:
    """Whether each interval is AF, with the detector's delay removed.

    Gaps and intervals that got no verdict are False; `analyze(...).labels` tells them apart.
    """
    source = opened(intervals_ms)
    plain = detector in (None, "monitor") and settings.keys() <= {"noisy", *_GAP_SETTINGS}
    if plain and sensed_in(source) is None:  # the monitor alone, which has a faster form
        x, noisy = unpack(source, settings.pop("noisy", None))
        least_ms, most_ms = map(resolve(settings).__getitem__, _GAP_SETTINGS)
        return monitor.is_af(x, within(x, (least_ms, most_ms)) & ~noisy)
    settings = {"therapy": 0, "findings": 0} | settings  # neither changes a label
    return np.asarray(analyze(source, detector, **settings).labels == Label.AF)
