"""The public recordings that the networks learn from."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from cosen.errors import SetupError
from cosen.evaluation import datasets
from cosen.evaluation.ecg.beats import reference_marks, with_signals
from cosen.io.wfdb.annotations import SYMBOLS
from numpy.typing import NDArray

from training.leads import FS_HZ, Indices, Lead, load

#: Sets that only training reads. Each is a folder of WFDB records beside those of `cosen data`.
_UNLISTED = {"ptb-xl": "ptb-xl/records100", "cinc2011": "cinc2011"}
_LONGEST = 2100 * FS_HZ  # of the samples of a lead that `leads` gives


@dataclass(frozen=True)
class Corpus:
    """Where the recordings are.

    Attributes:
        hand_held: A folder of cinc2017's records, with their REFERENCE.csv.
        most: How many records of each set are read, for a trial run.
    """

    hand_held: Path
    most: int | None = None

    def limited(self, records: list[Path]) -> list[Path]:
        """At most `most` of them, spread evenly."""
        return records[:: -(-len(records) // self.most)] if self.most and records else records

    def records(self, name: str) -> list[Path]:
        return self.limited(datasets.records(name))

    def signals(self, name: str) -> list[Path]:
        """Those records of a set that have their signals. The set "hand-held" is that folder."""
        if name in datasets.DATASETS:
            return self.limited(with_signals(datasets.records(name)))
        folder = self.hand_held if name == "hand-held" else datasets.root() / _UNLISTED[name]
        if not (found := sorted(header.with_suffix("") for header in folder.rglob("*.hea"))):
            raise SetupError(f"training needs the records of {name} in {folder}")
        return self.limited(found)

    @staticmethod
    def noise() -> Iterator[tuple[str, Lead]]:
        """Both leads of nstdb's baseline wander, electrode motion and muscle artefact."""
        for record in datasets.records("nstdb"):
            for x in load(record) if record.name in ("bw", "em", "ma") else ():
                yield record.name, x

    def leads(self, name: str, channels: int = 1) -> Iterator[tuple[Path, Lead]]:
        """The first so many leads of each record."""
        for record in self.signals(name):
            for x in load(record)[:channels, :_LONGEST]:
                yield record, x

    @staticmethod
    def annotated_beats(record: Path) -> tuple[Indices, NDArray[np.str_]]:
        """Where a record's beats lie in its leads, and their symbols."""
        marks = reference_marks(record)
        symbols = np.array(SYMBOLS)[marks.codes]
        beats = np.isin(symbols, [*"NLRBAaJSVrFejnE/fQ!"])
        at = marks.samples[beats] * FS_HZ / wfdb.rdheader(str(record)).fs
        return at.astype(np.int64), symbols[beats]
