"""Dates and times of day as loggers and spreadsheets spell them."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cosen.io.text.numerals import BadCell, quoted

DAY_MS = 86_400_000
EPOCH = dt.datetime(1970, 1, 1)

_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?"
    r"|\d\d?[- ][a-z]{3,9}[- ]\d\d(?:\d\d)?|[a-z]{3,9} \d\d?,? \d{4}"
)
DATE = re.compile(_DATE, re.IGNORECASE)
STAMP = re.compile(
    rf"\[?(?:(?P<date>{_DATE})(?:T|,? +|_))?"
    r"(?P<a>\d{1,4}):(?P<b>[0-5]\d)(?::(?P<c>[0-5]\d|60))?(?P<fraction>[.,]\d+|:\d{3})?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|GMT|[-+][01]\d(?::?[0-5]\d)?|[-+]\d:[0-5]\d)?\]?",
    re.IGNORECASE,
)
_ISO = re.compile(r"(?:\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,6})?\n)+")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)?(\.\d+)?([-+]\d{4})?")
_DATE_FORMS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%d %b %Y", "%d %b %y",
               "%b %d %Y")  # fmt: skip


class Clock:
    """Turns a column of timestamps into ms, batch by batch; the first one sets the form.

    Without a date, or with one that could be day-first or month-first, only the time of day is
    used, and a large step back is midnight.
    """

    def __init__(self, first: str) -> None:
        match = STAMP.fullmatch(first.strip())
        if match is None:
            raise BadCell(0, f"{quoted(first)} is not a time")
        readings = _readings(match["date"])
        self._dated = len(readings) == 1
        self._date_form = next(iter(readings), "")
        self._zone_ms = _zone_ms(match["zone"])
        self._minutes_first = not match["c"] and not match["date"] and not match["half"]
        self._elapsed = self._minutes_first or (not match["date"] and _time_ms(match) < 10_000)

    @property
    def is_dated(self) -> bool:
        """Whether the times count from 1970, and not from midnight."""
        return self._dated

    @property
    def zone_ms(self) -> int:
        """How far the first timestamp's zone, in which all are given, is ahead of UTC."""
        return self._zone_ms or 0

    def parse(self, cells: Sequence[str]) -> NDArray[np.float64]:
        """The ms of each cell, NaN for an empty one. Raises BadCell."""
        if self._dated and _ISO.fullmatch("\n".join(cells) + "\n"):
            with contextlib.suppress(ValueError):
                return np.array(cells, dtype="datetime64[us]").astype(np.int64) / 1000.0
        return np.array([self._one(i, cell.strip()) for i, cell in enumerate(cells)], np.float64)

    def unwrap(self, times_ms: NDArray[np.float64]) -> NDArray[np.float64]:
        """The whole column, counting on past midnight."""
        if self._dated:
            return times_ms
        period = DAY_MS // 24 if self._minutes_first else DAY_MS
        known = np.flatnonzero(~np.isnan(times_ms))
        times_ms[known[1:]] += period * np.cumsum(np.diff(times_ms[known]) < -period / 2)
        return times_ms

    def moment(self, time_ms: float) -> dt.datetime | dt.time | None:
        """The clock at this time; None if the column counts from the start."""
        if self._elapsed:
            return None
        zone = None if self._zone_ms is None else dt.timezone(dt.timedelta(0, self._zone_ms / 1000))
        moment = (EPOCH + dt.timedelta(milliseconds=round(time_ms))).replace(tzinfo=zone)
        return moment if self._dated else moment.time()

    def _one(self, index: int, cell: str) -> float:
        if not cell:
            return np.nan
        match = STAMP.fullmatch(cell)
        day = _readings(match["date"]).get(self._date_form) if match and self._dated else 0
        if match is None or day is None:
            raise BadCell(index, f"{quoted(cell)} is not a time")
        zone_ms = _zone_ms(match["zone"])
        shift_ms = 0 if zone_ms is None else (self._zone_ms or 0) - zone_ms
        return day * DAY_MS + _time_ms(match, self._minutes_first) + shift_ms


def stated_start(title: str) -> dt.datetime | dt.time | None:
    """The time in a title line such as "Start: 2026-01-05 23:59:45"."""
    is_labelled = re.search(r"\bstart|\bbegin", title, re.IGNORECASE)
    match = STAMP.search(title) if is_labelled else STAMP.fullmatch(title.strip(" \t#,;"))
    if match is None or not (match["date"] or (is_labelled and match["c"])):
        return None
    return moment(match[0])


def moment(stamp: str) -> dt.datetime | dt.time | None:
    """The clock that one timestamp gives; None if it is none."""
    try:
        clock = Clock(stamp)
        return clock.moment(clock.parse([stamp])[0])
    except BadCell:
        return None


def compact(stamp: str) -> dt.datetime | None:
    """The clock that HL7 and DICOM write as "20260105080000.000+0100"; None if it is none."""
    match = _COMPACT.fullmatch(stamp.strip())
    if match is None:
        return None
    year, month, day, hour, minute, second, fraction, zone = match.groups("")
    found = moment(f"{year}-{month}-{day} {hour}:{minute}:{second or '00'}{fraction}{zone}")
    return found if isinstance(found, dt.datetime) else None


def _time_ms(match: re.Match[str], minutes_first: bool = False) -> float:
    a, b = int(match["a"]), int(match["b"])
    if match["half"]:
        a = a % 12 + 12 * (match["half"].upper() == "PM")
    seconds = a * 60 + b
    if match["c"] or not minutes_first:
        seconds = seconds * 60 + int(match["c"] or 0)
    return 1000 * seconds + float(f"0.{(match['fraction'] or '.0')[1:]}e3")


@lru_cache(maxsize=64)
def _zone_ms(zone: str | None) -> int | None:
    if zone is None:
        return None
    digits = re.sub(r"\D", "", zone)
    digits = digits.rjust(4, "0") if ":" in zone else digits.ljust(4, "0")
    return (-1 if zone[0] == "-" else 1) * (int(digits[:2]) * 60 + int(digits[2:])) * 60_000


@lru_cache(maxsize=1024)
def _readings(date: str | None) -> dict[str, int]:
    """The days since 1970 that this date can mean, under each form that it fits."""
    if date is None:
        return {}
    days = {}
    parts = " ".join(part[:3] if part.isalpha() else part for part in re.split(r"[-/., ]+", date))
    for form in _DATE_FORMS:
        # Dates with dots are day-first everywhere.
        if not (form.startswith("%m") and "." in date):
            with contextlib.suppress(ValueError):
                day = dt.datetime.strptime(parts, form)
                if 1900 <= day.year < 3000:
                    days[form] = (day - EPOCH).days
    return days
