"""What the compiler recorded of an image: each address's source line, and where arrays lie."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

from cosen.errors import require
from cosen.targets.arm.image import RAM_START, Image

Span = range  # of addresses
Line = tuple[str, int]  # a file's bare name, and a number from 1

_TRANSPARENT = ("DW_TAG_typedef", "DW_TAG_const_type", "DW_TAG_volatile_type")


def _attribute(entry: Any, name: str) -> Any:
    """The entry that an attribute refers to. A copy of a function inherits from its original."""
    while name not in entry.attributes:
        links = {"DW_AT_abstract_origin", "DW_AT_specification"} & set(entry.attributes)
        if not links:
            return None
        entry = entry.get_DIE_from_attribute(links.pop())
    return entry.get_DIE_from_attribute(name)


def _type_of(entry: Any) -> Any:
    entry = _attribute(entry, "DW_AT_type")
    return _type_of(entry) if entry is not None and entry.tag in _TRANSPARENT else entry


def _size(kind: Any) -> int:
    if kind.tag != "DW_TAG_array_type":
        return int(kind.attributes["DW_AT_byte_size"].value)
    size = _size(_type_of(kind))
    for dimension in kind.iter_children():
        size *= dimension.attributes["DW_AT_upper_bound"].value + 1
    return size


def _arrays(kind: Any, start: int, in_use: Collection[str] = ()) -> Iterator[Span]:
    """The arrays in an object. Of a union, only the members named `in_use` count, if it has any."""
    if kind.tag == "DW_TAG_array_type":
        yield range(start, start + _size(kind))
    elif kind.tag in ("DW_TAG_structure_type", "DW_TAG_union_type"):
        members = list(kind.iter_children())
        if kind.tag == "DW_TAG_union_type":
            members = [m for m in members if _name(m) in in_use] or members
        for member in members:
            offset = member.attributes.get("DW_AT_data_member_location")
            yield from _arrays(_type_of(member), start + (offset.value if offset else 0), in_use)


def _name(entry: Any) -> str:
    return str(entry.attributes["DW_AT_name"].value.decode())


class DebugInfo:
    def __init__(self, image: Image) -> None:
        self._image, self._dwarf = image, image.elf.get_dwarf_info()
        self._units = self._dwarf.get_aranges()
        self._rows: dict[int, list[tuple[int, Line]]] = {}
        self._frames: dict[int, list[Span]] = {}

    def lines(self, start: int, end: int) -> list[Line]:
        """The lines that the code from `start` up to `end` came from, in its order."""
        rows = self._line_rows(start)
        first = bisect_left(rows, start, key=lambda row: row[0])
        if first and (first == len(rows) or rows[first][0] > start):
            first -= 1
        return [line for _, line in rows[first : bisect_right(rows, end - 1, key=lambda r: r[0])]]

    def variables(self, in_use: Collection[str]) -> tuple[list[Span], list[Span]]:
        """Every variable in RAM, and the arrays in them."""
        return (
            [range(start, start + _size(kind)) for start, kind in self._statics],
            [span for start, kind in self._statics for span in _arrays(kind, start, in_use)],
        )

    def frame_arrays(self, function: int) -> list[Span]:
        """The arrays on a function's stack, counted from the stack pointer at its entry."""
        if function not in self._frames:
            self._frames[function] = [
                span
                for entry in self._subprogram(function)
                for offset, kind in self._placed(entry, "DW_OP_fbreg")
                for span in _arrays(kind, offset)
            ]
        return self._frames[function]

    def argument_words(self, function: int) -> int | None:
        """How many registers hold a function's arguments, if those are a word each and all fit."""
        for entry in self._subprogram(function):
            kinds = [
                _type_of(child)
                for child in entry.iter_children()
                if child.tag == "DW_TAG_formal_parameter"
            ]
            plain = all(_size(kind) <= 4 for kind in (*kinds, _type_of(entry)) if kind is not None)
            return len(kinds) if plain and len(kinds) <= 4 else None
        return None

    def _unit(self, address: int) -> Any:
        offset = self._units.cu_offset_at_addr(address)
        return None if offset is None else self._dwarf.get_CU_at(offset)

    def _subprogram(self, address: int) -> Iterator[Any]:
        for entry in unit.get_top_DIE().iter_children() if (unit := self._unit(address)) else ():
            start = entry.attributes.get("DW_AT_low_pc")
            if entry.tag == "DW_TAG_subprogram" and start and start.value & ~1 == address:
                yield entry

    def _placed(self, scope: Any, operation: str) -> Iterator[tuple[int, Any]]:
        """The place and type of each variable in a scope that `operation` alone locates."""
        parser = require("elftools.dwarf.dwarf_expr", extra="cycles").DWARFExprParser
        for entry in scope.iter_children():
            place = entry.attributes.get("DW_AT_location")
            if place and place.form == "DW_FORM_exprloc" and (kind := _type_of(entry)):
                steps = parser(entry.cu.structs).parse_expr(place.value)
                if [step.op_name for step in steps] == [operation]:
                    yield steps[0].args[0], kind
            if entry.has_children and not entry.tag.endswith("_type"):
                yield from self._placed(entry, operation)

    @cached_property
    def _statics(self) -> list[tuple[int, Any]]:
        """The library has no variables, so only the harness's sources are read."""
        image = self._image
        sources = {p.source for p in image.pieces if p.start >= RAM_START}
        code = {p.source: p.start for p in image.pieces if p.source in sources and p.kind == "text"}
        units = filter(None, map(self._unit, code.values()))
        found = (each for unit in units for each in self._placed(unit.get_top_DIE(), "DW_OP_addr"))
        return [(start, kind) for start, kind in found if start >= RAM_START]

    def _line_rows(self, address: int) -> list[tuple[int, Line]]:
        if (unit := self._unit(address)) is None:
            return []
        if unit.cu_offset not in self._rows:
            program = self._dwarf.line_program_for_CU(unit)
            names = [PurePosixPath(file.name.decode()).name for file in program["file_entry"]]
            first = 0 if program["version"] >= 5 else 1
            states = (e.state for e in program.get_entries() if e.state)
            rows = [
                (s.address, (names[s.file - first], s.line)) for s in states if not s.end_sequence
            ]
            self._rows[unit.cu_offset] = sorted(rows, key=lambda row: row[0])
        return self._rows[unit.cu_offset]
