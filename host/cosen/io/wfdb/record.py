"""WFDB records: a header, a file of beats, and rhythm marks in the same file or another."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cosen._util.intervals import LONGEST_MS
from cosen.errors import InputError
from cosen.io import source
from cosen.io.recording import VF_RHYTHMS, Labels, Recording, RhythmMarks
from cosen.io.timing import GAP_MS
from cosen.io.wfdb import annotations as wfdb_annotations

#: Annotators that hold beats, the most trusted first.
ANNOTATORS = ("atr", "qrs", "ecg", "qrsc", "ari", "ann", "wqrs", "gqrs", "sqrs", "xqrs")
#: The extensions of a record's other files.
COMPANIONS = ("hea", "dat", "mat", "xws", "hea-", "atr-")
EXTENSIONS = (*ANNOTATORS, *COMPANIONS)


class NoBeats(InputError):
    """The record has no beat annotations; it may have a signal to find them in."""

    def __init__(self, record: Path, message: str) -> None:
        super().__init__(message)
        self.record = record


@dataclass(frozen=True)
class Header:
    """What the first line of a header says about time."""

    fs_hz: float | None = None
    time: dt.time | None = None
    date: dt.date | None = None
    length: int | None = None  # in samples
    unread_date: str = ""  # what stands in place of a date, such as a year alone


def sibling(record: Path, extension: str) -> Path | None:
    """The record's file with this extension, if it exists."""
    for ending in (extension, extension.upper(), f"{extension}.gz"):
        if (path := record.parent / f"{record.name}.{ending}").is_file():
            return path
    return None


def split(path: Path) -> tuple[Path, str]:
    """A file's record, and its extension without the dot."""
    if path.suffix.lower() == ".gz":
        path = path.with_suffix("")
    return path.parent / path.stem, path.suffix[1:]


def is_record(record: Path, annotator: str | None = None) -> bool:
    """Whether this is a record's name without an extension."""
    return any(sibling(record, extension) for extension in ("hea", annotator or "hea", *ANNOTATORS))


def read_header(record: Path) -> Header:
    """The record's header; an empty one if it has none."""
    path = sibling(record, "hea")
    if path is None:
        return Header()
    lines = map(str.strip, (source.as_text(source.load(path)) or "").split("\n"))
    fields = next((line for line in lines if line and line[0] != "#"), "").split()
    if len(fields) < 2 or not fields[1].isdecimal():
        raise InputError(f"{path.name} is not a WFDB header")
    rate, length, time, date = [*fields[2:], "", "", "", ""][:4]
    if rate and not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d)?([/(].*)?", rate):
        raise InputError(f"{path.name} gives {rate!r} as the sampling rate")
    fs_hz = float(re.split("[/(]", rate)[0] or 0) or None
    clock = _parse(time, "%H:%M:%S", "%H:%M:%S.%f", "%M:%S", "%M:%S.%f")
    day = _parse(date, "%d/%m/%Y")
    return Header(
        fs_hz,
        clock.time() if clock else None,
        day.date() if day and 1800 < day.year < 3000 else None,
        int(length) or None if re.fullmatch("[0-9]{1,15}", length) else None,
        date[:20] if day is None and date.strip("0/") else "",
    )


def _parse(text: str, *formats: str) -> dt.datetime | None:
    for form in formats if text else ():
        try:
            return dt.datetime.strptime(text, form)
        except ValueError:
            continue
    return None


def read(record: Path, *, annotator: str | None = None, fs_hz: float | None = None) -> Recording:
    """Read a record, named without an extension.

    The beats come from the first file that has any: `annotator`, then ANNOTATORS. The rhythm comes
    from the first that has any, among those files and .atr.
    """
    if annotator is not None and sibling(record, annotator) is None:
        raise InputError(f"there is no {record.name}.{annotator}")
    beats = rhythms = None
    files = []
    for extension in dict.fromkeys(filter(None, (annotator, *ANNOTATORS))):
        if beats and (rhythms or extension != "atr"):
            break
        if path := sibling(record, extension):
            files.append(file := _decode(path))
            is_beat = wfdb_annotations.IS_BEAT.take(file.codes)
            if not beats and np.count_nonzero(is_beat) >= 2:
                beats = path, file, is_beat
            if not rhythms and file.rhythms()[1]:
                rhythms = file
    if beats is None:
        raise NoBeats(
            record,
            f"the record has no beat annotations (looked for .{', .'.join(ANNOTATORS[:3])} and "
            "others): name their extension with --annotator",
        )

    path, file, is_beat = beats
    header = read_header(record)
    rate_hz = _rate(path, fs_hz or file.fs_hz or header.fs_hz)
    exact_ms, codes = _to_ms(file.samples[is_beat], rate_hz), file.codes[is_beat]
    steps_ms = np.diff(np.rint(exact_ms))
    shortest_ms, longest_ms = steps_ms.min(), steps_ms.max()
    if shortest_ms < 0:
        at_s = exact_ms[np.argmax(steps_ms < 0)] / 1000
        raise InputError(f"{path.name}: time runs backwards after the beat at {at_s:.3f} s")
    if longest_ms == 0:
        raise InputError(f"{path.name} holds no intervals: all its beats are at one time")
    if max(longest_ms, abs(exact_ms[0])) > LONGEST_MS:
        raise InputError(f"{path.name}: at {rate_hz:g} Hz, it has no beat for over 49 days")
    warnings = []
    if shortest_ms == 0:
        keep = np.concatenate(([True], steps_ms > 0))
        warnings.append(f"beats marked twice at one time count once ({np.sum(~keep)} of them)")
        exact_ms, codes, steps_ms = exact_ms[keep], codes[keep], steps_ms[keep[1:]]

    if (typical_ms := np.median(steps_ms[:1000])) < 150:
        warnings.append(f"it begins at {60_000 / typical_ms:.0f} bpm, beyond a human heart")

    marks = _marks(rhythms, fs_hz or rhythms.fs_hz or header.fs_hz or rate_hz) if rhythms else None
    first_beat_ms = round(exact_ms[0])
    changes = _vf_changes([(f, fs_hz or f.fs_hz or header.fs_hz or rate_hz) for f in files], marks)
    length_ms = 1000 * (header.length or 0) / (fs_hz or header.fs_hz or rate_hz)
    duration_ms = round(max(length_ms, exact_ms[-1], *(ms for ms, _ in changes[-1:])))
    return Recording(
        name=record.name,
        intervals_ms=steps_ms.astype(np.int64),
        format=f"WFDB annotations (.{split(path)[1]})",
        unit="samples",
        start=_start(header, first_beat_ms),
        warnings=tuple(warnings),
        path=path,
        fs_hz=rate_hz,
        first_beat_ms=first_beat_ms,
        rhythm_labels=marks.in_force(exact_ms[1:]) if marks else None,
        rhythm_marks=marks,
        beat_labels=Labels(wfdb_annotations.SYMBOLS, codes[1:]),
        noisy=_lost_beats(file, rate_hz, exact_ms, steps_ms),
        duration_ms=duration_ms,
        vf_marks_ms=_vf_spans(changes, duration_ms),
    )


def _vf_changes(
    files: list[tuple[wfdb_annotations.Annotations, float]], marks: RhythmMarks | None
) -> list[tuple[float, str]]:
    """The time of each `[` and `]`, and of each change of rhythm if one of them is to VF."""
    changes: list[tuple[float, str]] = []
    if marks and not set(marks.names).isdisjoint(VF_RHYTHMS):
        changes += zip(marks.times_ms.tolist(), marks.names, strict=True)
    for (file, fs_hz), symbol in product(files, "[]"):
        samples = file.samples[file.codes == wfdb_annotations.SYMBOLS.index(symbol)]
        changes += [(ms, symbol) for ms in _to_ms(samples, fs_hz).tolist()]
    return sorted(changes, key=lambda change: change[0])


def _vf_spans(changes: list[tuple[float, str]], end_ms: int) -> tuple[tuple[int, int], ...]:
    """Only `]` ends what `[` began. Another rhythm also ends a rhythm of VF."""
    edges_ms: list[int] = []
    in_brackets = False
    for ms, name in changes:
        in_brackets = name == "[" or (in_brackets and name != "]")
        if (in_brackets or name in VF_RHYTHMS) != len(edges_ms) % 2:
            edges_ms.append(round(ms))
    return tuple(zip(edges_ms[::2], [*edges_ms[1::2], end_ms], strict=False))


def _lost_beats(
    file: wfdb_annotations.Annotations,
    fs_hz: float,
    beats_ms: NDArray[np.float64],
    intervals_ms: NDArray[np.float64],
) -> NDArray[np.bool_] | None:
    """The gaps in which the file marks noise, an artefact or VF: those are no pauses."""
    if not len(gaps := np.flatnonzero(intervals_ms > GAP_MS)):
        return None
    is_mark = np.isin(file.codes, [wfdb_annotations.SYMBOLS.index(symbol) for symbol in "~|!["])
    marks_ms = np.sort(_to_ms(file.samples[is_mark], fs_hz))
    lost = np.zeros(len(intervals_ms), np.bool_)
    lost[gaps] = (
        np.diff(np.searchsorted(marks_ms, [beats_ms[gaps], beats_ms[gaps + 1]]), axis=0)[0] > 0
    )
    return lost if lost.any() else None


def read_rhythm(record: Path, annotator: str, fs_hz: float | None = None) -> RhythmMarks:
    """The rhythm marks of one file, at its own sampling rate, else `fs_hz`, else the header's."""
    path = sibling(record, annotator)
    if path is None:
        raise InputError(f"there is no {record.name}.{annotator}")
    file = _decode(path)
    return _marks(file, _rate(path, file.fs_hz or fs_hz or read_header(record).fs_hz))


def _decode(path: Path) -> wfdb_annotations.Annotations:
    try:
        data = source.load(path)
        file = wfdb_annotations.decode(data)
        if not (
            sibling(split(path)[0], "hea") or len(data) <= 2 or wfdb_annotations.is_plausible(data)
        ):
            raise InputError("it has no header, and not the structure of WFDB annotations")
        return file
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error


def _rate(path: Path, fs_hz: float | None) -> float:
    if fs_hz is None:
        raise InputError(
            f"the sampling rate is unknown, since neither {path.name} nor a "
            f"{split(path)[0].name}.hea beside it gives one: add the header, or give --fs"
        )
    return fs_hz


def _to_ms(samples: NDArray[np.int64], fs_hz: float) -> NDArray[np.float64]:
    times_ms = samples.astype(np.float64)
    times_ms *= 1000
    times_ms /= fs_hz
    return times_ms


def _marks(file: wfdb_annotations.Annotations, fs_hz: float) -> RhythmMarks:
    samples, names = file.rhythms()
    return RhythmMarks(_to_ms(samples, fs_hz), names)


def _start(header: Header, first_beat_ms: int) -> dt.datetime | dt.time | None:
    if header.time is None:
        return None
    start = dt.datetime.combine(header.date or dt.date(2000, 1, 1), header.time)
    start += dt.timedelta(milliseconds=first_beat_ms)
    return start if header.date else start.time()
