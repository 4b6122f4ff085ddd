"""The page's small charts: Poincare plots, and the beats around one moment."""

from collections.abc import Sequence

import numpy as np

from cosen.analysis import Label
from cosen.ecg import Strip
from cosen.report.model import Report
from cosen.report.page import paper
from cosen.report.page.svg import AF_INK, INK, Canvas, Scale
from cosen.review.beats import times_of

AROUND_MS = 45_000


def poincare(report: Report, label: Label) -> Canvas:
    """Each interval against the one before it, where both have this label."""
    intervals_ms, has_label = report.analysis.intervals_ms, report.analysis.labels == label
    first = np.flatnonzero(has_label[:-1] & has_label[1:])
    x, y = Scale(*report.interval_range_ms, 50, 310), Scale(*report.interval_range_ms, 270, 10)
    name = "AF" if label == Label.AF else "other rhythms"
    canvas = Canvas(330, 312, f"Each interval against the one before it, in {name}")
    canvas.y_axis(x, y, y.ticks())
    canvas.x_axis(x, y.start, x.ticks())
    canvas.text("middle", 180, 306, "previous interval, ms")
    canvas.line("grid", x.start, y.start, x.end, y.end)
    colour = AF_INK if label == Label.AF else INK
    canvas.cloud(colour, x(intervals_ms[first]), y(intervals_ms[first + 1]))
    if not len(first):
        canvas.text("middle halo", 180, 144, "none")
    return canvas


def around(report: Report, at_ms: int) -> Canvas:
    """The intervals on either side of a moment, with AF shaded."""
    x, ends_ms = Scale(at_ms - AROUND_MS, at_ms + AROUND_MS, 40, 440), report.beats_ms[1:]
    canvas = Canvas(440, 46, f"The intervals around {report.clock.moment(at_ms)}")
    labels, columns_ms = report.analysis.labels, np.linspace(x.low, x.high, 400)
    inside = (columns_ms >= 0) & (columns_ms <= report.beats_ms[-1])
    under = np.append(labels, Label.GAP).take(
        np.searchsorted(ends_ms, columns_ms.astype(np.int64)), mode="clip"
    )
    canvas.band("af-shade deep", x.start, 0, 46, inside & (under == Label.AF))
    canvas.band("hatched", x.start, 0, 46, inside & (under > Label.AF))
    canvas.line("axis", x(at_ms), 0, x(at_ms), 46)

    near = slice(*np.searchsorted(ends_ms, (at_ms - AROUND_MS, at_ms + AROUND_MS)))
    intervals_ms, drawn = report.analysis.intervals_ms[near], report.in_range[near]
    if drawn.any():
        low = int(intervals_ms[drawn].min()) // 100 * 100
        y = Scale(low, max(int(intervals_ms[drawn].max() + 99) // 100 * 100, low + 300), 44, 2)
        canvas.text("end", x.start - 5, 12, f"{y.high}")
        canvas.text("end", x.start - 5, 44, f"{y.low}")
        canvas.curve("trace", x(ends_ms[near]), np.where(drawn, y(intervals_ms), np.nan))
    return canvas


def ecg(
    report: Report,
    strip: Strip,
    moment_ms: int | None = None,
    template: paper.Template | None = None,
) -> Canvas:
    """A strip from `ecg.strips` with the report's beats. The moment is by default its middle."""
    strip = strip._replace(start_ms=strip.start_ms - report.recording.first_beat_ms)
    end_ms = strip.start_ms + 1000 * len(strip.samples_mv) / strip.fs_hz
    moment_ms = round((strip.start_ms + end_ms) / 2) if moment_ms is None else moment_ms
    first, last = np.searchsorted(report.beats_ms, (int(strip.start_ms), int(end_ms))).tolist()
    last = last if len(times_of(report.recording)) else 0  # an ECG may have no beat at all
    near, labels = range(max(first - 1, 0), last), report.recording.beat_labels
    return paper.draw(
        strip,
        f"The ECG around {report.clock.moment(moment_ms)}",
        beats_ms=report.beats_ms[near.start : near.stop],
        symbols=[labels.names[labels.index[i - 1]] if i else "" for i in near] if labels else (),
        moment_ms=moment_ms,
        pulses_ms=report.pulses_ms,
        template=template,
        unit=report.ecg_unit,
    )


def hour_bars(burdens: Sequence[float | None], columns: int) -> Canvas:
    """A recording's hours in one line of a table that has room for `columns` of them."""
    canvas = Canvas(240, 20, "AF burden in each hour")
    pixels = np.arange(240 * len(burdens) // columns)
    edges = pixels * columns // 240
    values = np.array([np.nan if b is None else b for b in burdens])
    # Where a pixel holds several hours it shows the highest, so that no AF is hidden.
    shown = np.fmax.reduceat(values, edges) if len(edges) else values[:0]
    canvas.band("track", 0, 0, 20, np.isfinite(shown))
    canvas.band("hatched", 0, 0, 20, np.isnan(shown))
    heights = np.ceil(20 * np.nan_to_num(shown))
    steps = "".join(
        f"H{i}V{20 - heights[i]:g}" for i in np.flatnonzero(np.diff(heights, prepend=0))
    )
    canvas.path("af", steps and f"M0 20{steps}H{len(shown)}V20z")
    return canvas
