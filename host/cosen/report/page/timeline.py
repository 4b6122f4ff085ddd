"""The page's charts that run the length of the recording. They share one time axis."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen._util.formatting.phrases import DAY_MS, duration, percent
from cosen.analysis import Label, analyze
from cosen.methods.trend import WINDOW_MS
from cosen.methods.windows import Profile, c_profile, sliding
from cosen.report.model import BARE, Report
from cosen.report.page.lanes import Lane, lanes
from cosen.report.page.svg import INK, Canvas, Scale, Tick

WIDTH, LEFT, RIGHT, TOP = 960, 72, 940, 10
NARROW_WIDTH = (
    370  # of the charts for a phone, which are drawn apart so that all of each is in view
)

_AXIS_HEIGHT = 24
_LANE_PITCH = 17
_LAST_TICK = 0.99  # of the axis: a later label would run off a printed page
_BAR_PX = 3.6  # the least for each bar
_TICK_PX = 66  # the least between two times on the axis
_DAY_TICK_PX = 96
_TICK_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10_800, 21_600, 43_200)


class Timeline:
    def __init__(self, report: Report, width: int = WIDTH) -> None:
        self.report, self.width, self._right = report, width, width - (WIDTH - RIGHT)
        self.columns, first_ms = self._right - LEFT, -report.analysis.lead_in_ms
        self.x = Scale(first_ms, first_ms + report.analysis.elapsed_ms, LEFT, self._right)
        self._labels = report.analysis.labels
        self._pixel_edges_ms = np.linspace(self.x.low, self.x.high, self.columns + 1)
        self._af = self.coverage(self._labels == Label.AF)
        self._not_analysed = 1 - self.coverage(self._labels <= Label.AF)

    def narrowed(self) -> "Timeline":
        """The same charts for a phone."""
        narrow = Timeline(self.report, NARROW_WIDTH)
        narrow._blocks = self._blocks
        return narrow

    @cached_property
    def _blocks(self) -> tuple[NDArray[Any], NDArray[np.float64], float, int]:
        return _blocks(self.report)

    @property
    def block_length(self) -> int:
        """The intervals in each block of `entropy`."""
        return self._blocks[3]

    def coverage(self, mask: NDArray[np.bool_]) -> NDArray[np.float64]:
        """For each column of pixels, the share of its time that lies in the masked intervals."""
        so_far = np.concatenate(([0.0], np.cumsum(self.report.analysis.intervals_ms * mask)))
        at_edges = np.interp(self._pixel_edges_ms, self.report.beats_ms, so_far)
        return np.asarray(np.diff(at_edges) / np.diff(self._pixel_edges_ms))

    def frame(
        self, y: Scale, description: str, ticks: list[Tick] | None = None, lanes: int = 0
    ) -> Canvas:
        """A chart with its axes, AF shaded, and room for `lanes` below."""
        bottom = y.start + (lanes * _LANE_PITCH + 10 if lanes else 0)
        canvas = Canvas(self.width, int(bottom) + _AXIS_HEIGHT, description)
        canvas.y_axis(self.x, y, y.ticks() if ticks is None else ticks)
        canvas.x_axis(self.x, bottom, self._time_ticks())
        return canvas

    def shade(self, canvas: Canvas, y: Scale) -> None:
        for least in (1e-6, 0.5):
            canvas.band("af-shade", LEFT, y.end, y.start, self._af > least)
        canvas.band("hatched", LEFT, y.end, y.start, self._not_analysed > 0.5)

    def tachogram(self) -> Canvas:
        """Every interval, over a lane for each kind of finding, fault and labelled rhythm."""
        x, usable = self.report.analysis.intervals_ms, self.report.in_range
        y = Scale(*self.report.interval_range_ms, 230, TOP)
        rows = [("AF", "af", self._af)]
        rows += [(lane.name, lane.look, self._lane_coverage(lane)) for lane in lanes(self.report)]
        canvas = self.frame(y, "Every interval against time, with AF shaded", lanes=len(rows))
        self.shade(canvas, y)
        canvas.cloud(INK, self.x(self.report.beats_ms[1:][usable]), y(x[usable]))
        for row, (name, kind, share) in enumerate(rows):
            top = y.start + 9 + row * _LANE_PITCH
            canvas.text("end lane", LEFT - 7, top + 10, name)
            canvas.box("track", LEFT, top, self._right, top + 12)
            canvas.band(f"{kind} faint", LEFT, top, top + 12, share > 1e-6)
            canvas.band(kind, LEFT, top, top + 12, share > 0.5)
            if row == 0:
                canvas.band("hatched", LEFT, top, top + 12, self._not_analysed > 0.5)
        return canvas

    def _lane_coverage(self, lane: Lane) -> NDArray[np.float64]:
        if not len(lane.spans_ms):
            return np.zeros(self.columns)
        if lane.look == "event":
            marks = np.zeros(self.columns)
            for first, last in np.unique((self.x(lane.spans_ms) - LEFT).astype(int), axis=0):
                marks[max(first - 1, 0) : last + 2] = 1
            return marks
        so_far = np.cumsum([(0, end - start) for start, end in lane.spans_ms.tolist()])
        at_edges = np.interp(self._pixel_edges_ms, lane.spans_ms.ravel(), so_far)
        return np.asarray(np.diff(at_edges) / np.diff(self._pixel_edges_ms))

    def trend(self) -> Canvas:
        """SampEn and ApEn of each window, with a triangle under those that are falling."""
        windows = self.report.trend_windows or []
        slots = np.array([window.start_ms // WINDOW_MS for window in windows])
        values = np.array([(window.apen, window.sampen) for window in windows])
        y = Scale(0, max(math.ceil(2 * values.max()) / 2, 1), 120, TOP)
        canvas = self.frame(y, "Sample and approximate entropy of each 10 minutes", y.ticks(4))
        self.shade(canvas, y)
        x, breaks = self.x((slots + 0.5) * WINDOW_MS), np.flatnonzero(np.diff(slots) > 1) + 1
        for kind, heights in zip(("apen", "sampen"), y(values).T, strict=True):
            canvas.curve(kind, np.insert(x, breaks, 0), np.insert(heights, breaks, np.nan))
            if len(windows) <= 72:
                canvas.curve(
                    f"{kind} point", x.repeat(2), np.insert(heights, range(len(x)), np.nan)
                )
        falling = np.unique(np.rint(x[[window.falling for window in windows]]))
        canvas.path("event", "".join(f"M{at:g} {y.start - 1}l-4-7h8z" for at in falling))
        return canvas

    def entropy(self) -> tuple[Canvas, int]:
        """COSEn of back-to-back blocks against its threshold, and the length of a block."""
        ends, values, threshold, length = self._blocks
        low, high = np.percentile(values, [0.05, 99.95]) if len(values) else (threshold, threshold)
        low, high = min(low, threshold - 1), max(high, threshold + 1)
        y = Scale(math.floor(2 * low) / 2, math.ceil(2 * high) / 2, 150, TOP)
        canvas = self.frame(y, "COSEn of each block against time, and its threshold")
        self.shade(canvas, y)
        canvas.cloud(INK, self.x(self.report.beats_ms[ends]), y(values))
        canvas.line("threshold", LEFT, y(threshold), self._right, y(threshold))
        label = f"threshold {threshold:.4g}".replace("-", "\N{MINUS SIGN}")
        canvas.text("end halo", self._right - 4, y(threshold) - 5, label)
        return canvas, length

    def burden(self) -> tuple[Canvas, int]:
        """A bar for each hour, and how many hours a bar holds: more than one for weeks."""
        report, y = self.report, Scale(0, 1, 120, TOP + 8)
        hours, reference = report.analysis.hours, report.reference
        size = math.ceil(len(hours) * _BAR_PX / self.columns)
        ticks = [(0.0, "0%"), (0.5, "50%"), (1.0, "100%")]
        canvas = self.frame(y, "AF burden in each hour", ticks)
        for first in range(0, len(hours), size):
            group = hours[first : first + size]
            start_ms, end_ms = group[0].start_ms, group[-1].start_ms + group[-1].elapsed_ms
            left, right = self.x([start_ms, end_ms])
            inset = min(2.0, (right - left) / 8)
            left, right = left + inset, right - inset
            analysed_ms = sum(hour.analysed_ms for hour in group)
            when = report.clock.moment(start_ms)
            if not analysed_ms:
                canvas.box("hatched", left, y.end, right, y.start, f"{when}: not analysed")
                continue
            share = sum(hour.af_ms for hour in group) / analysed_ms
            tip = f"{when}: {percent(share)} of {duration(analysed_ms)} analysed"
            top = min(y(share), y.start - (share > 0))
            canvas.box("af", left, top, right, y.start)
            marked = None if reference is None else reference.burden(start_ms, end_ms)
            if marked is not None:
                canvas.line("reference-mark", left, y(marked), right, y(marked))
                tip += f"; reference {percent(marked)}"
            if right - left >= 32:
                label = percent(share, 0)
                canvas.text("middle", (left + right) / 2, min(top, y(marked or 0)) - 5, label)
            canvas.box("target", left, y.end, right, y.start, tip)
        return canvas, size

    def _time_ticks(self) -> list[Tick]:
        clock, span_ms = self.report.clock, self.x.high - self.x.low
        whole_days = math.ceil(span_ms * _DAY_TICK_PX / self.columns / DAY_MS) * DAY_MS
        least_ms = span_ms * _TICK_PX / self.columns
        step = next((1000 * s for s in _TICK_STEPS_S if 1000 * s >= least_ms), whole_days)
        ticks: list[Tick] = []
        first_ms = int(self.x.low + -(self.x.low + clock.zero_ms) % step)
        for ms in range(first_ms, int(self.x.low + span_ms * _LAST_TICK) + 1, step):
            new_day = (ms + clock.offset_ms) % DAY_MS == 0 and clock.start is not None
            by_day = new_day or step >= DAY_MS
            ticks.append((ms, clock.day(ms) if by_day else clock.time(ms, seconds=step < 3600_000)))
        return ticks


def _blocks(report: Report) -> tuple[NDArray[Any], NDArray[np.float64], float, int]:
    """Each block's last beat and COSEn, the threshold, and the length of a block.

    The blocks are those of the detector in use if that is COSEn, and otherwise `holter12`'s.
    """
    analysis = report.analysis
    settings: dict[str, Any] = analysis.settings | BARE
    profile: str | Profile = "icd9" if settings["detector"] == "icd9" else "holter12"
    if settings["detector"] == "custom":
        profile = Profile(
            settings["custom_length"],
            settings["custom_first_r_half_ms"] / 2,
            settings["custom_step_r_half_ms"] / 2,
            settings["custom_min_matches"],
            settings["custom_threshold_milli"] / 1000,
        )
    else:
        settings["detector"] = profile
    x, struct = analysis.intervals_ms, c_profile(profile)
    threshold = round(math.log(struct.threshold_num / struct.threshold_den), 3)
    if len(x) < struct.length:
        return np.empty(0, np.intp), np.empty(0), threshold, struct.length
    judged = np.flatnonzero(analyze(x, noisy=analysis.noisy, **settings).labels <= Label.AF)
    limits_ms = settings["min_interval_ms"], settings["max_interval_ms"]
    values = sliding(x[judged], profile, step=struct.length, limits_ms=limits_ms).value
    return judged[struct.length - 1 :: struct.length] + 1, values, threshold, struct.length
