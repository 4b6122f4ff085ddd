"""A user's own function or class, named on the command line."""

import importlib
import importlib.util
import sys
import zlib
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from cosen.errors import InputError


def _from_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    path = path.resolve()
    name = f"cosen_plugin_{zlib.crc32(bytes(path)):08x}"  # its own name could hide a package
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        if spec is None or spec.loader is None:
            raise ImportError("it is no Python file")
        sys.path.append(str(path.parent))  # it may import its neighbours, as a script can
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def load(words: str) -> Any:
    """Run FILE.py, or import MODULE, and give its NAME, for FILE.py:NAME or MODULE:NAME.

    >>> load("math:floor")(2.5)
    2
    """
    where, _, name = words.rpartition(":")
    is_module = all(part.isidentifier() for part in where.split("."))
    if not name.isidentifier() or not (where.endswith(".py") or is_module):
        raise InputError(f"name your Python code as FILE.py:NAME or MODULE:NAME, not {words!r}")
    try:
        module = (
            _from_file(Path(where)) if where.endswith(".py") else importlib.import_module(where)
        )
    except (ImportError, SyntaxError) as error:
        raise InputError(f"{where} cannot be loaded: {error}") from error
    if not callable(found := getattr(module, name, None)):
        raise InputError(f"{where} has no function or class {name!r}")
    return found


def name_of(value: object) -> Any:
    """A setting's value for a table or JSON: a function, a class or a device gives its name."""
    if isinstance(value, int | float | str | None):
        return value
    if isinstance(value, Path):
        return str(value)
    return getattr(value, "__name__", None) or getattr(value, "name", None) or type(value).__name__


def in_words(settings: Mapping[str, Any]) -> str:
    """Settings as they would be typed.

    >>> in_words({"vt_ms": 400, "discriminator": max})
    'vt_ms=400 discriminator=max'
    """
    return " ".join(f"{key}={name_of(value)}" for key, value in settings.items())
