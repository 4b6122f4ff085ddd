"""Draws the manual's pictures, all from virtual patients.

python scripts/make_pictures.py
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import browser
import cosen
import numpy as np
from cosen import ecg, icd
from cosen.heart import FS_HZ, Heart, Patient, Stretch
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "pictures"
INK, MARK = "#27415f", "#c2571a"
ZONE_MS = 400
STRIP_S = 4


def entropy() -> None:
    story = [Stretch("sinus", 60), Stretch("af", 60, bpm=110), Stretch("vt", 25, bpm=180)]
    x = Heart(Patient(seed=1), story, 1).intervals_ms()
    times_s, value = np.cumsum(x) / 1000, cosen.sliding(x, "holter12").value
    figure = Figure((9, 3.8), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True)
    top.plot(times_s, x, ".", color=INK, markersize=4)
    top.set(ylabel="RR interval, ms", ylim=(200, 1200))
    for time_s, name in ((30, "Sinus rhythm"), (90, "AF"), (133, "VT")):
        top.text(time_s, 1070, name, ha="center")
    bottom.plot(times_s[-len(value) :], value, color=INK)
    bottom.axhline(-1.4, color=MARK, linestyle="--")
    bottom.text(0, -1.3, "AF above -1.4", color=MARK)
    bottom.set(ylabel="COSEn of 12 intervals", xlabel="Seconds")
    figure.savefig(FOLDER / "cosen.png", dpi=100)


def _lead(*story: Stretch) -> NDArray[np.float64]:
    return Heart(Patient(seed=1), story, 1).ecg_mv()


def _counted_twice() -> NDArray[np.float64]:
    """A rhythm of 95 bpm with T waves that are taller than its complexes."""
    heart = Heart(Patient(seed=1, t_share=0.1), [Stretch("sinus", 70, bpm=95)], 1)
    lead = heart.ecg_mv()
    times_s = np.arange(len(lead)) / FS_HZ
    for beat in heart.beats():
        lead = lead + 2 * np.exp(-0.5 * ((times_s - beat.time_ms / 1000 - 0.34) / 0.035) ** 2)
    return lead


def _draw_hold(axes: Axes, reason: str, words: str, lead: NDArray[np.float64]) -> None:
    recording = ecg.from_samples(lead, FS_HZ)
    events = icd.simulate(recording, vt_ms=ZONE_MS, waveform=int(reason != "af"))
    held = [e for e in events if e.kind == "veto"]
    event = next((e for e in held if e.reason == reason), None)
    if event is None:
        raise SystemExit(f"the lead for {reason} is held for {[e.reason for e in held]}")
    beats = ecg.find_beats(lead, FS_HZ)
    end = beats[event.beat + 1] + FS_HZ // 5
    start = end - STRIP_S * FS_HZ
    shown = beats[(beats >= start) & (beats < end)]
    axes.plot(np.arange(end - start) / FS_HZ, lead[start:end], color=INK, linewidth=0.8)
    axes.plot((shown - start) / FS_HZ, np.full(len(shown), lead[start:end].max()), "v", color=MARK)
    axes.set_title(f"{reason}: {words}", loc="left", fontsize=10)
    axes.set_ylabel("mV")


def holds() -> None:
    sinus, svt = Stretch("sinus", 40), Stretch("svt", 30, bpm=180)
    af = _lead(Stretch("af", 90, bpm=110), Stretch("af", 60, bpm=175, ramp_s=30))
    noise = _lead(sinus, sinus)
    noise[40 * FS_HZ :] += np.random.default_rng(0).normal(0, 1, len(noise) - 40 * FS_HZ)
    figure = Figure((9, 7), layout="constrained")
    cases = (
        ("af", "the RR intervals alone show AF that has sped up", af),
        ("own_shape", "the complexes match the patient's template", _lead(sinus, svt)),
        (
            "narrow",
            "there is no template yet, but the complexes are narrow and uniform",
            _lead(svt),
        ),
        ("noise", "what is sensed is noise, not heartbeats", noise),
        ("double", "the T waves of a slow rhythm are oversensed", _counted_twice()),
    )
    for axes, case in zip(figure.subplots(len(cases), sharex=True), cases, strict=True):
        _draw_hold(axes, *case)
    figure.supxlabel("Seconds up to the decision. A triangle marks a sensed beat.", fontsize=10)
    figure.savefig(FOLDER / "holds.png", dpi=100)


def _cosen(*words: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "cosen", *words], check=True)


def trial() -> None:
    arms = ["--set", "program=madit-rit-conventional"]
    arms += ["--versus", "program=madit-rit-high-rate", "--versus", "program=madit-rit-delayed"]
    _cosen("trial", *arms, "--plot", FOLDER / "trial.png")


def report() -> None:
    with tempfile.TemporaryDirectory() as folder, browser.start() as chromium:
        _cosen("demo", "--on", "renode", "--html", page := Path(folder) / "demo.html")
        chromium.set_window_size(1100, 1150)
        browser.open_report(chromium, page)
        chromium.save_screenshot(FOLDER / "report.png")


if __name__ == "__main__":
    for draw in (entropy, holds, trial, report):
        draw()
