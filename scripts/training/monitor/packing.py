"""The AF detector's weights in C, packed two units to a word as network.h describes."""

from __future__ import annotations

import numpy as np
from cosen.reference.monitor import Weights, as_weights
from cosen.reference.monitor_features import GAIN, LOGARITHM
from cosen.reference.network import Layers
from numpy.typing import NDArray

from training import export
from training.export import braced, numbers

C_PATH = export.LIBRARY / "af/monitor_weights.c"
LAYERS = ("beat", "block", "evidence", "head")
SUM_ZERO = 32_768
GROUP = 8


def check(weights: Weights) -> None:
    """Refuse weights with which any input could overflow the C code."""
    for name in LAYERS:
        weight, bias = weights[name], weights[f"{name}_bias"]
        lowest = bias + 127 * np.minimum(weight, 0).sum(axis=0)
        highest = bias + 127 * np.maximum(weight, 0).sum(axis=0)
        if lowest.min() < -SUM_ZERO or highest.max() >= SUM_ZERO:
            raise ValueError(f"a sum of the {name} layer can leave 16 bits")
    if weights["limit"].min() < 0 or weights["limit"].max() > 63:
        raise ValueError("a limit is outside 0 to 63")
    if np.abs(weights["score"]).max() > 127 or abs(weights["score_bias"]) > 2**24:
        raise ValueError("the score can leave 27 bits")


def _row(units: NDArray[np.int64]) -> str:
    words = (units[0::2] + 65_536 * units[1::2]) % 2**32
    return "{{" + ", ".join(f"0x{word:08X}U" for word in words) + "}}"


def _rows(matrix: NDArray[np.int64]) -> str:
    return braced([_row(row) for row in matrix])


def _groups(matrix: NDArray[np.int64]) -> str:
    return braced([_rows(part) for part in np.hsplit(matrix, matrix.shape[1] // GROUP)])


def _as_c(weights: Weights) -> str:
    start = {name: weights[f"{name}_bias"] + SUM_ZERO for name in LAYERS}
    context, block = np.vsplit(weights["block"], [weights["beat"].shape[1]])
    own, earlier, later = np.vsplit(weights["head"], 3)
    fields = {
        "beat_bias": _rows(start["beat"].reshape(-1, GROUP)),
        "beat": _groups(weights["beat"]),
        "block_bias": _rows(start["block"].reshape(-1, GROUP)),
        "context": _groups(context),
        "block": _groups(block),
        "evidence_bias": _row(start["evidence"]),
        "evidence": _rows(weights["evidence"]),
        "head_bias": _row(start["head"]),
        "head_own": _rows(own),
        "head_earlier": _rows(earlier),
        "head_later": _rows(later),
        "score_bias": str(weights["score_bias"]),
        "score": numbers(weights["score"]),
        "limit": numbers(weights["limit"], "U"),
    }
    table = braced([f".{name} = {value}" for name, value in fields.items()])
    definitions = (
        f"const uint8_t cosen_monitor_gain[MONITOR_GAINS] = {numbers(GAIN, 'U')}",
        f"const uint8_t cosen_monitor_logarithm[MONITOR_LOGARITHMS] = {numbers(LOGARITHM, 'U')}",
        f"const monitor_weights_t cosen_monitor_weights = {table}",
    )
    return export.c_file("monitor_model.h", definitions)


def files(layers: Layers) -> export.Files:
    weights = as_weights(layers)
    check(weights)
    return {C_PATH: _as_c(weights), export.json_path("monitor"): export.as_json(layers)}
