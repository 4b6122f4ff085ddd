"""The images and the upload, as far as they can be checked with no board."""

import json
import os
import re
import struct
import subprocess
import sys

import pytest
from cosen.errors import TargetError
from cosen.targets import BOARDS
from cosen.targets.firmware import build, project, run_platformio

LOG = {
    "nucleo_f401re": [range(0x08004000, 0x08020000), range(0x08040000, 0x08080000)],
    "nucleo_g071rb": [range(0x08012000, 0x08015800), range(0x08019000, 0x0801C800)],
    "microbit": [range(0x18000, 0x40000)],
}
STAND_IN = """#!/bin/sh
test "$1" = --version && echo "Open On-Chip Debugger ${VERSION:-0.12.0}" && exit
head -c 524288 /dev/zero >flash.bin; head -c 12 /dev/zero >chip.bin
test -f firmware.hex && printf "%s\\n" "$@" >"$0.arguments"
"""
CHIPS = {"nucleo_f401re": "stm32f4x", "nucleo_g071rb": "stm32g0x", "microbit": "nrf51"}


def hex_bytes(path):
    memory, base = {}, 0
    records = [bytes.fromhex(line[1:]) for line in path.read_text().split()]
    assert records[-1] == b"\0\0\0\1\xff"
    for record in records:
        assert sum(record) % 256 == 0
        offset, kind, data = int.from_bytes(record[1:3], "big"), record[3], record[4:-1]
        if kind == 0:
            memory.update(enumerate(data, base + offset))
        elif kind in (2, 4):
            base = int.from_bytes(data, "big") << (4 if kind == 2 else 16)
    return memory


@pytest.mark.parametrize("board", BOARDS)
def test_the_images_start_with_vectors_and_stay_clear_of_the_log(board, tool):
    tool("arm-none-eabi-gcc")
    image = build(board).with_suffix(".bin").read_bytes()
    memory = hex_bytes(build(board).with_suffix(".hex"))
    start = 0 if board == "microbit" else 0x08000000
    assert (min(memory), max(memory)) == (start, start + len(image) - 1)
    assert not any(address in area for address in memory for area in LOG[board])
    assert all(image[address - start] == byte for address, byte in memory.items())
    stack, *handlers = struct.unpack_from("<4I", image)
    assert 0x20000000 < stack <= 0x20004000
    assert all(handler % 2 and handler in memory for handler in handlers)


@pytest.mark.parametrize("board", BOARDS)
def test_a_tenth_of_the_code_space_is_free(board, tool):
    tool("arm-none-eabi-gcc")
    manifest = json.loads((project() / f"firmware/platform/boards/{board}.json").read_text())
    used = len(hex_bytes(build(board).with_suffix(".hex")))
    assert used <= 0.9 * manifest["upload"]["maximum_size"]


@pytest.mark.parametrize("board", ["nucleo_f401re", "nucleo_g071rb"])
def test_what_runs_during_an_erase_touches_no_flash(tool, board):
    command = [tool("arm-none-eabi-objdump"), "-d", "-j", ".handlers", build(board)]
    code = subprocess.check_output(command, text=True)
    functions = dict(re.findall(r"^(\w{8}) <(\w+)", code, re.M))
    assert {
        "on_edge",
        "on_alarm",
        "on_serial",
        "on_samples",
        "on_lead_off",
        "on_timer",
        "store_and_wait",
    } <= {*functions.values()}
    assert all(address.startswith("2") for address in functions)
    assert "veneer" not in code
    assert not re.search(r"\.word\s+0x080", code)


@pytest.mark.parametrize("board", BOARDS)
def test_upload_gives_openocd_options_that_it_accepts(board, tool, tmp_path, monkeypatch):
    tool("arm-none-eabi-gcc")
    openocd, stand_in = tool("openocd"), tmp_path / "openocd"
    stand_in.write_text(STAND_IN)
    stand_in.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    run_platformio("run", "-e", board, "-t", "upload")
    *options, last = (tmp_path / "openocd.arguments").read_text().splitlines()
    assert last == "program firmware.hex verify reset exit"
    # The real one reads the same configuration, and stops before it looks for a probe.
    check = [openocd, *options, "echo [target names]; echo [gdb_port]; shutdown"]
    said = subprocess.run(check, capture_output=True, text=True, check=True).stderr
    assert f"{CHIPS[board]}.cpu" in said
    assert "disabled" in said
    if board == "nucleo_g071rb":
        monkeypatch.setenv("VERSION", "0.11.0")
        with pytest.raises(TargetError):
            run_platformio("run", "-e", board, "-t", "upload")
        assert "needs OpenOCD 0.12 or later" in (project() / ".pio/last-run.log").read_text()


@pytest.mark.parametrize("folder", [".", "examples/library"])
def test_a_bare_pio_sees_the_users_refusal_of_telemetry(folder, tmp_path):
    (tmp_path / ".platformio").mkdir()
    (tmp_path / ".platformio/appstate.json").write_text('{"settings": {"enable_telemetry": false}}')
    bare = {k: v for k, v in os.environ.items() if not k.startswith("PLATFORMIO")}
    asked = "from platformio import app; print(app.get_setting('enable_telemetry'))"
    said = subprocess.check_output(
        [sys.executable, "-c", asked], cwd=project() / folder, env=bare | {"HOME": str(tmp_path)}
    )
    assert said.strip() == b"False"
