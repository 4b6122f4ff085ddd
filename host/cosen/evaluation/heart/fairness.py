"""Rate, COSEn and complex width in the standard scenario, beside the same in real recordings."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen._util.formatting.columns import grid
from cosen.ecg import find_beats, open_signal
from cosen.evaluation import datasets
from cosen.evaluation.ecg.beats import with_signals
from cosen.evaluation.heart.recordings import marked_ecg, resampled, runs, spread
from cosen.evaluation.veto.protocols import load_episodes
from cosen.heart import scenario
from cosen.heart.signals import FS_HZ, SAMPLE_MS, Floats
from cosen.methods.windows import estimate
from cosen.reading import read

_WINDOW = 9  # the veto's, and all that mvtdb is sure to hold of an episode
_FAST_MS = 500
_ECG_S = 8
_MARKS = {"N": "sinus", "NSR": "sinus", "AFIB": "af", "SVTA": "svt", "VT": "vt"}
_MARKS |= {"VF": "vf", "VFIB": "vf"}
_TITLES = {
    "sinus": "Sinus rhythm",
    "af": "AF",
    "fast_af": "AF from 120 bpm",
    "flutter": "Flutter from 120 bpm",
    "svt": "SVT from 120 bpm",
    "vt": "VT",
    "vf": "VF",
}
_MEASURES = {"bpm": ("Rate, bpm", 0), "cosen": ("COSEn", 1), "width_ms": ("Width, ms", 0)}


class _Side:
    """The values of each measure in each rhythm, and whom they came from."""

    def __init__(self) -> None:
        self.values: dict[tuple[str, str], list[float]] = defaultdict(list)
        self.people: dict[tuple[str, str], set[str]] = defaultdict(set)

    def add(self, rhythm: str, measure: str, person: str, value: float) -> None:
        self.values[rhythm, measure].append(value)
        self.people[rhythm, measure].add(person)

    def add_windows(self, rhythm: str, person: str, windows_ms: Iterable[Floats]) -> None:
        for window_ms in windows_ms:
            self.add(rhythm, "bpm", person, 60_000 / window_ms.mean())
            self.add(rhythm, "cosen", person, estimate(np.rint(window_ms), "icd9").value)

    def add_ecg(self, rhythm: str, person: str, samples_mv: Floats) -> None:
        if (found_ms := width_ms(samples_mv)) is not None:
            self.add(rhythm, "width_ms", person, found_ms)

    def quartiles(self, rhythm: str, measure: str) -> dict[str, Any] | None:
        if not (values := self.values[rhythm, measure]):
            return None
        low, median, high = np.percentile(values, [25, 50, 75]).round(2).tolist()
        people = len(self.people[rhythm, measure])
        return {"median": median, "quartiles": [low, high], "people": people}


def width_ms(samples_mv: Floats) -> float | None:
    """The time that holds the middle 90% of the squared slope of the median beat, within 120 ms of
    its middle. It is shorter than a QRS duration, and needs no onset, which VT and VF lack."""
    reach = 120 // SAMPLE_MS
    beats = find_beats(samples_mv, FS_HZ)
    beats = beats[(beats >= reach) & (beats < len(samples_mv) - reach)]
    if len(beats) < 5:
        return None
    beats_mv = samples_mv[beats[:, None] + np.arange(-reach, reach + 1)]
    beat_mv = np.median(beats_mv - beats_mv.mean(axis=1, keepdims=True), axis=0)
    energy = np.cumsum((beat_mv[3:] - beat_mv[:-3]) ** 2)
    start, end = np.interp([0.05, 0.95], energy / energy[-1], np.arange(len(energy)))
    return float(SAMPLE_MS * (end - start))


def _fast(windows_ms: Floats) -> Floats:
    return np.asarray(windows_ms[windows_ms.mean(axis=1) <= _FAST_MS])


def _real() -> _Side:
    side = _Side()
    for path in datasets.records("ltafdb"):
        recording = read(path)
        af, svt, sinus = (runs(recording, mark, _WINDOW) for mark in ("AFIB", "SVTA", "N"))
        for rhythm, rows in {
            "sinus": sinus,
            "af": af,
            "fast_af": _fast(af),
            "svt": _fast(svt),
        }.items():
            side.add_windows(rhythm, path.name, spread(rows, 20))
    for path in datasets.records("afdb") if datasets.present("afdb") else ():
        side.add_windows("flutter", path.name, spread(_fast(runs(read(path), "AFL", _WINDOW)), 20))
    for episode in load_episodes():
        rhythm = "vf" if "_vf" in episode.name else "vt"
        side.add_windows(rhythm, episode.subject, [episode.intervals_ms[-_WINDOW:].astype(float)])
    taken: dict[tuple[str, str], int] = defaultdict(int)
    for record, mark, samples_mv in marked_ecg(_ECG_S):
        taken[record, mark] += 1
        if mark in _MARKS and taken[record, mark] <= 5:
            side.add_ecg(_MARKS[mark], record, samples_mv[: _ECG_S * FS_HZ])
    for path in with_signals(datasets.records("aftdb")) if datasets.present("aftdb") else ():
        signal = open_signal(path, channel=1)
        samples_mv = resampled(signal.read(), signal.fs_hz)[: _ECG_S * FS_HZ]
        fast = len(find_beats(samples_mv, FS_HZ)) * _FAST_MS >= 1000 * _ECG_S
        side.add_ecg("fast_af" if fast else "af", path.name, samples_mv)
    return side


def _as_recorded(window_ms: NDArray[np.int64], rhythm: str) -> Floats:
    """As coarse as the real intervals are, since that raises the COSEn of a steady rhythm."""
    if rhythm in ("vt", "vf"):
        return np.asarray(window_ms // 10 * 10.0)
    step_ms = 1000 / (250 if rhythm == "flutter" else 128)
    return step_ms * np.diff(np.rint(np.cumsum(window_ms) / step_ms), prepend=0)


def _model(patients: int) -> _Side:
    """The last 8 s of each episode and of the rhythm before it, with no therapy."""
    side, standard = _Side(), replace(scenario.load(), patients=patients)
    for episode in range(standard.episodes):
        heart, person, end_ms = standard.heart(0, episode), episode // standard.episodes_each, 0
        for stretch in heart.story[:2]:
            end_ms += round(1000 * stretch.seconds)
            rhythm = stretch.rhythm
            if stretch is heart.story[1]:
                rhythm = {"af": "fast_af", "sinus": "", "noise": ""}.get(rhythm, rhythm)
            if rhythm:
                window_ms = _as_recorded(heart.intervals_ms(end_ms)[-_WINDOW:], rhythm)
                side.add_windows(rhythm, str(person), [window_ms])
                side.add_ecg(rhythm, str(person), heart.ecg_mv(end_ms - 1000 * _ECG_S, end_ms))
    return side


def compare(patients: int = 60) -> dict[str, Any]:
    """The median and quartiles of each measure in each rhythm, for the model and for people."""
    sides = {"real": _real(), "model": _model(patients)}
    return {
        "rhythms": {
            rhythm: {
                measure: {name: side.quartiles(rhythm, measure) for name, side in sides.items()}
                for measure in _MEASURES
            }
            for rhythm in _TITLES
        }
    }


def describe(results: dict[str, Any]) -> str:
    """The table, as text."""

    def cell(found: dict[str, Any] | None, digits: int) -> str:
        if found is None:
            return "-"
        low, high = (f"{value:.{digits}f}" for value in found["quartiles"])
        return f"{found['median']:.{digits}f} ({low} to {high})"

    rows = [["", "", *(title for title, _ in _MEASURES.values()), "Sources"]]
    for rhythm, measures in results["rhythms"].items():
        for side in "model", "real":
            cells = [cell(measures[key][side], digits) for key, (_, digits) in _MEASURES.items()]
            people = [(measures[key][side] or {}).get("people", 0) for key in ("bpm", "width_ms")]
            title = _TITLES[rhythm] if side == "model" else ""
            rows.append([title, side, *cells, "{}; {}".format(*people)])
    return grid(
        "Median (quartiles). Sources: people or records behind the intervals; the widths", rows, 2
    )
