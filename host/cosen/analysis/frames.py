"""Results as pandas tables. Times are in ms since the first beat, as in the results themselves."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from cosen.analysis import Analysis, Label, Tally
from cosen.errors import InputError, require
from cosen.findings import Rates
from cosen.methods import hrv

Columns = dict[str, Any]

_TALLY = ("elapsed_ms", "analysed_ms", "af_ms", "not_analysed_ms", "gap_ms", "af_burden")
_RUNS = ("slow_runs", "fast_runs", "ventricular_runs", "supraventricular_runs", "vf")
_AUTOMATIC = ("af_burden", "episodes", "pauses", "ventricular_beats")
_TEXT = ("name", "error", "kind")


def of_analysis(analysis: Analysis, rows: str = "intervals") -> Any:
    """`Analysis.to_frame`."""
    return _frame(_table(rows)(analysis))


def to_frame(
    results: Iterable[Analysis | InputError],
    rows: str = "recordings",
    names: Sequence[str] | None = None,
) -> Any:
    """Several results as one pandas table, whose first column is each one's `name`.

    By default there is a row for each recording, with its burden, pauses, rates and ectopy. One
    that could not be read has only its `error`. `rows` may also be any that `Analysis.to_frame`
    takes.
    """
    pandas, table, results = require("pandas", extra="notebook"), _table(rows), list(results)
    if names is None:
        names = [getattr(result, "name", "") or str(i) for i, result in enumerate(results)]
    if len(names) != len(results):
        raise InputError(f"there are {len(names)} names for {len(results)} results")
    frames = []
    for name, result in zip(names, results, strict=True):
        if isinstance(result, Analysis):
            frames.append(_frame({"name": name} | table(result)))
        elif rows == "recordings":
            frames.append(_frame({"name": name, "error": [str(result)]}))
    if not frames:
        return pandas.DataFrame(columns=["name"])
    whole = pandas.concat(frames, ignore_index=True)
    return whole[max(frames, key=lambda frame: frame.shape[1]).columns]


def _frame(columns: Columns) -> Any:
    """A column of numbers keeps its type when some, or all, of its values are missing."""
    pandas = require("pandas", extra="notebook")

    def typed(name: str, values: Any) -> Any:
        if not isinstance(values, list):
            return values
        if name in _TEXT:
            return pandas.array(values, dtype="string")
        is_whole = not name.endswith(("_bpm", "_burden")) and float not in map(type, values)
        return pandas.array(values, dtype="Int64") if is_whole else np.array(values, np.float64)

    frame = pandas.DataFrame({name: typed(name, values) for name, values in columns.items()})
    if "label" in frame:
        frame["label"] = pandas.Categorical.from_codes(
            frame["label"], [label.name.lower() for label in Label]
        )
    return frame


def _table(rows: str) -> Callable[[Analysis], Columns]:
    if rows not in _TABLES:
        raise InputError(f"rows must be one of {', '.join(_TABLES)}, not {rows!r}")
    return _TABLES[rows]


def _attributes(items: Sequence[object], *names: str) -> Columns:
    return {name: [getattr(item, name) for item in items] for name in names}


def _rates(rates: Sequence[Rates]) -> Columns:
    return _attributes(rates, *(f.name for f in fields(Rates) if not f.name.endswith("_at_ms")))


def _intervals(analysis: Analysis) -> Columns:
    """`time_ms` is that of the closing beat."""
    intervals_ms = analysis.intervals_ms.astype(np.int64)
    return {
        "time_ms": np.cumsum(intervals_ms),
        "interval_ms": intervals_ms,
        "label": analysis.labels.astype(np.int8),
        "af": analysis.labels == Label.AF,
        "noisy": analysis.noisy,
    }


def _days(analysis: Analysis) -> Columns:
    days = analysis.findings.days
    times = _attributes(
        days, "index", "start_ms", "elapsed_ms", "analysed_ms", "af_ms", "af_burden"
    )
    return times | _rates([day.rates for day in days])


def _totals(analysis: Analysis) -> Columns:
    found = analysis.findings
    tallies: list[Tally] = [analysis]
    return {
        "intervals": [analysis.intervals],
        **_attributes(tallies, *_TALLY),
        "episodes": [len(analysis.episodes)],
        "longest_episode_ms": [max((e.duration_ms for e in analysis.episodes), default=0)],
        "pauses": [len(found.pauses)],
        "longest_pause_ms": [max((pause.duration_ms for pause in found.pauses), default=0)],
        **_rates([found.rates]),
        **{name: [len(getattr(found, name))] for name in _RUNS},
        **({"ventricular_runs": [None]} if found.rates.ventricular_beats is None else {}),
        **({"supraventricular_runs": [None]} if found.rates.supraventricular_beats is None else {}),
        **({} if found.from_ecg or found.vf else {"vf": [None]}),
        **{name: [getattr(analysis.hrv, name, None)] for name in hrv.MEASURES},
    }


def _recordings(analysis: Analysis) -> Columns:
    review = analysis.review
    automatic = _totals(review.automatic if review else analysis)
    return _totals(analysis) | {
        "edits": [len(review.edits) if review else 0],
        **{f"automatic_{name}": automatic[name] for name in _AUTOMATIC},
        "error": [None],
    }


_TABLES: dict[str, Callable[[Analysis], Columns]] = {
    "intervals": _intervals,
    "hours": lambda a: _attributes(a.hours, "index", "start_ms", *_TALLY),
    "days": _days,
    "episodes": lambda a: _attributes(a.episodes, "start_ms", "duration_ms", "af_ms"),
    "findings": lambda a: _attributes(
        a.findings.all, "kind", "start_ms", "duration_ms", "beats", "rate_bpm"
    ),
    "recordings": _recordings,
}
