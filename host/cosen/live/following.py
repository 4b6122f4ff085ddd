"""One form for what a live source reports, whether that is a `Stream` or a device on a link."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.live.stream import Stream
from cosen.targets.watching import TRACE_STEP_MS, Update

_PIECE_S = 0.2  # of an ECG, for each moment


@dataclass(frozen=True, eq=False)
class Moment:
    """What is new, and how things stand. Times count from the start of the input or the session.

    Attributes:
        beats: Each has time_ms, interval_ms and noisy.
        decisions: Each has time_ms, kind, reason and zone.
        rhythm: The newest label: af, not_af, unjudged or gap.
        trace_mv: The ECG since the last moment, a value every `trace_step_ms`.
        notes: What the watcher should be told, such as that the device has started again.
        alerts: Each has time_ms, kind (one of `cosen.findings.ALERTS`) and active.
    """

    time_ms: int
    beats: list[dict[str, Any]]
    decisions: list[dict[str, Any]]
    rhythm: str
    af_ms: int
    analysed_ms: int
    trace_mv: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    trace_step_ms: float = 0.0
    lead_off: bool = False
    notes: tuple[str, ...] = ()
    alerts: list[dict[str, Any]] = field(default_factory=list)


def of_intervals(stream: Stream, intervals_ms: Iterable[float]) -> Iterator[Moment]:
    """A moment for each interval, and one for the end."""
    clock = _StreamClock(stream)
    for interval_ms in intervals_ms:
        stream.feed(interval_ms)
        yield clock.moment()
    stream.finish()
    yield clock.moment()


def of_samples(stream: Stream, samples_mv: Iterable[float], fs_hz: float) -> Iterator[Moment]:
    """A moment for each fifth of a second, and one for the end."""
    clock, count = _StreamClock(stream), 0
    piece: list[float] = []

    def take() -> Moment:
        lead = np.array(piece, np.float64)
        piece.clear()
        stream.feed(lead)
        return clock.moment(round(1000 * count / fs_hz), lead, 1000 / fs_hz)

    for count, sample_mv in enumerate(samples_mv, 1):
        piece.append(sample_mv)
        if count % round(_PIECE_S * fs_hz) == 0:
            yield take()
    yield take()
    stream.finish()
    yield clock.moment(round(1000 * count / fs_hz))


class _StreamClock:
    def __init__(self, stream: Stream) -> None:
        self._stream, self._beats_ms = stream, 0

    def moment(
        self, now_ms: int = 0, trace_mv: NDArray[np.float64] | None = None, step_ms: float = 0.0
    ) -> Moment:
        """Of the stream's last news."""
        stream, beats = self._stream, []
        news, tally, start_ms = stream.last_news, stream.tally, stream.first_beat_ms or 0
        for interval_ms, noisy in zip(news.intervals_ms.tolist(), news.noisy.tolist(), strict=True):
            self._beats_ms += interval_ms
            time_ms = start_ms + self._beats_ms
            beats.append({"time_ms": time_ms, "interval_ms": interval_ms, "noisy": noisy})
        decisions = [
            {"time_ms": start_ms + e.time_ms, "kind": e.kind, "reason": e.reason, "zone": e.zone}
            for e in news.events
        ]
        trace_mv = np.empty(0) if trace_mv is None else trace_mv
        return Moment(
            now_ms or self._beats_ms,
            beats,
            decisions,
            stream.label.name.lower(),
            tally.af_ms,
            tally.analysed_ms,
            trace_mv,
            step_ms,
            lead_off="lead_off" in stream.alerts,
            alerts=[asdict(alert) for alert in news.alerts],
        )


def of_device(updates: Iterable[Update]) -> Iterator[Moment]:
    """The burden is that of the last 24 hours."""
    session = None
    active: set[str] = set()
    for update in updates:
        notes = ["the device has started again"] * (session not in (None, update.session))
        notes += [f"{update.missed} beats or decisions were missed"] * bool(update.missed)
        first = session != update.session
        alerts = [_alert(update, kind, active=False) for kind in sorted(active) if first]
        alerts += update.alerts
        session, status = update.session, update.status
        for alert in alerts:
            (active.add if alert["active"] else active.discard)(alert["kind"])
        if update.missed or first:  # the device may no longer hold the note of a change
            changed = sorted(active ^ set(status["alerts"]))
            alerts += [_alert(update, kind, active=kind not in active) for kind in changed]
            active = set(status["alerts"])
        beats = [
            {name: beat[name] for name in ("time_ms", "interval_ms", "noisy")}
            for beat in update.beats
            if beat["interval_ms"]
        ]
        yield Moment(
            update.time_ms,
            beats,
            update.decisions,
            status["label"],
            status["day_af_ms"],
            status["day_analysed_ms"],
            update.trace_mv,
            TRACE_STEP_MS,
            status["lead_off"] or "lead_off" in active,
            tuple(notes),
            alerts,
        )


def _alert(update: Update, kind: str, *, active: bool) -> dict[str, Any]:
    return {"time_ms": update.time_ms, "kind": kind, "active": active}
