"""The amplifier and the ADC before the live device's ECG input, and the device's view of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.native import lib

SAMPLE_HZ = 250
SAMPLE_MS = 1000 // SAMPLE_HZ
LEAD_OFF = -1
"""In place of a code."""

_TOP, _TOP_MV = 4095, 3300
_LEAST_GAIN = 50
_Q = 12


@dataclass(frozen=True)
class FrontEnd:
    """An ideal amplifier, as the device's settings `gain` and `offset_mv` describe it."""

    gain: int
    offset_mv: int

    def fit(self, samples_mv: NDArray[np.float64]) -> int:
        """This gain, or a lower one at which the lead stays between the rails."""
        peak_mv = np.abs(samples_mv[np.isfinite(samples_mv)]).max(initial=1e-3)
        room_mv = min(self.offset_mv, _TOP_MV - self.offset_mv)
        return max(min(self.gain, int(room_mv / peak_mv)), _LEAST_GAIN)

    def codes(self, samples_mv: ArrayLike) -> NDArray[np.int64]:
        """What the ADC gives. It clips at its rails, and NaN is a lead that is off."""
        lead = np.asarray(samples_mv, np.float64)
        on = np.isfinite(lead)
        pin_mv = np.clip(np.where(on, lead, 0) * self.gain + self.offset_mv, 0, _TOP_MV)
        return np.where(on, np.rint(pin_mv * _TOP / _TOP_MV), LEAD_OFF).astype(np.int64)

    @property
    def nv_per_count(self) -> int:
        """The gain that the firmware gives its pipeline."""
        return (_TOP_MV * 1_000_000 // _TOP + self.gain // 2) // self.gain

    def counts(self, codes: NDArray[np.int64]) -> NDArray[np.int32]:
        """Those codes as a pipeline takes them, less the amplifier's offset, which it ignores."""
        centred = codes - self.offset_mv * _TOP // _TOP_MV
        return np.where(codes == LEAD_OFF, lib.COSEN_NO_SAMPLE, centred).astype(np.int32)

    def microvolts(self, codes: NDArray[np.int64]) -> NDArray[np.int16]:
        """The lead's voltage at those codes."""
        step = ((_TOP_MV * 1000 << _Q) // _TOP) // self.gain
        samples = (codes * step >> _Q) - self.offset_mv * 1000 // self.gain
        clipped = np.clip(samples, -32767, 32767)
        return np.where(codes == LEAD_OFF, lib.COSEN_SENSE_MISSING, clipped).astype(np.int16)
