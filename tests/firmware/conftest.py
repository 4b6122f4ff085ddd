"""The whole application on a simulated board (sim_board.c), under ASan and UBSan."""

import os
import select
import subprocess
from functools import cache

import pytest
from cosen.errors import TargetError
from cosen.targets.firmware import project
from cosen.targets.link import attach
from cosen.targets.live import LiveDevice

FIRMWARE = project() / "firmware"
FLAGS = ["-std=c99", "-O1", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
FLAGS += [f"-I{FIRMWARE / folder}" for folder in ("src", "boards", "lib/cosen/include")]
FLAGS += ["-DBOARD_KEPT=", "-DCOSEN_PIPELINE_EXTERNAL_LEAD"]


class Board:
    """One stretch of power. Its times are ms since power-up."""

    def __init__(self, program, flash):
        self.flash, self._reports = flash, flash.with_suffix(".reports")
        with self._reports.open("wb") as reports:
            self.process = subprocess.Popen(
                [program],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=reports,
                env={**os.environ, "SIM_FLASH": str(flash), "ASAN_OPTIONS": "detect_leaks=0"},
            )
        self.target = attach(self, "in a test", booting=True, timeout_s=60)
        self.link, self.device = self.target.link, LiveDevice(self.target)

    def order(self, letter, *numbers):
        self._send(b"".join(b"\1%s%d\n" % (letter.encode(), n) for n in numbers))

    def write(self, data):
        self._send(data.replace(b"\1", b"\1\1"))

    def _send(self, data):
        self.process.stdin.write(data)
        self.process.stdin.flush()

    def read(self, timeout_s):
        if not select.select([self.process.stdout], [], [], timeout_s)[0]:
            return b""
        if data := os.read(self.process.stdout.fileno(), 1 << 16):
            return data
        assert self.process.wait() == 0, self._reports.read_text()[-3000:]
        raise TargetError("the power was cut")

    def reports(self, what):
        """(value, time) for each change of the pin "led" or "shock", or each "erase"."""
        rows = [line.split() for line in self._reports.read_text().splitlines()]
        return [(int(row[1]), int(row[2])) for row in rows if row[0] == what]

    def close(self):
        if not self.process.stdin.closed:
            self.process.kill()
            self.process.communicate()


@pytest.fixture(scope="session")
def program(tool, tmp_path_factory):
    """program("microbit") is the application on a board with that one's flash."""
    folder = tmp_path_factory.mktemp("application")
    sources = [*FIRMWARE.glob("src/**/*.c"), *FIRMWARE.glob("lib/cosen/src/**/*.c")]
    objects = []
    for source in sources:
        objects.append(folder / f"{len(objects)}-{source.stem}.o")
        subprocess.run([tool("cc"), *FLAGS, "-c", source, "-o", objects[-1]], check=True)

    @cache
    def link(board):
        shape = f'-DSIM_FLASH_C="{board}/flash.c"'
        source = project() / "tests/firmware/sim_board.c"
        subprocess.run(
            [tool("cc"), *FLAGS, shape, source, *objects, "-o", folder / board], check=True
        )
        return folder / board

    return link


@pytest.fixture
def power_up(program, tmp_path):
    """power_up("microbit") cuts the power, if it is on, and starts the board with its flash."""
    flash = tmp_path / "flash"
    flash.write_bytes(b"\xff" * 0x80000)
    boards = []

    def start(board="microbit", contents=None):
        if boards:
            boards.pop().close()
        if contents is not None:
            flash.write_bytes(contents)
        boards.append(Board(program(board), flash))
        return boards[-1]

    yield start
    for board in boards:
        board.close()
