"""A device that is any firmware in Renode. This is the host's end of _in_renode.py."""

import json
import os
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cosen.errors import InputError, TargetError
from cosen.heart.own import description
from cosen.heart.own.base import THERAPIES, Given, Lead, OwnDevice
from cosen.targets.renode import RenodeProcess

_SCRIPT = """\
logLevel 3
emulation SetGlobalAdvanceImmediately true
emulation SetGlobalQuantum "0.02"
include $ORIGIN/harness.py
harness $ORIGIN/from_host $ORIGIN/to_host
"""
#: Of real time. Ten seconds of ECG that take longer than this mean that the emulation has stalled.
_PATIENCE_S = 300.0
_MOST_SETTING = 2**32 - 1


class _Link(RenodeProcess):
    def __init__(self, described: description.Description) -> None:
        harness = Path(__file__).with_name("_in_renode.py")
        files = {"harness.py": harness, "firmware.elf": described.image}
        super().__init__(_SCRIPT, files, ("from_host", "to_host"))
        # The platform may use files beside it, and its path must stay out of Renode's commands.
        (self.folder / "platform").symlink_to(described.platform.parent)
        using = json.dumps(f"./platform/{described.platform.name}", ensure_ascii=False)
        (self.folder / "platform.repl").write_text(f"using {using}\n", "utf-8")
        self._out, self._in = self.open("from_host"), self.open("to_host")
        self._heard = b""

    def say(self, line: str) -> None:
        self.emulator.send(self._out, f"{line}\n".encode("ascii"))

    def hear(self) -> list[str]:
        """The kind of the next message, its first word, and the rest."""
        give_up = time.monotonic() + _PATIENCE_S
        while b"\n" not in self._heard:
            if self.emulator.process.poll() is not None:
                raise self.emulator.stopped()
            if time.monotonic() > give_up:
                raise TargetError("Renode stalled")
            self._heard += self.emulator.receive(self._in, 1.0)
        line, _, self._heard = self._heard.partition(b"\n")
        return [*line.decode(errors="replace").split(" ", 2), "", ""][:3]

    def complaint(self) -> str:
        said = " ".join(" ".join(self.emulator.messages()).split())
        return said.partition("There was an error")[2].partition("(device)")[0].strip()[:400]


class RenodeDevice(OwnDevice):
    """The firmware that a TOML file describes. It is reset, and its memory wiped, for each ECG.

    A reset is noted and the ECG goes on. A hang ends that ECG, with no more therapy.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path, self._described = path, description.read(Path(path))
        self.name, self.setting_names = self._described.name, list(self._described.settings)
        self._link: _Link | None = None

    def run(self, lead: Lead, settings: Mapping[str, Any]) -> Given:
        given, resets_ms, troubles = Given(), [], []
        try:
            link = self._start(lead.fs_hz, self.programming(settings))
            try:
                while (message := link.hear())[0] != "done":
                    kind, number, words = message[0], int(message[1]), message[2]
                    if kind == "more":
                        link.say(" ".join(f"{mv:.4f}" for mv in lead.samples_mv(number).tolist()))
                    elif kind in THERAPIES:
                        given.give(lead, kind, number)
                    elif kind == "reset":
                        resets_ms.append(number)
                    elif kind == "abort":
                        raise TargetError(f"its processor aborted at {number / 1000:.1f} s")
                    else:
                        troubles.append(f"hang at {number / 1000:.1f} s: {words}")
            except TargetError as error:  # a firmware can bring the emulator down
                troubles.append(f"hang: {error}")
                self.close()
        except BaseException:
            self.close()
            raise
        if resets_ms:
            again = f", and {len(resets_ms) - 1} more" if resets_ms[1:] else ""
            troubles.insert(0, f"reset at {resets_ms[0] / 1000:.1f} s{again}")
        given.failure = "; ".join(troubles) or None
        return given

    def _start(self, fs_hz: float, programming: Mapping[str, Any]) -> _Link:
        for name, value in programming.items():
            if type(value) is not int or not 0 <= value <= _MOST_SETTING:
                raise InputError(
                    f"{self.name} takes a 32-bit whole number for {name}, not {value!r}"
                )
        described = self._described
        link = self._link = self._link or _Link(described)
        wanted = {key: getattr(described, key) for key in ("adc", "pins", "commands", "hang_s")}
        symbols = {described.settings[name]: value for name, value in programming.items()}
        link.say(json.dumps(wanted | {"fs_hz": fs_hz, "settings": symbols}))
        kind, *words = link.hear()
        if kind != "started":
            why = " ".join(words).strip() or f"Renode found an error {link.complaint()}"
            raise InputError(f"{self._path}: {why}")
        return link

    def close(self) -> None:
        if self._link:
            self._link.close()
        self._link = None
