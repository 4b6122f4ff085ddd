"""The reference template: when it is learnt, what it never learns, and what matches it."""

import numpy as np
import pytest
from cosen import ecg
from cosen.ecg.beats import to_microvolts
from cosen.native import ffi, lib, pointer
from cosen.native.sensed import SENSED, records_pointer
from cosen.reference import lead as reference
from ecg_leads import NO_P, NORMAL, WIDE, irregular, lead, steady

#: As narrow as the normal complex, but an rS where that is an Rs.
NARROW_PVC = ((-0.02, 0.4, 0.01), (0.006, -1.2, 0.011), (0.22, 0.3, 0.045))


def rhythm(period_s, seconds, waves=NORMAL, fs_hz=250):
    count = round(seconds / period_s)
    return lead(steady(count, period_s, period_s / 2), fs_hz, waves, count * period_s)


def records(*parts, zone_ms=0, fs_hz=250):
    """The records of the beats in the last part."""
    x, state = to_microvolts(np.concatenate(parts)), ffi.new("cosen_lead_t *")
    lib.cosen_lead_init(state, ffi.new("cosen_sense_config_t *", (fs_hz, 50, zone_ms)))
    found, at = np.zeros(len(x) // 8, SENSED), np.zeros(len(x) // 8, np.int64)
    found = found[: lib.batch_lead(state, pointer(x), len(x), records_pointer(found), pointer(at))]
    expected = reference.describe(x, fs_hz, 50, zone_ms)["match_percent"]
    assert found["match_percent"].tolist() == expected[: len(found)].tolist()
    return found[found["time_ms"] > (len(x) - len(parts[-1])) * 1000 / fs_hz]


@pytest.mark.parametrize("period_s", [1.3, 0.8, 0.49])
def test_there_is_a_template_within_15_s_at_rest(period_s):
    found = records(rhythm(period_s, 20))
    assert found["match_percent"][0] == lib.COSEN_NO_TEMPLATE
    assert (found["match_percent"][found["time_ms"] > 15_000] != lib.COSEN_NO_TEMPLATE).all()


def test_in_bigeminy_the_template_is_the_normal_beat():
    x = lead(steady(20, 1.6), duration_s=32) + lead(steady(20, 1.6, 1), 250, WIDE, 32, 0)
    assert records(x, rhythm(0.35, 8, NO_P))["matches"][-1] == 8
    assert records(x, rhythm(0.35, 8, WIDE))["matches"][-1] == 0


@pytest.mark.parametrize(("fs_hz", "gain"), [(128, 1), (250, -0.3), (360, 3), (1000, -1)])
def test_fast_af_matches_and_a_narrow_vt_does_not(fs_hz, gain):
    rest = gain * rhythm(0.8, 20, fs_hz=fs_hz)
    af = records(rest, gain * lead(irregular(60, 0.24, 0.03), fs_hz, NO_P), fs_hz=fs_hz)
    vt = records(rest, gain * rhythm(0.3, 15, NARROW_PVC, fs_hz), fs_hz=fs_hz)
    assert af["matches"][10:].min() >= 6
    assert (vt["matches"][15:].max(), vt["steady"][15:].min()) == (0, 8)


def test_the_same_shape_at_twice_the_size_is_no_match():
    assert records(rhythm(0.8, 20), 2 * rhythm(0.3, 8, NO_P))["matches"][-1] == 0


@pytest.mark.parametrize(
    ("period_s", "waves", "zone_ms"),
    [(0.465, NARROW_PVC, 0), (0.52, NARROW_PVC, 500), (0.55, WIDE, 0)],
)
def test_a_slow_vt_is_never_learnt(period_s, waves, zone_ms):
    parts = rhythm(0.8, 20), rhythm(period_s, 300, waves), rhythm(0.33, 6, waves)
    assert records(*parts, zone_ms=zone_ms)["matches"].max() == 0


def test_a_lasting_change_replaces_the_template_after_minutes():
    def r_wave_mv(*parts):
        sensor = ecg.Sensor(250)
        sensor.feed(np.concatenate(parts))
        template = sensor.template_mv - np.median(sensor.template_mv)
        return template[np.abs(template).argmax()]

    rest = rhythm(0.8, 100)
    assert ecg.Sensor(250).template_mv is None
    assert r_wave_mv(rest) == pytest.approx(0.9, abs=0.2)  # its slopes are smoothed
    assert r_wave_mv(rest, -rest) == pytest.approx(r_wave_mv(rest), abs=0.05)
    assert r_wave_mv(rest, -rest, -rest) == pytest.approx(-r_wave_mv(rest), abs=0.1)


def test_a_beat_that_was_not_compared_supports_nothing():
    found = records(rhythm(0.8, 40))
    passed = found[found["match_percent"] == lib.COSEN_NOT_COMPARED]
    assert len(passed) > 20
    assert not passed["matches"].any()
    assert not passed["steady"].any()


@pytest.mark.parametrize("age_ms", [0, 3000])
def test_a_beat_outside_the_history_is_like_nothing(age_ms):
    shape, history = ffi.new("cosen_shape_t *"), ffi.new("cosen_history_t *", {"ticks": 1000})
    beat = ffi.new("cosen_sensed_t *", {"time_ms": 8000 - age_ms, "interval_ms": 800})
    history.level_uv = np.random.default_rng(0).integers(0, 999, 512).tolist()
    lib.cosen_shape_init(shape)
    for each in history, ffi.NULL:
        lib.cosen_shape_beat(shape, each, beat)
    assert (beat.width_ms, beat.steady, shape.recent.norm) == (0, 0, 0)


def test_the_released_calls_learn_a_template_without_a_bank():
    sense, history = ffi.new("cosen_sense_t *"), ffi.new("cosen_history_t *")
    waveform, beat = ffi.new("cosen_waveform_t *"), ffi.new("cosen_sensed_t *")
    lib.cosen_sense_init(sense, ffi.new("cosen_sense_config_t *", (250, 50)))
    lib.cosen_waveform_init(waveform)
    x = to_microvolts(np.r_[rhythm(0.8, 20), rhythm(0.35, 8, NO_P)])
    block = ffi.new("cosen_samples_t *", (start := pointer(x), len(x)))
    while lib.cosen_sense_next(sense, block, history):
        beat.time_ms, beat.interval_ms = sense.beat.time_ms, sense.beat.interval_ms
        lib.cosen_waveform_beat(waveform, history, beat)
    assert (beat.matches, block.next_uv - start) == (8, len(x))
    assert lib.cosen_sense_finish(sense)
