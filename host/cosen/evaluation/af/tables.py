"""AF scores as tables for the terminal."""

from __future__ import annotations

from collections.abc import Sequence

from cosen._util.formatting.columns import grid
from cosen._util.formatting.phrases import count, duration, printable, signed
from cosen.evaluation.af.summary import Summary
from cosen.io.recording import AF_RHYTHM

_SHARES = {"sensitivity": "Se", "specificity": "Sp", "ppv": "PPV", "npv": "NPV"}
_CUT_POINTS = {"youden": "Youden's index", "sensitivity_99": "Se 99%", "specificity_99": "Sp 99%"}


def overview(results: Sequence[Summary]) -> str:
    """One line for each set and detector."""
    rows = [
        [
            result["set"],
            result["detector"],
            str(len(result["records"])),
            *(_with_interval(result, key) for key in ("sensitivity", "specificity")),
            _percent(result["ppv"]),
            _number(result["roc_area"], ".3f"),
            _percent((result["burden"] or {}).get("mean_absolute_error")),
            str(result["false_long_episodes"]),
        ]
        for result in results
    ]
    heads = ["Set", "Detector", "Records", "Se", "Sp", "PPV", "ROC", "Burden", "False"]
    return (
        _table("AF per beat, % (95% confidence interval by subject)", heads, rows, names=2)
        + "\n  Burden: mean absolute error in points. False: false episodes of 6 min or more."
    )


def differences(results: Sequence[Summary]) -> str:
    """Each further detector against the first of its set; empty if there is only one."""
    rows = [
        [result["set"], result["detector"]]
        + [
            signed(found[key], found[f"{key}_interval"], 100)
            for key in ("sensitivity", "specificity")
        ]
        for result in results
        if (found := result.get("less_the_first"))
    ]
    title = "Paired difference from the first detector, in points (95% confidence interval)"
    return _table(title, ["Set", "Detector", "Se", "Sp"], rows, names=2) if rows else ""


def details(result: Summary) -> str:
    """Everything about one set and detector."""
    title = (
        f"{printable(result['set'])}, {printable(result['detector'])}: "
        f"{count(len(result['records']), 'record')} of {count(result['subjects'], 'subject')}, "
        f"{count(result['intervals'], 'interval')} ({result['unjudged']:,} without a verdict)"
    )
    parts = [_records, _pooled, _episodes, _burden, _rhythms, _cut_points]
    return "\n\n".join([title, *filter(None, (part(result) for part in parts))])


def _records(result: Summary) -> str:
    rows = [
        [
            record["name"],
            f"{record['intervals']:,}",
            *(_percent(record[key]) for key in _SHARES),
            _number(record["roc_area"], ".3f"),
            _percent(record["reference_burden"]),
            _percent(record["detected_burden"]),
        ]
        for record in result["records"]
    ]
    heads = ["Record", "Intervals", *_SHARES.values(), "ROC", "True burden", "Detected"]
    return _table("By record, %", heads, rows)


def _pooled(result: Summary) -> str:
    rows = [[f"{name}, %", _with_interval(result, key)] for key, name in _SHARES.items()]
    area = _number(result["roc_area"], ".4f")
    if interval := result["ci95"]["roc_area"]:
        area += f" ({interval[0]:.3f}-{interval[1]:.3f})"
    return _table(
        "Pooled (95% confidence interval by subject)", [], [*rows, ["ROC area", area]], names=2
    )


def _episodes(result: Summary) -> str:
    def shares(entry: Summary) -> list[str]:
        kinds = ("gross", "average")
        return [_percent(entry[key][kind]) for key in ("sensitivity", "ppv") for kind in kinds]

    rows = [
        [
            f"From {duration(level['shortest_ms'])}".removesuffix(" 00 s")
            if level["shortest_ms"]
            else "All",
            f"{level['reference']:,}",
            f"{level['detected']:,}",
            *shares(level),
        ]
        for level in result["episodes"]
    ]
    rows.append(["Duration", "", "", *shares(result["duration"])])
    heads = ["", "Reference", "Detected", "Se gross", "average", "+P gross", "average"]
    return _table("Episodes as epicmp scores them, %", heads, rows)


def _burden(result: Summary) -> str:
    if not (burden := result["burden"]):
        return ""
    limits = burden["limits_of_agreement"]
    rows = [
        ["Mean absolute error", _percent(burden["mean_absolute_error"])],
        ["Largest error", f"{100 * burden['largest_error']:+.2f}"],
        ["Bias", f"{100 * burden['bias']:+.2f}"],
        ["95% limits of agreement", " to ".join(f"{100 * x:+.1f}" for x in limits or ()) or "-"],
        ["Correlation", _number(burden["correlation"], ".3f")],
    ]
    return _table("Burden by record, detected less true, in points", [], rows, names=2)


def _rhythms(result: Summary) -> str:
    def row(rhythm: str, entry: Summary) -> list[str]:
        total, as_af = entry["intervals"], entry["called_af"]
        errors = total - as_af if rhythm == AF_RHYTHM else as_af
        return [
            rhythm,
            str(entry["records"]),
            f"{total:,}",
            f"{errors:,}",
            _percent(errors / total),
        ]

    rows = [row(*item) for item in result["by_rhythm"].items()]
    return _table("Errors by rhythm", ["Rhythm", "Records", "Intervals", "Errors", "%"], rows)


def _cut_points(result: Summary) -> str:
    rows = [
        [
            _CUT_POINTS[name],
            _number(point["threshold"], ".5g"),
            _percent(point["sensitivity"]),
            _percent(point["specificity"]),
        ]
        for name, point in (result["cut_points"] or {}).items()
    ]
    title = "Cut-points, chosen on these same records"
    return _table(title, ["For", "AF from score", "Se", "Sp"], rows) if rows else ""


def _number(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.2f}"


def _with_interval(result: Summary, key: str) -> str:
    interval = result["ci95"][key]
    spread = f" ({100 * interval[0]:.1f}-{100 * interval[1]:.1f})" if interval else ""
    return _percent(result[key]) + spread


def _table(title: str, heads: list[str], rows: list[list[str]], names: int = 1) -> str:
    return grid(title, ([heads] if heads else []) + rows, names)
