"""The VF test of 16 measures, on windows of a lead. The device uses `cosen.ecg.classifier`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.ecg.beats import (
    MISSING,
    SENSITIVITY_UV,
    Beats,
    as_lead,
    check_rate,
    to_counts,
    to_microvolts,
)
from cosen.native import ffi, lib, pointer
from cosen.native.pipeline import conditioned
from cosen.native.sensed import SENSED, records_pointer

WINDOW_S = 4
Model = Mapping[str, Any]
"""Weights, with the fields of `cosen_vf_model_t`."""


def measures(samples_mv: ArrayLike, fs_hz: float, every_s: int = WINDOW_S) -> NDArray[np.uint8]:
    """A row of the test's measures (vf_test.h) for each window. The first ends at 4 s."""
    whole_hz, lead = check_rate(fs_hz), as_lead(samples_mv)
    if len(lead) < WINDOW_S * whole_hz:
        return np.empty((0, lib.COSEN_VF_MEASURES), np.uint8)
    present = lead[np.isfinite(lead)]
    samples_uv = to_microvolts(lead - (np.median(present[:whole_hz]) if len(present) else 0))
    # Each tick is the mean of 8 ms of the samples, in which a missing one holds the last level.
    known = samples_uv != MISSING
    held = samples_uv[np.maximum.accumulate(np.where(known, np.arange(len(lead)), known.argmax()))]
    levels = np.clip(held.astype(np.int64) - held[:1] + 32768, 0, 65535)
    edges = np.arange(len(lead) * 125 // whole_hz + 1) * (whole_hz / 125)
    areas = np.interp(edges, np.arange(len(lead) + 1), np.cumsum(np.append(0, levels)))
    ticks = np.rint(125 * np.diff(areas)).astype(np.int64) * (65536 // whole_hz) >> 16
    ends = range(WINDOW_S * 125, len(ticks) + 1, every_s * 125)
    found = np.empty((len(ends), lib.COSEN_VF_MEASURES), np.uint8)
    history = ffi.new("cosen_history_t *", {"ticks": lib.COSEN_HISTORY_TICKS})
    padded = np.append(np.zeros(lib.COSEN_HISTORY_TICKS, np.int64), ticks)
    for row, end in zip(found, ends, strict=True):
        history.level_uv = padded[end - end % 4 :][: lib.COSEN_HISTORY_TICKS].tolist()
        lib.cosen_vf_measure(history, pointer(row))
    return found


def as_struct(model: Model | None) -> Any:
    """A `cosen_vf_model_t *` with these weights, or with the library's."""
    return ffi.new("cosen_vf_model_t *", lib.cosen_vf_model if model is None else dict(model))


def sense_with(model: Model | None, samples_mv: ArrayLike, fs_hz: float) -> Beats:
    """`sense`, with the VF test's evidence, under these weights, in place of the classifier's."""
    whole_hz, lead, struct = check_rate(fs_hz), as_lead(samples_mv), as_struct(model)
    state = ffi.new("cosen_lead_t *")
    lib.cosen_lead_init(state, [(whole_hz, SENSITIVITY_UV)])
    state.waveform.model = struct
    samples_uv = conditioned(to_counts(lead), whole_hz)
    records, at = np.zeros(len(lead) // 8 + 8, SENSED), np.empty(len(lead) // 8 + 8, np.int64)
    found = lib.batch_lead(
        state, pointer(samples_uv), len(lead), records_pointer(records), pointer(at)
    )
    times_ms = np.rint(records["time_ms"][:found] * (whole_hz / fs_hz)).astype(np.int64)
    return Beats(times_ms, records["noisy"][:found].copy(), at[:found], records[:found])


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
