"""The firmware in QEMU, with its serial port on a pipe. No network port is opened."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

from cosen.errors import InputError
from cosen.targets.arm.own_image import firmware_elf
from cosen.targets.emulator import Emulator
from cosen.targets.firmware import build, find_program
from cosen.targets.link import LinkTarget, attach

# QEMU has no Nucleo. This STM32F405 has the same core and USART2, which is its second port.
MACHINES = {
    "nucleo_f401re": ["-M", "netduinoplus2", "-serial", "null"],
    "microbit": ["-M", "microbit"],
}
_GATHER_S = 0.002  # QEMU writes byte by byte, and waking us for each would slow it


def command(board: str, elf: Path | None = None) -> list[str]:
    """Builds the firmware, unless it is given. The serial port's option is still to be added."""
    if board not in MACHINES:
        raise InputError(f"QEMU has no machine like the {board}: use --on renode")
    qemu = find_program("qemu-system-arm", "qemu-system-arm")
    quiet = ["-display", "none", "-monitor", "none", "-nic", "none"]
    return [qemu, *quiet, "-kernel", str(elf or build(board)), *MACHINES[board]]


class QemuPort:
    """Builds the firmware and starts QEMU, which runs until `close`."""

    def __init__(self, board: str, *options: str, elf: Path | None = None) -> None:
        self.emulator = Emulator(
            "QEMU", [*command(board, elf), "-serial", "stdio", *options], piped=True
        )
        process = self.emulator.process
        if sys.platform == "linux":
            # Each read of the UART's status wakes another of QEMU's threads. Under this policy,
            # which they inherit, that one does not interrupt the emulated core every time.
            with suppress(OSError):
                os.sched_setscheduler(process.pid, os.SCHED_BATCH, os.sched_param(0))
        assert process.stdin
        assert process.stdout
        self._input, self._output = process.stdin.fileno(), process.stdout.fileno()

    def write(self, data: bytes) -> None:
        self.emulator.send(self._input, data)

    def read(self, timeout_s: float) -> bytes:
        time.sleep(_GATHER_S)
        return self.emulator.receive(self._output, timeout_s)

    def close(self) -> None:
        self.emulator.close()


def connect(board: str, address: str, elf: Path | None = None) -> LinkTarget:
    return attach(
        QemuPort(board, elf=elf and firmware_elf(elf)), "in QEMU (an emulator)", booting=True
    )
