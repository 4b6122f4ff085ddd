"""Vectors as C, in the form that vector_format.h describes, and as JSON."""

import json
import textwrap
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from cosen.evaluation.conformance.inputs import Series
from cosen.evaluation.conformance.vectors import SCORE_LAYOUT, Kind, Vector
from cosen.native import ffi
from cosen.native.settings import table
from cosen.native.trace import layouts

FILES = ("vectors.h", "vectors.c", "vectors.json")
FORMAT_VERSION = 1


def packed(numbers: Iterable[int]) -> bytes:
    """
    >>> list(packed([0, -1, 1, 800]))
    [0, 1, 2, 192, 12]
    """
    found = bytearray()
    for number in numbers:
        rest = ~(number << 1) if number < 0 else number << 1
        while rest > 0x7F:
            found.append(0x80 | rest & 0x7F)
            rest >>= 7
        found.append(rest)
    return bytes(found)


def _layouts() -> dict[str, tuple[str, ...]]:
    return dict([*layouts(), SCORE_LAYOUT])


def _selections(kind: str, rows: Series) -> Iterator[tuple[int, int, Series]]:
    """Alerts and findings have a defined order only within each kind, so each gets a table."""
    if kind in ("alert", "finding"):
        field = _layouts()[kind].index("kind")
        for key in ffi.typeof(f"cosen_{kind}_kind_t").elements:
            yield field, key, rows[rows[:, field] == key]
    else:
        yield -1, 0, rows


def _expected(vector: Vector) -> bytes:
    names, kinds = list(table()), list(_layouts())
    numbers = [vector.kind, vector.fs_hz, len(vector.settings)]
    for name, value in vector.settings.items():
        numbers += [names.index(name), table()[name].number(value)]
    tables = []
    for kind, every in vector.expected.items():
        for field, key, rows in _selections(kind, every):
            body = packed(rows.ravel().tolist())
            tables.append(packed([kinds.index(kind), field, key, len(rows), len(body)]) + body)
    return b"".join([vector.name.encode("ascii"), b"\0", packed([*numbers, len(tables)]), *tables])


def _array(name: str, comment: str, content: bytes) -> str:
    indent = " " * 4
    lines = textwrap.fill(
        ", ".join(map(str, content)), 100, initial_indent=indent, subsequent_indent=indent
    )
    return f"/* {comment} */\nstatic const uint8_t {name}[] VECTOR_STORAGE = {{\n{lines}}};\n\n"


def _source(vectors: Sequence[Vector]) -> str:
    text, entries = '#include "vectors.h"\n\n', ""
    inputs: dict[bytes, str] = {}
    for number, vector in enumerate(vectors):
        content = packed([len(vector.input), *np.diff(vector.input, prepend=0).tolist()])
        if content not in inputs:
            inputs[content] = f"input_{number}"
            text += _array(inputs[content], f"{len(vector.input)} values", content)
        text += _array(f"expected_{number}", vector.name, _expected(vector))
        entries += f"    {{expected_{number}, {inputs[content]}}},\n"
    return f"{text}const vector_t vectors[VECTOR_COUNT] = {{\n{entries}}};\n"


def _header(vectors: Sequence[Vector], build: str) -> str:
    defined = {
        "VECTORS_BUILD": f'"{build}"',
        "VECTOR_COUNT": f"{len(vectors)}U",
        "VECTORS_HAVE_ECG": int(any(vector.kind == Kind.SAMPLES for vector in vectors)),
        "VECTORS_HAVE_TREND": int(any(vector.settings.get("trend") for vector in vectors)),
    }
    lines = "".join(f"#define {name} {value}\n" for name, value in defined.items())
    return (
        f'#ifndef VECTORS_H\n#define VECTORS_H\n\n#include "vector_format.h"\n\n{lines}\n#endif\n'
    )


def _json(vectors: Sequence[Vector], build: str) -> str:
    each = [
        {
            "name": vector.name,
            "kind": vector.kind.name.lower(),
            "fs_hz": vector.fs_hz or None,
            "settings": vector.settings,
            "input": vector.input.tolist(),
            "expected": {kind: rows.tolist() for kind, rows in vector.expected.items()},
        }
        for vector in vectors
    ]
    whole = {
        "format_version": FORMAT_VERSION,
        "build": build,
        "fields": _layouts(),
        "vectors": each,
    }
    return json.dumps(whole).replace(' {"name"', '\n{"name"') + "\n"


def files(vectors: Sequence[Vector], build: str) -> dict[str, str]:
    """The text of each of `FILES`."""
    banner = "/* Made by `cosen conformance`. */\n"
    texts = banner + _header(vectors, build), banner + _source(vectors), _json(vectors, build)
    return dict(zip(FILES, texts, strict=True))
