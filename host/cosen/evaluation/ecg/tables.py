"""The evaluations of raw ECG as plain text, from the dictionaries that are printed as JSON."""

from collections.abc import Mapping
from typing import Any

from cosen._util.formatting.columns import grid
from cosen._util.formatting.phrases import printable

Results = Mapping[str, Any]

_ARMS = {"none": "no veto", "context_unflagged": "context, no noise flag"}


def _number(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def beats(results: Results) -> str:
    rows = [["record", "beats", "missed", "false", "in flutter", "Se", "+P", "+P outside flutter"]]
    for row in (*results["records"], results["total"]):
        counts = (f"{row[key]:,}" for key in ("beats", "missed", "false", "false_in_flutter"))
        shares = (f"{row[key]:.2%}" for key in ("sensitivity", "ppv", "ppv_outside_flutter"))
        rows.append([printable(row["record"]), *counts, *shares])
    return grid("Sensed beats against the annotations: whole records, 150 ms window", rows)


def shocks(results: Results) -> str:
    arms = results["rules"]
    names = [_ARMS.get(arm, arm) for arm in arms]
    listing = [["record", "kind", "start", "length", "in zone", *names]]
    for row in results["episodes"]:
        if row["in_zone"] or row["therapy_s"]["none"] is not None:
            zone = ("yes" if row["in_zone"] else "no") + "*" * row["restarted"]
            span = f"{row['start_s']:.0f}", f"{row['duration_s']:.0f}"
            waits = (_number(row["therapy_s"][arm], ".1f") for arm in arms)
            listing.append([printable(row["record"]), row["kind"], *span, zone, *waits])

    def line(title: str, key: str, form: str = "d") -> list[str]:
        return [title, *(_number(arm[key], form) for arm in arms.values())]

    rhythms = dict.fromkeys(r for arm in arms.values() for r in arm["shocks_outside_by_rhythm"])
    summary = [
        ["", *names],
        line(f"treated, of {results['in_zone']} that stay in the zone", "treated"),
        line("  median time to therapy, s", "median_therapy_s", ".1f"),
        line("  longest, s", "longest_therapy_s", ".1f"),
        line(f"lost, of {results['treated_without_veto']} treated without a veto", "lost"),
        line("  longest delay, s", "longest_delay_s", ".1f"),
        line(f"shocks outside episodes, in {results['hours_outside']:.1f} h", "shocks_outside"),
    ]
    for rhythm in rhythms:
        counts = (str(arm["shocks_outside_by_rhythm"].get(rhythm, 0)) for arm in arms.values())
        summary.append([f"  marked {printable(rhythm)}", *counts])
    title = (
        f"{results['marked']} marked VT, flutter and VF episodes in {results['records']} records"
    )
    note = (
        "These are surface ECGs, not intracardiac ones. A shock does not change a recording, so "
        "shocks\nrepeat up to the limit; an episode that begins after that (*) gets a new device."
    )
    return "\n\n".join([grid("Seconds to the first shock", listing), grid(title, summary), note])


def device(results: Results) -> str:
    arms = list(results["arms"].values())

    def line(title: str, key: str, form: str = "d", within: str = "") -> list[str]:
        return [title, *(_number((arm[within] if within else arm)[key], form) for arm in arms)]

    rows = [["", "intervals alone", "with the waveform", "cross-validated"]]
    if results["episodes"]:
        rows += [
            line(f"VT and VF of 20 s or more treated, of {len(results['episodes'])}", "treated"),
            line("  median time to the shock, s", "median_therapy_s", ".1f"),
            line("  lost, of those treated by intervals alone", "lost"),
            line("  over 5 s later", "late"),
            line("  median delay, s", "median_delay_s", ".1f"),
            line("  still treated in nstdb's noises at 6 dB", "treated_in_noise", ".1%"),
        ]
    parts, windows = [], results["vf_test"]
    if windows["other"]:
        rows.append(line("shocks outside marked episodes, cudb apart", "shocks_outside"))
    for zone, title in (("default", ""), ("loose", " with vt_ms=400")):
        if count := results["icu_records"]:
            key = f"icu_{zone}"
            rows.append(line(f"ICU recordings shocked{title}, of {count}", "shocked", within=key))
            rows.append(line("  only after the time-out", "at_the_timeout", within=key))
    parts.append(grid("The whole device, from one lead to the shock", rows))
    if windows["ventricular"] and windows["other"]:
        title = f"The VF test alone: {windows['ventricular']:,} windows of 4 s of VT or VF"
        names = {"waveform": "as fitted", "cross_validated": "cross-validated"}
        rows = [["", "Se", "Sp"]] + [
            [name, *(f"{share:.1%}" for share in windows[key].values())]
            for key, name in (names | {"published": "Figuera et al. 2016, other windows"}).items()
        ]
        parts.append(grid(f"{title}, and {windows['other']:,} others", rows))
    if sensed := results.get("beats"):
        rows = [["", "records", "Se", "+P", "false AF"]]
        for name, row in sensed.items():
            false_af = f"{row['af_share']:.1%}" if name == "nstdb" else "-"
            shares = f"{row['sensitivity']:.2%}", f"{row['ppv']:.2%}"
            rows.append([name, str(row["records"]), *shares, false_af])
        parts.append(grid("Sensed beats", rows))
    if (deaths := results.get("sudden_deaths")) and deaths["records"]:
        parts.append(
            f"Therapy is withheld 15-60 s into VF in {deaths['withheld']} of sddb's "
            f"{deaths['records']} sudden deaths."
        )
    if absent := results.get("absent"):
        parts.append(f"For the whole table, run `cosen data {' '.join(absent)} --signals`.")
    parts.append(
        "All of this is surface ECG. Cross-validation refits the VF test without each patient;\n"
        "the thresholds of sensing and of the holds were chosen with these sets in view."
    )
    return "\n\n".join(parts)


def verdicts(results: Results) -> str:
    rows = [["class", "AF", "not AF", "refused", "share refused"]]
    for name, row in results["table"].items():
        rows.append([name, *map(str, row.values()), _number(results["refused"][name], ".1%")])
    title = f"Verdicts of {results['detector']} on {results['records']:,} recordings"
    scores = [["", "F1", "Se", "+P"]]
    for name, row in (("verdict", results), ("intervals alone", results["intervals_alone"])):
        shares = (_number(row[key], ".1%") for key in ("sensitivity", "ppv"))
        scores.append([name, _number(row["f1"], ".3f"), *shares])
    return f"{grid(title, rows)}\n\n{grid('AF against the rest', scores)}"
