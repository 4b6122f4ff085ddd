"""The rows that the device must give for a recording."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.reference import (
    entropy,
    entropy_af,
    findings,
    icd,
    labels,
    rhythm,
    sixteen,
    timeline,
    trend,
)
from cosen.reference.burden import Columns, burden, episodes
from cosen.reference.entropy import Floats, Profile
from cosen.reference.veto import Flags


def run(
    intervals_ms: ArrayLike,
    settings: Mapping[str, Any],
    noisy: ArrayLike | None = None,
    sensed: NDArray[Any] | None = None,
) -> dict[str, Columns]:
    """The columns of each kind of row. `settings` gives every setting, with choices by name.

    `sensed` holds what an ECG says of each interval's closing beat. It may hold the lead's first
    beat and its reports too. Alerts are given one kind after another, and findings that end in
    one interval may be in another order than the device's.
    """
    x = np.asarray(intervals_ms, np.float64)
    usable = (x >= settings["min_interval_ms"]) & (x <= settings["max_interval_ms"])
    noisy = np.zeros(len(x), np.bool_) if noisy is None else np.asarray(noisy, np.bool_)
    usable &= ~noisy
    rows: dict[str, Columns] = {"report": _reports(sensed, settings)}
    if sensed is None:
        times = timeline.of_intervals(x, settings)
    else:
        times = timeline.of_records(x, sensed, settings)
        sensed = sensed if len(sensed) == len(x) else sensed[sensed["interval_ms"] > 0]
    sensed = sensed if settings["waveform"] else None
    label = _label(x, usable, sensed, settings, times.lead_in_ms)
    starts, stops = labels.runs(label)
    rows["labels"] = {"label": label[starts], "count": stops - starts}
    marks = findings.marks(x, noisy, sensed, settings["min_interval_ms"])
    rows |= _in_time(x, label, marks, times, sensed, settings)

    def given(wanted: bool) -> tuple[Floats, Flags]:
        """A part of the device that is switched off sees no intervals."""
        return (x, usable) if wanted else (x[:0], usable[:0])

    traced, detector = settings["trace"], settings["detector"]
    for name, profile in _profiles(settings).items():
        rows[name] = _estimates(*given(traced and name in (*entropy.PRESETS, detector)), profile)
    beat, windows = _windows(*given(traced), entropy.PRESETS["icd9"].length)
    rows["comparators"] = {"beat": beat, **entropy.compare(windows)._asdict()}

    rows |= icd.run(*given(settings["therapy"]), settings, sensed, times)
    if not traced:
        rows["veto"] = {name: column[:0] for name, column in rows["veto"].items()}

    rows["sensed"] = _sensed(sensed, x, noisy, np.arange(len(x)) if traced else rows["icd"]["beat"])

    classified = traced and detector in sixteen.RULES
    pattern = sixteen.patterns(x, usable, detector) if classified else np.zeros(0)
    rows["sixteen"] = {"beat": np.flatnonzero(pattern), "pattern": pattern[pattern > 0]}
    flag = settings["trend_falls"], settings["trend_fall_milli"] / 1000
    rows["trend"] = trend.rows(*given(settings["trend"]), *flag)
    rows["pulse"] = {"time_ms": np.zeros(0), "in_burst": np.zeros(0)}  # a replay gives none
    return rows


def _reports(stream: NDArray[Any] | None, settings: Mapping[str, Any]) -> Columns:
    if stream is None or not (settings["trace"] and settings["continuous"]):
        return defaultdict(lambda: np.zeros(0), time_ms=np.zeros(0))
    return {name: stream[name][stream["report"] > 0] for name in stream.dtype.names or ()}


def _in_time(
    x: Floats,
    label: labels.Labels,
    marks: findings.Marks,
    times: timeline.Timeline,
    sensed: NDArray[Any] | None,
    settings: Mapping[str, Any],
) -> dict[str, Columns]:
    """The rows that cover all of the time. To them the lead-in and the tail are like intervals."""
    tail_ms = times.tail_ms
    if not settings["continuous"] and tail_ms <= settings["max_interval_ms"]:
        tail_ms = 0
    whole = np.concatenate(([times.lead_in_ms], x, [tail_ms]))
    is_interval = np.concatenate(([False], np.ones(len(x), np.bool_), [False]))
    kept = is_interval | (whole > 0)
    ends = np.where(whole[[0, -1]] > settings["max_interval_ms"], labels.GAP, labels.UNJUDGED)
    label = np.concatenate((ends[:1], label, ends[1:])).astype(label.dtype)
    marks = findings.Marks(
        *(
            np.pad(flags, 1, constant_values=name == "doubtful")
            for name, flags in marks._asdict().items()
        )
    )
    rows = {"lead_in": {"duration_ms": whole[:1][whole[:1] > 0]}}
    rows["hour"], rows["burden"] = burden(whole[kept], label[kept], settings["hour_offset_ms"])
    rows["burden"]["intervals"] = np.array([len(x)])
    shortest_ms, bridge_ms = settings["min_episode_ms"], settings["episode_bridge_ms"]
    rows["episode"] = episodes(whole[kept], label[kept], shortest_ms, bridge_ms)
    noise = []
    if sensed is not None:
        noise = timeline.noisy_spans(x, sensed["evidence"] == icd.Evidence.NOISE, times.lead_in_ms)
    alerts = timeline.alerts(times, noise, whole[kept], label[kept], rows["episode"], bridge_ms)
    rows["alert"] = {k: v if settings["continuous"] else v[:0] for k, v in alerts.items()}
    kept[-1] &= bool(settings["continuous"])
    marks = findings.Marks(*(np.asarray(flags)[kept] for flags in marks))
    found = findings.rows(whole[kept], marks, label[kept] == labels.AF, settings)
    if sensed is not None:
        if times.reports is not None:
            found["finding"] = findings.with_reported_vf(
                found["finding"], whole[kept], marks.vf, times.reports
            )
        found["finding"] = findings.with_asystoles(
            found["finding"], whole[kept], is_interval[kept], times.silences
        )
    for kind, columns in found.items():
        rows[kind] = {k: v if settings["findings"] else v[:0] for k, v in columns.items()}
    return rows


def _sensed(sensed: NDArray[Any] | None, x: Floats, noisy: Flags, beats: NDArray[Any]) -> Columns:
    """The records of those beats as the device took them. With no ECG every column is empty."""
    if sensed is None:
        return defaultdict(lambda: np.zeros(0), beat=np.zeros(0))
    at = np.unique(beats[beats < len(x)]).astype(np.intp)
    columns = {name: sensed[name][at] for name in sensed.dtype.names or ()}
    return {"beat": at, **columns, "interval_ms": x[at], "noisy": noisy[at]}


def _label(
    x: Floats,
    usable: Flags,
    sensed: NDArray[Any] | None,
    settings: Mapping[str, Any],
    lead_in_ms: int,
) -> labels.Labels:
    detector = settings["detector"]
    if detector == "monitor":
        return rhythm.judge(x, usable, sensed, bool(settings["flutter"]))[0]
    if detector in sixteen.RULES:
        return sixteen.labels(x, usable, detector)
    if detector in entropy_af.PRESETS:
        return entropy_af.labels(x, usable, entropy_af.PRESETS[detector])
    profile = _profiles(settings)[detector]
    if settings["mode"] == "hourly":
        offset_ms = (settings["hour_offset_ms"] + lead_in_ms) % labels.HOUR_MS
        return labels.block_an_hour(x, usable, profile, offset_ms)
    return labels.every_block(x, usable, profile)


def _profiles(settings: Mapping[str, Any]) -> dict[str, Profile]:
    custom = Profile(
        settings["custom_length"],
        settings["custom_first_r_half_ms"] / 2,
        settings["custom_step_r_half_ms"] / 2,
        settings["custom_min_matches"],
        settings["custom_threshold_milli"] / 1000,
    )
    return entropy.PRESETS | {"custom": custom}


def _windows(x: Floats, usable: Flags, length: int) -> tuple[NDArray[np.intp], Floats]:
    """Each window without a gap, and the number of its last interval."""
    firsts = labels.whole_windows(usable, length)
    return firsts + length - 1, entropy.windows(x, length)[firsts]


def _estimates(x: Floats, usable: Flags, profile: Profile) -> Columns:
    beat, windows = _windows(x, usable, profile.length)
    e = entropy.estimate(windows, profile)
    return {
        "beat": beat,
        "r_half_ms": 2 * e.r_ms,
        "a": e.a,
        "b": e.b,
        "value_q12": np.rint(4096 * e.value),
        "is_af": e.is_af,
    }
