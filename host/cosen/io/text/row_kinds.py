"""Tables whose rows are of several kinds, such as ECG samples with heart rates among them."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

from cosen.io.signals import signal
from cosen.io.text import headings, layout
from cosen.io.text.layout import Layout

_MOST_KINDS = 20
#: Kinds that are recorded side by side take turns at least this often among the first rows.
_FEWEST_TURNS = 4


@dataclass(frozen=True)
class Selection:
    """The rows that have `label` in a column, or with no label, that have anything there."""

    delimiter: str
    column: int
    label: str | None
    others: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is left out, if the first rows show any."""
        kinds = ", ".join(map(repr, self.others))
        return (f"it has rows of several kinds, and those of {kinds} are left out",) * bool(kinds)

    def apply(self, text: str, first_line: int = 1) -> str:
        """The text with other rows blanked from this line on, so that lines keep their numbers."""
        if text.count(f"{self.delimiter}{self.label}{self.delimiter}") > text.count("\n"):
            return text  # Every row has the label.
        lines = text.split("\n")
        rows = (line if self._is_wanted(line) else "" for line in lines[first_line - 1 :])
        return "\n".join([*lines[: first_line - 1], *rows])

    def _is_wanted(self, line: str) -> bool:
        is_plain = '"' not in line and self.delimiter != layout.SPACES
        cells = line.split(self.delimiter) if is_plain else layout.split(line, self.delimiter)
        cell = cells[self.column].strip() if self.column < len(cells) else ""
        return bool(cell) if self.label is None else cell == self.label


def find(form: Layout, wanted: str | int | None = None) -> Selection | None:
    """The rows to take, if the table has several kinds. `wanted` may be the label of one."""
    for column in range(min(len(form.names), _MOST_KINDS)):
        cells = form.cells(column)
        labels = list(dict.fromkeys(cells))
        are_words = len(labels) <= _MOST_KINDS and all(map(layout.is_word, labels))
        if are_words and (label := _label(cells, labels, str(wanted))):
            others = tuple(other[:40] for other in labels if other != label)
            return Selection(form.delimiter, column, label, others)
        is_sparse_lead = "" in labels and signal.is_ecg(form.names[column])
        if is_sparse_lead and (others := _filled_instead(form, cells)):
            return Selection(form.delimiter, column, None, others)
    return None


def _label(cells: list[str], labels: list[str], wanted: str) -> str | None:
    """The label that names an ECG or intervals, in a column that tells the kind of each row."""
    if len(labels) == 1:  # Other kinds may come further down.
        return labels[0] if _is_plain_ecg(labels[0]) else None
    leads = [label for label in labels if signal.is_ecg(label)]
    intervals = [label for label in labels if headings.role(label) == "interval"]
    chosen = [label for label in leads + intervals if headings.same(label, wanted)]
    # Labels such as "ECG at rest" and "ECG standing" name parts of one recording.
    is_mixed = sum(a != b for a, b in itertools.pairwise(cells)) >= _FEWEST_TURNS
    has_others = any(signal.is_other(x) or headings.role(x) in ("rate", "interval") for x in labels)
    is_all_leads = len(leads) == len(labels)
    if has_others or (is_mixed and (is_all_leads or any(map(_is_plain_ecg, leads)))):
        return next(iter(chosen + leads + intervals), None)
    return None


def _is_plain_ecg(label: str) -> bool:
    return label.lower() in ("ecg", "ekg")


def _filled_instead(form: Layout, cells: list[str]) -> tuple[str, ...]:
    """The columns that are filled in just those rows where this one is empty."""
    others, explained = [], [bool(cell) for cell in cells]
    for column, name in enumerate(form.names[:_MOST_KINDS]):
        theirs = form.cells(column)
        if any(theirs) and not any(map(all, zip(cells, theirs, strict=True))):
            others.append(name[:40])
            explained = list(map(any, zip(explained, theirs, strict=True)))
    return tuple(others) if any(cells) and all(explained) else ()
