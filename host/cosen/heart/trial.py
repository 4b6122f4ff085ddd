"""The device against a population, under one programming or several."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from cosen.heart import loop, own
from cosen.heart.model import Heart
from cosen.heart.scenario import Scenario
from cosen.native.settings import resolve, therapy_ms

VENTRICULAR = ("vt", "vf")


@dataclass(frozen=True)
class Outcome:
    """What became of one episode.

    Attributes:
        in_zone: Whether its rate, as the story set it, lies in the therapy zone.
        treated: For VT and VF, whether ATP or a shock came while it lasted. For the other
            rhythms, whether one came at all, even before or after it.
        shocked: The same for shocks; for VT and VF a shock after its end counts too.
        therapy_s: From its onset to that ATP or shock; None if none came after the onset.
        ended_by: "burst", "shock", or None.
        ends_by_itself: Whether it is a VT or VF that needed no therapy. It is then scored as the
            other rhythms are.
        failure: What went wrong with your own device, such as a hang or a reset.
    """

    episode: int
    patient: int
    rhythm: str
    in_zone: bool
    treated: bool
    shocked: bool
    therapy_s: float | None
    ended_by: str | None
    sped_up: bool
    ends_by_itself: bool = False
    failure: str | None = None

    @property
    def sustained(self) -> bool:
        """Whether it is a VT or VF that lasts until it is treated."""
        return self.rhythm in VENTRICULAR and not self.ends_by_itself

    @property
    def wrong(self) -> bool:
        """Whether it needed therapy in the zone and had none, or needed none and had some."""
        return self.in_zone and not self.treated if self.sustained else self.treated


def outcome(scenario: Scenario, episode: int, done: loop.Run | own.OwnRun, vt_ms: int) -> Outcome:
    """Score the run of one episode."""
    stretch, spans = done.heart.story[1], done.heart.spans
    onset_ms = next((span.start_ms for span in spans if span.stretch == 1), math.inf)
    after = next((span for span in spans if span.stretch == 2), None)
    end_ms = after.start_ms if after else math.inf
    therapy_ms, shocks_ms = sorted(done.bursts_ms + done.shocks_ms), done.shocks_ms
    ends_by_itself = scenario.kind(episode).ends_by_itself
    if stretch.rhythm in VENTRICULAR and not ends_by_itself:
        therapy_ms = [time_ms for time_ms in therapy_ms if onset_ms <= time_ms <= end_ms]
        shocks_ms = [time_ms for time_ms in shocks_ms if onset_ms <= time_ms and therapy_ms]
    return Outcome(
        episode=episode,
        patient=episode // scenario.episodes_each,
        rhythm=stretch.rhythm,
        in_zone=stretch.cycle_ms(done.heart.patient) <= vt_ms,
        treated=bool(therapy_ms),
        shocked=bool(shocks_ms),
        therapy_s=next(((t - onset_ms) / 1000 for t in therapy_ms if t >= onset_ms), None),
        ended_by=after.cause if after and after.cause != "story" else None,
        sped_up=any(span.cause == "sped up" for span in spans),
        ends_by_itself=ends_by_itself,
        failure=done.failure if isinstance(done, own.OwnRun) else None,
    )


def zone_ms(settings: Mapping[str, Any]) -> int:
    """The longest interval at which this programming gives therapy.

    Your own device is taken to have the zone that cosen has under the same `vt_ms`.
    """
    if "device" in settings:
        return int(settings.get("vt_ms", resolve()["vt_ms"]))
    return therapy_ms({k: v for k, v in settings.items() if k != "discriminator"})


def treat(heart: Heart, settings: Mapping[str, Any]) -> loop.Run | own.OwnRun:
    """Let cosen treat a heart, or the loaded `device` among the settings."""
    if "device" in settings:
        return own.treat(heart, settings["device"], settings)
    return loop.run(heart, **settings)


@dataclass(frozen=True)
class Trial:
    """The outcome of every episode under each programming, by its name."""

    scenario: Scenario
    seed: int
    programmings: dict[str, dict[str, Any]]
    outcomes: dict[str, list[Outcome]]


def run(
    scenario: Scenario,
    seed: int = 0,
    programmings: Mapping[str, Mapping[str, Any]] | None = None,
    progress: Callable[[int], None] = lambda _: None,
) -> Trial:
    """Run every episode under each of `programmings`, by default the scenario's own.

    A programming holds keyword arguments of `cosen.icd.simulate`, such as `program` and
    `discriminator`. With `device`, which is anything that `cosen.heart.own.load` takes, that device
    runs in place of cosen.
    """
    named = programmings or scenario.programmings or {"the device": {}}
    with own.opened([{**scenario.settings, **changes} for changes in named.values()]) as opened:
        arms = dict(zip(named, opened, strict=True))
        zones_ms = {name: zone_ms(settings) for name, settings in arms.items()}
        outcomes: dict[str, list[Outcome]] = {name: [] for name in arms}
        for episode in range(scenario.episodes):
            for name, settings in arms.items():
                done = treat(scenario.heart(seed, episode), settings)
                outcomes[name].append(outcome(scenario, episode, done, zones_ms[name]))
            progress(1)
    return Trial(scenario, seed, arms, outcomes)
