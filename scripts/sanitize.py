"""Run tests with the C under ASan and UBSan, then again to list the branches that they never take.

    python scripts/sanitize.py                      the whole library
    python scripts/sanitize.py icd.c [TEST ...]     only the branches of that source, and quickly

The tests are those that `TESTS` gives for each source's folder, unless some are named. They run
with no recordings, so the result is the same on every machine. Needs GCC on Linux. Exits with 1 if
a test fails or a source is not covered in full.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections import Counter
from pathlib import Path

from cosen.native import build

#: Every other source of the library must be covered in full. These are files or folders.
NOT_COUNTED = (
    *("compat", "methods", "flash_log.c", "crc.c", "network.c", "detectors.c"),
    *("monitor.c", "monitor_templates.c", "rhythm.c", "ecg_opinion.c", "flutter_opinion.c"),
    *("short_recording.c", "labeller.c", "templates.c", "p_wave.c"),
    *("settings.c", "trace.c", "trace_rows.c"),
    *("finding_rows.c", "result_rows.c", "sensed_rows.c"),
)
_ENTROPY = (
    "native/test_exactness.py",
    "native/test_slider.py",
    "native/test_corners.py",
    "native/test_vectors.py",
    "native/test_windows.py::test_a_value_equal_to_the_threshold_is_not_af",
)
_DEVICE = ("native/test_device.py", "native/test_corners.py")
#: For each folder of the library, the tests that cover it.
TESTS = {
    "entropy": (*_ENTROPY, *_DEVICE),
    "math": _ENTROPY,
    "af": (*_DEVICE, "native/test_vectors.py"),
    "records": (*_DEVICE, "native/test_findings.py"),
    "pipeline": (*_DEVICE, "icd/test_holds.py", "pipeline"),
    "icd": (
        "native/test_corners.py",
        "icd/test_icd_machine.py",
        "icd/test_icd_rules.py",
        "icd/test_bursts.py",
        "icd/test_programming.py",
        "icd/test_pacer.py",
        "icd/test_holds.py",
        "heart/test_closed_loop.py::test_backup_pacing_gives_way_when_the_heart_returns",
    ),
    "ecg": (
        "ecg/test_classifier.py",
        "ecg/test_sensing.py",
        "ecg/test_morphology.py",
        "ecg/test_sensing_faults.py",
        "ecg/test_waveform_checks.py",
        "ecg/test_pauses.py",
        "ecg/test_rough_leads.py",
        "ecg/test_beat_labels.py",
        "pipeline",
    ),
}
SANITIZERS = ("-fsanitize=address,undefined,bounds-strict", "-fno-sanitize-recover=all")
_LINE = -1  # in place of a branch's number


def compile_glue(folder: Path) -> None:
    """Link to the package's files, but for its extension, and compile the part that cffi writes."""
    ignore = shutil.ignore_patterns("_cosen.*", "__pycache__")
    shutil.copytree(build.HERE.parent, folder / "cosen", ignore=ignore, copy_function=os.symlink)
    builder = build.builder()
    builder.emit_c_code(str(folder / "glue.c"))
    gcc(folder, "-c", "glue.c")


def gcc(folder: Path, *arguments: str | Path) -> None:
    """Without optimisation, which would merge branches and drop accesses."""
    includes = (build.LIBRARY / "include", build.HERE, sysconfig.get_path("include"))
    compiler = shlex.split(os.environ.get("CC", "gcc"))
    command = [*compiler, "-O0", "-fPIC", *(f"-I{path}" for path in includes), *arguments]
    subprocess.run(command, cwd=folder, check=True)


def compile_library(folder: Path, flags: tuple[str, ...], library: Path = build.LIBRARY) -> None:
    for sources in (library / "src", build.HERE / "batch"):
        (folder / sources.name).mkdir(exist_ok=True)
        gcc(folder / sources.name, "-g", *flags, "-c", *sources.rglob("*.c"))
    extension = f"cosen/native/_cosen{sysconfig.get_config_var('EXT_SUFFIX')}"
    gcc(folder, *flags, "-shared", *folder.rglob("*.o"), "-o", extension)


def sanitizing() -> dict[str, str]:
    """The environment in which Python can load the sanitized extension."""
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True)
    return {
        "LD_PRELOAD": runtime.strip(),
        # Python itself leaks at exit. The library frees nothing, so a long quarantine of freed
        # memory would only slow Python down.
        "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=1",
        "PYTHONMALLOC": "malloc",  # so that ASan sees the ends of what cffi allocates
    }


def passes(folder: Path, arguments: list[str], environment: dict[str, str]) -> bool:
    # A sanitizer ends the process, so pytest must not hold back what it prints.
    command = [sys.executable, "-m", "pytest", "-q", "--capture=sys", "-p", "no:cacheprovider"]
    command += ["-rfE", "-k", "not c_example and not another_build"]  # those compile their own C
    plain = {"PYTHONPATH": str(folder), "COSEN_VECTORS": "plain"}
    no_recordings = {"COSEN_DATA": str(folder / "nothing"), "COSEN_STRICT": "0"}
    environment = os.environ | environment | plain | no_recordings
    return not subprocess.call([*command, *arguments], cwd=build.ROOT, env=environment)


def coverage(folder: Path, sources: list[Path]) -> Counter[tuple[Path, int, int]]:
    """How often each (file, line, branch) was taken. A header's copies count as one."""
    counts = Counter[tuple[Path, int, int]]()
    command = ["gcov", "--branch-probabilities", "--json-format", "--stdout"]
    for source in sources:
        done = subprocess.run(
            [*command, f"src/{source.stem}.o"], cwd=folder, capture_output=True, check=True
        )
        for file in json.loads(done.stdout)["files"] if done.stdout.strip() else ():
            path = (folder / "src" / file["file"]).resolve()
            for line in file["lines"]:
                for number, taken in enumerate([line, *line["branches"]], _LINE):
                    counts[path, line["line_number"], number] += taken["count"]
    return counts


def tests_of(sources: list[Path]) -> list[str]:
    named = (test for source in sources for test in TESTS.get(source.parent.name, ()))
    return [f"tests/{test}" for test in dict.fromkeys(named)]


def report(counts: Counter[tuple[Path, int, int]], sources: int) -> bool:
    """Prints each line that is not covered in full, and says whether there is none."""
    missed = Counter((file, line) for (file, line, _), count in counts.items() if not count)
    for (file, line), branches in sorted(missed.items()):
        fault = f"{branches} not taken" if counts[file, line, _LINE] else "never reached"
        print(f"{file.name}:{line}: {fault}: {file.read_text().splitlines()[line - 1].strip()}")
    taken = [count > 0 for (_, _, number), count in counts.items() if number != _LINE]
    print(f"{sum(taken)} of {len(taken)} branches taken in {sources} of the library's sources")
    return not missed


def main(arguments: list[str]) -> int:
    every = {source.name: source for source in sorted(build.LIBRARY.glob("src/*/*.c"))}
    named = [Path(word).name for word in arguments if word.endswith(".c")]
    if unknown := [name for name in named if name not in every]:
        print(f"sanitize: the library has no source {unknown[0]}", file=sys.stderr)
        return 2
    counted = (s for s in every.values() if not {s.name, s.parent.name} & set(NOT_COUNTED))
    sources = [every[name] for name in named] or list(counted)
    if not (tests := [word for word in arguments if not word.endswith(".c")] or tests_of(sources)):
        print(f"sanitize: no tests are listed for {named[0]}: name some", file=sys.stderr)
        return 2
    # Two builds, since UBSan's own checks would count as branches.
    builds = [(SANITIZERS, sanitizing()), (("--coverage",), {})]
    passed = True
    with tempfile.TemporaryDirectory() as scratch:
        compile_glue(folder := Path(scratch))
        for flags, environment in builds[1:] if named else builds:
            print(f"With {' '.join(flags)}", flush=True)
            compile_library(folder, flags)
            passed &= passes(folder, tests, environment)
        counts = coverage(folder, sources)
    if named:  # other sources may take the rest of a header's branches
        counts = Counter({place: n for place, n in counts.items() if place[0] in sources})
    return 0 if report(counts, len(sources)) and passed else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
