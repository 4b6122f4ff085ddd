"""VT and fast AF, constructed from a patient's own complexes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from cosen.evaluation.ecg.shocks.cases import Ecg, Samples

VT_MS, AF_MS = 60_000, 300_000
#: A complex is followed for this long, so only beats with no other so soon after them are used.
AFTER_BEAT_MS = 440
_FEWEST_BEATS, _MOST_BEATS = 3, 200
_ALIKE = 0.9  # the correlation of two complexes of one morphology
_LEAST_HEIGHT_MV = 0.3
_FADE_MS = 24
_CYCLE_JITTER, _HEIGHT_JITTER, _NOISE_MV = 0.01, 0.03, 0.01
_TWIST_BEATS = 20


@dataclass(frozen=True, eq=False)
class Complex:
    """A QRS complex and its ST-T, which starts and ends at 0 mV. Times count from the beat."""

    times_ms: Samples
    samples_mv: Samples
    qrs_end_ms: float

    def at_cycle(self, cycle_ms: float) -> Complex:
        """The same QRS complex, with its ST-T shortened to end where the next one begins."""
        room_ms = max(cycle_ms + self.times_ms[0] + _FADE_MS - self.qrs_end_ms, 2 * _FADE_MS)
        squeeze = min(room_ms / (self.times_ms[-1] - self.qrs_end_ms), 1)
        late_ms = np.maximum(self.times_ms - self.qrs_end_ms, 0)
        return Complex(self.times_ms - (1 - squeeze) * late_ms, self.samples_mv, self.qrs_end_ms)


def typical_complex(ecg: Ecg, beats_ms: NDArray[np.int64], wide: bool) -> Complex | None:
    """The median of the commonest morphology among these beats, without its P wave.

    It is None if too few beats agree, or if the complex hardly shows in this lead.
    """
    before_ms, qrs_end_ms = (100, 90) if wide else (80, 70)
    offsets = np.arange(-ecg.index(before_ms), ecg.index(AFTER_BEAT_MS))
    at = np.rint(beats_ms * ecg.fs_hz / 1000).astype(np.intp)
    at = at[(at + offsets[0] >= 0) & (at + offsets[-1] < len(ecg.samples_mv))]
    waves = ecg.samples_mv[at[:_MOST_BEATS, None] + offsets]
    waves = waves[np.ptp(waves, axis=1) > 0]  # which drops those with missing samples too
    if len(waves) < _FEWEST_BEATS:
        return None
    alike = np.corrcoef(waves) > _ALIKE
    family = waves[alike[alike.sum(axis=1).argmax()]]
    wave = np.median(family - family.mean(axis=1, keepdims=True), axis=0)
    wave -= np.linspace(wave[0], wave[-1], len(wave))
    if len(family) < _FEWEST_BEATS or np.ptp(wave) < _LEAST_HEIGHT_MV:
        return None
    times_ms = offsets * 1000 / ecg.fs_hz
    from_edge_ms = np.minimum(times_ms - times_ms[0], times_ms[-1] - times_ms)
    fade = np.sin(np.pi / 2 * np.minimum(from_edge_ms / _FADE_MS, 1)) ** 2
    return Complex(times_ms, wave * fade, qrs_end_ms)


def _followed_by(
    before: Ecg, shape: Complex, intervals_ms: Samples, heights: Samples, rng: Generator
) -> Ecg:
    """`before`, and then a complex at the start of each interval, on the same baseline."""
    beats_ms = np.cumsum(intervals_ms) - intervals_ms - shape.times_ms[0]
    times_ms = np.arange(before.index(intervals_ms.sum())) * 1000 / before.fs_hz
    heights = heights * rng.normal(1, _HEIGHT_JITTER, len(heights))
    train = rng.normal(0, _NOISE_MV, len(times_ms))
    newest = np.searchsorted(beats_ms + shape.times_ms[0], times_ms, "right") - 1
    for beat in (newest, newest - 1, newest - 2):  # a T wave can reach into later complexes
        wave = np.interp(times_ms - beats_ms[beat], shape.times_ms, shape.samples_mv)
        train += np.where(beat >= 0, heights[beat] * wave, 0)
    last_second = before.samples_mv[-before.index(1000) :]
    level_mv = np.median(np.nan_to_num(last_second))
    return before.with_samples(np.concatenate((before.samples_mv, level_mv + train)))


@dataclass(frozen=True)
class VtKind:
    """The range of a VT's cycle, each complex's height by its number, and the zone it needs."""

    cycle_ms: tuple[int, int]
    height: Callable[[Samples], Samples] = np.ones_like
    vt_ms: int | None = None


VT_KINDS = {
    "steady": VtKind((250, 305)),
    "bidirectional": VtKind((240, 280), lambda beat: 1 - 2 * (beat % 2)),
    "alternans": VtKind((220, 280), lambda beat: 1 - 0.4 * (beat % 2)),
    "torsades": VtKind((210, 250), lambda beat: np.cos(2 * np.pi * beat / _TWIST_BEATS)),
    "slow": VtKind((465, 465), vt_ms=500),
}
#: The mean rate in bpm of each kind of fast AF, and the `vt_ms` that puts it in the zone.
AF_KINDS = {"160_bpm": (160, 400), "185_bpm": (185, 350)}


def with_vt(before: Ecg, ventricular: Complex, kind: VtKind, rng: Generator) -> Ecg:
    """`before`, and then a minute of VT."""
    cycle_ms = rng.uniform(*kind.cycle_ms)
    intervals_ms = cycle_ms * rng.normal(1, _CYCLE_JITTER, round(VT_MS / cycle_ms))
    heights = kind.height(np.arange(len(intervals_ms), dtype=np.float64))
    return _followed_by(before, ventricular.at_cycle(cycle_ms), intervals_ms, heights, rng)


def af_beats(bpm: int) -> int:
    """How many intervals `with_fast_af` needs at this rate."""
    return round(AF_MS * bpm / 60_000)


def with_fast_af(before: Ecg, usual: Complex, af_ms: Samples, bpm: int, rng: Generator) -> Ecg:
    """`before`, and then five minutes of its usual complex at real AF's intervals, scaled."""
    cycle_ms, intervals_ms = 60_000 / bpm, af_ms[: af_beats(bpm)]
    intervals_ms = intervals_ms * cycle_ms / intervals_ms.mean()
    heights = np.ones(len(intervals_ms))
    return _followed_by(before, usual.at_cycle(cycle_ms), intervals_ms, heights, rng)
