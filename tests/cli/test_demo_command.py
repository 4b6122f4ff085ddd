import json

import numpy as np
from cosen import detect, icd
from cosen.heart import synthetic


def test_it_shows_burden_verdicts_and_no_mismatch(cosen):
    status, out, err = cosen("demo")
    assert (status, err) == (0, "")
    for part in (
        "synthetic",
        "AF burden by hour",
        "withheld",
        "SHOCK",
        " 0 mismatches",
    ):
        assert part in out


def test_json_and_a_page(cosen, tmp_path):
    result = json.loads(cosen("demo", "--json", "--html", tmp_path / "demo.html")[1])
    assert "synthetic demo" in (tmp_path / "demo.html").read_text(encoding="utf-8")
    assert (result["mismatches"], len(result["hours"])) == (0, 1)


def test_the_fast_af_is_spared_and_the_vt_is_shocked():
    recording = synthetic.recording()
    assert np.mean(detect(recording) == recording.reference_af) > 0.95

    def rhythms(rule, kind):
        return [recording.rhythm[e.beat] for e in icd.simulate(recording, rule) if e.kind == kind]

    assert (rhythms("context", "veto"), rhythms("context", "shock")) == (["AFIB"], ["VT"])
    assert "AFIB" in rhythms("paper", "shock")
