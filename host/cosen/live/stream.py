"""Intervals or ECG samples as they come, with the results that `analyze` gives for the whole."""

from array import array
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen import icd
from cosen._util.intervals import as_flags, as_intervals
from cosen.analysis import (
    Analysis,
    Episode,
    Label,
    Tally,
    detector_settings,
    episodes_in,
    from_rows,
    unless_too_short,
)
from cosen.ecg import Beats, Sensor
from cosen.errors import InputError
from cosen.findings import ALERTS, Alert, Finding, alerts_in, findings_in
from cosen.methods.windows import Profile
from cosen.native import ffi, lib
from cosen.native.pipeline import Pipeline
from cosen.native.settings import resolve
from cosen.native.trace import trace_of

_NO_INTERVALS = np.empty(0, np.uint32), np.empty(0, np.bool_)


@dataclass(frozen=True, eq=False)
class News:
    """The new results from one call to a `Stream`. Times count from the first beat.

    Attributes:
        intervals_ms: The new RR intervals, and whether each was `noisy`.
        labels: A `Label` for each of the oldest intervals that had none. The default detector
            gives them 8 at a time, up to 64 beats late.
        events: The ICD's decisions.
        episodes: The AF episodes that ended.
        findings: The pauses and runs that ended.
        alerts: Each AF episode, asystole or lead-off that is now known to have begun or ended.
    """

    intervals_ms: NDArray[np.uint32]
    noisy: NDArray[np.bool_]
    labels: NDArray[np.uint8]
    events: list[icd.Event] = field(default_factory=list)
    episodes: list[Episode] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)


class Stream:
    """The pipeline for live input. How the input is divided into calls changes no result.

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
        self._sensor = (
            None if fs_hz is None else Sensor(fs_hz, settings=self.settings, decides=True)
        )
        self._pipeline = self._sensor.pipeline if self._sensor else Pipeline(self.settings)
        self._intervals_ms, self._noisy = array("I"), bytearray()
        self._clock_ms = 0.0  # the sum of the intervals as they were given
        self._rows_told = [0] * lib.COSEN_ROW_KINDS  # fields of each table
        self._run_told = 0  # labels of the run that has no row yet
        self._analysis: Analysis | None = None
        self.last_news = self._news(*_NO_INTERVALS)

    @property
    def label(self) -> Label:
        """The newest label: what an AF lamp shows."""
        return Label(self._pipeline.state.device.label)

    @property
    def alerts(self) -> tuple[str, ...]:
        """Those of `cosen.findings.ALERTS` that are going on."""
        state = self._pipeline.state
        return tuple(kind for n, kind in enumerate(ALERTS) if lib.cosen_pipeline_alert(state, n))

    @property
    def tally(self) -> Tally:
        """The time that has been labelled so far, with its `af_burden`."""
        device = self._pipeline.state.device
        totals = lib.cosen_burden_lifetime(ffi.addressof(device, "burden"))
        return Tally(device.episodes.elapsed_ms, totals.af_ms, totals.analysed_ms, totals.gap_ms)

    def feed(self, values: ArrayLike, noisy: ArrayLike | None = None) -> News:
        """Take the next interval or sample, or any number of them. NaN is a missing sample.

        `noisy` flags intervals to leave out of the burden. If the piece is refused, with an
        InputError, none of it is taken and the stream can go on.
        """
        self._check_open()
        piece = np.atleast_1d(values) if np.isscalar(values) else values
        if self._sensor is None:
            x, flags = self._take_intervals(piece, None if noisy is None else np.atleast_1d(noisy))
        elif noisy is None:
            x, flags = self._take_beats(self._sensor.feed(piece))
        else:
            raise InputError("noisy is for intervals: give NaN for an ECG's bad samples")
        self.last_news = self._news(x, flags)
        return self.last_news

    def wait(self, since_beat_ms: int) -> News:
        """Report that this much time has passed since the last beat, so that an asystole is
        noticed. The next interval must still be given in full. An ECG needs no such call."""
        self._check_open()
        if self._sensor is not None:
            raise InputError("wait is for intervals: give NaN for the samples that an ECG has lost")
        if not (isinstance(since_beat_ms, Integral) and 0 <= since_beat_ms < 2**31):
            raise InputError(f"a wait is 0 to {2**31 - 1} whole ms, not {since_beat_ms!r}")
        self._pipeline.wait(int(since_beat_ms))
        self.last_news = self._news(*_NO_INTERVALS)
        return self.last_news

    def finish(self) -> Analysis:
        """End the input, label the remaining intervals, and return what `analyze` would."""
        if self._analysis is None:
            if self._sensor is None:
                self._pipeline.finish()
                self.last_news = self._news(*_NO_INTERVALS)
            else:
                self.last_news = self._news(*self._take_beats(self._sensor.finish()))
            run = from_rows(
                self._pipeline.trace(),
                self.settings,
                np.array(self._intervals_ms, np.uint32),
                np.array(self._noisy, np.bool_),
                from_ecg=self._sensor is not None and bool(self.settings["waveform"]),
            )
            self._analysis = unless_too_short(run)
        return self._analysis

    def _check_open(self) -> None:
        if self._analysis is not None:
            raise InputError("the stream has been finished: start a new one")

    def _take_intervals(
        self, piece: ArrayLike, noisy: ArrayLike | None
    ) -> tuple[NDArray[np.uint32], NDArray[np.bool_]]:
        flags = as_flags(noisy, len(as_intervals(piece)))
        # Beat times are rounded, not intervals, so fractions carry over from piece to piece.
        times_ms = np.cumsum(np.append(self._clock_ms, piece))
        x = as_intervals(np.diff(np.rint(times_ms)))
        self._clock_ms = float(times_ms[-1])
        self._pipeline.intervals(x, flags)
        return x, flags

    def _take_beats(self, beats: Beats) -> tuple[NDArray[np.uint32], NDArray[np.bool_]]:
        if self.first_beat_ms is None and len(beats.times_ms):
            self.first_beat_ms = int(beats.times_ms[0])
            self.events = [replace(e, time_ms=e.time_ms - self.first_beat_ms) for e in self.events]
        closing = beats.records["interval_ms"] > 0
        return beats.records["interval_ms"][closing], beats.noisy[closing]

    def _news(self, x: NDArray[np.uint32], flags: NDArray[np.bool_]) -> News:
        tables, recorder = self._pipeline.batch.tables, self._pipeline.batch.recorder
        if tables.out_of_memory:
            raise MemoryError("the trace does not fit in memory")
        self._intervals_ms.frombytes(x.tobytes())
        self._noisy += flags.tobytes()
        told, self._rows_told = self._rows_told, [table.used for table in tables.table]
        rows = None
        if told != self._rows_told:
            told[lib.COSEN_ROW_LEAD_IN] = 0  # every time is counted from its end
            rows = trace_of(tables, told)
        runs = [
            *(rows["labels"].tolist() if rows else ()),
            (recorder.run_label, recorder.run_count),
        ]
        runs[0] = runs[0][0], runs[0][1] - self._run_told
        self._run_told = recorder.run_count
        labels = np.repeat(np.array([run[0] for run in runs], np.uint8), [run[1] for run in runs])
        if rows is None:
            return News(x, flags, labels)
        events = icd.events(rows, self.settings["rule"])
        self.events += events
        return News(x, flags, labels, events, episodes_in(rows), findings_in(rows), alerts_in(rows))
