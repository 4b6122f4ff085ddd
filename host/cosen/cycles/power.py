"""What a second costs the whole firmware in Renode, and an estimate of the current that draws."""

from typing import Any, NamedTuple

import numpy as np

from cosen.cycles.leads import Lead, at_rate
from cosen.native.pipeline import NO_SAMPLE
from cosen.targets.front_end import SAMPLE_HZ, FrontEnd
from cosen.targets.rig import Rig

BOARD = "nucleo_g071rb"
ESTIMATE = (
    "an estimate from assumed currents, not a measurement: put in your own with --part and "
    "--front-end-ua"
)
_SETTLING_S, _COUNTED_S = 10, 30
_INTERRUPT_CYCLES = 30  # entry and return, which are no instructions
_HOURS_A_YEAR = 8766


class Part(NamedTuple):
    """The defaults are a CR2032 cell, an AD8232, and round figures for a G071 as this firmware
    uses it. It cannot stop, since the timer and the ADC need their clock: it is in low-power sleep
    with the 16 MHz oscillator on."""

    run_ua_per_mhz: float = 100
    sleep_ua: float = 300
    wake_us: float = 5
    battery_mah: float = 225
    front_end_ua: float = 170


def count(lead: Lead) -> dict[str, float]:
    """Instructions and wake-ups a second, drivers included, with this lead on the ADC."""
    counts = np.resize(
        at_rate(lead, SAMPLE_HZ).samples_uv, (_SETTLING_S + _COUNTED_S + 1) * SAMPLE_HZ
    )
    samples_mv = np.where(counts == NO_SAMPLE, np.nan, counts / 1000)
    samples_mv -= np.nanmedian(samples_mv)  # as the amplifier's own high-pass filter would
    with Rig(BOARD) as rig:
        front_end = FrontEnd(int(rig.defaults["gain"]), int(rig.defaults["offset_mv"]))
        rig.begin({"input": "ecg", "gain": front_end.fit(samples_mv)}, samples_mv)
        rig.run_until(1000 * _SETTLING_S)
        before = rig.counts
        rig.run_until(1000 * (_SETTLING_S + _COUNTED_S))
        return {
            "instructions": round((rig.counts.instructions - before.instructions) / _COUNTED_S, 1),
            "wake_ups": round((rig.counts.interrupts - before.interrupts) / _COUNTED_S, 1),
        }


def estimate(
    counts: dict[str, float], cycles_per_instruction: float, clock_hz: float, part: Part
) -> dict[str, Any]:
    """The mean current and the battery's life. Waking draws as much as running.

    >>> estimate({"instructions": 1e6, "wake_ups": 0}, 2, 16e6, Part(50, 1, 4, 876.6))["current_ua"]
    271.0
    """
    waking_cycles = _INTERRUPT_CYCLES + part.wake_us * clock_hz / 1e6
    cycles = counts["instructions"] * cycles_per_instruction + counts["wake_ups"] * waking_cycles
    current_ua = part.front_end_ua + part.sleep_ua + part.run_ua_per_mhz * cycles / 1e6
    return {
        "board": BOARD,
        **counts,
        "cycles": round(cycles),
        "part": part._asdict(),
        "current_ua": round(current_ua, 2),
        "battery_years": round(1000 * part.battery_mah / current_ua / _HOURS_A_YEAR, 3),
        "battery_days": round(1000 * part.battery_mah / current_ua / 24, 1),
        "caveat": ESTIMATE,
    }
