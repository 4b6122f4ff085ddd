#!/usr/bin/env python3
"""Train networks, and write their weights for the C library and the reference.

Each of NAMES is classifier, monitor, labeller, ecg_opinion or flutter. The last three learn from
what the library computes with those before them, so train them in that order, and rebuild the
extension in between (python host/cosen/native/build.py).

The classifier is written with a model for each fold of patients, trained without that fold. With
--validate, each fold is scored by a network trained on the others, and nothing is written.

It needs the extra "train", and the recordings that each network's model card lists.
"""

from __future__ import annotations

import sys
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np
from cosen._util import atomic
from cosen.errors import InputError, SetupError
from cosen.evaluation import datasets
from cosen.reference.monitor import as_weights

try:
    from training import export, intervals
    from training.classifier import network as classifier
    from training.classifier.pool import Pool
    from training.corpus import Corpus
    from training.monitor import network as monitor
    from training.monitor import packing, validation
    from training.small import ecg_opinion, flutter, labeller
    from training.small import network as small
except ModuleNotFoundError as missing:
    print(f"training needs {missing.name}: run `pip install -e '.[train]'`", file=sys.stderr)
    sys.exit(2)

ROOT = Path(__file__).resolve().parents[1]
SMALL = {source.RECIPE.name: source for source in (labeller, ecg_opinion, flutter)}


@dataclass(frozen=True)
class Job:
    """Each method gives the files to write, or prints the validation and gives none."""

    corpus: Corpus
    validate: bool
    examples: int | None
    steps: int | None
    seed: int

    def classifier(self) -> export.Files:
        pool = Pool.drawn(self.corpus, self.examples or classifier.EXAMPLES, self.seed)
        steps = self.steps or classifier.STEPS
        held_out = classifier.train_folds(pool, steps, self.seed)
        print(classifier.report(pool, held_out))
        if self.validate:
            return {}
        shipped = classifier.train(pool, None, steps, self.seed)
        return classifier.files(shipped.layers, [model.layers for model in held_out])

    def monitor(self) -> export.Files:
        records = intervals.load(self.corpus)
        options = self.examples or monitor.EXAMPLES, self.steps or monitor.STEPS, self.seed
        if not self.validate:
            return packing.files(monitor.train(records, *options))
        models = [
            as_weights(monitor.train([r for r in records if r.fold != fold], *options))
            for fold in range(intervals.FOLDS)
        ]
        print(validation.table(intervals.load(self.corpus, everything=True), models))
        return {}

    def small(self, name: str) -> export.Files:
        source = SMALL[name]
        table = source.examples(self.corpus, np.random.default_rng(self.seed))
        recipe: small.Recipe = source.RECIPE
        options = table, recipe, self.steps or small.STEPS, self.seed
        if not self.validate:
            return recipe.files(small.fit(*options))
        print(source.report(table, small.held_out(*options)))
        return {}

    def run(self, name: str) -> export.Files:
        if name in SMALL:
            return self.small(name)
        return self.classifier() if name == "classifier" else self.monitor()


@click.command(help=__doc__)
@click.argument(
    "names", nargs=-1, required=True, type=click.Choice(["classifier", "monitor", *SMALL])
)
@click.option("--validate", is_flag=True, help="Cross-validate by patient instead.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option("--steps", type=click.IntRange(1), help="Batches to train on, if not the usual.")
@click.option(
    "--examples", type=click.IntRange(100), help="Examples to draw for classifier or monitor."
)
@click.option("--records", type=click.IntRange(1), help="Read only so many records of each set.")
@click.option(
    "--hand-held",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of cinc2017 records with their REFERENCE.csv, if not the whole set.",
)
@click.option(
    "--into",
    type=click.Path(file_okay=False, path_type=Path),
    default=ROOT,
    help="The tree to write into, if not this one.",
)
def main(
    names: tuple[str, ...],
    validate: bool,
    seed: int,
    steps: int | None,
    examples: int | None,
    records: int | None,
    hand_held: Path | None,
    into: Path,
) -> None:
    corpus = Corpus(hand_held or datasets.root() / "cinc2017", records)
    try:
        if not validate:
            into.mkdir(parents=True, exist_ok=True)  # fail before the work, not after it
        for name in names:
            for path, text in Job(corpus, validate, examples, steps, seed).run(name).items():
                (into / path).parent.mkdir(parents=True, exist_ok=True)
                atomic.write(into / path, text)
                print(into / path)
    except (InputError, SetupError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
