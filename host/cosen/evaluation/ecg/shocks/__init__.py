"""The whole device, from an ECG to the shock: real VT and VF, faults of the lead, constructed
rhythms, and recordings that must not be shocked."""

from cosen.evaluation.ecg.marks import GRACE_MS, VENTRICULAR, Episode, episodes
from cosen.evaluation.ecg.shocks.cases import Action, Case, Device, Ecg, Response
from cosen.evaluation.ecg.shocks.devices import Cosen
from cosen.evaluation.ecg.shocks.records import Corpus
from cosen.evaluation.ecg.shocks.rows import ROWS
from cosen.evaluation.ecg.shocks.rules import (
    ARMS,
    LONG_ENOUGH_S,
    score,
    stays_in_zone,
    summarise,
)
from cosen.evaluation.ecg.shocks.scoring import Outcome, by_row, find_case, run
from cosen.evaluation.ecg.shocks.strips import plot_case
from cosen.evaluation.ecg.shocks.table import PART_ROWS, describe, evaluate

__all__ = [
    "ARMS",
    "GRACE_MS",
    "LONG_ENOUGH_S",
    "PART_ROWS",
    "ROWS",
    "VENTRICULAR",
    "Action",
    "Case",
    "Corpus",
    "Cosen",
    "Device",
    "Ecg",
    "Episode",
    "Outcome",
    "Response",
    "by_row",
    "describe",
    "episodes",
    "evaluate",
    "find_case",
    "plot_case",
    "run",
    "score",
    "stays_in_zone",
    "summarise",
]
