"""Whether a lead is an ECG.

A lead is refused only for what it plainly is, and only if no window of it shows a heart. Having no
QRS complexes is never enough, because VF and asystole have none.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from cosen.io.plausibility.appearance import FASTEST_BPM, WINDOW_S, Look, Samples, Window

#: Under this length, noise can pass for any rhythm, so only QRS complexes are believed.
_SHORTEST_S = 4
_SHORTEST_WINDOW_S = 1
#: After a longer gap, the lead may resume at another level.
_SEAM_S = 0.05
#: What a lead is, if at least `_MOST` of its windows have one of these looks.
_IMPOSTORS = {
    Look.COUNTER: "a counter or a ramp",
    Look.STEPS: "a square wave, such as a calibration signal, or a lead that is clipped throughout",
    Look.PULSE: "a slow wave with no QRS complexes, such as a pulse wave",
    Look.TONE: "an oscillation faster than any heart's, such as an EEG or a test tone",
}
_MOST = 2 / 3
#: The looks that no beating or fibrillating heart has.
_IDLE = (Look.HUM, Look.QUIET, Look.HANDLING, Look.NOISE)
#: Electrodes on the skin pick up less hum than this amplitude, and pick it up steadily.
_FLOATING_HUM_MV, _HUM_SWING = 0.6, 3
#: With less hum than this, the electrodes are on.
_CONNECTED_HUM_MV = 0.02
#: Handling a recorder imitates VF for fewer windows in a row than this.
_SUSTAINED_WINDOWS = 4


@dataclass(frozen=True)
class Judgement:
    """Why a lead cannot be analysed, or what the user should know if it is.

    Attributes:
        refusal: It completes a sentence that begins with the channel's name.
        has_heart: Some window shows QRS complexes, VT or VF beyond doubt.
    """

    refusal: str | None = None
    warning: str | None = None
    has_heart: bool = False


@dataclass(frozen=True)
class _Seen:
    look: Look
    seconds: float
    hum_mv: float
    too_fast_bpm: float | None


def judge(blocks: Iterable[Samples], fs_hz: float, *, is_calibrated: bool = True) -> Judgement:
    """Read a lead in mV up to the first sign of a heart, or else to its end.

    Args:
        is_calibrated: The unit is known. Otherwise a quiet lead has been enlarged into noise.
    """
    seen: list[_Seen] = []
    for samples in _windows(blocks, fs_hz):
        if (seconds := len(samples) / fs_hz) < _SHORTEST_WINDOW_S:
            return Judgement(
                f"is too short, or its samples are missing: no heartbeats show in {seconds:.2g} s"
            )
        window = Window(samples, fs_hz)
        look = window.look
        if look is Look.COMPLEXES or (look is Look.FIBRILLATION and seconds >= _SHORTEST_S):
            return Judgement(has_heart=True)
        if look is Look.CONSTANT:
            seen.append(_Seen(look, seconds, 0, None))
        else:
            seen.append(_Seen(look, seconds, window.hum_mv, window.too_fast_bpm))
    moving = [each for each in seen if each.look is not Look.CONSTANT]
    if not moving:
        return Judgement("is no ECG, but a flat line: its samples do not change")
    return _without_heart(moving, is_calibrated)


def _without_heart(seen: list[_Seen], is_calibrated: bool) -> Judgement:
    counts = Counter(each.look for each in seen)
    for look, what in _IMPOSTORS.items():
        if counts[look] >= _MOST * len(seen):
            return Judgement(f"is no ECG, but {what}")
    if counts[Look.TOO_FAST] >= _MOST * len(seen):
        rate_bpm = np.median([each.too_fast_bpm for each in seen if each.too_fast_bpm])
        return Judgement(
            f"beats at about {round(rate_bpm, -1):.0f} bpm, which is beyond a human heart (over "
            f"{FASTEST_BPM} bpm): it is a small animal's ECG, or its sampling rate is wrong"
        )
    if (seconds := sum(each.seconds for each in seen)) < _SHORTEST_S:
        return Judgement(
            f"shows no QRS complexes in its {seconds:.2g} s, which is too short to tell VF or "
            "asystole from a signal that is no ECG"
        )
    if _is_unworn(seen):
        return Judgement(
            "is no ECG, but the mains hum and handling noise of a recorder that is not worn: it "
            "shows no heartbeat anywhere"
        )
    if counts[Look.NOISE] + counts[Look.HUM] == len(seen) and not is_calibrated:
        return Judgement(
            "shows only noise, with no heartbeat anywhere: it is no ECG, or else asystole, which "
            "can be told from noise only in a known unit of voltage"
        )
    if sum(counts[look] for look in _IDLE) < _MOST * len(seen):
        return Judgement()
    return Judgement(
        warning="no heartbeat is recognised anywhere in the lead: unless this is asystole or fine "
        "VF, the recorder was not worn or the channel is no ECG"
    )


def _is_unworn(seen: list[_Seen]) -> bool:
    """Whether the lead is mostly the hum of floating electrodes, with nothing that may be VF."""
    looks = [each.look for each in seen]
    hum_mv = [each.hum_mv for each in seen if each.look is Look.HUM]
    if not hum_mv or len(hum_mv) + looks.count(Look.HANDLING) < len(seen) / 2:
        return False
    is_active = [look not in _IDLE for look in looks]
    runs = [len(list(run)) for active, run in itertools.groupby(is_active) if active]
    may_be_vf = (
        is_active[0]
        or max(runs, default=0) >= _SUSTAINED_WINDOWS
        or any(each.look not in _IDLE and each.hum_mv < _CONNECTED_HUM_MV for each in seen)
    )
    is_floating = (
        Look.HANDLING in looks
        or max(hum_mv) > _FLOATING_HUM_MV
        or max(hum_mv) > _HUM_SWING * max(min(hum_mv), _FLOATING_HUM_MV / 6)
    )
    return is_floating and not may_be_vf


def _windows(blocks: Iterable[Samples], fs_hz: float) -> Iterator[Samples]:
    """The samples that are there, a window at a time. The last window overlaps the one before."""
    size, last, rest = round(WINDOW_S * fs_hz), np.empty(0), np.empty(0)
    for block in blocks:
        rest = np.concatenate((rest, _closed_up(block, fs_hz)))
        while len(rest) >= size:
            last, rest = rest[:size], rest[size:]
            yield last
    if len(rest) >= _SHORTEST_WINDOW_S * fs_hz or not len(last):
        yield np.concatenate((last, rest))[-size:]


def _closed_up(block: Samples, fs_hz: float) -> Samples:
    """The block without its gaps, and without the steps that cutting them out would leave."""
    present = np.isfinite(block)
    if present.all():
        return block
    samples = block[present]
    is_seam = np.diff(np.flatnonzero(present), prepend=0) > _SEAM_S * fs_hz
    return np.asarray(samples - np.cumsum(np.diff(samples, prepend=samples[:1]) * is_seam))
