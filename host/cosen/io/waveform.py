"""Tell the samples of a waveform from intervals, when nothing but the numbers says which.

A converter's counts are positive and often near 500, as intervals are. What sets a waveform apart
is that one shape, several values wide, comes back with every heartbeat. In intervals, an ectopic
beat is one or two values wide, and the swings of breathing or apnoea are round and uneven.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Series = NDArray[np.float64]

#: How many values are looked at: 16 s at 1000 Hz.
ENOUGH = 16_000
_FEWEST = 200
#: Values are averaged in groups of these sizes, against noise and high sampling rates.
_GROUPS = (1, 2, 4, 8, 16)
#: The shape that is searched for, in values: less than a beat at 100 Hz.
_WIDTH = 24
#: Breathing moves intervals in cycles of up to about this many beats. A heartbeat has more samples.
_SHORTEST_CYCLE = 15
#: The correlation at which a stretch has that shape.
_ALIKE = 0.8


def is_waveform(values: Series) -> bool:
    """Whether these are samples of a signal, such as an ECG or a pulse wave."""
    x = _usable(values)
    if len(x) < _FEWEST:
        return False
    slope = np.diff(x)
    is_spiky = _smoothness(slope) > 0.4 and _moment(slope, 4) > 8
    # No heart swings by a fifth, again and again, without any jitter from beat to beat.
    swings = np.count_nonzero(np.diff(x > x.mean()))
    is_smooth = _smoothness(slope) > 0.9 and x.std() > 0.12 * abs(x.mean()) and swings >= 10
    return bool(np.mean(x < 0) > 0.1 or is_spiky or is_smooth) or has_beats(x)


def could_be_ecg(values: Series) -> bool:
    """A weaker test: a baseline with rare excursions, which are no mere ectopic beats."""
    if len(values) >= 5 * _FEWEST and np.all(values == values[0]):
        return True  # A flat line: the leads are not on yet.
    x = _usable(values)
    x = _without_hum(x) if len(x) >= _FEWEST else x
    return len(x) >= 5 * _FEWEST and _moment(x, 4) > 5 and _smoothness(np.diff(x)) > -0.4


def has_beats(values: Series) -> bool:
    """Whether one steep shape recurs throughout, whatever the rate and the unit."""
    x = _usable(values)
    # Made-up intervals can repeat a pattern of a few values exactly.
    if len(x) < _FEWEST or len(np.unique(x)) < 12:
        return False
    x = _without_hum(x)
    for size in _GROUPS:
        grouped = x[: len(x) - len(x) % size].reshape(-1, size).mean(axis=1)
        if len(grouped) >= _FEWEST and _recurs(grouped[: 10 * _FEWEST]):
            return True
    return False


def _usable(values: Series) -> Series:
    """The first values, after any flat line at the start."""
    values = values[int(np.argmax(values != values[0])) :][: 8 * ENOUGH] if len(values) else values
    return np.asarray(values[np.abs(values) < 1e30][:ENOUGH])


def _smoothness(slope: Series) -> float:
    """How much each step continues the last: -0.5 for noise, and 1 for a slow wave."""
    return float(slope[1:] @ slope[:-1]) / max(float(slope @ slope), 1e-200)


def _moment(x: Series, order: int) -> float:
    """Skewness for 3. Kurtosis for 4: 1.5 for a sine, 3 for noise, more for rare large values."""
    spread = max(float(x.std()), 1e-30)
    return float(np.mean(((x - x.mean()) / spread) ** order))


def _without_hum(x: Series) -> Series:
    """Take out one fast tone, if it makes much of the slope."""
    spectrum = np.fft.rfft(np.diff(x))
    power = np.abs(spectrum) ** 2
    slowest, reach = len(power) // 16, len(power) // 100 + 1
    peak = slowest + int(power[slowest:].argmax())
    tone = slice(peak - reach, peak + reach + 1)
    if power[tone].sum() < 0.4 * power.sum():
        return x
    spectrum[tone] = 0
    rest = np.cumsum(np.fft.irfft(spectrum, len(x) - 1))
    # Under a pure tone there is only its rounding.
    return rest if rest.std() > x.std() / 10 else x


def _recurs(x: Series) -> bool:
    slope = np.diff(x)
    smoothness, peakedness = _smoothness(slope), _moment(slope, 4)
    # A pulse is lopsided, in time or in height, and a QRS complex is rare. A sine is neither.
    is_sine = peakedness < 4 and max(abs(_moment(slope, 3)), abs(_moment(x, 3))) < 0.3
    if smoothness < -0.2 or is_sine:
        return False
    stretches = np.lib.stride_tricks.sliding_window_view(x, _WIDTH)
    stretches = stretches - stretches.mean(axis=1, keepdims=True)
    sizes = np.maximum(np.linalg.norm(stretches, axis=1), 1e-100)
    steepness = np.abs(slope[_WIDTH // 2 :][: len(stretches)])
    # The steepest place of all may be an artefact, so that of each seventh is tried.
    for part in np.array_split(np.arange(len(stretches)), 7):
        at = part[steepness[part].argmax()]
        likeness = stretches @ stretches[at] / (sizes * sizes[at])
        alike = (likeness > _ALIKE) & (sizes > sizes[at] / 2)
        returns = np.flatnonzero(alike[1:] & ~alike[:-1]) + 1
        cycles = np.diff(returns)
        if len(cycles) < 4 or (usual := np.median(cycles)) < _SHORTEST_CYCLE:
            continue
        if cycles[(cycles > usual / 2) & (cycles < 1.7 * usual)].sum() < len(stretches) / 4:
            continue
        unevenness = np.median(np.abs(np.diff(cycles))) / usual
        width = _smoothness(np.diff(stretches[at]))
        is_same = np.median(np.maximum.reduceat(likeness, returns)) > 0.9
        is_quiet_between = np.quantile(sizes, 0.3) < 0.6 * sizes[at]
        # Complexes in any rhythm; smooth beats in a fair rhythm; noisy beats in a steady one.
        if (
            (peakedness > 8 and smoothness > 0.4)
            or (len(cycles) >= 8 and unevenness < 0.3 and is_same and min(width, smoothness) > 0.2)
            or (len(cycles) >= 10 and unevenness < 0.2 and is_quiet_between and width > 0)
        ):
            return True
    return False
