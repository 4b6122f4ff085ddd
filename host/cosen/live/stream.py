"""Intervals or ECG samples as they come, with the results that `analyze` gives for the whole."""

from array import array
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen import icd
from cosen._util.intervals import as_flags, as_intervals
from cosen.analysis import Analysis, Episode, Label, Tally, detector_settings, from_rows
from cosen.ecg import Beats, Sensor
from cosen.errors import InputError
from cosen.findings import KINDS, Finding
from cosen.methods.windows import Profile
from cosen.native import ffi, lib, pointer
from cosen.native.sensed import joined, records_pointer
from cosen.native.settings import resolve, to_struct
from cosen.native.trace import trace_of


@dataclass(frozen=True, eq=False)
class News:
    """What one piece of input brought. Times count from the first beat.

    Attributes:
        intervals_ms: The intervals that it closed, and whether each was `noisy`.
        labels: A `Label` for each of the oldest intervals that had none. The default detector
            gives them 8 at a time, up to 64 beats late.
        events: The ICD's decisions.
        episodes: The AF episodes that ended.
        findings: The pauses and runs that ended.
    """

    intervals_ms: NDArray[np.uint32]
    noisy: NDArray[np.bool_]
    labels: NDArray[np.uint8]
    events: list[icd.Event] = field(default_factory=list)
    episodes: list[Episode] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


class Stream:
    """The device, fed piece by piece. How the input is cut changes no result.

    It takes intervals in ms, or with `fs_hz` one ECG lead in mV. `detector` and `settings` are as
    `analyze` takes them. It keeps a few bytes for each beat and no samples, and belongs to one
    thread at a time.

    >>> stream = Stream()
    >>> stream.feed([800] * 100).labels.tolist().count(Label.NOT_AF)
    40
    >>> [event.kind for event in stream.feed([300] * 50).events]
    ['detect', 'charge', 'shock']
    >>> stream.finish().analysed_ms
    95000

    Attributes:
        settings: The value of every setting.
        events: All of the ICD's decisions so far, as `cosen.icd.simulate` gives them.
        first_beat_ms: For an ECG, the time from the first sample to the first beat, once known.
        last_news: What the latest `feed` brought, or the end once `finish` has been called.
    """

    def __init__(
        self, detector: str | Profile | None = None, *, fs_hz: float | None = None, **settings: Any
    ) -> None:
        self.settings = resolve(detector_settings(detector) | settings)
        self.events: list[icd.Event] = []
        self.first_beat_ms: int | None = None
        self._sensor = None if fs_hz is None else Sensor(fs_hz)
        self._runner = ffi.new("cosen_runner_t *")
        self._tables = ffi.gc(ffi.new("batch_tables_t *"), lib.batch_tables_free)
        struct = to_struct(self.settings)
        lib.cosen_runner_start(self._runner, struct, lib.batch_tables_sink, self._tables)
        self._intervals_ms, self._noisy = array("I"), bytearray()
        self._clock_ms = 0.0  # the sum of the intervals as they were given, or the last beat's time
        self._rows_told = [0] * lib.COSEN_ROW_KINDS  # fields of each table
        self._run_told = 0  # labels of the run that has no row yet
        self._analysis: Analysis | None = None
        self.last_news = self._news(np.empty(0, np.uint32), np.empty(0, np.bool_))

    @property
    def label(self) -> Label:
        """The newest label: what an AF lamp shows."""
        return Label(self._runner.device.label)

    @property
    def tally(self) -> Tally:
        """The time that has been labelled so far, with its `af_burden`."""
        device = self._runner.device
        totals = lib.cosen_burden_lifetime(ffi.addressof(device, "burden"))
        return Tally(device.episodes.elapsed_ms, totals.af_ms, totals.analysed_ms, totals.gap_ms)

    def feed(self, values: ArrayLike, noisy: ArrayLike | None = None) -> News:
        """Take the next interval or sample, or any number of them. NaN is a missing sample.

        `noisy` flags intervals to leave out of the burden. If the piece is refused, with an
        InputError, none of it is taken and the stream can go on.
        """
        if self._analysis is not None:
            raise InputError("the stream has been finished: start a new one")
        piece = np.atleast_1d(values) if np.isscalar(values) else values
        if self._sensor is None:
            x, flags = self._take_intervals(piece, None if noisy is None else np.atleast_1d(noisy))
        elif noisy is None:
            x, flags = self._take_beats(self._sensor.feed(piece))
        else:
            raise InputError("noisy is for intervals: give NaN for an ECG's bad samples")
        self.last_news = self._news(x, flags)
        return self.last_news

    def finish(self) -> Analysis:
        """End the input, label all that waits, and give what `analyze` gives for the whole."""
        if self._analysis is None:
            x, flags = np.empty(0, np.uint32), np.empty(0, np.bool_)
            if self._sensor is not None:
                x, flags = self._take_beats(self._sensor.finish())
            lib.cosen_runner_finish(self._runner)
            self.last_news = self._news(x, flags)
            self._analysis = from_rows(
                trace_of(self._tables),
                self.settings,
                np.array(self._intervals_ms, np.uint32),
                np.array(self._noisy, np.bool_),
            )
        return self._analysis

    def _take_intervals(
        self, piece: ArrayLike, noisy: ArrayLike | None
    ) -> tuple[NDArray[np.uint32], NDArray[np.bool_]]:
        flags = as_flags(noisy, len(as_intervals(piece)))
        # Beat times are rounded, not intervals, so fractions carry over from piece to piece.
        times_ms = np.cumsum(np.append(self._clock_ms, piece))
        x = as_intervals(np.diff(np.rint(times_ms)))
        self._clock_ms = float(times_ms[-1])
        lib.cosen_runner_replay(self._runner, pointer(x), pointer(flags), len(x))
        return x, flags

    def _take_beats(self, beats: Beats) -> tuple[NDArray[np.uint32], NDArray[np.bool_]]:
        skipped = 0
        if self.first_beat_ms is None and len(beats.times_ms):  # it closes no interval
            self._clock_ms = self.first_beat_ms = int(beats.times_ms[0])
            skipped = 1
        times_ms = np.append(self._clock_ms, beats.times_ms[skipped:])
        x, flags = np.diff(times_ms).astype(np.uint32), beats.noisy[skipped:]
        records = joined([beats.records[skipped:]])
        records["interval_ms"], records["noisy"] = x, flags
        self._clock_ms = float(times_ms[-1])
        lib.cosen_runner_replay_sensed(self._runner, records_pointer(records), len(records))
        return x, flags

    def _news(self, x: NDArray[np.uint32], flags: NDArray[np.bool_]) -> News:
        if self._tables.out_of_memory:
            raise MemoryError("the trace does not fit in memory")
        self._intervals_ms.frombytes(x.tobytes())
        self._noisy += flags.tobytes()
        runner, told = self._runner, self._rows_told
        self._rows_told = [table.used for table in self._tables.table]
        rows = trace_of(self._tables, told) if told != self._rows_told else None
        runs = [*(rows["labels"].tolist() if rows else ()), (runner.run_label, runner.run_count)]
        runs[0] = runs[0][0], runs[0][1] - self._run_told
        self._run_told = runner.run_count
        labels = np.repeat(np.array([run[0] for run in runs], np.uint8), [run[1] for run in runs])
        if rows is None:
            return News(x, flags, labels)
        events = icd.events(rows, self.settings["rule"])
        self.events += events
        episodes = [Episode(*row) for row in rows["episode"].tolist()]
        found = [Finding(KINDS[k], *rest) for k, *rest in rows["finding"].tolist()]
        return News(x, flags, labels, events, episodes, found)
