"""The rows that the device must give for a recording."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.reference import entropy, entropy_af, findings, icd, labels, rhythm, sixteen, trend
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

    `sensed` holds what an ECG says of each interval's closing beat.
    """
    x = np.asarray(intervals_ms, np.float64)
    usable = (x >= settings["min_interval_ms"]) & (x <= settings["max_interval_ms"])
    noisy = np.zeros(len(x), np.bool_) if noisy is None else np.asarray(noisy, np.bool_)
    usable &= ~noisy
    sensed = sensed if settings["waveform"] else None
    label = _label(x, usable, sensed, settings)
    starts, stops = labels.runs(label)
    rows: dict[str, Columns] = {"labels": {"label": label[starts], "count": stops - starts}}
    rows["hour"], rows["burden"] = burden(x, label, settings["hour_offset_ms"])
    rows["episode"] = episodes(x, label, settings["min_episode_ms"], settings["episode_bridge_ms"])
    marks = findings.marks(x, noisy, sensed, settings["min_interval_ms"])
    for kind, columns in findings.rows(x, marks, label == labels.AF, settings).items():
        rows[kind] = {k: v if settings["findings"] else v[:0] for k, v in columns.items()}

    def given(wanted: bool) -> tuple[Floats, Flags]:
        """A part of the device that is switched off sees no intervals."""
        return (x, usable) if wanted else (x[:0], usable[:0])

    traced, detector = settings["trace"], settings["detector"]
    for name, profile in _profiles(settings).items():
        rows[name] = _estimates(*given(traced and name in (*entropy.PRESETS, detector)), profile)
    beat, windows = _windows(*given(traced), entropy.PRESETS["icd9"].length)
    rows["comparators"] = {"beat": beat, **entropy.compare(windows)._asdict()}

    rows |= icd.run(*given(settings["therapy"]), settings, sensed)
    if not traced:
        rows["veto"] = {name: column[:0] for name, column in rows["veto"].items()}

    rows["sensed"] = _sensed(sensed, x, noisy, np.arange(len(x)) if traced else rows["icd"]["beat"])

    classified = traced and detector in sixteen.RULES
    pattern = sixteen.patterns(x, usable, detector) if classified else np.zeros(0)
    rows["sixteen"] = {"beat": np.flatnonzero(pattern), "pattern": pattern[pattern > 0]}
    flag = settings["trend_falls"], settings["trend_fall_milli"] / 1000
    rows["trend"] = trend.rows(*given(settings["trend"]), *flag)
    rows |= {
        kind: defaultdict(lambda: np.zeros(0), none=np.zeros(0))
        for kind in ("alert", "lead_in", "pulse")
    }
    return rows


def _sensed(sensed: NDArray[Any] | None, x: Floats, noisy: Flags, beats: NDArray[Any]) -> Columns:
    """The records of those beats as the device took them. With no ECG every column is empty."""
    if sensed is None:
        return defaultdict(lambda: np.zeros(0), beat=np.zeros(0))
    at = np.unique(beats).astype(np.intp)
    columns = {name: sensed[name][at] for name in sensed.dtype.names or ()}
    return {"beat": at, **columns, "interval_ms": x[at], "noisy": noisy[at]}


def _label(
    x: Floats, usable: Flags, sensed: NDArray[Any] | None, settings: Mapping[str, Any]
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
        return labels.block_an_hour(x, usable, profile, settings["hour_offset_ms"])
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
