"""One record's counts for each table, and their gross and average shares."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.evaluation.af import episodes
from cosen.evaluation.af.episodes import LEARNING_MS, Spans
from cosen.evaluation.ec57 import pairing, runs
from cosen.evaluation.ec57.marks import NONE, NORMAL, VENTRICULAR, Marks

Counts = dict[str, float]

_WINDOW_S = 0.15
_OF_BEATS = {"sensitivity": ("tp", ("tp", "fn")), "ppv": ("tp", ("tp", "fp"))}
_OF_RUNS = {
    "episode_sensitivity": ("found", ("reference",)),
    "episode_ppv": ("confirmed", ("detected",)),
}
_OF_EPISODES = {
    **_OF_RUNS,
    "duration_sensitivity": ("overlap_s", ("reference_s",)),
    "duration_ppv": ("overlap_s", ("detected_s",)),
}

#: For each table, its shares: the count above the line, and those below it.
TABLES: dict[str, dict[str, tuple[str, tuple[str, ...]]]] = {
    "beats": {**_OF_BEATS},
    "ventricular": {**_OF_BEATS, "false_positive_rate": ("fp", ("fp", "tn"))},
    "supraventricular": {**_OF_BEATS, "false_positive_rate": ("fp", ("fp", "tn"))},
    **{
        f"{origin}_{kind}": {**_OF_RUNS}
        for origin in ("ventricular", "supraventricular")
        for kind in runs.KINDS
    },
    "af": {**_OF_EPISODES},
    "vf": {**_OF_EPISODES},
}


@dataclass(frozen=True)
class Score:
    """`counts` lacks the tables of beats if either side marks no beat at all."""

    name: str
    is_paced: bool
    counts: dict[str, Counts]


def score(name: str, reference: Marks, test: Marks, fs_hz: float, length: int | None) -> Score:
    """`length` is the header's, in samples. Without one the record ends with its reference."""
    start, end = _samples(LEARNING_MS / 1000, fs_hz), length or reference.last
    counts: dict[str, Any] = {}
    if len(reference.beats) and (len(test.beats) or len(test.vf)):
        limits = start, end, _samples(_WINDOW_S, fs_hz)
        above = reference.supraventricular(), test.supraventricular()
        counts |= _beats(pairing.confusion(reference, test, *limits))
        counts["supraventricular"] = _beats(pairing.confusion(*above, *limits))["ventricular"]
        for origin, (ours, theirs) in (
            ("ventricular", (reference, test)),
            ("supraventricular", above),
        ):
            found = runs.compare(ours, theirs, *limits)
            counts |= {f"{origin}_{kind}": row for kind, row in found.items()}
    counts["af"] = _episodes(reference.af, test.af, start, end, fs_hz)
    counts["vf"] = _episodes(reference.vf, test.vf, start, end, fs_hz)
    return Score(name, reference.is_paced, counts)


def _samples(seconds: float, fs_hz: float) -> int:
    return int(seconds * fs_hz + 0.5)


def _beats(pairs: NDArray[np.int64]) -> dict[str, Counts]:
    """To call a fusion, paced or unknown beat ventricular is neither right nor wrong."""
    hits, not_ventricular = pairs[VENTRICULAR, VENTRICULAR], np.arange(NONE + 1) != VENTRICULAR
    tables = {
        "beats": {"tp": pairs[:NONE, :NONE], "fn": pairs[:NONE, NONE], "fp": pairs[NONE]},
        "ventricular": {
            "tp": hits,
            "fn": pairs[VENTRICULAR, not_ventricular],
            "fp": pairs[[NORMAL, NONE], VENTRICULAR],
            "tn": pairs[not_ventricular][:, not_ventricular][:, :-1],
        },
    }
    return {table: {k: int(np.sum(v)) for k, v in cells.items()} for table, cells in tables.items()}


def _episodes(reference: Spans, test: Spans, start: int, end: int, fs_hz: float) -> Counts:
    reference, test = np.minimum(reference, end), np.minimum(test, end)
    found = episodes.match(reference, test, start_ms=start, end_ms=end)  # any unit of time will do
    confirmed = episodes.match(test, reference, start_ms=start, end_ms=end)
    return episode_counts(found, confirmed, fs_hz)


def episode_counts(found: episodes.Match, confirmed: episodes.Match, fs_hz: float) -> Counts:
    """A record's row, from how the test covers the reference and the reverse, in samples."""
    return {
        "reference": found.episodes,
        "found": found.found,
        "detected": confirmed.episodes,
        "confirmed": confirmed.found,
        "reference_s": found.duration_ms / fs_hz,
        "detected_s": confirmed.duration_ms / fs_hz,
        "overlap_s": round(found.overlap_ms) / fs_hz,
    }


def summarise(scores: Sequence[Score]) -> dict[str, dict[str, Any]]:
    """For each table that any record has: `records`, `gross` and `average`, and the last two again
    without paced records, which the standard leaves out. A share of nothing is None."""
    tables = {}
    for table in TABLES:
        rows = [
            {"name": s.name, "paced": s.is_paced, **counts, **_shares(table, counts)}
            for s in scores
            if (counts := s.counts.get(table))
        ]
        if rows:
            unpaced = [row for row in rows if not row["paced"]]
            keys = next(s.counts[table] for s in scores if table in s.counts)
            tables[table] = {
                "records": rows,
                **_totals(table, rows, list(keys)),
                "without_paced": _totals(table, unpaced, list(keys)),
            }
    return tables


def _shares(table: str, counts: Counts) -> dict[str, float | None]:
    return {
        name: counts[part] / whole if (whole := sum(counts[key] for key in keys)) else None
        for name, (part, keys) in TABLES[table].items()
    }


def _totals(table: str, rows: Sequence[dict[str, Any]], keys: Sequence[str]) -> dict[str, Any]:
    sums = {key: sum(row[key] for row in rows) for key in keys}
    defined = {name: [r[name] for r in rows if r[name] is not None] for name in TABLES[table]}
    return {
        "gross": {**sums, **_shares(table, sums)},
        "average": {name: fmean(shares) if shares else None for name, shares in defined.items()},
    }
