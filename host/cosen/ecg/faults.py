"""Faults of the recorder: missing samples, a flat line and clipping."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosen.ecg.beats import Beats, Sensor
from cosen.native import lib
from cosen.native.sensed import Records

FLAT_MV = 0.01
_ROW_S = 2.0
_PLATEAU_S, _LONG_PLATEAU_S = 0.008, 0.2
_CLIP_HEIGHT_MV = 0.25
_BRIDGE_S = 0.012

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


class Stretch(NamedTuple):
    """Time since the first sample; `kind` is "missing", "flat", "clipped" or "noisy"."""

    kind: str
    start_ms: int
    end_ms: int


def runs(mask: Mask) -> NDArray[np.int64]:
    """The first index of each run of True, and the index after its last: one run a row."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def merged(spans: NDArray[np.int64], slack: int = 0) -> NDArray[np.int64]:
    """Ordered spans, with those that are at most `slack` apart made one."""
    apart = spans[1:, 0] - spans[:-1, 1] > slack
    keep = np.ones(spans.shape, dtype=np.bool_)
    keep[1:, 0] = keep[:-1, 1] = apart
    return spans[keep].reshape(-1, 2)


def _rows(lead: Floats, fs_hz: float) -> Floats:
    """The lead in rows of 2 s, the last filled up with NaN."""
    size = round(_ROW_S * fs_hz)
    if len(lead) % size:
        lead = np.concatenate((lead, np.full(-len(lead) % size, np.nan)))
    return lead.reshape(-1, size)


def lead_off_ms(stream: Records) -> NDArray[np.int64]:
    """The spans in which the library found the lead flat or missing, from its records."""
    reports = stream["report"][stream["report"] != lib.COSEN_REPORT_NONE]
    times_ms = stream["time_ms"][stream["report"] != lib.COSEN_REPORT_NONE].astype(np.int64)
    spans = times_ms[np.minimum(runs(reports == lib.COSEN_REPORT_LEAD_OFF), len(reports) - 1)]
    return merged(np.maximum(spans - [lib.COSEN_LEAD_OFF_MS, 0], 0))


def without(spans: NDArray[np.int64], holes: NDArray[np.int64], least: int) -> NDArray[np.int64]:
    """What ordered `holes` leave of ordered `spans`, less any piece shorter than `least`."""
    edges = np.unique(np.concatenate((spans.ravel(), holes.ravel())))
    pieces = np.column_stack((edges[:-1], edges[1:]))

    def inside(some: NDArray[np.int64]) -> Mask:
        return np.asarray(np.searchsorted(some.ravel(), pieces[:, 0], "right") % 2 == 1)

    left = merged(pieces[inside(spans) & ~inside(holes)])
    return np.asarray(left[left[:, 1] - left[:, 0] >= least])


def flat(lead: Floats, fs_hz: float) -> NDArray[np.int64]:
    """Spans of samples in which the library finds the lead flat, though they are not missing."""
    sensor = Sensor(fs_hz)
    off_ms = lead_off_ms(Beats.join([sensor.feed(lead), sensor.finish()]).stream)
    off = np.rint(off_ms * fs_hz / 1000).astype(np.int64)
    return without(off, runs(~np.isfinite(lead)), round(fs_hz))


def clipped(lead: Floats, fs_hz: float) -> NDArray[np.int64]:
    """Spans in which the lead stays at its extreme, far from its baseline.

    The top of a smooth wave repeats a value too, but is reached in the smallest steps. A clipped
    one lasts, or has a corner and comes back at the very same level.
    """
    rows = _rows(lead, fs_hz)
    size = rows.shape[1]
    same = lead[1:] == lead[:-1]
    at = np.flatnonzero(same[1:] & same[:-1])  # only three equal samples can be a plateau
    row = at // size
    high, low = np.fmax.reduce(rows, axis=1), np.fmin.reduce(rows, axis=1)
    at = at[(lead[at] == high[row]) | (lead[at] == low[row])]
    few, which = np.unique(at // size, return_inverse=True)
    baseline = np.sort(rows[few, ::8], axis=1)[:, size // 16]
    at = at[np.abs(lead[at] - baseline[which]) > _CLIP_HEIGHT_MV]
    spans = merged(np.column_stack((at, at + 1))) + np.array([0, 2])
    if not len(spans):
        return np.asarray(spans)
    lengths, steps = spans[:, 1] - spans[:, 0], np.abs(np.diff(lead))
    resolution = steps.min(where=steps > 0, initial=np.inf)
    corner = steps.take(spans - 1, mode="clip").sum(axis=1)
    sharp = (lengths >= _PLATEAU_S * fs_hz) & (corner > max(12 * resolution, 0.05))
    _, level, repeats = np.unique(lead[spans[sharp, 0]], return_inverse=True, return_counts=True)
    sharp[sharp] = repeats[level] >= 3
    return np.asarray(spans[sharp | (lengths >= _LONG_PLATEAU_S * fs_hz)])


def of_recorder(lead: Floats, fs_hz: float) -> dict[str, NDArray[np.int64]]:
    """The spans that are missing, and those that are clipped. They decide nothing."""
    present, none = np.isfinite(lead), np.empty((0, 2), np.int64)
    if not present.any():  # a gap can last for days
        return {"missing": np.array([[0, len(lead)]]), "clipped": none}
    return {"missing": none if present.all() else runs(~present), "clipped": clipped(lead, fs_hz)}


def in_block(lead: Floats, fs_hz: float) -> dict[str, NDArray[np.int64]]:
    """The spans of each kind of fault."""
    return of_recorder(lead, fs_hz) | {"flat": flat(lead, fs_hz)}


def bridged(lead: Floats, gaps: NDArray[np.int64], fs_hz: float) -> Floats:
    """The lead with gaps of up to 12 ms closed by a line: they cannot hide a beat."""
    lengths = gaps[:, 1] - gaps[:, 0]
    known = np.flatnonzero(np.isfinite(lead)) if len(gaps) else gaps
    if not len(known):
        return lead
    short = np.flatnonzero(~np.isfinite(lead))[np.repeat(lengths <= _BRIDGE_S * fs_hz, lengths)]
    lead = lead.copy()
    lead[short] = np.interp(short, known, lead[known])
    return lead
