"""A program written for a release keeps working."""

import subprocess

import pytest

from release import RELEASES, folder, recorded
from release.compare import breaks
from release.surfaces import SURFACES, offered_by
from release.unpromised import is_promised


@pytest.mark.parametrize("surface", SURFACES)
def test_nothing_has_gone_or_changed(surface, bench, tool):
    if surface == "json_cycles":
        tool("arm-none-eabi-gcc")
    now = SURFACES[surface](bench)
    faults = [
        f"{release}: {surface}{fault}"
        for release in RELEASES
        if surface in offered_by(release)
        for fault in breaks(recorded(surface, release), now)
        if is_promised(surface, fault)
    ]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("release", RELEASES)
def test_a_c_program_of_the_release(release, bench):
    program = bench.program("program", "-Wall", "-Werror", folder(release) / "program.c")
    result = subprocess.run([program], capture_output=True, text=True, timeout=60)
    assert (result.stdout, result.returncode) == ("", 0)
