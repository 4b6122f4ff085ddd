"""Tables as plain text."""

from collections.abc import Sequence

from cosen._util.formatting.phrases import printable

Rows = Sequence[Sequence[str]]


def aligned(rows: Rows, names: int = 1) -> list[list[str]]:
    """Each cell padded to its column's width: to the right, except in the first `names` columns.

    >>> aligned([["a", "1"], ["bcd", "23"]])
    [['a  ', ' 1'], ['bcd', '23']]
    """
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        [*map(str.ljust, row[:names], widths), *map(str.rjust, row[names:], widths[names:])]
        for row in rows
    ]


def grid(title: str, rows: Rows, names: int = 1) -> str:
    """An indented table under its title. Cells may hold users' text."""
    cells = aligned([[printable(cell) for cell in row] for row in rows], names)
    return "\n".join([title, *(f"  {'  '.join(row)}".rstrip() for row in cells)])
