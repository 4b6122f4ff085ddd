"""Rules that only rough leads reach, on generated ones, where the reference must still agree."""

import cosen
import numpy as np
import pytest
from ecg_leads import NO_P, fibrillation, lead, steady


def in_motion(seed):
    """Sinus rhythm, and then large artefacts of many sizes on a baseline that swings."""
    rng, x = np.random.default_rng(seed), lead(steady(50, 1.0))
    t = np.arange(len(x)) / 250
    artefacts = rng.normal(0, rng.uniform(0.3, 1.5), len(x))
    width = rng.integers(5, 14)
    artefacts = np.convolve(artefacts, np.hanning(width) / np.sqrt(width), "same")
    bursts = np.repeat(rng.uniform(0.2, 1, len(x) // 50 + 1), 50)[: len(x)] ** 2
    return x + (t > 12) * (bursts * artefacts + 1.5 * np.sin(2 * np.pi * 1.3 * t))


def fading(seed):
    """Sinus rhythm, VF that comes and goes near the sensing floor, and a slow rhythm in noise."""
    rng = np.random.default_rng(seed)
    fine = fibrillation(25, hz=rng.uniform(3, 7), size_mv=rng.uniform(0.02, 0.12), seed=seed)
    slow = lead(steady(5, 4.5)) + rng.normal(0, rng.uniform(0.01, 0.1), 4775)
    parts = [lead(steady(12)), fibrillation(8, size_mv=0.8), fine, lead(steady(40, 0.33)), slow]
    return np.concatenate(parts)


def small_then_large(seed):
    """Now and then a small beat, and a far larger one after about the time of a P wave or more."""
    rng, times_s = np.random.default_rng(seed), steady(81, 1.2)
    large_s, end_s = times_s[10::10], times_s[-1] + 0.6
    small_s = large_s - np.linspace(0.3, 0.7, 8)
    small, large = (lead(s, waves=NO_P, duration_s=end_s, noise_mv=0) for s in (small_s, large_s))
    return lead(times_s, waves=NO_P) + rng.uniform(0.4, 0.8) * small + rng.uniform(2, 4) * large


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("make", [in_motion, fading, small_then_large])
def test_the_reference_agrees(make, seed):
    assert cosen.verify(cosen.ecg.from_samples(make(seed), 250)).differences == []
