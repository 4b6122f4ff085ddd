"""The pipeline's rows as NumPy tables. Their layouts come from the C."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.native import ffi, lib, text

Trace = dict[str, NDArray[Any]]
"""For each kind of row, by name, a record array with named int64 fields."""


@cache
def layouts() -> list[tuple[str, tuple[str, ...]]]:
    """The name and the field names of each kind of row, by its number."""
    words = [text(lib.cosen_row_layout(kind)).split() for kind in range(lib.COSEN_ROW_KINDS)]
    return [(name, tuple(fields)) for name, *fields in words]


def make_trace(fields: Mapping[int, ArrayLike]) -> Trace:
    """A trace from the fields of each kind's rows, one after another."""
    return {
        name: np.array(fields.get(kind, ()), dtype=np.int64)
        .reshape(-1)
        .view([(field, np.int64) for field in names])
        for kind, (name, names) in enumerate(layouts())
    }


def lead_in_ms(trace: Trace) -> int:
    """The time from the first sample, where rows begin, to the first beat, where results do."""
    return int(trace["lead_in"]["duration_ms"].sum()) if "lead_in" in trace else 0


def trace_of(tables: Any, starts: Sequence[int] = (0,) * 18) -> Trace:
    """A copy of the rows in a `batch_tables_t`, each table from so many fields on."""
    if tables.out_of_memory:
        raise MemoryError("the trace does not fit in memory")
    starts = [*starts, *[0] * (lib.COSEN_ROW_KINDS - len(starts))]
    return make_trace(
        {
            kind: np.frombuffer(ffi.buffer(table.fields, 8 * table.used), np.int64)[start:]
            for kind, (table, start) in enumerate(zip(tables.table, starts, strict=True))
            if table.used > start
        }
    )
