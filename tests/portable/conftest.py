import re
import subprocess
from pathlib import Path
from types import SimpleNamespace

import bundle
import pytest


@pytest.fixture(scope="session")
def bundled(tmp_path_factory):
    """The folder that scripts/bundle.py fills."""
    folder = tmp_path_factory.mktemp("bundle")
    bundle.write(folder)
    return folder


@pytest.fixture(scope="session")
def simavr(tool):
    """simavr(elf, chip) runs a program to its end, and gives the lines that its UART printed."""

    def run(elf, chip):
        command = [tool("simavr"), "-m", chip, "-f", "16000000", elf]
        done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=900)
        return re.findall(r"\x1b\[32m(.*?)\.*\n", done.stderr + done.stdout)

    return run


@pytest.fixture(scope="session")
def large_avr(tool, tmp_path_factory):
    """`flags` build for an ATmega2560 with external RAM, and `run(elf)` gives its UART's lines."""
    tool("simavr"), tool("avr-gcc")
    runner = tmp_path_factory.mktemp("simavr") / "avr_xmem"
    source = Path(__file__).with_name("avr_xmem.c")
    subprocess.run([tool("cc"), source, "-lsimavr", "-o", runner], check=True)

    def run(elf):
        image = elf.with_suffix(".bin")
        subprocess.run([tool("avr-objcopy"), "-O", "binary", elf, image], check=True)
        return subprocess.check_output([runner, image], text=True, timeout=900).splitlines()

    memory = "-Wl,--defsym=__DATA_REGION_LENGTH__=0xfe00,--defsym=__stack=0x80ffff"
    return SimpleNamespace(flags=["-mmcu=atmega2560", "-mrelax", memory], run=run)
