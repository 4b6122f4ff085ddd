"""Release 0.2.0's matched filter, kept for programs that call it. morphology.py has today's."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cosen.reference.envelope import Integers
from cosen.reference.vf_test import cut

ALL_ALIKE = 64
_SAME, _KNOWN, _SETTLED = 52, 3, 32


def _shifts(sketch: Integers) -> Integers:
    gain = 255 * 8192 // int(np.abs(sketch).max(initial=1))
    return sliding_window_view(cut(sketch * gain, 8192), 16)


class Usual:
    def __init__(self) -> None:
        self.complexes, self.trust = np.zeros((2, 16), np.int64), [0, 0]

    @property
    def settled(self) -> bool:
        return max(self.trust) >= _SETTLED

    def _nearest(self, shifts: Integers, least_trust: int) -> tuple[int, int, int]:
        """The likeness, the complex and the shift of the best match."""
        best = 0, 0, 0
        for which in sorted((0, 1), key=lambda k: -self.trust[k]):
            if self.trust[which] >= least_trust and best[0] < _SAME:
                own = self.complexes[which]
                products = np.maximum(shifts @ own, 0) // 16
                shift = int(products.argmax())
                energies = int(own @ own // 16) * int(shifts[shift] @ shifts[shift] // 16)
                likeness = int(products[shift]) ** 2 // (energies // ALL_ALIKE + 1)
                if likeness > best[0]:
                    best = min(likeness, ALL_ALIKE), which, shift
        return best

    def likeness(self, sketch: Integers) -> int:
        known = max(self.trust) >= _KNOWN
        return self._nearest(_shifts(sketch), _KNOWN)[0] if known else ALL_ALIKE

    def learn(self, sketch: Integers) -> None:
        shifts, weaker = _shifts(sketch), int(self.trust[1] < self.trust[0])
        likeness, which, shift = self._nearest(shifts, 1)
        if likeness >= _SAME:
            self.complexes[which] = cut(3 * self.complexes[which] + shifts[shift], 4)
            self.trust[which] = min(self.trust[which] + 1, _SETTLED)
        elif self.trust[weaker] > 1:
            self.trust[weaker] -= 1
        else:
            self.complexes[weaker], self.trust[weaker] = shifts[4], 1
