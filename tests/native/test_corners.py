"""Quick cases that complete the branch coverage of scripts/sanitize.py."""

import cosen
import numpy as np
import pytest
from cosen.methods.windows import c_profile
from cosen.native import ffi, lib
from strategies import rough_recording, rough_settings


@pytest.mark.parametrize("seed", range(100, 108))
def test_rough_settings_agree_with_the_reference(seed):
    x = rough_recording(seed)
    noisy = np.random.default_rng(seed).random(len(x)) < 0.004
    assert cosen.verify(x, noisy=noisy, **rough_settings(seed)).differences == []


@pytest.mark.parametrize("detector", cosen.DETECTORS)
def test_each_detector_agrees_with_the_reference(detector):
    assert cosen.verify(rough_recording(108, 15), detector).differences == []


def test_a_term_of_zero_counts_as_one():
    assert lib.cosen_ln_q12(0, 7) == lib.cosen_ln_q12(1, 7) == round(4096 * np.log(1 / 7))
    assert lib.cosen_ln_q56(7, 0) == lib.cosen_ln_q56(7, 1)


def test_a_block_over_a_gap_that_nobody_drained_is_unjudged():
    blocks, ring = ffi.new("cosen_blocks_t *"), ffi.new("cosen_ring_t *")
    detector = lib.cosen_blocks_init(blocks, c_profile("icd9"))
    lib.cosen_ring_init(ring)
    for beat in range(9):
        lib.cosen_ring_push(ring, 800, beat != 3)
        span = detector.push(detector.state, ring)
    assert (span.count, span.label) == (9, lib.COSEN_LABEL_UNJUDGED)


def test_the_hourly_mode_holds_no_verdict_while_intervals_wait():
    """This detector labels each interval one beat late, so there is never a block to go by."""
    beats = []

    @ffi.callback("cosen_span_t(void *, const cosen_ring_t *)")
    def push(*_):
        beats.append(len(beats))
        return int(len(beats) > 1), lib.COSEN_LABEL_AF

    config = ffi.new("cosen_device_config_t *", lib.cosen_device_defaults)
    config.mode = lib.COSEN_MODE_HOURLY
    device = ffi.new("cosen_device_t *")
    assert lib.cosen_device_init(device, config, (push, push, ffi.NULL), ffi.NULL) == lib.COSEN_OK
    for _ in range(10):
        lib.cosen_device_beat(device, 800)
    assert (len(beats), device.waiting, device.burden.hour.tally.af_ms) == (10, 1, 9 * 800)


def test_a_window_longer_than_the_history_is_padded_with_zeros():
    ring, window = ffi.new("cosen_ring_t *"), ffi.new("uint16_t[4]", [9] * 4)
    lib.cosen_ring_init(ring)
    for interval_ms in (500, 600):
        lib.cosen_ring_push(ring, interval_ms, True)
    assert not lib.cosen_ring_window(ring, 4, window)
    assert list(window) == [0, 0, 500, 600]
