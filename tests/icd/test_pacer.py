"""The time of each pulse."""

import numpy as np
import pytest
from cosen.native import ffi, lib
from cosen.reference import pacing
from cosen.reference.icd import Kind
from hypothesis import given, settings
from hypothesis import strategies as st
from icd_bench import DEFAULTS, Bench, sinus, steady

NEVER = 2**32 - 1


class Paced(Bench):
    """An ICD and its pacer, given beats that nothing changes, each `late_ms` after it began."""

    def __init__(self, late_ms=0, zero_ms=0, notice_ms=4, **changes):
        super().__init__(**{"vt_ms": 400} | changes)
        self.settings = DEFAULTS | {"vt_ms": 400} | changes
        self.late_ms, self.zero_ms = late_ms, zero_ms
        self.now_ms = self.beat_ms = self.sensed_ms = 0
        self.pulses, self.heard, self.pacer = [], [], ffi.new("cosen_pacer_t *")
        lib.cosen_pacer_init(self.pacer, self.config, notice_ms, zero_ms)

    def clock(self, time_ms):
        return (self.zero_ms + time_ms) % 2**32

    def _hear(self, context, event):
        super()._hear(context, event)
        lib.cosen_pacer_event(self.pacer, self.icd, event.kind, self.clock(self.now_ms))
        kind, atp = Kind(event.kind).name.lower(), self.icd.atp
        self.heard.append(pacing.Heard(self.now_ms, kind, 0, atp.cycle_ms, atp.bursts, atp.pulses))

    def wait(self, until_ms, unheard_ms=0):
        """Polls only when the pacer asks for it, which must lose no pulse."""
        while self.now_ms < until_ms:
            if lib.cosen_pacer_poll(self.pacer, self.clock(self.now_ms), unheard_ms):
                self.pulses.append(
                    self.now_ms + (self.pacer.pulse_ms - self.clock(self.now_ms)) % 2**32
                )
            idle_ms = lib.cosen_pacer_idle_ms(self.pacer, self.clock(self.now_ms))
            self.now_ms = min(self.now_ms + min(max(idle_ms, 1), 86_400_000), until_ms)
        return self

    def beats(self, *parts):
        for interval_ms in np.concatenate(parts).astype(int).tolist():
            self.beat_ms += interval_ms
            self.wait(self.beat_ms + self.late_ms)
            self.heard.append(pacing.Heard(self.now_ms, "beat", self.beat_ms))
            if lib.cosen_pacer_beat(self.pacer, self.clock(self.beat_ms)):
                self.play([self.beat_ms - self.sensed_ms])
                self.sensed_ms = self.beat_ms
        return self

    def time_of(self, kind):
        return self.of(kind)[0]["time_ms"]


def test_nothing_is_paced_by_default():
    device = Paced().beats(sinus(), steady(330, 60), [60_000])
    assert (device.pulses, lib.cosen_pacer_idle_ms(device.pacer, device.now_ms)) == ([], NEVER)


@pytest.mark.parametrize(("late_ms", "cycles"), [(0, 0), (286, 0), (287, 1), (520, 1), (1150, 3)])
def test_a_burst_falls_in_step_however_late_the_beats_come(late_ms, cycles):
    device = Paced(late_ms, atp_bursts=1).beats(sinus(), steady(330, 48))
    first_ms = device.time_of(Kind.BURST) + cycles * 330
    assert device.pulses == [first_ms + 290 * k for k in range(1, 9)]


def test_each_burst_is_faster_down_to_a_floor():
    device = Paced(atp_bursts=3, atp_percent=75, atp_pulses=3).beats(sinus(), steady(284, 100))
    assert np.diff(np.reshape(device.pulses, (3, 3))).tolist() == [[213] * 2, [203] * 2, [200] * 2]


def test_nothing_is_sensed_from_the_first_pulse_until_the_last_has_died_away():
    device = Paced(atp_bursts=1).beats(sinus(), steady(330, 42))
    first_ms, last_ms = device.pulses[0], device.pulses[-1]
    times_ms = first_ms - 1, first_ms, first_ms + 1000, last_ms + 399, last_ms + 400
    assert [lib.cosen_pacer_beat(device.pacer, t) for t in times_ms] == [1, 0, 0, 0, 1]


@pytest.mark.parametrize("cycle_ms", range(240, 401, 5))
@pytest.mark.parametrize("late_ms", [0, 460])
def test_the_blanking_of_a_burst_during_the_charge_never_puts_off_the_shock(cycle_ms, late_ms):
    paced, unpaced = (
        Paced(late_ms, notice_ms=40, vf_ms=400, atp_bursts=bursts).beats(
            sinus(), steady(cycle_ms, 55)
        )
        for bursts in (1, 0)
    )
    assert len(paced.pulses) >= 6
    assert paced.time_of(Kind.SHOCK) == unpaced.time_of(Kind.SHOCK)


def test_backup_pulses_fill_a_silence_and_a_beat_inhibits_them():
    device = Paced(backup_ms=1500).beats(steady(1400, 5), [5000], steady(1400, 5))
    assert device.pulses == [8500, 10_000, 11_500]


def test_a_backup_pulse_waits_for_sensing_to_make_up_its_mind():
    assert Paced(backup_ms=1500).wait(1700, unheard_ms=173).wait(1710, 172).pulses == [1704]


def test_pacing_after_a_shock_lasts_30_s():
    device = Paced(post_shock_ms=1000).beats(sinus(), steady(200, 55), [100_000])
    assert device.pulses == [device.time_of(Kind.SHOCK) + 1000 * k for k in range(1, 31)]


def test_no_backup_pulse_comes_during_a_charge():
    device = Paced(backup_ms=750).beats(steady(700, 90), steady(200, 32), [4000], steady(200, 5))
    assert (device.story, device.pulses) == ("detect charge shock", [])


def test_blanking_does_not_come_back_when_the_clock_wraps():
    device = Paced(atp_bursts=1).beats(sinus(), steady(330, 31), [4000], sinus(20))
    assert lib.cosen_pacer_beat(device.wait(2**32).pacer, device.pulses[0])


def test_a_corrupt_cycle_cannot_pace_faster_than_the_floor():
    device = Paced(atp_bursts=1)
    device.icd.atp.bursts, device.icd.atp.pulses = 1, 8
    lib.cosen_pacer_event(device.pacer, device.icd, Kind.BURST, 0)
    assert set(np.diff(device.wait(5000).pulses)) == {200}


escapes = st.just(0) | st.integers(750, 2000)


@settings(max_examples=150)
@given(
    st.fixed_dictionaries(
        {
            "atp_bursts": st.integers(0, 4),
            "atp_pulses": st.integers(3, 15),
            "atp_percent": st.integers(70, 97),
            "backup_ms": escapes,
            "post_shock_ms": escapes,
        }
    ),
    st.sampled_from([0, 130, 520]),
    st.sampled_from([4, 40]),
    st.integers(0, 2**32),
)
def test_the_reference_agrees_and_the_invariants_hold(changes, late_ms, notice_ms, seed):
    rng = np.random.default_rng(seed)
    cycles_ms = rng.choice([200, 250, 270, 330, 390, 800, 1900], 6)
    x = np.repeat(cycles_ms, rng.choice([3, 35, 70], 6))
    x = x + rng.integers(-9, 10, len(x)) + 9000 * (rng.random(len(x)) < 0.01)
    device = Paced(late_ms, 2**32 - int(rng.integers(1, 60_000)), notice_ms, **changes).beats(x)
    assert device.pulses == pacing.pulses(device.heard, device.now_ms, device.settings, notice_ms)
    assert (np.diff(device.pulses) >= lib.COSEN_PACER_FLOOR_MS).all()
    if not (changes["backup_ms"] or changes["post_shock_ms"]):
        assert len(device.pulses) <= changes["atp_pulses"] * len(device.of(Kind.BURST))


def test_a_beat_in_an_ecg_lengthens_the_escape_unless_it_is_blanked_or_old():
    config = ffi.new("cosen_icd_config_t *", lib.cosen_icd_defaults)
    config.backup_ms = 1000

    def active_ms(beat_ms, **state):
        pacer = ffi.new("cosen_pacer_t *")
        lib.cosen_pacer_init(pacer, config, lib.COSEN_PACER_LEAD_NOTICE_MS, 1000)
        for name, value in state.items():
            setattr(pacer, name, value)
        lib.cosen_pacer_sensed(pacer, ffi.new("cosen_sensed_t *", {"time_ms": beat_ms}))
        return pacer.active_ms

    assert active_ms(1500) == 1500 + lib.COSEN_PACER_LEAD_HYSTERESIS_MS
    assert active_ms(900) == 1000 + lib.COSEN_PACER_LEAD_HYSTERESIS_MS  # the pulse fell on it
    assert active_ms(1200, blank_for_ms=400) == active_ms(500) == 1000
