"""What sets one virtual patient apart from another, and the population that they are drawn from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from random import Random
from typing import Any

from cosen.errors import InputError
from cosen.heart.signals import Recorded

Range = tuple[float, float]


def _trait(usual: float, population: Range, limits: Range) -> Any:
    return field(default=usual, metadata={"population": population, "limits": limits})


def _chance(share: float) -> Any:
    """A trait that a patient has (1) or lacks (0). Its range is the share who have it."""
    return field(default=0.0, metadata={"population": (share, share), "limits": (0, 1), "yes": 1})


@dataclass(frozen=True)
class Patient:
    """One patient. The defaults are an ordinary one; `Patient.draw` gives one of a population.

    Attributes:
        seed: Fixes the shapes of the patient's complexes.
        resting_bpm: The sinus rate at rest.
        breathing_share: How far breathing swings the sinus interval either way.
        atrial_ectopy: The share of sinus beats that a premature atrial beat follows.
        ventricular_ectopy: The same for a PVC, with its compensatory pause.
        qrs_mv: The height of the patient's own complex.
        qrs_ms: Its width, unless the patient has `bundle_block`.
        t_share: The T wave's height as a share of the complex's.
        bundle_block: Whether every conducted beat is wide, as in bundle branch block.
        rate_block: Whether a conducted beat is wide when it comes within `rate_block_ms`.
        refractory_ms: How long after a beat a pulse cannot capture the ventricle.
        af_conduction: The AV node's refractory period in AF, as a share of the mean interval.
            Less makes AF more irregular.
        speed_up_chance: The chance that ATP which reaches a VT's circuit accelerates it.
        shock_success: The chance that a shock ends an arrhythmia.
        pause_s: The usual silence after a shock.
        noise_mv: The root mean square of the noise that is always there.
        recorded: A real person's complexes, timing and noise, in place of synthetic ones.
    """

    seed: int = 0
    resting_bpm: float = _trait(70, (55, 90), (20, 120))
    breathing_share: float = _trait(0.03, (0.005, 0.05), (0, 0.3))
    atrial_ectopy: float = _trait(0.0, (0, 0.02), (0, 0.5))
    ventricular_ectopy: float = _trait(0.0, (0, 0.04), (0, 0.5))
    qrs_mv: float = _trait(1.2, (0.5, 2.0), (0.05, 5))
    qrs_ms: float = _trait(90, (80, 118), (50, 200))
    t_share: float = _trait(0.25, (0.08, 0.5), (0, 1.5))
    bundle_block: float = _chance(0.2)
    rate_block: float = _chance(0.15)
    rate_block_ms: float = _trait(380, (320, 450), (200, 1000))
    refractory_ms: float = _trait(200, (180, 220), (120, 400))
    af_conduction: float = _trait(0.62, (0.48, 0.76), (0.3, 0.85))
    speed_up_chance: float = _trait(0.08, (0, 0.16), (0, 1))
    shock_success: float = _trait(0.9, (0.8, 0.98), (0, 1))
    pause_s: float = _trait(2, (1, 5), (0, 600))
    noise_mv: float = _trait(0.01, (0.005, 0.025), (0, 2))
    recorded: Recorded | None = None

    def __post_init__(self) -> None:
        for name in TRAITS:
            check_trait(name, getattr(self, name))

    @classmethod
    def draw(
        cls, seed: int, ranges: Mapping[str, Range] | None = None, recorded: Recorded | None = None
    ) -> "Patient":
        """A patient whose traits are drawn evenly from the population's ranges, or from `ranges`.

        >>> Patient.draw(1, {"resting_bpm": (40, 40)}).resting_bpm
        40.0
        """
        for name, bounds in (ranges or {}).items():
            for bound in bounds:
                check_trait(name, bound)
        traits: dict[str, Any] = {}
        for name, about in TRAITS.items():
            rng = Random(f"{seed} {name}")  # its own, so that one trait's range moves no other
            value = rng.uniform(*(ranges or {}).get(name, about["population"]))
            traits[name] = float(rng.random() < value) if "yes" in about else value
        return cls(seed, **traits, recorded=recorded)


TRAITS = {trait.name: trait.metadata for trait in fields(Patient) if trait.metadata}


def check_trait(name: str, value: float) -> None:
    """Raise InputError unless a patient can have this value."""
    if name not in TRAITS:
        raise InputError(f"a patient has no trait {name!r}: choose {', '.join(TRAITS)}")
    least, most = TRAITS[name]["limits"]
    if not least <= value <= most:
        raise InputError(f"{name} cannot be {value!r}: choose from {least:g} to {most:g}")
