"""JSON, or one JSON object a line: lists of numbers, or lists of objects that each hold some."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from cosen.errors import InputError
from cosen.io import arrays, isolated, json_values, plain
from cosen.io.input import Input
from cosen.io.recording import Recording
from cosen.io.signals.signal import Signal
from cosen.io.text import headings, numerals
from cosen.io.text.timestamps import STAMP

EXTENSIONS = ("json", "jsonl", "ndjson")

_NAMED = re.compile(r'(?i)"(r-?r|ibi|nn|(meas)?ecg|ekg)[\w ]{0,20}"\s*:\s*[\[{\d"-]')
_DEEPEST, _WIDEST_ROW = 16, 16
#: One count of a Movesense sensor's ECG.
_MOVESENSE_UV = 0.381469726563


def claims(file: Input) -> bool:
    return json_values.begins(file.head_text) and not json_values.is_fhir(file.head)


def is_recording(file: Input) -> bool:
    """Settings and results are kept as JSON too."""
    head = file.head_text
    is_named = bool(re.match(r"\s*\[\s*[-\d]", head) or _NAMED.search(head))
    return claims(file) and is_named and not _is_bids_sidecar(file)


def _is_bids_sidecar(file: Input) -> bool:
    return file.name.endswith("physio.json") and '"Columns"' in file.head_text


def load(file: Input) -> Recording | Signal:
    if _is_bids_sidecar(file):
        raise InputError("it only describes a BIDS recording: give the .tsv.gz file of that name")
    try:
        contents = isolated.run_if_large(_parse, file.data(), "the JSON file")
    except InputError:
        # A list that Python or a person wrote may be no JSON, and still a list.
        if file.size <= isolated.SMALL_BYTES and re.fullmatch(r"\s*\[[^\]\[{]*\]\s*", file.text()):
            return plain.load(file)
        raise
    return arrays.read(file, contents, "JSON")


def _parse(data: bytes) -> arrays.Contents:
    leaves: dict[str, list[Any]] = {}
    lists: dict[str, list[int]] = {}
    _gather(json_values.parse(data), "", leaves, lists, 0)
    found = {name: _array(name, cells) for name, cells in leaves.items()}
    contents = arrays.Contents()
    for name, values in found.items():
        lengths = lists.get(name, [])
        if (clock := _packet_clock(name, found, lists)) is not None:
            if re.search(r"(ecg|ECG)\.Samples$", name) and _are_counts(values):
                values = values * _MOVESENSE_UV
                contents.titles.append("unit: uV")
            contents.add(f"{name}.{clock.rpartition('.')[2]}", np.repeat(found[clock], lengths))
        elif (count := np.count_nonzero(lengths)) > 1:
            contents.warnings.append(
                f"the {count} lists called {name!r} are joined: time between them is not seen"
            )
        contents.add(name, values)
    return contents


def _are_counts(values: arrays.Array) -> bool:
    """Later firmware can write mV."""
    return values.dtype.kind in "if" and not np.any(values > np.floor(values))


def _packet_clock(
    name: str, found: dict[str, arrays.Array], lists: dict[str, list[int]]
) -> str | None:
    """The name of the timestamp that stands beside each list of this name, if one does."""
    lengths, parent = lists.get(name, []), name.rpartition(".")[0]
    if len(lengths) < 2 or len(found[name]) != sum(lengths):
        return None
    for other, values in found.items():
        above, _, key = other.rpartition(".")
        is_beside = above == parent and other not in lists and len(values) == len(lengths)
        if is_beside and headings.role(key) == "time":
            return other
    return None


def _gather(
    value: Any, name: str, leaves: dict[str, list[Any]], lists: dict[str, list[int]], depth: int
) -> None:
    """The values under each path of keys, in the file's order, and the lengths of their lists."""
    if depth > _DEEPEST:
        return
    if isinstance(value, dict):
        # pandas writes a column as an object whose keys are the numbers of the rows.
        is_column = len(value) > 1 and all(key.isdecimal() for key in value)
        for key, part in value.items():
            _gather(
                part, name if is_column else f"{name}.{key}".lstrip("."), leaves, lists, depth + 1
            )
    elif not isinstance(value, list):
        leaves.setdefault(name, []).append(value)
    elif not any(isinstance(part, list | dict) for part in value):
        leaves.setdefault(name, []).extend(value)
        lists.setdefault(name, []).append(len(value))
    elif _are_rows(value):
        for i, column in enumerate(zip(*value, strict=True), 1):
            _gather(list(column), f"{name} {i}".strip(), leaves, lists, depth + 1)
    else:
        for part in value:
            _gather(part, name, leaves, lists, depth + 1)


def _are_rows(value: list[Any]) -> bool:
    widths = {len(row) if isinstance(row, list) else 0 for row in value}
    return len(widths) == 1 and 0 < min(widths) <= min(_WIDEST_ROW, len(value))


def _array(name: str, cells: list[Any]) -> arrays.Array:
    """Numbers, which may be written as strings, with NaN for null; or else short strings."""
    if (
        len(cells) == 1
        and isinstance(cells[0], str)
        and len(parts := re.split(r"[,;\s]+", cells[0].strip(" []"))) > _WIDEST_ROW
    ):
        cells = parts
    if all(type(cell) is int and abs(cell) < 1 << 63 for cell in cells):
        return np.array(cells, dtype=np.int64)
    numbers = list(map(_number, cells))
    if 2 * numbers.count(None) < len(cells):
        if None in numbers and re.search(r"(?i)^$|rr|ibi|interval|ecg", name):
            at = numbers.index(None)
            raise InputError(
                f"{name} value {at + 1}: {numerals.quoted(str(cells[at]))} is not a number".strip()
            )
        return np.array(numbers, dtype=np.float64)
    if len(cells) == 1 or STAMP.fullmatch(str(cells[0])):
        return np.array([" ".join(str(cell or "")[:40].split()) for cell in cells])
    return np.empty(0)


def _number(cell: Any) -> float | None:
    if cell is None:
        return np.nan
    if isinstance(cell, bool):
        return None
    if isinstance(cell, str):  # Polar writes an interval as a duration: "PT0.812S".
        return numerals.number(cell.removeprefix("PT"))
    return float(max(min(cell, 1e300), -1e300))
