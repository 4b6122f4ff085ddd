"""A program that the user's compiler and linker made, known by its symbols alone."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any

from cosen.errors import InputError, require
from cosen.native import lib
from cosen.targets.arm.image import Image, Piece
from cosen.targets.firmware import project

_PAGE = 4096
_MOST_BYTES = 64 << 20  # of a file, and of its memory
_MOST_CODE_SPAN = 4 << 20
_EMULATORS_OWN = range(0x6000_0000, 0x6201_0000)  # the host's data, and then the stack
_STACK = range(0x6200_0000, _EMULATORS_OWN.stop)
# By the value of Tag_CPU_arch: v7, v6-M, v6S-M, v7E-M, and v8-M's baseline and mainline.
_CORES = {10: "m4", 11: "m0plus", 12: "m0plus", 13: "m4", 16: "m33", 17: "m33"}
_HELPER = re.compile(r"__(aeabi|gnu)_\w+|__\w+[sd]i\d|\.\w+|mem(cpy|move|set|cmp)")
_HARNESS = ("bench", "replay", "textbook")
_WRITE, _EXECUTE = 2, 4  # a segment's flag, and a section's


def read_elf(path: Path) -> Any:
    """The file, if it is a linked program for 32-bit little-endian Arm."""
    elffile = require("elftools.elf.elffile", extra="cycles")
    if not path.is_file() or path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path}: it is no file, or too large for a microcontroller's program")
    try:
        elf = elffile.ELFFile(BytesIO(path.read_bytes()))
        list(elf.iter_segments()), list(elf.iter_sections())
    except Exception as error:  # damage gives errors of many kinds
        raise InputError(f"{path}: it is not a whole ELF file: give the linker's output") from error
    if elf["e_machine"] != "EM_ARM" or not elf.little_endian:
        raise InputError(
            f"{path}: it is for {elf.get_machine_arch()}, and only little-endian Cortex-M is "
            "emulated here: `cosen conformance` checks a build for any processor"
        )
    if elf["e_type"] != "ET_EXEC":
        raise InputError(f"{path}: it is not a linked program: {_how_to_link()}")
    return elf


def is_firmware(elf: Any) -> bool:
    """Whether a program has the banner of cosen's firmware."""
    return any(re.search(rb"cosen \S+ protocol ", each.data()) for each in elf.iter_segments())


def firmware_elf(path: Path) -> Path:
    """The path, if it is a build of cosen's whole firmware."""
    if not is_firmware(read_elf(path)):
        raise InputError(
            f"{path}: it lacks cosen's serial protocol: build it with firmware/src, or check the "
            "library alone with --on unicorn"
        )
    return path


def _how_to_link() -> str:
    sources = project() / "firmware" / "bench" / "*.c"
    return f"link your build of the library with {sources}, without --gc-sections or -flto"


class _Addresses(dict[str, int]):
    """Refuses the image when a symbol that it lacks is asked for."""

    def __init__(self, addresses: dict[str, int], path: Path, advice: str) -> None:
        super().__init__(addresses)
        self._path, self._advice = path, advice

    def __missing__(self, name: str) -> int:
        raise InputError(f"{self._path}: it lacks {name}: {self._advice}")


class OwnImage(Image):
    """Any memory layout will do, and no linker's map is needed. No start-up code is run."""

    def __init__(self, path: Path) -> None:
        self.path, self.elf = path, read_elf(path)
        try:
            self._read()
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"{path}: its ELF tables are damaged") from error

    def _read(self) -> None:
        if (table := self.elf.get_section_by_name(".symtab")) is None:
            raise InputError(f"{self.path}: it has no symbols: give it as it was before stripping")
        self._symbols = [s for s in table.iter_symbols() if s["st_shndx"] != "SHN_UNDEF"]
        loaded = [s for s in self.elf.iter_segments("PT_LOAD") if s["p_memsz"]]
        self.segments = [(s["p_vaddr"], s.data()[: s["p_memsz"]]) for s in loaded if s["p_filesz"]]
        self.sizes = {s.name: s["st_size"] for s in self._symbols}
        advice = _how_to_link()
        if is_firmware(self.elf):
            advice += "; or verify this whole firmware with --on renode --board BOARD"
        addresses = {s.name: s["st_value"] for s in self._symbols}
        self.addresses = _Addresses(addresses, self.path, advice)
        state = self.addresses["replay_used"]
        if self.sizes["replay_used"] != 4 * lib.COSEN_ROW_KINDS:
            raise InputError(f"{self.path}: it is of another release of cosen: {_how_to_link()}")
        self.addresses["stack_top"], self.end_of_call = _STACK.stop, _STACK.start
        self.core = self._core()
        spans = [(range(s["p_vaddr"], s["p_vaddr"] + s["p_memsz"]), s["p_flags"]) for s in loaded]
        self.ram = next(span for span, _ in spans if state in span)
        self.memory = [*self._pages(spans), (_STACK, True)]
        self.pieces = sorted(self._functions(), key=lambda piece: piece.start)
        self._starts = [piece.start for piece in self.pieces]

    @property
    def compiler(self) -> str:
        comment = self.elf.get_section_by_name(".comment")
        names = comment.data().decode("ascii", "replace").split("\0") if comment else []
        return "; ".join(name for name in names if name and name.isprintable()) or "a compiler"

    def check_countable(self) -> None:
        """Raises InputError unless the library's cycles can be told from the harness's."""
        if self.core == "m33":
            raise InputError(f"{self.path}: it is for Armv8-M, which has no timing model here")
        if self.piece_at(self.addresses["bench_run"]).source.stem != "bench":
            raise InputError(
                f"{self.path}: its symbols do not say which code is the library's: compile "
                "firmware/bench without -flto, and keep the local symbols"
            )
        if self.pieces[-1].start - self.pieces[0].start > _MOST_CODE_SPAN:
            raise InputError(f"{self.path}: its code lies in several memories: link it into one")

    @property
    def code_sections(self) -> list[int]:
        sections = enumerate(self.elf.iter_sections())
        return [index for index, section in sections if section["sh_flags"] & _EXECUTE]

    def _core(self) -> str:
        """From the first attributes alone: in a damaged table, pyelftools goes round for ever."""
        section = self.elf.get_section_by_name(".ARM.attributes")
        tags = {
            attribute.tag: attribute.value
            for vendor in islice(section.iter_subsections() if section else (), 1)
            for part in islice(vendor.iter_subsubsections(), 1)
            for attribute in islice(part.iter_attributes(), 16)
        }
        if tags.get("TAG_CPU_ARCH") not in _CORES or tags.get("TAG_CPU_ARCH_PROFILE") != ord("M"):
            raise InputError(f"{self.path}: it is not for Cortex-M0 to M33: compile it with -mcpu")
        return _CORES[tags["TAG_CPU_ARCH"]]

    def _pages(self, spans: list[tuple[range, int]]) -> list[tuple[range, bool]]:
        """Whole pages around the segments. Segments that share one are joined."""
        if sum(len(span) for span, _ in spans) > _MOST_BYTES:
            raise InputError(f"{self.path}: it asks for more memory than a microcontroller has")
        found: list[tuple[range, bool]] = []
        for span, flags in sorted(spans, key=lambda each: each[0].start):
            start, stop = span.start // _PAGE * _PAGE, -(-span.stop // _PAGE) * _PAGE
            writable = bool(flags & _WRITE)
            if (start < _EMULATORS_OWN.stop and stop > _EMULATORS_OWN.start) or stop >> 32:
                raise InputError(
                    f"{self.path}: the emulator needs the addresses from {_EMULATORS_OWN.start:#x} "
                    f"to {_EMULATORS_OWN.stop:#x}: link it elsewhere"
                )
            if found and start < found[-1][0].stop:
                before, was_writable = found.pop()
                start, stop = before.start, max(stop, before.stop)
                writable |= was_writable
            found.append((range(start, stop), writable))
        return found

    def _functions(self) -> Iterator[Piece]:
        """A function is of the source whose local mark, which the assembler makes, comes last."""
        library = {file.stem for file in project().glob("firmware/lib/cosen/src/*/*.c")}
        marks, source = {}, ""
        for symbol in self._symbols:
            if symbol["st_info"]["type"] == "STT_FILE":
                source = Path(symbol.name).name.partition(".")[0]
            elif symbol.name[:2] == "$t":
                marks[symbol["st_value"]] = source
        starts = sorted(marks)
        for symbol in self._symbols:
            if symbol["st_info"]["type"] == "STT_FUNC":
                start = symbol["st_value"] & ~1
                stem = marks[starts[bisect_right(starts, start) - 1]] if starts else ""
                if stem in library or stem == "cosen":
                    origin = f"cosen/src/{stem}.o"
                elif stem in _HARNESS:
                    origin = "bench.o"
                elif _HELPER.fullmatch(symbol.name):
                    origin = "runtime.a(helper.o)"
                elif not stem.isidentifier() or stem.startswith("cc"):  # as -flto leaves it
                    origin = "cosen/src/cosen.o"
                else:
                    origin = "application.o"
                yield Piece("text", symbol.name, start, symbol["st_size"], Path(origin))
