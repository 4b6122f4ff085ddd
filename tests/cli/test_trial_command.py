import json

import pytest

PACED = "--set", "vt_ms=400", "--set", "atp_bursts=2"
VT = '[[episodes]]\nrhythm = "vt"\n'
SCENARIO = f"""
patients = 3
[patient]
shock_success = 1
[settings]
vt_ms = 400
[programmings."<b>paced $1$"]
atp_bursts = 2
[programmings.off]
therapy = 0
{VT}count = 2
bpm = [170, 180]
before_s = 20
"""


@pytest.fixture
def written(tmp_path):
    def write(text, encoding="utf-8"):
        (path := tmp_path / "mine.toml").write_bytes(text.encode(encoding))
        return path

    return write


def test_json_has_each_rhythm_and_follows_the_seed(cosen):
    first, same, other = (
        json.loads(cosen("trial", "--patients", 2, "--seed", seed, *PACED, "--json")[1])
        for seed in (1, 1, 2)
    )
    assert first == same
    assert first["rhythms"] != other["rhythms"]
    for name in "vt", "vf", "af", "svt", "sinus", "noise":
        row = first["rhythms"][name]
        assert row["shocked"] <= row["treated"] <= row["episodes"] >= 2
    assert first["rhythms"]["vf"]["shocked"] == 4


def test_the_standard_scenario_can_be_printed_and_read_back(cosen, written):
    path = written(cosen("trial", "--show-scenario")[1])
    mine, standard = (cosen("trial", *p, "--patients", 1, "--json")[1] for p in ([path], []))
    assert mine.replace('"mine"', '"standard"') == standard


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_scenario_compares_its_programmings(cosen, written, encoding):
    status, out, _ = cosen("trial", written(SCENARIO, encoding), "--json")
    arms = json.loads(out)["programmings"]
    assert (status, [arm["rhythms"]["vt"]["treated"] for arm in arms]) == (0, [6, 0])
    assert arms[1]["to_treat"]["wrong_episodes"] == [*range(6)]


def test_tables_and_a_plot(cosen, written, tmp_path):
    plot = tmp_path / "trial.svg"
    status, out, _ = cosen("trial", written(SCENARIO), "--versus", "rule=paper", "--plot", plot)
    assert status == 0
    for part in "no clinical evidence", "Not treated: --episode 0, 1", "under 'rule=paper'":
        assert part in out
    assert "<b>" not in plot.read_text().replace("<!-- <b>", "")


def test_an_episode_opens_as_it_was_in_the_trial(cosen, written, tmp_path):
    path, page = written(SCENARIO), tmp_path / "episode.html"
    whole = json.loads(cosen("trial", path, "--seed", 4, "--json")[1])["rhythms"]["vt"]
    alone = [
        json.loads(cosen("trial", path, "--seed", 4, "--episode", k, "--json")[1]) for k in range(6)
    ]
    assert max(found["therapy_s"] for found in alone) == pytest.approx(
        whole["longest_therapy_s"], abs=1e-3
    )
    paced = next(found["episode"] for found in alone if found["bursts_ms"])
    out = cosen("trial", path, "--seed", 4, "--episode", paced, "--html", page)[1]
    assert "BURST" in out
    assert "burst 1, at a stable cycle" in page.read_text(encoding="utf-8")
    assert "does not change the rhythm" not in page.read_text(encoding="utf-8")
    assert "The virtual patient answers" in page.read_text(encoding="utf-8")


def test_programmings_are_compared_in_the_same_episodes(cosen, written):
    path = written(f"patients = 4\n{VT}bpm = 165\nbefore_s = 20\n{VT}bpm = 215\nbefore_s = 20")
    arms = "--set", "vt_ms=400", "--versus", "vt_ms=320"
    wide, narrow = json.loads(cosen("trial", path, *arms, "--json")[1])["programmings"]
    assert (wide["to_treat"]["treated"], narrow["to_treat"]["treated"]) == (8, 4)
    shared, every = (narrow["first_over_this"][row] for row in ("to_treat", "vt"))
    assert (shared["episodes"], shared["treated"]) == (4, 1)
    assert (every["episodes"], every["treated_paired"]["difference"]) == (8, -0.5)


def test_a_row_with_no_events_has_no_interval_of_no_width(cosen, written):
    path = written(f"patients = 3\n{VT}bpm = 215\nbefore_s = 20")
    arms = "--set", "therapy=0", "--versus", "therapy=1"
    row = json.loads(cosen("trial", path, *arms, "--json")[1])["programmings"][1]["first_over_this"]
    assert (row["vt"]["treated"], row["vt"]["treated_interval"]) == (0, None)
    low, high = row["vt"]["treated_paired"]["interval"]
    assert low < high == 1
    assert "0.00" not in cosen("trial", path, *arms)[1]


def test_a_program_and_a_discriminator_reach_the_trial(cosen, written, tmp_path):
    (mine := tmp_path / "my rules.py").write_text("def always(view):\n    return True\n")
    path = written(f"patients = 2\n{VT}bpm = 185\nbefore_s = 20\nseconds = 30")
    arms = ["--set", "program=madit-rit-conventional", "--set", "rule=none"]
    for other in "program=madit-rit-high-rate", f"discriminator={mine}:always":
        arms += ["--versus", other]
    found = json.loads(cosen("trial", path, *arms, "--json")[1])["programmings"]
    rows = [arm["rhythms"]["vt"] for arm in found]
    assert [(row["in_zone"], row["treated"]) for row in rows] == [(2, 2), (0, 0), (2, 0)]


def test_a_delay_spares_vt_that_ends_by_itself(cosen, written):
    path = written(
        f"patients = 3\n{VT}bpm = 215\nbefore_s = 20\nseconds = 18\nends_by_itself = true"
    )
    late = "detect_count=70,vf_count=70,detect_window=80"
    arms = "--set", "rule=none", "--versus", late  # by rate alone, so that only the delay differs
    soon, later = json.loads(cosen("trial", path, *arms, "--json")[1])["programmings"]
    assert (soon["ends_by_itself"]["shocked"], later["ends_by_itself"]["shocked"]) == (3, 0)
    assert soon["ends_by_itself"]["wrong_episodes"] == [0, 1, 2]
    assert later["to_treat"]["episodes"] == later["rhythms"]["vt"]["episodes"] == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "at least one [[episodes]]"),
        ("patients = ", "mine.toml: Invalid value"),
        ("format_version = 3", "format_version 1 to 2, not 3"),
        ("patient_count = 3\n" + VT, "no key 'patient_count'"),
        ("patients = 2.5\n" + VT, "patients must be a whole number"),
        ("patients = 20000\n" + VT, "1 to 10,000 patients"),
        ("patient = 3\n" + VT, "[patient] must be a table"),
        ("[patient]\nqrs_mv = [0, 1]\n" + VT, "qrs_mv cannot be 0"),
        ("[settings]\nvt_ms = 9\n" + VT, "vt_ms cannot be 9"),
        ("[settings]\nvf_ms = 500\n" + VT, "contradict"),
        ("[[episodes]]\nbpm = 100", "[[episodes]] 1: it needs a rhythm"),
        ("[[episodes]]\nrhythm = ['vt']", "no rhythm ['vt']"),
        (VT + "bpm = [200, 150]", "bpm must be a number or [low, high]"),
        (VT + "bpm = nan", "bpm must be a number"),
        (VT + "before_s = 0", "cannot be 0"),
        (VT + "ends_by_itself = 1", "true or false"),
        ("[[episodes]]\nrhythm = 'af'\nends_by_itself = true", "is for vt and vf"),
        ("[settings]\ndevice = 'mine.py:Mine'\n" + VT, "no setting 'device'"),
        (VT + "before = 'vf'", "the rhythm before"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_cause(cosen, written, text, words):
    status, out, err = cosen("trial", written(text))
    assert (status, out) == (2, "")
    assert words in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--episode", 2400], "choose 0 to 2399"),
        (["--html", "x.html"], "--episode"),
        (["--plot", "x.txt"], ".png"),
        (["--patients", 0], "1 to 10,000"),
        (["--versus", "bursts=2"], "no setting 'bursts'"),
        (["--device", "mine.py:Mine"], "there is no file mine.py"),
        (["--device", "mine"], "FILE.py:CLASS"),
        (["--set", "discriminator=math:nothing"], "no function or class 'nothing'"),
        (["missing.toml"], "No such file"),
    ],
)
def test_bad_options_are_refused_before_any_work(cosen, arguments, words):
    status, out, err = cosen("trial", *arguments)
    assert (status, out) == (2, "")
    assert words in err
