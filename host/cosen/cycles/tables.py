"""A report as text for a terminal, or as Markdown."""

import re
from collections.abc import Iterator
from typing import Any

from cosen._util.formatting.columns import aligned
from cosen.cycles.bound import ASSUMPTIONS
from cosen.cycles.report import Report
from cosen.targets.arm.image import SOURCE_OF

Table = list[list[str]]  # the first row is the heading

_WORDS = {
    "_single": ", one window alone",
    "_textbook_integer": ", textbook in integers",
    "_textbook_float": ", textbook in float",
    "beat_": "beat with ",
}
_TITLES = {
    "icd9": "icd9, sliding",
    "holter12": "holter12, sliding",
    "value": "value in Q12",
    "beat": "whole beat",
    "sense": "ECG sensing, a sample",
    "second": "a second of ECG",
    "second_vf": "a second of synthetic VF",
    "second_noise": "a second of synthetic noise",
    "second_recorded_vf": "a second of recorded VF",
    "second_recorded_noise": "a second of recorded noise",
    "block": "a block of 32 ms",
    "trend": "trend, a beat",
}
_GROUPS = {"pipeline": "this pipeline, from {}", "sets": "{} set", "modules": "{}"}


def _title(work: str) -> str:
    for part, words in _WORDS.items():
        work = work.replace(part, words)
    return _TITLES.get(work, work)


def _figure(report: Report, path: str) -> str:
    """A number, with its change if the report was compared with another."""
    value: Any = report
    for key in path.split("."):
        value = value.get(key) if value else None
    if value is None:
        return "-"
    change = round(report.get("changes", {}).get(path, 0))
    return f"{value:,.0f}" + (f" ({change:+,})" if change else "")


def _cycles(report: Report) -> Table:
    def row(title: str, path: str) -> list[str]:
        def bounds(key: str) -> str:
            return "-".join(_figure(report, f"m4.{path}.{b}.{key}") for b in ("least", "most"))

        m0plus = (_figure(report, f"m0plus.{path}.{key}") for key in keys)
        return [title, *m0plus, bounds("mean"), bounds("worst")]

    keys = ("instructions", "mean", "p99", "worst", "bound")
    table = [
        ["Work", "Instr.", "M0+ mean", "M0+ p99", "M0+ worst", "M0+ bound", "M4 mean", "M4 worst"]
    ]
    for work, summary in (report.get("m0plus") or report["m4"]).items():
        table.append(row(_title(work), work))
        if work in ("beat", "second"):
            table += [
                row(f"- {SOURCE_OF.get(name, name)}", f"{work}.stages.{name}")
                for name, stage in summary["stages"].items()
                if stage["instructions"] or work == "beat"
            ]
    filled = [i for i in range(len(table[0])) if any(row[i].strip("-") for row in table[1:])]
    return [[row[i] for i in filled] for row in table]


def _memory(report: Report) -> Table:
    cores, columns = (
        {"m0plus": "M0+", "m4": "M4"},
        {"flash": "flash", "ram": "RAM", "stack": "stack"},
    )
    return [
        ["Bytes", *(f"{core} {column}" for core in cores.values() for column in columns.values())],
        *(
            [
                _GROUPS[group].format(SOURCE_OF.get(name, name)),
                *(
                    _figure(report, f"memory.{c}.{group}.{name}.{k}")
                    for c in cores
                    for k in columns
                ),
            ]
            for group in _GROUPS
            for name in report["memory"]["m0plus"].get(group, ())
        ),
    ]


def _budgets(report: Report) -> Table:
    return [
        ["Budget", "Limit", "Measured", "Met"],
        *(
            [b["name"], f"{b['limit']:,}", _figure(report, b["name"]), "yes" if b["met"] else "NO"]
            for b in report["budgets"]
        ),
    ]


def _classifier(shares: dict[str, float]) -> str:
    each = ", ".join(f"{share:.0%} for {_title(work)}" for work, share in shares.items())
    return f"The share of seconds in which the rhythm classifier ran: {each}."


def _firmware(found: dict[str, Any]) -> str:
    part = found["part"]
    return (
        f"The whole {found['board']} firmware, in Renode (an emulator): "
        f"{found['instructions']:,.0f} instructions and {found['wake_ups']:.0f} wake-ups a second, "
        f"or about {found['cycles']:,} cycles.\n"
        f"At {part['run_ua_per_mhz']:g} uA/MHz, {part['sleep_ua']:g} uA asleep and "
        f"{part['front_end_ua']:g} uA in the front end, that is {found['current_ua']:.0f} uA, or "
        f"{found['battery_days']:,.0f} days on "
        f"{part['battery_mah']:g} mAh.\nThis is {found['caveat']}."
    )


def _lines(table: Table, markdown: bool) -> Iterator[str]:
    for number, cells in enumerate(aligned(table)):
        yield f"| {' | '.join(cells)} |" if markdown else "  ".join(cells)
        if markdown and number == 0:
            title, *rest = ("-" * (len(cell) + 1) for cell in cells)
            yield f"|{title}-|{''.join(f'{rule}:|' for rule in rest)}"


def render(report: Report, name: str, *, markdown: bool = False) -> str:
    """`name` is the recording's, on one line."""
    if markdown:
        name = re.sub(r"[\\`*_\[\]<>&|~!#$:@]", r"\\\g<0>", name)
    duty, rounds = report["duty_cycle"], report["search_rounds"]
    search = (
        f" and of a search of {rounds:,} rounds (none for the textbook forms)" if rounds else ""
    )
    tables = [
        _cycles(report),
        *([_memory(report)] if report["memory"] else []),
        *([_budgets(report)] if "budgets" in report else []),
    ]
    first, *rest = ("\n".join(_lines(table, markdown)) for table in tables)
    shares = {"m0plus": "{:.3g}% on the M0+", "m4": "at most {:.3g}% on the M4"}
    bound = f"The bound holds for any input. It assumes {ASSUMPTIONS}."
    if "elf" in report:
        bound = f"The image is your own (SHA-256 {report['elf']['sha256']}), so it has no bound."
    return "\n\n".join(
        [
            f"Cycles on {name} ({report['intervals']:,} intervals), "
            f"built by {report['compiler']}.\n"
            f"This is {report['model']}.\n"
            f"Worst is the largest of the recording{search}.\n{bound}",
            first,
            f"Duty cycle at {report['clock_hz'] / 1e6:g} MHz: "
            f"{', '.join(shares[core].format(100 * share) for core, share in duty.items())}.",
            *([_classifier(report["classifier"])] if report.get("classifier") else []),
            *([_firmware(report["firmware"])] if "firmware" in report else []),
            *rest,
        ]
    )
