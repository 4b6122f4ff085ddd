"""The C library's VF test on its own, on windows of a lead."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.ecg.beats import Beats, Sensor, as_lead, check_rate, to_microvolts
from cosen.native import ffi, lib, pointer
from cosen.native.sensed import SENSED, records_pointer

WINDOW_S = 4
Model = Mapping[str, Any]
"""Weights, with the fields of `cosen_vf_model_t`."""


def measures(samples_mv: ArrayLike, fs_hz: float, every_s: int = WINDOW_S) -> NDArray[np.uint8]:
    """A row of the test's measures (vf_test.h) for each window. The first ends at 4 s."""
    whole_hz, lead = check_rate(fs_hz), as_lead(samples_mv)
    present = lead[np.isfinite(lead)]
    samples_uv = to_microvolts(lead - (np.median(present[:whole_hz]) if len(present) else 0))
    state = ffi.new("cosen_lead_t *")
    config = ffi.new("cosen_sense_config_t *", (whole_hz, lib.cosen_sense_defaults.sensitivity_uv))
    lib.cosen_lead_init(state, config)
    ends = range(WINDOW_S * whole_hz, len(lead) + 1, every_s * whole_hz)
    found = np.empty((len(ends), lib.COSEN_VF_MEASURES), np.uint8)
    room = max(WINDOW_S, every_s) * whole_hz // 8 + 8
    unread = records_pointer(np.zeros(room, SENSED)), pointer(np.empty(room, np.int64))
    history, start = ffi.addressof(state, "history"), 0
    for row, end in zip(found, ends, strict=True):
        lib.batch_lead(state, pointer(samples_uv[start:end]), end - start, *unread)
        lib.cosen_vf_measure(history, pointer(row))
        start = end
    return found


def as_struct(model: Model | None) -> Any:
    """A `cosen_vf_model_t *` with these weights, or with the library's."""
    return ffi.new("cosen_vf_model_t *", lib.cosen_vf_model if model is None else dict(model))


def sense_with(model: Model | None, samples_mv: ArrayLike, fs_hz: float) -> Beats:
    """`sense`, with other weights in the VF test."""
    sensor, struct = Sensor(fs_hz), as_struct(model)
    sensor.pipeline.state.lead.waveform.model = struct
    return Beats.join([sensor.feed(samples_mv), sensor.finish()])


def scores(rows: NDArray[np.uint8], model: Model | None = None) -> NDArray[np.float64]:
    """The natural logarithm of the odds on VT or VF, from -6 to 6, for each row of measures."""
    struct, rows = as_struct(model), np.ascontiguousarray(rows)
    return np.array([lib.cosen_vf_score(struct, pointer(row)) for row in rows], np.float64) / 8


def vf_scores(samples_mv: ArrayLike, fs_hz: float) -> NDArray[np.float64]:
    """For each whole 4 s of a lead, the natural logarithm of the odds that it is VT or VF.

    >>> wave = np.sin(2 * np.pi * 5 * np.arange(2000) / 250)
    >>> (vf_scores(wave, 250) > 0).tolist()
    [True, True]
    """
    return scores(measures(samples_mv, fs_hz))
