"""The files that make up one recording."""

import re
from collections.abc import Iterator
from pathlib import Path

from cosen.io.wfdb import record as wfdb_record

#: A recording lies at most this deep in its data set: subject, session and kind of data.
_BIDS_DEPTH = 3


def files_of(path: Path) -> Iterator[Path]:
    """An input's file, and the other files of its WFDB record or its BIDS recording."""
    yield path
    yield from bids_sidecars(path)
    for record in dict.fromkeys([path, wfdb_record.split(path)[0]]):
        for extension in (*wfdb_record.ANNOTATORS, *wfdb_record.COMPANIONS):
            if file := wfdb_record.sibling(record, extension):
                yield file


def bids_sidecars(path: Path) -> list[Path]:
    """The JSON files that describe a BIDS recording, the most general first.

    One applies if it lies beside the recording or above it in the data set, and the recording's
    name has every part of its own.
    """
    name = re.fullmatch(r"((?:.*_)?physio)\.tsv(\.gz)?", path.name)
    if name is None:
        return []
    parts, folders = set(name[1].split("_")), path.absolute().parents[: _BIDS_DEPTH + 1]
    tops = [
        i for i, folder in enumerate(folders) if (folder / "dataset_description.json").is_file()
    ]
    return [
        sidecar
        for folder in reversed(folders[: min(tops, default=0) + 1])
        for sidecar in sorted(folder.glob("*physio.json"), key=lambda each: len(each.name))
        if set(sidecar.stem.split("_")) <= parts
    ]
