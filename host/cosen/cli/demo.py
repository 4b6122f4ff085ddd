"""`cosen demo`: a few minutes of a virtual patient, treated by the device in a closed loop."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from cosen import icd
from cosen._util import atomic
from cosen._util.formatting.phrases import count
from cosen.cli import _options as options
from cosen.cli.verify import as_dictionary, describe
from cosen.heart import demo, firmware, loop
from cosen.heart.record import recording
from cosen.report import terminal
from cosen.report import trial as heart_report
from cosen.report.icd import timeline
from cosen.report.model import Report
from cosen.report.summary import summarise
from cosen.targets import open_target
from cosen.targets.rig import Rig
from cosen.verification import Verification, verify

_NAME = "synthetic demo"
_PIN_ONLY = "microbit"


@click.command()
@options.target_options
@options.detector_option
@click.option(
    "--html", "page", type=click.Path(path_type=Path), help="Write the report to this file."
)
@options.json_option
def command(on: str, board: str, detector: str | None, page: Path | None, as_json: bool) -> int:
    """Treat a virtual patient: no therapy for fast AF or noise, ATP for VT, a shock for VF.

    With --on renode the patient's ECG goes to the firmware's ADC, and the heart answers its pace
    and shock pins. Any other target replays the beats of the same loop on this computer. Every
    result is checked bit for bit against the reference.
    """
    if on in ("qemu", "renode", "unicorn"):
        click.echo(f"Building the {board} firmware with PlatformIO, and starting {on}", err=True)
    settings: dict[str, Any] = demo.SETTINGS | ({"detector": detector} if detector else {})
    live = on == "renode" and board != _PIN_ONLY
    done, where, differences = (
        _in_renode(board, settings) if live else (loop.run(demo.heart(), **settings), "", [])
    )
    sensed = recording(done, _NAME)
    with open_target("native" if live else on, board) as target:
        result = verify(sensed, target=target, **settings)
    result = replace(result, mismatches=result.mismatches + len(differences))
    where = where or target.description
    pulses_ms = [time_ms - sensed.first_beat_ms for time_ms in done.pulses_ms]
    report = Report(sensed, result.analysis, where, pulses_ms, closed_loop=True)
    if page:
        from cosen.report.page import html

        atomic.write(page, html.page(report))
    if as_json:
        given = {key: getattr(done, key) for key in ("bursts_ms", "backup_ms", "shocks_ms")}
        spans = [span._asdict() for span in done.heart.spans]
        closed = {"closed_loop": {"spans": spans, **given, "differences": differences}}
        options.print_json(as_dictionary(_NAME, where, result) | dict(summarise(report)) | closed)
    else:
        click.echo(f"{terminal.describe(report)}\n\n{heart_report.story(done)}")
        _section("The ICD", timeline(icd.events(result.analysis.trace), report.clock))
        _section(f"Checked on {where}", _checks(done, result, differences, live))
        if page:
            click.echo(f"\nThe report is in {options.printable(page)}")
    return 1 if result.mismatches else 0


def _in_renode(board: str, settings: dict[str, int | str]) -> tuple[loop.Run, str, list[str]]:
    heart = demo.heart()
    with Rig(board) as rig, options.progress_bar("The patient", heart.end_ms) as bar:
        done = firmware.run(heart, rig, bar, **settings)
        return done.twin, rig.target.description, done.differences


def _checks(done: loop.Run, result: Verification, differences: list[str], live: bool) -> str:
    pins = (
        f"  the pins and the flash log, compared with this computer: "
        f"{count(len(done.pulses_ms), 'pulse')}, {count(len(done.shocks_ms), 'shock')}, "
        f"{count(len(done.events), 'decision')}"
    )
    return "\n".join([*[pins] * live, *(f"  {line}" for line in differences), describe(result)])


def _section(title: str, text: str) -> None:
    click.echo(f"\n{click.style(title, bold=True)}\n{text}")
