"""The summary in the terminal. It is styled for `click.echo`, which drops the styles in a pipe."""

import sys
from collections.abc import Iterator
from itertools import groupby
from statistics import median
from typing import NamedTuple

from click import style

from cosen._util.formatting.columns import aligned
from cosen._util.formatting.phrases import DAY_MS, count, duration, percent, printable
from cosen.analysis import Hour
from cosen.report import icd, reviewed, wording
from cosen.report.model import Report
from cosen.report.summary import Cohort

_BAR_CELLS = 40
_MOST_HOUR_LINES = 49  # two days that start in mid-hour; a longer recording gets a line a day
_MOST_EPISODES = 10
_COLOURS = {"urgent": "red", "notable": "yellow"}


class _Glyphs(NamedTuple):
    full: str
    empty: str
    levels: str


def _glyphs() -> _Glyphs:
    utf = (getattr(sys.stdout, "encoding", None) or "").lower().startswith("utf")
    return _Glyphs("█", "·", "▁▂▃▄▅▆▇█") if utf else _Glyphs("#", ".", "12345678")


def describe(report: Report) -> str:
    """Findings, a bar for each hour, and the episodes. `report.warnings` are left for stderr."""
    many = len(report.analysis.hours) > _MOST_HOUR_LINES
    parts = [_headline(report), _days(report) if many else _hours(report), _episodes(report)]
    parts.insert(1, reviewed.lines(report))
    return "\n\n".join(filter(None, map("\n".join, parts)))


def _headline(report: Report) -> Iterator[str]:
    recording, a = report.recording, report.analysis
    start = f" from {report.clock.beginning}" if report.clock.beginning else ""
    hourly = ", one block an hour" if a.settings["mode"] == "hourly" else ""
    episodes = f"{len(a.episodes):,}" if a.episodes else "none"
    if shortest_ms := a.settings["min_episode_ms"]:
        episodes += f" of at least {duration(shortest_ms)}"
    if a.episodes:
        episodes += f", the longest {duration(report.longest_episode_ms)}"
    gaps = f"{count(report.gaps, 'gap')}, {duration(a.gap_ms)}" if a.gap_ms else "no gaps"
    yield (
        f"{style(printable(recording.name), bold=True)}: "
        f"{count(a.intervals, 'interval')}, {duration(a.elapsed_ms)}{start}"
    )
    yield from _overview(report)
    rates = a.findings.rates
    for name, value in {
        **({"Heart rate": f"mean {wording.rates(rates)}"} if rates.beats else {}),
        **({"Variability": report.variability} if report.variability else {}),
        "AF burden": f"{style(percent(a.af_burden), bold=True)} "
        f"({duration(a.af_ms)} of {duration(a.analysed_ms)} analysed)",
        "AF episodes": episodes,
        "Not analysed": f"{duration(a.not_analysed_ms)} ({gaps})",
        **_other_findings(report),
        "Read as": printable(report.source),
        "Detector": f"{a.settings['detector']}{hourly}, run by {printable(report.target)}",
    }.items():
        yield f"  {name:<13} {value}"


def _overview(report: Report) -> Iterator[str]:
    for line in report.overview:
        level = style(f"{line.level.capitalize():<13}", fg=_COLOURS.get(line.level))
        when = "" if line.start_ms is None else f" ({report.clock.moment(line.start_ms)})"
        yield f"  {level} {style(line.title, bold=line.level != 'minor')}: {line.detail}{when}"
    if not report.overview:
        yield f"  {report.nothing_found}"
    yield ""


def _other_findings(report: Report) -> dict[str, str]:
    found = {}
    if report.verdict_words:
        found["ECG verdict"] = report.verdict_words
    if report.low_variability is not None:
        share = percent(report.low_variability)
        found["Pattern"] = f"{share} low-variability (seen in heart failure; not a diagnosis)"
    if windows := report.trend_windows:
        falling = sum(window.falling for window in windows)
        found["Entropy trend"] = (
            f"median ApEn {median(w.apen for w in windows):.2f}, "
            f"SampEn {median(w.sampen for w in windows):.2f}; "
            f"falling in {falling:,} of {count(len(windows), 'window')}"
        )
    if report.icd_events is not None:
        found["Simulated ICD"] = icd.totals(report.icd_events)
    return found


def _bar(share: float | None, cells: int) -> str:
    """Any AF shows, and only AF throughout fills it."""
    if share is None:
        return " " * cells
    glyphs = _glyphs()
    full = min(max(round(share * cells), share > 0), cells - (share < 1))
    return style(glyphs.full * full, fg="red") + style(glyphs.empty * (cells - full), dim=True)


def _hours(report: Report) -> Iterator[str]:
    yield style(f"AF burden by hour ({report.clock.meaning})", bold=True)
    sampled = report.analysis.settings["mode"] == "hourly"
    for hour in report.analysis.hours:
        note = ""
        if not hour.analysed_ms:
            note = "  not analysed"
        elif hour.analysed_ms < 54 * 60_000 and not sampled:
            note = f"  of {duration(hour.analysed_ms)}"
        time = report.clock.time(hour.start_ms, seconds=False)
        yield f"  {time} {_bar(hour.af_burden, _BAR_CELLS)} {percent(hour.af_burden):>6}{note}"


def _days(report: Report) -> Iterator[str]:
    clock, glyphs = report.clock, _glyphs()

    def column(hour: Hour) -> str:
        if not hour.af_burden:
            return "  " if hour.af_burden is None else style(glyphs.empty + " ", dim=True)
        return style(glyphs.levels[min(int(hour.af_burden * 8), 7)] + " ", fg="red")

    yield style(f"AF burden by hour, in eighths ({clock.meaning})", bold=True)
    yield " " * 13 + "".join(f"{hour:02}".ljust(6) for hour in range(0, 24, 3)).rstrip()
    for day, group in groupby(report.analysis.hours, lambda hour: clock.day(hour.start_ms)):
        hours = list(group)
        first = (hours[0].start_ms + clock.offset_ms) % DAY_MS * 24 // DAY_MS
        bars = "  " * first + "".join(map(column, hours)) + "  " * (24 - first - len(hours))
        analysed_ms = sum(hour.analysed_ms for hour in hours)
        burden = sum(hour.af_ms for hour in hours) / analysed_ms if analysed_ms else None
        yield f"  {day:<10} {bars}{percent(burden):>6}"


def _episodes(report: Report) -> Iterator[str]:
    episodes = report.analysis.episodes
    if not episodes:
        return
    longest = report.longest_episodes(_MOST_EPISODES)
    if len(longest) == len(episodes):
        yield style("AF episodes", bold=True)
    else:
        title = style(f"The {len(longest)} longest of {len(episodes):,} AF episodes", bold=True)
        yield f"{title} (--json and --csv give all)"
    for episode in longest:
        yield f"  {report.clock.moment(episode.start_ms)}  {duration(episode.duration_ms):>12}"


def describe_cohort(cohort: Cohort) -> str:
    """A line for each recording, and their total."""
    table = [
        ("Recording", "Length", "AF burden", "AF episodes", "Longest", "Not analysed", "Read as")
    ]
    for name, s in zip(cohort.names, cohort.summaries, strict=True):
        table.append(
            (
                printable(name),
                duration(s["elapsed_ms"]),
                percent(s["af_burden"]),
                f"{len(s['episodes']):,}",
                duration(s["longest_episode_ms"]) if s["episodes"] else "-",
                duration(s["not_analysed_ms"]),
                printable(s["input"]["description"]),
            )
        )
    sources = {row[-1] for row in table[1:]}
    lines = [
        "  ".join([*cells, row[-1]] if len(sources) > 1 else cells)
        for cells, row in zip(aligned([row[:-1] for row in table]), table, strict=True)
    ]
    total = (
        f"{count(len(cohort.summaries), 'recording')}: AF burden {percent(cohort.af_burden)} of "
        f"{duration(cohort.total('analysed_ms'))} analysed by {cohort.summaries[0]['detector']}"
        + (f"; {len(cohort.failures):,} failed" if cohort.failures else "")
    )
    footer = [] if len(sources) > 1 else [f"Read as {sources.pop()}"]
    footer += reviewed.cohort_lines(cohort)
    footer += [
        f"{style('Urgent', fg='red')} in {printable(name)}: {line['title']}"
        for name, summary in zip(cohort.names, cohort.summaries, strict=True)
        for line in summary["findings"]["overview"][:1]
        if line["level"] == "urgent"
    ]
    return "\n".join([style(lines[0], bold=True), *lines[1:], "", style(total, bold=True), *footer])
