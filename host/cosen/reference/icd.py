"""The ICD's decisions as docs/guide/icd.md defines them.

It looks ahead through the recording one episode at a time, where the library steps by beats. A
step is a beat, or a report of the lead that shows sustained VF.
"""

from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosen.reference import pacing, veto, zones
from cosen.reference.entropy import Floats
from cosen.reference.icd_steps import PAUSE_MS as PAUSE_MS
from cosen.reference.icd_steps import Steps
from cosen.reference.timeline import Timeline
from cosen.reference.veto import Flags, Reason, trailing_sum


class Kind(IntEnum):
    DETECT = 0
    VETO = 1
    CHARGE = 2
    SHOCK = 3
    ABORT = 4
    REDETECT = 5
    LIMIT = 6
    END = 7
    BURST = 8
    MONITOR = 9


class Evidence(IntEnum):
    NONE = 0
    VF = 1
    NOISE = 2
    DOUBLE = 3
    OWN_SHAPE = 4
    NARROW = 5
    VT = 6
    MISMATCH = 7


OVERSENSING = (Reason.NOISE, Reason.DOUBLE)
_BY_WAVEFORM = (*OVERSENSING, Reason.OWN_SHAPE, Reason.NARROW)
_BY_RULE = (Reason.AF, Reason.GRADUAL, Reason.CUSTOM_WITHHOLDS)
HOLDS = (Reason.AF, *_BY_WAVEFORM, *_BY_RULE[1:])
HOLD_MS = 5000
STORED = 80
REDETECT_VF_MS = 5000
_AGAINST_AF = {
    Evidence.VF: Reason.VF_WAVEFORM,
    Evidence.VT: Reason.VT_WAVEFORM,
    Evidence.MISMATCH: Reason.MISMATCH,
}


class _Event(NamedTuple):
    step: int
    kind: int
    reason: int
    shocks: int
    expired_at_ms: float | None = None  # for a charge that is dumped before its step
    burst: tuple[int, int, int] | None = None  # its number, the cycle that it paces, its pulses
    monitored: tuple[int, int] | None = None  # the monitor-only zone, and its count


def run(
    x: Floats,
    usable: Flags,
    settings: Mapping[str, Any],
    sensed: NDArray[Any] | None = None,
    timeline: Timeline | None = None,
) -> dict[str, dict[str, NDArray[Any]]]:
    """The columns of the events ("icd"), of the veto at each beat ("veto"), and of the intervals
    that are stored at each detection ("stored")."""
    too_fast = veto.above_ceiling(x, settings["ceiling_ms"])
    bare = zones.judge(x, usable, too_fast, settings)
    sensed = sensed[: len(x)] if sensed is not None and settings["therapy"] else None
    steps = Steps(x, settings, sensed, timeline)
    episodes = list(steps.episodes())
    reason = _guarded(steps, bare.reason, too_fast, sensed, episodes)
    events = [event for start, end in episodes for event in _therapy(steps, reason, start, end)]
    events += [
        _Event(at, Kind.MONITOR, Reason.RATE, 0, monitored=(zone, count))
        for at, zone, count in steps.monitored
    ]
    events.sort(key=lambda event: (event.step, event.monitored or (3,)))
    lasts = [steps.beat[start] for start, _ in episodes]
    stored = np.array(
        [b for last in lasts for b in range(max(last + 1 - STORED, 0), last + 1)], np.intp
    )
    bursts = np.array([(steps.interval[e.step], *e.burst) for e in events if e.burst], np.intp)
    return {
        "burst": dict(
            zip(("beat", "number", "cycle_ms", "pulses"), bursts.reshape(-1, 4).T, strict=True)
        ),
        "icd": _columns(events, steps, bare.values, settings["rule"]),
        "veto": {
            "beat": np.arange(len(x)),
            "reason": reason[steps.is_beat],
            "rule_reason": bare.reason,
        },
        "stored": {"beat": stored, "interval_ms": np.minimum(x[stored], 65535)},
    }


def _guarded(
    steps: Steps,
    by_rule: NDArray[np.int64],
    too_fast: Flags,
    sensed: NDArray[Any] | None,
    episodes: list[tuple[int, int]],
) -> NDArray[np.int64]:
    """The verdict at each step, after the waveform and the guards."""
    settings, reason, confirmed = steps.settings, by_rule.copy(), np.zeros(len(by_rule), np.bool_)
    if sensed is not None and settings["rule"] != "none":
        for evidence, overruled in _AGAINST_AF.items():
            reason[(sensed["evidence"] == evidence) & np.isin(by_rule, _BY_RULE)] = overruled
        for hold in _BY_WAVEFORM:
            reason[sensed["evidence"] == Evidence[hold.name]] = hold
        confirmed = sensed["confirmed"] & np.isin(reason, _BY_WAVEFORM)
    above = trailing_sum(steps.x <= settings["ceiling_ms"], settings["detect_window"])
    outlasts = confirmed & (above < steps.needed * 5 / 6)
    capped = steps.at_each(too_fast & ~np.isin(reason, OVERSENSING) & ~outlasts)
    exempt = steps.at_each(confirmed & (settings.get("timeout_for") == "doubt"))
    rate_only = [zone.number for zone in zones.programmed(settings) if not zone.discriminates]
    lifted = np.isin(zones.named(steps.x, settings), rate_only) & np.isin(reason, HOLDS)
    reason = steps.at_each(
        np.where(lifted & ~np.isin(reason, OVERSENSING), Reason.RATE_ONLY, reason)
    )
    # Time in doubt counts towards the time-out, and confirmed time counts back as far as 0.
    counted_ms = np.diff(steps.time_ms, prepend=0) * (steps.sustained & steps.is_beat)
    for start, end in episodes:
        after = slice(start + 1, end + 1)
        lasted_ms = np.cumsum(np.where(exempt[after], -1, 1) * counted_ms[after])
        lasted_ms -= np.minimum.accumulate(np.minimum(lasted_ms, 0))
        reason[after][(lasted_ms >= 1000 * settings["timeout_s"]) & ~exempt[after]] = Reason.TIMEOUT
    reason[capped] = Reason.CEILING
    reason[steps.sees_vf] = Reason.VF_WAVEFORM
    return reason


def _therapy(steps: Steps, reason: NDArray[np.int64], start: int, end: int) -> Iterator[_Event]:
    """The events of one episode."""
    settings, time_ms, recorded = steps.settings, steps.time_ms, end < len(reason)
    at, shocks, charged = start, 0, False
    bursts, may_pace = 0, True

    def verdict(step: int) -> int:
        """The reason at a step, given the therapy so far."""
        if reason[step] not in OVERSENSING and (shocks or bursts):
            return Reason.AFTER_SHOCK if shocks else Reason.AFTER_BURST
        return Reason.AFTER_CHARGE if charged and reason[step] in _BY_RULE else int(reason[step])

    yield _Event(
        start,
        Kind.DETECT,
        Reason.RATE if steps.by_rate[start] else steps.reason_by_waveform(start),
        0,
    )
    while at < end:
        told = False
        while at < end:
            why = verdict(at)
            enough = steps.whole if why == Reason.UNESTABLISHED else steps.sustained
            if why not in HOLDS and enough[at] and steps.confirms[at]:
                break
            if why in HOLDS and not told:
                told = True
                yield _Event(at, Kind.VETO, why, shocks)
            at += 1
        else:
            break
        burst = None
        if may_pace and bursts < settings["atp_bursts"]:
            burst = pacing.burst(steps.x, steps.beat[at], settings, bool(steps.may_be_vf[at]))
        charged, bursts = True, bursts + bool(burst)
        if burst and not burst.during_charge:
            yield _Event(at, Kind.BURST, why, 0, burst=(bursts, *burst[:2]))
            if not (again := _redetection(steps, at, end, 0, burst.cycle_ms)):
                break
            yield again
            at, may_pace = again.step, again.reason != Reason.FASTER
            continue
        yield _Event(at, Kind.CHARGE, why, shocks)
        may_pace = False
        if burst:
            yield _Event(at, Kind.BURST, Reason.CHARGING, 0, burst=(bursts, *burst[:2]))

        ready_ms = time_ms[at] + settings["charge_ms"]
        late = int(np.searchsorted(time_ms, ready_ms + HOLD_MS, side="right"))
        held = (s for s in range(at + 1, min(late, end)) if verdict(s) not in HOLDS)
        shock = next((s for s in held if time_ms[s] >= ready_ms and steps.confirms[s]), None)
        if shock is None:
            if late <= end and steps.end_ms > ready_ms + HOLD_MS:
                yield _Event(late, Kind.ABORT, Reason.UNCONFIRMED, shocks, ready_ms + HOLD_MS)
            elif recorded:
                yield _Event(end, Kind.ABORT, Reason.SLOWED, shocks)
            at = late
            continue
        shocks += 1
        yield _Event(shock, Kind.SHOCK, Reason.CONFIRMED, shocks)
        if not (again := _redetection(steps, shock, end, shocks)):
            break
        yield again
        at = again.step
        if shocks == settings["max_shocks"]:
            yield _Event(at, Kind.LIMIT, Reason.SHOCK_LIMIT, shocks)
            break
    if recorded:
        yield _Event(end, Kind.END, Reason.SLOWED, shocks)


def _redetection(
    steps: Steps, treated: int, end: int, shocks: int, cycle_ms: int = 0
) -> _Event | None:
    """After a shock, or after a burst at `cycle_ms`. Then the count takes only the intervals that
    begin once the burst is over."""
    settings, treated_ms = steps.settings, steps.time_ms[treated]
    first = steps.beat[treated] + 1
    if cycle_ms:
        over_ms = treated_ms + settings["atp_pulses"] * cycle_ms
        first = int(np.searchsorted(steps.time_ms[steps.is_beat], over_ms)) + 1
    for at in range(treated + 1, end):
        if steps.is_beat[at]:
            beat = steps.beat[at]
            if cycle_ms and pacing.sped_up(steps.x, beat, cycle_ms, settings):
                return _Event(at, Kind.REDETECT, Reason.FASTER, shocks)
            newest = steps.x[max(first, beat + 1 - settings["redetect_window"]) : beat + 1]
            if (newest <= steps.treat_ms).sum() >= settings["redetect_count"]:
                return _Event(at, Kind.REDETECT, Reason.RATE, shocks)
        if steps.goes_on[at] and steps.time_ms[at] - treated_ms >= REDETECT_VF_MS:
            return _Event(at, Kind.REDETECT, steps.reason_by_waveform(at), shocks)
    return None


def _columns(
    events: list[_Event], steps: Steps, values: Mapping[str, Floats], rule: str
) -> dict[str, NDArray[Any]]:
    step, kind, reason, shocks = np.array([e[:4] for e in events], np.intp).reshape(-1, 4).T
    expired_at_ms = np.array([e.expired_at_ms for e in events], np.float64)
    expired = ~np.isnan(expired_at_ms)
    known = step - expired
    named = np.maximum.accumulate(np.where(np.isin(kind, [Kind.DETECT, Kind.REDETECT]), step, 0))
    zone, count = np.array([e.monitored or (0, 0) for e in events], np.intp).reshape(-1, 2).T
    before_any = {"prior_milli": 2250, "entropy_milli": 3000} if rule == "context" else {}
    return {
        "time_ms": np.where(expired, expired_at_ms, steps.time_ms[known]),
        "beat": np.append(steps.interval, len(steps.x))[step],
        "kind": kind,
        "reason": reason,
        "zone": np.where(kind == Kind.MONITOR, zone, steps.zone[named]),
        "fast_count": np.where(kind == Kind.MONITOR, count, steps.count[known]),
        "shocks": shocks,
        **{name: steps.at_each(v, before_any.get(name, 0))[known] for name, v in values.items()},
        "between_beats": ~steps.is_beat[known] & ~expired,
    }
