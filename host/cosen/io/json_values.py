"""JSON as programs and people write it: one value, or one a line, perhaps with comments."""

from __future__ import annotations

import json
import re
from typing import Any

from cosen.errors import InputError
from cosen.io import source

_BEGINNING = re.compile(
    r'\s*(\{\s*["}]|\[\s*([\]\["{]|(-?[\d.]+([eE][-+]?\d+)?|null|NaN)\s*[\],]))'
)
#: What people add to JSON: lines of comment, and a comma after the last value.
_LIBERTIES = re.compile(r"(?m)^[ \t]*(//|#|```).*|,(?=\s{0,200}[\]}])")
_BETWEEN_VALUES = re.compile(r"[\s,]*")


def begins(head: str) -> bool:
    """Whether a text begins as JSON does."""
    return bool(_BEGINNING.match(_LIBERTIES.sub("", head[:4096])))


def is_fhir(head: bytes) -> bool:
    """Whether JSON that begins so is a FHIR resource."""
    return bool(re.search(rb'"(resourceType|valueSampledData)"', head.replace(b"\0", b"")))


def parse(data: bytes) -> Any:
    """The value, or a list of them if there are several."""
    text = _LIBERTIES.sub("", source.as_text(data, any_lines=True) or "")
    decoder, values, at = json.JSONDecoder(), [], 0
    try:
        while (between := _BETWEEN_VALUES.match(text, at)) and between.end() < len(text):
            value, at = decoder.raw_decode(text, between.end())
            values.append(value)
    except json.JSONDecodeError as error:
        is_cut = error.pos >= len(text.rstrip()) - 1 or error.msg.startswith("Unterminated")
        problem = "truncated" if is_cut else f"damaged ({error.msg})"
        raise InputError(f"line {error.lineno}: the JSON is {problem}") from error
    except (RecursionError, ValueError) as error:
        raise InputError("the JSON is nested too deeply, or has a number too long") from error
    return values[0] if len(values) == 1 else values
