"""What the calls and commands make of intervals, which shows a change of meaning or of unit.

The published methods are pinned exactly. Release 0.2.0 improved the monitor and the `context` veto,
so they are pinned from then on. An ECG's results are held only to what better sensing would keep.
"""

import csv
import json
from dataclasses import asdict

import cosen
import numpy as np

from release.bench import AF, ECG_HZ, FAST_AF, FINDINGS, HOLTER, LEADS, SINUS, VT

_PUBLISHED = [
    "holter12",
    "icd9",
    "custom",
    "rmssd16",
    "sampen16",
    "shannon16",
    "combined16",
    "entropy-af",
    "entropy-af-edited",
]
_IN_WORDS = ("input", "target", "warnings")
_SETTINGS = {
    "mode": "hourly",
    "min_interval_ms": 300,
    "max_interval_ms": 1100,
    "hour_offset_ms": 600_000,
    "min_episode_ms": 600_000,
    "episode_bridge_ms": 0,
    "custom_length": 20,
    "custom_first_r_half_ms": 400,
    "custom_step_r_half_ms": 200,
    "custom_min_matches": 20,
    "custom_threshold_milli": -500,
    "vt_ms": 400,
    "vf_ms": 300,
    "ceiling_ms": 310,
    "charge_ms": 1000,
    "timeout_s": 5,
    "detect_count": 35,
    "detect_window": 32,
    "end_count": 6,
    "max_shocks": 1,
    "redetect_count": 8,
}


def describe(bench):
    found = dict(_calls()) | dict(_commands(bench))
    return json.loads(json.dumps(found, default=lambda value: value.tolist()))


def describe_exact(bench):
    """The defaults, the findings and pacing, from intervals alone."""
    x, found = [*FINDINGS, *HOLTER, *FAST_AF, *VT], {}
    summary = json.loads(bench.cosen("analyze", bench.intervals("all.txt", x), "--json"))
    found["analyze --json"] = _without_words(summary)
    is_af = np.flatnonzero(cosen.detect(x))
    found["detect"] = [len(is_af), is_af.sum(), np.nansum(cosen.score(x))]
    found["withhold"] = np.flatnonzero(cosen.icd.withhold(x, "context")).sum()
    for name, settings in {"the ICD": {}, "bursts": {"atp_bursts": 2, "vt_ms": 400}}.items():
        events = cosen.icd.simulate(x, **settings)
        found[name] = [_fields(event, "time_ms kind reason zone shocks") for event in events]
    return json.loads(json.dumps(found, default=lambda value: value.tolist()))


def describe_ecg(_bench):
    found = {}
    for name, lead_uv in LEADS.items():
        recording = cosen.ecg.from_samples(np.array(lead_uv) / 1000, ECG_HZ)
        result = cosen.analyze(recording)
        found[name] = {
            "beats, in tens": round(len(recording.beat_times_ms) / 10),
            "the median interval, in 10 ms": round(np.median(recording.intervals_ms) / 10),
            "mostly AF": result.af_burden > 0.5,
            "pauses in s": str([round(p.duration_ms / 1000) for p in result.findings.pauses]),
            "shocks": sum(event.kind == "shock" for event in cosen.icd.simulate(recording)),
        }
    return found


def _calls():
    for profile, length in ("icd9", 9), ("holter12", 12):
        yield f"estimate {profile}", _fields(cosen.estimate(AF[:length], profile), "value_q12 r_ms")
    rows = cosen.sliding(AF[:60], cosen.Profile(length=20, threshold=-1.0), step=20)
    yield "sliding", _fields(rows, "a b r_ms value is_af valid")
    yield "compare", _fields(cosen.compare(AF[:12]), "stability_ms unstable variable slow")
    for detector in _PUBLISHED:
        is_af = np.flatnonzero(cosen.detect(HOLTER, detector))
        score = np.nanmean(cosen.score(HOLTER, detector))
        yield f"detect {detector}", [len(is_af), is_af.sum(), score]
    for name in "approximate", "sample", "fuzzy", "fuzzy_measure", "normalized_fuzzy", "entropy_af":
        yield f"entropy.{name}", getattr(cosen.entropy, name)(AF[:64])
    yield "the default detector", [round(cosen.analyze(x).af_burden, 1) for x in (SINUS, AF)]
    yield "the default veto", [event.kind for event in cosen.icd.simulate(VT)]
    for rule in "paper", "stability":
        yield f"withhold {rule}", np.flatnonzero(cosen.icd.withhold(HOLTER, rule)).sum()
    for name, value in _SETTINGS.items():
        settings = {"detector": "custom", "rule": "paper", name: value}
        settings |= {"vf_count": 20} if name == "detect_window" else {}
        result = cosen.analyze([*HOLTER, *FAST_AF, *VT[60:110] * 3, *SINUS[:20]], **settings)
        events = cosen.icd.events(result.trace, "paper")
        hours_af_ms = [hour.af_ms for hour in result.hours]
        therapy = [len(events), sum(event.time_ms for event in events), events[0].zone]
        yield f"with {name}", [*therapy, result.gap_ms, len(result.episodes), *hours_af_ms]
    yield "an event", asdict(cosen.icd.simulate(VT, "paper")[1])


def _fields(result, names):
    return {name: getattr(result, name) for name in names.split()}


def _without_words(summary):
    summary.get("findings", {}).pop("overview", None)
    return {key: summary[key] for key in summary if key not in _IN_WORDS}


def _cells(row):
    in_words = {"path", "finding"} if row["kind"] == "recording" else {"path"}
    return {column: None if column in in_words else cell for column, cell in row.items()}


def _commands(bench):
    holter, tables = bench.intervals("holter.txt", HOLTER), bench.folder / "tables"
    flags = ["--detector", "holter12", "--min-episode", "60", "--set", "rule=paper"]
    summary = json.loads(bench.cosen("analyze", holter, *flags, "--json", "--csv", f"{tables}/"))
    yield "analyze --json", _without_words(summary)
    for file in sorted(tables.iterdir()):
        with file.open(newline="", encoding="utf-8-sig") as lines:
            yield f"--csv {file.name}", [_cells(row) for row in csv.DictReader(lines)]
    seconds = bench.intervals("seconds.txt", [ms / 1000 for ms in AF[:60]])
    summary = json.loads(bench.cosen("analyze", seconds, "--unit", "s", "--json"))
    yield "--unit", summary["elapsed_ms"]
