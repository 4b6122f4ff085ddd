"""What the evidence is of: the commit, the tools, and the hashes of images, weights and inputs."""

import hashlib
import platform
import re
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

from cosen._util.version import __version__
from cosen.errors import CosenError, SetupError
from cosen.evaluation import datasets
from cosen.evaluation.evidence import checks
from cosen.evaluation.evidence.checks import Check
from cosen.targets import BOARDS, firmware

_PROGRAMS = ("cc", "arm-none-eabi-gcc", "avr-gcc", "qemu-system-arm", "renode", "cppcheck")
_PACKAGES = ("numpy", "cffi", "pytest", "platformio", "unicorn")


def commit(root: Path) -> dict[str, Any]:
    """`changed` lists the files that differ from the commit, or are not in it."""
    firmware.find_program("git", "git")
    head = checks.run(["git", "log", "-1", "--no-show-signature", "--format=%H%n%cI%n%s"], root)
    if head.returncode:
        raise SetupError(f"{root} has no commit that git can read: {head.stdout.strip()[:200]}")
    name, date, subject = head.stdout.splitlines()[-3:]
    changed = checks.run(["git", "status", "--porcelain"], root).stdout.splitlines()
    return {
        "version": __version__,
        "hash": name,
        "date": date,
        "subject": subject,
        "changed": [line[3:] for line in changed],
    }


def tools(root: Path) -> dict[str, str | None]:
    """Each one's version, or None if it is not installed."""
    found: dict[str, str | None] = {
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
    }
    for name, flag in {**dict.fromkeys(_PROGRAMS, "--version"), "frama-c": "-version"}.items():
        path = checks.find(name)
        found[name] = path and checks.run([path, flag], root).stdout.strip().partition("\n")[0]
    for name in _PACKAGES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = None
    return found


def sha256(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def hashes(files: Iterable[Path], root: Path) -> dict[str, str]:
    return {file.relative_to(root).as_posix(): sha256(file) for file in sorted(files)}


def weights(root: Path) -> dict[str, str]:
    places = (root / "firmware" / "lib", root / "host")
    files = (file for place in places for file in place.rglob("*weights*"))
    return hashes((file for file in files if file.suffix in (".c", ".json")), root)


def public_sets() -> dict[str, str]:
    """For each set that is here, the hash of what `sha256sum` prints for its files, by name."""
    found = {}
    for name in filter(datasets.present, datasets.DATASETS):
        folder = datasets.root() / name
        each = hashes((file for file in folder.rglob("*") if file.is_file()), folder)
        listing = "".join(f"{each[file]}  {file}\n" for file in sorted(each))
        found[f"{name}, {len(each):,} files"] = hashlib.sha256(listing.encode()).hexdigest()
    return found


def image_names() -> list[str]:
    return [f"pio run -e {board}" for board in BOARDS]


def images() -> tuple[list[Check], dict[str, str]]:
    """Builds each board's firmware. An image is named with the build that its banner gives."""
    built, found = [], {}
    for board, name in zip(BOARDS, image_names(), strict=True):
        try:
            image = firmware.build(board).with_suffix(".bin")
        except CosenError as error:
            status = checks.NOT_RUN if isinstance(error, SetupError) else checks.FAILED
            built.append(Check(name, status, str(error)))
            continue
        built.append(Check(name, checks.PASSED))
        banner = re.search(rb"cosen (\S+) protocol", image.read_bytes())
        found[f"{board}/{image.name}" + (f", {banner[1].decode()}" if banner else "")] = sha256(
            image
        )
    return built, found
