"""The two things that a device is connected to: a recording, and a heart that answers therapy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cosen.heart.model import Heart
from cosen.heart.own.base import OwnDevice
from cosen.heart.signals import FS_HZ, SAMPLE_MS, Floats

# Therapy wastes the samples that were given ahead of it, and comes in runs.
_AHEAD_MS, _AHEAD_IN_THERAPY_MS = 10_000, 1600
#: A pulse this near to another is antitachycardia pacing, and any other is backup pacing.
BURST_WITHIN_MS = 600


@dataclass(frozen=True, eq=False)
class RecordedLead:
    """A recording, which no therapy changes."""

    recording_mv: Floats
    fs_hz: float

    def samples_mv(self, first: int) -> Floats:
        return self.recording_mv[first : first + round(_AHEAD_MS * self.fs_hz / 1000)]

    def treat(self, kind: str, time_ms: int) -> None:
        pass


class HeartLead:
    """A virtual patient's ECG, until the story ends."""

    def __init__(self, heart: Heart) -> None:
        self.fs_hz: float = FS_HZ
        self._heart, self._ahead_ms = heart, _AHEAD_MS

    def samples_mv(self, first: int) -> Floats:
        now_ms, ahead_ms, self._ahead_ms = first * SAMPLE_MS, self._ahead_ms, _AHEAD_MS
        return self._heart.ecg_mv(now_ms, max(min(now_ms + ahead_ms, self._heart.end_ms), now_ms))

    def treat(self, kind: str, time_ms: int) -> None:
        (self._heart.pace if kind == "pace" else self._heart.shock)(time_ms + 1)
        self._ahead_ms = _AHEAD_IN_THERAPY_MS


@dataclass(frozen=True, eq=False)
class OwnRun:
    """What a device did to a heart, as `cosen.heart.loop.Run` tells it of cosen's."""

    heart: Heart
    bursts_ms: list[int]
    backup_ms: list[int]
    shocks_ms: list[int]
    failure: str | None


def treat(heart: Heart, device: OwnDevice, settings: Mapping[str, Any]) -> OwnRun:
    """Let a device treat a heart until its story ends."""
    given = device.run(HeartLead(heart), settings)
    pulses_ms = np.array(given.pulses_ms, np.int64) + 1
    near = np.diff(pulses_ms, prepend=-np.inf, append=np.inf) <= BURST_WITHIN_MS
    in_burst = near[:-1] | near[1:]
    shocks_ms = [time_ms + 1 for time_ms in given.shocks_ms]
    bursts_ms, backup_ms = pulses_ms[in_burst].tolist(), pulses_ms[~in_burst].tolist()
    return OwnRun(heart, bursts_ms, backup_ms, shocks_ms, given.failure)
