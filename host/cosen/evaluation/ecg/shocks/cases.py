"""What a device is asked, and what it answers."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Ecg:
    """One lead in mV, with NaN for missing samples, and the name of its record."""

    record: str
    samples_mv: Samples
    fs_hz: float

    @property
    def duration_ms(self) -> int:
        return round(len(self.samples_mv) * 1000 / self.fs_hz)

    def index(self, time_ms: float) -> int:
        return round(time_ms * self.fs_hz / 1000)

    def cut(self, start_ms: float, end_ms: float) -> Ecg:
        return self.with_samples(self.samples_mv[self.index(start_ms) : self.index(end_ms)])

    def with_samples(self, samples_mv: Samples) -> Ecg:
        return Ecg(self.record, samples_mv, self.fs_hz)


@dataclass(frozen=True, eq=False)
class Case:
    """An ECG, and what should happen. Times count from its first sample.

    Attributes:
        name: Unique within its row, and the same in every run.
        patient: What the cases of one person share. Confidence intervals resample by it.
        kind: The fault, the noise or the construction, where the row has several.
        onset_ms: When the rhythm or the fault in question begins.
        shock_by_ms: A shock is due between the onset and this time. None means that no shock may
            come at any time.
        settings: The programming that the case calls for, on top of the device's own.
        control: The name of the same case on a clean lead. This one counts only if that one passes.
    """

    name: str
    ecg: Ecg
    patient: str
    kind: str = ""
    onset_ms: int = 0
    shock_by_ms: int | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    control: str | None = None


class Action(NamedTuple):
    """One event of a device. Only the kind "shock" is scored; the others explain it."""

    time_ms: int
    kind: str
    reason: str = ""


class Response(NamedTuple):
    """A device's events in order, the beats that it sensed, and what went wrong with it, if any."""

    events: Sequence[Action]
    beats_ms: Sequence[int] | NDArray[np.int64] = ()
    failure: str | None = None


class Device(Protocol):
    """A device under test. It starts afresh for each case, and several may run at once."""

    @property
    def name(self) -> str: ...

    def respond(self, case: Case) -> Response: ...


def random_for(name: str, seed: int) -> np.random.Generator:
    """Random numbers for one case, which do not depend on what other cases are run."""
    return np.random.default_rng([seed, zlib.crc32(name.encode(errors="replace"))])
