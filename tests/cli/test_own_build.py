"""`verify --elf` and `cycles --elf`, on builds that cosen's own platform did not make."""

import hashlib
import json
import struct
import subprocess

import bundle
import numpy as np
import pytest
from cosen import InputError, open_target
from cosen.cycles import tables
from cosen.cycles.meter import MOST, Meter
from cosen.native.build import LIBRARY, ROOT
from cosen.native.settings import resolve
from cosen.targets.arm.image import bench_image
from cosen.targets.firmware import build
from drawn_leads import eventful
from scenarios import FAST_AF, VT

HARNESS = sorted((ROOT / "firmware/bench").glob("*.c"))
LINK = ["-std=c99", "-mthumb", "--specs=nosys.specs", "-I", LIBRARY / "include"]
ECG = ["--fs", 250, "--unit", "mV"]


@pytest.fixture(scope="module")
def builds(tool, tmp_path_factory):
    """The one-file library for an M0 at an STM32's addresses, and the sources for an M4F."""
    folder, gcc = tmp_path_factory.mktemp("own"), tool("arm-none-eabi-gcc")
    bundle.write(folder)
    layout = "-Wl,-Ttext-segment=0x08000000,-Tdata=0x20000000"
    flags = {
        "m0plus": ["-mcpu=cortex-m0", "-Os", layout, "cosen.c"],
        "m4": ["-mcpu=cortex-m4", "-mfloat-abi=hard", "-O2", *LIBRARY.glob("src/*/*.c")],
    }
    for core, own in flags.items():
        subprocess.run([gcc, *LINK, *own, *HARNESS, "-lm", "-o", core], cwd=folder, check=True)
    np.savetxt(folder / "rr.txt", [*FAST_AF, *VT], "%d")
    np.savetxt(folder / "ecg.txt", np.nan_to_num(eventful(250)), "%.3f")
    return folder


@pytest.mark.parametrize("core", ["m0plus", "m4"])
def test_it_is_verified(cosen, builds, core):
    status, out, err = cosen("verify", builds / "ecg.txt", *ECG, "--elf", builds / core, "--json")
    assert status == 0, out + err
    found = json.loads(out)
    assert (found["mismatches"], found["rows"]["lead"] > 150) == (0, True)
    assert found["build"]["elf_sha256"] == hashlib.sha256((builds / core).read_bytes()).hexdigest()
    assert "GCC" in found["build"]["target"]


def test_it_is_that_image_that_runs(cosen, builds, tmp_path):
    """The grid of r for 9 intervals begins at 2.5 ms, and here at 3.5."""
    right, wrong = (struct.pack("<IHH", 15371225, r_half_ms, 10) for r_half_ms in (5, 7))
    (tmp_path / "bad").write_bytes((builds / "m4").read_bytes().replace(right, wrong))
    status, out, _ = cosen("verify", builds / "rr.txt", "--elf", tmp_path / "bad")
    assert (status, "icd9 row" in out) == (1, True)


def test_its_cycles_are_near_those_of_our_own_build(cosen, builds):
    np.savetxt(builds / "few.txt", FAST_AF[:40], "%d")
    for core, share in {"m0plus": 0.5, "m4": 0.1}.items():
        status, out, err = cosen(
            "cycles", builds / "few.txt", "--search", 0, "--elf", builds / core, "--json"
        )
        assert status == 0, err
        report, meter = json.loads(out), Meter(bench_image(core))
        meter.start_beat(resolve())
        ours = meter.count("step_beat", np.array(FAST_AF[:40])).total[:, MOST].mean()
        beat = report[core]["beat"]
        assert beat.get("most", beat)["mean"] == pytest.approx(ours, rel=share)
        assert ("monitor" if core == "m4" else "cosen") in beat["stages"]
        assert (report["elf"]["core"], beat.get("bound")) == (core, None)
    out = tables.render(report, "few")
    assert ("M4 mean" in out, "M0+ mean" in out, "so it has no bound" in out) == (True, False, True)


def test_whole_firmware_runs_in_an_emulator_and_names_its_build(cosen, qemu, builds):
    elf, on = build("microbit"), ["--on", "qemu", "--board", "microbit"]
    status, out, _ = cosen("verify", builds / "rr.txt", "--elf", elf, *on, "--json")
    named = json.loads(out)["build"]["target"]
    assert (status, len(named.partition("+")[2])) == (0, 8)
    assert f"cosen {named} protocol".encode() in elf.read_bytes()
    assert "--on renode" in cosen("verify", builds / "rr.txt", "--elf", elf)[2]
    assert "serial protocol" in cosen("verify", builds / "rr.txt", "--elf", builds / "m4", *on)[2]


@pytest.mark.parametrize(
    ("command", "making", "cause"),
    [
        ("verify", "cp rr.txt", "not a whole ELF"),
        ("verify", "cp /bin/sh", "cosen conformance"),
        ("verify", "arm-none-eabi-strip m4 -o", "no symbols"),
        ("verify", "arm-none-eabi-objcopy -N replay_start m4", "lacks replay_start: link"),
        ("cycles", "arm-none-eabi-objcopy -N bench_run m4", "lacks bench_run: link"),
        ("cycles", "arm-none-eabi-objcopy --discard-all m4", "lacks|local symbols"),
        ("verify", "arm-none-eabi-gcc -c -xc /dev/null -o", "not a linked program"),
    ],
)
def test_what_an_image_lacks_is_named(cosen, builds, tmp_path, command, making, cause):
    subprocess.run([*making.split(), tmp_path / "image"], cwd=builds, check=True)
    status, out, err = cosen(command, builds / "rr.txt", "--elf", tmp_path / "image")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert any(words in err for words in cause.split("|")), err


def test_a_damaged_image_is_read_or_refused(builds, tmp_path):
    """The damage is to the tables, which lie at the file's two ends."""
    whole, rng, refused = (builds / "m0plus").read_bytes(), np.random.default_rng(0), 0
    for trial in range(24):
        damaged = np.frombuffer(whole, np.uint8).copy()
        damaged[rng.integers(-1000, 150, 6)] = rng.integers(0, 256, 6)
        (tmp_path / "image").write_bytes(damaged[: len(whole) if trial % 8 else trial * 999])
        try:
            open_target("unicorn", elf=tmp_path / "image")
        except InputError:
            refused += 1
    assert refused >= 3
