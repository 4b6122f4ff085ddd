"""Labelled strips of every kind, drawn from one fold's patients and put through faults."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from training import augment, leads
from training.augment import log_uniform
from training.classifier import rhythms
from training.classifier.labels import (
    NARROW,
    NO_HEARTBEAT,
    NOISE,
    SHOCKABLE,
    SLOW,
    VF,
    VT,
    Strip,
    by_rate,
)
from training.classifier.sources import STRETCH, Sources, Stretch
from training.leads import Lead, Random

#: In samples at FS_HZ. It leaves the gain control time to settle before the window.
LENGTH = 1920
_FASTEST = STRETCH / LENGTH
_SMALLEST_VF_MV, _SMALLEST_CLIPPED_MV = 0.14, 0.05  # peak to peak


class NoSourceError(Exception):
    """The fold has no stretch of the kind that a strip needs."""


class Strips:
    """Each of `kinds` has its share of the strips, and the method that makes one."""

    def __init__(self, sources: Sources, fold: int, rng: Random) -> None:
        self._rng = rng
        self._shelves = {
            kind: (shelf.stretches, np.cumsum(shelf.odds) / sum(shelf.odds))
            for (kind, its_fold), shelf in sources.shelves.items()
            if its_fold == fold and shelf.stretches
        }
        self.kinds: dict[str, tuple[float, Callable[[], Strip]]] = {
            "episode": (22 * sources.share("episode", fold), partial(self._recorded, "episode")),
            "looped run": (3 * sources.share("run", fold), self._looped_run),
            "constructed VT": (9, self._monomorphic),
            "constructed polymorphic VT": (5, self._polymorphic),
            "constructed VF": (1, self._fibrillation),
            "icu": (26, partial(self._recorded, "icu")),
            "holter": (7, partial(self._recorded, "holter")),
            "hand-held": (2.5, partial(self._recorded, "hand-held")),
            "resting": (2, partial(self._recorded, "resting")),
            "electrodes": (1.5, partial(self._recorded, "electrodes")),
            "constructed SVT or AF": (10, self._supraventricular),
            "constructed slow": (4, self._slow),
            "under oscillation": (4, self._under_oscillation),
            "noise": (4, self._noise_alone),
            "no heartbeat": (2.5, self._no_heartbeat),
        }

    def make(self, kind: str) -> Strip:
        """A fifth of recorded strips are left as they are."""
        x, label = self.kinds[kind][1]()
        if kind not in self._shelves or self._chance(0.8):
            if label not in (NOISE, NO_HEARTBEAT):
                x, label = self._distorted(*self._noisy(x, label))
            x = self._with_faults(x)
        return Strip(augment.without_spikes(x) if self._chance(0.6) else x, label)

    def _chance(self, share: float) -> bool:
        return self._rng.random() < share

    def _draw(self, kind: str) -> Stretch:
        if kind not in self._shelves:
            raise NoSourceError(kind)
        stretches, shares = self._shelves[kind]
        return stretches[int(shares[:-1].searchsorted(self._rng.random()))]

    def _paced(self, x: Lead, pace: float) -> Lead:
        spare = max(len(x) - int(LENGTH * pace), 1)
        return augment.faster(x[self._rng.integers(spare) :], pace, LENGTH)

    def _recorded(self, kind: str) -> Strip:
        x, _, tachycardia, (least, most), also = self._draw(kind)
        pace = 1.0 if self._chance(0.25) else self._rng.uniform(0.87, _FASTEST)
        label = by_rate(tachycardia, least * pace, most * pace) if tachycardia else 0
        return Strip(self._paced(x, pace), label | also)

    def _looped_run(self) -> Strip:
        rng = self._rng
        x, bpm = rhythms.looped(self._draw("run").samples_mv, LENGTH, rng.uniform(130, 240), rng)
        return Strip(x, by_rate(VT, bpm, bpm))

    def _ventricular_beat(self, bpm: float) -> Lead:
        """A real one, or now and then a usual beat made as wide."""
        rng = self._rng
        kind, width = "ventricular beat", rng.uniform(0.95, 1.3)
        if self._chance(0.12):
            kind, width = "usual beat", rng.uniform(2, 2.8)
        return rhythms.at_rate(self._draw(kind).samples_mv, bpm, width, rng)

    def _monomorphic(self) -> Strip:
        rng = self._rng
        bpm = log_uniform(rng, 128, 300)
        times = rhythms.beat_times(LENGTH, bpm, rng.uniform(0, 0.035), rng)
        sizes, label = rhythms.breathing(times, rng), by_rate(VT, bpm, bpm)
        if self._chance(0.3):  # alternans
            sizes[::2] *= rng.uniform(0.4, 0.9)
            label |= VF
        return Strip(rhythms.train(LENGTH, times, [self._ventricular_beat(bpm)], [sizes]), label)

    def _polymorphic(self) -> Strip:
        """Bidirectional VT, torsades de pointes, or complexes that change at random."""
        rng = self._rng
        bpm, kind = rng.uniform(160, 320), rng.random()
        times = rhythms.beat_times(LENGTH, bpm, rng.uniform(0, 0.04 if kind < 0.8 else 0.12), rng)
        first, second = self._ventricular_beat(bpm), self._ventricular_beat(bpm)
        second *= np.ptp(first) / np.ptp(second) * (rng.random() if self._chance(0.5) else 0)
        if kind < 0.35:
            odd = np.arange(len(times)) % 2
            sizes = [1 - odd * rng.uniform(1.6, 2.1), odd * 0.6]
        else:
            turns = np.full(len(times), 1 / rng.uniform(8, 32))
            turns += rng.normal(0, 0.01 if kind < 0.8 else 0.12, len(times))
            angles = 2 * np.pi * (np.cumsum(turns) + rng.random())
            sizes = [np.cos(angles), np.sin(angles)]
        return Strip(rhythms.train(LENGTH, times, [first, second], sizes), VF)

    def _fibrillation(self) -> Strip:
        x = rhythms.fibrillation(LENGTH, self._rng)
        is_steady = leads.repetition(x)[1] > 0.85
        return Strip(x * self._rng.uniform(0.1, 1), SHOCKABLE if is_steady else VF)

    def _supraventricular(self) -> Strip:
        rng, is_af = self._rng, self._chance(0.6)
        bpm = rng.uniform(135, 205 if is_af else 235)
        scatter = rng.uniform(0.1, 0.28) if is_af else rng.uniform(0, 0.02)
        times = rhythms.beat_times(LENGTH, bpm, scatter, rng)
        # Aberrant conduction widens the complexes, and only irregularity then tells AF from VT.
        width = rng.uniform(1.1, 1.6) if scatter > 0.15 and self._chance(0.25) else 1
        width *= rng.uniform(0.9, 1.05)
        beat = rhythms.at_rate(self._draw("usual beat").samples_mv, bpm, width, rng)
        x = rhythms.train(LENGTH, times, [beat], [rhythms.breathing(times, rng)])
        if is_af and self._chance(0.6):
            atria = augment.oscillation(LENGTH, rng.uniform(4.5, 8), 0.15, rng)
            x += atria * np.ptp(beat) * rng.uniform(0, 0.07)
        return Strip(x, by_rate(NARROW, bpm * (1 - scatter / 2), bpm))

    def _slow(self) -> Strip:
        """Wide or paced complexes, slowed VT, or T waves as tall as the R waves."""
        rng, kind = self._rng, self._rng.random()
        bpm = rng.uniform(30 if self._chance(0.3) else 75, 120)
        if kind < 0.15 and (vt := self._draw("episode")).tachycardia and not vt.also:
            return Strip(self._paced(vt.samples_mv, min(max(bpm, 80) / vt.bpm[1], 1)), SLOW)
        times = rhythms.beat_times(LENGTH, bpm, 0.12 if self._chance(0.2) else 0.01, rng)
        if kind < 0.7:
            beat = self._ventricular_beat(bpm)
        else:
            beat = rhythms.at_rate(
                self._draw("usual beat").samples_mv, bpm, rng.uniform(1, 1.5), rng
            )
        if kind > 0.55:
            after_qrs = np.arange(len(beat)) - np.abs(beat).argmax() - rng.uniform(45, 75)
            t_wave = np.exp(-((after_qrs / rng.uniform(10, 22)) ** 2))
            beat += t_wave * np.ptp(beat) * rng.uniform(-1, 1)
        return Strip(rhythms.train(LENGTH, times, [beat], [rhythms.breathing(times, rng)]), SLOW)

    def _under_oscillation(self) -> Strip:
        """Tremor, tooth brushing or atrial flutter, through which the complexes still show."""
        rng = self._rng
        stretch = self._draw(("icu", "holter", "resting")[rng.integers(3)])
        x = self._paced(stretch.samples_mv, 1)
        size = log_uniform(rng, 0.2, 0.4 if stretch.also else 1.6) * leads.peak_to_peak_mv(x)
        wave = augment.oscillation(LENGTH, rng.uniform(2, 10), rng.uniform(0, 0.2), rng)
        wave = augment.in_bursts(wave, rng) if self._chance(0.3) else wave
        is_mild = size < 0.6 * leads.peak_to_peak_mv(x)
        rhythm = by_rate(NARROW, *stretch.bpm) | stretch.also if is_mild or stretch.also else 0
        return Strip(x + augment.with_size(wave, size), NOISE | rhythm)

    def _noise(self) -> Lead:
        rng, kind = self._rng, self._rng.random()
        if kind < 0.75:
            shelf = "em" if kind < 0.35 else "ma" if kind < 0.55 else "bw"
            shelf = "artefact" if kind > 0.6 and "artefact" in self._shelves else shelf
            x = self._paced(self._draw(shelf).samples_mv, rng.uniform(0.75, _FASTEST))
            x = x[::-1] if self._chance(0.3) else x
        else:
            x = (augment.hiss if kind < 0.87 else rhythms.disturbance)(LENGTH, rng)
        x = augment.in_bursts(x - x.mean(), rng) if self._chance(0.25) else x
        return -x if self._chance(0.5) else x

    def _noise_alone(self) -> Strip:
        rng, x = self._rng, self._noise()
        if self._chance(0.1):  # too fast for a heart
            x = augment.oscillation(LENGTH, log_uniform(rng, 12, 60), rng.uniform(0, 0.1), rng)
        elif self._chance(0.15):  # smooth, as that of a loose electrode often is
            x = leads.filtered(x, 2, log_uniform(rng, 3, 20), "low")
        x = augment.with_other_filters(x, rng)
        x = augment.clipped(x, rng.uniform(0.1, 1), rng) if self._chance(0.15) else x
        size_mv = log_uniform(rng, 0.12, 5)
        return Strip(augment.with_size(x, size_mv), NOISE | (NO_HEARTBEAT if size_mv < 0.3 else 0))

    def _no_heartbeat(self) -> Strip:
        rng = self._rng
        x = self._noise() if self._chance(0.85) else rhythms.fibrillation(LENGTH, rng)
        x = x * (rng.uniform(0, 0.012) / leads.rms_mv(x))
        if self._chance(0.3):
            x += augment.hiss(LENGTH, rng) * rng.uniform(0, 0.04)
        return Strip(x + rhythms.p_waves(LENGTH, rng) if self._chance(0.5) else x, NO_HEARTBEAT)

    def _noisy(self, x: Lead, label: int) -> Strip:
        """VT and VF stay what they are. Under enough noise any other rhythm is noise."""
        if self._chance(0.55):
            return Strip(x, label)
        rng = self._rng
        if label & SHOCKABLE:
            ratio_db = rng.uniform(2, 20)
            label |= SHOCKABLE if ratio_db < 8 and label & VT else 0
        elif label & NOISE or not label & SLOW:
            ratio_db = rng.uniform(0, 20)
            label |= NOISE if ratio_db < 6 else 0
        else:
            ratio_db = rng.uniform(-12, 16)
            label = NOISE if ratio_db < -7 else label | NOISE if ratio_db < 2 else label
        return Strip(augment.with_noise(x, self._noise(), ratio_db), label)

    def _resized(self, x: Lead) -> Lead:
        size_mv = leads.peak_to_peak_mv(x)
        wanted_mv = max(size_mv * log_uniform(self._rng, 0.5, 2), _SMALLEST_VF_MV)
        if self._chance(0.2):
            wanted_mv = log_uniform(self._rng, _SMALLEST_VF_MV, 0.5)
        return x * min(wanted_mv / size_mv, 10)

    def _distorted(self, x: Lead, label: int) -> Strip:
        """What a fault could turn into VT's likeness is rarer in a narrow tachycardia."""
        rng, is_shockable = self._rng, bool(label & SHOCKABLE)
        often = 0.3 if label == NARROW else 1
        x = self._resized(augment.with_other_filters(x, rng))
        size_mv = leads.peak_to_peak_mv(x)
        if self._chance(0.06 * often):
            x = augment.changing_sign(x, rng)
            label |= VF if is_shockable else NOISE
        elif self._chance(0.13 * often):
            share = min(max(log_uniform(rng, 0.07, 0.8), _SMALLEST_CLIPPED_MV / size_mv), 1)
            x, size_mv = augment.clipped(x, share, rng), share * size_mv
            label |= SHOCKABLE if is_shockable else NOISE
        elif self._chance(0.08):
            x = augment.with_gain_step(x, rng)
        if self._chance(0.12):
            x = augment.with_noise(x, augment.hiss(LENGTH, rng), rng.uniform(0, 15))
            label |= 0 if is_shockable else NOISE
        if size_mv < 0.3 and not is_shockable and label != NARROW:
            label |= NO_HEARTBEAT
        return Strip(x, label)

    def _with_faults(self, x: Lead) -> Lead:
        for share, fault in (
            (0.15, augment.with_wander),
            (0.04, augment.with_hum),
            (0.12, augment.with_pacing_spikes),
            (0.04, augment.with_step),
            (0.1, augment.with_dropouts),
        ):
            if self._chance(share):
                x = fault(x, self._rng)
        return x
