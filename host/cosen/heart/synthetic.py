"""The demo's recording. It is synthetic: made from a seed, and from no person."""

from random import Random

import numpy as np

from cosen.io.recording import Labels, Recording


class _Heart:
    """Only `Random.random` is used, since Python keeps its sequence the same in every version."""

    def __init__(self) -> None:
        self._draw = Random(1).random
        self.intervals_ms: list[int] = []
        self.rhythms: list[str] = []

    def _beat(self, rhythm: str, interval_ms: float) -> None:
        self.intervals_ms.append(round(interval_ms))
        self.rhythms.append(rhythm)

    def _between(self, low: float, high: float) -> float:
        return low + (high - low) * self._draw()

    def sinus(self, beats: int, mean_ms: float) -> None:
        """Steady, but for breathing."""
        for beat in range(beats):
            breathing = abs(beat % 6 - 3) * 12 - 18
            self._beat("N", mean_ms + breathing + self._between(-8, 8))

    def af(self, beats: int, from_ms: float, to_ms: float, spread: float) -> None:
        """Intervals with no order, skewed to the long side, around a rate that may drift."""
        for beat in range(beats):
            long = self._draw() < 0.2
            share = self._between(1.2, 1.7) if long else self._between(0.96 - spread, 0.96 + spread)
            self._beat("AFIB", share * (from_ms + (to_ms - from_ms) * beat / beats))

    def vt(self, beats: int, mean_ms: float) -> None:
        for _ in range(beats):
            self._beat("VT", mean_ms + self._between(-6, 6))

    def dropout(self, duration_ms: float) -> None:
        self._beat(self.rhythms[-1], duration_ms)


def recording() -> Recording:
    """Over two hours: sinus rhythm, AF that races for a minute, a dropout, and one VT."""
    heart = _Heart()
    heart.sinus(2400, 1150)
    heart.af(1300, 860, 700, spread=0.25)
    heart.af(200, 700, 420, spread=0.09)
    heart.af(120, 420, 305, spread=0.09)
    heart.af(100, 305, 305, spread=0.09)
    heart.af(200, 305, 700, spread=0.09)
    heart.af(900, 700, 860, spread=0.25)
    heart.sinus(1300, 1100)
    heart.dropout(95_000)
    heart.sinus(1200, 1050)
    heart.vt(47, 300)
    heart.sinus(400, 950)
    names, index = np.unique(heart.rhythms, return_inverse=True)
    return Recording(
        name="synthetic demo",
        intervals_ms=np.array(heart.intervals_ms, np.int64),
        format="a synthetic recording made by cosen",
        rhythm_labels=Labels(tuple(names.tolist()), index),
    )
