"""A small SVG plotter whose output is bounded by the picture's size, not by the data's.

Marks other than clouds of points carry only a class: the page's style sheet gives them their look.
"""

import math
from base64 import b64encode
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen._util.formatting.phrases import printable
from cosen.report.page import density

Tick = tuple[float, str]

INK, AF_INK = "#17263c", "#a63d00"

_MOST_DOTS = 2000


@dataclass(frozen=True)
class Scale:
    """Maps values from `low` to `high` onto pixels from `start` to `end`, and clips the rest."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, values: ArrayLike) -> Any:
        return np.interp(np.asarray(values, float), (self.low, self.high), (self.start, self.end))

    def ticks(self, most: int = 6) -> list[Tick]:
        """Round values.

        >>> [label for _, label in Scale(-3, 0.5, 0, 100).ticks()]
        ['-3', '-2', '-1', '0']
        """
        least = (self.high - self.low) / most
        power = 10 ** math.floor(math.log10(least))
        step = next(k * power for k in (1, 2, 5, 10) if k * power >= least)
        steps = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
        return [(k * step, f"{k * step:g}") for k in steps]


class Canvas:
    """A picture. Positions are pixels from the top left; `description` is for screen readers."""

    def __init__(self, width: int, height: int, description: str, kind: str = "chart") -> None:
        self._parts = [
            f'<svg class="{kind}" '
            f'viewBox="0 0 {width} {height}" role="img" aria-label="{_text(description)}">'
        ]

    def __html__(self) -> str:
        """The markup, which Jinja takes as it is: all text in it has been escaped."""
        return "".join(self._parts) + "</svg>"

    def path(self, kind: str, data: str, tip: str = "") -> None:
        if data:
            end = f"><title>{_text(tip)}</title></path>" if tip else "/>"
            self._parts.append(f'<path class="{kind}" d="{data}"{end}')

    def line(self, kind: str, x0: float, y0: float, x1: float, y1: float) -> None:
        self.path(kind, f"M{x0:.1f} {y0:.1f}L{x1:.1f} {y1:.1f}")

    def box(self, kind: str, x0: float, y0: float, x1: float, y1: float, tip: str = "") -> None:
        self.path(kind, f"M{x0:.1f} {y0:.1f}H{x1:.1f}V{y1:.1f}H{x0:.1f}z", tip)

    def text(self, kind: str, x: float, y: float, text: str) -> None:
        self._parts.append(f'<text class="{kind}" x="{x:.1f}" y="{y:.1f}">{_text(text)}</text>')

    def curve(self, kind: str, x: NDArray[Any], y: NDArray[Any]) -> None:
        """A line through the points, broken where y is NaN."""
        pieces = []
        for first, end in runs(np.isfinite(y)):
            points = zip(x[first:end].tolist(), y[first:end].tolist(), strict=True)
            pieces.append("M" + " ".join(f"{a:.1f} {b:.1f}" for a, b in points) + "h0")
        self.path(kind, "".join(pieces))

    def waveform(self, kind: str, width: int, y: NDArray[Any]) -> None:
        """Evenly spaced samples across `width` pixels, broken where they are NaN.

        Each column keeps its highest and its lowest sample, so that no peak is lost.
        """
        firsts = np.arange(width) * len(y) // width
        top, bottom = (np.rint(f.reduceat(y, firsts)) for f in (np.fmin, np.fmax))
        rising = y[firsts] > np.append(y[firsts[1:]], y[-1])
        pairs = np.where(rising, (bottom, top), (top, bottom)).T
        pieces = []
        for first, end in runs(np.isfinite(top)):
            heights = pairs[first:end].astype(int).ravel()
            steps = enumerate(np.diff(heights).tolist())
            moves = " ".join(f"{i % 2} {step}" for i, step in steps if i % 2 or step)
            pieces.append(f"M{first} {heights[0]}l{moves or '0 0'}".replace(" -", "-"))
        self.path(kind, "".join(pieces))

    def cloud(self, colour: str, x: NDArray[Any], y: NDArray[Any]) -> None:
        """Points in a colour such as "#17263c": dots if they are few, else an image."""
        if len(x) <= _MOST_DOTS:
            dots = "".join(f"M{a:.1f} {b:.1f}h0" for a, b in zip(x, y, strict=True))
            self._parts.append(f'<path class="dots" stroke="{colour}" d="{dots}"/>')
            return
        left, top = math.floor(x.min()) - 3, math.floor(y.min()) - 3
        width, height = math.ceil(x.max()) + 3 - left, math.ceil(y.max()) + 3 - top
        image = b64encode(density.png(x - left, y - top, width, height, colour)).decode()
        self._parts.append(
            f'<image x="{left}" y="{top}" width="{width}" height="{height}" '
            f'href="data:image/png;base64,{image}"/>'
        )

    def band(self, kind: str, left: float, top: float, bottom: float, filled: ArrayLike) -> None:
        """Fill the columns of pixels, counted from `left`, that are true in `filled`."""
        boxes = (
            f"M{left + first:g} {top:g}h{end - first}V{bottom:g}h{first - end}z"
            for first, end in runs(filled)
        )
        self.path(kind, "".join(boxes))

    def y_axis(self, x: Scale, y: Scale, ticks: Iterable[Tick]) -> None:
        for value, label in ticks:
            self.line("grid", x.start, y(value), x.end, y(value))
            self.text("end", x.start - 7, y(value) + 4, label.replace("-", "\N{MINUS SIGN}"))

    def x_axis(self, x: Scale, bottom: float, ticks: Iterable[Tick]) -> None:
        self.line("axis", x.start, bottom, x.end, bottom)
        for value, label in ticks:
            self.line("axis", x(value), bottom, x(value), bottom + 4)
            self.text("middle", x(value), bottom + 17, label)


def runs(mask: ArrayLike) -> list[list[int]]:
    """Where each run of true values starts, and where the value after it is.

    >>> runs([True, True, False, True])
    [[0, 2], [3, 4]]
    """
    edges = np.flatnonzero(np.diff(np.asarray(mask, np.bool_), prepend=False, append=False))
    found: list[list[int]] = edges.reshape(-1, 2).tolist()
    return found


def _text(text: str) -> str:
    return escape(printable(text))
