"""A second implementation of the integer rules for beat sensing and noise in docs/guide/ecg.md.

The filters are whole-array operations (envelope.py) and the decisions a walk over their peaks,
where the library works frame by frame. Both are integer, so they agree exactly.
"""

from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.reference.envelope import MISSING, Envelope, Integers
from cosen.reference.labeller import Found
from cosen.reference.morphology import ALL_ALIKE, Morphology

__all__ = ["MISSING", "TAIL_TICKS", "Integers", "Sensed", "sense", "walk"]

TAIL_TICKS = 28
_DELAY_TICKS = 20


class Sensed(NamedTuple):
    """For each beat: its time, its noise flag, and the frame in which it was reported."""

    times_ms: Integers
    noisy: NDArray[np.bool_]
    frames: Integers


@dataclass
class _Peak:
    tick: int = 0
    height: int = 0
    time_ms: int = 0
    sharpness: int = 0
    spike: bool = False
    noise_floor: int = 0
    paced: bool = False
    oscillates: bool = False
    in_train: bool = False
    in_noise: bool = False
    sure: bool = False
    likeness: int = ALL_ALIKE
    expires: int = 0


class _Walk:
    """The decisions. `beats` gets each one's time, its noise flag, and its frame."""

    def __init__(self, envelope: Envelope, morphology: Morphology) -> None:
        self.envelope, self.morphology = envelope, morphology
        self.signal, self.noise_level, self.noise_peak, self.mean_rr_q4 = 144 * 600, 0, 0, 1600
        self.frame = self.top = self.artefact = self.artefact_height = self.discards = 0
        self.spoiled, self.spike_frame = 0, -255
        self.found: Found | None = None
        self.last = _Peak()
        self.held: _Peak | None = None
        self.beats: list[tuple[int, bool, int]] = []

    @property
    def oscillates(self) -> bool:
        return bool(self.envelope.oscillation[self.frame] > self.top)

    def begin(self, frame: int) -> None:
        self.frame, self.artefact = frame, max(self.artefact - 1, 0)
        self.spike_frame = frame if frame in self.envelope.spike_frames else self.spike_frame
        self.top -= 3 * self.top // 128
        if self.held and 4 * (frame + 1) > self.held.expires:
            self.report(self.held)

    def tell_morphology(self) -> None:
        """A frame's beat reaches the bank only after the frame's peak has been weighed."""
        if self.found:
            noisy = self.morphology.take(self.found, int(self.envelope.known_ticks(self.frame)))
            self.beats.append((self.found.time_ms, noisy, self.frame))
            self.found = None

    def report(self, beat: _Peak) -> None:
        signal, ticks = self.signal, min(beat.tick - self.last.tick, 250)
        noise_peak = max(self.noise_peak, beat.noise_floor * (3 if ticks < 63 else 6) // 2)
        doubtful = noise_peak > 0.75 * min(beat.height, self.last.height)
        doubtful |= beat.in_noise or (beat.oscillates and ticks < 50)
        interval_ms = beat.time_ms - self.last.time_ms if self.beats else 0
        spoiled = self.spoiled > 0
        self.found = Found(beat.time_ms, interval_ms, doubtful or spoiled, spoiled, beat.paced)
        self.spoiled = max(self.spoiled - 1, 0)
        length = 16 if beat.in_noise else 8 if beat.height > signal else 2
        self.signal = ((length - 1) * signal + min(beat.height, 3 * signal)) // length
        if ticks == 250:
            self.signal = min(self.signal, 3 * beat.height)
        self.noise_level = (31 * self.noise_level + min(self.noise_peak, signal)) // 32
        length = 4 if beat.oscillates else 16
        self.mean_rr_q4 += 16 * ticks // length - self.mean_rr_q4 // length
        self.discards = max(self.discards - 1, 0)
        self.last, self.held, self.noise_peak = beat, None, 0

    def weigh(self, height: int, tick: int, noise_floor: int, faint: bool) -> _Peak | None:
        if 16 * height < 3 * self.top:
            return None
        height, time_ms, sharpness, spike, curvature = self.envelope.measure(height, tick)
        peak, signal = _Peak(tick, height, time_ms, sharpness, spike, noise_floor), self.signal
        self.top = max(self.top, peak.height)
        if 16 * peak.height < 3 * self.top or (faint and not self.oscillates):
            return None
        blunter, sharper = sorted((sharpness, (self.held or self.last).sharpness))
        peak.oscillates, peak.paced = self.oscillates, 4 <= self.frame - self.spike_frame <= 8
        in_train = bool(self.envelope.train_q2[self.frame]) and blunter >= 7 / 8 * sharper
        peak.in_train = in_train and not peak.oscillates
        if peak.oscillates or peak.in_train:
            peak.sure = 4 * peak.height >= self.top
            return peak
        wanders = self.envelope.wander[self.frame] + signal // 32 > 0
        if wanders and 8 * noise_floor > signal and 12 * noise_floor > peak.height:
            self.discount(peak, self.morphology.likeness(curvature))
        peak.sure = peak.height >= 7 * signal // 16 + self.noise_level // 2
        return peak

    def discount(self, peak: _Peak, likeness: int) -> None:
        if 2 * peak.height > self.signal and likeness < 40:
            if abs(peak.height - self.artefact_height) > peak.height // 8:
                self.artefact = min(self.artefact + 64, 512)
            self.artefact_height = peak.height
        peak.likeness, peak.in_noise = likeness, self.artefact >= 192
        if peak.in_noise:
            capped = min(peak.height, 5 * self.signal // 4)
            peak.height = max(capped * min(max(likeness, 28), 56) // 56, 1)

    def periods(self, multiple: float) -> int:
        return int(multiple * self.mean_rr_q4 / 16)

    def hold(self, peak: _Peak) -> None:
        low = peak.in_noise or peak.height < 0.625 * self.last.height
        due = self.last.tick + self.periods(1.75 if not peak.sure else 1.25 if low else 0)
        peak.expires = min(max(due, peak.tick + 48), peak.tick + 116)
        self.held = peak

    def reject(self, peak: _Peak) -> None:
        self.noise_peak = max(self.noise_peak, peak.height)

    def discard(self) -> bool:
        if self.discards >= 12:
            return False
        self.discards += 4
        return True

    def is_t_wave(self, peak: _Peak, beat: _Peak) -> bool:
        since = peak.tick - beat.tick
        eighths = peak.height * (5 if peak.in_noise and peak.likeness < beat.likeness else 8)
        if not peak.oscillates and peak.sharpness < 0.75 * beat.sharpness:
            eighths //= 2
        early = since < 3 + self.periods(13 / 32)
        always = 5 if early else 0 if peak.oscillates else 3
        rationed = 7 if early and not peak.oscillates else 0
        return (
            since < 50
            and not peak.in_train
            and (
                eighths < always * beat.height
                or (eighths < rationed * beat.height and self.discard())
            )
        )

    def blanking(self, peak: _Peak, held: _Peak) -> int:
        if peak.in_train:
            return max(6 * int(self.envelope.train_q2[self.frame]) // 32, 16)
        if peak.oscillates:
            has_complexes = self.envelope.oscillation[self.frame] <= 2 * self.top
            cycle_q2 = int(self.envelope.steady_cycle_q2[self.frame] * has_complexes)
            return max(min(self.periods(3 / 8), 27), min(5 * cycle_q2 // 32, 30), 16)
        if held.spike and not peak.spike and peak.height > held.height:
            return 40
        return 22 if held.tick - self.last.tick <= 60 and 2 * peak.height >= held.height else 30

    def displaces(self, peak: _Peak, held: _Peak) -> bool:
        if peak.tick - held.tick < 48 and 4 * held.height < min(peak.height, 4 * self.signal):
            return True
        low = held.height < 0.625 * min(peak.height, self.last.height)
        outmatched = held.in_noise and held.likeness < min(peak.likeness, self.last.likeness)
        return (
            (held.likeness < 56 if held.in_noise else low)
            and not (peak.oscillates or peak.in_train)
            and peak.tick - self.last.tick < self.periods(1.25)
            and (outmatched or self.discard())
        )

    def judge(self, peak: _Peak) -> None:
        held, last = self.held, self.last
        since = peak.tick - (held or last).tick
        if held and since < self.blanking(peak, held):
            margin = 1.5 if peak.oscillates or held.tick - last.tick < 40 else 1
            if peak.height > margin * held.height:
                self.hold(peak)
        elif held and not held.sure:
            if peak.height > held.height:
                self.reject(held)
                self.hold(peak)
        elif self.is_t_wave(peak, held or last):
            pass
        elif not held and (peak.sure or peak.height >= self.signal // 4 >> since // 256):
            self.hold(peak)
        elif not held or not peak.sure:
            self.reject(peak)
        else:
            (self.reject if self.displaces(peak, held) else self.report)(held)
            self.hold(peak)


def _gaps(x: Integers, fs_hz: int) -> tuple[set[int], set[int]]:
    """The frames that are deaf after a long gap, and those in which a gap spoils the intervals."""
    at = np.arange(len(x))
    missing = x == MISSING
    gap = at - np.maximum.accumulate(np.where(missing, -1, at))
    ends = at[1:][~missing[1:] & (1000 * gap[:-1] >= 160 * fs_hz) & (gap[:-1] < at[1:])]
    deaf = (ends * 125 // fs_hz // 4)[:, None] + np.arange(8)
    spoiling = at[1000 * gap > 12 * fs_hz] * 125 // fs_hz // 4
    return {*range(5), *deaf.ravel().tolist()}, set(spoiling.tolist())


def _flat_for(heights: Integers) -> Integers:
    """For how many frames the lead has been flat. 56 of them make a flat line of 2 s."""
    at = np.arange(len(heights))
    return np.asarray(at - np.maximum.accumulate(np.where(heights >= 288, at, -1)))


def walk(
    x: Integers,
    envelope: Envelope,
    fs_hz: int,
    sensitivity_uv: int,
    morphology: Morphology | None = None,
    heard: list[tuple[int, bool]] | None = None,
) -> Sensed:
    """The beats of samples, whose envelope is given. `morphology` takes each as it is reported.

    For each frame, `heard` gets the time before which every beat has been reported, and whether the
    lead is flat.
    """
    (deaf, gaps), flat_for = _gaps(x, fs_hz), _flat_for(envelope.heights)
    noise_floors = accumulate(
        envelope.heights.tolist(),
        lambda low, h: low - (low - h) // 4 if h < low else low + (h - low) // 32,
        initial=0,
    )
    state = _Walk(envelope, morphology or Morphology(envelope.ticks, envelope.rest))
    for frame, noise_floor in enumerate(list(noise_floors)[1:]):
        # A gap spoils the next three beats to be reported, and a flat line the next one.
        state.spoiled = max(state.spoiled, 3 if frame in gaps else int(flat_for[frame] > 56))
        state.begin(frame)
        height, tick = envelope.peaks.get(frame, (0, 0))
        audible = frame not in deaf and height >= 72 * sensitivity_uv
        if audible and (
            peak := state.weigh(height, tick, noise_floor, height < 144 * sensitivity_uv)
        ):
            state.judge(peak)
        state.tell_morphology()
        if heard is not None:
            open_tick = state.held.tick if state.held else 4 * (frame + 1)
            heard.append((8 * max(open_tick - _DELAY_TICKS, 0), bool(flat_for[frame] >= 56)))
    if state.held and state.held.sure:
        state.report(state.held)
        state.tell_morphology()
    times_ms, noisy, frames = np.array(state.beats, np.int64).reshape(-1, 3).T
    return Sensed(times_ms, noisy > 0, frames)


def sense(
    samples_uv: ArrayLike, fs_hz: int, sensitivity_uv: int = 50
) -> tuple[Integers, NDArray[np.bool_]]:
    """Each beat's time in ms, and whether the interval that it closes is noisy."""
    x = np.asarray(samples_uv, dtype=np.int64)
    return walk(x, Envelope(x, fs_hz), fs_hz, sensitivity_uv)[:2]
