"""The copy of a flash log that an upload saves before it moves the log."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cosen.errors import InputError
from cosen.targets.firmware import project
from cosen.targets.live import Log, Record, assemble_log

_VERSION = 1
_RECORD_WORDS = 7
_AREAS = ("hours", "events")


class _Malformed(Exception):
    """Says what is wrong with the file's content."""


def read(path: Path) -> tuple[str, Log]:
    """The board's name, and its log."""
    try:
        saved = _checked(json.loads(path.read_bytes()), path)
        return str(saved["board"]), assemble_log(*(_records(saved[area]) for area in _AREAS))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError:
        raise
    except json.JSONDecodeError as error:
        cause = f"it is not valid JSON at line {error.lineno}, column {error.colno}"
    except (UnicodeDecodeError, RecursionError):
        cause = "it is not valid JSON"
    except _Malformed as error:
        cause = str(error)
    except (ValueError, LookupError, TypeError):
        cause = "its records do not fit together"
    raise InputError(f"{path} is not a flash log that an upload has saved: {cause}")


def _checked(saved: Any, path: Path) -> dict[str, Any]:
    if not isinstance(saved, dict) or type(version := saved.get("format_version")) is not int:
        raise _Malformed("it has no whole number as its format_version")
    if version > _VERSION:
        raise InputError(f"{path} is a saved log of version {version}: upgrade cosen to read it")
    if version < _VERSION:
        raise _Malformed(f"no release wrote version {version}")
    if "board" not in saved:
        raise _Malformed("it names no board")
    for area in _AREAS:
        if not isinstance(saved.get(area), list):
            raise _Malformed(f"it has no list of {area}")
        for number, record in enumerate(saved[area], 1):
            if not _is_record(record):
                raise _Malformed(
                    f"record {number} of its {area} is not {_RECORD_WORDS} whole numbers of 32 bits"
                )
    return saved


def _is_record(record: Any) -> bool:
    is_whole = isinstance(record, list) and len(record) == _RECORD_WORDS
    return is_whole and all(type(word) is int and not word >> 32 for word in record)


def _layouts() -> dict[int, tuple[str, list[tuple[str, str]]]]:
    """Each kind's name, and the bits and name of each field, from the firmware's definition."""
    header = (project() / "firmware/src/live/log_records.h").read_text(encoding="utf-8")
    kinds = re.findall(r"RECORD\(RECORD_\w+, (\d+), (\w+), \w+,((?:[\s\\]*U\d+\(\w+\))+)", header)
    return {int(n): (name, re.findall(r"U(\d+)\((\w+)\)", fields)) for n, name, fields in kinds}


def _records(records: list[list[int]]) -> Iterator[tuple[str, Record]]:
    layouts = _layouts()
    for record in records:
        (session, kind), words = divmod(record[0], 256), iter(record[1:])
        if kind in layouts:
            name, fields = layouts[kind]
            values = {f: next(words) + (next(words) << 32 if b == "64" else 0) for b, f in fields}
            yield name, {"session": session} | values
