"""A trial's counts and times. The 95% confidence intervals come from resampling patients."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cosen._util import paired
from cosen._util.paired import Bounds
from cosen.heart import own
from cosen.heart.story import RHYTHMS
from cosen.heart.trial import VENTRICULAR, Outcome, Trial

__all__ = ["Bounds", "summarise"]


def _of_rhythm(rhythm: str) -> Callable[[Outcome], bool]:
    return lambda o: o.rhythm == rhythm and not o.ends_by_itself


#: Which episodes belong to each row.
_GROUPS: dict[str, Callable[[Outcome], bool]] = {
    **{rhythm: _of_rhythm(rhythm) for rhythm in RHYTHMS},
    "to_treat": lambda o: o.sustained and o.in_zone,
    "to_spare": lambda o: o.rhythm not in VENTRICULAR,
    "ends_by_itself": lambda o: o.ends_by_itself,
}


def summarise(trial: Trial) -> dict[str, Any]:
    """What `cosen trial --json` prints. `rhythms` at the top is the first programming's."""
    first, arms = next(iter(trial.outcomes.values())), []
    for name, found in trial.outcomes.items():
        rows = {key: _row(list(filter(belongs, found))) for key, belongs in _GROUPS.items()}
        arms.append(
            {
                "name": name,
                "settings": own.shown(trial.programmings[name]),
                "rhythms": {rhythm: rows.pop(rhythm) for rhythm in RHYTHMS},
                **rows,
                "first_over_this": None if found is first else _comparison(first, found),
                "device_failures": [
                    {"episode": o.episode, "failure": o.failure} for o in found if o.failure
                ],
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


def _row(found: Sequence[Outcome]) -> dict[str, Any]:
    patients = [o.patient for o in found]
    timed = [o for o in found if o.therapy_s is not None]
    times_s = np.array([o.therapy_s for o in timed], np.float64)
    return {
        "episodes": len(found),
        "in_zone": sum(o.in_zone for o in found),
        "treated": sum(o.treated for o in found),
        "treated_interval": paired.share_interval([o.treated for o in found], patients),
        "shocked": sum(o.shocked for o in found),
        "shocked_interval": paired.share_interval([o.shocked for o in found], patients),
        "ended_by_burst": sum(o.ended_by == "burst" for o in found),
        "sped_up": sum(o.sped_up for o in found),
        "median_therapy_s": round(float(np.median(times_s)), 3) if timed else None,
        "median_therapy_s_interval": paired.median_interval(times_s, [o.patient for o in timed]),
        "longest_therapy_s": round(float(times_s.max()), 3) if timed else None,
        "wrong_episodes": [o.episode for o in found if o.wrong],
    }


def _comparison(first: Sequence[Outcome], other: Sequence[Outcome]) -> dict[str, Any]:
    """For each row, the two programmings in the episodes that belong to it under both."""
    rows = {}
    for key, belongs in _GROUPS.items():
        pairs = [pair for pair in zip(first, other, strict=True) if all(map(belongs, pair))]
        patients = [ours.patient for ours, _ in pairs]
        row: dict[str, Any] = {"episodes": len(pairs)}
        for what in "treated", "shocked":
            ours, theirs = ([getattr(pair[arm], what) for pair in pairs] for arm in (0, 1))
            row[what], row[f"{what}_interval"] = paired.ratio(ours, theirs, patients)
            row[f"{what}_paired"] = paired.difference(ours, theirs, patients)
        rows[key] = row
    return rows
