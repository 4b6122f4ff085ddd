"""What a paper's studies give: figures beside the published ones, and plots."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen._util import batch
from cosen.errors import InputError, SetupError
from cosen.evaluation import datasets
from cosen.io import Recording
from cosen.reading import read


@dataclass(frozen=True)
class Figure:
    """One number. `within` is how close counts as agreeing; None if the data are not the same.

    It is `fitted` if a convention of ours was chosen to give it, so that agreeing proves little.
    """

    key: str
    title: str
    ours: float
    published: float | None = None
    within: float | None = None
    digits: int = 2
    fitted: bool = False

    @property
    def status(self) -> str:
        if self.published is None:
            return "not published"
        if self.within is None:
            return "other data"
        if abs(self.ours - self.published) <= self.within:
            return "matched" if self.fitted else "reproduced"
        return "differs"

    def as_json(self) -> dict[str, Any]:
        return {
            "key": self.key,
            "title": self.title,
            "published": self.published,
            "ours": float(self.ours) if math.isfinite(self.ours) else None,
            "within": self.within,
            "status": self.status,
        }


@dataclass(frozen=True)
class Plot:
    """`draw` is given one matplotlib Axes for each panel, row by row."""

    name: str
    rows: int
    columns: int
    draw: Callable[..., None]


@dataclass(frozen=True)
class Findings:
    figures: list[Figure]
    plots: list[Plot] = field(default_factory=list)


class Shelf:
    """The public sets, each read once. A record that cannot be read is noted and left out."""

    def __init__(self) -> None:
        self.errors: list[str] = []
        self.missing: list[str] = []
        self.used: dict[str, int] = {}  # records by set, since it was last cleared
        self._sets: dict[str, list[Recording]] = {}

    def __getitem__(self, name: str) -> list[Recording]:
        self.present(name)
        if name not in self._sets:
            results = list(batch.each(read, datasets.records(name), batch.cores()))
            self.errors += [str(r) for r in results if isinstance(r, InputError)]
            self._sets[name] = [r for r in results if isinstance(r, Recording)]
        if not self._sets[name]:
            raise SetupError(f"no record of {name} can be read: run `cosen data {name}`")
        self.used[name] = len(self._sets[name])
        return self._sets[name]

    def labelled(self, name: str) -> list[Recording]:
        """The records that have rhythm marks."""
        if not (found := [r for r in self[name] if r.rhythm_labels is not None]):
            raise SetupError(f"no record of {name} has rhythm marks: run `cosen data {name}`")
        self.used[name] = len(found)
        return found

    def present(self, *names: str) -> list[str]:
        """Those of the sets that are on this machine; SetupError if none is."""
        found = [name for name in names if datasets.present(name)]
        self.missing += [name for name in names if name not in found + self.missing]
        if not found:
            raise SetupError(f"it needs {' or '.join(names)}")
        return found


@dataclass(frozen=True)
class Study:
    title: str
    run: Callable[[Shelf], Findings]


@dataclass(frozen=True)
class Paper:
    key: str
    title: str
    studies: Sequence[Study]


def pooled(rows: list[NDArray[Any]], labels: list[NDArray[np.bool_]]) -> tuple[Any, Any]:
    """Each record's windows and whether they are AF, joined. A study needs both kinds."""
    is_af = np.concatenate(labels)
    if is_af.all() or not is_af.any():
        raise SetupError("too little of afdb is here: run `cosen data afdb`")
    return np.concatenate(rows), is_af


def in_rhythm(recording: Recording, *rhythms: str) -> NDArray[np.bool_]:
    """Whether each interval has one of these rhythms; none does in a record without marks."""
    if recording.rhythm_labels is None:
        return np.zeros(len(recording.intervals_ms), np.bool_)
    return recording.rhythm_labels.among(*rhythms)
