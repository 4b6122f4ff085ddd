"""Calls the functions of an ARM program in Unicorn."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.errors import TargetError, require
from cosen.native.settings import table
from cosen.targets.arm.image import Image

# Memory that no board has, for what the host exchanges with the program.
INPUT = 0x6000_0000
OUTPUT = 0x6100_0000
AREA_BYTES = OUTPUT - INPUT


class Machine:
    """A Cortex-M core that holds `image`. Flash is read-only; a stack overflow faults."""

    def __init__(self, image: Image) -> None:
        self._unicorn = unicorn = require("unicorn", extra="cycles")
        self._arm = arm = unicorn.arm_const
        self.image = image
        # With UC_MODE_MCLASS, Unicorn would choose a Cortex-M33 whatever model is asked for.
        self.engine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        model = image.core.removesuffix("plus").upper()
        self.engine.ctl_set_cpu_model(getattr(arm, f"UC_CPU_ARM_CORTEX_{model}"))
        data = unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE
        for span, writable in image.memory:
            rights = unicorn.UC_PROT_EXEC | (data if writable else unicorn.UC_PROT_READ)
            self.engine.mem_map(span.start, len(span), rights)
        self.engine.mem_map(INPUT, 2 * AREA_BYTES, data)
        for address, content in image.segments:
            self.engine.mem_write(address, content)

    def call(self, function: str, *arguments: int | str) -> int:
        """Run a function of up to four words, each a number or a symbol. Returns r0."""
        addresses = self.image.addresses
        for number, argument in enumerate(arguments):
            value = addresses[argument] if isinstance(argument, str) else argument
            self.engine.reg_write(self._arm.UC_ARM_REG_R0 + number, value)
        self.engine.reg_write(self._arm.UC_ARM_REG_SP, addresses["stack_top"])
        self.engine.reg_write(self._arm.UC_ARM_REG_LR, self.image.end_of_call | 1)
        try:
            self.engine.emu_start(addresses[function], self.image.end_of_call)
        except self._unicorn.UcError as error:
            piece = self.image.piece_at(self.engine.reg_read(self._arm.UC_ARM_REG_PC))
            raise TargetError(
                f"the {self.image.core} code faulted in {piece.name or piece.module}: {error}"
            ) from error
        return int(self.engine.reg_read(self._arm.UC_ARM_REG_R0))

    def on_entry(self, function: str, action: Callable[[], None]) -> None:
        address = self.image.addresses[function] & ~1
        self.engine.hook_add(
            self._unicorn.UC_HOOK_CODE, lambda *_: action(), None, address, address
        )

    def write(self, address: int, values: ArrayLike, dtype: str) -> None:
        self.engine.mem_write(address, np.asarray(values).astype(dtype).tobytes())

    def read(self, address: int, count: int, dtype: str) -> NDArray[Any]:
        return np.frombuffer(self.engine.mem_read(address, count * np.dtype(dtype).itemsize), dtype)

    def save(self) -> bytes:
        """All of RAM, for `restore`."""
        return bytes(self.engine.mem_read(self.image.ram.start, len(self.image.ram)))

    def restore(self, memory: bytes) -> None:
        self.engine.mem_write(self.image.ram.start, memory)

    def start_runner(
        self, settings: Mapping[str, Any], table_fields: int = 0, fs_hz: int = 0
    ) -> None:
        """Start `replay_pipeline`, for samples in uV at `fs_hz` or else for intervals.

        Each kind of row gets `table_fields` of OUTPUT. With none, the pipeline has no listener.
        """
        self.write(INPUT, setting_numbers(settings), "<i4")
        start = "replay_start" if table_fields else "replay_start_live"
        if self.call(start, INPUT, fs_hz, OUTPUT, table_fields):
            refused = f"these settings with a lead at {fs_hz} Hz" if fs_hz else "the settings"
            raise TargetError(f"the {self.image.core} code refused {refused}")


def setting_numbers(settings: Mapping[str, Any]) -> list[int]:
    """Resolved settings as the C takes them: by index."""
    return [setting.number(settings[name]) for name, setting in table().items()]
