"""The closed loop: a heart's ECG into the device, and the device's therapy into the heart."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen import icd
from cosen.ecg.beats import MISSING, to_counts
from cosen.heart.model import Heart
from cosen.heart.signals import SAMPLE_MS
from cosen.native import lib, pointer
from cosen.native.pipeline import NO_SAMPLE, Counts, Pipeline, as_counts
from cosen.native.programs import expanded
from cosen.native.trace import Trace

# How far ahead the heart is asked for its ECG. Therapy wastes the rest, and comes in runs.
_AHEAD_MS, _AHEAD_IN_THERAPY_MS = 20_000, 1600


@dataclass(frozen=True, eq=False)
class Run:
    """What a device did to a heart. Times count from the first sample.

    Attributes:
        settings: Those that were changed from the defaults.
        seen_uv: The samples as sensing took them, blanked around each pulse.
        bursts_ms: The pulses of bursts; `backup_ms` has the others.
        trace: The device's rows.
    """

    heart: Heart
    settings: dict[str, Any]
    seen_uv: NDArray[np.int16]
    bursts_ms: list[int]
    backup_ms: list[int]
    shocks_ms: list[int]
    trace: Trace

    @property
    def pulses_ms(self) -> list[int]:
        return sorted(self.bursts_ms + self.backup_ms)

    @property
    def events(self) -> list[icd.Event]:
        """The ICD's decisions, whose times count from the first beat."""
        return icd.events(self.trace, expanded(self.settings).get("rule", icd.RULES[0]))


class Device:
    """The C library on this computer, from samples to therapy.

    With `leading_gap` the times of its events count from the first sample, as a live device's do.
    `nv_per_count` is the gain of samples that are not in uV.
    """

    def __init__(
        self, settings: dict[str, Any], leading_gap: bool = False, nv_per_count: int = 1000
    ) -> None:
        self.now_ms = 0  # the time of the next sample
        self._settings, self.leading_gap = settings, leading_gap
        self._pipeline = Pipeline(
            settings, 1000 // SAMPLE_MS, paces=True, nv_per_count=nv_per_count
        )
        self._uv_per_count = nv_per_count / 1000
        self._seen_uv: list[Counts] = []
        self._shocks_ms: list[int] = []

    @property
    def charging(self) -> bool:
        return bool(self._pipeline.state.device.icd.phase == lib.COSEN_ICD_CHARGING)

    def take(self, samples_uv: NDArray[np.integer]) -> tuple[int | None, int | None]:
        """Take samples up to the first that brings therapy. Gives the time of its pulse, which is
        still to come, and of its shock; None for what it did not bring."""
        batch, seen_uv = self._pipeline.batch, as_counts(samples_uv).copy()
        taken = lib.batch_pipeline_until_therapy(batch, pointer(seen_uv), len(seen_uv))
        self._pipeline.check()
        self._seen_uv.append(seen_uv[:taken])
        self.now_ms += SAMPLE_MS * taken
        shock_ms = self.now_ms - SAMPLE_MS if batch.shocks else None
        if shock_ms is not None:
            self._shocks_ms.append(shock_ms)
        return batch.pipeline.pacing.pacer.pulse_ms if batch.paces else None, shock_ms

    def finish(self, heart: Heart) -> Run:
        self._pipeline.finish()
        trace, counts = self._pipeline.trace(), np.concatenate(self._seen_uv)
        if self.leading_gap:
            trace["lead_in"] = trace["lead_in"][:0]
        seen_uv = np.where(
            counts == NO_SAMPLE, MISSING, (counts * self._uv_per_count).clip(-32767, 32767)
        )
        pulses_ms, in_burst = trace["pulse"]["time_ms"], trace["pulse"]["in_burst"] == 1
        given_ms = pulses_ms[in_burst].tolist(), pulses_ms[~in_burst].tolist(), self._shocks_ms
        return Run(heart, self._settings, seen_uv.astype(np.int16), *given_ms, trace)


def run(heart: Heart, **settings: Any) -> Run:
    """Let the device treat a heart until its story ends. `settings` program the device.

    >>> from cosen.heart import Patient, Stretch
    >>> rest, vt = Stretch("sinus", 30), Stretch("vt", 60, 200, pacing_ends=True)
    >>> done = run(Heart(Patient(), [rest, vt, rest], seed=1), atp_bursts=1)
    >>> len(done.bursts_ms), done.shocks_ms, done.heart.spans[-1].cause
    (8, [], 'burst')
    """
    device = Device(settings)
    ahead_ms = _AHEAD_MS
    while (now_ms := device.now_ms) < heart.end_ms:
        samples_mv = heart.ecg_mv(now_ms, min(now_ms + ahead_ms, heart.end_ms))
        pulse_ms, shock_ms = device.take(to_counts(samples_mv))
        if shock_ms is not None:
            heart.shock(shock_ms + 1)  # after the sample that brought it
        if pulse_ms is not None:
            heart.pace(pulse_ms)
        ahead_ms = _AHEAD_MS if pulse_ms is None else _AHEAD_IN_THERAPY_MS
    return device.finish(heart)
