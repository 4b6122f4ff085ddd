"""Loading a TOML file as editors save it."""

import sys
from pathlib import Path
from typing import Any

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib


def load(path: Path, most_bytes: int, too_large: str = "it is too large") -> dict[str, Any]:
    """The top table of a file in UTF-8 or UTF-16. It raises OSError or ValueError."""
    with path.open("rb") as file:
        raw = file.read(most_bytes + 1)
    if len(raw) > most_bytes:
        raise ValueError(too_large)
    encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    return tomllib.loads(raw.decode(encoding))
