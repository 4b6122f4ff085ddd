"""What a table's column of times says about its intervals: its unit, dropouts and the start."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cosen.errors import InputError
from cosen.io import timing
from cosen.io.plausibility import clock as clock_check
from cosen.io.text import headings
from cosen.io.text.timestamps import DAY_MS, EPOCH, Clock

Start = dt.datetime | dt.time | None

#: The ms in one step of a numeric clock: ns, us, ms, s, minutes, hours, a spreadsheet's days.
_STEPS_MS = (1e-6, 1e-3, 1, 1000, 60_000, 3_600_000, DAY_MS)
_SPREADSHEET_EPOCH = dt.datetime(1899, 12, 30)
#: A clock that runs at less than this share of the intervals' pace did not time them.
_DOWNLOAD_PACE = 0.05


@dataclass(frozen=True, eq=False)
class TimeColumn:
    """A column that may say when each row was recorded.

    Attributes:
        label: What messages call it.
        is_named_as_time: Whether its heading says that it holds times.
        values: One for each row, with no empty cell.
        stamps: The format of its timestamps, whose values are ms; None for plain numbers.
    """

    label: str
    heading: str
    is_named_as_time: bool
    values: NDArray[np.float64]
    stamps: Clock | None

    def times_ms(
        self, intervals_ms: NDArray[np.int64], may_be_download: bool
    ) -> NDArray[np.float64] | None:
        """Its times, if they say when each row was recorded and their unit can be told.

        `may_be_download` allows for a logger that stamps the rows as it downloads them.
        """
        if not (pace := timing.pace(self.values, intervals_ms)) > 0:
            return None
        unit = "ms" if self.stamps else headings.unit(self.heading)
        fitting = [step for step in _STEPS_MS if 0.85 < pace * step < 1.4]
        if unit in timing.MS_PER_UNIT:
            step_ms = timing.MS_PER_UNIT[unit]
        elif fitting:
            step_ms = fitting[0]
        elif unit or clock_check.follows(self.values, intervals_ms.astype(np.float64)):
            return None  # It counts samples, or some other unit.
        elif np.all(np.diff(self.values) == 1):
            return None  # It numbers the rows.
        else:
            step_ms = min(_STEPS_MS[:4], key=lambda step: abs(np.log(pace * step)))
        is_download = may_be_download and pace * step_ms < _DOWNLOAD_PACE
        return None if is_download else self.values * step_ms


def dropouts(
    columns: Iterable[TimeColumn], intervals_ms: NDArray[np.int64], warnings: list[str]
) -> tuple[timing.Dropouts, Start] | None:
    """What the first column that keeps pace with the intervals shows, and the start by it."""
    for column in columns:
        if (pace := timing.pace(column.values, intervals_ms)) < 0:
            raise InputError(f"column {column.label} runs backwards: sort the rows oldest first")
        # A clock that has hardly moved has no pace, but it can still give the start.
        fitting = [s for s in ((1,) if column.stamps else _STEPS_MS) if 0.7 < pace * s < 1.4]
        if fitting or (column.stamps and np.isnan(pace)):
            step_ms = fitting[0] if fitting else 1
            found = timing.Dropouts(column.values * step_ms, intervals_ms)
            return found, moment(column.stamps, step_ms, found.origin_ms)
        if (column.stamps or column.is_named_as_time) and pace > 0:
            warnings.append(
                f"the intervals do not add up to the times in column {column.label}, so dropouts "
                "cannot be found: check that every beat is there, and the unit"
            )
    return None


def moment(stamps: Clock | None, step_ms: float, time_ms: float) -> Start:
    """The clock at a time in a column, if the column counts from a known day."""
    if stamps:
        return stamps.moment(time_ms)
    epoch = _SPREADSHEET_EPOCH if step_ms == DAY_MS else EPOCH.replace(tzinfo=dt.timezone.utc)
    if 2000 <= epoch.year + time_ms / DAY_MS / 365.25 < 2100:
        return epoch + dt.timedelta(milliseconds=round(time_ms))
    return None
