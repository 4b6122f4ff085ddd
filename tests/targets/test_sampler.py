"""The STM32 boards' sampling by DMA, in Renode."""

import numpy as np
import pytest
from cosen.targets.front_end import SAMPLE_MS
from cosen.targets.rig import Rig
from cosen.targets.watching import TRACE_STEP_MS, Watcher

DMA_INTERRUPT = {"nucleo_f401re": 56, "nucleo_g071rb": 9}
NVIC_ENABLE, NVIC_DISABLE = 0xE000E100, 0xE000E180
MINUS_OFF = -2  # in place of a code


@pytest.fixture(scope="module", params=DMA_INTERRUPT)
def board(request):
    return request.param


@pytest.fixture(scope="module")
def rig(renode, board):
    with Rig(board) as rig:
        yield rig


def marked(*times_ms, length_ms):
    """A lead with a beat of 32 ms at each of these times."""
    lead_mv = np.zeros(length_ms // SAMPLE_MS)
    for time_ms in times_ms:
        lead_mv[time_ms // SAMPLE_MS :][:8] = 1
    return lead_mv


def marks_ms(rig):
    """When the marks begin in the ECG that the device holds, by its own count of samples."""
    update = Watcher(rig.target).poll(status=False)
    rises = np.flatnonzero(np.diff(update.trace_mv) > 0.45) + 1
    return (update.trace_start_ms + TRACE_STEP_MS * rises).tolist()


def test_the_core_wakes_under_20_times_a_second_and_samples_keep_time(rig, board):
    rig.begin({"input": "ecg"}, marked(1600, 2400, 3200, length_ms=5000))
    rig.run_until(500)
    before = rig.counts
    rig.run_until(4500)
    assert 15 <= (rig.counts.interrupts - before.interrupts) / 4 <= 17
    assert rig.counts.conversions - before.conversions == 1000
    assert marks_ms(rig) == [1600, 2400, 3200]


def test_the_other_lead_off_output_counts_too(rig):
    rig.begin({"input": "ecg"}, np.zeros(100))
    rig.feed_codes([MINUS_OFF] * 100 + [2000] * 200)
    rig.run_until(600)
    assert rig.device.status()["lead_off"]
    rig.run_until(1000)
    assert not rig.device.status()["lead_off"]


def test_sampling_that_has_stalled_goes_on_and_counts_what_it_lost(rig, board):
    register, bit = divmod(DMA_INTERRUPT[board], 32)
    rig.begin({"input": "ecg"}, np.zeros(2000))
    for time_ms, address in ((500, NVIC_DISABLE), (900, NVIC_ENABLE)):
        rig.run_until(time_ms)
        rig.command(f"sysbus WriteDoubleWord {address + 4 * register} {1 << bit}")
    rig.run_until(3000)
    status, update = rig.device.status(), Watcher(rig.target).poll(status=False)
    heard_ms = update.trace_start_ms + TRACE_STEP_MS * len(update.trace_mv)
    assert 300 <= SAMPLE_MS * status["samples_lost"] <= 1600
    assert 0 <= update.time_ms - heard_ms <= 100
    assert not status["lead_off"]
