"""The time that no interval holds, and the alerts."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosen.reference.burden import Columns
from cosen.reference.entropy import Floats
from cosen.reference.labels import NOT_AF, Labels

_LEAD_OFF_MS = 2000


class Report(IntEnum):
    BEAT = 0
    ACTIVE = 1
    STILL = 2
    LEAD_OFF = 3
    END = 4


class Kind(IntEnum):
    AF = 0
    ASYSTOLE = 1
    LEAD_OFF = 2
    LEAD_NOISE = 3


Spans = list[tuple[int, int | None]]
"""The start and the end of each; the end is None if it goes on."""


class Reports(NamedTuple):
    """A lead's reports, their times, and how many intervals had closed before each."""

    records: NDArray[Any]
    time_ms: NDArray[np.int64]
    closed: NDArray[np.int64]


class Timeline(NamedTuple):
    """Times count from the first sample, or without the setting `continuous` from the first beat.

    `tail_ms` is the time that is known to have passed after the last beat.
    """

    lead_in_ms: int
    tail_ms: int
    silences: Spans
    leads_off: Spans
    reports: Reports | None = None


def of_intervals(x: Floats, settings: Mapping[str, Any]) -> Timeline:
    ends_ms = np.cumsum(x).astype(np.int64)
    long = (x >= settings["pause_ms"]) & bool(settings["pause_ms"])
    starts_ms = (ends_ms - x.astype(np.int64))[long]
    return Timeline(0, 0, list(zip(starts_ms.tolist(), ends_ms[long].tolist(), strict=True)), [])


def of_records(x: Floats, stream: NDArray[Any], settings: Mapping[str, Any]) -> Timeline:
    """`stream` has a record for each interval, and may have the first beat and reports too."""
    if len(stream) == len(x):
        return Timeline(0, 0, [], [])
    kinds, clock_ms = stream["report"], stream["time_ms"].astype(np.int64)
    beats = np.flatnonzero(kinds == Report.BEAT)
    first_ms = int(clock_ms[beats[0]]) if len(beats) else 0
    # A report is as long after the beat before it as the lead's clock says.
    beats_ms = np.concatenate(([0, first_ms], first_ms + np.cumsum(x))).astype(np.int64)
    before = np.cumsum(kinds == Report.BEAT)
    since_ms = np.maximum(clock_ms - np.append(0, clock_ms[beats])[before], 0)
    times_ms = beats_ms[before] + since_ms
    counted = (before > 0) | bool(settings["continuous"])
    tail_ms = int(since_ms[counted & (before == len(beats))].max(initial=0))
    at = (kinds != Report.BEAT) & counted
    origin_ms = 0 if settings["continuous"] else first_ms
    reports = Reports(stream[at], times_ms[at] - origin_ms, np.maximum(before[at] - 1, 0))
    if not settings["continuous"]:
        return Timeline(0, tail_ms, [], [], reports)
    silences, leads_off = _alerts(kinds, times_ms, beats_ms[before], settings["pause_ms"])
    return Timeline(first_ms, tail_ms, silences, leads_off, reports)


def noisy_spans(x: Floats, in_noise: NDArray[np.bool_], lead_in_ms: int) -> Spans:
    """Time in noise counts up to 20 s, which begins a span, and other time counts down to 0."""
    spans: Spans = []
    ends_ms, count_ms = (lead_in_ms + np.cumsum(x)).astype(np.int64), 0
    for i in range(int(in_noise.argmax()), len(x)) if in_noise.any() else ():
        count_ms = min(max(count_ms + int(x[i] if in_noise[i] else -x[i]), 0), 20_000)
        going = bool(spans) and spans[-1][1] is None
        if count_ms == 20_000 and not going:
            spans.append((int(ends_ms[i]) - count_ms, None))
        elif count_ms == 0 and going:
            spans[-1] = spans[-1][0], int(ends_ms[i])
    return spans


def _alerts(
    kinds: NDArray[Any], times_ms: NDArray[np.int64], beat_ms: NDArray[np.int64], pause_ms: int
) -> tuple[Spans, Spans]:
    """The spans of asystole and of lead-off."""
    spans: dict[Kind, Spans] = {Kind.ASYSTOLE: [], Kind.LEAD_OFF: []}

    def change(kind: Kind, active: bool, time_ms: int) -> None:
        some = spans[kind]
        if active != (bool(some) and some[-1][1] is None):
            some.append((time_ms, None) if active else (some.pop()[0], time_ms))

    moved_ms = latest_ms = 0
    for kind, time_ms, last_beat_ms in zip(
        kinds.tolist(), times_ms.tolist(), beat_ms.tolist(), strict=True
    ):
        latest_ms = time_ms = time_ms if kind == Report.BEAT else max(time_ms, latest_ms)
        if kind == Report.STILL:
            if pause_ms and time_ms - moved_ms >= pause_ms:
                change(Kind.ASYSTOLE, True, moved_ms)
        elif kind != Report.END:
            off = kind == Report.LEAD_OFF
            moved_ms = max(time_ms - _LEAD_OFF_MS * off, last_beat_ms, moved_ms)
            change(Kind.ASYSTOLE, False, moved_ms)
            if kind != Report.BEAT:
                change(Kind.LEAD_OFF, off, moved_ms)
    return spans[Kind.ASYSTOLE], spans[Kind.LEAD_OFF]


def alerts(
    timeline: Timeline, noise: Spans, x: Floats, labels: Labels, episodes: Columns, bridge_ms: int
) -> Columns:
    """The rows of each kind in turn. `x` and `labels` include the lead-in and the tail."""
    ends_ms = np.cumsum(x)
    not_af_until_ms = ends_ms[labels == NOT_AF].max(initial=0)
    af = [
        (start, end if end < not_af_until_ms or ends_ms[-1] - end > bridge_ms else None)
        for start, end in zip(
            episodes["start_ms"], episodes["start_ms"] + episodes["duration_ms"], strict=True
        )
    ]
    rows = [
        (time_ms, kind, active)
        for kind, spans in zip(
            Kind, (af, timeline.silences, timeline.leads_off, noise), strict=True
        )
        for span in spans
        for time_ms, active in zip(span, (1, 0), strict=True)
        if time_ms is not None
    ]
    return dict(zip(("time_ms", "kind", "active"), np.reshape(rows, (-1, 3)).T, strict=True))
