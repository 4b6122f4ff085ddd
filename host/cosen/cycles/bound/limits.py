"""The limits that the C source states for its loops, and the machine loop that each belongs to.

A limit is `LOOP_BOUND(N);`, `LOOP_BOUND_TOTAL(N);` or `CALL_BOUND_TOTAL(N);` just above its loop or
call, as the library's math/compile_time.h defines them. Comments are never read.
"""

import ast
import operator
import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from cosen.cycles.bound.debug_info import DebugInfo, Line
from cosen.cycles.bound.flow import Block, Loop, loops_in
from cosen.errors import TargetError
from cosen.targets.firmware import find_program, project

_BOUND = re.compile(r" +(LOOP|CALL)_BOUND(_TOTAL)?\((.+)\);")
_LOOP = re.compile(r"( +)(for \(|while \(|do \{)")
_COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*", re.DOTALL)
_ARITHMETIC: dict[type, Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.floordiv,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
}


@dataclass(frozen=True)
class Limit:
    most: int
    in_all: bool = False


@dataclass(frozen=True)
class SourceLoop:
    """A `for`, `while` or `do`. `control` holds the lines of its condition."""

    file: str
    first: int
    last: int
    control: frozenset[Line]
    limit: Limit | None

    @property
    def place(self) -> str:
        return f"{self.file}:{self.first}"


# The compiler's helpers have no source here. These are the loops of GCC's, by its file's name.
HELPER_LIMITS = {
    "_udivsi3.o": Limit(4),  # a byte of the quotient a round
    "_divsi3.o": Limit(5),  # six bits a round
    "_udivmoddi4.o": Limit(64),  # one bit a round
}


def _number(node: ast.expr) -> int:
    if isinstance(node, ast.BinOp) and type(node.op) in _ARITHMETIC:
        return _ARITHMETIC[type(node.op)](_number(node.left), _number(node.right))
    if isinstance(node, ast.Constant) and isinstance(node.value, int):
        return node.value
    raise ValueError


def _evaluate(expression: str, file: Path, line: int) -> int:
    """An expression of whole numbers and of the macros that `file` sees."""
    text = expression
    if not text.isdigit():
        compiler = find_program("arm-none-eabi-gcc", "gcc-arm-none-eabi")
        include = project() / "firmware" / "lib" / "cosen" / "include"
        command = [compiler, "-E", "-P", "-I", str(include), "-imacros", str(file), "-"]
        text = subprocess.run(
            command, input=text, capture_output=True, text=True, check=False
        ).stdout
        text = re.sub(r"\(u?int\d+_t\)|(?<=[0-9A-F])U?L*\b", "", text.strip().rpartition("\n")[2])
    try:
        return _number(ast.parse(text, mode="eval").body)
    except (SyntaxError, ValueError):
        raise TargetError(f"{file.name}:{line}: the limit {expression!r} is not a number") from None


def _code(file: Path) -> list[str]:
    """The file's lines, without their comments."""
    text = file.read_text(encoding="utf-8")
    return _COMMENT.sub(lambda comment: re.sub(".", " ", comment[0]), text).splitlines()


def _stated(file: Path, lines: list[str]) -> dict[int, Limit]:
    """Each limit, by the index of the line of its loop or call."""
    limits = {}
    for index, line in enumerate(lines):
        if stated := _BOUND.match(line):
            below = next(
                i for i in range(index + 1, len(lines)) if re.match(r" *(?!UNROLL)\S", lines[i])
            )
            is_loop = bool(_LOOP.match(lines[below]))
            if is_loop != (stated[1] == "LOOP") or ("(" not in lines[below] and not is_loop):
                raise TargetError(
                    f"{file.name}:{index + 1}: the bound is not just above a {stated[1].lower()}"
                )
            limits[below] = Limit(_evaluate(stated[3], file, index + 1), bool(stated[2]))
    return limits


def read_loops(file: Path) -> list[SourceLoop]:
    """It relies on clang-format: a loop ends at the first brace with its own indentation."""
    lines, found = _code(file), []
    limits = _stated(file, lines)

    def find(start: int, pattern: str) -> int:
        return next(i for i in range(start, len(lines)) if re.search(pattern, lines[i]))

    for index, line in enumerate(lines):
        if opening := _LOOP.match(line):
            closing = find(index, rf"^{opening[1]}\}}")
            if opening[2] == "do {":
                control = range(closing, find(closing, r"\);") + 1)
            else:
                control = range(index, find(index, r"\) \{") + 1)
            numbered = frozenset((file.name, i + 1) for i in control)
            found.append(SourceLoop(file.name, index + 1, closing + 1, numbered, limits.get(index)))
    return found


@cache
def _files(name: str) -> list[Path]:
    """No two of the library's files have one name, and a helper's source is not among them."""
    return list((project() / "firmware" / "lib" / "cosen").rglob(name))


@cache
def _loops_of(name: str) -> list[SourceLoop]:
    return [loop for file in _files(name) for loop in read_loops(file)]


@cache
def _calls_of(name: str) -> dict[int, Limit]:
    """The limits of a file's calls, by the number of their line."""
    return {
        index + 1: limit
        for file in _files(name)
        for lines in [_code(file)]
        for index, limit in _stated(file, lines).items()
        if not _LOOP.match(lines[index])
    }


def limit_of_call(call: Block, debug: DebugInfo) -> tuple[str, Limit | None]:
    """Where the call that ends this block is, and the limit that is stated for it."""
    for name, line in debug.lines(call.end - 2, call.end)[-1:]:
        if limit := _calls_of(name).get(line):
            return f"{name}:{line}", limit
    return "", None


def source_of(loop: Loop, debug: DebugInfo) -> SourceLoop | None:
    """The source loop whose condition this machine loop tests, if just one does."""
    own = [part for part in loop.body if isinstance(part, Block)]
    leaving = [block for block in own if not loop.starts.issuperset(block.successors)]
    inner = {source_of(nested, debug) for nested in loops_in(loop.body)}
    for lines in (
        {line for block in leaving for line in debug.lines(block.end - 2, block.end)[-1:]},
        {line for block in own for line in debug.lines(block.start, block.end)},
    ):
        files = {name for name, _ in lines}
        found = {each for name in files for each in _loops_of(name) if each.control & lines}
        # A compiler may make one loop into two, one inside the other.
        found = found - inner or found
        outermost = [
            each
            for each in found
            if not any(o.file == each.file and o.first < each.first < o.last for o in found)
        ]
        if len(outermost) == 1:
            return outermost[0]
    return None
