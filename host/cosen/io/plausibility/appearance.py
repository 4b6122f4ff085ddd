"""What a few seconds of a lead look like: a heart, something that no heart gives, or neither.

Nothing here uses the QRS detector, whose job is to sense whatever might be a beat.
"""

from __future__ import annotations

from enum import Enum, auto
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]

WINDOW_S = 8
#: A lead that moves less, peak to peak, shows asystole. It is the usual limit for fine VF.
QUIET_MV = 0.1
#: A human heart does not beat faster than this with separate QRS complexes.
FASTEST_BPM = 350

#: Filtered windows are resampled to this rate, less their edges, where the filters ring.
_RATE_HZ, _EDGE_S = 250, 0.2
_MAINS_HZ, _MAINS_WIDTH_HZ = (50, 60), 3
_LEAST_HUM_MV = 0.05
#: No surface ECG spans this much, peak to peak.
_HANDLING_MV = 15
#: VT, ventricular flutter and VF have their dominant frequency in this band.
_VF_HZ = (2.5, 9)
#: The alpha rhythm of an EEG, and test tones. The mains of a railway is above this band.
_TONE_HZ = (9.5, 15)
#: From this rate on, slow VT and chest compressions can be as lopsided as a pulse.
_SLOWEST_VT_HZ = 100 / 60
#: A shape is compared over this time, and recurs where the correlation reaches `_ALIKE`.
_SHAPE_S, _ALIKE = 0.28, 0.85


class Look(Enum):
    """The appearance of one window."""

    COMPLEXES = auto()  # A QRS complex recurs.
    FIBRILLATION = auto()  # The narrow spectrum of VT, ventricular flutter or coarse VF.
    POSSIBLE_HEART = auto()  # It could be disorganised VF, or a few complexes.
    QUIET = auto()  # Asystole, or a recorder with nothing to pick up.
    NOISE = auto()
    CONSTANT = auto()
    HUM = auto()  # Mains hum, with a quiet lead under it.
    HANDLING = auto()
    COUNTER = auto()
    STEPS = auto()
    PULSE = auto()
    TONE = auto()  # An oscillation that is faster than VF.
    TOO_FAST = auto()


class Window:
    """Up to `WINDOW_S` of a lead in mV, with no sample missing."""

    def __init__(self, samples_mv: Samples, fs_hz: float) -> None:
        self._raw, self._fs_hz = samples_mv, fs_hz
        self._hz = np.fft.rfftfreq(len(samples_mv), 1 / fs_hz)

    @cached_property
    def look(self) -> Look:
        """The first description that fits."""
        if np.ptp(self._raw) == 0:
            return Look.CONSTANT
        if self._is_counter():
            return Look.COUNTER
        if self.too_fast_bpm:
            return Look.TOO_FAST
        size_mv = np.ptp(self._band(1, 25))
        if size_mv > QUIET_MV / 2 and self._is_tone():
            return Look.TONE
        if size_mv < max(QUIET_MV, self.hum_mv / 10):
            return Look.HUM if self.hum_mv > _LEAST_HUM_MV else Look.QUIET
        if self._is_steps():
            return Look.STEPS
        if look := self._look_of_recurring_shape():
            return look
        if self._is_fibrillation():
            return Look.FIBRILLATION
        if size_mv > _HANDLING_MV:
            return Look.HANDLING
        has_peaks = _kurtosis(self._slope) > 6
        is_slow = self._power(1.5, _VF_HZ[1]) > 0.6 * self._power(1.5, 30)
        return Look.POSSIBLE_HEART if has_peaks or is_slow else Look.NOISE

    @cached_property
    def hum_mv(self) -> float:
        """The amplitude of the mains hum."""
        return float(np.sqrt(2 * self._tapered_power[self._is_mains].sum()))

    @cached_property
    def too_fast_bpm(self) -> float | None:
        """The rate of narrow complexes that come faster than in any human, as a mouse's do."""
        if self._power(20, 100) < 0.15 * self._power(2, 100):
            return None
        sharp = self._band(20, 90)
        envelope = np.convolve(np.abs(sharp), np.hanning(_RATE_HZ // 25), "valid")
        # A burst of muscle noise lifts the envelope for longer than a complex does.
        envelope -= np.convolve(envelope, np.full(_RATE_HZ // 5, 5 / _RATE_HZ), "same")
        power = np.abs(np.fft.rfft(envelope, 2 * len(envelope))) ** 2
        likeness = np.fft.irfft(power)[: min(len(envelope) // 2, 2 * _RATE_HZ)]
        lags = _peaks(likeness, _RATE_HZ // 25)
        lags = lags[likeness[lags] > max(0.4 * likeness[0], 0.6 * likeness[lags].max(initial=0))]
        if not len(lags) or np.ptp(sharp) < max(QUIET_MV, self.hum_mv / 2):
            return None
        rate_bpm = 60 * _RATE_HZ / int(lags[0])
        return rate_bpm if FASTEST_BPM < rate_bpm <= 1000 else None

    @cached_property
    def _is_mains(self) -> NDArray[np.bool_]:
        """The frequencies of hum and its first harmonic, wherever sampling folds them to."""
        tones = np.outer(_MAINS_HZ, (1, 2)).ravel()
        folded = np.abs(tones - self._fs_hz * np.rint(tones / self._fs_hz))
        folded = folded[folded > 30]
        return np.asarray((np.abs(self._hz[:, None] - folded) < _MAINS_WIDTH_HZ).any(axis=1))

    @cached_property
    def _spectrum(self) -> NDArray[np.complex128]:
        """The spectrum without hum, of the window with its wander removed and its edges faded."""
        count, edge = len(self._raw), round(_EDGE_S * self._fs_hz)
        # A polynomial of this degree follows wander up to about 0.4 Hz.
        basis = _polynomials(count, round(1.5 * count / self._fs_hz))
        level = self._raw - basis @ (self._raw @ basis)
        fade = np.hanning(2 * edge)
        level[:edge] *= fade[:edge]
        level[-edge:] *= fade[edge:]
        return np.where(self._is_mains, 0, np.fft.rfft(level))

    @cached_property
    def _tapered_power(self) -> Samples:
        """The mean square at each frequency, in mV squared."""
        taper = np.hanning(len(self._raw))
        power = np.abs(np.fft.rfft((self._raw - self._raw.mean()) * taper)) ** 2
        return np.asarray(2 * power / (len(taper) * (taper @ taper)))

    def _power(self, low_hz: float, high_hz: float) -> float:
        band = (self._hz >= low_hz) & (self._hz < high_hz)
        return float(np.sum(np.abs(self._spectrum[band]) ** 2))

    def _band(self, low_hz: float, high_hz: float) -> Samples:
        """The window through a zero-phase band-pass filter, at `_RATE_HZ`."""
        gain = 1 / (1 + (self._hz / high_hz) ** 8)
        if low_hz:
            gain *= 1 - 1 / (1 + (self._hz / low_hz) ** 8)
        count, edge = round(len(self._raw) * _RATE_HZ / self._fs_hz), round(_EDGE_S * _RATE_HZ)
        return np.fft.irfft(self._spectrum * gain, count)[edge:-edge] * count / len(self._raw)

    @cached_property
    def _slope(self) -> Samples:
        return np.diff(self._band(0, 30))

    @cached_property
    def _dominant_hz(self) -> float:
        band = (self._hz >= 0.7) & (self._hz < 30)
        return float(self._hz[band][np.abs(self._spectrum[band]).argmax()])

    def _is_counter(self) -> bool:
        """Whether nearly every sample differs from the last by one amount, in long runs."""
        steps = np.diff(self._raw)
        usual = np.median(np.abs(steps))
        is_usual = np.abs(np.abs(steps) - usual) < usual / 100
        return bool(is_usual.mean() > 0.85 and np.mean(steps[1:] * steps[:-1] > 0) > 0.7)

    def _is_tone(self) -> bool:
        peak_hz = self._dominant_hz
        is_narrow = self._power(peak_hz - 1.5, peak_hz + 1.5) > 0.5 * self._power(0.7, 100)
        return _TONE_HZ[0] < peak_hz < _TONE_HZ[1] and is_narrow

    def _is_steps(self) -> bool:
        """Whether the lead jumps up and down, and only rests or sags in between.

        A QRS complex comes back at once. Clipped VF has plateaus too, but is fast, and its edges
        take time.
        """
        slope = np.diff(self._band(0, 40))
        steepest = np.quantile(np.abs(slope), 0.998)
        edges = _peaks(np.abs(slope), round(0.03 * _RATE_HZ))
        edges = edges[np.abs(slope[edges]) > steepest / 2]
        near, far = round(0.008 * _RATE_HZ), round(0.048 * _RATE_HZ)
        around = _around(slope, edges, far)
        if len(around) < 4 or min(np.mean(slope[edges] > 0), np.mean(slope[edges] < 0)) < 0.3:
            return False
        jumps = np.abs(around[:, far - near : far + near + 1].sum(axis=1))
        is_abrupt = np.mean(np.abs(np.abs(around.sum(axis=1)) - jumps) < 0.3 * jumps) > 0.8
        is_all = np.sum(around**2) / len(around) * len(edges) > 0.9 * (slope @ slope)
        if not (is_abrupt and is_all and jumps.std() < 0.15 * jumps.mean()):
            return False
        is_slow = len(edges) / 2 < _SLOWEST_VT_HZ * len(slope) / _RATE_HZ
        # A generator's edges are complete within a sample or two.
        raw_jumps = np.abs(self._raw[2:] - self._raw[:-2])
        return bool(is_slow or np.sum(raw_jumps > 0.9 * np.median(jumps)) >= len(edges))

    def _look_of_recurring_shape(self) -> Look | None:
        """What the shape is that makes up most of the window, if there is one."""
        slope, half = self._slope, round(_SHAPE_S * _RATE_HZ / 2)
        returns = self._returns_of_a_shape(half)
        beats = _around(slope, returns, half)
        if np.sum(beats**2) <= slope @ slope / 3:
            return None
        shape = beats.mean(axis=0)
        power = np.abs(np.fft.rfft(shape * np.hanning(len(shape)) ** 0.5, _RATE_HZ)) ** 2
        sharpness = power[10:].sum() / power.sum()  # The slope's share above 10 Hz.
        # A pulse rises quickly and falls slowly. A QRS complex is steep both ways.
        balance = min(shape.max(), -shape.min()) / np.abs(shape).max()
        if sharpness > 0.2 and balance > 0.4 and _kurtosis(slope) > 5:
            return Look.COMPLEXES
        rate_hz = max(len(beats) * _RATE_HZ / len(slope), self._dominant_hz / 2)
        is_smooth = sharpness < 0.02 and self._dominant_hz < _VF_HZ[0]
        is_lopsided = sharpness < 0.11 and balance < 0.5 and rate_hz < _SLOWEST_VT_HZ
        longest = np.diff(returns, prepend=0, append=len(slope)).max()
        is_steady = longest < min(2.2 * np.median(np.diff(returns)), 2.5 * _RATE_HZ)
        is_steady = is_steady and np.sum(beats**2) > 0.55 * (slope @ slope)
        return Look.PULSE if is_steady and (is_smooth or is_lopsided) else None

    def _returns_of_a_shape(self, half: int) -> NDArray[np.intp]:
        """Where one steep shape, `half` wide on either side, comes at least three times."""
        slope, best = self._slope, np.empty(0, np.intp)
        energy = np.convolve(slope**2, np.ones(2 * half + 1), "valid")
        steep = _peaks(np.abs(slope[half:-half]), 2 * half)
        # The steepest place of all may be an artefact or an ectopic beat, so several are tried.
        for at in steep[np.argsort(-np.abs(slope[half:][steep]))][:6]:
            products = np.correlate(slope, slope[at : at + 2 * half + 1])
            likeness = products / np.sqrt(np.maximum(energy * energy[at], 1e-100))
            found = _peaks(likeness, half)
            is_same_size = np.abs(np.log(energy[found] / energy[at] + 1e-100)) < np.log(4)
            found = found[(likeness[found] > _ALIKE) & is_same_size]
            if len(found) >= 3 and energy[found].sum() > energy[best].sum():
                best = found
        return best + half

    def _is_fibrillation(self) -> bool:
        peak_hz = self._dominant_hz
        is_narrow = self._power(0.8 * peak_hz, 1.2 * peak_hz) > 0.65 * self._power(0.7, 30)
        # A short burst of noise has a narrow spectrum too, but VF fills the window.
        return _VF_HZ[0] <= peak_hz <= _VF_HZ[1] and is_narrow and _kurtosis(self._slope) < 4


@lru_cache(maxsize=2)
def _polynomials(count: int, degree: int) -> Samples:
    """An orthonormal basis, one polynomial a column."""
    terms = np.polynomial.legendre.legvander(np.linspace(-1, 1, count), degree)
    return np.asarray(np.linalg.qr(terms)[0], dtype=np.float64)


def _kurtosis(x: Samples) -> float:
    """1.5 for a sine wave, 3 for noise, and more where large values are rare."""
    squares = (x - x.mean()) ** 2
    return float(np.mean(squares**2) / max(np.mean(squares) ** 2, 1e-200))


def _peaks(x: Samples, reach: int) -> NDArray[np.intp]:
    """The inner places that are the highest within `reach` on either side."""
    rises = np.flatnonzero((x[1:-1] > x[:-2]) & (x[1:-1] >= x[2:])) + 1
    edges = np.add.outer(rises, (-reach, reach + 1)).clip(0, len(x)).ravel()
    highest = np.maximum.reduceat(np.append(x, -np.inf), edges)[::2]
    return np.asarray(rises[x[rises] >= highest])


def _around(x: Samples, places: NDArray[np.intp], reach: int) -> Samples:
    """The values within `reach` of each place that has them all, one place a row."""
    inner = places[(places >= reach) & (places < len(x) - reach)]
    return np.asarray(x[inner[:, None] + np.arange(-reach, reach + 1)])
