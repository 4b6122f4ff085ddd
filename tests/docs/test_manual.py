"""The manual's links and generated pages, and the docstrings' examples."""

import doctest
import importlib
import re

import make_reference
import pytest
from cosen.native.build import LIBRARY, ROOT
from cosen.native.settings import resolve
from manual import DOCS, PAGES, name_of, prose

WITH_EXAMPLES = [
    ".".join(file.relative_to(ROOT / "host").with_suffix("").parts)
    for file in sorted(ROOT.glob("host/cosen/**/*.py"))
    if ">>> " in file.read_text()
]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_names_every_page():
    assert [name for name in map(name_of, PAGES[1:]) if name not in prose(PAGES[0])] == []


def test_the_code_names_only_pages_that_exist():
    patterns = ("firmware/**/*.[ch]", "host/**/*.py", "scripts/*", "tests/**/*.robot")
    files = [file for pattern in patterns for file in ROOT.glob(pattern) if file.is_file()]
    named = {name for file in files for name in re.findall(r"docs/[\w/-]+\.md", file.read_text())}
    assert len(named) > 5
    assert named <= set(map(name_of, PAGES))


def test_the_generated_pages_are_current():
    for page, text in make_reference.pages().items():
        assert page.read_text().split() == text.split(), "run scripts/make_reference.py"


def test_the_c_reference_begins_with_the_pipeline_and_names_every_public_header():
    reference, folder = (DOCS / "reference/c.md").read_text(), LIBRARY / "include/cosen"
    declared = re.findall(r"(?m)^\w[\w ]* \*?(cosen_\w+)\(", (folder / "pipeline.h").read_text())
    first = reference.split("\n## ")[1]
    assert [name for name in declared if f"{name}(" not in first] == []
    assert [file for file in folder.glob("*.h") if f"[{file.name}]" not in reference] == []
    assert "internal/" not in reference


def test_every_setting_is_listed_with_its_default():
    listed = {}
    for names, values in re.findall(
        r"(?m)^\| (`.*?) \| (.*?) \|", prose(DOCS / "reference/settings.md")
    ):
        listed |= zip(*(cell.replace("`", "").split(", ") for cell in (names, values)), strict=True)
    assert listed == {name: str(value) for name, value in resolve().items()}


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_in_the_docstrings(name):
    failed, tried = doctest.testmod(importlib.import_module(name))
    assert (failed, tried > 0) == (0, True)
