"""The library's named settings. Their ranges, defaults and conflicts all come from the C."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import count
from numbers import Real
from typing import Any

from cosen.errors import InputError
from cosen.native import ffi, lib, text
from cosen.native.programs import expanded

Settings = Mapping[str, int | str]


@dataclass(frozen=True)
class Setting:
    """One setting. Where it has `choices`, they name the values 0, 1, ..."""

    name: str
    choices: tuple[str, ...]
    least: int
    most: int
    handle: Any

    def number(self, value: object) -> int:
        if isinstance(value, str) and value in self.choices:
            return self.choices.index(value)
        if isinstance(value, Real) and self.least <= float(value) <= self.most and value % 1 == 0:
            return int(float(value))
        allowed = ", ".join(self.choices) or f"a whole number from {self.least} to {self.most}"
        raise InputError(f"{self.name} cannot be {value!r}: choose {allowed}")


@cache
def table() -> dict[str, Setting]:
    """Every setting by name, in the library's order."""
    found = {}
    for index in count():
        if (entry := lib.cosen_setting_at(index)) == ffi.NULL:
            break
        name = text(entry.name)
        found[name] = Setting(name, tuple(text(entry.choices).split()), entry.min, entry.max, entry)
    return found


def setting(name: str) -> Setting:
    if name == "discriminator":
        raise InputError("a discriminator is for cosen.icd, evaluate and trial, on this computer")
    if name not in table():
        raise InputError(f"there is no setting {name!r}: choose {', '.join(table())}")
    return table()[name]


def to_struct(settings: Settings) -> Any:
    """A `cosen_settings_t *`: the defaults, under any `program`, under `settings`."""
    struct, settings = ffi.new("cosen_settings_t *"), expanded(settings)
    lib.cosen_settings_init(struct)
    for name, value in settings.items():
        lib.cosen_settings_set(struct, setting(name).handle, setting(name).number(value))
    if "detector" not in settings:
        struct.detector = lib.cosen_settings_default_detector(struct.device.mode)
    if objection := text(lib.cosen_settings_objection(struct)):
        raise InputError(f"the settings contradict each other: {objection}")
    return struct


def caution(settings: Settings) -> str | None:
    """Why these settings would treat VF rarely or late, if they would."""
    struct = to_struct(settings)
    words = text(lib.cosen_icd_caution(ffi.addressof(struct, "icd")))
    return words if words and struct.therapy else None


def therapy_ms(settings: Settings) -> int:
    """The longest interval that lies in a zone which gives therapy."""
    struct = to_struct(settings)
    return int(lib.cosen_icd_therapy_ms(ffi.addressof(struct, "icd")))


def resolve(settings: Settings | None = None) -> dict[str, Any]:
    """The value of every setting once `settings` are applied, with choices by name."""
    struct = to_struct(settings or {})
    numbers = {s: lib.cosen_settings_get(struct, s.handle) for s in table().values()}
    return {s.name: s.choices[number] if s.choices else number for s, number in numbers.items()}
