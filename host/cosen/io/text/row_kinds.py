"""Tables whose rows are of several kinds, such as ECG samples with heart rates among them."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from cosen.io.signals import signal
from cosen.io.text import headings, layout
from cosen.io.text.layout import Layout

_MOST_KINDS = 20
#: Kinds that are recorded side by side take turns at least this often among the first rows.
_FEWEST_TURNS = 4
_LEAD = re.compile(r"e[ck]g[ _]?\d?|(e[ck]g|lead)?[ _]?(i{1,3}|av[rlf]|v[1-6])")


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
        return bool(cell) if self.label is None else _plain(cell) == _plain(self.label)


def find(form: Layout, wanted: str | int | None = None) -> Selection | None:
    """The rows to take, if the table has several kinds. `wanted` may be the label of one."""
    for column in range(min(len(form.names), _MOST_KINDS)):
        cells = form.cells(column)
        spellings = {_plain(cell): cell for cell in reversed(cells)}
        are_words = len(spellings) <= _MOST_KINDS and all(map(layout.is_word, spellings.values()))
        if are_words and (label := _label([spellings[_plain(c)] for c in cells], str(wanted))):
            others = tuple(other[:40] for other in spellings.values() if other != label)
            return Selection(form.delimiter, column, label, others)
        is_sparse_lead = "" in cells and signal.is_ecg(form.names[column])
        if is_sparse_lead and (others := _filled_instead(form, cells)):
            return Selection(form.delimiter, column, None, others)
    return None


@lru_cache(maxsize=256)
def _plain(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold().strip(" .\t")


def _label(cells: list[str], wanted: str) -> str | None:
    """The label of the rows to take, if this column tells the kind of each row.

    Labels such as "ECG at rest", "RR standing" and "lead off" only annotate one recording.
    """
    counts = Counter(cells)
    leads = [label for label in counts if _LEAD.fullmatch(_plain(label))]
    if len(counts) == 1:  # Other kinds may come further down.
        return cells[0] if _plain(cells[0]) in ("ecg", "ekg") else None
    intervals = [label for label in counts if headings.role(label) == "interval"]
    others = [label for label in counts if signal.is_other(label) or headings.role(label) == "rate"]
    is_mixed = sum(a != b for a, b in itertools.pairwise(cells)) >= _FEWEST_TURNS
    if not (others or (leads and (is_mixed or intervals))):
        return None
    named = leads or [label for label in counts if signal.is_ecg(label)]
    chosen = [label for label in named + intervals if headings.same(label, wanted)]
    # Samples under any name far outnumber the readings of other kinds among them.
    usual, count = counts.most_common(1)[0]
    is_lone = all(usual in pair for pair in itertools.pairwise(cells))
    unnamed = [usual] * (is_lone and count > 0.9 * len(cells) and usual not in others)
    return next(iter(chosen + named + intervals * is_mixed + unnamed), None)


def _filled_instead(form: Layout, cells: list[str]) -> tuple[str, ...]:
    """The columns that are filled in just those rows where this one is empty."""
    others, explained = [], [bool(cell) for cell in cells]
    for column, name in enumerate(form.names[:_MOST_KINDS]):
        theirs = form.cells(column)
        if any(theirs) and not any(map(all, zip(cells, theirs, strict=True))):
            others.append(name[:40])
            explained = list(map(any, zip(explained, theirs, strict=True)))
    return tuple(others) if any(cells) and all(explained) else ()
