"""Reports as CSV. Every table has the same columns, and `kind` says what a row is."""

import csv
import io
from collections.abc import Collection, Iterator
from operator import itemgetter
from typing import Any

from cosen._util.formatting.phrases import printable
from cosen.report.summary import FINDING_LISTS, FORMAT_VERSION, Cohort, Summary

KINDS = ("recording", "hour", "episode", "finding", "day", "af_rate")
#: Those in the one table of a single recording. A folder gets a table of each kind.
KINDS_TOGETHER = KINDS[:4]

_TIMES = ("duration", "af", "analysed", "not_analysed", "gap")
_COMMON = ("kind", "name", "index", "start", "start_s", "duration_s", "af_s")
_TALLY = ("af_burden", "analysed_s", "not_analysed_s", "gap_s")
_RECORDING = ("intervals", "episodes", "longest_episode_s", "detector", "path", "read_as")
_RATES = ("beats", "lowest_bpm", "mean_bpm", "highest_bpm", "ventricular_beats", "couplets")
COLUMNS = (
    *(*_COMMON, *_TALLY, *_RECORDING, "warnings", "error", "format_version"),
    *("finding", *_RATES, *FINDING_LISTS, "from_bpm"),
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
    found = summary["findings"]
    if "recording" in kinds:
        yield _stretch(summary) | {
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
            **{name: len(found[name]) for name in FINDING_LISTS},
            **({} if found["from_ecg"] else {"ventricular_runs": None, "vf": None}),
        }
    for kind in ("hour", "episode"):
        for index, part in enumerate(summary[f"{kind}s"] if kind in kinds else ()):
            yield _stretch(part) | {"kind": kind, "index": index}
    if "finding" in kinds:
        each = sorted(
            (one for name in FINDING_LISTS for one in found[name]), key=itemgetter("start_ms")
        )
        for index, one in enumerate(each):
            cells = {"finding": one["kind"], "beats": one["beats"], "mean_bpm": one["rate_bpm"]}
            yield _stretch(one) | cells | {"kind": "finding", "index": index}
    for day in found["days"] if "day" in kinds else ():
        rates = {name: day["rates"][name] for name in _RATES}
        yield _stretch(day) | rates | {"kind": "day", "index": day["index"]}
    for bin_ in found["af_rates"] if "af_rate" in kinds and summary["af_ms"] else ():
        yield bin_ | {"kind": "af_rate"}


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
