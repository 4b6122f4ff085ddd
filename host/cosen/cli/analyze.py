"""`cosen analyze`: findings, AF burden, hours and episodes."""

import math
from pathlib import Path
from typing import Any

import click

from cosen._util import batch
from cosen.analysis import analyze
from cosen.cli import _options as options
from cosen.cli._cohort_run import CohortRun
from cosen.errors import InputError
from cosen.io import Recording, find
from cosen.native.settings import resolve, table
from cosen.reading import read_best
from cosen.report import terminal
from cosen.report.files import Files, is_report
from cosen.report.model import Report, refuse_if_short
from cosen.report.summary import Cohort, Summary, summarise
from cosen.review.edits import SUFFIX, beside
from cosen.targets import Progress, Target, open_target

_DEFAULTS = resolve()


@click.command()
@click.argument("inputs", nargs=-1, required=True)
@options.detector_option
@click.option(
    "--mode",
    type=click.Choice(table()["mode"].choices),
    help="Judge every block, or one block an hour (with holter12, unless told otherwise).  "
    f"[default: {_DEFAULTS['mode']}]",
)
@click.option(
    "--min-episode",
    "min_episode_s",
    type=float,
    metavar="SECONDS",
    help="The shortest episode to list; shorter AF still counts as burden.  "
    f"[default: {_DEFAULTS['min_episode_ms'] / 1000:g}]",
)
@options.settings_option
@options.target_options
@options.reader_options
@click.option("--html", metavar="PATH", help="Save a self-contained web page.")
@click.option(
    "--csv",
    metavar="PATH",
    help="Save hours, episodes and findings; for a cohort, its recordings.",
)
@click.option("--annotations", metavar="PATH", help="Save the episodes as WFDB rhythm annotations.")
@click.option(
    "--edits",
    type=click.Path(path_type=Path),
    metavar="PATH",
    help="Apply a reviewer's edits, as the web page saves them: a file, or a folder that has "
    f"NAME{SUFFIX} for each recording. A cohort takes those beside its recordings.",
)
@click.option("--no-edits", is_flag=True, help="Leave out the edits beside a cohort's recordings.")
@options.json_option
def command(
    inputs: tuple[str, ...],
    detector: str | None,
    mode: str | None,
    min_episode_s: float | None,
    settings: dict[str, Any],
    on: str,
    board: str,
    reading: dict[str, Any],
    html: str | None,
    csv: str | None,
    annotations: str | None,
    as_json: bool,
    edits: Path | None = None,
    no_edits: bool = False,
) -> int:
    """Report AF burden and episodes, pauses, runs and rates, the most serious first.

    Each INPUT is a recording, a folder of recordings, or - for standard input. A PATH that is a
    folder, or ends in a slash, gets a file for each recording or table.
    """
    flags = {"detector": detector, "mode": mode, "min_episode_ms": _to_ms(min_episode_s)}
    settings = settings | {name: value for name, value in flags.items() if value is not None}
    resolve(settings)  # a bad setting is one error, not one for each recording
    named = set(map(Path, inputs))
    paths = [path for path in find(inputs) if path in named or not is_report(path)]
    paths = [path for path in paths if not path.name.endswith(SUFFIX)]  # as a wildcard gives them
    if not paths:
        raise InputError(f"there are no recordings in {', '.join(inputs)}")
    many = len(paths) > 1 or any(path.is_dir() for path in named - set(paths))
    detailed = int(not many or html is not None)  # these two would be most of a batch's time
    settings = {"therapy": detailed, "trend": detailed} | settings
    reviews = _edits_files(paths, many, edits, no_edits)
    files = Files(paths, many=many, html=html, csv=csv, annotations=annotations, edits=reviews)

    with open_target(on, board) as target:

        def job(number: int) -> Summary:
            recording = read_best(paths[number], settings, **reading)
            report = _report(paths[number], recording, target, settings, reviews[number])
            files.save_recording(number, report)
            return summarise(report)

        if many:
            run = CohortRun(paths, files, {"reading": reading, "settings": settings, "on": on})
            cohort = Cohort(paths, run.results(job, batch.cores() if on == "native" else 1))
            files.save_cohort(cohort)
            run.forget()
            text = terminal.describe_cohort(cohort) if cohort.summaries else None
        else:
            recording = read_best(paths[0], settings, **reading)
            with options.progress_bar(recording.name, len(recording.intervals_ms)) as progress:
                report = _report(paths[0], recording, target, settings, reviews[0], progress)
            files.save_recording(0, report)
            cohort, text = Cohort(paths, [summarise(report)]), terminal.describe(report)
            files.save_cohort(cohort)

    if as_json:
        options.print_json(cohort.summaries if many else cohort.summaries[0])
    elif text:
        click.echo(text)
    for warning in cohort.warnings:
        options.complain(warning, "warning")
    for _, error in cohort.failures:
        options.complain(error)
    return 2 if cohort.failures else 0


def _edits_files(
    paths: list[Path], many: bool, given: Path | None, no_edits: bool
) -> list[Path | None]:
    """For each recording, the file of its edits if it has one."""
    if no_edits:
        if given:
            raise InputError("--edits and --no-edits contradict each other")
        return [None] * len(paths)
    if given and not given.is_dir():
        if len(paths) > 1:
            raise InputError(f"several recordings need a folder of edits, which {given} is not")
        return [given]
    found = [beside(path, given) for path in paths]
    if given and not any(found):
        raise InputError(
            f"{given} has no edits for these recordings, such as {paths[0].name}{SUFFIX}"
        )
    if many or given:
        return found
    if found[0]:
        options.complain(f"{found[0]} is not applied: --edits applies it", "warning")
    return [None]


def _to_ms(seconds: float | None) -> int | None:
    most_s = table()["min_episode_ms"].most // 1000
    if seconds is not None and not (math.isfinite(seconds) and 0 <= seconds <= most_s):
        raise InputError(f"--min-episode must be from 0 to {most_s} seconds, not {seconds:g}")
    return None if seconds is None else round(seconds * 1000)


def _report(
    path: Path,
    recording: Recording,
    target: Target,
    settings: dict[str, Any],
    edits: Path | None,
    progress: Progress | None = None,
) -> Report:
    try:
        recording = recording.under(settings)
        analysis = analyze(recording, target=target, progress=progress, edits=edits, **settings)
        refuse_if_short(analysis)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return Report(recording, analysis, target.description)
