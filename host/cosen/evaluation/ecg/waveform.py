"""AF and ectopic beats from an ECG alone, against a record's annotations.

Each annotated beat takes the label of the sensed interval that ends at it or holds it. Flutter is
left out, and so are beats before the first rhythm mark. Ventricular beats are matched within 150 ms
over whole records, and as in EC57 fusion and unclassified beats count neither way.

The counts of ectopic beats are those of the report, beside the number of such annotations. There a
fusion beat is not ventricular, and missed and false beats offset each other within a record.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen._util.formatting.columns import grid
from cosen._util.formatting.phrases import printable
from cosen.analysis import Label, analyze
from cosen.ecg import SensedRecording, from_signal, open_signal
from cosen.ecg.best_lead import from_leads
from cosen.errors import InputError
from cosen.evaluation.ecg.beats import WINDOW_S, reference_marks, unmatched
from cosen.io import Recording
from cosen.io.beat_classes import classes_in
from cosen.io.wfdb import record as wfdb_record
from cosen.io.wfdb.annotations import SYMBOLS
from cosen.native import lib
from cosen.reading import read

Counts = dict[str, int]

_WINDOW_MS = round(1000 * WINDOW_S)
_VENTRICULAR, _NEITHER_WAY, _PACED = ("V", "E", "r"), ("F", "Q", "?"), ("/", "f")
_AF_COUNTS = ("af", "af_found", "af_unjudged", "other", "other_called_af")
_BEAT_COUNTS = ("beats", "found", "false")
_ECTOPIC = {
    "ventricular": lib.COSEN_BEAT_VENTRICULAR,
    "supraventricular": lib.COSEN_BEAT_SUPRAVENTRICULAR,
}


def _af(marked: Recording, sensed: SensedRecording, waveform: int) -> Counts:
    if marked.rhythm_labels is None:
        return dict.fromkeys(_AF_COUNTS, 0)
    labels = analyze(sensed, therapy=0, waveform=waveform).labels
    holder = np.searchsorted(sensed.beat_times_ms + _WINDOW_MS, marked.beat_times_ms[1:])
    given = np.pad(labels, 1, constant_values=Label.UNJUDGED)[holder]
    is_af = marked.rhythm_labels.among("AFIB")
    other, called = ~marked.rhythm_labels.among("AFIB", "AFL", ""), given == Label.AF
    flags = is_af, is_af & called, is_af & (given > Label.AF), other, other & called
    return {name: int(each.sum()) for name, each in zip(_AF_COUNTS, flags, strict=True)}


def _outside_vf(record: Path, fs_hz: float, times_ms: NDArray[np.int64]) -> NDArray[np.int64]:
    """No beat is annotated in ventricular flutter or fibrillation."""
    marks = reference_marks(record)
    brackets = np.isin(np.array(SYMBOLS)[marks.codes], [*"[]"])
    return np.asarray(
        times_ms[np.searchsorted(marks.samples[brackets] * (1000 / fs_hz), times_ms) % 2 == 0]
    )


def _ventricular(record: Path, marked: Recording, sensed: SensedRecording) -> Counts | None:
    """None for a paced record."""
    assert marked.beat_labels is not None
    assert sensed.beat_labels is not None
    if marked.beat_labels.among(*_PACED).any():
        return None
    times_ms = marked.beat_times_ms[1:]
    true = times_ms[marked.beat_labels.among(*_VENTRICULAR)]
    missed, false = unmatched(
        true, sensed.beat_times_ms[1:][sensed.beat_labels.among("V")], _WINDOW_MS
    )
    false = unmatched(times_ms[marked.beat_labels.among(*_NEITHER_WAY)], false, _WINDOW_MS)[1]
    false = _outside_vf(record, marked.fs_hz or sensed.lead.signal.fs_hz, false)
    return dict(zip(_BEAT_COUNTS, (len(true), len(true) - len(missed), len(false)), strict=True))


def _reported(marked: Recording, sensed: SensedRecording) -> dict[str, Counts]:
    classes, rates = classes_in(marked), analyze(sensed, therapy=0).findings.rates
    return {
        name: {
            "true": 0 if classes is None else int(np.sum(classes == number)),
            "reported": getattr(rates, f"{name}_beats") or 0,
        }
        for name, number in _ECTOPIC.items()
    }


def score(record: Path, channel: str | int = 1, *, best_lead: bool = False) -> dict[str, Any]:
    """One record's counts. With `best_lead`, those of the report come from the lead that
    `cosen analyze` chooses, and otherwise from `channel`, as all the rest do."""
    path = wfdb_record.sibling(record, "atr")
    if path is None:
        raise InputError(f"{record}: there is no {record.name}.atr to score against")
    marked, signal = read(path), open_signal(record, channel=channel)
    try:
        sensed = from_signal(signal)
        shown = from_leads(open_signal(record)) if best_lead else sensed
    except InputError as error:
        raise InputError(f"{record}: {error}") from error
    return {
        "record": record.name,
        "waveform": _af(marked, sensed, 1),
        "intervals_alone": _af(marked, sensed, 0),
        "ventricular": _ventricular(record, marked, sensed),
        "counts": _reported(marked, shown),
    }


def _share(part: int, whole: int) -> float | None:
    return part / whole if whole else None


def pooled(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """The sums of the counts, with their shares. A beat with no verdict counts as not AF."""
    total: dict[str, Any] = {"record": "all"}
    for arm in "waveform", "intervals_alone":
        n = {name: sum(row[arm][name] for row in rows) for name in _AF_COUNTS}
        total[arm] = n | {
            "sensitivity": _share(n["af_found"], n["af"]),
            "sensitivity_where_judged": _share(n["af_found"], n["af"] - n["af_unjudged"]),
            "specificity": _share(n["other"] - n["other_called_af"], n["other"]),
        }
    unpaced = [row["ventricular"] for row in rows if row["ventricular"]]
    n = {name: sum(counts[name] for counts in unpaced) for name in _BEAT_COUNTS}
    total["ventricular"] = n | {
        "sensitivity": _share(n["found"], n["beats"]),
        "ppv": _share(n["found"], n["found"] + n["false"]),
    }
    total["counts"] = {}
    for name in _ECTOPIC:
        true, reported = (
            [row["counts"][name][key] for row in rows] for key in ("true", "reported")
        )
        error = sum(abs(a - b) for a, b in zip(true, reported, strict=True))
        total["counts"][name] = {
            "true": sum(true),
            "reported": sum(reported),
            "error_share": _share(error, sum(true)),
        }
    return total


def describe(results: dict[str, Any]) -> str:
    def percent(value: float | None) -> str:
        return "-" if value is None else f"{value:.2%}"

    total = results["total"]
    rows = [["record", "AF", "found", "no verdict", "other", "called AF", "V", "found", "false"]]
    for row in (*results["records"], total):
        beats = row["ventricular"]
        rows.append(
            [printable(row["record"])]
            + [f"{row['waveform'][name]:,}" for name in _AF_COUNTS]
            + [f"{beats[name]:,}" if beats else "paced" for name in _BEAT_COUNTS]
        )
    af = [["AF from", "Se", "Se where judged", "Sp"]]
    for title, arm in ("the waveform", "waveform"), ("sensed intervals alone", "intervals_alone"):
        shares = "sensitivity", "sensitivity_where_judged", "specificity"
        af.append([title, *(percent(total[arm][name]) for name in shares)])
    se, ppv = (percent(total["ventricular"][name]) for name in ("sensitivity", "ppv"))
    counts = [["record", "V", "reported", "S", "reported"]]
    for row in (*results["records"], total):
        numbers = (row["counts"][name][key] for name in _ECTOPIC for key in ("true", "reported"))
        counts.append([printable(row["record"]), *(f"{number:,}" for number in numbers)])
    v, s = (percent(total["counts"][name]["error_share"]) for name in _ECTOPIC)
    parts = (
        grid("Annotated beats, by what the ECG alone makes of them", rows),
        grid("AF per beat, with flutter left out", af),
        f"Ventricular beats, with paced records left out: Se {se}, +P {ppv}",
        grid("Ectopic beats, as annotated and as `cosen analyze` reports them", counts),
        f"The records' errors in the count, summed, as a share of the true count: V {v}, S {s}",
    )
    return "\n\n".join(parts)
