"""Pool the scores of records into the figures that `cosen evaluate --json` prints."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from cosen._util.metrics import Confusion, Roc, area_interval, share, subject_interval
from cosen.errors import InputError
from cosen.evaluation.af.episodes import Match
from cosen.evaluation.af.scoring import SHORTEST_EPISODES_MS, RecordScore

Summary = dict[str, Any]

#: Each share, as its hits and its total.
_SHARES: dict[str, Callable[[Confusion], tuple[int, int]]] = {
    "sensitivity": lambda c: (c.tp, c.tp + c.fn),
    "specificity": lambda c: (c.tn, c.tn + c.fp),
    "ppv": lambda c: (c.tp, c.tp + c.fp),
    "npv": lambda c: (c.tn, c.tn + c.fn),
}
_CURVE_POINTS = 200


def summarise(records: Sequence[RecordScore]) -> Summary:
    """Every figure for these records. Shares run from 0 to 1; what is undefined is None."""
    if not records:
        raise InputError("there are no records to summarise")
    subjects: dict[str, list[RecordScore]] = {}
    for record in records:
        subjects.setdefault(record.subject, []).append(record)
    counts = [sum((r.confusion for r in group), Confusion()) for group in subjects.values()]
    pooled = sum(counts, Confusion())
    pairs = {name: np.array([parts(c) for c in counts]) for name, parts in _SHARES.items()}
    intervals = {name: subject_interval(pair[:, 0], pair[:, 1]) for name, pair in pairs.items()}
    curves = [[r.roc for r in group if r.roc] for group in subjects.values()]
    by_subject = [Roc.pooled(group) for group in curves if group]
    curve = Roc.pooled(by_subject) if by_subject else None
    summary: Summary = _defined(
        {
            "subjects": len(subjects),
            **_beats(pooled, sum(r.unjudged for r in records), curve),
            "ci95": {**intervals, "roc_area": area_interval(by_subject)},
            "cut_points": _cut_points(curve),
            "roc_curve": _thinned(curve),
            **_episodes(records),
            "burden": _burden(records),
            "by_rhythm": _by_rhythm(records),
            "records": [_record(record) for record in records],
        }
    )
    return summary


def _beats(confusion: Confusion, unjudged: int, curve: Roc | None) -> Summary:
    return {
        "intervals": confusion.total,
        "unjudged": unjudged,
        **asdict(confusion),
        **{name: share(*parts(confusion)) for name, parts in _SHARES.items()},
        "roc_area": curve.area if curve else None,
    }


def _record(record: RecordScore) -> Summary:
    reference, detected = record.reference_episodes[0], record.detected_episodes[0]
    return {
        "name": record.name,
        "subject": record.subject,
        **_beats(record.confusion, record.unjudged, record.roc),
        "reference_burden": record.reference_burden,
        "detected_burden": record.detected_burden,
        "reference_episodes": asdict(reference),
        "detected_episodes": asdict(detected),
        "false_long_episodes": record.false_long_episodes,
    }


def _cut_points(curve: Roc | None) -> Summary | None:
    if curve is None or not curve.defined:
        return None
    return {
        "youden": asdict(curve.youden()),
        "sensitivity_99": asdict(curve.at_sensitivity(0.99)),
        "specificity_99": asdict(curve.at_specificity(0.99)),
    }


def _thinned(curve: Roc | None) -> Summary | None:
    """Points spread evenly along the curve."""
    if curve is None or not curve.defined:
        return None
    along = curve.specificity - curve.sensitivity
    at = np.unique(np.searchsorted(along, np.linspace(-1, 1, _CURVE_POINTS)))
    return {
        "sensitivity": curve.sensitivity[at].round(5).tolist(),
        "specificity": curve.specificity[at].round(5).tolist(),
    }


def _gross_and_average(pairs: Sequence[tuple[float, float]]) -> Summary:
    shares = [part / whole for part, whole in pairs if whole]
    return {
        "gross": share(sum(part for part, _ in pairs), sum(whole for _, whole in pairs)),
        "average": share(sum(shares), len(shares)),
    }


def _episodes(records: Sequence[RecordScore]) -> Summary:
    def counted(matches: list[Match]) -> Summary:
        return _gross_and_average([(m.found, m.episodes) for m in matches])

    def timed(matches: list[Match]) -> Summary:
        return _gross_and_average([(m.overlap_ms, m.duration_ms) for m in matches])

    levels = range(len(SHORTEST_EPISODES_MS))
    reference = [[r.reference_episodes[i] for r in records] for i in levels]
    detected = [[r.detected_episodes[i] for r in records] for i in levels]
    return {
        "episodes": [
            {
                "shortest_ms": SHORTEST_EPISODES_MS[i],
                "reference": sum(m.episodes for m in reference[i]),
                "detected": sum(m.episodes for m in detected[i]),
                "sensitivity": counted(reference[i]),
                "ppv": counted(detected[i]),
            }
            for i in levels
        ],
        "duration": {"sensitivity": timed(reference[0]), "ppv": timed(detected[0])},
        "false_long_episodes": sum(r.false_long_episodes for r in records),
    }


def _burden(records: Sequence[RecordScore]) -> Summary | None:
    pairs = np.array([(r.reference_burden, r.detected_burden) for r in records])
    reference, detected = pairs[~np.isnan(pairs).any(axis=1)].T
    errors = detected - reference
    if not len(errors):
        return None
    spread = 1.96 * errors.std(ddof=1) if len(errors) > 1 else math.nan
    varied = len(errors) > 2 and np.ptp(reference) > 0 and np.ptp(detected) > 0
    return {
        "records": len(errors),
        "mean_absolute_error": np.abs(errors).mean(),
        "largest_error": errors[np.abs(errors).argmax()],
        "bias": errors.mean(),
        "limits_of_agreement": (errors.mean() - spread, errors.mean() + spread),
        "correlation": np.corrcoef(reference, detected)[0, 1] if varied else None,
    }


def _by_rhythm(records: Sequence[RecordScore]) -> Summary:
    totals: dict[str, Summary] = {}
    for record in records:
        for rhythm, (intervals, called_af) in record.by_rhythm.items():
            entry = totals.setdefault(rhythm, {"records": 0, "intervals": 0, "called_af": 0})
            entry["records"] += 1
            entry["intervals"] += intervals
            entry["called_af"] += called_af
    return dict(sorted(totals.items(), key=lambda item: -item[1]["intervals"]))


def _defined(value: Any) -> Any:
    """Plain JSON: None in place of NaN, of infinity, and of a confidence interval that has them."""
    if isinstance(value, dict):
        return {key: _defined(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        items = [_defined(each) for each in value]
        return None if isinstance(value, tuple) and None in items else items
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
