"""Findings in words, the same in the terminal, on the page and in a device's log."""

from typing import Any

from cosen._util.formatting.phrases import count, duration, percent
from cosen.findings import Finding, Rates
from cosen.methods.hrv import Hrv

NAMES = {
    "vf": "Waveform like VF",
    "ventricular": "Ventricular run",
    "fast": "Fast run",
    "slow": "Slow run",
    "pause": "Pause",
    "supraventricular": "Supraventricular run",
}


def bpm(rate: float | None) -> str:
    return "n/a" if rate is None else f"{rate:.0f}"


def rates(rates: Rates) -> str:
    return _rates(rates.lowest_bpm, rates.mean_bpm, rates.highest_bpm)


def _rates(lowest: float | None, mean: float | None, highest: float | None) -> str:
    if not (lowest and mean and highest):
        return f"{bpm(mean)} bpm"
    return f"{bpm(mean)} bpm, from {bpm(min(lowest, mean))} to {bpm(max(highest, mean))}"


def variability(hrv: Hrv) -> str:
    normal = "" if hrv.by_labels else ", judged by timing alone"
    return (
        f"SDNN {hrv.sdnn_ms:.0f} ms, RMSSD {hrv.rmssd_ms:.0f} ms, pNN50 {percent(hrv.pnn50)} "
        f"({count(hrv.nn_intervals, 'normal interval')}{normal})"
    )


def extent(finding: Finding) -> str:
    """Its length, and for a run its beats and rate.

    >>> extent(Finding("fast", 0, 4800, 16))
    '4.8 s, 16 beats at 200 bpm'
    """
    if finding.kind in ("pause", "vf"):  # what is sensed in VF is no rate of the heart
        return duration(finding.duration_ms)
    beats = count(finding.beats, "beat")
    return f"{duration(finding.duration_ms)}, {beats} at {bpm(finding.rate_bpm)} bpm"


def line(finding: Finding) -> str:
    return f"{NAMES.get(finding.kind, finding.kind)}: {extent(finding)}"


def logged_day(day: dict[str, Any]) -> str:
    """One of a device log's `days`."""
    parts = [f"{percent(day['af_ms'] / day['analysed_ms'])} AF"] if day["analysed_ms"] else []
    if day["beats"]:
        parts.append(_rates(day["lowest_bpm"], day["mean_bpm"], day["highest_bpm"]))
    if day["ventricular_beats"] is not None:
        parts.append(count(day["ventricular_beats"], "ventricular beat"))
    if day["unlisted_findings"]:
        parts.append(f"{count(day['unlisted_findings'], 'lesser finding')} not listed")
    return "; ".join(parts)
