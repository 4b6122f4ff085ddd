"""Makes the C library into one source and one header, and into an Arduino library.

    python scripts/bundle.py FOLDER

FOLDER gets cosen.c and cosen.h, the Arduino library in cosen/, and the same as cosen.zip for the
IDE's "Add .ZIP Library". It needs nothing but Python.
"""

import argparse
import json
import runpy
import shutil
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LIBRARY = ROOT / "firmware" / "lib" / "cosen"

# A sketch cannot pass a flag to a library's compiler, so the header sets it.
_FOR_ARDUINO = """#if defined(__AVR__) && !defined(COSEN_PIPELINE_EXTERNAL_LEAD)
#define COSEN_PIPELINE_EXTERNAL_LEAD /* RAM is short: a pipeline holds no lead of its own */
#endif
"""


def one_file(library: Path = LIBRARY) -> tuple[str, str]:
    """The text of cosen.h and of cosen.c."""
    amalgamate = runpy.run_path(str(ROOT / "host/cosen/_util/one_file.py"))["amalgamate"]
    header, source = amalgamate(library, (ROOT / "LICENSE").read_text())
    return header, source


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
    for place, first in {folder: "", arduino / "src": _FOR_ARDUINO}.items():
        place.mkdir(parents=True, exist_ok=True)
        (place / "cosen.h").write_text(first + header)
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
