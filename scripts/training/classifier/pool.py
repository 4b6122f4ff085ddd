"""The pool of labelled strips, conditioned as the library does it, which all folds share."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from cosen.evaluation.ecg import folds
from cosen.reference.classifier import BASELINE, conditioned
from numpy.typing import NDArray

from training.classifier.sources import Sources
from training.classifier.strips import LENGTH, NoSourceError, Strips
from training.corpus import Corpus

_PART = 64  # strips that are conditioned together
_RANGE_UV = 32_000


class Pool(NamedTuple):
    """A row for each strip. `kind` is an index into `kinds`."""

    inputs: NDArray[np.int16]
    label: NDArray[np.int64]
    kind: NDArray[np.int64]
    fold: NDArray[np.int64]
    kinds: tuple[str, ...]

    @classmethod
    def drawn(cls, corpus: Corpus, count: int, seed: int) -> Pool:
        return cls.of(Sources(corpus), count, seed)

    @classmethod
    def of(cls, sources: Sources, count: int, seed: int) -> Pool:
        """About that many strips. All that goes into one, noise too, belongs to one fold."""
        makers = [
            Strips(sources, fold, np.random.default_rng([seed, fold]))
            for fold in range(folds.FOLDS)
        ]
        total = sum(share for maker in makers for share, _ in maker.kinds.values())
        inputs = np.empty((count, LENGTH // 2 - BASELINE), np.int16)
        rows: list[tuple[int, int, int]] = []
        for fold, maker in enumerate(makers):
            for index, (kind, (share, _)) in enumerate(maker.kinds.items()):
                for left in range(int(count * share / total), 0, -_PART):
                    with suppress(NoSourceError):
                        strips = [maker.make(kind) for _ in range(min(left, _PART))]
                        part = _as_inputs(np.array([strip.samples_mv for strip in strips]))
                        inputs[len(rows) : len(rows) + len(part)] = part
                        rows += [(strip.label, index, fold) for strip in strips]
        labels, kinds, of_fold = np.array(rows).T
        return cls(inputs[: len(rows)], labels, kinds, of_fold, tuple(makers[0].kinds))


def _as_inputs(samples_mv: NDArray[np.floating]) -> NDArray[np.int64]:
    """The device's history holds the mean of each two samples at 250 Hz, in whole microvolts."""
    levels_uv = np.rint(500 * (samples_mv[:, 0::2] + samples_mv[:, 1::2]))
    return conditioned(levels_uv.clip(-_RANGE_UV, _RANGE_UV))
