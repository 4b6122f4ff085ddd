"""Examples for the network that finds flutter among the blocks that the monitor calls not AF.

vitaldb and ltafdb mark real flutter as AF. Simulated flutter adds what they have too little of:
long stretches of it, and its beginnings and ends.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from cosen.native import monitor
from cosen.native.methods import LIMITS_MS
from cosen.reference.flutter import too_fast
from cosen.reference.monitor_features import BLOCK
from cosen.reference.rhythm import flutter_rows
from numpy.random import Generator
from numpy.typing import NDArray

from training import intervals, vitaldb
from training.augment import log_uniform
from training.corpus import Corpus
from training.intervals import AF, NOT_AF, UNKNOWN, Record
from training.monitor import augment
from training.monitor.augment import Floats, Labels
from training.small.network import Recipe, Table

# The offset keeps the specificity in vitaldb at 98%.
RECIPE = Recipe("flutter", 12, decay=0.0002, offset=-0.6, folder="af", header="rhythm_parts.h")
STORIES, TURNS = 900, 4

LTAFDB, OTHER_SETS, SIMULATED, VITALDB = range(4)
_TITLES = ("ltafdb", "the other sets", "simulated flutter", "vitaldb")
_KINDS = {"ltafdb": LTAFDB, vitaldb.NAME: VITALDB}
#: For each kind, the weight of a block of AF or flutter and that of any other. vitaldb is small.
_WEIGHTS = ((2.0, 1.0), (2.0, 0.4), (0.4, 1.0), (4.0, 30.0))


def _slow(rng: Generator, count: int, width: float) -> Floats:
    """Noise of about unit variance that changes over `width` beats."""
    knots = np.arange(-rng.uniform(0, width), count + width, width)
    return np.interp(np.arange(count), knots, rng.standard_normal(len(knots)))


def _flutter(rng: Generator, count: int) -> Floats:
    """A steady atrial cycle, through an AV node whose recovery drifts over minutes."""
    drift = log_uniform(rng, 0.002, 0.035) * _slow(rng, count, log_uniform(rng, 200, 1000))
    drift += log_uniform(rng, 0.0005, 0.005) * _slow(rng, count, 24)
    cycles_ms = np.clip(rng.normal(228, 28), 175, 310) * np.exp(drift)
    unrest = rng.uniform(0.03, 0.2) * _slow(rng, count, log_uniform(rng, 100, 1000))
    unrest += rng.uniform(0.02, 0.12) * _slow(rng, count, 8)
    unrest += log_uniform(rng, 0.02, 0.2) * rng.standard_normal(count)
    refractories_ms = log_uniform(rng, 280, 600) * np.exp(unrest)
    every = rng.choice([1, 2, 2])  # the upper node may pass only every other wave
    slowest_ms, recovery_ms = rng.uniform(20, 150), rng.uniform(50, 160)
    intervals_ms, delay_ms = [], 0.0
    for cycle, refractory in zip(cycles_ms.tolist(), refractories_ms.tolist(), strict=True):
        waves = max(every * math.ceil((delay_ms + refractory) / (every * cycle)), 2)
        waited_ms = waves * cycle - delay_ms
        delay_ms = slowest_ms * math.exp((refractory - waited_ms) / recovery_ms)
        intervals_ms.append(waited_ms + delay_ms)
    return np.array(intervals_ms)


def _stretch(rng: Generator, records: Sequence[Record], label: int, count: int) -> Floats:
    """Up to `count` real intervals of one rhythm."""
    while True:
        record = records[int(rng.integers(len(records)))]
        start = rng.integers(len(record.labels))
        length = np.argmin(np.append(record.labels[start : start + count] == label, False))
        if length >= min(count, 200):
            return record.intervals_ms[start : start + length].astype(np.float64)


def _sinus(rng: Generator, records: Sequence[Record]) -> Floats:
    """Perhaps faster and steadier, as after an ablation, or with a pacemaker's lowest rate."""
    x = _stretch(rng, records, NOT_AF, round(log_uniform(rng, 500, 4000)))
    # Takes out the grid of 128 Hz, so that a finer clock is no sign of flutter.
    smooth = augment.smooth(x, 3)
    x = np.where(np.abs(x - smooth) < 12, smooth, x)
    kind = rng.random()
    if kind < 0.3:
        return augment.scale_variability(x, rng.uniform(0.4, 1)) * rng.uniform(0.85, 1.05)
    if kind < 0.45:  # a heart that has lost its nerves, or is paced throughout
        mean_ms = float(np.median(x))
        return np.asarray(rng.uniform(590, 1100) * (x / mean_ms) ** max(rng.uniform(-0.2, 0.6), 0))
    return np.minimum(x, rng.choice([857, 1000])) if kind < 0.5 else x


def _story(rng: Generator, records: Sequence[Record]) -> tuple[NDArray[np.int64], Labels]:
    """Sinus rhythm, AF and flutter in turns."""
    parts, labels, rhythm = [], [], -1
    for _ in range(TURNS):
        rhythm = rng.choice([other for other in range(3) if other != rhythm])
        count = round(log_uniform(rng, 100, 5000))
        if rhythm == 0:
            parts.append(_sinus(rng, records))
        else:
            parts.append(_flutter(rng, count) if rhythm == 1 else _stretch(rng, records, AF, 600))
        labels.append(np.full(len(parts[-1]), (NOT_AF, AF, UNKNOWN)[rhythm], np.int8))
    times_ms, truth = np.cumsum(np.concatenate(parts)), np.concatenate(labels)
    times_ms += log_uniform(rng, 0.3, 6) * rng.standard_normal(len(times_ms))
    if rng.random() < 0.25:
        times_ms, truth = augment.sensing_errors(rng, times_ms, truth)
    clock_ms = rng.choice([1, 1, 4, 5, 5, 1000 / 128, 10])
    whole_ms = np.rint(np.rint(times_ms / clock_ms) * clock_ms).astype(np.int64)
    return np.diff(whole_ms).clip(*LIMITS_MS), truth[1:]


def _rows(x: NDArray[np.int64], labels: Labels, fold: int, kind: int) -> Table:
    """The blocks that the monitor calls AF stay, with no weight, to be counted in the report."""
    usable = np.ones(len(x), np.bool_)
    scores = monitor.judge(x.astype(np.uint32), usable)[1].astype(np.int64)
    features = flutter_rows(x, usable, scores).features
    middles = slice(BLOCK // 2, len(features) * BLOCK, BLOCK)
    truth, asked = labels[middles], scores[middles] <= 0
    weight = asked * np.where(truth == AF, *_WEIGHTS[kind])
    if kind == VITALDB:  # a steady SVT must not outweigh all 2:1 flutter, which looks the same
        weight = np.where((truth != AF) & (features[:, 1] < 60), asked, weight)  # under 417 ms
    if kind == SIMULATED:  # steady slow flutter looks like too many healthy hearts to be claimed
        slow = np.clip((features[:, 1] - 85) / 30, 0, 1)  # from 510 to 650 ms
        weight *= np.where(truth == AF, 1 - 0.8 * slow, 1)
    weight *= np.where(too_fast(features), 1e-9, 1)  # never judged, but 0 means AF by the monitor
    return Table.of(features, truth == AF, weight, fold, kind).where(truth != UNKNOWN)


def _parts(records: Sequence[Record], stories: int, rng: Generator) -> Iterator[Table]:
    for record in records:
        kind = _KINDS.get(record.dataset, OTHER_SETS)
        yield _rows(record.intervals_ms, record.labels, record.fold, kind)
    for story in range(stories):
        fold = story % intervals.FOLDS
        own = [r for r in records if r.fold == fold and r.dataset == "ltafdb"]
        yield _rows(*_story(rng, own), fold, SIMULATED)


def examples(corpus: Corpus, rng: Generator) -> Table:
    records = intervals.load(corpus) + vitaldb.load(corpus)
    return Table.joined(_parts(records, corpus.most or STORIES, rng))


def report(table: Table, log_odds: NDArray[np.float64]) -> str:
    lines = []
    for kind, title in enumerate(_TITLES):
        own = table.kind == kind
        truth, by_monitor = table.truth[own], table.weight[own] == 0
        found = (log_odds[own] > 0) & ~too_fast(table.features[own])
        figures = [
            f"Se {called[truth].mean():.2%}, Sp {1 - called[~truth].mean():.2%}"
            for called in (by_monitor, by_monitor | found)
        ]
        lines.append(f"{title}: {figures[0]} without flutter; {figures[1]} with it")
    return "\n".join(lines)
