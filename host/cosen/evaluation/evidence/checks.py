"""Runs a command or some tests in the checkout, and keeps what came of it."""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from cosen.evaluation import datasets
from cosen.targets import renode_setup

PASSED, FAILED, NOT_RUN = "passed", "failed", "not run"
MEASURED = "measured"  # figures, which have no limit to pass

_LOG_CHARACTERS = 40_000


@dataclass(frozen=True)
class Check:
    """One command or test. `note` says why it did not run or failed, or how many cases it has."""

    name: str
    status: str
    note: str = ""
    output: str = ""


@dataclass(frozen=True)
class Command:
    """The words after `cosen`, and the programs and public sets without which it cannot run."""

    words: str
    programs: Sequence[str] = ()
    sets: Sequence[str] = ()
    success: str = PASSED
    signals: Sequence[str] = ()  # sets that `cosen data` gives without signals, unless asked

    @property
    def name(self) -> str:
        return f"cosen {self.words}"


def overall(statuses: Iterable[str]) -> str:
    """A whole has passed only if it has parts, and every one of them has run."""
    found = set(statuses) or {NOT_RUN}
    return next(status for status in (FAILED, NOT_RUN, PASSED, MEASURED) if status in found)


def run(words: Sequence[str], folder: Path) -> subprocess.CompletedProcess[str]:
    """Standard error is joined to the output. What the machine lacks makes a test skip."""
    environment = {"COSEN_STRICT": "0", "COSEN_DATA": str(datasets.root().resolve())}
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    return subprocess.run(
        words,
        cwd=folder,
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        check=False,
    )


def find(program: str) -> str | None:
    return renode_setup.find() if program == "renode" else shutil.which(program)


def _has_signals(name: str) -> bool:
    return any((datasets.root() / name).rglob("*.dat"))


def run_command(command: Command, folder: Path) -> Check:
    if lacking := [name for name in command.programs if not find(name)]:
        return Check(command.name, NOT_RUN, f"{lacking[0]} is not installed")
    if lacking := [name for name in command.sets if not datasets.present(name)]:
        return Check(command.name, NOT_RUN, f"a public set is missing: `cosen data {lacking[0]}`")
    if lacking := [name for name in command.signals if not _has_signals(name)]:
        advice = f"`cosen data {lacking[0]} --signals`"
        return Check(command.name, NOT_RUN, f"a public set has no signals: {advice}")
    done = run([sys.executable, "-m", "cosen", *shlex.split(command.words)], folder)
    if done.returncode:
        return Check(command.name, FAILED, f"exit status {done.returncode}", _cut(done.stdout))
    return Check(command.name, command.success, output=_cut(done.stdout))


def run_tests(tests: Sequence[str], root: Path, quick: bool) -> list[Check]:
    """One check for each test, with all its cases."""
    if not tests:
        return []
    if importlib.util.find_spec("pytest") is None:
        return [Check(test, NOT_RUN, "pytest is not installed") for test in tests]
    options = ["-q", "-p", "no:cacheprovider", "-o", "junit_logging=system-out"]
    if quick:
        options.append("--quick")
    if importlib.util.find_spec("xdist") and (os.cpu_count() or 1) > 1:
        options += ["-n", os.environ.get("COSEN_JOBS", "auto")]
    with tempfile.TemporaryDirectory() as scratch:
        results = Path(scratch, "junit.xml")
        done = run(
            [sys.executable, "-m", "pytest", *options, f"--junitxml={results}", *tests], root
        )
        # pytest gives 1 if a test failed, and 5 if all were left out.
        if done.returncode not in (0, 1, 5) or not results.exists():
            note = f"pytest itself failed, with exit status {done.returncode}"
            return [Check(test, FAILED, note, _cut(done.stdout)) for test in tests]
        cases = defaultdict(list)
        for case in ElementTree.parse(results).iter("testcase"):
            file, function = case.attrib["classname"].replace(".", "/"), case.attrib["name"]
            cases[f"{file}.py::{function.partition('[')[0]}"].append(case)
    if broken := [c for test in cases.keys() - set(tests) for c in cases[test] if _faults(c)]:
        said = _cut(_faults(broken[0])[0].text or "")  # a file that could not be collected
        return [
            _of_cases(test, cases[test])
            if test in cases
            else Check(test, FAILED, "no result", said)
            for test in tests
        ]
    return [_of_cases(test, cases[test]) for test in tests]


def _faults(case: ElementTree.Element) -> list[ElementTree.Element]:
    return [*case.iter("failure"), *case.iter("error")]


def _of_cases(test: str, cases: list[ElementTree.Element]) -> Check:
    if not cases:
        return Check(test, NOT_RUN, "it was left out")
    if failed := [fault for case in cases for fault in _faults(case)]:
        said = "\n".join(fault.text or "" for fault in failed)
        return Check(test, FAILED, f"{len(failed)} of {len(cases)} failed", _cut(said))
    if skipped := [skip for case in cases for skip in case.iter("skipped")]:
        why = skipped[0].get("message", "")
        return Check(test, NOT_RUN, f"{len(skipped)} of {len(cases)} skipped: {why}")
    printed = (
        line
        for case in cases
        for line in (case.findtext("system-out") or "").splitlines()
        if line.strip() and " Captured " not in line
    )
    note = f"{len(cases)} cases" if len(cases) > 1 else ""
    return Check(test, PASSED, note, _cut("\n".join(printed)))


def _cut(text: str) -> str:
    if len(text) <= _LOG_CHARACTERS:
        return text
    half = _LOG_CHARACTERS // 2
    return f"{text[:half]}\n[{len(text) - 2 * half:,} characters are left out]\n{text[-half:]}"
