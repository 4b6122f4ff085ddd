"""`cosen icd`: what the simulated device does with a recording."""

from dataclasses import asdict
from typing import Any

import click

from cosen import icd
from cosen._util.formatting.phrases import Clock, count
from cosen.analysis import annotated
from cosen.cli import _options as options
from cosen.errors import InputError
from cosen.native import ffi
from cosen.native.settings import resolve
from cosen.reading import read_signal_first
from cosen.report.icd import programming, timeline
from cosen.targets import open_target


@click.command()
@click.argument("source", metavar="INPUT")
@click.option(
    "--rule",
    type=click.Choice(icd.RULES),
    help="The discriminator on RR intervals.  [default: context]",
)
@options.target_options
@options.settings_option
@options.reader_options
@options.json_option
def command(
    source: str,
    rule: str | None,
    on: str,
    board: str,
    settings: dict[str, Any],
    reading: dict[str, Any],
    as_json: bool,
) -> int:
    """Simulate an ICD: each detection, withheld therapy, ATP and shock, with its reason.

    Program it with --set, for example --set vt_ms=400 --set detect_count=18 --set detect_window=24,
    or --set program=madit-rit-delayed. A WFDB record's signal is used if it has one, unless an
    annotation file is named.
    """
    settings = resolve({"rule": rule or icd.RULES[0]} | settings)
    if rule not in (None, settings["rule"]):
        raise InputError(f"--rule {rule} contradicts --set rule={settings['rule']}")
    recording = read_signal_first(source, **reading).under(settings)
    for warning in recording.warnings:
        options.complain(f"{recording.name}: {warning}", "warning")
    intervals = len(recording.intervals_ms)
    with open_target(on, board) as target, options.progress_bar(recording.name, intervals) as bar:
        events = icd.simulate(recording, target=target, progress=bar, **settings)
    if as_json:
        programmed = [name for name, _ in ffi.typeof("cosen_icd_config_t").fields]
        options.print_json(
            {
                "format_version": 1,
                "name": recording.name,
                "read_as": recording.source,
                "target": target.description,
                "rule": settings["rule"],
                "settings": {name: settings[name] for name in programmed},
                "intervals": intervals,
                "events": [asdict(event) for event in events],
            }
        )
    else:
        click.echo(f"{options.printable(recording.name)} on {target.description}")
        click.echo(f"  {count(intervals, 'interval')}; {programming(settings)}")
        click.echo(f"  read as {options.printable(recording.source)}")
        if settings["therapy"]:
            lead_in_ms = annotated.lead_in_ms(recording, settings)
            lead_in_ms += recording.first_beat_ms * hasattr(recording, "lead")
            click.echo(timeline(events, Clock(recording.start, lead_in_ms)))
    return 0
