"""Where the C library runs: on this computer, in an emulator or on a board."""

import importlib
import os
from pathlib import Path

from cosen.errors import InputError
from cosen.targets.base import Progress, Target

__all__ = ["BOARDS", "TARGETS", "Progress", "Target", "open_target"]

BOARDS = ("nucleo_f401re", "microbit", "nucleo_g071rb")
TARGETS = ("native", "unicorn", "qemu", "renode", "serial:PORT")


def open_target(
    on: str = "native", board: str = BOARDS[0], elf: str | os.PathLike[str] | None = None
) -> Target:
    """Start the target named by `on`. The emulators build the firmware for `board` first.

    `elf` is a build of your own, for an emulator to run in its place: the library linked with
    firmware/bench for "unicorn", or else the whole firmware.
    """
    name, colon, address = on.partition(":")
    if name + (":PORT" if address else colon) not in TARGETS:
        raise InputError(f"there is no target {on!r}: choose {', '.join(TARGETS)}")
    if board not in BOARDS:
        raise InputError(f"there is no board {board!r}: choose {', '.join(BOARDS)}")
    if elf is not None and name not in ("unicorn", "qemu", "renode"):
        raise InputError(f"an ELF file runs on unicorn, qemu or renode, not on {name}")
    own = () if elf is None else (Path(elf),)
    # Each target is the module of its name, imported late since most need an extra.
    module = importlib.import_module(f"cosen.targets.{name}")
    target: Target = module.connect(board, address, *own)
    return target
