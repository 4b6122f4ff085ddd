#!/usr/bin/env python3
"""Train the small networks, and write their weights for the C and the reference.

Each of NAMES is labeller, ecg_opinion or flutter. The first two learn from what the library
senses, and ecg_opinion from the labeller's labels: so train them in that order, and rebuild the
extension in between (python host/cosen/native/build.py).

With --validate, each third of the subjects is scored by a network trained on the others, and
nothing is written. The test sets are never read.
"""

from __future__ import annotations

import sys
from pathlib import Path

import click
from cosen._util import atomic
from cosen.errors import InputError, SetupError
from cosen.evaluation import datasets
from cosen.reference.network import weights_file
from monitor_training import ecg_opinion, flutter, small_network, ventricular
from monitor_training.gradient import SCORE_ONE

ROOT = Path(__file__).resolve().parents[1]

# For each network: its examples, and the folder and private header of its C table.
NETWORKS = {
    "labeller": (ventricular, "ecg", "morphology_parts.h"),
    "ecg_opinion": (ecg_opinion, "af", "rhythm_parts.h"),
    "flutter": (flutter, "af", "rhythm_parts.h"),
}


def train(name: str, short: Path, validate: bool, into: Path) -> None:
    source, folder, header = NETWORKS[name]
    table = source.examples() if source is flutter else source.examples(short)
    if validate:
        log_odds = small_network.held_out(table, source.UNITS, source.DECAY)
        print(source.report(table, log_odds + source.OFFSET))
        return
    network = small_network.fit(table, source.UNITS, source.DECAY)
    network = network._replace(bias=network.bias + round(source.OFFSET * SCORE_ONE))
    c_path = into / "firmware/lib/cosen/src" / folder / f"{name}_weights.c"
    json_path = into / "host/cosen/reference" / weights_file(name).name
    texts = small_network.as_c(network, name, header), small_network.as_json(network)
    for path, text in zip((c_path, json_path), texts, strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        atomic.write(path, text)
        print(path)


@click.command(help=__doc__)
@click.argument("names", nargs=-1, required=True, type=click.Choice(list(NETWORKS)))
@click.option("--validate", is_flag=True, help="Cross-validate by subject instead.")
@click.option(
    "--short",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of cinc2017 records with their REFERENCE.csv, if not the whole set.",
)
@click.option(
    "--into",
    type=click.Path(file_okay=False, path_type=Path),
    default=ROOT,
    help="The tree to write into, if not this one.",
)
def main(names: tuple[str, ...], validate: bool, short: Path | None, into: Path) -> None:
    try:
        for name in names:
            train(name, short or datasets.root() / "cinc2017", validate, into)
    except (InputError, SetupError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
