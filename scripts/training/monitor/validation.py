"""Scores each training subject with the integer model that was trained without that subject."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from cosen.native.methods import LIMITS_MS
from cosen.reference.monitor import Weights, run_scores
from numpy.random import Generator
from numpy.typing import NDArray

from training.intervals import AF, NOT_AF, Record
from training.monitor import augment
from training.monitor.augment import Labels

SHORT = 32  # intervals, about as many as a 30 s recording has
NOISY = 1024

Run = tuple[str, NDArray[np.int64], Labels]


def _runs(record: Record, rng: Generator) -> Iterator[Run]:
    """The record, and for ltafdb harder copies of it, each with the title of its row."""
    x, labels = record.intervals_ms, record.labels
    yield record.dataset, x, labels
    if record.dataset != "ltafdb":
        return
    yield "ltafdb, on a 10 ms clock", np.diff(np.cumsum(x) // 10 * 10, prepend=0), labels
    for start in range(0, len(x) - NOISY, 4 * NOISY):
        part = slice(start, start + NOISY)
        times_ms, kept = augment.sensing_errors(rng, np.cumsum(x[part], dtype=float), labels[part])
        sensed_ms = np.diff(np.rint(times_ms)).astype(np.int64).clip(*LIMITS_MS)
        yield "ltafdb, with sensing errors", sensed_ms, kept[1:]
    for start in range(0, len(x) - SHORT, 16 * SHORT):
        part = slice(start, start + SHORT)
        yield f"ltafdb, in runs of {SHORT} intervals", x[part], labels[part]


def table(records: Sequence[Record], models: Sequence[Weights]) -> str:
    """Pooled Se and Sp in Markdown. Model number k must not have seen fold k."""
    rng = np.random.default_rng(0)
    counts: dict[str, NDArray[np.int64]] = defaultdict(lambda: np.zeros((2, 2), np.int64))
    for record in records:
        for title, intervals_ms, labels in _runs(record, rng):
            right = (run_scores(intervals_ms, models[record.fold]) > 0) == (labels == AF)
            counts[title] += [(right[labels == k].sum(), (labels == k).sum()) for k in (AF, NOT_AF)]
    lines = ["| Held-out subjects | Se | Sp |", "|---|---|---|"]
    for title, rows in counts.items():
        se, sp = (f"{100 * right / total:.2f}" if total else "" for right, total in rows)
        lines.append(f"| {title} | {se} | {sp} |")
    return "\n".join(lines)
