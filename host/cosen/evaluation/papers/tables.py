"""A paper's outcomes as text, Markdown or JSON."""

import math
from collections.abc import Sequence
from typing import Any

from cosen._util.formatting.phrases import printable
from cosen.evaluation.papers import Outcome
from cosen.evaluation.papers.model import Figure, Paper

_HEADS = ("Figure", "Published", "Ours", "Allowed", "Outcome")


def cells(figure: Figure) -> tuple[str, str, str, str, str]:
    ours = "-" if math.isnan(figure.ours) else f"{figure.ours:,.{figure.digits}f}"
    if figure.published is None:
        return figure.title, "", ours, "", ""
    allowed = "" if figure.within is None else f"{float(f'{figure.within:.2g}'):g}"
    return figure.title, f"{figure.published:,g}", ours, allowed, figure.status


def heading(outcome: Outcome) -> str:
    if outcome.skipped:
        return f"{outcome.title}: skipped, since {printable(outcome.skipped)}"
    records = ", ".join(f"{name} {count}" for name, count in outcome.records.items())
    return outcome.title + (f" (records: {records})" if records else "")


def text(paper: Paper, outcomes: Sequence[Outcome]) -> str:
    def line(title: str, published: str, ours: str, allowed: str, status: str) -> str:
        return f"    {title:<52}{published:>9}  {ours:>9}  {allowed:>7}  {status}".rstrip()

    lines = [paper.title, line("", *_HEADS[1:])]
    for outcome in outcomes:
        lines += [f"  {heading(outcome)}", *(line(*cells(f)) for f in outcome.findings.figures)]
    return "\n".join(lines)


def markdown(paper: Paper, outcomes: Sequence[Outcome]) -> str:
    rows: list[Sequence[str]] = [_HEADS, ("---", "---:", "---:", "---:", "---")]
    for outcome in outcomes:
        rows.append((f"**{heading(outcome)}**", "", "", "", ""))
        rows += map(cells, outcome.findings.figures)
    return f"## {paper.title}\n\n" + "\n".join(f"| {' | '.join(row)} |" for row in rows)


def as_json(paper: Paper, outcomes: Sequence[Outcome]) -> dict[str, Any]:
    studies = [
        {
            "title": outcome.title,
            "records": outcome.records,
            "skipped": outcome.skipped,
            "figures": [figure.as_json() for figure in outcome.findings.figures],
        }
        for outcome in outcomes
    ]
    return {"key": paper.key, "title": paper.title, "studies": studies}
