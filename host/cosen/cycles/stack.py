"""The most stack that each function can use, from the machine code's calls and frames."""

from collections import defaultdict
from collections.abc import Collection
from functools import cache

import numpy as np

from cosen.cycles.timing import register_count
from cosen.errors import TargetError
from cosen.targets.arm.image import RUNTIME, Image, Piece

_DETECTORS = ("rhythm", "monitor", "blocks", "sixteen", "entropy_af")
_RECORDER = ("recorder", "result_rows", "finding_rows")
# For each module that calls through pointers, the modules that take the addresses which it may
# call. A caller's own listener, sink, discriminator or flash driver is left out.
_POINTERS_FROM: dict[str, tuple[str, ...]] = {
    "pipeline": ("ecg_part", "pacing_part", "detectors_part"),
    "ecg_part": ("pacing_part",),
    "chain": ("pacing_part", *_RECORDER),
    "chain_alerts": _RECORDER,
    "chain_records": ("device_therapy", *_RECORDER),
    "device": ("chain", "device_therapy", *_DETECTORS),
    "icd": ("chain",),
    "findings": ("chain", *_RECORDER),
    "rhythm": ("monitor", "ecg_opinion"),
    "series": ("monitor",),
    "monitor_series": ("monitor",),
    **dict.fromkeys(
        ("guards", "pacing_part", "log", "runner", "trace", "trace_rows", "sensed_rows"), ()
    ),
    **dict.fromkeys(_RECORDER, ()),
}


def depths(image: Image, linked: Collection[Piece] | None = None) -> dict[Piece, int]:
    """In bytes, for each function of the library with all that it calls.

    A pointer may lead only to those of the pieces `linked`; by default, to any.
    """
    pieces = {piece for piece in (image.pieces if linked is None else linked) if piece.in_library}
    frames, taken = _frames(image), _addresses_taken(image, pieces)
    direct, pointing = _calls(image)
    calls = defaultdict(set, {piece: set(targets) for piece, targets in direct.items()})
    for piece in pointing & pieces:
        if piece.module not in _POINTERS_FROM:
            raise TargetError(f"{piece.name} calls through a pointer: list its module in stack.py")
        calls[piece].update(*(taken[module] for module in _POINTERS_FROM[piece.module]))
    found: dict[Piece, int] = {}

    def depth(piece: Piece) -> int:
        if piece not in found:
            found[piece] = 0  # the library has no recursion, but a helper may jump back
            found[piece] = frames[piece] + max(map(depth, calls[piece]), default=0)
        return found[piece]

    return {
        piece: depth(piece) for piece in image.pieces if piece in pieces and piece.kind == "text"
    }


@cache
def _calls(image: Image) -> tuple[dict[Piece, list[Piece]], set[Piece]]:
    """What each function calls by name, and the functions that call through a pointer."""
    direct, pointing = defaultdict[Piece, list[Piece]](list), set()
    popped = 0, ""
    for at, instruction in enumerate(image.instructions):
        name, piece = instruction.insn_name(), image.piece_at(instruction.address)
        if name in ("b", "bl"):
            direct[piece].append(image.piece_at(instruction.operands[0].imm))
        elif name == "pop":
            popped = at, instruction.op_str
        elif name == "bx" and at - popped[0] <= 2 and popped[1] == f"{{{instruction.op_str}}}":
            pass  # a return from a function that had arguments on the stack
        elif name in ("bx", "blx") and instruction.op_str != "lr":
            pointing.add(piece)
    return direct, pointing


@cache
def _frames(image: Image) -> dict[Piece, int]:
    """From the compiler's unwinding tables; for hand-written helpers, all that they push."""
    frames, pushed = defaultdict[Piece, int](int), defaultdict[Piece, int](int)
    for entry in image.elf.get_dwarf_info().CFI_entries():
        if "initial_location" in getattr(entry, "header", ()):
            piece = image.piece_at(entry["initial_location"])
            offsets = [row["cfa"].offset or 0 for row in entry.get_decoded().table]
            frames[piece] = max(frames[piece], *offsets)
    for instruction in image.instructions:
        if (piece := image.piece_at(instruction.address)).module == RUNTIME:
            if instruction.insn_name() == "push":
                pushed[piece] += 4 * register_count(instruction)
            elif instruction.insn_name() == "sub" and instruction.op_str.startswith("sp, "):
                pushed[piece] += instruction.operands[-1].imm
            frames[piece] = max(frames[piece], pushed[piece])
    return frames


def _addresses_taken(image: Image, pieces: set[Piece]) -> dict[str, set[Piece]]:
    """For each module, those of the functions among `pieces` whose addresses it holds."""
    functions = {piece.start | 1: piece for piece in pieces if piece.kind == "text"}
    taken = defaultdict[str, set[Piece]](set)
    for piece in pieces:
        start = piece.start & ~3
        size = (piece.start + piece.size - start) & ~3
        words = np.frombuffer(image.read(start, size), "<u4").tolist()
        taken[piece.module].update(functions[word] for word in functions.keys() & words)
    return taken
