"""A live device's flash log as a web page."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cosen._util.formatting.phrases import Clock
from cosen.ecg import Strip
from cosen.native.settings import resolve
from cosen.report import device, icd, terms
from cosen.report.page import closeups, html, paper
from cosen.report.page.svg import Canvas
from cosen.targets.live import Log, Record

_MOST_STRIPS = 200  # the newest; each is about 10 kB of the page


@dataclass
class _Session:
    number: int
    cause: str | None
    log: Log

    def total(self, name: str) -> int:
        return sum(hour[name] for hour in self.log.hours)

    @property
    def hour_bars(self) -> Canvas:
        burdens = [
            h["af_ms"] / h["analysed_ms"] if h["analysed_ms"] else None for h in self.log.hours
        ]
        return closeups.hour_bars(burdens, max(len(burdens), 24))

    @property
    def others(self) -> list[tuple[int, str]]:
        """All but the hours and the therapy, in words."""
        rest = replace(self.log, hours=[], therapy=[])
        return sorted((time_ms, text) for _, time_ms, text in device.entries(rest))


def page(log: Log, target: str) -> str:
    """The newest session comes first. `target` says whose log it is."""
    causes = {start["session"]: device.cause(start) for start in log.starts}
    tables = vars(log)
    numbers = sorted({r["session"] for table in tables.values() for r in table}, reverse=True)
    sessions = [_Session(n, causes.get(n), log.of_session(n)) for n in numbers]
    return html.render(
        "device_log.html",
        target=target,
        log=log,
        whole=_Session(0, None, log),
        sessions=sessions,
        clock=Clock(None),
        why=icd.why,
        terms=terms.explained(resolve(), (icd.why(event["reason"]) for event in log.therapy)),
        pictures=_pictures(log.therapy),
        identity=id,
    )


def _pictures(therapy: list[Record]) -> dict[int, Canvas]:
    """By the identity of the last decision that has each strip."""
    last: dict[Any, Record] = {
        (event["session"], event["ecg"]["start_ms"]): event for event in therapy if "ecg" in event
    }
    return {id(event): _draw(event) for event in list(last.values())[-_MOST_STRIPS:]}


def _draw(event: Record) -> Canvas:
    ecg = event["ecg"]
    fs_hz = 1000 / ecg["step_ms"]
    # Blank paper fills the line, so that the speed is the usual one.
    samples_mv = np.full(round(paper.SECONDS * fs_hz), np.nan)
    stored_uv = ecg["samples_uv"][: len(samples_mv)]
    samples_mv[: len(stored_uv)] = np.array(stored_uv) / 1000
    strip = Strip(ecg["start_ms"] + ecg["step_ms"] / 2, fs_hz, samples_mv)
    description = f"ECG stored with the {event['kind']} at {Clock(None).time(event['time_ms'])}"
    return paper.draw(strip, description, moment_ms=event["time_ms"])
