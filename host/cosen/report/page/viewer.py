"""The data behind the page's zoom: every beat, each finding, and as much ECG as fits.

templates/viewer.js reads it. Arrays are split into planes of bytes, deflated, and in base 64.
"""

import zlib
from base64 import b64encode
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen._util.formatting.phrases import DAY_MS
from cosen.report.model import Report
from cosen.report.page.excerpts import PIECE_MS, Excerpts
from cosen.report.page.lanes import Lane, lanes

# Two weeks of beats take 2 to 5 MB, and the rest of a page up to 3 MB.
_ROOM_BYTES, _MOST_ECG_BYTES, _LEAST_ECG_BYTES = 6_500_000, 4_000_000, 1_000_000
_MOST_IN_A_LANE = 3000
_STEP_MV = 0.01  # a tenth of a millimetre on the grid
_MISSING = -(2**15)


def data(report: Report, excerpts: Excerpts) -> dict[str, Any]:
    analysis, symbols, clock = report.analysis, report.recording.beat_labels, report.clock
    beats = {
        "intervals": _packed(analysis.intervals_ms.astype("<u4")),
        "labels": _packed(analysis.labels),
        "symbols": _packed(symbols.index.astype(np.uint8)) if symbols else "",
    }
    room = _ROOM_BYTES - sum(map(len, beats.values()))
    return beats | {
        "symbolNames": list(symbols.names) if symbols else [],
        "rangeMs": report.interval_range_ms,
        "offsetMs": clock.offset_ms,
        "days": None
        if clock.start is None
        else [clock.day(ms) for ms in range(0, analysis.elapsed_ms + 2 * DAY_MS, DAY_MS)],
        "lanes": _lanes(report),
        "ecg": {
            "fsHz": excerpts.fs_hz,
            "pieceMs": PIECE_MS,
            "stepMv": _STEP_MV,
            "unit": report.ecg_unit,
            "pieces": _pieces(excerpts, min(max(room, _LEAST_ECG_BYTES), _MOST_ECG_BYTES)),
        },
    }


def _lanes(report: Report) -> list[dict[str, Any]]:
    """Each mark is its start and its duration. The longest are kept."""
    episodes = [(e.start_ms, e.start_ms + e.duration_ms) for e in report.analysis.episodes]
    found = []
    for name, title, look, spans_ms in [
        Lane("AF", "AF episode", "af", np.array(episodes)),
        *lanes(report),
    ]:
        if len(spans_ms):
            marks = np.column_stack((spans_ms[:, 0], np.diff(spans_ms)))
            marks = marks[np.argsort(-marks[:, 1], kind="stable")[:_MOST_IN_A_LANE]]
            found.append({"name": name, "title": title, "look": look, "marks": marks.tolist()})
    return found


def _pieces(excerpts: Excerpts, room: int) -> dict[int, str]:
    """Each sample as its difference from the one before, modulo 2^16."""
    pieces = {}
    for number, samples_mv in excerpts.pieces.items():
        steps = np.clip(np.rint(samples_mv / _STEP_MV), _MISSING + 1, -_MISSING - 1)
        levels = np.nan_to_num(steps, nan=_MISSING).astype("<i2")
        packed = _packed(np.diff(levels, prepend=np.int16(0)))
        if (room := room - len(packed)) < 0:
            break
        pieces[number] = packed
    return pieces


def _packed(values: NDArray[Any]) -> str:
    planes = np.ascontiguousarray(values).view(np.uint8).reshape(len(values), values.itemsize).T
    return b64encode(zlib.compress(planes.tobytes(), 4)).decode()
