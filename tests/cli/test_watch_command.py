"""`cosen watch`, as a user runs it."""

import io
import json
import subprocess
import sys

import cosen as package
import numpy as np
import pytest
from cosen.live import following
from cosen.report.live import View
from drawn_leads import eventful
from rich.console import Console
from scenarios import FAST_AF, VT

ISO = "2026-01-05T23:59:45.851;{}\n" * 3


@pytest.fixture
def watch(cosen, monkeypatch):
    def run(text, *arguments):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        return cosen("watch", "-", *arguments)

    return run


def objects(out, kind):
    return [each for each in map(json.loads, out.splitlines()) if each["type"] == kind]


def test_intervals_give_the_batch_results(watch):
    x = [*FAST_AF, *VT]
    status, out, err = watch("\n".join(map(str, x)), "--json")
    assert (status, err) == (0, "")
    assert [beat["interval_ms"] for beat in objects(out, "beat")] == x
    assert objects(out, "beat")[-1]["rate_bpm"] == 75
    told = [(each["time_ms"], each["kind"]) for each in objects(out, "decision")]
    assert told == [(event.time_ms, event.kind) for event in package.icd.simulate(x)]
    assert {"af", "not_af"} <= {each["rhythm"] for each in objects(out, "rhythm")}
    [end] = objects(out, "end")
    assert (end["af_burden"], end["beats"]) == (package.analyze(x).af_burden, len(x))


def test_samples_give_the_batch_results(watch):
    lead_uv = np.rint(1000 * eventful(250))
    text = "\n".join("!" if np.isnan(each) else f"{each:.0f}" for each in lead_uv)
    out = watch(text, "--fs", 250, "--unit", "uV", "--json")[1]
    recording = package.ecg.from_samples(lead_uv / 1000, 250)
    assert [beat["time_ms"] for beat in objects(out, "beat")] == recording.beat_times_ms[
        1:
    ].tolist()
    kinds = [event.kind for event in package.icd.simulate(recording)]
    assert [each["kind"] for each in objects(out, "decision")] == kinds != []


def test_with_no_terminal_each_change_is_a_line(watch):
    lines = watch("\n".join(map(str, VT)), "--set", "charge_ms=1000")[1].splitlines()
    assert any("SHOCK" in line for line in lines)
    assert lines[-1].startswith("00:01:19  130 beats; 0.0% AF of 1 min 19 s analysed; ")


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        ("812\r\n790\r\n\r\n805\r\n", []),
        ("0.812\n0.790\n0.805", []),
        ("812 790\n805", []),
        ("Connected to H10\nRR\n812\n790\n805", []),
        ("\ufeffPhone timestamp;RR-interval [ms]\n10:00:01;812\n10:00:02;790,0\n10:00:03;805", []),
        ('time,hr,rr\n1,72,"[812, 790]"\n2,72,\n3,73,805', []),
        ("HR: 72, RR: 812 790\nHR: 73, RR: 805 ms", []),
        ('{"hr": 72, "rr": [812, 790]}\n{"hr": 72, "rr": []}\n{"hr": 73, "rr": 805}', []),
        ("Phone timestamp;RR-interval [ms]\n" + ISO.format(812, 790, 805), []),
        ("Mon Jan 5 08:00:01 rr=812\nMon Jan 5 08:00:02 rr=[790, 805]", []),
        ('08:00:01,72,Contact,,"812,790"\n08:00:02,72,Contact,,"805"', ["--column", 5]),
        ("0,812\n0,790\n0,805", ["--unit", "s"]),
        ("# a log\n0 812\n812 790\n1602 805", ["--column", 2]),
        ("a,b\n1,831.488\n2,808.96\n3,824.32", ["--column", "b", "--unit", "1/1024s"]),
    ],
)
def test_the_lines_that_loggers_print(watch, text, arguments):
    status, out, err = watch(text, "--json", *arguments)
    assert (status, err) == (0, "")
    assert [beat["interval_ms"] for beat in objects(out, "beat")] == [812, 790, 805]


def test_a_bad_line_is_named_and_the_rest_is_kept(watch):
    status, out, err = watch("812\nlost \x1b[2Jcontact\n0\n1e999\n790\n", "--json")
    assert (status, len(objects(out, "beat")), "\x1b" in err) == (0, 2, False)
    assert [line.split()[3] for line in err.splitlines()] == ["2", "3", "4"]


@pytest.mark.parametrize(
    ("text", "arguments", "cause"),
    [
        ("", [], "held no intervals"),
        ("1,812\n", [], "--column"),
        ("0 812\n", [], "--column"),
        ("bpm\n72\n", [], "--column"),
        ("a,b\n1,2\n", ["--column", "c"], "there is 'a', 'b'"),
        ("\n".join(map(str, range(900, 40_000, 800))), [], "as beat times do"),
        ("72\n73\n" * 20, [], "about 72.5 ms"),
        ("8" * 70_000, [], "longer than"),
        ("812\n", ["--unit", "mV"], "give --fs"),
        ("2048\n", ["--fs", 250], "give --unit"),
        ("812\n", ["--fs", 0], "Hz"),
        ("812\n", ["--on", "renode"], "leave out --on"),
        ("812\n", ["--speed", 0], "above 0"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_watched_is_refused_by_its_cause(watch, text, arguments, cause):
    status, _, err = watch(text, *arguments)
    assert (status, cause in err) == (2, True), err


def test_a_beat_is_told_before_the_next_comes():
    command = [sys.executable, "-m", "cosen", "watch", "-", "--json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as run:
        for interval_ms in (812, 790):
            run.stdin.write(b"%d\n" % interval_ms)
            assert json.loads(run.stdout.readline())["interval_ms"] == interval_ms
        run.stdin.close()
        assert objects(run.stdout.read(), "end")[0]["beats"] == 2
    assert run.returncode == 0


@pytest.mark.parametrize(("width", "height"), [(80, 24), (200, 60), (30, 14)])
def test_the_screen_fits_its_terminal(width, height):
    view = View("[bold]a name")
    for moment in following.of_samples(package.Stream(fs_hz=250), eventful(250)[:11_000], 250):
        view.take(moment)
    console = Console(file=io.StringIO(), width=width, height=height)
    console.print(view)
    lines = console.file.getvalue().splitlines()
    assert len(lines) < height
    assert max(map(len, lines)) <= width
    assert ("[bold]a name" in lines[0], " bpm" in lines[1], "ECG in mV" in lines[2]) == (True,) * 3
    assert any("\u2800" < character <= "\u28ff" for character in lines[4])


def test_a_recording_played_in_renode(cosen, renode, tmp_path):
    np.savetxt(tmp_path / "vt.txt", VT[50:-15], "%d")
    status, out, _ = cosen("watch", tmp_path / "vt.txt", "--on", "renode", "--json")
    assert status == 0
    assert [beat["interval_ms"] for beat in objects(out, "beat")] == VT[50:-15]
    assert [each["kind"] for each in objects(out, "decision")][:3] == ["detect", "charge", "shock"]
