"""Draws training examples: stretches of real rhythm, changed and spliced."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from training.augment import log_uniform
from training.intervals import AF, NOT_AF, UNKNOWN, Record, count_near
from training.monitor import augment
from training.monitor.augment import Floats, Labels

LENGTH = 512
_DRAWN = LENGTH + 128  # leaves enough when beats are missed
_STEP = 32  # stretches start at multiples of this


class Pool:
    """Stretches of one kind. A subject counts by the fourth root of how much it has."""

    def __init__(self) -> None:
        self._records: list[tuple[Record, NDArray[np.int64]]] = []
        self._cumulative = [0.0]

    def add(self, record: Record, eligible: NDArray[np.bool_]) -> None:
        if eligible.any():
            self._records.append((record, np.flatnonzero(eligible) * _STEP))
            self._cumulative.append(self._cumulative[-1] + min(int(eligible.sum()), 300) ** 0.25)

    def draw(self, rng: Generator) -> tuple[Floats, Labels]:
        which = int(np.searchsorted(self._cumulative[1:], rng.random() * self._cumulative[-1]))
        record, starts = self._records[which]
        start = starts[rng.integers(len(starts))]
        part = slice(start, start + _DRAWN)
        return record.intervals_ms[part].astype(np.float64), record.labels[part].copy()


def _without_flutter(record: Record) -> Record:
    """ltafdb has no flutter label, so AF that is regular is probably flutter, and is left out."""
    x = record.intervals_ms
    regular = count_near(np.abs(np.diff(x, prepend=x[0])) <= np.maximum(8, 0.025 * x), 10) >= 14
    labels = np.where(regular & (record.labels == AF), np.int8(UNKNOWN), record.labels)
    return replace(record, labels=labels)


class Examples:
    """An endless source of labelled runs of LENGTH intervals."""

    def __init__(self, records: Sequence[Record], rng: Generator) -> None:
        self._rng = rng
        self._af, self._mixed = Pool(), Pool()
        self._any, self._clean, self._lively, self._irregular = Pool(), Pool(), Pool(), Pool()
        for record in records:
            if len(record.labels) >= _DRAWN:
                self._index(_without_flutter(record))

    def _index(self, record: Record) -> None:
        def share(flags: NDArray[np.bool_]) -> Floats:
            windows = np.lib.stride_tricks.sliding_window_view(flags, _DRAWN)[::_STEP]
            return np.asarray(windows.mean(axis=1))

        x = record.intervals_ms
        change = np.abs(np.diff(x, prepend=x[0])) / x
        af, not_af = share(record.labels == AF), share(record.labels == NOT_AF)
        fibrillating = share((change > 0.04) & (record.labels == AF)) > 0.4 * af
        self._af.add(record, (af > 0.98) & fibrillating)
        self._mixed.add(record, (af > 0.1) & (not_af > 0.1) & fibrillating)
        self._any.add(record, not_af == 1)
        self._clean.add(record, (not_af == 1) & (share(change > 0.15) < 0.01))
        lively = (share(change > 0.035) > 0.3) & (share(change > 0.25) < 0.02)
        self._lively.add(record, (not_af == 1) & lively)
        self._irregular.add(record, (not_af > 0.9) & (af == 0) & (share(change > 0.07) > 0.3))

    def _fibrillation(self) -> tuple[Floats, Labels]:
        rng = self._rng
        x, labels = self._af.draw(rng)
        if rng.random() < 0.3:  # AF looks much the same backwards
            x, labels = x[::-1], labels[::-1]
        if rng.random() < 0.2:
            x = augment.reordered(rng, x)
        if rng.random() < 0.6:
            factor, skew = log_uniform(rng, 0.65, 1.3), log_uniform(rng, 0.7, 1.4)
            x = augment.scale_variability(x, factor, skew)
        if rng.random() < 0.03:
            x = augment.demand_pacing(rng, x)
        if rng.random() < 0.15:
            x = augment.ventricular_beats_in_af(rng, x)
        return x, labels

    def _other(self) -> tuple[Floats, Labels]:
        rng = self._rng
        kind = rng.random()
        if kind < 0.18:
            return self._any.draw(rng)
        if kind < 0.32:
            x, labels = self._lively.draw(rng)
            return augment.scale_variability(x, log_uniform(rng, 1, 2.2)), labels
        if kind < 0.60:
            return self._irregular.draw(rng)
        x, labels = self._clean.draw(rng)
        if kind < 0.66:
            return augment.flutter(rng, len(x)), labels
        if rng.random() < 0.5:  # takes out most of the 128 Hz grid
            x = augment.smooth(x, 3)
        if kind < 0.74:
            x = augment.sinus_arrhythmia(rng, x)
            return augment.ectopy(rng, x) if rng.random() < 0.1 else x, labels
        x = augment.scale_variability(x, log_uniform(rng, 0.8, 2))
        if kind < 0.755:
            return x, labels
        if kind < 0.775:
            return augment.atrial_runs(rng, x), labels
        if kind < 0.79:
            return augment.dropped_beats(rng, x), labels
        return augment.ectopy(rng, x), labels

    def _spliced(self) -> tuple[Floats, Labels]:
        """AF and another rhythm in turns, at rates that may or may not differ."""
        rng = self._rng
        (af, af_labels), (other, other_labels) = self._fibrillation(), self._other()
        kind = rng.random()
        if kind < 0.12:  # a change of rhythm is no sign of AF by itself
            af, af_labels = self._other()
            af = af * other.mean() / af.mean() * rng.uniform(0.8, 1.1)
        elif kind < 0.24:
            other, other_labels = augment.flutter(rng, _DRAWN), np.full(_DRAWN, NOT_AF, np.int8)
            af = af * other.mean() / af.mean() * rng.uniform(0.9, 1.3)
        elif kind < 0.8:
            mean_ms = np.clip(other.mean() * rng.uniform(0.55, 1.05), 380, 1200)
            af = af * mean_ms / af.mean()
        edges = np.cumsum([log_uniform(rng, 24, 400) for _ in range(28)]) - rng.uniform(0, 24)
        in_af = (np.searchsorted(edges, np.arange(_DRAWN)) + rng.integers(2)) % 2 == 1
        return np.where(in_af, af, other), np.where(in_af, af_labels, other_labels)

    def draw(self) -> tuple[NDArray[np.int64], Labels]:
        """One run: its intervals in whole ms, and their labels."""
        rng = self._rng
        while True:
            kind = rng.random()
            if kind < 0.30:
                x, labels = self._fibrillation()
            elif kind < 0.82:
                x, labels = self._other()
            elif kind < 0.90:
                x, labels = self._mixed.draw(rng)
            else:
                x, labels = self._spliced()
            x = x * np.exp(0.11 * rng.standard_normal())
            intervals_ms, labels = augment.recorded(rng, x, labels)
            if len(labels) >= LENGTH and (labels != UNKNOWN).any():
                return intervals_ms[:LENGTH], labels[:LENGTH]
