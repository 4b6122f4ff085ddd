"""The check that every array of intervals passes on its way to the library."""

import datetime as dt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.errors import InputError

LONGEST_MS = 2**32 - 1
#: What stands for a missing interval of unknown length. No heartbeat is so short, so it is a gap.
_UNKNOWN_MS = 1


def as_intervals(intervals_ms: ArrayLike, longest_ms: int = LONGEST_MS) -> NDArray[np.uint32]:
    """Whole ms from 1 to `longest_ms`, or an InputError that names the first bad value.

    Fractions are removed by rounding the beat times and subtracting, so the clock does not drift.
    Timedeltas are taken too. A missing value is as for `as_intervals_with_gaps`.
    """
    return as_intervals_with_gaps(intervals_ms, longest_ms)[0]


def as_intervals_with_gaps(
    intervals_ms: ArrayLike, longest_ms: int = LONGEST_MS
) -> tuple[NDArray[np.uint32], NDArray[np.bool_] | None]:
    """`as_intervals`, and which of them are missing; None if none is.

    A pandas Series, a masked array and timedeltas can say that a value is missing. It keeps its
    place, as a gap of 1 ms. In a plain array, NaN is an error.
    """
    values, is_missing = _numbers_ms(intervals_ms)
    if is_missing is None or not is_missing.any():
        return _whole_ms(values, longest_ms), None
    if is_missing.all():
        raise InputError("every interval is missing")
    # A whole stand-in keeps the indices in messages right, and moves no rounding.
    stand_in = max(np.rint(np.median(values[~is_missing])), 1)
    whole = _whole_ms(np.where(is_missing, stand_in, values), longest_ms)
    whole[is_missing] = _UNKNOWN_MS
    return whole, is_missing


def _numbers_ms(intervals: Any) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """A flat array of numbers, and where its source says that one is missing."""
    try:
        values = np.asarray(intervals)
    except ValueError:
        raise InputError("intervals must be one flat list of numbers") from None
    is_missing = None
    if hasattr(intervals, "isna"):  # pandas, which is not imported for this
        is_missing = np.asarray(intervals.isna())
    elif np.ma.isMaskedArray(intervals):
        is_missing = np.ma.getmaskarray(intervals)
    if values.dtype.kind == "O" and values.ndim == 1:
        known = values if is_missing is None else values[~is_missing]
        if len(known) and all(isinstance(value, dt.timedelta) for value in known):
            known = known.astype("timedelta64[us]") / np.timedelta64(1, "ms")
        elif is_missing is not None:
            known = np.array(known.tolist())
        if known.dtype.kind in "iuf" and known.ndim == 1:
            values = np.full(len(values), np.nan)
            values[slice(None) if is_missing is None else ~is_missing] = known
    elif values.dtype.kind == "m":
        is_missing = np.isnat(values) if is_missing is None else is_missing
        values = values / np.timedelta64(1, "ms")
    if values.dtype.kind not in "iuf":
        raise InputError(f"intervals must be numbers of ms, not {values.dtype.name} values")
    if values.ndim != 1:
        raise InputError(f"intervals must be one flat list, not of shape {values.shape}")
    return values, is_missing


def _whole_ms(values: NDArray[Any], longest_ms: int) -> NDArray[np.uint32]:
    if values.size == 0:
        return np.empty(0, np.uint32)
    if values.dtype.kind == "f":
        values = values.astype(np.float64)
        _refuse(values, ~np.isfinite(values), "is not finite")
    if values.min() <= 0 or int(values.max()) > longest_ms:
        _refuse(values, values <= 0, "is not positive")
        _refuse(values, values > longest_ms, f"is longer than {longest_ms} ms")
    if values.dtype.kind == "f" and (values != np.rint(values)).any():
        if np.median(values) < 10:
            raise InputError("the intervals look like seconds: give them in ms")
        whole = np.diff(np.rint(np.cumsum(values)), prepend=0.0)
        _refuse(values, whole < 1, "rounds to 0 ms")
        values = np.minimum(whole, longest_ms)
    return np.ascontiguousarray(values, dtype=np.uint32)


def as_flags(noisy: ArrayLike | None, count: int) -> NDArray[np.bool_]:
    """A noise flag for each of `count` intervals; None means that none is noisy."""
    flags = np.zeros(count, np.bool_) if noisy is None else np.array(noisy, np.bool_)
    if flags.shape != (count,):
        raise InputError(f"noisy has shape {flags.shape}, but there are {count} intervals")
    return flags


def _refuse(values: NDArray[np.generic], bad: NDArray[np.bool_], cause: str) -> None:
    if bad.any():
        index = int(bad.argmax())
        raise InputError(f"the interval at index {index} ({values[index]}) {cause}")
