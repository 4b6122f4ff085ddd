"""Cycles for each instruction, with no wait states, after ARM's Technical Reference Manuals.

The Cortex-M0+ (DDI 0484C, table 3-1) is deterministic; this is its single-cycle multiplier. The
Cortex-M4 (100166_0001, table 3-1) overlaps neighbouring instructions, so it has two bounds.
"""

from typing import Any, NamedTuple

_SINGLE = {"ldr", "ldrb", "ldrh", "ldrsb", "ldrsh", "str", "strb", "strh"}
_MULTIPLE = {"ldm", "ldmdb", "stm", "stmdb"}
_STACK = {"push", "pop"}
_BRANCH = {"b", "bl", "bx", "blx", "cbz", "cbnz"}
_ONE_CYCLE = set(
    """adc add addw adr and asr bfc bfi bic clz cmn cmp eor lsl lsr mla mls mov movs movt movw mul
    mvn nop hint orn orr rbit rev rev16 revsh ror rrx rsb sbc sbfx smlabb smlal smlalbb smulbb smull
    ssat sub subw sxtab sxtah sxtb sxth teq tst ubfx umlal umull usat uxtab uxtah uxtb uxth
    pkhbt pkhtb sel uadd8 uadd16 usub8 usub16 sadd16 ssub16 smlabt smlatb smlatt smlad""".split()  # noqa: SIM905
)
_REFILL = (1, 3)  # the Cortex-M4's P
_UNCONDITIONAL = (0, 15)  # Capstone's ARM_CC_INVALID and ARM_CC_AL


class Cost(NamedTuple):
    least: int
    most: int
    taken_least: int = 0  # more, if a conditional branch is taken
    taken_most: int = 0


def register_count(instruction: Any) -> int:
    """The manuals' N: the registers in the list, PC and LR among them."""
    return len(instruction.operands) - (instruction.insn_name() in _MULTIPLE)


def cost(core: str, instruction: Any) -> Cost | None:
    """The timing of one of Capstone's instructions, or None if the table lacks it."""
    name = instruction.insn_name()
    operands = instruction.op_str
    jumps = name in _BRANCH or operands.startswith("pc,") or operands.endswith("pc}")
    conditional = instruction.cc not in _UNCONDITIONAL or name in ("cbz", "cbnz")
    if core == "m0plus":
        return _m0plus(instruction, name, jumps, conditional)
    return _m4(instruction, name, jumps, conditional)


def _m0plus(instruction: Any, name: str, jumps: bool, conditional: bool) -> Cost | None:
    if conditional:
        return Cost(1, 1, 1, 1)
    if name in _MULTIPLE | _STACK:
        cycles = (3 if jumps else 1) + register_count(instruction)
    elif name == "bl":
        cycles = 3
    elif jumps or name in _SINGLE:
        cycles = 2
    elif name in _ONE_CYCLE:
        cycles = 1
    else:
        return None
    return Cost(cycles, cycles)


def _words(instruction: Any, registers: int) -> int:
    """How many words so many of the FPU's registers hold, if they are like its first."""
    return registers * (2 if instruction.op_str.lstrip("{").startswith("d") else 1)


def _m4(instruction: Any, name: str, jumps: bool, conditional: bool) -> Cost | None:
    if name == "it":
        return Cost(0, 1)  # it may be folded into the instruction before
    if name in _SINGLE:
        # Neighbours share a cycle, and a literal may wait for an instruction fetch.
        least, most = 2 if jumps else 1, 3 if "[pc" in instruction.op_str else 2
    elif name in ("ldrd", "strd"):
        least = most = 3
    elif name in _MULTIPLE | _STACK:
        least = most = 1 + register_count(instruction)
    elif name in ("vldr", "vstr"):  # with an FPU, a compiler may move integers through it
        least, most = 1 + _words(instruction, 1), 2 + _words(instruction, 1)
    elif name in ("vpush", "vpop"):
        least = most = 1 + _words(instruction, len(instruction.operands))
    elif name.startswith("vmov"):
        least = most = 2 if len(instruction.operands) > 2 else 1
    elif name in ("sdiv", "udiv"):
        least, most = 2, 12
    elif name in ("tbb", "tbh"):
        least, most, jumps = 2, 2, True
    elif name in _ONE_CYCLE | _BRANCH:
        least = most = 1
    else:
        return None
    refill = _REFILL if jumps else (0, 0)
    if conditional:  # one cycle if it is skipped
        return Cost(1, most, *refill)
    return Cost(least + refill[0], most + refill[1])
