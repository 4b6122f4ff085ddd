"""A trial's summary as tables and as a plot, and one run of a heart in words."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cosen._util import atomic
from cosen._util.formatting.columns import grid
from cosen._util.formatting.phrases import count, percent, printable, signed
from cosen.errors import InputError, require
from cosen.heart.loop import Run
from cosen.heart.own import OwnRun

NAMES = {
    "vt": "VT",
    "vf": "VF",
    "af": "AF",
    "flutter": "Flutter",
    "svt": "SVT",
    "sinus": "Sinus rhythm",
    "noise": "Noise",
    "to_treat": "VT and VF in the zone",
    "to_spare": "All but VT and VF",
    "ends_by_itself": "VT that ends by itself",
}
PLOT_FORMATS = ("png", "svg", "pdf")
_EXAMPLES = 4
_ENDINGS = {"story": "", "burst": "by ATP", "sped up": "accelerated by ATP"}
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00")  # Okabe and Ito's
_MARKERS = "osD^v"


def _rows(arm: dict[str, Any]) -> dict[str, dict[str, Any]]:
    rows = arm["rhythms"] | {key: arm[key] for key in ("to_treat", "to_spare", "ends_by_itself")}
    return {key: row for key, row in rows.items() if row["episodes"]}


def _bounds(bounds: Sequence[float] | None, scale: float = 1, digits: int = 1) -> str:
    return f" ({scale * bounds[0]:.{digits}f}-{scale * bounds[1]:.{digits}f})" if bounds else ""


def describe(summary: dict[str, Any]) -> str:
    """A table for each programming, and how the first compares with each other."""
    kind = "made of real recordings" if summary["recorded"] else "virtual"
    parts = [
        f"Scenario {printable(summary['scenario'])}, seed {summary['seed']}: "
        f"{count(summary['episodes'], 'episode')} in {count(summary['patients'], 'patient')} "
        f"({kind}).\nBrackets hold 95% confidence intervals, from resampling patients. "
        "A model is no clinical evidence."
    ]
    first, *others = summary["programmings"]
    parts += [_table(arm) for arm in (first, *others)]
    parts += [_comparison(first, other) for other in others]
    return "\n\n".join(parts)


def _table(arm: dict[str, Any]) -> str:
    lines = [["", "Episodes", "In zone", "Treated", "", "Shocked", "", "Median to therapy, s"]]
    for key, row in _rows(arm).items():
        cells = [NAMES[key], f"{row['episodes']:,}", f"{row['in_zone']:,}"]
        for what in "treated", "shocked":
            share = percent(row[what] / row["episodes"]) + _bounds(row[f"{what}_interval"], 100)
            cells += [f"{row[what]:,}", share]
        median_s, bounds_s = row["median_therapy_s"], row["median_therapy_s_interval"]
        lines.append([*cells, "-" if median_s is None else f"{median_s:.1f}{_bounds(bounds_s)}"])
    settings = " ".join(f"{name}={value}" for name, value in arm["settings"].items())
    title = (
        arm["name"]
        if settings in ("", arm["name"], f"device={arm['name']}")
        else f"{arm['name']}: {settings}"
    )
    notes, vt = [], arm["rhythms"]["vt"]
    if vt["ended_by_burst"] or vt["sped_up"]:
        notes.append(f"ATP ended {vt['ended_by_burst']:,} VT, and accelerated {vt['sped_up']:,}.")
    for key, words in {"to_treat": "Not treated", "to_spare": "Inappropriate therapy"}.items():
        if wrong := arm[key]["wrong_episodes"]:
            more = ", ..." if len(wrong) > _EXAMPLES else ""
            notes.append(f"{words}: --episode {', '.join(map(str, wrong[:_EXAMPLES]))}{more}")
    if failures := arm["device_failures"]:
        notes.append(f"The device hung or reset in {count(len(failures), 'episode')}:")
        notes += [
            f"  --episode {f['episode']}: {printable(f['failure'])}" for f in failures[:_EXAMPLES]
        ]
    return "\n  ".join([grid(printable(title), lines), *notes])


def _comparison(first: dict[str, Any], other: dict[str, Any]) -> str:
    lines = [
        ["", "Episodes", "Treated", "A / B", "B - A, points", "Shocked", "A / B", "B - A, points"]
    ]
    for key in _rows(first):
        row = other["first_over_this"][key]
        cells = [NAMES[key], f"{row['episodes']:,}"]
        for what in "treated", "shocked":
            pair, bounds = row[f"{what}_paired"], _bounds(row[f"{what}_interval"], digits=2)
            cells += [
                f"{pair['first']:,}, {pair['other']:,}",
                f"{row[what]:.2f}{bounds}" if row[what] else "-",
                signed(pair["difference"], pair["interval"], 100),
            ]
        lines.append(cells)
    title = f"The same episodes under {first['name']!r} (A) and under {other['name']!r} (B)"
    return grid(printable(title), lines)


def plot_format(path: Path) -> str:
    """The format that a file's name asks for. It raises now what would stop `plot` later."""
    if (suffix := path.suffix.lower().removeprefix(".")) not in PLOT_FORMATS:
        raise InputError(f"{path}: a plot's name ends in .{', .'.join(PLOT_FORMATS)}")
    require("matplotlib", extra="evaluate")
    return suffix


def plot(summary: dict[str, Any], path: Path) -> None:
    """Treated, shocked and time to therapy by rhythm, with a mark for each programming."""
    kind, arms = plot_format(path), summary["programmings"]
    keys = list(_rows(arms[0]))
    figure = require("matplotlib.figure", extra="evaluate").Figure((11, 4.6), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    titles = {"treated": "Treated, %", "shocked": "Shocked, %"}
    titles["median_therapy_s"] = "Median time to therapy, s"
    for panel, (what, title) in zip(panels, titles.items(), strict=True):
        marks = []
        for number, arm in enumerate(arms):
            colour, marker = _COLOURS[number % 5], _MARKERS[number % 5]
            for key, row in _rows(arm).items():
                if key not in keys or row[what] is None:
                    continue
                y = keys.index(key) + 0.7 * ((number + 0.5) / len(arms) - 0.5)
                timed = what == "median_therapy_s"
                bounds = [(1 if timed else 100) * end for end in row[f"{what}_interval"] or ()]
                panel.plot(bounds, [y] * len(bounds), color=colour)
                value = row[what] if timed else 100 * row[what] / row["episodes"]
                panel.plot(value, y, marker, color=colour, markersize=4.5, clip_on=False)
            marks += panel.plot([], [], marker, color=colour)
        panel.set(xlabel=title, xlim=(0, None) if what == "median_therapy_s" else (-2, 102))
        panel.grid(axis="x", color="0.9")
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_yticks(range(len(keys)), [NAMES[key] for key in keys])
    panels[0].invert_yaxis()
    names = [printable(arm["name"]).replace("$", r"\$") for arm in arms]
    figure.legend(marks, names, loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle(
        f"{count(summary['episodes'], 'episode')} in a model of "
        f"{count(summary['patients'], 'patient')}, with 95% confidence intervals by patient"
    )
    with atomic.replacing(path) as file:
        figure.savefig(file, format=kind, dpi=110)


def story(done: Run | OwnRun) -> str:
    """Each rhythm that the heart had, and the therapy that it got."""
    spans, lines = done.heart.spans, [["Rhythm", "Therapy", "Ended", "From, s", "bpm"]]
    beats_ms = [beat.time_ms for beat in done.heart.beats() if beat.kind != "paced"]
    ends = [(span.start_ms, span.cause) for span in spans[1:]] + [(done.heart.end_ms, "story")]
    for span, (end_ms, cause) in zip(spans, ends, strict=True):
        given = {
            noun: sum(span.start_ms < time_ms <= end_ms for time_ms in times_ms)
            for noun, times_ms in (
                ("ATP pulse", done.bursts_ms),
                ("shock", done.shocks_ms),
                ("backup pulse", done.backup_ms),
            )
        }
        therapy = ", ".join(count(number, noun) for noun, number in given.items() if number)
        last_ms = [time_ms for time_ms in beats_ms if span.start_ms < time_ms <= end_ms][-21:]
        bpm = (
            f"{60_000 * (len(last_ms) - 1) / (last_ms[-1] - last_ms[0]):.0f}"
            if last_ms[1:]
            else "-"
        )
        ended = _ENDINGS.get(cause, f"by the {cause}")
        lines.append(
            [NAMES[span.rhythm], therapy or "none", ended, f"{span.start_ms / 1000:.0f}", bpm]
        )
    return grid("The heart, with its rate at the end of each rhythm", lines, names=3)
