"""`cosen watch`: a board, an emulator being played, or standard input, live."""

import contextlib
import json
import math
import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any

import click

from cosen.cli import _options as options
from cosen.errors import InputError
from cosen.io import piped
from cosen.live import following
from cosen.live.following import Moment
from cosen.live.stream import Stream
from cosen.targets import BOARDS, open_target
from cosen.targets.link import LinkTarget

_FRAMES_A_SECOND = 5
_PLAYED_STEP_MS = 400


@click.command()
@click.argument("source", metavar="[- | INPUT]", required=False)
@click.option(
    "--on",
    metavar="TARGET",
    help="serial:PORT, qemu or renode.  [default: the board that is plugged in; renode for INPUT]",
)
@click.option(
    "--board",
    type=click.Choice(BOARDS),
    help="The board that an emulator runs.  [default: nucleo_g071rb in Renode]",
)
@options.detector_option
@click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="NAME=VALUE",
    help="Change a setting, for - or INPUT; may be repeated.",
)
@click.option("--seconds", type=float, help="Stop after this many seconds of the signal.")
@click.option(
    "--speed",
    type=float,
    help="The highest speed, as a multiple of real time.  [default: 1 for INPUT on a screen]",
)
@options.reader_options
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")
def command(
    source: str | None,
    on: str | None,
    board: str | None,
    detector: str | None,
    assignments: tuple[str, ...],
    seconds: float | None,
    speed: float | None,
    reading: dict[str, Any],
    as_json: bool,
) -> int:
    """Show the trace, rate, rhythm, burden and each decision as they come.

    \b
    cosen watch                       the board that is plugged in
    cosen watch INPUT --on renode     a recording, played into an emulated board
    logger | cosen watch -            intervals on standard input
    logger | cosen watch - --fs 130   ECG samples, in mV unless --unit says otherwise

    Ctrl-C ends it. Where standard output is no terminal, each change is a line of text.
    """
    for name, value in (("seconds", seconds), ("speed", speed)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"--{name} must be above 0, not {value:g}")
    settings = options.split_programming(assignments) | ({"detector": detector} if detector else {})
    options.warn_of(settings)
    on_screen = sys.stdout.isatty() and not as_json
    with contextlib.ExitStack() as stack:
        if source == "-":
            if on not in (None, "native") or board:
                raise InputError(
                    "standard input is judged on this computer: leave out --on and --board"
                )
            title, moments = "standard input", _piped(settings, reading)
        elif source is None:
            if settings:
                raise InputError("a board keeps its settings: change them with `cosen device set`")
            title, moments = _board(stack, on, board)
        else:
            title, moments = _played(stack, source, on, board, settings, reading)
            speed = speed or (1.0 if on_screen else None)
        _show(options.printable(title), _paced(moments, speed, seconds), on_screen, as_json)
    return 0


def _piped(settings: dict[str, Any], reading: dict[str, Any]) -> Iterator[Moment]:
    fs_hz = reading["fs_hz"]
    lines = piped.Lines(
        samples=fs_hz is not None,
        column=reading["column"] or reading["channel"],
        unit=reading["unit"],
        warn=lambda message: options.complain(message, "warning"),
    )

    def values() -> Iterator[float]:
        with contextlib.suppress(KeyboardInterrupt):  # what has come is still labelled
            while line := sys.stdin.buffer.readline(piped.LONGEST_LINE):
                if len(line) == piped.LONGEST_LINE:
                    raise InputError(f"line {lines.count + 1} is longer than 64 KiB")
                yield from lines.values(line.decode("utf-8", "replace"))
            if not lines.taken:
                raise InputError(f"standard input held no {'samples' if fs_hz else 'intervals'}")

    stream = Stream(fs_hz=fs_hz, **settings)
    if fs_hz is None:
        return following.of_intervals(stream, values())
    return following.of_samples(stream, values(), fs_hz)


def _board(
    stack: contextlib.ExitStack, on: str | None, board: str | None
) -> tuple[str, Iterator[Moment]]:
    from cosen.targets.serial import find_board
    from cosen.targets.watching import watch

    board = board or ("nucleo_g071rb" if on == "renode" else BOARDS[0])
    target = stack.enter_context(open_target(on or f"serial:{find_board()}", board))
    if not isinstance(target, LinkTarget):
        raise InputError(f"{on} has no live device: choose serial:PORT, qemu or renode")
    return target.description, following.of_device(watch(target))


def _played(
    stack: contextlib.ExitStack,
    source: str,
    on: str | None,
    board: str | None,
    settings: dict[str, Any],
    reading: dict[str, Any],
) -> tuple[str, Iterator[Moment]]:
    from cosen.live.playback import Playback
    from cosen.targets.rig import Rig

    if on not in (None, "renode"):
        raise InputError(f"only Renode can drive a board's pins: use --on renode, not {on!r}")
    recording, board = options.read_aloud(source, reading), board or "nucleo_g071rb"
    click.echo(f"Building the {board} firmware with PlatformIO, and starting Renode", err=True)
    rig = stack.enter_context(Rig(board))
    updates = Playback(recording, rig, **settings).updates(_PLAYED_STEP_MS)
    return f"{recording.name} on {rig.target.description}", following.of_device(updates)


def _paced(
    moments: Iterable[Moment], speed: float | None, seconds: float | None
) -> Iterator[Moment]:
    started, passed_ms, last_ms = time.monotonic(), 0, None
    for moment in moments:
        passed_ms += 0 if last_ms is None else max(moment.time_ms - last_ms, 0)
        last_ms = moment.time_ms
        if speed:
            time.sleep(max(started + passed_ms / 1000 / speed - time.monotonic(), 0))
        yield moment
        if seconds and passed_ms >= 1000 * seconds:
            return


def _show(title: str, moments: Iterable[Moment], on_screen: bool, as_json: bool) -> None:
    from rich.live import Live

    from cosen.report import live

    def tell(found: dict[str, Any]) -> None:
        if as_json:
            click.echo(json.dumps({"format_version": 1} | found, allow_nan=False))
        elif text := live.line(found):
            click.echo(text)

    view = live.View(title)
    screen = Live(view, refresh_per_second=_FRAMES_A_SECOND) if on_screen else None
    with contextlib.suppress(KeyboardInterrupt), screen or contextlib.nullcontext():
        for moment in moments:
            for found in view.take(moment):
                if not on_screen:
                    tell(found)
    tell(view.end())
