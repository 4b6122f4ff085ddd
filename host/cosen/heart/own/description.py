"""The small TOML file that describes a firmware to the harness."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cosen.errors import InputError
from cosen.heart import toml_file

FORMAT_VERSION = 1
#: Each number of [adc], with its default (None if it must be given) and its range.
_ADC_NUMBERS: dict[str, tuple[float | None, float, float]] = {
    "channel": (None, 0, 255),
    "gain": (None, 1, 100_000),
    "offset_mv": (1650, 0, 10_000),
    "reference_mv": (3300, 100, 10_000),
    "bits": (12, 4, 24),
    "high_pass_hz": (0, 0, 40),
}
_WHOLE = ("channel", "bits", "pin", "data_offset")
_HANG_S = 5


@dataclass(frozen=True)
class Description:
    """A checked file. docs/guide/own-device.md gives the meaning of each key."""

    name: str
    platform: Path
    image: Path
    adc: dict[str, Any]
    pins: dict[str, dict[str, Any]]
    settings: dict[str, str]
    commands: list[str]
    hang_s: float


def read(path: Path) -> Description:
    """Paths in the file are relative to its folder."""
    return toml_file.read(path, lambda top: _description(path, top))


def _description(path: Path, top: dict[str, Any]) -> Description:
    if (version := top.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(f"this cosen reads format_version {FORMAT_VERSION}, not {version!r}")
    keys = "format_version name platform image commands hang_s adc pins settings"
    toml_file.table(top, "the file", keys)
    platform, image = (path.parent / _text(top, key, "the file") for key in ("platform", "image"))
    for file in (platform, image):
        if not file.is_file():
            raise InputError(f"there is no file {file}")
    with image.open("rb") as file_of_image:
        if file_of_image.read(4) != b"\x7fELF":
            raise InputError(f"the image {image} is not an ELF file")
    pins = toml_file.table(top.get("pins", {}), "[pins]", "shock pace alive")
    if "shock" not in pins:
        raise InputError("[pins] needs shock")
    settings = toml_file.table(top.get("settings", {}), "[settings]")
    commands = top.get("commands", [])
    if not isinstance(commands, list) or not all(isinstance(line, str) for line in commands):
        raise InputError("commands must be a list of lines for Renode's monitor")
    return Description(
        name=_text({"name": path.stem, **top}, "name", "the file"),
        platform=platform.resolve(),
        image=image.resolve(),
        adc=_adc(top.get("adc", {})),
        pins={name: _pin(value, f"[pins] {name}") for name, value in pins.items()},
        settings={name: _text(settings, name, "[settings]") for name in settings},
        commands=commands,
        hang_s=_number(top, "hang_s", "the file", _HANG_S, 1, 3600),
    )


def _adc(value: Any) -> dict[str, Any]:
    adc = toml_file.table(value, "[adc]", " ".join(["peripheral", *_ADC_NUMBERS, "data_offset"]))
    found: dict[str, Any] = {"peripheral": _text(adc, "peripheral", "[adc]"), "data_offset": None}
    if "data_offset" in adc:
        found["data_offset"] = _number(adc, "data_offset", "[adc]", None, 0, 0xFFFF)
    return found | {key: _number(adc, key, "[adc]", *about) for key, about in _ADC_NUMBERS.items()}


def _pin(value: Any, where: str) -> dict[str, Any]:
    pin = toml_file.table(value, where, "port pin active_low")
    if not isinstance(active_low := pin.get("active_low", False), bool):
        raise InputError(f"active_low in {where} must be true or false, not {active_low!r}")
    number = _number(pin, "pin", where, None, 0, 255)
    return {"port": _text(pin, "port", where), "pin": number, "active_low": active_low}


def _text(table: dict[str, Any], key: str, where: str) -> str:
    if not isinstance(value := table.get(key), str) or not value:
        raise InputError(f"{where} needs {key}, as text")
    return value


def _number(
    table: dict[str, Any], key: str, where: str, default: float | None, least: float, most: float
) -> Any:
    value: Any = table.get(key, default)
    whole = key in _WHOLE
    if type(value) not in ((int,) if whole else (int, float)) or not least <= value <= most:
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{where} needs {key}, as {kind} from {least:g} to {most:g}")
    return value
