"""A recording's own rhythm labels, set beside what was detected."""

import numpy as np
from numpy.typing import NDArray

from cosen._util.metrics import Confusion
from cosen.analysis import Analysis, Label
from cosen.io.recording import AF_RHYTHM, Labels


class Reference:
    """Everything here is over the intervals that were analysed and have a reference label."""

    def __init__(self, rhythms: Labels, analysis: Analysis, beats_ms: NDArray[np.int64]) -> None:
        compared = ~rhythms.among("") & (analysis.labels <= Label.AF)
        is_af = rhythms.among(AF_RHYTHM) & compared
        self.confusion = Confusion.of(is_af[compared], analysis.labels[compared] == Label.AF)
        self._beats_ms = beats_ms.astype(np.float64)
        self._so_far_ms = [
            np.concatenate(([0.0], np.cumsum(analysis.intervals_ms * mask)))
            for mask in (is_af, compared)
        ]

    def burden(self, start_ms: float = 0, end_ms: float = np.inf) -> float | None:
        af_ms, compared_ms = (
            float(np.ptp(np.interp((start_ms, end_ms), self._beats_ms, so_far_ms)))
            for so_far_ms in self._so_far_ms
        )
        return af_ms / compared_ms if compared_ms else None
