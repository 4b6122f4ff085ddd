"""A review in words: each edit, and the automatic totals beside the reviewed ones."""

from collections.abc import Iterator

from click import style

from cosen._util.formatting.columns import aligned
from cosen._util.formatting.phrases import count, duration, percent, printable
from cosen.report import wording
from cosen.report.model import Report
from cosen.report.summary import Cohort
from cosen.review import Edit

#: By an edit's action, or else its label. The page's script uses the same phrases.
PHRASES = {
    "af": "Marked as AF",
    "not_af": "Marked as not AF",
    "noise": "Marked as noise",
    "relabel": "Beat relabelled as {label}",
    "add": "Beat added as {label}",
    "delete": "Beat deleted",
    "confirm": "{name} confirmed",
    "reject": "{name} rejected",
}
NAMES = wording.NAMES | {"af": "AF episode", "shock": "ICD shock"}


def describe(edit: Edit) -> str:
    """Without its time and its note.

    >>> describe(Edit("finding", 1000, 4400, action="reject", finding="pause"))
    'Pause rejected, 3.4 s'
    """
    phrase = PHRASES[edit.action or edit.label or ""]
    what = phrase.format(label=edit.label, name=NAMES.get(edit.finding or "", edit.finding))
    length_ms = edit.end_ms - edit.start_ms
    return f"{what}, {duration(length_ms)}" if length_ms else what


def comparison(report: Report) -> list[tuple[str, str, str]]:
    """The name of each total, its automatic value and its reviewed one."""
    before, after = _totals(report.automatic), _totals(report)
    return [
        (name, before[name], value)
        for name, value in after.items()
        if (before[name], value) != ("n/a", "n/a")
    ]


def _totals(report: Report) -> dict[str, str]:
    analysis, found = report.analysis, report.analysis.findings
    counts = {
        "AF episodes": len(analysis.episodes),
        "Beats": found.rates.beats,
        "Ventricular beats": found.rates.ventricular_beats,
        "Supraventricular beats": found.rates.supraventricular_beats,
        "Pauses": len(found.pauses),
        "Runs": len(found.all) - len(found.pauses),
    }
    return {
        "Gravest finding": next((line.title for line in report.overview), "none"),
        "AF burden": percent(analysis.af_burden),
        "Time in AF": duration(analysis.af_ms),
        "Not analysed": duration(analysis.not_analysed_ms),
        "Heart rate": wording.rates(found.rates) if found.rates.beats else "n/a",
        "SDNN": f"{analysis.hrv.sdnn_ms:.0f} ms" if analysis.hrv else "n/a",
        **{name: "n/a" if number is None else f"{number:,}" for name, number in counts.items()},
    }


def lines(report: Report) -> Iterator[str]:
    """For the terminal. There are none without a review."""
    if (review := report.analysis.review) is None:
        return
    source = f" from {printable(review.path)}" if review.path else ""
    yield style(f"Reviewed, with {count(len(review.edits), 'edit')}{source}", bold=True)
    for cells in aligned([("", "Automatic", "Reviewed"), *comparison(report)], names=3):
        yield f"  {'  '.join(cells).rstrip()}"


def cohort_lines(cohort: Cohort) -> Iterator[str]:
    """A line for each recording that was reviewed."""
    for name, summary in zip(cohort.names, cohort.summaries, strict=True):
        if review := summary.get("review"):
            yield (
                f"Reviewed {printable(name)}, with {count(len(review['edits']), 'edit')}: "
                f"the automatic AF burden was {percent(review['automatic']['af_burden'])}"
            )
