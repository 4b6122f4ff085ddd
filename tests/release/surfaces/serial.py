"""A conversation with the firmware that uses every command."""

import re
import zlib

from release.bench import AF, VT

_SPIKE = "_" * 94 + "Ok" * 6 + "Nk" * 6 + "_" * 94  # 200 packed samples, up to 1.2 mV
_TYPED = [
    "hello",
    "layouts",
    "get",
    "SET detector=icd9, trace=1 rule=paper",
    "335 335 345 320 395 325 315 330 285",
    "beats 4000 800",
    "status",
    "finish",
    "set vt_ms=1",
    "store vt_ms=330",
    "nonsense",
    "help",
]
_FRAMED = [
    "hello",
    "store detector=holter12 rule=paper vt_ms=330",
    "stored",
    "start 0 0 0 100 3000 0 10000",
    "beats " + " ".join(map(str, AF[:48])),
    "beats 800 -810 4000",
    "finish",
    "start 0",
    "packed ?Q`sKFeRGeSGe",
    "finish",
    "cycles 800",
    "start",
    "lead 250 100",
    *[f"samples {_SPIKE}"] * 8,
    "start",
]
_SINCE_0_2 = [
    "hello",
    "set findings=1 atp_bursts=1 rule=paper detector=holter12",
    "beats " + " ".join(map(str, [*VT[40:60], 3500, *VT[40:100]])),
    "finish",
    "start 0",
    # 800, 810 in noise, and 4000.
    "sensed ?cRbj_?aX`d_________________ Se@ep_SaLad_a`______________ s}P`_?i@h|_________________",
    "finish",
    "store input=ecg gain=400 offset_mv=1650",
    "watch 0 0",
    "bye",
]
_AFTER_VT = ["live", "log hours", "log events", "bye"]

# What a later release may change: its version, a limit, a count of cycles, where a record lies in
# flash, and the wording of an error. The CRC follows from the rest.
_FREE = [
    (r"^cosen \S+", "cosen VERSION"),
    (r" -?\d+\.\.-?\d+", " LEAST..MOST"),
    (r"\b(slot|next|end|cycles_\w+)=\d+", r"\1=N"),
    (r"\berror (?!.*cycle counter)[^*]*", "error"),
    (r"\*[0-9a-f]{8}$", "*CRC"),
]


def describe(bench):
    """Lines are grouped by their first word, since new kinds of row may come between them."""
    return _grouped(converse(bench))


def describe_ecg(bench):
    """What release 0.2.0 added. Sensing may change, so its rows are held only to their fields."""
    with bench.board("nucleo_g071rb") as board:
        board.idle()
        talk = [(command, _framed(board, n, command)) for n, command in enumerate(_SINCE_0_2)]
    found = _grouped(talk)
    for answer in (answer for command, answer in found.items() if " watch " in command):
        for kind, lines in answer.items():
            answer[kind] = [re.findall(r"(\w+)=", " ".join(words)) for words in lines]
    return found


def _grouped(conversation):
    found = {}
    for command, lines in conversation:
        if command.startswith("samples"):  # sensing may change, so only a beat's fields are kept
            beats = [re.findall(r"(\w+)=", line) for line in lines if line.startswith("beat ")]
            found["a sensed beat"] = beats[0] if beats else found.get("a sensed beat")
            continue
        answer = found[f"{len(found)} {command[:40]}"] = {}
        for line in lines[-1:] if command == "help" else lines:
            for pattern, replacement in _FREE:
                line = re.sub(pattern, replacement, line)
            kind, *words = line.split()
            answer.setdefault(kind, []).append(words)
    return found


def converse(bench):
    """Each command with the lines of its answer."""
    with bench.board() as board:
        yield "power", [board.greeting]
        for command in _TYPED:
            yield command, board.say(command)
        for sequence, command in enumerate([*_FRAMED, *_AFTER_VT]):
            if command.startswith("store "):  # it starts the session whose times are logged
                board.idle()
            if command == _AFTER_VT[0]:
                board.beat([*AF[:120], *VT])
            yield command, _framed(board, sequence, command)


def _framed(board, sequence, command):
    text = f":{sequence} {command}"
    lines = board.say(f"{text}*{zlib.crc32(text.encode()):08x}")
    answer, _, crc = "\n".join(lines).rpartition("*")
    assert zlib.crc32(answer.encode()) == int(crc, 16)
    return lines
