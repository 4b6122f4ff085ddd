"""The ICD simulator and its discriminators (the veto). docs/guide/icd.md gives its rules."""

import math
import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.ecg import SensedRecording, Sensor
from cosen.errors import InputError, ProgrammingWarning
from cosen.io import Recording
from cosen.native import ffi, lib, pointer
from cosen.native.discriminator import EVIDENCE, REASONS, Discriminator, View, names_of
from cosen.native.methods import within
from cosen.native.pipeline import Pipeline
from cosen.native.programs import PROGRAMS, expanded
from cosen.native.sensed import with_intervals
from cosen.native.settings import caution, table, to_struct
from cosen.native.trace import Trace, lead_in_ms
from cosen.reading import Source, opened, stream_in, unpack
from cosen.targets import Progress, Target
from cosen.targets.native import NativeTarget

__all__ = [
    "HOLDS",
    "PROGRAMS",
    "REASONS",
    "RULES",
    "Event",
    "View",
    "Waveform",
    "events",
    "reasons",
    "simulate",
    "withhold",
]


RULES = table()["rule"].choices
#: The reasons that withhold therapy.
HOLDS = tuple(name for number, name in enumerate(REASONS) if lib.cosen_reason_holds(number))
_KINDS = names_of("cosen_icd_kind_t", "COSEN_ICD_EVENT_")
_ZONES = names_of("cosen_zone_t", "COSEN_ZONE_")


class _Unsaid(str):
    """A default that a `program` may replace."""


_CONTEXT = _Unsaid("context")


@dataclass(frozen=True)
class Waveform:
    """What the ECG said at one beat. docs/guide/ecg.md defines each value.

    Attributes:
        evidence: "none", "vf", "vt", "mismatch", "noise", "double", "own_shape" or "narrow".
        vf_score: The rhythm classifier's running log-odds of VT or VF, from -6 to 6.
        matches: How many of the last 8 complexes were like the template; None if there is none.
        steady: How many of them were like those just before. Shapes are not compared in VF, so
            there this and the other values of shape are None.
        width_ms: Of the last few complexes.
        slower: Above 0, the classifier finds the rhythm slower than about 130 bpm; from -6 to 6.
        confirmed: Whether the evidence is strong. The time-out does not override it then.
    """

    evidence: str
    vf_score: float
    matches: int | None
    steady: int | None
    width_ms: int | None
    slower: float
    confirmed: bool = False


@dataclass(frozen=True)
class Event:
    """One decision of the device. A value that the rule did not use at that beat is None.

    Attributes:
        time_ms: Since the first beat.
        beat: The index of the interval that it closed, or in which it fell.
        kind: "detect", "veto", "charge", "shock", "abort", "redetect", "limit", "end" or "burst";
            or "monitor", for a detection in a monitor-only zone.
        reason: One of `REASONS`. For a charge it says why therapy was not withheld.
        zone: "slow_vt", "vt" or "vf", as of the last detection or redetection.
        fast_count: Intervals in the zone among the newest `detect_window`.
        shocks: In this episode, up to and with this event.
        cosen: Of the newest 9 intervals, from `r_ms`, `a` and `b`.
        scatter_ms: The mean difference of the newest 12 intervals from those two beats earlier.
        recent_ms: The mean of the newest 12 intervals; `baseline_ms` is that of those before.
        entropy_grade: The running mean of COSEn's grade, 0 to 4; `prior_grade` is the same for
            the rhythm before.
        stored_ms: For a detection, the intervals that the device stored, up to this one.
        waveform: What the ECG said at that beat; None for intervals alone.
        burst: For a burst of ATP, its number in the ICD episode. `cycle_ms` is the cycle length of
            the tachycardia, and `pulses` is the number of pulses.
    """

    time_ms: int
    beat: int
    kind: str
    reason: str
    zone: str
    fast_count: int
    shocks: int
    cosen: float | None
    r_ms: float | None
    a: int | None
    b: int | None
    stability_ms: int | None
    scatter_ms: int | None
    recent_ms: int | None
    baseline_ms: int | None
    entropy_grade: float | None
    prior_grade: float | None
    stored_ms: tuple[int, ...] | None = field(repr=False)
    burst: int | None = None
    cycle_ms: int | None = None
    pulses: int | None = None
    waveform: Waveform | None = None


def simulate(
    intervals_ms: Source,
    rule: str = _CONTEXT,
    *,
    target: Target | None = None,
    noisy: ArrayLike | None = None,
    progress: Progress | None = None,
    discriminator: Discriminator | None = None,
    **settings: Any,
) -> list[Event]:
    """The device's events, in order. A shock does not change the intervals that follow it.

    `program=` takes one of `PROGRAMS` or a TOML file, and other settings apply on top of it. A
    programming that would rarely treat VF gives a warning. `discriminator` takes a `View` at each
    beat of a tachycardia and returns True to withhold therapy, in place of the built-in
    discriminators and within the same guards.

    >>> [(e.kind, e.reason) for e in simulate([800] * 100 + [300] * 50)]
    [('detect', 'rate'), ('charge', 'no_af_before'), ('shock', 'confirmed')]
    """
    settings = _programmed(rule, settings)
    if warning := caution(settings):
        warnings.warn(warning, ProgrammingWarning, stacklevel=2)
    trace = _run(opened(intervals_ms), settings, noisy, discriminator, target, progress)
    return events(trace, settings["rule"])


def _programmed(rule: str, settings: dict[str, Any]) -> dict[str, Any]:
    settings = expanded(settings)
    return {"rule": str(rule)} | settings if rule is _CONTEXT else settings | {"rule": rule}


def _run(
    source: Recording | ArrayLike,
    settings: dict[str, Any],
    noisy: ArrayLike | None,
    discriminator: Discriminator | None,
    target: Target | None = None,
    progress: Progress | None = None,
) -> Trace:
    if discriminator is None:
        source = opened(source, settings if noisy is None else None)
        x, flags = unpack(source, noisy)
        run = (target or NativeTarget()).run
        return run(x, settings, noisy=flags, sensed=stream_in(source), progress=progress)
    if not isinstance(target, NativeTarget | None):
        raise InputError("a Python discriminator runs only on this computer, not on a target")
    (x, flags), settings = unpack(source, noisy), settings | {"discriminator": discriminator}
    if isinstance(source, SensedRecording) and noisy is None and source.is_as_sensed:
        signal = source.lead.signal  # which the discriminator sees only as it passes
        sensor = Sensor(signal.fs_hz, settings=settings, decides=True, model=source.lead.model)
        for block in signal.blocks():
            sensor.feed(block)
        sensor.finish()
        return sensor.pipeline.trace()
    pipeline = Pipeline(settings)
    if (stream := stream_in(source)) is None:
        pipeline.intervals(x, flags)
    else:
        pipeline.records(with_intervals(stream, x, flags))
    pipeline.finish()
    return pipeline.trace()


def events(trace: Trace, rule: str = "context") -> list[Event]:
    """The events in the trace of a run under `rule`."""
    rule = RULES[table()["rule"].number(rule)]
    stored, found = trace["stored"]["interval_ms"], []
    bursts = iter(trace["burst"].tolist() if "burst" in trace else ())
    seen, origin_ms = {}, lead_in_ms(trace)
    if "sensed" in trace:
        decided = trace["sensed"][np.isin(trace["sensed"]["beat"], trace["icd"]["beat"])]
        seen = {int(row["beat"]): _waveform(row) for row in decided}
    for values in trace["icd"].tolist():
        row = dict(zip(trace["icd"].dtype.names or (), values, strict=True))
        row["time_ms"] -= origin_ms
        record = None
        if row["kind"] == lib.COSEN_ICD_EVENT_DETECT:
            count = min(row["beat"] + 1 - row["between_beats"], lib.COSEN_RING_CAPACITY)
            record, stored = tuple(stored[:count].tolist()), stored[count:]
        found.append(replace(_event(row, rule, record), waveform=seen.get(row["beat"])))
        if row["kind"] == lib.COSEN_ICD_EVENT_BURST:
            _, number, cycle_ms, pulses = next(bursts)
            found[-1] = replace(found[-1], burst=number, cycle_ms=cycle_ms, pulses=pulses)
    return found


def _waveform(row: Any) -> Waveform:
    compared = row["width_ms"] > 0
    has_template = compared and row["match_percent"] != lib.COSEN_NO_TEMPLATE
    return Waveform(
        evidence=EVIDENCE[row["evidence"]],
        vf_score=int(row["vf_score"]) / 8,
        matches=int(row["matches"]) if has_template else None,
        steady=int(row["steady"]) if compared else None,
        width_ms=int(row["width_ms"]) if compared else None,
        slower=int(row["slower"]) / 16,
        confirmed=bool(row["confirmed"]),
    )


def _event(row: dict[str, int], rule: str, stored_ms: tuple[int, ...] | None) -> Event:
    a, b, context = row["a"], row["b"], rule == "context"
    ratio = a and b * row["r_half_ms"] * lib.COSEN_VETO_WINDOW / (a * row["sum_ms"])
    return Event(
        time_ms=row["time_ms"],
        beat=row["beat"],
        kind=_KINDS[row["kind"]],
        reason=REASONS[row["reason"]],
        zone=_ZONES[row["zone"]],
        fast_count=row["fast_count"],
        shocks=row["shocks"],
        cosen=math.log(ratio) if a else None,
        r_ms=row["r_half_ms"] / 2 or None,
        a=a or None,
        b=b or None,
        stability_ms=row["stability_ms"] if "stability" in rule else None,
        scatter_ms=row["stability_ms"] if row["recent_ms"] else None,
        recent_ms=row["recent_ms"] or None,
        baseline_ms=row["baseline_ms"] or None,
        entropy_grade=row["entropy_milli"] / 1000 if context else None,
        prior_grade=row["prior_milli"] / 1000 if context else None,
        stored_ms=stored_ms,
    )


def withhold(
    intervals_ms: Source,
    rule: str = _CONTEXT,
    *,
    guards: bool = True,
    noisy: ArrayLike | None = None,
    **settings: Any,
) -> NDArray[np.bool_]:
    """For each interval: would the veto withhold therapy now, judged from the past alone?

    It answers whether or not a tachycardia has been detected, and takes no account of shocks.
    `guards=False` leaves out the SVT limit and the time-out, and gives `paper` as published.

    >>> withhold([335, 335, 345, 320, 395, 325, 315, 330, 285], rule="paper")[-2:].tolist()
    [False, True]
    """
    return np.isin(REASONS, HOLDS).take(_judge(intervals_ms, rule, guards, noisy, settings))


def reasons(
    intervals_ms: Source,
    rule: str = _CONTEXT,
    *,
    guards: bool = True,
    noisy: ArrayLike | None = None,
    **settings: Any,
) -> NDArray[np.str_]:
    """The reason behind each answer of `withhold`: one of `HOLDS` where it is True.

    >>> reasons([800] * 100 + [250] * 9)[[0, 99, 108]].tolist()
    ['history', 'unestablished', 'ceiling']
    """
    return np.array(REASONS)[_judge(intervals_ms, rule, guards, noisy, settings)]


def _judge(
    source: Source,
    rule: str,
    guards: bool,
    noisy: ArrayLike | None,
    settings: dict[str, Any],
) -> NDArray[np.uint8]:
    source, settings = opened(source), _programmed(rule, settings)
    discriminator = settings.pop("discriminator", None)
    if discriminator is not None or stream_in(source) is not None:
        rows = _run(source, settings | {"therapy": 1, "trace": 1}, noisy, discriminator)["veto"]
        return np.asarray(rows["reason" if guards else "rule_reason"], np.uint8)
    (x, flags), struct = unpack(source, noisy), to_struct(settings)
    usable = within(x, (struct.device.min_interval_ms, struct.device.max_interval_ms)) & ~flags
    guarded, bare = np.empty(len(x), np.uint8), np.empty(len(x), np.uint8)
    config = ffi.addressof(struct, "icd")
    lib.batch_veto(config, pointer(x), pointer(usable), len(x), pointer(guarded), pointer(bare))
    return guarded if guards else bare
