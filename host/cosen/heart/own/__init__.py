"""Your own device under test: a Python class, or any firmware in Renode.

It is the setting `device` of `cosen.heart.trial.run` and `cosen.evaluation.ecg.shocks.evaluate`.
docs/guide/own-device.md describes both kinds.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from cosen._util import plugins
from cosen.errors import InputError
from cosen.heart.own.base import OwnDevice
from cosen.heart.own.leads import OwnRun, RecordedLead, treat
from cosen.heart.own.python_class import PythonDevice
from cosen.heart.own.renode import RenodeDevice

__all__ = [
    "OwnDevice",
    "OwnRun",
    "PythonDevice",
    "RecordedLead",
    "RenodeDevice",
    "load",
    "opened",
    "shown",
    "treat",
]


def load(device: OwnDevice | Callable[..., Any] | str | os.PathLike[str]) -> OwnDevice:
    """A device from a class, from "FILE.py:CLASS", or from the path of a firmware's .toml file."""
    if isinstance(device, OwnDevice):
        return device
    if callable(device):
        return PythonDevice(device)
    words = os.fspath(device) if isinstance(device, os.PathLike) else str(device)
    if words.lower().endswith(".toml"):
        return RenodeDevice(words)
    if ":" not in words:
        raise InputError(f"a device is FILE.py:CLASS or a firmware's .toml file, not {words!r}")
    return PythonDevice(plugins.load(words))


@contextmanager
def opened(arms: Iterable[Mapping[str, Any]]) -> Iterator[list[dict[str, Any]]]:
    """Each arm's settings, with any `device` among them loaded. All are closed afterwards."""
    with ExitStack() as stack:
        found = [dict(settings) for settings in arms]
        for settings in found:
            if "device" in settings:
                settings["device"] = load(settings["device"])
                stack.callback(settings["device"].close)
        yield found


def shown(settings: Mapping[str, Any]) -> dict[str, Any]:
    """An arm's settings for a table or JSON. Your own device shows only those that it takes."""
    if isinstance(device := settings.get("device"), OwnDevice):
        settings = {"device": device, **device.programming(settings)}
    return {key: plugins.name_of(value) for key, value in settings.items()}
