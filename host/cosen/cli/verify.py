"""`cosen verify`: a target against the reference."""

import hashlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from cosen._util.formatting.phrases import count
from cosen._util.version import __version__
from cosen.cli import _options as options
from cosen.errors import InputError
from cosen.io import find
from cosen.native import library_digest
from cosen.targets import Target, open_target
from cosen.verification import Verification, read_signal_first, verify


@click.command()
@click.argument("inputs", nargs=-1, required=True)
@options.target_options
@click.option(
    "--elf",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Check your own build: the library linked with firmware/bench, or with --on qemu or "
    "renode the whole firmware.",
)
@options.detector_option
@options.settings_option
@options.reader_options
@options.json_option
def command(
    inputs: tuple[str, ...],
    on: str,
    board: str,
    elf: Path | None,
    detector: str | None,
    settings: dict[str, Any],
    reading: dict[str, Any],
    as_json: bool,
) -> int:
    """Check a target against the reference, bit for bit.

    A WFDB record's ECG is used if it has one; --annotator takes its annotated beats instead. Each
    result lists the parts of the library that its input did not exercise.
    """
    if elf and click.get_current_context().get_parameter_source("on") is ParameterSource.DEFAULT:
        on = "unicorn"
    if settings.get("trace") == 0:
        raise InputError("verify compares every window, so it cannot run with trace=0")
    detector = settings.pop("detector", detector)
    paths = find(inputs)
    results, mismatches, failed = [], 0, False
    with open_target(on, board, elf) as target:
        for path in paths:
            try:
                recording = read_signal_first(path, **reading)
            except InputError as error:
                options.complain(error)
                failed = True
                continue
            for warning in recording.warnings:
                options.complain(f"{recording.name}: {warning}", "warning")
            with options.progress_bar(recording.name, len(recording.intervals_ms)) as progress:
                result = verify(recording, detector, target=target, progress=progress, **settings)
            mismatches += result.mismatches
            if as_json:
                found = as_dictionary(recording.name, target.description, result)
                results.append(found | {"input": recording.format, "build": _builds(target, elf)})
            else:
                click.echo(f"{options.printable(recording.name)} on {target.description}")
                click.echo(f"  build: {options.printable(target.build)}")
                click.echo(f"  input: {options.printable(recording.format)}")
                click.echo(describe(result))
    if as_json and (results or len(paths) > 1):
        options.print_json(results[0] if len(paths) == 1 else results)
    return 1 if mismatches else 2 if failed else 0


def _builds(target: Target, elf: Path | None) -> dict[str, str | None]:
    return {
        "target": target.build,
        "elf_sha256": hashlib.sha256(elf.read_bytes()).hexdigest() if elf else None,
        "host": f"{__version__}+{library_digest()}",
    }


def describe(result: Verification) -> str:
    """The outcome in words, with the first rows that differ."""
    rows = ", ".join(f"{n:,} {kind}" for kind, n in result.rows.items() if n)
    return "\n".join(
        [
            f"  rows compared with the reference: {rows}",
            f"  not exercised: {', '.join(result.not_exercised)}",
            *(
                f"  {d.kind} row {d.row}: target {d.target}, reference {d.reference}"
                for d in result.differences
            ),
            f"  {result.mismatches:,} mismatch{'' if result.mismatches == 1 else 'es'} "
            f"over {count(result.intervals, 'interval')}",
        ]
    )


def as_dictionary(name: str, target: str, result: Verification) -> dict[str, Any]:
    return {
        "format_version": 1,
        "name": name,
        "target": target,
        "detector": result.analysis.settings["detector"],
        "intervals": result.intervals,
        "mismatches": result.mismatches,
        "rows": result.rows,
        "not_exercised": result.not_exercised,
        "differences": [asdict(difference) for difference in result.differences],
    }
