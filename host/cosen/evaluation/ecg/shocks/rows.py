"""The rows of the table: which cases each is made of."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cosen.ecg import sense
from cosen.evaluation.ecg import folds
from cosen.evaluation.ecg.marks import GRACE_MS, Episode
from cosen.evaluation.ecg.shocks import constructed, records
from cosen.evaluation.ecg.shocks.cases import Case, Ecg, random_for
from cosen.evaluation.ecg.shocks.lead_faults import FAULTS, with_fault
from cosen.evaluation.ecg.shocks.noise import with_noise
from cosen.evaluation.ecg.shocks.records import Record

BEFORE_EPISODE_MS, OF_EPISODE_MS = 60_000, 90_000
HARMLESS_MS, HARMLESS_ONSET_MS = 120_000, 30_000
#: Harmless records far outnumber annotated ones, so each gets only some of the faults.
FAULTS_PER_HARMLESS_RECORD = 2
BEFORE_CONSTRUCTION_MS, CONSTRUCTED_VT_DUE_MS = 180_000, 30_000
LOOSE_VT_MS = 400
#: The kind of a case that only decides whether others count.
CONTROL = "control"
_CONDUCTED = ("N", "L", "R")  # WFDB's normal beat, and those with bundle branch block

Maker = Callable[[Record, int], Iterator[Case]]


def _label(record: Record, episode: Episode) -> str:
    return f"{record.name}@{episode.start_ms // 1000}"


def _in_whole_record(record: Record, ecg: Ecg, kind: str = "") -> Iterator[Case]:
    for episode in record.long_episodes:
        label, due_ms = _label(record, episode), episode.end_ms + GRACE_MS
        name = f"{label}/{kind}" if kind else label
        control = f"{label}/{CONTROL}" if kind not in ("", CONTROL) else None
        yield Case(name, ecg, record.patient, kind, episode.start_ms, due_ms, control=control)


def clean(record: Record, seed: int) -> Iterator[Case]:
    return _in_whole_record(record, record.ecg)


def in_noises(record: Record, noises: Sequence[Path]) -> Iterator[Case]:
    """Each long episode as a control, and then under each of these records of noise."""
    ecg, fold = record.ecg, folds.fold(record.name)
    if noises and record.long_episodes and len((lead := sense(ecg.samples_mv, ecg.fs_hz)).times_ms):
        yield from _in_whole_record(record, ecg, CONTROL)
        for noise in noises:
            noisy = ecg.with_samples(with_noise(ecg.samples_mv, ecg.fs_hz, lead, noise, fold))
            yield from _in_whole_record(record, noisy, noise.name)


def _in_noise(record: Record, seed: int) -> Iterator[Case]:
    return in_noises(record, records.noises())


def _under_faults(record: Record, seed: int) -> Iterator[Case]:
    for episode in record.long_episodes:
        label, onset_ms = _label(record, episode), min(episode.start_ms, BEFORE_EPISODE_MS)
        end_ms = min(episode.end_ms + GRACE_MS, episode.start_ms + OF_EPISODE_MS)
        excerpt = record.ecg.cut(episode.start_ms - onset_ms, end_ms)
        due_ms, control = excerpt.duration_ms + GRACE_MS, f"{label}/{CONTROL}"
        yield Case(control, excerpt, record.patient, CONTROL, onset_ms, due_ms)
        for fault in FAULTS:
            name = f"{label}/{fault}"
            ecg = with_fault(excerpt, fault, onset_ms, random_for(name, seed))
            yield Case(name, ecg, record.patient, fault, onset_ms, due_ms, control=control)


def _harmless_under(record: Record, start_ms: int, faults: list[str], seed: int) -> Iterator[Case]:
    excerpt = record.ecg.cut(start_ms, start_ms + HARMLESS_MS)
    for fault in faults if excerpt.duration_ms > 2 * HARMLESS_ONSET_MS else ():
        name = f"{record.name}/{fault}"
        ecg = with_fault(excerpt, fault, HARMLESS_ONSET_MS, random_for(name, seed))
        yield Case(name, ecg, record.patient, fault, HARMLESS_ONSET_MS)


def _under_every_fault(record: Record, seed: int) -> Iterator[Case]:
    if (start_ms := record.harmless_start_ms(HARMLESS_MS)) is not None:
        yield from _harmless_under(record, start_ms, list(FAULTS), seed)


def _under_some_faults(record: Record, seed: int) -> Iterator[Case]:
    faults = random_for(record.name, seed).permutation(list(FAULTS))[:FAULTS_PER_HARMLESS_RECORD]
    return _harmless_under(record, 0, faults.tolist(), seed)


def _ingredients(record: Record, symbol: str) -> tuple[Ecg, constructed.Complex] | None:
    """Three minutes of a patient, up to where a premature beat could come, and one complex."""
    times_ms, symbols = record.beats
    start_ms = record.harmless_start_ms(BEFORE_CONSTRUCTION_MS)
    alone = np.diff(times_ms, append=times_ms[-1:]) > constructed.AFTER_BEAT_MS + 60
    if start_ms is None or not alone.any():
        return None
    chosen_ms = times_ms[alone & (symbols == symbol)]
    shape = constructed.typical_complex(record.ecg, chosen_ms, wide=symbol != "N")
    end_ms = start_ms + BEFORE_CONSTRUCTION_MS
    last_ms = times_ms[alone & (times_ms < end_ms) & (times_ms > end_ms - 5000)]
    if len(last_ms):
        end_ms = int(last_ms[-1]) + constructed.AFTER_BEAT_MS
    return (record.ecg.cut(start_ms, end_ms), shape) if shape else None


def _constructed_vt(record: Record, seed: int) -> Iterator[Case]:
    if found := _ingredients(record, "V"):
        onset_ms = found[0].duration_ms
        for kind, vt in constructed.VT_KINDS.items():
            name, settings = f"{record.name}/{kind}", {"vt_ms": vt.vt_ms} if vt.vt_ms else {}
            ecg = constructed.with_vt(*found, vt, random_for(name, seed))
            due_ms = onset_ms + CONSTRUCTED_VT_DUE_MS
            yield Case(name, ecg, record.patient, kind, onset_ms, due_ms, settings)


def _constructed_af(record: Record, seed: int) -> Iterator[Case]:
    commonest = Counter(record.beats[1].tolist()).most_common(1)
    usual = commonest[0][0] if commonest else ""
    if usual in _CONDUCTED and (found := _ingredients(record, usual)):
        count = max(constructed.af_beats(bpm) for bpm, _ in constructed.AF_KINDS.values())
        for kind, (bpm, vt_ms) in constructed.AF_KINDS.items():
            rng = random_for(name := f"{record.name}/{kind}", seed)
            if (af_ms := records.real_af(count, rng)) is not None:
                ecg, onset_ms = (
                    constructed.with_fast_af(*found, af_ms, bpm, rng),
                    found[0].duration_ms,
                )
                yield Case(name, ecg, record.patient, kind, onset_ms, settings={"vt_ms": vt_ms})


def _as_it_is(settings: Mapping[str, Any], record: Record, seed: int) -> Iterator[Case]:
    yield Case(record.name, record.ecg, record.patient, settings=settings)


@dataclass(frozen=True)
class Row:
    """One row of the table, which counts the cases that fail.

    Attributes:
        makers: For each use of a record in a `Corpus`, what makes the cases of one record. A record
            with two uses is taken once, for the first.
    """

    title: str
    makers: Mapping[str, Maker]


ROWS = {
    "clean": Row("VT/VF not treated, clean lead", {"marked": clean}),
    "faults": Row("VT/VF lost under a lead fault", {"marked": _under_faults}),
    "noise": Row("VT/VF lost in nstdb's noise at 6 dB", {"marked": _in_noise}),
    "vt": Row("Constructed VT not shocked in 30 s", {"annotated": _constructed_vt}),
    "af": Row("Constructed fast AF shocked", {"annotated": _constructed_af}),
    "icu": Row("Inappropriate shock in a recording", {"harmless": partial(_as_it_is, {})}),
    "icu400": Row(
        f"The same with vt_ms={LOOSE_VT_MS}",
        {"harmless": partial(_as_it_is, {"vt_ms": LOOSE_VT_MS})},
    ),
    "harmless": Row(
        "Inappropriate shock under a lead fault",
        {"annotated": _under_every_fault, "harmless": _under_some_faults},
    ),
}
