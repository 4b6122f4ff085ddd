"""The template bank, beat labels and P waves, from a lead's ticks and its sensed beats."""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosen.reference import ectopy, network
from cosen.reference.network import Integers, cut, towards

UNKNOWN, NORMAL, VENTRICULAR, SUPRAVENTRICULAR, PACED = range(5)
FIELDS = ("beat_class", "oddness", "p_match", "p_size")
SAME, PLAIN, AKIN = 20, 36, 64  # oddness
BEFORE_MS, AFTER_MS = 280, 264  # the lead that a beat needs
_REST = 128  # ticks put before the lead and after it

_LINE = np.arange(-11, 12, 2)
_POLYNOMIALS = _LINE**0, _LINE, (3 * _LINE**2 - 143) // 4


def _octaves(value: int) -> int:
    return int(network.octaves(value))


def _size(values: Integers) -> int:
    return int(np.abs(values).sum())


class _Lead:
    def __init__(self, ticks: Integers, rest: int) -> None:
        self._ticks = np.pad(ticks, _REST, constant_values=rest)
        self._smooth = np.convolve(self._ticks, [1, 2, 1], "same")

    def at(self, time_ms: int, offsets: NDArray[np.integer]) -> Integers:
        """Ticks, counted from the one that holds this time."""
        return self._ticks[_REST + time_ms // 8 + offsets]

    def points(self, start_ms: int, count: int) -> Integers:
        """The smoothed lead every 16 ms, in steps of 2 uV."""
        tick, late = divmod(start_ms - 4, 8)
        at = _REST + tick + 2 * np.arange(count)
        return np.asarray(((8 - late) * self._smooth[at] + late * self._smooth[at + 1]) // 64)

    def slopes(self, time_ms: int, count: int) -> Integers:
        """The smoothed lead's change over 16 ms, every 8 ms about this time."""
        tick, late = divmod(time_ms - 4 * count - 4, 8)
        smooth = self._smooth[_REST + tick - 1 :][: count + 3]
        change = smooth[2:] - smooth[:-2]
        return np.asarray(cut((8 - late) * change[:-1] + late * change[1:], 64))

    def centre(self, time_ms: int) -> int:
        """The centre of the squared slope nearby."""
        levels = self.at(time_ms, np.arange(-11, 12))
        energy = np.minimum(np.abs(levels[2:] - levels[:-2]) // 4, 1000) ** 2
        moment = int(energy @ np.arange(21)) + 10
        return 8 * (time_ms // 8 - 10) + 4 + 8 * moment // (int(energy.sum()) + 1)


@dataclass
class _Complex:
    level: Integers
    t_wave: int

    @classmethod
    def read(cls, lead: _Lead, time_ms: int) -> "_Complex":
        points = lead.points(time_ms - 104, 16)
        rise = lead.at(time_ms, np.arange(21, 31, 3)) - lead.at(time_ms, np.arange(-13, -9))
        return cls(points - points.sum() // 16, cut(int(rise.sum()), 8))

    @property
    def size(self) -> int:
        return _size(self.level)

    @property
    def width(self) -> int:
        return _octaves(self.size + 64) - _octaves(_size(np.diff(self.level)) + 64)

    @property
    def early_ms(self) -> int:
        """How much sooner than a narrow complex it begins."""
        energy = np.minimum(np.abs(np.diff(self.level[1:13])) // 2, 1000) ** 2
        variance = 32 * int(energy @ np.arange(-5, 6) ** 2) // (int(energy.sum()) + 1)
        return min(max(variance - 62, 0) // 3, 48)

    @property
    def conduction(self) -> Integers:
        """Its steepest step as a logarithm, and the share of its steps that lie on its flanks."""
        steps = np.abs(np.diff(self.level))
        flanks = 256 * (steps[2:5].sum() + steps[9:12].sum()) // (steps.sum() + 32)
        return np.array([_octaves(int(steps.max())), flanks])

    @property
    def height(self) -> int:
        return int(cut(self.level[3:11].sum() - 4 * self.level[:2].sum(), 8))


def _distance(a: Integers, b: Integers) -> int:
    return 256 * _size(a - b) // (_size(a) + _size(b) + 64)


@dataclass(eq=False)
class _Template:
    complex: _Complex
    share: int = 0
    timing: int = 0
    pause: int = 0
    slopes: Integers = field(default_factory=lambda: np.zeros(24, np.int64))
    clean_beats: int = 0

    def follow(self, slopes: Integers, noisy: bool) -> None:
        self.slopes = towards(self.slopes, slopes, self.clean_beats + 1)
        self.clean_beats = min(self.clean_beats + (not noisy), 7)

    @property
    def votes(self) -> int:
        return _octaves(self.share) - 3 * self.complex.width - 2 * self.pause


class _PWave:
    def __init__(self) -> None:
        self._mean, self._beats = np.zeros(12, np.int64), 0

    def measure(self, lead: _Lead, time_ms: int, teaches: bool) -> tuple[int, int]:
        """`p_match` and `p_size`."""
        points = lead.points(time_ms - 240, 12)
        wave = np.clip(points - points[6], -500, 500)
        trend = sum(
            wave @ shape * round(2**19 / int(shape @ shape)) * shape for shape in _POLYNOMIALS
        )
        wave = 8 * wave - cut(trend, 2**16)
        together, apart = _octaves(_size(wave + self._mean) + 96), _size(wave - self._mean) + 96
        match = min(max(64 + cut(together - _octaves(apart), 8), 1), 255)
        found = (match, (together - _octaves(96)) // 16) if self._beats else (0, 0)
        if teaches:
            reach = 3 * (_size(self._mean) + 96) // 2
            gain = round(256 / (self._beats + 1)) * min(reach, apart) // apart
            self._mean += cut((wave - self._mean) * (gain if self._beats else 256), 256)
            self._beats = min(self._beats + 1, 7)
        return found


class Found(NamedTuple):
    """What sensing says of a beat. An `interrupted` one keeps its noise flag."""

    time_ms: int
    interval_ms: int
    noisy: bool = False
    interrupted: bool = True
    paced: bool = False


class Placed(NamedTuple):
    """A beat's FIELDS, and what the bank made of it."""

    fields: tuple[int, int, int, int]
    middle_ms: int
    noisy: bool
    normal: bool = False
    recurs: bool = False


class Labeller:
    """Takes a lead's beats in order. The lead lay at `rest` before its first tick."""

    def __init__(self, ticks: Integers, rest: int) -> None:
        self.lead, self._p_wave = _Lead(ticks, rest), _PWave()
        nothing = _Complex(np.zeros(16, np.int64), 0)
        self._templates = [_Template(nothing) for _ in range(4)]
        self._normal = self._last = self._templates[0]
        self._usual = self._last_interval = self._last_oddness = self._streak = 0
        self._sinus, self._last_familiar = ectopy.Sinus(), False
        self._spikes, self._ventricular = deque([False], maxlen=8), deque([False], maxlen=8)
        self._flags, self._last_likely = deque([False], maxlen=8), False
        self._alternating = self._earlier_t_wave = 0
        self._unsteadiness, self._usual_oddness_q4, self._usual_match_q4 = 0, 0, 16 * 64

    @property
    def _like_af(self) -> bool:
        return self._usual_match_q4 < 16 * 88 and self._sinus.irregular

    def trusted_slopes(self) -> list[Integers]:
        """Those of the normal template and of the settled ones, once the normal one is known."""
        others = [t for t in self._templates if t is not self._normal and t.clean_beats == 7]
        return [t.slopes for t in (self._normal, *others) if self._normal.share >= 700]

    def take(self, beat: Found, now_ms: int) -> Placed:
        time_ms, noisy = beat.time_ms, beat.noisy
        if now_ms - time_ms >= AFTER_MS and self._normal.share:
            return self._describe(beat, now_ms)
        if now_ms - time_ms >= AFTER_MS and time_ms >= BEFORE_MS:
            time_ms, self._normal.complex, _ = self._aligned(time_ms, now_ms)
            self._normal.share = 255
            self._normal.follow(self.lead.slopes(time_ms, 24), noisy)
            self._p_wave.measure(self.lead, time_ms - self._normal.complex.early_ms, True)
        return Placed((UNKNOWN, 0, 0, 0), time_ms, noisy)

    def _aligned(self, sensed_ms: int, now_ms: int) -> tuple[int, _Complex, int]:
        """The time, the complex and its oddness, where it is most like the normal one."""
        centre_ms = self.lead.centre(sensed_ms)
        if abs(centre_ms - sensed_ms) > 12:
            centre_ms = self.lead.centre(centre_ms)
        centre_ms, tries = min(centre_ms, now_ms - AFTER_MS), []
        for time_ms in centre_ms, centre_ms - 5, centre_ms + 5:
            found = _Complex.read(self.lead, time_ms)
            tries.append((time_ms, found, _distance(found.level, self._normal.complex.level)))
            if tries[0][2] <= PLAIN:
                break
        return min(tries, key=lambda each: each[2])

    def _join(self, found: _Complex, time_ms: int, oddness: int, timing: int, beat: Found) -> int:
        """Returns the distance to the nearest template."""
        others = [template for template in self._templates if template is not self._normal]
        choices = [(oddness, self._normal)]
        if oddness > PLAIN:
            choices += [(_distance(found.level, f.complex.level), f) for f in others if f.share]
        distance, own = min(choices, key=lambda each: each[0])
        if distance > AKIN:
            own = min(others, key=lambda template: template.share)
            own.complex, own.share, own.timing, own.pause = found, 0, timing, 0
            own.clean_beats = 0
        else:
            level = own.complex.level
            level = towards(level, found.level, 8) if distance > SAME else level
            own.complex = _Complex(level, towards(own.complex.t_wave, found.t_wave, 8))
            own.timing = towards(own.timing, timing, 4)
        if distance > AKIN or (not beat.noisy and (distance > SAME or own.clean_beats < 7)):
            own.follow(self.lead.slopes(time_ms, 24), beat.noisy)
        for template in self._templates:
            template.share += 255 * (template is own) - template.share // 128
        goes_on = distance <= AKIN and own is self._last and beat.interval_ms >= 600
        self._last, self._streak = own, goes_on * (self._streak + 1)
        return distance

    def _shape_features(self, found: _Complex, p_size: int) -> tuple[list[int], list[int]]:
        normal = self._normal.complex
        scale = _octaves(normal.size)
        higher, t_wave = found.height - normal.height, found.t_wave - normal.t_wave
        against = abs(higher - t_wave) - abs(higher + t_wave)
        sizes = _octaves(found.size) - scale, found.width, found.width - normal.width
        return [128 + cut(size, 4) for size in sizes], [
            128 + cut(16 * p_size - scale + 1024, 16),
            _distance(np.diff(found.level), np.diff(normal.level)),
            128 + cut(_octaves(abs(t_wave) + normal.size // 128) - scale + 1024, 16),
            128 + cut(1024 * against, found.size + normal.size + 1),
        ]

    def _review(self, beat: Found, label: int, distance: int, interval: int) -> tuple[int, bool]:
        """The label, now that it may be paced or supraventricular, and the noise flag."""
        around = self.lead.at(beat.time_ms, np.arange(-17, 19))
        self._spikes.append(beat.paced or ectopy.shows_spike(around))
        if sum(self._spikes) >= 3:
            fusion = label == VENTRICULAR and interval > self._usual - 64
            label = PACED if self._spikes[-1] else UNKNOWN if fusion else label
        in_run = self._ventricular[-1] and label == VENTRICULAR and self._last.clean_beats >= 2
        self._ventricular.append(label == VENTRICULAR)
        familiar = distance <= AKIN and self._last.clean_beats == 7
        if self._usual_oddness_q4 < 16 * 40:
            familiar = distance <= AKIN or label == VENTRICULAR
        known = (in_run and distance <= AKIN) or (familiar and self._last_familiar)
        noisy = beat.noisy and (beat.interrupted or beat.interval_ms < 250 or not known)
        self._last_familiar = familiar
        like_af = self._like_af
        step = interval - self._last_interval
        premature = self._sinus.take(interval, step, label == VENTRICULAR, noisy)
        return SUPRAVENTRICULAR if premature and label == NORMAL and not like_af else label, noisy

    def _is_let_through(self, beat: Found, noisy: bool, distance: int) -> bool:
        """Whether an interval loses a flag that is left, for being probably right or harmless."""
        settled = self._normal.clean_beats == 7
        likely, before = settled and distance <= 90, self._last_likely
        lone = settled and self._like_af and sum(self._flags) < 3
        self._flags.append(noisy)
        self._last_likely = likely
        in_doubt = noisy and not beat.interrupted and 400 <= beat.interval_ms <= 2000
        return in_doubt and (lone or (likely and before))

    def _is_bidirectional(self, found: _Complex, interval: int) -> bool:
        """Whether a beat of nearly the normal shape is every second one of a VT."""
        normal, expected = self._normal.complex, self._sinus.expected
        pace = (interval + self._last_interval) // 2
        if not self._alternating:
            self._earlier_t_wave = normal.t_wave
        strain = (self._earlier_t_wave - found.t_wave) * (1 if normal.height >= 0 else -1)
        signs = [self._ventricular[-1], self._last_oddness > AKIN, strain > normal.size // 32]
        signs.append(16 < expected - pace < ectopy.INTERPOLATED)
        if self._alternating < 2:
            signs += [interval < expected, pace < ectopy.TACHYCARDIA]
            signs.append(found.size > 17 * normal.size // 16)
        self._alternating = (self._alternating + 1) * all(signs)
        return self._alternating >= 2

    def _describe(self, beat: Found, now_ms: int) -> Placed:
        time_ms, found, oddness = self._aligned(beat.time_ms, now_ms)
        onset_ms = time_ms - self._normal.complex.early_ms
        match, p_size = self._p_wave.measure(self.lead, onset_ms, oddness <= AKIN)
        interval = _octaves(min(max(beat.interval_ms, 200), 2500))
        if not self._usual:
            self._usual = self._last_interval = interval
            self._sinus = ectopy.Sinus(interval)
        timing, step = interval - self._usual, interval - self._last_interval
        self._last.pause = towards(self._last.pause, step, 4)
        distance = self._join(found, time_ms, oddness, timing, beat)
        own, label = self._last, NORMAL
        if oddness > PLAIN:
            sizes, waves = self._shape_features(found, p_size)
            steeper, broader = (found.conduction - self._normal.complex.conduction).tolist()
            features = [
                *(oddness, distance, self._usual_oddness_q4 // 8, self._last_oddness, *sizes),
                *(128 + cut(timing, 2), 128 + cut(step, 4)),
                *(128 + cut(own.timing, 2), 128 + cut(own.pause, 4)),
                *(_octaves(own.share) // 16 - 112, self._unsteadiness),
                *(match, self._usual_match_q4 // 16, *waves),
                *(24 * sum(self._ventricular), (interval - 1792) // 5),
                *(128 + cut(steeper, 4), 128 + broader),
            ]
            score = network.score(network.trained("labeller"), np.clip(features, 0, 255))
            in_run = self._ventricular[-1] and sum([*self._ventricular][-3:]) >= 2
            fast = (interval + self._last_interval) // 2 < self._usual - 16
            if score + 6 * 16384 * (in_run and fast and oddness > 48 and distance <= AKIN) > 0:
                label = VENTRICULAR
            elif oddness > AKIN and own.share < 1024:
                label = UNKNOWN
        if oddness <= AKIN and self._is_bidirectional(found, interval):
            label = VENTRICULAR
        label, noisy = self._review(beat, label, distance, interval)
        if self._is_let_through(beat, noisy, distance):
            label, noisy = UNKNOWN if label == VENTRICULAR and distance > AKIN else label, False
        if oddness <= AKIN:
            self._unsteadiness = towards(self._unsteadiness, abs(timing), 8)
            self._usual = towards(self._usual, interval, 8)
            self._usual_match_q4 = towards(self._usual_match_q4, 16 * match, 8)
        self._usual_oddness_q4 = towards(self._usual_oddness_q4, 16 * distance, 8)
        self._last_interval, self._last_oddness = interval, oddness
        if own.share > 255 and (self._streak >= 12 or own.votes > self._normal.votes + 128):
            self._normal = own
        normal = label == NORMAL and own is self._normal and own.share >= 700
        recurs = distance <= PLAIN and own.share >= 1024
        return Placed((label, oddness, match, p_size), time_ms, noisy, normal, recurs)


def describe(
    ticks: Integers, rest: int, times_ms: Integers, known_ticks: Integers, in_vf: NDArray[np.bool_]
) -> dict[str, Integers]:
    """The FIELDS of each beat. The lead lay at `rest` before its first tick, and `known_ticks` had
    passed when each beat was reported. A beat `in_vf` is not described."""
    labeller = Labeller(ticks, rest)
    rows = np.zeros((len(times_ms), len(FIELDS)), np.int64)
    intervals_ms = np.diff(times_ms, prepend=times_ms[:1])
    for i in np.flatnonzero(~in_vf):
        now_ms = 8 * int(known_ticks[i])
        rows[i] = labeller.take(Found(int(times_ms[i]), int(intervals_ms[i])), now_ms).fields
    return dict(zip(FIELDS, rows.T, strict=True))
