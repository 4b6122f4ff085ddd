"""The C ICD on its own, and synthetic rhythms to give it."""

import numpy as np
from cosen.native import ffi, lib
from cosen.reference.icd import Kind
from cosen.reference.veto import Reason
from hypothesis import strategies as st

RULES = ("context", "paper", "stability")
DEFAULTS = {
    name: getattr(lib.cosen_icd_defaults, name)
    for name, _ in ffi.typeof("cosen_icd_config_t").fields
} | {"rule": "context"}
_FIELDS = [name for name, _ in ffi.typeof("cosen_icd_event_t").fields]
EVENT_FIELDS = [name for name in _FIELDS if name != "scatter_ms"]  # those that a row carries


def config(**changes):
    settings = DEFAULTS | changes
    if settings["rule"] in RULES:
        settings["rule"] = RULES.index(settings["rule"])
    return ffi.new("cosen_icd_config_t *", settings)


class Bench:
    """One ICD with its ring, and all that it has told."""

    def __init__(self, **changes):
        self.config = config(**changes)
        self.ring, self.icd = ffi.new("cosen_ring_t *"), ffi.new("cosen_icd_t *")
        self.events, self.reasons, self.rule_reasons, self.stored = [], [], [], []
        self.listener = ffi.callback("cosen_icd_listener_t", self._hear)
        lib.cosen_ring_init(self.ring)
        assert lib.cosen_icd_init(self.icd, self.config, self.listener, ffi.NULL) == lib.COSEN_OK

    def _hear(self, _, event):
        self.events.append({name: getattr(event, name) for name in EVENT_FIELDS})
        if event.kind == Kind.DETECT:
            self.stored += list(self.icd.record.interval_ms)[: self.icd.record.count]

    def play(self, *parts, noisy=False):
        for interval in np.concatenate(parts).astype(int).tolist():
            lib.cosen_ring_push(self.ring, interval, 100 <= interval <= 3000 and not noisy)
            lib.cosen_icd_beat(self.icd, self.ring, interval)
            self.reasons.append(Reason(self.icd.reason))
            self.rule_reasons.append(Reason(self.icd.rule_reason))
        return self

    @property
    def story(self):
        return " ".join(Kind(event["kind"]).name.lower() for event in self.events)

    def of(self, kind):
        return [event for event in self.events if event["kind"] == kind]


def steady(interval_ms, count):
    return np.full(count, interval_ms)


def sinus(count=100):
    return np.rint(800 + 25 * np.sin(np.arange(count)))


def af(mean_ms, count, seed=0):
    """Independent intervals above a refractory period; `mean_ms` may be an array."""
    return np.rint(mean_ms * (0.8 + np.random.default_rng(seed).gamma(2, 0.1, count)))


def wild(count, seed=0):
    """Intervals in the VT zone, mostly below the ceiling's rate, that every rule calls AF."""
    x = np.random.default_rng(seed).integers(266, 321, count)
    x[4::5] = np.random.default_rng(seed).integers(380, 600, len(x[4::5]))
    return x


def fast_af(count=200):
    """AF that speeds up into the zone and stays there for `count` intervals."""
    return np.concatenate([af(np.linspace(480, 350, 150), 150), wild(count)])


@st.composite
def histories(draw):
    """Stretches of any rate and irregularity, with missed beats, artefacts and gaps."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    parts = [np.empty(0)]
    for _ in range(draw(st.integers(0, 6))):
        count = rng.choice([1, 5, 12, 35, 70, 150, 400])
        centre = rng.choice([150, 240, 260, 290, 320, 350, 400, 450, 600, 900])
        x = centre * rng.lognormal(0, rng.choice([0, 0.02, 0.1, 0.2, 0.3]), count)
        odd = rng.random(count) < rng.choice([0, 0, 0.02, 0.3])
        x[odd] = rng.choice([40, 2 * centre, 2000, 2001, 3001, 9000, 70_000], odd.sum())
        parts.append(x // (step := rng.choice([1, 10])) * step)
    return np.concatenate(parts)


@st.composite
def programs(draw):
    """Any settings that do not contradict each other."""
    vt_ms, window, again = (draw(st.integers(*r)) for r in ((260, 600), (6, 80), (6, 80)))
    return {
        "rule": draw(st.sampled_from(RULES)),
        "vt_ms": vt_ms,
        "vf_ms": draw(st.integers(150, vt_ms)),
        "ceiling_ms": draw(st.integers(260, min(vt_ms, 300))),
        "charge_ms": draw(st.integers(0, 30_000)),
        "timeout_s": draw(st.integers(1, 200)),
        "detect_window": window,
        "detect_count": draw(st.integers(6, window)),
        "vf_count": draw(st.integers(6, 80)),
        "redetect_window": again,
        "redetect_count": draw(st.integers(6, again)),
        "end_count": draw(st.integers(6, 80)),
        "max_shocks": draw(st.integers(1, 16)),
        "onset_percent": draw(st.integers(80, 150)),
    }


any_settings = st.sampled_from([{"rule": rule} for rule in RULES]) | programs()
