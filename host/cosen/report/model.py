"""A recording with its analysis: what every kind of report is made from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cosen import icd
from cosen._util.formatting.phrases import Clock, count
from cosen.analysis import Analysis, Episode, Label, analyze
from cosen.errors import InputError
from cosen.io import Recording
from cosen.io.wfdb.record import sibling, split
from cosen.methods import sixteen, trend
from cosen.native import lib
from cosen.native.methods import within
from cosen.report import wording
from cosen.report.overview import Line, lines
from cosen.report.reference import Reference
from cosen.review import Edit

if TYPE_CHECKING:
    from cosen.ecg import Lead

FAULTS = ("missing", "flat", "clipped", "noisy")
_VERDICTS = {"af": "AF", "not_af": "not AF", "refused": "none, as too little could be analysed"}

#: Settings that leave only the detector's own verdicts.
BARE: dict[str, Any] = {"mode": "every", "therapy": 0, "trend": 0, "trace": 0}


@dataclass(frozen=True)
class Report:
    """`target` is the description of where the library ran; `pulses_ms` are pacing pulses."""

    recording: Recording
    analysis: Analysis
    target: str
    pulses_ms: Sequence[int] = ()
    #: Whether the heart answered the therapy, as a virtual patient does and a recording cannot.
    closed_loop: bool = False

    def __post_init__(self) -> None:
        if self.analysis.review:  # then the analysis is of the corrected beats
            object.__setattr__(self, "recording", self.analysis.review.recording)

    @property
    def edits(self) -> Sequence[Edit]:
        return self.analysis.review.edits if self.analysis.review else ()

    @cached_property
    def automatic(self) -> "Report":
        """The report without a reviewer's edits: this one, if there are none."""
        if (review := self.analysis.review) is None:
            return self
        return Report(review.unreviewed, review.automatic, self.target, self.pulses_ms)

    @cached_property
    def overview(self) -> list[Line]:
        """The gravest finding first."""
        return lines(self)

    @property
    def nothing_found(self) -> str:
        """What stands in place of an empty overview."""
        if not self.analysis.analysed_ms or self.verdict == "refused":
            return "Too little could be analysed to tell"
        sought = "AF, pause, slow or fast run" if self.analysis.settings["findings"] else "AF"
        return f"No {sought} was found in the time analysed"

    @property
    def ventricular_example_ms(self) -> int | None:
        """The middle one of the ventricular beats that were sensed outside noise."""
        if (symbols := self.recording.beat_labels) is None:
            return None
        beats_ms = self.beats_ms[1:][symbols.among("V", "r", "E") & ~self.analysis.noisy]
        return int(beats_ms[len(beats_ms) // 2]) if len(beats_ms) else None

    @property
    def source(self) -> str:
        """What was read, and what else the record holds."""
        path, source = self.recording.path, self.recording.source
        if self.lead and self.lead.fallback:
            return f"{source}; column {self.lead.fallback} while that is lost"
        if self.analysis.from_labels and path and (signal := sibling(split(path)[0], "dat")):
            return f"{source}; not the signal, which {signal.name} gives"
        return source

    @property
    def variability(self) -> str | None:
        return wording.variability(self.analysis.hrv) if self.analysis.hrv else None

    @property
    def ecg_unit(self) -> str:
        return "a.u." if self.recording.unit == "arbitrary units" else "mV"

    @cached_property
    def clock(self) -> Clock:
        return Clock(self.recording.start, self.analysis.lead_in_ms)

    @property
    def longest_episode_ms(self) -> int:
        return max((episode.duration_ms for episode in self.analysis.episodes), default=0)

    def longest_episodes(self, most: int) -> list[Episode]:
        """In order of time."""
        longest = sorted(self.analysis.episodes, key=lambda episode: -episode.duration_ms)[:most]
        return sorted(longest, key=lambda episode: episode.start_ms)

    def rate_bpm(self, episode: Episode) -> int:
        """The mean rate over the episode's AF intervals."""
        ends_ms = episode.start_ms, episode.start_ms + episode.duration_ms
        labels = self.analysis.labels[slice(*np.searchsorted(self.beats_ms, ends_ms))]
        return round(60_000 * int(np.count_nonzero(labels == Label.AF)) / episode.af_ms)

    @cached_property
    def beats_ms(self) -> NDArray[np.int64]:
        """Each beat's time from the first."""
        return self.recording.beat_times_ms - self.recording.first_beat_ms

    @cached_property
    def in_range(self) -> NDArray[np.bool_]:
        """The intervals to plot. Noisy ones are among them, since VF may count as noise."""
        x, settings = self.analysis.intervals_ms, self.analysis.settings
        return within(x, (settings["min_interval_ms"], settings["max_interval_ms"]))

    @cached_property
    def interval_range_ms(self) -> tuple[int, int]:
        """Round limits for an axis, which hold all but the rarest intervals."""
        usable = self.analysis.intervals_ms[self.in_range]
        low, high = np.percentile(usable, [0.05, 99.9]) if len(usable) else (400, 1200)
        return max(int(low - 50) // 200 * 200, 0), int(high + 250) // 200 * 200

    @cached_property
    def reference(self) -> Reference | None:
        rhythms = self.recording.rhythm_labels
        return None if rhythms is None else Reference(rhythms, self.analysis, self.beats_ms)

    @property
    def lead(self) -> "Lead | None":
        """What sensing found, if the beats came from an ECG."""
        return getattr(self.recording, "lead", None)

    @cached_property
    def verdict(self) -> str | None:
        """The one verdict on a short ECG; None for any other, and where AF comes and goes."""
        if self.lead is None:
            return None
        from cosen.ecg import verdicts  # late: interval files do not need it

        short = self.lead.duration_ms <= verdicts.SHORT_MS
        total = self.analysis
        if not short:
            return None
        verdict = verdicts.of_times(total.elapsed_ms, total.analysed_ms, total.af_ms)
        return None if verdict == "not_af" and total.episodes else verdict

    @property
    def verdict_words(self) -> str | None:
        if self.verdict is None:
            return None
        if self.verdict == "not_af" and self.analysis.af_ms:
            return "too little irregular rhythm to call AF"
        settings = self.analysis.settings
        weighs = (
            self.verdict != "refused" and settings["detector"] == "monitor" and settings["waveform"]
        )
        return _VERDICTS[self.verdict] + (", from intervals and P waves together" if weighs else "")

    @cached_property
    def icd_events(self) -> list[icd.Event] | None:
        """None if the ICD did not run."""
        settings = self.analysis.settings
        return icd.events(self.analysis.trace, settings["rule"]) if settings["therapy"] else None

    @cached_property
    def trend_windows(self) -> list[trend.Window] | None:
        """None if the trend did not run."""
        ran = self.analysis.settings["trend"]
        return trend.from_rows(self.analysis.trace["trend"]) if ran else None

    @property
    def fall_rule(self) -> str:
        """What the trend's flag means."""
        falls, milli = (self.analysis.settings[f"trend_{name}"] for name in ("falls", "fall_milli"))
        return f"SampEn fell {count(falls, 'window')} running, by {milli / 1000:g} or more"

    @cached_property
    def low_variability(self) -> float | None:
        """The share of judged time in a sixteen-beat detector's third class; else None."""
        analysis, longest_ms = self.analysis, self.analysis.settings["max_interval_ms"]
        if analysis.settings["detector"] not in sixteen.RULES:
            return None
        patterns = sixteen.classify(
            np.where(analysis.labels == Label.GAP, longest_ms + 1, analysis.intervals_ms),
            analysis.settings["detector"],
            limits_ms=(analysis.settings["min_interval_ms"], longest_ms),
        )
        time_ms = np.bincount(patterns, analysis.intervals_ms, len(sixteen.Pattern))
        judged_ms = time_ms.sum() - time_ms[sixteen.Pattern.UNJUDGED]
        return float(time_ms[sixteen.Pattern.LOW_VARIABILITY] / judged_ms) if judged_ms else None

    @property
    def gaps(self) -> int:
        """How many stretches of time were out of range, noisy, or without beats at either end."""
        a = self.analysis
        tail_ms = a.elapsed_ms - a.lead_in_ms - int(a.intervals_ms.sum())
        before, after = (ms > a.settings["max_interval_ms"] for ms in (a.lead_in_ms, tail_ms))
        is_gap = np.concatenate(([before], a.trace["labels"]["label"] == Label.GAP, [after]))
        return int(np.count_nonzero(np.diff(is_gap.astype(np.int8), prepend=0) > 0))

    @cached_property
    def warnings(self) -> list[str]:
        """The reader's doubts, and those about the result."""
        found, analysis = list(self.recording.warnings), self.analysis
        found += analysis.review.warnings if analysis.review else ()
        if not analysis.analysed_ms and self.verdict == "refused":
            found.append("there is no burden, since too little of this short ECG can be judged")
        elif not analysis.analysed_ms:
            found.append("there is no burden, since no whole window of intervals is free of gaps")
        elif 2 * analysis.gap_ms > analysis.elapsed_ms:
            found.append("most of the time is gaps, and the burden describes only the rest")
        return found


def refuse_if_short(analysis: Analysis) -> None:
    """Raise InputError if a recording has no result because it is shorter than one window."""
    if analysis.analysed_ms or analysis.gap_ms:
        return
    if analysis.intervals < (needed := _shortest_window(analysis.settings)):
        raise InputError(
            f"too short to analyse: it has {count(analysis.intervals, 'interval')}, and "
            f"one window of the {analysis.settings['detector']} detector takes {needed}"
        )


def _shortest_window(settings: dict[str, Any]) -> int:
    """The fewest intervals that get a verdict, found by asking the detector."""
    steady = [settings["max_interval_ms"]]
    lengths = range(1, lib.COSEN_RING_CAPACITY + 1)
    every: dict[str, Any] = settings | BARE
    return next((n for n in lengths if analyze(steady * n, **every).analysed_ms), 0)
