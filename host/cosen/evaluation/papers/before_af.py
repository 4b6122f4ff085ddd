"""The review of approximate entropy: its examples, the fall before AF, and a flag built on it."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen._util.intervals import as_intervals
from cosen._util.metrics import share
from cosen.errors import require
from cosen.evaluation.papers.model import Figure, Findings, Paper, Plot, Shelf, Study, in_rhythm
from cosen.io import Recording
from cosen.methods import entropy, trend
from cosen.native import lib, methods
from cosen.reference.regularity import phi

Floats = NDArray[np.float64]

MINUTE_MS = 60_000
FREE_MS = 60 * MINUTE_MS  # without AF, before an onset that counts
HORIZON_MS = 30 * MINUTE_MS  # a flag this long before an onset is a hit
DAY_MINUTES = 1440
_MEASURES = {"apen": "ApEn", "sampen": "SampEn"}


def _logistic(rate: float) -> list[float]:
    x = [0.7]
    while len(x) < 500:
        x.append(rate * x[-1] * (1 - x[-1]))
    return x


def examples(_: Shelf) -> Findings:
    ramp, apen = np.arange(1.0, 11.0), entropy.approximate
    noise = apen(np.random.default_rng(0).normal(size=500))
    return Findings(
        [
            Figure("phi_2", "1 to 10, r = 2: phi(2)", phi(ramp, 2, 2), -0.751, 0.001, 4),
            Figure("phi_3", "1 to 10, r = 2: phi(3)", phi(ramp, 3, 2), -0.654, 0.001, 4),
            Figure("ramp", "1 to 10, r = 2: ApEn", apen(ramp, 2, 2), -0.097, 0.001, 4),
            Figure(
                "simplified", "The large-N form", apen(ramp, 2, 2, simplified=True), 0.064, 0.001, 4
            ),
            Figure("narrow", "1 to 10, r = 0.606: ApEn", apen(ramp, 2, 0.606), -0.18, 0.01, 4),
            Figure("periodic", "Logistic map at 3.5", apen(_logistic(3.5)), 0, 0.01, 3),
            Figure("chaotic", "Logistic map at 4", apen(_logistic(4)), 0.65, 0.02, 3),
            Figure("noise", "Normal noise (1.3 to 1.4)", noise, 1.35, 0.05, 3),
        ]
    )


def _table(series: Iterable[NDArray[np.int64]], count: int) -> NDArray[Any]:
    """The windows of each series that has all `count` of them, one series a row."""
    found = ([(w.apen, w.sampen, w.falling) for w in trend.windows(x)] for x in series)
    fields = [("apen", float), ("sampen", float), ("falling", bool)]
    return np.array([row for row in found if len(row) == count], fields).reshape(-1, count)


def _first_against_last(name: str, table: NDArray[Any]) -> list[Figure]:
    figures = [Figure(f"{name}_onsets", f"{name}: onsets", len(table), digits=0)]
    for key, measure in _MEASURES.items():
        first, last, title = table[key][:, 0], table[key][:, -1], f"{name}: {measure}"
        p = math.nan
        if (first != last).any():
            p = require("scipy.stats", extra="evaluate").wilcoxon(first, last).pvalue
        figures += [
            Figure(f"{name}_{key}_first", f"{title}, first window", share(first.sum(), len(table))),
            Figure(f"{name}_{key}_last", f"{title}, last window", share(last.sum(), len(table))),
            Figure(f"{name}_{key}_p", f"{title}, Wilcoxon p", p, digits=3),
        ]
    return figures


def _half_hours(shelf: Shelf) -> dict[str, NDArray[Any]]:
    """afpdb's learning set: a patient has one half-hour far from AF, and one that ends at it."""
    names = {
        "onset": {f"p{k:02}" for k in range(2, 51, 2)},
        "distant": {f"p{k:02}" for k in range(1, 51, 2)},
        "no_af": {f"n{k:02}" for k in range(1, 51)},
    }
    tables = {
        group: _table((r.intervals_ms for r in shelf["afpdb"] if r.name in chosen), 3)
        for group, chosen in names.items()
    }
    shelf.used["afpdb"] = sum(map(len, tables.values()))
    return tables


def _af_times(recording: Recording) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """When each AF interval starts, and those of them that follow an hour without AF."""
    x = recording.intervals_ms
    starts = (np.cumsum(x) - x)[in_rhythm(recording, "AFIB")]
    return starts, starts[np.diff(starts, prepend=0) >= FREE_MS]


def _hours_before(recordings: list[Recording]) -> Iterable[NDArray[np.int64]]:
    for recording in recordings:
        x = recording.intervals_ms
        starts = np.cumsum(x) - x
        for onset in _af_times(recording)[1]:
            yield x[(starts >= onset - FREE_MS) & (starts < onset)]


def fall(shelf: Shelf) -> Findings:
    """The paper gives no numbers, only that both entropies fall."""
    tables, controls = {}, {}
    for name in shelf.present("afpdb", "afdb", "ltafdb"):
        if name == "afpdb":
            groups = _half_hours(shelf)
            tables[name], controls["afpdb, far from AF"] = groups["onset"], groups["distant"]
        else:
            tables[name] = _table(_hours_before(shelf.labelled(name)), 6)

    def draw(*panels: Any) -> None:
        for panel, (key, measure) in zip(panels, _MEASURES.items(), strict=True):
            for shift, (name, table) in enumerate((tables | controls).items()):
                if len(table) > 1:
                    minutes = 10 * np.arange(-table.shape[1], 0) + 4.25 + shift / 2
                    error = table[key].std(axis=0, ddof=1) / math.sqrt(len(table))
                    label = f"{name} ({len(table)})"
                    panel.errorbar(minutes, table[key].mean(axis=0), error, marker="o", label=label)
            panel.set(
                title="Mean and standard error", ylabel=measure, xlim=(-60, 0), ylim=(0, None)
            )
            panel.set_xlabel("Minutes before the onset, or the record's end")

    figures = [f for name, table in tables.items() for f in _first_against_last(name, table)]
    return Findings(figures, [Plot("fall", 1, 2, draw)])


def _any_between(times: NDArray[np.int64], starts: Any, stops: Any) -> NDArray[np.bool_]:
    return np.asarray(np.searchsorted(times, stops) > np.searchsorted(times, starts))


def flag_counts(recording: Recording) -> NDArray[np.int64]:
    """Onsets, hits, false alarms, quiet minutes, and those of them that a flag precedes.

    A flag counts from when the device gives it. Quiet time has no AF in the hour before it or the
    half-hour after, and lies that far inside the recording.
    """
    x, config = as_intervals(recording.intervals_ms), lib.cosen_trend_defaults
    usable, ends = methods.within(x, methods.LIMITS_MS), np.cumsum(recording.intervals_ms)
    rows, beats = methods.trend(x, usable, config.falls, config.fall_milli)
    flags = ends[beats[rows["falling"]].astype(np.intp) - 1]
    af, onsets = _af_times(recording)
    last = recording.intervals_ms.sum() - HORIZON_MS

    def quiet(times: NDArray[np.int64]) -> NDArray[np.int64]:
        inside = times[(times >= FREE_MS) & (times < last)]
        return np.asarray(inside[~_any_between(af, inside - FREE_MS, inside + HORIZON_MS)])

    minutes = quiet(np.arange(0, last, MINUTE_MS))
    hits, by_chance = (_any_between(flags, t - HORIZON_MS, t).sum() for t in (onsets, minutes))
    return np.array([len(onsets), hits, len(quiet(flags)), len(minutes), by_chance])


def _flag_on_half_hours(shelf: Shelf) -> list[tuple[str, str, float]]:
    """Only a half-hour's last window can be flagged, and it is read at the record's end."""
    groups = {group: table["falling"][:, -1] for group, table in _half_hours(shelf).items()}
    rate = {group: share(flagged.sum(), len(flagged)) for group, flagged in groups.items()}
    windows_a_day = DAY_MINUTES * MINUTE_MS / trend.WINDOW_MS
    return [
        ("hits", f"hits in {len(groups['onset'])} onsets, %", 100 * rate["onset"]),
        ("chance", "the same patients far from AF, %", 100 * rate["distant"]),
        ("false", "false alarms a day there", windows_a_day * rate["distant"]),
        ("false_no_af", "false alarms a day without AF", windows_a_day * rate["no_af"]),
    ]


def _flag_on_holters(recordings: list[Recording]) -> list[tuple[str, str, float]]:
    onsets, hits, false, minutes, by_chance = np.sum([flag_counts(r) for r in recordings], axis=0)
    found = [
        ("hits", f"hits in {onsets} onsets, %", 100 * share(hits, onsets)),
        ("chance", "hits by chance, %", 100 * share(by_chance, minutes)),
        ("false", "false alarms a day", DAY_MINUTES * share(false, minutes)),
    ]
    return found if onsets else found[2:]


def flag(shelf: Shelf) -> Findings:
    figures = []
    for name in shelf.present("afpdb", "afdb", "ltafdb", "nsrdb"):
        if name == "afpdb":
            found = _flag_on_half_hours(shelf)
        else:
            found = _flag_on_holters(shelf[name] if name == "nsrdb" else shelf.labelled(name))
        figures += [Figure(f"{name}_{key}", f"{name}: {t}", v, digits=1) for key, t, v in found]
    return Findings(figures)


PAPER = Paper(
    "apen",
    "Entropy analysis in cardiac arrhythmias: ApEn before AF",
    [
        Study("Examples", examples),
        Study("The fall before an onset", fall),
        Study("The flag for a sustained fall", flag),
    ],
)
