"""The integer layers that the trained networks are made of, and the files that hold them."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Integers = NDArray[np.int64]

WEIGHTS_FORMAT = 2
HIDDEN_SHIFT = 3  # of the networks that have a single hidden layer
SCORE_ONE = 16_384
"""The score of one unit of log-odds."""


class Layer(NamedTuple):
    """`weights` has a row for each unit. A unit's output is its sum over 2 to the `shift`."""

    weights: Integers
    biases: Integers
    shift: int


Layers = Mapping[str, Layer]


class Network(NamedTuple):
    """One hidden layer and one output. `weights` has a row for each unit."""

    weights: Integers
    biases: Integers
    shares: Integers
    bias: Integers


def weights_file(name: str) -> Path:
    return Path(__file__).with_name(f"{name}_weights.json")


def read_layers(path: Path) -> Layers:
    """A network's layers in order, from a file that scripts/train.py wrote."""
    stored = json.loads(path.read_text(encoding="utf-8"))
    if stored["format"] != WEIGHTS_FORMAT:
        raise ValueError(f"{path} has weights of format {stored['format']}, not {WEIGHTS_FORMAT}")
    return {
        name: Layer(np.array(x["weights"], np.int64), np.array(x["biases"], np.int64), x["shift"])
        for name, x in stored["layers"].items()
    }


@cache
def layers_of(name: str) -> Layers:
    """The layers that the library is shipped with."""
    return read_layers(weights_file(name))


def _products(inputs: NDArray[Any], weights: Integers) -> Integers:
    # Double precision is exact here, and much faster: no sum comes near 2^53.
    return np.asarray(inputs @ weights.T.astype(np.float64)).astype(np.int64)


def sums(layer: Layer, inputs: NDArray[Any]) -> Integers:
    """Each unit's sum, for each row of inputs."""
    return _products(inputs, layer.weights) + layer.biases


def dense_relu(layer: Layer, inputs: NDArray[Any], most: int = 32_767) -> Integers:
    return np.asarray(np.clip(sums(layer, inputs) >> layer.shift, 0, most))


def mirrored_relu(layer: Layer, even: Integers, odd: Integers) -> tuple[Integers, Integers]:
    """The sum and the difference of a layer's responses to a signal and to its negative."""
    upright, inverted = (dense_relu(layer, np.hstack((even, s * odd)), 16_383) for s in (1, -1))
    return upright + inverted, upright - inverted


def as_network(layers: Layers) -> Network:
    hidden, output = layers.values()
    return Network(hidden.weights, hidden.biases, output.weights[0], output.biases[0])


@cache
def trained(name: str) -> Network:
    """One of the networks that have a single hidden layer."""
    return as_network(layers_of(name))


def score(network: Network, features: NDArray[Any]) -> Integers:
    """16,384 times the log-odds, for each row of features."""
    hidden = dense_relu(Layer(network.weights, network.biases, HIDDEN_SHIFT), features)
    return np.asarray(hidden @ network.shares + network.bias)


def octaves(values: ArrayLike) -> Integers:
    """Nearly 256 log2: the exponent, and a parabola through 8 bits of the mantissa."""
    mantissa, exponent = np.frexp(np.maximum(values, 1).astype(np.float64))
    part = (mantissa * 512).astype(np.int64) - 256
    return np.asarray(256 * (exponent - 1) + part + 88 * part * (256 - part) // 65536)


def cut(dividend: Any, divisor: Any) -> Any:
    """The quotient, rounded towards zero."""
    return abs(dividend) // divisor * (2 * (dividend >= 0) - 1)


def towards(mean: Any, value: Any, length: int) -> Any:
    """A step of a moving average."""
    return mean + cut(value - mean, length)
