"""The suite must notice a fault that is planted in the C library."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import sanitize
from cosen.native.build import LIBRARY

FAULTS = {
    "<= for <": ("pairs.h", "return (r_half_ms + 1U) >> 1U;", "return (r_half_ms + 2U) >> 1U;"),
    "B over N intervals": (
        "slider.c",
        "        adjust_r(slider);\n",
        "        adjust_r(slider);\n"
        "        const uint32_t last = slider->profile->length - 1U;\n"
        "        for (uint32_t i = 0U; i < last; i++) {\n"
        "            uint32_t d = distance_ms(slider->window_ms[i], slider->window_ms[last]);\n"
        "            slider->tally += (2U * d) < slider->r_half_ms;\n"
        "        }\n",
    ),
    "the sign of ln 2r": (
        "entropy.c",
        "cosen_ln_q12(numerator(estimate), denominator(estimate))",
        "cosen_ln_q12(estimate->b * estimate->length, denominator(estimate) * estimate->r_half_ms)",
    ),
}


@pytest.mark.skipif(sys.platform != "linux", reason="links the extension with GCC's flags")
@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_fails_the_equivalence_tests(fault, tool, tmp_path):
    tool("gcc")
    library = shutil.copytree(LIBRARY, tmp_path / "library")
    name, right, wrong = FAULTS[fault]
    (source,) = library.glob(f"src/*/{name}")
    assert source.read_text().count(right) == 1
    source.write_text(source.read_text().replace(right, wrong))
    sanitize.compile_glue(tmp_path)
    sanitize.compile_library(tmp_path, (), library)  # not optimised, which is much quicker

    tests = f"{Path(__file__).with_name('test_windows.py')}::test_long_random_series_agree"
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-x", "-p", "no:cacheprovider", tests],
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == pytest.ExitCode.TESTS_FAILED, run.stdout
    assert re.search(r"^E +assert \([1-9]\d*, ", run.stdout, re.M), run.stdout  # some mismatches
