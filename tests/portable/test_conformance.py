"""`cosen conformance`: its self-test passes on each kind of machine, and finds planted faults."""

import json
import re
import shutil
import subprocess

import pytest
from click.testing import CliRunner
from cosen.cli.main import cli
from cosen.errors import InputError, SetupError
from cosen.evaluation import conformance
from cosen.native import ffi

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
LEAN = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-ffunction-sections", "-fdata-sections"]
LEAN += ["-Wl,--gc-sections"]
SOURCES = ["cosen.c", "selftest.c", "vectors.c"]


def written(folder, *options):
    result = CliRunner().invoke(cli, ["conformance", str(folder), *options], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return folder


def run(folder, *command):
    return subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600
    )


def build(folder, *command):
    done = run(folder, *command)
    assert done.returncode == 0, done.stderr


def assert_passed(lines, folder):
    count = len(json.loads((folder / "vectors.json").read_text())["vectors"])
    assert sum(line.startswith("ok ") for line in lines) == count > 0, lines
    assert lines[-1].startswith(f"PASSED: {count} of {count} ")


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return written(tmp_path_factory.mktemp("conformance") / "a new/folder")


@pytest.fixture
def folder(whole, tmp_path):
    return shutil.copytree(whole, tmp_path / "copy")


def test_it_passes_on_this_computer(folder, tool):
    build(folder, tool("cc"), *STRICT, *folder.glob("*.c"), "-o", "selftest")
    done = run(folder, "./selftest")
    assert done.returncode == 0, done.stdout
    assert_passed(done.stdout.splitlines(), folder)


def test_the_vectors_reach_every_detector_and_decision_and_both_sides_of_each_threshold(whole):
    found = json.loads((whole / "vectors.json").read_text())
    vectors = {vector["name"]: vector["expected"] for vector in found["vectors"]}

    def column(name, kind, field):
        place = found["fields"][kind].index(field)
        chosen = (rows.get(kind, ()) for each, rows in vectors.items() if each.startswith(name))
        return [row[place] for rows in chosen for row in rows]

    assert [name for name, rows in vectors.items() if not any(rows.values())] == []
    assert set(column("icd/", "icd", "kind")) == set(ffi.typeof("cosen_icd_kind_t").elements)
    assert {0, 1, 2, 3} <= set(column("ecg/", "icd", "kind"))  # detect, veto, charge and shock
    assert {0, 1, 2} <= set(column("ecg/", "alert", "kind"))  # AF, asystole and lead-off
    for name in (name for name in vectors if name.startswith("detectors/") and "'" not in name):
        assert {0, 1} <= set(column(name, "labels", "label")), name
    for profile in ("holter12", "icd9", "custom"):
        name = f"entropy/{profile} at its threshold"
        assert len(set(column(name, profile, "value_q12"))) == 1
        assert column(name, profile, "is_af") == [0] * 6 + [1] * 6


@pytest.mark.parametrize(
    ("right", "wrong", "vector", "field"),
    [
        # The threshold of 9 intervals moves by 2 parts in 100,000.
        (r"4629724U(.*?)1293619289U", r"4629824U\g<1>1293647230U", "entropy/icd9", "is_af"),
        (r"(cosen_monitor_gain\[\w+\] = \{.*?) 42U", r"\1 43U", "detectors/the monitor", "score"),
        (r"194922U", "294922U", "detectors/sampen16", "count"),
        (r"(#define COSEN_HOUR_MS .*?)3600000", r"\g<1>3600001", "burden/", r"\w+_ms"),
        (r"(\(count >)=( zone->count\))", r"\1\2", "icd/VT is shocked", "time_ms"),
        (r"biased_q12 - 0x10000", "biased_q12 - 0xFFFF", "trend/", "apen_q12"),
        (r"\*area = spill \* level_uv", "*area = 0U", "ecg/", r"\w+"),
        (r"(classifier_output_biases\[\] = \{\s*)", r"\g<1>4096 + ", "ecg/", r"\w+"),
    ],
    ids=["entropy", "monitor", "sixteen", "burden", "icd", "trend", "sensing", "classifier"],
)
def test_a_planted_fault_is_named(folder, tool, right, wrong, vector, field):
    planted = 0
    for file in (folder / "cosen.c", folder / "cosen.h"):
        text, count = re.subn(right, wrong, file.read_text(), count=1, flags=re.S)
        file.write_text(text)
        planted += count
    assert planted == 1
    build(folder, tool("cc"), "-std=c99", *folder.glob("*.c"), "-o", "selftest")
    done = run(folder, "./selftest")
    assert (done.returncode, done.stdout.splitlines()[-1][:7]) == (1, "FAILED:")
    said = rf"^MISMATCH {vector}.*: \w+\[\d+\]\.{field} is (-?\d+), expected (?!\1$)-?\d+$"
    assert re.search(said, done.stdout, re.M), done.stdout


def test_a_row_that_never_comes_is_a_mismatch(folder, tool):
    source = folder / "selftest.c"
    source.write_text(re.sub(r"cosen_recorder_finish\(.*;", "", source.read_text()))
    build(folder, tool("cc"), "-std=c99", *folder.glob("*.c"), "-o", "selftest")
    done = run(folder, "./selftest")
    assert (done.returncode, "number of burden rows is 0, expected 1" in done.stdout) == (1, True)


def on_cortex_m(folder, tool, machine, *flags):
    link = ["-nostartfiles", "-T", "ports/cortex_m.ld", "ports/cortex_m.c", "-o", "selftest.elf"]
    build(folder, tool("arm-none-eabi-gcc"), *LEAN, "-mthumb", *flags, *SOURCES, *link)
    quiet = ["-display", "none", "-monitor", "none", "-serial", "none", "-nic", "none"]
    qemu = [tool("qemu-system-arm"), "-M", machine, *quiet, "-semihosting"]
    done = run(folder, *qemu, "-kernel", "selftest.elf")
    assert done.returncode == 0, done.stderr
    assert_passed(done.stderr.splitlines(), folder)


@pytest.mark.parametrize(
    ("machine", "flags"),
    [
        ("microbit", "-mcpu=cortex-m0 -Os -DCOSEN_PIPELINE_EXTERNAL_LEAD"),
        ("netduinoplus2", "-mcpu=cortex-m4 -mfloat-abi=hard -O2 -Wl,--defsym=RAM_KB=64"),
    ],
)
def test_it_passes_on_cortex_m(folder, tool, machine, flags):
    on_cortex_m(folder, tool, machine, *flags.split())


def test_the_small_set_passes_in_64_kb_of_flash_and_8_of_ram(tmp_path, tool):
    flags = ["-mcpu=cortex-m0", "-Os", "-DCOSEN_PIPELINE_EXTERNAL_LEAD"]
    part = "-Wl,--defsym=FLASH_KB=64,--defsym=RAM_KB=8"
    on_cortex_m(written(tmp_path, "--small"), tool, "microbit", *flags, part)


def test_it_passes_on_an_avr(folder, tool, large_avr):
    flags = [*LEAN, *large_avr.flags, "-Os", "-mcall-prologues"]
    build(folder, tool("avr-gcc"), *flags, *SOURCES, "ports/avr.c", "-o", "selftest.elf")
    lines = large_avr.run(folder / "selftest.elf")
    assert lines[0].endswith("an int of 16 bits")
    assert_passed(lines, folder)


def test_a_users_own_file_is_not_replaced(tmp_path):
    (tmp_path / "main.c").write_text("mine")
    with pytest.raises(InputError, match=r"already has a main\.c"):
        conformance.write(tmp_path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("main.c", "mine")]


def test_an_extension_that_is_older_than_the_c_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(conformance, "library_digest", lambda: "00000000")
    with pytest.raises(SetupError, match="has changed since it was compiled"):
        conformance.write(tmp_path)
