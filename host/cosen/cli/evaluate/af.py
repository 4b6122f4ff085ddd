"""`cosen evaluate af`: score AF detectors against reference rhythm labels."""

from pathlib import Path
from typing import Any

import click

from cosen._util import batch, plugins
from cosen.analysis import DEFAULT_DETECTOR, DETECTORS
from cosen.cli import _options as options
from cosen.cli.evaluate import IMPLIED, veto
from cosen.errors import SetupError
from cosen.evaluation import af, datasets
from cosen.evaluation.af import plots as af_plots
from cosen.evaluation.af import study
from cosen.evaluation.af import tables as af_tables
from cosen.evaluation.af.summary import Summary
from cosen.native.settings import resolve


@click.command()
@click.argument("folders", nargs=-1, metavar="[FOLDER]...")
@click.option(
    "--detector",
    "names",
    type=click.Choice(DETECTORS),
    multiple=True,
    help=f"The detector; repeat it to compare several.  [default: {DEFAULT_DETECTOR}]",
)
@click.option(
    "--verdicts",
    "annotators",
    multiple=True,
    metavar="EXTENSION",
    help="Score another program: its rhythm marks are in each record's file of this extension.",
)
@click.option(
    "--python",
    "functions",
    multiple=True,
    metavar="FILE.py:FUNCTION",
    help="Also score your own function, from a Recording to a bool for each interval.",
)
@click.option("--ec57", is_flag=True, help="Also print EC57's table of AF for each detector.")
@options.settings_option
@click.option(
    "--unmarked-not-af", is_flag=True, help="Count a record without rhythm labels as free of AF."
)
@click.option(
    "--subject",
    metavar="REGEX",
    help="Records whose names give the same match are one person.  [default: one a record]",
)
@click.option("--brief", is_flag=True, help="Print only one line for each folder and detector.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Draw ROC curves, burden agreement and errors by rhythm in a .png, .svg or .pdf file.",
)
@options.reader_options
@options.json_option
def command(
    folders: tuple[str, ...],
    names: tuple[str, ...],
    annotators: tuple[str, ...],
    functions: tuple[str, ...],
    ec57: bool,
    settings: dict[str, Any],
    unmarked_not_af: bool,
    subject: str | None,
    brief: bool,
    plot: Path | None,
    reading: dict[str, Any],
    as_json: bool,
) -> int:
    """Score AF detectors on labelled recordings.

    Each FOLDER is scored by itself. It may also be the name of a public set, or a recording.
    The default is the public test sets that `cosen data` has downloaded. With
    `--set flutter=1`, flutter counts as AF in the reference too.
    """
    resolve(settings)
    if plot:
        af_plots.check(plot)
    names += (settings.pop("detector"),) if "detector" in settings else ()
    chosen = names or (() if annotators else (DEFAULT_DETECTOR,))
    detectors = {name: af.built_in(name, **settings) for name in chosen}
    detectors |= {f".{a.lstrip('.')}": af.from_annotations(a.lstrip(".")) for a in annotators}
    detectors |= {words: study.own(plugins.load(words)) for words in functions}
    flutter = bool(resolve(settings)["flutter"])
    workers = 1 if functions else batch.cores()  # a user's function may keep state
    job = study.Study(detectors, reading, unmarked_not_af, subject, flutter, workers)

    with_veto = not folders and click.get_current_context().meta.get(IMPLIED, False)
    sets = study.group(folders) if folders else _test_sets()
    if not sets and not (with_veto and datasets.present("mvtdb")):
        raise SetupError(
            f"none of the test sets is in {datasets.root()}: run `cosen data "
            f"{' '.join(study.TEST_SETS)}`, set COSEN_DATA, or name a folder"
        )
    results: list[Summary] = []
    for name, paths in sets.items():
        with options.progress_bar(f"Scoring {name}", len(paths)) as progress:
            results += job.score_set(name, paths, progress)
    for warning in job.warnings:
        options.complain(warning, "warning")

    output: dict[str, Any] = {"format_version": 1, "af": results, "errors": job.errors}
    parts = [af_tables.details(result) for result in results if folders and not brief]
    parts += map(study.ec57_table, results if ec57 else ())
    parts += filter(
        None, [af_tables.overview(results), af_tables.differences(results)] if results else []
    )
    if with_veto:
        output["veto"], table = _veto()
        parts += [table] if table else []
    if as_json:
        options.print_json(output)
    elif parts:
        click.echo("\n\n".join(parts))
    for failure in job.errors:
        options.complain(failure)
    if plot and results:
        af_plots.save(results, plot)
    return 2 if job.errors else 0


def _test_sets() -> dict[str, list[Path]]:
    sets = {name: datasets.records(name) for name in study.TEST_SETS if datasets.present(name)}
    if sets and (absent := " ".join(name for name in study.TEST_SETS if name not in sets)):
        options.complain(f"not every test set is here: run `cosen data {absent}`", "warning")
    return sets


def _veto() -> tuple[Any, str | None]:
    """The veto's results and table, if its data sets are here."""
    try:
        results = veto.results(cross_validate=False)
    except SetupError as error:
        options.complain(f"the veto is not scored: {error}", "warning")
        return None, None
    return results, veto.describe(results)
