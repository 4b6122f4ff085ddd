"""`cosen evaluate veto`: the three veto rules on real and constructed intervals."""

import sys
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import click

from cosen.cli import _options as options
from cosen.cli._arms import arm_options, check
from cosen.cli.evaluate import _signals as signals
from cosen.errors import InputError
from cosen.evaluation import comparison
from cosen.evaluation.veto import arms
from cosen.evaluation.veto.scoring import evaluate
from cosen.evaluation.veto.tables import describe

__all__ = ["command", "describe", "results"]


def _say(step: str) -> None:
    if sys.stderr.isatty():
        click.echo(f"veto: {step}", err=True)


def results(cross_validate: bool = True, stress: bool = False) -> dict[str, Any]:
    """What `--json` prints. Raises SetupError without mvtdb and ltafdb."""
    return {"format_version": 1, **asdict(evaluate(cross_validate, stress, _say))}


@click.command()
@signals.inputs_argument
@click.option(
    "--cross-validate/--no-cross-validate",
    default=True,
    show_default=True,
    help="Choose the context rule's onset_percent again without each fold of subjects.",
)
@click.option("--stress", is_flag=True, help="Add harder VT and VF, built from the same episodes.")
@partial(arm_options, devices=False)
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Draw the comparison in this PNG, SVG or PDF file.",
)
@options.json_option
def command(
    inputs: tuple[Path, ...],
    cross_validate: bool,
    stress: bool,
    settings: dict[str, Any],
    versus: dict[str, dict[str, Any]],
    plot: Path | None,
    as_json: bool,
) -> int:
    """Score the veto on real VT, VF and fast AF, from intervals.

    The veto is the set of discriminators that withhold therapy. With no options, this compares the
    rules paper, stability and context. With --set, --versus, --plot or INPUTS it scores your
    programmings, and compares each with the first. INPUTS are recordings with rhythm labels, or
    folders of them. The default is mvtdb and ltafdb, with afdb and sddb if they are there: see
    `cosen data`.
    """
    if not (inputs or settings or versus or plot):
        return signals.show(results(cross_validate, stress), describe, as_json)
    if stress:
        raise InputError("--stress is for the three rules on the public sets, with no other arm")
    for changes in ({}, *versus.values()):
        check(settings | changes)
    if plot:
        comparison.check(plot)
    found = arms.compare(inputs, versus=list(versus.values()), say=_say, **settings)
    signals.show(found, arms.describe, as_json)
    for name, why in found["unusable"].items():
        options.complain(f"{name} is left out: {why}")
    if plot:
        comparison.plot(found, plot)
    return 2 if found["unusable"] else 0
