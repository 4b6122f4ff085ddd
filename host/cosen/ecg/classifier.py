"""The C library's rhythm classifier on its own, run all along a lead."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.ecg.beats import as_lead, check_rate
from cosen.errors import InputError
from cosen.native import ffi, lib, pointer

CLASSES = (
    "vf_or_polymorphic",
    "monomorphic_vt",
    "narrow_tachycardia",
    "slow_rhythm",
    "noise",
    "no_heartbeat",
)
FS_HZ = 125
_WEIGHTS_FORMAT = 2
_LOGIT_ONE = 8
_LARGEST_BIAS = 2**29  # with which no sum can overflow
_FIRST_VERDICT = 576  # samples


class Model:
    """Weights for the classifier. `struct` is a `const cosen_classifier_model_t *`, which is valid
    for as long as this object lives. Without `layers` they are the library's own."""

    def __init__(self, layers: dict[str, Any] | None = None) -> None:
        self.struct = ffi.new("cosen_classifier_model_t *", lib.cosen_classifier_model)
        self._tables: list[Any] = []
        if layers is not None and len(layers) != len(self.struct.layer):
            raise ValueError(f"the classifier has {len(self.struct.layer)} layers")
        for layer, (name, given) in zip(self.struct.layer, (layers or {}).items(), strict=False):
            weights, biases = (np.array(given[part], np.int64) for part in ("weights", "biases"))
            if (weights.shape, biases.shape) != ((layer.units, layer.inputs), (layer.units,)):
                raise ValueError(f"{name} needs {layer.units} units of {layer.inputs} inputs")
            for what, values, most in ("weight", weights, 127), ("bias", biases, _LARGEST_BIAS):
                if (largest := np.abs(values).max()) > most:
                    raise ValueError(f"{name} has a {what} of size {largest}, over {most}")
            if not 0 <= given["shift"] < 31:
                raise ValueError(f"the shift of {name} is outside 0 to 30")
            self._tables += [pointer(weights.astype(np.int8)), pointer(biases.astype(np.int32))]
            layer.weights, layer.biases, layer.shift = *self._tables[-2:], given["shift"]

    @classmethod
    def from_file(cls, path: Path) -> Model:
        """From a file that scripts/train.py wrote."""
        try:
            stored = json.loads(path.read_bytes())
            if stored["format"] != _WEIGHTS_FORMAT:
                raise ValueError(f"its format is {stored['format']}, not {_WEIGHTS_FORMAT}")
            return cls(dict(stored["layers"]))
        except (OSError, ValueError, KeyError, TypeError, OverflowError) as error:
            raise InputError(f"{path} holds no weights for the classifier: {error}") from error


@dataclass(frozen=True)
class Verdicts:
    """One for every 1.024 s of a lead, each on the 4 s before it.

    Attributes:
        times_s: When the device has each, since the first sample.
        logits: A column for each of `CLASSES`, in natural logarithms. The likeliest has 0.
        shockable: The natural logarithm of the odds on the first two classes.
    """

    times_s: NDArray[np.float64]
    logits: NDArray[np.float64]
    shockable: NDArray[np.float64]

    @property
    def classes(self) -> list[str]:
        """The likeliest class of each verdict."""
        return [CLASSES[index] for index in self.logits.argmax(axis=1)]


def classify_levels(levels_uv: NDArray[np.uint16], model: Model | None = None) -> Verdicts:
    """From levels at 125 Hz, as the device's history holds them."""
    levels_uv, model = np.ascontiguousarray(levels_uv, np.uint16), model or Model()
    rows = np.empty((len(levels_uv) // lib.COSEN_CLASSIFIER_PERIOD, len(CLASSES) + 1), np.int8)
    count = lib.batch_classify(model.struct, pointer(levels_uv), len(levels_uv), pointer(rows))
    times_s = (_FIRST_VERDICT + lib.COSEN_CLASSIFIER_PERIOD * np.arange(count)) / FS_HZ
    return Verdicts(times_s, rows[:count, :-1] / _LOGIT_ONE, rows[:count, -1] / _LOGIT_ONE)


def as_levels(samples_mv: ArrayLike, fs_hz: float) -> NDArray[np.uint16]:
    """The mean of each 8 ms, within 32 mV of the median. A missing sample holds the last level."""
    check_rate(fs_hz)
    lead = as_lead(samples_mv).astype(np.float64)
    count, present = int(len(lead) * FS_HZ / fs_hz), np.isfinite(lead)
    if not present.any():
        return np.zeros(count, np.uint16)
    lead = lead[np.maximum.accumulate(np.where(present, np.arange(len(lead)), present.argmax()))]
    areas = np.cumsum(np.append(0, np.clip(1000 * (lead - np.median(lead)), -32_767, 32_767)))
    at_edges = np.interp(np.arange(count + 1) * (fs_hz / FS_HZ), np.arange(len(areas)), areas)
    return np.asarray(np.rint(np.diff(at_edges) * (FS_HZ / fs_hz)) + 32_768, np.uint16)


def classify(samples_mv: ArrayLike, fs_hz: float, model: Model | None = None) -> Verdicts:
    """The rhythm all along a lead. The device asks the classifier only when it needs to, after
    removing offset steps and pacing spikes; this gives it the lead as it is.

    >>> flutter = np.sin(2 * np.pi * 5 * np.arange(1500) / 250)
    >>> classify(flutter, 250).classes
    ['vf_or_polymorphic', 'vf_or_polymorphic']
    """
    return classify_levels(as_levels(samples_mv, fs_hz), model)
