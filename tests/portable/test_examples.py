"""The examples, built as another project would build them."""

import os
import shutil
import subprocess
import sys

import cosen
import pytest
from cosen.ecg.beats import to_microvolts
from cosen.targets.firmware import OFFLINE, project
from drawn_leads import eventful


@pytest.fixture
def example(tmp_path):
    for part in ("examples", "firmware"):
        shutil.copytree(project() / part, tmp_path / part, ignore=shutil.ignore_patterns(".pio"))
    return tmp_path / "examples" / "library"


def test_with_cmake(example, tool):
    subprocess.run([tool("cmake"), "-B", "build"], cwd=example, check=True)
    subprocess.run([tool("cmake"), "--build", "build"], cwd=example, check=True)
    x = [800 if beat < 150 else 400 + beat * beat * 37 % 601 for beat in range(250)]
    percent = int(100 * cosen.analyze(x).af_burden)
    assert 0 < percent < 100
    assert subprocess.call([example / "build" / "burden"]) == percent


def test_with_lib_deps(example, tool):
    tool("arm-none-eabi-gcc")
    command = [sys.executable, "-m", "platformio", "run"]
    subprocess.run(command, cwd=example, env=os.environ | OFFLINE, check=True)
    elf = example / ".pio/build/example/firmware.elf"
    symbols = subprocess.check_output([tool("arm-none-eabi-nm"), elf], text=True).split()
    assert "cosen_pipeline_intervals" in symbols
    # What is not added is not linked.
    assert [s for s in symbols if s.startswith(("cosen_log_", "cosen_icd_s", "cosen_lead"))] == []


def test_the_ecg_example_with_an_installed_library(example, tool):
    folder, installed = example.with_name("ecg"), example.parents[1] / "installed"
    for arguments in (
        ["-S", "../../firmware/lib/cosen", "-B", "library"],
        ["--build", "library"],
        ["--install", "library", "--prefix", installed],
        ["-E", "rm", "-r", "../../firmware", "library"],  # only what was installed is left
        ["-B", "build", f"-DCMAKE_PREFIX_PATH={installed}"],
        ["--build", "build"],
    ):
        subprocess.run([tool("cmake"), *arguments], cwd=folder, check=True)
    lead_mv = eventful(250)
    samples = "\n".join(map(str, to_microvolts(lead_mv)))
    lines = subprocess.check_output([folder / "build/ecg"], input=samples, text=True).splitlines()
    times_ms = cosen.ecg.sense(lead_mv, 250).times_ms
    assert [line for line in lines if "beat" in line] == [f"beat at {t} ms" for t in times_ms]
    events = cosen.icd.simulate(cosen.ecg.from_samples(lead_mv, 250))
    assert lines.count("shock") == sum(event.kind == "shock" for event in events) > 0
    assert lines[-1].startswith("AF in ")
