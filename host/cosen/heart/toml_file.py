"""Reading the TOML files that a user writes."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from cosen._util import toml
from cosen.errors import InputError

_MOST_BYTES = 1 << 20
_Result = TypeVar("_Result")


def read(path: Path, build: Callable[[dict[str, Any]], _Result]) -> _Result:
    """What `build` makes of the file's top table. Every error names the file."""
    try:
        return build(toml.load(path, _MOST_BYTES, "it is too large: the limit is 1 MB"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: it is not UTF-8 text") from error
    except (ValueError, RecursionError) as error:  # InputError and TOML's own among them
        raise InputError(f"{path}: {error}") from error


def table(value: Any, where: str, keys: str | None = None) -> dict[str, Any]:
    """The value if it is a table, with no other keys than the words of `keys`."""
    if not isinstance(value, dict):
        raise InputError(f"{where} must be a table")
    if keys and (unknown := [key for key in value if key not in keys.split()]):
        raise InputError(f"{where} has no key {unknown[0]!r}: choose {', '.join(keys.split())}")
    return value
