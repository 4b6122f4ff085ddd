"""`cosen evaluate waveform`: AF and ectopic beats from the ECG alone."""

from pathlib import Path

import click
from click.core import ParameterSource

from cosen.cli import _options as options
from cosen.cli.evaluate import _signals as signals
from cosen.evaluation.ecg import waveform


@click.command()
@signals.inputs_argument
@signals.channel_option
@options.json_option
def command(inputs: tuple[Path, ...], channel: str, as_json: bool) -> int:
    """Score AF and ectopic beats from the ECG alone.

    INPUTS are WFDB records with a signal and an .atr file, or folders of them. The default is
    mitdb: see `cosen data mitdb --signals`. Unless --channel is given, the reported counts come
    from each record's best lead, as those of `cosen analyze` do.
    """
    best = click.get_current_context().get_parameter_source("channel") is ParameterSource.DEFAULT
    rows = signals.each(
        lambda path: waveform.score(path, channel, best_lead=best), signals.records(inputs, "mitdb")
    )
    results = {"records": rows, "total": waveform.pooled(rows)}
    return signals.show(results, waveform.describe, as_json)
