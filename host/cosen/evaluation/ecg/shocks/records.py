"""The recordings that cases are made from, and what their annotations say."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from cosen.ecg import open_signal
from cosen.errors import InputError, SetupError
from cosen.evaluation import datasets
from cosen.evaluation.ecg import beats, folds, marks
from cosen.evaluation.ecg.shocks.cases import Ecg, Samples
from cosen.io import find
from cosen.io.wfdb import annotations as wfdb_annotations

SETS = ("cudb", "vfdb", "cinc2015", "mitdb", "svdb", "ltafdb", "nstdb", "sddb")
NOISES = ("bw", "em", "ma")
#: A marked episode is scored if it lasts this long.
LONG_MS = 20_000
#: An interval of AF outside this range is a missed or a false beat, or a pause.
_PLAUSIBLE_AF_MS = (250, 2000)
#: Scaled to 185 bpm, this share of the mean is 220 ms. A stretch with over 1% of its intervals
#: shorter than that is not used, because an AV node could not conduct it.
_SHORTEST_AF_SHARE = 0.68
_LTAFDB_HZ = 128


class Record:
    """A WFDB record. Each part is read when it is first asked for."""

    def __init__(self, path: Path, channel: str | int = 1) -> None:
        self.path, self.channel, self.name = path, channel, path.name
        self.patient = folds.patient(path.name)

    @cached_property
    def ecg(self) -> Ecg:
        signal = open_signal(self.path, channel=self.channel)
        return Ecg(self.name, signal.read(), signal.fs_hz)

    @cached_property
    def rhythms(self) -> tuple[list[int], list[str]]:
        return marks.rhythms(self.path, self.ecg.fs_hz)

    @cached_property
    def episodes(self) -> list[marks.Episode]:
        """Every marked VT, flutter and VF, however short."""
        return marks.episodes(*self.rhythms, self.ecg.duration_ms)

    @property
    def long_episodes(self) -> list[marks.Episode]:
        """Those that are scored. Marks may go on after the signal has ended."""
        last_ms = self.ecg.duration_ms
        return [e for e in self.episodes if min(e.end_ms, last_ms) - e.start_ms >= LONG_MS]

    @cached_property
    def beats(self) -> tuple[NDArray[np.int64], NDArray[np.str_]]:
        """The time in ms and the symbol of each annotated beat."""
        found = beats.reference_marks(self.path)
        is_beat = wfdb_annotations.IS_BEAT[found.codes]
        times_ms = np.rint(found.samples[is_beat] * 1000 / (found.fs_hz or self.ecg.fs_hz))
        return times_ms.astype(np.int64), np.array(wfdb_annotations.SYMBOLS)[found.codes[is_beat]]

    def harmless_start_ms(self, length_ms: int) -> int | None:
        """The start of the first stretch of this length with no marked VT or VF."""
        start_ms = 0
        for episode in self.episodes:
            if episode.start_ms < start_ms + length_ms:
                start_ms = episode.end_ms + marks.GRACE_MS
        return start_ms if start_ms + length_ms <= self.ecg.duration_ms else None


def with_signals(*names: str) -> list[Path]:
    """The records with a signal in those of these public sets that are here."""
    present = filter(datasets.present, names)
    return [record for name in present for record in beats.with_signals(datasets.records(name))]


@dataclass(frozen=True)
class Corpus:
    """Records by their use.

    Attributes:
        marked: With marks of VT and VF.
        harmless: Known to hold no VT or VF.
        annotated: With a label on each beat, to construct rhythms from.
        unusable: Why each record that fits none of these could not be read.
        public: Whether these are the public sets, to which sddb and the scores of sensing belong.
    """

    marked: Sequence[Path] = ()
    harmless: Sequence[Path] = ()
    annotated: Sequence[Path] = ()
    unusable: Sequence[tuple[str, str]] = ()
    public: bool = False

    @staticmethod
    def of_public_sets() -> Corpus:
        marked, annotated = with_signals("cudb", "vfdb"), with_signals("mitdb", "svdb")
        harmless = marks.without_vt_or_vf(with_signals("cinc2015"))
        if not (marked or harmless or annotated):
            raise SetupError("vfdb has no signals here: run `cosen data vfdb --signals`")
        return Corpus(marked, harmless, annotated, public=True)

    @staticmethod
    def named(inputs: Iterable[str | os.PathLike[str]]) -> Corpus:
        """These records, folders and public sets; or, with none, all the public sets."""
        paths = [Path(inputs)] if isinstance(inputs, str | os.PathLike) else list(map(Path, inputs))
        if not paths:
            return Corpus.of_public_sets()
        found = []
        for path in paths:
            is_set = str(path) in datasets.DATASETS and not path.exists()
            found += beats.with_signals(datasets.records(str(path)) if is_set else find([path]))
        if not found:
            raise InputError(f"{', '.join(map(str, paths))}: no WFDB record with a signal file")
        return Corpus.of(dict.fromkeys(found))

    @staticmethod
    def of(records: Iterable[Path]) -> Corpus:
        """Sort records by their `.atr` files, or by cinc2015's file ALARMS beside them."""
        marked: list[Path] = []
        harmless: list[Path] = []
        annotated, alarms, unusable = [], [], []
        for path in records:
            if marks.has_alarms(path):
                alarms.append(path)
                continue
            try:
                _, names = marks.rhythms(path, fs_hz=1)
                symbols = np.array(wfdb_annotations.SYMBOLS)[beats.reference_marks(path).codes]
            except InputError as error:
                unusable.append((path.name, str(error)))
                continue
            (marked if marks.VENTRICULAR.keys() & names else harmless).append(path)
            if "V" in symbols or ("N" in symbols and not marks.is_bracketed(path)):
                annotated.append(path)
        return Corpus(marked, [*harmless, *marks.without_vt_or_vf(alarms)], annotated, unusable)


def noises() -> list[Path]:
    """nstdb's three records of noise alone, where they are here."""
    return [record for record in with_signals("nstdb") if record.name in NOISES]


@lru_cache(maxsize=128)
def _af_runs(record: Path, count: int) -> list[NDArray[np.uint16]]:
    """A record's stretches of `count` intervals of AF, none of which overlap."""
    try:
        found = beats.reference_marks(record)
    except InputError:  # another record will serve
        return []
    at = found.samples[wfdb_annotations.IS_BEAT[found.codes]]
    changes, names = found.rhythms()
    in_af = np.array([False, *(name == "AFIB" for name in names)])[np.searchsorted(changes, at)]
    intervals_ms = np.rint(np.diff(at) * 1000 / (found.fs_hz or _LTAFDB_HZ))
    usable = in_af[1:] & (intervals_ms == np.clip(intervals_ms, *_PLAUSIBLE_AF_MS))
    whole = len(usable) // count * count
    runs = intervals_ms[:whole].reshape(-1, count)[usable[:whole].reshape(-1, count).all(axis=1)]
    if not len(runs):
        return []
    conductible = np.percentile(runs, 1, axis=1) >= _SHORTEST_AF_SHARE * runs.mean(axis=1)
    return list(runs[conductible].astype(np.uint16))


@lru_cache(maxsize=1)
def _af_records(root: Path) -> list[Path]:
    return datasets.records("ltafdb") if datasets.present("ltafdb") else []


def real_af(count: int, rng: Generator) -> Samples | None:
    """So many consecutive intervals of AF in ms, from a record of ltafdb; None without that set."""
    records = _af_records(datasets.root())
    for index in rng.permutation(len(records)):
        if runs := _af_runs(records[index], count):
            return runs[rng.integers(len(runs))].astype(np.float64)
    return None
