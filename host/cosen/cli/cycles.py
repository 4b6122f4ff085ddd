"""`cosen cycles`: what the library costs on Cortex-M."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from cosen.cli import _options as options
from cosen.cycles import budgets, power, saved, tables
from cosen.cycles.report import DEFAULT_ROUNDS, measure
from cosen.errors import InputError, TargetError
from cosen.heart import synthetic
from cosen.targets.arm.own_image import OwnImage


@click.command()
@click.argument("source", metavar="[INPUT]", required=False)
@options.detector_option
@options.settings_option
@click.option("--mhz", default=16.0, show_default=True, help="The clock, for the duty cycle.")
@click.option(
    "--search",
    "rounds",
    type=click.IntRange(min=0),
    default=DEFAULT_ROUNDS,
    show_default=True,
    metavar="ROUNDS",
    help="How long to search for the slowest inputs; 0 skips the search.",
)
@click.option("--all", "everything", is_flag=True, help="Count every detector and the trend too.")
@click.option(
    "--firmware", is_flag=True, help="Count the whole firmware in Renode, and estimate its current."
)
@click.option(
    "--part",
    type=(click.FloatRange(1e-3, 1e6),) * 4,
    default=power.Part()[:4],
    metavar="UA/MHZ UA US MAH",
    help="With --firmware: the run current per MHz, the sleep current, the wake-up time and the "
    "battery's capacity.  "
    "[default: round figures for a G071, on a CR2032]",
)
@click.option(
    "--front-end-ua",
    type=click.FloatRange(0, 1e6),
    default=power.Part().front_end_ua,
    show_default=True,
    help="With --firmware: the amplifier's current. The default is an AD8232's.",
)
@click.option(
    "--compare",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Show what changed since a run that was saved with --json.",
)
@click.option(
    "--elf",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Count your own build of the library, linked with firmware/bench.",
)
@click.option("--check", is_flag=True, help="Show the budgets, and exit with 1 if one is exceeded.")
@click.option("--markdown", is_flag=True, help="Print Markdown.")
@options.reader_options
@options.json_option
def command(
    source: str | None,
    detector: str | None,
    settings: dict[str, Any],
    mhz: float,
    rounds: int,
    everything: bool,
    firmware: bool,
    part: tuple[float, float, float, float],
    front_end_ua: float,
    compare: Path | None,
    elf: Path | None,
    check: bool,
    markdown: bool,
    reading: dict[str, Any],
    as_json: bool,
) -> int:
    """Count cycles, flash, RAM and stack on models of the Cortex-M0+ and M4.

    A beat, a second and a block are the whole pipeline, with all that the settings turn on.
    With no INPUT, a synthetic recording is used. A second of ECG is counted on INPUT if that is an
    ECG, and otherwise on a synthetic ECG with INPUT's RR intervals. Its samples come in calls of
    64 ms, as in the firmware.
    """
    if markdown and as_json:
        raise InputError("choose --json or --markdown, not both")
    if elf and (check or firmware):
        raise InputError("--check and --firmware are of cosen's own build, so they take no --elf")
    if not 1e-6 <= mhz <= 1e6:
        raise InputError(f"--mhz must be from 0.000001 to 1000000, not {mhz:g}")
    before = saved.load(compare) if compare else None
    recording = synthetic.recording() if source is None else options.read_aloud(source, reading)
    with _status() as announce:
        report = measure(
            recording,
            settings | ({"detector": detector} if detector else {}),
            clock_hz=1e6 * mhz,
            rounds=rounds,
            everything=everything,
            part=power.Part(*part, front_end_ua) if firmware else None,
            announce=announce,
            own_build=OwnImage(elf) if elf else None,
        )
    if before is not None:
        report["changes"] = saved.changes(report, before)
        if differing := saved.differing_conditions(report, before):
            options.complain(f"the saved run differs in its {', '.join(differing)}", "warning")
    if check:
        report["budgets"] = budgets.check(report)
    if as_json:
        options.print_json(report)
    else:
        click.echo(tables.render(report, options.printable(recording.name), markdown=markdown))
    if report["unbounded"]:
        raise TargetError(f"a bound is missing: {'; '.join(report['unbounded'])}")
    return 0 if all(budget["met"] for budget in report.get("budgets", ())) else 1


@contextmanager
def _status() -> Iterator[Callable[[str], None]]:
    """A line on stderr, if that is a terminal, that names the work under way."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console

    with Console(stderr=True).status("") as status:
        yield status.update
