"""The look of the papers' plots."""

from pathlib import Path
from typing import Any

import numpy as np

from cosen._util import atomic
from cosen._util.metrics import Roc
from cosen.errors import require
from cosen.evaluation.papers.model import Plot

# Okabe and Ito's colours, each with its own line so that none depends on colour.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"]
_LINES = ["-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1))]
_CURVE_POINTS = 2000
_ROC_X = "100 - Sp, %"
GUIDE = {"color": "0.55", "linewidth": 0.8, "linestyle": "-", "zorder": 0}


def save(plot: Plot, path: Path) -> None:
    """Draw the plot into a PNG file, with a legend on each panel that has labels."""
    matplotlib = require("matplotlib", extra="evaluate")
    style = {
        "axes.prop_cycle": matplotlib.cycler(color=_COLOURS, linestyle=_LINES),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 11,
        "legend.fontsize": 9,
        "legend.edgecolor": "white",
    }
    with matplotlib.rc_context(style):
        figure = require("matplotlib.figure", extra="evaluate").Figure(
            figsize=(4.9 * plot.columns, 3.9 * plot.rows), layout="constrained"
        )
        panels = figure.subplots(plot.rows, plot.columns, squeeze=False).ravel()
        plot.draw(*panels)
        for panel in panels:
            if panel.get_legend_handles_labels()[0]:
                panel.legend(loc="lower right" if panel.get_xlabel() == _ROC_X else "best")
        with atomic.replacing(path) as file:
            figure.savefig(file, format="png", dpi=110)


def roc_curves(panel: Any, title: str, curves: dict[str, Roc]) -> None:
    """The curves, each labelled with its area."""
    for name, curve in curves.items():
        shown = np.unique(np.linspace(0, len(curve.scores), _CURVE_POINTS).astype(np.intp))
        false_rate, hit_rate = 1 - curve.specificity[shown], curve.sensitivity[shown]
        panel.plot(100 * false_rate, 100 * hit_rate, label=f"{name}, {curve.area:.3f}")
    panel.set(title=title, xlabel=_ROC_X, ylabel="Se, %", xlim=(-1, 100), ylim=(0, 101))
