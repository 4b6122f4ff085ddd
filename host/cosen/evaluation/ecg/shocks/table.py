"""The whole table for one arm or several, as a result and as text."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from cosen._util.formatting.columns import grid
from cosen._util.formatting.phrases import printable
from cosen.errors import InputError
from cosen.evaluation import comparison, datasets
from cosen.evaluation.ecg.shocks import beside, records, scoring
from cosen.evaluation.ecg.shocks.devices import Cosen, Own
from cosen.evaluation.ecg.shocks.records import Corpus
from cosen.evaluation.ecg.shocks.rows import ROWS
from cosen.heart import own

Result = dict[str, Any]

#: The rows that judge one part of cosen on a public set, and not a whole device.
PART_ROWS = ("sddb", "beats")


def evaluate(
    inputs: Corpus | Iterable[str | os.PathLike[str]] = (),
    *,
    versus: Sequence[Mapping[str, Any]] = (),
    rows: Sequence[str] = (*ROWS, *PART_ROWS),
    channel: str | int = 1,
    seed: int = 0,
    progress: Callable[[int, int], None] = lambda done, total: None,
    **settings: Any,
) -> Result:
    """Score the whole device, and compare it with others in the same cases.

    Args:
        inputs: WFDB records, folders of them, or names of public sets. By default it takes all the
            public sets that are here.
        versus: For each further arm, the settings that differ from the first arm's.
        rows: Some of `ROWS` and `PART_ROWS`.
        seed: Fixes the faults and the constructed rhythms.
        progress: It is told how many records are done, and of how many.
        settings: Keyword arguments of `cosen.icd.simulate`, such as `program` and `discriminator`.
            `cross_validated=True` gives each patient weights that were fitted without them.
            `device` is anything that `cosen.heart.own.load` takes, and runs in place of cosen.

    Returns:
        What `cosen evaluate shocks --json` prints: `arms`, `comparisons`, `unusable` and `absent`.
    """
    if unknown := [row for row in rows if row not in (*ROWS, *PART_ROWS)]:
        raise InputError(f"there is no row {unknown[0]!r}: choose {', '.join([*ROWS, *PART_ROWS])}")
    corpus = inputs if isinstance(inputs, Corpus) else Corpus.named(inputs)
    with own.opened([settings, *({**settings, **changes} for changes in versus)]) as arms:
        devices = list(map(device_for, arms))
        # A user's code may keep state, so it is never called from two threads.
        alone = any(arm.keys() & {"device", "discriminator"} for arm in arms)
        outcomes, unusable = scoring.run(
            corpus,
            devices,
            [row for row in rows if row in ROWS],
            channel=channel,
            seed=seed,
            workers=1 if alone else None,
            progress=progress,
        )
    results: Result = {
        "arms": [
            {"name": device.name, "settings": own.shown(arm), "rows": scoring.by_row(found)}
            for device, arm, found in zip(devices, arms, outcomes, strict=True)
        ],
        "comparisons": [
            {"first": devices[0].name, "other": device.name}
            | {"rows": scoring.compared(outcomes[0], found)}
            for device, found in zip(devices[1:], outcomes[1:], strict=True)
        ],
    }
    for device, arm in zip(devices, results["arms"], strict=True):
        if corpus.public and "sddb" in rows and isinstance(device, Cosen):
            arm["sudden_deaths"] = beside.sudden_deaths(unusable, **device.settings)
    if corpus.public and "beats" in rows:
        results["beats"] = beside.sensing(channel, unusable)
    absent = [name for name in records.SETS if corpus.public and not datasets.present(name)]
    return results | {"seed": seed, "unusable": unusable, "absent": absent}


def device_for(settings: Mapping[str, Any]) -> Cosen | Own:
    """The device under test that an arm's settings describe."""
    rest = {key: value for key, value in settings.items() if key != "cross_validated"}
    if "device" in rest:
        return Own(own.load(rest.pop("device")), rest)
    return Cosen(rest, bool(settings.get("cross_validated")))


def _failures_table(arms: Sequence[Result]) -> str:
    lines = [["", "", *(cell for arm in arms for cell in ("", arm["name"]))]]
    for name, row in ROWS.items():
        found = [arm["rows"].get(name, {}) for arm in arms]
        if not any(found):
            continue
        lines.append(
            [name, row.title, *(cell for each in found for cell in comparison.cells(each))]
        )
        for kind in dict.fromkeys(kind for each in found for kind in each.get("kinds", ())):
            cells = (comparison.cells(each.get("kinds", {}).get(kind)) for each in found)
            lines.append(["", f"  {kind}", *(cell for pair in cells for cell in pair)])
        if any(waits_s := [each.get("median_shock_s") for each in found]):
            cells = (["", "-" if wait_s is None else f"{wait_s:.1f} s"] for wait_s in waits_s)
            lines.append(["", "  median time to the shock", *(c for pair in cells for c in pair)])
    deaths = [arm.get("sudden_deaths") for arm in arms]
    if any(each and each["records"] for each in deaths):
        cells = ([f"{d['withheld']} of {d['records']}" if d else "-", ""] for d in deaths)
        title = "Withheld in VF, RR intervals alone"
        lines.append(["sddb", title, *(cell for pair in cells for cell in pair)])
    title = "The whole device, from ECG to shock: failures (95% confidence interval by patient)"
    return grid(title, lines, names=2) if lines[1:] else ""


def _device_failures(arm: Result) -> str:
    found = [
        f"  {name}:{case}: {failure}"
        for name, row in arm["rows"].items()
        for case, failure in row["device_failures"].items()
    ]
    lines = [f"{arm['name']} hung or reset in {len(found):,} cases, such as", *found[:4]]
    return "\n".join(map(printable, lines)) if found else ""


def _listing(arm: Result) -> str:
    lines = []
    for name, row in arm["rows"].items():
        for each in row["failures"]:
            at = "" if each["shock_s"] is None else f"at {each['onset_s'] + each['shock_s']:.0f} s"
            lines.append([f"{name}:{each['case']}", each["why"], at])
    title = f"The cases that fail under {printable(arm['name'])}"
    return grid(title, lines, names=3) if lines else ""


def _sensing(sets: Mapping[str, Result]) -> str:
    lines = [["", "Records", "Se", "+P", "False AF"]]
    for name, row in sets.items():
        false_af = f"{row['af_share']:.1%}" if name == "nstdb" else "-"
        shares = f"{row['sensitivity']:.2%}", f"{row['ppv']:.2%}"
        lines.append([name, str(row["records"]), *shares, false_af])
    return grid("Beats that cosen senses", lines) if sets else ""


def describe(results: Mapping[str, Any], failures: bool = False) -> str:
    """The result of `evaluate` as text, with each case that fails if `failures` is set."""
    arms, absent = results["arms"], " ".join(results["absent"])
    parts = [
        *map(_listing, arms if failures else ()),
        _failures_table(arms),
        *map(_device_failures, arms),
        *map(comparison.describe, results["comparisons"]),
        _sensing(results.get("beats", {})),
        f"For the whole table, run `cosen data {absent} --signals`." if absent else "",
        "All of this is surface ECG. The faults, and the rows vt and af, are constructed.",
    ]
    return "\n\n".join(filter(None, parts))


def describe_case(case: Mapping[str, Any]) -> str:
    """One case's events, from what `scoring.described` gives."""
    lines = [[e["kind"], e["reason"], f"{e['time_ms'] / 1000:.1f} s"] for e in case["events"]]
    title = printable(f"{case['case']}, with its onset at {case['onset_s']:.1f} s: {case['why']}")
    return grid(title, lines, names=2)
