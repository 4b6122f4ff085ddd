"""cosen as a user installs it: outside the checkout, from a wheel.

The first tutorial, which tests/docs follows, installs it from a clone.
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from checkout import QUICK_COMPILER, snapshot


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(source):
    """`build` makes the wheel from the source archive, so both must be complete."""
    build = [sys.executable, "-m", "build", "--no-isolation", "-o", source.with_name("dist")]
    run(*build, source, env=os.environ | QUICK_COMPILER)
    return next(source.with_name("dist").glob("*.whl"))


def test_it_works_away_from_the_checkout(tool, tmp_path):
    git = tool("git")
    tool("qemu-system-arm")
    tool("arm-none-eabi-gcc")
    source, home = tmp_path / "source", tmp_path / "a user's home"
    snapshot(source, git)
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    away = {"cwd": home, "env": clean | {"XDG_CACHE_HOME": str(home / "cache")}}

    # A new environment that borrows this one's dependencies, so that no network is needed.
    run(sys.executable, "-m", "venv", "--without-pip", home / "venv")
    python = home / "venv" / "bin" / "python"
    site = next(home.glob("venv/lib/python*/site-packages"))
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    run(python, "-m", "pip", "install", *offline, wheel(source), **away)
    shipped = site / "cosen/_firmware"
    sources = (file.relative_to(source) for file in source.glob("firmware/**/*") if file.is_file())
    assert [
        file for file in sources if not (shipped / file).is_file() and file.suffix != ".pyc"
    ] == []
    shutil.rmtree(source)
    found = run(python, "-c", "import cosen; print(cosen.__file__)", **away)
    assert Path(found.strip()).is_relative_to(site)

    cosen = python.with_name("cosen")
    (home / "rr.txt").write_text("800\n810\n" * 100)
    result = json.loads(run(cosen, "analyze", "rr.txt", "--json", "--html", "rr.html", **away))
    assert (result["intervals"], result["af_burden"]) == (200, 0)
    assert "<svg" in (home / "rr.html").read_text(encoding="utf-8")
    assert " 0 mismatches" in run(cosen, "demo", **away)
    assert " 0 mismatches" in run(cosen, "demo", "--on", "qemu", "--board", "microbit", **away)
    run(cosen, "conformance", "selftest", "--small", **away)
    assert "PASSED" in run("sh", "-c", "cd selftest && cc -std=c99 *.c && ./a.out", **away)
    assert len(list(home.glob("cache/cosen/*/.pio/build/microbit/firmware.elf"))) == 1
