"""MATLAB's .mat files up to version 7, through scipy. One beside a header is WFDB's."""

from __future__ import annotations

import io
import re
import struct
from typing import Any

import numpy as np

from cosen.errors import InputError, require
from cosen.io import arrays, isolated, source
from cosen.io.input import Input
from cosen.io.recording import Recording
from cosen.io.signals.signal import Signal
from cosen.io.signals.traces import Trace, Traces

EXTENSIONS = ("mat",)

_DEEPEST, _MOST_CELLS = 8, 64
_PER_SECOND = {"s": 1, "sec": 1, "ms": 1e3, "msec": 1e3, "us": 1e6, "usec": 1e6}
#: A matrix of version 4: its type, rows, columns, whether it is complex, and its name's length.
_VERSION_4 = struct.Struct("<5I")


def claims(file: Input) -> bool:
    if re.match(rb"MATLAB \d\.\d MAT-file", file.head):
        return True
    kind, rows, columns, is_complex, length = _VERSION_4.unpack(file.head[:20].ljust(20))
    name = file.head[20 : 20 + length]
    is_matrix = kind <= 51 and kind % 10 <= 1 and is_complex <= 1 and rows * columns > 0
    return is_matrix and bool(re.fullmatch(rb"[A-Za-z]\w*\0", name))


def load(file: Input) -> Recording | Signal:
    if file.head.startswith(b"MATLAB 7.3"):
        raise InputError(
            "it is a MATLAB 7.3 file (HDF5), which cosen does not read: save it with the option -v7"
        )
    require("scipy", extra="formats")
    found = isolated.run(_parse, file.data(), "the MATLAB file")
    return (
        found.open(file) if isinstance(found, Traces) else arrays.read(file, found, "MATLAB array")
    )


def _parse(data: bytes) -> arrays.Contents | Traces:
    from scipy.io import loadmat

    contents = arrays.Contents()
    variables = loadmat(io.BytesIO(data), simplify_cells=True)
    if variables.keys() >= {"data", "labels", "isi"}:
        source.check_unpacking(np.asarray(variables["data"]).nbytes, len(data))
        return _biopac(variables)
    _add(contents, "", {name: v for name, v in variables.items() if not name.startswith("__")}, 0)
    source.check_unpacking(sum(array.nbytes for array in contents.arrays.values()), len(data))
    return contents


def _biopac(variables: dict[str, Any]) -> Traces:
    """AcqKnowledge's export: a column for each label, and `isi` between samples."""
    labels, units = (
        [str(text).strip() for text in np.atleast_1d(variables.get(name, []))]
        for name in ("labels", "units")
    )
    per_second = _PER_SECOND.get(str(variables.get("isi_units", "ms")).strip().lower(), 0)
    fs_hz = per_second / float(variables["isi"])
    table = np.asarray(variables["data"], dtype=np.float64)
    columns = table.reshape(len(table), len(labels)).T
    described = zip(labels, columns, units + [""] * len(labels), strict=False)
    return Traces("Biopac MATLAB", [Trace(name, x, fs_hz, unit) for name, x, unit in described])


def _add(contents: arrays.Contents, name: str, value: Any, depth: int) -> None:
    """Structures and cells are opened, and name what they hold."""
    if depth > _DEEPEST:
        return
    if isinstance(value, dict):
        for key, part in value.items():
            _add(contents, f"{name}.{key}".lstrip("."), part, depth + 1)
    elif isinstance(value, list) or np.asarray(value).dtype == object:
        cells = value if isinstance(value, list) else np.ravel(value)
        for i, cell in enumerate(cells[:_MOST_CELLS], 1):
            _add(contents, f"{name} {i}", cell, depth + 1)
    else:
        contents.add(name, np.asarray(value))
