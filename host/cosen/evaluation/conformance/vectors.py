"""The vectors of each part of the library, with the rows that the reference gives for them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from cosen import reference
from cosen.evaluation.conformance import inputs
from cosen.evaluation.conformance.inputs import GAP_MS, HOUR_MS, Series, joined, rhythm
from cosen.heart import Stretch
from cosen.native.sensed import SENSED
from cosen.native.settings import resolve, table
from cosen.native.trace import layouts
from cosen.reference import entropy, lead, monitor
from cosen.reference.conditioning import NO_SAMPLE

SCORE_LAYOUT = ("monitor", ("score",))
_WINDOWS = ("holter12", "icd9", "custom", "comparators")


class Kind(IntEnum):
    """As in vector_format.h."""

    INTERVALS = 0
    SAMPLES = 1
    SCORES = 2


@dataclass(frozen=True)
class Vector:
    """`expected` has a row of fields for each row, by kind. Other kinds are not compared."""

    name: str
    kind: Kind
    input: Series
    settings: Mapping[str, Any]
    expected: Mapping[str, Series]
    fs_hz: int = 0


def _tables(columns: Mapping[str, Any], wanted: Callable[[str], bool]) -> dict[str, Series]:
    return {
        kind: np.column_stack([columns[kind][field] for field in fields]).astype(np.int64)
        for kind, fields in layouts()
        if wanted(kind)
    }


def _of_intervals(name: str, x: Series, only: str = "", **settings: Any) -> Vector:
    """`only` names the kinds of row to compare, where all of them would take too much room."""
    columns = reference.run(np.abs(x), resolve(settings), x < 0)
    expected = _tables(columns, lambda kind: not only or kind in only.split())
    return Vector(name, Kind.INTERVALS, x, settings, expected)


def _of_samples(name: str, counts: Series, fs_hz: int, **settings: Any) -> Vector:
    """The reference senses the lead too."""
    beats, reports = lead.of_counts(counts, fs_hz, resolve(settings))
    records = lead.in_order(beats, reports, SENSED)
    x, noisy = beats["interval_ms"][1:], beats["noisy"][1:]
    columns = reference.run(x, resolve(settings), noisy, records)
    expected = _tables(columns, lambda kind: kind not in _WINDOWS)
    return Vector(name, Kind.SAMPLES, counts, settings, expected, fs_hz)


def _entropy() -> Iterator[Vector]:
    def vector(name: str, x: Series, detector: str, **settings: Any) -> Vector:
        only = f"labels {detector}" + " comparators" * (detector == "icd9")
        return _of_intervals(f"entropy/{name}", x, only, detector=detector, trace=1, **settings)

    for name, profile in entropy.PRESETS.items():
        yield vector(f"{name} at its threshold", inputs.at_the_threshold(profile), name)
        yield vector(f"{name} at its tolerance", inputs.at_the_tolerance(profile), name)
        yield vector(f"{name} sliding", joined(rhythm(20, 800), rhythm(20, 600, 0.4)), name)
    custom = {"length": 20, "first_r_half_ms": 25, "step_r_half_ms": 7, "min_matches": 9}
    custom = {f"custom_{name}": value for name, value in custom.items()}
    x = inputs.at_the_threshold(entropy.Profile(20, 12.5, 3.5, 9, -0.9))
    yield vector("custom at its threshold", x, "custom", custom_threshold_milli=-900, **custom)
    yield vector("intervals of 16 bits", rhythm(16, 33_000, 0.98), "icd9", max_interval_ms=65535)


def _detectors() -> Iterator[Vector]:
    x, only = inputs.mixed_rhythms(), "labels burden"
    for name in table()["detector"].choices:
        yield _of_intervals(f"detectors/{name}", x, only, detector=name, therapy=0)
    yield _of_intervals("detectors/monitor with flutter", x, only, flutter=1, therapy=0)
    usable = x[(x > 0) & (x < GAP_MS)][::2]
    scores = monitor.judge(usable, np.ones(len(usable), np.bool_))[1]
    expected = {SCORE_LAYOUT[0]: scores[:, None]}
    yield Vector("detectors/the monitor's scores", Kind.SCORES, usable, {}, expected)


def _burden() -> Iterator[Vector]:
    calm, af = rhythm(24, 1000), rhythm(48, 800, 0.4)
    plain: dict[str, Any] = {"detector": "holter12", "therapy": 0}
    x = joined(calm, af, calm[:12], af, calm, af[:24], [-500], calm, [25 * HOUR_MS], af)
    yield _of_intervals("burden/episodes, hours and a day", x, hour_offset_ms=3_550_000, **plain)
    x = joined(af[:24], calm, [HOUR_MS], calm, af[:24])
    yield _of_intervals("burden/one block an hour", x, mode="hourly", **plain)
    x = joined(af, [2**32 - 1, 2**32 - 1], af)
    yield _of_intervals("burden/more than 32 bits of time", x, "burden episode", **plain)
    x = joined(calm, [2999], calm, [3000], calm, [1700] * 6, calm, [390] * 17, calm, [12_000], calm)
    yield _of_intervals("burden/pauses and runs", x, **plain)


def _icd() -> Iterator[Vector]:
    def vector(name: str, *pieces: Series, **settings: Any) -> Vector:
        only = "icd burst" + " stored veto" * settings.get("trace", 0)
        return _of_intervals(f"icd/{name}", joined(*pieces), only, detector="icd9", **settings)

    calm, vt, vf = rhythm(14, 800), rhythm(90, 300), rhythm(110, 190, 0.2)
    af = joined(rhythm(90, 620, 0.35), rhythm(70, 560, 0.25, to_ms=310), rhythm(90, 305, 0.14))
    wide: dict[str, Any] = {"vt_ms": 400}
    yield vector("VT is shocked", calm, vt[:50], calm, trace=1)
    yield vector("VT that stops is spared", calm, vt[:36], calm, calm)
    yield vector("VF is shocked up to the limit", calm, vf, calm, max_shocks=2)
    yield vector("the zone's edge", calm, np.full(45, 321), np.full(50, 320), calm)
    yield vector("bursts, and then a shock", calm, vt, vt[:40], calm, atp_bursts=2)
    yield vector("a burst during the charge", calm, rhythm(60, 250), calm, atp_bursts=1, vf_ms=260)
    for rule in ("context", "paper", "stability"):
        yield vector(f"fast AF under the {rule} rule", af, calm, rule=rule, **wide)
    yield vector(
        "a zone that only monitors",
        calm,
        rhythm(50, 420),
        calm,
        calm,
        slow_vt_ms=450,
        slow_vt_therapy="monitor",
    )
    yield vector("a delay puts off the shock", calm, vt, calm, vt_delay_ms=10_000, vf_ms=260)
    yield vector("the time-out ends a veto", af, calm, timeout_s=10, **wide)
    yield vector("VF ends a veto", af, vf[:50], calm, **wide)


def _trend() -> Iterator[Vector]:
    x = joined(rhythm(400, 1500, 0.1), rhythm(410, 1500) + np.tile([0, 60], 205))
    yield _of_intervals("trend/two windows", x, "trend", trend=1, therapy=0, detector="icd9")


def _ecg() -> Iterator[Vector]:
    story = [Stretch("sinus", 16), Stretch("svt", 12, 200), Stretch("vf", 14), Stretch("sinus", 8)]
    counts = inputs.lead_uv(story, 250, 1, 0)
    yield _of_samples("ecg/SVT and VF at 250 Hz", counts, 250, trace=1, charge_ms=2000)
    story = [
        Stretch("af", 40),
        Stretch("noise", 8),
        Stretch("sinus", 10),
        Stretch("vt", 16, 200),
        Stretch("sinus", 6),
    ]
    counts = inputs.lead_uv(story, 128, -0.6, 300_000)
    yield _of_samples("ecg/AF, noise and VT, inverted on 300 mV at 128 Hz", counts, 128, trace=1)
    counts = inputs.lead_uv([Stretch("sinus", 24)], 125, 1, 0)
    counts[8 * 125 : 11 * 125] = NO_SAMPLE
    counts[18 * 125 :] = counts[18 * 125 - 1] + rhythm(len(counts) - 18 * 125, 12, 1)
    yield _of_samples("ecg/a lead that comes off, and asystole", counts, 125)


PARTS: dict[str, Callable[[], Iterator[Vector]]] = {
    "entropy": _entropy,
    "detectors": _detectors,
    "burden": _burden,
    "icd": _icd,
    "trend": _trend,
    "ecg": _ecg,
}
SMALL = ("entropy", "detectors", "burden", "icd")
"""The parts that fit in 64 KB of flash and 8 KB of RAM on a Cortex-M0."""
