"""Which findings, episodes and ICD events the page shows, and their pictures.

The limits keep what is drawn in the page under 3 MB however eventful the recording is.
"""

from itertools import accumulate

from cosen.analysis import Episode
from cosen.ecg.chain import templates_at
from cosen.findings import KINDS, Finding
from cosen.icd import Event
from cosen.native import lib
from cosen.report import icd
from cosen.report.model import Report
from cosen.report.overview import Line
from cosen.report.page import closeups, excerpts, paper
from cosen.report.page.excerpts import Excerpts, Span
from cosen.report.page.svg import Canvas

_DECISIONS = ("veto", "charge", "burst", "shock", "abort")
_SILENCES = ("asystole", "pause", "possible_pause", "lost_beats")
_MOST_OPEN = 12
_MOST_OPEN_EPISODES = 6
_MOST_EPISODES = 3000
_MOST_EVENTS = 100
_MOST_LISTED_EVENTS = 1000
_MOST_OF_A_KIND = 300

_STRIP_MS = 1000 * paper.SECONDS
_LEAD_IN_MS = 2000  # before an onset
_RUN_UP_MS = 5500  # before a decision, which rests on what came before it
_LONGEST_WHOLE_MS = 20_000  # of a pause whose strip runs to its end
_HOUR_MS = 3_600_000


class Findings:
    """Each list is in order of time. The `open` ones are shown, and the others folded away."""

    around_ms = closeups.AROUND_MS

    def __init__(self, report: Report) -> None:
        self._report, found = report, report.analysis.findings
        self.open_episodes = report.longest_episodes(_MOST_OPEN_EPISODES)
        self.episodes = report.longest_episodes(_MOST_EPISODES)
        self.open_events = _foremost(report.icd_events or [], _MOST_OPEN)
        self.events = _foremost(report.icd_events or [], _MOST_EVENTS)
        pictured = set(map(id, self.events))
        rest = [event for event in report.icd_events or () if id(event) not in pictured]
        #: Those that are listed without their values and pictures. No shock is left out.
        self.other_events = [
            event
            for i, event in enumerate(rest)
            if i < _MOST_LISTED_EVENTS or event.kind == "shock"
        ]
        longest_first = sorted(found.all, key=lambda one: -one.duration_ms)
        kinds = [[one for one in longest_first if one.kind == kind] for kind in KINDS]
        #: For each kind of pause or run that was found: how many, and the longest of them.
        self.runs: list[tuple[int, list[Finding]]] = [
            (len(some), sorted(some[:_MOST_OF_A_KIND], key=lambda one: one.start_ms))
            for some in kinds
            if some
        ]

        self.excerpts = Excerpts(report.recording, *self._spans_of_ecg())
        self._templates = _templates(report, [*self.open_events, *self.events])
        self.has_ecg = self.excerpts.has_ecg
        self.episodes_with_ecg = self.open_episodes if self.has_ecg else []

    def _spans_of_ecg(self) -> tuple[list[int], list[Span]]:
        """The moments whose ECG the page holds if there is room, and the spans that it must hold.

        The moments are both ends of each finding, the longest first, and the start of each hour.
        The spans are a strip for every finding, episode, decision and edit.
        """
        report, rates = self._report, self._report.analysis.findings.rates
        found, first_ms = report.analysis.findings, report.recording.first_beat_ms
        drawn_ms = [line.start_ms for line in report.overview]
        drawn_ms += [rates.lowest_at_ms, rates.highest_at_ms]
        drawn_ms += [episode.start_ms for episode in self.open_episodes]
        drawn_ms += [event.time_ms for event in self.events]
        needed = [excerpts.around(ms) for ms in drawn_ms if ms is not None]
        needed += [
            (event.time_ms - _RUN_UP_MS, event.time_ms - _RUN_UP_MS + _STRIP_MS)
            for event in report.icd_events or ()
            if event.kind in _DECISIONS
        ]
        spans = [(one.start_ms, one.start_ms + one.duration_ms) for one in found.all]
        spans += [
            (one.start_ms, one.start_ms + one.duration_ms) for one in report.analysis.episodes
        ]
        spans += [(edit.start_ms - first_ms, edit.end_ms - first_ms) for edit in report.edits]
        spans.sort(key=lambda span: span[0] - span[1])
        needed += [(ms - _LEAD_IN_MS, ms - _LEAD_IN_MS + _STRIP_MS) for ms, _ in spans]
        needed += [
            (one.start_ms, one.start_ms + min(one.duration_ms + _LEAD_IN_MS, _LONGEST_WHOLE_MS))
            for one in found.pauses
        ]
        hours = range(0, report.analysis.elapsed_ms, _HOUR_MS)
        return [*(ms for span in spans for ms in span), *hours], needed

    def ecg_of(self, line: Line) -> Canvas | None:
        """A pause is shown whole, at half the speed if need be; anything else from its onset."""
        if line.start_ms is None:
            return None
        if line.topic not in _SILENCES:
            return self._ecg(line.start_ms, _RUN_UP_MS if line.topic == "shock" else _LEAD_IN_MS)
        length_ms = _STRIP_MS if line.duration_ms <= _STRIP_MS - _LEAD_IN_MS else 2 * _STRIP_MS
        before_ms = max((length_ms - line.duration_ms) // 2, _LEAD_IN_MS // 2)
        return self._ecg(line.start_ms, before_ms, length_ms)

    def ecg_around(self, at_ms: int) -> Canvas | None:
        return self._ecg(at_ms, _STRIP_MS // 2)

    def ecg_at_onset(self, episode: Episode) -> Canvas | None:
        return self._ecg(episode.start_ms, _LEAD_IN_MS)

    def ecg_at_decision(self, event: Event) -> Canvas | None:
        """With the device's template over each beat, if it had one and weighed it."""
        if event.kind not in _DECISIONS:
            return None
        return self._ecg(event.time_ms, _RUN_UP_MS, template=self._templates.get(event.time_ms))

    def _ecg(
        self,
        at_ms: int,
        before_ms: int,
        length_ms: int = _STRIP_MS,
        template: paper.Template | None = None,
    ) -> Canvas | None:
        if not self.has_ecg:
            return None
        strip = self.excerpts.strip(at_ms - before_ms, length_ms)
        in_record = strip._replace(start_ms=strip.start_ms + self._report.recording.first_beat_ms)
        return closeups.ecg(self._report, in_record, at_ms, template)

    def around(self, at_ms: int) -> Canvas:
        return closeups.around(self._report, at_ms)


def _templates(report: Report, events: list[Event]) -> dict[int, paper.Template]:
    """By the time of each verdict of the veto in which the beats were compared with one."""
    if report.lead is None:
        return {}
    compared = [e for e in events if e.waveform and e.waveform.matches is not None]
    first_ms, tick_ms = report.recording.first_beat_ms, lib.COSEN_TICK_MS
    times_ms = [first_ms + event.time_ms for event in compared if icd.is_verdict(event)]
    before_ms = lib.COSEN_SHAPE_BEFORE * tick_ms
    return {
        time_ms - first_ms: paper.Template(before_ms, 1000 / tick_ms, samples_mv)
        for time_ms, samples_mv in templates_at(
            report.lead.signal, times_ms, report.analysis.settings
        ).items()
        if samples_mv is not None
    }


def _foremost(events: list[Event], most: int) -> list[Event]:
    """The first events, with those of tachycardias that were shocked before all others."""
    numbers = list(accumulate(event.kind == "detect" for event in events))
    shocked = {n for n, event in zip(numbers, events, strict=True) if event.kind == "shock"}
    ranked = sorted(range(len(events)), key=lambda i: numbers[i] not in shocked)
    return [events[i] for i in sorted(ranked[:most])]
