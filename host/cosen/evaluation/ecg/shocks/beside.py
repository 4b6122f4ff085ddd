"""The rows that judge one part of cosen's own device: the veto in sudden deaths, and sensing."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from cosen import icd
from cosen.analysis import detect
from cosen.ecg import from_samples
from cosen.errors import InputError
from cosen.evaluation.ecg import beats
from cosen.evaluation.ecg.shocks.records import NOISES, with_signals
from cosen.evaluation.veto import protocols

Result = dict[str, Any]


def sudden_deaths(unusable: dict[str, str] | None = None, **settings: Any) -> Result:
    """In how many of sddb's onsets of VF the veto holds. The set has only intervals."""
    cases = protocols.sudden_deaths(unusable).cases
    held = [icd.withhold(case.intervals_ms, **settings)[case.trials[0]].any() for case in cases]
    return {"records": len(cases), "withheld": int(sum(held))}


def score_beats(record: Path, channel: str | int = 1) -> Result:
    """A record with marked beats: `beats.score`, and how many intervals are called AF."""
    annotated = beats.load(record, channel)
    called = detect(from_samples(annotated.samples_mv, annotated.fs_hz))
    return beats.score(annotated) | {"intervals": len(called), "af": int(called.sum())}


def pooled_beats(rows: list[Result]) -> Result:
    af_share = sum(row["af"] for row in rows) / sum(row["intervals"] for row in rows)
    return beats.pooled(rows) | {"records": len(rows), "af_share": af_share}


def sensing(channel: str | int = 1, unusable: dict[str, str] | None = None) -> dict[str, Result]:
    """The beats sensed in nstdb and in mitdb. A record that cannot be scored joins `unusable`."""
    found = {}
    for name in ("nstdb", "mitdb"):
        rows = []
        for record in (path for path in with_signals(name) if path.name not in NOISES):
            try:
                rows.append(score_beats(record, channel))
            except InputError as error:
                if unusable is None:
                    raise
                unusable[record.name] = str(error)
        if rows:
            found[name] = pooled_beats(rows)
    return found
