"""Fits a network with one hidden layer to a table of 8-bit features."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import torch
from cosen.reference.network import HIDDEN_SHIFT, SCORE_ONE, Layers, as_network, score
from numpy.typing import NDArray
from torch import Tensor, nn

from training import export, trainer
from training.export import LARGEST_WEIGHT, Floats
from training.intervals import FOLDS

BATCH, STEPS = 512, 6000
_MOST_INPUTS, _MOST_UNITS = 24, 16  # as network.h has them


class Table(NamedTuple):
    """Examples, one a row. `group` is a number that the rows of one recording share."""

    features: NDArray[np.uint8]
    truth: NDArray[np.bool_]
    weight: NDArray[np.float64]
    fold: NDArray[np.int64]
    kind: NDArray[np.int64]
    group: NDArray[np.int64]

    @classmethod
    def of(cls, features: NDArray[Any], truth: Any, weight: Any, fold: int, kind: int) -> Table:
        """One recording's rows."""
        columns = (np.broadcast_to(value, len(features)) for value in (truth, weight, fold, kind))
        truth, weight, folds, kinds = columns
        return cls(features.astype(np.uint8), truth, weight, folds, kinds, np.zeros_like(folds))

    @classmethod
    def joined(cls, parts: Iterable[Table]) -> Table:
        numbered = (part._replace(group=part.group + i) for i, part in enumerate(parts))
        return cls(*map(np.concatenate, zip(*numbered, strict=True)))

    def where(self, chosen: NDArray[np.bool_]) -> Table:
        return Table._make(column[chosen] for column in self)


class Recipe(NamedTuple):
    """How one network is fitted, and where its table in C goes.

    Attributes:
        decay: This times half the squared weights is added to the loss.
        offset: Added to the log-odds after fitting.
        folder: The library's folder of the table, which includes `header`.
    """

    name: str
    units: int
    decay: float
    offset: float
    folder: str
    header: str

    def files(self, layers: Layers) -> export.Files:
        units, inputs = layers["hidden"].weights.shape
        if inputs > _MOST_INPUTS or units > _MOST_UNITS:
            raise ValueError(f"the {self.name} network is larger than network.h allows")
        c = export.as_c(layers, self.header, f"network_t cosen_{self.name}_network", self.name)
        c_path = export.LIBRARY / self.folder / f"{self.name}_weights.c"
        return {c_path: c, export.json_path(self.name): export.as_json(layers)}


def fit(table: Table, recipe: Recipe, steps: int = STEPS, seed: int = 0) -> Layers:
    """Rows are drawn by their weight."""
    rng = np.random.default_rng(seed)
    drawn = rng.choice(len(table.truth), (steps, BATCH), p=table.weight / table.weight.sum())
    sample = table.features[drawn[:100].ravel()]
    centre, spread = sample.mean(axis=0), np.maximum(sample.std(axis=0), 8)
    x = torch.from_numpy((table.features - centre) / spread).float()
    truth = torch.tensor(table.truth).float()

    def loss_at(step: int) -> Tensor:
        rows = torch.from_numpy(drawn[step])
        loss = nn.functional.binary_cross_entropy_with_logits(network(x[rows])[:, 0], truth[rows])
        return loss + recipe.decay / 2 * (
            hidden.weight.square().sum() + output.weight.square().sum()
        )

    with trainer.seeded(seed):
        hidden, output = nn.Linear(x.shape[1], recipe.units), nn.Linear(recipe.units, 1)
        # Every unit starts alive, and half of them speak for each side.
        nn.init.constant_(hidden.bias, 0.3)
        output.weight.data[0] = torch.from_numpy(np.resize([0.3, -0.3], recipe.units))
        network = nn.Sequential(hidden, nn.ReLU(), output)
        trainer.fit(network, loss_at, trainer.Schedule(steps))
    weights, biases, shares, bias = (p.detach().double().numpy() for p in network.parameters())
    weights = weights / spread
    return _whole(weights, biases - weights @ centre, shares[0], bias + recipe.offset, centre)


def _whole(weights: Floats, biases: Floats, shares: Floats, bias: Floats, centre: Floats) -> Layers:
    """Each unit is scaled to the least whole share at which its weights and its output fit."""
    worth = 2**HIDDEN_SHIFT * SCORE_ONE * shares
    largest = np.maximum(255 * np.maximum(weights, 0).sum(axis=1) + biases, 0) / 2**HIDDEN_SHIFT
    fill = np.maximum(np.abs(weights).max(axis=1) / LARGEST_WEIGHT, largest / 32_000)
    whole_shares = np.copysign(np.maximum(np.ceil(np.abs(worth) * fill), 1), worth)
    scale = worth / whole_shares
    return {
        "hidden": export.rounded(weights * scale[:, None], biases * scale, HIDDEN_SHIFT, centre),
        "output": export.rounded(whole_shares[None], bias * SCORE_ONE, 0),
    }


def held_out(table: Table, recipe: Recipe, steps: int = STEPS, seed: int = 0) -> Floats:
    """Each row's log-odds, from a network that was fitted without the row's fold."""
    scores = np.zeros(len(table.truth))
    for fold in range(FOLDS):
        own = table.fold == fold
        network = as_network(fit(table.where(~own), recipe, steps, seed))
        scores[own] = score(network, table.features[own]) / SCORE_ONE
    return scores
