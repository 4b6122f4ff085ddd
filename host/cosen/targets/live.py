"""The live device behind a link: its state, its stored settings and its flash log."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from cosen._util.intervals import as_intervals
from cosen.errors import InputError, TargetError
from cosen.native import ffi
from cosen.native.programs import expanded
from cosen.native.settings import Setting, Settings, resolve
from cosen.targets import logged_findings, logged_strips
from cosen.targets.link import BATCH_BYTES, AnswerLost, LinkTarget, named

_CAUSES = ("power", "reset", "watchdog", "settings")
_INPUTS = ("pin", "ecg")
_SETTING = re.compile(r"(\w+)=(-?\d+) (-?\d+)\.\.(-?\d+)(.*)")
_CYCLES_BATCH = BATCH_BYTES // 11  # of the longest numbers

Record = dict[str, Any]


def _name(enum: str, prefix: str, number: int) -> str:
    """A member's name, or its number if it comes from a later release."""
    return str(ffi.typeof(enum).elements.get(number, number)).removeprefix(prefix).lower()


def _alert(number: int) -> str:
    return _name("cosen_alert_kind_t", "COSEN_ALERT_", number)


def _cause(number: int) -> str:
    return _CAUSES[number] if number < len(_CAUSES) else str(number)


@dataclass(frozen=True)
class Log:
    """Oldest first. Times count from the start of a record's `session`."""

    starts: list[Record]
    hours: list[Record]
    episodes: list[Record]
    therapy: list[Record]
    findings: list[Record] = field(default_factory=list)
    days: list[Record] = field(default_factory=list)
    backup_pacing: list[Record] = field(default_factory=list)
    alerts: list[Record] = field(default_factory=list)

    def of_session(self, session: int) -> "Log":
        tables = vars(self).items()
        return Log(**{k: [r for r in table if r["session"] == session] for k, table in tables})


class LiveDevice:
    def __init__(self, target: LinkTarget) -> None:
        self._target, self._link = target, target.link

    def status(self) -> Record:
        """docs/guide/device.md describes the fields."""
        fields = named(self._link.query("live")[0])[1]
        return fields | {
            "cause": _cause(fields["cause"]),
            "label": _name("cosen_label_t", "COSEN_LABEL_", fields["label"]),
            "phase": _name("cosen_icd_phase_t", "COSEN_ICD_", fields["phase"]),
            "log_works": bool(fields["log_works"]),
            # Release 0.1.0 has none of these.
            "input": _INPUTS[fields.get("input", 0)],
            "lead_off": bool(fields.get("lead_off")),
            "samples_lost": fields.get("samples_lost", 0),
            "crystal": bool(fields["crystal"]) if "crystal" in fields else None,
            # Release 0.2.0 has no alerts.
            "alerts": [_alert(n) for n in range(32) if fields.get("alerts", 0) >> n & 1],
        }

    def _stored(self) -> dict[str, tuple[Setting, int]]:
        found = {}
        for match in filter(None, map(_SETTING.fullmatch, self._link.query("stored"))):
            name, value, least, most, choices = match.groups()
            setting = Setting(name, tuple(choices.split()), int(least), int(most), None)
            found[name] = setting, int(value)
        return found

    def settings(self, *names: str) -> dict[str, int | str]:
        """Those that are named, or all; choices are given by name."""
        stored = self._stored()
        pairs = [_find(stored, name) for name in names or stored]
        return {s.name: s.choices[value] if s.choices else value for s, value in pairs}

    def check(self, settings: Settings) -> None:
        """Raises InputError if the device has no such setting, or a value is out of its range."""
        stored = self._stored()
        for name, value in expanded(settings).items():
            _find(stored, name)[0].number(value)

    def store(self, settings: Settings) -> None:
        """Change settings in flash, all or none. The device then starts a new session."""
        stored, settings = self._stored(), expanded(settings)
        wanted = {name: _find(stored, name)[0].number(value) for name, value in settings.items()}
        changes = [f"{name}={n}" for name, n in wanted.items() if n != stored[name][1]]
        if len(" ".join(changes)) > BATCH_BYTES:
            raise InputError("these are more changes than one line holds: make them in two steps")
        try:
            if changes:
                self._link.ask("store " + " ".join(changes))
        except AnswerLost:
            self._link.hello()
            if any(self._stored()[name][1] != number for name, number in wanted.items()):
                raise TargetError("the settings were not stored: try again") from None

    def _records(self, area: str) -> Iterator[tuple[str, Record]]:
        page = {"next": 0, "end": 1}
        while page["next"] < page["end"]:
            *records, (_, page) = map(named, self._link.query(f"log {area} {page['next']}"))
            for kind, fields in records:
                yield kind, {name: value for name, value in fields.items() if name != "slot"}

    def log(self) -> Log:
        return assemble_log(self._records("hours"), self._records("events"))

    def cycles(self, intervals_ms: ArrayLike, settings: Settings | None = None) -> list[int]:
        """What the core's own counter says of each beat of a replay."""
        x = as_intervals(intervals_ms).tolist()

        def replay() -> list[int]:
            self._target.start(resolve(settings))
            batches = (x[at : at + _CYCLES_BATCH] for at in range(0, len(x), _CYCLES_BATCH))
            commands = ("cycles " + " ".join(map(str, batch)) for batch in batches)
            return [int(line) for command in commands for line in self._link.ask(command)]

        return self._link.persist(replay)


def assemble_log(
    of_hours: Iterable[tuple[str, Record]], of_events: Iterable[tuple[str, Record]]
) -> Log:
    """A log from the kind and fields of each record in its two areas."""
    hours = [fields for kind, fields in of_hours if kind == "hour"]
    starts: list[Record] = []
    therapy: list[Record] = []
    episodes = {}  # a later record of an episode replaces an earlier one
    events = list(of_events)
    bursts = {(f["session"], f["time_ms"]): f for kind, f in events if kind == "burst"}
    backup = [fields for kind, fields in events if kind == "backup"]
    for kind, fields in events:
        if kind == "start":
            starts.append(fields | {"cause": _cause(fields["cause"])})
        elif kind in ("episode", "ongoing"):
            key = fields["session"], fields["start_ms"]
            episodes[key] = fields | {"ended": kind == "episode"}
        elif kind == "therapy":
            therapy.append(name_decision(fields))
            if therapy[-1]["kind"] == "burst":
                therapy[-1] |= bursts.get((fields["session"], fields["time_ms"]), {})
        elif kind == "intervals" and therapy:
            pairs = [value for name, value in fields.items() if name.startswith("pair")]
            halves = [half for pair in pairs for half in (pair & 0xFFFF, pair >> 16)]
            therapy[-1].setdefault("stored_ms", []).extend(filter(None, halves))
    for place, strip in logged_strips.strips(events).items():
        therapy[place]["ecg"] = strip
    findings, days = logged_findings.findings(events), logged_findings.days(events)
    alerts = [name_alert(fields) for kind, fields in events if kind == "alert"]
    return Log(starts, hours, list(episodes.values()), therapy, findings, days, backup, alerts)


def _find(stored: dict[str, tuple[Setting, int]], name: str) -> tuple[Setting, int]:
    if name not in stored:
        raise InputError(f"there is no setting {name!r}: choose {', '.join(stored)}")
    return stored[name]


def name_alert(fields: Record) -> Record:
    """The beginning or the end of an alert, with its kind in words."""
    return fields | {"kind": _alert(fields["kind"]), "active": bool(fields["active"])}


def name_decision(fields: Record) -> Record:
    """A decision of the ICD, with its kind, reason and zone in words."""
    return fields | {
        "kind": _name("cosen_icd_kind_t", "COSEN_ICD_EVENT_", fields["kind"]),
        "reason": _name("cosen_reason_t", "COSEN_REASON_", fields["reason"]),
        "zone": _name("cosen_zone_t", "COSEN_ZONE_", fields["zone"]),
    }
