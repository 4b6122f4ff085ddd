"""A trial's counts and times. Each 95% interval comes from resampling whole patients."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen._util.metrics import RESAMPLES, subject_interval
from cosen.heart.story import RHYTHMS
from cosen.heart.trial import VENTRICULAR, Outcome, Trial

Bounds = tuple[float, float] | None
_TAIL = 0.025


def summarise(trial: Trial) -> dict[str, Any]:
    """What `cosen trial --json` prints. `rhythms` at the top is the first programming's."""
    first, arms = next(iter(trial.outcomes.values())), []
    for name, found in trial.outcomes.items():
        groups = _groups(found)
        rows = {key: _row(group) for key, group in groups.items()}
        ratios = {key: _ratios(group, groups[key]) for key, group in _groups(first).items()}
        arms.append(
            {
                "name": name,
                "settings": trial.programmings[name],
                "rhythms": {rhythm: rows[rhythm] for rhythm in RHYTHMS},
                "to_treat": rows["to_treat"],
                "to_spare": rows["to_spare"],
                "first_over_this": None if found is first else ratios,
            }
        )
    return {
        "format_version": 1,
        "scenario": trial.scenario.name,
        "seed": trial.seed,
        "patients": trial.scenario.patients,
        "recorded": bool(trial.scenario.people),
        "episodes": trial.scenario.episodes,
        "rhythms": arms[0]["rhythms"],
        "programmings": arms,
    }


def _groups(found: Sequence[Outcome]) -> dict[str, list[Outcome]]:
    return {rhythm: [o for o in found if o.rhythm == rhythm] for rhythm in RHYTHMS} | {
        "to_treat": [o for o in found if o.rhythm in VENTRICULAR and o.in_zone],
        "to_spare": [o for o in found if o.rhythm not in VENTRICULAR],
    }


def _row(found: Sequence[Outcome]) -> dict[str, Any]:
    timed = sorted((o.therapy_s, o.patient) for o in found if o.therapy_s is not None)
    times_s, patients = np.array(timed, np.float64).reshape(-1, 2).T
    return {
        "episodes": len(found),
        "in_zone": sum(o.in_zone for o in found),
        "treated": sum(o.treated for o in found),
        "treated_interval": _share_interval(found, "treated"),
        "shocked": sum(o.shocked for o in found),
        "shocked_interval": _share_interval(found, "shocked"),
        "ended_by_burst": sum(o.ended_by == "burst" for o in found),
        "sped_up": sum(o.sped_up for o in found),
        "median_therapy_s": round(float(np.median(times_s)), 3) if timed else None,
        "median_therapy_s_interval": _median_interval(times_s, patients),
        "longest_therapy_s": round(float(times_s[-1]), 3) if timed else None,
        "wrong_episodes": [o.episode for o in found if o.wrong],
    }


def _by_patient(found: Sequence[Outcome], what: str, patients: int) -> NDArray[np.intp]:
    owners = np.array([o.patient for o in found if getattr(o, what)], np.intp)
    return np.bincount(owners, minlength=patients)


def _share_interval(found: Sequence[Outcome], what: str) -> Bounds:
    totals = np.bincount(np.array([o.patient for o in found], np.intp))
    hits = _by_patient(found, what, len(totals))
    low, high = subject_interval(hits, totals)
    if math.isnan(low):
        return None
    if math.isclose(low, high):
        # All patients agree, so resampling shows nothing. Of n, a share unlike them may be unseen.
        alike = _TAIL ** (1 / np.count_nonzero(totals))
        return float(low * alike), float(1 - (1 - high) * alike)
    return low, high


def _median_interval(times_s: NDArray[np.float64], patients: NDArray[np.float64]) -> Bounds:
    """`times_s` are in order, with the patient of each."""
    names, owners = np.unique(patients, return_inverse=True)
    if len(names) < 2:
        return None
    rng, medians_s = np.random.default_rng(0), []
    for _ in range(RESAMPLES):
        held = np.bincount(rng.integers(len(names), size=len(names)), minlength=len(names))
        so_far = np.cumsum(held[owners])
        medians_s.append(times_s[np.searchsorted(so_far, so_far[-1] / 2)])
    low, high = np.quantile(medians_s, [_TAIL, 1 - _TAIL]).round(3).tolist()
    return low, high


def _ratios(first: Sequence[Outcome], other: Sequence[Outcome]) -> dict[str, Any]:
    """The first programming's count over the other's, paired by patient."""
    patients = 1 + max((o.patient for o in (*first, *other)), default=0)
    ratios: dict[str, Any] = {}
    for what in "treated", "shocked":
        ours, theirs = (_by_patient(found, what, patients) for found in (first, other))
        with np.errstate(all="ignore"):
            bounds = subject_interval(ours, theirs)
        ratios[what] = float(ours.sum() / theirs.sum()) if theirs.any() else None
        ratios[f"{what}_interval"] = bounds if np.isfinite(bounds).all() else None
    return ratios
