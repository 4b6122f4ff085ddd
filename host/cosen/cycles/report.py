"""Measures everything, into the dictionary that `cosen cycles --json` prints."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from cosen._util.intervals import as_intervals
from cosen.analysis import DETECTORS
from cosen.cycles import leads, power
from cosen.cycles.bound import ASSUMPTIONS, Program
from cosen.cycles.footprint import footprint, of_pipeline
from cosen.cycles.meter import INSTRUCTIONS, LEAST, MOST, Meter
from cosen.cycles.works import BLOCKS_A_CALL, Bench, Sample, block_length
from cosen.errors import InputError
from cosen.io import Recording
from cosen.methods.windows import c_profile
from cosen.native.methods import within
from cosen.native.settings import Settings, resolve
from cosen.targets.arm.image import CORES, bench_image
from cosen.targets.arm.own_image import OwnImage

FORMAT_VERSION = 1
DEFAULT_ROUNDS = 300
MODEL = "a timing model with no wait states and a single-cycle multiplier, not a board"

Report = dict[str, Any]


def _works(
    settings: Mapping[str, Any], lead: leads.Lead, everything: bool
) -> dict[str, Callable[[Bench], Sample]]:
    works: dict[str, Callable[[Bench], Sample]] = {}
    for profile in ("icd9", "holter12"):
        works[profile] = partial(Bench.slide, profile=profile)
        works[f"{profile}_single"] = partial(Bench.single, step="step_estimate", profile=profile)
        for form in ("integer", "float"):
            step = f"step_textbook_{form}"
            works[f"{profile}_textbook_{form}"] = partial(
                Bench.textbook, step=step, profile=profile
            )
    works["value"] = Bench.value
    works["comparators"] = partial(Bench.single, step="step_compare", profile="icd9")
    works["beat"] = partial(Bench.beat, settings=settings)
    works["sense"] = Bench.sense
    works["second"] = partial(Bench.second, settings=settings, lead=lead)
    hard = {name: leads.at_rate(each, lead.fs_hz) for name, each in leads.hard_cases().items()}
    for name, each in hard.items():
        works[f"second_{name}"] = partial(Bench.second, settings=settings, lead=each)
    works["block"] = partial(Bench.block, settings=settings, lead=lead, others=hard.values())
    if everything:
        for name in DETECTORS:
            other = resolve({**settings, "detector": name, "mode": "every"})
            works[f"beat_{name}"] = partial(Bench.beat, settings=other)
        works["trend"] = Bench.trend
    return works


def measure(
    recording: Recording,
    settings: Settings | None = None,
    *,
    clock_hz: float = 16e6,
    rounds: int = DEFAULT_ROUNDS,
    everything: bool = False,
    cores: Iterable[str] = CORES,
    part: power.Part | None = None,
    announce: Callable[[str], None] = lambda _: None,
    own_build: OwnImage | None = None,
) -> Report:
    """Build the library for each core and count it on `recording`.

    `rounds` is the length of each search for bad inputs, and may be 0. `everything` adds a beat
    with each detector, and the trend. With a `part`, the whole firmware is counted in Renode too,
    and its current is estimated. `own_build` is counted in place of the library's, with no bounds
    and no memory: those need the linker's map and the objects.
    """
    resolved = resolve(settings)
    limits_ms = resolved["min_interval_ms"], resolved["max_interval_ms"]
    intervals_ms = as_intervals(recording.intervals_ms)
    x = intervals_ms.astype(np.int64)
    usable_ms = x[within(intervals_ms, limits_ms)]
    if len(usable_ms) < (needed := c_profile("holter12").length):
        raise InputError(
            f"{recording.name} has {len(usable_ms)} usable intervals, but a window takes {needed}"
        )
    own = leads.of_recording(recording)
    lead = own or leads.Lead(leads.drawn(usable_ms), leads.FS_HZ)
    report: Report = {
        "format_version": FORMAT_VERSION,
        "name": recording.name,
        "intervals": len(x),
        "ecg": {
            "drawn": own is None,
            "fs_hz": lead.fs_hz,
            "block": block_length(lead.fs_hz),
            "blocks_a_call": BLOCKS_A_CALL,
        },
        "model": MODEL,
        "settings": resolved,
        "search_rounds": rounds,
        "clock_hz": clock_hz,
        "duty_cycle": {},
        "classifier": {},
        "memory": {},
        "bound_assumes": ASSUMPTIONS,
        "unbounded": [],
    }
    works = _works(resolved, lead, everything)
    if own_build:
        own_build.check_countable()
        report["elf"] = {"sha256": own_build.sha256, "core": own_build.core}
    for core in [own_build.core] if own_build else cores:
        announce(f"{core}: building")
        image = own_build or bench_image(core)
        bench = Bench(
            Meter(image),
            x,
            usable_ms,
            limits_ms,
            rounds,
            Program(image) if core == "m0plus" and not own_build else None,
        )
        report["compiler"], report[core] = image.compiler, {}
        for name, work in works.items():
            if own_build and "textbook" in name:  # it is not the library's
                continue
            announce(f"{core}: {name}")
            report[core][name] = _summary(sample := work(bench), core)
            if name.startswith("second") and not own_build:
                ran = sample.stages["classifier"].recorded[:, INSTRUCTIONS] > 0
                report["classifier"][name] = round(float(ran.mean()), 4)
            if name == "beat":
                cycles = int(sample.recorded[:, MOST].sum())
                report["duty_cycle"][core] = cycles / (clock_hz * int(x.sum()) / 1000)
        report["unbounded"] += dict.fromkeys(bench.unbounded)
        if not own_build:
            report["memory"][core] = memory = footprint(image)
            memory["pipeline"] = {
                "ecg": of_pipeline(image, resolved, takes_ecg=True),
                "intervals": of_pipeline(image, resolved, takes_ecg=False),
            }
    if part is not None:
        announce("the firmware in Renode")
        second = report["m0plus"]["second"]
        per_instruction = second["mean"] / second["instructions"]
        report["firmware"] = power.estimate(power.count(lead), per_instruction, clock_hz, part)
    return report


def _summary(sample: Sample, core: str) -> dict[str, Any]:
    def cycles(column: int) -> dict[str, Any]:
        recorded = sample.recorded[:, column]
        found = None if sample.found is None else int(sample.found[column])
        return {
            "mean": round(float(recorded.mean()), 1),
            "p99": int(np.percentile(recorded, 99, method="higher")),
            "worst": max(int(recorded.max()), found or 0),
            "worst_recorded": int(recorded.max()),
            "worst_found": found,
        }

    summary = {
        "instructions": round(float(sample.recorded[:, INSTRUCTIONS].mean()), 1),
        **(cycles(MOST) if core == "m0plus" else {"least": cycles(LEAST), "most": cycles(MOST)}),
    }
    if core == "m0plus":
        summary["bound"] = sample.bound
    if sample.stages:
        summary["stages"] = {name: _summary(stage, core) for name, stage in sample.stages.items()}
    return summary
