"""The keys that `cosen evaluate shocks --json` has had since before its table of rows."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from cosen._util import batch
from cosen.errors import InputError
from cosen.evaluation.ecg import marks
from cosen.evaluation.ecg.shocks import records, rules, waveform_arms
from cosen.evaluation.ecg.shocks.records import Corpus

Result = dict[str, Any]


def _usable(job: Callable[[Path], Result], paths: Iterable[Path]) -> list[Result]:
    """The table has already told of each record that cannot be read."""
    found = batch.each(job, list(paths), batch.cores())
    return [result for result in found if not isinstance(result, InputError)]


def _annotated(corpus: Corpus) -> list[Path]:
    return [path for path in (*corpus.marked, *corpus.harmless) if not marks.has_alarms(path)]


def by_rule(corpus: Corpus, channel: str | int = 1) -> Result:
    """Each episode under each rule of the veto. Of the public sets, only vfdb marks VT."""
    paths = records.with_signals("vfdb") if corpus.public else _annotated(corpus)
    return rules.summarise(_usable(lambda path: rules.score(path, channel), paths))


def by_waveform(corpus: Corpus, table: Result, channel: str | int = 1) -> Result:
    """The key `device`. `table` is what `evaluate` gave for the same corpus, at the defaults."""
    noises, icu = records.noises(), filter(marks.has_alarms, corpus.harmless)
    found = waveform_arms.summarise(
        _usable(lambda path: waveform_arms.score_marked(path, channel, noises), _annotated(corpus)),
        _usable(lambda path: waveform_arms.score_icu(path, channel), icu),
    )
    if corpus.public:
        found["sudden_deaths"] = table["arms"][0]["sudden_deaths"]
        found |= {key: table[key] for key in ("beats", "absent")}
    return found
