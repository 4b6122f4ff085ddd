"""A live device's state and log in words."""

from collections.abc import Iterator

from cosen._util.formatting.phrases import DAY_MS, Clock, count, duration, percent
from cosen.findings import Finding
from cosen.report import wording
from cosen.targets.live import Log, Record

_CAUSES = {
    "power": "power-up",
    "reset": "a reset",
    "watchdog": "a watchdog reset",
    "settings": "a change of settings",
}
_CLOCKS = {True: "a crystal", False: "an RC oscillator, good to about 1%", None: "unknown"}
_ALERTS = {"af": "AF episode", "lead_off": "lead-off"}
RHYTHMS = {"af": "AF", "not_af": "not AF", "unjudged": "no verdict yet", "gap": "no usable beats"}


def describe_burden(af_ms: int, analysed_ms: int) -> str:
    if not analysed_ms:
        return "nothing analysed"
    return f"{percent(af_ms / analysed_ms)} AF of {duration(analysed_ms)} analysed"


def cause(record: Record) -> str:
    return str(_CAUSES.get(record["cause"], record["cause"]))


def _input(s: Record) -> str:
    if s["input"] == "pin":
        return "pulses on the pin"
    return (
        f"ECG, lead {'off' if s['lead_off'] else 'on'}, {count(s['samples_lost'], 'sample')} lost"
    )


def _alert(kind: str) -> str:
    return _ALERTS.get(kind, kind.replace("_", " "))


def describe_alert(alert: Record) -> str:
    name = _alert(alert["kind"])
    return f"alert: {name}" if alert["active"] else f"{name} has ended"


def describe_status(s: Record) -> str:
    log = "working" if s["log_works"] else "cannot be written"
    rows = {
        "session": f"{s['session']}, {duration(s['time_ms'])} since {cause(s)}",
        "input": _input(s),
        "clock": _CLOCKS[s["crystal"]],
        "beats": f"{s['beats']:,} sensed, {s['blanked']:,} blanked, {s['overruns']:,} lost",
        "rhythm": RHYTHMS.get(s["label"], s["label"]) if s["beats"] else "no beats yet",
        "ICD": f"{s['phase']}, {count(s['shocks'], 'shock')} in this session",
        "alerts": ", ".join(map(_alert, s.get("alerts", ()))) or "none",
        "this hour": describe_burden(s["hour_af_ms"], s["hour_analysed_ms"]),
        "last 24 h": describe_burden(s["day_af_ms"], s["day_analysed_ms"]),
        "all time": describe_burden(s["af_ms"], s["analysed_ms"]),
        "flash log": f"{log}, {count(s['unlogged'], 'record')} lost",
    }
    if s["cycles_worst"]:
        rows["cycles"] = f"{s['cycles_last']:,} for the last beat, {s['cycles_worst']:,} at worst"
    return "\n".join(f"  {name:<10} {text}" for name, text in rows.items())


def describe_decision(event: Record) -> str:
    paced = (
        f": {event['pulses']} pulses {event['spacing_ms']} ms apart" if "pulses" in event else ""
    )
    return f"{event['kind'].upper()} in the {event['zone'].upper()} zone ({event['reason']}){paced}"


def describe_decisions(events: list[Record]) -> list[str]:
    return [f"{Clock(None).time(e['time_ms'])}  {describe_decision(e)}" for e in events]


def describe_log(log: Log) -> str:
    """Each session's records in the order of their times."""
    causes = {start["session"]: f", after {cause(start)}" for start in log.starts}
    timed = sorted(entries(log), key=lambda entry: entry[:2])
    lines = {n: [f"session {n}{causes.get(n, '')}"] for n in {*causes, *(e[0] for e in timed)}}
    for session, time_ms, text in timed:
        lines[session].append(f"  {Clock(None).time(time_ms)}  {text}")
    return "\n".join(line for n in sorted(lines) for line in lines[n]) or "the log is empty"


def entries(log: Log) -> Iterator[tuple[int, int, str]]:
    ends: dict[int, int] = {}
    for hour in log.hours:
        # Only a session's first hour can be short, so later ones follow on from it.
        start_ms = ends.get(hour["session"], hour["index"] * 3_600_000)
        ends[hour["session"]] = start_ms + hour["elapsed_ms"]
        burden = describe_burden(hour["af_ms"], hour["analysed_ms"])
        yield hour["session"], start_ms, f"hour {hour['index']}: {burden}"
    for episode in log.episodes:
        length = ("" if episode["ended"] else "at least ") + duration(episode["duration_ms"])
        yield episode["session"], episode["start_ms"], f"AF for {length}"
    for found in log.findings:
        finding = Finding(found["kind"], found["start_ms"], found["duration_ms"], found["beats"])
        yield found["session"], found["start_ms"], wording.line(finding)
    for day in log.days:
        yield (
            day["session"],
            day["index"] * DAY_MS,
            f"day {day['index']}: {wording.logged_day(day)}",
        )
    for run in log.backup_pacing:
        lasted = f" in {duration(run['duration_ms'])}" if run["duration_ms"] else ""
        yield (
            run["session"],
            run["start_ms"],
            f"backup pacing: {count(run['pulses'], 'pulse')}{lasted}",
        )
    for alert in log.alerts:
        yield alert["session"], alert["time_ms"], describe_alert(alert)
    for event in log.therapy:
        yield event["session"], event["time_ms"], describe_decision(event)
