"""The beat lists in Apple Health's export.xml, or in the zip archive that holds it.

The watch keeps the beats behind each reading of heart rate variability: a minute, every few hours.
An export runs to gigabytes, and some versions of iOS write XML that no parser accepts. So the bytes
are searched for those lists as they stream by, and no entity is ever expanded.
"""

from __future__ import annotations

import datetime as dt
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np
from numpy.typing import NDArray

from cosen._util.intervals import LONGEST_MS
from cosen.errors import InputError
from cosen.io import source, timing, unread
from cosen.io.input import HEAD_BYTES, Input
from cosen.io.recording import Recording
from cosen.io.text.timestamps import moment

EXTENSIONS = ("xml", "zip")

_CHUNK = 4 << 20
#: A record is a few kB.
_LONGEST_RECORD = 1 << 20
_CLOSING = b"</HeartRateVariabilityMetadataList>"
_START = re.compile(r"""\sstartDate=["']([^"']{1,40})""")
_BEAT = re.compile(r"<InstantaneousBeatsPerMinute\s([^<>]{1,200})")
_BPM = re.compile(r"""bpm=["'](\d{1,3})""")
#: The minute, second and fraction of "08:00:01,27", "8.00.01,27" or "8:00:01.27 PM".
_TIME = re.compile(r"""time=["'][^"'\d]*\d\d?\D{1,3}(\d\d)\D{1,3}(\d\d)[.,\u066b](\d{1,6})""")
_HOUR_MS = 3_600_000
#: The times are in the phone's zone, which may differ from the record's by quarters of an hour.
_ZONE_STEP_MS = 900_000
#: An interval this much longer than its stated heart rate gives has lost a beat.
_LOST_BEAT = 1.4


@dataclass(frozen=True)
class _Reading:
    start: dt.datetime
    times_ms: NDArray[np.int64]  # of the beats, from `start`
    bpm: NDArray[np.int64]


def claims(file: Input) -> bool:
    return _is_export(file.head) or _member(file) is not None


def load(file: Input) -> Recording:
    member = _member(file)
    with file.open() if member is None else file.member(member) as stream:
        readings, warnings = _readings(stream)
    if not readings:
        raise InputError(
            "the Health export holds no beat lists, which a watch keeps with its readings of heart "
            "rate variability: give an ECG from the export's folder 'electrocardiograms'"
        )
    if ecgs := sum("electrocardiograms/ecg" in each.filename for each in file.members):
        warnings.append(f"its {ecgs} ECG file(s) are not read: unpack the archive, and give those")
    return _joined(file.name, sorted(readings, key=lambda reading: reading.start), warnings)


def _is_export(head: bytes) -> bool:
    return (
        b"HealthData" in head
        and unread.xml_root(head.decode("utf-8-sig", "replace")) == "HealthData"
    )


def _member(file: Input) -> zipfile.ZipInfo | None:
    """The export in an archive. Its name is in the phone's language."""
    for member in [each for each in file.members if each.filename.lower().endswith(".xml")][:8]:
        if "/" not in member.filename.partition("/")[2] and not member.filename.startswith(
            ("xl/", "[")
        ):
            with file.member(member) as stream:
                if _is_export(stream.read(HEAD_BYTES)):
                    return member
    return None


def _readings(stream: IO[bytes]) -> tuple[list[_Reading], list[str]]:
    warnings: list[str] = []
    readings, beats = [], 0
    for record in _records(stream, warnings):
        listed = _BEAT.findall(record)
        source.check_size(0, beats := beats + len(listed))
        if len(listed) >= 2:
            readings.append(_reading(record, listed))
    return readings, warnings


def _records(stream: IO[bytes], warnings: list[str]) -> Iterator[str]:
    """Each record that has a beat list, up to the end of that list."""
    data = stream.read(HEAD_BYTES)
    if b"<!ENTITY" in data:
        raise InputError("it declares XML entities, which no Health export does")
    while True:
        at = 0
        while (end := data.find(_CLOSING, at)) >= 0:
            yield data[max(data.rfind(b"<Record", at, end), at) : end].decode("utf-8", "replace")
            at = end + len(_CLOSING)
        if not (chunk := stream.read(_CHUNK)):
            break
        data = data[max(at, len(data) - _LONGEST_RECORD) :] + chunk
    if b"</HealthData>" not in data[-1024:]:
        warnings.append("the export is truncated: it is read as far as it goes")


def _reading(record: str, beats: list[str]) -> _Reading:
    stated = _START.search(record)
    start = moment(stated[1]) if stated else None
    if not isinstance(start, dt.datetime):
        raise InputError("a beat list has no record with a start date: the export is damaged")
    times, rates = [], []
    for beat in beats:
        if not (time := _TIME.search(beat)):
            raise InputError(f"a beat of the reading at {start} has no time: {beat[:60]!r}")
        times.append(60_000 * int(time[1]) + round(1000 * float(f"{time[2]}.{time[3]}")))
        rates.append(int(rate[1]) if (rate := _BPM.search(beat)) else 0)
    late_ms = times[0] - 1000 * (60 * start.minute + start.second)
    first_ms = (late_ms + 60_000) % _ZONE_STEP_MS - 60_000
    steps = (np.diff(times) + _HOUR_MS // 2) % _HOUR_MS - _HOUR_MS // 2
    start = start if start.tzinfo else start.replace(tzinfo=dt.timezone.utc)
    return _Reading(start, np.cumsum(np.concatenate(([first_ms], steps))), np.array(rates))


def _joined(name: str, readings: list[_Reading], warnings: list[str]) -> Recording:
    """One recording, with a gap from each reading to the next."""
    origin = readings[0].start
    offsets_ms = [round((each.start - origin).total_seconds() * 1000) for each in readings]
    times_ms = np.concatenate([r.times_ms + at for r, at in zip(readings, offsets_ms, strict=True)])
    bpm = np.concatenate([each.bpm for each in readings])
    is_first = np.concatenate([np.arange(len(each.bpm)) == 0 for each in readings])
    is_new = np.concatenate(([True], times_ms[1:] > np.maximum.accumulate(times_ms)[:-1]))
    if not is_new.all():
        warnings.append(f"{np.sum(~is_new)} beats are listed twice or out of order, and left out")
    intervals_ms = np.diff(times_ms[is_new])
    if not len(intervals_ms):
        raise InputError("it holds no intervals: all its beats are at one time")
    is_between = is_first[is_new][1:]
    is_broken = (intervals_ms * bpm[is_new][1:] > _LOST_BEAT * 60_000) & ~is_between
    if len(readings) > 1:
        warnings.append(
            f"it holds {len(readings)} short readings: the time between them counts as gaps"
        )
    if is_broken.any():
        warnings.append(
            f"the watch lost beats in {is_broken.sum()} place(s), which are not analysed"
        )
    if intervals_ms.max() >= LONGEST_MS:
        warnings.append("a time of over 49 days without a reading counts as several gaps")
    pieces = intervals_ms // LONGEST_MS + 1
    whole_ms = np.repeat(intervals_ms // pieces, pieces)
    whole_ms[np.cumsum(pieces) - 1] += intervals_ms % pieces
    return Recording(
        name,
        whole_ms,
        "Apple Health beat lists",
        start=origin + dt.timedelta(milliseconds=int(times_ms[0])),
        warnings=tuple(warnings),
        noisy=timing.marks(np.repeat(is_broken | is_between, pieces)),
    )
