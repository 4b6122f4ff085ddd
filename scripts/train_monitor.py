#!/usr/bin/env python3
"""Train the monitor on the training sets, and write its weights for the C and the reference.

With --validate, each third of the subjects is scored by a model trained on the others, and
nothing is written. The test sets are never read.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path

import click
import numpy as np
from cosen._util import atomic
from cosen.errors import InputError, SetupError
from cosen.reference.monitor import WEIGHTS_FILE, Weights
from monitor_training import corpus, export, fitting, validation
from monitor_training.examples import Examples
from monitor_training.gradient import SCORE_ONE, Network, Runs

ROOT = Path(__file__).resolve().parents[1]
C_PATH = Path("firmware/lib/cosen/src/af/monitor_weights.c")
JSON_PATH = Path("host/cosen/reference") / WEIGHTS_FILE.name
PART = 100  # examples whose features are computed together

# Added to the log-odds. The examples hold more hard non-AF than real recordings do.
OFFSET = 0.5


def draw(source: Examples, count: int) -> Runs:
    """That many examples, to the next PART below. They fill gigabytes, so they are not copied."""
    count -= count % PART
    columns = []
    for start in range(0, count, PART):
        intervals_ms, labels = zip(*(source.draw() for _ in range(PART)), strict=True)
        part = Runs.of(np.array(intervals_ms), np.array(labels))
        if start == 0:
            columns = [np.empty((count, *values.shape[1:]), np.uint8) for values in part]
        for column, values in zip(columns, part, strict=True):
            column[start : start + PART] = values
    return Runs(*columns)


def train(records: Sequence[corpus.Record], examples: int, steps: int, seed: int) -> Weights:
    rng = np.random.default_rng(seed)
    runs = draw(Examples(records, rng), examples)
    weights = dict(fitting.fit(Network(runs), runs, steps, rng))
    weights["score_bias"] = weights["score_bias"] + round(OFFSET * SCORE_ONE)
    export.check(weights)
    return weights


@click.command(help=__doc__)
@click.option("--validate", is_flag=True, help="Cross-validate by subject instead.")
@click.option("--examples", type=click.IntRange(PART), default=200_000, show_default=True)
@click.option("--steps", type=click.IntRange(1), default=120_000, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option(
    "--into",
    type=click.Path(file_okay=False, path_type=Path),
    default=ROOT,
    help="The tree to write into, if not this one.",
)
def main(validate: bool, examples: int, steps: int, seed: int, into: Path) -> None:
    try:
        records = corpus.load()
        if validate:
            models = [
                train([record for record in records if record.fold != fold], examples, steps, seed)
                for fold in range(corpus.FOLDS)
            ]
            print(validation.table(corpus.load(everything=True), models))
            return
        for path in (C_PATH, JSON_PATH):  # fail before the work, not after it
            (into / path).parent.mkdir(parents=True, exist_ok=True)
        weights = train(records, examples, steps, seed)
        for path, text in ((C_PATH, export.as_c(weights)), (JSON_PATH, export.as_json(weights))):
            atomic.write(into / path, text)
            print(into / path)
    except (InputError, SetupError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
