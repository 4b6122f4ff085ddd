"""What users stored with release 0.2.0 opens whole."""

import json

import pytest
from cosen.heart import scenario
from cosen.targets.link import attach
from cosen.targets.live import LiveDevice
from cosen.targets.renode import RenodePort

from release import flash_logs, folder, recorded
from release.compare import breaks

SCENARIO = folder("0.2.0") / "scenario.toml"


@pytest.mark.parametrize("board", flash_logs.AREAS)
def test_a_flash_log_outlasts_new_firmware_and_a_reset(renode, board, tmp_path):
    start, flash = flash_logs.image(board)
    (tmp_path / "log.bin").write_bytes(flash)
    # The image goes on top of the log, as it does when a board is flashed.
    port = RenodePort(
        board, f"sysbus LoadBinary @{tmp_path}/log.bin {start}\nrunMacro $reset\nstart"
    )
    with attach(port, "in Renode", booting=True) as target:
        readings = [flash_logs.read(LiveDevice(target))]
        port.emulator.send(port.emulator.process.stdin.fileno(), b"machine RequestReset\n")
        said = b""
        while b"protocol" not in said:
            more = port.read(300)
            assert more, "the board did not start again"
            said += more
        target.link.hello()
        readings.append(flash_logs.read(LiveDevice(target)))
    for now in readings:
        faults = list(breaks(recorded(f"log_{board}", "0.2.0"), json.loads(json.dumps(now))))
        assert not faults, "\n".join(faults)


@pytest.mark.parametrize("board", flash_logs.AREAS)
def test_the_logs_hold_every_kind_of_record(board):
    slots = [line.split() for line in flash_logs.path(board).read_text().splitlines()[2:]]
    kinds = {int(words[1], 16) & 0xFF for words in slots}
    of_an_ecg = {11, 13, 14} if board == "microbit" else set()
    assert kinds >= set(range(17)) - {5} - of_an_ecg  # 5 is an episode that a reset cut short


def test_a_scenario_of_format_1():
    loaded = scenario.load(SCENARIO)
    assert (loaded.patients, loaded.episodes, loaded.settings) == (2, 8, {"vt_ms": 400})
    assert loaded.traits == {"resting_bpm": (55, 90), "bundle_block": (0.2, 0.2)}
    assert loaded.programmings == {"pacing first": {"atp_bursts": 2}, "paper": {"rule": "paper"}}
    assert [(kind.rhythm, kind.count, kind.before, kind.ranges) for kind in loaded.kinds] == [
        ("vf", 2, "sinus", {"bpm": (240, 360), "seconds": (30, 30), "before_s": (20, 20)}),
        ("vt", 1, "af", {"bpm": (170, 220), "before_bpm": (70, 110), "before_s": (30, 40)}),
        ("af", 1, "sinus", {"seconds": (30, 30), "ramp_s": (5, 10), "noise_mv": (0.05, 0.05)}),
    ]


def test_its_trial_runs_and_treats_vf(bench):
    trial = json.loads(bench.cosen("trial", SCENARIO, "--json"))
    assert len(trial["programmings"]) == 2
    assert (trial["rhythms"]["vf"]["episodes"], trial["rhythms"]["vf"]["treated"]) == (4, 4)
