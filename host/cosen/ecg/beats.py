"""Beats from a lead, by the C library's pipeline."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.ecg.resampling import Resampler
from cosen.errors import InputError
from cosen.io.signals.signal import calibrated, checked_rate, in_blocks
from cosen.native import lib
from cosen.native.pipeline import NO_SAMPLE, Counts, Pipeline
from cosen.native.sensed import SENSED, Records, joined, picked
from cosen.native.settings import Settings

MISSING: int = lib.COSEN_SENSE_MISSING
SENSITIVITY_UV: int = lib.cosen_sense_defaults.sensitivity_uv
_BLOCK = 1 << 16  # samples converted at once: they stay in the processor's cache
_LARGEST_UV = 2e9
#: Where only the beats are wanted, the rest of the pipeline is made as cheap as it can be.
_BEATS_ONLY: Settings = {
    "therapy": 0,
    "findings": 0,
    "trace": 0,
    "trend": 0,
    "flutter": 0,
    "detector": "icd9",
    "mode": "hourly",
}
_STEEPEST = 511  # shape.h


@dataclass(frozen=True, eq=False)
class Beats:
    """Sensed beats.

    Attributes:
        times_ms: The middle of each complex, since the first sample.
        noisy: The device's noise flag on the interval that each beat closes.
        reported: The index of the sample at which the device knew of each.
        records: All that the waveform says of each, with the fields of `cosen_sensed_t`.
        stream: Those records in their order with the lead's reports between them, which is all
            that the decisions rest on.
    """

    times_ms: NDArray[np.int64]
    noisy: NDArray[np.bool_]
    reported: NDArray[np.int64]
    records: Records = field(default_factory=lambda: np.empty(0, SENSED))
    stream: Records = field(default_factory=lambda: np.empty(0, SENSED))

    @staticmethod
    def join(parts: Iterable["Beats"]) -> "Beats":
        """Consecutive results of one `Sensor`, as one."""
        parts = list(parts)
        none = np.empty(0, np.int64), np.empty(0, np.bool_), np.empty(0, np.int64)
        columns = zip(none, *((p.times_ms, p.noisy, p.reported) for p in parts), strict=True)
        times_ms, noisy, reported = map(np.concatenate, columns)
        records, stream = joined([p.records for p in parts]), joined([p.stream for p in parts])
        return Beats(times_ms, noisy, reported, records, stream)


def check_rate(fs_hz: float) -> int:
    """The whole rate that the library is told."""
    low, high = lib.COSEN_SENSE_MIN_HZ, lib.COSEN_SENSE_MAX_HZ
    try:
        if math.isfinite(fs_hz) and low <= round(fs_hz) <= high:
            return round(fs_hz)
    except TypeError:
        raise InputError(f"the sampling rate must be a number, not {fs_hz!r}") from None
    raise InputError(f"beats are sensed at {low}-{high} Hz, not at {fs_hz:g} Hz: resample the lead")


def as_lead(samples_mv: ArrayLike) -> NDArray[np.floating]:
    """One lead as a float array, with NaN for masked samples."""
    try:
        lead = np.asanyarray(samples_mv)
        if lead.dtype.kind not in "iufO":
            raise TypeError(lead.dtype)
        if lead.dtype not in (np.float32, np.float64):
            lead = lead.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError("the samples must be real numbers, in mV") from error
    if lead.ndim == 2 and 1 in lead.shape:
        lead = np.ravel(lead)
    if lead.ndim != 1:
        raise InputError(f"give one lead, as a flat array: these samples have shape {lead.shape}")
    return np.asarray(np.ma.filled(lead, np.nan))


def to_microvolts(samples_mv: NDArray[np.floating]) -> NDArray[np.int16]:
    """Samples in 16 bits: whole uV, clipped, and MISSING where not finite."""
    scaled = np.clip(samples_mv, -32.767, 32.767)
    scaled *= 1000
    np.rint(scaled, out=scaled)
    if not (finite := np.isfinite(samples_mv)).all():
        scaled[~finite] = MISSING
    return np.asarray(scaled, dtype=np.int16)


def to_counts(samples_mv: NDArray[np.floating]) -> Counts:
    """Samples as the pipeline takes them: whole uV on any offset, NO_SAMPLE where not finite."""
    scaled = np.multiply(samples_mv, 1000, dtype=np.float64)
    np.rint(scaled, out=scaled)
    if len(scaled) and not -_LARGEST_UV <= scaled.min() <= scaled.max() <= _LARGEST_UV:
        scaled = np.where(
            np.isfinite(samples_mv), scaled.clip(-_LARGEST_UV, _LARGEST_UV), NO_SAMPLE
        )
    return np.asarray(scaled, dtype=np.int32)


class Sensor:
    """The pipeline, fed a lead piece by piece. Each call gives the beats that are new.

    The lead may have any offset, and the pieces may have any size. `settings` are the
    device's. With `decides` the whole pipeline runs under them, and otherwise only sensing does.
    `model` is a `cosen.ecg.classifier.Model` to use in place of the library's own.

    Attributes:
        pipeline: The one that it feeds.
    """

    def __init__(
        self,
        fs_hz: float,
        sensitivity_uv: int = SENSITIVITY_UV,
        *,
        settings: Settings | None = None,
        decides: bool = False,
        model: Any = None,
    ) -> None:
        self._fs_hz = checked_rate(fs_hz)
        chosen = {**(settings or {}), **({} if decides else _BEATS_ONLY)}
        if not (isinstance(sensitivity_uv, int | np.integer) and 1 <= sensitivity_uv <= 0xFFFF):
            raise InputError(f"the sensitivity is 1-65535 whole uV, not {sensitivity_uv!r}")
        if sensitivity_uv != SENSITIVITY_UV:
            chosen["sensitivity_uv"] = sensitivity_uv
        self._resampler = Resampler(self._fs_hz)
        self.pipeline = Pipeline(chosen, self._resampler.fs_hz)
        if model is not None:
            self._model, self.pipeline.state.lead.model = model, model.struct
        self._count = 0
        self._clock_ms = 0

    def feed(self, samples_mv: ArrayLike) -> Beats:
        """Take the next samples, in mV; NaN is a missing one."""
        lead = as_lead(samples_mv)
        for start in range(0, len(lead), _BLOCK):
            self.pipeline.samples(to_counts(self._resampler.feed(lead[start : start + _BLOCK])))
        self._count += len(lead)
        return self._new_beats()

    def finish(self) -> Beats:
        """End the lead, and with it the pipeline."""
        self.pipeline.samples(to_counts(self._resampler.finish()))
        before = self._new_beats()
        self.pipeline.finish()
        last = self._new_beats()
        last.reported[:] = self._count - 1
        return Beats.join([before, last])

    @property
    def template_mv(self) -> NDArray[np.float64] | None:
        """The complex that the device has learnt as the patient's own, every 8 ms; None until it
        has one. The device keeps only its slopes, so the level is arbitrary."""
        shape = self.pipeline.state.lead.waveform.shape
        slopes = np.array(list(shape.own.slope)) * shape.own.steepest / _STEEPEST
        return np.cumsum(slopes) / 8000 if shape.trust else None

    def _new_beats(self) -> Beats:
        stream, clock_ms = self.pipeline.new_records()
        is_beat = stream["report"] == lib.COSEN_REPORT_NONE
        records = picked(stream, is_beat)
        # The device's clock wraps after 49 days.
        times_ms = self._clock_ms + (records["time_ms"].astype(np.int64) - self._clock_ms) % 2**32
        self._clock_ms = int(times_ms.max(initial=self._clock_ms))
        reported_ms = times_ms + (clock_ms[is_beat] - times_ms + 2**31) % 2**32 - 2**31
        reported = np.ceil(reported_ms * self._fs_hz / 1000).astype(np.int64) - 1
        return Beats(times_ms, records["noisy"].copy(), reported, records, stream)


def sense(samples_mv: ArrayLike, fs_hz: float, *, sensitivity_uv: int = SENSITIVITY_UV) -> Beats:
    """All beats of a lead, with their times in ms and the device's noise flags.

    Samples that cannot be mV, such as a converter's counts, are rescaled with a warning.
    """
    check_rate(fs_hz)
    sensor, lead = Sensor(fs_hz, sensitivity_uv), as_lead(samples_mv)
    blocks, _, doubts = calibrated(partial(in_blocks, lead), "mV", fs_hz)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return Beats.join([*map(sensor.feed, blocks() if doubts else [lead]), sensor.finish()])


def find_beats(
    samples_mv: ArrayLike, fs_hz: float, *, sensitivity_uv: int = SENSITIVITY_UV
) -> NDArray[np.int64]:
    """The sample index of each heartbeat in one ECG lead of either polarity, at 125-1000 Hz.

    An index marks the middle of the QRS complex, which is steadier than its highest sample. NaN
    is a missing sample. Complexes below about `sensitivity_uv` are not sensed.

    >>> t = np.arange(1000) / 250
    >>> find_beats(np.exp(-(((t % 1 - 0.5) / 0.012) ** 2)), 250).tolist()
    [125, 375, 625, 875]
    """
    lead = as_lead(samples_mv)
    indices = (sense(lead, fs_hz, sensitivity_uv=sensitivity_uv).times_ms + 0.5) * (fs_hz / 1000)
    return np.minimum(indices.astype(np.int64), len(lead) - 1)
