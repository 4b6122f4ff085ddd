"""Follows a live device: its trace, beats and decisions, as they come.

with cosen.open_target("serial:/dev/ttyACM0") as target:
    for update in watch(target):
        print(update.status["label"], update.beats, update.decisions)
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cosen.errors import TargetError
from cosen.native import lib
from cosen.targets.link import LinkTarget, named
from cosen.targets.live import LiveDevice, Record, name_alert, name_decision
from cosen.targets.packed import unpack

TRACE_STEP_MS = 8

_BEAT, _DECISION, _ALERT = range(3)
_NOTE_NUMBERS = 5
_WRAP = 1 << 32
_ZERO_UV = 1 << 15


@dataclass(frozen=True, eq=False)
class Update:
    """What is new since the last update. Times count from the start of `session`.

    Attributes:
        time_ms: The device's time now. Beats of an ECG are reported up to about a second late.
        clock_ms: The board's wrapping clock at that moment.
        beats: Each has time_ms, interval_ms (0 if the beat before is unknown), noisy, evidence
            and match_percent.
        decisions: The ICD's: time_ms, kind, reason and zone, as in the log.
        trace_mv: The ECG from `trace_start_ms` on, every TRACE_STEP_MS; empty for the pin.
        missed: Beats and decisions that the device no longer held.
        status: As `LiveDevice.status` gives it; empty if it was not asked for.
        alerts: Each beginning or end of one: time_ms, kind and active, as in the log.
    """

    session: int
    time_ms: int
    clock_ms: int
    beats: list[Record]
    decisions: list[Record]
    trace_start_ms: int
    trace_mv: NDArray[np.float64]
    missed: int
    status: Record
    alerts: list[Record] = field(default_factory=list)


class Watcher:
    """The device holds 28 beats or more and 3.8 s of ECG, so poll it at least every 3 s."""

    def __init__(self, target: LinkTarget) -> None:
        self._link, self._device = target.link, LiveDevice(target)
        self._session: int | None = None
        self._note = self._tick = 0
        self._beat_ms: int | None = None

    def poll(self, *, trace: bool = True, status: bool = True) -> Update:
        try:
            lines = self._link.query(f"watch {self._note} {self._tick if trace else ''}")
        except TargetError as error:
            if "refused 'watch'" in str(error):
                raise TargetError("the firmware is too old to be watched: flash it again") from None
            raise
        head = named(lines[0])[1]
        if head["session"] != self._session and (self._note or self._tick):
            self._note, self._tick, self._beat_ms = 0, 0, None
            return self.poll(trace=trace, status=status)
        notes, steps = (unpack(line.partition(" ")[2]) for line in lines[1:3])
        notes = notes.reshape(-1, _NOTE_NUMBERS)
        notes[:, 0] = head["time_ms"] + np.cumsum(notes[:, 0])
        missed = (head["note"] - self._note) % _WRAP if self._session == head["session"] else 0
        if missed:
            self._beat_ms = None
        self._session = head["session"]
        self._note, self._tick = (head["note"] + len(notes)) % _WRAP, head["tick"] + len(steps)
        return Update(
            session=head["session"],
            time_ms=head["time_ms"],
            clock_ms=head["clock_ms"],
            beats=[self._beat(ms, *rest) for ms, kind, *rest in notes.tolist() if kind == _BEAT],
            decisions=[
                name_decision(
                    dict(zip(("time_ms", "kind", "reason", "zone"), [ms, *rest], strict=True))
                )
                for ms, kind, *rest in notes.tolist()
                if kind == _DECISION
            ],
            trace_start_ms=head["tick"] * TRACE_STEP_MS,
            trace_mv=(np.cumsum(steps) - _ZERO_UV) / 1000,
            missed=missed,
            status=self._device.status() if status else {},
            alerts=[
                name_alert({"time_ms": ms, "kind": alert, "active": active})
                for ms, kind, alert, active, _ in notes.tolist()
                if kind == _ALERT
            ],
        )

    def _beat(self, time_ms: int, noisy: int, evidence: int, match: int) -> Record:
        interval_ms = 0 if self._beat_ms is None else time_ms - self._beat_ms
        self._beat_ms = time_ms
        return {
            "time_ms": time_ms,
            "interval_ms": interval_ms,
            "noisy": bool(noisy),
            "evidence": evidence,
            "match_percent": match + lib.COSEN_NO_TEMPLATE,
        }


def watch(target: LinkTarget, every_s: float = 0.2) -> Iterator[Update]:
    """An update about every so often, without end."""
    watcher = Watcher(target)
    while True:
        yield watcher.poll()
        time.sleep(every_s)
