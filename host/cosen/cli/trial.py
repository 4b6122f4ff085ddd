"""`cosen trial`: the device against virtual patients, in a closed loop."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import click

from cosen._util import atomic, plugins
from cosen.analysis import analyze
from cosen.cli import _options as options
from cosen.cli._arms import arm_options, check
from cosen.errors import InputError
from cosen.heart import own, scenario, trial
from cosen.heart.record import recording
from cosen.heart.summary import summarise
from cosen.report import trial as report
from cosen.report.icd import timeline
from cosen.report.model import Report

_FILE = click.Path(path_type=Path, dir_okay=False)


def _print_standard(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        click.echo(scenario.STANDARD.read_text(encoding="utf-8"), nl=False)
        context.exit()


@click.command()
@click.argument("path", metavar="[SCENARIO]", required=False, type=_FILE)
@click.option(
    "--seed",
    default=0,
    show_default=True,
    help="The random seed of the patients and their episodes.",
)
@click.option("--patients", type=int, help="The number of patients, in place of the scenario's.")
@click.option("--real", is_flag=True, help="Build the patients from public recordings.")
@arm_options
@click.option("--plot", type=_FILE, help="Draw the results in this PNG, SVG or PDF file.")
@click.option(
    "--episode",
    type=int,
    help="Show this episode alone, under the first programming, or on the first --device.",
)
@click.option("--html", "page", type=_FILE, help="Write that episode's report to this file.")
@click.option(
    "--show-scenario",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_standard,
    help="Print the standard scenario, to start your own from.",
)
@options.json_option
def command(
    path: Path | None,
    seed: int,
    patients: int | None,
    real: bool,
    settings: dict[str, Any],
    versus: dict[str, dict[str, Any]],
    plot: Path | None,
    episode: int | None,
    page: Path | None,
    as_json: bool,
) -> int:
    """Run the device against virtual patients who respond to its pacing and shocks.

    SCENARIO is a TOML file; the standard one has 2,400 episodes in 200 patients. For example:

    cosen trial --set vt_ms=400 --set atp_bursts=2 --versus atp_bursts=0 --plot trial.png
    """
    if page and episode is None:
        raise InputError("--html writes the report of one episode: choose it with --episode")
    if plot and episode is not None:
        raise InputError("--plot draws a whole trial, not an --episode")
    if plot:
        report.plot_format(plot)
    chosen = scenario.load(path or scenario.STANDARD)
    if patients is not None:
        chosen = replace(chosen, patients=patients)
    arms = _programmings(chosen, settings, versus)
    if real:
        from cosen.evaluation.heart.people import people  # late: it brings all of evaluation

        chosen = replace(chosen, people=people())
    if episode is not None:
        shown = next((arm for arm in arms.values() if "device" in arm), next(iter(arms.values())))
        _show_episode(chosen, seed, episode, shown, page, as_json)
        return 0
    with options.progress_bar("Episodes", chosen.episodes) as bar:
        summary = summarise(trial.run(chosen, seed, arms, bar))
    if as_json:
        options.print_json(summary)
    else:
        click.echo(report.describe(summary))
    if plot:
        report.plot(summary, plot)
    return 0


def _programmings(
    chosen: scenario.Scenario, settings: dict[str, Any], versus: dict[str, dict[str, Any]]
) -> dict[str, dict[str, Any]]:
    """--set overrides the scenario's [settings], and each programming overrides both."""
    shared = {**chosen.settings, **settings}
    named = chosen.programmings or {plugins.in_words(shared) or "the defaults": {}}
    arms = {title: {**shared, **changes} for title, changes in named.items()}
    first = next(iter(arms.values()))
    for name, changes in versus.items():
        if name in arms:
            raise InputError(f"there is already a programming called {name!r}")
        arms[name] = first | changes
    for arm in arms.values():
        check(arm)
    return arms


def _show_episode(
    chosen: scenario.Scenario,
    seed: int,
    episode: int,
    settings: dict[str, Any],
    page: Path | None,
    as_json: bool,
) -> None:
    if page and settings.keys() & {"device", "discriminator"}:
        raise InputError(
            "--html shows cosen's own decisions, so it takes no device or discriminator"
        )
    with own.opened([settings]) as (opened,):
        done = trial.treat(chosen.heart(seed, episode), opened)
    name = f"{chosen.name} trial, seed {seed}, episode {episode}"
    found = trial.outcome(chosen, episode, done, trial.zone_ms(settings))
    events = [] if isinstance(done, own.OwnRun) else done.events
    if page and not isinstance(done, own.OwnRun):
        from cosen.report.page import html

        sensed = recording(done, name)
        where = "the C library on this computer, in a closed loop"
        whole = Report(sensed, analyze(sensed, **settings), where, closed_loop=True)
        atomic.write(page, html.page(whole))
    if as_json:
        options.print_json(
            {"format_version": 1, "name": name, **asdict(found)}
            | {"spans": [span._asdict() for span in done.heart.spans]}
            | {key: getattr(done, key) for key in ("bursts_ms", "backup_ms", "shocks_ms")}
            | {"events": [asdict(event) for event in events]}
        )
        return
    click.echo(f"{options.printable(name)}\n\n{report.story(done)}")
    if found.failure:
        click.echo(f"\nThe device failed: {options.printable(found.failure)}")
    if not isinstance(done, own.OwnRun):
        click.echo(f"\nThe device, from its first beat\n{timeline(events)}")
