"""The README's headline figures, and the whole ECG chain on each target."""

import re
import subprocess

import cosen
import pytest
from cosen.evaluation.ecg import shocks
from cosen.evaluation.ecg.shocks import records
from cosen.native.build import LIBRARY, ROOT
from drawn_leads import eventful


def test_the_headline_figures(data):
    """No row fails more often than the manual's table says, which lists them in this order."""
    for name in records.SETS:
        data(name)
    page = (ROOT / "docs/evidence/icd.md").read_text().replace(",", "")
    stated = dict(zip(shocks.ROWS, re.findall(r"\| \*\*(\d+) of (\d+)\*\* \|", page), strict=True))
    found = shocks.evaluate(cross_validated=True)
    (arm,) = found["arms"]
    rows = arm["rows"]
    if (rows["clean"]["cases"], rows["icu"]["cases"]) != (43, 340):
        pytest.skip("the figures are for the records that docs/guide/data.md lists")
    for name, (failed, cases) in stated.items():
        assert rows[name]["failed"] / rows[name]["cases"] <= int(failed) / int(cases), name
    assert all(kind["failed"] <= 0.15 * kind["cases"] for kind in rows["faults"]["kinds"].values())
    assert rows["clean"]["median_shock_s"] < 14.6
    assert arm["sudden_deaths"] == {"records": 10, "withheld": 0}
    assert found["beats"]["nstdb"]["sensitivity"] > 0.955
    assert found["beats"]["nstdb"]["ppv"] > 0.88
    assert found["beats"]["nstdb"]["af_share"] < 0.005


@pytest.mark.parametrize("board", ["microbit", "nucleo_f401re"])
@pytest.mark.parametrize("on", ["unicorn", "qemu"])
def test_every_target_senses_and_decides_as_the_reference(qemu, on, board):
    with cosen.open_target(on, board) as target:
        result = cosen.verify(cosen.ecg.from_samples(eventful(250), 250), target=target)
    assert result.differences == []
    assert min(result.rows["lead"], result.rows["sensed"]) > 200


def test_a_program_with_only_intervals_links_nothing_of_the_waveform(tool, tmp_path):
    sources = [ROOT / "examples/library/src/main.c", *LIBRARY.glob("src/*/*.c")]
    flags = ["-mthumb", "-mcpu=cortex-m0plus", "-O1", "-ffunction-sections", "-fdata-sections"]
    flags += ["-Wl,--gc-sections", "--specs=nosys.specs", f"-I{LIBRARY / 'include'}"]
    subprocess.run([tool("arm-none-eabi-gcc"), *flags, *sources], cwd=tmp_path, check=True)
    names = subprocess.check_output([tool("arm-none-eabi-nm"), tmp_path / "a.out"], text=True)
    assert "cosen_pipeline_init" in names
    for part in ("sense_", "envelope", "shape", "waveform", "vf_", "labeller", "lead"):
        assert f"cosen_{part}" not in names
