"""The check that every array of intervals passes on its way to the library."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.errors import InputError

LONGEST_MS = 2**32 - 1


def as_intervals(intervals_ms: ArrayLike, longest_ms: int = LONGEST_MS) -> NDArray[np.uint32]:
    """Whole ms from 1 to `longest_ms`, or an InputError that names the first bad value.

    Fractions are removed by rounding the beat times and subtracting, so the clock does not drift.
    """
    try:
        values = np.asarray(intervals_ms)
    except ValueError:
        raise InputError("intervals must be one flat list of numbers") from None
    if values.dtype.kind not in "iuf":
        raise InputError(f"intervals must be numbers of ms, not {values.dtype.name} values")
    if values.ndim != 1:
        raise InputError(f"intervals must be one flat list, not of shape {values.shape}")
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
