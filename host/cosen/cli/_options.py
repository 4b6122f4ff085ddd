"""Options and messages that several commands share."""

import contextlib
import functools
import json
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import click

from cosen._util.formatting.phrases import printable as printable
from cosen.analysis import DEFAULT_DETECTOR, DETECTORS
from cosen.errors import InputError, ProgrammingWarning
from cosen.io import UNITS, Recording
from cosen.native.programs import expanded
from cosen.native.settings import caution, setting, table
from cosen.reading import read
from cosen.targets import BOARDS, TARGETS, Progress

Command = Callable[..., Any]

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")

detector_option = click.option(
    "--detector",
    type=click.Choice(DETECTORS),
    help=f"The AF detector.  [default: {DEFAULT_DETECTOR}]",
)

board_option = click.option(
    "--board",
    type=click.Choice(BOARDS),
    default=BOARDS[0],
    show_default=True,
    help="The board that an emulator runs.",
)


def target_options(command: Command) -> Command:
    """Adds `on` and `board`, the arguments of `open_target`."""
    return click.option(
        "--on",
        default="native",
        show_default=True,
        metavar="TARGET",
        help=f"Where the library runs: {', '.join(TARGETS)}.",
    )(board_option(command))


def split_settings(assignments: tuple[str, ...]) -> dict[str, Any]:
    """Settings from NAME=VALUE words, unchecked: a live device has some that the library lacks."""
    settings: dict[str, Any] = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"a setting is given as NAME=VALUE, not {assignment!r}")
        try:
            settings[name] = int(value)
        except ValueError:
            settings[name] = value
    return settings


def split_programming(assignments: tuple[str, ...]) -> dict[str, Any]:
    """`split_settings`, with the settings of a `program` in its place."""
    return expanded(split_settings(assignments))


def warn_of(settings: Mapping[str, Any]) -> None:
    """Say so if the library's settings among these would rarely treat VF."""
    with contextlib.suppress(InputError):  # whoever uses them refuses them
        if warning := caution({k: v for k, v in expanded(settings).items() if k in table()}):
            complain(warning, "warning")
            warnings.simplefilter("ignore", ProgrammingWarning)  # it has been said


def parse_settings(assignments: tuple[str, ...]) -> dict[str, Any]:
    """The library's settings from NAME=VALUE words."""
    settings = split_programming(assignments)
    for name, value in settings.items():
        setting(name).number(value)
    warn_of(settings)
    return settings


settings_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    callback=lambda _context, _option, assignments: parse_settings(assignments),
    help="Change one of the device's settings, or many with program=NAME; may be repeated.",
)

_READER_OPTIONS = {
    "column": click.option("--column", help="The column of intervals: its name, or number from 1."),
    "unit": click.option(
        "--unit", type=click.Choice(UNITS), help="The unit of the intervals or the ECG."
    ),
    "fs_hz": click.option("--fs", "fs_hz", type=float, metavar="HZ", help="The sampling rate."),
    "channel": click.option("--channel", help="The ECG channel: its name, or number from 1."),
    "annotator": click.option("--annotator", help="The extension of a WFDB record's beat file."),
}


def reader_options(command: Command) -> Command:
    """Adds `reading`, a dictionary of the keyword arguments for `cosen.read`."""

    @functools.wraps(command)
    def gather(**arguments: Any) -> Any:
        reading = {name: arguments.pop(name) for name in _READER_OPTIONS}
        return command(reading=reading, **arguments)

    decorated: Command = gather
    for option in reversed(_READER_OPTIONS.values()):
        decorated = option(decorated)
    return decorated


def complain(message: object, level: str = "error") -> None:
    click.echo(f"cosen: {level}: {printable(message)}", err=True)


def read_aloud(path: Any, reading: dict[str, Any]) -> Recording:
    """Read a recording and print its warnings."""
    recording = read(path, **reading)
    for warning in recording.warnings:
        complain(f"{recording.name}: {warning}", "warning")
    return recording


def print_json(value: Any) -> None:
    click.echo(json.dumps(value, indent=2, allow_nan=False))


@contextmanager
def progress_bar(description: str, total: int) -> Iterator[Progress]:
    """A bar on stderr, if that is a terminal, which disappears when the work is done."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich import console, markup, progress

    with progress.Progress(console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(markup.escape(printable(description)), total=total)
        yield lambda done: bar.advance(task, done)
