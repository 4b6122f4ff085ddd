"""The library's pipeline (pipeline.h). Every call that analyses anything goes through this."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.errors import InputError
from cosen.native import ffi, lib, pointer
from cosen.native.discriminator import Bridge
from cosen.native.sensed import SENSED, Records, records_pointer
from cosen.native.settings import Settings, to_struct
from cosen.native.trace import Trace, trace_of

Counts = NDArray[np.int32]
"""Samples in whole uV on any offset, with `NO_SAMPLE` for each that is missing."""

NO_SAMPLE: int = lib.COSEN_NO_SAMPLE
_NV_PER_UV = 1000


def as_counts(samples_uv: NDArray[np.integer]) -> Counts:
    """Samples in uV as the pipeline takes them. In 16 bits, -32768 marks one that is missing."""
    counts = np.ascontiguousarray(samples_uv, np.int32)
    if samples_uv.dtype == np.int16:
        counts[samples_uv == lib.COSEN_SENSE_MISSING] = NO_SAMPLE
    return counts


def _config(settings: Settings, fs_hz: int | None = None, nv_per_count: int = _NV_PER_UV) -> Any:
    config = ffi.new("cosen_config_t *")
    lib.cosen_config_from_settings(config, to_struct(settings))
    if fs_hz is not None:
        lib.cosen_config_add_ecg(config, fs_hz, nv_per_count)
    return config


def sensing_of(settings: Settings) -> tuple[int, ...]:
    """All that sensing takes from the settings. Records hold wherever this is the same."""
    sensing = lib.cosen_config_sensing(_config(settings))
    return tuple(getattr(sensing, name) for name, _ in ffi.typeof(sensing).fields)


def conditioned(counts: Counts, fs_hz: int) -> NDArray[np.int16]:
    """What the pipeline's first stage makes of a lead: uV near zero, with no offset or step."""
    samples_uv = np.empty(len(counts), np.int16)
    lib.batch_condition(fs_hz, pointer(counts), len(counts), pointer(samples_uv))
    return samples_uv


class Pipeline:
    """With `fs_hz` it takes samples, and otherwise intervals or records.

    With `paces` it orders pulses and blanks sensing around them, as a live device does.
    `nv_per_count` is the gain of samples that are not in uV. The settings may hold a
    `discriminator`.

    Attributes:
        state: The `cosen_pipeline_t *`, for reading.
    """

    def __init__(
        self,
        settings: Settings,
        fs_hz: int | None = None,
        paces: bool = False,
        nv_per_count: int = _NV_PER_UV,
    ) -> None:
        named: dict[str, Any] = dict(settings)
        own = named.pop("discriminator", None)
        config, self._bridge = (
            _config(named, fs_hz, nv_per_count),
            None if own is None else Bridge(own),
        )
        if self._bridge is not None:
            config.discriminator = self._bridge.callback
        if paces:
            lib.cosen_config_add_pacing(config)
        self.batch = ffi.gc(ffi.new("batch_pipeline_t *"), lib.batch_pipeline_free)
        self.state = ffi.addressof(self.batch, "pipeline")
        if lib.batch_pipeline_start(self.batch, config):
            raise InputError(f"the library refused a lead at {fs_hz} Hz")
        if self._bridge is not None:
            self._bridge.lead = self.state.config.lead

    def check(self) -> None:
        """Raise what a discriminator has raised, if anything."""
        if self._bridge is not None:
            self._bridge.raise_error()

    def give_labels(self, labels: NDArray[np.uint8]) -> None:
        """Before any input: take a label for each interval from these, in place of the detector."""
        self._labels = pointer(labels)
        self._given = ffi.new("batch_labels_t *", {"labels": self._labels, "count": len(labels)})
        lib.batch_give_labels(self.state, self._given)

    def samples(self, counts: Counts) -> None:
        lib.cosen_pipeline_samples(self.state, pointer(counts), len(counts))
        self.check()

    def intervals(self, intervals_ms: NDArray[np.uint32], noisy: NDArray[np.bool_]) -> None:
        lib.cosen_pipeline_intervals(
            self.state, pointer(intervals_ms), pointer(noisy), len(intervals_ms)
        )
        self.check()

    def wait(self, since_beat_ms: int) -> None:
        lib.cosen_pipeline_wait(self.state, since_beat_ms)

    def beats_at(self, times_ms: list[int], end_ms: int) -> list[int]:
        """Beats on a clock that runs to `end_ms`. Gives those that no pacing pulse blanked."""
        now_ms, sensed_ms = 0, []
        for time_ms in [*times_ms, end_ms]:
            while (
                now_ms := now_ms + max(lib.cosen_pipeline_idle_ms(self.state, now_ms), 1)
            ) < time_ms:
                lib.cosen_pipeline_time(self.state, now_ms)
            if time_ms < end_ms and lib.cosen_pipeline_beat_at(self.state, time_ms):
                sensed_ms.append(time_ms)
            lib.cosen_pipeline_time(self.state, now_ms := time_ms)
        return sensed_ms

    def records(self, records: Records) -> None:
        lib.cosen_pipeline_records(self.state, records_pointer(records), len(records))
        self.check()

    def finish(self) -> None:
        lib.cosen_recorder_finish(ffi.addressof(self.batch, "recorder"), self.state)
        self.check()

    def trace(self) -> Trace:
        """All rows so far."""
        return trace_of(self.batch.tables)

    def new_records(self) -> tuple[Records, NDArray[np.int64]]:
        """The lead's records since the last call, and the clock's reading when each was given."""
        if self.batch.tables.out_of_memory:
            raise MemoryError("the trace does not fit in memory")
        found, reported = _emptied(self.batch.records), _emptied(self.batch.reported)
        rows = found.view(np.uint8).reshape(len(reported), 8 * -(-SENSED.itemsize // 8))
        return rows[:, : SENSED.itemsize].copy().reshape(-1).view(SENSED), reported


def _emptied(table: Any) -> NDArray[np.int64]:
    used, table.used = table.used, 0
    return np.frombuffer(ffi.buffer(table.fields, 8 * used)[:] if used else b"", np.int64)
