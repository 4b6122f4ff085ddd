"""The manual's pages, and the commands and samples that they hold."""

import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cosen.native.build import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / f"{name}.md" for name in ("README", "CHANGELOG", "CONTRIBUTING")]
PAGES += sorted(DOCS.rglob("*.md"))
#: The generated pages hold declarations and usage lines, and doctest runs their examples.
WRITTEN = [page for page in PAGES if not page.read_text().startswith("<!-- Written by")]

_BLOCK = re.compile(r"(?ms)(?:\bas\s+`([\w.]+)`:\n\n)?^```(\w*)\n(.*?)^```")
_COMMAND = re.compile(r"(\w+=\S+ )*((cosen|pio|pip|python3?) |scripts/[a-z]+( |$))")


class Block(NamedTuple):
    """A fenced block. It has a `file` if the sentence before it ends with "as `FILE`:"."""

    file: str
    kind: str
    text: str


def name_of(page: Path) -> str:
    return page.relative_to(ROOT).as_posix()


def prose(page: Path) -> str:
    return re.sub(r"(?s)```.*?```", "", page.read_text())


def blocks(page: Path) -> list[Block]:
    return [Block(*found) for found in _BLOCK.findall(page.read_text())]


def lines(block: Block) -> Iterator[str]:
    """Each command of a shell block on one line, without its comment."""
    for line in block.text.replace("\\\n", " ").splitlines():
        if command := " ".join(re.sub(r"(^| )#.*", "", line).split()):
            yield command


def fenced_commands(page: Path) -> list[str]:
    return [line for block in blocks(page) if block.kind == "sh" for line in lines(block)]


def inline_commands(page: Path) -> list[str]:
    """The commands that stand in a sentence or a table. Some are only a command's name."""
    spans = (" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page)))
    return [span for span in spans if _COMMAND.match(span)]


def words(command: str) -> list[str]:
    """The program and its arguments, without variables before them or a redirection after."""
    return shlex.split(re.sub(r"^(\w+=\S+ )*| (>|&&|\|) .*", "", command))


def has_placeholder(command: str) -> bool:
    """Whether the reader must fill something in, such as BOARD or FILE."""
    return any(re.search(r"(?<![\w-])[A-Z]{3,}\b", word) for word in words(command))
