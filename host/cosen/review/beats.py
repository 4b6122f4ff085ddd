"""A recording with a reviewer's corrections to its beats, ready to be replayed by the library."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.errors import InputError
from cosen.io import Recording
from cosen.io.recording import Labels
from cosen.io.sensed import sensed_in
from cosen.native import lib
from cosen.native.sensed import Records, joined
from cosen.review.edits import REACH_MS, RUN_SYMBOLS, Edit
from cosen.review.stretches import rhythms_at

Flags = NDArray[np.bool_]

_DOUBTS = (lib.COSEN_EVIDENCE_NOISE, lib.COSEN_EVIDENCE_DOUBLE)


def times_of(recording: Recording) -> NDArray[np.int64]:
    """Each beat's time since the first sample. An ECG may have none."""
    lead = _lead(recording)
    return recording.beat_times_ms if lead is None else np.asarray(lead.beats.times_ms)


def corrected(recording: Recording, edits: Sequence[Edit]) -> tuple[Recording, list[Edit]]:
    """The recording after these edits, and those of them that found nothing to change.

    An edit of a finding stands for a rejected run of ectopic beats, which become unknown.
    """
    if not edits:
        return recording, []
    beats = _Beats(recording)
    idle = [edit for edit in edits if not beats.apply(edit)]
    return beats.recording(), idle


def flagged(recording: Recording, noise: Flags, judged: Flags, edits: Sequence[Edit]) -> Recording:
    """With the intervals in `noise` left out of everything, and those in `judged` in the burden.

    Judging a rhythm does not vouch for each beat in it. So an interval that was sensed in noise
    still counts towards no rate or run, and one that spans lost beats stays a gap. Where `edits`
    mark noise, the lead's reports of VF are withdrawn too.
    """
    noisy = _noisy(recording)
    if (lead := _lead(recording)) is None:
        return replace(recording, noisy=noisy | noise)
    stream = joined([lead.beats.stream])
    closing = np.flatnonzero(stream["interval_ms"])
    stream["may_hide_beats"][closing[judged & noisy]] = True
    stream["noisy"][closing] = noisy & ~judged | noise
    withdrawn = rhythms_at(edits, _rising_ms(stream).astype(np.float64)) == "noise"
    withdrawn[closing] = noise
    stream["evidence"][withdrawn], stream["vf_s"][withdrawn] = lib.COSEN_EVIDENCE_NONE, 0
    stream["confirmed"][withdrawn] = False
    return _with_stream(recording, stream, lead.beats.times_ms, lead.beats.reported)


class _Beats:
    """The beats while they are edited. Each refers to the original one that it takes after."""

    def __init__(self, recording: Recording) -> None:
        self._recording, self._lead = recording, _lead(recording)
        self._originals_ms = times_of(recording)
        self._times_ms: list[int] = self._originals_ms.tolist()
        self._symbols: dict[int, str] = {}  # by time, of each beat that the reviewer has labelled
        self._added: set[int] = set()

    def apply(self, edit: Edit) -> bool:
        """False if there is no beat to change, or no recording at the time of a new one."""
        if edit.kind == "finding":
            return self._unlabel(edit.start_ms, edit.end_ms, RUN_SYMBOLS[str(edit.finding)])
        time_ms = self._nearest(edit.start_ms)
        if time_ms is None and edit.action == "add":
            if self._lead is not None and edit.start_ms >= self._lead.duration_ms:
                return False
            self._added.add(time_ms := edit.start_ms)
            self._times_ms.insert(bisect_left(self._times_ms, time_ms), time_ms)
        if time_ms is None:
            return False
        if edit.label is None:
            del self._times_ms[bisect_left(self._times_ms, time_ms)]
            self._symbols.pop(time_ms, None)
            self._added.discard(time_ms)
        else:
            self._symbols[time_ms] = edit.label
        return True

    def _nearest(self, time_ms: int) -> int | None:
        after = bisect_left(self._times_ms, time_ms)
        near = (ms for ms in self._times_ms[max(after - 1, 0) : after + 1])
        best = min(near, key=lambda ms: abs(ms - time_ms), default=None)
        return best if best is not None and abs(best - time_ms) <= REACH_MS else None

    def _unlabel(self, start_ms: int, end_ms: int, symbol: str) -> bool:
        first, end = (bisect_right(self._times_ms, ms) for ms in (start_ms, end_ms))
        run = [ms for ms in self._times_ms[first:end] if self._symbol(ms) == symbol]
        self._symbols |= dict.fromkeys(run, "Q")
        return bool(run)

    def _symbol(self, time_ms: int) -> str | None:
        labels = self._recording.beat_labels
        if time_ms in self._symbols or labels is None:
            return self._symbols.get(time_ms)
        closed = int(np.searchsorted(self._originals_ms, time_ms)) - 1
        return labels.names[labels.index[closed]] if closed >= 0 else None

    def recording(self) -> Recording:
        old, times_ms = self._recording, np.array(self._times_ms, np.int64)
        if len(times_ms) < 2 and self._lead is None:
            raise InputError("the edits leave fewer than two beats")
        # An added beat takes after the next original one, and each other beat after itself.
        last = len(self._originals_ms) - 1
        origins = np.minimum(np.searchsorted(self._originals_ms, times_ms), last)
        is_added = np.isin(times_ms, list(self._added))
        vouched = np.isin(times_ms, list(self._symbols))
        vouched[1:] |= is_added[:-1]
        first_ms = int(times_ms[0]) if len(times_ms) else 0
        new = replace(
            old,
            intervals_ms=np.diff(times_ms),
            first_beat_ms=first_ms,
            start=_later(old.start, first_ms - old.first_beat_ms),
            noisy=_of_intervals(_noisy(old), origins) & ~vouched[1:],
            rhythm_labels=old.rhythm_labels
            and replace(old.rhythm_labels, index=_of_intervals(old.rhythm_labels.index, origins)),
            beat_labels=self._labels(times_ms, origins),
        )
        if self._lead is None:
            return new
        records = self._records(new, times_ms, origins, vouched)
        reported = np.rint(times_ms * self._lead.signal.fs_hz / 1000).astype(np.int64)
        reported[~is_added] = self._lead.beats.reported[origins[~is_added]]
        stream = _merged(self._lead.beats.stream, records, times_ms)
        return _with_stream(new, stream, times_ms, reported)

    def _labels(self, times_ms: NDArray[np.int64], origins: NDArray[np.intp]) -> Labels | None:
        old = self._recording.beat_labels
        if old is None and set(self._symbols.values()) <= {"N"}:
            return None
        old = old or Labels(("",), np.zeros(1, np.uint8))
        names = tuple(dict.fromkeys([*old.names, *self._symbols.values()]))
        index = np.append(0, _of_intervals(old.index, origins)).astype(np.uint8)
        places = np.searchsorted(times_ms, list(self._symbols))
        index[places] = [names.index(symbol) for symbol in self._symbols.values()]
        return Labels(names, index[1:])

    def _records(
        self, new: Recording, times_ms: NDArray[np.int64], origins: NDArray[np.intp], vouched: Flags
    ) -> Records:
        """A beat that the reviewer has vouched for is counted, whatever sensing thought of it."""
        old, records = (
            self._lead.beats.records,
            np.zeros(len(origins), self._lead.beats.records.dtype),
        )
        if len(old):
            records[:] = old[origins]
        records["time_ms"] = times_ms
        records["interval_ms"] = np.diff(times_ms, prepend=times_ms[:1])
        records["noisy"][1:] = _noisy(new)
        records["may_hide_beats"][vouched] = False
        doubted = vouched & np.isin(records["evidence"], _DOUBTS)
        records["evidence"][doubted] = lib.COSEN_EVIDENCE_NONE
        # A sensed recording's labels are named in the order of the library's classes.
        classes = self._recording.beat_labels.names if self._recording.beat_labels else ()
        records["beat_class"][np.searchsorted(times_ms, list(self._symbols))] = [
            classes.index(symbol) if symbol in classes else lib.COSEN_BEAT_UNKNOWN
            for symbol in self._symbols.values()
        ]
        return records


def _lead(recording: Recording) -> Any:
    """The `Lead` in which these very beats were sensed, or None."""
    return None if sensed_in(recording) is None else getattr(recording, "lead", None)


def _noisy(recording: Recording) -> Flags:
    flags = recording.noisy
    return np.zeros(len(recording.intervals_ms), np.bool_) if flags is None else flags


def _of_intervals(values: NDArray[Any], origins: NDArray[np.intp]) -> NDArray[Any]:
    """For each new interval, the value of the one that its closing beat's original closed."""
    values = values if len(values) else np.zeros(1, values.dtype)
    return values.take(origins[1:] - 1, mode="clip")


def _rising_ms(stream: Records) -> NDArray[np.int64]:
    """Each record's time, on a clock that neither wraps nor runs backwards."""
    steps_ms = np.diff(stream["time_ms"], prepend=np.uint32(0)).astype(np.int32)
    return np.maximum.accumulate(np.cumsum(steps_ms, dtype=np.int64))


def _merged(stream: Records, beats: Records, times_ms: NDArray[np.int64]) -> Records:
    """The reports of `stream` with these beats. A report follows every beat before its time."""
    is_report = stream["report"] != lib.COSEN_REPORT_NONE
    reports_ms = _rising_ms(stream)[is_report]
    order = np.argsort(np.concatenate((times_ms, reports_ms)), kind="stable")
    merged = np.zeros(len(order), stream.dtype)
    merged[:] = joined([beats, stream[is_report]])[order]
    return merged


def _with_stream(
    recording: Recording, stream: Records, times_ms: NDArray[np.int64], reported: NDArray[np.int64]
) -> Recording:
    lead, records = vars(recording)["lead"], stream[stream["report"] == lib.COSEN_REPORT_NONE]
    beats = type(lead.beats)(times_ms, records["noisy"], reported, records, stream)
    changes: dict[str, Any] = {"lead": replace(lead, beats=beats, quality=None)}
    return replace(recording, noisy=records["noisy"][1:], **changes)


def _later(start: dt.datetime | dt.time | None, ms: int) -> dt.datetime | dt.time | None:
    step = dt.timedelta(milliseconds=ms)
    if isinstance(start, dt.time):
        return (dt.datetime.combine(dt.date(2000, 1, 1), start) + step).timetz()
    return start and start + step
