"""The hazards and the requirements that control them, as the manual's tables give them."""

import ast
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from cosen.errors import InputError

PAGE = "docs/evidence/requirements.md"

_ROW = re.compile(r"^\|(?! *(?:Id|-+) *\|)(.*)\| *$", re.M)  # any but a table's head
_ID = re.compile(r"[A-Z]\d+")


@dataclass(frozen=True)
class Requirement:
    id: str
    text: str
    hazards: tuple[str, ...]
    tests: tuple[str, ...]  # as pytest names them, from the checkout's root


@dataclass(frozen=True)
class Catalogue:
    hazards: dict[str, str]
    requirements: tuple[Requirement, ...]

    def controls(self, hazard: str) -> list[Requirement]:
        return [each for each in self.requirements if hazard in each.hazards]


def read(root: Path) -> Catalogue:
    """Raises InputError for a row of `PAGE` that is neither kind, or an id that is used twice."""
    hazards, requirements, ids = {}, [], Counter[str]()
    tables = (root / PAGE).read_text(encoding="utf-8").partition("\n## The report")[0]
    for row in _ROW.findall(tables):
        id_, *cells = (cell.strip() for cell in row.split("|"))
        if not _ID.fullmatch(id_) or len(cells) != (1 if id_.startswith("H") else 3):
            raise InputError(f"{PAGE}: this is neither a hazard nor a requirement: {row.strip()}")
        ids[id_] += 1
        if id_.startswith("H"):
            hazards[id_] = cells[0]
        else:
            tests = tuple(f"tests/{name}" for name in re.findall(r"`(.+?)`", cells[2]))
            requirements.append(Requirement(id_, cells[0], tuple(_ID.findall(cells[1])), tests))
    if twice := [id_ for id_, count in ids.items() if count > 1]:
        raise InputError(f"{PAGE}: the id {twice[0]} is used twice")
    return Catalogue(hazards, tuple(requirements))


def exists(root: Path, test: str) -> bool:
    """Whether the checkout has this test, given as FILE::FUNCTION."""
    file, _, name = test.partition("::")
    if not (name.startswith("test_") and (root / file).is_file()):
        return False
    body = ast.parse((root / file).read_text(encoding="utf-8")).body
    return any(isinstance(node, ast.FunctionDef) and node.name == name for node in body)


def gaps(catalogue: Catalogue, root: Path) -> list[str]:
    """Each break in the chain from a hazard to a requirement to a test."""
    found = [f"no requirement controls {h}" for h in catalogue.hazards if not catalogue.controls(h)]
    for each in catalogue.requirements:
        if not each.tests:
            found.append(f"{each.id} has no test")
        found += [f"{each.id}: there is no test {t}" for t in each.tests if not exists(root, t)]
        found += [
            f"{each.id}: there is no hazard {h}" for h in each.hazards if h not in catalogue.hazards
        ]
    return found
