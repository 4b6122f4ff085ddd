"""The options that choose the arms of a comparison: --set, --versus and --device."""

import functools
import re
from collections.abc import Mapping, Sequence
from typing import Any

import click

from cosen import icd
from cosen._util import plugins
from cosen.cli import _options as options
from cosen.errors import InputError
from cosen.heart import own

Settings = dict[str, Any]
_BETWEEN_SETTINGS = re.compile(r"[,\s]+(?=\w+=)")  # so that a path may hold spaces


def _parsed(assignments: Sequence[str]) -> Settings:
    settings = options.split_settings(tuple(assignments))
    if "discriminator" in settings:
        settings["discriminator"] = plugins.load(str(settings["discriminator"]))
    return settings


def _changes(words: str) -> Settings:
    changes = _parsed(_BETWEEN_SETTINGS.split(words.strip(", ")))
    if "device" in changes:
        device = changes["device"] = own.load(changes["device"])
        if unknown := sorted(changes.keys() - {"device", *device.setting_names}):
            choices = ", ".join(device.setting_names) or "none"
            raise InputError(f"{device.name} has no setting {unknown[0]!r}: it has {choices}")
    return changes


def check(settings: Mapping[str, Any]) -> None:
    """Refuse a wrong programming of cosen now, and not after some of the work."""
    if "device" not in settings:
        options.warn_of(settings)
        icd.simulate([800, 800], **settings)


def arm_options(command: options.Command, devices: bool = True) -> options.Command:
    """Adds `settings`, and `versus`: for each further arm, its name and what it changes."""

    @functools.wraps(command)
    def gather(settings: Sequence[str], versus: Sequence[str], **arguments: Any) -> Any:
        shared, arms = _parsed(settings), {}
        if "device" in shared:
            raise InputError("there is no setting 'device': your own is given with --device")
        for words in [*versus, *(f"device={each}" for each in arguments.pop("devices", ()))]:
            changes = _changes(words)
            if "device" in changes and not devices:
                raise InputError("this command reads cosen's own veto, so it takes no device")
            name = words if "device" not in changes else _device_name(changes)
            if name in arms:
                raise InputError(f"there is already a programming called {name!r}")
            arms[name] = changes
        return command(settings=shared, versus=arms, **arguments)

    decorated: options.Command = gather
    if devices:
        decorated = click.option(
            "--device",
            "devices",
            multiple=True,
            metavar="DEVICE[,NAME=VALUE...]",
            help="Also run your own device: FILE.py:CLASS, or a firmware's .toml file.",
        )(decorated)
    decorated = click.option(
        "--versus",
        multiple=True,
        metavar="NAME=VALUE,...",
        help="Also run the same patients with these settings changed; may be repeated.",
    )(decorated)
    return click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="NAME=VALUE",
        help="Change a setting, the program, or discriminator=FILE.py:FUNCTION; may be repeated.",
    )(decorated)


def _device_name(changes: Settings) -> str:
    return plugins.in_words(own.shown(changes)).removeprefix("device=")
