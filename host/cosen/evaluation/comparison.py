"""Two arms in the same cases: paired differences, as a result, as a table and as a plot."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cosen._util import atomic, paired
from cosen._util.formatting.columns import grid
from cosen._util.formatting.phrases import printable, signed
from cosen.errors import require
from cosen.evaluation.af.plots import check

__all__ = ["LATE_S", "Scored", "cells", "check", "compare", "describe", "failures", "plot"]

Result = dict[str, Any]

LATE_S = 5
_SHOWN = 8  # disagreements of a row in the table; JSON has them all
_STYLES = (("#0072B2", "o"), ("#D55E00", "s"), ("#009E73", "D"), ("#CC79A7", "^"), ("#E69F00", "v"))


class Scored(NamedTuple):
    """One arm in one case. `seconds` is the time to a shock that was due, if it came."""

    case: str
    patient: str
    failed: bool
    why: str = ""
    seconds: float | None = None


def failures(arm: Sequence[Scored]) -> Result:
    """How many of an arm's cases fail, and the interval of that share."""
    failed, patients = [each.failed for each in arm], [each.patient for each in arm]
    return {
        "cases": len(arm),
        "patients": len(set(patients)),
        "failed": sum(failed),
        "interval": paired.share_interval(failed, patients),
    }


def cells(counts: Mapping[str, Any] | None) -> list[str]:
    """What `failures` gave, as two cells of a table."""
    if not counts:
        return ["-", ""]
    share = f"{counts['failed'] / counts['cases']:.1%}"
    if bounds := counts["interval"]:
        share += f" ({100 * bounds[0]:.1f}-{100 * bounds[1]:.1f})"
    return [f"{counts['failed']:,} of {counts['cases']:,}", share]


def compare(title: str, first: Sequence[Scored], other: Sequence[Scored]) -> Result:
    """The other arm against the first, in one row. Both list the same cases in the same order."""
    pairs = list(zip(first, other, strict=True))
    failed = [[each.failed for each in arm] for arm in (first, other)]
    changes = [
        (ours, theirs.seconds - ours.seconds)
        for ours, theirs in pairs
        if ours.seconds is not None and theirs.seconds is not None
    ]
    changes_s = [change_s for _, change_s in changes]
    return {
        "title": title,
        **paired.difference(failed[0], failed[1], [each.patient for each in first]),
        "median_change_s": round(float(np.median(changes_s)), 3) if changes else None,
        "median_change_s_interval": paired.median_interval(
            changes_s, [ours.patient for ours, _ in changes]
        ),
        "later": [ours.case for ours, change_s in changes if change_s > LATE_S],
        "disagreements": [
            {"case": ours.case, "fails_in": "first" if ours.failed else "other"}
            | {"first": ours.why, "other": theirs.why}
            for ours, theirs in pairs
            if ours.failed != theirs.failed
        ],
    }


def describe(comparison: Mapping[str, Any]) -> str:
    """`comparison` has the names `first` and `other`, and in `rows` each result of `compare`."""
    rows = comparison["rows"].values()
    timed = any(row["median_change_s"] is not None for row in rows)
    lines = [["", "Cases", "A", "B", "B - A, points", "Shock later by, s", "Over 5 s"]]
    for row in rows:
        counts = (f"{row[key]:,}" for key in ("cases", "first", "other"))
        points = signed(row["difference"], row["interval"], 100)
        change = signed(row["median_change_s"], row["median_change_s_interval"])
        later = "-" if row["median_change_s"] is None else str(len(row["later"]))
        lines.append([row["title"], *counts, points, change, later])
    title = f"A is {comparison['first']!r} and B is {comparison['other']!r}"
    parts = [
        grid(
            f"{printable(title)}. Paired, with 95% confidence intervals by patient",
            [line if timed else line[:-2] for line in lines],
        )
    ]
    lines = [["Row", "Case", "Fails in", "A", "B"]]
    for key, row in comparison["rows"].items():
        for each in row["disagreements"][:_SHOWN]:
            arm = "A" if each["fails_in"] == "first" else "B"
            lines.append([key, each["case"], arm, each["first"], each["other"]])
        if more := len(row["disagreements"][_SHOWN:]):
            lines.append([key, f"and {more:,} more", "", "", ""])
    listing = grid("Where they disagree (--json lists all)", lines, names=5)
    return "\n\n".join([*parts, listing if lines[1:] else "They agree in every case."])


def plot(results: Mapping[str, Any], path: Path) -> None:
    """Each arm's share of failures in each row, beside each paired difference from the first.

    `results` has `arms`, each with a `name` and `rows`, and `comparisons`.
    """
    check(path)
    arms, comparisons = results["arms"], results["comparisons"]
    titles = {key: row["title"] for arm in arms for key, row in arm["rows"].items()}
    size = 11, 1.6 + 0.22 * len(titles) * (1 + len(arms))
    figure = require("matplotlib.figure", extra="evaluate").Figure(size, layout="constrained")
    panels = figure.subplots(1, 2 if comparisons else 1, sharey=True, squeeze=False)[0]

    def draw(panel: Any, arm: int, key: str, value: float, bounds: Sequence[float] | None) -> None:
        colour, marker = _STYLES[arm % len(_STYLES)]
        y = list(titles).index(key) + 0.7 * ((arm + 0.5) / len(arms) - 0.5)
        panel.plot([100 * end for end in bounds or ()], [y] * len(bounds or ()), color=colour)
        panel.plot(100 * value, y, marker, color=colour, markersize=5, clip_on=False)

    marks = []
    for number, arm in enumerate(arms):
        colour, marker = _STYLES[number % len(_STYLES)]
        marks += panels[0].plot([], [], marker, color=colour)
        for key, row in arm["rows"].items():
            draw(panels[0], number, key, row["failed"] / row["cases"], row["interval"])
    for number, comparison in enumerate(comparisons, 1):
        for key, row in comparison["rows"].items():
            draw(panels[1], number, key, row["difference"], row["interval"])
    panels[0].set(xlabel="Cases that fail, %", xlim=(0, None), ylim=(len(titles) - 0.5, -0.5))
    panels[0].set_yticks(range(len(titles)), titles.values())
    if comparisons:
        panels[1].axvline(0, color="0.5", linewidth=1, zorder=0)
        panels[1].set(xlabel="Paired difference from the first arm, points")
    for panel in panels:
        panel.grid(axis="x", color="0.9")
        panel.spines[["top", "right"]].set_visible(False)
    names = [printable(arm["name"]).replace("$", r"\$") for arm in arms]
    figure.legend(marks, names, loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle("Failures in each row, with 95% confidence intervals by patient")
    with atomic.replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=110)
