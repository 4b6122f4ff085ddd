"""Recordings into the live device's ADC and pin in Renode, and the faults of real chips."""

import json
import subprocess

import pytest
from click.testing import CliRunner
from cosen.cli.main import cli
from cosen.targets.firmware import build
from cosen.targets.rig import Rig


def play(record, board, *more):
    words = ["play", str(record), "--on", "renode", "--board", board, "--json", *map(str, more)]
    done = CliRunner().invoke(cli, words, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


@pytest.mark.parametrize(("board", "start_s"), [("nucleo_g071rb", 170), ("nucleo_f401re", 200)])
def test_real_vf_in_the_adc_is_shocked_as_on_the_host(renode, data, tmp_path, board, start_s):
    page = tmp_path / "log.html"
    part = "--start", start_s, "--seconds", 240 - start_s
    played = play(data("cudb") / "cu01", board, *part, "--html", page)
    assert (played["input"], played["mismatches"]) == ("ecg", 0)
    assert played["shocks"] >= 1
    assert "ECG stored with the shock" in page.read_text()
    assert page.read_text().count("<h2>Session") == 1  # none with the rig's own probe pulses


def test_a_board_with_no_adc_gets_the_beats_on_its_pin(renode, data):
    played = play(data("mitdb") / "201", "microbit", "--seconds", 120)
    assert (played["input"], played["mismatches"]) == ("pin", 0)
    assert played["af_ms"] > 100_000


@pytest.mark.parametrize("board", ["nucleo_f401re", "nucleo_g071rb"])
def test_without_its_crystal_a_board_says_so_and_keeps_time(renode, board):
    with Rig(board) as rig:
        assert rig.device.status()["crystal"] is True
        reset_ms = rig.now_ms
        rig.reset("rcc ControlWrite 0 0")
        before, before_ms = rig.device.status(), rig.now_ms
        assert before_ms - reset_ms < 1000  # the host waits 3 s
        rig.run_until(before_ms + 20_000)
        passed_ms = rig.device.status()["time_ms"] - before["time_ms"]
        assert before["crystal"] is False
        assert passed_ms == pytest.approx(rig.now_ms - before_ms, abs=25)


@pytest.mark.parametrize("source", ["pin", "ecg"])
def test_the_g071_takes_up_a_crystal_that_starts_late_and_loses_no_sample(renode, source):
    with Rig("nucleo_g071rb") as rig:
        rig.reset("rcc ControlWrite 0 0")
        rig.device.store({"input": source})
        before, before_ms = rig.device.status(), rig.now_ms
        rig.command("rcc ControlWrite 0 1")
        rig.run_until(before_ms + 7000)
        after = rig.device.status()
        assert (before["crystal"], after["crystal"], after["samples_lost"]) == (False, True, 0)
        assert after["time_ms"] - before["time_ms"] == pytest.approx(rig.now_ms - before_ms, abs=15)


def test_a_reset_that_spoils_ram_loses_the_open_hour_and_invents_none(renode, tool):
    """Nordic does not promise that the micro:bit's RAM outlasts a watchdog or pin reset."""
    symbols = subprocess.check_output([tool("arm-none-eabi-nm"), build("microbit")], text=True)
    (kept,) = (line.split()[0] for line in symbols.splitlines() if line.endswith(" kept"))
    with Rig("microbit") as rig:
        rig.begin({"detector": "icd9"})
        rig.pulse(range(1000, 30_000, 800))
        rig.run_until(30_000)
        assert rig.device.status()["hour_analysed_ms"] > 0
        rig.reset(f"sysbus WriteDoubleWord 0x{kept} 0x12345678")
        status = rig.device.status()
        assert (status["cause"], status["analysed_ms"], status["log_works"]) == ("power", 0, True)
        assert rig.device.settings("detector") == {"detector": "icd9"}


def test_a_record_that_faults_when_read_is_passed_over(renode):
    """On the G071, reading a torn write is an ECC error, which raises the NMI. An
    error that was corrected just before must not hide it."""
    first_event = 0x08019000 + 32
    fault = "cpu.GetMachine()['sysbus.flashController'].ControlWrite(0, 0)"
    with Rig("nucleo_g071rb") as rig:
        rig.begin({"detector": "icd9"})
        first, *others = (start["session"] for start in rig.device.log().starts)
        hook = f'sysbus AddWatchpointHook {first_event} DoubleWord Read "{fault}"'
        rig.reset("flashController ControlWrite 1 0", hook)
        sessions = [start["session"] for start in rig.device.log().starts]
        assert sessions == [*others, others[-1] + 1]
        assert first not in sessions
        assert rig.device.status()["log_works"]
        assert rig.device.settings("detector") == {"detector": "icd9"}
