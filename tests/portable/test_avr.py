"""The one-file library on an AVR in simavr, where `int` has 16 bits, gives the host's rows."""

import subprocess
from collections import defaultdict
from pathlib import Path

import cosen
import numpy as np
import pytest
from cosen.ecg.beats import to_microvolts
from cosen.native.settings import resolve, table
from cosen.native.trace import make_trace
from cosen.targets.arm.machine import setting_numbers
from drawn_leads import eventful
from scenarios import FAST_AF, VT

FLAGS = ["-std=c99", "-Wall", "-Wextra", "-Werror"]
FLAGS += ["-Os", "-mcall-prologues", "-ffunction-sections", "-Wl,--gc-sections"]
FLAGS += ["-DCOSEN_PIPELINE_EXTERNAL_LEAD"]
JOB = '.section .progmem.data,"a"\n.global job\njob: .incbin "job.bin"\n.balign 2\n'


@pytest.fixture(scope="module")
def on_avr(tool, large_avr, bundled, tmp_path_factory):
    folder, compiler = tmp_path_factory.mktemp("avr"), [tool("avr-gcc"), *large_avr.flags]
    sources = [bundled / "cosen.c", Path(__file__).with_name("avr_replay.c")]
    subprocess.run([*compiler, *FLAGS, "-I", bundled, "-c", *sources], cwd=folder, check=True)
    (folder / "job.S").write_text(JOB)

    def run(settings, fs_hz, values):
        words = [*setting_numbers(resolve(settings)), fs_hz, len(values)]
        (folder / "job.bin").write_bytes(np.array(words, "<i4").tobytes() + values.tobytes())
        link = [*compiler, *FLAGS, "job.S", "cosen.o", "avr_replay.o", "-o", "job.elf"]
        subprocess.run(link, cwd=folder, check=True)
        fields = defaultdict(list)
        for line in large_avr.run(folder / "job.elf"):
            kind, value = (int(number, 16) for number in line.split("="))
            fields[kind].append(value - (value >> 63 << 64))
        return make_trace(fields)

    return run


def assert_same(ours, theirs):
    for kind, rows in sorted(theirs.items(), key=lambda item: item[0] != "sensed"):
        assert ours[kind].tolist() == rows.tolist(), kind


def compare_intervals(on_avr, x, settings, noisy_at=()):
    noisy = np.isin(np.arange(len(x)), noisy_at)
    host = cosen.open_target().run(x, settings, noisy=noisy)
    assert_same(on_avr(settings, 0, (np.array(x) + (noisy << 31)).astype("<u4")), host)
    return host


def mixed_rhythms():
    """From VF to a slow, irregular rhythm, with a pause that closes an hour."""
    rng = np.random.default_rng(0)
    stretches = [(780, 820, 75), (400, 1300, 90), (4_000_000, 4_000_001, 1), (1200, 3000, 70)]
    return np.concatenate([rng.integers(*s) for s in [*stretches, (110, 260, 40), (790, 810, 24)]])


@pytest.mark.parametrize("detector", cosen.DETECTORS)
def test_every_detector(on_avr, detector):
    settings = {"detector": detector, "therapy": 0, "trace": detector in ("custom", "combined16")}
    host = compare_intervals(on_avr, mixed_rhythms(), settings, noisy_at=[260])
    assert {cosen.Label.AF, cosen.Label.NOT_AF} <= set(host["labels"]["label"].tolist())


@pytest.mark.parametrize("rule", table()["rule"].choices)
def test_the_icd(on_avr, rule):
    settings = {"rule": rule, "detector": "icd9", "trace": rule == "context"}
    host = compare_intervals(on_avr, [*FAST_AF, *VT], settings)
    kinds = {event.kind for event in cosen.icd.events(host, rule)}
    assert "shock" in kinds
    assert ("veto" in kinds) == (rule not in ("none", "onset"))  # this AF speeds up suddenly


def test_every_switch_turned_over(on_avr):
    """Whatever is off by default is on here: the trend, the hourly mode and the rest."""
    switches = [
        name for name, s in table().items() if s.most == 1 and not s.number(resolve()[name])
    ]
    settings = dict.fromkeys(switches, 1) | {"trace": 0, "flutter": 0}  # which needs the monitor
    host = compare_intervals(
        on_avr, [*VT, *np.random.default_rng(1).integers(2400, 3000, 260)], settings
    )
    assert len(host["trend"])


def test_flutter(on_avr):
    compare_intervals(on_avr, mixed_rhythms(), {"flutter": 1, "therapy": 0})


@pytest.mark.parametrize(("fs_hz", "gain"), [(150, 1), (128, -25)])
def test_the_ecg_chain(on_avr, fs_hz, gain):
    """The second lead is upside down, and so large that it clips."""
    samples_uv, settings = to_microvolts(eventful(fs_hz, gain)), {"trace": 1}
    host = cosen.open_target().run_samples(samples_uv, fs_hz, settings)
    assert "shock" in {event.kind for event in cosen.icd.events(host)}
    assert_same(on_avr(settings, fs_hz, samples_uv), host)
