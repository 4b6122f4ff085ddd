"""The veto's rules on real and constructed series of intervals."""

from cosen.evaluation.veto.arms import compare
from cosen.evaluation.veto.scoring import (
    ARISING_LIMIT,
    COLUMNS,
    DEVICE_ZONES_MS,
    ONSET_PERCENTS,
    SPARED_GOAL,
    CrossValidation,
    Evaluation,
    Measure,
    Row,
    Share,
    choose_onset_percent,
    compare_measures,
    cross_validate,
    evaluate,
    measured_windows,
    measures,
    unshocked,
)

__all__ = [
    "ARISING_LIMIT",
    "COLUMNS",
    "DEVICE_ZONES_MS",
    "ONSET_PERCENTS",
    "SPARED_GOAL",
    "CrossValidation",
    "Evaluation",
    "Measure",
    "Row",
    "Share",
    "choose_onset_percent",
    "compare",
    "compare_measures",
    "cross_validate",
    "evaluate",
    "measured_windows",
    "measures",
    "unshocked",
]
