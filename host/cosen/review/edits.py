"""The edits file: what it may hold, how it is read, and where it lies."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from cosen.errors import InputError
from cosen.findings import KINDS
from cosen.io import data_folder
from cosen.io.wfdb import record as wfdb_record

FORMAT_VERSION = 1
#: A recording's edits file has its name, followed by this.
SUFFIX = ".edits.json"
#: An edit of a beat applies to the nearest one within this time.
REACH_MS = 100
#: WFDB's symbols: normal, supraventricular, ventricular, paced and unknown.
BEAT_LABELS = ("N", "S", "V", "/", "Q")
#: The symbol of the beats in each kind of run. When the run is rejected, they become unknown.
RUN_SYMBOLS = {"ventricular": "V", "supraventricular": "S"}
#: For each kind of edit, the values that its keys may have. None means that it may be left out.
CHOICES: dict[str, dict[str, tuple[str | None, ...]]] = {
    "rhythm": {"label": ("af", "not_af", "noise")},
    "beat": {"action": ("relabel", "add", "delete"), "label": (*BEAT_LABELS, None)},
    "finding": {"action": ("confirm", "reject"), "finding": ("af", *KINDS, "shock")},
}

_MOST_BYTES = 50_000_000
_LATEST_MS = 2**53  # the page's numbers are exact up to here


@dataclass(frozen=True)
class Edit:
    """One correction. Its times count from the first sample, and for a beat they are equal.

    Attributes:
        kind: "rhythm", "beat" or "finding".
        label: A rhythm's "af", "not_af" or "noise", or a beat's WFDB symbol.
        action: For a beat "relabel", "add" or "delete"; for a finding "confirm" or "reject".
        finding: The kind of finding, which may also be "af" or "shock".
    """

    kind: str
    start_ms: int
    end_ms: int
    label: str | None = None
    action: str | None = None
    finding: str | None = None
    note: str | None = None

    def as_json(self) -> dict[str, Any]:
        """As the file has it, with the keys in the order in which the page writes them."""
        rest: dict[str, Any] = (
            {"time_ms": self.start_ms, "label": self.label}
            if self.kind == "beat"
            else {"label": self.label, "start_ms": self.start_ms, "end_ms": self.end_ms}
        )
        keys = {"kind": self.kind, "action": self.action, "finding": self.finding, **rest}
        return {k: v for k, v in (keys | {"note": self.note}).items() if v is not None}


@dataclass(frozen=True)
class Edits:
    """The content of an edits file. Where two edits disagree, the later one wins."""

    edits: tuple[Edit, ...]
    fingerprint: str | None = None
    recording: str | None = None  # the name of the recording that they were made for
    path: Path | None = None

    @property
    def where(self) -> str:
        """The start of a message about them."""
        return "the edits" if self.path is None else str(self.path)


#: What `edits=` takes: the path of an edits file, its content as a dictionary, or `Edits`.
EditsSource: TypeAlias = Edits | Mapping[str, Any] | os.PathLike[str] | str


def load(source: EditsSource) -> Edits:
    """Read and check edits. Raises InputError, which names the edit that is wrong.

    >>> noise = {"kind": "rhythm", "label": "noise", "start_ms": 0, "end_ms": 9000}
    >>> load({"format_version": 1, "edits": [noise]}).edits[0].end_ms
    9000
    """
    if isinstance(source, Edits):
        return source
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    try:
        return _parsed(source if path is None else _read(path), path)
    except InputError as error:
        raise InputError(f"{Edits((), path=path).where}: {error}") from error


def beside(recording: Path, folder: Path | None = None) -> Path | None:
    """A recording's edits file, in its own folder or in `folder`; None if it has none."""
    recording = data_folder.locate(recording)
    for name in (recording.name, wfdb_record.split(recording)[0].name):
        if os.path.isfile(file := (folder or recording.parent) / f"{name}{SUFFIX}"):
            return file
    return None


def _read(path: Path) -> object:
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
        if len(content) > _MOST_BYTES:
            raise InputError("it is too large to be an edits file")
        return json.loads(content)
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror or error}") from error
    except json.JSONDecodeError as error:
        raise InputError(f"it is not JSON: {error.msg}, in line {error.lineno}") from error
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError("it is not JSON in UTF-8") from error


def _parsed(content: object, path: Path | None) -> Edits:
    if not isinstance(content, Mapping) or "format_version" not in content:
        raise InputError('it must be an object with "format_version" and "edits"')
    version = content["format_version"]
    if isinstance(version, bool) or version != FORMAT_VERSION:
        raise InputError(
            f"its format_version is {version!r:.40}, and this release reads {FORMAT_VERSION}"
        )
    if not isinstance(content.get("edits"), list | tuple):
        raise InputError('its "edits" must be a list')
    edits = []
    for number, entry in enumerate(content["edits"], 1):
        try:
            edits.append(_edit(entry))
        except InputError as error:
            raise InputError(f"edit {number}: {error}") from error
    return Edits(tuple(edits), _text(content, "fingerprint"), _text(content, "recording"), path)


def _edit(entry: object) -> Edit:
    if not isinstance(entry, Mapping):
        raise InputError("it must be an object")
    kind = _chosen(entry, "kind", tuple(CHOICES))
    chosen = {key: _chosen(entry, key, values) for key, values in CHOICES[kind].items()}
    if kind == "beat":
        start_ms = end_ms = _time_ms(entry, "time_ms")
        if chosen["action"] == "relabel":
            _chosen(entry, "label", BEAT_LABELS)
        chosen["label"] = None if chosen["action"] == "delete" else chosen["label"] or "N"
    else:
        start_ms, end_ms = _time_ms(entry, "start_ms"), _time_ms(entry, "end_ms")
        if end_ms < start_ms or (kind == "rhythm" and end_ms == start_ms):
            raise InputError(f"its end_ms, {end_ms}, must come after its start_ms, {start_ms}")
    return Edit(kind, start_ms, end_ms, **chosen, note=_text(entry, "note"))


def _chosen(entry: Mapping[str, Any], key: str, values: tuple[str | None, ...]) -> Any:
    if (value := entry.get(key)) not in values:
        given = "it is missing" if value is None else f"not {value!r:.40}"
        raise InputError(f"{key} must be one of {', '.join(filter(None, values))}: {given}")
    return value


def _time_ms(entry: Mapping[str, Any], key: str) -> int:
    value: Any = entry.get(key)
    try:
        if not isinstance(value, bool) and 0 <= value <= _LATEST_MS:
            return int(round(value))  # noqa: RUF046 (NumPy's numbers stay NumPy's when rounded)
    except TypeError:
        pass
    given = "it is missing" if value is None else f"not {value!r:.40}"
    raise InputError(f"{key} must be a number of ms since the first sample: {given}")


def _text(entry: Mapping[str, Any], key: str) -> str | None:
    if not isinstance(value := entry.get(key), str | None):
        raise InputError(f"{key} must be text")
    return value or None
