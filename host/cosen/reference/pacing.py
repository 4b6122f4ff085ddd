"""Pacing as docs/guide/icd.md defines it: which rhythms get a burst, and when each pulse falls."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from cosen.reference import zones
from cosen.reference.entropy import Floats

BLANK_MS = 400
POST_SHOCK_MS = 30_000
POLL_MS = 8


class Burst(NamedTuple):
    cycle_ms: int
    pulses: int
    during_charge: bool


def steady_cycle_ms(x: Floats, beat: int) -> int:
    """The mean of the middle 8 of the 10 intervals up to `beat`, or 0 if they are not steady."""
    ten = np.concatenate([np.zeros(10), np.minimum(x[max(beat - 9, 0) : beat + 1], 65535)])[-10:]
    middle = np.sort(ten)[1:-1]
    return int(middle.mean()) if np.ptp(middle) <= 40 else 0


def burst(x: Floats, beat: int, settings: Mapping[str, Any], may_be_vf: bool) -> Burst | None:
    """The burst for a rhythm that calls for therapy at `beat` and has bursts left, if any."""
    if not 240 <= (cycle_ms := steady_cycle_ms(x, beat)) <= zones.treat_ms(settings):
        return None
    number = zones.named(x[max(beat - 8, 0) : beat + 1], settings)[-1]
    if any(z.number == number and z.therapy == "shock" for z in zones.programmed(settings)):
        return None
    if not may_be_vf and cycle_ms > max(settings["ceiling_ms"], settings["vf_ms"]):
        return Burst(cycle_ms, settings["atp_pulses"], during_charge=False)
    room_ms = settings["charge_ms"] - 700 - 6 * cycle_ms
    fit = min(1 + 100 * room_ms // (cycle_ms * settings["atp_percent"]), settings["atp_pulses"])
    return Burst(cycle_ms, fit, during_charge=True) if fit >= 3 else None


def sped_up(x: Floats, beat: int, cycle_ms: int, settings: Mapping[str, Any]) -> bool:
    """Whether the rhythm at `beat` is faster than the one that had the burst."""
    limit_ms = max(math.ceil(cycle_ms * 7 / 8), settings["ceiling_ms"], settings["vf_ms"])
    return bool((x[max(beat - 8, 0) : beat + 1] <= limit_ms).sum() >= 5)


class Heard(NamedTuple):
    """What the pacer learns at `now_ms`: a beat that began at `beat_ms`, or an ICD event."""

    now_ms: int
    kind: str
    beat_ms: int = 0
    cycle_ms: int = 0  # of a burst, with its number in the episode and its pulses
    number: int = 0
    pulses: int = 0


def pulses(
    heard: Iterable[Heard], until_ms: int, settings: Mapping[str, Any], notice_ms: int
) -> list[int]:
    """The pulses of a pacer that starts at 0 and is asked every ms, up to `until_ms`.

    It plans from one thing heard to the next, where the library steps by its clock.
    """
    given: list[int] = []
    planned: list[int] = []
    since_ms, beat_ms, active_ms, shock_ms, charging = 0, 0, 0, -math.inf, False
    for news in [*heard, Heard(until_ms, "stop")]:
        while True:
            recovering = settings["post_shock_ms"] and active_ms - shock_ms < POST_SHOCK_MS
            escape_ms = settings["post_shock_ms" if recovering else "backup_ms"]
            if not planned and (charging or not escape_ms):
                break
            due_ms = planned[0] if planned else active_ms + escape_ms
            if max(due_ms - notice_ms - POLL_MS, since_ms) >= news.now_ms:
                break
            active_ms, planned = max(due_ms, since_ms + notice_ms), planned[1:]
            given.append(active_ms)
        since_ms = news.now_ms
        if news.kind == "beat":
            if not any(0 <= news.beat_ms - pulse_ms < BLANK_MS for pulse_ms in given):
                beat_ms, active_ms = news.beat_ms, max(active_ms, news.beat_ms)
        elif news.kind == "burst":
            planned = _burst_times(news, beat_ms, settings, notice_ms)
        else:
            charging = news.kind == "charge"
            if news.kind in ("shock", "end"):
                planned = []
            if news.kind == "shock":
                shock_ms, active_ms = news.now_ms, max(active_ms, news.now_ms)
    return given


def _burst_times(
    order: Heard, beat_ms: int, settings: Mapping[str, Any], notice_ms: int
) -> list[int]:
    share_ms = order.cycle_ms * settings["atp_percent"] // 100
    spacing_ms = max(share_ms - 10 * (order.number - 1), 200)
    while beat_ms + spacing_ms < order.now_ms + notice_ms:
        beat_ms += order.cycle_ms
    return [beat_ms + spacing_ms * (k + 1) for k in range(order.pulses)]
