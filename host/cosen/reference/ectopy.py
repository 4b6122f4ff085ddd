"""Supraventricular and paced beats."""

import numpy as np

from cosen.reference.network import Integers, towards

TACHYCARDIA = 2360  # 600 ms, as a logarithm
INTERPOLATED = 160  # how much shorter than the sinus cycle the intervals about such a PVC are


class Sinus:
    """Judges each beat's timing. Intervals are logarithms, with 256 to the octave."""

    def __init__(self, interval: int = 0) -> None:
        self._expected = self._last = interval
        self._jitter_q4 = self._run = 0
        self._after_ventricular = False

    @property
    def expected(self) -> int:
        return self._expected

    @property
    def irregular(self) -> bool:
        return self._jitter_q4 > 16 * 24

    def _jittered(self, change: int) -> None:
        self._jitter_q4 = towards(self._jitter_q4, 16 * min(abs(change), 64), 4)

    def take(self, interval: int, step: int, ventricular: bool, noisy: bool) -> bool:
        """Whether the beat is premature. `step` is its interval less the one before."""
        early, conducted = self._expected - interval, not (ventricular or noisy)
        fast, pace = interval < TACHYCARDIA, (2 * interval - step) // 2
        interpolated = self._after_ventricular and self._expected - pace >= INTERPOLATED
        if self._run == 0:
            fits = step < -48 or self._after_ventricular
        else:
            fits = self._run == 1 or (early > 128 and abs(step) < 48 and (self._run < 250 or fast))
        premature = conducted and fits and early > 56 + self._jitter_q4 // 16
        if premature and self._run:
            self._jittered(step)
        elif conducted and not premature:
            after_ectopic = self._run or self._after_ventricular
            cycle = min(interval, pace + 32) if self._after_ventricular else interval
            self._expected = towards(self._expected, cycle, 8 if after_ectopic else 4)
            if not after_ectopic:
                self._jittered(interval - self._last)
                self._last = interval
        self._run, self._after_ventricular = premature * (self._run + 1), ventricular
        return premature and not interpolated


def shows_spike(ticks: Integers) -> bool:
    """Whether a filtered spike begins a beat, from 17 ticks before its middle to 18 after."""
    curvature = np.abs(np.diff(ticks, 2, prepend=0, append=0))
    at = 3 + int(curvature[3:20].argmax())
    size, later = np.ptp(ticks[at - 2 : at + 3]), slice(at + 4, at + 16)
    sharp = curvature[at] > max(400, size, 4 * curvature[later].max())
    return bool(sharp and 3 * np.ptp(ticks[later]) > size)
