"""Reports as web pages: one file each, with nothing to fetch. A script only adds the zoom."""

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
from cosen.report import icd, wording
from cosen.report.model import Report
from cosen.report.page import closeups, rate_charts, viewer
from cosen.report.page.highlights import Findings
from cosen.report.page.timeline import Timeline
from cosen.report.summary import Cohort


def page(report: Report) -> str:
    """One recording."""
    analysis, defaults = report.analysis, resolve()
    shown_elsewhere = ("detector", "hour_offset_ms", "trend", "mode", "min_episode_ms")
    findings = Findings(report)
    script = resources.files(__package__).joinpath("templates/viewer.js").read_text("utf-8")
    return render(
        "recording.html",
        script=script,
        script_sha256=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        viewer=viewer.data(report, findings.excerpts),
        rate_charts=rate_charts,
        wording=wording,
        report=report,
        recording=report.recording,
        analysis=analysis,
        clock=report.clock,
        timeline=Timeline(report),
        poincare={
            "Not AF": closeups.poincare(report, Label.NOT_AF),
            "AF": closeups.poincare(report, Label.AF),
        },
        findings=findings,
        icd=icd,
        changed={
            name: value
            for name, value in analysis.settings.items()
            if value != defaults[name] and name not in shown_elsewhere
        },
    )


def cohort_page(cohort: Cohort, links: Sequence[str] = ()) -> str:
    """A row for each recording. `links` are the file names of their pages, in the same folder."""
    most_hours = max((len(summary["hours"]) for summary in cohort.summaries), default=1)
    bars = [
        closeups.hour_bars([hour["af_burden"] for hour in summary["hours"]], most_hours)
        for summary in cohort.summaries
    ]
    rows = zip(cohort.names, cohort.summaries, bars, links or [""] * len(bars), strict=True)
    return render("cohort.html", cohort=cohort, rows=list(rows))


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
