"""The C library, bound through cffi. Every call releases the GIL."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.native._cosen import ffi, lib

__all__ = ["ffi", "lib", "library_digest", "pointer", "text"]


def pointer(array: NDArray[Any] | None) -> Any:
    """A C pointer to a contiguous integer array, typed as its elements are; NULL for None."""
    if array is None:
        return ffi.NULL
    name = "uint8" if array.dtype == np.bool_ else array.dtype.name
    return ffi.from_buffer(f"{name}_t[]", array)


def text(string: Any) -> str:
    """A C string as Python's; empty for NULL."""
    return "" if string == ffi.NULL else str(ffi.string(string).decode())


def library_digest() -> str:
    """Eight hex digits that stand for the sources from which the library here was compiled."""
    return f"{lib.library_digest:08x}"
