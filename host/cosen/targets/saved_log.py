"""The copy of a flash log that an upload saves before it moves the log."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from cosen.errors import InputError
from cosen.targets.firmware import project
from cosen.targets.live import Log, Record, assemble_log

_VERSION = 1
_RECORD_WORDS = 7


def read(path: Path) -> tuple[str, Log]:
    """The board's name, and its log."""
    try:
        saved = json.loads(path.read_bytes())
        version, board = saved["format_version"], str(saved["board"])
        if version != _VERSION:
            raise InputError(
                f"{path} is a saved log of version {version}: upgrade cosen to read it"
            )
        return board, assemble_log(_records(saved["hours"]), _records(saved["events"]))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{path} is not a flash log that an upload has saved") from None


def _layouts() -> dict[int, tuple[str, list[tuple[str, str]]]]:
    """Each kind's name, and the bits and name of each field, from the firmware's definition."""
    header = (project() / "firmware/src/live/log_records.h").read_text(encoding="utf-8")
    kinds = re.findall(r"RECORD\(RECORD_\w+, (\d+), (\w+), \w+,((?:[\s\\]*U\d+\(\w+\))+)", header)
    return {int(n): (name, re.findall(r"U(\d+)\((\w+)\)", fields)) for n, name, fields in kinds}


def _records(records: list[list[int]]) -> Iterator[tuple[str, Record]]:
    layouts = _layouts()
    for record in records:
        if len(record) != _RECORD_WORDS or any(type(w) is not int or w >> 32 for w in record):
            raise ValueError(record)
        (session, kind), words = divmod(record[0], 256), iter(record[1:])
        if kind in layouts:
            name, fields = layouts[kind]
            values = {f: next(words) + (next(words) << 32 if b == "64" else 0) for b, f in fields}
            yield name, {"session": session} | values
