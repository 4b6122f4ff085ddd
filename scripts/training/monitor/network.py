"""The AF detector's network in PyTorch, in the units of the integer code."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import torch
from cosen.reference.monitor import LOOK_AHEAD
from cosen.reference.monitor_features import BLOCK, Features, features
from cosen.reference.network import SCORE_ONE, Layer, Layers
from numpy.typing import NDArray
from torch import Tensor, nn

from training import trainer
from training.export import LARGEST_WEIGHT
from training.intervals import AF, NOT_AF, Record
from training.monitor.examples import Examples

UNITS, CHANNELS, HEAD = 16, 8, 8
SHIFT, TOP, ZERO = 5, 127, 64  # as monitor_model.h has them
EXAMPLES, STEPS = 200_000, 120_000
_PART = 100  # examples whose features are computed together
_BATCH_BLOCKS = 2048
_SUM_LIMIT = 31_000  # leaves room under 2^15 for rounding the weights
#: Added to the log-odds. The examples hold more hard non-AF than real recordings do.
_OFFSET = 0.5


class Runs(NamedTuple):
    """Features of runs that all have one length, and each block's count of not AF and of AF."""

    beat: Features
    block: Features
    counts: NDArray[np.uint8]

    @classmethod
    def drawn(cls, source: Examples, count: int) -> Runs:
        """At least that many examples. They fill gigabytes, so they are not copied."""
        count += -count % _PART
        columns = []
        for start in range(0, count, _PART):
            intervals_ms, labels = zip(*(source.draw() for _ in range(_PART)), strict=True)
            by_block = np.reshape(labels, (_PART, -1, BLOCK, 1))
            part = *features(np.array(intervals_ms)), (by_block == [NOT_AF, AF]).sum(axis=2)
            if start == 0:
                columns = [np.empty((count, *values.shape[1:]), np.uint8) for values in part]
            for column, values in zip(columns, part, strict=True):
                column[start : start + _PART] = values
        return cls(*columns)


def _as_if(value: Tensor, seen: Tensor) -> Tensor:
    """`seen`, with the gradient of `value`: how training passes a rounding."""
    return value + (seen - value).detach()


class Dense(nn.Module):
    """A layer whose parameters are near 1 and act on inputs less their usual values."""

    def __init__(self, centres: Tensor, units: int, scale: int, zero: int = 0) -> None:
        super().__init__()
        self.weight = nn.Parameter((2 * torch.rand(units, len(centres)) - 1) / len(centres) ** 0.5)
        self.bias = nn.Parameter(torch.full((units,), 0.1))
        self._centres, self._scale, self._zero = centres, scale, zero

    def tables(self, whole: bool) -> tuple[Tensor, Tensor]:
        weights, biases = self._scale * self.weight, (self._scale << SHIFT) * self.bias
        if whole:
            weights, biases = _as_if(weights, weights.round()), _as_if(biases, biases.round())
        return weights, biases + (self._zero << SHIFT) - weights @ self._centres

    def sums(self, inputs: Tensor, whole: bool) -> Tensor:
        return nn.functional.linear(inputs, *self.tables(whole))

    def forward(self, inputs: Tensor, whole: bool) -> Tensor:
        outputs = (self.sums(inputs, whole) / 2**SHIFT).clamp(0, TOP)
        return _as_if(outputs, outputs.floor()) if whole else outputs

    def confine(self) -> None:
        """Shrink any unit whose sum could leave 16 bits."""
        self.weight.clamp_(-LARGEST_WEIGHT / self._scale, LARGEST_WEIGHT / self._scale)
        weights, biases = self.tables(whole=False)
        reach = (biases + TOP / 2 * weights.sum(1)).abs() + TOP / 2 * weights.abs().sum(1)
        self.weight.mul_(_SUM_LIMIT / reach.clamp(min=_SUM_LIMIT)[:, None])


@cache
def _averaging(blocks: int) -> Tensor:
    """Row b weighs the blocks before b as the moving average does: by a quarter, more at first."""
    rows = torch.zeros(blocks, blocks)
    for block in range(blocks - 1):
        share = (1, 0.5, 0.5, 0.25)[min(block, 3)]
        rows[block + 1] = (1 - share) * rows[block]
        rows[block + 1, block] = share
    return rows


class Network(nn.Module):
    """With `whole`, it rounds its weights and floors its activations as the integer code does."""

    def __init__(self, beat_features: int, block_features: int) -> None:
        super().__init__()
        block_centres = torch.tensor([16.0] * (2 * UNITS) + [56.0] * block_features)
        self.beat = Dense(torch.full((beat_features,), 56.0), UNITS, 32)
        self.block = Dense(block_centres, UNITS, 32)
        self.evidence = Dense(torch.full((UNITS,), 16.0), CHANNELS, 16, ZERO)
        self.head = Dense(torch.full((3 * CHANNELS,), float(ZERO)), HEAD, 32)
        self.head.weight.data[0] = 1 / CHANNELS  # start by adding the evidence up
        self.limit = nn.Parameter(torch.linspace(3, 1, CHANNELS))
        self.score = nn.Parameter(torch.tensor([1] + [0.2 * (-1) ** k for k in range(1, HEAD)]))
        self.score_bias = nn.Parameter(torch.zeros(1))

    def _limit_and_score(self, whole: bool) -> list[Tensor]:
        tables = [16 * self.limit, 32 * self.score]
        return [_as_if(table, table.round()) for table in tables] if whole else tables

    def forward(self, beat: Tensor, block: Tensor, whole: bool) -> Tensor:
        """The log-odds of AF for each block of each run."""
        runs, blocks, _ = block.shape
        limit, score = self._limit_and_score(whole)
        pooled = self.beat(beat, whole).view(runs, blocks, BLOCK, UNITS).mean(2)
        pooled = _as_if(pooled, pooled.floor()) if whole else pooled
        context = _averaging(blocks) @ pooled
        context = _as_if(context, context.floor()) if whole else context
        units = self.block(torch.cat((context, pooled, block), 2), whole)
        evidence = self.evidence(units, whole) - ZERO
        earlier, least = [torch.zeros(runs, CHANNELS)], -limit
        for each in evidence.unbind(1)[:-1]:
            earlier.append((earlier[-1] + each).clamp(least, limit))
        later = torch.zeros_like(evidence)
        for _ in range(LOOK_AHEAD):
            later = nn.functional.pad((later + evidence).clamp(least, limit)[:, 1:], (0, 0, 0, 1))
        head = self.head.sums(
            torch.cat((evidence, torch.stack(earlier, 1), later), 2) + ZERO, whole
        )
        head = torch.cat((head[..., :1], head[..., 1:].relu()), 2)  # the first unit is linear
        return head @ score / SCORE_ONE + self.score_bias

    def _dense(self) -> dict[str, Dense]:
        return {name: layer for name, layer in self.named_children() if isinstance(layer, Dense)}

    @torch.no_grad()
    def confine(self) -> None:
        for layer in self._dense().values():
            layer.confine()
        self.limit.clamp_(1 / 16, (ZERO - 1) / 16)
        self.score.clamp_(-LARGEST_WEIGHT / 32, LARGEST_WEIGHT / 32)

    @torch.no_grad()
    def layers(self, offset: float = 0) -> Layers:
        def layer(weights: Tensor, biases: Tensor, shift: int) -> Layer:
            return Layer(weights.round().long().numpy(), biases.round().long().numpy(), shift)

        limit, score = self._limit_and_score(whole=True)
        layers = {name: layer(*each.tables(True), SHIFT) for name, each in self._dense().items()}
        layers["limit"] = layer(torch.zeros(CHANNELS, 0), limit, 0)
        layers["score"] = layer(score[None], (self.score_bias + offset) * SCORE_ONE, 0)
        return layers


def train(records: Sequence[Record], examples: int, steps: int, seed: int) -> Layers:
    """The last third of the steps see the network as the integer code computes it."""
    rng = np.random.default_rng(seed)
    runs = Runs.drawn(Examples(records, rng), examples)

    def loss_at(step: int) -> Tensor:
        if step % 8 == 0:
            network.confine()
        # Every sixth batch is of runs as short as a 30 s recording.
        blocks = runs.block.shape[1] if step % 6 else int(rng.integers(1, 8))
        chosen = rng.integers(len(runs.block), size=min(_BATCH_BLOCKS // blocks, 256))
        beat, block, counts = (
            torch.from_numpy(column[chosen, :length]).float()
            for column, length in zip(runs, (BLOCK * blocks, blocks, blocks), strict=True)
        )
        log_odds = network(beat, block, whole=3 * step >= 2 * steps)
        surprises = nn.functional.softplus(torch.stack((log_odds, -log_odds), 2))
        return (counts * surprises).sum(2).mean() / BLOCK

    with trainer.seeded(seed):
        network = Network(runs.beat.shape[2], runs.block.shape[2])
        trainer.fit(network, loss_at, trainer.Schedule(steps, decay=0.01, longest_gradient=0.5))
    network.confine()
    layers: Layers = network.layers(_OFFSET)
    return layers
