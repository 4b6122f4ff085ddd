"""The devices under test: cosen's ICD, and your own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from cosen import icd
from cosen._util import plugins
from cosen.ecg import NoHeartbeats, from_samples
from cosen.evaluation.ecg import folds
from cosen.evaluation.ecg.shocks.cases import Action, Case, Response
from cosen.heart import own
from cosen.native.settings import table


def _named(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Those keywords that are settings of the library, so that the lead is sensed only once."""
    return {name: value for name, value in settings.items() if name in (*table(), "program")}


@dataclass(frozen=True)
class Cosen:
    """The C library, from the lead to the shock.

    Attributes:
        settings: Any keyword arguments of `cosen.icd.simulate`.
        cross_validated: Whether each patient is tested with weights that were trained without them.
    """

    settings: Mapping[str, Any] = field(default_factory=dict)
    cross_validated: bool = False

    @property
    def name(self) -> str:
        words = plugins.in_words(self.settings) or "the defaults"
        return f"{words}, cross-validated" if self.cross_validated else words

    def respond(self, case: Case) -> Response:
        ecg, settings = case.ecg, {**self.settings, **case.settings}
        model = folds.classifier_without(ecg.record) if self.cross_validated else None
        try:
            sensed = from_samples(ecg.samples_mv, ecg.fs_hz, settings=_named(settings), model=model)
        except NoHeartbeats as refusal:
            return Response([Action(0, "refused", str(refusal))])
        events = icd.simulate(sensed, **settings)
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
