"""The device with its waveform and without it, as the key `device` of the JSON has it.

The cases, the devices and the judging are the table's own. Only the layout of the result differs.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cosen.ecg import vf_test
from cosen.evaluation.comparison import LATE_S
from cosen.evaluation.ecg import folds, marks
from cosen.evaluation.ecg.shocks import rows
from cosen.evaluation.ecg.shocks.beside import pooled_beats, score_beats, sudden_deaths
from cosen.evaluation.ecg.shocks.cases import Case
from cosen.evaluation.ecg.shocks.cases import Samples as Lead
from cosen.evaluation.ecg.shocks.devices import Cosen
from cosen.evaluation.ecg.shocks.noise import NOISE_DB, with_noise
from cosen.evaluation.ecg.shocks.records import LONG_MS, NOISES, Record
from cosen.evaluation.ecg.shocks.rows import LOOSE_VT_MS
from cosen.evaluation.ecg.shocks.scoring import judge, outcomes_of

__all__ = [
    "ARMS",
    "LATE_S",
    "LONG_MS",
    "LOOSE_VT_MS",
    "NOISES",
    "NOISE_DB",
    "PUBLISHED",
    "Lead",
    "Row",
    "pooled_beats",
    "score_beats",
    "score_icu",
    "score_marked",
    "sudden_deaths",
    "summarise",
    "with_noise",
]

#: "cross_validated" is "waveform" with weights that never saw the record's patient.
_DEVICES = {
    "intervals": Cosen({"waveform": 0}),
    "waveform": Cosen(),
    "cross_validated": Cosen(cross_validated=True),
}
ARMS = tuple(_DEVICES)
#: Figuera et al. (2016), on public Holter sets and their own choice of windows.
PUBLISHED = {"sensitivity": 0.966, "specificity": 0.988}
_UNSCORED = ("NOISE", "ASYS")  # windows that say nothing of a rhythm
_SLOWEST_VT_HZ = 2.5

Row = dict[str, Any]


def _windows(name: str, samples_mv: Lead, fs_hz: float, at_ms: list[int], names: list[str]) -> Row:
    """The VF test on each 4 s that lies in one rhythm: its misses and false alarms."""
    rows = vf_test.measures(samples_mv, fs_hz)
    size = vf_test.WINDOW_S * round(fs_hz)
    edges = np.searchsorted(at_ms, np.arange(len(rows) + 1) * size * 1000 / fs_hz, "right")
    rhythm = np.array(["unmarked", *names])[edges[:-1]]
    pieces = np.nan_to_num(samples_mv[: len(rows) * size]).reshape(-1, size)
    hz = np.fft.rfftfreq(size, 1 / fs_hz)
    centred = pieces - pieces.mean(axis=1, keepdims=True)
    strongest_hz = hz[
        (np.abs(np.fft.rfft(centred * np.hanning(size))) * (hz >= 1.5)).argmax(axis=1)
    ]
    scored = (edges[:-1] == edges[1:]) & ~np.isin(rhythm, _UNSCORED)
    scored &= (rhythm != "VT") | (strongest_hz >= _SLOWEST_VT_HZ)
    truth = np.isin(rhythm, list(marks.VENTRICULAR))[scored]
    counts: Row = {"ventricular": int(truth.sum()), "other": int((~truth).sum())}
    for arm, model in (("waveform", None), ("cross_validated", folds.model_without(name))):
        called = vf_test.scores(rows[scored], model) > 0
        counts[arm] = int((truth & called).sum()), int((~truth & ~called).sum())
    return counts


def score_marked(record: Path, channel: str | int = 1, noises: Sequence[Path] = ()) -> Row:
    """A record with marks of VT or VF: its long episodes, its stray shocks, and its windows."""
    source = Record(record, channel)
    clean, noisy = list(rows.clean(source, 0)), list(rows.in_noises(source, noises))
    whole = Case(source.name, source.ecg, source.patient)
    waits_s, outside = {}, {}
    for arm, device in _DEVICES.items():
        response = device.respond(whole)
        found = [*(judge("", case, response) for case in clean), *outcomes_of("", noisy, device)]
        waits_s[arm] = {(outcome.onset_s, outcome.kind): outcome.shock_s for outcome in found}
        shocks_ms = [event.time_ms for event in response.events if event.kind == "shock"]
        stray = [t for t in shocks_ms if not any(each.holds(t) for each in source.episodes)]
        # Brackets mark only VF, and leave VT outside them unmarked.
        outside[arm] = 0 if marks.is_bracketed(record) else len(stray)

    def by_arm(episode: marks.Episode, kind: str) -> Row:
        return {arm: waits_s[arm][episode.start_ms / 1000, kind] for arm in ARMS}

    episodes = [
        {
            "record": record.name,
            "start_s": episode.start_ms / 1000,
            "duration_s": (episode.end_ms - episode.start_ms) / 1000,
            "therapy_s": by_arm(episode, ""),
            "in_noise_s": {noise.name: by_arm(episode, noise.name) for noise in noises if noisy},
        }
        for episode in source.long_episodes
    ]
    windows = _windows(record.name, source.ecg.samples_mv, source.ecg.fs_hz, *source.rhythms)
    return {"episodes": episodes, "outside": outside, "windows": windows}


def score_icu(record: Path, channel: str | int = 1) -> Row:
    """A record with no VT or VF: for each zone and arm, the reason of its first shock, if any."""
    source = Record(record, channel)
    default = Case(source.name, source.ecg, source.patient)
    cases = {"default": default, "loose": replace(default, settings={"vt_ms": LOOSE_VT_MS})}
    return {"record": record.name} | {
        zone: {arm: judge("", case, d.respond(case)).shock_reason for arm, d in _DEVICES.items()}
        for zone, case in cases.items()
    }


def _median(values: list[float]) -> float | None:
    return round(float(np.median(values)), 3) if values else None


def _arm(arm: str, marked: list[Row], icu: list[Row]) -> Row:
    episodes = [episode for record in marked for episode in record["episodes"]]
    treated = [e for e in episodes if e["therapy_s"][arm] is not None]
    by_intervals = [e["therapy_s"] for e in episodes if e["therapy_s"]["intervals"] is not None]
    delays_s = [each[arm] - each["intervals"] for each in by_intervals if each[arm] is not None]
    in_noise = [waits[arm] is not None for e in treated for waits in e["in_noise_s"].values()]
    found: Row = {
        "treated": len(treated),
        "median_therapy_s": _median([e["therapy_s"][arm] for e in treated]),
        "lost": len(by_intervals) - len(delays_s),
        "late": sum(delay_s > LATE_S for delay_s in delays_s),
        "median_delay_s": _median(delays_s),
        "treated_in_noise": sum(in_noise) / len(in_noise) if in_noise else None,
        "shocks_outside": sum(record["outside"][arm] for record in marked),
    }
    for zone in ("default", "loose"):
        shocked = {r["record"]: r[zone][arm] for r in icu if r[zone][arm] is not None}
        found[f"icu_{zone}"] = {
            "shocked": len(shocked),
            "at_the_timeout": list(shocked.values()).count("timeout"),
            "records": list(shocked),
        }
    return found


def summarise(marked: list[Row], icu: list[Row]) -> Row:
    """The pooled results of `score_marked` and `score_icu`."""
    counts = [record["windows"] for record in marked]
    windows: Row = {key: sum(c[key] for c in counts) for key in ("ventricular", "other")}
    for arm in ARMS[1:]:
        windows[arm] = {
            name: sum(c[arm][place] for c in counts) / windows[key] if windows[key] else None
            for place, (name, key) in enumerate(
                zip(PUBLISHED, ("ventricular", "other"), strict=True)
            )
        }
    return {
        "episodes": [episode for record in marked for episode in record["episodes"]],
        "icu_records": len(icu),
        "arms": {arm: _arm(arm, marked, icu) for arm in ARMS},
        "vf_test": windows | {"published": PUBLISHED},
    }
