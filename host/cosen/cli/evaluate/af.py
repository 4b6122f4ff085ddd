"""`cosen evaluate af`: score AF detectors against reference rhythm labels."""

import os
import re
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from cosen._util import batch
from cosen.analysis import DEFAULT_DETECTOR, DETECTORS
from cosen.cli import _options as options
from cosen.cli.evaluate import IMPLIED, veto
from cosen.errors import CosenError, InputError, SetupError
from cosen.evaluation import af, datasets
from cosen.evaluation.af import plots as af_plots
from cosen.evaluation.af import tables as af_tables
from cosen.evaluation.af.summary import Summary, summarise
from cosen.io import find
from cosen.native.settings import resolve
from cosen.reading import read

_TEST_SETS = [name for name, dataset in datasets.DATASETS.items() if dataset.role == "test"]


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
    try:
        re.compile(subject or "")
    except re.error as error:
        raise InputError(f"--subject is not a regular expression: {error}") from error
    names += (settings.pop("detector"),) if "detector" in settings else ()
    chosen = names or (() if annotators else (DEFAULT_DETECTOR,))
    detectors = {name: af.built_in(name, **settings) for name in chosen}
    detectors |= {f".{a.lstrip('.')}": af.from_annotations(a.lstrip(".")) for a in annotators}
    job = _Job(detectors, reading, unmarked_not_af, subject, bool(resolve(settings)["flutter"]))

    with_veto = not folders and click.get_current_context().meta.get(IMPLIED, False)
    sets = _group(folders) if folders else _test_sets()
    if not sets and not (with_veto and datasets.present("mvtdb")):
        raise SetupError(
            f"none of the test sets is in {datasets.root()}: run `cosen data "
            f"{' '.join(_TEST_SETS)}`, set COSEN_DATA, or name a folder"
        )
    results: list[Summary] = []
    failures: list[str] = []
    for name, paths in sets.items():
        results += job.score_set(name, paths, failures)

    output: dict[str, Any] = {"format_version": 1, "af": results, "errors": failures}
    parts = [af_tables.details(result) for result in results if folders and not brief]
    parts += [af_tables.overview(results)] if results else []
    if with_veto:
        output["veto"], table = _veto()
        parts += [table] if table else []
    if as_json:
        options.print_json(output)
    elif parts:
        click.echo("\n\n".join(parts))
    for failure in failures:
        options.complain(failure)
    if plot and results:
        af_plots.save(results, plot)
    return 2 if failures else 0


def _test_sets() -> dict[str, list[Path]]:
    sets = {name: datasets.records(name) for name in _TEST_SETS if datasets.present(name)}
    if sets and (absent := " ".join(name for name in _TEST_SETS if name not in sets)):
        options.complain(f"not every test set is here: run `cosen data {absent}`", "warning")
    return sets


def _group(arguments: tuple[str, ...]) -> dict[str, list[Path]]:
    """The recordings of each set. Recordings named one by one are pooled with their neighbours."""
    members: dict[Path, list[Path]] = {}
    for argument in arguments:
        path = Path(argument)
        if argument in datasets.DATASETS and not path.exists():
            members.setdefault(datasets.root() / argument, []).extend(datasets.records(argument))
        else:
            members.setdefault((path if path.is_dir() else path.parent).absolute(), []).append(path)
    names = [folder.resolve().name if folder.name == ".." else folder.name for folder in members]
    return {
        name if names.count(name) == 1 else str(folder): find(paths)
        for name, (folder, paths) in zip(names, members.items(), strict=True)
    }


@dataclass(frozen=True)
class _Job:
    detectors: dict[str, af.Detector]
    reading: dict[str, Any]
    unmarked_not_af: bool
    subject: str | None
    flutter: bool

    def score_set(self, name: str, paths: list[Path], failures: list[str]) -> list[Summary]:
        """A summary for each detector, over the recordings that every one of them can score."""
        scored = []
        top = Path(os.path.commonpath([path.absolute().parent for path in paths]))
        with (
            options.progress_bar(f"Scoring {name}", len(paths)) as progress,
            closing(batch.each(partial(self._score, top), paths, batch.cores())) as finished,
        ):
            for result in finished:
                if isinstance(result, CosenError):
                    failures.append(str(result))
                else:
                    scored.append(result)
                progress(1)
        for scores, warnings in scored:
            for warning in warnings:
                options.complain(f"{scores[0].name}: {warning}", "warning")
        return [
            {"set": name, "detector": detector, **summarise([scores[i] for scores, _ in scored])}
            for i, detector in enumerate(self.detectors)
            if scored
        ]

    def _score(self, top: Path, path: Path) -> tuple[list[af.RecordScore], tuple[str, ...]]:
        recording = read(path, **self.reading)
        below = path.absolute().parent.relative_to(top)
        recording = replace(recording, name=(below / recording.name).as_posix())
        known = datasets.DATASETS.get(top.name)
        if self.unmarked_not_af or (known and known.unmarked_is_not_af):
            recording = af.without_af(recording)
        if self.flutter:
            recording = af.flutter_as_af(recording)
        pattern = self.subject or (known and known.subject)
        match = re.search(pattern, recording.name) if pattern else None
        subject = match[0] if match and match[0] else recording.name
        try:
            scores = [af.score_record(recording, run, subject) for run in self.detectors.values()]
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        return scores, recording.warnings


def _veto() -> tuple[Any, str | None]:
    """The veto's results and table, if its data sets are here."""
    try:
        results = veto.results(cross_validate=False)
    except SetupError as error:
        options.complain(f"the veto is not scored: {error}", "warning")
        return None, None
    return results, veto.describe(results)
