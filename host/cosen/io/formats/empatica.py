"""IBI.csv of an Empatica E4: the session's start, then each beat's time and its interval, in s.

It is also found in the zip archive that a session is downloaded as.
"""

from __future__ import annotations

import datetime as dt
import re
import zipfile
from dataclasses import replace

from cosen.errors import InputError
from cosen.io import plain, source
from cosen.io.input import Input
from cosen.io.recording import Recording
from cosen.io.text import layout, numerals
from cosen.io.text.timestamps import moment

EXTENSIONS = ("csv", "zip")

#: Unix time, or a date and time in UTC.
_FIRST_LINE = re.compile(
    r'\s*"?(?P<start>[1-3]\d{9}(?:[.,]\d+)?|\d{4}-\d\d-\d\d[ T][\d:.]{8,15})"?'
    r'(?P<delimiter>[,;\t])[ "]*IBI[ ",;\t]*$',
    re.IGNORECASE | re.MULTILINE,
)


def claims(file: Input) -> bool:
    return bool(_FIRST_LINE.match(file.head_text) or _sessions(file))


def _sessions(file: Input) -> list[zipfile.ZipInfo]:
    return [each for each in file.members if each.filename.rpartition("/")[2] == "IBI.csv"]


def _text(file: Input) -> str:
    if not (sessions := _sessions(file)):
        return file.text()
    if len(sessions) > 1:
        raise InputError(f"the archive holds {len(sessions)} Empatica sessions: unpack it")
    source.check_size(sessions[0].file_size)
    with file.member(sessions[0]) as stream:
        return source.as_text(stream.read()) or ""


def load(file: Input) -> Recording:
    text = _text(file)
    first = _FIRST_LINE.match(text)
    if not text[first.end() if first else 0 :].strip():
        raise InputError("the Empatica session holds no intervals: the wristband found no beats")
    if first is None:
        raise InputError("IBI.csv in the archive does not begin as an Empatica session's does")
    blank = "\n" * first[0].count("\n")
    text = f"{blank}time (s){first['delimiter']}IBI (s){text[first.end() :]}"
    found = plain.intervals(file, text)
    # The first row closes the first interval.
    closing_s = numerals.number(layout.find(text).cells(0)[0]) or 0
    session, unix_s = moment(first["start"] + "Z"), numerals.number(first["start"])
    if unix_s:
        session = dt.datetime.fromtimestamp(unix_s, dt.timezone.utc)
    start = None
    if isinstance(session, dt.datetime) and abs(closing_s) < 1e8:
        start = session + dt.timedelta(milliseconds=round(1000 * closing_s - found.intervals_ms[0]))
    return replace(found, format="Empatica IBI", column="IBI", start=start)
