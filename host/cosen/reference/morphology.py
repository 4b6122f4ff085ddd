"""A second implementation of morphology: the bank's matched filter, and the reference template.

labeller.py has the bank itself. Sensing consults it, so this goes beat by beat.
"""

from collections import deque
from dataclasses import dataclass
from math import isqrt

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cosen.reference import labeller
from cosen.reference.network import Integers, cut, towards

NO_TEMPLATE, NOT_COMPARED = -128, -127
ALL_ALIKE = 64
FIELDS = (*labeller.FIELDS, "match_percent", "width_ms", "matches", "steady", "noisy")


def _scaled(values: Integers, largest: int, bits: int) -> Integers:
    gain = largest * 2**bits // int(np.abs(values).max(initial=1))
    return np.asarray(cut(values * gain, 2**bits))


def _norm(slopes: Integers) -> int:
    return isqrt(int(slopes @ slopes)) + 1


@dataclass(frozen=True)
class _Slopes:
    """Slopes about their mean, scaled, and the size of the steepest before that."""

    scaled: Integers
    steepest: int

    @classmethod
    def of(cls, raw: Integers) -> "_Slopes":
        centred = raw - cut(int(raw.sum()), len(raw))
        return cls(_scaled(centred, 511, 16), 8 * int(np.abs(centred).max(initial=1)))

    @property
    def width_ms(self) -> int:
        return 8 * int(np.abs(self.scaled).sum()) ** 2 // _norm(self.scaled) ** 2

    def beside(self, longer: "_Slopes") -> tuple[int, "_Slopes"]:
        """The correlation in percent at the best shift, and that shift's slopes."""
        shifts = sliding_window_view(longer.scaled, 24)
        sums = (shifts @ self.scaled).tolist()
        best = max((2, 0, 1, 3, 4), key=sums.__getitem__)
        percent = cut(100 * sums[best], _norm(self.scaled) * _norm(shifts[best]))
        return percent, _Slopes(shifts[best], longer.steepest)

    def with_one_more(self, other: "_Slopes", length: int) -> "_Slopes":
        steepest = towards(self.steepest, other.steepest, length)
        return _Slopes(towards(self.scaled, other.scaled, length), steepest)


def loses_label(columns: dict[str, Integers], intervals_ms: Integers) -> NDArray[np.bool_]:
    """The beats that are no longer labelled, and are flagged, if the waveform looks like VF."""
    steady_vt = (columns["beat_class"] == labeller.VENTRICULAR) & (columns["steady"] >= 6)
    return np.asarray(~steady_vt | (intervals_ms < 300))


class Morphology:
    """Takes a lead's beats in order. The lead lay at `rest` before its first tick."""

    def __init__(self, ticks: Integers, rest: int, zone_ms: int = 0) -> None:
        self._labeller = labeller.Labeller(ticks, rest)
        self._learning_ms = min(max(17 * zone_ms // 16, 476), 65535)
        self._reference: _Slopes | None = None
        self._recent = _Slopes(np.zeros(24, np.int64), 0)
        self._matched, self._steady = deque([False], maxlen=8), deque([False], maxlen=8)
        self._mean_rr_ms = self._unmatched_ms = self._passed = self._confirmed = 0
        self._rows: list[tuple[int, ...]] = []

    @property
    def columns(self) -> dict[str, Integers]:
        """The FIELDS of each beat so far."""
        rows = np.array(self._rows, np.int64).reshape(-1, len(FIELDS))
        return dict(zip(FIELDS, rows.T, strict=True))

    def likeness(self, curvature: Integers) -> int:
        """A peak's squared correlation with the nearest template, in 64ths."""
        templates, best = self._labeller.trusted_slopes(), 0
        shifts = sliding_window_view(_scaled(curvature, 255, 13), 16)
        for slopes in templates:
            if best < 52:
                kernel = _scaled(np.diff(slopes[4:21]), 255, 13)
                products = np.maximum(shifts @ kernel, 0) // 16
                peak = shifts[products.argmax()]
                energies = int(kernel @ kernel // 16) * int(peak @ peak // 16)
                best = max(best, min(int(products.max()) ** 2 // (energies // 64 + 1), ALL_ALIKE))
        return best if templates else ALL_ALIKE

    def take(self, beat: labeller.Found, known_ticks: int) -> bool:
        """Gives the beat's noise flag, which it may have cleared."""
        placed, interval_ms = self._labeller.take(beat, 8 * known_ticks), beat.interval_ms
        rr_ms = min(interval_ms, 1500)
        self._mean_rr_ms = towards(self._mean_rr_ms or rr_ms, rr_ms, 8)
        if self._mean_rr_ms < self._learning_ms:
            self._unmatched_ms = 0
        slow = min(interval_ms, self._mean_rr_ms) >= self._learning_ms
        found = NOT_COMPARED if self._reference else NO_TEMPLATE, 0, 0, 0
        teaches, matched = slow and placed.normal and not placed.noisy, self._matched[-1]
        if slow and self._confirmed >= 7 and (matched or interval_ms > 600) and self._passed < 7:
            self._passed += 1
            self._unmatched_ms += rr_ms * (teaches and not matched)
        elif 136 <= 8 * known_ticks - placed.middle_ms < 2048:
            found = self._compare(placed, rr_ms, teaches)
        else:
            self._matched.append(False)
            self._steady.append(False)
        self._rows.append((*placed.fields, *found, placed.noisy))
        return placed.noisy

    def _compare(
        self, placed: labeller.Placed, rr_ms: int, teaches: bool
    ) -> tuple[int, int, int, int]:
        beat = _Slopes.of(self._labeller.lead.slopes(placed.middle_ms, 28))
        reference, self._passed = self._reference, 0
        percent, aligned = reference.beside(beat) if reference else (NO_TEMPLATE, beat)
        if reference and percent >= 91:
            self._matched.append(2 / 3 <= beat.steepest / max(reference.steepest, 1) <= 3 / 2)
            if teaches:
                self._reference = reference.with_one_more(aligned, 8)
                self._unmatched_ms //= 2
                self._confirmed += 1
        else:
            self._matched.append(False)
            self._unmatched_ms += rr_ms * teaches
        likeness, aligned = self._recent.beside(beat)
        self._recent = self._recent.with_one_more(aligned, 4)
        self._steady.append(likeness >= 80 or placed.recurs)
        if teaches and self._unmatched_ms >= (120_000 if reference else 7000):
            normal, self._unmatched_ms = _Slopes.of(self._labeller.trusted_slopes()[0]), 0
            widest_ms = reference.width_ms + 8 if reference else 120
            if self._mean_rr_ms >= 600 or normal.width_ms <= widest_ms:
                self._reference, self._confirmed = normal, 0
        return percent, self._recent.width_ms, sum(self._matched), sum(self._steady)
