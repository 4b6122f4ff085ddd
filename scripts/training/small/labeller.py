"""Examples for the network that tells ventricular beats from other odd ones."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from cosen.ecg.beats import to_microvolts
from cosen.native import ffi, lib, pointer
from cosen.reference import labeller
from numpy.random import Generator
from numpy.typing import NDArray

from training.corpus import Corpus
from training.leads import FS_HZ
from training.small import annotated
from training.small.annotated import Lead
from training.small.network import Recipe, Table

# The offset balances missed and false ventricular beats, so that their count comes out right.
RECIPE = Recipe("labeller", 12, decay=0.001, offset=-0.4, folder="ecg", header="morphology_parts.h")
MATCH_MS = 150

# Rows of kind PLAIN are ventricular beats that never reach the network. They only count as missed.
RECORDED, RERECORDED, INSERTED, PLAIN = range(4)


def _rows(lead: Lead, kind: int, weight: float) -> Iterator[Table]:
    """The library's own features for each beat that it has the network judge."""
    state, samples_uv = ffi.new("cosen_lead_t *"), to_microvolts(lead.channels[0])
    lib.cosen_lead_init(state, ffi.new("cosen_sense_config_t *", (FS_HZ, 50)))
    start = pointer(samples_uv)
    block = ffi.new("cosen_samples_t *", (start, len(samples_uv)))
    beat, seen = state.beat, ffi.buffer(state.labeller.features)
    times, rows = [], bytearray()
    while lib.cosen_lead_next(state, block):
        if beat.oddness > labeller.PLAIN:
            times.append(beat.time_ms)
            rows += seen[:]
    features = np.frombuffer(rows, np.uint8).reshape(-1, len(seen))
    times_ms = np.array(times, np.int64)
    nearest = lead.nearest(times_ms)
    matched = np.abs(lead.beats[nearest] * 1000 // FS_HZ - times_ms) <= MATCH_MS
    symbols = np.where(matched, lead.symbols[nearest], "")
    kept = ~np.isin(symbols, ["F", "Q"])  # EC57 counts these neither way
    yield Table.of(features[kept], symbols[kept] == "V", weight, lead.fold, kind)
    if kind == RECORDED:
        unseen = max(np.sum(lead.symbols == "V") - np.sum(symbols == "V"), 0)
        yield Table.of(np.zeros((unseen, len(seen))), True, 0.0, lead.fold, PLAIN)


def _parts(corpus: Corpus, rng: Generator) -> Iterator[Table]:
    for lead in (*annotated.marked(corpus, "svdb"), *annotated.marked(corpus, "cpsc2021")):
        for channel in lead.channels:
            one = Lead(lead.subject, channel[None], lead.beats, lead.symbols, lead.rhythm)
            yield from _rows(one, RECORDED, 2.0)
        for start_s in 4 * [*range(0, round(lead.seconds), 300)]:
            piece = annotated.projected(rng, lead.piece(start_s, 300))
            if len(piece.beats) > 20:
                yield from _rows(annotated.rerecorded(rng, piece, 0.5), RERECORDED, 1.0)
                piece = annotated.with_wide_beats(rng, piece)
                yield from _rows(annotated.rerecorded(rng, piece, 0.4), INSERTED, 0.2)
    for name, lead in annotated.classed(corpus):
        for _ in range(3 * (name == "normal")):
            changed = annotated.with_wide_beats(rng, annotated.projected(rng, lead))
            yield from _rows(annotated.rerecorded(rng, changed, 0.2), INSERTED, 0.3)


def examples(corpus: Corpus, rng: Generator) -> Table:
    return Table.joined(_parts(corpus, rng))


def report(table: Table, log_odds: NDArray[np.float64]) -> str:
    called = (log_odds > 0) & (table.kind != PLAIN)
    chosen = np.isin(table.kind, [RECORDED, PLAIN])
    hits = np.sum(called & table.truth & chosen)
    true, found = np.sum(table.truth & chosen), np.sum(called & chosen)
    return (
        f"{true} ventricular beats in both leads of svdb and cpsc2021: "
        f"Se {hits / true:.1%}, +P {hits / found:.1%}"
    )
