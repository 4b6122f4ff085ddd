"""Write a file so that it holds either all of the new content or all of the old."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from cosen.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` if the block ends without an exception.

    A link is followed, an existing file keeps its permissions, and a pipe or a device is written
    directly. Raises InputError if the file cannot be created or put in place.
    """
    given = Path(path)
    if given.exists() and not given.is_file():
        with _explained(given):
            stream = given.open("wb")
        with stream:
            yield stream
        return
    final = Path(os.path.realpath(given))
    draft = final.with_name(f".cosen-{os.urandom(8).hex()}.tmp")
    with _explained(given):
        file = draft.open("xb")
    try:
        with file:
            with suppress(OSError):  # there may be no old file, or no permissions on this disk
                draft.chmod(final.stat().st_mode & 0o777)
            yield file
            with _explained(given):
                file.flush()
                os.fsync(file.fileno())
        with _explained(given):
            draft.replace(final)
    finally:
        draft.unlink(missing_ok=True)


def write(path: str | os.PathLike[str], content: bytes | str) -> None:
    """Replace `path` with `content`. Text is written as UTF-8, with its line ends unchanged."""
    if isinstance(content, str):
        content = content.encode("utf-8", "backslashreplace")  # a file's name may not be UTF-8
    with _explained(path), replacing(path) as file:
        file.write(content)


def make_folder(path: Path) -> None:
    """Make a folder for results, and those above it, unless it is there."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be made: {error.strerror}") from error


@contextmanager
def _explained(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}") from error
