"""The flash logs that release 0.2.0 left on each board.

Its firmware wrote them on the simulated board, with each board's own sectors, and they lie at that
board's addresses. Beside each is what the release itself read from it after a power cut.
"""

import struct
from dataclasses import asdict

import cosen
from cosen.targets.live import LiveDevice

from release import folder
from release.bench import AF, FINDINGS, LEADS, SINUS, VT

RELEASE = "0.2.0"
#: The addresses of the hours, and of the events.
AREAS = {
    "nucleo_f401re": (range(0x08010000, 0x08030000), range(0x08040000, 0x08080000)),
    "nucleo_g071rb": (range(0x08012000, 0x08019000), range(0x08019000, 0x08020000)),
    "microbit": (range(0x18000, 0x24000), range(0x24000, 0x40000)),
}
#: A second log of that board. Its events have gone round, and its hours fill over half their pages.
WRAPPED = "nucleo_g071rb_wrapped"
AREAS_BY_NAME = AREAS | {WRAPPED: AREAS["nucleo_g071rb"]}
_SIMULATED_AREA_BYTES, _SLOT = 0x40000, struct.Struct("<8I")
_HOUR_MS = 3_600_000


def path(name):
    return folder(RELEASE) / f"log_{name}.txt"


def image(name):
    """The first address of the log, and its bytes from there to the end of flash."""
    start, end = AREAS_BY_NAME[name][0].start, AREAS_BY_NAME[name][1].stop
    flash = bytearray(b"\xff" * (end - start))
    for line in path(name).read_text().splitlines():
        if not line.startswith("#"):
            address, *words = (int(word, 16) for word in line.split())
            _SLOT.pack_into(flash, address - start, *words)
    return start, bytes(flash)


def read(device):
    status = device.status()
    totals = {name: status[name] for name in ("af_ms", "analysed_ms")}
    return {"settings": device.settings(), "totals": totals, **asdict(device.log())}


def write(bench, name):
    """Lives through every kind of record, keeps the flash, and returns what is read from it."""
    board = name.removesuffix("_wrapped")
    with bench.board(board) as simulated, cosen.open_target(f"serial:{simulated.port}") as target:
        _live(simulated, LiveDevice(target), board != "microbit", vts=90 if name == WRAPPED else 0)
    flash = (bench.folder / "flash").read_bytes()
    lines = [
        f"# The flash log that release {RELEASE} wrote for {board}. Never regenerate it.",
        "# Each line is a slot: its address, then its eight words. The rest is blank.",
    ]
    for number, area in enumerate(AREAS[board]):
        for address in area[:: _SLOT.size]:
            words = _SLOT.unpack_from(flash, number * _SIMULATED_AREA_BYTES + address - area.start)
            if set(words) != {0xFFFFFFFF}:
                lines.append(" ".join(f"{word:08x}" for word in (address, *words)))
    path(name).write_text("\n".join(lines) + "\n")
    with bench.board(board, blank=False) as again, cosen.open_target(f"serial:{again.port}") as to:
        found = read(LiveDevice(to))
    if board == "microbit":  # its own build has no ECG, and the simulated one has
        del found["settings"]["gain"], found["settings"]["offset_mv"]
    return found | {"starts": found["starts"][:-1]}  # the last is of the reading itself


def _live(board, device, has_ecg, vts):
    now_ms = 0

    def session(intervals_ms, **settings):
        nonlocal now_ms
        board.order("r", now_ms := now_ms + 10_000)
        device.store(settings)
        for interval_ms in [2000, *intervals_ms]:
            board.order("e", now_ms := now_ms + interval_ms)
        board.order("r", now_ms)

    if vts:
        session([*[*VT, 6 * _HOUR_MS] * vts], blanking_ms=110)
    session([*FINDINGS, *AF, *SINUS[:200], *VT, 25 * _HOUR_MS, *SINUS[:200]], blanking_ms=120)
    paced = [*SINUS[:30], 8000, *SINUS[:80], *[350] * 30, 3300, *SINUS[:30]]
    session(paced, vt_ms=400, atp_bursts=2, backup_ms=1500)
    if has_ecg:
        lead_uv = [*LEADS["pause"], *LEADS["vt"]]
        board.order("s", *(2048 + round(uv * 400 * 4096 / 3_300_000) for uv in lead_uv))
        device.store({"input": "ecg", "gain": 400, "atp_bursts": 0, "backup_ms": 0})
        board.order("r", now_ms := now_ms + 4 * len(lead_uv))
    session([], custom_threshold_milli=-900, pause_ms=2500)
    device.status()
