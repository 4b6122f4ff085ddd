"""The pieces of work that are counted, and how each is fed from a recording."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cosen.cycles import leads, search
from cosen.cycles.bound import Bound, NoLimit, Program, Value, between
from cosen.cycles.meter import Meter
from cosen.cycles.search import Series
from cosen.methods.windows import c_profile, sliding
from cosen.native import lib
from cosen.native.settings import table

_TEXTBOOK_WINDOWS = 500  # spread evenly over the recording; each costs as much as 200 of ours
# Stages of a second that are listed even if they never ran, since saved reports have their keys.
_ALWAYS_LISTED = ("classifier", "network", "vf_measures", "vf_score", "waveform")
BLOCKS_A_CALL = 2  # The firmware wakes every 64 ms, and gives the pipeline all that has come.
_ANY_WORD = between(0, 2**32 - 1)
_ANY_INTERVAL = between(1, 65535)  # as in the search; a longer gap adds a step for each hour


def state_in_use(settings: Mapping[str, Any]) -> list[str]:
    """The members of `cosen_detector_state_t` that the chosen detector may use."""
    number = table()["detector"].number(settings["detector"])
    if lib.cosen_detector_judges_blocks(number):
        return ["blocks"]
    if lib.cosen_detector_is_sixteen(number):
        return ["sixteen"]
    return ["entropy_af"] if settings["detector"].startswith("entropy") else ["rhythm"]


def block_length(fs_hz: int) -> int:
    """The most samples that fit in a frame of 32 ms. The bound is for such a block."""
    return int(lib.COSEN_FRAME_TICKS * fs_hz // lib.COSEN_TICK_HZ)


def any_block(fs_hz: int) -> list[Value]:
    """The input of step_samples, for the bound."""
    length = block_length(fs_hz)
    return [between(length, length)] * 2 + [_ANY_WORD] * length


def in_steps(lead: leads.Lead, length: int, blocks_a_call: int = 1) -> Series:
    """The input of step_samples: a row for each `length` samples."""
    rows = lead.samples_uv[: len(lead.samples_uv) // length * length].reshape(-1, length)
    most = blocks_a_call * block_length(lead.fs_hz)
    return np.hstack([np.tile([length, most], (len(rows), 1)), rows])


@dataclass(frozen=True)
class Sample:
    """Rows of instructions, least and most cycles: of each step, and of the worst step found."""

    recorded: Series
    found: Series | None = None
    stages: dict[str, "Sample"] = field(default_factory=dict)
    bound: int | None = None  # on the cycles of any step


@dataclass(frozen=True)
class Bench:
    """One core with one recording. The window functions get the usable intervals, joined up."""

    meter: Meter
    intervals_ms: Series
    usable_ms: Series
    limits_ms: tuple[int, int]
    rounds: int
    program: Program | None = None  # for the bounds, which only the M0+ has
    unbounded: list[str] = field(default_factory=list)  # why a bound is missing

    def slide(self, profile: str) -> Sample:
        def cost(series: Series) -> Series:
            return self._cost("step_slide", profile, series)

        # A window's cost depends on the r before it, so two earlier intervals are varied too.
        length = c_profile(profile).length
        found = self._search(lambda rows: cost(rows.ravel())[length + 1 :: length + 2], length + 2)
        bound = self._bound("step_slide", profile, [between(*self.limits_ms)])
        return Sample(cost(self.usable_ms)[length - 1 :], found, bound=bound)

    def single(self, step: str, profile: str) -> Sample:
        """A step that takes one whole window."""
        cost = partial(self._cost, step, profile)
        windows = self._windows(profile)
        bound = self._bound(step, profile, [between(*self.limits_ms)] * windows.shape[1])
        return Sample(cost(windows), self._search(cost, windows.shape[1]), bound=bound)

    def textbook(self, step: str, profile: str) -> Sample:
        windows = self._windows(profile)
        return Sample(self._cost(step, profile, windows[:: -(-len(windows) // _TEXTBOOK_WINDOWS)]))

    def value(self) -> Sample:
        def cost(series: Series, step: int) -> Series:
            e = sliding(series, "holter12", step=step, limits_ms=self.limits_ms)
            sums = sliding_window_view(series, length)[::step].sum(axis=1)
            return self._cost("step_value", "holter12", np.c_[2 * e.r_ms, sums, e.a, e.b])

        length = c_profile("holter12").length
        found = self._search(lambda rows: cost(rows.ravel(), length), length)
        bound = self._bound("step_value", "holter12", [_ANY_WORD] * 4)
        return Sample(cost(self.usable_ms, 1), found, bound=bound)

    def beat(self, settings: Mapping[str, Any]) -> Sample:
        found = search.worst_beat(self.meter, settings, self.rounds) if self.rounds else {}
        self.meter.start_beat(settings)
        bound = self.bound_from_here("step_beat", [_ANY_INTERVAL], state_in_use(settings))
        counts = self.meter.count("step_beat", self.intervals_ms)
        idle = np.zeros((1, 3), np.int64)
        stages = {
            module: Sample(
                counts.by_module.get(module, idle).astype(np.int64),
                found.get(module),
                bound=bound.by_module.get(module) if bound else None,
            )
            for module in sorted({*counts.by_module, *found} - {""})
        }
        return Sample(counts.total, found.get(""), stages, bound.cycles if bound else None)

    def trend(self) -> Sample:
        """Its worst input is known: windows that are full, and in which everything matches."""
        steady = np.full(3 * lib.COSEN_TREND_WINDOW_MS // 300, 300)
        found = search.costliest(self._cost("step_trend", "trend", steady)) if self.rounds else None
        bound = self._bound("step_trend", "trend", [between(*self.limits_ms)])
        return Sample(self._cost("step_trend", "trend", self.usable_ms), found, bound=bound)

    def sense(self) -> Sample:
        """One sample at a time, on the drawn ECG and on noise of every loudness."""
        found = None
        if self.rounds:
            found = search.costliest(self._cost("step_sense", "sense", leads.noise(self.rounds)))
        bound = self._bound("step_sense", "sense", [_ANY_WORD])
        recorded = self._cost("step_sense", "sense", leads.drawn(self.usable_ms))
        return Sample(recorded, found, bound=bound)

    def second(self, settings: Mapping[str, Any], lead: leads.Lead) -> Sample:
        """Each second of a lead through the whole pipeline, as the calls that begin in it."""
        length = BLOCKS_A_CALL * block_length(lead.fs_hz)
        self.meter.start_runner(settings, fs_hz=lead.fs_hz)
        counts = self.meter.count("step_samples", blocks := in_steps(lead, length, BLOCKS_A_CALL))
        firsts = -(-np.arange(0, len(blocks) * length + 1, lead.fs_hz) // length)

        def by_second(rows: NDArray[np.integer]) -> Sample:
            so_far = np.pad(rows.cumsum(axis=0, dtype=np.int64), ((1, 0), (0, 0)))
            return Sample(np.diff(so_far[firsts], axis=0))

        idle = np.zeros((len(blocks), 3), np.uint32)
        modules = dict.fromkeys(_ALWAYS_LISTED, idle) | counts.by_module
        stages = {name: by_second(rows) for name, rows in sorted(modules.items())}
        return Sample(by_second(counts.total).recorded, stages=stages)

    def block(
        self, settings: Mapping[str, Any], lead: leads.Lead, others: Iterable[leads.Lead] = ()
    ) -> Sample:
        """Each block of a lead. The worst block of the `others` stands for a search."""
        costs, later = [], []
        for each in (lead, *others):
            self.meter.start_runner(settings, fs_hz=lead.fs_hz)
            blocks = in_steps(each, block_length(lead.fs_hz))
            costs.append(self.meter.count("step_samples", blocks).total)
            later.append(self.meter.save())
        self.meter.start_runner(settings, fs_hz=lead.fs_hz)
        inputs, in_use = any_block(lead.fs_hz), state_in_use(settings)
        bound = self.bound_from_here("step_samples", inputs, in_use, later)
        found = search.costliest(np.vstack(costs[1:])) if costs[1:] else None
        return Sample(costs[0], found, bound=bound.cycles if bound else None)

    def bound_from_here(
        self,
        step: str,
        inputs: list[Value],
        in_use: Sequence[str] = (),
        later: Iterable[bytes] = (),
    ) -> Bound | None:
        """The bound on a step that has just been started, with any of these inputs."""
        if self.program is None:
            return None
        try:
            return self.program.bound(step, self.meter.save(), inputs, in_use, later=later)
        except NoLimit as error:
            self.unbounded.append(str(error))
            return None

    def _bound(self, step: str, start: str, inputs: list[Value]) -> int | None:
        self.meter.call(f"start_{start}")
        bound = self.bound_from_here(step, inputs)
        return bound.cycles if bound else None

    def _windows(self, profile: str) -> Series:
        return sliding_window_view(self.usable_ms, c_profile(profile).length)

    def _cost(self, step: str, start: str, rows: Series) -> Series:
        self.meter.call(f"start_{start}")
        return self.meter.count(step, rows).total

    def _search(self, cost: Callable[[Series], Series], length: int) -> Series | None:
        if not self.rounds:
            return None
        return search.worst_window(cost, length, self.limits_ms, self.rounds)
