import json
import os
import subprocess
import sys

import pytest
from cosen import reference
from cosen.native import build


@pytest.fixture
def recording(tmp_path):
    path = tmp_path / "rr.txt"
    path.write_text("\n".join(map(str, [800, 640, 910, 700] * 10)))
    return str(path)


def test_one_input_gives_one_object(cosen, recording):
    status, out, _ = cosen("verify", recording, "--json")
    assert (status, json.loads(out)["intervals"], json.loads(out)["mismatches"]) == (0, 40, 0)


def test_a_mismatch_exits_with_1_and_is_shown(cosen, recording, monkeypatch):
    honest = reference.run

    def wrong(*arguments):
        rows = honest(*arguments)
        rows["icd9"]["b"][2] += 1
        return rows

    monkeypatch.setattr(reference, "run", wrong)
    status, out, _ = cosen("verify", recording)
    assert status == 1
    assert "icd9 row 2: target {'beat': 10" in out
    assert "1 mismatch over 40 intervals" in out


def test_a_bad_file_does_not_stop_the_others(cosen, recording, tmp_path):
    (tmp_path / "bad.txt").write_text("800\n0\n800\n")
    status, out, err = cosen("verify", str(tmp_path / "bad.txt"), recording, "--json")
    assert (status, [result["name"] for result in json.loads(out)]) == (2, ["rr.txt"])
    assert "bad.txt" in err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--on", "moon"], "no target 'moon'"),
        (["--set", "mode"], "NAME=VALUE"),
        (["--set", "target=1"], "no setting 'target'"),
        (["--set", "min_interval_ms=4000"], "min_interval_ms exceeds max_interval_ms"),
        (["--set", "trace=0"], "trace"),
        (["--bogus"], "--bogus"),
    ],
)
def test_bad_options_get_one_line(cosen, recording, options, cause):
    status, out, err = cosen("verify", recording, *options)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_a_missing_emulator_gets_one_line(recording, tmp_path):
    command = [sys.executable, "-m", "cosen", "verify", recording, "--on", "qemu"]
    run = subprocess.run(
        command, env=os.environ | {"PATH": str(tmp_path)}, capture_output=True, text=True
    )
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert "qemu-system-arm is not on PATH" in run.stderr


def test_a_misspelt_command_gets_the_nearest(cosen):
    assert cosen("analyse") == (2, "", "cosen: error: there is no command 'analyse': try analyze\n")


def test_a_records_signal_comes_before_its_annotations(cosen, data):
    record = data("cudb") / "cu01"
    sensed = json.loads(cosen("verify", record, "--json")[1])
    assert (sensed["mismatches"], sensed["rows"]["lead"] > 0, sensed["rows"]["icd"] > 0) == (
        0,
        1,
        1,
    )
    assert {"ECG sensing", "shocks"}.isdisjoint(sensed["not_exercised"])
    for choice in ([record, "--annotator", "atr"], [record.with_suffix(".atr")]):
        annotated = json.loads(cosen("verify", *choice, "--json")[1])
        assert {"ECG sensing", "shocks"} <= set(annotated["not_exercised"])


def test_it_names_the_build_and_what_was_not_exercised(cosen, recording):
    out = cosen("verify", recording)[1]
    assert f"+{build.digest()}\n" in out
    [line] = [line for line in out.splitlines() if "not exercised:" in line]
    assert ("ECG sensing" in line, "ICD detection" in line, "COSEn" in line) == (True, True, False)
