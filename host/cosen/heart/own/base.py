"""What the harness needs of a device that is not cosen."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from cosen.heart.signals import Floats

THERAPIES = ("pace", "shock")


class Lead(Protocol):
    """The ECG that a device is connected to. Therapy may change all that comes after it."""

    @property
    def fs_hz(self) -> float: ...

    def samples_mv(self, first: int) -> Floats:
        """Some samples from this index on, or none if the lead has ended."""

    def treat(self, kind: str, time_ms: int) -> None:
        """Take one of `THERAPIES`. It comes after the sample that was taken at this time."""


@dataclass
class Given:
    """What a device did to a lead, and in words what went wrong with the device, if anything."""

    pulses_ms: list[int] = field(default_factory=list)
    shocks_ms: list[int] = field(default_factory=list)
    failure: str | None = None

    def give(self, lead: Lead, kind: str, time_ms: int) -> None:
        (self.pulses_ms if kind == "pace" else self.shocks_ms).append(time_ms)
        lead.treat(kind, time_ms)


class OwnDevice(ABC):
    """A device that is known only by the pulses and shocks that it gives.

    Attributes:
        name: For tables.
        setting_names: The settings that it can be programmed with.
    """

    name: str
    setting_names: Collection[str]

    def programming(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Those of these settings that the device has."""
        return {key: value for key, value in settings.items() if key in self.setting_names}

    @abstractmethod
    def run(self, lead: Lead, settings: Mapping[str, Any]) -> Given:
        """Start afresh with `programming(settings)`, and follow the lead to its end."""

    def close(self) -> None:  # noqa: B027 (most devices hold nothing)
        """Stop any emulator. A later `run` starts it again."""
