"""An upload over a long log of release 0.2.0, on a stand-in for OpenOCD whose power is cut."""

import importlib
import json
import struct
import zlib
from dataclasses import asdict
from pathlib import Path

import pytest
from click.testing import CliRunner
from cosen.cli.main import cli
from cosen.errors import InputError
from cosen.targets import saved_log
from cosen.targets.firmware import build, project
from cosen.targets.link import attach
from cosen.targets.live import LiveDevice
from cosen.targets.renode import RenodePort
from release import flash_logs, recorded
from release.compare import breaks
from test_flashing import hex_bytes

START = 0x08000000
SECTORS = {
    "nucleo_f401re": [16] * 4 + [64] + [128] * 3,
    "nucleo_g071rb": [2] * 64,
}  # KiB each
EARLIER = {  # for hours and events: the sectors' addresses, and the slots in one
    "nucleo_f401re": [([0x08010000, 0x08020000], 2048), ([0x08040000, 0x08060000], 4096)],
    "nucleo_g071rb": [(range(a, a + 14 * 2048, 2048), 64) for a in (0x08012000, 0x08019000)],
}
HOURS = {"nucleo_f401re": 5000, "nucleo_g071rb": 1300}  # each log has gone round
EVENTS = 1000
AF_MS, HOUR_MS = 1000, 3_600_000
VT_MS = 256 + 15, 333


class PowerCut(Exception):
    pass


class Chip:
    """Does what OpenOCD would, a sector at a time. A cut leaves a step half done."""

    def __init__(self, board, flash, image):
        self.flash, self.image, self.steps, self.cut_at = bytearray(flash), image, 0, None
        self.sectors, at = [], 0
        for kib in SECTORS[board]:
            self.sectors.append(range(at, at := at + 1024 * kib))

    def change(self, at, contents):
        self.steps += 1
        if self.steps == self.cut_at:
            self.flash[at : at + len(contents) : 3] = contents[::3]
            raise PowerCut
        self.flash[at : at + len(contents)] = contents

    def erase(self, at, size):
        for sector in self.sectors:
            if sector.start < at + size and at < sector.stop:
                self.change(sector.start, b"\xff" * len(sector))

    def write(self, at, contents):
        assert set(self.flash[at : at + len(contents)]) == {0xFF}
        self.change(at, contents)

    def call(self, words, cwd):
        for command in words:
            match command.split():
                case ["dump_image", "flash.bin", *_]:
                    Path(cwd, "flash.bin").write_bytes(self.flash)
                case ["dump_image", name, _, size]:
                    Path(cwd, name).write_bytes(bytes(range(int(size))))
                case ["flash", "erase_address", "pad", at, size]:
                    self.erase(int(at, 16) - START, int(size))
                case ["flash", "write_image", name, at, "bin"]:
                    self.write(int(at, 16) - START, Path(cwd, name).read_bytes())
                case ["program", *_]:
                    for at, contents in self.image:
                        self.erase(at, len(contents))
                        self.write(at, contents)
        return 0


def runs(memory):
    """The image as (offset, bytes) for each stretch of code."""
    starts = [a for a in sorted(memory) if not any(a - n in memory for n in range(1, 9))]
    ends = [max(a for a in memory if a < limit) + 1 for limit in [*starts[1:], 1 << 32]]
    return [
        (start - START, bytes(memory.get(a, 0) for a in range(start, end)))
        for start, end in zip(starts, ends, strict=True)
    ]


def earlier_flash(board, hours):
    """As 0.2.0 leaves it, with the checkpoint as old as it can be."""
    flash = bytearray(b"\xff" * 1024 * sum(SECTORS[board]))
    flash[:0x10000] = bytes(range(256)) * 256
    sectors, slots = EARLIER[board][0]
    before = max(hours - (len(sectors) - 1) * (slots - 1) + 5, 0)
    records = [[256, n, HOUR_MS, AF_MS, HOUR_MS, 0, 0] for n in range(hours)]
    totals = struct.unpack("<4I", struct.pack("<2Q", before * AF_MS, before * HOUR_MS))
    records[before:before] = [[257, 1, 100, *VT_MS, 0, 0], [258, 1, *totals, 0]]
    events = [[260, 1000 * n, 0, 500, 0, 500, 0] for n in range(min(hours, EVENTS))]
    for (sectors, slots), written in zip(EARLIER[board], [records, events], strict=True):
        for lap, done in enumerate(range(0, len(written), slots - 1)):
            at, first = sectors[lap % len(sectors)] - START, lap * slots
            header = [0x676F4C63, 1, first, len(sectors), 8 * slots, 0, 0]
            flash[at : at + 32 * slots] = b"\xff" * 32 * slots
            for place, words in enumerate([header, *written[done : done + slots - 1]]):
                checksum = zlib.crc32(struct.pack("<8I", first + place, *words))
                struct.pack_into("<8I", flash, at + 32 * place, *words, checksum)
    return flash


@pytest.fixture(params=SECTORS)
def board(request, tool):
    tool("arm-none-eabi-gcc")
    return request.param


@pytest.fixture
def bench(board, tmp_path, monkeypatch):
    """A chip with so many hours in its log, and a function that uploads to one."""
    monkeypatch.syspath_prepend(project() / "firmware/platform/builder")
    module = importlib.import_module("upload")
    manifest = json.loads((project() / f"firmware/platform/boards/{board}.json").read_text())
    image = runs(hex_bytes(build(board).with_suffix(".hex")))

    def upload(chip, saved="saved"):
        with monkeypatch.context() as patch:
            patch.setattr(module.subprocess, "call", chip.call)
            module.upload("true", board, manifest["upload"], tmp_path, tmp_path / saved)
        return sorted((tmp_path / saved).glob("*"))

    return lambda flash: Chip(board, flash, image), upload


def test_a_cut_at_any_step_of_the_move_loses_nothing(board, bench):
    chip_with, upload = bench
    earlier = earlier_flash(board, HOURS[board])
    whole = chip_with(earlier)
    (saved,) = upload(whole)
    for step in range(1, whole.steps + 1):
        chip = chip_with(earlier)
        chip.cut_at = step
        with pytest.raises(PowerCut):
            upload(chip, f"cut{step}")
        assert [path.read_text() for path in upload(chip, f"cut{step}")] == [saved.read_text()]
        assert chip.flash == whole.flash, step


def test_a_moved_log_opens_with_its_settings_and_totals(renode, board, bench, tmp_path):
    chip_with, upload = bench
    hours, chip = HOURS[board], chip_with(earlier_flash(board, HOURS[board]))
    (saved,) = upload(chip)
    moved = bytes(chip.flash)
    assert (upload(chip), chip.flash) == ([saved], moved)  # a second upload moves nothing
    (tmp_path / "chip").write_bytes(moved)
    port = RenodePort(board, f"sysbus LoadBinary @{tmp_path}/chip {START}\nstart")
    with attach(port, "in Renode", booting=True) as target:
        device = LiveDevice(target)
        status, settings = device.status(), device.settings("vt_ms")
        newest = target.link.ask("log hours 0")
    assert (status["af_ms"], status["analysed_ms"]) == (hours * AF_MS, hours * HOUR_MS)
    assert (settings, status["log_works"], status["unlogged"]) == ({"vt_ms": VT_MS[1]}, True, 0)
    assert any(line.startswith("hour ") for line in newest)

    log = json.loads(CliRunner().invoke(cli, ["device", "log", str(saved), "--json"]).stdout)
    sectors, slots = EARLIER[board][0]
    assert len(log["hours"]) > (len(sectors) - 1) * (slots - 1)
    assert [hour["index"] for hour in log["hours"]] == list(range(hours)[-len(log["hours"]) :])
    assert log["episodes"][-1]["start_ms"] == 1000 * (EVENTS - 1)


@pytest.mark.parametrize("board", ["nucleo_g071rb"], indirect=True)
def test_the_saved_copy_holds_all_that_the_release_itself_read(bench):
    chip_with, upload = bench
    start, log = flash_logs.image(flash_logs.WRAPPED)
    (saved,) = upload(chip_with(bytes(start - START) + log))
    then = recorded(f"log_{flash_logs.WRAPPED}", "0.2.0")
    now = json.loads(json.dumps(asdict(saved_log.read(saved)[1])))
    assert len(then["hours"]) > 500
    assert list(breaks({name: then[name] for name in now if name in then}, now)) == []


def test_a_short_log_stays_where_it_is(board, bench):
    chip_with, upload = bench
    earlier = earlier_flash(board, 400)
    chip = chip_with(earlier)
    assert upload(chip) == []
    for sectors, slots in EARLIER[board]:
        used = slice(sectors[0] - START, sectors[0] - START + 32 * max(7 * 64, slots // 2))
        assert chip.flash[used] == earlier[used]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[1]", "not a flash log.*format_version"),
        ("", "not valid JSON at line 1"),
        ('{"format_version": 1,\n"board": "b",}', "not valid JSON at line 2"),
        ('{"format_version": "1"}', "no whole number as its format_version"),
        ('{"format_version": 1, "board": "b", "hours": []}', "no list of events"),
        ('{"format_version": 1, "board": "b", "hours": [[0, -1]]}', "record 1 of its hours"),
        ('{"format_version": 1, "board": "b", "hours": [], "events": [null]}', "1 of its events"),
        ('{"format_version": 2, "board": "b"}', "version 2"),
    ],
)
def test_a_file_that_is_no_saved_log_is_refused(tmp_path, text, said):
    (tmp_path / "log.json").write_text(text)
    with pytest.raises(InputError, match=said):
        saved_log.read(tmp_path / "log.json")
