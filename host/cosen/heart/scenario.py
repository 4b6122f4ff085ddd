"""A trial's patients, episodes and programmings, as a TOML file gives them."""

import os
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from random import Random
from typing import Any

from cosen.errors import InputError
from cosen.heart import toml_file
from cosen.heart.model import Heart
from cosen.heart.patient import Patient, Range, check_trait
from cosen.heart.signals import Recorded
from cosen.heart.story import Stretch
from cosen.native.settings import setting

#: Version 2 added `ends_by_itself`. A file of version 1 means what it always did.
FORMAT_VERSION = 2
STANDARD = Path(__file__).with_name("standard.toml")
MOST_PATIENTS, MOST_EPISODES = 10_000, 1_000_000
_AFTER = Stretch("sinus", 15)  # long enough for a charge that has begun to end in its shock
_DRAWN = ("seconds", "bpm", "ramp_s", "noise_mv", "before_s", "before_bpm")


@dataclass(frozen=True)
class Kind:
    """One [[episodes]] table. `ranges` may hold `Stretch`'s numbers, before_s and before_bpm.

    With `ends_by_itself`, a VT or VF needs no therapy, and any that it gets is unnecessary.
    """

    rhythm: str
    count: int = 1
    before: str = "sinus"
    ranges: Mapping[str, Range] = field(default_factory=dict)
    ends_by_itself: bool = False

    def story(self, values: Mapping[str, float]) -> list[Stretch]:
        """The rhythm before, the episode, and a little after."""
        own: dict[str, Any] = {"seconds": 60, **values}
        before = Stretch(self.before, own.pop("before_s", 90), own.pop("before_bpm", None))
        return [before, Stretch(self.rhythm, **own), _AFTER]


@dataclass(frozen=True)
class Scenario:
    """Episodes are numbered from 0, patient by patient.

    Attributes:
        traits: Ranges of `Patient`'s traits, in place of the population's.
        settings: For every programming.
        programmings: Settings by name; each is compared with the first.
        people: Real recordings that the patients are made of, in turn.
    """

    name: str
    patients: int
    kinds: tuple[Kind, ...]
    traits: Mapping[str, Range] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    programmings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    people: Sequence[Recorded] = ()

    def __post_init__(self) -> None:
        if not 1 <= self.patients <= MOST_PATIENTS:
            raise InputError(f"a trial has 1 to {MOST_PATIENTS:,} patients, not {self.patients:,}")
        if not 1 <= self.episodes <= MOST_EPISODES:
            raise InputError(f"a trial has 1 to {MOST_EPISODES:,} episodes, not {self.episodes:,}")

    @property
    def episodes_each(self) -> int:
        return sum(kind.count for kind in self.kinds)

    @property
    def episodes(self) -> int:
        return self.patients * self.episodes_each

    def kind(self, episode: int) -> Kind:
        """The table that an episode is drawn from."""
        if not 0 <= episode < self.episodes:
            raise InputError(f"there is no episode {episode}: choose 0 to {self.episodes - 1}")
        ends = list(accumulate(kind.count for kind in self.kinds))
        return self.kinds[bisect_right(ends, episode % self.episodes_each)]

    def heart(self, seed: int, episode: int) -> Heart:
        """The heart of one episode, before any therapy. The episode is its second stretch."""
        kind, number = self.kind(episode), episode // self.episodes_each
        recorded = self.people[number % len(self.people)] if self.people else None
        patient = Patient.draw(_seed(f"{seed} patient {number}"), self.traits, recorded)
        values = {
            name: Random(f"{seed} {episode} {name}").uniform(*bounds)
            for name, bounds in kind.ranges.items()
        }
        return Heart(patient, kind.story(values), _seed(f"{seed} episode {episode}"))


def _seed(name: str) -> int:
    return int(Random(name).random() * 2**32)


def load(path: str | os.PathLike[str] = STANDARD) -> Scenario:
    """Read a scenario; by default the standard one, which shows the format."""
    path = Path(path)
    return toml_file.read(path, lambda top: _scenario(path.stem, top))


def _scenario(name: str, top: dict[str, Any]) -> Scenario:
    if (version := top.get("format_version", FORMAT_VERSION)) not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"this cosen reads format_version 1 to {FORMAT_VERSION}, not {version!r}")
    toml_file.table(
        top, "the file", "format_version patients patient settings programmings episodes"
    )
    traits = {
        k: _range(k, v) for k, v in toml_file.table(top.get("patient", {}), "[patient]").items()
    }
    for trait, bounds in traits.items():
        for bound in bounds:
            check_trait(trait, bound)
    programmings = {
        title: _settings(table, f"[programmings.{title}]")
        for title, table in toml_file.table(top.get("programmings", {}), "[programmings]").items()
    }
    if not isinstance(tables := top.get("episodes"), list) or not tables:
        raise InputError("it needs at least one [[episodes]] table")
    kinds = tuple(_kind(table, f"[[episodes]] {k}") for k, table in enumerate(tables, 1))
    settings = _settings(top.get("settings", {}), "[settings]")
    patients = _whole("patients", top.get("patients", 200))
    return Scenario(name, patients, kinds, traits, settings, programmings)


def _kind(value: Any, where: str) -> Kind:
    table = toml_file.table(
        value, where, " ".join(["rhythm", "count", "before", "ends_by_itself", *_DRAWN])
    )
    try:
        if "rhythm" not in table:
            raise InputError("it needs a rhythm")
        ranges = {name: _range(name, table[name]) for name in _DRAWN if name in table}
        count = _whole("count", table.get("count", 1))
        if not isinstance(ends := table.get("ends_by_itself", False), bool):
            raise InputError(f"ends_by_itself must be true or false, not {ends!r}")
        if ends and table["rhythm"] not in ("vt", "vf"):
            raise InputError("ends_by_itself is for vt and vf; no other rhythm needs therapy")
        kind = Kind(table["rhythm"], count, table.get("before", "sinus"), ranges, ends)
        for end in 0, 1:
            kind.story({name: bounds[end] for name, bounds in ranges.items()})
        if kind.before in ("vt", "vf"):
            raise InputError("the rhythm before cannot be one that is to be treated")
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    return kind


def _settings(value: Any, where: str) -> dict[str, Any]:
    for name, chosen in toml_file.table(value, where).items():
        if name != "program":  # which is checked when it is loaded
            setting(name).number(chosen)
    return dict(value)


def _whole(name: str, value: Any) -> int:
    if type(value) is not int or value < 1:
        raise InputError(f"{name} must be a whole number from 1, not {value!r}")
    return value


def _range(name: str, value: Any) -> Range:
    pair = value if isinstance(value, list) else [value, value]
    if len(pair) != 2 or any(type(v) not in (int, float) for v in pair) or not pair[0] <= pair[1]:
        raise InputError(f"{name} must be a number or [low, high], not {value!r}")
    return pair[0], pair[1]
