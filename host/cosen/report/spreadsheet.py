"""Reports as CSV. Every table has the same columns, and `kind` says what a row is."""

import csv
import io
from collections.abc import Collection, Iterator
from operator import itemgetter
from typing import Any

from cosen._util.formatting.phrases import printable
from cosen.methods import hrv
from cosen.report.summary import FINDING_LISTS, FORMAT_VERSION, Cohort, Summary

KINDS = ("recording", "hour", "episode", "finding", "day", "af_rate", "edit")
#: Those in the one table of a single recording. A folder gets a table of each kind.
KINDS_TOGETHER = (*KINDS[:4], "edit")

_TIMES = ("duration", "af", "analysed", "not_analysed", "gap")
_COMMON = ("kind", "name", "index", "start", "start_s", "duration_s", "af_s")
_TALLY = ("af_burden", "analysed_s", "not_analysed_s", "gap_s")
_RECORDING = ("intervals", "episodes", "longest_episode_s", "detector", "path", "read_as")
_RATES = ("beats", "lowest_bpm", "mean_bpm", "highest_bpm", "ventricular_beats", "couplets")
#: What a reviewed recording's row repeats from its automatic result.
_AUTOMATIC = ("af_burden", "af_s", "episodes", "pauses", "ventricular_beats", "finding")
COLUMNS = (
    *(*_COMMON, *_TALLY, *_RECORDING, "warnings", "error", "format_version"),
    *("finding", *_RATES, *FINDING_LISTS[:5], "from_bpm"),
    *("edits", *(f"automatic_{name}" for name in _AUTOMATIC), "edit", "action", "label", "note"),
    *("supraventricular_beats", "paced_beats", *FINDING_LISTS[5:], *hrv.MEASURES),
)


def table(cohort: Cohort, kinds: Collection[str]) -> str:
    """The rows of these kinds. A recording that failed has a row with its `error`."""
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS)
    writer.writeheader()
    rows = [
        {"name": name} | row
        for name, summary in zip(cohort.names, cohort.summaries, strict=True)
        for row in _rows(summary, kinds)
    ]
    if "recording" in kinds:
        rows += [
            {"kind": "recording", "name": path.name, "path": str(path), "error": error}
            for path, error in cohort.failures
        ]
    for row in rows:
        cells = {column: _cell(value) for column, value in row.items()}
        writer.writerow(cells | {"format_version": FORMAT_VERSION})
    # Excel takes a file for UTF-8 only if it has a byte-order mark; ASCII needs none.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def _rows(summary: Summary, kinds: Collection[str]) -> Iterator[dict[str, Any]]:
    found, review = summary["findings"], summary.get("review") or {}
    if "recording" in kinds:
        row = _recording(summary)
        if review:
            automatic = _recording(review["automatic"])
            row |= {f"automatic_{name}": automatic[name] for name in _AUTOMATIC}
            row["edits"] = len(review["edits"])
        yield row
    for kind in ("hour", "episode"):
        for index, part in enumerate(summary[f"{kind}s"] if kind in kinds else ()):
            row = _stretch(part) | {"kind": kind, "index": index}
            for hour in (
                review["automatic"]["hours"][index:][:1] if review and kind == "hour" else ()
            ):
                row |= {
                    "automatic_af_burden": hour["af_burden"],
                    "automatic_af_s": hour["af_ms"] / 1000,
                }
            yield row
    if "finding" in kinds:
        each = sorted(
            (one for name in FINDING_LISTS for one in found.get(name, ())),
            key=itemgetter("start_ms"),
        )
        for index, one in enumerate(each):
            cells = {"finding": one["kind"], "beats": one["beats"], "mean_bpm": one["rate_bpm"]}
            yield _stretch(one) | cells | {"kind": "finding", "index": index}
    for day in found["days"] if "day" in kinds else ():
        rates = {name: day["rates"][name] for name in _RATES}
        yield _stretch(day) | rates | {"kind": "day", "index": day["index"]}
    for bin_ in found["af_rates"] if "af_rate" in kinds and summary["af_ms"] else ():
        yield bin_ | {"kind": "af_rate"}
    for index, edit in enumerate(review["edits"] if review and "edit" in kinds else ()):
        yield _edit(edit, review["first_beat_ms"]) | {"kind": "edit", "index": index}


def _recording(summary: Summary) -> dict[str, Any]:
    found = summary["findings"]
    return _stretch(summary) | {
        "kind": "recording",
        "intervals": summary["intervals"],
        "episodes": len(summary["episodes"]),
        "longest_episode_s": summary["longest_episode_ms"] / 1000,
        "detector": summary["detector"],
        "path": summary["input"]["path"],
        "read_as": summary["input"]["description"],
        "warnings": " | ".join(summary["warnings"]),
        "finding": next((line["title"] for line in found["overview"]), None),
        **{name: found["rates"][name] for name in _RATES},
        "supraventricular_beats": found["rates"].get("supraventricular_beats"),
        "paced_beats": found["rates"].get("paced_beats"),
        **{name: len(found.get(name, ())) for name in FINDING_LISTS},
        **({"ventricular_runs": None} if found["rates"]["ventricular_beats"] is None else {}),
        **({} if found["from_ecg"] or found["vf"] else {"vf": None}),
        **{name: (summary.get("hrv") or {}).get(name) for name in hrv.MEASURES},
    }


def _edit(edit: dict[str, Any], first_beat_ms: int) -> dict[str, Any]:
    """Its time counts from the first beat, as that of every other row does."""
    start_ms, end_ms = (
        edit["time_ms" if edit["kind"] == "beat" else key] for key in ("start_ms", "end_ms")
    )
    return {
        "edit": edit["kind"],
        "start_s": (start_ms - first_beat_ms) / 1000,
        "duration_s": (end_ms - start_ms) / 1000,
        **{key: edit.get(key) for key in ("action", "label", "finding", "note")},
    }


def _stretch(part: dict[str, Any]) -> dict[str, Any]:
    part = {"start_ms": 0, "duration_ms": part.get("elapsed_ms")} | part
    seconds = {f"{t}_s": part[f"{t}_ms"] / 1000 for t in ("start", *_TIMES) if f"{t}_ms" in part}
    return seconds | {"start": part["start"], "af_burden": part.get("af_burden")}


def _cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe.

    So does text after a semicolon, where a spreadsheet in a decimal-comma locale starts a cell.
    """
    if not isinstance(value, str):
        return value
    return ";".join(
        "'" + piece if piece.lstrip(' "').startswith(("=", "+", "-", "@")) else piece
        for piece in printable(value).split(";")
    )
