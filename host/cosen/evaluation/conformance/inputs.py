"""The vectors' inputs. All are generated from seeds, and none is a recording."""

import math
from collections.abc import Sequence
from random import Random

import numpy as np
from numpy.typing import NDArray

from cosen import heart
from cosen.reference import entropy

Series = NDArray[np.int64]

GAP_MS = 4000
HOUR_MS = 3_600_000
_CANDIDATES, _NEAREST = 1500, 6


def rhythm(count: int, mean_ms: float, spread: float = 0.01, to_ms: float = 0) -> Series:
    """Intervals within the share `spread` of a mean, which may drift to `to_ms`."""
    draw = Random(count + round(mean_ms)).random  # Python keeps its sequence in every version
    shares = np.array([1 + spread * (2 * draw() - 1) for _ in range(count)])
    return np.asarray(np.rint(shares * np.linspace(mean_ms, to_ms or mean_ms, count)), np.int64)


def joined(*pieces: Series | Sequence[int]) -> Series:
    return np.concatenate(pieces).astype(np.int64)


def apart(windows: Sequence[Sequence[int]] | Series) -> Series:
    """The windows in turn, with a gap after each, so that each is judged alone."""
    return joined(*([*window, GAP_MS] for window in windows))


def at_the_threshold(profile: entropy.Profile) -> Series:
    """The windows that lie nearest to the threshold on each side, of many that are aimed at it.

    A shift of all intervals leaves the matches as they are, and so moves COSEn only by the mean.
    """
    length = profile.length
    spreads = np.linspace(0.03, 0.3, _CANDIDATES)[:, None]
    drawn = rhythm(_CANDIDATES * length, 10_000, 1).reshape(-1, length) / 10_000 - 1
    windows = np.rint(800 * (1 + spreads * drawn))
    sums = windows.sum(axis=1)
    wanted = np.floor(sums * np.exp(entropy.estimate(windows, profile).value - profile.threshold))
    shifts = np.concatenate([wanted - sums, wanted - sums + 1])[:, None]
    aimed = np.tile(windows, (2, 1)) + (shifts + np.arange(length)) // length
    aimed = aimed[(aimed.min(axis=1) >= 100) & (aimed.max(axis=1) <= 3000)]
    margins = entropy.estimate(aimed, profile).value - profile.threshold
    order = np.argsort(margins, kind="stable")
    middle = int(np.searchsorted(margins[order], 0))
    return apart(aimed[order[middle - _NEAREST : middle + _NEAREST]].astype(np.int64))


def at_the_tolerance(profile: entropy.Profile) -> Series:
    """Ramps whose step is just under r, at it and over it, and the extremes of rate and spread."""
    places, first_ms = np.arange(profile.length), math.ceil(profile.first_r_ms)
    steps_ms = [first_ms - 1, first_ms, first_ms + 1, 2 * first_ms + 5, 150]
    ramps = [400 + step_ms * places for step_ms in steps_ms]
    extremes = [100 + 0 * places, 3000 + 0 * places, 100 + 2900 * (places % 2)]
    return apart(np.array([*ramps, *extremes, 100 + places**2 * 2900 // places[-1] ** 2]))


def mixed_rhythms() -> Series:
    """Sinus rhythm that grows into AF, bigeminy, noise, a gap, flutter, and slow and fast AF."""
    return joined(
        *(rhythm(24, 800 + k, spread) for k, spread in enumerate([0.01, 0.05, 0.09, 0.14, 0.35])),
        rhythm(64, 700, 0.4),
        rhythm(32, 1000) * np.tile([55, 120], 16) // 100,
        [-640, -910, GAP_MS],
        rhythm(64, 420, 0.004),
        rhythm(32, 1900, 0.45),
        rhythm(32, 330, 0.3),
    )


def lead_uv(story: Sequence[heart.Stretch], fs_hz: int, gain: float, offset_uv: int) -> Series:
    """The heart model's ECG, in steps of 4 uV."""
    lead_mv = heart.Heart(heart.Patient(), story, seed=1).ecg_mv()
    places = np.arange(0, len(lead_mv) - 1, heart.FS_HZ / fs_hz)
    resampled_mv = np.interp(places, np.arange(len(lead_mv)), lead_mv)
    return np.asarray(4 * np.rint(250 * gain * resampled_mv) + offset_uv, np.int64)
