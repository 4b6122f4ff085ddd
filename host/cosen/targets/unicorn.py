"""The library's Cortex-M machine code in Unicorn, with no board around it."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.native import lib
from cosen.native.pipeline import Counts
from cosen.native.sensed import Records
from cosen.native.trace import Trace, make_trace
from cosen.targets.arm.image import bench_image
from cosen.targets.arm.machine import AREA_BYTES, INPUT, OUTPUT, Machine
from cosen.targets.arm.own_image import OwnImage
from cosen.targets.base import Progress, Target

_CORES = {"microbit": "m0plus", "nucleo_f401re": "m4", "nucleo_g071rb": "m0plus"}
_NAMES = {"m0plus": "Cortex-M0+", "m4": "Cortex-M4", "m33": "Cortex-M33"}
_CHUNK = 4096  # intervals between reports of progress, and between chances for Ctrl-C
_SAMPLES = 1 << 16
_TABLE_FIELDS = AREA_BYTES // (8 * lib.COSEN_ROW_KINDS)


class UnicornTarget(Target):
    def __init__(self, board: str, elf: Path | None = None) -> None:
        image = OwnImage(elf) if elf else bench_image(_CORES[board])
        self.description = f"{_NAMES[image.core]} machine code in Unicorn (an emulator)"
        self.build = f"SHA-256 {image.sha256}, by {image.compiler}"
        self._machine = Machine(image)
        self._machine.on_entry("replay_full", self._empty_tables)
        self._fields: dict[int, list[NDArray[np.int64]]] = {}

    def _replay(
        self,
        intervals_ms: NDArray[np.uint32],
        noisy: NDArray[np.bool_],
        settings: dict[str, Any],
        progress: Progress,
    ) -> Trace:
        machine, flags = self._machine, INPUT + 4 * _CHUNK
        self._start(settings)
        for start in range(0, len(intervals_ms), _CHUNK):
            chunk = intervals_ms[start : start + _CHUNK]
            machine.write(INPUT, chunk, "<u4")
            machine.write(flags, noisy[start : start + _CHUNK], "u1")
            machine.call("cosen_pipeline_intervals", "replay_pipeline", INPUT, flags, len(chunk))
            progress(len(chunk))
        return self._finish()

    def _replay_sensed(
        self, records: Records, settings: dict[str, Any], progress: Progress
    ) -> Trace:
        self._start(settings)
        for start in range(0, len(records), _CHUNK):
            chunk = records[start : start + _CHUNK]
            self._machine.write(INPUT, chunk.view(np.uint8), "u1")
            self._machine.call("cosen_pipeline_records", "replay_pipeline", INPUT, len(chunk))
            progress(int(np.count_nonzero(chunk["interval_ms"])))
        return self._finish()

    def _samples(self, counts: Counts, fs_hz: int, settings: dict[str, Any]) -> Trace:
        self._start(settings, fs_hz)
        for start in range(0, len(counts), _SAMPLES):
            chunk = counts[start : start + _SAMPLES]
            self._machine.write(INPUT, chunk, "<i4")
            self._machine.call("cosen_pipeline_samples", "replay_pipeline", INPUT, len(chunk))
        return self._finish()

    def _start(self, settings: dict[str, Any], fs_hz: int = 0) -> None:
        self._fields = {kind: [] for kind in range(lib.COSEN_ROW_KINDS)}
        self._machine.start_runner(settings, _TABLE_FIELDS, fs_hz)

    def _finish(self) -> Trace:
        self._machine.call("cosen_recorder_finish", "replay_recorder", "replay_pipeline")
        self._empty_tables()
        return make_trace({kind: np.concatenate(parts) for kind, parts in self._fields.items()})

    def _empty_tables(self) -> None:
        machine = self._machine
        counters = machine.image.addresses["replay_used"]
        for kind, used in enumerate(machine.read(counters, lib.COSEN_ROW_KINDS, "<u4").tolist()):
            self._fields[kind].append(machine.read(OUTPUT + 8 * _TABLE_FIELDS * kind, used, "<i8"))
        machine.write(counters, [0] * lib.COSEN_ROW_KINDS, "<u4")


def connect(board: str, address: str, elf: Path | None = None) -> Target:
    return UnicornTarget(board, elf)
