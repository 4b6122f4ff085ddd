"""The one training loop: AdamW, at a rate that rises and then falls along a cosine."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import torch
from torch import Tensor, nn

_WARM_UP = 0.1  # of the steps
_REPORTS = 10


@dataclass(frozen=True)
class Schedule:
    steps: int
    peak_rate: float = 0.01
    decay: float = 0.0
    longest_gradient: float = math.inf

    def rate(self, step: int) -> float:
        progress = (step + 1) / (self.steps + 1)
        falling = math.cos((progress - _WARM_UP) / (1 - _WARM_UP) * math.pi / 2) ** 2
        return self.peak_rate * min(progress / _WARM_UP, falling)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """With one thread, so that the order of sums does not depend on the machine's load."""
    torch.set_num_threads(1)
    with torch.random.fork_rng():
        torch.manual_seed(seed)
        yield


def fit(model: nn.Module, loss_at: Callable[[int], Tensor], schedule: Schedule) -> None:
    """`loss_at` gives the loss of the batch for a step. The model is left ready to evaluate."""
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=schedule.decay, fused=True)
    recent = []
    model.train()
    for step in range(schedule.steps):
        optimiser.param_groups[0]["lr"] = schedule.rate(step)
        optimiser.zero_grad()
        loss = loss_at(step)
        torch.autograd.backward(loss)
        if math.isfinite(schedule.longest_gradient):
            nn.utils.clip_grad_norm_(model.parameters(), schedule.longest_gradient)
        optimiser.step()
        recent.append(loss.item())
        if (step + 1) * _REPORTS // schedule.steps > step * _REPORTS // schedule.steps:
            mean = sum(recent) / len(recent)
            print(f"step {step + 1} of {schedule.steps}: loss {mean:.4f}", file=sys.stderr)
            recent.clear()
    model.eval()
