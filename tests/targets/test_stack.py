"""The most stack that the firmware can use, from its machine code, against what it is given."""

import re
import subprocess
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest
from cosen.targets import BOARDS
from cosen.targets.firmware import build, project
from elftools.elf.elffile import ELFFile

RAM = 0x20000000
EXCEPTION_FRAME = 36  # 8 registers, and a word to align them
# One priority, so they never nest. The G071's non-maskable one can come on top of the main loop.
HANDLERS = ("on_edge", "on_alarm", "on_serial", "on_timer", "on_samples", "on_lead_off")
SOURCE_LINE = r"/(firmware/\S+):(\d+).*\n((?: .*\n)*)"
POINTERS = ("DW_TAG_member", "DW_TAG_variable", "DW_TAG_formal_parameter")


@cache
def type_of(die):
    """A DWARF type in words, without its typedefs and qualifiers."""
    target = die.get_DIE_from_attribute("DW_AT_type") if "DW_AT_type" in die.attributes else None
    if die.tag in ("DW_TAG_subprogram", "DW_TAG_subroutine_type"):
        parameters = (d for d in die.iter_children() if d.tag == "DW_TAG_formal_parameter")
        return f"({', '.join(map(type_of, parameters))}) {type_of(target) if target else 'void'}"
    if die.tag in ("DW_TAG_structure_type", "DW_TAG_union_type"):
        return "{" + " ".join(map(name_of, die.iter_children())) + "}"
    if die.tag == "DW_TAG_base_type":
        return name_of(die)
    return "*" * (die.tag == "DW_TAG_pointer_type") + (type_of(target) if target else "void")


def name_of(die):
    return die.attributes["DW_AT_name"].value.decode() if "DW_AT_name" in die.attributes else ""


def signatures(elf, functions, called):
    """By name, the types of those functions, and of the pointers to functions that are called."""
    found = defaultdict(set)
    with elf.open("rb") as file:
        for unit in ELFFile(file).get_dwarf_info().iter_CUs():
            for die in unit.iter_DIEs():
                if die.tag == "DW_TAG_subprogram" and name_of(die) in functions:
                    found[name_of(die)].add(type_of(die))
                elif die.tag in POINTERS and name_of(die) in called and type_of(die)[:2] == "*(":
                    found["*" + name_of(die)].add(type_of(die)[1:])
    return found


class Program:
    """The functions of an ELF file, each known by its address."""

    def __init__(self, elf, objdump):
        def dump(*options):
            return subprocess.check_output([objdump, *options, elf], text=True)

        self.name, self.file, self.code, self.lines = {}, {}, {}, {}
        for text in re.split(r"\n(?=\w{8} <)", dump("-dl", "--no-show-raw-insn"))[1:]:
            address, name = re.match(r"(\w+) <(.*)>", text).groups()
            source = re.search(r"/(firmware/\S+\.c):\d", text)
            start = int(address, 16)
            self.name[start], self.file[start] = name, Path(source[1] if source else "")
            self.code[start] = re.findall(r"^ *\w+:\t(\S+)\t?([^@;\n]*)", text, re.M)
            self.lines[start] = [
                (project() / path).read_text().splitlines()[int(number) - 1]
                for path, number, code in re.findall(SOURCE_LINE, text, re.M)
                if re.search(r"\tbl?x\t(?!lr)", code)
            ]
        self.frame = {start: self._pushed(start) for start in self.code}
        for table in dump("--dwarf=frames-interp").split(" FDE ")[1:]:
            start = int(re.search(r"pc=(\w+)", table)[1], 16)
            if self.file.get(start, Path()).name:
                self.frame[start] = max(map(int, ["0", *re.findall(r" r13\+(\d+)", table)]))
        command = [objdump, "-r", *elf.parent.rglob("*.o")]
        pointers = re.findall(r"R_ARM_ABS32 +(\S+)", subprocess.check_output(command, text=True))
        self.pointed_at = {start for start in self.code if self.name[start] in pointers}
        called = {name for start in self.code for name in self._pointers_called(start)}
        self.types = signatures(elf, {self.name[start] for start in self.pointed_at}, called)
        self.stack_bytes = int.from_bytes(elf.with_suffix(".bin").read_bytes()[:4], "little") - RAM

    def _pushed(self, start):
        """For the compiler's helpers, whose unwinding tables may be missing."""
        total = 0
        for name, operands in self.code[start]:
            if name.startswith(("push", "stmdb")):
                total += 4 * len(operands.partition("{")[2].split(","))
            elif found := re.search(r"^sp, (?:sp, )?#(\d+)|\[sp, #-(\d+)\]!", operands):
                total += int(found[1] or found[2]) * (name.startswith(("sub", "str")))
        return total

    def callees(self, start, live):
        code = self.code[start]
        for at, (name, operands) in enumerate(code):
            if name == "bx" and ("pop", f"{{{operands}}}") in code[at - 2 : at]:
                continue  # a return
            if re.fullmatch(r"b(l|\w\w)?(\.[nw])?|cbn?z", name) and "<" in operands:
                target = int(re.search(r"(\w+) <", operands)[1], 16)
                callee = max(address for address in self.code if address <= target)
                if callee != start or (name, target) == ("bl", start):  # else a jump within it
                    yield callee
            elif (name in ("bx", "blx") and operands != "lr") or operands.startswith("pc, [pc"):
                yield from self._through_pointer(start, live)

    def _pointers_called(self, start):
        return re.findall(r"(\w+)\(", " ".join(self.lines[start]).replace("EMIT(", "sink("))

    def _through_pointer(self, start, live):
        """Each function whose address is taken, and whose type is that of a pointer in the call."""
        if veneer := re.fullmatch(r"__(\w+)_veneer", self.name[start]):
            return [a for a in self.code if self.name[a] == veneer[1]]
        names = self._pointers_called(start)
        wanted = set().union(*(self.types["*" + name] for name in names))
        assert wanted, f"what does {self.name[start]} call in {self.lines[start]}?"
        # The replay listens through the recorder, and the live device by itself.
        others = r"_rows|recorder|replay" if live else r"live/(?!store)"
        goes_on = "finish" not in names  # a part's start and finish have one type
        return [
            address
            for address in self.pointed_at
            if self.types[self.name[address]] & wanted
            and not re.search(others, str(self.file[address]))
            and not (goes_on and self.name[address].startswith("finish"))
        ]

    def deepest(self, name):
        """The bytes of the deepest chain of calls from a function, and the chain."""

        # A replay's output makes way for the live device, which runs the same library again.
        known, above = {}, set()

        def chain(start, live):
            live = live or self.file[start].name == "live.c"
            if (start, live) not in known:
                # By its type a relay could call itself, but the library has no recursion.
                above.add((start, live))
                callees = [c for c in set(self.callees(start, live)) if (c, live) not in above]
                size, names = max((chain(callee, live) for callee in callees), default=(0, []))
                above.remove((start, live))
                known[start, live] = self.frame[start] + size, [self.name[start], *names]
            return known[start, live]

        (start,) = (address for address in self.code if self.name[address] == name)
        return chain(start, False)


@pytest.mark.parametrize("board", BOARDS)
def test_the_worst_stack_fits(board, tool):
    program = Program(build(board), tool("arm-none-eabi-objdump"))
    main, chain = program.deepest("on_reset")
    handlers = {*HANDLERS} & {*program.name.values()}
    interrupt = EXCEPTION_FRAME + max(program.deepest(name)[0] for name in handlers)
    print(f"{main} + {interrupt} of {program.stack_bytes} bytes:", *chain)
    assert {"commands_run", "live_take_beats"} < set(chain)  # a live beat on top of a replayed one
    assert main + interrupt <= program.stack_bytes

    reported = re.findall(
        r"^(\S+?):\d+:\d+:(\S+)\t(\d+)\t(.*)",
        "".join(file.read_text() for file in build(board).parent.rglob("*.su")),
        re.M,
    )
    assert {kind for *_, kind in reported} == {"static"}
    ours = {(program.file[a].name, program.name[a]): size for a, size in program.frame.items()}
    pairs = [(ours.get((Path(file).name, name)), int(size)) for file, name, size, _ in reported]
    assert len([size for size, _ in pairs if size]) > 100
    assert [pair for pair in pairs if pair[0] is not None and pair[0] < pair[1]] == []
