"""The firmware in Renode: the Robot suites, a replay, and a real recording on the pin."""

import shutil
import sys
import time
from contextlib import closing

import cosen
import psutil
import pytest
from cosen.errors import TargetError
from cosen.targets import BOARDS
from cosen.targets.emulator import Emulator
from cosen.targets.firmware import OFFLINE, build, project
from cosen.targets.link import attach
from cosen.targets.live import LiveDevice
from cosen.targets.renode import RenodePort
from cosen.targets.renode_setup import find
from scenarios import columns, expected

# An installed renode-test listens on every interface, so it runs where there is only loopback.
ISOLATED = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]

# An instruction takes up to 3 cycles, and the Nucleo's watchdog may run 1.5 times too fast.
SLOW_CORE = """cpu PerformanceInMips 4
    start"""


def await_message(emulator, text, timeout_s=300):
    give_up = time.monotonic() + timeout_s
    while not any(text in line for line in emulator.messages()):
        assert time.monotonic() < give_up, emulator.messages()
        assert emulator.process.poll() is None, emulator.messages()
        time.sleep(0.1)


@pytest.mark.parametrize(
    ("board", "pattern", "count"),
    [*((board, "*.robot", 7) for board in BOARDS), ("nucleo_g071rb", "heart/*.robot", 3)],
)
def test_the_robot_suites(renode, tool, board, pattern, count, tmp_path):
    tool("unshare"), tool("ip")
    build(board)
    suites = sorted(map(str, project().glob(f"tests/renode/{pattern}")))
    command = [*ISOLATED, find("renode-test"), "--variable", f"BOARD:{board}", "-r", str(tmp_path)]
    private = {"TMPDIR": str(tmp_path)}
    with closing(Emulator("robot", [*command, *suites], piped=False, environment=private)) as run:
        status, said = run.process.wait(900), "\n".join(run.messages())
    assert status == 0, said
    assert said.count("Finished test") == count


@pytest.mark.parametrize("board", BOARDS)
def test_a_real_recording_replayed(renode, board, data):
    with cosen.open_target("renode", board) as target:
        result = cosen.verify(cosen.read(data("mitdb") / "202"), target=target)
    assert (result.intervals, result.mismatches) == (2135, 0)
    assert target.description == f"{board} firmware in Renode (an emulator)"


@pytest.mark.parametrize("board", BOARDS)
def test_a_real_recording_on_the_pin(renode, board, data, tmp_path):
    x = cosen.read(data("mitdb") / "202").intervals_ms.tolist()
    (tmp_path / "x.txt").write_text(" ".join(map(str, x)))
    script = f"""emulation SetGlobalAdvanceImmediately true
        emulation SetGlobalQuantum "0.5"
        emulation RunFor "1"
        pulse @{tmp_path}/x.txt
        emulation RunFor "{sum(x) / 1000 + 1}"
        emulation SetGlobalQuantum "0.01"
        echo "all pulsed"
        start"""
    with closing(RenodePort(board, script)) as port:
        await_message(port.emulator, "all pulsed")
        device = LiveDevice(attach(port, "in Renode", booting=True))
        status = device.status()
        device.store({"blanking_ms": 99})  # ends the session, and so its hour and episode
        log = device.log()
    assert (status["beats"], status["blanked"], status["overruns"]) == (len(x) + 1, 0, 0)
    assert (status["cycles_worst"] > 0) == (board == "nucleo_f401re")
    trace = expected(x)
    names = ["af_ms", "analysed_ms"]
    assert columns(log.hours, names)[0] == trace["hour"][names].tolist()[0]
    assert columns(log.episodes, ["duration_ms"]) == trace["episode"][["duration_ms"]].tolist()
    # The session's clock starts a little after the emulator's, so all starts differ alike.
    assert len(set(trace["episode"]["start_ms"] - [e["start_ms"] for e in log.episodes])) == 1


@pytest.mark.parametrize("board", ["microbit", "nucleo_g071rb"])
def test_the_slowest_replay_does_not_trip_the_watchdog(renode, board):
    """The trend of a full window takes seconds, whether beats follow it or the replay ends.

    The F401 has the G071's watchdog and main loop, and needs fewer instructions.
    """
    with closing(RenodePort(board, SLOW_CORE)) as port:
        target = attach(port, "in Renode", booting=True)
        for beats in (2000, 2400):
            assert len(target.run([300] * beats, {"trend": 1})["trend"]) == 1
        assert LiveDevice(target).status()["session"] == 1


@pytest.fixture
def copy(tmp_path):
    """A project of its own, since a run holds its folder for long."""
    shutil.copytree(project() / "firmware", tmp_path / "a project/firmware")
    shutil.copy(project() / "platformio.ini", tmp_path / "a project")
    return tmp_path / "a project"


def pio_in(folder, *words):
    private = {"DISPLAY": "", "PYTHONUNBUFFERED": "1", "PLATFORMIO_CORE_DIR": str(folder / "home")}
    command = [sys.executable, "-m", "platformio", *words]
    return closing(
        Emulator("pio", command, piped=False, folder=folder, environment=OFFLINE | private)
    )


def test_pio_debug_stops_in_the_firmware_and_opens_no_port(renode, tool, copy):
    tool("gdb-multiarch"), tool("unshare"), tool("ip")
    with pio_in(copy, "debug", "-e", "nucleo_g071rb", "--interface=gdb", "-x", ".pioinit") as pio:
        # PlatformIO itself says `continue` after half a second of quiet. Typing before that
        # would make the order of the two depend on the machine's speed.
        await_message(pio, "main () at")
        pio.send(pio.process.stdin.fileno(), b"tbreak link_init\ncontinue\n")
        await_message(pio, "link_init () at")
        pio.send(pio.process.stdin.fileno(), b"print store.program.library.icd.vt_ms\n")
        await_message(pio, "= 320")
        ours = {process.pid for process in psutil.Process(pio.process.pid).children(True)}
        assert len(ours) > 2
        assert [c for c in psutil.net_connections() if c.pid in ours] == []


def test_pio_opens_the_firmware_in_renode(renode, copy):
    with pio_in(copy, "run", "-e", "nucleo_f401re", "-t", "renode") as pio:
        await_message(pio, "cosen device --on serial:")
        await_message(pio, "Starting emulation")
        with cosen.open_target(f"serial:{copy}/.pio/build/nucleo_f401re/uart") as target:
            cycles = LiveDevice(target).cycles([800, 600, 700] * 20)
        pio.send(pio.process.stdin.fileno(), b"quit\n")
        assert pio.process.wait(60) == 0
    assert len(cycles) == 60
    assert min(cycles) > 0


def test_a_script_error_is_reported(renode, monkeypatch):
    monkeypatch.setattr("cosen.targets.renode._SCRIPT", "include @absent.resc\n")
    with pytest.raises(TargetError, match=r"did not run the board.*absent"):
        RenodePort("microbit")
