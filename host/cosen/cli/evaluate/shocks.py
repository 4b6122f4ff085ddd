"""`cosen evaluate shocks`: the whole device from waveform to shock."""

from pathlib import Path
from typing import Any

import click

from cosen.cli import _options as options
from cosen.cli._arms import arm_options, check
from cosen.cli.evaluate import _signals as signals
from cosen.errors import InputError
from cosen.evaluation import comparison
from cosen.evaluation.ecg import shocks
from cosen.evaluation.ecg import tables as ecg_tables
from cosen.evaluation.ecg.shocks import released, scoring, table
from cosen.heart import own

_ROWS = (*shocks.ROWS, *shocks.PART_ROWS)


@click.command()
@signals.inputs_argument
@signals.channel_option
@click.option("--rows", metavar="ROW,...", help=f"Run only these of {', '.join(_ROWS)}.")
@arm_options
@click.option(
    "--cross-validate", is_flag=True, help="Give each patient weights fitted without them."
)
@click.option(
    "--seed",
    default=0,
    type=click.IntRange(0),
    help="The random seed of the faults and the constructed rhythms.",
)
@click.option("--failures", is_flag=True, help="List each case that fails, with the reason.")
@click.option("--rules", is_flag=True, help="Also list each episode under each rule of the veto.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Draw the results, or the strip of a --case, in this PNG, SVG or PDF file.",
)
@click.option(
    "--case", metavar="ROW:NAME", help="Show the events of this case alone, under the last arm."
)
@options.json_option
def command(
    inputs: tuple[Path, ...],
    channel: str,
    rows: str | None,
    settings: dict[str, Any],
    versus: dict[str, dict[str, Any]],
    cross_validate: bool,
    seed: int,
    failures: bool,
    rules: bool,
    plot: Path | None,
    case: str | None,
    as_json: bool,
) -> int:
    """Score the whole device, from an ECG to the shock, on clean and faulty leads.

    INPUTS are WFDB records with a signal, or folders of them. Each has an .atr file that marks any
    VT and VF, or lies beside cinc2015's file ALARMS. The default is those of cudb, vfdb, cinc2015,
    mitdb, svdb and sddb that are here. Noise comes from nstdb, and AF's intervals from ltafdb. See
    `cosen data`. For example:

    cosen evaluate shocks --rows clean,icu --versus rule=paper --plot shocks.png
    """
    arms = [settings, *(settings | changes for changes in versus.values())]
    for arm in arms:
        check(arm)
    if plot:
        comparison.check(plot)
    corpus, shared = shocks.Corpus.named(inputs), dict(settings)
    if cross_validate:
        shared["cross_validated"] = True
    if case:
        _show_case(shared | arms[-1], _find(corpus, case, channel, seed), plot, as_json)
        return 0
    # The public sets trained the device, so their figures are shown cross-validated too.
    twice = corpus.public and not versus and not cross_validate
    with options.progress_bar("Records", 1000) as advance:
        results = shocks.evaluate(
            corpus,
            versus=[{"cross_validated": True}] if twice else list(versus.values()),
            rows=rows.replace(",", " ").split() if rows else _ROWS,
            channel=channel,
            seed=seed,
            progress=lambda done, total: advance(1000 * done // total - 1000 * (done - 1) // total),
            **shared,
        )
    if twice:
        results["comparisons"] = []
    plain = not (rows or shared or versus)
    if rules or (as_json and plain):
        results |= released.by_rule(corpus, channel)
    if as_json and plain:
        results["device"] = released.by_waveform(corpus, results, channel)

    def describe(found: dict[str, Any]) -> str:
        listing = [ecg_tables.shocks(found)] if rules else []
        return "\n\n".join([*listing, shocks.describe(found, failures)])

    signals.show(results, describe, as_json)
    for name, why in results["unusable"].items():
        options.complain(f"{name} is left out: {why}", "error" if inputs else "warning")
    if not any(arm["rows"] or arm.get("sudden_deaths") for arm in results["arms"]):
        options.complain("these records give no case for these rows", "warning")
    elif plot:
        comparison.plot(results, plot)
    return 2 if inputs and results["unusable"] else 0


def _find(corpus: shocks.Corpus, words: str, channel: str, seed: int) -> shocks.Case:
    row, colon, name = words.partition(":")
    if not colon:
        raise InputError(f"--case takes ROW:NAME, as --failures lists them, not {words!r}")
    return shocks.find_case(corpus, row, name, channel, seed)


def _show_case(
    settings: dict[str, Any], case: shocks.Case, plot: Path | None, as_json: bool
) -> None:
    with own.opened([settings]) as (opened,):
        response = table.device_for(opened).respond(case)
    found = scoring.described(scoring.judge("", case, response))
    signals.show(found, table.describe_case, as_json)
    if plot:
        shocks.plot_case(case, response, plot)
