"""A case's ECG as a picture, with the device's beats and events."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from cosen._util import atomic
from cosen._util.formatting.phrases import printable
from cosen.errors import require
from cosen.evaluation.af.plots import check
from cosen.evaluation.ecg.shocks.cases import Case, Response
from cosen.evaluation.ecg.shocks.scoring import judge

LINE_S, LINES = 10, 5
_COLOURS = {"shock": "tab:red", "charge": "tab:orange", "veto": "tab:green"}


def plot_case(
    case: Case, response: Response, path: str | os.PathLike[str], start_s: float | None = None
) -> None:
    """Draw 50 s of a case: those before an inappropriate shock, or else those at the onset."""
    check(path := Path(path))
    outcome, ecg = judge("", case, response), case.ecg
    if start_s is None:
        start_s = outcome.onset_s - LINE_S
        if not outcome.shock_due and outcome.shock_s is not None:
            start_s = outcome.onset_s + outcome.shock_s - LINE_S * (LINES - 0.5)
    start_s = max(min(start_s, ecg.duration_ms / 1000 - LINE_S * LINES), 0)
    size = 15, 2 * LINES
    figure = require("matplotlib.figure", extra="evaluate").Figure(size, layout="constrained")
    figure.suptitle(printable(f"{case.name}: {outcome.why}"), parse_math=False)
    beats_s = np.asarray(response.beats_ms) / 1000
    for line, axes in enumerate(figure.subplots(LINES)):
        from_s = start_s + line * LINE_S
        to_s, top = from_s + LINE_S, axes.get_xaxis_transform()
        samples_mv = ecg.cut(1000 * from_s, 1000 * to_s).samples_mv
        axes.plot(from_s + np.arange(len(samples_mv)) / ecg.fs_hz, samples_mv, "k", linewidth=0.7)
        shown_s = beats_s[(beats_s >= from_s) & (beats_s < to_s)]
        axes.plot(shown_s, np.full(len(shown_s), 0.97), "v", markersize=4, transform=top)
        marks = [(outcome.onset_s, "onset", "")] if case.onset_ms else []
        marks += [(e.time_ms / 1000, e.kind, e.reason) for e in response.events]
        for place, (at_s, kind, reason) in enumerate(m for m in marks if from_s <= m[0] < to_s):
            colour = _COLOURS.get(kind, "tab:purple")
            axes.axvline(at_s, color=colour, linewidth=1)
            words, height = f" {kind} {reason}", 0.03 + 0.11 * (place % 4)
            axes.text(
                at_s, height, words, color=colour, transform=top, parse_math=False, clip_on=True
            )
        axes.set(xlim=(from_s, to_s), ylabel="mV")
    axes.set_xlabel("Seconds since the first sample; triangles mark sensed beats")
    with atomic.replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=90)
