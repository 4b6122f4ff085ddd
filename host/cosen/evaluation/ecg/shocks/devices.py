"""The devices under test: cosen's ICD, and your own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cosen import icd
from cosen._util import plugins
from cosen.ecg import NoHeartbeats, SensedRecording, from_samples, vf_test
from cosen.evaluation.ecg import folds
from cosen.evaluation.ecg.shocks.cases import Action, Case, Ecg, Response
from cosen.heart import own


def _held_out(ecg: Ecg) -> SensedRecording:
    """`from_samples`, with the weights of the fold that never saw this record's patient."""
    recording = from_samples(ecg.samples_mv, ecg.fs_hz)
    beats = vf_test.sense_with(folds.model_without(ecg.record), ecg.samples_mv, ecg.fs_hz)
    if len(beats.times_ms) < 2:
        raise NoHeartbeats("no heartbeats were found")
    return replace(
        recording,
        intervals_ms=np.diff(beats.times_ms),
        first_beat_ms=int(beats.times_ms[0]),
        beat_labels=None,
        noisy=beats.noisy[1:],
        lead=replace(recording.lead, beats=beats),
    )


@dataclass(frozen=True)
class Cosen:
    """The C library, from the lead to the shock.

    Attributes:
        settings: Any keyword arguments of `cosen.icd.simulate`.
        cross_validated: Whether each patient meets weights that were fitted without them.
    """

    settings: Mapping[str, Any] = field(default_factory=dict)
    cross_validated: bool = False

    @property
    def name(self) -> str:
        words = plugins.in_words(self.settings) or "the defaults"
        return f"{words}, cross-validated" if self.cross_validated else words

    def respond(self, case: Case) -> Response:
        ecg = case.ecg
        try:
            sensed = (
                _held_out(ecg) if self.cross_validated else from_samples(ecg.samples_mv, ecg.fs_hz)
            )
        except NoHeartbeats as refusal:
            return Response([Action(0, "refused", str(refusal))])
        events = icd.simulate(sensed, **{**self.settings, **case.settings})
        actions = [Action(sensed.first_beat_ms + e.time_ms, e.kind, e.reason) for e in events]
        return Response(actions, sensed.lead.beats.times_ms)


@dataclass(frozen=True)
class Own:
    """Your own device, which is known only by its pulses and shocks."""

    device: own.OwnDevice
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return (
            f"{self.device.name} {plugins.in_words(self.device.programming(self.settings))}".strip()
        )

    def respond(self, case: Case) -> Response:
        lead = own.RecordedLead(case.ecg.samples_mv, case.ecg.fs_hz)
        given = self.device.run(lead, {**self.settings, **case.settings})
        events = [Action(time_ms, "pace") for time_ms in given.pulses_ms]
        events += [Action(time_ms, "shock") for time_ms in given.shocks_ms]
        return Response(sorted(events), failure=given.failure)
