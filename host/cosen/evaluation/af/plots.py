"""AF scores as one figure: a row of four plots for each set, with its detectors side by side."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cosen._util import atomic
from cosen._util.formatting.phrases import printable
from cosen.errors import InputError, require
from cosen.evaluation.af.summary import Summary

FORMATS = ("png", "svg", "pdf")

#: Okabe and Ito's colours, each with its own marker and line so that none depends on colour.
_STYLES = (
    ("#0072B2", "o", "-", ""),
    ("#D55E00", "s", "--", "////"),
    ("#009E73", "^", "-.", "...."),
    ("#CC79A7", "D", ":", "xxxx"),
)
_MOST_RHYTHMS = 10


def check(path: Path) -> None:
    """Fail now, and not after the scoring, if this figure cannot be drawn."""
    if path.suffix[1:].lower() not in FORMATS:
        raise InputError(f"{path}: a figure's name must end in .{', .'.join(FORMATS)}")
    require("matplotlib", extra="evaluate")


def save(results: Sequence[Summary], path: Path) -> None:
    """Draw the figure, in the format that the file's name ends in."""
    check(path)
    sets = list(dict.fromkeys(result["set"] for result in results))
    # Names come from files, and a "$" in one must stay text.
    with require("matplotlib", extra="evaluate").rc_context(
        {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
    ):
        figure = require("matplotlib.figure", extra="evaluate").Figure(
            figsize=(15, 3.9 * len(sets)), layout="constrained"
        )
        for name, row in zip(sets, figure.subplots(len(sets), 4, squeeze=False), strict=True):
            _draw_set(printable(name), [r for r in results if r["set"] == name], row)
        with atomic.replacing(path) as file:
            figure.savefig(file, format=path.suffix[1:].lower(), dpi=110)


def _draw_set(name: str, results: list[Summary], row: Sequence[Any]) -> None:
    curves, burdens, errors, rhythms = row
    shown = list(results[0]["by_rhythm"])[:_MOST_RHYTHMS]
    height = 0.8 / len(results)
    for i, result in enumerate(results):
        colour, marker, line, hatch = _STYLES[i % len(_STYLES)]
        dots = {"color": colour, "marker": marker, "linestyle": "", "alpha": 0.7, "clip_on": False}
        label = printable(result["detector"])
        if curve := result["roc_curve"]:
            false_rate = 100 - 100 * np.array(curve["specificity"])
            curves.plot(false_rate, 100 * np.array(curve["sensitivity"]), line, color=colour)
        if None not in (result["sensitivity"], result["specificity"]):
            area = f", area {result['roc_area']:.3f}" if curve else ""
            point = 100 - 100 * result["specificity"], 100 * result["sensitivity"]
            curves.plot(*point, label=label + area, markersize=8, **dots)

        pairs = [(r["reference_burden"], r["detected_burden"]) for r in result["records"]]
        true, detected = 100 * np.array(pairs, dtype=np.float64).T
        burdens.plot(true, detected, label=label, **dots)
        errors.plot((true + detected) / 2, detected - true, **dots)
        for limit in (result["burden"] or {}).get("limits_of_agreement") or ():
            errors.axhline(100 * limit, color=colour, linestyle=line, linewidth=1)

        entries = [result["by_rhythm"].get(rhythm) for rhythm in shown]
        called = [100 * e["called_af"] / e["intervals"] if e else np.nan for e in entries]
        at = np.arange(len(shown)) - 0.4 + height * (i + 0.5)
        bars = rhythms.barh(at, called, height, color=colour, hatch=hatch, edgecolor="white")
        rhythms.bar_label(bars, fmt="%.1f", padding=2, fontsize=8)

    if curves.lines:
        curves.legend(loc="lower right", frameon=False)
    else:
        curves.text(50, 50, "needs both AF and other rhythms", ha="center", color="0.4")
    burdens.plot([0, 100], [0, 100], color="0.6", linewidth=1, zorder=0)
    burdens.legend(loc="lower right", frameon=False)
    errors.axhline(0, color="0.6", linewidth=1, zorder=0)
    square = {"xlim": (0, 100), "ylim": (0, 101)}
    curves.set(title=f"{name}: ROC", xlabel="100 - Sp, %", ylabel="Se, %", **square)
    burdens.set(title="Burden by record", xlabel="True, %", ylabel="Detected, %", **square)
    errors.set(
        title="Burden, with 95% limits of agreement",
        xlabel="Mean of true and detected, %",
        ylabel="Detected less true, points",
        xlim=(0, 100),
    )
    rhythms.set_yticks(range(len(shown)), map(printable, shown))
    rhythms.set(title="Called AF, by true rhythm", xlabel="Intervals, %", xlim=(0, 110))
    rhythms.set_ylim(max(len(shown), 4) - 0.5, -0.5)
