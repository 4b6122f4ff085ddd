"""The rhythm classifier, a whole lead at a time: plain arrays where the C streams columns."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from cosen.reference import network
from cosen.reference.network import Integers, Layers, cut

HOP, PERIOD = 16, 128
BASELINE, GAIN_HOPS = 64, 16
UNIT, LARGEST_INPUT, FLOOR_Q2 = 128, 1280, 128
STRIDES = (4, 2, 2, 2)
POOLS = 3
SHOCKABLE = (0, 1)


def conditioned(levels_uv: ArrayLike) -> Integers:
    """The network's input: leads at 125 Hz (the last axis), less their baseline and scaled.

    Value n stands for sample n + 32, and only whole hops are given.
    """
    x = np.asarray(levels_uv, np.int64)
    count = max(x.shape[-1] - BASELINE, 0) // HOP * HOP
    totals = np.cumsum(x, axis=-1)
    baselines = totals[..., BASELINE - 1 :][..., :count] - (totals - x)[..., :count]
    waves_q2 = cut(BASELINE * x[..., BASELINE // 2 :][..., :count] - baselines, 16)
    sizes = np.cumsum(np.abs(waves_q2).reshape(*x.shape[:-1], count // HOP, HOP).sum(-1), axis=-1)
    sizes[..., GAIN_HOPS:] -= sizes[..., :-GAIN_HOPS].copy()
    hops = np.minimum(np.arange(count // HOP) + 1, GAIN_HOPS)
    levels_q2 = np.maximum(sizes // (HOP * hops), FLOOR_Q2).repeat(HOP, axis=-1)
    return np.asarray(np.clip(cut(UNIT * waves_q2, levels_q2), -LARGEST_INPUT, LARGEST_INPUT))


def _spans(columns: Integers, values: int, stride: int) -> Integers:
    """For each stride of columns, the newest so many values. Those before the first are 0."""
    step = stride * columns.shape[1]
    return sliding_window_view(np.pad(columns.ravel(), (values - step, 0)), values)[::step]


def logits_of(inputs: Integers, layers: Layers) -> Integers:
    """A row of logits for each period of conditioned samples from the fourth on."""
    *convolutions, hidden, output = layers.values()
    periods = len(inputs) // PERIOD
    if periods <= POOLS:
        return np.empty((0, len(output.biases)), np.int64)
    odd = inputs[: periods * PERIOD, None]
    even = np.abs(odd)
    for layer, stride in zip(convolutions, STRIDES, strict=True):
        values = layer.weights.shape[1] // 2
        even, odd = network.mirrored_relu(layer, *(_spans(x, values, stride) for x in (even, odd)))
    by_period = even.reshape(periods, -1, even.shape[1])[1:]
    means, peaks = (
        sliding_window_view(pools, POOLS, axis=0)
        for pools in ((by_period // by_period.shape[1]).sum(axis=1), by_period.max(axis=1))
    )
    pooled = np.hstack((means.sum(axis=2) // POOLS, peaks.max(axis=2)))
    sums = network.sums(output, network.dense_relu(hidden, pooled))
    gaps = sums.max(axis=1, keepdims=True) - sums
    return np.asarray(-np.minimum((gaps + (1 << output.shift) // 2) >> output.shift, 127))


def logits(levels_uv: NDArray[Any], layers: Layers | None = None) -> Integers:
    """The verdicts of a classifier whose first sample is the first of these.

    Verdict k needs the first 576 + 128 k samples. `cosen_classifier_start` begins 496 samples back.
    """
    return logits_of(conditioned(levels_uv), layers or network.layers_of("classifier"))


def log_odds(row: Iterable[int], classes: Iterable[int] = SHOCKABLE) -> int:
    """Of these classes against the rest. Each sum of two probabilities is rounded in turn."""
    sides, members = [-508, -508], set(classes)
    for index, logit in enumerate(map(int, row)):
        side = int(index in members)
        added = 8 * math.log1p(math.exp(-abs(sides[side] - logit) / 8))
        sides[side] = max(sides[side], logit) + round(added)
    return min(max(sides[1] - sides[0], -127), 127)
