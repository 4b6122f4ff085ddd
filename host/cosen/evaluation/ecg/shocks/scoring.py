"""Runs devices through the cases of each row, and counts the failures."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from cosen._util import batch
from cosen.errors import InputError, SetupError
from cosen.evaluation.comparison import Scored, compare, failures
from cosen.evaluation.ecg.shocks.cases import Action, Case, Device, Response
from cosen.evaluation.ecg.shocks.records import Corpus, Record
from cosen.evaluation.ecg.shocks.rows import CONTROL, ROWS, Maker

Result = dict[str, Any]


@dataclass(frozen=True)
class Outcome:
    """How one device did in one case.

    Attributes:
        shock_s: From the onset to the shock that decided the case, if there was one.
        counted: False for a control, and for a case whose control failed.
        failure: What went wrong with the device itself, such as a hang or a reset.
    """

    row: str
    case: str
    patient: str
    kind: str
    onset_s: float
    shock_due: bool
    shock_s: float | None
    counted: bool
    events: Sequence[Action] = field(repr=False)
    failure: str | None = None

    @property
    def passed(self) -> bool:
        return self.shock_due == (self.shock_s is not None)

    @property
    def shock_reason(self) -> str | None:
        """The reason of the charge before that shock, if it has one; None if no shock came."""
        if self.shock_s is None:
            return None
        until_ms = round(1000 * (self.onset_s + self.shock_s))
        charges = [e for e in self.events if e.kind == "charge" and e.time_ms <= until_ms]
        return charges[-1].reason if charges else ""

    @property
    def why(self) -> str:
        """The reason of the shock, or else the device's last reason for giving none."""
        if (reason := self.shock_reason) is not None:
            return f"shock: {reason}" if reason else "shock"
        if self.failure:
            return self.failure
        since_onset = [event for event in self.events if event.time_ms >= 1000 * self.onset_s]
        for kind in ("refused", "limit", "veto", "abort", "charge"):
            among = since_onset if kind in ("abort", "charge") else self.events
            if found := [event for event in among if event.kind == kind]:
                return f"{kind}: {found[-1].reason}"
        return "no shock" if since_onset or not self.shock_due else "not detected"


def judge(row: str, case: Case, response: Response, counted: bool = True) -> Outcome:
    """The outcome of a case. Where a shock is due, only the events up to then are kept."""
    events = list(response.events)
    if case.shock_by_ms is not None:
        ended = [e.time_ms for e in events if e.kind == "end" and e.time_ms < case.onset_ms]
        since_ms = max(ended, default=-1)
        events = [event for event in events if since_ms < event.time_ms < case.shock_by_ms]
    from_ms = 0 if case.shock_by_ms is None else case.onset_ms
    shock_ms = next((e.time_ms for e in events if e.kind == "shock" and e.time_ms >= from_ms), None)
    return Outcome(
        row=row,
        case=case.name,
        patient=case.patient,
        kind=case.kind,
        onset_s=case.onset_ms / 1000,
        shock_due=case.shock_by_ms is not None,
        shock_s=None if shock_ms is None else (shock_ms - case.onset_ms) / 1000,
        counted=counted and case.kind != CONTROL,
        events=events,
        failure=response.failure,
    )


def outcomes_of(row: str, cases: Iterable[Case], device: Device) -> Iterator[Outcome]:
    """A device's outcomes. Consecutive cases with one ECG and one programming share one run."""
    passed: dict[str | None, bool] = {None: True}
    last, response = None, Response(())
    for case in cases:
        if last is None or case.ecg is not last.ecg or case.settings != last.settings:
            last, response = case, device.respond(case)
        outcome = judge(row, case, response, passed[case.control])
        passed[case.name] = outcome.passed
        yield outcome


def _work(corpus: Corpus, rows: Iterable[str]) -> dict[Path, dict[str, Maker]]:
    """For each record, the rows that it serves."""
    work: dict[Path, dict[str, Maker]] = {}
    for row in rows:
        if row not in ROWS:
            raise InputError(f"there is no row {row!r}: choose from {', '.join(ROWS)}")
        for use, maker in ROWS[row].makers.items():
            for path in getattr(corpus, use):
                work.setdefault(path, {}).setdefault(row, maker)
    return work


def find_case(corpus: Corpus, row: str, name: str, channel: str | int = 1, seed: int = 0) -> Case:
    """The case of this name, exactly as `run` makes it."""
    for path, makers in _work(corpus, [row]).items():
        if name.startswith(path.name):
            for case in makers[row](Record(path, channel), seed):
                if case.name == name:
                    return case
    raise InputError(f"the row {row!r} has no case {name!r}")


def run(
    corpus: Corpus,
    devices: Sequence[Device],
    rows: Iterable[str] = ROWS,
    *,
    channel: str | int = 1,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> tuple[list[list[Outcome]], dict[str, str]]:
    """Each device's outcomes in the same cases, and why each record that was left out is unusable.

    An error of a device, such as a wrong setting, is raised.
    """
    work, unusable = _work(corpus, rows), dict(corpus.unusable)

    def score(path: Path) -> list[list[Outcome]]:
        record = Record(path, channel)
        found: list[list[Outcome]] = [[] for _ in devices]
        for row, maker in work[path].items():
            try:
                cases = list(maker(record, seed))
            except (InputError, SetupError) as error:
                unusable[record.name] = str(error)
                continue
            for outcomes, device in zip(found, devices, strict=True):
                outcomes += outcomes_of(row, cases, device)
        return found

    arms: list[list[Outcome]] = [[] for _ in devices]
    for done, found in enumerate(batch.each(score, list(work), workers or batch.cores()), 1):
        if isinstance(found, InputError):
            raise found
        for arm, outcomes in zip(arms, found, strict=True):
            arm += outcomes
        progress(done, len(work))
    return arms, dict(sorted(unusable.items()))


def _scored(outcome: Outcome) -> Scored:
    wait_s = outcome.shock_s if outcome.shock_due else None
    return Scored(outcome.case, outcome.patient, not outcome.passed, outcome.why, wait_s)


def _counts(outcomes: Sequence[Outcome]) -> Result:
    scored = list(map(_scored, outcomes))
    waits_s = [each.seconds for each in scored if each.seconds is not None]
    median_s = round(float(np.median(waits_s)), 3) if waits_s else None
    return {**failures(scored), "median_shock_s": median_s}


def described(outcome: Outcome) -> Result:
    """An outcome for JSON, with its events."""
    return {
        "case": outcome.case,
        "kind": outcome.kind,
        "onset_s": outcome.onset_s,
        "shock_s": outcome.shock_s,
        "why": outcome.why,
        "events": [event._asdict() for event in outcome.events],
    }


def compared(first: Sequence[Outcome], other: Sequence[Outcome]) -> dict[str, Result]:
    """For each row, `comparison.compare` on the cases that count for both devices."""
    rows = {}
    for name, row in ROWS.items():
        pairs = [
            list(map(_scored, pair))
            for pair in zip(first, other, strict=True)
            if pair[0].row == name and pair[0].counted and pair[1].counted
        ]
        if pairs:
            rows[name] = compare(row.title, *zip(*pairs, strict=True))
    return rows


def by_row(outcomes: Sequence[Outcome]) -> dict[str, Result]:
    """For each row that has cases: its counts, those of each kind, and the cases that failed."""
    rows = {}
    for name, row in ROWS.items():
        if counted := [each for each in outcomes if each.row == name and each.counted]:
            kinds = dict.fromkeys(each.kind for each in counted if each.kind)
            rows[name] = {
                "title": row.title,
                **_counts(counted),
                "kinds": {k: _counts([each for each in counted if each.kind == k]) for k in kinds},
                "shock_s": {each.case: each.shock_s for each in counted},
                "failures": [described(each) for each in counted if not each.passed],
                "device_failures": {each.case: each.failure for each in counted if each.failure},
            }
    return rows
