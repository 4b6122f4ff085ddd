"""A live device in Renode, in steps of virtual time: drive its input, and see its pins.

    with Rig("nucleo_g071rb") as rig:
        rig.begin({"charge_ms": 1000})
        rig.pulse(range(1000, 20_000, 250))
        for change in rig.run_until(20_000):
            print(change.pin, change.high, change.time_ms)

Time passes only in `run_until` and while the link talks, so every run is the same.
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from numpy.typing import ArrayLike

from cosen.errors import InputError, TargetError
from cosen.native.programs import expanded
from cosen.native.settings import Settings
from cosen.targets.front_end import FrontEnd
from cosen.targets.link import attach
from cosen.targets.live import LiveDevice, Log
from cosen.targets.renode import Renode
from cosen.targets.watching import Watcher

_SCRIPT = """\
emulation SetGlobalAdvanceImmediately true
emulation SetGlobalQuantum "0.5"
include $ORIGIN/boards/common/rig.py
rig $ORIGIN/orders $ORIGIN/answers
"""
_TALK_STEP_US = 10_000
_LINK_TIMEOUT_S = 5.0  # of virtual time
# Probes at eight phases of a millisecond find where the board's own milliseconds begin.
_PROBES, _PROBE_STEP_US, _PROBE_GAP_US = 8, 125, 200_000
_MID_MS_US = 400
_WRAP = 1 << 32


class Change(NamedTuple):
    """`pin` is pace, shock or led. The time is the session's."""

    pin: str
    high: bool
    time_ms: int


class Counts(NamedTuple):
    """Since Renode started."""

    time_us: int
    instructions: int
    interrupts: int
    conversions: int


class _Wires(Renode):
    """This end of firmware/boards/common/rig.py. It is also the link's port."""

    def __init__(self, board: str) -> None:
        super().__init__(board, _SCRIPT, ("orders", "answers"))
        self._orders, self._answers = self.open("orders"), self.open("answers")
        self._received = b""
        self.counts = Counts(0, 0, 0, 0)
        self.changes: list[list[str]] = []

    def order(self, name: str, words: Iterable[object]) -> None:
        line = " ".join([name, *map(str, words)])
        self.emulator.send(self._orders, f"{line}\n".encode("ascii"))

    def run(self, until_us: int) -> None:
        answer = bytearray()

        def answered() -> bool:
            answer.extend(self.emulator.receive(self._answers, 1.0))
            return answer.endswith(b"\n")

        self.order("run", [until_us])
        self.wait_until(answered)
        words = answer.decode().split()
        self.counts = Counts(*map(int, words[:4]))
        self._received += bytes.fromhex(words[4][1:])
        self.changes += [word.split(",") for word in words[5:]]

    def write(self, data: bytes) -> None:
        self.order("bytes", [data.hex()])

    def read(self, timeout_s: float) -> bytes:
        give_up_us = self.counts.time_us + min(timeout_s, _LINK_TIMEOUT_S) * 1e6
        while not self._received and self.counts.time_us < give_up_us:
            self.run(self.counts.time_us + _TALK_STEP_US)
        data, self._received = self._received, b""
        return data


class Rig:
    """Starts Renode with the board's firmware and blank flash. Use it in a `with` block.

    Attributes:
        target: The firmware's link. Each question on it takes 10 ms or more of virtual time.
        device: The live device behind that link.
        defaults: Its settings at first.
        front_end: The amplifier of this session's ECG input, or None for the pin.
    """

    def __init__(self, board: str) -> None:
        self._wires = _Wires(board)
        self.target = attach(self._wires, "in Renode (an emulator)", booting=True)
        self.device = LiveDevice(self.target)
        self.front_end: FrontEnd | None = None
        self._next_conversion = 0
        self._used = False
        try:
            self.defaults = self.device.settings()
            self._clock_zero_us = self._start_us = self._find_clock()
        except BaseException:
            self.close()
            raise

    def begin(self, settings: Settings | None = None, samples_mv: ArrayLike = ()) -> None:
        """Start a session with the defaults and these settings. Its time begins at 0.

        With input="ecg" sampling starts at once, and up to 50 ms pass before this returns, so give
        the first samples here. After an earlier session the chip is reset; its log stays.
        """
        self.device.check(settings or {})
        wanted = self.defaults | expanded(settings or {})
        if self._used:
            self.reset()
            self.device.store({"input": "pin"})
            self._clock_zero_us = self._find_clock()
        self._used = True
        self.device.store(wanted | {"input": "pin"})
        self.front_end, self._next_conversion = None, self.counts.conversions
        if wanted["input"] not in ("pin", 0):
            self.front_end = FrontEnd(int(wanted["gain"]), int(wanted["offset_mv"]))
            self.feed(samples_mv)
        self.target.link.ask(f"store input={wanted['input']}")
        self._start_us = self._clock_zero_us + 1000 * self._session_clock_ms()
        self._wires.changes.clear()

    def reset(self, *commands: str) -> None:
        """Reset the chip, give Renode's monitor these commands, and wait for the firmware."""
        self._wires.order("reset", [])
        for line in commands:
            self.command(line)
        self.target.link.await_boot()
        self.target.link.hello()

    @property
    def now_ms(self) -> int:
        return (self.counts.time_us - self._start_us) // 1000

    @property
    def counts(self) -> Counts:
        return self._wires.counts

    def pulse(self, times_ms: Iterable[int]) -> None:
        """A pulse on the beat pin in each of these ms. They follow now and any given before."""
        times_us = [self._start_us + 1000 * int(ms) + _MID_MS_US for ms in times_ms]
        if times_us and times_us[0] <= self.counts.time_us:
            raise InputError(f"a pulse cannot be given in the past: it is now {self.now_ms} ms")
        self._wires.order("edges", times_us)

    def feed(self, samples_mv: ArrayLike) -> None:
        """The lead's next samples: number n of the session is taken at 4n ms.

        The lead is off for NaN, and for a sample that has not been given in time.
        """
        if not self.front_end:
            raise InputError("samples need a session that began with input=ecg")
        self.feed_codes(self.front_end.codes(samples_mv).tolist())

    def feed_codes(self, codes: list[int]) -> None:
        """The same as the ADC's codes. -1 raises the lead-off output LO+, and -2 raises LO-."""
        self._wires.order("codes", [self._next_conversion, *codes])
        self._next_conversion += len(codes)

    def run_until(self, time_ms: int) -> list[Change]:
        """Run to the start of that ms. Gives each change of an output pin since the last call."""
        self._wires.run(self._start_us + 1000 * time_ms)
        changes, self._wires.changes = self._wires.changes, []
        zero_us = self._start_us - _PROBE_STEP_US
        return [Change(pin, high == "1", (int(us) - zero_us) // 1000) for pin, high, us in changes]

    def session_log(self, *, end: bool = False) -> Log:
        """The log of the current session, without those in which the rig set the device up.

        With `end` the session is ended first, which logs its last hour and day. The device refuses
        that during a tachycardia, and the session then goes on.
        """
        status = self.device.status()
        if end:
            with suppress(TargetError):
                self.target.link.ask(f"store input={status['input']}")
        return self.device.log().of_session(status["session"])

    def command(self, line: str) -> None:
        """Give Renode's monitor a command."""
        self._wires.order("monitor", [line])

    def _session_clock_ms(self) -> int:
        update = Watcher(self.target).poll(trace=False, status=False)
        return (update.clock_ms - update.time_ms) % _WRAP

    def _find_clock(self) -> int:
        """The virtual time at which the board's clock read 0, up to a probe's step late."""
        first_us = self.counts.time_us + _PROBE_GAP_US
        times_us = [first_us + n * (_PROBE_GAP_US + _PROBE_STEP_US) for n in range(_PROBES)]
        self._wires.order("edges", times_us)
        self._wires.run(times_us[-1] + _TALK_STEP_US)
        beats = Watcher(self.target).poll(trace=False, status=False).beats
        if len(beats) != _PROBES:
            raise TargetError(f"the firmware sensed {len(beats)} of {_PROBES} pulses on its pin")
        session_ms = self._session_clock_ms()
        pairs = zip(times_us, beats, strict=True)
        return min(us - 1000 * (session_ms + int(beat["time_ms"])) for us, beat in pairs)

    def close(self) -> None:
        self.target.close()

    def __enter__(self) -> "Rig":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
