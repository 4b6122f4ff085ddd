"""Programmings and discriminators of your choice on the veto's protocols, side by side."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cosen import icd
from cosen._util import plugins
from cosen._util.formatting.columns import grid
from cosen.ecg.faults import runs
from cosen.errors import InputError, SetupError
from cosen.evaluation import comparison, datasets
from cosen.evaluation.comparison import Scored
from cosen.evaluation.ecg.marks import VENTRICULAR
from cosen.evaluation.veto import protocols
from cosen.evaluation.veto.protocols import Intervals, Protocol, Source
from cosen.io import Recording, find
from cosen.reading import read

Result = dict[str, Any]
Settings = Mapping[str, Any]

#: A labelled VT or VF needs this many intervals, and is cut after the second number of them, about
#: where a device would detect it. It keeps as many intervals before its end as mvtdb's series have.
_FEWEST, _DETECTED_AFTER, _SERIES = 9, 30, 1024
_MVTDB_NAME = re.compile(r"(.+)_v[tf]\d*")
#: Therapy this many intervals after an episode of fast AF still belongs to it, since a charge ends.
_AFTER_AF = 32
_TITLES = {"af": "Fast AF not spared", "af_330": "Fast AF not spared, at 330 ms"}


def _ventricular_series(recording: Recording, name: str) -> Iterator[Source]:
    x, labels = recording.intervals_ms.astype(np.int64), recording.rhythm_labels
    assert labels is not None
    is_ventricular = np.isin(labels.names, list(VENTRICULAR))[labels.index]
    for start, end in runs(is_ventricular).tolist():
        if end - start >= _FEWEST:
            series = x[: min(end, start + _DETECTED_AFTER)][-_SERIES:]
            yield Source(f"{name}@{start}", name, 0, series, np.zeros(len(series), np.bool_))


def _labelled(
    inputs: Sequence[Path], unusable: dict[str, str]
) -> tuple[list[Source], list[Source]]:
    """The VT and VF series, and the recordings with AF, among a user's files."""
    episodes: list[Source] = []
    holters = []
    for given in inputs:
        is_set = str(given) in datasets.DATASETS and not given.exists()
        for path in datasets.records(str(given)) if is_set else find([given]):
            try:
                recording = read(path)
            except (InputError, SetupError) as error:
                unusable[str(path)] = str(error)
                continue
            name, x = (
                f"{path.parent.name}/{recording.name}",
                recording.intervals_ms.astype(np.int64),
            )
            if recording.reference_af is not None:
                episodes += _ventricular_series(recording, name)
                holters.append(Source(name, name, 0, x, recording.reference_af))
            elif (named := _MVTDB_NAME.fullmatch(name)) and len(x) >= _FEWEST:
                episodes.append(Source(name, named[1], 0, x, np.zeros(len(x), np.bool_)))
            elif not (is_set and str(given) == "mvtdb"):  # whose other series are baselines
                unusable[str(path)] = "it has no rhythm labels, and is not named as NAME_vt1 is"
    return episodes, holters


def _protocols(inputs: Sequence[Path], unusable: dict[str, str]) -> dict[str, Protocol]:
    if inputs:
        episodes, holters = _labelled(inputs, unusable)
        for_splices, found = holters, []
    else:
        episodes, for_splices = protocols.load_episodes(), protocols.load_holters("ltafdb")
        holters = for_splices + (protocols.load_holters("afdb") if datasets.present("afdb") else [])
        found = [protocols.sudden_deaths(unusable)]
    ventricular = []
    with suppress(SetupError):  # with no AF to splice VT onto, the last of them is left out
        for protocol in protocols.ventricular(episodes, for_splices):
            ventricular.append(protocol)
    af = [
        protocols.spared_af(k, _TITLES[k], holters, ms) for k, ms in (("af", 400), ("af_330", 330))
    ]
    return {each.key: each for each in (*ventricular, *found, *af) if each.cases}


def _scored(protocol: Protocol, failed: Iterable[bool], words: tuple[str, str]) -> list[Scored]:
    """`words` say what happened in a trial that passed, and in one that failed."""
    seen: dict[str, int] = {}
    found = []
    for source, fails in zip(protocol.sources, failed, strict=True):
        number = seen[source.name] = seen.get(source.name, 0) + 1
        found.append(Scored(f"{source.name}#{number}", source.subject, fails, words[fails]))
    return found


def _by_the_veto(protocol: Protocol, settings: Settings) -> list[Scored]:
    counts = protocol.outcomes(partial(icd.withhold, **settings))
    if protocol.is_af:
        return _scored(protocol, (~counts).tolist(), ("withheld", "let through"))
    return _scored(protocol, counts.tolist(), ("let through", "withheld"))


def _therapies(intervals_ms: Intervals, settings: Settings) -> Intervals:
    events = icd.simulate(intervals_ms, **{"detector": "holter12", **settings})
    return np.array([event.beat for event in events if event.kind in ("burst", "shock")], np.int64)


def _by_the_device(protocol: Protocol, settings: Settings) -> list[Scored]:
    """Whether detection, the veto and therapy together treat each trial."""
    treated = []
    for case in protocol.cases:
        beats = _therapies(case.intervals_ms, settings)
        treated += [np.any((beats >= t[0]) & (beats <= t[-1] + _AFTER_AF)) for t in case.trials]
    failed = [bool(each) == protocol.is_af for each in treated]
    words = ("not treated", "treated") if protocol.is_af else ("treated", "not treated")
    return _scored(protocol, failed, words)


def compare(
    inputs: Iterable[str | os.PathLike[str]] = (),
    *,
    versus: Sequence[Settings] = (),
    say: Callable[[str], None] = lambda _: None,
    **settings: Any,
) -> Result:
    """Score one programming on the protocols, and compare others with it in the same trials.

    Args:
        inputs: Labelled recordings, folders of them, or names of public sets. By default it takes
            mvtdb and ltafdb, with afdb and sddb if they are here.
        versus: For each further arm, the settings that differ from the first arm's.
        say: It is told the title of each row as that begins.
        settings: Keyword arguments of `cosen.icd.simulate`, such as `program` and `discriminator`.

    Returns:
        What `cosen evaluate veto --versus ... --json` prints: `arms`, `comparisons` and `unusable`.
    """
    unusable: dict[str, str] = {}
    paths = [Path(inputs)] if isinstance(inputs, str | os.PathLike) else list(map(Path, inputs))
    found = _protocols(paths, unusable)
    if not found:
        causes = "".join(f"; {name}: {why}" for name, why in list(unusable.items())[:1])
        raise InputError(f"these recordings hold no labelled VT, VF or fast AF{causes}")
    rows = {key: (protocol, _by_the_veto) for key, protocol in found.items()}
    for key, title in (("going_on", "VT/VF of any rate not treated"), ("af", "fast AF treated")):
        if key in found:
            rows[f"device_{key}"] = (
                replace(found[key], title=f"Whole device: {title}"),
                _by_the_device,
            )
    arms = [settings, *({**settings, **changes} for changes in versus)]
    names = [plugins.in_words(arm) or "the defaults" for arm in arms]
    results: Result = {
        "arms": [
            {"name": name, "settings": {k: plugins.name_of(v) for k, v in arm.items()}, "rows": {}}
            for name, arm in zip(names, arms, strict=True)
        ],
        "comparisons": [{"first": names[0], "other": name, "rows": {}} for name in names[1:]],
        "unusable": unusable,
    }
    for key, (protocol, judge) in rows.items():
        say(protocol.title)
        scored = [judge(protocol, arm) for arm in arms]
        for arm, trials in zip(results["arms"], scored, strict=True):
            arm["rows"][key] = {"title": protocol.title, **comparison.failures(trials)}
        for compared, trials in zip(results["comparisons"], scored[1:], strict=True):
            compared["rows"][key] = comparison.compare(protocol.title, scored[0], trials)
    return results


def describe(results: Mapping[str, Any]) -> str:
    """The result of `compare` as text."""
    arms = results["arms"]
    lines = [["", "", *(cell for arm in arms for cell in ("", arm["name"]))]]
    for key, row in arms[0]["rows"].items():
        cells = (comparison.cells(arm["rows"][key]) for arm in arms)
        lines.append([key, row["title"], *(cell for pair in cells for cell in pair)])
    title = "From RR intervals alone: failures, with 95% confidence intervals by patient"
    table = grid(title, lines, names=2)
    return "\n\n".join([table, *map(comparison.describe, results["comparisons"])])
