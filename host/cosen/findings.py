"""What a Holter reports beside AF: pauses, slow and fast runs, ectopic and paced beats, and rates.

The C library counts them (findings.h); this module only gives its rows names.
"""

from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.native import lib
from cosen.native.trace import Trace, lead_in_ms

#: By their numbers in findings.h.
KINDS = ("vf", "ventricular", "fast", "slow", "pause", "supraventricular")

#: By their numbers in alerts.h.
ALERTS = ("af", "asystole", "lead_off", "lead_noise")

_MINUTE_MS = 60_000


@dataclass(frozen=True)
class Finding:
    """A pause or a run, from the start of its first interval to the end of its last.

    An asystole that no beat ends, or that comes before the first beat, is a pause of no `beats`.
    """

    kind: str  # one of KINDS
    start_ms: int  # since the first beat
    duration_ms: int
    beats: int

    @property
    def rate_bpm(self) -> float:
        return _MINUTE_MS * self.beats / self.duration_ms


@dataclass(frozen=True)
class Alert:
    """The beginning or the end of an AF episode, an asystole, a lead-off or lead noise."""

    kind: str  # one of ALERTS
    time_ms: int  # since the first sample, or the first beat of bare intervals
    active: bool  # True at its beginning


@dataclass(frozen=True)
class Rates:
    """The beats of a stretch of time, without those in noise or next to a dropout.

    The lowest and the highest rate are means over 8 consecutive RR intervals, and their times are
    the middle of those. A rate is None if there were too few beats. If isolated beats put the mean
    rate outside the lowest and the highest, it is limited to that extreme, which then has no time.
    The counts of ectopic and paced beats are None without an ECG or beat labels.
    """

    beats: int
    mean_bpm: float | None
    lowest_bpm: float | None
    lowest_at_ms: int | None
    highest_bpm: float | None
    highest_at_ms: int | None
    ventricular_beats: int | None
    couplets: int | None
    supraventricular_beats: int | None = None
    paced_beats: int | None = None

    @classmethod
    def of(cls, rows: NDArray[Any], origin_ms: int = 0) -> "Rates":
        """Over some of a trace's `rates` rows, with times from `origin_ms` on its clock."""
        beats, watched = int(rows["beats"].sum()), bool(rows["watched"].any())
        whole = rows[rows["slowest_ms"] > 0]
        mean_bpm = _MINUTE_MS * beats / int(rows["beats_ms"].sum()) if beats else None

        def extreme(name: str, sign: int) -> tuple[float | None, int | None]:
            if not len(whole):
                return None, None
            row = whole[np.argmax(sign * whole[f"{name}_ms"])]
            sum_ms, end_ms = int(row[f"{name}_ms"]), int(row[f"{name}_end_ms"])
            rate_bpm = _MINUTE_MS * lib.COSEN_RATE_INTERVALS / sum_ms
            if mean_bpm is not None and sign * (rate_bpm - mean_bpm) > 0:
                return mean_bpm, None
            return rate_bpm, end_ms - sum_ms // 2 - origin_ms

        def total(name: str) -> int | None:
            """An older device's rows lack the later counts."""
            return int(rows[name].sum()) if watched and name in (rows.dtype.names or ()) else None

        return cls(
            beats,
            mean_bpm,
            *extreme("slowest", 1),
            *extreme("fastest", -1),
            *map(total, ("ventricular", "couplets", "supraventricular", "paced")),
        )


@dataclass(frozen=True)
class Day:
    """A day of the clock if the recording has a start time, and otherwise 24 hours."""

    index: int
    start_ms: int  # since the first beat
    elapsed_ms: int
    af_ms: int
    analysed_ms: int
    rates: Rates

    @property
    def af_burden(self) -> float | None:
        return self.af_ms / self.analysed_ms if self.analysed_ms else None


@dataclass(frozen=True)
class Findings:
    """Each list of findings is in order of time.

    Attributes:
        from_ecg: Whether the input was an ECG. Without one a pause is only possible, because a
            short dropout looks the same.
        from_labels: Whether the ectopic beats and VF, if any, are those that the file marks.
        af_rates: For each bin's lowest rate in bpm, the beats in AF from there to the next bin.
        alerts: Where AF, an asystole or a lead-off began and ended.

    >>> import cosen
    >>> found = cosen.analyze([800] * 50 + [3500] + [800] * 50 + [60_000] + [800] * 50).findings
    >>> found.pauses
    [Finding(kind='pause', start_ms=40000, duration_ms=3500, beats=1)]
    >>> found.rates.highest_bpm
    75.0
    """

    from_ecg: bool
    pauses: list[Finding]
    slow_runs: list[Finding]
    fast_runs: list[Finding]
    ventricular_runs: list[Finding]
    vf: list[Finding]
    rates: Rates
    days: list[Day]
    af_rates: dict[int, int]
    alerts: list[Alert] = field(default_factory=list)
    supraventricular_runs: list[Finding] = field(default_factory=list)
    from_labels: bool = False

    @property
    def all(self) -> list[Finding]:
        """Every pause and run, in order of time."""
        lists = self.vf, self.ventricular_runs, self.fast_runs, self.slow_runs, self.pauses
        return sorted(chain(*lists, self.supraventricular_runs), key=lambda one: one.start_ms)


def findings_in(trace: Trace) -> list[Finding]:
    """In the order in which they were told."""
    origin_ms = lead_in_ms(trace)
    return [
        Finding(KINDS[kind], start_ms - origin_ms, *rest)
        for kind, start_ms, *rest in trace["finding"].tolist()
    ]


def alerts_in(trace: Trace) -> list[Alert]:
    """In the order in which they were told."""
    rows = trace["alert"].tolist() if "alert" in trace else []
    return [Alert(ALERTS[kind], time_ms, bool(active)) for time_ms, kind, active in rows]


def from_trace(
    trace: Trace, first_hour: int = 0, from_ecg: bool = False, from_labels: bool = False
) -> Findings:
    """`first_hour` is the hour of the day in which the recording starts."""
    found: dict[str, list[Finding]] = {kind: [] for kind in KINDS}
    for finding in findings_in(trace):
        found[finding.kind].append(finding)
    origin_ms = lead_in_ms(trace)
    hours, rates = trace["hour"], trace["rates"]
    day_of_hour = (hours["index"] + first_hour) // 24
    # A beat on the stroke of midnight that ends the recording opens no day of its own.
    day_of_rates = np.minimum((rates["index"] + first_hour) // 24, day_of_hour.max(initial=0))
    days, start_ms = [], -origin_ms
    for index in np.unique(day_of_hour).tolist():
        some = hours[day_of_hour == index]
        sums = [int(some[name].sum()) for name in ("elapsed_ms", "af_ms", "analysed_ms")]
        elapsed_ms, af_ms, analysed_ms = sums
        day_rates = Rates.of(rates[day_of_rates == index], origin_ms)
        days.append(Day(index, start_ms, elapsed_ms, af_ms, analysed_ms, day_rates))
        start_ms += elapsed_ms
    bins = map(lib.cosen_af_rate_from_bpm, range(lib.COSEN_AF_RATE_BINS))
    return Findings(
        from_ecg=from_ecg or (bool(rates["watched"].any()) and not from_labels),
        from_labels=from_labels,
        pauses=found["pause"],
        slow_runs=found["slow"],
        fast_runs=found["fast"],
        ventricular_runs=found["ventricular"],
        supraventricular_runs=found["supraventricular"],
        vf=found["vf"],
        rates=Rates.of(rates, origin_ms),
        days=days,
        af_rates=dict.fromkeys(bins, 0) | dict(trace["af_rate"].tolist()),
        alerts=sorted(alerts_in(trace), key=lambda alert: alert.time_ms),
    )
