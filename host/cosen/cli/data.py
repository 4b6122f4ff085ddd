"""`cosen data`: list the public data sets, or download them."""

from dataclasses import asdict
from typing import Any

import click

from cosen._util.formatting.phrases import count
from cosen.cli import _options as options
from cosen.errors import SetupError
from cosen.evaluation import datasets
from cosen.evaluation.download import PHYSIONET, Download


@click.command()
@click.argument("names", nargs=-1, metavar="[SET]...")
@click.option("--all", "everything", is_flag=True, help="Download every set.")
@click.option("--signals", is_flag=True, help="Take the ECG signals too, which are far larger.")
@click.option(
    "--mirror",
    default=PHYSIONET,
    envvar="COSEN_DATA_URL",
    show_default=True,
    show_envvar=True,
    metavar="URL",
    help="A server with PhysioNet's layout.",
)
@options.json_option
def command(
    names: tuple[str, ...], everything: bool, signals: bool, mirror: str, as_json: bool
) -> int:
    """Download public data sets from PhysioNet, or with no SET list them.

    They go to the folder in COSEN_DATA, or else to your data folder. Run it again to resume, or to
    check the files that are here.
    """
    chosen = [datasets.get(name) for name in dict.fromkeys(names)]
    chosen = list(datasets.DATASETS.values()) if everything else chosen
    root = datasets.root()
    sets, errors = [], []
    for dataset in chosen:
        try:
            download = Download(dataset, mirror, signals=signals)
            with options.progress_bar(dataset.name, len(download.files)) as progress:
                outcome = download.into(root, progress)
        except SetupError as error:
            errors.append(f"{dataset.name}: {error}")
            options.complain(errors[-1])
            continue
        sets.append(_describe(dataset) | asdict(outcome))
        for name in outcome.replaced:
            options.complain(f"{dataset.name}/{name} failed its checksum: replaced", "warning")
        if not as_json:
            click.echo(
                f"{dataset.name}: {count(outcome.files, 'file')} ({outcome.downloaded:,} new), "
                f"{outcome.size_bytes / 1e6:.1f} MB in {options.printable(root / dataset.name)}, "
                f"{'checksums match' if outcome.checksummed else 'no checksums are published'}\n"
                f"  {dataset.title} ({dataset.credit}). Licence and citation: {dataset.page}"
            )
    if not chosen:
        sets = [_describe(dataset) for dataset in datasets.DATASETS.values()]
    if as_json:
        options.print_json({"format_version": 1, "root": str(root), "sets": sets, "errors": errors})
    elif not chosen:
        click.echo(f"{'Set':<9} {'Role':<5} {'Records':>7}  Title (credit)")
        for entry in sets:
            click.echo(
                f"{entry['name']:<9} {entry['role']:<5} {entry['records'] or '-':>7}  "
                f"{entry['title']} ({entry['credit']})"
            )
        click.echo(f"\nIn {options.printable(root)}. Download with: cosen data SET...")
    elif sets:
        click.echo(f"Please also cite {datasets.CITATION}.")
    return 2 if errors else 0


def _describe(dataset: datasets.Dataset) -> dict[str, Any]:
    name = dataset.name
    return {
        **{
            key: getattr(dataset, key) for key in ("name", "title", "credit", "role", "use", "page")
        },
        "records": len(datasets.records(name)) if datasets.present(name) else 0,
    }
