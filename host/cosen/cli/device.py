"""`cosen device`: a connected board's state, settings and log."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from cosen._util import atomic
from cosen.cli import _options as options
from cosen.errors import InputError
from cosen.report.device import describe_log, describe_status
from cosen.targets import open_target, saved_log
from cosen.targets.link import LinkTarget
from cosen.targets.live import LiveDevice, Log
from cosen.targets.serial import find_board

_WORDS = {  # the least and most that each action takes, and what they are
    "status": (0, 0, "nothing more"),
    "get": (0, 1000, "names"),
    "set": (1, 1000, "NAME=VALUE ..."),
    "log": (0, 1, "at most one file"),
    "cycles": (1, 1, "one recording"),
}
_NOT_KEPT = (
    "an emulator's flash ends with this command, so the settings are not kept: use `cosen play "
    "--set`, or start `pio run -t renode` and connect with --on serial:PORT"
)


@click.command()
@click.argument("action", type=click.Choice(list(_WORDS)), default="status")
@click.argument("words", nargs=-1)
@click.option(
    "--on",
    metavar="TARGET",
    help="serial:PORT, qemu or renode.  [default: the one board that is plugged in]",
)
@options.board_option
@click.option("--html", "page", type=click.Path(path_type=Path), help="Write the log as a report.")
@options.reader_options
@options.json_option
def command(
    action: str,
    words: tuple[str, ...],
    on: str | None,
    board: str,
    page: Path | None,
    reading: dict[str, Any],
    as_json: bool,
) -> None:
    """Talk to the live device on a board.

    \b
    status              rhythm, burden, therapy and health
    get [NAME ...]      the stored settings
    set NAME=VALUE ...  store settings in flash
    log                 download the hours, episodes, and therapy with its ECG
    log FILE            read a log that an upload has saved
    cycles INPUT        a Cortex-M4's own cycle count for each beat
    """
    least, most, takes = _WORDS[action]
    if not least <= len(words) <= most:
        raise InputError(f"device {action} takes {takes}")
    if page and action != "log":
        raise InputError("--html goes with device log")
    if action == "log" and words:
        board, log = saved_log.read(Path(words[0]))
        source = f"{board} firmware, as saved in {words[0]}"
        _show(source, *_log(log, source, page), as_json)
        return
    changes = options.split_programming(words) if action == "set" else {}
    options.warn_of(changes)
    recording = options.read_aloud(words[0], reading) if action == "cycles" else None
    with open_target(on or f"serial:{find_board()}", board) as target:
        if not isinstance(target, LinkTarget):
            raise InputError(f"{on} has no live device: choose serial:PORT, qemu or renode")
        device = LiveDevice(target)
        if recording:
            result, text = _cycles(device.cycles(recording.intervals_ms))
            text += "\n  Renode's counter counts instructions, not cycles" * (on == "renode")
        elif action == "status":
            result = device.status()
            text = describe_status(result)
        elif action == "log":
            result, text = _log(device.log(), target.description, page)
        else:
            device.store(changes)
            if changes and on in ("qemu", "renode"):
                options.complain(_NOT_KEPT, "warning")
            settings = device.settings(*(changes or words))
            result = {"settings": settings}
            text = "\n".join(f"{name}={value}" for name, value in settings.items())
    _show(target.description, result, text, as_json)


def _show(source: str, result: dict[str, Any], text: str, as_json: bool) -> None:
    if as_json:
        options.print_json({"format_version": 1, "target": source} | result)
    else:
        lines = text.splitlines() if "settings" in result else [source, *text.split("\n")]
        click.echo("\n".join(map(options.printable, lines)))


def _log(log: Log, source: str, page: Path | None) -> tuple[dict[str, Any], str]:
    if page:
        from cosen.report.page import device_log

        atomic.write(page, device_log.page(log, source))
    return asdict(log), describe_log(log)


def _cycles(cycles: list[int]) -> tuple[dict[str, Any], str]:
    mean, worst = sum(cycles) / max(len(cycles), 1), max(cycles, default=0)
    text = (
        f"  {mean:,.0f} cycles a beat on average and {worst:,} at worst, in {len(cycles):,} beats"
    )
    return {"mean": mean, "worst": worst, "cycles": cycles}, text
