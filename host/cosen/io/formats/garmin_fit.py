"""Garmin FIT files, which hold intervals when the watch is set to log HRV.

In a swim the strap stores the times of the beats, and the watch appends them as `hr` messages.
"""

from __future__ import annotations

import datetime as dt
import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from cosen.errors import InputError, require
from cosen.io import timing
from cosen.io.input import Input, explained
from cosen.io.plausibility import clock
from cosen.io.recording import Recording

EXTENSIONS = ("fit",)

#: The messages that hold intervals, and the ms in their unit. A file may have both.
_MS_PER_VALUE = {"hrv": 1000, "beat_intervals": 1}
_BEAT_INTERVALS, _TIMESTAMP_FIELD, _TIME_FIELD = 290, 253, 1
_EPOCH = dt.datetime(1989, 12, 31, tzinfo=dt.timezone.utc)
#: Summaries are written out of order, so only these say what time it is.
_TIMED = ("record", "event", "beat_intervals")
_RESTART_S = 3


def claims(file: Input) -> bool:
    return recognises(file.head)


def load(file: Input) -> Recording:
    return read(file.data(), file.name)


def recognises(data: bytes) -> bool:
    """Whether these bytes are a FIT file."""
    return data[8:12] == b".FIT" and data[0] in (12, 14)


def read(data: bytes, name: str) -> Recording:
    """Read the intervals. The timestamps around them show pauses and dropouts."""
    found: dict[str, list[tuple[float, dt.datetime | None]]] = {kind: [] for kind in _MS_PER_VALUE}
    now = began = None
    zone, stored = dt.timezone.utc, _StoredBeats()
    for kind, fields in _messages(data):
        stamp, local = fields.get("timestamp"), fields.get("local_timestamp")
        created = fields.get("time_created")
        if began is None and isinstance(created, dt.datetime):
            began = created
        if isinstance(stamp, dt.datetime):
            if kind in _TIMED:
                now = stamp
            if isinstance(local, dt.datetime) and abs(local - stamp) < dt.timedelta(hours=15):
                zone = dt.timezone(local - stamp)
        if kind == "hr":
            with explained("the FIT file's hr messages are damaged"):
                stored.add(fields)
        if kind in found:
            for time in _listed(fields.get("time")):
                if isinstance(time, int | float) and 1 <= time * _MS_PER_VALUE[kind] < 65535:
                    found[kind].append((time * _MS_PER_VALUE[kind], now))

    beats = max(found.values(), key=len)
    if len(stored.times_s) > len(beats) + 1 and (recording := stored.recording(name, zone)):
        return recording
    if not beats:
        raise InputError(
            "it holds no beat-to-beat intervals, and AF cannot be found from heart rate: "
            "switch on the watch's Log HRV setting, and wear a chest strap"
        )
    intervals_ms = timing.whole_ms(np.array([value for value, _ in beats], dtype=np.float64))
    warnings: list[str] = []
    noisy = None
    if first := next((stamp for _, stamp in beats if stamp), None):
        clock_ms = np.array([((at or first) - first).total_seconds() * 1000 for _, at in beats])
        if clock_ms.any():
            began = first
            kept, warnings = clock.reconciled(intervals_ms, clock_ms, "its timestamps")
            intervals_ms, clock_ms = intervals_ms[kept], clock_ms[kept]
            dropouts = timing.Dropouts(clock_ms, intervals_ms)
            intervals_ms = np.insert(intervals_ms, dropouts.before, dropouts.lengths_ms)
            warnings, noisy = warnings + dropouts.warnings(), dropouts.marks
    start = began.astimezone(zone) if began else None
    return Recording(
        name, intervals_ms, "Garmin FIT", start=start, warnings=tuple(warnings), noisy=noisy
    )


class _StoredBeats:
    """The beats of `hr` messages, in seconds since FIT's epoch.

    An anchor message ties the strap's counter of 1/1024 s to the clock. The messages after it give
    the counter at each beat: all of it, or its lowest 12 bits, packed.
    """

    def __init__(self) -> None:
        self.times_s: list[float] = []
        self._rates_bpm: list[int] = []
        self._ticks = 0
        self._origin_s: float | None = None

    def add(self, fields: dict[str, Any]) -> None:
        rates = _listed(fields.get("filtered_bpm"))
        if packed := fields.get("event_timestamp_12"):
            data = bytes(_listed(packed))
            bits = int.from_bytes(data, "little")
            events = [bits >> 12 * i & 0xFFF for i in range(len(data) * 2 // 3)]
        else:
            events = _listed(fields.get("event_timestamp"))
        for event, rate_bpm in zip(events, rates, strict=False):
            if event is None or rate_bpm is None:
                continue
            self._ticks += (event - self._ticks) % (1 << 12 if packed else 1 << 32)
            if (stamp_s := fields.get("timestamp")) and not packed and len(events) == 1:
                self._anchor(stamp_s + (fields.get("fractional_timestamp") or 0) / 32768)
            if self._origin_s is not None:
                time_s = self._origin_s + self._ticks / 1024
                if not self.times_s or time_s > self.times_s[-1] + 0.001:
                    self.times_s.append(time_s)
                    self._rates_bpm.append(rate_bpm)

    def _anchor(self, now_s: float) -> None:
        """The counter is finer than the clock, so it runs on unless it was restarted."""
        origin_s = now_s - self._ticks / 1024
        if self._origin_s is None or abs(origin_s - self._origin_s) > _RESTART_S:
            self._origin_s = origin_s

    def recording(self, name: str, zone: dt.timezone) -> Recording | None:
        """None if the events come by a timer, as readings of heart rate do, and not by the beat."""
        steps_s = np.diff(self.times_s)
        beats_per_event = np.median(steps_s * self._rates_bpm[1:]) / 60
        if not 0.85 < beats_per_event < 1.15 or np.ptp(np.quantile(steps_s, [0.05, 0.95])) == 0:
            return None
        intervals_ms = timing.whole_ms(1000 * steps_s)
        start = (_EPOCH + dt.timedelta(seconds=self.times_s[0])).astimezone(zone)
        lost = timing.marks(intervals_ms > timing.GAP_MS)
        return Recording(name, intervals_ms, "Garmin FIT", start=start, noisy=lost)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, tuple | list | bytes) else [value]


def _beat_intervals(fields: list[Any]) -> dict[str, Any]:
    """By their numbers, since fitdecode 0.10 does not know this message."""
    raw = {field.def_num: field.raw_value for field in fields}
    seconds = raw.get(_TIMESTAMP_FIELD)
    stamp = _EPOCH + dt.timedelta(seconds=seconds) if isinstance(seconds, int) else None
    return {"timestamp": stamp, "time": raw.get(_TIME_FIELD)}


def _aware(value: Any) -> Any:
    """fitdecode 0.10 gives a local time without a zone, and later versions give it as UTC."""
    is_naive = isinstance(value, dt.datetime) and value.tzinfo is None
    return value.replace(tzinfo=dt.timezone.utc) if is_naive else value


def _messages(data: bytes) -> Iterator[tuple[str, dict[str, Any]]]:
    fitdecode = require("fitdecode", extra="formats")
    try:
        for frame in fitdecode.FitReader(
            io.BytesIO(data),
            check_crc=fitdecode.CrcCheck.RAISE,
            error_handling=fitdecode.ErrorHandling.IGNORE,
        ):
            if frame.frame_type != fitdecode.FIT_FRAME_DATA:
                continue
            if frame.global_mesg_num == _BEAT_INTERVALS:
                yield "beat_intervals", _beat_intervals(frame.fields)
            elif frame.name == "hr":
                # Only the stored fields, since fitdecode unpacks the times without their anchor.
                stored = (field for field in frame.fields if field.field_def)
                yield "hr", {field.name: field.raw_value for field in stored}
            else:
                yield frame.name, {field.name: _aware(field.value) for field in frame.fields}
    except fitdecode.FitEOFError as error:
        raise InputError("the FIT file is truncated") from error
    except Exception as error:  # Damage reaches fitdecode's arithmetic before its checksum.
        raise InputError(f"the FIT file is damaged: {error}") from error
