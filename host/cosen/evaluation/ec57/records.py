"""Score one WFDB record: another program's annotations of it, or cosen's own."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cosen import ecg
from cosen.analysis import analyze
from cosen.errors import InputError
from cosen.evaluation.ec57.marks import Marks
from cosen.evaluation.ec57.scoring import Score, score
from cosen.io import Recording, signals, source
from cosen.io.signals.signal import Channel
from cosen.io.wfdb import annotations
from cosen.io.wfdb import record as wfdb_record
from cosen.report.annotations import encode_all
from cosen.report.model import Report


def load(record: Path, annotator: str) -> bytes:
    if (path := wfdb_record.sibling(record, annotator)) is None:
        raise InputError(f"there is no {record.name}.{annotator} in {record.parent}")
    return source.load(path)


def annotate(record: Path, channel: Channel, settings: Mapping[str, Any]) -> bytes:
    """cosen's annotation file: from the ECG, or with no `channel` or signal from the intervals."""
    if channel is not None and signals.of_record(record):
        recording: Recording = ecg.from_signal(
            signals.open_signal(record, channel=channel), dict(settings)
        )
    else:
        recording = wfdb_record.read(record)
    every_episode: dict[str, Any] = {"min_episode_ms": 0, "therapy": 0, **settings}
    return encode_all(Report(recording, analyze(recording, **every_episode), ""))


def compare(record: Path, reference: bytes, test: bytes) -> Score:
    """The sampling rate and the length are the header's."""
    files = []
    for role, data in (("reference", reference), ("test", test)):
        try:
            files.append(annotations.decode(data))
        except InputError as error:
            raise InputError(f"the {role} annotations: {error}") from error
    header = wfdb_record.read_header(record)
    if not (fs_hz := header.fs_hz or files[0].fs_hz):
        raise InputError(f"the sampling rate is unknown: add {record.name}.hea")
    ours, theirs = (Marks.of(file, fs_hz) for file in files)
    return score(record.name, ours, theirs, fs_hz, header.length)
