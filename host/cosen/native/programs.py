"""`program=`: a whole programming under one name, or in a TOML file of settings."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cosen._util import toml
from cosen.errors import InputError

FORMAT_VERSION = 1
_FOLDER = Path(__file__).with_name("programmings")
_LARGEST_BYTES = 1 << 16

#: The programmings that come with cosen.
PROGRAMS = tuple(sorted(file.stem for file in _FOLDER.glob("*.toml")))


def read(program: object) -> dict[str, Any]:
    """The settings of one of `PROGRAMS`, or of a file. Their names and values are not checked."""
    if not isinstance(program, str | os.PathLike):
        raise InputError(f"program must be a name or the path of a TOML file, not {program!r}")
    path = _FOLDER / f"{program}.toml" if program in PROGRAMS else Path(program)
    try:
        found = toml.load(path, _LARGEST_BYTES)
    except FileNotFoundError:
        raise InputError(
            f"there is no program {str(program)!r}: choose {', '.join(PROGRAMS)}, or a TOML file"
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is no TOML file of settings: {error}") from error
    if (version := found.pop("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(f"{path} has format_version {version!r}, and this cosen reads only 1")
    settings = found.pop("settings") if isinstance(found.get("settings"), dict) else {}
    settings |= found
    if not settings:
        raise InputError(f"{path} holds no settings")
    if "program" not in settings:
        return settings
    if (base := settings.pop("program")) not in PROGRAMS:
        raise InputError(f"{path} can build only on {', '.join(PROGRAMS)}, not on {base!r}")
    return read(base) | settings


def expanded(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings with those of their `program`, if they name one, beneath the others."""
    others = dict(settings)
    program = others.pop("program", None)
    return others if program is None else read(program) | others
