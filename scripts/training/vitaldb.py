"""The VitalDB Arrhythmia Database: beat times in surgery, with AF and flutter as one class."""

from __future__ import annotations

import csv
from pathlib import Path

import numpy as np
from cosen._util.intervals import as_intervals
from cosen.errors import SetupError
from cosen.evaluation import datasets
from cosen.native.methods import within

from training.corpus import Corpus
from training.intervals import AF, NOT_AF, UNKNOWN, Record

NAME = "vitaldb"
_LABELS = {"AFIB/AFL": AF, "": UNKNOWN, "Noise": UNKNOWN, "Unclassifiable": UNKNOWN}


def load(corpus: Corpus) -> list[Record]:
    """A record for each case."""
    folder = datasets.root() / NAME
    if not (files := sorted(folder.glob("Annotation_file_*.csv"))):
        raise SetupError(f"training needs the annotation files of {NAME} in {folder}")
    return [_case(file) for file in corpus.limited(files)]


def _case(file: Path) -> Record:
    with file.open(newline="", encoding="utf-8-sig") as lines:
        beats = [row for row in csv.DictReader(lines) if row["beat_type"]]
    beats.sort(key=lambda row: float(row["time_second"]))
    x = np.diff(np.rint([1000 * float(row["time_second"]) for row in beats])).astype(np.int64)
    labels = np.array([_LABELS.get(row["rhythm_label"], NOT_AF) for row in beats[1:]], np.int8)
    keep = within(as_intervals(np.maximum(x, 1)))
    return Record(NAME, file.stem.rpartition("_")[2], x[keep], labels[keep])
