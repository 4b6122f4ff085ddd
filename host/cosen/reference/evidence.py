"""A second implementation of the waveform's evidence in docs/guide/ecg.md.

The classifier's verdicts are worked out for a stretch of the lead at a time, and are then taken
at the frames at which the library has them.
"""

from collections import deque
from collections.abc import Iterator, Mapping

import numpy as np

from cosen.reference import classifier
from cosen.reference.icd import Evidence
from cosen.reference.morphology import NO_TEMPLATE, NOT_COMPARED
from cosen.reference.network import Integers

_SETS = {"shockable": (0, 1), "vf": (0,), "narrow": (2,), "slow": (3,), "noise": (4,)}
_NO_HEARTBEAT = 5
_NORMAL, _VENTRICULAR = 1, 2
_HISTORY = 512


class Waveform:
    """Give it each frame's beat, if it has one, and then the frame."""

    def __init__(self, ticks: Integers, rest: int, zone_ms: int) -> None:
        self._lead = np.concatenate((np.full(_HISTORY, rest), ticks))
        self._fast_ms = max(zone_ms, 400)
        self._fast: deque[bool] = deque(maxlen=32)
        self._very_fast: deque[bool] = deque(maxlen=8)
        self._normal_run = self._steady = 0
        self._frames = self._fill = self._mean_slope = self._peak_slope = 0
        self._silent_s, self._active = 0, False
        self._last_ms, self._mean_ms, self._scatter_ms = 600, 600, 0
        self._rest()

    def _rest(self) -> None:
        self._verdicts: Iterator[Integers] | None = None
        self._logits: Integers | None = None
        self._sure = False
        self._score, self._benign, self._vf_s = dict.fromkeys(_SETS, 0), False, 0

    def frame(self, known: int) -> None:
        """`known` ticks of the lead are in the history."""
        self._frames += 1
        if self._frames % 32 == 0:
            self._second(self._lead[known : _HISTORY + known])
        fast, fill = sum(list(self._fast)[-8:]), 0 if self._normal_run >= 2 else self._fill
        if self._verdicts is None:
            if fast >= 6 or sum(self._very_fast) >= 4 or fill >= 56:
                self._verdicts, self._first, self._hops = self._from(known + 16), known - 496, 0
        elif fast < 4 and sum(self._fast) < 13 and fill < 46 and self._score["shockable"] <= 0:
            self._rest()
        elif known >= self._first + 16 * self._hops + 80:
            self._hops += 1
            if self._hops % 8 == 0 and self._hops >= 32:
                self._take(next(self._verdicts))

    def _from(self, first: int) -> Iterator[Integers]:
        given, length = 0, 2048
        while True:
            rows = classifier.logits(self._lead[first : first + length])[given:]
            yield from rows
            given, length = given + len(rows), 4 * length

    def _second(self, history: Integers) -> None:
        slopes = np.abs(history[4:] - history[:-4])[-127::2]
        mean, peak = int(slopes.mean()), int(slopes.max())
        both = mean + self._mean_slope
        self._fill = 128 * both // (max(peak, self._peak_slope) + 1) if both >= 30 else 0
        self._active = mean >= max(15, self._mean_slope / 3) and self._fill >= 46
        self._mean_slope, self._peak_slope = mean, peak
        self._silent_s += 1
        if self._silent_s > 2:
            self._fast.clear()
            self._very_fast.clear()
            self._normal_run = 0

    def _take(self, logits: Integers) -> None:
        self._logits, score = logits, self._score
        for name, classes in _SETS.items():
            newest = min(max(classifier.log_odds(logits, classes), -48), 48)
            score[name] += int(3 * (newest - score[name]) / 8)
        self._sure = score["shockable"] < (-8 if self._sure else -16)
        self._benign = score["shockable"] < (4 if self._benign else -8)
        if score["vf"] >= 16 or (score["shockable"] >= 24 and self._steady <= 3):
            self._vf_s = min(self._vf_s + 1, 255)
        elif score["shockable"] < 8:
            self._vf_s = 0

    def is_still(self, known: int) -> bool:
        """Whether the classifier finds no heartbeat, or the lead has hardly moved for a second."""
        if self._benign and self._logits is not None and self._logits[_NO_HEARTBEAT] == 0:
            return True
        return bool(np.ptp(self._lead[_HISTORY + known - 128 : _HISTORY + known]) <= 400)

    def _follow_rate(self, beat: Mapping[str, int]) -> None:
        interval_ms, self._silent_s = beat["interval_ms"], 0
        unmatched = beat["match_percent"] > NOT_COMPARED and not beat["matches"]
        foreign = unmatched or beat["beat_class"] == _VENTRICULAR
        self._fast.append(interval_ms <= max(self._fast_ms, 520 * foreign))
        self._very_fast.append(interval_ms <= 300)
        normal = beat["beat_class"] == _NORMAL and not beat["noisy"]
        self._normal_run = (self._normal_run + 1) * normal
        capped_ms = min(interval_ms, 600)
        self._scatter_ms = (7 * self._scatter_ms + abs(capped_ms - self._last_ms)) // 8
        self._mean_ms, self._last_ms = (7 * self._mean_ms + capped_ms) // 8, capped_ms

    def beat(self, beat: Mapping[str, int]) -> dict[str, int]:
        """The evidence's fields, from a beat's interval and morphology."""
        if beat["interval_ms"]:
            self._follow_rate(beat)
        score, benign, matches, self._steady = (
            self._score,
            self._benign,
            beat["matches"],
            beat["steady"],
        )
        self._vf_s *= matches < 5
        shockable, steady = score["shockable"], self._steady >= 6
        irregular, strong = self._scatter_ms > self._mean_ms / 16, self._sure
        likeliest = max(("noise", "slow", "narrow"), key=score.__getitem__) if benign else None
        uniform = steady or beat["match_percent"] == NOT_COMPARED
        may_be_slow_vt = uniform and (self._mean_ms > 400 or self._fast_ms > 450)
        own = (matches >= 5 and irregular) or (matches >= 3 and (benign or shockable < 0))
        mismatch = steady and matches < 3 and beat["match_percent"] != NO_TEMPLATE
        organised = (matches >= 5 and steady) or (mismatch and not strong)
        noise = likeliest == "noise" or (likeliest == "narrow" and not uniform)
        doubled = likeliest == "slow" and not may_be_slow_vt
        rules = [  # each is a condition, the evidence, and whether that is confirmed
            (self._vf_s > 0, Evidence.VF, self._vf_goes_on),
            (self._logits is None or beat["interval_ms"] > 600, Evidence.NONE, False),
            (noise and not organised, Evidence.NOISE, strong),
            (doubled and not organised, Evidence.DOUBLE, strong),
            (own, Evidence.OWN_SHAPE, strong or (matches >= 5 and (benign or irregular))),
            (shockable >= 16 and self._mean_ms <= 300, Evidence.VF, self._vf_goes_on),
            (shockable >= 16, Evidence.VT, False),
            (mismatch, Evidence.MISMATCH, False),
            (likeliest == "narrow", Evidence.NARROW, strong),
            (True, Evidence.NONE, False),
        ]
        return self._fields(*next(rule[1:] for rule in rules if rule[0]))

    def report(self) -> dict[str, int]:
        if self._vf_s:
            return self._fields(Evidence.VF, self._vf_goes_on)
        return self._fields(Evidence.NONE, False)

    @property
    def _vf_goes_on(self) -> bool:
        return self._active and self._logits is not None and classifier.log_odds(self._logits) > 0

    def _fields(self, evidence: Evidence, confirmed: bool) -> dict[str, int]:
        return {
            "evidence": int(evidence),
            "confirmed": int(confirmed),
            "vf_s": self._vf_s,
            "vf_score": self._score["shockable"],
            "slower": 2 * self._score["slow"],
        }
