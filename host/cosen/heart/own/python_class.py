"""A device that is a Python class."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from cosen._util.plugins import name_of
from cosen.errors import InputError
from cosen.heart.own.base import THERAPIES, Given, Lead, OwnDevice


class PythonDevice(OwnDevice):
    """`make(fs_hz, **settings)` gives a new device for each ECG. Its method `step(sample_mv)` takes
    each sample, NaN for a missing one, and returns "pace", "shock" or None.

    The device gets those settings that `make` names. An error that it raises reaches the caller.
    """

    def __init__(self, make: Callable[..., Any]) -> None:
        self._make, self.name = make, name_of(make)
        signature = inspect.signature(make)
        try:
            signature.bind_partial(250)
        except TypeError:
            raise InputError(f"{self.name} must take the sampling rate, fs_hz, first") from None
        _, *others = signature.parameters.values()
        named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
        self.setting_names = [each.name for each in others if each.kind in named]

    def run(self, lead: Lead, settings: Mapping[str, Any]) -> Given:
        step = getattr(self._make(lead.fs_hz, **self.programming(settings)), "step", None)
        if step is None:
            raise InputError(f"{self.name} has no method step(sample_mv)")
        given, taken = Given(), 0
        while len(samples_mv := lead.samples_mv(taken)):
            for sample_mv in samples_mv.tolist():
                therapy = step(sample_mv)
                taken += 1
                if therapy is not None:
                    if not isinstance(therapy, str) or therapy not in THERAPIES:
                        raise InputError(
                            f"{self.name}.step returned {therapy!r}, not 'pace', 'shock' or None"
                        )
                    given.give(lead, therapy, round((taken - 1) * 1000 / lead.fs_hz))
                    break  # the rest of these samples may no longer be true
        return given
