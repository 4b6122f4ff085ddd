"""AF detectors against reference labels: one record's scores, then their summary."""

from cosen.evaluation.af.scoring import (
    SHORTEST_EPISODES_MS,
    Detector,
    RecordScore,
    Verdicts,
    built_in,
    flutter_as_af,
    from_annotations,
    score_record,
    without_af,
)
from cosen.evaluation.af.study import compare, describe

__all__ = [
    "SHORTEST_EPISODES_MS",
    "Detector",
    "RecordScore",
    "Verdicts",
    "built_in",
    "compare",
    "describe",
    "flutter_as_af",
    "from_annotations",
    "score_record",
    "without_af",
]
