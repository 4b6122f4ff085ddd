"""The zones of a programming, when each detects, and the classic discriminators."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosen.reference import veto
from cosen.reference.entropy import Floats
from cosen.reference.veto import Flags, Reason, trailing_sum


class Zone(NamedTuple):
    number: int
    limit_ms: int
    needed: int
    delay_ms: int
    therapy: str
    discriminates: bool


def programmed(settings: Mapping[str, Any]) -> list[Zone]:
    """Slowest first."""
    counts = (
        settings.get("slow_vt_count") or settings["detect_count"],
        settings["detect_count"],
        settings["vf_count"],
    )
    return [
        Zone(
            number,
            settings[f"{name}_ms"],
            count,
            settings.get(f"{name}_delay_ms", 0),
            settings.get(f"{name}_therapy", "atp"),
            settings.get(f"{name}_discriminators") != "off",
        )
        for name, number, count in zip(("slow_vt", "vt", "vf"), (2, 0, 1), counts, strict=True)
        if settings.get(f"{name}_ms")
    ]


def treating(settings: Mapping[str, Any]) -> list[Zone]:
    return [zone for zone in programmed(settings) if zone.therapy != "monitor"]


def treat_ms(settings: Mapping[str, Any]) -> int:
    return max((zone.limit_ms for zone in treating(settings)), default=0)


def named(x: Floats, settings: Mapping[str, Any]) -> NDArray[np.int64]:
    """At each interval, the fastest therapy zone with 5 of the last 9, or else the slowest."""
    slowest, *faster = treating(settings) or programmed(settings)[-1:]
    number = np.full(len(x), slowest.number)
    for zone in faster:
        number[trailing_sum(x <= zone.limit_ms, 9) >= 5] = zone.number
    return number


class Detection:
    """When one zone detects."""

    def __init__(self, zone: Zone, x: Floats, settings: Mapping[str, Any]) -> None:
        self.zone, self._time_ms = zone, np.cumsum(x)
        self.count = trailing_sum(x <= zone.limit_ms, settings["detect_window"])
        fast = x <= max(zone.limit_ms, treat_ms(settings))
        self._fast, self._starts, self._lapses = (
            np.append(np.flatnonzero(flags), len(x))
            for flags in (fast, fast & (self.count >= zone.needed), self.count < 0.75 * zone.needed)
        )

    def beats(self, first: int) -> Iterator[int]:
        """The beat of each detection, if it counts from beat `first` and is never stopped."""
        last = len(self._time_ms)
        while first < last and (start := self._starts[np.searchsorted(self._starts, first)]) < last:
            first = self._lapses[np.searchsorted(self._lapses, start)]
            due = np.searchsorted(self._time_ms, self._time_ms[start] + self.zone.delay_ms)
            if (beat := self._fast[np.searchsorted(self._fast, due)]) < first:
                yield int(beat)


def judge(x: Floats, usable: Flags, too_fast: Flags, settings: Mapping[str, Any]) -> veto.Verdicts:
    """The verdict of any rule at each interval."""
    rule = settings["rule"]
    if rule in ("context", "paper"):
        return veto.judge(x, usable, rule, too_fast, settings["onset_percent"])
    reason, values = (
        np.full(len(x), Reason.RATE_ONLY),
        {name: np.zeros(len(x)) for name in veto.VALUES},
    )
    if "stability" in rule:
        reason, values = veto.judge(x, usable, "stability", too_fast, 0)
        unstable = values["stability_ms"] > (settings.get("stability_ms") or 30)
        reason = np.where(
            reason == Reason.HISTORY, reason, np.where(unstable, Reason.AF, Reason.REGULAR)
        )
    if "onset" in rule:
        limit_ms, newer_ms = treat_ms(settings), trailing_sum(x, 4)
        fell = 100 * newer_ms < (settings.get("sudden_percent") or 81) * (
            trailing_sum(x, 8) - newer_ms
        )
        unsure = (trailing_sum(usable, 8) < 8) | (fell & (newer_ms <= 4 * limit_ms))
        calm = ~unsure & (trailing_sum(x <= limit_ms, 8) == 0)
        last_calm, last_unsure = (
            np.maximum.accumulate(np.where(f, np.arange(len(x)), -1)) for f in (calm, unsure)
        )
        reason = np.where(
            reason == Reason.AF,
            reason,
            np.where(last_calm > last_unsure, Reason.GRADUAL, Reason.SUDDEN),
        )
    return veto.Verdicts(reason, values)
