"""Several AF detectors on the same labelled recordings, in one call."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cosen._util import batch
from cosen._util.formatting.phrases import printable
from cosen._util.metrics import share, subject_interval
from cosen._util.plugins import name_of
from cosen.analysis import DEFAULT_DETECTOR
from cosen.errors import CosenError, InputError, SetupError
from cosen.evaluation import datasets
from cosen.evaluation.af import scoring, tables
from cosen.evaluation.af.scoring import Detector, RecordScore, Verdicts
from cosen.evaluation.af.summary import Summary, summarise
from cosen.io import Recording, find
from cosen.native.settings import resolve
from cosen.reading import read

TEST_SETS = [name for name, dataset in datasets.DATASETS.items() if dataset.role == "test"]
#: Each share that is compared: the names of its hits and of its misses in a `Confusion`.
_PAIRED = {"sensitivity": ("tp", "fn"), "specificity": ("tn", "fp")}

Inputs = Iterable[str | os.PathLike[str]]


def group(inputs: Inputs) -> dict[str, list[Path]]:
    """The recordings of each set. Recordings named one by one are pooled with their neighbours."""
    members: dict[Path, list[Path]] = {}
    for path in map(Path, inputs):
        if str(path) in datasets.DATASETS and not path.exists():
            members.setdefault(datasets.root() / path, []).extend(datasets.records(str(path)))
        else:
            members.setdefault((path if path.is_dir() else path.parent).absolute(), []).append(path)
    names = [folder.resolve().name if folder.name == ".." else folder.name for folder in members]
    return {
        name if names.count(name) == 1 else str(folder): find(paths)
        for name, (folder, paths) in zip(names, members.items(), strict=True)
    }


def own(function: Callable[[Recording], Any]) -> Detector:
    """Your function as a detector. It may return just a bool for each interval."""

    def run(recording: Recording) -> Verdicts:
        found = function(recording)
        return found if isinstance(found, Verdicts) else Verdicts(found)

    return run


@dataclass
class Study:
    """How recordings are read and scored, and what went wrong so far.

    Attributes:
        reading: Keyword arguments of `cosen.read`.
        subject: Records whose names give the same match of this pattern are one person.
        flutter: Whether flutter counts as AF in the reference.
        workers: How many recordings are scored at once.
    """

    detectors: Mapping[str, Detector]
    reading: Mapping[str, Any] = field(default_factory=dict)
    unmarked_not_af: bool = False
    subject: str | None = None
    flutter: bool = False
    workers: int = 1
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        try:
            re.compile(self.subject or "")
        except re.error as error:
            raise InputError(f"--subject is not a regular expression: {error}") from error

    def score_set(
        self, name: str, paths: Sequence[Path], progress: Callable[[int], None] = lambda _: None
    ) -> list[Summary]:
        """A summary for each detector, over the recordings that every one of them can score."""
        scored, paced = [], []
        top = Path(os.path.commonpath([path.absolute().parent for path in paths]))
        with closing(batch.each(partial(self._score, top), paths, self.workers)) as finished:
            for result in finished:
                if isinstance(result, CosenError):
                    self.errors.append(str(result))
                else:
                    scores, is_paced, warnings = result
                    scored.append(scores)
                    paced.append(is_paced)
                    self.warnings += [f"{scores[0].name}: {warning}" for warning in warnings]
                progress(1)
        arms = list(zip(*scored, strict=True))
        return [
            {"set": name, "detector": detector, **summarise(arm), "ec57": _ec57(arm, paced)}
            | {"less_the_first": None if arm is arms[0] else _differences(arms[0], arm)}
            for detector, arm in zip(self.detectors, arms, strict=False)
        ]

    def _score(self, top: Path, path: Path) -> tuple[list[RecordScore], bool, tuple[str, ...]]:
        recording = read(path, **self.reading)
        below = path.absolute().parent.relative_to(top)
        recording = replace(recording, name=(below / recording.name).as_posix())
        known = datasets.DATASETS.get(top.name)
        if self.unmarked_not_af or (known and known.unmarked_is_not_af):
            recording = scoring.without_af(recording)
        if self.flutter:
            recording = scoring.flutter_as_af(recording)
        pattern = self.subject or (known and known.subject)
        match = re.search(pattern, recording.name) if pattern else None
        subject = match[0] if match and match[0] else recording.name
        try:
            scores = [scoring.score_record(recording, d, subject) for d in self.detectors.values()]
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        is_paced = recording.beat_labels is not None and recording.beat_labels.among("/").any()
        return scores, bool(is_paced), recording.warnings


def _ec57(records: Sequence[RecordScore], paced: Sequence[bool]) -> Summary:
    """The standard's table for AF. A detector of AF marks no beats or VF, so it has no other."""
    from cosen.evaluation.ec57 import scoring as ec57  # late: that package imports this one

    scores = []
    for record, is_paced in zip(records, paced, strict=True):
        counts = ec57.episode_counts(
            record.reference_episodes[0], record.detected_episodes[0], 1000
        )
        scores.append(ec57.Score(record.name, is_paced, {"af": counts}))
    return ec57.summarise(scores)


def _differences(first: Sequence[RecordScore], other: Sequence[RecordScore]) -> Summary:
    """The other detector's shares less the first's, paired by subject."""
    subjects = np.unique([record.subject for record in first], return_inverse=True)[1]

    def by_subject(records: Sequence[RecordScore], count: str) -> Any:
        return np.bincount(subjects, [getattr(record.confusion, count) for record in records])

    found: Summary = {}
    for name, (hits, misses) in _PAIRED.items():
        gained = by_subject(other, hits) - by_subject(first, hits)
        totals = by_subject(first, hits) + by_subject(first, misses)
        low, high = subject_interval(gained, totals)
        found[name] = share(gained.sum(), totals.sum()) if totals.any() else None
        found[f"{name}_interval"] = (low, high) if low < high else None
    return found


def compare(
    detectors: Mapping[str, Callable[[Recording], Any]] | Callable[[Recording], Any],
    inputs: Inputs = (),
    *,
    built_in: str = DEFAULT_DETECTOR,
    unmarked_not_af: bool = False,
    subject: str | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Score your AF detectors beside the built-in one, on the same recordings.

    Args:
        detectors: A function, or several by name. Each takes a `Recording`, and returns `Verdicts`
            or just a bool for each interval.
        inputs: Labelled recordings, folders of them, or names of public sets. By default it takes
            the public test sets that are here.
        built_in: The detector of cosen that comes first, with `settings`.
        unmarked_not_af: Count a record without rhythm labels as free of AF.
        subject: Records whose names give the same match of this pattern are one person.

    Returns:
        What `cosen evaluate af --json` prints. Each entry of `af` has EC57's table as `ec57`, and
        its paired differences from the built-in detector as `less_the_first`.
    """
    named = detectors if isinstance(detectors, Mapping) else {name_of(detectors): detectors}
    if built_in in named:
        raise InputError(f"{built_in!r} is the name of the built-in detector: choose another")
    given = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    sets = group(given or [name for name in TEST_SETS if datasets.present(name)])
    if not sets:
        raise SetupError(f"no test set is here: run `cosen data {' '.join(TEST_SETS)}`")
    study = Study(
        {built_in: scoring.built_in(built_in, **settings)} | {n: own(f) for n, f in named.items()},
        unmarked_not_af=unmarked_not_af,
        subject=subject,
        flutter=bool(resolve(settings)["flutter"]),
    )
    results = [result for name, paths in sets.items() for result in study.score_set(name, paths)]
    if not results:
        raise InputError(study.errors[0])
    return {"af": results, "errors": study.errors, "warnings": study.warnings}


def ec57_table(result: Summary) -> str:
    """EC57's table for one set and detector, as text."""
    from cosen.evaluation.ec57.tables import describe as described

    return described({"set": result["set"], "test": result["detector"], "tables": result["ec57"]})


def describe(found: Mapping[str, Any]) -> str:
    """The result of `compare` as text: EC57's tables, the overview and the paired differences."""
    results = found["af"]
    parts = [*map(ec57_table, results), tables.overview(results), tables.differences(results)]
    return "\n\n".join(filter(None, [*parts, *map(printable, found["errors"])]))
