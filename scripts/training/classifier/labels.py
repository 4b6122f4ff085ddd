"""A label is the set of classes that a strip may belong to, with one bit for each."""

from typing import NamedTuple

from training.leads import Lead

VF, VT, NARROW, SLOW, NOISE, NO_HEARTBEAT = (1 << bit for bit in range(6))
SHOCKABLE = VF | VT
HARMLESS = NARROW | SLOW | NOISE | NO_HEARTBEAT

#: Between these rates, an organised rhythm may be called slow or fast. Doubt about a wide one
#: ends sooner, since calling it slow can withhold therapy.
_EITHER_BPM = {NARROW: (124, 140), VT: (118, 128)}
#: Between these, a steady ventricular rhythm may be called VT or flutter.
_FLUTTER_FROM_BPM, _VT_UNTIL_BPM = 230, 270


class Strip(NamedTuple):
    samples_mv: Lead
    label: int


def by_rate(tachycardia: int, least_bpm: float, most_bpm: float) -> int:
    """The label of an organised rhythm that is of class `tachycardia` when it is fast."""
    if tachycardia == VT and least_bpm > _VT_UNTIL_BPM:
        return VF
    fast_from_bpm, slow_until_bpm = _EITHER_BPM[tachycardia]
    label = SLOW if least_bpm < slow_until_bpm else 0
    if most_bpm > fast_from_bpm:
        label |= tachycardia
    if tachycardia == VT and most_bpm > _FLUTTER_FROM_BPM:
        label |= VF
    return label
