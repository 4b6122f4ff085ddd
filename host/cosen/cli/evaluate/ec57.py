"""`cosen evaluate ec57`: the standard's tables, for cosen or for anyone's annotation files."""

from pathlib import Path
from typing import Any

import click

from cosen._util import atomic
from cosen.cli import _options as options
from cosen.cli.evaluate import _signals as signals
from cosen.errors import InputError, SetupError
from cosen.evaluation import datasets, ec57
from cosen.evaluation.ec57 import records, tables
from cosen.io import find
from cosen.io.wfdb import record as wfdb_record
from cosen.native.settings import resolve

_SETS = ("mitdb", "nstdb", "cudb", "afdb")
_OWN = "cosen"  # the extension of what --save writes


@click.command()
@signals.inputs_argument
@click.option("--test", metavar="EXT", help="Score each record's .EXT file, and not cosen.")
@click.option(
    "--test-folder",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Where those files are, if not beside the records.",
)
@click.option(
    "--reference", metavar="EXT", default="atr", show_default=True, help="The reference annotator."
)
@signals.channel_option
@click.option("--intervals", is_flag=True, help="Give cosen the annotated beats, and not the ECG.")
@options.settings_option
@click.option(
    "--save",
    type=click.Path(file_okay=False, path_type=Path),
    help=f"A folder for cosen's annotations, as RECORD.{_OWN}.",
)
@options.json_option
def command(
    inputs: tuple[Path, ...],
    test: str | None,
    test_folder: Path | None,
    reference: str,
    channel: str,
    intervals: bool,
    settings: dict[str, Any],
    save: Path | None,
    as_json: bool,
) -> int:
    """Score beats, ventricular beats, AF and VF as ANSI/AAMI EC57 asks.

    INPUTS are folders of WFDB records or names of public sets, each with its own tables, or single
    records, which share theirs. The default is those of mitdb, nstdb, cudb and afdb that are here.
    cosen reads a record's ECG, and if it has none, its annotated beats: only AF is scored then.
    """
    if test and (intervals or settings or save):
        raise InputError("--intervals, --set and --save are for cosen itself, so not for --test")
    if test_folder and not test:
        raise InputError("--test-folder needs --test, the extension of the files in it")
    resolve(settings)  # a bad setting is one error, not one for each record
    sets = _sets(inputs, reference)
    names = [record.name for some in sets.values() for record in some]
    if save and len(set(names)) < len(names):
        raise InputError("--save would give two records of one name the same file")
    if save:
        atomic.make_folder(save)
    errors, results = [], []

    def job(record: Path) -> Any:
        try:
            truth = records.load(record, reference)
            if test:
                data = records.load((test_folder or record.parent) / record.name, test)
            else:
                data = records.annotate(record, None if intervals else channel, settings)
            if save:
                atomic.write(save / f"{record.name}.{_OWN}", data)
            return records.compare(record, truth, data)
        except InputError as error:
            errors.append(f"{record}: {error}")
            return None

    for name, some in sets.items():
        if scores := list(filter(None, signals.each(job, some))):
            results.append({"set": name, "test": test or _OWN, "tables": ec57.summarise(scores)})
    signals.show(
        {"sets": results, "errors": errors},
        lambda _: "\n\n".join(map(tables.describe, results)),
        as_json,
    )
    for error in errors:
        options.complain(error)
    return 2 if errors else 0


def _sets(inputs: tuple[Path, ...], reference: str) -> dict[str, list[Path]]:
    """A folder's records are those with a reference: nstdb's noise, for one, has none."""
    if not inputs and not (inputs := tuple(map(Path, filter(datasets.present, _SETS)))):
        raise SetupError("there are no records to score: run `cosen data mitdb --signals`")
    sets: dict[str, list[Path]] = {}
    for given in inputs:
        path = signals.located(given)
        found = [wfdb_record.split(p)[0] if p.is_file() else p for p in find([path])]
        if path.is_dir():
            found = [record for record in found if wfdb_record.sibling(record, reference)]
        if not found:
            raise InputError(f"{given} has no WFDB record with a .{reference} file")
        name = str(given) if path.is_dir() else "records"
        sets[name] = list(dict.fromkeys([*sets.get(name, ()), *found]))
    return sets
