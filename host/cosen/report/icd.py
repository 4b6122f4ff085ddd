"""The ICD's events as a timeline in words."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from cosen._util.formatting.phrases import Clock, count
from cosen.icd import Event, Waveform

_ZONES = {"slow_vt": "slow VT", "vt": "VT", "vf": "VF"}
_THERAPIES = {"atp": "", "shock": ", shocks only", "monitor": ", monitor only"}
_WHY = {
    "rate": "enough fast intervals",
    "history": "too little history to judge",
    "af": "the rhythm is judged to be AF",
    "vf_waveform": "the waveform is like VF",
    "vt_waveform": "the intervals are like AF, but the waveform is like VT",
    "mismatch": "the intervals are like AF, but the complexes do not match the template",
    "sustained_vf": "sustained VF in the waveform, whatever was sensed",
    "noise": "what is sensed is noise",
    "double": "each beat is sensed more than once (double counting)",
    "own_shape": "the complexes match the patient's template",
    "narrow": "the complexes are narrow",
    "mean_rate": "a ventricular rhythm whose intervals, averaged in pairs, lie in the zone",
    "gradual": "the onset was gradual",
    "rate_only": "no discriminator applies at this rate",
    "custom_withholds": "your discriminator withholds it",
    "custom_passes": "your discriminator lets therapy through",
    "fault": "the discriminators' state was corrupt",
    "ceiling": "the rate is above the SVT limit",
    "timeout": "the tachycardia outlasted the time-out",
    "regular": "too regular for AF",
    "undersensed": "the intervals may be those of undersensed VF",
    "no_af_before": "the rhythm before was not AF",
    "sudden": "the onset was sudden",
    "unestablished": "too few fast intervals for fast AF",
    "after_shock": "the episode has had a shock",
    "after_charge": "the episode has already called for a charge",
    "after_burst": "still fast after ATP",
    "faster": "the rhythm has accelerated since ATP",
    "charging": "delivered during the charge",
    "confirmed": "still fast after the charge",
    "unconfirmed": "the tachycardia was not confirmed after the charge",
    "slowed": "the rhythm has slowed",
    "shock_limit": "the episode has had all its shocks",
}


def programming(settings: Mapping[str, Any]) -> str:
    """The zones and the rule in one line."""
    if not settings["therapy"]:
        return "therapy is off (therapy=0), so no tachycardia is looked for"
    counts = {
        "slow_vt": settings["slow_vt_count"] or settings["detect_count"],
        "vt": settings["detect_count"],
        "vf": settings["vf_count"],
    }
    zones = {}
    for zone, number in counts.items():
        delay_ms, therapy = settings[f"{zone}_delay_ms"], settings[f"{zone}_therapy"]
        details = f" for {delay_ms / 1000:g} s" * bool(delay_ms) + _THERAPIES[therapy]
        details += ", no discriminators" * (settings[f"{zone}_discriminators"] == "off")
        if settings[f"{zone}_ms"] and (number, details) not in zones:  # or a slower zone covers it
            window, limit_ms = settings["detect_window"], settings[f"{zone}_ms"]
            words = f"{number} of {window} intervals up to {limit_ms} ms"
            zones[number, details] = words + details
    return f"rule {settings['rule']}; detects at {'; at '.join(zones.values())}"


def timeline(events: Sequence[Event], clock: Clock | None = None, indent: str = "  ") -> str:
    """A line for each event, with the values behind each verdict of the veto, and the totals."""
    clock = clock or Clock(None)
    lines = []
    for event in events:
        lead = f"{clock.moment(event.time_ms)}  beat {event.beat:>7,}  {event.kind.upper():<8}  "
        lines.append(lead + sentence(event))
        if is_verdict(event):
            lines += [" " * len(lead) + line for line in values(event)]
    return "\n".join(indent + line for line in [*lines, totals(events)])


def is_verdict(event: Event) -> bool:
    """Whether the veto was asked, so that its values explain the event."""
    unasked = ("after_shock", "after_burst", "charging")
    return event.kind in ("veto", "charge", "burst") and event.reason not in unasked


def sentence(event: Event) -> str:
    """What the device decided, and why."""
    if event.reason == "rate":
        return (
            f"{_ZONES[event.zone]} zone, {event.fast_count} fast intervals in the window"
            + "; monitor only" * (event.kind == "monitor")
        )
    opening = {
        "veto": "therapy withheld: ",
        "charge": "no veto: ",
        "shock": f"shock {event.shocks}: ",
        "burst": f"ATP burst {event.burst}, at a stable cycle of {event.cycle_ms} ms: ",
        "abort": "charge dumped: ",
    }
    return opening.get(event.kind, "") + why(event.reason)


def why(reason: str) -> str:
    """A reason in words; its name or number, if it comes from a later release."""
    return _WHY.get(reason, reason)


def values(event: Event) -> list[str]:
    """What the rule measured, and what the waveform said, in a few lines."""
    lines = []
    if event.cosen is not None:
        lines.append(f"COSEn {event.cosen:.2f} (r {event.r_ms:g} ms, A {event.a}, B {event.b})")
    if event.stability_ms is not None and event.reason != "history":
        lines.append(f"stability {event.stability_ms} ms")
    if event.recent_ms is not None:
        lines.append(
            f"now {event.recent_ms} ms, grade {event.entropy_grade:.1f}, "
            f"scatter {event.scatter_ms} ms; "
            f"before {event.baseline_ms} ms, grade {event.prior_grade:.1f}"
        )
    if event.waveform is not None:
        lines.append(_waveform(event.waveform))
    return lines


def _waveform(seen: Waveform) -> str:
    parts = [f"VF score {seen.vf_score:+.1f}"]
    if seen.evidence in ("vf", "vt"):
        parts.append("like VT or VF")
    if seen.evidence == "double":
        parts.append("the waveform's own rate is under 130 bpm")
    if seen.steady is not None:
        matches = (
            "no template" if seen.matches is None else f"{seen.matches} of 8 match the template"
        )
        parts += [matches, f"{seen.steady} of 8 uniform", f"{seen.width_ms} ms wide"]
    return ", ".join(parts)


def totals(events: Sequence[Event]) -> str:
    """How many there were of each kind."""
    if not events:
        return "no tachycardia was detected"
    kinds = Counter(event.kind for event in events)
    paced = f"{count(kinds['burst'], 'ATP burst')}, " if kinds["burst"] else ""
    return (
        f"{count(kinds['detect'], 'episode')}: {kinds['veto']:,} vetoed, {paced}"
        f"{count(kinds['charge'], 'charge')}, {kinds['abort']:,} dumped, "
        f"{count(kinds['shock'], 'shock')}"
        + f"; {kinds['monitor']:,} only monitored"
        * bool(kinds["monitor"])
    )
