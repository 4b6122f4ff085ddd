"""The host's side of the serial protocol (docs/reference/protocol.md), over any stream of bytes."""

import re
import time
import zlib
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from cosen.errors import TargetError
from cosen.native.pipeline import Counts
from cosen.native.sensed import Records
from cosen.native.settings import Settings, resolve, table
from cosen.native.trace import Trace, layouts, make_trace
from cosen.targets.base import Progress, Target
from cosen.targets.packed import pack_differences, unpack

PROTOCOL_VERSION = 1
BATCH_BYTES = 480  # of a line's 510

_TRIES = 5
_GRACE_S = 0.5
_LONGEST_WAIT = 10  # time-outs, for an answer that keeps coming
_BOOT_S = 120.0  # Renode on a busy machine
_VERSION = re.compile(r"cosen (?P<build>\S+) protocol (?P<protocol>\d+) board (?P<board>\S+)")
_END = re.compile(rb"^(?::(\d+) (.*)\*([0-9a-f]{8})|error .*)\n", re.M)
_Result = TypeVar("_Result")


class AnswerLost(TargetError):
    """The firmware may have carried out a command, but what it said did not arrive whole."""


class Port(Protocol):
    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> bytes:
        """Whatever has arrived; nothing only after the time-out."""

    def close(self) -> None: ...


def frame(sequence: int, command: str) -> bytes:
    text = f":{sequence} {command}".encode()
    return b"%s*%08x\n" % (text, zlib.crc32(text))


class Link:
    """Sends commands one at a time. Each is carried out once, or there is an error."""

    def __init__(self, port: Port, timeout_s: float = 20.0) -> None:
        self.port, self._timeout_s = port, timeout_s
        self.build: str | None = None  # as the firmware's banner gives it
        self._received = b""
        self._sequence = 0

    def await_boot(self) -> None:
        """Wait for the line that the firmware prints first. Until then, bytes may be lost."""
        while b"\n" not in self._received:
            if not self._receive(_BOOT_S):
                raise TargetError("the firmware did not start")
        self._received = self._received.partition(b"\n")[2]

    def hello(self) -> str:
        """Check that the firmware speaks this protocol. Returns the board's name."""
        version = _VERSION.fullmatch("".join(self.query("hello")))
        if not version:
            raise TargetError("the device is not running cosen's firmware")
        if (protocol := int(version["protocol"])) != PROTOCOL_VERSION:
            raise TargetError(f"the firmware speaks protocol {protocol}, not {PROTOCOL_VERSION}")
        self.build = version["build"]
        return version["board"]

    def ask(self, command: str) -> list[str]:
        """The lines that answer `command`."""
        name = command.split()[0]
        self._sequence = (self._sequence + 1) % 65536
        for attempt in range(_TRIES):
            # On a retry, a new line first ends whatever is left of the damaged one.
            self.port.write(b"\n" * bool(attempt) + frame(self._sequence, command))
            if answer := self._answer():
                lines, status = answer
                if status == "error repeated":
                    raise AnswerLost("an answer from the firmware was lost on the serial link")
                if status == "error out of sequence":
                    raise TargetError("the device was reset, or another program is talking to it")
                if status != "ok":
                    cause = status.removeprefix("error ")
                    raise TargetError(f"the firmware refused {name!r}: {cause}")
                return lines
        raise TargetError(f"the firmware gave no answer to {name!r} in {_TRIES} tries")

    def query(self, command: str) -> list[str]:
        """`ask`, for a command that may be carried out twice."""
        return self.persist(lambda: self.ask(command))

    def persist(self, job: Callable[[], _Result]) -> _Result:
        """Do a job that talks on this link, from its start again if an answer is lost."""
        for _ in range(_TRIES - 1):
            try:
                return job()
            except AnswerLost:
                self._settle()
        return job()

    def _settle(self) -> None:
        """Bring both ends' sequence numbers together, whatever the firmware last took."""
        for _ in range(_TRIES):
            with suppress(AnswerLost):
                self.ask("hello")
                return

    def _answer(self) -> tuple[list[str], str] | None:
        """The answer to the newest frame, or None if that frame should be sent again."""
        searched, patience_s = 0, self._timeout_s
        give_up = time.monotonic() + _LONGEST_WAIT * self._timeout_s
        while time.monotonic() < give_up:
            end = _END.search(self._received, searched)
            if not end:
                searched = self._received.rfind(b"\n") + 1
                if not self._receive(patience_s):
                    self._received = b""
                    return None
                continue
            text, self._received, searched = self._received, self._received[end.end() :], 0
            if not end[1]:
                # Some line was refused. If noise made it, the frame's own answer follows at once.
                patience_s = min(patience_s, _GRACE_S)
            elif int(end[1]) == self._sequence:  # else it answers an earlier frame
                if zlib.crc32(text[: end.end(2)]) != int(end[3], 16):
                    raise AnswerLost("an answer from the firmware was damaged on the serial link")
                return text[: end.start()].decode().splitlines(), end[2].decode()
        raise TargetError("the device sends data without end: is it running cosen's firmware?")

    def _receive(self, timeout_s: float) -> bool:
        data = self.port.read(timeout_s)
        self._received += data
        return bool(data)


class LinkTarget(Target):
    """Firmware at the other end of a link."""

    def __init__(self, link: Link, where: str) -> None:
        self.link = link
        self.description = f"{link.hello()} firmware {where}"
        self.build = link.build

    def _replay(
        self,
        intervals_ms: NDArray[np.uint32],
        noisy: NDArray[np.bool_],
        settings: dict[str, Any],
        progress: Progress,
    ) -> Trace:
        signed = (np.where(noisy, -1, 1) * intervals_ms).tolist()

        def line(done: int) -> tuple[str, int]:
            batch, done = pack_differences(signed, done, BATCH_BYTES)
            return f"packed {batch}", done

        return self._replay_lines(line, range(len(signed) + 1), settings, progress)

    def _replay_sensed(
        self, records: Records, settings: dict[str, Any], progress: Progress
    ) -> Trace:
        if not self._has_setting("waveform"):  # it knows only intervals
            return super()._replay_sensed(records, settings, progress)
        raw = records.view(np.uint8).reshape(len(records), records.itemsize)
        count = BATCH_BYTES // (2 * records.itemsize + 1)  # a byte takes at most two characters

        def line(done: int) -> tuple[str, int]:
            batch = raw[done : done + count].tolist()
            words = [pack_differences(record, 0, BATCH_BYTES)[0] for record in batch]
            return " ".join(["sensed", *words]), done + len(batch)

        closed = np.cumsum([0, *(records["interval_ms"] > 0)]).tolist()
        return self._replay_lines(line, closed, settings, progress)

    def _replay_lines(
        self,
        line: Callable[[int], tuple[str, int]],
        intervals: Sequence[int],
        settings: dict[str, Any],
        progress: Progress,
    ) -> Trace:
        """`line` gives the command that goes on from a place in the input, and the place after it.

        `intervals` has the number that lie before each place, up to the end.
        """
        reported = 0

        def replay() -> Trace:
            nonlocal reported
            fields: dict[int, list[int]] = defaultdict(list)
            self.start(settings)
            done = 0
            while done < len(intervals) - 1:
                command, done = line(done)
                numbers = unpack("".join(self.link.ask(command))).tolist()
                _gather_packed(fields, numbers, self._widths)
                progress(max(intervals[done] - reported, 0))
                reported = max(intervals[done], reported)
            _gather_plain(fields, self.link.ask("finish"))
            return make_trace(fields)

        return self.link.persist(replay)

    def _samples(self, counts: Counts, fs_hz: int, settings: dict[str, Any]) -> Trace:
        if not self._has_setting("continuous"):  # it takes only 16 bits
            return super()._samples(counts, fs_hz, settings)
        return self._run_lead("counts", counts.tolist(), f"{fs_hz}", settings)[1]

    def _sense(self, samples_uv: NDArray[np.int16], fs_hz: int, settings: dict[str, Any]) -> Trace:
        return self.run_lead(samples_uv, fs_hz, settings)[1]

    def run_lead(
        self,
        samples_uv: NDArray[np.int16],
        fs_hz: int,
        settings: Settings | None = None,
        *,
        sensitivity_uv: int | None = None,
    ) -> tuple[NDArray[Any], Trace]:
        """Let the firmware sense beats in an ECG lead, and replay them.

        Gives the beats, with the fields time_ms, interval_ms and noisy, and the replay's rows.
        """
        lead = f"{fs_hz} {'' if sensitivity_uv is None else sensitivity_uv}"
        return self._run_lead("samples", np.asarray(samples_uv).tolist(), lead, resolve(settings))

    def _run_lead(
        self, command: str, samples: list[int], lead: str, settings: dict[str, Any]
    ) -> tuple[NDArray[Any], Trace]:
        def replay() -> list[str]:
            self.start(settings)
            self.link.ask(f"lead {lead}")
            lines, done = [], 0
            while done < len(samples):
                batch, done = pack_differences(samples, done, BATCH_BYTES)
                lines += self.link.ask(f"{command} {batch}")
            return lines + self.link.ask("finish")

        lines = self.link.persist(replay)
        fields: dict[int, list[int]] = defaultdict(list)
        _gather_plain(fields, [line for line in lines if not line.startswith("beat ")])
        beats = [tuple(named(line)[1].values()) for line in lines if line.startswith("beat ")]
        columns = [(name, np.int64) for name in ("time_ms", "interval_ms", "noisy")]
        return np.array(beats, columns), make_trace(fields)

    def start(self, settings: dict[str, Any]) -> None:
        """Begin a replay with a value for every setting."""
        self._widths = _row_widths(self.link.ask("layouts"))
        numbers = [setting.number(settings[name]) for name, setting in table().items()]
        known = self._setting_count
        for (name, default), number in list(zip(resolve().items(), numbers, strict=True))[known:]:
            if number != table()[name].number(default):
                raise TargetError(f"the firmware is too old for the setting {name}: flash it again")
        self.link.ask("start " + " ".join(map(str, numbers[:known])))

    def _has_setting(self, name: str) -> bool:
        return list(table()).index(name) < self._setting_count

    @cached_property
    def _setting_count(self) -> int:
        return len(self.link.ask("get"))

    def close(self) -> None:
        self.link.port.close()


def named(line: str) -> tuple[str, dict[str, int]]:
    """The kind and the fields of a line such as "page next=3 end=9"."""
    kind, *words = line.split()
    return kind, {name: int(value) for name, value in (word.split("=") for word in words)}


def _row_widths(lines: list[str]) -> list[int]:
    """How many fields the firmware sends in each kind of row. An earlier release has fewer."""
    theirs, ours = [line.split() for line in lines], [[name, *names] for name, names in layouts()]
    if theirs != [words[: len(sent)] for sent, words in zip(theirs, ours, strict=False)]:
        raise TargetError("the firmware is from a later release than this package: flash it again")
    return [len(words) - 1 for words in theirs]


def _padded(kind: int, values: list[int]) -> list[int]:
    """A field that the firmware's release did not have is 0."""
    return values + [0] * (len(layouts()[kind][1]) - len(values))


def _gather_plain(fields: dict[int, list[int]], lines: list[str]) -> None:
    for line in lines:
        kind, *values = map(int, line.split())
        fields[kind] += _padded(kind, values)


def _gather_packed(fields: dict[int, list[int]], numbers: list[int], widths: list[int]) -> None:
    """Sort one answer's packed rows by kind."""
    at = first = 0
    while at < len(numbers):
        kind = numbers[at]
        first += numbers[at + 1]
        fields[kind] += _padded(kind, [first, *numbers[at + 2 : at + 1 + widths[kind]]])
        at += 1 + widths[kind]


def attach(port: Port, where: str, *, booting: bool, timeout_s: float = 20.0) -> LinkTarget:
    """Greet the firmware on `port`, which is closed if that fails."""
    try:
        link = Link(port, timeout_s)
        if booting:
            link.await_boot()
        return LinkTarget(link, where)
    except BaseException:
        port.close()
        raise
