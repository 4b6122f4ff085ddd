"""The monitor with its two second opinions: on the waveform, and on flutter."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosen.reference import ecg_opinion, flutter, monitor, network
from cosen.reference.labels import AF, GAP, NOT_AF, UNJUDGED, Labels, stretches
from cosen.reference.monitor_features import BLOCK
from cosen.reference.network import Integers

SHORTEST_RUN = 3  # intervals that the waveform network judges


class Rows(NamedTuple):
    """A network's features, and for each interval the row that speaks for it, or -1."""

    features: Integers
    of_interval: Integers


def _runs(usable: NDArray[np.bool_], shortest: int) -> list[slice]:
    return [run for run in stretches(usable) if run.stop - run.start >= shortest]


def ecg_rows(
    x: NDArray[Any], usable: NDArray[np.bool_], scores: Integers, sensed: NDArray[np.void]
) -> Rows:
    of_interval, parts, done = np.full(len(x), -1), [], 0
    for run in _runs(usable, SHORTEST_RUN):
        piece = np.arange(run.stop - run.start) // BLOCK
        counts, starts = np.bincount(piece), np.arange(0, len(piece), BLOCK)
        means = (
            np.add.reduceat(ecg_opinion.measures(x[run], sensed[run]), starts) // counts[:, None]
        )
        parts.append((means, counts, scores[run][starts], np.arange(len(counts))[::-1]))
        of_interval[run] = done + piece
        done += len(counts)
    if not parts:
        return Rows(np.empty((0, 0), np.int64), of_interval)
    return Rows(ecg_opinion.features(*map(np.concatenate, zip(*parts, strict=True))), of_interval)


def flutter_rows(x: NDArray[Any], usable: NDArray[np.bool_], scores: Integers) -> Rows:
    of_interval, parts, done = np.full(len(x), -1), [], 0
    for run in _runs(usable, BLOCK):
        count = (run.stop - run.start) // BLOCK
        whole = slice(run.start, run.start + count * BLOCK)
        parts.append((x[whole].reshape(-1, BLOCK), scores[whole][::BLOCK], np.arange(count)[::-1]))
        of_interval[run] = done + np.minimum(np.arange(run.stop - run.start) // BLOCK, count - 1)
        done += count
    if not parts:
        return Rows(np.empty((0, 0), np.int64), of_interval)
    return Rows(flutter.features(*map(np.concatenate, zip(*parts, strict=True))), of_interval)


def _opinion(name: str, rows: Rows) -> tuple[NDArray[np.bool_], Integers]:
    """The intervals that a network judges, and their scores."""
    judged = rows.of_interval >= 0
    if not judged.any():
        return judged, np.empty(0, np.int64)
    return judged, network.score(network.trained(name), rows.features)[rows.of_interval[judged]]


def _mostly_paced(usable: NDArray[np.bool_], sensed: NDArray[np.void]) -> NDArray[np.bool_]:
    """The intervals about which two beats in five are paced."""
    found, pieces = np.zeros(len(usable), np.bool_), []
    paced = 255 * (sensed["beat_class"] == ecg_opinion.PACED)
    if not paced.any():
        return found
    for run in _runs(usable, SHORTEST_RUN):
        starts = range(run.start, run.stop, BLOCK)
        pieces += [(a, min(a + BLOCK, run.stop), (run.stop - 1 - a) // BLOCK) for a in starts]
    counts = np.array([stop - start for start, stop, _ in pieces])
    sums = counts * np.array(
        [paced[start:stop].sum() // (stop - start) for start, stop, _ in pieces]
    )
    for i, (start, stop, later) in enumerate(pieces):
        near = slice(max(i - ecg_opinion.WIDE, 0), i + min(later, ecg_opinion.WIDE) + 1)
        found[start:stop] = sums[near].sum() // counts[near].sum() >= 102
    return found


def judge(
    x: NDArray[Any],
    usable: NDArray[np.bool_],
    sensed: NDArray[np.void] | None = None,
    with_flutter: bool = False,
) -> tuple[Labels, Integers]:
    """Each interval's label and score. The score is 0 where there is no verdict."""
    labels, first = monitor.judge(x, usable)
    judged, scores = labels <= AF, first.copy()
    if sensed is not None:
        judged, second = _opinion("ecg_opinion", ecg_rows(x, usable, first, sensed))
        scores[judged] = np.where(_mostly_paced(usable, sensed)[judged], -32768, second)
    if with_flutter:
        rows = flutter_rows(x, usable, first)
        reached, third = _opinion("flutter", rows)
        if reached.any():
            stands = (scores[reached] > 0) | flutter.too_fast(rows.features)[
                rows.of_interval[reached]
            ]
            scores[reached] = np.where(stands, scores[reached], third)
    verdicts = np.where(scores > 0, AF, NOT_AF)
    return np.where(usable, np.where(judged, verdicts, UNJUDGED), GAP), scores
