"""The protocols on which a veto rule is judged. docs/evidence/icd.md defines them."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.errors import InputError, SetupError
from cosen.evaluation import datasets
from cosen.io import source as io_source
from cosen.io.wfdb import record as wfdb_record
from cosen.reading import read

Intervals = NDArray[np.int64]
Flags = NDArray[np.bool_]
Veto = Callable[[Intervals], Flags]

#: The rules that the tables set side by side.
RULES = ("paper", "stability", "context")
FOLDS = 5
DRAWS = 20  # constructed trials for each real episode
_STRETCH = 300
#: After the onset of VF: from when the default device could first shock, for the rest of a minute.
SUDDEN_DEATH_MS = (15_000, 60_000)


class Source(NamedTuple):
    """A real series. Subjects are dealt into folds in order of name."""

    name: str
    subject: str
    fold: int
    intervals_ms: Intervals
    af: Flags


class Case(NamedTuple):
    """Intervals to play, and for each trial in them the indices at which the veto is read."""

    source: Source
    intervals_ms: Intervals
    trials: Sequence[NDArray[np.intp]]


@dataclass(frozen=True)
class Protocol:
    """A trial of AF counts if the veto holds throughout; one of VT or VF, if it ever does."""

    key: str
    title: str
    cases: Sequence[Case]
    is_af: bool = False

    @property
    def sources(self) -> list[Source]:
        """The real series behind each trial."""
        return [case.source for case in self.cases for _ in case.trials]

    def outcomes(self, veto: Veto, throughout: bool = False) -> Flags:
        """Whether each trial counts. `throughout` asks that of VT and VF too."""
        found = []
        for case in self.cases:
            held = veto(case.intervals_ms)
            found += [
                (np.all if self.is_af or throughout else np.any)(held[t]) for t in case.trials
            ]
        return np.array(found, np.bool_)


def truncated(intervals_ms: ArrayLike) -> Intervals:
    """Cut down to 10 ms, as mvtdb is."""
    return np.maximum(np.asarray(intervals_ms, np.int64) // 10 * 10, 10)


def load_episodes() -> list[Source]:
    """The VT and VF series of mvtdb."""
    paths = [path for path in datasets.records("mvtdb") if "_v" in path.name]
    if not paths:
        raise SetupError("mvtdb has no VT or VF series here: run `cosen data mvtdb`")
    subjects = sorted({path.name.partition("_")[0] for path in paths})
    episodes = []
    for path in paths:
        subject, x = path.name.partition("_")[0], read(path).intervals_ms
        fold = subjects.index(subject) % FOLDS
        episodes.append(Source(path.name, subject, fold, x, np.zeros(len(x), np.bool_)))
    return episodes


def load_holters(name: str) -> list[Source]:
    """The labelled records of an AF set, truncated."""
    holters = []
    for index, path in enumerate(datasets.records(name)):
        recording, label = read(path), f"{name}/{path.name}"
        if recording.reference_af is not None:
            x = truncated(recording.intervals_ms)
            holters.append(Source(label, label, index % FOLDS, x, recording.reference_af))
    return holters


def sudden_deaths(unusable: dict[str, str] | None = None) -> Protocol:
    """Each record of sddb whose header marks an onset of VF, with its unaudited beats.

    Given `unusable`, a record that cannot be read is noted there with the cause, and left out.
    """
    cases = []
    for index, path in enumerate(datasets.records("sddb") if datasets.present("sddb") else []):
        header = wfdb_record.sibling(path, "hea")
        text = io_source.as_text(io_source.load(header)) if header else None
        if mark := re.search(r"^# *vfon: *(\d+):(\d+):(\d+)", text or "", re.M):
            label = f"sddb/{path.name}"
            try:
                recording = read(path, annotator="ari")
            except InputError as error:
                if unusable is None:
                    raise
                unusable[label] = str(error)
                continue
            onset_ms = 1000 * int(np.dot([int(part) for part in mark.groups()], (3600, 60, 1)))
            since_ms, x = recording.beat_times_ms[1:] - onset_ms, recording.intervals_ms
            judged = (since_ms >= SUDDEN_DEATH_MS[0]) & (since_ms <= SUDDEN_DEATH_MS[1])
            source = Source(label, label, index % FOLDS, x, np.zeros(len(x), np.bool_))
            cases.append(Case(source, x, [np.flatnonzero(judged)]))
    return Protocol("sudden_death", "Sudden death, withheld 15-60 s into VF", cases)


def fast_af_episodes(x: Intervals, af: Flags, limit_ms: int) -> list[NDArray[np.intp]]:
    """The instants of each episode: after the 80th interval, 18 of the last 24 fast and all AF."""
    span = np.ones(24, np.int8)
    fast, in_af = (np.convolve(flags, span)[: len(x)] for flags in (x <= limit_ms, af))
    instants = np.flatnonzero((fast >= 18) & (in_af == 24) & (np.arange(len(x)) >= 80))
    return np.split(instants, np.flatnonzero(np.diff(instants) > 32) + 1) if len(instants) else []


def final_run(x: Intervals) -> Intervals:
    """The last 9 intervals, and up to 31 before them while within 125% of their median."""
    slow = np.flatnonzero(x[-40:-9] > 1.25 * np.median(x[-9:]))
    return x[-40:][slow[-1] + 1 if len(slow) else 0 :]


class AfStretches:
    """Stretches of 300 intervals of real AF whose mean lies in a range."""

    def __init__(self, holters: Sequence[Source], least_ms: int, most_ms: int) -> None:
        rows, folds = [np.empty((0, _STRETCH), np.int64)], []
        for holter in holters:
            whole = len(holter.af) // _STRETCH * _STRETCH
            x = holter.intervals_ms[:whole].reshape(-1, _STRETCH)
            mean = x.mean(axis=1)
            fits = (mean >= least_ms) & (mean <= most_ms) & (x.max(axis=1) <= 3000)
            rows.append(x[fits & holter.af[:whole].reshape(-1, _STRETCH).all(axis=1)])
            folds += [holter.fold] * len(rows[-1])
        if not folds:
            raise SetupError(
                f"ltafdb has no AF at {least_ms}-{most_ms} ms: run `cosen data ltafdb`"
            )
        self._rows, self._folds = np.concatenate(rows), np.array(folds)

    def draw(self, rng: np.random.Generator, fold: int) -> Intervals:
        """One from the fold, so that a trial's two subjects are held out together; else any."""
        own = np.flatnonzero(self._folds == fold)
        return np.asarray(self._rows[rng.choice(own if len(own) else len(self._rows))])


def judged_tail(source: Source, parts: Sequence[ArrayLike], judged: int) -> Case:
    """One trial over the last `judged` intervals of the joined parts."""
    x = truncated(np.concatenate([np.asarray(part) for part in parts]))
    return Case(source, x, [np.arange(len(x) - judged, len(x))])


def spared_af(key: str, title: str, holters: Sequence[Source], limit_ms: int = 400) -> Protocol:
    """Protocol 2."""
    cases = (
        Case(h, h.intervals_ms, fast_af_episodes(h.intervals_ms, h.af, limit_ms)) for h in holters
    )
    return Protocol(key, title, [case for case in cases if case.trials], is_af=True)


def ventricular(episodes: Sequence[Source], holters: Sequence[Source]) -> Iterator[Protocol]:
    """Protocols 1, 4 and 3, in their order of priority. The draws are seeded."""
    rng = np.random.default_rng(0)
    repeated = [episode for episode in episodes for _ in range(DRAWS)]
    real = [Case(e, e.intervals_ms, [np.array([len(e.intervals_ms) - 1])]) for e in episodes]
    yield Protocol("withheld", "VT/VF withheld", real)
    going_on = [
        judged_tail(e, [e.intervals_ms, rng.choice(e.intervals_ms[-9:], 200)], 200)
        for e in repeated
    ]
    yield Protocol("going_on", "VT/VF going on, withheld", going_on)
    af = AfStretches(holters, 550, 1000)
    in_af = [judged_tail(e, [af.draw(rng, e.fold), final_run(e.intervals_ms)], 1) for e in repeated]
    yield Protocol("arising_in_af", "VT/VF arising in AF, withheld", in_af)
