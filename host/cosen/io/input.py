"""A file on its way to a reader, with what the user said about it."""

from __future__ import annotations

import datetime as dt
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import IO

from cosen.errors import CosenError, InputError
from cosen.io import source
from cosen.io.signals import signal
from cosen.io.signals.signal import VOLTAGE_UNITS, Channel, Channels, Samples, Signal

#: Enough for any header, and for the first seconds of a table of samples.
HEAD_BYTES = 1 << 16


@dataclass(frozen=True)
class Input:
    """Content, and the options of `cosen.read`.

    Attributes:
        path: None for standard input.
        insist: The caller wants a signal, and nothing else.
    """

    origin: source.Origin
    path: Path | None = None
    column: Channel = None
    channel: Channel = None
    unit: str | None = None
    fs_hz: float | None = None
    insist: bool = False

    @property
    def name(self) -> str:
        return "stdin" if self.path is None else self.path.name

    @property
    def wants_signal(self) -> bool:
        return self.insist or self.channel is not None or self.unit in VOLTAGE_UNITS

    @property
    def lead(self) -> Channel:
        """The channel that the user chose, by either option."""
        return self.column if self.channel is None else self.channel

    @property
    def time_unit(self) -> str | None:
        """The user's unit of intervals, which a sampling rate implies."""
        return "samples" if self.fs_hz else self.unit

    @cached_property
    def size(self) -> int:
        """The bytes of the unpacked content. Raises InputError for a bomb."""
        return source.measure(self.origin)

    @cached_property
    def head(self) -> bytes:
        """The first bytes, unpacked."""
        with source.opened(self.origin) as content:
            return content.read(HEAD_BYTES)

    @cached_property
    def head_text(self) -> str:
        """The first whole lines; empty if the content is not text."""
        encoding = source.wide_encoding(self.head[:1024])
        head = self.head.decode(encoding, "replace").encode() if encoding else self.head
        if len(self.head) == HEAD_BYTES:
            head = head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1] or head
        return source.as_text(head) or ""

    def open(self) -> AbstractContextManager[IO[bytes]]:
        """The content as a stream."""
        _ = self.size  # A bomb is refused here.
        return source.opened(self.origin)

    def data(self) -> bytes:
        """All the content."""
        source.check_size(self.size)
        with self.open() as content:
            return content.read()

    def text(self) -> str:
        """All the content as text."""
        return source.as_text(self.data()) or ""

    @cached_property
    def members(self) -> list[zipfile.ZipInfo]:
        """The files in a zip archive; none for anything else."""
        if not self.head.startswith(b"PK\x03\x04"):
            return []
        try:
            with self.open() as content, zipfile.ZipFile(content) as archive:
                return archive.infolist()
        except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
            return []

    @contextmanager
    def member(self, member: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
        """One of `members` as a stream. It never gives more than its stated size."""
        source.check_unpacking(member.file_size, min(member.compress_size, self.size))
        # The other methods unpack without a bound on each step.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the zip archive is packed by an unusual method: unpack it")
        with (
            explained("the zip archive is damaged"),
            self.open() as content,
            zipfile.ZipFile(content) as archive,
            archive.open(member) as stream,
        ):
            yield stream

    def rate_hz(self, stated_hz: float) -> float:
        """The sampling rate of a signal: the user's, or else the file's."""
        return signal.checked_rate(self.fs_hz or stated_hz)

    def channels(
        self,
        names: Iterable[str],
        index: int,
        load: Callable[[Input], object],
        skipped: Iterable[int] = (),
    ) -> Channels:
        """A signal's `channels`. `load` is the reader, which opens another by its number."""
        reopen = partial(_reopened, load, replace(self))  # The copy leaves the cached bytes behind.
        return Channels(tuple(names), index, self.lead is not None, reopen, frozenset(skipped))

    def signal(
        self,
        raw: Callable[[], Iterator[Samples]],
        *,
        format: str,
        channel: str,
        fs_hz: float,
        unit: str | None,
        start: dt.datetime | dt.time | None = None,
        warnings: tuple[str, ...] = (),
        channels: Channels | None = None,
    ) -> Signal:
        """The lead whose blocks `raw` gives, at the rate and in the unit that the file states."""
        if self.unit is not None and self.unit not in VOLTAGE_UNITS:
            raise InputError(f"it holds an ECG, whose unit cannot be {self.unit}: leave --unit out")
        if self.lead is None and signal.is_other(channel):
            raise InputError(
                f"it holds no ECG, but other signals such as {channel!r}, in which beats cannot be "
                "sensed (if one is an ECG after all, --channel takes it)"
            )
        rate_hz = self.rate_hz(fs_hz)
        if abs(fs_hz / rate_hz - 1) > 0.01:
            warnings += (f"the file shows {fs_hz:.4g} Hz, but {rate_hz:g} Hz was given",)
        blocks, unit, doubts = signal.calibrated(raw, self.unit or unit, rate_hz)
        warnings += doubts
        return Signal(
            self.name, format, channel, rate_hz, unit, blocks, self.path, start, warnings, channels
        )


def _reopened(load: Callable[[Input], object], file: Input, number: int) -> Signal:
    found = load(replace(file, column=None, channel=number))
    if not isinstance(found, Signal):
        raise InputError(f"channel {number} is no ECG")
    return found


@contextmanager
def explained(what: str) -> Iterator[None]:
    """A library answers a damaged file with whichever exception its code runs into."""
    try:
        yield
    except CosenError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"its file {Path(error.filename or '').name} is missing") from error
    except Exception as error:
        # Such words as "'NoneType' object" tell a user nothing.
        is_slip = isinstance(error, AttributeError | TypeError | LookupError)
        detail = "" if is_slip else " ".join(str(error).split())[:100]
        raise InputError(f"{what} ({detail})" if detail else what) from error
