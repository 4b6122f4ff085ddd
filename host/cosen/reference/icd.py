"""The ICD's decisions as docs/guide/icd.md defines them.

It looks ahead through the recording one episode at a time, where the library steps by beats.
"""

from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosen.reference import pacing, veto
from cosen.reference.entropy import Floats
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


class Evidence(IntEnum):
    NONE = 0
    VF = 1
    NOISE = 2
    DOUBLE = 3
    OWN_SHAPE = 4
    NARROW = 5


OVERSENSING = (Reason.NOISE, Reason.DOUBLE)
HOLDS = (Reason.AF, *OVERSENSING, Reason.OWN_SHAPE, Reason.NARROW)
HOLD_MS = 5000
PAUSE_MS = 2000
STORED = 80


class _Event(NamedTuple):
    beat: int
    kind: int
    reason: int
    shocks: int
    expired_at_ms: float | None = None  # for a charge that is dumped before its beat
    burst: tuple[int, int, int] | None = None  # its number, the cycle that it paces, its pulses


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
    bare = veto.judge(x, usable, settings["rule"], too_fast, settings["onset_percent"])
    rates = _Rates(x, settings)
    if timeline is not None:
        rates.time_ms += timeline.lead_in_ms
        rates.tail_ms = timeline.tail_ms
    reason = bare.reason.copy()
    if sensed is not None:
        evidence = sensed["evidence"][: len(x)]
        rates.may_be_vf = evidence == Evidence.VF
        reason[rates.may_be_vf & (reason == Reason.AF)] = Reason.VF_WAVEFORM
        for hold in HOLDS[1:]:
            reason[evidence == Evidence[hold.name]] = hold
    capped = too_fast & ~np.isin(reason, OVERSENSING)
    episodes = list(rates.episodes())
    for start, end in episodes:
        after = slice(start + 1, end + 1)
        lasted_ms = np.cumsum(x[after] * rates.sustained[after])
        reason[after][lasted_ms >= 1000 * settings["timeout_s"]] = Reason.TIMEOUT
    reason[capped] = Reason.CEILING
    events = [event for start, end in episodes for event in _therapy(rates, reason, start, end)]
    stored = np.array(
        [beat for start, _ in episodes for beat in range(max(start + 1 - STORED, 0), start + 1)],
        np.intp,
    )
    bursts = np.array([(e.beat, *e.burst) for e in events if e.burst], np.intp).reshape(-1, 4)
    return {
        "burst": dict(zip(("beat", "number", "cycle_ms", "pulses"), bursts.T, strict=True)),
        "icd": _columns(events, rates, bare.values),
        "veto": {"beat": np.arange(len(x)), "reason": reason, "rule_reason": bare.reason},
        "stored": {"beat": stored, "interval_ms": np.minimum(x[stored], 65535)},
    }


class _Rates:
    """What the rate alone says at each interval."""

    def __init__(self, x: Floats, settings: Mapping[str, Any]) -> None:
        self.settings, self.x, self.time_ms = settings, x, np.cumsum(x)
        self.tail_ms = 0
        self.may_be_vf = np.zeros(len(x), np.bool_)
        self.fast = fast = x <= settings["vt_ms"]
        in_vf = x <= settings["vf_ms"]
        self.is_vf = trailing_sum(in_vf, 9) >= 5
        self.count = trailing_sum(fast, settings["detect_window"])
        self.detects = fast & (
            (self.count >= settings["detect_count"])
            | (trailing_sum(in_vf, settings["detect_window"]) >= settings["vf_count"])
        )
        needed = min(settings["detect_count"], settings["vf_count"])
        self.whole, self.sustained = self.count >= needed, self.count >= needed * 2 / 3
        self.ends = (trailing_sum(fast, settings["end_count"]) == 0) | (self.count < needed / 4)
        if settings["backup_ms"]:
            self.ends |= x >= settings["end_count"] * settings["backup_ms"]

        beats = np.arange(len(x))
        last_pause = np.maximum.accumulate(np.where(x > PAUSE_MS, beats, -1))
        total = np.concatenate([[0], np.cumsum(fast)])
        self.confirms = fast & (total[1:] - total[np.maximum(beats - 5, last_pause + 1)] >= 3)

    def redetects(self, first: int, beat: int) -> bool:
        """Whether enough of the intervals from `first` on are fast."""
        first = max(first, beat + 1 - self.settings["redetect_window"])
        return bool(self.fast[first : beat + 1].sum() >= self.settings["redetect_count"])

    def episodes(self) -> Iterator[tuple[int, int]]:
        """The beats of each detection and of its end, which may lie just past the recording."""
        starts = np.flatnonzero(self.detects)
        ends = np.append(np.flatnonzero(self.ends), len(self.ends))
        end = -1
        while (at := np.searchsorted(starts, end, side="right")) < len(starts):
            start = int(starts[at])
            end = int(ends[np.searchsorted(ends, start, side="right")])
            yield start, end


def _therapy(rates: _Rates, reason: NDArray[np.int64], start: int, end: int) -> Iterator[_Event]:
    """The events of one episode."""
    settings, time_ms, recorded = rates.settings, rates.time_ms, end < len(reason)
    beat, shocks, charged = start, 0, False
    bursts, may_pace = 0, True

    def verdict(at: int) -> int:
        """The reason at a beat, given the therapy so far."""
        if reason[at] not in OVERSENSING and (shocks or bursts):
            return Reason.AFTER_SHOCK if shocks else Reason.AFTER_BURST
        return Reason.AFTER_CHARGE if charged and reason[at] == Reason.AF else int(reason[at])

    yield _Event(start, Kind.DETECT, Reason.RATE, 0)
    while beat < end:
        told = False
        while beat < end:
            why = verdict(beat)
            enough = rates.whole if why == Reason.UNESTABLISHED else rates.sustained
            if why not in HOLDS and enough[beat] and rates.confirms[beat]:
                break
            if why in HOLDS and not told:
                told = True
                yield _Event(beat, Kind.VETO, why, shocks)
            beat += 1
        else:
            break
        burst = None
        if may_pace and bursts < settings["atp_bursts"]:
            burst = pacing.burst(rates.x, beat, settings, bool(rates.may_be_vf[beat]))
        charged, bursts = True, bursts + bool(burst)
        if burst and not burst.during_charge:
            yield _Event(beat, Kind.BURST, why, 0, burst=(bursts, *burst[:2]))
            if not (again := _after_burst(rates, beat, end, burst.cycle_ms)):
                break
            yield again
            beat, may_pace = again.beat, again.reason != Reason.FASTER
            continue
        yield _Event(beat, Kind.CHARGE, why, shocks)
        may_pace = False
        if burst:
            yield _Event(beat, Kind.BURST, Reason.CHARGING, 0, burst=(bursts, *burst[:2]))

        ready_ms = time_ms[beat] + settings["charge_ms"]
        late = int(np.searchsorted(time_ms, ready_ms + HOLD_MS, side="right"))
        held = (b for b in range(beat + 1, min(late, end)) if verdict(b) not in HOLDS)
        shock = next((b for b in held if time_ms[b] >= ready_ms and rates.confirms[b]), None)
        if shock is None:
            if late <= end and time_ms[-1] + rates.tail_ms > ready_ms + HOLD_MS:
                yield _Event(late, Kind.ABORT, Reason.UNCONFIRMED, shocks, ready_ms + HOLD_MS)
            elif recorded:
                yield _Event(end, Kind.ABORT, Reason.SLOWED, shocks)
            beat = late
            continue
        shocks += 1
        yield _Event(shock, Kind.SHOCK, Reason.CONFIRMED, shocks)

        for beat in range(shock + 1, end):
            if rates.redetects(shock + 1, beat):
                break
        else:
            break
        yield _Event(beat, Kind.REDETECT, Reason.RATE, shocks)
        if shocks == settings["max_shocks"]:
            yield _Event(beat, Kind.LIMIT, Reason.SHOCK_LIMIT, shocks)
            break
    if recorded:
        yield _Event(end, Kind.END, Reason.SLOWED, shocks)


def _after_burst(rates: _Rates, paced: int, end: int, cycle_ms: int) -> _Event | None:
    """The redetection, which counts only the intervals that begin once the burst is over."""
    over_ms = rates.time_ms[paced] + rates.settings["atp_pulses"] * cycle_ms
    first = int(np.searchsorted(rates.time_ms, over_ms)) + 1
    for beat in range(paced + 1, end):
        if pacing.sped_up(rates.x, beat, cycle_ms, rates.settings):
            return _Event(beat, Kind.REDETECT, Reason.FASTER, 0)
        if rates.redetects(first, beat):
            return _Event(beat, Kind.REDETECT, Reason.RATE, 0)
    return None


def _columns(
    events: list[_Event], rates: _Rates, values: Mapping[str, Floats]
) -> dict[str, NDArray[Any]]:
    beat, kind, reason, shocks = np.array([e[:4] for e in events], np.intp).reshape(-1, 4).T
    expired_at_ms = np.array([e.expired_at_ms for e in events], np.float64)
    expired = ~np.isnan(expired_at_ms)
    known = beat - expired
    named = np.maximum.accumulate(np.where(np.isin(kind, [Kind.DETECT, Kind.REDETECT]), beat, 0))
    return {
        "time_ms": np.where(expired, expired_at_ms, rates.time_ms[known]),
        "beat": beat,
        "kind": kind,
        "reason": reason,
        "zone": rates.is_vf[named],
        "fast_count": rates.count[known],
        "shocks": shocks,
        **{name: column[known] for name, column in values.items()},
    }
