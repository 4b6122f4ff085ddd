"""The folder of public data sets, in which a name such as "ltafdb/204" is looked for."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from cosen.io.wfdb import record as wfdb_record


def root() -> Path:
    """The folder that holds the sets: COSEN_DATA, or else the user's data folder."""
    if chosen := os.environ.get("COSEN_DATA"):
        return Path(chosen).expanduser()
    if sys.platform == "win32":
        base = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local"
    elif sys.platform == "darwin":
        base = Path.home() / "Library" / "Application Support"
    else:
        base = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share"
    return Path(base) / "cosen" / "data"


def locate(path: Path, annotator: str | None = None) -> Path:
    """The path itself, unless it names nothing here and something under the data folder."""
    if path.is_absolute() or ".." in path.parts or str(path) == "-":
        return path
    try:
        for place in (path, root() / path):
            if os.path.lexists(place) or wfdb_record.is_record(place, annotator):
                return place
    except (OSError, ValueError, RuntimeError):  # An impossible name, or no home folder.
        pass
    return path
