"""A Suunto log from Moveslink: SML with an R-R list, or the earlier XML with an IBI list.

The earlier files have several root elements, which no XML parser accepts, so the text is searched.
"""

from __future__ import annotations

import re
from dataclasses import replace

from cosen.errors import InputError
from cosen.io import plain, source, unread
from cosen.io.input import Input
from cosen.io.recording import Recording
from cosen.io.text.timestamps import moment

EXTENSIONS = ("sml", "xml")

_LIST = re.compile(r"<(?:R-R>\s*<Data|IBI)>([^<]*)(<?)")
_START = re.compile(r"<DateTime>([^<]{1,40})<")


def claims(file: Input) -> bool:
    root = (unread.xml_root(file.head_text) or "").lower()
    return root == "sml" or (root == "header" and bool(_START.search(file.head_text)))


def load(file: Input) -> Recording:
    text = source.as_text(file.data(), any_lines=True) or ""
    lists = _LIST.findall(text)
    if not all(is_closed for _, is_closed in lists):
        raise InputError("the Suunto log is truncated in its list of intervals")
    values = re.sub(r"[\s,]+", "\n", " ".join(listed for listed, _ in lists)).strip()
    if not values:
        raise InputError(
            "the Suunto log holds no beat-to-beat intervals, and AF cannot be found from heart "
            "rate: record with a chest strap"
        )
    # A zero takes no time, so nothing is lost with it.
    values = re.sub(r"(?m)^0$", "", values)
    found = plain.intervals(replace(file, column=None), f"RR (ms)\n{values}\n", 1, "interval")
    start = _START.search(text)
    return replace(found, format="Suunto log", column=None, start=start and moment(start[1]))
