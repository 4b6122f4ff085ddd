"""`cosen evaluate verdicts`: AF, not AF or refused, for each short ECG."""

from pathlib import Path

import click

from cosen.analysis import DEFAULT_DETECTOR
from cosen.cli import _options as options
from cosen.cli.evaluate import _signals as signals
from cosen.evaluation.ecg import tables as ecg_tables
from cosen.evaluation.ecg import verdicts


@click.command()
@click.argument("folder", default="cinc2017", type=click.Path(path_type=Path))
@options.detector_option
@click.option(
    "--seconds",
    type=click.IntRange(1, 86_400),
    help="Use only this many seconds from the middle of each recording.",
)
@options.json_option
def command(folder: Path, detector: str | None, seconds: int | None, as_json: bool) -> int:
    """Score one verdict for each short ECG.

    FOLDER holds WFDB records, and a REFERENCE.csv that gives each the class A, N, O or ~. The
    default is cinc2017: see `cosen data cinc2017`.
    """
    classes = verdicts.labelled(signals.located(folder))
    pairs = signals.each(lambda record: verdicts.judge(record, detector, seconds), list(classes))
    found, plain = map(list, zip(*pairs, strict=True))
    results = {
        "detector": detector or DEFAULT_DETECTOR,
        **verdicts.summarise(list(classes.values()), found),
        "intervals_alone": verdicts.summarise(list(classes.values()), plain),
        "verdicts": {record.name: each for record, each in zip(classes, found, strict=True)},
    }
    return signals.show(results, ecg_tables.verdicts, as_json)
