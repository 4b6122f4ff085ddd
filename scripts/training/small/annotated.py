"""Leads with their beats marked, and changes to them that move the marks along."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from cosen.ecg import find_beats
from cosen.evaluation import datasets
from cosen.evaluation.ecg.verdicts import labelled
from cosen.reading import read
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from training import augment, intervals, leads
from training.augment import log_uniform
from training.corpus import Corpus
from training.leads import FS_HZ
from training.monitor.augment import Floats, Labels


@dataclass(frozen=True)
class Lead:
    """One or two channels in mV. For each beat: its sample, its symbol, and whether it is AF."""

    subject: str
    channels: Floats
    beats: NDArray[np.int64]
    symbols: NDArray[np.str_]
    rhythm: Labels

    @property
    def fold(self) -> int:
        return zlib.crc32(self.subject.encode()) % intervals.FOLDS

    @property
    def seconds(self) -> float:
        return float(self.channels.shape[1] / FS_HZ)

    def piece(self, start_s: float, length_s: float) -> Lead:
        start, stop = round(start_s * FS_HZ), round((start_s + length_s) * FS_HZ)
        kept = (self.beats >= start) & (self.beats < stop)
        marks = self.beats[kept] - start, self.symbols[kept], self.rhythm[kept]
        return Lead(self.subject, self.channels[:, start:stop], *marks)

    def nearest(self, times_ms: NDArray[np.integer]) -> NDArray[np.intp]:
        """The beat nearest to each time."""
        return np.searchsorted((self.beats[1:] + self.beats[:-1]) / 2, times_ms * (FS_HZ / 1000))


def _channels(record: Path) -> Floats:
    return leads.load(record).astype(np.float64)


def marked(corpus: Corpus, dataset: str) -> Iterator[Lead]:
    """The records of svdb, cpsc2021 or aftdb that have their signals."""
    for record in corpus.signals(dataset):
        recording = read(record.with_suffix(".qrs" if dataset == "aftdb" else ".atr"))
        assert recording.symbols is not None
        rhythm = intervals.rhythm_of(dataset, recording)
        beats = recording.beat_times_ms[1:] * FS_HZ // 1000
        subject = f"{dataset}/{record.name.rsplit('_', 1)[0]}"
        yield Lead(subject, _channels(record)[:2], beats, recording.symbols, rhythm)


def classed(corpus: Corpus) -> Iterator[tuple[str, Lead]]:
    """The short recordings of cinc2017, each with its class. No beat is marked."""
    classes = labelled(corpus.hand_held)
    for record in corpus.limited(list(classes)):
        name, channels = classes[record], _channels(record)
        beats = find_beats(channels[0], FS_HZ)
        if len(beats) > 2:
            rhythm = np.full(
                len(beats), intervals.AF if name == "AF" else intervals.NOT_AF, np.int8
            )
            yield name, Lead(record.name, channels, beats, np.full(len(beats), "N"), rhythm)


@cache
def _noise(name: str) -> Floats:
    """nstdb's noise, of unit size without its baseline."""
    x = _channels(datasets.root() / "nstdb" / name).ravel()
    return x / leads.rms_mv(x)


def _height_mv(lead: Lead) -> float:
    around = (lead.beats[:200, None] + np.arange(-15, 16)).clip(0, lead.channels.shape[1] - 1)
    return float(np.median(np.ptp(lead.channels[0][around], axis=1))) if len(around) else 1.0


def projected(rng: Generator, lead: Lead) -> Lead:
    """One channel: some direction in the plane of the two, or either polarity of the one."""

    def direction() -> Floats:
        angle = rng.uniform(0, 2 * np.pi)
        mix = [np.cos(angle), np.sin(angle)] if len(lead.channels) > 1 else [np.sign(np.cos(angle))]
        return np.asarray(mix @ lead.channels)

    x = direction()
    if lead.seconds > 100 and rng.random() < 0.3:  # the patient turns over
        turned = np.clip((np.arange(len(x)) - rng.integers(len(x))) / FS_HZ, 0, 1)
        x += turned * (direction() - x)
    return replace(lead, channels=x[None])


def rerecorded(rng: Generator, lead: Lead, noisy_share: float) -> Lead:
    """Another heart rate and width, gain and passband, and perhaps hum and bursts of noise."""
    stretch = log_uniform(rng, 0.87, 1.15)
    x = augment.faster(lead.channels[0], 1 / stretch)
    if rng.random() < noisy_share:
        noise = _noise(str(rng.choice(["bw", "em", "ma", "ma"])))
        noise = noise[rng.integers(len(noise) - len(x)) :][: len(x)]
        bursts = np.exp(0.6 * augment.drifting(len(x), 4, rng))
        x = x + _height_mv(lead) * log_uniform(rng, 0.01, 0.1) * bursts * noise
    if rng.random() < 0.15:
        x = augment.with_hum(x, rng, most=0.7)
    if rng.random() < 0.5:
        x = leads.filtered(x, 1, log_uniform(rng, 0.1, 1), "high")
        x = leads.filtered(x, 1, log_uniform(rng, 30, 120), "low")
    channels = x[None].astype(np.float64) * log_uniform(rng, 0.5, 1.8)
    return replace(lead, channels=channels, beats=(lead.beats * stretch).astype(np.int64))


_BEAT = np.arange(-65, 115)  # the samples of one beat, from its P wave to the end of its T wave


def _wide_complex(rng: Generator, height_mv: float) -> Floats:
    """Two or three broad lobes, and a T wave against the larger part of them."""
    t_ms = _BEAT * (1000 / FS_HZ)
    half_ms = rng.uniform(20, 50)
    sizes = np.array([rng.uniform(-0.5, 0.6), 1, rng.uniform(-1, 0.7)])[:: rng.choice([1, -1])]
    widths_ms = half_ms * rng.uniform(0.35, 0.75, 3)
    qrs = sizes @ np.exp(-(((t_ms - half_ms * np.c_[-1:2]) / widths_ms[:, None]) ** 2) / 2)
    wave = np.exp(-(((t_ms - rng.uniform(190, 290)) / rng.uniform(45, 70)) ** 2) / 2)
    shape = qrs - wave * qrs.sum() / wave.sum() * rng.uniform(0.3, 1.1)
    return np.asarray(shape / np.ptp(qrs) * height_mv * log_uniform(rng, 0.5, 2.2))


def _pattern(rng: Generator, count: int) -> NDArray[np.bool_]:
    """Which beats are ectopic: every second to fourth for a while, or any; some in runs."""
    period = int(rng.choice([0, 0, 2, 2, 3, 4]))
    if period:
        spells = np.repeat(rng.random(count // 20 + 1) < rng.uniform(0.3, 1), 20)[:count]
        chosen = spells & (np.arange(count) % period == 1)
    else:
        chosen = rng.random(count) < log_uniform(rng, 0.02, 0.25)
    again = rng.choice([0, 0, 0.2, 0.5]) * (period != 2)
    for _ in range(4):
        chosen[1:] |= chosen[:-1] & (rng.random(count - 1) < again / 2)
    return np.asarray(chosen)


def _with_tachycardia(rng: Generator, lead: Lead, usual: Floats, wide: Floats) -> Lead:
    """A run of ventricular beats in place of up to 40 others."""
    x, first = lead.channels[0].copy(), rng.integers(3, len(lead.beats) - 8)
    last = min(first + rng.integers(4, 40), len(lead.beats) - 3)
    start, stop = lead.beats[np.array([first - 1, last])]
    cycle = max((start - lead.beats[first - 2]) * rng.uniform(0.4, 0.85), 0.3 * FS_HZ)
    run = np.arange(start + cycle, stop - cycle, cycle)
    run = (run + rng.normal(0, 2, len(run))).astype(np.int64)
    for beat in lead.beats[first:last]:
        x[beat + _BEAT] -= usual
    for beat in run:
        x[beat + _BEAT] += wide

    def spliced(old: NDArray[Any], new: ArrayLike) -> NDArray[Any]:
        return np.concatenate((old[:first], np.full(len(run), new), old[last:]))

    marks = spliced(lead.beats, run), spliced(lead.symbols, "V")
    return Lead(lead.subject, x[None], *marks, spliced(lead.rhythm, lead.rhythm[first]))


def with_wide_beats(rng: Generator, lead: Lead) -> Lead:
    """Replace normal beats by ventricular ones, or now and then by bundle branch block."""
    x, beats, symbols = lead.channels[0].copy(), lead.beats.copy(), lead.symbols.copy()
    inside = (symbols == "N") & (beats > -2 * _BEAT[0]) & (beats < len(x) - _BEAT[-1])
    inside[:1] = False
    if inside.sum() < 12:
        return lead
    usual = np.median(x[beats[inside][:200, None] + _BEAT], axis=0)
    usual -= np.linspace(usual[0], usual[-1], len(usual))
    foci = [rng.choice([1, -1]) * _wide_complex(rng, _height_mv(lead)) for _ in range(2)]
    if rng.random() < 0.07:
        return _with_tachycardia(rng, lead, usual, foci[0])
    blocked = rng.random() < 0.15
    if blocked:  # the P wave stays, and so does the timing
        chosen = np.repeat(rng.random(len(beats) // 30 + 1) < 0.4, 30)[: len(beats)]
        usual *= np.clip((_BEAT + 20) / 5, 0, 1)
    else:
        chosen = _pattern(rng, len(beats))
    couplings, second_share = rng.uniform(0.5, 0.97, 2), rng.choice([0, 0.3]) * (not blocked)
    for i in np.flatnonzero(chosen & inside):
        focus = int(rng.random() < second_share)
        x[beats[i] + _BEAT] -= usual
        if not blocked:
            cycle = lead.beats[i] - lead.beats[i - 1]
            coupling = max(cycle * couplings[focus] * rng.normal(1, 0.05), 0.3 * FS_HZ)
            beats[i] = np.clip(beats[i - 1] + coupling, -_BEAT[0], beats[i])
            symbols[i] = "V"
        x[beats[i] + _BEAT] += foci[focus] * rng.normal(1, 0.1)
    return replace(lead, channels=x[None], beats=beats, symbols=symbols)
