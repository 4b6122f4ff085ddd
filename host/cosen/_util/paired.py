"""Shares, and paired differences between two arms, with 95% confidence intervals by patient.

Each interval is a seeded percentile bootstrap that resamples whole patients. It is None with fewer
than two of them.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen._util.metrics import RESAMPLES, subject_interval

Bounds = tuple[float, float] | None
_TAIL = 0.025


def _numbered(patients: Sequence[Hashable]) -> NDArray[np.intp]:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(each, len(numbers)) for each in patients], np.intp)


def _mean_interval(values: ArrayLike, patients: Sequence[Hashable], least: int) -> Bounds:
    """For values from `least` to 1."""
    owners = _numbered(patients)
    totals = np.bincount(owners)
    low, high = subject_interval(np.bincount(owners, np.asarray(values, np.float64)), totals)
    if math.isnan(low):
        return None
    if math.isclose(low, high):
        # All patients agree, so resampling shows nothing. Of n, a share unlike them may be unseen.
        alike = _TAIL ** (1 / len(totals))
        return float(least + (low - least) * alike), float(1 - (1 - high) * alike)
    return low, high


def share_interval(hits: ArrayLike, patients: Sequence[Hashable]) -> Bounds:
    """The interval of the share of cases that are hits, given the patient of each."""
    return _mean_interval(hits, patients, 0)


def median_interval(values: ArrayLike, patients: Sequence[Hashable]) -> Bounds:
    """The interval of the median of the values, given the patient of each."""
    owners, order = _numbered(patients), np.argsort(values, kind="stable")
    if (count := len(set(patients))) < 2:
        return None
    ordered, owners = np.asarray(values)[order], owners[order]
    rng, medians = np.random.default_rng(0), []
    for _ in range(RESAMPLES):
        so_far = np.cumsum(np.bincount(rng.integers(count, size=count), minlength=count)[owners])
        medians.append(ordered[np.searchsorted(so_far, so_far[-1] / 2)])
    low, high = np.quantile(medians, [_TAIL, 1 - _TAIL]).round(3).tolist()
    return low, high


def difference(first: ArrayLike, other: ArrayLike, patients: Sequence[Hashable]) -> dict[str, Any]:
    """The other arm's share of hits less the first's.

    >>> found = difference([1, 1, 0, 0], [1, 0, 0, 0], "abcd")
    >>> found["difference"], found["only_first"], found["only_other"]
    (-0.25, 1, 0)
    """
    ours, theirs = np.asarray(first, np.int64), np.asarray(other, np.int64)
    return {
        "cases": len(ours),
        "patients": len(set(patients)),
        "first": int(ours.sum()),
        "other": int(theirs.sum()),
        "only_first": int(np.sum(ours > theirs)),
        "only_other": int(np.sum(theirs > ours)),
        "difference": float(np.mean(theirs - ours)) if len(ours) else None,
        "interval": _mean_interval(theirs - ours, patients, -1),
    }


def ratio(first: ArrayLike, other: ArrayLike, patients: Sequence[Hashable]) -> tuple[Any, Bounds]:
    """The first arm's hits over the other's, and its confidence interval.

    The ratio is None if the other arm has no hits. The interval is None where resampling cannot
    give one: if it would have no width, as when the first arm has no hits, or no upper end.
    """
    owners = _numbered(patients)
    ours, theirs = (np.bincount(owners, np.asarray(arm, np.float64)) for arm in (first, other))
    if not theirs.any():
        return None, None
    with np.errstate(all="ignore"):
        low, high = subject_interval(ours, theirs)
    shown = math.isfinite(high) and low < high
    return float(ours.sum() / theirs.sum()), (low, high) if shown else None
