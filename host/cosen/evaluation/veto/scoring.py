"""The three veto rules on the protocols, and the evidence around that table."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen import icd
from cosen._util import metrics
from cosen.evaluation import datasets
from cosen.evaluation.veto import protocols as veto_protocols
from cosen.evaluation.veto import stress as veto_stress
from cosen.evaluation.veto.protocols import FOLDS, RULES, Flags, Protocol, Source, Veto, spared_af
from cosen.methods.windows import compare, estimate

COLUMNS: dict[str, Veto] = {
    "paper_bare": partial(icd.withhold, rule="paper", guards=False),
    "paper": partial(icd.withhold, rule="paper"),
    "stability": partial(icd.withhold, rule="stability"),
    "context": partial(icd.withhold, rule="context"),
}

ONSET_PERCENTS = (80, 90, *range(94, 111, 2))
SPARED_GOAL = 0.88
ARISING_LIMIT = 0.01
DEVICE_ZONES_MS = (320, 400)


@dataclass(frozen=True)
class Share:
    """A count of `hits` among `trials`, with two 95% confidence intervals.

    `exact` takes the trials to be independent. `by_subject` comes from resampling subjects, and is
    None where all subjects agree, since it would have no width.
    """

    hits: int
    trials: int
    exact: tuple[float, float]
    by_subject: tuple[float, float] | None
    subjects_hit: int
    subjects: int

    @classmethod
    def of(cls, outcomes: Flags, sources: Sequence[Source]) -> "Share":
        subject = np.unique([source.subject for source in sources], return_inverse=True)[1]
        hits, totals = np.bincount(subject, outcomes), np.bincount(subject)
        exact = metrics.exact_interval(int(outcomes.sum()), len(outcomes))
        low, high = metrics.subject_interval(hits, totals) if len(totals) else (0.0, 0.0)
        resampled = (low, high) if low < high else None
        return cls(
            int(outcomes.sum()), len(outcomes), exact, resampled, int((hits > 0).sum()), len(totals)
        )


@dataclass(frozen=True)
class Row:
    title: str
    shares: dict[str, Share]


@dataclass(frozen=True)
class Measure:
    """One measure on 9 intervals: AF is the positive class."""

    title: str
    area: float
    area_by_subject: tuple[float, float] | None
    sensitivity: float
    specificity: float


@dataclass(frozen=True)
class CrossValidation:
    """`onset_percent` as each fold's other subjects choose it, and the held-out results."""

    chosen_on_all: int
    chosen_by_fold: list[int]
    rows: dict[str, Row]
    sweep: dict[int, dict[str, int]]  # trials that count, for each value and protocol


@dataclass(frozen=True)
class Evaluation:
    protocols: dict[str, Row]
    device: dict[str, Row]
    roc: dict[str, Measure]
    cross_validation: CrossValidation | None
    stress: dict[str, Row]  # empty unless asked for


def evaluate(
    validate: bool = True, stress: bool = False, say: Callable[[str], None] = lambda _: None
) -> Evaluation:
    """Needs mvtdb and ltafdb, and adds afdb and sddb where present. `say` is told the progress."""
    say("reading the recordings")
    episodes, train = veto_protocols.load_episodes(), veto_protocols.load_holters("ltafdb")
    test = veto_protocols.load_holters("afdb") if datasets.present("afdb") else []
    ventricular = list(veto_protocols.ventricular(episodes, train))
    all_af = spared_af("spared", "Fast AF spared", train + test)
    train_af = spared_af("spared_ltafdb", "Fast AF spared, ltafdb", train)
    more_af = [
        spared_af("spared_afdb", "Fast AF spared, afdb (test set)", test),
        spared_af("spared_330", "Fast AF spared, at 330 ms", train + test, 330),
    ]
    table = {}
    for protocol in [*ventricular, veto_protocols.sudden_deaths(), all_af, train_af, *more_af]:
        if protocol.cases:
            say(protocol.title)
            table[protocol.key] = _row(protocol, COLUMNS)
    say("cross-validation")
    validated = cross_validate([*ventricular, train_af]) if validate else None
    hard = {}
    for protocol in veto_stress.stress(episodes, train) if stress else ():
        say(f"VT/VF {protocol.title}")
        hard[protocol.key] = _row(protocol, {rule: COLUMNS[rule] for rule in RULES})
        throughout = protocol.outcomes(COLUMNS["context"], throughout=True)
        hard[protocol.key].shares["context_throughout"] = Share.of(throughout, protocol.sources)
    device = {str(vt_ms): unshocked(all_af, vt_ms) for vt_ms in DEVICE_ZONES_MS}
    return Evaluation(table, device, compare_measures(episodes, all_af), validated, hard)


def _row(protocol: Protocol, columns: dict[str, Veto]) -> Row:
    shares = {name: Share.of(protocol.outcomes(v), protocol.sources) for name, v in columns.items()}
    return Row(protocol.title, shares)


def unshocked(af: Protocol, vt_ms: int) -> Row:
    """The whole simulator: of its episodes that begin after 40 beats of AF, those with no shock."""
    shares = {}
    for rule in RULES:
        spared, sources = [], []
        for case in af.cases:
            events = icd.simulate(case.intervals_ms, rule, vt_ms=vt_ms, detector="holter12")
            starts = [event.beat for event in events if event.kind == "detect"]
            shocks = [event.beat for event in events if event.kind == "shock"]
            shocked = Counter((np.searchsorted(starts, shocks, side="right") - 1).tolist())
            for index, beat in enumerate(starts):
                if case.source.af[max(beat - 39, 0) : beat + 1].all():
                    spared.append(not shocked[index])
                    sources.append(case.source)
        shares[rule] = Share.of(np.array(spared, np.bool_), sources)
    return Row(f"Zone from {vt_ms} ms", shares)


def choose_onset_percent(shares: dict[int, dict[str, float]]) -> int:
    """The most cautious value that meets the goal for AF; but the targets for VT come first."""
    safe = [
        percent
        for percent, share in shares.items()
        if not share["withheld"] > 0
        and not share["going_on"] > 0
        and not share["arising_in_af"] > ARISING_LIMIT
    ] or [max(shares)]
    sparing = [percent for percent in safe if shares[percent]["spared_ltafdb"] >= SPARED_GOAL]
    return max(sparing) if sparing else min(safe)


def cross_validate(protocols: Sequence[Protocol]) -> CrossValidation:
    """Choose `onset_percent` without each fold's subjects, and score those subjects with it."""
    folds = {p.key: np.array([source.fold for source in p.sources]) for p in protocols}
    outcomes = {
        percent: {
            p.key: p.outcomes(partial(icd.withhold, onset_percent=percent)) for p in protocols
        }
        for percent in ONSET_PERCENTS
    }

    def choose(left_out: int) -> int:
        def share(key: str, found: Flags) -> float:
            kept = found[folds[key] != left_out]
            return metrics.share(int(kept.sum()), len(kept))

        return choose_onset_percent(
            {p: {key: share(key, found) for key, found in by.items()} for p, by in outcomes.items()}
        )

    chosen = [choose(fold) for fold in range(FOLDS)]
    rows = {}
    for protocol in protocols:
        key = protocol.key
        held_out = [outcomes[chosen[fold]][key][trial] for trial, fold in enumerate(folds[key])]
        share = Share.of(np.array(held_out, np.bool_), protocol.sources)
        rows[key] = Row(protocol.title, {"context": share})
    sweep = {p: {key: int(found.sum()) for key, found in by.items()} for p, by in outcomes.items()}
    return CrossValidation(choose(-1), chosen, rows, sweep)


def measured_windows(
    episodes: Sequence[Source], af: Protocol
) -> tuple[NDArray[np.int64], Flags, NDArray[np.str_]]:
    """The 9 intervals up to the first instant of each AF episode, and the last 9 of each VT or VF
    series: one a row, whether it is AF, and its subject."""
    windows = [case.intervals_ms[t[0] - 8 : t[0] + 1] for case in af.cases for t in case.trials]
    x = np.array(windows + [episode.intervals_ms[-9:] for episode in episodes])
    subjects = np.array([source.subject for source in [*af.sources, *episodes]])
    return x, np.arange(len(x)) < len(windows), subjects


def measures(x: NDArray[np.int64]) -> dict[str, tuple[str, NDArray[Any], Flags]]:
    """For each measure: its published cut-point in words, each row's value, and its verdict."""
    estimates, c = [estimate(window, "icd9") for window in x], compare(x.ravel())
    return {
        "cosen": (
            "COSEn > -1.2",
            np.array([e.value for e in estimates]),
            np.array([e.is_af for e in estimates]),
        ),
        "stability": ("Stability > 30 ms", c.stability_ms[::9], c.unstable[::9]),
        "variation": ("SD / mean > 0.10", x.std(axis=1, ddof=1) / x.mean(axis=1), c.variable[::9]),
        "rate": ("Rate < 180 bpm", x.mean(axis=1), c.slow[::9]),
    }


def compare_measures(episodes: Sequence[Source], af: Protocol) -> dict[str, Measure]:
    """The paper's comparison of COSEn, stability, variation and rate."""
    x, is_af, subjects = measured_windows(episodes, af)
    found = {}
    for key, (title, score, called) in measures(x).items():
        curves = [
            metrics.roc(is_af[subjects == s], score[subjects == s]) for s in np.unique(subjects)
        ]
        low, high = metrics.area_interval(curves)
        counts = metrics.Confusion.of(is_af, called)
        found[key] = Measure(
            title,
            metrics.roc_area(is_af, score),
            (low, high) if low < high else None,
            counts.sensitivity,
            counts.specificity,
        )
    return found
