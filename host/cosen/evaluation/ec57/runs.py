"""The standard's run-by-run comparison: couplets, runs of 3 to 5 beats, and longer runs."""

import numpy as np
from numpy.typing import NDArray

from cosen.ecg import faults
from cosen.evaluation.af.episodes import Spans
from cosen.evaluation.ec57.marks import FUSION, VENTRICULAR, Marks

#: The fewest and the most beats of each kind of run.
KINDS = {"couplets": (2, 2), "short_runs": (3, 5), "long_runs": (6, np.inf)}


def compare(
    reference: Marks, test: Marks, start: int, end: int, window: int
) -> dict[str, dict[str, int]]:
    """A run is matched if, in its time, the other side has VF or a run of its kind or longer."""
    ours, theirs = _lengths(reference, test, window), _lengths(test, reference, window)
    counts: dict[str, dict[str, int]] = {kind: {} for kind in KINDS}
    for (times, own, other), keys in (
        (ours, ("reference", "found")),
        (
            theirs,
            ("detected", "confirmed"),
        ),
    ):
        for kind, (least, most) in KINDS.items():
            chosen = (times >= start) & (times <= end) & (own >= least) & (own <= most)
            numbers = int(chosen.sum()), int((chosen & (other >= least)).sum())
            counts[kind] |= dict(zip(keys, numbers, strict=True))
    return counts


def _lengths(own: Marks, other: Marks, window: int) -> NDArray[np.float64]:
    """Three rows: when each run begins, its beats, and the other side's longest run within it."""
    members, found = _is_member(other), []
    for first, after in faults.runs(_is_member(own)).tolist():
        if after - first > 1:
            start, end = own.beats[first] - window, own.beats[after - 1] + window
            within = members[slice(*np.searchsorted(other.beats, (start, end + 1)))]
            longest = np.diff(faults.runs(within)).max(initial=0)
            found.append(
                (
                    own.beats[first],
                    after - first,
                    np.inf if _meets(other.vf, start, end) else longest,
                )
            )
    return np.array(found, np.float64).reshape(-1, 3).T


def _is_member(marks: Marks) -> NDArray[np.bool_]:
    return np.isin(marks.classes, (VENTRICULAR, FUSION))


def _meets(spans: Spans, start: int, end: int) -> bool:
    return bool(np.any((spans[:, 0] <= end) & (spans[:, 1] >= start)))
