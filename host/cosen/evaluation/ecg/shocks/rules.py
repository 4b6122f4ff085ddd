"""Whole VT and VF episodes through sensing and each rule of the veto, from intervals alone."""

from __future__ import annotations

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen import icd
from cosen.ecg import Beats, sense
from cosen.errors import InputError
from cosen.evaluation.ecg.shocks.records import Record
from cosen.evaluation.veto.protocols import RULES
from cosen.native import lib

#: `context_unflagged` hides the noise flag, which switches the veto off, to test the rule itself.
ARMS = ("none", *RULES, "context_unflagged")
#: 30 intervals at the edge of the zone and a charge take 14.6 s.
LONG_ENOUGH_S, _SPECTRUM_S = 16, 4


def stays_in_zone(samples_mv: NDArray[np.float64], fs_hz: float) -> bool:
    """Whether the strongest frequency is in the therapy zone for 16 s on end.

    It looks at the waveform alone, so an episode that sensing misses still counts.
    """
    size = round(_SPECTRUM_S * fs_hz)
    windows = np.nan_to_num(samples_mv[: len(samples_mv) // size * size]).reshape(-1, size)
    windows = (windows - windows.mean(axis=1, keepdims=True)) * np.hanning(size)
    hz = np.fft.rfftfreq(4 * size, 1 / fs_hz)
    power = np.abs(np.fft.rfft(windows, 4 * size)) * ((hz >= 1.5) & (hz <= 10))
    fast = hz[power.argmax(axis=1)] >= 1000 / lib.cosen_icd_defaults.vt_ms
    return b"\1" * (LONG_ENOUGH_S // _SPECTRUM_S) in fast.tobytes()


def _run(arm: str, beats: Beats, per_ms: float, from_ms: int = 0) -> dict[str, list[int]]:
    """When the device takes each kind of action. It learns of a beat a little after the beat."""
    first = int(np.searchsorted(beats.times_ms, from_ms))
    times_ms, noisy = beats.times_ms[first:], beats.noisy[first + 1 :]
    late_ms = beats.reported[first + 1 :] / per_ms - times_ms[1:]
    if arm not in RULES:  # with every interval flagged, no rule may veto
        arm, noisy = "context", np.full_like(noisy, arm == "none")
    actions = defaultdict(list)
    for event in icd.simulate(np.diff(times_ms), arm, noisy=noisy) if len(noisy) else ():
        actions[event.kind].append(round(times_ms[0] + event.time_ms + late_ms[event.beat]))
    return actions


def score(record: Path, channel: str | int = 1) -> dict[str, Any]:
    """One record's episodes and stray shocks. The device runs through the whole record."""
    source = Record(record, channel)
    ecg, (marks_ms, names), marked = source.ecg, source.rhythms, source.episodes
    if not names:
        raise InputError(f"{record}: its annotations mark no rhythms")
    per_ms, beats = ecg.fs_hz / 1000, sense(ecg.samples_mv, ecg.fs_hz)
    runs = {arm: _run(arm, beats, per_ms) for arm in ARMS}
    shocks = {arm: runs[arm]["shock"] for arm in ARMS}
    rows = []
    for episode in marked:
        start, end = episode.start_ms, episode.end_ms
        # No shock changes a recording, so the device can have spent all its shocks on the episode
        # before. A new one then takes over.
        limit_ms, over_ms = (
            max((t for t in runs["none"][kind] if t < start), default=-1)
            for kind in ("limit", "end")
        )
        restarted = limit_ms > over_ms
        acts = {arm: _run(arm, beats, per_ms, start) for arm in ARMS} if restarted else runs
        therapy_s = {
            arm: next(((t - start) / 1000 for t in acts[arm]["shock"] if episode.holds(t)), None)
            for arm in ARMS
        }
        rows.append(
            {
                "record": record.name,
                "kind": episode.kind,
                "start_s": start / 1000,
                "duration_s": (end - start) / 1000,
                "in_zone": stays_in_zone(ecg.cut(start, end).samples_mv, ecg.fs_hz),
                "detected": any(map(episode.holds, acts["none"]["detect"])),
                "restarted": restarted,
                "therapy_s": therapy_s,
            }
        )
    named = ["unmarked", *names]
    outside = {
        arm: [
            {"record": record.name, "time_s": time / 1000, "rhythm": named[at]}
            for time, at in zip(shocks[arm], np.searchsorted(marks_ms, shocks[arm]), strict=True)
            if not any(episode.holds(time) for episode in marked)
        ]
        for arm in ARMS
    }
    outside_ms = ecg.duration_ms - sum(episode.end_ms - episode.start_ms for episode in marked)
    return {"episodes": rows, "outside": outside, "hours_outside": outside_ms / 3.6e6}


def summarise(records: list[dict[str, Any]]) -> dict[str, Any]:
    """The pooled result of `score` on each record."""
    rows = [row for record in records for row in record["episodes"]]
    eligible = [row for row in rows if row["in_zone"]]
    unvetoed = [row["therapy_s"] for row in rows if row["therapy_s"]["none"] is not None]
    arms = {}
    for arm in ARMS:
        waits = [row["therapy_s"][arm] for row in eligible if row["therapy_s"][arm] is not None]
        delays = [each[arm] - each["none"] for each in unvetoed if each[arm] is not None]
        outside = [shock for record in records for shock in record["outside"][arm]]
        arms[arm] = {
            "treated": len(waits),
            "median_therapy_s": float(np.median(waits)) if waits else None,
            "longest_therapy_s": max(waits, default=None),
            "lost": len(unvetoed) - len(delays),
            "longest_delay_s": round(max(delays, default=0.0), 3),
            "shocks_outside": len(outside),
            "shocks_outside_by_rhythm": dict(Counter(s["rhythm"] for s in outside).most_common()),
            "outside": outside,
        }
    return {
        "records": len(records),
        "marked": len(rows),
        "in_zone": len(eligible),
        "treated_without_veto": len(unvetoed),
        "hours_outside": sum(record["hours_outside"] for record in records),
        "rules": arms,
        "episodes": rows,
    }
