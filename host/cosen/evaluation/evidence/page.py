"""Writes the report: one page with nothing to fetch, and the same facts as JSON."""

import json
from collections import Counter
from pathlib import Path

import jinja2

from cosen._util import atomic
from cosen.evaluation.evidence.gather import Report

PAGE, DATA = "evidence.html", "evidence.json"


def tally(*parts: Report) -> str:
    """Such as "41 passed, 3 not run", over every command and test of those parts."""
    counts = Counter(check["status"] for part in parts for check in part["checks"])
    return ", ".join(f"{count} {status}" for status, count in counts.most_common())


def write(report: Report, folder: Path) -> Path:
    """Returns the page's path."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    checks = {c["name"]: c for part in report["parts"].values() for c in part["checks"]}
    page = environment.get_template("page.html").render(report, checks=checks, tally=tally)
    atomic.write(folder / DATA, json.dumps(report, indent=2) + "\n")
    atomic.write(folder / PAGE, page)
    return folder / PAGE
