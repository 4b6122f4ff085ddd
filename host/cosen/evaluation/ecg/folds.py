"""Cross-validation by patient: for each fold, a classifier that was trained on the others."""

import json
import re
import zlib
from functools import cache
from pathlib import Path

from cosen.ecg import classifier, vf_test

FOLDS = 4
FILE = Path(__file__).with_name("vf_folds.json")
"""The folds of release 0.2.0's VF test, which are other folds than the classifier's."""
_ICU = re.compile(r"[abftv](\d{3})[ls]")
_ICU_BLOCK = 50  # neighbouring numbers of cinc2015 are often one patient


def patient(record: str) -> str:
    """What the records of one person share, as far as the sets tell."""
    if icu := _ICU.fullmatch(record):
        return f"icu {int(icu[1]) // _ICU_BLOCK}"
    if record.startswith("data_"):  # cpsc2021
        return record.rpartition("_")[0]
    if noisy_copy := re.fullmatch(r"(11[89])e_?\d+", record):  # nstdb's copies of mitdb's records
        return noisy_copy[1]
    return "201" if record == "202" else record  # two tapes of one patient of mitdb


def fold(record: str) -> int:
    """The fold of a record, and of all that is constructed from its patient."""
    if icu := _ICU.fullmatch(record):  # there are too few blocks for a hash to share them evenly
        return int(icu[1]) // (2 * _ICU_BLOCK) % FOLDS
    return zlib.crc32(patient(record).encode()) % FOLDS


def noise_part(fold: int, count: int) -> slice:
    """Which of the `count` samples of a noise recording of nstdb belong to a fold."""
    return slice(count * fold // FOLDS, count * (fold + 1) // FOLDS)


def classifier_file(number: int) -> Path:
    return Path(__file__).with_name(f"classifier_fold{number}.json")


@cache
def _classifier(number: int) -> classifier.Model:
    return classifier.Model.from_file(classifier_file(number))


def classifier_without(record: str) -> classifier.Model:
    """The classifier that never saw this record's patient, nor that fold's part of the noise."""
    return _classifier(fold(record))


@cache
def _vf_models() -> list[vf_test.Model]:
    return list(json.loads(FILE.read_text()))


def model_without(record: str) -> vf_test.Model:
    """Weights of the VF test that never saw this record's patient."""
    models = _vf_models()
    return models[zlib.crc32(patient(record).encode()) % len(models)]
