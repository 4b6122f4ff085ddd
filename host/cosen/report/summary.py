"""A report as plain data: the JSON of `cosen analyze`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cosen.analysis import Tally
from cosen.errors import InputError
from cosen.report.model import FAULTS, Report

FORMAT_VERSION = 1
FINDING_LISTS = (
    "pauses",
    "slow_runs",
    "fast_runs",
    "ventricular_runs",
    "vf",
    "supraventricular_runs",
)

Summary = dict[str, Any]


class Cohort:
    """The results of several inputs. `numbers`, `names` and `summaries` cover the good ones."""

    def __init__(self, paths: Sequence[Path], results: Sequence[Summary | InputError]) -> None:
        done = {i: result for i, result in enumerate(results) if isinstance(result, dict)}
        twins = Counter(summary["name"] for summary in done.values())
        self.numbers, self.summaries = list(done), list(done.values())
        self.names: list[str] = [
            summary["name"] if twins[summary["name"]] == 1 else str(paths[i])
            for i, summary in done.items()
        ]
        self.failures = [(path, str(results[i])) for i, path in enumerate(paths) if i not in done]
        self.warnings = [
            f"{name}: {warning}"
            for name, summary in zip(self.names, self.summaries, strict=True)
            for warning in summary["warnings"]
        ]

    def total(self, key: str) -> int:
        return sum(summary[key] for summary in self.summaries)

    @property
    def af_burden(self) -> float | None:
        analysed_ms = self.total("analysed_ms")
        return self.total("af_ms") / analysed_ms if analysed_ms else None


def summarise(report: Report) -> Summary:
    """Every `start_ms` counts from the first beat; every `start` is that moment on the clock."""
    recording, analysis, clock = report.recording, report.analysis, report.clock
    return {
        "format_version": FORMAT_VERSION,
        "name": recording.name,
        "input": {
            "path": None if recording.path is None else str(recording.path),
            "format": recording.format,
            "column": recording.column,
            "unit": recording.unit,
            "fs_hz": recording.fs_hz,
            "description": recording.source,
        },
        "detector": analysis.settings["detector"],
        "target": report.target,
        "start": clock.iso(0),
        "intervals": analysis.intervals,
        **_tally(analysis),
        "gaps": report.gaps,
        "longest_episode_ms": report.longest_episode_ms,
        "warnings": report.warnings,
        "hours": [
            {"index": h.index, "start_ms": h.start_ms, "start": clock.iso(h.start_ms), **_tally(h)}
            for h in analysis.hours
        ],
        "episodes": [
            {
                "start_ms": e.start_ms,
                "start": clock.iso(e.start_ms),
                "duration_ms": e.duration_ms,
                "af_ms": e.af_ms,
            }
            for e in analysis.episodes
        ],
        "signal": None
        if (lead := report.lead) is None
        else {
            "duration_ms": lead.duration_ms,
            **{f"{k}_ms": lead.time_ms(k) for k in FAULTS},
            "fallback": lead.fallback,
            "fallback_ms": sum(end - start for start, end in lead.fallback_ms),
        },
        "hrv": analysis.hrv and asdict(analysis.hrv),
        "verdict": report.verdict,
        "icd_events": report.icd_events
        and [
            {"time_ms": e.time_ms, "kind": e.kind, "reason": e.reason, "zone": e.zone}
            for e in report.icd_events
        ],
        "trend": report.trend_windows and [asdict(window) for window in report.trend_windows],
        "low_variability": report.low_variability,
        "settings": analysis.settings,
        "findings": _findings(report),
        "review": None
        if (review := analysis.review) is None
        else {
            "path": review.path and str(review.path),
            "edits": [edit.as_json() for edit in review.edits],
            "first_beat_ms": recording.first_beat_ms,
            "automatic": summarise(report.automatic),
        },
    }


def _findings(report: Report) -> dict[str, Any]:
    found, clock = report.analysis.findings, report.clock

    def timed(part: Any) -> dict[str, Any]:
        return {**vars(part), "start": None if part.start_ms is None else clock.iso(part.start_ms)}

    return {
        "overview": [timed(line) | {"level": line.level} for line in report.overview],
        "from_ecg": found.from_ecg,
        "from_labels": found.from_labels,
        **{
            name: [timed(one) | {"rate_bpm": one.rate_bpm} for one in getattr(found, name)]
            for name in FINDING_LISTS
        },
        "rates": vars(found.rates),
        "days": [
            timed(day) | {"af_burden": day.af_burden, "rates": vars(day.rates)}
            for day in found.days
        ],
        "af_rates": [{"from_bpm": bpm, "beats": beats} for bpm, beats in found.af_rates.items()],
    }


def _tally(tally: Tally) -> dict[str, Any]:
    return {
        "af_burden": tally.af_burden,
        "elapsed_ms": tally.elapsed_ms,
        "analysed_ms": tally.analysed_ms,
        "af_ms": tally.af_ms,
        "not_analysed_ms": tally.not_analysed_ms,
        "gap_ms": tally.gap_ms,
    }
