"""The veto's evaluation as plain-text tables, from the same dictionary that is printed as JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

from cosen._util.formatting.columns import grid

Results = Mapping[str, Any]

_HEADS = {"paper_bare": "paper, no guards", "context_throughout": "context, at all"}


def describe(results: Results) -> str:
    """Every table for which there are results."""
    parts = [
        _shares(
            "The veto on the protocols (CI: confidence interval)",
            results["protocols"],
            intervals=True,
        ),
        _shares("Whole device: episodes detected in AF that get no shock", results["device"]),
        _roc(results["roc"]),
    ]
    if validated := results["cross_validation"]:
        title = (
            f"Cross-validated by subject: the folds choose onset_percent "
            f"{', '.join(map(str, validated['chosen_by_fold']))}; "
            f"all subjects choose {validated['chosen_on_all']}"
        )
        parts += [_shares(title, validated["rows"], intervals=True), _sweep(validated)]
    if results["stress"]:
        title = "Harder VT/VF: withheld at any beat from the 30th on (last column: at all of them)"
        parts.append(_shares(title, results["stress"]))
    return "\n\n".join(parts)


def _span(interval: Sequence[float] | None) -> str:
    return "" if interval is None else f"{100 * interval[0]:.1f}-{100 * interval[1]:.1f}%"


def _count(share: Results) -> str:
    hits, trials = share["hits"], share["trials"]
    return f"{hits:,}/{trials:,} {hits / trials:.1%}" if trials else "none"


def _shares(title: str, table: Results, intervals: bool = False) -> str:
    names = next(iter(table.values()))["shares"]
    rows = [["", *(_HEADS.get(name, name) for name in names)]]
    for row in table.values():
        shares = row["shares"].values()
        rows.append([row["title"], *map(_count, shares)])
        if intervals:
            rows.append(["  95% CI, exact", *(_span(share["exact"]) for share in shares)])
            rows.append(["  95% CI by subject", *(_span(share["by_subject"]) for share in shares)])
    return grid(title, [row for row in rows if any(row[1:])])


def _roc(measures: Results) -> str:
    rows = [["AF when", "ROC area", "95% CI by subject", "AF called AF", "VT/VF called VT/VF"]]
    for measure in measures.values():
        interval = "-".join(f"{end:.2f}" for end in measure["area_by_subject"] or ())
        rates = (f"{measure[key]:.1%}" for key in ("sensitivity", "specificity"))
        rows.append([measure["title"], f"{measure['area']:.3f}", interval, *rates])
    return grid("Fast AF against VT/VF on 9 intervals", rows)


def _sweep(validated: Results) -> str:
    rows = [["onset_percent", *validated["rows"]]]
    rows += [[str(p), *(f"{n:,}" for n in by.values())] for p, by in validated["sweep"].items()]
    return grid("Trials that count at each value, on all subjects", rows)
