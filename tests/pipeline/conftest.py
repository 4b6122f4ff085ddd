import numpy as np
import pytest
from cosen.ecg import open_signal
from drawn_leads import eventful
from ecg_leads import fibrillation, lead, steady


def _troubled():
    """Silence, rhythms on a large offset with a step and a drift, a flat line, VF and asystole."""
    hiss = np.random.default_rng(3).normal(0, 0.008, 250 * 20)
    x = np.concatenate([hiss[:1500], eventful(250), np.zeros(1200), lead(steady(20))])
    x = np.concatenate([x, fibrillation(9, size_mv=0.6), hiss])
    t = np.arange(len(x)) / 250
    return x + 300 - 45 * (t > 17.3) + 0.9 * np.clip(t - 20, 0, 80), 250


@pytest.fixture(params=["eventful", "troubled", "cudb/cu05", "mitdb/203"])
def ecg(request):
    """A lead in mV, and its rate."""
    if request.param == "eventful":
        return eventful(360), 360
    if request.param == "troubled":
        return _troubled()
    name, record = request.param.split("/")
    signal = open_signal(request.getfixturevalue("data")(name) / record)
    return np.concatenate(list(signal.blocks()))[:130_000], round(signal.fs_hz)
