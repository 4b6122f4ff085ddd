"""Devices that are not cosen: a Python class, and firmware in Renode."""

import shutil
import subprocess

import numpy as np
import pytest
from cosen.errors import InputError
from cosen.heart import Heart, Patient, Stretch, own, scenario, trial
from cosen.heart.summary import summarise
from cosen.native.build import ROOT
from cosen.report.trial import describe

EXAMPLE = ROOT / "examples" / "rate_only"
RATE_ONLY = f"{EXAMPLE}/rate_only.py:RateOnly"
#: The example's firmware, which goes wrong at 3 s in the way that `vt_ms` picks.
SPINS, RESETS, LEAPS, SKIPS_ALIVE = 401, 402, 403, 404
FAULTS = f"""
        if (icd.now_ms == 3000U) {{
            while (programmed_vt_ms == {SPINS}) {{}}
            if (programmed_vt_ms == {RESETS}) {{ REGISTER(0xE000ED0CU) = 0x05FA0004U; }}
            if (programmed_vt_ms == {LEAPS}) {{ ((void (*)(void))0x30000001U)(); }}
        }}
        GPIOA_MODER |= 1U << 10;
        GPIOA_ODR = (programmed_vt_ms == {SKIPS_ALIVE} ? 0U : (icd.now_ms / 16U) & 32U) | step("""


def heart(rhythm, bpm):
    story = [Stretch("sinus", 4), Stretch(rhythm, 20, bpm, pacing_ends=True), Stretch("sinus", 2)]
    return Heart(Patient(seed=3, shock_success=1), story, seed=1)


class Scripted:
    """It paces three times fast and once alone, and then shocks."""

    def __init__(self, fs_hz, shock_ms=9000):
        self.samples = []
        self.plan = {1000: "pace", 1300: "pace", 1600: "pace", 3000: "pace", shock_ms: "shock"}

    def step(self, sample_mv):
        self.samples.append(sample_mv)
        return self.plan.get(4 * (len(self.samples) - 1))


def test_a_class_sees_each_sample_once_with_the_effect_of_its_own_therapy():
    made = []

    def make(fs_hz, shock_ms):
        made.append(Scripted(fs_hz, shock_ms))
        return made[-1]

    done = own.treat(heart("vf", 300), own.load(make), {"shock_ms": 8000, "atp_bursts": 2})
    assert (done.bursts_ms, done.backup_ms, done.shocks_ms) == ([1001, 1301, 1601], [3001], [8001])
    assert done.heart.spans[-1].cause == "shock"
    assert made[0].samples == pytest.approx(done.heart.ecg_mv())


@pytest.mark.parametrize(
    ("device", "error", "words"),
    [
        (lambda: None, InputError, "must take the sampling rate"),
        (lambda fs_hz: object(), InputError, "no method step"),
        (lambda fs_hz: type("", (), {"step": lambda *_: True})(), InputError, "returned True"),
        (lambda fs_hz: type("", (), {"step": lambda *_: 1 / 0})(), ZeroDivisionError, "by zero"),
    ],
)
def test_a_wrong_class_reaches_its_author(device, error, words):
    with pytest.raises(error, match=words):
        own.treat(heart("vf", 300), own.load(device), {})


@pytest.fixture
def copied(tmp_path):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    (tmp_path / "firmware.elf").write_bytes(b"\x7fELF")
    return tmp_path


def edited(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))
    return file


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format_version = 1", "format_version = 2", "format_version 1, not 2"),
        ('"board.repl"', '"other.repl"', "there is no file"),
        ('"firmware.elf"', '"firmware.c"', "is not an ELF file"),
        ("gain = 200", "", r"\[adc\] needs gain"),
        ("gain = 200", "gain = nan", r"\[adc\] needs gain"),
        ("channel = 0", "chanel = 0", "no key 'chanel'"),
        ("shock = {", "# {", r"\[pins\] needs shock"),
        ("pin = 6", "pin = 6.5", r"\[pins\] pace needs pin"),
        ("commands = [", "commands = [1, ", "commands must be a list of lines"),
    ],
)
def test_a_wrong_description_names_its_file_and_its_cause(copied, old, new, words):
    with pytest.raises(InputError, match=f"device.toml: .*{words}"):
        own.load(edited(copied / "device.toml", old, new))


@pytest.fixture(scope="module")
def built(renode, tool, tmp_path_factory):
    folder = tmp_path_factory.mktemp("own") / 'a "folder"; of mine'
    shutil.copytree(EXAMPLE, folder)
    edited(folder / "firmware.c", "\n        GPIOA_ODR = step(", FAULTS)
    edited(folder / "device.toml", "[pins]", '[pins]\nalive = { port = "gpioA", pin = 5 }')
    edited(folder / "device.toml", "[adc]", "hang_s = 1\n[adc]")
    subprocess.run([tool("make"), "-B"], cwd=folder, check=True)
    return folder


@pytest.fixture(scope="module")
def firmware(built):
    with own.opened([{"device": built / "device.toml"}]) as (arm,):
        yield arm["device"]


@pytest.mark.parametrize(
    ("rhythm", "bpm", "ended_by"), [("vt", 170, "burst"), ("vf", 280, "shock")]
)
def test_the_firmware_treats_as_its_twin_in_python_does(firmware, rhythm, bpm, ended_by):
    runs = [
        own.treat(heart(rhythm, bpm), d, {"vt_ms": 400}) for d in (firmware, own.load(RATE_ONLY))
    ]
    assert [(done.heart.spans[-1].cause, done.failure) for done in runs] == [(ended_by, None)] * 2
    ours, theirs = (done.bursts_ms + done.shocks_ms for done in runs)
    assert ours[0] == pytest.approx(theirs[0], abs=40)


def test_a_recording_reaches_the_adc_at_its_own_rate(firmware):
    seconds = np.arange(12 * 360) / 360
    beats_mv = np.exp(-(((seconds % 0.2 - 0.1) / 0.015) ** 2))
    given = firmware.run(own.RecordedLead(beats_mv, 360), {})
    assert given.shocks_ms == [pytest.approx(100 + 18 * 200 + 5000, abs=40)]


def test_a_hang_or_a_reset_is_reported_and_the_trial_goes_on(firmware):
    vf = scenario.Kind("vf", ranges={"before_s": (4, 4), "seconds": (14, 14), "bpm": (280, 280)})
    brief = scenario.Scenario("brief", 1, (vf,), {"qrs_mv": (1.5, 1.5), "shock_success": (1, 1)})
    faults = SPINS, RESETS, LEAPS, SKIPS_ALIVE, 400
    done = trial.run(brief, 0, {str(each): {"device": firmware, "vt_ms": each} for each in faults})
    spins, resets, leaps, silent, sound = (found[0] for found in done.outcomes.values())
    assert spins.failure.startswith("hang at 2.")
    assert resets.failure.startswith("reset at 3.0 s, and ")
    assert leaps.failure == "hang: its processor aborted at 3.0 s"
    assert silent.failure == "hang at 0.0 s: its alive pin stopped changing"
    assert (sound.failure, sound.treated, spins.treated) == (None, True, False)
    assert "--episode 0: reset at 3.0 s" in describe(summarise(done))


def test_a_description_that_does_not_fit_the_platform_is_refused(built):
    wrong = shutil.copy(built / "device.toml", built / "wrong.toml")
    device = own.load(edited(wrong, '"gpioA", pin = 1', '"gpioB", pin = 1'))
    with pytest.raises(InputError, match=r"wrong\.toml: the platform has no peripheral gpioB"):
        device.run(own.RecordedLead(np.zeros(250), 250), {})
