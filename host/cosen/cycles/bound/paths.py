"""The longest path through a step, found by running all of its paths at once.

Each block runs on what is known of the registers and memory. A branch that this does not decide
goes both ways, and where paths meet they become one, with the larger count of cycles. A loop goes
round until no path stays in it, or to the limit that its source states.
"""

import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from cosen.cycles.bound import conditions, flow, limits, thumb, values
from cosen.cycles.bound.debug_info import DebugInfo
from cosen.cycles.bound.flow import Block, Loop
from cosen.cycles.bound.limits import Limit
from cosen.cycles.bound.memory import Memory
from cosen.cycles.bound.thumb import SP, Flags, State
from cosen.cycles.bound.values import ANY, Value
from cosen.cycles.timing import cost
from cosen.errors import TargetError
from cosen.targets.arm.image import HARNESS, RUNTIME, Image
from cosen.targets.arm.machine import INPUT

# A count that is not known to be less than this is taken as not known at all: a byte's 255 rounds
# are no limit that anybody meant.
MOST_COUNTED_ROUNDS = 250
_RETURNED = -1
_WHOLE = ""  # stands first among the modules
_KEPT_BY_CALLS, _SCRATCH = slice(4, SP + 1), 12  # all from r4 to the stack pointer, but r12

_Owed = dict[str, list[int]]  # cycles by module, for each place that has a limit in all


class NoLimit(TargetError):
    """A loop's rounds can neither be counted nor looked up, or a call's target is not known."""


@dataclass(frozen=True)
class Rounds:
    """The most jumps back to a loop's head, on one entry or `in_all` in a step; or most calls."""

    place: str
    most: int
    stated: bool
    in_all: bool


@dataclass(frozen=True)
class Bound:
    cycles: int
    by_module: dict[str, int]  # each module's own bound; these need not fall on one path
    loops: dict[Loop, Rounds] = field(repr=False)
    calls: dict[Block, Rounds] = field(repr=False)  # those that have a limit
    functions: dict[int, set[Loop]] = field(repr=False)  # by entry: the loops that can run
    fixed: set[int] = field(repr=False)  # the bytes of RAM that no step can change


@dataclass(frozen=True)
class _Code:
    """A block, ready to run."""

    effects: list[thumb.Effect]
    cycles: int
    taken_cycles: int
    condition: str | None
    calls: bool


class Program:
    """An M0+ image, decoded as far as it is needed."""

    def __init__(self, image: Image) -> None:
        self.image, self.debug = image, DebugInfo(image)
        instructions = {each.address: each for each in image.instructions}
        self.function_at = cache(lambda entry: flow.function_at(image, instructions, entry))
        self.code_of = cache(self._code_of)
        self.limit_of = cache(self._limit_of)
        self.limit_of_call = cache(lambda block: limits.limit_of_call(block, self.debug))
        self.argument_words = cache(self.debug.argument_words)
        self.modules = [_WHOLE, *sorted({piece.module for piece in image.pieces} - {RUNTIME})]
        self.column_of = {module: column for column, module in enumerate(self.modules)}

    def _code_of(self, block: Block) -> _Code:
        timings = [cost("m0plus", instruction) for instruction in block.instructions]
        last = block.instructions[-1]
        if None in timings:
            raise TargetError(f"the timing table lacks an instruction near {last.address:#x}")
        return _Code(
            effects=list(filter(None, map(thumb.effect_of, block.instructions))),
            cycles=sum(timing.most for timing in timings if timing),
            taken_cycles=sum(timing.taken_most for timing in timings if timing),
            condition=None if last.cc in flow.UNCONDITIONAL else last.mnemonic[1:3],
            calls=flow.is_call(self.image, last),
        )

    def _limit_of(self, loop: Loop) -> tuple[str, Limit | None]:
        """Where a loop is, and the limit that is stated for it."""
        piece = self.image.piece_at(loop.head)
        if piece.module == RUNTIME:
            name = piece.source.name.partition("(")[2].rstrip(")")
            return name, limits.HELPER_LIMITS.get(name)
        source = limits.source_of(loop, self.debug)
        return (source.place, source.limit) if source else (piece.name, None)

    def bound(
        self,
        step: str,
        ram: bytes,
        inputs: Sequence[Value],
        in_use: Sequence[str] = (),
        overrides: Mapping[str, Limit | None] | None = None,
        later: Iterable[bytes] = (),
    ) -> Bound:
        """The most cycles of a function of firmware/bench, after any number of calls to it.

        Args:
            step: The function's name.
            ram: All of RAM before the first call.
            inputs: What each word of its input may be.
            in_use: The members of unions that hold state.
            overrides: Limits to take in place of the stated ones, by the loop's place.
            later: All of RAM after some runs. These only save time.
        """
        memory = Memory(self.image, ram, *self.debug.variables(in_use), inputs)
        for each in later:
            memory.loosen_to(each)
        while True:  # until a pass finds no more bytes that can change
            known = memory.losses
            bound = _Pass(self, memory, overrides or {}).run(self.image.addresses[step] & ~1)
            if memory.losses == known:
                return bound


def _go(waiting: dict[int, State], address: int, path: State) -> None:
    """`waiting` holds the paths that have reached each block and not run it yet."""
    if address in waiting:
        waiting[address].merge(path)
    else:
        waiting[address] = path


def _owing(owed: _Owed, more: _Owed) -> _Owed:
    """Raises each of `owed` to at least what `more` has for its place."""
    for place, cycles in more.items():
        owed[place] = list(map(max, owed.get(place, cycles), cycles))
    return owed


class _Pass:
    def __init__(
        self, program: Program, memory: Memory, overrides: Mapping[str, Limit | None]
    ) -> None:
        self._program, self._memory, self._overrides = program, memory, overrides
        self._loops: dict[Loop, Rounds] = {}
        self._calls: dict[Block, Rounds] = {}
        self._entries: set[int] = set()
        # Inside a loop, what is limited "in all" is paid for once, as the outermost loop ends.
        self._owed: _Owed | None = None
        self._alone: dict[tuple[int, tuple[Value, ...]], tuple[State | None, _Owed]] = {}

    def run(self, entry: int) -> Bound:
        program = self._program
        start = self._start([values.exactly(INPUT)], program.image.addresses["stack_top"])
        if (end := self._call(entry, start, HARNESS)) is None:
            raise NoLimit("no path through the step ends within the stated limits")
        by_module = dict(zip(program.modules, end.cycles, strict=True))
        functions = {
            entry: self._loops.keys() & flow.loops_in(program.function_at(entry))
            for entry in self._entries
        }
        return Bound(
            by_module.pop(_WHOLE),
            by_module,
            self._loops,
            self._calls,
            functions,
            self._memory.fixed,
        )

    def _call(self, entry: int, state: State, caller: str) -> State | None:
        """As in the meter, the harness is free and a compiler's helper is charged to its caller."""
        module = self._program.image.piece_at(entry).module
        kept, top = state.registers[_KEPT_BY_CALLS], state.registers[SP][0]
        parts, arrays = self._program.function_at(entry), self._program.debug.frame_arrays(entry)
        waiting = {entry: state}
        self._entries.add(entry)
        with self._memory.frame(range(top + a.start, top + a.stop) for a in arrays):
            self._run(parts, waiting, caller if module == RUNTIME else module)
        if end := waiting.get(_RETURNED):
            end.registers[_KEPT_BY_CALLS], end.flags = kept, Flags()
            end.registers[_SCRATCH] = ANY
            # The stack lies first in RAM, so this drops the frame that has ended and no more.
            end.written = {at: each for at, each in end.written.items() if at >= top}
        return end

    def _call_alone(self, entry: int, state: State, caller: str) -> State | None:
        """A limited call in a loop is met many times, so it is run once, from any state."""
        words = self._program.argument_words(entry)
        arguments = tuple((*value[:3], 0) for value in state.registers[:words])
        stack = range(state.registers[SP][0], self._program.image.addresses["stack_top"])
        if words is None or any(not step and low in stack for low, _, step, _ in arguments):
            return self._call(entry, state, caller)
        owed = {} if self._owed is None else self._owed
        if (entry, arguments) not in self._alone:
            start = self._start(arguments, stack.start)
            self._owed = {}
            self._alone[entry, arguments] = self._call(entry, start, caller), self._owed
        end, more = self._alone[entry, arguments]
        self._owed = _owing(owed, more)
        if end is None:
            return None
        state.registers[:4] = values.named((*end.registers[0][:3], 0)), ANY, ANY, ANY
        state.registers[_SCRATCH], state.flags = ANY, Flags()
        state.written = self._memory.scalars_in(state.written, stack)
        state.cycles = list(map(operator.add, state.cycles, end.cycles))
        return state

    def _start(self, arguments: Sequence[Value], stack_pointer: int) -> State:
        start = State([ANY] * 16, Flags(), {}, [0] * len(self._program.modules))
        start.registers[: len(arguments)] = map(values.named, arguments)
        start.registers[SP] = values.exactly(stack_pointer)
        return start

    def _run(self, parts: list[Block | Loop], waiting: dict[int, State], module: str) -> None:
        for part in parts:
            if isinstance(part, Block):
                if state := waiting.pop(part.start, None):
                    self._run_block(part, state, waiting, module)
            elif inside := {start: waiting.pop(start) for start in waiting.keys() & part.starts}:
                outermost = self._owed is None
                owed = {} if self._owed is None else self._owed
                self._owed = owed
                self._run_loop(part, inside, module)
                self._owed = None if outermost else owed
                for address, path in inside.items():
                    for cycles in owed.values() if outermost else ():
                        path.cycles = list(map(operator.add, path.cycles, cycles))
                    _go(waiting, address, path)

    def _run_loop(self, loop: Loop, waiting: dict[int, State], module: str) -> None:
        """Until only paths that have left the loop are waiting."""
        place, limit = self._program.limit_of(loop)
        limit = self._overrides.get(place, limit)
        rounds = 0
        changing: set[int] | None = None
        while True:
            from_head = waiting.keys() & loop.starts == {loop.head}
            before = waiting[loop.head].copy() if from_head and limit and limit.in_all else None
            self._run(loop.body, waiting, module)
            if loop.head not in waiting:
                break
            if limit and rounds == limit.most:
                del waiting[loop.head]
                break
            if not limit and rounds == MOST_COUNTED_ROUNDS:
                raise NoLimit(f"the loop at {place} has no limit: put LOOP_BOUND(N); above it")
            if limit and before:
                self._pay_later(place, limit, waiting[loop.head], before.cycles)
                # Every round is paid for as the dearest, so one that stands for all is enough.
                if waiting.keys() & loop.starts == {loop.head} and rounds:
                    changing, settled = waiting[loop.head].widen(before, changing)
                    if settled:
                        del waiting[loop.head]
                        break
            rounds += 1
        if limit and limit.in_all:
            rounds = limit.most
        if loop not in self._loops or rounds > self._loops[loop].most:
            self._loops[loop] = Rounds(place, rounds, bool(limit), bool(limit and limit.in_all))

    def _pay_later(self, place: str, limit: Limit, state: State, before: list[int]) -> None:
        """Take a round or a call off the path, and owe for all of them as if each were dearest."""
        if self._owed is not None:
            spent = [
                limit.most * (now - then) for now, then in zip(state.cycles, before, strict=True)
            ]
            _owing(self._owed, {place: spent})
            state.cycles = before

    def _run_block(
        self, block: Block, state: State, waiting: dict[int, State], module: str
    ) -> None:
        def charge(path: State, cycles: int) -> None:
            if module != HARNESS:
                path.cycles[0] += cycles
                path.cycles[self._program.column_of[module]] += cycles

        code = self._program.code_of(block)
        for effect in code.effects:
            effect(state, self._memory)
        charge(state, code.cycles)
        if code.calls:
            if returned := self._make_call(block, state, module):
                _go(waiting, block.end, returned)
        elif code.condition:
            ways = code.condition, conditions.OPPOSITE[code.condition]
            taken, passed = (conditions.facts(state.flags, way) for way in ways)
            if taken is not None:
                path = state if passed is None else state.copy()
                charge(path, code.taken_cycles)
                _go(waiting, block.successors[0], path.knowing(taken))
            if passed is not None:
                _go(waiting, block.successors[1], state.knowing(passed))
        elif len(block.successors) > 1:  # a switch
            low, _, step, _ = state.registers[thumb.PC]
            for address in block.successors if step else [low & ~1]:
                _go(waiting, address, state.copy())
        else:
            _go(waiting, block.successors[0] if block.successors else _RETURNED, state)

    def _make_call(self, block: Block, state: State, module: str) -> State | None:
        place, limit = self._program.limit_of_call(block)
        if limit := self._overrides.get(place, limit):
            self._calls[block] = Rounds(place, limit.most, stated=True, in_all=True)
            if not limit.most:
                return None
        before = state.cycles[:]
        call = self._call_alone if limit and self._owed is not None else self._call
        returned = call(self._callee(block, state), state, module)
        if limit and returned:
            self._pay_later(place, limit, returned, before)
        return returned

    def _callee(self, block: Block, state: State) -> int:
        call = block.instructions[-1]
        if call.insn_name() == "bl":
            return int(call.operands[0].imm)
        low, _, step, _ = state.registers[thumb.register_of(call, call.operands[0].reg)]
        if step or not low:
            name = self._program.image.piece_at(call.address).name
            raise NoLimit(f"the target of a call through a pointer in {name} is not known")
        return low & ~1
