"""The classifier's network in PyTorch, and its 8-bit form. src/ecg/classifier.c runs that."""

from __future__ import annotations

import math

import numpy as np
import torch
from cosen.reference.classifier import PERIOD, POOLS, STRIDES, UNIT
from cosen.reference.network import Layer, Layers
from torch import Tensor, nn

from training import export
from training.export import LARGEST_WEIGHT, Floats

CHANNELS, KERNELS = (8, 16, 16, 16), (12, 4, 4, 6)
HIDDEN, CLASSES = 24, 6
#: The samples that one verdict depends on.
WINDOW = POOLS * PERIOD + sum(
    (kernel - stride) * math.prod(STRIDES[:index])
    for index, (kernel, stride) in enumerate(zip(KERNELS, STRIDES, strict=True))
)
_LOGIT_ONE = 8
#: An integer output saturates no sooner than this many standard deviations from its mean.
_HEADROOM, _LARGEST_OUTPUT = 32, 16_383


class Mirrored(nn.Module):
    """The convolution of `cosen_mirrored_relu`, with batch normalisation.

    Its channels are the responses to the signal and then those to its negative, so that it is a
    plain convolution whose weights are tied. They are the last axis in memory, which is fastest.
    """

    def __init__(self, inputs: int, units: int, kernel: int, stride: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(2, units, inputs, 1, kernel))
        self.weight.data /= math.sqrt(8 * inputs * kernel)
        self.norm, self._stride = nn.BatchNorm2d(units), stride

    def forward(self, x: Tensor) -> Tensor:
        even, odd = self.weight
        same, other = even + odd, even - odd
        tied = torch.cat((torch.cat((same, other), 1), torch.cat((other, same), 1)))
        tied = tied.contiguous(memory_format=torch.channels_last)
        y = nn.functional.conv2d(x, tied, stride=(1, self._stride))
        return _regrouped(self.norm(_regrouped(y, len(even))).relu(), len(tied))

    def rows(self) -> Tensor:
        """For each unit its even and then its odd weights, column after column."""
        return self.weight.permute(1, 0, 3, 4, 2).flatten(1)


def _regrouped(x: Tensor, channels: int) -> Tensor:
    """The same memory, read as columns of so many channels."""
    return x.permute(0, 2, 3, 1).reshape(len(x), 1, -1, channels).permute(0, 3, 1, 2)


def _floats(values: Tensor | None) -> Floats:
    assert values is not None
    return np.asarray(values.detach().double())


def _quantised(
    rows: Tensor, norm: nn.BatchNorm1d | nn.BatchNorm2d, input_scales: Floats
) -> tuple[Layer, Floats]:
    """A layer with its normalisation folded in, and the integer that stands for 1 in each output.

    Each unit is scaled to fill 8 bits, which a ReLU allows if the next layer undoes it.
    """
    spread, centre = _floats(norm.weight), _floats(norm.bias)
    gains = spread / np.sqrt(_floats(norm.running_var) + norm.eps)
    weights = gains[:, None] * _floats(rows) / np.resize(input_scales, rows.shape[1])
    biases = centre - gains * _floats(norm.running_mean)
    filling = LARGEST_WEIGHT / (np.abs(weights).max(axis=1) + 1e-12)
    allowed = _LARGEST_OUTPUT / (_HEADROOM * np.abs(spread) + np.abs(centre) + 1e-3)
    shift = max(math.ceil(np.log2(np.quantile(filling / allowed, 0.8))), 0)
    factors = np.minimum(filling, allowed * 2**shift)
    # Half a step is added, so that the shift rounds to the nearest.
    layer = export.rounded(factors[:, None] * weights, factors * biases + 2**shift // 2, shift)
    return layer, factors / 2**shift


class Model(nn.Module):
    """From windows of conditioned samples to the logits of the classes."""

    def __init__(self) -> None:
        super().__init__()
        shapes = zip((1, *CHANNELS), CHANNELS, KERNELS, STRIDES, strict=False)
        self.convolutions = nn.Sequential(*(Mirrored(*shape) for shape in shapes))
        self.hidden = nn.Linear(2 * CHANNELS[-1], HIDDEN, bias=False)
        self.norm, self.output = nn.BatchNorm1d(HIDDEN), nn.Linear(HIDDEN, CLASSES)

    def forward(self, windows: Tensor) -> Tensor:
        x = windows.float() / UNIT
        x = torch.stack((x.relu(), (-x).relu()), 2)[:, None].permute(0, 3, 1, 2)
        # Half precision trains twice as fast on a processor that has it.
        with torch.autocast("cpu", torch.bfloat16, enabled=self.training):
            x = self.convolutions(x)
        upright, inverted = x.permute(0, 2, 3, 1)[:, 0].float().chunk(2, 2)
        even = upright + inverted
        hidden = self.norm(self.hidden(torch.cat((even.mean(1), even.amax(1)), 1)))
        logits: Tensor = self.output(hidden.relu())
        return logits

    def layers(self) -> Layers:
        layers, scales = {}, np.array([float(UNIT)])
        for number, each in enumerate(self.convolutions, 1):
            assert isinstance(each, Mirrored)
            layers[f"convolution{number}"], scales = _quantised(each.rows(), each.norm, scales)
        layers["hidden"], scales = _quantised(self.hidden.weight, self.norm, scales)
        # What is added to all logits alike changes nothing, so each column is centred.
        weights = _LOGIT_ONE * _floats(self.output.weight) / scales
        weights -= (weights.max(axis=0) + weights.min(axis=0)) / 2
        shift = math.floor(np.log2(LARGEST_WEIGHT / np.abs(weights).max()))
        biases = _LOGIT_ONE * _floats(self.output.bias)
        return layers | {"output": export.rounded(weights * 2**shift, biases * 2**shift, shift)}
