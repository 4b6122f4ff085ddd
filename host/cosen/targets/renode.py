"""The firmware in Renode, with its serial port on a pseudo-terminal. No network port is opened."""

import os
import shutil
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from cosen.errors import SetupError, TargetError
from cosen.targets import renode_setup
from cosen.targets.arm.own_image import firmware_elf
from cosen.targets.emulator import Emulator
from cosen.targets.firmware import build, project
from cosen.targets.link import LinkTarget, attach

_PATIENCE_S = 300.0
_POLL_S = 0.02
_LOAD = """\
logLevel 3
$elf = $ORIGIN/firmware.elf
include $ORIGIN/boards/{board}/board.resc
"""
_SCRIPT = """\
emulation CreateUartPtyTerminal "terminal" $ORIGIN/uart
connector Connect sysbus.uart terminal
"""


def _program() -> str:
    if not (renode := renode_setup.find()):
        raise SetupError("renode is not on PATH: run `cosen setup renode`, or use --on qemu")
    return renode


class RenodeProcess:
    """Starts Renode on `script`, with no machine yet.

    It works in `folder`, where it finds a copy of each of `files` (or folders) and the named
    `pipes`, and runs until `close`.
    """

    def __init__(self, script: str, files: Mapping[str, Path], pipes: Sequence[str] = ()) -> None:
        renode = _program()
        with ExitStack() as stack:
            # Renode empties its part of TMPDIR when it starts, so each one gets its own. Working
            # on copies there also keeps the user's paths out of its command language.
            self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="cosen-")))
            for name, source in files.items():
                if source.is_dir():
                    shutil.copytree(source, self.folder / name, copy_function=shutil.copyfile)
                else:
                    shutil.copyfile(source, self.folder / name)
            (self.folder / "run.resc").write_text(f"{script}\n", "ascii")
            for name in pipes:
                os.mkfifo(self.folder / name)
            # Without --console, Renode would listen on every interface.
            options = ["--console", "--disable-gui", "--plain", "--config", "config"]
            self.emulator = Emulator(
                "Renode",
                [renode, *options, "-e", "include @run.resc"],
                piped=False,
                folder=self.folder,
                environment={"TMPDIR": str(self.folder)},
            )
            stack.callback(self.emulator.close)
            self._cleanup = stack.pop_all()

    def open(self, name: str) -> int:
        """A descriptor for a terminal or a pipe in the folder, once that is there."""
        try:
            self.wait_until((self.folder / name).exists, _POLL_S)
            descriptor = os.open(self.folder / name, os.O_RDWR | os.O_NOCTTY)
        except BaseException:
            self.close()
            raise
        self._cleanup.callback(os.close, descriptor)
        return descriptor

    def wait_until(self, done: Callable[[], object], pause_s: float = 0.0) -> None:
        """Raises what has gone wrong, if Renode stops or fails first."""
        give_up = time.monotonic() + _PATIENCE_S
        while not done():
            if self.emulator.process.poll() is not None:
                raise self.emulator.stopped()
            # After an error in a script, Renode waits at its prompt.
            said = " ".join(self.emulator.messages()).partition("There was an error")
            if said[1] or time.monotonic() > give_up:
                raise TargetError(f"Renode did not run the board: {said[2][:300] or 'time-out'}")
            time.sleep(pause_s)

    def close(self) -> None:
        self._cleanup.close()


class Renode(RenodeProcess):
    """Starts Renode with the board's firmware, or `elf`, and then runs `script`."""

    emulator: Emulator
    folder: Path

    def __init__(
        self, board: str, script: str, pipes: Sequence[str] = (), elf: Path | None = None
    ) -> None:
        _program()  # before a build that would be in vain
        files = {"firmware.elf": elf or build(board), "boards": project() / "firmware" / "boards"}
        super().__init__(_LOAD.format(board=board) + script, files, pipes)


class RenodePort(Renode):
    """The serial port of a board that runs freely, or as the commands in `then` say."""

    emulator: Emulator
    folder: Path

    def __init__(self, board: str, then: str = "start", elf: Path | None = None) -> None:
        super().__init__(board, _SCRIPT + then, elf=elf)
        self._terminal = self.open("uart")

    def write(self, data: bytes) -> None:
        self.emulator.send(self._terminal, data)

    def read(self, timeout_s: float) -> bytes:
        time.sleep(_POLL_S)
        return self.emulator.receive(self._terminal, timeout_s)


def connect(board: str, address: str, elf: Path | None = None) -> LinkTarget:
    return attach(
        RenodePort(board, elf=elf and firmware_elf(elf)), "in Renode (an emulator)", booting=True
    )
