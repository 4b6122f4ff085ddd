"""Plays a recording into a live device's input, and compares what it does with this computer."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.ecg import SensedRecording, Signal
from cosen.errors import InputError
from cosen.io import Recording, signals
from cosen.io.wfdb import record as wfdb_record
from cosen.native import lib
from cosen.native.pipeline import Pipeline
from cosen.native.settings import Settings, table
from cosen.native.trace import Trace
from cosen.reading import Source, opened, unpack
from cosen.targets import Progress
from cosen.targets.front_end import SAMPLE_HZ, SAMPLE_MS, FrontEnd
from cosen.targets.live import Record, name_alert, name_decision
from cosen.targets.rig import Rig
from cosen.targets.watching import Update, Watcher

_FIRST_PULSE_MS = 1000
_STEP_MS = 3000  # less than the ECG that the device holds
_STEP_BEATS = 16  # with their decisions, fewer than it holds
_AHEAD_MS = 2000  # of input, given before it is due, since the link's talk takes time
_DIFFERENCES_SHOWN = 5
_DECISION = ("time_ms", "kind", "reason", "zone")
_ALERT = ("time_ms", "kind", "active")
_BEAT = ("time_ms", "noisy", "evidence", "match_percent")


@dataclass(frozen=True)
class Played:
    """What the device did. Times count from the first sample, or from 1 s before the first pulse.

    Attributes:
        input: "ecg" or "pin".
        beats: How many it sensed.
        shocks: The pulses that were seen on its shock pin.
        therapy: Its decisions: time_ms, kind, reason and zone.
        mismatches: Beats, decisions, alerts, shocks and totals that differ from this computer's
            on the same samples or pulses, and samples that the device lost.
        differences: The first few of them, in words.
    """

    target: str
    input: str
    settings: dict[str, Any]
    duration_ms: int
    beats: int
    shocks: int
    af_ms: int
    analysed_ms: int
    therapy: list[Record]
    mismatches: int
    differences: list[str]


class Playback:
    """A recording, ready to be played into the board of a `Rig`.

    An ECG goes to the ADC, at 250 Hz and centred on zero; the gain is lowered if it would clip.
    Intervals go to the pin, as does an ECG's timing with input="pin" or on a board with no ADC.
    `start_s` and `seconds` choose a part. `settings` are the device's.
    """

    def __init__(
        self,
        source: Source,
        rig: Rig,
        *,
        start_s: float = 0.0,
        seconds: float | None = None,
        **settings: Any,
    ) -> None:
        if not (0 <= start_s < np.inf and (seconds is None or 0 < seconds < np.inf)):
            raise InputError("the start must be 0 s or more, and the length above 0 s")
        self._rig, found = rig, opened(source)
        rig.device.check(settings)
        stored = rig.defaults
        signal = _signal_of(found)
        settings.setdefault("input", "ecg" if signal and "gain" in stored else "pin")
        start_ms, end_ms = 1000 * start_s, 1000 * (start_s + (seconds or np.inf))
        self._lead_mv, self._pulses_ms = np.empty(0), np.empty(0, np.int64)
        if settings["input"] in ("pin", 0):
            times_ms = np.cumsum([0, *unpack(found)[0].tolist()])
            times_ms = times_ms[(times_ms >= start_ms) & (times_ms <= end_ms)]
            self._pulses_ms = times_ms - times_ms[:1].sum() + _FIRST_PULSE_MS
        elif signal:
            self._lead_mv = _resampled(signal, start_ms, end_ms)
            offset_mv = int(settings.get("offset_mv", stored["offset_mv"]))
            settings.setdefault("gain", FrontEnd(int(stored["gain"]), offset_mv).fit(self._lead_mv))
        else:
            raise InputError("input=ecg needs a recording with an ECG, and this has only intervals")
        self.duration_ms = int(self._pulses_ms.max(initial=len(self._lead_mv) * SAMPLE_MS))
        if not self.duration_ms:
            raise InputError(f"the recording ends before {start_s:g} s")
        self._changes = settings
        self._seen: list[Update] = []
        self._shocks = 0

    def updates(self, step_ms: int = _STEP_MS, *, detailed: bool = True) -> Iterator[Update]:
        """Plays it, as fast as Renode runs. Only `detailed` updates have the trace and status."""
        rig, watcher = self._rig, Watcher(self._rig.target)
        given = _AHEAD_MS // SAMPLE_MS
        rig.begin(self._changes, self._lead_mv[:given])
        rig.pulse(self._pulses_ms.tolist())
        self._settings, self._before = rig.device.settings(), rig.device.status()
        self._seen, self._shocks = [], 0
        # Long enough after the last beat for a gap, which settles every label.
        self._tail_ms = int(self._settings["max_interval_ms"]) + 2 * lib.COSEN_SENSE_MAX_DELAY_MS
        while rig.now_ms < (end_ms := self.duration_ms + self._tail_ms):
            coming_ms = self._pulses_ms[np.searchsorted(self._pulses_ms, rig.now_ms) :]
            until_ms = coming_ms[_STEP_BEATS : _STEP_BEATS + 1].min(initial=end_ms)
            if detailed or rig.front_end:
                until_ms = min(until_ms, rig.now_ms + min(step_ms, _STEP_MS))
            if rig.front_end:
                given, first = (until_ms + _AHEAD_MS) // SAMPLE_MS, given
                rig.feed(self._lead_mv[first:given])
            changes = rig.run_until(int(until_ms) + 1)
            self._shocks += sum(pin == "shock" and high for pin, high, _ in changes)
            self._seen.append(watcher.poll(trace=detailed, status=detailed))
            yield self._seen[-1]

    def result(self) -> Played:
        """Once `updates` has ended."""
        status = self._rig.device.status()
        beats = [beat for update in self._seen for beat in update.beats]
        therapy = [decision for update in self._seen for decision in update.decisions]
        host_beats, trace = self._on_host()
        host_therapy = [name_decision(row) for row in _rows(trace["icd"])]
        alerts = [alert for update in self._seen for alert in update.alerts]
        host_alerts = [name_alert(row) for row in _rows(trace["alert"])]
        # What happens in the silence after the recording depends on how long that lasts.
        last_ms = host_beats[-1]["time_ms"] if host_beats else 0
        totals = {name: status[name] - self._before[name] for name in ("af_ms", "analysed_ms")}
        lost = {name: status[name] - self._before[name] for name in ("samples_lost", "overruns")}
        fields = _BEAT if self._rig.front_end else _BEAT[:1]
        differences = [
            *_differences("beat", fields, beats, host_beats, last_ms=np.inf),
            *_differences("decision", _DECISION, therapy, host_therapy, last_ms),
            *_differences("alert", _ALERT, alerts, host_alerts, last_ms - 1),
        ]
        ours = totals | lost | {"shocks": self._shocks}
        theirs = {name: int(trace["burden"][name][0]) for name in totals} | dict.fromkeys(lost, 0)
        theirs["shocks"] = sum(decision["kind"] == "shock" for decision in host_therapy)
        differences += [
            f"{name}: {ours[name]} on the device, {theirs[name]} on the host"
            for name in ours
            if ours[name] != theirs[name]
        ]
        return Played(
            target=self._rig.target.description,
            input=status["input"],
            settings=self._settings,
            duration_ms=self.duration_ms,
            beats=len(beats),
            shocks=self._shocks,
            therapy=therapy,
            mismatches=len(differences),
            differences=differences[:_DIFFERENCES_SHOWN],
            **totals,
        )

    def _on_host(self) -> tuple[list[Record], Trace]:
        """The beats and rows that the library gives here, on what reached the device's input."""
        library: Settings = {name: self._settings[name] for name in table()}
        if front_end := self._rig.front_end:
            pipeline = Pipeline(library, SAMPLE_HZ, True, front_end.nv_per_count)
            lead_mv = np.append(self._lead_mv, np.full(self._tail_ms // SAMPLE_MS, np.nan))
            pipeline.samples(front_end.counts(front_end.codes(lead_mv)))
            records = pipeline.new_records()[0]
            rows = records[list(_BEAT)][records["report"] == lib.COSEN_REPORT_NONE].tolist()
            beats = [dict(zip(_BEAT, row, strict=True)) for row in rows]
        else:
            pipeline = Pipeline(library, paces=True)
            edges_ms = _unblanked(self._pulses_ms, int(self._settings["blanking_ms"]))
            sensed_ms = pipeline.beats_at(edges_ms, self.duration_ms + self._tail_ms)
            beats = [{"time_ms": time_ms} for time_ms in sensed_ms]
        pipeline.finish()
        return beats, pipeline.trace()


def finish(playback: Playback, progress: Progress | None = None) -> Played:
    """Play it to its end."""
    done_ms = 0
    for update in playback.updates(detailed=False):
        if progress:
            progress(update.time_ms - done_ms)
        done_ms = update.time_ms
    return playback.result()


def _signal_of(found: object) -> Signal | None:
    """A recording's ECG, also where its beats were taken from a WFDB record's annotations."""
    if isinstance(found, SensedRecording):
        return found.lead.signal
    if isinstance(found, Recording) and found.path and found.beat_labels:
        return signals.of_record(wfdb_record.split(found.path)[0])
    return None


def _resampled(signal: Signal, start_ms: float, end_ms: float) -> NDArray[np.float64]:
    """By straight lines between samples, after a mean over each step where there are several."""
    lead = signal.read()
    if (width := int(signal.fs_hz // SAMPLE_HZ)) > 1:
        lead = np.convolve(lead, np.full(width, 1 / width), "same")
    times_ms = np.arange(start_ms, min(end_ms, len(lead) * 1000 / signal.fs_hz), SAMPLE_MS)
    taken = np.interp(times_ms * signal.fs_hz / 1000, np.arange(len(lead)), lead)
    present = taken[np.isfinite(taken)]
    return np.asarray(taken - (np.median(present) if len(present) else 0))


def _unblanked(times_ms: NDArray[np.int64], blanking_ms: int) -> list[int]:
    kept: list[int] = []
    for time_ms in times_ms.tolist():
        if not kept or time_ms - kept[-1] >= blanking_ms:
            kept.append(time_ms)
    return kept


def _rows(table: NDArray[Any]) -> list[Record]:
    return [dict(zip(table.dtype.names or (), row, strict=True)) for row in table.tolist()]


def _differences(
    what: str, fields: tuple[str, ...], ours: list[Record], theirs: list[Record], last_ms: float
) -> list[str]:
    device, host = (
        Counter(tuple(r[name] for name in fields) for r in side if r["time_ms"] <= last_ms)
        for side in (ours, theirs)
    )
    alone = [(r, "device") for r in device - host] + [(r, "host") for r in host - device]
    return [
        f"{what} only on the {side}: "
        + " ".join(f"{name}={value}" for name, value in zip(fields, row, strict=True))
        for row, side in sorted(alone)
    ]
