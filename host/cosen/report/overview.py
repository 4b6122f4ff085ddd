"""What a report opens with: a line for each kind of finding, the gravest first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cosen._util.formatting.phrases import count, duration, percent
from cosen.findings import Finding
from cosen.report import onset, wording

if TYPE_CHECKING:
    from cosen.report.model import Report

_SUSTAINED_MS = 30_000  # the usual meaning of the word
_TACHYCARDIA_BPM = 100
_VERY_FAST_BPM = 180  # beyond what exercise gives most adults
_ASYSTOLE_MS = 6000  # from which guidelines pace even a pause without symptoms
_BRIEF_VF_MS = 10_000  # a burst of noise may look like VF for a few seconds

#: Each topic with its level, the gravest first.
LEVELS = {
    "vf": "urgent",
    "sustained_vt": "urgent",
    "labelled_vf": "urgent",
    "shock": "urgent",
    "asystole": "urgent",
    "very_fast": "urgent",
    "brief_vf": "notable",
    "gradual_shock": "notable",
    "pause": "notable",
    "af": "notable",
    "brief_vt": "notable",
    "possible_pause": "notable",
    "slow": "notable",
    "fast": "notable",
    "ventricular_rhythm": "minor",
    "supraventricular": "minor",
    "ventricular_beats": "minor",
    "supraventricular_beats": "minor",
    "paced_beats": "minor",
    "lost_beats": "minor",
    "brief_af": "minor",
}

_TITLES = {
    "vf": "VF, ventricular flutter or fast VT",
    "sustained_vt": "Sustained ventricular tachycardia",
    "labelled_vf": "VF or ventricular flutter, by the file's own labels",
    "asystole": "Asystole",
    "very_fast": f"Sustained tachycardia over {_VERY_FAST_BPM} bpm",
    "brief_vf": "Brief waveform like VF, or noise",
    "pause": "Pause",
    "brief_vt": "Non-sustained ventricular tachycardia",
    "possible_pause": "Possible pause",
    "slow": "Bradycardia",
    "fast": "Tachycardia",
    "supraventricular": "Supraventricular run",
    "ventricular_rhythm": "Slow ventricular rhythm",
}


@dataclass(frozen=True)
class Line:
    """One topic. `start_ms` and `duration_ms` place its worst example, if it has one."""

    topic: str  # a key of LEVELS
    title: str
    detail: str
    start_ms: int | None = None
    duration_ms: int = 0

    @property
    def level(self) -> str:
        return LEVELS[self.topic]


def lines(report: "Report") -> list[Line]:
    """Empty if there is nothing to tell."""
    groups: dict[str, list[Finding]] = {}
    for finding in report.analysis.findings.all:
        groups.setdefault(_topic(report, finding), []).append(finding)
    if "vf" in groups:  # then the brief stretches are most likely part of it
        groups["vf"] += groups.pop("brief_vf", [])
    found = [_of_group(report, topic, group) for topic, group in groups.items()]
    for others in (_shocks, _af, _ventricular_beats, _other_beats, _lost_beats):
        found += others(report)
    return sorted(found, key=lambda line: list(LEVELS).index(line.topic))


def _topic(report: "Report", finding: Finding) -> str:
    found = report.analysis.findings
    sustained = finding.duration_ms >= _SUSTAINED_MS
    match finding.kind:
        case "vf" if found.from_labels:
            return "labelled_vf"
        case "vf":
            return "vf" if finding.duration_ms >= _BRIEF_VF_MS else "brief_vf"
        case "ventricular" if finding.rate_bpm > _TACHYCARDIA_BPM:
            return "sustained_vt" if sustained else "brief_vt"
        case "ventricular":
            return "ventricular_rhythm"
        case "pause" if found.from_ecg:
            return "asystole" if finding.duration_ms >= _ASYSTOLE_MS else "pause"
        case "pause":
            return "possible_pause"
        case "fast" if sustained and finding.rate_bpm > _VERY_FAST_BPM:
            end_ms = finding.start_ms + finding.duration_ms
            return "fast" if _is_gradual(report, finding.start_ms, end_ms) else "very_fast"
    return finding.kind


def _is_gradual(report: "Report", start_ms: int, end_ms: int) -> bool:
    first, after = np.searchsorted(report.beats_ms, (start_ms, end_ms)).tolist()
    return onset.is_gradual(report.analysis.intervals_ms, first, after - 1)


def _of_group(report: "Report", topic: str, group: Sequence[Finding]) -> Line:
    longest, settings = max(group, key=lambda one: one.duration_ms), report.analysis.settings
    detail = wording.extent(longest)
    if len(group) > 1 and longest.kind == "pause":
        detail = f"{len(group):,} times; the longest {detail}"
    elif len(group) > 1:
        total = duration(sum(one.duration_ms for one in group))
        detail = f"{len(group):,} runs, {total} in all; the longest {detail}"
    if topic == "possible_pause":
        detail += "; without an ECG, missed beats look the same"
    limit = {
        "slow": f" under {settings['slow_bpm']} bpm",
        "fast": f" over {settings['fast_bpm']} bpm",
    }
    title = _TITLES[topic] + limit.get(topic, "")
    return Line(topic, title, detail, longest.start_ms, longest.duration_ms)


def _longest_of(number: int, longest_ms: int) -> str:
    return f"{number:,} times; the longest " * (number > 1) + duration(longest_ms)


def _shocks(report: "Report") -> Iterator[Line]:
    treated = [e for e in report.icd_events or () if e.kind == "shock" and e.shocks == 1]
    if review := report.analysis.review:
        treated = [event for event in treated if not review.rejects("shock", event.time_ms)]
    groups: dict[str, list[int]] = {}
    for event in treated:
        is_gradual = _is_gradual(report, event.time_ms, event.time_ms)
        groups.setdefault("gradual_shock" if is_gradual else "shock", []).append(event.time_ms)
    for topic, times_ms in groups.items():
        kind = "Tachycardia" if topic == "shock" else "Gradual tachycardia, as in exercise,"
        detail = f"{count(len(times_ms), 'episode')}; the first shock"
        yield Line(topic, f"{kind} that the simulated ICD shocks", detail, times_ms[0])


def _af(report: "Report") -> Iterator[Line]:
    analysis = report.analysis
    title = "Atrial fibrillation" + (" or flutter" if analysis.settings.get("flutter") else "")
    burden = f"burden {percent(analysis.af_burden)}"
    if analysis.episodes:
        (longest,) = report.longest_episodes(1)
        length = f"{duration(longest.duration_ms)} at {report.rate_bpm(longest)} bpm"
        many = len(analysis.episodes) > 1
        detail = (
            f"{burden} in {len(analysis.episodes):,} episodes; the longest"
            if many
            else f"{burden};"
        )
        yield Line("af", title, f"{detail} {length}", longest.start_ms, longest.duration_ms)
    elif report.verdict == "af":
        yield Line("af", title, "the verdict on this short ECG as a whole", 0, analysis.elapsed_ms)
    elif analysis.af_ms:
        shortest = duration(analysis.settings["min_episode_ms"])
        detail = f"{duration(analysis.af_ms)} in all, never {shortest} on end; counted as {burden}"
        yield Line("brief_af", "Brief irregular rhythm", detail)


def _ventricular_beats(report: "Report") -> Iterator[Line]:
    rates = report.analysis.findings.rates
    if rates.ventricular_beats:
        share = percent(rates.ventricular_beats / rates.beats)
        detail = (
            f"{rates.ventricular_beats:,}, {share} of all; {count(rates.couplets or 0, 'couplet')}"
        )
        yield Line("ventricular_beats", "Ventricular beats", detail, report.ventricular_example_ms)


def _other_beats(report: "Report") -> Iterator[Line]:
    rates = report.analysis.findings.rates
    for topic, title, beats in (
        ("supraventricular_beats", "Supraventricular beats", rates.supraventricular_beats),
        ("paced_beats", "Paced beats", rates.paced_beats),
    ):
        if beats:
            yield Line(topic, title, f"{beats:,}, {percent(beats / rates.beats)} of all")


def _lost_beats(report: "Report") -> Iterator[Line]:
    """Long intervals that are not believed to be pauses. The reader may judge otherwise."""
    x, settings = report.analysis.intervals_ms, report.analysis.settings
    if not (settings["findings"] and settings["pause_ms"]):
        return
    long = np.flatnonzero(x >= settings["pause_ms"])
    for vf in report.analysis.findings.vf:  # in which there are no beats to lose
        middles_ms = report.beats_ms[long] + x[long] // 2
        long = long[(middles_ms < vf.start_ms) | (middles_ms > vf.start_ms + vf.duration_ms)]
    pauses_ms = [pause.start_ms for pause in report.analysis.findings.pauses]
    if len(lost := long[~np.isin(report.beats_ms[long], pauses_ms)]):
        longest = lost[x[lost].argmax()]
        detail = _longest_of(len(lost), int(x[longest]))
        title = "No beats, probably lost signal"
        yield Line("lost_beats", title, detail, int(report.beats_ms[longest]), int(x[longest]))
