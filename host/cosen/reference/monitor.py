"""The monitor, a whole run at a time: plain matrices where the C streams packed words."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.reference import network
from cosen.reference.labels import AF, GAP, NOT_AF, UNJUDGED, Labels, stretches
from cosen.reference.monitor_features import BLOCK, Integers, features, moving_average

Weights = Mapping[str, NDArray[np.int64]]

WEIGHTS_FILE = network.weights_file("monitor")
WEIGHTS_FORMAT = network.WEIGHTS_FORMAT
LOOK_AHEAD = 7  # blocks


def as_weights(layers: network.Layers) -> Weights:
    """A matrix has a row for each input. The layer "limit" has biases alone: the limits."""
    weights = {"limit": layers["limit"].biases}
    for name in "beat", "block", "evidence", "head":
        weights |= {name: layers[name].weights.T, f"{name}_bias": layers[name].biases}
    return weights | {"score": layers["score"].weights[0], "score_bias": layers["score"].biases[0]}


@cache
def trained() -> Weights:
    """The weights that the library is shipped with."""
    return as_weights(network.layers_of("monitor"))


def _sums(weights: Weights, name: str, *inputs: NDArray[Any]) -> NDArray[np.float32]:
    # Single precision is exact here: no partial sum comes near 2^24.
    joined = np.concatenate(inputs, axis=1, dtype=np.float32)
    return joined @ weights[name].astype(np.float32) + weights[f"{name}_bias"].astype(np.float32)


def _layer(weights: Weights, name: str, *inputs: NDArray[Any]) -> Integers:
    return np.clip(np.floor(_sums(weights, name, *inputs) / 32), 0, 127).astype(np.int32)


def _from_earlier(evidence: Integers, limits: Integers) -> Integers:
    """The limited running sum of all the evidence before each block."""
    columns = []
    for channel, limit in zip(evidence[:-1].T.tolist(), limits.tolist(), strict=True):
        total, column = 0, [0]
        for value in channel:
            total += value
            total = limit if total > limit else -limit if total < -limit else total
            column.append(total)
        columns.append(column)
    return np.array(columns).T


def _from_later(evidence: Integers, limits: Integers) -> Integers:
    """The same backwards, over the blocks that come within the delay."""
    total = np.zeros_like(evidence)
    for _ in range(LOOK_AHEAD):
        total[:-1] = np.clip(total + evidence, -limits, limits)[1:]
    return total


def run_scores(intervals_ms: NDArray[Any], weights: Weights | None = None) -> NDArray[np.int64]:
    """16,384 times the log-odds of AF for each interval of a run of at least one block."""
    weights = trained() if weights is None else weights
    blocks = len(intervals_ms) // BLOCK
    beat_features, block_features = features(intervals_ms[: blocks * BLOCK])
    pooled = _layer(weights, "beat", beat_features).reshape(blocks, BLOCK, -1).sum(axis=1) // BLOCK
    context = np.vstack((np.zeros_like(pooled[:1]), moving_average(8 * pooled[:-1]) // 8))
    units = _layer(weights, "block", context, pooled, block_features)
    evidence = _layer(weights, "evidence", units) - 64
    earlier = _from_earlier(evidence, weights["limit"])
    later = _from_later(evidence, weights["limit"])
    head = _sums(weights, "head", evidence + 64, earlier + 64, later + 64).astype(np.int64)
    head[:, 1:] = np.maximum(head[:, 1:], 0)
    by_block = head @ weights["score"] + weights["score_bias"]
    return by_block[np.minimum(np.arange(len(intervals_ms)) // BLOCK, blocks - 1)]


def judge(x: NDArray[Any], usable: NDArray[np.bool_]) -> tuple[Labels, NDArray[np.int64]]:
    """Each interval's label and score. The score is 0 where there is no verdict."""
    verdicts = np.where(usable, UNJUDGED, GAP)
    scores = np.zeros(len(x), np.int64)
    for run in stretches(usable):
        if run.stop - run.start >= BLOCK:
            scores[run] = run_scores(x[run])
            verdicts[run] = np.where(scores[run] > 0, AF, NOT_AF)
    return verdicts, scores


def labels(x: NDArray[Any], usable: NDArray[np.bool_]) -> Labels:
    """Each interval's label."""
    return judge(x, usable)[0]
