"""Results as matplotlib charts, for a notebook."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen._util.formatting.phrases import percent, printable
from cosen.analysis import Analysis, Label
from cosen.errors import InputError, require
from cosen.findings import KINDS

_INK, _AF, _GREY, _FINDING = "#17263c", "#d9590f", "#8a929e", "#b3123c"
_MARKERS = "Xv^s|D*P"
#: The longest recording that each unit of the time axis serves, its length in ms, and its name.
_UNITS = ((300_000, 1000, "s"), (3 * 3_600_000, 60_000, "min"), (np.inf, 3_600_000, "h"))


def tachogram(analysis: Analysis, ax: Any = None) -> Any:
    """`Analysis.plot`."""
    ax = ax or _axes(10, 3.5)
    unit_ms, unit = next(unit[1:] for unit in _UNITS if analysis.elapsed_ms <= unit[0])
    x, labels = analysis.intervals_ms, analysis.labels
    beats = np.cumsum(np.append(0, x), dtype=np.int64) / unit_ms
    along = ax.get_xaxis_transform()
    shades = {"AF": (labels == Label.AF, _AF), "not analysed": (labels > Label.AF, _GREY)}
    for name, (mask, colour) in shades.items():
        if spans := _spans(beats, mask):
            look = {"color": colour, "alpha": 0.25, "linewidth": 0, "transform": along}
            ax.broken_barh(spans, (0, 1), label=name, **look)
    shown = x <= max(analysis.settings["max_interval_ms"], 1)
    size = float(np.clip(150 / np.sqrt(len(x) + 1), 0.7, 4))
    ax.plot(beats[1:][shown], x[shown], ".", color=_INK, ms=size, mew=0, rasterized=True)
    for number, kind in enumerate(KINDS):
        starts = [one.start_ms / unit_ms for one in analysis.findings.all if one.kind == kind]
        if starts:
            marker, heights = _MARKERS[number % len(_MARKERS)], [0.96] * len(starts)
            name = kind.upper() if kind == "vf" else kind if kind == "pause" else f"{kind} run"
            ax.plot(starts, heights, marker, color=_FINDING, transform=along, label=name)
    first = -analysis.lead_in_ms / unit_ms
    ax.set_xlim(first, first + analysis.elapsed_ms / unit_ms)
    ax.set_ylim(0, 1.12 * x[shown].max(initial=1000))
    ax.set(xlabel=f"Time from the first beat ({unit})", ylabel="RR interval (ms)")
    title = f"AF burden {percent(analysis.af_burden)}"
    if analysis.review:
        title += f" as reviewed, {percent(analysis.review.automatic.af_burden)} automatic"
    named = f"{printable(analysis.name)}: " if analysis.name else ""
    ax.set_title(named + title, loc="left", parse_math=False)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def burdens(results: Sequence[Analysis | InputError], names: Sequence[str], ax: Any = None) -> Any:
    """`Results.plot`."""
    ax = ax or _axes(7, 1 + 0.25 * len(results))
    shares = [result.af_burden if isinstance(result, Analysis) else None for result in results]
    bars = ax.barh(range(len(shares)), [100 * (share or 0) for share in shares], color=_AF)
    ax.bar_label(bars, list(map(percent, shares)), padding=3)
    ax.set_yticks(range(len(names)), list(map(printable, names)), parse_math=False)
    ax.set(xlabel="AF burden (%)", xlim=(0, 112), xticks=range(0, 101, 20))
    ax.invert_yaxis()
    return ax


def _axes(width_in: float, height_in: float) -> Any:
    pyplot = require("matplotlib.pyplot", extra="notebook")
    return pyplot.subplots(figsize=(width_in, height_in), layout="constrained")[1]


def _spans(beats: NDArray[np.float64], mask: NDArray[np.bool_]) -> list[tuple[float, float]]:
    """The start and the length of each run of masked intervals."""
    edges = beats[np.flatnonzero(np.diff(mask, prepend=False, append=False))]
    return list(zip(edges[::2], edges[1::2] - edges[::2], strict=True))
