"""AF episodes, and beats if wanted, as a WFDB (MIT format) annotation file."""

import struct

from cosen.io.wfdb.annotations import AUX, NOTE, RHYTHM, SKIP, SYMBOLS
from cosen.report.model import Report

_LONGEST_STEP = 1023
_LONGEST_SKIP = 2**31 - 1

_Mark = tuple[int, int, str]  # its sample, its code and its note


def encode(report: Report) -> bytes:
    """`(AFIB` where each episode starts, and `(N` at the first beat and where each one ends.

    An interval has the rhythm that is in force at its closing beat, so each mark comes one sample
    after the beat that opens its first interval. A recording with no sampling rate gets 1000 Hz.
    """
    return _file(report, _rhythms(report))


def encode_all(report: Report) -> bytes:
    """As `encode`, and for an ECG also each beat, with `[` and `]` around a waveform like VF."""
    return _file(report, _everything(report, with_beats=report.lead is not None))


def encode_reviewed(report: Report) -> tuple[bytes, bytes]:
    """The reviewed result and the automatic one. Both have their beats if any beat was edited."""
    if not any(edit.kind == "beat" for edit in report.edits):
        return encode(report), encode(report.automatic)
    after, before = (_file(one, _everything(one, True)) for one in (report, report.automatic))
    return after, before


def _everything(report: Report, with_beats: bool) -> list[_Mark]:
    recording, marks = report.recording, _rhythms(report)
    if with_beats and len(recording.intervals_ms):
        sensed = (
            ["N"] * len(recording.intervals_ms) if recording.symbols is None else recording.symbols
        )
        for ms, symbol in zip(report.beats_ms.tolist(), ["Q", *sensed], strict=True):
            marks.append((round(_sample(report, ms)), SYMBOLS.index(symbol or "N"), ""))
    found = report.analysis.findings
    for vf in () if found.from_labels else found.vf:  # the file's own marks are no result
        for ms, symbol in ((vf.start_ms, "["), (vf.start_ms + vf.duration_ms, "]")):
            marks.append((_just_after(report, ms), SYMBOLS.index(symbol), ""))
    return sorted(marks, key=lambda mark: mark[0])


def _rhythms(report: Report) -> list[_Mark]:
    changes = {0: "(N"}
    for episode in report.analysis.episodes:
        changes[episode.start_ms] = "(AFIB"
        changes[episode.start_ms + episode.duration_ms] = "(N"
    return [(_just_after(report, ms), RHYTHM, rhythm) for ms, rhythm in changes.items()]


def _fs_hz(report: Report) -> float:
    return report.recording.fs_hz or 1000.0


def _sample(report: Report, ms: float) -> float:
    return (report.recording.first_beat_ms + ms) * _fs_hz(report) / 1000


def _just_after(report: Report, beat_ms: int) -> int:
    # Beat times were rounded to whole ms; above 1000 Hz, half a ms more is past the beat.
    return int(_sample(report, beat_ms + 0.5)) + 1


def _file(report: Report, marks: list[_Mark]) -> bytes:
    parts, previous = [_annotation(NOTE, 0, f"## time resolution: {_fs_hz(report):.12g}")], 0
    for sample, code, note in marks:
        parts.append(_annotation(code, sample - previous, note))
        previous = sample
    return b"".join(parts) + _word(0, 0)


def _annotation(code: int, step: int, note: str) -> bytes:
    skips = b""
    while not 0 <= step <= _LONGEST_STEP:
        skip = max(min(step, _LONGEST_SKIP), -_LONGEST_SKIP)
        skips += _word(SKIP, 0) + struct.pack("<hH", skip >> 16, skip & 0xFFFF)
        step -= skip
    text = note.encode("ascii")
    aux = _word(AUX, len(text)) + text + b"\0" * (len(text) % 2) if text else b""
    return skips + _word(code, step) + aux


def _word(code: int, number: int) -> bytes:
    return struct.pack("<H", code << 10 | number)
