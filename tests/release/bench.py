"""Synthetic inputs, the command, and the C built for this computer, in a scratch folder."""

import math
import os
import pty
import select
import subprocess
import tty
from contextlib import contextmanager
from functools import cached_property
from random import Random

from click.testing import CliRunner
from cosen.cli.main import cli
from cosen.native.build import ROOT

FIRMWARE = ROOT / "firmware"
INCLUDE = FIRMWARE / "lib/cosen/include"
_IDLE_UNTIL_MS = 5000
_PATIENCE_S = 60


def _rhythm(count, least_ms, most_ms):
    draw = Random(count).random  # the one method whose sequence Python keeps in every version
    return [round(least_ms + (most_ms - least_ms) * draw()) for _ in range(count)]


SINUS, AF, FAST_AF = _rhythm(1500, 1090, 1110), _rhythm(900, 450, 1150), _rhythm(150, 265, 335)
VT = [*SINUS[:60], *_rhythm(50, 297, 303), *SINUS[:20]]
HOLTER = [*SINUS, *AF, *FAST_AF, *AF[:200], *SINUS[:700], 20_000, *SINUS[:400], *VT]
FINDINGS = [*SINUS[:40], 3500, *SINUS[:40], *[1700] * 9, *SINUS[:40], *[350] * 17, *SINUS[:40]]

ECG_HZ = 250
# The delay in ms, the height in uV and the width in ms of each wave.
_CONDUCTED = ((0, 1200, 11), (26, -300, 11), (250, 300, 45))
_SINUS, _WIDE = ((-170, 120, 22), *_CONDUCTED), ((0, -2000, 28), (160, 600, 40))


def _drawn(intervals_ms, waves):
    lead_uv, at_ms = [0.0] * (sum(intervals_ms) * ECG_HZ // 1000), -300
    for interval_ms in intervals_ms:
        at_ms += interval_ms
        for n in range(max(0, at_ms // 4 - 80), min(len(lead_uv), at_ms // 4 + 120)):
            lead_uv[n] += sum(
                height * math.exp(-0.5 * ((4 * n - at_ms - delay) / width) ** 2)
                for delay, height, width in waves
            )
    draw = Random(0).random  # a lead with no noise at all is a dead one
    return [round(value + 20 * draw()) for value in lead_uv]


_CALM_UV = _drawn([800] * 50, _SINUS)
#: Leads at ECG_HZ, in uV.
LEADS = {
    "sinus": _CALM_UV,
    "af": _drawn(AF[:150], _CONDUCTED),
    "vt": [*_CALM_UV, *_drawn([280] * 60, _WIDE), *_CALM_UV[:4000]],
    "pause": [*_CALM_UV, *_drawn([4800, *[800] * 20], _SINUS)],
}


class Bench:
    def __init__(self, folder):
        self.folder = folder

    def intervals(self, name, intervals_ms):
        (self.folder / name).write_text("".join(f"{ms}\n" for ms in intervals_ms))
        return self.folder / name

    def cosen(self, *arguments, input=None):
        """The command's output. Its public sets are those in the scratch folder."""
        words, env = map(str, arguments), {"COSEN_DATA": str(self.folder)}
        result = CliRunner().invoke(cli, list(words), input, env=env, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout

    @cached_property
    def _library(self):
        sources = FIRMWARE.glob("lib/cosen/src/**/*.c")
        self._cc("-r", "-nostdlib", *sources, "-o", self.folder / "library.o")
        return self.folder / "library.o"

    def _cc(self, *arguments):
        subprocess.run(["cc", "-std=c99", f"-I{INCLUDE}", *arguments], check=True)

    def program(self, name, *arguments):
        """Compile and link against the library."""
        self._cc(*arguments, self._library, "-o", self.folder / name)
        return self.folder / name

    def _application(self, flash_of):
        if (self.folder / flash_of).exists():
            return self.folder / flash_of
        flags = [f"-I{FIRMWARE / 'boards'}", f"-I{FIRMWARE / 'src'}", "-DBOARD_KEPT="]
        sources = [ROOT / "tests/firmware/sim_board.c", *FIRMWARE.glob("src/**/*.c")]
        return self.program(flash_of, f'-DSIM_FLASH_C="{flash_of}/flash.c"', *flags, *sources)

    @contextmanager
    def board(self, flash_of="microbit", blank=True):
        """The firmware on a simulated board, with a real one's flash, at a pseudo-terminal."""
        flash = self.folder / "flash"
        if blank:
            flash.write_bytes(b"\xff" * 0x80000)
        theirs, ours = pty.openpty()
        tty.setraw(ours)
        streams = {"stdin": theirs, "stdout": theirs, "stderr": subprocess.DEVNULL}
        process = subprocess.Popen(
            [self._application(flash_of)], env={"SIM_FLASH": str(flash)}, **streams
        )
        try:
            yield _Board(ours)
        finally:
            process.kill()
            process.wait()
            os.close(theirs)
            os.close(ours)


class _Board:
    def __init__(self, descriptor):
        self._descriptor, self.port = descriptor, os.ttyname(descriptor)
        self.greeting = self._read("cosen")[0]

    def say(self, line):
        os.write(self._descriptor, f"{line}\n".encode())
        return self._read("ok", "error", ":")

    def order(self, letter, *numbers):
        """See sim_board.c."""
        for number in numbers:
            os.write(self._descriptor, b"\1%s%d\n" % (letter.encode(), number))

    def idle(self):
        """Let the clock reach a fixed time, however long the answers so far took to send."""
        self.order("r", _IDLE_UNTIL_MS)

    def beat(self, intervals_ms):
        """Edges on the pin, and then a second of quiet."""
        now_ms = _IDLE_UNTIL_MS
        for interval_ms in [1000, *intervals_ms]:
            now_ms += interval_ms
            self.order("e", now_ms)
        self.order("r", now_ms + 1000)

    def _read(self, *last):
        text = ""
        while not (text.endswith("\n") and text.splitlines()[-1].startswith(last)):
            assert select.select([self._descriptor], [], [], _PATIENCE_S)[0], f"only {text!r} came"
            text += os.read(self._descriptor, 1 << 16).decode()
        return text.splitlines()
