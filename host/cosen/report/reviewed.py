"""A review in words: each edit, and the automatic totals beside the reviewed ones."""

from cosen._util.formatting.phrases import duration
from cosen.report import wording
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
