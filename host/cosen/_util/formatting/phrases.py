"""Times, shares and names in words, the same in every kind of report."""

import datetime as dt
import math
from collections.abc import Sequence

DAY_MS = 86_400_000


def duration(ms: float) -> str:
    """The two largest units.

    >>> duration(0), duration(9_400), duration(59_700), duration(5_400_000)
    ('0 s', '9.4 s', '1 min 00 s', '1 h 30 min')
    """
    seconds, minutes = round(ms / 1000), round(ms / 60_000)
    if ms < 9950:
        return f"{round(ms / 1000, 1):g} s"
    if seconds < 60:
        return f"{seconds} s"
    if seconds < 3600:
        return f"{seconds // 60} min {seconds % 60:02} s"
    return f"{minutes // 60:,} h {minutes % 60:02} min"


def percent(share: float | None, digits: int = 1) -> str:
    """A share that never rounds to all or nothing.

    >>> percent(0.4321), percent(1e-5), percent(0.99999), percent(None)
    ('43.2%', '<0.1%', '>99.9%', 'n/a')
    """
    if share is None or math.isnan(share):
        return "n/a"
    least = 10 ** -(digits + 2)
    if 0 < share <= least / 2:
        return f"<{least:.{digits}%}"
    return f">{1 - least:.{digits}%}" if 1 - least / 2 <= share < 1 else f"{share:.{digits}%}"


def signed(value: float | None, bounds: Sequence[float] | None, scale: float = 1) -> str:
    """A difference with its confidence interval.

    >>> signed(0.05, (-0.01, 0.2), 100)
    '+5.0 (-1.0 to +20.0)'
    """
    if value is None:
        return "-"
    spread = f" ({scale * bounds[0]:+.1f} to {scale * bounds[1]:+.1f})" if bounds else ""
    return f"{scale * value:+.1f}{spread}"


def printable(text: object) -> str:
    """One line in which no character can steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Clock:
    """Names a moment: by the time of day if the start is known, else by the time since it.

    It takes times from the first beat, at which the clock showed `start`. An ECG begins
    `lead_in_ms` before that.
    """

    def __init__(self, start: dt.datetime | dt.time | None, lead_in_ms: int = 0) -> None:
        self.start = start
        self.lead_in_ms = lead_in_ms
        self.offset_ms = 0  # from midnight to the first beat
        if start is not None:
            seconds = (start.hour * 60 + start.minute) * 60 + start.second
            self.offset_ms = seconds * 1000 + start.microsecond // 1000

    @property
    def zero_ms(self) -> int:
        """How long before the first beat it showed 00:00."""
        return self.lead_in_ms if self.start is None else self.offset_ms

    @property
    def meaning(self) -> str:
        if self.start is None:
            return f"time from the first {'sample' if self.lead_in_ms else 'beat'}"
        return f"time of day, {self.start.tzname()}" if self.start.tzinfo else "time of day"

    def time(self, ms: int, *, seconds: bool = True) -> str:
        """Without the day.

        >>> Clock(None).time(90_000_000), Clock(dt.time(23, 30)).time(3_600_000, seconds=False)
        ('25:00:00', '00:30')
        """
        s = (ms + self.lead_in_ms if self.start is None else (ms + self.offset_ms) % DAY_MS) // 1000
        return f"{s // 3600:02}:{s // 60 % 60:02}" + (f":{s % 60:02}" if seconds else "")

    def day(self, ms: int) -> str:
        """The date, or the day's number from 1."""
        days = (ms + self.zero_ms) // DAY_MS
        if isinstance(self.start, dt.datetime) and days <= (dt.date.max - self.start.date()).days:
            return (self.start.date() + dt.timedelta(days)).isoformat()
        return f"day {days + 1}"

    def moment(self, ms: int) -> str:
        """With the day, where the time alone would be ambiguous."""
        return self.time(ms) if self.start is None else f"{self.day(ms)}, {self.time(ms)}"

    @property
    def beginning(self) -> str | None:
        """The start, as far as it is known."""
        if self.start is None:
            return None
        return (self.moment if isinstance(self.start, dt.datetime) else self.time)(-self.lead_in_ms)

    def iso(self, ms: int) -> str | None:
        """ISO 8601, with the date and the offset from UTC if they are known."""
        if self.start is None:
            return None
        time = f"{self.time(ms)}.{(ms + self.offset_ms) % 1000:03}"
        if zone := self.start.strftime("%z"):
            time += f"{zone[:3]}:{zone[3:5]}"
        return f"{self.day(ms)}T{time}" if isinstance(self.start, dt.datetime) else time
