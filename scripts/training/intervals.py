"""The training sets as labelled intervals, split by subject."""

from __future__ import annotations

import zlib
from dataclasses import dataclass

import numpy as np
from cosen._util.intervals import as_intervals
from cosen.io import Recording
from cosen.native.methods import within
from cosen.reading import read
from numpy.typing import NDArray

from training.corpus import Corpus

# afpdb is left out on purpose: some of its records are cut from nsrdb, a test set.
SETS = ("ltafdb", "nsr2db", "svdb", "cpsc2021")

# svdb has no rhythm marks, and the intervals of these records look like AF for long stretches.
DOUBTFUL_SVDB = frozenset(
    {"804", "841", "842", "845", "848", "849", "855", "859", "865", "866", "867", "868", "881"}
)

AF, NOT_AF, UNKNOWN = 1, 0, -1
FOLDS = 3


@dataclass(frozen=True)
class Record:
    """One recording without its gaps, with AF, NOT_AF or UNKNOWN for each interval."""

    dataset: str
    name: str
    intervals_ms: NDArray[np.int64]
    labels: NDArray[np.int8]

    @property
    def fold(self) -> int:
        """The validation fold, which all of a subject's records share."""
        subject = self.name.rsplit("_", 1)[0]
        return zlib.crc32(f"{self.dataset}/{subject}".encode()) % FOLDS


def count_near(flags: NDArray[np.bool_], reach: int) -> NDArray[np.int64]:
    return np.convolve(flags.astype(np.int64), np.ones(2 * reach + 1, np.int64), "same")


def _unmarked_af(recording: Recording) -> NDArray[np.bool_]:
    """Where beats marked normal are irregular, or supraventricular ones run on."""
    assert recording.beat_labels is not None
    x = recording.intervals_ms
    normal = count_near(recording.beat_labels.among("N"), 1) == 3
    jumps = normal & (np.abs(np.diff(x, append=x[-1])) > 0.15 * x)
    runs = count_near(recording.beat_labels.among("S"), 6) >= 11
    return count_near((count_near(jumps, 8) >= 5) | runs, 12) > 0


def _interrupts_af(recording: Recording) -> NDArray[np.bool_]:
    """Where a slow or ventricular rhythm is marked with AF on both sides: the AF went on."""
    assert recording.rhythm_labels is not None
    other = recording.rhythm_labels.among("SBR", "VT", "IVR", "B", "T")
    af = recording.rhythm_labels.among("AFIB")[~other]
    before = np.cumsum(~other)
    padded = np.concatenate(([False], af, [False]))
    return np.asarray(other & padded[before] & padded[before + 1])


def rhythm_of(dataset: str, recording: Recording) -> NDArray[np.int8]:
    """AF, NOT_AF or UNKNOWN for each interval."""
    labels = np.full(len(recording.intervals_ms), NOT_AF, np.int8)
    if dataset == "aftdb":
        labels[:] = AF
    elif dataset == "svdb" and recording.name in DOUBTFUL_SVDB:
        labels[:] = UNKNOWN
    elif dataset == "svdb":
        labels[_unmarked_af(recording)] = UNKNOWN
    elif recording.rhythm_labels is not None:
        labels[recording.rhythm_labels.among("AFIB")] = AF
        if dataset == "ltafdb":  # cpsc2021 marks episodes only, so its unmarked start is not AF
            labels[recording.rhythm_labels.among("") | _interrupts_af(recording)] = UNKNOWN
    return labels


def as_marked(recording: Recording) -> NDArray[np.int8]:
    """The labels with nothing left out: whatever is not marked as AF is not AF."""
    marked = recording.reference_af
    return (
        np.zeros(len(recording.intervals_ms), np.int8) if marked is None else marked.view(np.int8)
    )


def load(corpus: Corpus, everything: bool = False) -> list[Record]:
    """The records of the training sets. With `everything`, doubtful ones and stretches too."""
    records = []
    for dataset in SETS:
        for path in corpus.records(dataset):
            recording = read(path)
            x = recording.intervals_ms
            keep = within(as_intervals(x))
            labels = as_marked(recording) if everything else rhythm_of(dataset, recording)
            if (labels != UNKNOWN).any():
                records.append(Record(dataset, recording.name, x[keep], labels[keep]))
    return records
