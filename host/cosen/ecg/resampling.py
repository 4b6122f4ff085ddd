"""Brings a lead to a rate that the library takes: a whole number of Hz from 125 to 1000."""

import math

import numpy as np
from numpy.typing import NDArray

from cosen.native import lib

_RATES_HZ = (250, 500, 1000)


class Resampler:
    """A lead at such a rate passes unchanged. A faster one is averaged in groups, and whatever
    is then still at no such rate is interpolated to at least twice its own, as far as that goes.
    How the lead is cut changes no sample.
    """

    def __init__(self, fs_hz: float) -> None:
        self._group = math.ceil(fs_hz / lib.COSEN_SENSE_MAX_HZ)
        self._from_hz = from_hz = fs_hz / self._group
        if from_hz % 1 == 0 and from_hz >= lib.COSEN_SENSE_MIN_HZ:
            self.fs_hz = int(from_hz)
        else:
            self.fs_hz = next((hz for hz in _RATES_HZ if hz >= 2 * from_hz), _RATES_HZ[-1])
        self._ungrouped: NDArray[np.floating] = np.empty(0)
        self._last: NDArray[np.floating] = np.empty(0)
        self._taken = self._given = 0

    def feed(self, lead: NDArray[np.floating]) -> NDArray[np.floating]:
        if self._group > 1:
            lead = np.concatenate((self._ungrouped, lead))
            lead, self._ungrouped = np.split(lead, [len(lead) - len(lead) % self._group])
            lead = lead.reshape(-1, self._group).mean(axis=1)
        if self.fs_hz == self._from_hz or not len(lead):
            return lead
        known, first = np.concatenate((self._last, lead)), self._taken - len(self._last)
        self._last, self._taken = known[-1:], self._taken + len(lead)
        # Each sample stands for the middle of its period.
        numbers = np.arange(self._given, self._due() + 1)
        at = np.maximum((numbers + 0.5) * (self._from_hz / self.fs_hz) - 0.5, 0)
        at = at[at < self._taken - 1]
        self._given += len(at)
        before = at.astype(np.int64)
        left, right = known[before - first], known[before - first + 1]
        with np.errstate(invalid="ignore"):  # an infinite sample becomes a missing one
            return np.asarray(left + (at - before) * (right - left))

    def finish(self) -> NDArray[np.floating]:
        """The samples that fill the period of the last one."""
        return np.repeat(self._last, max(self._due() - self._given, 0))

    def _due(self) -> int:
        return round(float(self._taken * self.fs_hz / self._from_hz))
