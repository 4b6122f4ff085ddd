"""`cosen verify`: a target against the reference."""

from dataclasses import asdict
from typing import Any

import click

from cosen._util.formatting.phrases import count
from cosen.cli import _options as options
from cosen.errors import InputError
from cosen.io import find
from cosen.targets import open_target
from cosen.verification import Verification, verify


@click.command()
@click.argument("inputs", nargs=-1, required=True)
@options.target_options
@options.detector_option
@options.settings_option
@options.reader_options
@options.json_option
def command(
    inputs: tuple[str, ...],
    on: str,
    board: str,
    detector: str | None,
    settings: dict[str, Any],
    reading: dict[str, Any],
    as_json: bool,
) -> int:
    """Check a target against the reference, bit for bit."""
    if settings.get("trace") == 0:
        raise InputError("verify compares every window, so it cannot run with trace=0")
    detector = settings.pop("detector", detector)
    paths = find(inputs)
    results, mismatches, failed = [], 0, False
    with open_target(on, board) as target:
        for path in paths:
            try:
                recording = options.read_aloud(path, reading)
            except InputError as error:
                options.complain(error)
                failed = True
                continue
            with options.progress_bar(recording.name, len(recording.intervals_ms)) as progress:
                result = verify(recording, detector, target=target, progress=progress, **settings)
            mismatches += result.mismatches
            if as_json:
                results.append(as_dictionary(recording.name, target.description, result))
            else:
                click.echo(f"{options.printable(recording.name)} on {target.description}")
                click.echo(describe(result))
    if as_json and (results or len(paths) > 1):
        options.print_json(results[0] if len(paths) == 1 else results)
    return 1 if mismatches else 2 if failed else 0


def describe(result: Verification) -> str:
    """The outcome in words, with the first rows that differ."""
    rows = ", ".join(f"{n:,} {kind}" for kind, n in result.rows.items() if n)
    return "\n".join(
        [
            f"  rows compared with the reference: {rows}",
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
        "differences": [asdict(difference) for difference in result.differences],
    }
