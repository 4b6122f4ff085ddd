"""The library's record of a beat or a report (sensed.h), as a NumPy record of the same layout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.native import ffi, lib, pointer

Records = NDArray[np.void]
"""An array of `SENSED`."""


def _layout(struct: str) -> np.dtype[np.void]:
    fields = dict(ffi.typeof(struct).fields)
    formats = [f.type.cname.removesuffix("_t").replace("_Bool", "bool") for f in fields.values()]
    offsets = [field.offset for field in fields.values()]
    size = ffi.sizeof(struct)
    return np.dtype({"names": [*fields], "formats": formats, "offsets": offsets, "itemsize": size})


SENSED = _layout("cosen_sensed_t")


def records_pointer(records: Records) -> Any:
    """A `cosen_sensed_t *` to contiguous records."""
    if records.dtype != SENSED:
        raise TypeError("the records do not have the library's layout")
    return ffi.from_buffer("cosen_sensed_t[]", records.view(np.uint8))


def joined(parts: list[Records]) -> Records:
    """`np.concatenate`, which would otherwise squeeze out the layout's padding."""
    raw = [np.ascontiguousarray(part).view(np.uint8) for part in parts]
    return np.concatenate([np.empty(0, np.uint8), *raw]).view(SENSED)


def picked(records: Records, which: NDArray[Any]) -> Records:
    """`records[which]` as a copy of the same layout."""
    rows = np.ascontiguousarray(records).view(np.uint8).reshape(len(records), SENSED.itemsize)
    chosen: Records = rows[which].reshape(-1).view(SENSED)
    return chosen


def with_intervals(records: Records, intervals_ms: NDArray[Any], noisy: NDArray[Any]) -> Records:
    """A copy, in which the records that close an interval have these lengths and flags."""
    copy = joined([records])
    closing = slice(None) if len(copy) == len(intervals_ms) else copy["interval_ms"] > 0
    copy["interval_ms"][closing], copy["noisy"][closing] = intervals_ms, noisy
    return copy


def is_doubtful(records: Records) -> NDArray[np.bool_]:
    """Whether the findings leave out each record's beat, as they do in noise."""
    marks = np.empty(len(records), np.uint8)
    lib.batch_marks(records_pointer(np.ascontiguousarray(records)), len(records), pointer(marks))
    return np.asarray(marks & lib.COSEN_MARK_DOUBTFUL > 0)
