"""XML documents as trees, through defusedxml, which expands no entity and fetches nothing."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from cosen.errors import InputError, require
from cosen.io import isolated, source
from cosen.io.input import Input, explained
from cosen.io.signals.signal import Signal
from cosen.io.signals.traces import Traces
from cosen.io.text import numerals

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


def load(file: Input, read: Callable[[bytes], Traces], what: str) -> Signal:
    """The lead of a document that `read` parses, within the limits on memory and time."""
    require("defusedxml", extra="formats")
    return isolated.run_if_large(read, file.data(), what).open(file)


def parse(data: bytes, what: str) -> Element:
    """The root. Tags lose their namespaces, which exporters spell in many ways."""
    from defusedxml import DefusedXmlException, ElementTree

    # The text is decoded by its content, since the declared encoding is often wrong.
    text = re.sub(r"^\s*<\?xml[^>]*>", "", source.as_text(data, any_lines=True) or "")
    with explained(f"{what} is truncated or damaged"):
        try:
            root: Element = ElementTree.fromstring(text)
        except DefusedXmlException as error:
            raise InputError(f"{what} declares XML entities, which are never expanded") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def number(text: str | None, what: str, default: float = 0) -> float:
    """The value of an element or an attribute; `default` if it is absent or empty."""
    if not text or text.isspace():
        return default
    value = numerals.number(text)
    if value is None or not abs(value) < 1e12:
        raise InputError(f"it gives {numerals.quoted(text)} as {what}")
    return value
