"""A folder with which any C99 compiler can check the library against the reference.

firmware/conformance holds the self-test, and docs/guide/own-build.md describes it.
"""

from collections.abc import Collection
from pathlib import Path

from cosen._util import atomic, one_file
from cosen._util.version import __version__
from cosen.errors import InputError, SetupError
from cosen.evaluation.conformance import encoding
from cosen.evaluation.conformance.vectors import PARTS, SMALL, Vector
from cosen.native import build, library_digest
from cosen.targets.firmware import project

__all__ = ["PARTS", "SMALL", "Vector", "write"]

_MARK = "vector_format.h"  # a folder that has this is one of ours


def write(folder: Path, parts: Collection[str] = PARTS) -> list[Vector]:
    """Writes the library, the self-test and the vectors of those parts, which it returns."""
    sources, library = project() / "firmware" / "conformance", project() / "firmware/lib/cosen"
    if build.digest(library) != library_digest():  # the settings and the rows come from it
        raise SetupError(f"the C has changed since it was compiled: run python {build.__file__}")
    if folder.resolve() == sources.resolve():
        raise InputError(f"{folder} holds the self-test's own sources: choose another folder")
    files = {
        file.relative_to(sources).as_posix(): file.read_text(encoding="utf-8")
        for file in sorted(sources.rglob("*"))
        if file.is_file()
    }
    licence = (project() / "LICENSE").read_text(encoding="utf-8")
    files["cosen.h"], files["cosen.c"] = one_file.amalgamate(library, licence)
    _prepare(folder, [*files, *encoding.FILES])
    vectors = [vector for part in PARTS if part in parts for vector in PARTS[part]()]
    files |= encoding.files(vectors, f"{__version__}+{library_digest()}")
    for name in sorted(files, key=lambda name: name != _MARK):
        atomic.write(folder / name, files[name])
    return vectors


def _prepare(folder: Path, names: list[str]) -> None:
    """An earlier self-test may be replaced, but never a file of the user's."""
    taken = [name for name in names if (folder / name).exists()]
    if taken and _MARK not in taken:
        raise InputError(f"{folder} already has a {taken[0]} of its own: choose another folder")
    try:
        (folder / "ports").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}") from error
