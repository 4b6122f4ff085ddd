"""AF labels, burden and episodes of a recording, from any target."""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.findings import Findings, from_trace
from cosen.io import Recording
from cosen.methods.windows import Profile
from cosen.native import lib, monitor
from cosen.native.methods import within
from cosen.native.settings import resolve, table
from cosen.native.trace import Trace
from cosen.reading import Source, opened, sensed_in, unpack
from cosen.targets import Progress, Target
from cosen.targets.native import NativeTarget

DETECTORS = table()["detector"].choices
DEFAULT_DETECTOR: str = resolve()["detector"]
_GAP_SETTINGS = ("min_interval_ms", "max_interval_ms")


class Label(IntEnum):
    """What became of an interval."""

    NOT_AF = lib.COSEN_LABEL_NOT_AF
    AF = lib.COSEN_LABEL_AF
    UNJUDGED = lib.COSEN_LABEL_UNJUDGED  # too close to a gap or the end
    GAP = lib.COSEN_LABEL_GAP  # out of range, or noisy


@dataclass(frozen=True)
class Tally:
    """A stretch of time. `af_ms` is part of `analysed_ms`."""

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
    index: int
    start_ms: int  # since the first beat


@dataclass(frozen=True)
class Episode:
    start_ms: int  # since the first beat
    duration_ms: int
    af_ms: int  # the duration less the short unanalysed stretches inside


@dataclass(frozen=True)
class Analysis(Tally):
    """A whole recording: its tally, and the input, settings and rows behind it."""

    intervals: int
    hours: list[Hour]
    episodes: list[Episode]
    settings: dict[str, Any] = field(repr=False)
    trace: Trace = field(repr=False, compare=False)
    intervals_ms: NDArray[np.uint32] = field(repr=False, compare=False)
    noisy: NDArray[np.bool_] = field(repr=False, compare=False)
    first_hour: int = field(default=0, repr=False)  # of the day, in which the recording starts

    @cached_property
    def findings(self) -> Findings:
        """Pauses, slow and fast runs, ventricular beats, rates, and each day's burden."""
        return from_trace(self.trace, self.first_hour)

    @cached_property
    def labels(self) -> NDArray[np.uint8]:
        """A `Label` for each interval."""
        runs = self.trace["labels"]
        return np.repeat(runs["label"].astype(np.uint8), runs["count"])


def analyze(
    source: Source,
    detector: str | Profile | None = None,
    *,
    target: Target | None = None,
    noisy: ArrayLike | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Analysis:
    """Run a recording, its path, or intervals in ms through the device.

    `settings` are the device's named settings, such as `mode="hourly"` or `min_episode_ms=360_000`.
    A recording's start time puts the hours on the clock.

    >>> analyze([800] * 120, "holter12").af_burden
    0.0
    """
    source = opened(source)
    x, noisy = unpack(source, noisy)
    implied: dict[str, Any] = {}
    first_hour = 0
    if isinstance(source, Recording):
        first_hour, offset_ms = divmod(source.start_of_day_ms or 0, lib.COSEN_HOUR_MS)
        implied["hour_offset_ms"] = offset_ms
    settings = resolve(implied | detector_settings(detector) | settings)
    trace = (target or NativeTarget()).run(
        x, settings, noisy=noisy, sensed=sensed_in(source), progress=progress
    )
    return from_rows(trace, settings, x, noisy, first_hour)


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
) -> Analysis:
    """The analysis in the rows of a finished run on the intervals `x`."""
    starts = np.cumsum(trace["hour"]["elapsed_ms"]) - trace["hour"]["elapsed_ms"]
    hours = [
        Hour(*_tally(row), index=int(row["index"]), start_ms=int(start))
        for row, start in zip(trace["hour"], starts, strict=True)
    ]
    episodes = [Episode(*row) for row in trace["episode"].tolist()]
    total = trace["burden"][-1]
    count = int(total["intervals"])
    return Analysis(
        *_tally(total), count, hours, episodes, settings, trace, x, noisy, first_hour=first_hour
    )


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
