"""What each ARMv6-M instruction does to registers, flags and memory that are only partly known."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from cosen.cycles.bound import values as v
from cosen.cycles.bound.memory import Memory, Written, common
from cosen.cycles.bound.values import ANY, BIT, ONE, WORD, ZERO, Value
from cosen.errors import TargetError

SP, LR, PC = 13, 14, 15
_REGISTERS = {f"r{n}": n for n in range(13)} | {"sb": 9, "sl": 10, "fp": 11, "ip": 12}
_REGISTERS |= {"sp": SP, "lr": LR, "pc": PC}


class Flags(NamedTuple):
    result: Value = ANY  # N and Z
    carry: Value = BIT
    compared: tuple[Value, Value] | None = None  # if a subtraction set all four


@dataclass(slots=True)
class State:
    """All the paths that reach one place. `cycles` is their most: in all, then by module."""

    registers: list[Value]
    flags: Flags
    written: Written
    cycles: list[int]

    def copy(self) -> "State":
        return State(self.registers[:], self.flags, self.written.copy(), self.cycles[:])

    def merge(self, other: "State") -> None:
        self.registers = [v.named(x) for x in map(v.either, self.registers, other.registers)]
        self.flags = self.flags if self.flags == other.flags else Flags()
        self.written = common(self.written, other.written)
        self.cycles = list(map(max, self.cycles, other.cycles))

    def widen(self, before: "State", changing: set[int] | None) -> tuple[set[int], bool]:
        """Forgets all that a round of a loop has changed since `before`.

        `changing` is the registers that were forgotten before that round, or None if it was not
        widened. Gives those that are forgotten now, and whether no further round can differ.
        """
        changed = {n for n, held in enumerate(self.registers) if held != before.registers[n]}
        kept = {at: each for at, each in before.written.items() if self.written.get(at) == each}
        settled = changing is not None and changed <= changing and kept == before.written
        changed |= changing or set()
        for register in changed:
            self.registers[register] = v.named(ANY)
        self.flags, self.written = Flags(), kept
        return changed, settled

    def knowing(self, facts: list[tuple[Value, Value]]) -> "State":
        """Narrows each named value to what is known of it, wherever it or its kin are held."""
        for value, known in facts:
            for register, held in enumerate(self.registers):
                if held[3] and v.are_kin(held, value):
                    self.registers[register] = v.narrowed_with(held, value, known)
            low, high = v.kin_of(value)
            for at, (size, held) in self.written.items():
                if low < held[3] < high:
                    self.written[at] = size, v.narrowed_with(held, value, known)
        return self


Effect = Callable[[State, Memory], None]


def _last_bit_out(x: Value, by: Value, left: bool, before: Value) -> Value:
    if by == ZERO:
        return before
    if by[2] or not 0 < by[0] <= 32:
        return BIT
    top = v.shift_left(x, v.exactly(by[0] - 1 if left else 32 - by[0]))
    return v.shift_right(top, v.exactly(31))


def _carry_out(x: Value, y: Value, carry: Value) -> Value:
    low, high = (v.unsigned(x)[end] + v.unsigned(y)[end] + carry[end] for end in (0, 1))
    return v.between(low // WORD, high // WORD)


_PLAIN: dict[str, Callable[[Value, Value], Value]] = {
    "mov": lambda _, y: y,
    "mvn": lambda _, y: v.invert(y),
    "mul": v.multiply,
    "and": v.bit_and,
    "tst": v.bit_and,
    "orr": v.bit_or,
    "eor": v.bit_xor,
    "bic": lambda x, y: v.bit_and(x, v.invert(y)),
    "uxtb": lambda _, y: v.lowest(y, 1),
    "uxth": lambda _, y: v.lowest(y, 2),
    "sxtb": lambda _, y: v.lowest(y, 1, with_sign=True),
    "sxth": lambda _, y: v.lowest(y, 2, with_sign=True),
    **dict.fromkeys(("rev", "rev16", "revsh"), lambda *_: ANY),
}
_SHIFTS = {"lsl": v.shift_left, "lsr": v.shift_right, "asr": v.shift_right_signed}
_SUMS = ("add", "cmn", "adc", "sub", "cmp", "rsb", "sbc")
_TRANSFERS = {"": (4, False), "b": (1, False), "h": (2, False), "sb": (1, True), "sh": (2, True)}


def register_of(instruction: Any, number: int) -> int:
    return _REGISTERS[instruction.reg_name(number)]


def _reader(instruction: Any, word: str) -> Callable[[State], Value]:
    if word.startswith("#") or word == "pc":
        aligned_pc = (instruction.address + 4) & ~3
        constant = v.exactly(aligned_pc if word == "pc" else int(word[1:], 0))
        return lambda _: constant
    register = _REGISTERS[word]
    return lambda state: state.registers[register]


def calculate(name: str, x: Value, y: Value, carry: Value) -> tuple[Value, Value]:
    """The result and the carry."""
    if name in _PLAIN:
        return _PLAIN[name](x, y), carry
    if name in _SHIFTS:
        return _SHIFTS[name](x, y), _last_bit_out(x, y, name == "lsl", carry)
    if name == "ror":
        return ANY, BIT
    if name in ("add", "cmn", "adc"):
        more = carry if name == "adc" else ZERO
        return v.add(v.add(x, y), more), _carry_out(x, y, more)
    more = carry if name == "sbc" else ONE
    return v.add(v.subtract(x, y), v.subtract(more, ONE)), _carry_out(x, v.invert(y), more)


def _arithmetic(instruction: Any, name: str, words: list[str]) -> Effect:
    target = None if name in ("cmp", "cmn", "tst") else _REGISTERS[words[0]]
    sets_flags = target is None or instruction.mnemonic == f"{name}s"
    sources = words[:-3:-1] if name == "rsb" else words[-2:]
    first, second = (_reader(instruction, word) for word in sources)
    subtracts = name in ("sub", "cmp", "rsb")

    def effect(state: State, _: Memory) -> None:
        x, y = first(state), second(state)
        result, carry = calculate(name, x, y, state.flags.carry)
        if target is not None:
            state.registers[target] = result = v.named(result)
        if sets_flags:
            state.flags = Flags(result, carry, (x, y) if subtracts else None)

    return effect


def _transfer(instruction: Any, name: str, words: list[str]) -> Effect:
    size, with_sign = _TRANSFERS[name[3:]]
    register, stores = _REGISTERS[words[0]], name.startswith("str")
    base, offset = (_reader(instruction, word) for word in [*words[1:], "#0"][:2])

    def effect(state: State, memory: Memory) -> None:
        address = v.add(base(state), offset(state))
        if stores:
            memory.store(state.written, address, size, state.registers[register])
        else:
            loaded = memory.load(state.written, address, size)
            state.registers[register] = v.named(v.lowest(loaded, size, with_sign))

    return effect


def _multiple(name: str, words: list[str]) -> Effect:
    on_stack = name in ("push", "pop")
    base = SP if on_stack else _REGISTERS[words[0].rstrip("!")]
    listed = [_REGISTERS[word] for word in words[0 if on_stack else 1 :]]
    length = v.exactly(4 * len(listed))

    def effect(state: State, memory: Memory) -> None:
        start = state.registers[base]
        moved = v.subtract(start, length) if name == "push" else v.add(start, length)
        for index, register in enumerate(listed):
            address = v.add(moved if name == "push" else start, v.exactly(4 * index))
            if name in ("push", "stm"):
                memory.store(state.written, address, 4, state.registers[register])
            else:
                state.registers[register] = v.named(memory.load(state.written, address, 4))
        if on_stack or words[0].endswith("!"):
            state.registers[base] = moved

    return effect


def effect_of(instruction: Any) -> Effect | None:
    """None for an instruction that changes nothing but the place where the program goes on."""
    name = {"movs": "mov"}.get(instruction.insn_name(), instruction.insn_name())
    words = instruction.op_str.translate(str.maketrans("", "", "[]{},")).split()
    if name in ("b", "bl", "bx", "blx", "nop", "hint"):
        return None
    if name == "adr":
        return _arithmetic(instruction, "add", [words[0], "pc", words[1]])
    if name in (*_PLAIN, *_SHIFTS, *_SUMS, "ror"):
        return _arithmetic(instruction, name, words)
    if name[:3] in ("ldr", "str"):
        return _transfer(instruction, name, words)
    if name in ("push", "pop", "ldm", "stm"):
        return _multiple(name, words)
    raise TargetError(f"the bound has no rule for the instruction {instruction.mnemonic}")
