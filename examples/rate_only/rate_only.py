"""A deliberately simple ICD that decides by rate alone. It uses nothing of cosen.

firmware.c is the same device for an STM32F401.
"""

import math
from collections import deque

SLOPE_MS = 16  # a beat is a change over this long that passes the threshold
LEAST_THRESHOLD_MV = 0.1
THRESHOLD_DECAY_MS = 512
REFRACTORY_MS = 180
DETECT_COUNT, DETECT_WINDOW = 18, 24
BURST_FROM_MS, BURST_PULSES, BURST_PERCENT = 250, 8, 88
CHARGE_MS = 5000
BLANKING_MS = 1000  # after the last pulse or a shock


class RateOnly:
    """18 fast intervals of 24 bring one burst of pacing, and after that shocks."""

    def __init__(self, fs_hz, vt_ms=320):
        self.sample_ms, self.vt_ms = 1000 / fs_hz, vt_ms
        self.recent_mv = deque(maxlen=round(SLOPE_MS / self.sample_ms) + 1)
        self.threshold_mv = LEAST_THRESHOLD_MV
        self.now_ms = self.beat_ms = self.blanked_until_ms = 0
        self.fast = deque(maxlen=DETECT_WINDOW)
        self.has_paced = False
        self.planned = deque()  # the time and the kind of each therapy to come

    def step(self, sample_mv):
        """Take one sample. Returns "pace", "shock" or None."""
        self.now_ms += self.sample_ms
        interval_ms = self.sense(sample_mv)
        if self.planned and self.now_ms >= self.planned[0][0]:
            self.blanked_until_ms = self.now_ms + BLANKING_MS
            return self.planned.popleft()[1]
        if interval_ms and not self.planned:
            self.count(interval_ms)
        return None

    def sense(self, sample_mv):
        """The interval that this sample closes, if it is a beat."""
        self.recent_mv.append(sample_mv)
        slope_mv = abs(sample_mv - self.recent_mv[0])
        self.threshold_mv *= 1 - self.sample_ms / THRESHOLD_DECAY_MS
        if math.isnan(slope_mv) or self.now_ms < self.blanked_until_ms:
            return None
        interval_ms = self.now_ms - self.beat_ms
        is_beat = slope_mv > max(self.threshold_mv, LEAST_THRESHOLD_MV)
        self.threshold_mv = max(self.threshold_mv, 0.75 * slope_mv)
        if not is_beat or interval_ms < REFRACTORY_MS:
            return None
        self.beat_ms = self.now_ms
        return interval_ms

    def count(self, interval_ms):
        self.fast.append(interval_ms <= self.vt_ms)
        if len(self.fast) == DETECT_WINDOW and not any(self.fast):
            self.has_paced = False  # the episode is over
        if sum(self.fast) < DETECT_COUNT:
            return
        self.fast.clear()
        if interval_ms >= BURST_FROM_MS and not self.has_paced:
            gap_ms = interval_ms * BURST_PERCENT // 100
            self.planned += [(self.now_ms + n * gap_ms, "pace") for n in range(1, BURST_PULSES + 1)]
            self.has_paced = True
        else:
            self.planned.append((self.now_ms + CHARGE_MS, "shock"))
