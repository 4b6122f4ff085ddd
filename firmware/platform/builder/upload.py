"""Flashes the firmware through OpenOCD, after moving an earlier release's log out of its way.

A log that must move is first saved whole on this computer, and nothing runs on the chip until the
move has ended. So a power cut at any point loses nothing: the next upload goes on from the file.
"""

import json
import os
import re
import subprocess
import time
from pathlib import Path

import log_migration
from log_migration import SLOT_BYTES, Area, Flash

SAVED_VERSION = 1

_FLASH_START = 0x08000000  # of every STM32
_CHIP_ID_BYTES = 12
_ERASED = b"\xff" * 8


class UploadError(Exception):
    """The message names the cause."""


class OpenOcd:
    """Runs commands for one board in `folder`, with every network port closed."""

    def __init__(self, program, manifest, folder):
        self.folder = folder
        self._command = [program]
        for server in ("gdb", "tcl", "telnet"):
            self._command += ["-c", f"{server}_port disabled"]
        for script in manifest["openocd_scripts"]:
            self._command += ["-f", script]
        said = subprocess.run([program, "--version"], capture_output=True, text=True, check=False)
        found = re.search(r"Debugger (\d+)\.(\d+)", said.stdout + said.stderr)
        wanted = manifest.get("openocd_version", "0.0")
        if found and tuple(map(int, found.groups())) < tuple(map(int, wanted.split("."))):
            raise UploadError(
                f"this board needs OpenOCD {wanted} or later, "
                f"and {program} is {found[1]}.{found[2]}"
            )

    def run(self, *commands):
        options = [word for command in commands for word in ("-c", command)]
        if subprocess.call([*self._command, *options], cwd=self.folder):
            raise UploadError("OpenOCD failed: check the board's cable and power, and upload again")

    def halted(self, *commands):
        self.run("init", "reset init", *commands, "shutdown")


def _save(path, saved):
    """Whole or not at all, even if this computer loses its power."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    with partial.open("w", encoding="ascii") as file:
        json.dump(saved, file)
        file.flush()
        os.fsync(file.fileno())
    _rename(partial, path)


def _rename(old, new):
    old.replace(new)
    if os.name == "posix":
        folder = os.open(new.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _erase(area):
    size = area.slots * SLOT_BYTES
    return [f"flash erase_address pad {address:#x} {size}" for address in area.sectors]


def _move_log(openocd, board, manifest, saved_logs):
    earlier, areas = (
        {name: Area.from_manifest(entry) for name, entry in manifest[key].items()}
        for key in ("earlier_log", "log")
    )
    openocd.halted(
        f"dump_image flash.bin {_FLASH_START:#x} {manifest['flash_bytes']}",
        f"dump_image chip.bin {manifest['chip_id']} {_CHIP_ID_BYTES}",
    )
    flash = Flash(_FLASH_START, (openocd.folder / "flash.bin").read_bytes())
    chip = f"{board}-{(openocd.folder / 'chip.bin').read_bytes().hex()}"
    pending = saved_logs / f"{chip}.pending"

    # While the chip has firmware to run, its own log is whole, and may be newer than the file.
    if pending.exists() and flash.contents.startswith(_ERASED):
        saved = json.loads(pending.read_text(encoding="ascii"))
    elif moving := [n for n in areas if log_migration.must_move(flash, earlier[n], areas[n])]:
        saved = {"format_version": SAVED_VERSION, "board": board, "moving": moving}
        saved |= {n: list(log_migration.read(flash, earlier[n]).values()) for n in earlier}
        _save(pending, saved)
    else:
        return

    commands = [f"flash erase_address pad {_FLASH_START:#x} {len(_ERASED)}"]
    counts = []
    for name in saved["moving"]:
        written, kept = log_migration.lay_out(saved[name], areas[name])
        counts.append(f"{kept} of {len(saved[name])} records of {name}")
        commands += dict.fromkeys(_erase(earlier[name]) + _erase(areas[name]))
        # Only slots in use are written: with ECC, even a write of all ones spoils a slot.
        for address, contents in written.items():
            (openocd.folder / f"{address:x}.bin").write_bytes(contents)
            place = f"{address:x}.bin {address:#x} bin"
            commands += [f"flash write_image {place}", f"verify_image {place}"]
    openocd.halted(*commands)
    whole = saved_logs / f"{chip}-{time.strftime('%Y%m%d-%H%M%S')}.json"
    _rename(pending, whole)
    print(f"The flash log has moved to a smaller space, which holds {' and '.join(counts)}.")
    print(f"All of it is saved. Read it with: cosen device log {whole}", flush=True)


def upload(program, board, manifest, folder: Path, saved_logs: Path):
    """Flashes firmware.hex from `folder`. `manifest` is the "upload" part of the board's file."""
    openocd = OpenOcd(program, manifest, folder)
    if "earlier_log" in manifest:
        _move_log(openocd, board, manifest, saved_logs)
    # From OpenOCD 0.11 on this erases only sectors that hold code, not those between them.
    openocd.run("program firmware.hex verify reset exit")
