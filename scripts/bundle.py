"""Makes the C library into one source and one header, and into an Arduino library.

    python scripts/bundle.py FOLDER

FOLDER gets cosen.c and cosen.h, the Arduino library in cosen/, and the same as cosen.zip for the
IDE's "Add .ZIP Library". It needs nothing but Python.
"""

import argparse
import json
import re
import shutil
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LIBRARY = ROOT / "firmware" / "lib" / "cosen"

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
    for name in _INCLUDE.findall(file.read_text()):
        public = library / "include" / name
        header = public if public.exists() else (file.parent / name).resolve()
        found += [*_included(header, library), header]
    return list(dict.fromkeys(found))


def _with_includes(files: list[Path], library: Path) -> list[Path]:
    return list(dict.fromkeys(part for f in files for part in (*_included(f, library), f)))


def _defined(file: Path) -> set[str]:
    code = re.sub(_COMMENT_OR_STRING, "", file.read_text(), flags=re.S)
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


def one_file(library: Path = LIBRARY) -> tuple[str, str]:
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
        return _renamed(file.read_text(), names)

    licence = (ROOT / "LICENSE").read_text()
    banner = f"/* cosen {_about()['version']}, made by scripts/bundle.py.\n\n{licence}*/\n"
    return (
        banner + _joined({file: file.read_text() for file in public}, library),
        f'{banner}#include "cosen.h"\n' + _joined({f: unique(f) for f in private}, library),
    )


def _about() -> dict[str, str]:
    about: dict[str, str] = json.loads((LIBRARY / "library.json").read_text())
    return about


def _arduino_properties() -> str:
    properties = {
        "name": "cosen",
        "version": _about()["version"],
        "author": "The cosen project",
        "maintainer": "The cosen project",
        "sentence": f"{_about()['description']}.",
        "paragraph": "It senses beats in an ECG too. Research software, not a medical device.",
        "category": "Data Processing",
        "url": "",
        "architectures": "*",
        "includes": "cosen.h",
    }
    return "".join(f"{key}={value}\n" for key, value in properties.items())


def write(folder: Path) -> None:
    header, source = one_file()
    arduino = folder / "cosen"
    for place in (folder, arduino / "src"):
        place.mkdir(parents=True, exist_ok=True)
        (place / "cosen.h").write_text(header)
        (place / "cosen.c").write_text(source)
    (arduino / "library.properties").write_text(_arduino_properties())
    shutil.copy(ROOT / "LICENSE", arduino)
    shutil.copytree(ROOT / "examples" / "arduino", arduino / "examples", dirs_exist_ok=True)
    shutil.make_archive(str(arduino), "zip", folder, arduino.name)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    folder = parser.parse_args().folder
    if (folder / "cosen" / "library.json").exists():
        parser.error(f"{folder / 'cosen'} is the library's own folder: choose another")
    try:
        write(folder)
    except OSError as error:
        parser.error(f"{error.filename} cannot be written: {error.strerror}")
    print(f"wrote cosen.c, cosen.h, cosen/ and cosen.zip in {folder}")


if __name__ == "__main__":
    main()
