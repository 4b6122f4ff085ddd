"""What the device makes of whole waveforms, drawn and real: each hold, and the limits on it."""

import cosen
import numpy as np
import pytest
from cosen import ecg, icd
from cosen.ecg import vf_test
from cosen.ecg.beats import MISSING, to_microvolts
from cosen.evaluation.ecg import beats
from cosen.native import ffi, lib
from cosen.reference import vf_test as reference
from cosen.reference.icd import HOLDS, OVERSENSING, Evidence
from cosen.reference.veto import above_ceiling
from drawn_leads import CONDUCTED, SINUS, WIDE, eventful
from drawn_leads import beats as drawn
from ecg_leads import fibrillation
from hypothesis import given, settings
from hypothesis import strategies as st

REST = drawn(np.full(40, 0.8), SINUS, 250)
NOISE = np.random.default_rng(0).standard_normal(30_000)


def fast(waves, count=130, period_s=0.3):
    return drawn(np.full(count, period_s), waves, 250)


def story(*parts, **settings):
    x = np.concatenate(parts)
    events = icd.simulate(ecg.from_samples(x + 0.008 * np.resize(NOISE, len(x)), 250), **settings)
    return [(event.kind, event.reason) for event in events]


def first_shock_ms(*parts, **settings):
    x = np.concatenate(parts)
    events = icd.simulate(ecg.from_samples(x + 0.008 * np.resize(NOISE, len(x)), 250), **settings)
    return next(event.time_ms for event in events if event.kind == "shock")


def shocks(found):
    return sum(kind == "shock" for kind, _ in found)


@pytest.mark.parametrize(("before", "reason"), [(REST, "own_shape"), (REST[:0], "narrow")])
def test_a_narrow_tachycardia_is_spared_with_a_template_or_without(before, reason):
    assert story(before, fast(CONDUCTED)) == [("detect", "rate"), ("veto", reason)]
    assert shocks(story(before, fast(CONDUCTED), waveform=0))
    assert not shocks(story(before, fast(CONDUCTED), timeout_s=10))
    assert ("charge", "timeout") in story(before, fast(CONDUCTED), timeout_s=10, timeout_for="all")
    assert ("charge", "ceiling") in story(before, fast(CONDUCTED[:2], period_s=0.25))


@pytest.mark.parametrize("before", [REST, REST[:0]])
@pytest.mark.parametrize("after", [fast(WIDE, 60), -fast(WIDE, 60), fibrillation(20)])
def test_vt_and_vf_are_shocked_as_soon_as_from_intervals(before, after):
    first, alone = (first_shock_ms(before, after, waveform=waveform) for waveform in (1, 0))
    assert first <= alone


def test_vf_ends_a_hold():
    assert shocks(story(REST, fast(CONDUCTED, 60), fibrillation(14)))


def test_noise_is_not_shocked_and_becomes_an_alert():
    hiss = np.convolve(NOISE[:10_000], np.hanning(9) / 2, "same")
    assert story(REST, hiss) == [("detect", "rate"), ("veto", "noise")]
    assert not shocks(story(REST, hiss, timeout_s=10))
    assert ("charge", "timeout") in story(REST, hiss, timeout_s=10, timeout_for="all")
    alerts = cosen.analyze(ecg.from_samples(np.r_[REST, hiss, REST], 250)).findings.alerts
    assert [(a.kind, a.active) for a in alerts] == [("lead_noise", True), ("lead_noise", False)]


def assert_the_guards_hold(recording, **changes):
    recording = recording.under(changes)
    reason = cosen.analyze(recording, trace=1, **changes).trace["veto"]["reason"]
    alone = cosen.analyze(recording, trace=1, waveform=0, **changes).trace["veto"]["rule_reason"]
    evidence, confirmed = recording.sensed["evidence"], recording.sensed["confirmed"]
    held, x = np.isin(reason, HOLDS), recording.intervals_ms.astype(float)
    assert not held[np.isin(evidence, [Evidence.VF, Evidence.VT, Evidence.MISMATCH])].any()
    too_fast = above_ceiling(x, lib.COSEN_ICD_CEILING_MS) & ~confirmed
    assert np.isin(reason[held & too_fast], OVERSENSING).all()
    assert ((evidence > Evidence.VF) | (alone == lib.COSEN_REASON_AF))[held].all()
    return held.sum()


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.sampled_from([320, 400]), st.sampled_from([5, 180]))
def test_the_guards_hold_on_any_drawn_lead(seed, vt_ms, timeout_s):
    rng = np.random.default_rng(seed)
    makers = (
        lambda: REST[: rng.integers(len(REST))],
        lambda: drawn(rng.uniform(0.2, rng.uniform(0.22, 0.5), 50), CONDUCTED, 250),
        lambda: fast(WIDE, 50, rng.uniform(0.22, 0.4)),
        lambda: fibrillation(12, 250, rng.uniform(3, 8), rng.uniform(0.1, 2), seed),
        lambda: rng.uniform(0.1, 2) * NOISE[:4000],
    )
    x = np.concatenate([REST, *(makers[i]() for i in rng.integers(len(makers), size=5))])
    x = x * rng.uniform(-2, -0.3) + rng.uniform(0, 0.2) * np.resize(NOISE, len(x))
    assert_the_guards_hold(ecg.from_samples(x, 250), vt_ms=vt_ms, timeout_s=timeout_s)


def test_the_guards_hold_on_real_leads(data):
    held = 0
    for record in beats.with_signals(cosen.io.find([data("cudb"), data("cinc2015")]))[::3]:
        signal = ecg.open_signal(record, channel=1)
        if len(ecg.sense(signal.read(), signal.fs_hz).times_ms) > 1:
            held += assert_the_guards_hold(ecg.from_signal(signal), vt_ms=400, timeout_s=20)
    assert held > 1000


@pytest.mark.parametrize(
    "x",
    [
        eventful(125)[:12_000],
        np.zeros(500),
        np.repeat(np.resize([-15.0, 15], 100), 5),
        np.repeat([-15.0, 15], 250),
        np.resize([-15.0, 15], 500),
        np.linspace(-15, 15, 500),
        np.sin(np.arange(500) / 60),
    ],
)
def test_the_vf_test_equals_its_reference(x):
    x = np.nan_to_num(x)
    rows = vf_test.measures(x, 125)
    samples_uv = to_microvolts(x - np.median(x[:125])).astype(np.int64)
    ticks = (samples_uv - samples_uv[0] + 32768) * 125 * (65536 // 125) >> 16
    windows = ticks[: 500 * len(rows)].reshape(-1, 500)[:, -reference.WINDOW_TICKS :]
    assert rows.tolist() == reference.measures(windows).tolist()
    assert (8 * vf_test.scores(rows)).tolist() == reference.scores(rows.astype(int)).tolist()


def test_a_first_beat_closes_no_interval():
    device, beat = ffi.new("cosen_device_t *"), ffi.new("cosen_sensed_t *")
    monitor = ffi.new("cosen_monitor_t *")
    defaults = ffi.new("cosen_device_config_t *", lib.cosen_device_defaults)
    lib.cosen_device_init(device, defaults, lib.cosen_monitor_init(monitor), ffi.NULL)
    lib.cosen_device_sensed(device, beat)
    assert device.ring.count == 0


def test_a_lead_refuses_a_bad_rate_and_says_how_far_it_has_heard():
    lead = ffi.new("cosen_lead_t *")
    assert lib.cosen_lead_init(lead, ffi.new("cosen_sense_config_t *", (1, 50))) != lib.COSEN_OK
    assert lib.cosen_lead_init(lead, ffi.new("cosen_sense_config_t *", (250, 50))) == lib.COSEN_OK
    sense, heard_ms = ffi.addressof(lead, "sense"), 0
    for n, sample_uv in enumerate([MISSING, *to_microvolts(REST[:2000]).tolist()]):
        one = ffi.new("int16_t[]", [sample_uv])
        if lib.cosen_sense_next(sense, ffi.new("cosen_samples_t *", (one, 1)), ffi.NULL):
            assert sense.beat.time_ms >= heard_ms
        heard_ms = lib.cosen_sense_heard_ms(sense)
        assert 0 <= 4 * n - heard_ms <= lib.COSEN_SENSE_MAX_DELAY_MS


def test_finishing_at_the_highest_rate_ends():
    assert ecg.sense(np.zeros(3200), 1000).times_ms.tolist() == []
