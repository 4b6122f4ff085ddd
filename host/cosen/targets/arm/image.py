"""A linked ARM program: its bytes, symbols and instructions, and the module of each address."""

import hashlib
import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from io import BytesIO
from itertools import pairwise
from pathlib import Path
from typing import Any

from cosen.errors import require
from cosen.targets.firmware import project, run_platformio

CORES = ("m0plus", "m4")
RAM_START = 0x2000_0000
RUNTIME = "runtime"  # the compiler's helpers and the C library
HARNESS = "harness"

# A module's name is a key in saved reports, so it stays when its source is renamed.
_REPORTED_AS = {
    "any_window": "direct",
    "side_by_side": "series",
    "short_recording": "brief",
    "flash_log": "log",
    "templates": "families",
    "morphology": "shape",
    "matched_filter": "usual",
    "resample": "ticks",
    "sense_noise": "weigh",
}
SOURCE_OF = {key: source for source, key in _REPORTED_AS.items()}
"""The source file's name for each of those keys."""

_INPUT_SECTION = re.compile(
    r"^ \.(text|rodata|data|bss)(?:\.(\S+))?\s+0x([0-9a-f]+) +0x([0-9a-f]+) (.+)$", re.M
)


@dataclass(frozen=True)
class Piece:
    """One section of one object file: a function, a constant or a variable."""

    kind: str  # text, rodata, data or bss
    name: str
    start: int
    size: int
    source: Path

    @cached_property
    def in_library(self) -> bool:
        return self.source.parent.parent.name == "cosen"  # cosen/FOLDER/MODULE.o

    @cached_property
    def module(self) -> str:
        if self.source.name.endswith(")"):  # a member of an archive
            return RUNTIME
        name = self.source.stem
        if self.in_library:
            return _REPORTED_AS.get(name, name)
        return name if name == "textbook" else HARNESS


class Image:
    """An ELF file for `core`, with the linker's map beside it."""

    ram = range(RAM_START, RAM_START + (32 << 10))  # where the state lies
    #: Each stretch of memory, and whether it can be written.
    memory: Sequence[tuple[range, bool]] = ((range(256 << 10), False), (ram, True))
    end_of_call = memory[0][0].stop - 2  # an address that no code has

    def __init__(self, path: Path, core: str) -> None:
        self.path, self.core = path, core
        self.elf = require("elftools.elf.elffile", extra="cycles").ELFFile(
            BytesIO(path.read_bytes())
        )
        self._symbols = list(self.elf.get_section_by_name(".symtab").iter_symbols())
        self.addresses: dict[str, int] = {s.name: s["st_value"] for s in self._symbols}
        self.exported = {s.name for s in self._symbols if s["st_info"]["bind"] == "STB_GLOBAL"}
        self.sizes: dict[str, int] = {s.name: s["st_size"] for s in self._symbols}
        self.segments: list[tuple[int, bytes]] = [
            (segment["p_vaddr"], segment.data())
            for segment in self.elf.iter_segments("PT_LOAD")
            if segment["p_filesz"]
        ]
        text = path.with_suffix(".map").read_text(encoding="utf-8", errors="replace")
        self.pieces = sorted(
            (
                Piece(kind, name, int(start, 16), int(size, 16), Path(source))
                for kind, name, start, size, source in _INPUT_SECTION.findall(
                    text.partition("Linker script and memory map")[2]
                )
                if int(size, 16)
            ),
            key=lambda piece: piece.start,
        )
        self._starts = [piece.start for piece in self.pieces]

    @property
    def compiler(self) -> str:
        comment: bytes = self.elf.get_section_by_name(".comment").data()
        version = re.search(rb"\) (\d[\d.]*)", comment)
        return f"arm-none-eabi-gcc {version[1].decode() if version else 'of an unknown version'}"

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.elf.stream.getvalue()).hexdigest()

    @property
    def code_sections(self) -> list[int]:
        return [self.elf.get_section_index(".text")]

    def piece_at(self, address: int) -> Piece:
        return self.pieces[bisect_right(self._starts, address) - 1]

    def read(self, address: int, size: int) -> bytes:
        start, data = max(segment for segment in self.segments if segment[0] <= address)
        return data[address - start : address - start + size]

    @cached_property
    def instructions(self) -> list[Any]:
        """Capstone's view of the code in flash, without the constants that lie between."""
        found = (each for index in self.code_sections for each in self._instructions_in(index))
        return sorted(found, key=lambda instruction: instruction.address)

    def _instructions_in(self, text: int) -> list[Any]:
        capstone = require("capstone", extra="cycles")
        reader = capstone.Cs(capstone.CS_ARCH_ARM, capstone.CS_MODE_THUMB | capstone.CS_MODE_MCLASS)
        reader.detail = True
        # The assembler marks where code ($t) and data ($d) begin.
        marks = {
            s["st_value"]: s.name[1]
            for s in self._symbols
            if s.name[:2] in ("$t", "$d") and s["st_shndx"] == text
        }
        section = self.elf.get_section(text)
        edges = [*sorted(marks), section["sh_addr"] + section["sh_size"]]
        return [
            instruction
            for start, end in pairwise(edges)
            if marks[start] == "t"
            for instruction in reader.disasm(self.read(start, end - start), start)
        ]


@cache
def bench_image(core: str) -> Image:
    """Bring firmware/bench up to date for one of `CORES`."""
    for package in ("unicorn", "capstone", "elftools"):
        require(package, extra="cycles")
    run_platformio("run", "-c", "firmware/bench/bench.ini", "-e", core)
    return Image(project() / ".pio" / "bench" / core / "firmware.elf", core)
