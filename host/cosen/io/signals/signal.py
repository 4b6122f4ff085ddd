"""What every signal reader returns, and the choices that they share."""

from __future__ import annotations

import contextlib
import datetime as dt
import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cosen.errors import InputError
from cosen.io import waveform
from cosen.io.plausibility import leads
from cosen.io.text import headings

Channel = str | int | None
Samples = NDArray[np.float64]

#: The mV in each unit.
VOLTAGE_UNITS = {"mV": 1.0, "uV": 1e-3, "V": 1e3}
BLOCK = 1 << 18
MIN_HZ, MAX_HZ = 100, 20_000
MAX_GAP_S = 7 * 86_400
#: The unit of a lead that was scaled to a typical size.
NO_UNIT = "arbitrary units"

ECG_NAME = re.compile(
    r"ecg|ekg|electrocardio|(?<![a-z0-9])"
    r"(cardiac$|lead|ml ?i{1,3}|i{1,3}|av[rlf]|v[1-6]|mcl\d?|cm\d)(?![a-z0-9])",
    re.I,
)
#: Other signals that are recorded beside an ECG.
_OTHER_NAME = re.compile(
    r"(?<![a-z])(ppg|pleth|bvp|pulse|sp?a?o2|abp|resp|eeg|eog|emg|eda|gsr|temp|acc|gyro|mg\b"
    r"|rsp|nibp|pressure|trigger|marker|heart ?rate)",
    re.I,
)
#: Electrodes on the scalp. C3 and C4 alone are left out, since chest leads have those names too.
_SCALP_NAME = re.compile(
    r"(fp[12z]|[fp][3478z]|[co]z|o[12]|t[3-8]|(af|fc|cp)\d|c[34](?=-))(?![a-z0-9])", re.I
)
_VOLTAGE = re.compile(r"(?<![a-z])(milli|micro|[mu\u00b5\u03bc])?(?:volts?|v)(?![a-z0-9])", re.I)
_TYPICAL_MV = 1.5
#: No heart gives beats outside these heights, even to a lead inside it: the unit is wrong.
_LEAST_MV, _MOST_MV = 0.01, 40
_QUIET_MV = (0.005, 0.1)
_CONVERTER_BITS = (16, 18, 24, 32)


@dataclass(frozen=True, eq=False)
class Channels:
    """The channels of the file that a signal is one of.

    Attributes:
        index: That of the signal.
        is_chosen: The user named the channel.
        open: Gives the channel with this number, from 1.
        skipped: The indices of those that are known to be no lead, such as a counter.
    """

    names: tuple[str, ...]
    index: int
    is_chosen: bool
    open: Callable[[int], Signal]
    skipped: frozenset[int] = frozenset()

    @property
    def is_guess(self) -> bool:
        """Whether neither the user nor a name says which is the ECG."""
        return not self.is_chosen and not any(map(is_ecg, self.names))

    @property
    def other_leads(self) -> list[int]:
        """The indices of the others that are named as ECG, or if none is, that could be."""
        among = [i for i in range(len(self.names)) if i not in self.skipped]
        named = [i for i in among if is_ecg(self.names[i])]
        found = named or [i for i in among if not is_other(self.names[i])]
        return [i for i in found if i != self.index]


@dataclass(frozen=True, eq=False)
class Signal:
    """One ECG lead. It holds no samples: `blocks()` reads them anew at each call.

    It can be pickled, so `blocks` is never a closure.

    Attributes:
        unit: The unit that the file's numbers were taken in.
        blocks: Gives the samples in order, in mV, with NaN for each missing one.
        start: The clock at the first sample, as far as the file gives it.
        channels: The file's channels, if its format can hold several.
        late_warnings: Doubts that only reading all the samples shows. `blocks` adds to them.
    """

    name: str
    format: str
    channel: str
    fs_hz: float
    unit: str
    blocks: Callable[[], Iterator[Samples]] = field(repr=False)
    path: Path | None = None
    start: dt.datetime | dt.time | None = None
    warnings: tuple[str, ...] = ()
    channels: Channels | None = field(default=None, repr=False)
    late_warnings: list[str] = field(default_factory=list, repr=False)

    def leads(self) -> Iterator[Signal]:
        """This lead, and then each other ECG lead of its file that can be opened.

        A lead is opened only when its turn comes. Leads may differ in sampling rate and length.
        """
        yield self
        if self.channels is None:
            return
        for index in self.channels.other_leads:
            with contextlib.suppress(InputError):
                yield self.channels.open(index + 1)

    def read(self) -> Samples:
        """The whole lead at once."""
        return np.concatenate([np.empty(0), *self.blocks()])

    def strips(self, starts_ms: Iterable[float], duration_ms: float) -> list[Samples]:
        """A piece of the lead from each start, in one pass; NaN outside the recording."""
        firsts = np.array([round(start * self.fs_hz / 1000) for start in starts_ms], dtype=np.int64)
        size = round(duration_ms * self.fs_hz / 1000)
        strips = [np.full(size, np.nan) for _ in firsts]
        at = 0
        for block in self.blocks() if strips else ():
            end = at + len(block)
            for i in np.flatnonzero((firsts < end) & (firsts + size > at)):
                low, high = max(firsts[i], at), min(firsts[i] + size, end)
                strips[i][low - firsts[i] : high - firsts[i]] = block[low - at : high - at]
            at = end
            if at >= firsts.max() + size:
                break
        return strips


def choose(names: Sequence[str], channel: Channel) -> tuple[int, tuple[str, ...]]:
    """The index of the wanted channel, and a warning if it is a guess."""
    if not names:
        raise InputError("it holds no signal")
    if channel is None:
        for i, name in enumerate(names):
            if is_ecg(name):
                return i, ()
        index = next((i for i, name in enumerate(names) if not is_other(name)), 0)
        scalp = [i for i, name in enumerate(names) if _SCALP_NAME.match(name)]
        if len(scalp) > 1 and re.match(r"(?i)[acm][1-6]\b", names[index]):
            index = scalp[0]  # Among such names, C3 and A1 are on the head too.
        return index, guessed(names, index)
    wanted = str(channel).strip()
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1, ()
    for i, name in enumerate(names):
        if headings.same(name, wanted):
            return i, ()
    raise InputError(
        f"there is no channel {wanted!r}: give a number or a name from {_listed(names)}"
    )


def guessed(names: Sequence[str], index: int) -> tuple[str, ...]:
    """The warning for a channel that was taken though its name does not say ECG."""
    taken = f"channel {index + 1}" if index else "the first"
    doubt = f"no channel is named as ECG, so {taken} is taken: --channel chooses ({_listed(names)})"
    return (doubt,) if len(names) > 1 else ()


def is_other(name: str) -> bool:
    """Whether a channel's name says that it is no ECG."""
    is_named = _OTHER_NAME.search(name) or _SCALP_NAME.match(name)
    return bool(is_named) and not re.search("ecg|ekg", name, re.I)


def is_ecg(name: str) -> bool:
    """Whether a channel's name says that it is an ECG."""
    return bool(ECG_NAME.search(name)) and not is_other(name)


def _listed(names: Sequence[str]) -> str:
    listed = [f"{i} {name!r}" for i, name in enumerate(names[:40], 1)]
    return ", ".join(listed + ["..."] * (len(names) > 40))


def checked_rate(fs_hz: float) -> float:
    if not hasattr(fs_hz, "__float__"):
        raise InputError(f"the sampling rate must be a number, not {fs_hz!r}")
    if not (math.isfinite(fs_hz) and MIN_HZ <= round(fs_hz) <= MAX_HZ):
        raise InputError(f"an ECG must be sampled at {MIN_HZ}-{MAX_HZ} Hz, not at {fs_hz:g} Hz")
    return float(fs_hz)


def voltage_unit(label: str) -> str | None:
    """The unit of voltage that a label names."""
    match = _VOLTAGE.search(label)
    if match is None:
        return None
    return {"": "V", "m": "mV", "milli": "mV"}.get((match[1] or "").lower(), "uV")


def calibrated(
    raw: Callable[[], Iterator[Samples]], unit: str | None, fs_hz: float
) -> tuple[Callable[[], Iterator[Samples]], str, tuple[str, ...]]:
    """Blocks in mV from blocks in `unit`, the unit's name, and a warning if it is a guess.

    Without a unit the lead is taken as mV if that is plausible, and else scaled to a typical size.
    A unit in which no heart could give the beats is not believed.
    """
    warnings: tuple[str, ...] = ()
    rest = raw()
    beginning = next(rest, np.empty(0))
    blocks: Iterator[Samples] = itertools.chain([beginning], rest)
    if bits := _lost_sign(beginning):
        raw = partial(_signed, raw, bits)
        blocks = raw()
        warnings = (f"the counts have {bits} bits and no sign: those near 2^{bits} are negative",)
    size, first = _typical_size(_limited(blocks, fs_hz), round(2 * fs_hz))

    def fits(name: str) -> bool:
        return 0.1 <= size * VOLTAGE_UNITS[name] <= 20

    if unit is None:
        # Asystole in mV is this small, and must not be enlarged into beats.
        is_quiet = _QUIET_MV[0] < size < _QUIET_MV[1] and not _has_heart(raw, size, fs_hz)
        taken = "mV" if np.isnan(size) or fits("mV") or is_quiet else None
        doubt = "the file names no unit of voltage"
    else:
        height_mv = size * VOLTAGE_UNITS[unit]
        # The noise of a loose lead is small too, and must not be enlarged into beats.
        is_wrong = height_mv > _MOST_MV or (height_mv < _LEAST_MV and waveform.has_beats(first))
        taken = next(filter(fits, VOLTAGE_UNITS), None) if is_wrong else unit
        doubt = f"in the stated unit, {unit}, the beats would be {height_mv:.3g} mV high"
    scale = VOLTAGE_UNITS[taken] if taken else _TYPICAL_MV / size
    if taken is None:
        advice = "" if unit else ": --unit gives it"
        warnings += (
            f"{doubt}, so a beat's height of {size:.3g} is taken as {_TYPICAL_MV} mV{advice}",
        )
    elif unit and taken != unit:
        warnings += (f"{doubt}, so the samples are taken as {taken}",)
    return partial(_scaled, raw, scale, fs_hz), taken or NO_UNIT, warnings


def _has_heart(raw: Callable[[], Iterator[Samples]], size: float, fs_hz: float) -> bool:
    return leads.judge(_scaled(raw, _TYPICAL_MV / size, fs_hz), fs_hz).has_heart


def _within(block: Samples, most: float) -> Samples:
    """The samples that are no larger than `most`. Usually that is all, and they are not copied."""
    if len(block) and -most <= block.min() <= block.max() <= most:
        return block
    return block[np.abs(block) <= most]


def _lost_sign(counts: Samples) -> int | None:
    """The width of two's complement counts that were printed as unsigned, if these are such."""
    counts = _within(counts, np.finfo(np.float64).max)
    if len(counts) < 2 or counts.min() < 0 or np.any(counts != np.rint(counts)):
        return None
    bits = int(counts.max()).bit_length()
    if bits not in _CONVERTER_BITS:
        return None
    # Such counts leap from one end of the range to the other, and never pass its middle.
    is_at_an_end = np.abs(counts / 2**bits - 0.5) > 0.25
    leaps = np.abs(np.diff(counts)) > 2 ** (bits - 1)
    return bits if leaps.any() and is_at_an_end.mean() > 0.995 else None


def _signed(raw: Callable[[], Iterator[Samples]], bits: int) -> Iterator[Samples]:
    return (np.where(block >= 2 ** (bits - 1), block - 2**bits, block) for block in raw())


def in_blocks(samples: NDArray[np.number], scale: float = 1) -> Iterator[Samples]:
    """Samples that are in memory. `partial(in_blocks, samples)` serves as a Signal's `blocks`."""
    for at in range(0, len(samples), BLOCK):
        block = samples[at : at + BLOCK]
        is_ready = scale == 1 and block.dtype == np.float64  # `calibrated` makes the copy
        yield (
            np.asarray(block, np.float64)
            if is_ready
            else np.multiply(block, scale, dtype=np.float64)
        )


def _scaled(raw: Callable[[], Iterator[Samples]], scale: float, fs_hz: float) -> Iterator[Samples]:
    for block in _limited(raw(), fs_hz):
        with np.errstate(over="ignore"):
            block = block * scale
        # No amplifier gives a kilovolt, and sums of such numbers overflow.
        if len(block) and not -1e6 <= block.min() <= block.max() <= 1e6:
            block[np.abs(block) > 1e6] = np.nan
        yield block


def _limited(blocks: Iterator[Samples], fs_hz: float) -> Iterator[Samples]:
    """A few rows with a wild clock could otherwise stand for years of missing samples."""
    lost = 0
    for block in blocks:
        lost += int(np.count_nonzero(np.isnan(block)))
        if lost > MAX_GAP_S * fs_hz:
            raise InputError(
                f"over {MAX_GAP_S // 86_400} days of its samples are missing: split it"
            )
        yield block


def _typical_size(blocks: Iterator[Samples], length: int) -> tuple[float, Samples]:
    """The median range of the first 500 or so stretches that are not flat, and the first few."""
    sizes: list[float] = []
    first = [np.empty(0)]
    for block in blocks:
        block = _within(block, 1e100)
        if len(block):
            starts = np.arange(max(len(block) // length, 1)) * length
            ranges = np.maximum.reduceat(block, starts) - np.minimum.reduceat(block, starts)
            moving = ranges > 1e-100
            first += [block[at : at + length] for at in starts[moving][: max(10 - len(sizes), 0)]]
            sizes += ranges[moving].tolist()
        if len(sizes) >= 500:
            break
    return float(np.median(sizes)) if sizes else np.nan, np.concatenate(first)


def missing(count: int, fs_hz: float) -> Iterator[Samples]:
    """A gap, in blocks."""
    if count > MAX_GAP_S * fs_hz:
        raise InputError(f"its clock jumps by more than {MAX_GAP_S // 86_400} days: split it there")
    for done in range(0, count, BLOCK):
        yield np.full(min(BLOCK, count - done), np.nan)
