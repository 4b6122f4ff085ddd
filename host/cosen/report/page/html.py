"""Reports as web pages: one file each, with nothing to fetch. They read without scripts."""

import hashlib
import os
from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import Any
from urllib.parse import quote

import jinja2

from cosen import __version__
from cosen._util.formatting import phrases
from cosen.analysis import Label
from cosen.native.settings import resolve
from cosen.report import icd, reviewed, terms, wording
from cosen.report.model import Report
from cosen.report.overview import LEVELS
from cosen.report.page import closeups, rate_charts, viewer
from cosen.report.page.highlights import Findings
from cosen.report.page.timeline import Timeline
from cosen.report.summary import Cohort, Summary

#: In templates/scripts. They share one scope, and each uses those before it when it starts.
_VIEWER = (
    *("data", "words", "edits", "view", "pen", "chart", "paper"),
    *("gestures", "address", "review", "controls"),
)


def page(report: Report, index: str | None = None) -> str:
    """One recording. `index` is the file name of its cohort's page, in the same folder."""
    analysis, defaults = report.analysis, resolve()
    shown_elsewhere = ("detector", "hour_offset_ms", "trend", "mode", "min_episode_ms")
    findings = Findings(report)
    timeline = Timeline(report)
    return render(
        "recording.html",
        **_script("reading", *_VIEWER),
        index=index,
        edits_option=viewer.edits_option(report),
        viewer=viewer.data(report, findings.excerpts),
        rate_charts=rate_charts,
        wording=wording,
        report=report,
        recording=report.recording,
        analysis=analysis,
        clock=report.clock,
        timelines=(timeline, timeline.narrowed()),
        poincare={
            "Not AF": closeups.poincare(report, Label.NOT_AF),
            "AF": closeups.poincare(report, Label.AF),
        },
        findings=findings,
        icd=icd,
        reviewed=reviewed,
        terms=terms.explained(analysis.settings, [icd.timeline(report.icd_events or [])]),
        changed={
            name: value
            for name, value in analysis.settings.items()
            if value != defaults[name] and name not in shown_elsewhere
        },
    )


def cohort_page(cohort: Cohort, links: Sequence[str] = ()) -> str:
    """A row for each recording, the gravest first.

    `links` are the file names of their pages, in the same folder.
    """
    most_hours = max((len(summary["hours"]) for summary in cohort.summaries), default=1)
    bars = [
        closeups.hour_bars([hour["af_burden"] for hour in summary["hours"]], most_hours)
        for summary in cohort.summaries
    ]
    gravities = map(_gravity, cohort.summaries)
    rows = zip(
        gravities, cohort.names, cohort.summaries, bars, links or [""] * len(bars), strict=True
    )
    return render(
        "cohort.html",
        **_script("sorting"),
        cohort=cohort,
        rows=sorted(rows, key=lambda row: (-row[0], -(row[2]["af_burden"] or 0))),
    )


def _gravity(summary: Summary) -> int:
    """0 for a recording with no finding, and more the graver its gravest."""
    levels, lines = ("minor", "notable", "urgent"), summary["findings"]["overview"]
    if not lines:
        return 0
    rank = list(LEVELS).index(lines[0]["topic"])
    return len(LEVELS) * (levels.index(lines[0]["level"]) + 1) - rank


def _script(*names: str) -> dict[str, str]:
    """A page's one script, and the hash by which its security policy allows it."""
    folder = resources.files(__package__) / "templates" / "scripts"
    script = "\n".join((folder / f"{name}.js").read_text("utf-8") for name in names)
    digest = b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return {"script": script, "script_sha256": digest}


def render(template: str, **values: Any) -> str:
    """A page from templates/. It should extend base.html, whose blocks say what they are for."""
    return _environment().get_template(template).render(version=__version__, **values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cosen.report.page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {}  # an edit's keys keep their order
    environment.filters |= {
        "bpm": wording.bpm,
        "duration": phrases.duration,
        "percent": phrases.percent,
        "counted": phrases.count,
        "printable": phrases.printable,
        "quoted": lambda name: quote(os.fsencode(name)),
        "number": "{:,}".format,
    }
    return environment
