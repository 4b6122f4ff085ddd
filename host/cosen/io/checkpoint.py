"""Keep the finished parts of a long run, so that an interrupted one goes on where it stopped."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from cosen._util import atomic
from cosen._util.version import __version__
from cosen.errors import InputError
from cosen.io.companions import files_of

FORMAT_VERSION = 1


class Checkpoint:
    """A folder with one file for each recording that is done.

    A result is found again only by the same release, for the same `job`, and while the
    recording's files keep their size and time. So nothing stale is ever returned, and what cannot
    be used is just worked out again.
    """

    def __init__(self, folder: Path, job: Any) -> None:
        self._folder, self._job = folder, job
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)  # the results are health data
        except OSError as error:
            raise InputError(f"{folder} cannot be made: {error.strerror}") from error

    def entry(self, recording: Path) -> Path | None:
        """Where this recording's result goes, as its files are now; None for a pipe or no file."""
        try:
            files = {os.path.realpath(f): f.stat() for f in files_of(recording) if f.is_file()}
            if annotator := self._job.get("reading", {}).get("annotator"):
                beats = recording.with_name(f"{recording.name}.{annotator}")
                files |= {str(beats): beats.stat()} if beats.is_file() else {}
        except (OSError, ValueError):
            return None
        states = [(name, status.st_size, status.st_mtime_ns) for name, status in files.items()]
        key = digest([FORMAT_VERSION, __version__, self._job, str(recording), states])
        return self._folder / f"{key}.done" if files else None

    @staticmethod
    def load(entry: Path | None) -> bytes | None:
        """What `save` was given, unless it is missing or damaged."""
        if entry is not None:
            with suppress(OSError):
                stored = entry.read_bytes()
                if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                    return stored[32:]
        return None

    @staticmethod
    def save(entry: Path | None, result: bytes) -> None:
        if entry is not None:
            atomic.write(entry, hashlib.sha256(result).digest() + result)


def digest(value: Any) -> str:
    """A name for any value that JSON or its `repr` describes."""
    text = json.dumps(value, sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:32]
