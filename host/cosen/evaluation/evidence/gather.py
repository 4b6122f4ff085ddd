"""Decides what makes up the evidence, runs it part by part, and sums it up."""

import sys
import tempfile
from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np

from cosen import heart, native
from cosen.errors import SetupError
from cosen.evaluation.evidence import checks, identity, requirements
from cosen.evaluation.evidence.checks import FAILED, MEASURED, NOT_RUN, Check, Command
from cosen.heart import synthetic
from cosen.native import build

FORMAT_VERSION = 1

Report = dict[str, Any]


@dataclass(frozen=True)
class Part:
    """`tests` holds the starts of the names of those requirements' tests that belong here."""

    title: str
    commands: tuple[Command, ...] = ()
    tests: tuple[str, ...] = ()
    slow: bool = False


_ARM = "arm-none-eabi-gcc"
_TARGETS = {
    "native": (),
    "unicorn --board nucleo_g071rb": (_ARM,),
    "unicorn --board nucleo_f401re": (_ARM,),
    "qemu --board microbit": (_ARM, "qemu-system-arm"),
    "qemu --board nucleo_f401re": (_ARM, "qemu-system-arm"),
    "renode --board nucleo_g071rb": (_ARM, "renode"),
}
#: In the order of running. The last has all the tests that no other has.
PARTS = {
    "images": Part("Firmware images"),
    "equivalence": Part(
        "Equivalence with the reference",
        tuple(
            Command(
                f"verify ecg.csv intervals.txt --set trend=1 --set atp_bursts=1 --on {on}", needs
            )
            for on, needs in _TARGETS.items()
        ),
    ),
    "accuracy": Part(
        "Accuracy",
        (
            Command("evaluate af", sets=("afdb", "mitdb", "nsrdb"), success=MEASURED),
            Command("evaluate beats", sets=("mitdb",), success=MEASURED, signals=("mitdb",)),
            Command("evaluate shocks", sets=("vfdb", "cudb", "cinc2015"), success=MEASURED),
        ),
        slow=True,
    ),
    "cycles": Part("Cycles and bounds", (Command("cycles --check", (_ARM,)),), slow=True),
    "proofs": Part("Proofs", tests=("tests/proof/test_proof.py::test_eva",), slow=True),
    "coverage": Part(
        "Sanitizers and coverage", tests=("tests/proof/test_proof.py::test_the_san",), slow=True
    ),
    "tests": Part("The requirements' other tests", tests=("tests/",)),
}


def checkout() -> Path:
    """The checkout that this package runs from, with its extension built from the C as it is."""
    if not (build.ROOT / requirements.PAGE).is_file():
        raise SetupError(
            "the evidence is of a checkout, with its tests, and this cosen is an installed copy: "
            "in a clone, run scripts/setup and then .venv/bin/cosen evidence"
        )
    if native.library_digest() != build.digest():
        done = checks.run([sys.executable, build.__file__], build.ROOT)
        if done.returncode:
            raise SetupError(f"the C does not compile: {done.stdout.strip()[-300:]}")
    return build.ROOT


def gather(
    root: Path, chosen: Collection[str], quick: bool = False
) -> Iterator[tuple[str, Report]]:
    """Before each step, its name and the report so far; at the end, "" and the whole report.

    Every check is in every report, as not run until it has been. `quick` leaves out slow tests.
    """
    catalogue = requirements.read(root)
    tests = _tests_by_part(catalogue)
    gaps = requirements.gaps(catalogue, root)
    found = {}
    for name, part in PARTS.items():
        names = identity.image_names() if name == "images" else [c.name for c in part.commands]
        why = "the run ended before it" if name in chosen else "it was not asked for"
        found[name] = {check: Check(check, NOT_RUN, why) for check in [*names, *tests[name]]}
        for test in tests[name]:
            if not requirements.exists(root, test):
                found[name][test] = Check(test, FAILED, "there is no such test")
    with tempfile.TemporaryDirectory() as scratch:
        hashes = {
            "images": {},
            "weights": identity.weights(root),
            "generated inputs": identity.hashes(_write_inputs(Path(scratch)), Path(scratch)),
            "public sets": identity.public_sets(),
        }
        head = {
            "format_version": FORMAT_VERSION,
            "commit": identity.commit(root),
            "begun": datetime.now(timezone.utc).isoformat(timespec="seconds"),
            "tools": identity.tools(root),
            "hashes": hashes,
        }
        for name in (name for name in PARTS if name in chosen):
            for command in PARTS[name].commands:
                yield command.name, head | _summary(catalogue, gaps, found)
                found[name][command.name] = checks.run_command(command, Path(scratch))
            if name == "images" or tests[name]:
                yield PARTS[name].title.lower(), head | _summary(catalogue, gaps, found)
            if name == "images":
                done, hashes["images"] = identity.images()
            else:
                there = [test for test in tests[name] if found[name][test].status != FAILED]
                done = checks.run_tests(there, root, quick)
            found[name] |= {check.name: check for check in done}
    yield "", head | _summary(catalogue, gaps, found)


def _tests_by_part(catalogue: requirements.Catalogue) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {name: [] for name in PARTS}
    for test in dict.fromkeys(test for each in catalogue.requirements for test in each.tests):
        found[next(name for name in PARTS if test.startswith(PARTS[name].tests))].append(test)
    return found


def _write_inputs(folder: Path) -> list[Path]:
    """An ECG of the heart model and a series of intervals with AF that races."""
    seconds = [("sinus", 40), ("af", 60), ("vt", 25), ("sinus", 15), ("vf", 25), ("sinus", 15)]
    story = [heart.Stretch(rhythm, s, 200 if rhythm == "vt" else None) for rhythm, s in seconds]
    lead_mv = heart.Heart(heart.Patient(), story).ecg_mv()
    rows = np.c_[np.arange(len(lead_mv)) / heart.FS_HZ, lead_mv]
    np.savetxt(folder / "ecg.csv", rows, "%.3f", ",", header="time (s),ECG (mV)", comments="")
    np.savetxt(folder / "intervals.txt", synthetic.recording().intervals_ms[2300:4300], "%d")
    return list(folder.iterdir())


def _summary(
    catalogue: requirements.Catalogue, gaps: list[str], found: dict[str, dict[str, Check]]
) -> Report:
    every = {name: check for part in found.values() for name, check in part.items()}
    statuses = {
        each.id: checks.overall(every[test].status for test in each.tests) if each.tests else FAILED
        for each in catalogue.requirements
    }
    hazards = []
    for id_, text in catalogue.hazards.items():
        controls = [each.id for each in catalogue.controls(id_)]
        status = checks.overall(statuses[each] for each in controls) if controls else FAILED
        hazards.append({"id": id_, "text": text, "requirements": controls, "status": status})
    return {
        "status": FAILED if gaps else checks.overall(check.status for check in every.values()),
        "gaps": gaps,
        "hazards": hazards,
        "requirements": [asdict(r) | {"status": statuses[r.id]} for r in catalogue.requirements],
        "parts": {
            name: {
                "title": PARTS[name].title,
                "status": checks.overall(check.status for check in part.values()),
                "checks": [asdict(check) for check in part.values()],
            }
            for name, part in found.items()
        },
    }
