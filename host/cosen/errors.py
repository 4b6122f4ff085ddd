"""The errors that cosen raises on purpose. Each message is one line that names the cause."""

import importlib
from typing import Any


class CosenError(Exception):
    """The base of them all. The command line prints the message and exits with status 2."""


class InputError(CosenError, ValueError):
    """A file, an array or a setting cannot be used."""


class ProgrammingWarning(UserWarning):
    """The ICD is programmed so that it would treat VF rarely or late."""


class SetupError(CosenError, RuntimeError):
    """A package, a program or a data set is missing."""


class TargetError(CosenError, RuntimeError):
    """The firmware did not build, start or answer."""


def require(module: str, *, extra: str) -> Any:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise SetupError(
            f"this needs the Python package {module.partition('.')[0]}: "
            f"install cosen's '{extra}' extra (in a checkout: pip install '.[{extra}]')"
        ) from error
