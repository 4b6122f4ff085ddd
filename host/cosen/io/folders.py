"""Find the recordings in folders."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path

from cosen.errors import InputError
from cosen.io import data_folder, formats, signals, unread
from cosen.io.input import Input
from cosen.io.wfdb import record as wfdb_record

PathName = str | os.PathLike[str]

#: Taken whatever they hold, so that a damaged one is reported. `read` goes by content alone.
_EXTENSIONS = {"txt", "csv", "tsv", "hrm", "fit", "rr", "rri", "ibi", "dat", *signals.EXTENSIONS}
_NOT_RECORDINGS = re.compile(r"\.|~\$|(readme|licen[cs]e|sha256sums|md5sums)\b", re.IGNORECASE)


def find(paths: PathName | Iterable[PathName]) -> list[Path]:
    """Replace each folder by the recordings in it and below it, one path for each WFDB record.

    A folder that has PhysioNet's `RECORDS` file stands for those of the listed records that are
    there. Other paths stay as they are, so that `read` reports what is wrong with them; so does a
    folder that holds no recording. Files of one record, as a shell's wildcard gives them, count
    once. One path may be given by itself. A name that is not here is looked for in the data folder.
    """
    names = [paths] if isinstance(paths, str | os.PathLike) else paths
    found: dict[Path, Path] = {}
    for path in (data_folder.locate(Path(name)) for name in names):
        for each in (_recordings_in(path) if os.path.isdir(path) else None) or [path]:
            record, extension = wfdb_record.split(each)
            is_part = extension.lower() in wfdb_record.EXTENSIONS and os.path.isfile(each)
            if is_part and wfdb_record.is_record(record) and not _has_signature(each):
                found[record] = record if found.get(record, each) != each else each
            else:
                found[each] = each
    return list(found.values())


def _recordings_in(top: Path) -> list[Path]:
    found = []
    for folder, subfolders, names in os.walk(top):
        if "RECORDS" in names and (listed := _listed(Path(folder))):
            found += listed
            subfolders.clear()
            continue
        subfolders[:] = sorted(name for name in subfolders if not name.startswith((".", "__")))
        files = [Path(folder, name) for name in names if not _NOT_RECORDINGS.match(name)]
        parts = {file: wfdb_record.split(file) for file in files}
        marks = ("hea", *wfdb_record.ANNOTATORS)
        records = {
            record
            for file, (record, extension) in parts.items()
            if extension.lower() in marks and not _has_signature(file)
        }
        others = {
            file
            for file, (record, extension) in parts.items()
            if record not in records and _is_recording(file, extension.lower())
        }
        segments = {segment for record in records for segment in _segments(record)}
        found += sorted((records - segments) | others)
    return found


def _listed(folder: Path) -> list[Path]:
    """What `RECORDS` names and is there: records, files, or folders that have their own list."""
    found: list[Path] = []
    for line in _lines(folder / "RECORDS"):
        name = Path(line)
        if name.is_absolute() or ".." in name.parts or not name.parts:
            continue
        path = folder / name
        try:
            if path.is_file() or wfdb_record.is_record(path):
                found.append(path)
            elif path.is_dir() and not path.is_symlink():
                found += _recordings_in(path)
        except (OSError, ValueError):  # A line that no file could be named by.
            continue
    return sorted(set(found))


def _segments(record: Path) -> list[Path]:
    """The records that are only parts of this one."""
    lines = _lines(record.parent / f"{record.name}.hea")
    names = [line.split()[0] for line in lines]
    if not names or "/" not in names[0]:
        return []
    return [record.parent / name for name in names[1:] if name != record.name]


def _lines(path: Path) -> list[str]:
    try:
        lines = map(str.strip, path.read_text("utf-8-sig", "replace").splitlines())
    except OSError:
        return []
    return [line for line in lines if line and line[0] != "#"]


def _has_signature(path: Path) -> bool:
    """Whether a file with one of WFDB's extensions, but no header, is of another format."""
    if wfdb_record.sibling(wfdb_record.split(path)[0], "hea") or not path.is_file():
        return False
    file = Input(path)
    try:
        return bool(formats.claiming(file) or unread.named(file))
    except (InputError, OSError):
        return False


def _is_recording(path: Path, extension: str) -> bool:
    if extension in _EXTENSIONS or [suffix.lower() for suffix in path.suffixes] == [".gz"]:
        return True
    file = Input(path)
    try:
        return any(
            extension in form.EXTENSIONS
            and path.is_file()
            and getattr(form, "is_recording", form.claims)(file)
            for form in formats.known()
        )
    except (InputError, OSError):
        return True  # `read` says what is wrong with it.
