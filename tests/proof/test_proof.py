"""Eva, the sanitizers, branch coverage and MISRA: each passes, and each notices a planted fault."""

import os
import re
import shutil
import subprocess
import sys

import misra
import pytest
import sanitize
from cosen.native.build import LIBRARY, ROOT

PROVE = ROOT / "scripts" / "prove"
PROOFS = subprocess.check_output([PROVE, "--list"], text=True).split()


def run(*command, **environment):
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def planted(folder, name, right, wrong):
    library = shutil.copytree(LIBRARY, folder / "library")
    (source,) = library.glob(f"src/*/{name}")
    assert source.read_text().count(right) == 1
    source.write_text(source.read_text().replace(right, wrong))
    return library


@pytest.mark.parametrize("proof", PROOFS)
def test_eva_raises_no_alarm(proof, tool):
    tool("frama-c")
    done = run(PROVE, proof)
    assert done.returncode == 0, done.stdout
    print(done.stdout)  # for `cosen evidence`
    # Code that is not reached raises no alarm either.
    reached, statements = map(int, re.search(r"(\d+) statements .* (\d+)", done.stdout).groups())
    assert reached > 0.95 * statements > 90


@pytest.mark.parametrize(
    ("proof", "name", "right", "wrong", "message"),
    [
        ("sixteen", "ring.c", "slot = COSEN_RING_CAPACITY - 1U;", "slot = 80U;", "out of bounds"),
        ("profile", "profile.c", "|| (config->step_r_half_ms == 0U)", "", "division by zero"),
        ("profile", "logarithm.c", "cosen_ln_q56(uint64_t", "other(uint64_t", "Neither code nor"),
    ],
)
def test_eva_finds_a_planted_fault(proof, name, right, wrong, message, tool, tmp_path):
    tool("frama-c")
    done = run(PROVE, proof, COSEN_LIBRARY=str(planted(tmp_path, name, right, wrong)))
    assert (done.returncode, message in done.stdout) == (1, True), done.stdout


def test_an_unknown_proof_is_refused():
    done = run(PROVE, "nothing")
    assert (done.returncode, " estimate " in done.stderr.partition("choose from")[2]) == (2, True)


@pytest.mark.skipif(sys.platform != "linux", reason="preloads GCC's libasan.so")
def test_the_sanitizers_are_silent_and_every_branch_is_taken(tool):
    tool("gcov")
    done = run(sys.executable, sanitize.__file__)
    assert done.returncode == 0, done.stdout + done.stderr
    print(done.stdout.splitlines()[-1], "; not counted:", *sanitize.NOT_COUNTED)  # as above
    assert re.search(r"^(\d{4}) of \1 branches", done.stdout, re.M)


@pytest.mark.skipif(sys.platform != "linux", reason="preloads GCC's libasan.so")
def test_the_sanitizers_see_into_what_python_allocates(tool, tmp_path):
    tool("gcc")
    sanitize.compile_glue(tmp_path)
    sanitize.compile_library(tmp_path, sanitize.SANITIZERS)
    misuses = {
        "lib.cosen_stability_ms(ffi.new('uint16_t[8]'), 9)": "heap-buffer-overflow",
        "lib.cosen_ring_push(ffi.new('cosen_ring_t *', {'next': 80}), 1, 1)": "index 80 out of",
    }
    for call, message in misuses.items():
        code = f"from cosen.native import ffi, lib; {call}"
        done = run(sys.executable, "-c", code, PYTHONPATH=str(tmp_path), **sanitize.sanitizing())
        assert (done.returncode, message in done.stderr) == (1, True), done.stderr


def test_every_misra_finding_has_a_reason(tool, capsys):
    tool("cppcheck")
    assert misra.main() == 0, capsys.readouterr().out


def test_misra_names_a_new_finding_and_a_stale_reason(tool, tmp_path, capsys):
    tool("cppcheck")
    library = planted(tmp_path, "ring.c", "ring->count = 0U;", "if (true) ring->count = 0U;")
    for source in library.glob("src/**/*.c"):
        if source.name != "ring.c":
            source.unlink()
    assert misra.main(library) == 1
    out = capsys.readouterr().out
    assert re.search(r"^ring.c:\d+: rule 15.6:", out, re.M)
    assert "nothing needs [19.2: a union]" in out
