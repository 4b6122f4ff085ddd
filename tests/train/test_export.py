"""The one weight format: the library's tables are the reference's, and cannot overflow."""

import numpy as np
import pytest
from checkout import ROOT
from cosen.evaluation.ecg import folds
from cosen.reference.network import Layer, layers_of, read_layers
from training import export
from training.monitor import packing


def files_of(train, name):
    if name == "classifier":
        held_out = [read_layers(folds.classifier_file(fold)) for fold in range(folds.FOLDS)]
        return train.classifier.files(layers_of(name), held_out)
    return (packing if name == "monitor" else train.SMALL[name].RECIPE).files(layers_of(name))


@pytest.mark.parametrize("name", ["classifier", "monitor", "labeller", "ecg_opinion", "flutter"])
def test_every_file_of_weights_is_what_the_exporter_writes(train, name):
    files = files_of(train, name)
    assert {path.suffix for path in files} == {".c", ".json"}
    assert {path: (ROOT / path).read_text() for path in files} == files


@pytest.mark.parametrize(
    ("weight", "bias", "shift", "cause"),
    [(128, 0, 0, "8 bits"), (127, 2**31 - 2**23, 0, "32 bits"), (1, 0, 31, "shift")],
)
def test_a_layer_that_does_not_fit_is_refused(weight, bias, shift, cause):
    with pytest.raises(ValueError, match=cause):
        export.as_json({"wide": Layer(np.full((1, 4), weight), np.array([bias]), shift)})


@pytest.mark.parametrize("name", [*packing.LAYERS, "limit", "score"])
def test_weights_that_could_overflow_the_packed_sums_are_refused(name):
    layers = dict(layers_of("monitor"))
    layers[name] = layers[name]._replace(biases=layers[name].biases + 2**25)
    with pytest.raises(ValueError, match=name):
        packing.files(layers)


def test_a_file_of_another_format_is_refused(tmp_path):
    (tmp_path / "old.json").write_text('{"format": 1, "network": {}}')
    with pytest.raises(ValueError, match="format 1"):
        read_layers(tmp_path / "old.json")
