"""What the rate and the waveform alone say at each step of the ICD."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.reference import pacing, zones
from cosen.reference.entropy import Floats
from cosen.reference.timeline import Timeline
from cosen.reference.veto import Flags, Reason, trailing_sum

PAUSE_MS = 2000
_VF_EVIDENCE, _VENTRICULAR_EVIDENCE = 1, (1, 6, 7)


class Steps:
    """The steps are the beats, and those reports of the lead that show sustained VF.

    Attributes:
        beat: The newest interval that has closed at each step; -1 before the first.
        interval: The one that the step closes, or in which it falls.
        goes_on: Whether the waveform detects and confirms at each.
        by_rate: Whether a zone detected at each. `episodes` fills this in as it goes.
        monitored: Likewise the step, zone and count of each detection in a monitor-only zone.
    """

    def __init__(
        self,
        x: Floats,
        settings: Mapping[str, Any],
        sensed: NDArray[Any] | None,
        timeline: Timeline | None,
    ) -> None:
        self.settings, self.x = settings, x
        self.needed = min((zone.needed for zone in zones.treating(settings)), default=255)
        self.treat_ms = zones.treat_ms(settings)
        self._place(sensed, timeline or Timeline(0, 0, [], []))
        self._detections = [zones.Detection(z, x, settings) for z in zones.programmed(settings)]
        fast = x <= self.treat_ms
        fast_beat = self.at_each(fast) & self.is_beat
        self.zone = np.where(self.sees_vf, 1, self.at_each(zones.named(x, settings)))
        self.count = self.at_each(trailing_sum(fast, settings["detect_window"]))
        self.by_rate = np.zeros(len(self.beat), np.bool_)
        self.monitored: list[tuple[int, int, int]] = []
        by_pairs = self.at_each(self._by_pairs(sensed)) & (self.count < self.needed) & ~self.sees_vf
        self.goes_on |= by_pairs
        self.whole = (self.count >= self.needed) | self.sees_vf | by_pairs
        self.sustained = (self.count >= self.needed * 2 / 3) | self.sees_vf | by_pairs
        # The slow intervals count from the newest fast one, or from a detection if that is later.
        self._slow_run_ends = (
            self.at_each(trailing_sum(fast, settings["end_count"]) == 0) & ~self.sees_vf
        )
        ends = (self.count < self.needed / 4) & ~by_pairs
        if settings["backup_ms"]:
            ends |= self.at_each(x >= settings["end_count"] * settings["backup_ms"])
        self.ends = ends & ~self.sees_vf

        beats = np.arange(len(x))
        last_pause = np.maximum.accumulate(np.where(x > PAUSE_MS, beats, -1))
        total = np.concatenate([[0], np.cumsum(fast)])
        three_of_six = total[1:] - total[np.maximum(beats - 5, last_pause + 1)] >= 3
        self.confirms = (fast_beat & self.at_each(three_of_six)) | self.goes_on

    def _place(self, sensed: NDArray[Any] | None, timeline: Timeline) -> None:
        """Puts the reports that count among the beats."""
        count = len(self.x)
        beats_ms = timeline.lead_in_ms + np.cumsum(np.append(0, self.x))
        self.end_ms = beats_ms[-1] + timeline.tail_ms
        beat, time_ms, is_beat = np.arange(count), beats_ms[1:], np.ones(count, np.bool_)
        sees = confirmed = may_be_vf = ~is_beat
        if sensed is not None:
            may_be_vf, confirmed = sensed["evidence"] == _VF_EVIDENCE, sensed["confirmed"]
            sees = self._sustained(sensed["vf_s"] * may_be_vf, beat, np.zeros(count))
        if sensed is not None and (reports := timeline.reports) is not None:
            after = reports.closed - 1
            since_ms = reports.time_ms - beats_ms[reports.closed]
            kept = self._sustained(reports.records["vf_s"], after, since_ms)
            more: tuple[Any, ...] = (
                after[kept],
                reports.time_ms[kept],
                False,
                True,
                reports.records["confirmed"][kept],
                True,
            )
            beat, time_ms, is_beat, sees, confirmed, may_be_vf = (
                np.insert(column, reports.closed[kept], values)
                for column, values in zip(
                    (beat, time_ms, is_beat, sees, confirmed, may_be_vf), more, strict=True
                )
            )
        self.beat, self.interval, self.time_ms, self.is_beat = (
            beat,
            beat + ~is_beat,
            time_ms,
            is_beat,
        )
        self.sees_vf, self.goes_on, self.may_be_vf = sees, sees & confirmed, may_be_vf

    def _sustained(self, vf_s: NDArray[Any], beat: NDArray[Any], since_ms: NDArray[Any]) -> Flags:
        lasted_ms = 3000 + 1024 * vf_s.astype(np.int64)
        found: Flags = (vf_s >= 3) & (
            lasted_ms >= self.needed * self.settings["vf_ms"] + self.settings.get("vf_delay_ms", 0)
        )
        found &= bool(self.treat_ms) and self.settings["rule"] != "none"
        for i in np.flatnonzero(found):
            cycle_ms = pacing.steady_cycle_ms(self.x, beat[i])
            found[i] = cycle_ms <= self.settings["vf_ms"] or since_ms[i] > 2 * cycle_ms
        return found

    def _by_pairs(self, sensed: NDArray[Any] | None) -> Flags:
        """At each beat, whether a ventricular rhythm meets the count by pairs of intervals."""
        settings = self.settings
        delayed = any(settings.get(f"{zone}_delay_ms") for zone in ("slow_vt", "vt", "vf"))
        if sensed is None or delayed or settings["rule"] == "none":
            return np.zeros(len(self.x), np.bool_)
        fast = (trailing_sum(self.x, 2) <= 2 * self.treat_ms) & (np.arange(len(self.x)) > 0)
        count = trailing_sum(fast, min(settings["detect_window"], 79))
        enough = count >= max(self.needed, settings["detect_count"])
        return np.asarray(fast & enough & np.isin(sensed["evidence"], _VENTRICULAR_EVIDENCE))

    def reason_by_waveform(self, step: int) -> Reason:
        return Reason.SUSTAINED_VF if self.sees_vf[step] else Reason.MEAN_RATE

    def at_each(self, by_beat: NDArray[Any], before_any: int = 0) -> NDArray[Any]:
        """A value for each beat, as it stands at each step."""
        return np.append(by_beat, np.array(before_any, by_beat.dtype))[self.beat]

    def episodes(self) -> Iterator[tuple[int, int]]:
        """The steps of each detection and of its end, which may lie just past the recording."""
        last = len(self.beat)
        by_waveform, beat_steps, ends, slow_ends = (
            np.append(np.flatnonzero(flags), last)
            for flags in (self.goes_on, self.is_beat, self.ends, self._slow_run_ends)
        )
        end = -1
        while end < last:
            first = int(np.searchsorted(beat_steps, end, side="right"))
            treating = (d for d in self._detections if d.zone.therapy != "monitor")
            by_rate = min((beat_steps[next(d.beats(first), -1)] for d in treating), default=last)
            start = int(min(by_rate, by_waveform[np.searchsorted(by_waveform, end, side="right")]))
            for d in (d for d in self._detections if d.zone.therapy == "monitor"):
                for beat in d.beats(first):
                    if beat_steps[beat] > start:
                        break
                    self.monitored.append((beat_steps[beat], d.zone.number, d.count[beat]))
            if start == last:
                return
            self.by_rate[start] = start == by_rate
            enough = np.searchsorted(self.beat, self.beat[start] + self.settings["end_count"])
            by_count = ends[np.searchsorted(ends, start, side="right")]
            end = int(min(by_count, slow_ends[np.searchsorted(slow_ends, enough)]))
            yield start, end
