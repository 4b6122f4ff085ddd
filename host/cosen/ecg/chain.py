"""From a `Signal` to a `Recording`, in one pass and in bounded memory."""

from __future__ import annotations

import contextlib
import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.ecg import faults, impostors, indices
from cosen.ecg.beats import Beats, Sensor, as_lead, to_counts
from cosen.ecg.classifier import Model
from cosen.ecg.faults import Floats, Stretch
from cosen.ecg.impostors import NoHeartbeats as NoHeartbeats
from cosen.ecg.indices import Quality
from cosen.ecg.resampling import Resampler
from cosen.errors import InputError, SetupError
from cosen.io import Recording, signals
from cosen.io.recording import Labels
from cosen.io.sensed import sensed_in
from cosen.io.signals import Signal
from cosen.io.signals.signal import calibrated, checked_rate, in_blocks
from cosen.io.wfdb import record as wfdb_record
from cosen.native import lib
from cosen.native.pipeline import Counts, conditioned, sensing_of
from cosen.native.sensed import Records, is_doubtful
from cosen.native.settings import Settings

_WINDOWS_AT_ONCE = 64
_ROWS_AT_ONCE = 320  # of 2 s
_LEAST_WITHOUT_BEATS_MS = 6000  # of a lead that is on; less is too short to be called asystole
_MOST_GAPS = 2000  # in that many rows; listing more one by one would fill the memory
_SPOILED_BEATS = 3  # that the device flags for a gap
_SYMBOLS = ("Q", "N", "V", "S", "/")  # WFDB's, in the order of cosen_beat_class_t
_FAULTS = {
    "missing": "samples are missing",
    "flat": "the lead is a flat line",
    "clipped": "the lead is clipped",
}


class _JudgedWhenAsked:
    """A lead's `quality`. Nothing depends on it, and it costs more than all the rest."""

    def __get__(self, lead: Lead | None, owner: type) -> Quality:
        if lead is None:
            raise AttributeError("quality")  # which tells dataclass that there is no default
        if vars(lead)["quality"] is None:
            vars(lead)["quality"] = _judged(lead.signal, lead.beats.times_ms)
        return cast(Quality, vars(lead)["quality"])

    def __set__(self, lead: Lead, quality: Quality | None) -> None:
        vars(lead)["quality"] = quality


@dataclass(frozen=True, eq=False, repr=False)
class Lead:
    """What sensing found in a signal.

    Attributes:
        quality: The five indices of `cosen.ecg.quality`. The device's own flag decides what is
            analysed, so these are worked out only when asked for, by reading the signal again.
        stretches: Where the lead is missing, flat, clipped or noisy, in order of their starts.
            Clipped beats less than 2 s apart make one stretch, and so do missing samples where
            there are over three gaps a second.
        settings: Those under which it was sensed.
        model: The classifier's weights, if they were not the library's own.
        fallback: The channel that stands in while this one is lost, for each start and end in
            `fallback_ms`. There the signal, the beats and the stretches are that channel's.
    """

    signal: Signal
    duration_ms: int
    beats: Beats
    quality: _JudgedWhenAsked = _JudgedWhenAsked()
    stretches: tuple[Stretch, ...]  # type: ignore[misc]
    settings: Settings = field(default_factory=dict)
    model: Model | None = None
    fallback: str | None = None
    fallback_ms: tuple[tuple[int, int], ...] = ()

    def time_ms(self, kind: str) -> int:
        """The total length of the stretches of one kind."""
        return sum(s.end_ms - s.start_ms for s in self.stretches if s.kind == kind)

    @property
    def noisy(self) -> NDArray[np.bool_]:
        """For each interval, whether the device flagged it."""
        return self.beats.noisy[1:]

    @property
    def warnings(self) -> tuple[str, ...]:
        """One sentence for each kind of fault."""
        found = []
        for kind, words in _FAULTS.items():
            if starts := [s.start_ms for s in self.stretches if s.kind == kind]:
                places = "at" if len(starts) == 1 else f"in {len(starts)} places, the first at"
                seconds = f"{self.time_ms(kind) / 1000:.3f}".rstrip("0").rstrip(".")
                found.append(f"{words} for {seconds} s, {places} {starts[0] / 1000:.1f} s")
        if (noisy_ms := self.time_ms("noisy")) >= max(1000, self.duration_ms / 100):
            found.append(
                f"{noisy_ms / 1000:.0f} s of {self.duration_ms / 1000:.0f} s are too noisy, and "
                "are not analysed for AF"
            )
        return tuple(found)


@dataclass(frozen=True, eq=False, kw_only=True)
class SensedRecording(Recording):
    """Intervals that were sensed in a signal. `noisy` marks those to leave out of the burden."""

    noisy: NDArray[np.bool_]
    lead: Lead

    @property
    def sensed(self) -> Records:
        """What the waveform says of each interval's closing beat, as `cosen_sensed_t` has it."""
        return self.lead.beats.records[1:]

    @property
    def is_as_sensed(self) -> bool:
        """False once its intervals or its noise flags have been changed."""
        return sensed_in(self) is not None and np.array_equal(self.noisy, self.lead.noisy)

    def under(self, settings: Settings) -> SensedRecording:
        """The recording with its beats sensed again, if these settings affect QRS detection.

        One whose beats or flags have been changed by hand stays as it is.
        """
        if sensing_of(settings) == sensing_of(self.lead.settings) or not self.is_as_sensed:
            return self
        again = recording_of(examine(self.lead.signal, settings, self.lead.model))
        kept = [w for w in self.warnings if w not in (*again.warnings, *self.lead.warnings)]
        return replace(again, name=self.name, path=self.path, warnings=(*again.warnings, *kept))


class Strip(NamedTuple):
    """A piece of ECG in mV, with NaN where there is none. It starts at `start_ms`."""

    start_ms: float
    fs_hz: float
    samples_mv: Floats


def regrouped(blocks: Iterable[Floats], size: int) -> Iterator[Floats]:
    """The same samples in blocks of `size`; the last may be shorter."""
    waiting: list[Floats] = []
    count = 0
    for block in blocks:
        while count + len(block) >= size:
            piece, block = block[: size - count], block[size - count :]
            yield np.concatenate((*waiting, piece)) if count else piece
            waiting, count = [], 0
        waiting.append(block)
        count += len(block)
    if count:
        yield np.concatenate(waiting)


def _judged(signal: Signal, times_ms: NDArray[np.int64]) -> Quality:
    resampler = Resampler(signal.fs_hz)
    fs_hz, blocks = resampler.fs_hz, map(resampler.feed, signal.blocks())
    parts, first, before = [], 0, np.empty(0)
    for block in regrouped(
        cast(Iterator[Floats], blocks), round(indices.WINDOW_S * fs_hz) * _WINDOWS_AT_ONCE
    ):
        block = faults.bridged(block, faults.runs(~np.isfinite(block)), fs_hz)
        parts.append(indices.judge_stretch(block, first, before, fs_hz, times_ms))
        first, before = first + len(block), block
    return Quality.join(parts)


def _noisy_spans_ms(beats: Beats, faulty: list[Stretch]) -> NDArray[np.int64]:
    """The flagged intervals, but for those that a gap, a flat line or VF accounts for."""
    times_ms = beats.times_ms
    flagged = beats.noisy & (beats.records["evidence"] != lib.COSEN_EVIDENCE_VF)
    for kind, start_ms, end_ms in faulty:
        if kind != "clipped":
            first, last = np.searchsorted(times_ms, (start_ms, end_ms))
            flagged[max(first - 1, 0) : last + _SPOILED_BEATS] = False
    return np.asarray(times_ms[faults.runs(flagged[1:])])


def examine(signal: Signal, settings: Settings | None = None, model: Model | None = None) -> Lead:
    """Sense the beats of a signal under the device's `settings`, and find its faults."""
    sensor, beats = Sensor(signal.fs_hz, settings=settings, model=model), []
    found = {kind: [np.empty((0, 2), np.int64)] for kind in ("missing", "clipped")}
    near, count = round(2 * signal.fs_hz), 0
    for block in regrouped(signal.blocks(), near * _ROWS_AT_ONCE):
        new = faults.of_recorder(block, signal.fs_hz)
        if len(new["missing"]) > _MOST_GAPS:
            new["missing"] = faults.merged(new["missing"], near)
        for kind, parts in found.items():
            parts.append(count + faults.merged(new[kind], near * (kind == "clipped")))
        count += len(block)
        beats.append(sensor.feed(block))
    whole, per_sample_ms = Beats.join([*beats, sensor.finish()]), 1000 / signal.fs_hz
    spans_ms = {
        kind: np.rint(
            faults.merged(np.concatenate(parts), near * (kind == "clipped")) * per_sample_ms
        ).astype(np.int64)
        for kind, parts in found.items()
    }
    spans_ms["flat"] = faults.without(faults.lead_off_ms(whole.stream), spans_ms["missing"], 1000)
    stretches = [Stretch(kind, *span) for kind in _FAULTS for span in spans_ms[kind].tolist()]
    stretches += [Stretch("noisy", *span) for span in _noisy_spans_ms(whole, stretches).tolist()]
    stretches.sort(key=lambda stretch: stretch.start_ms)
    duration_ms = round(count * per_sample_ms)
    return Lead(signal, duration_ms, whole, None, tuple(stretches), dict(settings or {}), model)


def templates_at(
    signal: Signal, times_ms: Iterable[int], settings: Settings | None = None
) -> dict[int, Floats | None]:
    """`Sensor.template_mv` at each of these times since the first sample, in one pass."""
    fs_hz = signal.fs_hz
    sensor, waiting = Sensor(fs_hz, settings=settings), sorted(set(times_ms), reverse=True)
    found, done = {}, 0
    for block in signal.blocks() if waiting else ():
        while waiting and (count := round(waiting[-1] * fs_hz / 1000) - done) <= len(block):
            sensor.feed(block[:count])
            found[waiting.pop()], block, done = sensor.template_mv, block[count:], done + count
        if not waiting:
            break
        sensor.feed(block)
        done += len(block)
    return found


def first_counts(lead: Lead, seconds: int) -> tuple[Counts, int]:
    """The start of a lead as the pipeline takes it, and its rate."""
    (samples_mv,) = lead.signal.strips([0], min(lead.duration_ms, 1000 * seconds))
    resampler = Resampler(lead.signal.fs_hz)
    return to_counts(np.append(resampler.feed(samples_mv), resampler.finish())), resampler.fs_hz


def first_samples(lead: Lead, seconds: int) -> tuple[NDArray[np.int16], int] | None:
    """`first_counts` in 16 bits, as the pipeline's first stage passes them on."""
    counts, fs_hz = first_counts(lead, seconds)
    return conditioned(counts, fs_hz), fs_hz


def from_signal(
    signal: Signal, settings: Settings | None = None, model: Model | None = None
) -> SensedRecording:
    """The intervals of a signal, with those in noise marked as `noisy`.

    `settings` are the device's, of which a few affect sensing. There may be no interval at all, as
    in asystole.
    """
    return recording_of(examine(impostors.checked(signal), settings, model))


def _watched_ms(lead: Lead) -> int:
    return lead.duration_ms - lead.time_ms("missing") - lead.time_ms("flat")


def _labels(beats: Beats) -> Labels:
    """An ectopic or paced beat that the findings do not count is shown as unknown."""
    classes = beats.records["beat_class"]
    uncounted = is_doubtful(beats.records) & (classes != lib.COSEN_BEAT_NORMAL)
    return Labels(_SYMBOLS, np.where(uncounted, np.uint8(lib.COSEN_BEAT_UNKNOWN), classes)[1:])


def recording_of(lead: Lead) -> SensedRecording:
    """The intervals of a lead that has been examined."""
    signal, times_ms = lead.signal, lead.beats.times_ms
    if len(times_ms) < 2 and _watched_ms(lead) < _LEAST_WITHOUT_BEATS_MS:
        causes = [w for w in lead.warnings if w.startswith(tuple(_FAULTS.values()))]
        raise NoHeartbeats(
            f"no heartbeats were found in {lead.duration_ms / 1000:g} s of channel "
            f"{signal.channel!r}: {'; '.join(causes) or 'that is too short to call asystole'}"
        )
    first_ms = int(times_ms[0]) if len(times_ms) else 0
    start, first = signal.start, dt.timedelta(milliseconds=first_ms)
    if isinstance(start, dt.time):
        start = (dt.datetime.combine(dt.date(2000, 1, 1), start) + first).time()
    elif start is not None:
        start += first
    return SensedRecording(
        name=signal.name,
        intervals_ms=np.diff(times_ms),
        format=signal.format,
        column=signal.channel,
        unit=signal.unit,
        start=start,
        warnings=(*signal.warnings, *signal.late_warnings, *lead.warnings),
        path=signal.path,
        fs_hz=signal.fs_hz,
        first_beat_ms=first_ms,
        beat_labels=_labels(lead.beats),
        noisy=lead.noisy,
        lead=lead,
    )


def from_samples(
    samples_mv: ArrayLike,
    fs_hz: float,
    name: str = "samples",
    settings: Settings | None = None,
    model: Model | None = None,
) -> SensedRecording:
    """`from_signal` for a lead in memory, ready for `cosen.analyze`."""
    fs_hz = checked_rate(fs_hz)
    blocks, unit, doubts = calibrated(partial(in_blocks, as_lead(samples_mv)), "mV", fs_hz)
    signal = Signal(name, "ECG samples", "ECG", fs_hz, unit, blocks, warnings=doubts)
    return from_signal(signal, settings, model)


def strips(
    recording: Recording, times_ms: Iterable[float], before_ms: float = 4000, after_ms: float = 4000
) -> list[Strip]:
    """The ECG around each time, counted as `recording.beat_times_ms` is, in one pass.

    Annotations of a WFDB record give the strips of its first ECG lead, if that can be read. The
    list is empty when there is no signal.
    """
    starts = [time - before_ms for time in times_ms]

    def cut(signal: Signal | None) -> list[Strip]:
        if signal is None:
            return []
        pieces = zip(starts, signal.strips(starts, before_ms + after_ms), strict=True)
        return [Strip(start, signal.fs_hz, piece) for start, piece in pieces]

    if isinstance(recording, SensedRecording):
        return cut(recording.lead.signal)
    if starts and recording.path and recording.format.startswith("WFDB"):
        with contextlib.suppress(InputError, SetupError):
            return cut(signals.of_record(wfdb_record.split(recording.path)[0]))
    return []
