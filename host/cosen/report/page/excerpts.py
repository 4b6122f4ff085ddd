"""The parts of a recording's ECG that its page holds, read in one pass for each lead."""

import math
import zlib
from base64 import b64encode
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen import ecg
from cosen.ecg.leads import signals_of
from cosen.errors import InputError
from cosen.io import Recording
from cosen.io.signals import Signal

PIECE_MS = 20_000  # the length of each of `Excerpts.pieces`
STEP_MV = 0.01  # a tenth of a millimetre on the grid

_MISSING = -(2**15)
_TILE_S = 2  # the ECG is kept or left out in tiles of about this length
_PIECE_TILES = 16  # the most that are packed together
_MOST_TILES = 9000  # 5 hours, which is about what a page has room for
_MOST_HZ = 400  # a faster recorder is averaged down
_CROWDED_MOST_HZ = 200  # the same when the findings alone overfill the page
_PROBED_PIECES = 40
_BEFORE_MS, _AFTER_MS = 8000, 16_000  # what a reader may pan to around a moment

Span = tuple[int, int]  # a start and an end, in ms since the first beat
Levels = NDArray[np.int16]  # in steps of STEP_MV


class Excerpts:
    """The ECG in tiles that are numbered from the first sample. A recording may have none.

    The first lead is always held over the `needed` spans. As far as there is room, there follow
    the second lead over those, the surroundings of `moments_ms` in order, and then all the rest.
    """

    def __init__(
        self, recording: Recording, moments_ms: Iterable[int], needed: Iterable[Span] = ()
    ) -> None:
        self.signals, self._first_ms = signals_of(recording), recording.first_beat_ms
        self.fs_hz, self.duration_ms = 0.0, 0
        self._tiles: list[dict[int, Levels]] = []
        if not self.signals:
            return
        needed = list(needed)
        is_crowded = sum(end - start for start, end in needed) > 1000 * _TILE_S * _MOST_TILES
        self._step = math.ceil(
            self.signals[0].fs_hz / (_CROWDED_MOST_HZ if is_crowded else _MOST_HZ)
        )
        self.fs_hz = self.signals[0].fs_hz / self._step
        self._size = round(_TILE_S * self.fs_hz)
        self._needed = self._numbers(needed)
        self._wanted = self._numbers(map(around, moments_ms))[:_MOST_TILES]
        for lead, signal in enumerate(self.signals):
            chosen = {*self._needed[: _MOST_TILES if lead else None], *self._wanted}
            try:
                self._tiles.append(self._read(signal, chosen))
            except InputError:  # a damaged lead that was not analysed does not stop the report
                del self.signals[lead:]

    @property
    def has_ecg(self) -> bool:
        return bool(self._tiles and self._tiles[0])

    def strip(self, start_ms: int, duration_ms: int) -> ecg.Strip:
        """The first lead from a time since the first beat, with NaN where nothing is held."""
        first = round((start_ms + self._first_ms) * self.fs_hz / 1000)
        samples_mv = np.full(round(duration_ms * self.fs_hz / 1000), np.nan)
        for number in self._numbers([(start_ms, start_ms + duration_ms)]) if self._tiles else ():
            levels = self._tiles[0].get(number, np.empty(0, np.int16))
            places = number * self._size - first + np.arange(len(levels))
            inside = (places >= 0) & (places < len(samples_mv)) & (levels != _MISSING)
            samples_mv[places[inside]] = STEP_MV * levels[inside]
        return ecg.Strip(start_ms, self.fs_hz, samples_mv)

    @property
    def pieces(self) -> dict[int, NDArray[np.float64]]:
        """What is held of the first lead in mV, numbered from the first beat."""
        tiles = self._tiles[0] if self._tiles else ()
        times_ms = (1000 * (n + 0.5) * self._size / self.fs_hz - self._first_ms for n in tiles)
        numbers = dict.fromkeys(int(ms // PIECE_MS) for ms in times_ms)
        return {n: self.strip(n * PIECE_MS, PIECE_MS).samples_mv for n in numbers}

    def pack(self, room_bytes: int) -> list[list[tuple[int, int, str]]]:
        """For each lead, the first sample, the length and the packed samples of each piece."""
        if not self.has_ecg:
            return []
        leads = range(len(self._tiles))
        order = [(lead, number) for lead in leads for number in self._needed]
        order += [(lead, number) for number in self._wanted for lead in leads]
        order += [(lead, number) for lead in leads for number in self._tiles[lead]]
        held = [(lead, n) for lead, n in dict.fromkeys(order) if n in self._tiles[lead]]
        costs = np.array([self._tile_bytes(lead) for lead in leads])[[lead for lead, _ in held]]
        fitting = int(np.searchsorted(np.cumsum(costs), room_bytes))
        kept = held[: max(fitting, sum(number in self._tiles[0] for number in self._needed))]
        return [
            [self._piece(lead, run) for run in _runs(n for of, n in kept if of == lead)]
            for lead in leads
        ]

    def _numbers(self, spans: Iterable[Span]) -> list[int]:
        """The tiles that cover these spans, each once."""
        per_ms, first_ms = self.fs_hz / self._size / 1000, self._first_ms
        ends = ([math.floor((ms + first_ms) * per_ms) for ms in span] for span in spans)
        return list(dict.fromkeys(n for first, last in ends for n in range(first, last + 1)))

    def _read(self, signal: Signal, chosen: set[int]) -> dict[int, Levels]:
        """All of a lead's tiles if they are few enough, and otherwise the chosen ones."""
        tiles, count, size = {}, 0, self._size * self._step
        for number, samples_mv in enumerate(_tiled(signal, size)):
            count += len(samples_mv)
            if (number < _MOST_TILES or number in chosen) and np.isfinite(samples_mv).any():
                whole = samples_mv[: len(samples_mv) // self._step * self._step]
                steps = np.rint(whole.reshape(-1, self._step).mean(axis=1) / STEP_MV)
                levels = np.clip(steps, _MISSING + 1, -_MISSING - 1)
                tiles[number] = np.where(np.isnan(levels), _MISSING, levels).astype(np.int16)
        self.duration_ms = max(self.duration_ms, round(1000 * count / signal.fs_hz))
        is_whole = count <= _MOST_TILES * size
        return {n: levels for n, levels in tiles.items() if is_whole or n in chosen}

    def _tile_bytes(self, lead: int) -> float:
        """The mean size of a packed tile, from a sample of the lead."""
        runs = list(_runs(self._tiles[lead]))
        probed = runs[:: len(runs) // _PROBED_PIECES + 1]
        return sum(len(self._piece(lead, r)[2]) for r in probed) / max(sum(map(len, probed)), 1)

    def _piece(self, lead: int, run: list[int]) -> tuple[int, int, str]:
        """Each sample is its step from the one before, with the sign as the lowest bit."""
        levels = np.concatenate([self._tiles[lead][number] for number in run])
        steps = np.diff(levels, prepend=np.int16(0))
        return (
            run[0] * self._size,
            len(levels),
            packed(((steps << 1) ^ (steps >> 15)).astype("<i2")),
        )


def around(moment_ms: int) -> Span:
    """A moment with its surroundings."""
    return moment_ms - _BEFORE_MS, moment_ms + _AFTER_MS


def packed(values: NDArray[Any]) -> str:
    """An array as the page's script unpacks it: in planes of bytes, deflated, and in base 64."""
    planes = np.ascontiguousarray(values).view(np.uint8).reshape(len(values), values.itemsize).T
    return b64encode(zlib.compress(planes.tobytes(), 4)).decode()


def _tiled(signal: Signal, size: int) -> Iterator[NDArray[np.float64]]:
    rest = np.empty(0)
    for block in signal.blocks():
        block = np.concatenate((rest, block))
        whole = len(block) // size * size
        yield from block[:whole].reshape(-1, size)
        rest = block[whole:]
    if len(rest):
        yield rest


def _runs(numbers: Iterable[int]) -> Iterator[list[int]]:
    """The numbers in order, as runs of up to _PIECE_TILES that follow one another."""
    run: list[int] = []
    for number in sorted(numbers):
        if run and (number != run[-1] + 1 or len(run) == _PIECE_TILES):
            yield run
            run = []
        run.append(number)
    if run:
        yield run
