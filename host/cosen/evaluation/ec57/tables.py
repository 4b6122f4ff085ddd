"""The standard's tables as text."""

from typing import Any

from cosen._util.formatting.columns import grid
from cosen._util.formatting.phrases import Clock, printable
from cosen.evaluation.ec57.scoring import TABLES

_TITLES = {name: name.replace("_", " ").capitalize() for name in TABLES} | {
    "ventricular": "Ventricular beats",
    "supraventricular": "Supraventricular beats",
    "af": "AF",
    "vf": "VF",
}
_HEADS = {
    **{key: key.upper() for key in ("tp", "fn", "fp", "tn")},
    "sensitivity": "Se %",
    "ppv": "+P %",
    "false_positive_rate": "FPR %",
    "reference": "Episodes",
    "found": "found",
    "detected": "Detected",
    "confirmed": "true",
    "episode_sensitivity": "Episode Se %",
    "episode_ppv": "+P %",
    "duration_sensitivity": "Duration Se %",
    "duration_ppv": "+P %",
    "reference_s": "Reference",
    "detected_s": "Test",
}


def describe(result: dict[str, Any]) -> str:
    """One set's tables. Those of episodes list only the records in which either side has one."""
    parts = []
    for name, table in result["tables"].items():
        title = f"{printable(result['set'])}: {_TITLES[name]}, {printable(result['test'])}"
        rows = [row for row in table["records"] if row.get("reference", 1) or row["detected"]]
        if not rows:
            parts.append(f"{title}: neither side has an episode")
            continue
        named = [(row["name"] + " (paced)" * row["paced"], row) for row in rows]
        named += [("Gross", table["gross"]), ("Average", table["average"])]
        if any(row["paced"] for row in rows):
            named += [
                (f"{k.capitalize()}, not paced", v) for k, v in table["without_paced"].items()
            ]
        keys = [key for key in _HEADS if key in table["gross"]]
        cells = [[label, *(_cell(name, key, row) for key in keys)] for label, row in named]
        parts.append(grid(title, [["Record", *map(_HEADS.__getitem__, keys)], *cells]))
    return "\n\n".join(parts)


def _cell(table: str, key: str, row: dict[str, Any]) -> str:
    if key not in row:
        return ""
    if key in TABLES[table]:
        digits = 3 if key == "false_positive_rate" else 2
        return "-" if row[key] is None else f"{100 * row[key]:.{digits}f}"
    return Clock(None).time(round(1000 * row[key])) if key.endswith("_s") else str(row[key])
