"""`cosen evidence`: the evidence for the checked-out commit, in one report."""

from pathlib import Path

import click

from cosen.cli import _options as options
from cosen.errors import InputError
from cosen.evaluation import evidence
from cosen.evaluation.evidence.checks import FAILED
from cosen.evaluation.evidence.page import tally

_PART = click.Choice(list(evidence.PARTS))


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option("--only", multiple=True, type=_PART, help="Run just this part; may be repeated.")
@click.option("--skip", multiple=True, type=_PART, help="Leave this part out; may be repeated.")
@click.option("--quick", is_flag=True, help="Leave out the slow parts and the slow tests.")
def command(folder: Path, only: tuple[str, ...], skip: tuple[str, ...], quick: bool) -> int:
    """Run the checks of this checkout, and write their results as one report.

    DIR gets evidence.html and evidence.json: each hazard and requirement with its tests' results,
    equivalence, accuracy, cycles and bounds, proofs, coverage, hashes and the tools' versions. They
    are written again after each step, and show what has not run as not run. A failed check gives
    exit status 1.
    """
    usual = [name for name, part in evidence.PARTS.items() if not (quick and part.slow)]
    chosen = [name for name in only or usual if name not in skip]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}") from error
    for step, report in evidence.gather(evidence.checkout(), chosen, quick):
        page = evidence.write(report, folder)
        if step:
            click.echo(f"running: {step}", err=True)
    if report["commit"]["changed"]:
        options.complain("the checkout differs from its commit, and the report says so", "warning")
    for gap in report["gaps"]:
        options.complain(gap)
    for part in report["parts"].values():
        click.echo(f"{part['status']:9} {part['title']}")
    click.echo(f"{tally(*report['parts'].values())}: {options.printable(page)}")
    return 1 if report["status"] == FAILED else 0
