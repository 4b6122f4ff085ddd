"""A story is the rhythms that a heart lives through. Here each gets its timing and its signals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from random import Random
from typing import NamedTuple

from cosen.errors import InputError
from cosen.heart import rhythms, signals
from cosen.heart.patient import Patient
from cosen.heart.rhythms import Circuit, Wave
from cosen.heart.signals import FS_HZ, SAMPLE_MS, Floats, Shape

RHYTHMS = ("vt", "vf", "af", "flutter", "svt", "sinus", "noise")
LIMITS = {"seconds": (1, 3600), "bpm": (20, 480), "ramp_s": (0, 3600), "noise_mv": (0, 10)}
_USUAL_BPM = {"vt": 180, "vf": 300, "af": 100, "flutter": 150, "svt": 180}
_USUAL_NOISE_MV = 0.3
_VF_SAMPLES = 40 * FS_HZ  # after which its waves repeat
_TIMING = {"vt": rhythms.vt, "af": rhythms.af, "flutter": rhythms.flutter, "svt": rhythms.svt}


@dataclass(frozen=True)
class Stretch:
    """One rhythm of a story. It lasts to the first beat after `seconds`, or until therapy ends it.

    Attributes:
        rhythm: One of `RHYTHMS`. "noise" is sinus rhythm with a `noise_mv` of 0.3, unless given.
        bpm: The ventricle's mean rate; by default the rhythm's usual one.
        ramp_s: How long the rate takes to get there from the rate before.
        noise_mv: The root mean square of added muscle and motion noise.
        pacing_ends: For a VT: True if any ATP that captures it ends it, False if none does, and
            None to leave that to its circuit.
    """

    rhythm: str
    seconds: float
    bpm: float | None = None
    ramp_s: float = 0
    noise_mv: float | None = None
    pacing_ends: bool | None = None

    def __post_init__(self) -> None:
        if self.rhythm not in RHYTHMS:
            raise InputError(f"there is no rhythm {self.rhythm!r}: choose {', '.join(RHYTHMS)}")
        for name, (least, most) in LIMITS.items():
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                raise InputError(f"{name} cannot be {value!r}: choose from {least} to {most}")

    def cycle_ms(self, patient: Patient) -> float:
        """The mean RR interval once its rate has been reached."""
        return 60_000 / (self.bpm or _USUAL_BPM.get(self.rhythm, patient.resting_bpm))


class Span(NamedTuple):
    """A rhythm as it came about.

    `stretch` is its place in the story. `cause` says what ended the rhythm before: "story",
    "burst", "shock", or "sped up", after which the same stretch goes on faster.
    """

    stretch: int
    rhythm: str
    start_ms: float
    cause: str


class Sheet(NamedTuple):
    """A continuous signal, which repeats: `gain * samples_mv[offset + the sample's number]`."""

    samples_mv: Floats
    gain: float
    offset: int


def noise_sheet(patient: Patient, kind: str, rms_mv: float, rng: Random) -> Sheet:
    real = patient.recorded.noise_mv if patient.recorded else {}
    samples_mv = real[kind] if kind in real else signals.noise(kind)
    return Sheet(samples_mv, rms_mv, int(rng.random() * len(samples_mv)))


def complexes(patient: Patient) -> dict[str, Shape]:
    """The patient's complex for each kind of beat but VT, which has its own each time."""
    rng = Random(f"{patient.seed} complexes")
    own = signals.narrow(rng, patient.qrs_mv, patient.qrs_ms, patient.t_share)
    blocked = signals.wide(
        rng, patient.qrs_mv * rng.uniform(0.8, 1.2), rng.uniform(125, 165), (0.2, 0.5)
    )
    ectopic, paced = (_ventricular(patient, rng) for _ in range(2))
    if patient.recorded:
        own, ectopic = patient.recorded.own, patient.recorded.ventricular
    elif patient.bundle_block:
        own = blocked
    aberrant = blocked if patient.rate_block else own
    return {"conducted": own, "aberrant": aberrant, "ectopic": ectopic, "paced": paced}


def _ventricular(patient: Patient, rng: Random) -> Shape:
    width_ms = rng.triangular(120, 250, 190)
    return signals.wide(rng, patient.qrs_mv * rng.uniform(0.6, 1.6), width_ms, (0.3, 0.8))


class Course:
    """A stretch under way in one patient, from `span.start_ms` until `end_ms` at the earliest."""

    def __init__(
        self, patient: Patient, stretch: Stretch, span: Span, before: "Course | None", seed: int
    ) -> None:
        self.patient, self.stretch, self.span = patient, stretch, span
        self._name = f"{seed} {span.stretch} {span.cause == 'sped up'}"
        on_time = before is not None and span.cause == "story"
        began_ms = before.end_ms if before and on_time else span.start_ms
        self.end_ms: float = began_ms + 1000 * stretch.seconds
        self._to_ms = stretch.cycle_ms(patient)
        self._from_ms = before.cycle_ms(span.start_ms) if before and on_time else self._to_ms
        self.sheets: list[Sheet] = []
        rng = Random(self._name)
        if span.rhythm == "vt":
            self._begin_vt(rng)
        elif span.rhythm == "vf":
            self._begin_vf(rng)
        elif span.rhythm == "af":
            self.sheets.append(noise_sheet(patient, "atrial", rng.uniform(0.01, 0.06), rng))
        usual_mv = _USUAL_NOISE_MV if span.rhythm == "noise" else 0
        if noise_mv := usual_mv if stretch.noise_mv is None else stretch.noise_mv:
            angle = rng.uniform(0, math.pi / 2)  # shares the power between the two kinds
            for kind, share in ("muscle", math.cos(angle)), ("motion", math.sin(angle)):
                self.sheets.append(noise_sheet(patient, kind, share * noise_mv, rng))

    def _begin_vt(self, rng: Random) -> None:
        recorded, ends = self.patient.recorded, self.stretch.pacing_ends
        self.vt_shape = recorded.ventricular if recorded else _ventricular(self.patient, rng)
        drawn = Circuit.draw(rng, self._to_ms)
        self.circuit = drawn if ends is None else Circuit(distance_ms=60, block_share=float(ends))

    def _begin_vf(self, rng: Random) -> None:
        if recorded := self.patient.recorded:
            samples_mv, self._vf_ms = recorded.vf[int(rng.random() * len(recorded.vf))]
        else:
            height_mv = self.patient.qrs_mv * rng.uniform(0.15, 0.6)
            hz = 1000 / self._to_ms
            samples_mv, self._vf_ms = signals.fibrillation(rng, _VF_SAMPLES, hz, height_mv)
        self._vf_lap_ms = SAMPLE_MS * len(samples_mv)
        self.sheets.append(Sheet(samples_mv, 1, -round(self.span.start_ms / SAMPLE_MS)))

    def cycle_ms(self, time_ms: float) -> float:
        """The mean interval that the rhythm aims at. The rate changes evenly over the ramp."""
        lasted_ms, ramp_ms = time_ms - self.span.start_ms, 1000 * self.stretch.ramp_s
        if lasted_ms >= ramp_ms:
            return self._to_ms
        done = max(lasted_ms, 0) / ramp_ms if ramp_ms else 1
        return 1 / (done / self._to_ms + (1 - done) / self._from_ms)

    def waves(self, last_ms: float) -> Iterator[Wave]:
        """The rhythm from a beat at `last_ms` on."""
        if self.span.rhythm == "vf":
            laps_ms = (self.span.start_ms + lap * self._vf_lap_ms for lap in count())
            times_ms = (lap_ms + at_ms for lap_ms in laps_ms for at_ms in self._vf_ms.tolist())
            return (Wave(time_ms, "vf") for time_ms in times_ms if time_ms > last_ms)
        timing = _TIMING.get(self.span.rhythm, rhythms.sinus)
        return timing(self.patient, Random(f"{self._name} {last_ms:.0f}"), last_ms, self.cycle_ms)
