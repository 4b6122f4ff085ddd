#!/usr/bin/env python3
"""Fit the VF test, and write its weights for the C and the reference.

It also writes one set for each fold of patients, fitted on the other folds, with which
`cosen evaluate shocks` cross-validates. HAND_HELD is a folder of cinc2017's records with their
REFERENCE.csv. The other sets are those that `cosen data` keeps, with signals: cudb, vfdb, cinc2015,
nstdb, mitdb, svdb, cpsc2021 and aftdb.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

import click
import numpy as np
from cosen._util import atomic
from cosen.errors import InputError, SetupError
from cosen.evaluation.ecg import folds
from vf_training import fitting
from vf_training.corpus import Corpus

ROOT = Path(__file__).resolve().parents[1]
C_PATH = Path("firmware/lib/cosen/src/ecg/vf_weights.c")
JSON_PATH = Path("host/cosen/reference/vf_weights.json")
FOLDS_PATH = Path("host/cosen/evaluation/ecg") / folds.FILE.name


def write(data: fitting.Windows, steps: int, seed: int, into: Path) -> None:
    model, *others = (
        fitting.fit(data.where(data.fold != fold), steps, np.random.default_rng(seed))
        for fold in (None, *range(folds.FOLDS))
    )
    texts = {
        C_PATH: fitting.as_c(model),
        JSON_PATH: json.dumps(model) + "\n",
        FOLDS_PATH: "[" + ",\n".join(map(json.dumps, others)) + "]\n",
    }
    for path, text in texts.items():
        atomic.write(into / path, text)
        print(into / path)


@click.command(help=__doc__)
@click.argument("hand_held", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--copies", type=click.FloatRange(0), default=1.0, show_default=True)
@click.option("--steps", type=click.IntRange(1), default=250, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option(
    "--into",
    type=click.Path(file_okay=False, path_type=Path),
    default=ROOT,
    help="The tree to write into, if not this one.",
)
def main(hand_held: Path, copies: float, steps: int, seed: int, into: Path) -> None:
    try:
        for path in (C_PATH, JSON_PATH, FOLDS_PATH):  # fail before the work, not after it
            (into / path).parent.mkdir(parents=True, exist_ok=True)
        rng = np.random.default_rng(seed)
        write(fitting.windows(Corpus(hand_held, rng, copies), rng), steps, seed, into)
    except (InputError, SetupError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
