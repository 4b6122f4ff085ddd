"""Examples for the network that weighs the monitor's score against the P waves and beat labels."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from cosen import ecg
from cosen._util.intervals import as_intervals
from cosen.errors import InputError
from cosen.native import lib, monitor
from cosen.native.methods import within
from cosen.native.sensed import SENSED, Records
from cosen.reading import read
from cosen.reference.rhythm import ecg_rows
from numpy.random import Generator
from numpy.typing import NDArray

from training import intervals
from training.augment import log_uniform
from training.corpus import Corpus
from training.intervals import AF, NOT_AF, UNKNOWN
from training.leads import FS_HZ
from training.monitor.augment import Labels
from training.small import annotated
from training.small.annotated import Lead
from training.small.network import Recipe, Table

RECIPE = Recipe("ecg_opinion", 12, decay=0.001, offset=0, folder="af", header="rhythm_parts.h")

# Each class's share of cinc2017, by which its recordings are weighted.
SHARES = {"AF": 0.09, "normal": 0.59, "other": 0.29, "noisy": 0.03}
GRAFT_BEATS, GRAFTS = 400, 24  # from each record of ltafdb

# Whole short recordings, 10 s pieces and long leads: as recorded, and changed. Then the grafts.
WHOLE, PIECE, LONG, WHOLE_CHANGED, PIECE_CHANGED, LONG_CHANGED, GRAFT, GRAFT_PIECE = range(8)
# Each kind's share of the training, and the share of AF in it. F1 is best where AF is called from
# a chance of about 0.4, which a share of 13% for 9% brings about. ECGs of 10 s come from clinics.
MIX = {
    WHOLE: (1.5, 0.13),
    WHOLE_CHANGED: (1.0, 0.13),
    PIECE: (1.0, 0.2),
    PIECE_CHANGED: (0.7, 0.2),
    LONG: (0.3, 0.3),
    LONG_CHANGED: (0.7, 0.3),
    GRAFT: (1.0, 0.35),
    GRAFT_PIECE: (0.4, 0.2),
}


def _rows(sensed: Records, labels: Labels, weight: float, fold: int, kind: int) -> Iterator[Table]:
    """`weight` is shared among the intervals."""
    x = as_intervals(sensed["interval_ms"])
    usable = within(x) & ~sensed["noisy"]
    scores = monitor.judge(x, usable)[1].astype(np.int64)
    features, of_interval = ecg_rows(x.astype(np.int64), usable, scores, sensed)
    if len(features):
        known = (of_interval >= 0) & (labels != UNKNOWN)
        counts, af = (
            np.bincount(of_interval[known], values[known], len(features))
            for values in (np.ones(len(x)), labels == AF)
        )
        table = Table.of(features, 2 * af > counts, weight * counts / len(x), fold, kind)
        yield table.where(counts > 0)


def _sensed(lead: Lead) -> Records:
    return ecg.sense(lead.channels[0], FS_HZ).records[1:]


def _lead_rows(lead: Lead, weight: float, kind: int) -> Iterator[Table]:
    if len(lead.beats) > 2 and len(sensed := _sensed(lead)):
        labels = lead.rhythm[lead.nearest(sensed["time_ms"])]
        yield from _rows(sensed, labels, weight, lead.fold, kind)


def _changed(rng: Generator, lead: Lead, wide_share: float) -> Lead:
    lead = annotated.projected(rng, lead)
    if rng.random() < wide_share:
        lead = annotated.with_wide_beats(rng, lead)
    return annotated.rerecorded(rng, lead, 0.3)


def _short(rng: Generator, lead: Lead, weight: float) -> Iterator[Table]:
    yield from _lead_rows(lead, weight, WHOLE)
    for _ in range(2):
        yield from _lead_rows(_changed(rng, lead, 0.1), weight, WHOLE_CHANGED)
    for start_s in range(0, min(int(lead.seconds) - 9, 30), 10):
        yield from _lead_rows(lead.piece(start_s, 10), weight, PIECE)
        piece = lead.piece(rng.uniform(0, lead.seconds - 10), 10)
        yield from _lead_rows(_changed(rng, piece, 0.1), weight, PIECE_CHANGED)


def _long(rng: Generator, lead: Lead) -> Iterator[Table]:
    weight = lead.seconds**0.5
    for channel in lead.channels:
        one = Lead(lead.subject, channel[None], lead.beats, lead.symbols, lead.rhythm)
        yield from _lead_rows(one, weight, LONG)
    starts_s = 4 * [*range(0, round(lead.seconds), 300)]
    for start_s in starts_s:
        changed = _changed(rng, lead.piece(start_s, 300), 0.4)
        yield from _lead_rows(changed, weight / len(starts_s), LONG_CHANGED)


class Donors:
    """Short recordings of one rhythm, which lend their P waves to intervals of a like rate."""

    def __init__(self, sensed: Sequence[Records]) -> None:
        self._sensed = sorted(sensed, key=lambda records: records["interval_ms"].mean())
        self._means_ms = [records["interval_ms"].mean() for records in self._sensed]

    def draw(self, rng: Generator, mean_ms: float, count: int) -> NDArray[np.void]:
        at = np.searchsorted(self._means_ms, mean_ms) + rng.integers(-15, 15)
        records = self._sensed[int(np.clip(at, 0, len(self._sensed) - 1))]
        return records[rng.integers(len(records), size=count)]


def _grafted(
    rng: Generator,
    donors: Mapping[int, Donors],
    x: NDArray[np.int64],
    symbols: NDArray[np.str_],
    labels: Labels,
) -> Records:
    """Records for these intervals, with the P waves of other people."""
    sensed, sinus = np.zeros(len(x), SENSED), (labels == NOT_AF) & (symbols == "N")
    for label, chosen in (NOT_AF, sinus), (AF, ~sinus):
        if chosen.any():
            sensed[chosen] = donors[label].draw(rng, x[chosen].mean(), chosen.sum())
    sensed["interval_ms"], sensed["noisy"] = x, False
    sensed["beat_class"][symbols == "V"] = lib.COSEN_BEAT_VENTRICULAR
    return sensed


def _grafts(
    corpus: Corpus, rng: Generator, donors: Mapping[int, Mapping[int, Donors]]
) -> Iterator[Table]:
    """ltafdb's intervals and beat labels stand in for long leads, mostly where the monitor errs,
    and for the slow hearts that the short recordings lack."""
    for path in corpus.records("ltafdb"):
        recording = read(path)
        x, symbols = recording.intervals_ms, recording.symbols
        assert symbols is not None
        labels = intervals.rhythm_of("ltafdb", recording)
        fold = intervals.Record("ltafdb", recording.name, x, labels).fold
        whole = len(x) - len(x) % GRAFT_BEATS
        called = monitor.judge(as_intervals(x), within(as_intervals(x)))[0] == lib.COSEN_LABEL_AF
        wrong = (called != (labels == AF))[:whole].reshape(-1, GRAFT_BEATS).mean(axis=1)
        chance = (0.01 + np.sqrt(wrong)) / np.sum(0.01 + np.sqrt(wrong))
        for start in GRAFT_BEATS * rng.choice(len(chance), GRAFTS, p=chance):
            part = slice(start, start + GRAFT_BEATS)
            sensed = _grafted(rng, donors[fold], x[part], symbols[part], labels[part])
            yield from _rows(sensed, labels[part], 1.0, fold, GRAFT)
        for start in rng.integers(len(x) - 40, size=2 * GRAFTS):
            scaled = (
                x[start : start + 40] * log_uniform(rng, 600, 1500) / x[start : start + 40].mean()
            )
            piece = scaled[scaled.cumsum() < 9300].astype(np.int64)
            if len(piece):
                part = slice(start, start + len(piece))
                sensed = _grafted(rng, donors[fold], piece, symbols[part], labels[part])
                yield from _rows(sensed, labels[part], 1.0, fold, GRAFT_PIECE)


def _parts(corpus: Corpus, rng: Generator) -> Iterator[Table]:
    short = list(annotated.classed(corpus))
    names = [name for name, _ in short]
    lenders: dict[tuple[int, int], list[Records]] = {}
    for name, lead in short:
        yield from _short(rng, lead, SHARES[name] / names.count(name))
        sensed = _sensed(lead)[3:-1]
        sensed = sensed[~sensed["noisy"] & (sensed["beat_class"] != lib.COSEN_BEAT_VENTRICULAR)]
        if name != "noisy" and len(sensed) > 15:
            lenders.setdefault((lead.fold, int(lead.rhythm[0])), []).append(sensed)
    for dataset in "svdb", "cpsc2021", "aftdb":
        for lead in annotated.marked(corpus, dataset):
            yield from _long(rng, lead)
    if len(lenders) < 2 * intervals.FOLDS:
        raise InputError(f"{corpus.hand_held} has too few clean recordings with and without AF")
    folds = range(intervals.FOLDS)
    yield from _grafts(
        corpus, rng, {k: {y: Donors(lenders[k, y]) for y in (NOT_AF, AF)} for k in folds}
    )


def mixed(table: Table) -> Table:
    """The same rows, weighted as MIX says."""
    weight = table.weight.copy()
    for kind, (share, af_share) in MIX.items():
        for truth, part in (True, af_share), (False, 1 - af_share):
            own = (table.kind == kind) & (table.truth == truth)
            weight[own] *= share * part / weight[own].sum()
    return table._replace(weight=weight)


def examples(corpus: Corpus, rng: Generator) -> Table:
    return mixed(Table.joined(_parts(corpus, rng)))


def report(table: Table, log_odds: NDArray[np.float64]) -> str:
    """Short recordings by the verdict on most of each, and long ones by the interval. Only what
    was judged counts. F1 is for 9% of AF."""
    lines = []
    for kind, title in (WHOLE, "30 s"), (PIECE, "10 s"), (LONG, "long leads"), (GRAFT, "grafts"):
        own = table.where(table.kind == kind)
        unit = np.arange(len(own.group)) if kind in (LONG, GRAFT) else own.group
        weight, truth = (np.bincount(unit, own.weight * v) for v in (1, own.truth))
        figures = []
        for called in own.features[:, 0] > 128, log_odds[table.kind == kind] > 0:
            verdict = 2 * np.bincount(unit, own.weight * called) > weight
            se = truth[verdict].sum() / truth.sum()
            false = (weight - truth)[verdict].sum() / (weight - truth).sum()
            f1 = 2 * se / (1 + se + false * (1 - SHARES["AF"]) / SHARES["AF"])
            figures.append(f"Se {se:.1%}, Sp {1 - false:.1%}, F1 {f1:.3f}")
        lines.append(f"{title}: {figures[0]} from intervals; {figures[1]} with the waveform")
    return "\n".join(lines)
