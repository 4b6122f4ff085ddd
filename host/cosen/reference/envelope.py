"""A second implementation of the sense amplifier's filters, as whole-array operations."""

from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

MISSING = -32768
TAIL_FRAMES = 7
LAG_TICKS = 4  # the filters and the history run a frame behind the samples
_PAD = 64  # ticks of rest before the lead

Integers = NDArray[np.int64]


class Measured(NamedTuple):
    """A peak of the envelope, looked at closely."""

    height: int
    time_ms: int
    sharpness: int
    spike: bool
    sketch: Integers


def _without_spikes(levels: Integers, fs_hz: int, known_at: list[int]) -> Integers:
    """A pacing spike starts with a large, abrupt step, and within 10 ms two samples are back.
    `known_at` gets the place of the second of them."""
    cleaned, steps, busy_until = levels.copy(), np.abs(np.diff(levels, prepend=levels[0])), 0
    for first in (np.flatnonzero(steps[1:] > np.maximum(4 * steps[:-1], 700)) + 1).tolist():
        if first > busy_until:
            away = np.abs(levels[first:][: fs_hz // 100 + 2] - levels[first - 1])
            back = 4 * np.maximum(away[1:], away[:-1]) <= np.maximum.accumulate(away)[:-1]
            width = int(back.argmax()) if back.any() else 0
            cleaned[first : first + width] = (levels[first - 1] + levels[first + width]) // 2
            known_at += [first + width + 1] * (width > 0)
            busy_until = first + (width + 1 if width else len(away) - 1)
    return cleaned


def _ticks(samples_uv: Integers, fs_hz: int, count: int, spikes: list[int]) -> Integers:
    """The mean of the samples' staircase over each 8 ms. A missing sample, and each after the
    last, repeats the one before."""
    present = samples_uv != MISSING
    levels = np.clip(samples_uv[present] - samples_uv[present][:1].sum() + 32768, 0, 65535)
    levels = np.concatenate(([32768], levels))[np.cumsum(np.pad(present, (1, 0)))]
    levels = np.pad(_without_spikes(levels, fs_hz, spikes), (0, 40 * TAIL_FRAMES), "edge")[1:]
    whole, part = np.divmod(np.arange(count + 1) * fs_hz, 125)
    integral = 125 * np.concatenate(([0], np.cumsum(levels)))[whole] + part * levels[whole]
    return np.asarray(np.diff(integral) * (65536 // fs_hz) // 65536)


def _fir(x: Integers, taps: dict[int, int], rest: int) -> Integers:
    """The sum of weight * x[n - lag], with x at `rest` before it begins."""
    padded = np.concatenate((np.full(16, rest), x))
    return np.asarray(sum(w * padded[16 - lag : len(padded) - lag] for lag, w in taps.items()))


def _leaky(x: Integers, length: int, rest: int = 0) -> Integers:
    """`length` times an exponential mean."""
    sums = accumulate(x.tolist(), lambda s, v: s - s // length + v, initial=rest * length)
    return np.array(list(sums)[1:], dtype=np.int64)


def _cycles(wave: Integers, swing: Integers) -> tuple[Integers, Integers, Integers]:
    """At each frame, four times the mean ticks between the slow wave's rises, eight times their
    mean departure from it, and the ticks since the last."""
    strong = np.flatnonzero(np.abs(wave) > swing // 64)
    rises = strong[np.diff((wave[strong] > 0).astype(np.int64), prepend=0) > 0]
    ticks = np.minimum(4 * np.diff(rises, prepend=-1), 128)
    cycles = np.concatenate(([400], _leaky(ticks, 4, 100)))
    jitters = np.concatenate(([0], _leaky(np.minimum(np.abs(ticks - cycles[:-1] // 4), 8), 8)))
    risen = np.searchsorted(rises, np.arange(len(wave)), "right")
    return cycles[risen], jitters[risen], 4 * (np.arange(len(wave)) - np.r_[-1, rises][risen])


class Envelope:
    """A lead in ticks, and what its filters give in each frame of four.

    Attributes:
        whole_frames: Those that the samples fill. TAIL_FRAMES more empty the filters.
        spike_frames: Those in which a pacing spike was removed.
        peaks: The height and the tick of each frame's highest local maximum, by frame.
        oscillation: The lead oscillates in a frame if this is above the highest recent peak.
        steady_cycle_q2: Four times the period of its slow wave in ticks, or 0 if that wavers.
        train_q2: The same, if it is also fast and still going.
        wander: It wanders if this is above a 32nd of the beats' height, negated.
    """

    def __init__(self, samples_uv: Integers, fs_hz: int) -> None:
        self.whole_frames = len(samples_uv) * 125 // fs_hz // 4
        self.rest = rest = 32768 * fs_hz * (65536 // fs_hz) // 65536
        spikes: list[int] = []
        self.ticks = _ticks(samples_uv, fs_hz, 4 * (self.whole_frames + TAIL_FRAMES), spikes)
        self.spike_frames = {(place - 1) * 125 // fs_hz // 4 for place in spikes}
        late = np.concatenate((np.full(LAG_TICKS, rest), self.ticks[:-LAG_TICKS]))
        smooth = _fir(late, {0: 35, 1: 93, 2: 93, 3: 35}, rest) // 256
        narrow = np.abs(_fir(smooth, {3: 1, 6: -2, 9: 1}, rest))
        wide = np.abs(_fir(smooth, {0: 1, 6: -2, 12: 1}, rest))
        height = np.convolve(4 * narrow + wide, np.convolve([1] * 12, [1] * 4))[: len(smooth)]
        self.heights = height[3::4]
        self._step = np.diff(height, prepend=0)
        self._bends, self._smooth_bends = (
            np.pad(_fir(x, {0: 1, 1: -2, 2: 1}, rest), (_PAD, 0)) for x in (late, smooth)
        )
        self.peaks: dict[int, tuple[int, int]] = {}
        for n in (np.flatnonzero((self._step[:-1] > 0) & (self._step[1:] <= 0)) + 1).tolist():
            if height[n - 1] > self.peaks.get(n // 4, (0, 0))[0]:
                self.peaks[n // 4] = int(height[n - 1]), n
        self._slow(smooth.reshape(-1, 4).sum(axis=1) // 4)

    def _slow(self, levels: Integers) -> None:
        slope, change = (_fir(levels, {0: 1, lag: -1}, self.rest) for lag in (3, 8))
        quick = accumulate(slope.tolist(), lambda s, v: s // 4 + 3 * v, initial=0)
        wave = np.array(list(quick)[1:]) // 4 - _leaky(slope, 8) // 8
        swing = _leaky(np.abs(wave), 16)
        flutter = _leaky(np.abs(_fir(levels, {0: 1, 3: -2, 6: 1}, self.rest)), 32)
        trend = _leaky(change, 8) // 8
        strength = 12 * swing + 3 * (flutter - _leaky(np.abs(change - np.r_[0, trend[:-1]]), 32))
        cycle_q2, jitter_q3, since = _cycles(wave, swing)
        self.oscillation = np.where(cycle_q2 < 4 * 46, strength, 0)
        self.steady_cycle_q2 = np.where(jitter_q3 < 32, cycle_q2, 0)
        self.train_q2 = np.where((since < 92) & (cycle_q2 < 160), self.steady_cycle_q2, 0)
        self.wander = 3 * _leaky(np.abs(trend), 32) - flutter

    def known_ticks(self, frame: Any) -> Any:
        """How many ticks the history holds at the end of a frame."""
        return np.maximum(4 * np.minimum(frame + 1, self.whole_frames) - LAG_TICKS, 0)

    def measure(self, height: int, tick: int) -> Measured:
        at = _PAD + tick
        bends, before_mains = self._bends[at - 20 : at - 8], self._bends[at - 45 : at - 33]
        hiss = int(np.minimum(np.abs(bends), np.abs(bends - before_mains)).sum())
        sketch = self._smooth_bends[at - 24 : at]
        rise, fall = int(self._step[tick - 1]), -int(self._step[tick])
        return Measured(
            height=max(height - 8 * max(hiss - height // 32, 0), height // 4),
            time_ms=8 * (tick - 20) + 4 + min(8 * rise // (rise + fall), 7),
            sharpness=min(1024 * int(np.abs(sketch[6:18]).sum()) // (height // 16 + 1), 65535),
            spike=20 * hiss > height,
            sketch=sketch,
        )
