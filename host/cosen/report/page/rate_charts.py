"""The page's charts of the heart rate."""

import math

import numpy as np

from cosen.findings import Rates
from cosen.report import wording
from cosen.report.model import Report
from cosen.report.page.svg import Canvas, Scale
from cosen.report.page.timeline import TOP, Timeline

_BAR_PX = 5  # the least for each bar
_LABEL_PX = 30


def by_hour(timeline: Timeline) -> tuple[Canvas, int]:
    """A bar from the lowest to the highest rate, a line for the mean, and the hours to a bar."""
    report, rows = timeline.report, timeline.report.analysis.trace["rates"]
    hours = report.analysis.hours
    size = math.ceil(len(hours) * _BAR_PX / timeline.columns)
    y = Scale(0, 50 * math.ceil((report.analysis.findings.rates.highest_bpm or 100) / 50), 130, TOP)
    canvas = timeline.frame(y, "The lowest, mean and highest rate in each hour", y.ticks(5))
    for first in range(0, len(hours), size):
        group = hours[first : first + size]
        rates = Rates.of(rows[(rows["index"] >= first) & (rows["index"] < first + size)])
        if rates.mean_bpm and rates.lowest_bpm and rates.highest_bpm:
            left, right = timeline.x([group[0].start_ms, group[-1].start_ms + group[-1].elapsed_ms])
            inset = (right - left) / 8
            left, right = left + inset, right - inset
            tip = f"{report.clock.moment(group[0].start_ms)}: {wording.rates(rates)}"
            canvas.box("range", left, y(rates.highest_bpm), right, y(rates.lowest_bpm), tip)
            canvas.line("reference-mark", left, y(rates.mean_bpm), right, y(rates.mean_bpm))
    return canvas, size


def in_af(report: Report, timeline: Timeline | None = None) -> Canvas:
    """The share of the beats in AF at each rate, as wide as the timeline's charts."""
    timeline = timeline or Timeline(report)
    bins = report.analysis.findings.af_rates
    shares = 100 * np.array(list(bins.values())) / max(sum(bins.values()), 1)
    x = Scale(0, len(bins), timeline.x.start, timeline.x.end)
    y = Scale(0, 10 * (shares.max() // 10 + 1), 110, TOP + 4)
    canvas = Canvas(timeline.width, 134, "The share of the beats in AF at each rate")
    canvas.y_axis(x, y, [(value, f"{label}%") for value, label in y.ticks(4)])
    every = math.ceil(_LABEL_PX * len(bins) / timeline.columns)
    canvas.x_axis(x, y.start, [(i, str(bpm)) for i, bpm in enumerate(bins)][1::every])
    for i, (share, beats) in enumerate(zip(shares, bins.values(), strict=True)):
        if beats:
            top = min(y(share), y.start - 1)
            canvas.box("af", x(i) + 2, top, x(i + 1) - 2, y.start, f"{beats:,} beats")
    return canvas
