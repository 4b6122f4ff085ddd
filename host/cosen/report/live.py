"""A live source's moments as objects for JSON, as lines of text, and as a screen."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from cosen._util.formatting.phrases import Clock, count
from cosen.live.following import Moment
from cosen.report.braille import plot
from cosen.report.device import RHYTHMS, describe_alert, describe_burden, describe_decision

_RATE_BEATS = 8  # as the rates of a report
_SILENT_MS = 4000  # with no beat for so long, there is no rate
_TRACE_MS = 6000
_KEPT_BEATS = 1000  # more than a terminal's width shows
_LEAST_PLOTTED_ROWS = 14  # a lower terminal keeps its room for the decisions
_STYLES = {"af": "bold magenta", "not_af": "green", "shock": "bold red", "veto": "cyan"}
_STYLES |= {"asystole": "bold red", "lead_off": "yellow"}


def _time(time_ms: int) -> str:
    return Clock(None).time(time_ms)


class View:
    """Give it each moment. It is also a rich renderable."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._now = Moment(0, [], [], "unjudged", 0, 0)
        self._beats: list[dict[str, Any]] = []
        self._trace_mv, self._step_ms = np.empty(0), 0.0
        self._log: deque[tuple[str, str]] = deque(maxlen=100)  # each line, with its style
        self._alerts: set[str] = set()
        self._counts = {"beats": 0, "shocks": 0}

    def take(self, moment: Moment) -> list[dict[str, Any]]:
        """What is new, as objects whose `type` is note, beat, decision, alert or rhythm."""
        before, self._now = self._now, moment
        found: list[dict[str, Any]] = [
            {"type": "note", "time_ms": moment.time_ms, "text": note} for note in moment.notes
        ]
        for beat in moment.beats:
            self._beats = [*self._beats[1 - _KEPT_BEATS :], beat]
            found.append({"type": "beat", **beat, "rate_bpm": self._rate_bpm(), **self._state()})
        found += [{"type": "decision", **decision} for decision in moment.decisions]
        for alert in moment.alerts:
            found.append({"type": "alert", **alert})
            (self._alerts.add if alert["active"] else self._alerts.discard)(alert["kind"])
        if moment.rhythm != before.rhythm:
            found.append({"type": "rhythm", "time_ms": moment.time_ms, **self._state()})
        if len(moment.trace_mv):
            self._step_ms = moment.trace_step_ms
            kept = round(_TRACE_MS / self._step_ms)
            self._trace_mv = np.append(self._trace_mv, moment.trace_mv)[-kept:]
        self._counts["beats"] += len(moment.beats)
        self._counts["shocks"] += sum(each["kind"] == "shock" for each in moment.decisions)
        for each in found:
            if text := line(each):
                self._log.append(
                    (text, _STYLES.get(each.get("kind") or each.get("rhythm", ""), ""))
                )
        return found

    def end(self) -> dict[str, Any]:
        now = self._now
        totals = {"af_ms": now.af_ms, "analysed_ms": now.analysed_ms}
        return {"type": "end", "time_ms": now.time_ms, **self._counts, **totals, **self._state()}

    def _state(self) -> dict[str, Any]:
        now = self._now
        burden = now.af_ms / now.analysed_ms if now.analysed_ms else None
        return {"rhythm": now.rhythm, "af_burden": burden}

    def _rate_bpm(self) -> float | None:
        """Over the newest intervals, back to the last that was noisy or a silence."""
        clean_ms = []
        for beat in reversed(self._beats[-_RATE_BEATS:]):
            if beat["noisy"] or beat["interval_ms"] > _SILENT_MS:
                break
            clean_ms.append(beat["interval_ms"])
        return round(60_000 * len(clean_ms) / sum(clean_ms), 1) if clean_ms else None

    def _headline(self) -> Text:
        now, rate = self._now, self._rate_bpm()
        silent_ms = now.time_ms - (self._beats[-1]["time_ms"] if self._beats else 0)
        pulse = f"{rate:.0f} bpm" if rate else "noise" if self._beats else "no beats yet"
        if now.lead_off or silent_ms > _SILENT_MS:
            pulse = "lead off" if now.lead_off else f"no beat for {silent_ms // 1000} s"
        if "asystole" in self._alerts:
            pulse = f"asystole for {silent_ms // 1000} s"
        return Text("   ").join(
            [
                Text(f"{pulse:>7}", "bold"),
                Text(RHYTHMS.get(now.rhythm, now.rhythm), _STYLES.get(now.rhythm, "yellow")),
                Text(describe_burden(now.af_ms, now.analysed_ms)),
                Text(count(self._counts["shocks"], "shock")),
            ]
        )

    def _plots(self, width: int, height: int) -> Iterator[Text]:
        if len(self._trace_mv) and np.isfinite(self._trace_mv).any():
            lead = np.full(round(_TRACE_MS / self._step_ms), np.nan)
            lead[-len(self._trace_mv) :] = self._trace_mv - np.nanmedian(self._trace_mv)
            # In steps of 0.5 mV, so that the scale does not change with every beat.
            low, high = (
                np.floor(2 * np.nanmin(lead) - 0.1) / 2,
                np.ceil(2 * np.nanmax(lead) + 0.1) / 2,
            )
            yield Text(f"ECG in mV, the last {_TRACE_MS // 1000} s", "dim")
            yield from (
                Text(row, "green") for row in plot(lead, low, high, width, height, joined=True)
            )
            height = max(height // 2, 2)
        if self._beats:
            intervals_ms = np.full(2 * width, np.nan)
            shown = [beat["interval_ms"] for beat in self._beats[-2 * width :]]
            intervals_ms[-len(shown) :] = shown
            high = min(max(500 * np.ceil(max(shown) / 500), 1000), _SILENT_MS)
            yield Text("Intervals in ms, a dot a beat", "dim")
            yield from (Text(row, "blue") for row in plot(intervals_ms, 0, high, width, height))

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        width, height = options.max_width, options.size.height
        lines = [Text(f"{_time(self._now.time_ms)}  {self._title}", "dim"), self._headline()]
        if not options.ascii_only and height >= _LEAST_PLOTTED_ROWS:
            lines += self._plots(max(width - 7, 1), min(max(height // 3, 2), 12))
        room = max(height - len(lines) - 2, 1)
        for text in [*lines, Text(), *(Text(*entry) for entry in list(self._log)[-room:])]:
            text.truncate(width, overflow="crop")
            yield text


def line(found: dict[str, Any]) -> str:
    """One of a view's objects in words; nothing for a beat."""
    if found["type"] == "beat":
        return ""
    if found["type"] == "decision":
        text = describe_decision(found)
    elif found["type"] == "alert":
        text = describe_alert(found)
    elif found["type"] == "rhythm":
        text = f"rhythm: {RHYTHMS.get(found['rhythm'], found['rhythm'])}"
    elif found["type"] == "end":
        burden = describe_burden(found["af_ms"], found["analysed_ms"])
        text = f"{count(found['beats'], 'beat')}; {burden}; {count(found['shocks'], 'shock')}"
    else:
        text = found["text"]
    return f"{_time(found['time_ms'])}  {text}"
