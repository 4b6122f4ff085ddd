"""`cosen conformance`: the library, golden vectors and a self-test, for any C99 compiler."""

import shlex
from pathlib import Path

import click

from cosen._util.formatting.phrases import count
from cosen.cli import _options as options
from cosen.errors import InputError
from cosen.evaluation import conformance


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--small", is_flag=True, help="For a chip with 64 KB of flash: leave out the ECG and the trend."
)
@click.option(
    "--only",
    multiple=True,
    type=click.Choice(list(conformance.PARTS)),
    help="Write just this part's vectors; may be repeated.",
)
def command(folder: Path, small: bool, only: tuple[str, ...]) -> None:
    """Write the one-file library, golden vectors and a self-test that needs no Python.

    The reference computes the vectors now, from generated inputs. In DIR,
    `cc -std=c99 *.c -o selftest && ./selftest` exits with 0, or with 1 on a mismatch. Its
    README.txt says how to run it on a target.
    """
    if small and only:
        raise InputError("choose --small or --only, not both")
    vectors = conformance.write(folder, only or (conformance.SMALL if small else conformance.PARTS))
    place = options.printable(shlex.quote(str(folder)))
    click.echo(f"wrote the library, the self-test and {count(len(vectors), 'vector')}. To run it:")
    click.echo(f"  cd {place} && cc -std=c99 *.c -o selftest && ./selftest")
