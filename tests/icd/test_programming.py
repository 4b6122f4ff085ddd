"""Zones, delays, the classic discriminators, named programmings, and your own discriminator."""

import cosen
import numpy as np
import pytest
from click.testing import CliRunner
from cosen import heart, icd
from cosen.cli.main import cli
from cosen.heart import loop
from cosen.native.settings import caution, resolve
from ecg_leads import NO_P, fibrillation, lead
from ecg_leads import steady as beats_s
from hypothesis import given, settings
from hypothesis import strategies as st
from icd_bench import fast_af, histories, sinus, steady

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
THERAPIES = ("atp", "shock", "monitor")
WORKOUT = np.rint(np.interp(np.arange(2000), [0, 900, 1300, 2000], [750, 310, 310, 700]))


def after_sinus(cycle_ms, seconds):
    return np.concatenate([sinus(), np.full(1000 * seconds // cycle_ms, cycle_ms)])


def story(x, *arguments, **changes):
    return [(e.kind, e.reason) for e in icd.simulate(x, *arguments, **changes)]


def first(x, kind, **changes):
    return next((e for e in icd.simulate(x, **changes) if e.kind == kind), None)


@st.composite
def zoned(draw):
    window = draw(st.sampled_from([10, 24]))
    found = {"detect_window": window, "vf_ms": draw(st.integers(200, 300)), "vt_ms": 340}
    found |= {"slow_vt_ms": draw(st.sampled_from([0, 420])), "atp_bursts": draw(st.integers(0, 2))}
    found |= {"rule": draw(st.sampled_from(icd.RULES)), "timeout_s": 40}
    found |= {"stability_ms": draw(st.integers(0, 90)), "sudden_percent": draw(st.integers(0, 99))}
    for name in ("slow_vt_count", "detect_count", "vf_count"):
        found[name] = draw(st.integers(6, window))
    monitored = draw(st.sampled_from([0, 0, 1, 2, 3]))
    for place, zone in enumerate(("slow_vt", "vt", "vf")):
        found[f"{zone}_delay_ms"] = draw(st.sampled_from([0, 1000, 9000]))
        found[f"{zone}_therapy"] = THERAPIES[2 if place < monitored else draw(st.integers(0, 1))]
        found[f"{zone}_discriminators"] = draw(st.integers(0, 1))
    return found


@settings(max_examples=120)
@given(histories(), zoned())
def test_the_reference_agrees_on_any_zones(x, changes):
    assert cosen.verify(np.maximum(x, 1), detector="icd9", **changes).differences == []


@settings(max_examples=60)
@given(histories(), zoned(), st.integers(150, 199))
def test_vf_is_shocked_in_the_programmed_time_unless_every_zone_only_monitors(x, changes, cycle_ms):
    x = np.concatenate([np.maximum(x, 1), np.full(30, 1000), np.full(200, cycle_ms)])
    onset_ms, events = x[:-200].sum(), icd.simulate(x, **changes)
    shocks_ms = [e.time_ms - onset_ms for e in events if e.kind == "shock" and e.time_ms > onset_ms]
    if changes["vf_therapy"] == "monitor":
        assert {e.kind for e in events} == {"monitor"}
    else:
        assert shocks_ms[0] <= cycle_ms * (changes["vf_count"] + 9) + changes["vf_delay_ms"] + 5000


@pytest.mark.parametrize(
    ("program", "bpm", "zone", "delay_s"),
    [
        ("madit-rit-conventional", 180, "vt", 2.5),
        ("madit-rit-conventional", 210, "vf", 1),
        ("madit-rit-high-rate", 210, "vf", 2.5),
        ("madit-rit-delayed", 180, "slow_vt", 60),
        ("madit-rit-delayed", 210, "vt", 12),
        ("madit-rit-delayed", 260, "vf", 2.5),
    ],
)
def test_each_arm_of_madit_rit_waits_as_published(program, bpm, zone, delay_s):
    cycle_ms = 60_000 // bpm
    event = first(after_sinus(cycle_ms, 90), "detect", program=program)
    assert event.zone == zone
    assert 0 <= event.time_ms - sinus().sum() - 8 * cycle_ms - 1000 * delay_s < cycle_ms
    assert story(after_sinus(60_000 // 165, 90), program=program) == []


def test_a_monitor_only_zone_tells_once_and_still_treats_what_speeds_up():
    x = after_sinus(333, 60)
    assert story(x, program="madit-rit-high-rate") == [("monitor", "rate")]
    faster = np.append(x, np.full(60, 230))
    assert [kind for kind, _ in story(faster, program="madit-rit-high-rate")][:4] == [
        "monitor",
        "detect",
        "charge",
        "shock",
    ]


def test_a_delay_spares_vt_that_ends_by_itself_and_outlasts_missed_beats():
    brief = np.concatenate([after_sinus(285, 10), sinus(), np.full(35, 285)])
    assert story(brief, program="madit-rit-delayed") == []
    assert first(brief, "shock", program="madit-rit-conventional")
    undersensed = np.concatenate([sinus(), np.full(8, 285), np.tile([285, 285, 570], 15)])
    assert first(undersensed, "detect", program="madit-rit-delayed")


def test_each_zone_has_its_own_therapy_and_discriminators():
    vt = after_sinus(300, 20)
    assert story(vt, atp_bursts=1)[1][0] == "burst"
    assert story(vt, atp_bursts=1, vt_therapy="shock")[1][0] == "charge"
    assert story(vt, program="advance-iii")[1:3] == [
        ("charge", "no_af_before"),
        ("burst", "charging"),
    ]
    assert story(fast_af())[1] == ("veto", "af")
    assert story(fast_af(), vt_discriminators="off")[1] == ("charge", "rate_only")


def test_onset_spares_a_workout_and_stability_spares_af():
    def spared(x, rule, **changes):
        found = story(x, rule, timeout_s=600, **changes)
        assert found[0] == ("detect", "rate")
        return "charge" not in dict(found)

    unsteady = np.append(sinus(), np.tile([270, 315, 290], 30))
    cases = WORKOUT, unsteady, after_sinus(300, 30)
    assert [spared(x, "none") for x in cases] == [False, False, False]
    assert [spared(x, "onset") for x in cases] == [True, False, False]
    assert [spared(x, "stability") for x in cases] == [False, True, False]
    assert [spared(x, "onset_stability") for x in cases] == [True, True, False]
    assert not spared(unsteady, "stability", stability_ms=50)
    assert spared(after_sinus(300, 30), "onset", sudden_percent=30)
    assert not spared(steady(300, 99), "onset")  # an onset that was not seen is not called gradual
    assert not spared(np.append(WORKOUT[:950], np.full(60, 245)), "onset")


def test_rule_none_ignores_the_waveform_too():
    svt = cosen.ecg.from_samples(
        np.append(lead(beats_s(40)), lead(beats_s(99, 0.3), waves=NO_P)), 250
    )
    assert story(svt)[1] == ("veto", "own_shape")
    assert story(svt, "none")[1:3] == [("charge", "rate_only"), ("shock", "confirmed")]


def test_a_file_is_a_program_and_other_settings_apply_on_top(tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text('program = "madit-rit-high-rate"\nvf_ms = 280\n', encoding="utf-16")
    found = resolve({"vf_delay_ms": 4000, "program": file})
    assert [found[name] for name in ("rule", "vf_ms", "vf_delay_ms")] == ["none", 280, 4000]
    x = after_sinus(270, 20)
    assert ("charge", "rate_only") in story(x, program=file)
    assert ("charge", "no_af_before") in story(x, "context", program=file)
    for text, words in [
        ("vt_ms = ", "no TOML file"),
        ("# a failed export", "holds no settings"),
        ("format_version = 2", "format_version 2"),
        ("vt = 400", "no setting 'vt'"),
        ("vt_ms = [1]", "vt_ms cannot be"),
        ('program = "mine.toml"', "can build only on"),
        ('vf_therapy = "monitor"', "slower than a monitor-only"),
        ("slow_vt_ms = 300", "must exceed vt_ms"),
    ]:
        file.write_text(text)
        with pytest.raises(cosen.InputError, match=words):
            icd.simulate(x, program=file)
    with pytest.raises(cosen.InputError, match="choose advance-iii, madit"):
        icd.simulate(x, program="madit")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"detect_count": 40, "vf_count": 40}, "no room for that in detect_window"),
        ({"vt_therapy": "monitor", "vf_therapy": "monitor"}, "never treated"),
        ({"vt_therapy": "monitor", "vf_ms": 200}, "above 250 bpm"),
        ({"vt_delay_ms": 60_000, "vf_delay_ms": 30_000}, "over 30 s"),
        ({"redetect_count": 16}, "survives a shock"),
    ],
)
def test_a_programming_that_would_rarely_treat_vf_gets_a_warning(changes, words):
    with pytest.warns(UserWarning, match=words):
        icd.simulate(sinus(), **changes)
    assert not any(caution({"program": name}) for name in (None, *icd.PROGRAMS))


def test_the_command_warns_once_and_says_when_therapy_is_off(tmp_path):
    np.savetxt(tmp_path / "vt.txt", after_sinus(300, 20), "%d")

    def run(*words):
        return CliRunner().invoke(
            cli, ["icd", str(tmp_path / "vt.txt"), *(f"--set={w}" for w in words)]
        )

    assert run("detect_count=40", "vf_count=40").stderr.count("VF will often go undetected") == 1
    assert "therapy is off" in run("therapy=0").stdout
    assert "no tachycardia was detected" not in run("therapy=0").stdout
    assert "up to 352 ms for 60 s; at 8 of 10" in run("program=madit-rit-delayed").stdout


def test_your_discriminator_decides_within_the_guards():
    views = []

    def always(view):
        views.append(view)
        return True

    assert story(after_sinus(300, 30), discriminator=always)[1:] == [("veto", "custom_withholds")]
    assert (views[-1].intervals_ms.tolist(), views[-1].samples_mv) == ([300] * 80, None)
    assert (views[-1].reason, views[-1].withholds) == ("no_af_before", False)
    assert ("charge", "timeout") in story(after_sinus(300, 30), discriminator=always, timeout_s=9)
    assert ("charge", "ceiling") in story(after_sinus(250, 30), discriminator=always)
    assert ("charge", "custom_passes") in story(fast_af(), discriminator=lambda view: False)
    assert icd.withhold(after_sinus(300, 30), discriminator=always)[-1]

    x = np.concatenate(
        [lead(beats_s(40)), lead(beats_s(99, 0.3), waves=NO_P), fibrillation(20, hz=3.6)]
    )
    views.clear()
    assert ("shock", "confirmed") in story(cosen.ecg.from_samples(x, 250), discriminator=always)
    view = views[30]
    assert (view.evidence, view.matches, view.fs_hz, len(view.samples_mv)) == (
        "own_shape",
        8,
        125,
        512,
    )
    assert np.count_nonzero(np.diff((view.samples_mv > 0.6).astype(int)) == 1) in (13, 14)


def test_a_discriminators_error_reaches_the_caller():
    story_ = [heart.Stretch("sinus", 20), heart.Stretch("svt", 30, 200)]
    with pytest.raises(ZeroDivisionError):
        icd.simulate(after_sinus(300, 30), discriminator=lambda view: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        loop.run(heart.Heart(heart.Patient(), story_, seed=1), discriminator=lambda view: 1 / 0)
    with pytest.raises(cosen.InputError, match="True or False, not None"):
        icd.simulate(after_sinus(300, 30), discriminator=lambda view: None)
    with pytest.raises(cosen.InputError, match="a function of one view"):
        icd.simulate(sinus(), discriminator="mine")
