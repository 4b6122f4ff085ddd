"""Trains the classifier on a pool, scores it on held-out folds, and names its files."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from cosen._util.formatting.columns import grid
from cosen.evaluation.ecg import folds
from cosen.reference import classifier as reference
from cosen.reference.network import Layers
from numpy.lib.stride_tricks import sliding_window_view
from torch import Tensor

from training import export, trainer
from training.classifier.labels import HARMLESS, SHOCKABLE
from training.classifier.model import CLASSES, WINDOW, Model
from training.classifier.pool import Pool

EXAMPLES, STEPS, BATCH = 500_000, 14_000, 256
_PEAK_RATE, _DECAY = 0.02, 0.05
#: A strip that the network gets wrong is drawn up to this many times more often than an easy one.
_MINING = 3
_DRAW_EVERY = 100  # steps
#: Windows begin at the first sample this often, where the gain control has only just started.
_COLD_STARTS = 0.08
_SCORED = 10_000  # strips of each fold


class Trained(NamedTuple):
    model: Model
    layers: Layers


def losses(logits: Tensor, labels: Tensor) -> Tensor:
    """The surprise at each label's set of classes, and twice that at whether it is shockable."""
    sides = torch.where(labels & SHOCKABLE > 0, SHOCKABLE, 0)
    sides |= torch.where(labels & HARMLESS > 0, HARMLESS, 0)
    outside = (torch.stack((labels, sides))[..., None] >> torch.arange(CLASSES)) & 1 == 0
    of_label, of_side = -logits.log_softmax(1).masked_fill(outside, -1e4).logsumexp(2)
    return of_label / 2 + of_side


def train(pool: Pool, without: int | None, steps: int, seed: int) -> Trained:
    """On every fold but one, or on all. Hard strips are mined by their recent loss."""
    rng = np.random.default_rng(seed)
    own = np.flatnonzero(pool.fold != without)
    windows = sliding_window_view(pool.inputs, WINDOW, axis=1)
    recent_loss = np.full(len(pool.label), 0.3)
    batches = np.empty((_DRAW_EVERY, BATCH), np.int64)

    def loss_at(step: int) -> Tensor:
        if step % _DRAW_EVERY == 0:
            odds = 1 + _MINING * np.minimum(recent_loss[own], 1)
            batches[:] = rng.choice(own, (_DRAW_EVERY, BATCH), p=odds / odds.sum())
        rows = batches[step % _DRAW_EVERY]
        starts = rng.integers(windows.shape[1], size=BATCH) * (rng.random(BATCH) > _COLD_STARTS)
        logits = model(torch.from_numpy(windows[rows, starts]))
        each = losses(logits, torch.from_numpy(pool.label[rows]))
        recent_loss[rows] = (recent_loss[rows] + each.detach().numpy()) / 2
        return each.mean()

    with trainer.seeded(seed):
        model = Model()
        trainer.fit(model, loss_at, trainer.Schedule(steps, _PEAK_RATE, _DECAY))
    return Trained(model, model.layers())


def train_folds(pool: Pool, steps: int, seed: int) -> list[Trained]:
    return [train(pool, fold, steps, seed) for fold in range(folds.FOLDS)]


def _shockable(trained: Trained, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether the last window of each strip is called shockable, in float and in integers."""
    with torch.no_grad():
        parts = torch.from_numpy(inputs[:, -WINDOW:]).split(BATCH)
        chances = torch.cat([trained.model(part).softmax(1) for part in parts])
    whole = inputs[:, -(reference.POOLS + 1) * reference.PERIOD :].astype(np.int64)
    log_odds = [reference.log_odds(reference.logits_of(x, trained.layers)[0]) for x in whole]
    # A rounded tie counts as half right, so that rounding favours neither side.
    return (chances[:, :2].sum(1) > 0.5).numpy(), (np.sign(log_odds) + 1) / 2


def report(pool: Pool, held_out: Sequence[Trained]) -> str:
    """How often each kind of strip is put on the right side by the model that never saw it."""
    is_clear = (pool.label & SHOCKABLE == 0) | (pool.label & HARMLESS == 0)
    chosen = [np.flatnonzero(is_clear & (pool.fold == fold)) for fold in range(len(held_out))]
    chosen = [rows[:: len(rows) // _SCORED + 1] for rows in chosen]
    called = np.hstack(
        [_shockable(model, pool.inputs[rows]) for model, rows in zip(held_out, chosen, strict=True)]
    )
    kind, truth = (column[np.concatenate(chosen)] for column in (pool.kind, pool.label & SHOCKABLE))
    right = np.where(truth > 0, called, 1 - called)
    groups = {name: kind == index for index, name in enumerate(pool.kinds)}
    groups |= {"all shockable": truth > 0, "all others": truth == 0}
    lines = [
        [name, f"{own.sum():,}", *(f"{share:.2%}" for share in right[:, own].mean(axis=1))]
        for name, own in groups.items()
        if own.any()
    ]
    title = "Held-out 4 s strips, with faults and noise, on the right side of even odds"
    return grid(title, [["kind", "strips", "float", "8-bit"], *lines])


def files(shipped: Layers, held_out: Sequence[Layers]) -> export.Files:
    declaration = "cosen_classifier_model_t cosen_classifier_model"
    source = export.as_c(shipped, "cosen/internal/classifier.h", declaration, "classifier")
    return {
        export.LIBRARY / "ecg/classifier_weights.c": source,
        export.json_path("classifier"): export.as_json(shipped),
    } | {
        Path("host/cosen/evaluation/ecg") / folds.classifier_file(fold).name: export.as_json(layers)
        for fold, layers in enumerate(held_out)
    }
