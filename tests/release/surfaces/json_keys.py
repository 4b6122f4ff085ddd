"""The keys that each command prints under --json, and the type of each value."""

import json

import numpy as np
from wfdb_files import write_record

from release import folder
from release.bench import AF, FAST_AF, FINDINGS, HOLTER, LEADS, SINUS, VT

_FS_HZ = 250
# Their keys are not names of the format: they follow the input, or the library's source files.
_KEYED_BY_DATA = ("modules", "shocks_outside_by_rhythm")


def describe(bench):
    holter, short = bench.intervals("holter.txt", HOLTER), bench.intervals("short.txt", AF[:60])
    ecg = _record(bench.folder / "ecg", "vt", {"(N": VT[:60], "(VT": VT[60:110]}, signal=True)
    brief = _record(bench.folder / "brief", "af", {"(AFIB": AF[:40]}, signal=True)
    (brief.parent / "REFERENCE.csv").write_text("af,A\n")
    for number in range(5):  # the veto's evaluation deals subjects into five folds
        rhythms = {"(N": SINUS[: 400 + 50 * number], "(AFIB": [*AF, *FAST_AF, *AF[:100]]}
        _record(bench.folder / "ltafdb", f"0{number}", rhythms)
        for kind in ("vt", "vf"):
            _record(bench.folder / "mvtdb", f"000{number}_{kind}1", {"": VT[:80]}, beats="qrs")
    commands = {
        "analyze": [holter, "--set", "detector=combined16"],
        "analyze (several)": [holter, short],
        "analyze (ECG)": [brief.with_suffix(".hea"), "--channel", "1"],
        "icd": [holter],
        "verify": [short],
        "demo": [],
        "data": [],
        "evaluate af": [bench.folder / "ltafdb"],
        "evaluate beats": [ecg],
        "evaluate shocks": [ecg],
        "evaluate verdicts": [brief.parent],
        "evaluate veto": ["--no-cross-validate"],
        "reproduce": ["demazumder", "--no-plots"],
    }
    return {
        name: _keys(bench, *name.partition(" (")[0].split(), *arguments)
        for name, arguments in commands.items()
    }


def describe_ecg(bench):
    """What release 0.2.0 added."""
    lead = bench.intervals("lead.txt", [*LEADS["pause"], *LEADS["vt"]])
    ecg = [lead, "--fs", _FS_HZ, "--unit", "uV"]
    rhythms = {"(N": VT[:60] * 6, "(AFIB": AF[:100], "(VT": VT[60:110]}
    record = _record(bench.folder / "long", "mixed", rhythms, signal=True)
    commands = {
        "analyze (findings)": [bench.intervals("findings.txt", [*FINDINGS, *HOLTER])],
        "analyze": ecg,
        "icd": [*ecg, "--set", "atp_bursts=1"],
        "verify": ecg,
        "evaluate ec57": [record],
        "evaluate waveform": [record],
        "trial": [folder("0.2.0") / "scenario.toml"],
    }
    found = {
        name: _keys(bench, *name.partition(" (")[0].split(), *arguments)
        for name, arguments in commands.items()
    }
    text = "".join(f"{ms}\n" for ms in [*AF[:200], *VT])
    told = [
        json.loads(line) for line in bench.cosen("watch", "-", "--json", input=text).splitlines()
    ]
    for kind in sorted({each["type"] for each in told}):
        found[f"watch {kind}"] = _shape([each for each in told if each["type"] == kind])
    return found


def describe_device(bench):
    actions = [["status"], ["log"], ["get"], ["set", "vt_ms=330"]]
    with bench.board() as board:
        board.beat([*HOLTER, *SINUS[:10]])
        board.say("live")  # its answer comes once the beats are over
        on = ["--on", f"serial:{board.port}"]
        return {a[0]: _keys(bench, "device", *a, *on) for a in actions}


def describe_cycles(bench):
    return _keys(bench, "cycles", bench.intervals("few.txt", AF[:13]), "--search", "0", "--check")


def _keys(bench, *arguments):
    return _shape([json.loads(bench.cosen(*arguments, "--json"))])


def _shape(values):
    """What the values found at one place have between them. Null says nothing of a type."""
    values = [value for value in values if value is not None]
    if not values:
        return None
    if isinstance(values[0], dict):
        keys = dict.fromkeys(key for value in values for key in value)
        return {
            key: None if key in _KEYED_BY_DATA else _shape([value.get(key) for value in values])
            for key in keys
        }
    if isinstance(values[0], list):
        items = [item for value in values for item in value]
        return [_shape(items)] if items else []
    return {bool: "flag", str: "text"}.get(type(values[0]), "number")


def _record(folder, name, rhythms, beats="atr", signal=False):
    """A WFDB record of these rhythms in turn. Its ECG is a narrow spike at each beat."""
    at = _FS_HZ
    marks = [(at, "N")]
    for rhythm, intervals_ms in rhythms.items():
        marks += [(at + 1, "+", rhythm.encode())] if rhythm else []
        for interval_ms in intervals_ms:
            at += interval_ms * _FS_HZ // 1000
            marks.append((at, "N"))
    length = at + _FS_HZ
    header = f"{int(signal)} {_FS_HZ} {length}"
    header += f"\n{name}.dat 16 1000/mV 16 0 0 0 0 II" * signal
    record = write_record(folder, name, header, **{beats: marks})
    if signal:
        spikes = np.zeros(length)
        spikes[[mark[0] for mark in marks if mark[1] == "N"]] = 1
        shape_uv = 1200 * np.exp(-((np.arange(-12, 13) / 4) ** 2))
        np.convolve(spikes, shape_uv, "same").astype("<i2").tofile(record.with_suffix(".dat"))
    return record
