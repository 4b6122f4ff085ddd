"""Makes the C library into one source and one header.

scripts/bundle.py runs this file where the package is not installed, so it imports none of it.
"""

import re
from collections import defaultdict
from pathlib import Path

_INCLUDE = re.compile(r'^#include "(.+?)".*\n', re.M)
_COMMENT_OR_STRING = r'/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\])*"'
# What a file defines at its top level, which clang-format keeps in the first column.
_DEFINITIONS = [
    re.compile(pattern, re.M)
    for pattern in (
        r"^#define (\w+)",
        r"^(?:\w+ )*static\b(?:__attribute__\(\(.*?\)\)|[^=(\[;])*?\b(?!__)(\w+)\s*[(\[=;]",
        r"^(?:\} |typedef [^{;(]*?\b|typedef .*\} )(\w+)(?:\[.*\])?;",
        r"^typedef [^{;(]*\(\*(\w+)\)",
        r"^(?:typedef )?(?:struct|union|enum) (\w+) \{",
        r"^STATIC_ASSERT\(\s*(\w+)",
    )
]
_ENUMERATION = re.compile(r"^(?:typedef )?enum[\w ]*\{(.*?)\}", re.M | re.S)


def _included(file: Path, library: Path) -> list[Path]:
    """The library's headers that `file` needs, each after those that it needs itself."""
    found: list[Path] = []
    for name in _INCLUDE.findall(file.read_text("utf-8")):
        public = library / "include" / name
        header = public if public.exists() else (file.parent / name).resolve()
        found += [*_included(header, library), header]
    return list(dict.fromkeys(found))


def _with_includes(files: list[Path], library: Path) -> list[Path]:
    return list(dict.fromkeys(part for f in files for part in (*_included(f, library), f)))


def _defined(file: Path) -> set[str]:
    code = re.sub(_COMMENT_OR_STRING, "", file.read_text("utf-8"), flags=re.S)
    names = {name for pattern in _DEFINITIONS for name in pattern.findall(code)}
    for members in _ENUMERATION.findall(code):
        names.update(re.findall(r"(?:^|,)\s*(\w+)", members))
    return names


def _renamed(text: str, names: dict[str, str]) -> str:
    """Comments, strings and the members after `.` and `->` stay as they are."""
    tokens = re.compile(rf"{_COMMENT_OR_STRING}|(?:\.|->)?\w+", re.S)
    return tokens.sub(lambda token: names.get(token[0], token[0]), text)


def _joined(parts: dict[Path, str], library: Path) -> str:
    return "".join(
        f"\n/* ---- {file.relative_to(library).as_posix()} ---- */\n\n{_INCLUDE.sub('', text)}"
        for file, text in parts.items()
    )


def amalgamate(library: Path, licence: str) -> tuple[str, str]:
    """The text of cosen.h and of cosen.c. A private name that two files use gets their names."""
    public = _with_includes(sorted(library.glob("include/**/*.h")), library)
    sources = _with_includes(sorted(library.glob("src/**/*.c")), library)
    private = [file for file in sources if file not in public]
    owners = defaultdict(list)
    for file in private:
        for name in _defined(file):
            owners[name].append(file)

    def unique(file: Path) -> str:
        seen = {file, *_included(file, library)}
        names = {
            name: f"{owner.stem.upper() if name.isupper() else owner.stem}_{name}"
            for name, files in owners.items()
            for owner in files
            if len(files) > 1 and owner in seen
        }
        return _renamed(file.read_text("utf-8"), names)

    banner = f"/* cosen, with all of its sources in one file.\n\n{licence}*/\n"
    return (
        banner + _joined({file: file.read_text("utf-8") for file in public}, library),
        f'{banner}#include "cosen.h"\n' + _joined({f: unique(f) for f in private}, library),
    )
