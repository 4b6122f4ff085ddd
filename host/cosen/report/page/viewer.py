"""The data behind the page's viewer: every beat, each finding, and as much ECG as fits.

templates/scripts/data.js reads it. Times count from the first beat.
"""

import shlex
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cosen._util.formatting.phrases import DAY_MS, printable
from cosen.analysis import Label
from cosen.report import reviewed
from cosen.report.model import Report
from cosen.report.page.excerpts import STEP_MV, Excerpts, packed
from cosen.report.page.lanes import episode_lanes, lanes, not_analysed_ms
from cosen.report.page.svg import runs
from cosen.review import edits, fingerprint
from cosen.review.beats import times_of

# Two weeks of beats take 2 to 5 MB, and the rest of a page up to 3 MB.
_ROOM_BYTES, _MOST_ECG_BYTES, _LEAST_ECG_BYTES = 6_500_000, 4_000_000, 1_000_000


def data(report: Report, excerpts: Excerpts) -> dict[str, Any]:
    analysis, clock, first_ms = report.analysis, report.clock, report.recording.first_beat_ms
    all_lanes = [lane for lane in (*episode_lanes(report), *lanes(report)) if len(lane.spans_ms)]
    end_ms = max(
        excerpts.duration_ms - first_ms,
        analysis.elapsed_ms - analysis.lead_in_ms,
        int(report.automatic.recording.beat_times_ms[-1]) - first_ms,
        *(int(lane.spans_ms.max()) for lane in all_lanes),
    )
    beats = _beats(report)
    room = _ROOM_BYTES - len(beats["intervals"]) - len(beats["symbols"])
    pieces = excerpts.pack(min(max(room, _LEAST_ECG_BYTES), _MOST_ECG_BYTES))
    return beats | {
        "startMs": -first_ms,
        "endMs": end_ms,
        "af": _marks(report.beats_ms[np.array(runs(analysis.labels == Label.AF), np.intp)]),
        "notAnalysed": _marks(not_analysed_ms(report)),
        "rangeMs": report.interval_range_ms,
        "offsetMs": clock.zero_ms,
        "days": None
        if clock.start is None
        else [clock.day(ms) for ms in range(-DAY_MS, end_ms + 2 * DAY_MS, DAY_MS)],
        "lanes": [
            {"name": name, "title": title, "look": look, "finding": kind, "marks": _marks(spans_ms)}
            for name, title, look, spans_ms, kind in all_lanes
        ],
        "ecg": {
            "fsHz": excerpts.fs_hz,
            "originMs": -first_ms,
            "stepMv": STEP_MV,
            "leads": [
                {
                    "name": printable(signal.channel),
                    "unit": "a.u." if signal.unit == "arbitrary units" else "mV",
                    "pieces": some,
                }
                for signal, some in zip(excerpts.signals, pieces, strict=False)
                if some
            ],
        },
        "review": _review(report, excerpts),
    }


def edits_option(report: Report) -> str:
    """The option that applies the file which the page saves, quoted for a shell."""
    return f"--edits={shlex.quote(_file_name(report))}"


def _file_name(report: Report) -> str:
    return printable(report.recording.name) + edits.SUFFIX


def _beats(report: Report) -> dict[str, Any]:
    """The beats as they were before any edit, so that the page can take an edit back."""
    recording = report.automatic.recording
    symbols = np.zeros(len(times_of(recording)), np.uint8)
    if labels := recording.beat_labels:
        codes = [ord(name[0]) if name.isascii() and name else 0 for name in labels.names]
        symbols[1:] = np.array(codes, np.uint8)[labels.index]
    return {
        "firstMs": recording.first_beat_ms - report.recording.first_beat_ms,
        "intervals": packed(recording.intervals_ms.astype("<u4")),
        "symbols": packed(symbols),
    }


def _marks(spans_ms: ArrayLike) -> str:
    """For each span, the step from the start of the one before, and its length."""
    starts, ends = np.reshape(spans_ms, (-1, 2)).T
    return packed(
        np.column_stack((np.diff(starts, prepend=0), ends - starts)).astype("<f8").ravel()
    )


def _review(report: Report, excerpts: Excerpts) -> dict[str, Any]:
    return {
        "formatVersion": edits.FORMAT_VERSION,
        "choices": edits.CHOICES,
        "runSymbols": edits.RUN_SYMBOLS,
        "reachMs": edits.REACH_MS,
        "phrases": reviewed.PHRASES,
        "names": reviewed.NAMES,
        "name": printable(report.recording.name),
        "fileName": _file_name(report),
        "fingerprint": fingerprint(report.automatic.recording, excerpts.signals),
        "firstBeatMs": report.recording.first_beat_ms,
        "edits": [edit.as_json() for edit in report.edits],
    }
