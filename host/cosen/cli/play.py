"""`cosen play`: a recording into the live device's ADC or pin."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from cosen._util import atomic
from cosen._util.formatting.phrases import count, duration
from cosen.cli import _options as options
from cosen.errors import InputError
from cosen.live.playback import Playback, Played, finish
from cosen.report.device import describe_burden, describe_decisions
from cosen.targets import BOARDS
from cosen.targets.rig import Rig


@click.command()
@click.argument("source", metavar="INPUT")
@click.option("--on", default="renode", show_default=True, metavar="TARGET", help="The emulator.")
@click.option(
    "--board",
    type=click.Choice(BOARDS),
    default="nucleo_g071rb",
    show_default=True,
    help="The board that it runs.",
)
@click.option(
    "--start",
    "start_s",
    default=0.0,
    metavar="SECONDS",
    help="Start at this time in the recording.",
)
@click.option("--seconds", type=float, help="Play only this many seconds.")
@click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="NAME=VALUE",
    help="Change one of the live device's settings, such as input=pin; may be repeated.",
)
@click.option(
    "--html", "page", type=click.Path(path_type=Path), help="Write the device's log as a report."
)
@options.reader_options
@options.json_option
def command(
    source: str,
    on: str,
    board: str,
    start_s: float,
    seconds: float | None,
    assignments: tuple[str, ...],
    page: Path | None,
    reading: dict[str, Any],
    as_json: bool,
) -> int:
    """Play a recording into the live device, and compare it with this computer.

    An ECG goes to the board's ADC, and intervals to its pin. The device's beats, burden and therapy
    are compared with the library's here, on the same samples. A mismatch gives exit status 1.
    """
    if on != "renode":
        raise InputError(f"only Renode can drive a board's pins: use --on renode, not {on!r}")
    settings = options.split_programming(assignments)
    options.warn_of(settings)
    recording = options.read_aloud(source, reading)
    click.echo(f"Building the {board} firmware with PlatformIO, and starting Renode", err=True)
    with Rig(board) as rig:
        rig.device.check(settings)
        playback = Playback(recording, rig, start_s=start_s, seconds=seconds, **settings)
        with options.progress_bar(recording.name, playback.duration_ms) as progress:
            played = finish(playback, progress)
        if page:
            from cosen.report.page import device_log

            atomic.write(page, device_log.page(rig.session_log(end=True), played.target))
    if as_json:
        options.print_json({"format_version": 1, "name": recording.name} | asdict(played))
    else:
        click.echo(f"{options.printable(recording.name)} on {played.target}\n{_describe(played)}")
    return 1 if played.mismatches else 0


def _describe(played: Played) -> str:
    where = (
        "the pin" if played.input == "pin" else f"the ADC, at a gain of {played.settings['gain']}"
    )
    lines = [
        f"{duration(played.duration_ms)} played into {where}",
        f"{count(played.beats, 'beat')}; {describe_burden(played.af_ms, played.analysed_ms)}",
        *describe_decisions(played.therapy),
        f"{count(played.shocks, 'shock')} on the pin",
        *played.differences,
        f"{played.mismatches:,} mismatch{'' if played.mismatches == 1 else 'es'} with the host",
    ]
    return "\n".join(f"  {line}" for line in lines)
