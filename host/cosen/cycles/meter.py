"""Counts instructions and cycles, for each step and each module, while Unicorn runs."""

import ctypes
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.cycles.timing import cost
from cosen.errors import SetupError, require
from cosen.native import ffi, lib, pointer
from cosen.targets.arm.image import HARNESS, RUNTIME, Image
from cosen.targets.arm.machine import INPUT, Machine

INSTRUCTIONS, LEAST, MOST = range(3)

_SITE = np.dtype([("before", "u4", 3), ("taken", "u1", 2), ("module", "u1"), ("marks", "u1")])
_CHUNK = 4096  # steps between chances for Ctrl-C


@dataclass(frozen=True)
class Counts:
    """For each module that ran, a row a step: instructions, least cycles, most cycles."""

    by_module: dict[str, NDArray[np.uint32]]

    @property
    def total(self) -> NDArray[np.int64]:
        return np.asarray(np.sum(list(self.by_module.values()), axis=0, dtype=np.int64))


class Meter(Machine):
    """A machine with a timing model. A compiler's helper is charged to the module that calls it."""

    def __init__(self, image: Image) -> None:
        super().__init__(image)
        named = {piece.module for piece in image.pieces} - {RUNTIME, HARNESS}
        self._modules = [RUNTIME, HARNESS, *sorted(named)]
        self._sites = _sites(image, self._modules)
        self._state = state = ffi.new("batch_meter_t *")
        state.sites = ffi.from_buffer("batch_site_t[]", self._sites)
        state.origin = image.instructions[0].address
        state.site_count, state.modules = len(self._sites), len(self._modules)
        self._add_block_hook()

    def _add_block_hook(self) -> None:
        """Unicorn's binding accepts only Python callbacks, so this goes to its C library."""
        binding = require("unicorn.unicorn_py3.unicorn", extra="cycles")
        hook, state = (
            ctypes.c_void_p(int(ffi.cast("uintptr_t", each)))
            for each in (lib.batch_meter_hook, self._state)
        )
        everywhere = ctypes.c_uint64(1), ctypes.c_uint64(0)
        handle, kind = ctypes.byref(ctypes.c_size_t()), self._unicorn.UC_HOOK_BLOCK
        if binding.uclib.uc_hook_add(self.engine._uch, handle, kind, hook, state, *everywhere):
            raise SetupError("this version of Unicorn refused the cycle counter")

    def start_beat(self, settings: Mapping[str, Any]) -> None:
        """Start a pipeline for step_beat."""
        self.start_runner(settings)

    def count(self, step: str, inputs: NDArray[np.integer]) -> Counts:
        """Run a step of firmware/bench on each element, or each row, of `inputs`."""
        parts: dict[str, NDArray[np.uint32]] = {}
        for start in range(0, len(inputs), _CHUNK):
            chunk = inputs[start : start + _CHUNK]
            rows = np.zeros((len(chunk), len(self._modules), 3), np.uint32)
            self.write(INPUT, chunk, "<u4")
            self._state.rows, self._state.row_count, self._state.row = pointer(rows), len(chunk), 0
            try:
                self.call("bench_run", step, INPUT, len(chunk), chunk[0].size)
            finally:
                self._state.row_count = 0
            for index in np.flatnonzero(rows[:, :, INSTRUCTIONS].any(axis=0)):
                if (module := self._modules[index]) == HARNESS:
                    continue
                if module not in parts:
                    parts[module] = np.zeros((len(inputs), 3), np.uint32)
                parts[module][start : start + _CHUNK] = rows[:, index]
        return Counts(parts)


def _sites(image: Image, modules: list[str]) -> NDArray[np.void]:
    origin, last = image.instructions[0].address, image.instructions[-1]
    sites = np.zeros((last.address + last.size - origin) // 2 + 1, _SITE)
    for instruction in image.instructions:
        piece = image.piece_at(instruction.address)
        start = (instruction.address - origin) // 2
        end = start + instruction.size // 2
        sites["module"][start] = modules.index(piece.module)
        if timing := cost(image.core, instruction):
            sites["before"][end] = 1, timing.least, timing.most
            sites["taken"][end] = timing.taken_least, timing.taken_most
        elif piece.module != HARNESS:
            raise SetupError(
                f"the {image.core} timing table lacks {instruction.mnemonic}, "
                f"which this compiler put in {piece.name or piece.source.name}"
            )
    sites["before"] = sites["before"].cumsum(axis=0)
    sites["marks"][(image.addresses["bench_mark"] - origin) // 2] = 1
    return sites
