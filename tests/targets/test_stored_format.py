"""A flash log that release 0.1.0 wrote stays readable, at the addresses where it wrote it."""

import struct
from pathlib import Path

import pytest
from cosen.targets.link import attach
from cosen.targets.live import LiveDevice
from cosen.targets.qemu import MACHINES, QemuPort

LOG = {
    "nucleo_f401re": [range(0x08010000, 0x08020000), range(0x08040000, 0x08080000)],
    "microbit": [range(0x18000, 0x40000)],
}
SETTINGS = {
    "blanking_ms": 120,
    "detector": "holter12",
    "custom_threshold_milli": -900,
    "rule": "paper",
    "vt_ms": 330,
}


def flash_image(board, area):
    image = bytearray(b"\xff" * len(area))
    for line in Path(__file__).with_name(f"log_v1_{board}.txt").read_text().splitlines():
        if not line.startswith("#"):
            address, *words = (int(word, 16) for word in line.split())
            if address in area:
                struct.pack_into("<8I", image, address - area.start, *words)
    return image


def values(records):
    return [tuple(record.values()) for record in records]


@pytest.mark.parametrize("board", MACHINES)
def test_a_version_1_log(qemu, board, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    loaders = []
    for area in LOG[board]:
        Path(f"{area.start}.bin").write_bytes(flash_image(board, area))
        loaders += ["-device", f"loader,file={area.start}.bin,addr={area.start},force-raw=on"]
    port = QemuPort(board, *loaders)
    with attach(port, "in QEMU", booting=True) as target:
        device = LiveDevice(target)
        status, settings, log = device.status(), device.settings(*SETTINGS), device.log()
    assert settings == SETTINGS
    assert (status["session"], status["af_ms"], status["analysed_ms"]) == (3, 284_518, 3_847_857)
    assert values(log.starts)[:2] == [(1, "power"), (2, "settings")]
    assert values(log.hours)[1:] == [
        (2, 0, 3_600_000, 153_278, 3_590_078, 9_922),
        (2, 1, 3_600_000, 131_240, 257_779, 3_337_421),
    ]
    assert values(log.episodes) == [
        (2, 3_446_722, 186_376, 186_376, True),
        (2, 3_640_908, 98_142, 98_142, True),
    ]
    assert values(log.therapy) == [
        (2, 3_840_579, "detect", "rate", "vt", 0),
        (2, 3_840_579, "charge", "regular", "vt", 0),
        (2, 3_845_679, "shock", "confirmed", "vt", 1, [800] * 18 + [300] * 30),
        (2, 3_856_179, "end", "slowed", "vt", 1),
    ]
