"""What the recordings offer the classifier: labelled stretches, single beats and noise."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from cosen.evaluation.ecg import folds, marks
from numpy.typing import NDArray

from training import leads
from training.classifier.labels import HARMLESS, NARROW, NO_HEARTBEAT, NOISE, VF, VT
from training.corpus import Corpus
from training.leads import FS_HZ, Indices, Lead

STRETCH = 9 * FS_HZ
BEAT_BEFORE, BEAT_AFTER = 60, 130  # samples
_WINDOW = 4 * FS_HZ

#: ICU records with short wide runs, or an artefact, that one lead cannot tell from VT
#: (model-labelled). They are scored like the rest, but only their plain stretches teach.
_AMBIGUOUS = {"v119l", "f120s", "f121l", "v122s", "a123l", "f237l", "f414s", "f415l", "v612s"}
#: VF, and short runs of VT, at true alarms of cinc2015, in s (model-labelled).
_ICU_VF = {"f545l": (24, 75)}
_ICU_RUNS = {
    "v131l": (296.6, 298.9), "v309l": (294.9, 297.0), "v318s": (292.0, 294.6),
    "v329l": (296.7, 298.6), "v348s": (297.6, 300.0), "v448s": (294.4, 298.4),
    "v607l": (294.8, 297.8), "v625l": (295.7, 297.6), "v628s": (295.6, 297.8),
    "v630s": (296.6, 299.4), "v632s": (297.1, 299.0), "v636s": (297.6, 300.0),
    "v646s": (297.1, 300.0), "v648s": (298.2, 300.0), "v714s": (297.1, 300.0),
    "v733l": (296.5, 301.0), "v748s": (296.6, 300.0), "v803l": (292.0, 295.0),
    "v806s": (295.8, 297.4), "v815l": (296.0, 302.0), "v818s": (297.1, 300.0),
    "v828s": (294.8, 298.8), "v837l": (296.5, 299.3),
}  # fmt: skip


class Stretch(NamedTuple):
    """Samples, with what is known of their rhythm.

    Attributes:
        tachycardia: The class of its organised rhythm when that is fast, or 0 if it has none.
        bpm: The least and the most that its rate may be.
        also: The classes that it may belong to at any rate.
    """

    samples_mv: Lead
    record: str
    tachycardia: int = 0
    bpm: tuple[float, float] = (0, 0)
    also: int = 0


@dataclass
class Shelf:
    """Stretches of one kind and one fold, with the odds of drawing each."""

    stretches: list[Stretch] = field(default_factory=list)
    odds: list[float] = field(default_factory=list)

    def add(self, stretches: list[Stretch], weight: float) -> None:
        self.stretches += stretches
        self.odds += [weight / max(len(stretches), 1)] * len(stretches)


def _starts(first: int, end: int, step_s: int) -> range:
    return range(first, end - STRETCH + 1, step_s * FS_HZ)


def _bpm(beats: Indices, start: int) -> tuple[float, float]:
    """The least and the most mean rate of the 4 s windows in a stretch."""
    starts = np.arange(start, start + STRETCH - _WINDOW + 1, FS_HZ)
    first, last = (np.interp(at, beats, np.arange(len(beats))) for at in (starts, starts + _WINDOW))
    rates = (last - first) * 60 * FS_HZ / _WINDOW
    return float(rates.min()), float(rates.max())


def _harmless(name: str, x: Lead, beats: Indices, annotated: bool) -> Iterator[tuple[int, Stretch]]:
    """Stretches with their starts. Sensed beats give a rate only where they are alike."""
    alike = leads.like_the_last(x, beats)
    for start in _starts(0, len(x), 3):
        first, last = np.searchsorted(beats, (start, start + STRETCH))
        around = beats[max(first - 1, 0) : last + 1]
        longest = np.diff(beats[first:last], prepend=start, append=start + STRETCH).max()
        plain = longest < 2.5 * FS_HZ and alike[first:last].mean() > 0.75
        stretch = Stretch(x[start : start + STRETCH], name, also=HARMLESS)
        if plain or (annotated and last > first):
            also = 0 if plain else NOISE | NO_HEARTBEAT
            stretch = Stretch(stretch.samples_mv, name, NARROW, _bpm(around, start), also)
        yield start, stretch


def _ventricular(name: str, x: Lead, is_vt: bool) -> Stretch | None:
    """A stretch of a marked episode, unless it is flat, at the rail or agonal."""
    if leads.peak_to_peak_mv(x) < 0.12 or np.mean(np.abs(x[4:] - x[:-4]) < 1e-3) > 0.3:
        return None
    bpm, match = leads.repetition(x)
    if match > 0.7 or (is_vt and match > 0.45):
        return Stretch(x, name, VT, (bpm, bpm), 0 if match > 0.7 else VF)
    if (hz := leads.median_hz(x)) < 2.4:
        return None
    may_be_vt = is_vt or (match > 0.5 and hz < 3.8)
    return Stretch(x, name, also=VF | VT if may_be_vt else VF)


class Sources:
    """`shelves[kind, fold]` holds the stretches of the patients of one fold."""

    def __init__(self, corpus: Corpus) -> None:
        self.shelves: defaultdict[tuple[str, int], Shelf] = defaultdict(Shelf)
        for name, channels in ("cudb", 1), ("vfdb", 2):
            for record, x in corpus.leads(name, channels):
                self._add_marked(record, x)
        clear = set(marks.without_vt_or_vf(corpus.signals("cinc2015")))
        for record, x in corpus.leads("cinc2015"):
            self._add_icu(record.name, x, record in clear and record.name not in _AMBIGUOUS)
        for name in "mitdb", "svdb", "cpsc2021":
            for record, x in corpus.leads(name, 2):
                self._add_annotated(record.name, x, *corpus.annotated_beats(record))
        for name, channels, kind in ("aftdb", 2, "holter"), ("hand-held", 1, "hand-held"):
            for record, x in corpus.leads(name, channels):
                self._add_unmarked(kind, record.name, x, leads.sensed_beats(x))
        for record, x in corpus.leads("cinc2011", 12):
            self._add_unmarked("electrodes", record.name, x, leads.sensed_beats(x))
        for record in corpus.signals("ptb-xl"):
            self._add_resting(record.name, list(leads.load(record)))
        for name, x in corpus.noise():
            self._add_noise(name, x)

    def share(self, kind: str, fold: int) -> float:
        """How much of a kind this fold has, over what the average fold has."""
        weights = [sum(self.shelves[kind, each].odds) for each in range(folds.FOLDS)]
        return folds.FOLDS * weights[fold] / (sum(weights) or 1)

    def _add(self, kind: str, stretches: list[Stretch], weight: float = 1) -> None:
        """A lead counts by the root of its length, so that no long one dominates."""
        if stretches:
            shelf = self.shelves[kind, folds.fold(stretches[0].record)]
            shelf.add(stretches, weight * len(stretches) ** 0.5)

    def _add_harmless(self, kind: str, stretches: list[Stretch]) -> None:
        """Fast and unclear stretches, where mistakes are made, count for more."""
        self._add(kind, [s for s in stretches if not s.also and s.bpm[1] < 120])
        self._add(kind, [s for s in stretches if s.also and s.bpm[1] < 120], 4)
        self._add(kind, [s for s in stretches if s.bpm[1] >= 120], 4)

    def _add_episodes(self, name: str, x: Lead, spans: list[tuple[int, int, bool]]) -> None:
        """The first half minute of an episode, where therapy is decided, counts for more."""
        early: list[Stretch] = []
        late: list[Stretch] = []
        for first, end, is_vt in spans:
            for start in _starts(first, end, 1):
                if stretch := _ventricular(name, x[start : start + STRETCH], is_vt):
                    (early if start - first < 30 * FS_HZ else late).append(stretch)
        self._add("episode", early, 2)
        self._add("episode", late, 0.6)

    def _add_marked(self, record: Path, x: Lead) -> None:
        """These sets have unmarked VT and VF, so outside episodes only plain stretches count."""
        times_ms, names = marks.rhythms(record, FS_HZ)
        spans = [
            (e.start_ms * FS_HZ // 1000, e.end_ms * FS_HZ // 1000, e.kind == "VT")
            for e in marks.episodes(times_ms, names, len(x) * 1000 // FS_HZ)
        ]
        self._add_episodes(record.name, x, spans)
        plain = [
            stretch
            for start, stretch in _harmless(record.name, x, leads.sensed_beats(x), False)
            if not stretch.also
            and max(stretch.bpm[1], leads.repetition(stretch.samples_mv)[0]) < 130
            and not any(first - 2 * STRETCH < start < end + STRETCH for first, end, _ in spans)
        ]
        self._add("holter", plain, 3)

    def _add_icu(self, name: str, x: Lead, is_clear: bool) -> None:
        if name in _ICU_VF:
            first, end = (s * FS_HZ for s in _ICU_VF[name])
            self._add_episodes(name, x, [(first, end, False)])
        if name in _ICU_RUNS:
            first, end = (round(s * FS_HZ) for s in _ICU_RUNS[name])
            self._add("run", [Stretch(x[first:end], name)])
        beats = leads.sensed_beats(x)
        if is_clear:
            self._add_unmarked("icu", name, x, beats)
        else:
            found = _harmless(name, x[: 270 * FS_HZ], beats, False)
            self._add("icu", [s for _, s in found if not s.also and s.bpm[1] < 110])

    def _add_unmarked(self, kind: str, name: str, x: Lead, beats: Indices) -> None:
        stretches = [stretch for _, stretch in _harmless(name, x, beats, False)]
        self._add_harmless(kind, stretches)
        alike = leads.like_the_last(x, beats)
        if len(beats) > 20 and alike.mean() > 0.8 and np.median(np.diff(beats)) > FS_HZ // 2:
            self._add_beats("usual beat", name, x, beats[alike], 0.5 if kind == "icu" else 0.2)
        elif kind != "icu" and len(beats) > 8 and alike.mean() < 0.1:
            self._add("artefact", stretches)

    def _add_annotated(self, name: str, x: Lead, beats: Indices, symbols: NDArray[np.str_]) -> None:
        ventricular = np.isin(symbols, [*"VE!"])
        runs = beats[2:][ventricular[2:] & ventricular[1:-1] & ventricular[:-2]]
        self._add_harmless(
            "holter",
            [
                stretch
                for start, stretch in _harmless(name, x, beats, True)
                if not np.any(np.abs(runs - start - STRETCH // 2) < STRETCH // 2 + FS_HZ)
            ],
        )
        alone = np.diff(beats, append=len(x)) > BEAT_AFTER
        self._add_beats("usual beat", name, x, beats[alone & np.isin(symbols, [*"NLR"])], 1.5)
        self._add_beats("ventricular beat", name, x, beats[alone & np.isin(symbols, [*"V/"])], 1)

    def _add_beats(self, kind: str, name: str, x: Lead, beats: Indices, weight: float) -> None:
        beats = beats[:: len(beats) // 40 + 1]
        waves = leads.waves_at(x, beats, BEAT_BEFORE, BEAT_AFTER)
        self._add(kind, [Stretch(wave, name) for wave in waves if np.ptp(wave) > 0.3], weight)

    def _add_resting(self, name: str, twelve: list[Lead]) -> None:
        """A beat is ventricular if it is early, large, and unlike the rest in twelve leads."""
        beats = leads.sensed_beats(max(twelve, key=leads.peak_to_peak_mv))
        if len(beats) < 6:
            return
        waves = np.hstack(
            [leads.waves_at(leads.without_baseline(x), beats, 25, 35) for x in twelve]
        )
        usual, sizes = np.median(waves, axis=0), np.linalg.norm(waves, axis=1)
        match = waves @ usual / (sizes * np.linalg.norm(usual) + 1e-9)
        before, after = np.diff(beats, prepend=-FS_HZ), np.diff(beats, append=len(twelve[0]))
        early = (before < 0.85 * np.median(before)) & (before > 0.3 * FS_HZ) & (after > before)
        ventricular = early & (match < 0.6) & (sizes > 1.4 * np.median(sizes))
        for x in twelve:
            self._add_harmless("resting", [s for _, s in _harmless(name, x, beats, True)])
            self._add_beats("usual beat", name, x, beats[match > 0.9][1:3], 0.15)
            self._add_beats("ventricular beat", name, x, beats[ventricular][:3], 0.8)

    def _add_noise(self, name: str, x: Lead) -> None:
        for fold in range(folds.FOLDS):
            part = x[folds.noise_part(fold, len(x))]
            stretches = [Stretch(part[at : at + STRETCH], name) for at in _starts(0, len(part), 1)]
            self.shelves[name, fold].add(stretches, 1)
