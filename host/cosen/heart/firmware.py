"""The closed loop in Renode: a heart on the firmware's ADC, and on its pace and shock pins."""

from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from cosen.errors import InputError
from cosen.heart.loop import Device, Run
from cosen.heart.model import Heart
from cosen.heart.signals import SAMPLE_MS
from cosen.native import lib
from cosen.targets import Progress
from cosen.targets.live import Log
from cosen.targets.rig import Change, Rig

# The heart learns of a pulse at the end of a step. Sensing is blanked for longer than a step, so
# the device cannot tell. A shock has no blanking, so steps are short while one may come.
_STEP_MS, _SHORT_STEP_MS = 384, 32
_FIRST_MS = 400  # of samples, which the ADC needs before `begin` returns
_PULSE_WITHIN_MS = 1
_SHOCK_WITHIN_MS = 40  # the firmware then takes its samples in blocks of 32 ms
_DECISION = ("time_ms", "kind", "reason", "zone")


@dataclass(frozen=True, eq=False)
class FirmwareRun:
    """What the firmware did to a heart.

    Attributes:
        pulses_ms: When its pace pin rose; `shocks_ms` is the same for its shock pin.
        log: This session of its flash log, at the end.
        twin: The library on this computer, given the samples that the ADC got.
        differences: Each pulse, shock or decision in which the two differ, in words.
    """

    pulses_ms: list[int]
    shocks_ms: list[int]
    log: Log
    twin: Run
    differences: list[str]


def run(
    heart: Heart, rig: Rig, progress: Progress = lambda _: None, **settings: Any
) -> FirmwareRun:
    """Let the firmware treat a heart until its story ends. `progress` counts ms."""
    if "gain" not in rig.defaults:
        raise InputError("this board has no ECG input for a heart: choose a Nucleo")
    samples_mv = heart.ecg_mv(0, _FIRST_MS)
    rig.begin(settings | {"input": "ecg"}, samples_mv)
    assert rig.front_end
    twin = Device(settings, leading_gap=True, nv_per_count=rig.front_end.nv_per_count)
    rises: dict[str, list[int]] = {"pace": [], "shock": [], "led": []}
    while twin.now_ms < heart.end_ms:
        heard = rig.front_end.counts(rig.front_end.codes(samples_mv))
        start_ms, end_ms = twin.now_ms, twin.now_ms + SAMPLE_MS * len(heard)
        while twin.now_ms < end_ms:
            twin.take(heard[(twin.now_ms - start_ms) // SAMPLE_MS :])
        _react(heart, rig.run_until(end_ms - 1), rises)
        progress(end_ms - start_ms)
        samples_mv = heart.ecg_mv(end_ms, end_ms + (_SHORT_STEP_MS if twin.charging else _STEP_MS))
        rig.feed(samples_mv)
    # Reading the log takes time, in which the heart goes on.
    end_ms = twin.now_ms
    rig.feed(heart.ecg_mv(end_ms + SAMPLE_MS * len(samples_mv), end_ms + 20_000))
    lost, log, done = rig.device.status()["samples_lost"], rig.session_log(), twin.finish(heart)
    settled_ms = end_ms - lib.COSEN_SENSE_MAX_DELAY_MS - _SHOCK_WITHIN_MS
    differences = [
        *_apart(
            "pulse", rises["pace"], [t for t in done.pulses_ms if t < end_ms - 1], _PULSE_WITHIN_MS
        ),
        *_apart("shock", rises["shock"], done.shocks_ms, _SHOCK_WITHIN_MS),
        *_decisions(log, done, settled_ms),
        *([f"the firmware lost {lost} samples"] if lost else []),
    ]
    return FirmwareRun(rises["pace"], rises["shock"], log, done, differences)


def _react(heart: Heart, changes: list[Change], rises: dict[str, list[int]]) -> None:
    for pin, high, time_ms in changes:
        if high:
            rises[pin].append(time_ms)
            if pin != "led":
                (heart.pace if pin == "pace" else heart.shock)(time_ms)


def _apart(what: str, pin_ms: list[int], host_ms: list[int], within_ms: int) -> list[str]:
    return [
        f"a {what} at {ours} ms on the pin, and at {theirs} ms on the host"
        for ours, theirs in zip_longest(pin_ms, host_ms)
        if ours is None or theirs is None or abs(ours - theirs) > within_ms
    ]


def _decisions(log: Log, twin: Run, until_ms: int) -> list[str]:
    logged = [tuple(d[key] for key in _DECISION) for d in log.therapy]
    hosted = [tuple(getattr(event, key) for key in _DECISION) for event in twin.events]
    sides = ([row for row in side if row[0] <= until_ms] for side in (logged, hosted))
    return [
        f"the firmware logged {ours}, and the host decided {theirs}"
        for ours, theirs in zip_longest(*sides)
        if ours != theirs
    ]
