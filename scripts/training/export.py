"""The one exporter: trained layers to 8-bit weights, and those to JSON and to C."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
from cosen.reference.network import WEIGHTS_FORMAT, Layer, Layers, weights_file
from numpy.typing import NDArray

Floats = NDArray[np.float64]

LARGEST_WEIGHT = 127
LIBRARY = Path("firmware/lib/cosen/src")
HEADING = "/* Written by scripts/train.py: do not edit. */\n"


def json_path(name: str) -> Path:
    return Path("host/cosen/reference") / weights_file(name).name


def rounded(weights: Floats, biases: Floats, shift: int, centres: Floats | None = None) -> Layer:
    """A layer in whole numbers. The biases take up the rounding's error at the inputs' centres."""
    whole = np.rint(weights)
    if centres is not None:
        biases = biases + (weights - whole) @ centres
    return Layer(whole.astype(np.int64), np.rint(biases).astype(np.int64), shift)


def check(layers: Layers) -> None:
    """Refuse layers that do not fit cosen_layer_t, or whose sums any input could overflow."""
    for name, (weights, biases, shift) in layers.items():
        if np.abs(weights).max(initial=0) > LARGEST_WEIGHT or max(weights.shape) > 255:
            raise ValueError(f"the weights of the {name} layer do not fit 8 bits")
        if (np.abs(biases) + 2**15 * np.abs(weights).sum(axis=1)).max() >= 2**31:
            raise ValueError(f"a sum of the {name} layer can leave 32 bits")
        if not 0 <= shift < 31:
            raise ValueError(f"the {name} layer's shift is outside 0 to 30")


def as_json(layers: Layers) -> str:
    """One line for each unit."""
    check(layers)
    stored = {
        name: {"shift": shift, "biases": biases.tolist(), "weights": weights.tolist()}
        for name, (weights, biases, shift) in layers.items()
    }
    text = json.dumps({"format": WEIGHTS_FORMAT, "layers": stored}, separators=(",", ":"))
    return text.replace("],", "],\n").replace("},", "},\n") + "\n"


def braced(items: Iterable[str]) -> str:
    return "{\n" + textwrap.indent("".join(f"{item},\n" for item in items), "    ") + "}"


def numbers(values: NDArray[np.integer], suffix: str = "") -> str:
    lines = textwrap.wrap(", ".join(f"{value}{suffix}" for value in values.ravel()), 90)
    return braced(line.rstrip(",") for line in lines)


def c_file(header: str, definitions: Iterable[str]) -> str:
    body = "\n".join(f"{definition};\n" for definition in definitions)
    return f'{HEADING}#include "{header}"\n\n/* clang-format off */\n{body}/* clang-format on */\n'


def as_c(layers: Layers, header: str, declaration: str, prefix: str) -> str:
    """The source that defines `declaration`, a struct whose one member is an array of layers."""
    check(layers)
    tables, entries = [], []
    for name, (weights, biases, shift) in layers.items():
        table, (units, inputs) = f"{prefix}_{name}", weights.shape
        tables.append(f"static const int8_t {table}_weights[] = {numbers(weights)}")
        tables.append(f"static const int32_t {table}_biases[] = {numbers(biases)}")
        entries.append(f"{{{table}_weights, {table}_biases, {inputs}U, {units}U, {shift}U}}")
    return c_file(header, [*tables, f"const {declaration} = {{{braced(entries)}}}"])


Files = Mapping[Path, str]
"""The text of each file that a training writes, by its path in the tree."""
