"""The live device's ECG input on a simulated board, whose flash takes its real time to erase."""

import numpy as np
import pytest
from cosen.native import lib
from cosen.native.pipeline import Pipeline
from cosen.report.page import device_log
from cosen.targets.front_end import LEAD_OFF, SAMPLE_MS, FrontEnd
from cosen.targets.watching import Watcher
from drawn_leads import eventful

NO_SAMPLE = 0xFFFF
CLOCK_START_MS = 0xFFFF0000
FRONT_END = FrontEnd(gain=400, offset_mv=1650)


def listening(power_up, name, lead_mv, **settings):
    """A board that samples this lead from now on, and the time."""
    board = power_up(name)
    board.order("r", 20_000)  # past any erase at the start
    codes = FRONT_END.codes(lead_mv)
    board.order("s", *np.where(codes == LEAD_OFF, NO_SAMPLE, codes))
    board.device.store({"input": "ecg", "gain": FRONT_END.gain} | settings)
    return board, 20_500


def on_the_host(lead_mv, **settings):
    """The rows, and the times at which the beats were reported."""
    pipeline = Pipeline(settings, 250, True, FRONT_END.nv_per_count)
    pipeline.samples(FRONT_END.counts(FRONT_END.codes(np.append(lead_mv, [np.nan] * 1000))))
    records, reported_ms = pipeline.new_records()
    return pipeline.trace(), reported_ms[records["report"] == lib.COSEN_REPORT_NONE]


def shocks_in(trace):
    return trace["icd"][trace["icd"]["kind"] == lib.COSEN_ICD_EVENT_SHOCK]


@pytest.mark.parametrize(("name", "times"), [("nucleo_g071rb", 12), ("nucleo_f401re", 2)])
def test_no_sample_is_lost_to_an_erase_or_a_busy_link(power_up, name, times):
    lead_mv = np.tile(eventful(250), times)
    board, now_ms = listening(power_up, name, lead_mv)
    erases = len(board.reports("erase"))
    for time_ms in range(now_ms, now_ms + SAMPLE_MS * len(lead_mv) + 20_000, 15_000):
        board.order("r", time_ms)
        board.device.settings()
    status, (trace, reported_ms) = board.device.status(), on_the_host(lead_mv)
    assert (status["samples_lost"], status["lead_off"]) == (0, True)
    assert status["beats"] == len(reported_ms)
    assert status["shocks"] == len(shocks_in(trace)) >= times
    shocks = [event for event in board.device.log().therapy if event["kind"] == "shock"]
    assert shocks[-1]["time_ms"] > SAMPLE_MS * len(lead_mv) * (times - 1) / times
    assert len(board.reports("erase")) > erases or name == "nucleo_f401re"


def test_samples_that_find_the_queue_full_are_counted(power_up):
    board, now_ms = listening(power_up, "nucleo_g071rb", eventful(250))
    board.order("r", now_ms + 5000)
    board.order("h", now_ms + 11_000)
    board.order("r", now_ms + 12_000)
    assert board.device.status()["samples_lost"] == pytest.approx(6000 / SAMPLE_MS - 1024, abs=20)


def test_each_decision_is_stored_with_the_ecg_before_it(power_up):
    lead_mv = eventful(250)
    board, now_ms = listening(power_up, "nucleo_g071rb", lead_mv)
    board.order("r", now_ms + SAMPLE_MS * len(lead_mv))
    assert board.device.status()["shocks"] > 0
    log = power_up("nucleo_g071rb").device.log()
    shock = next(event for event in log.therapy if event["kind"] == "shock")
    strip = shock["ecg"]
    stored_mv, first = np.array(strip["samples_uv"]) / 1000, strip["start_ms"] // SAMPLE_MS
    given_mv = lead_mv[first : first + 2 * len(stored_mv)].reshape(-1, 2).mean(axis=1)
    assert strip["start_ms"] + 2500 < shock["time_ms"] < strip["start_ms"] + 4200
    assert np.ptp(stored_mv - given_mv) < 0.03
    assert "ECG stored with the shock" in device_log.page(log, "a board")


def rises_ms(board, pin):
    """On the session's clock."""
    update = Watcher(board.target).poll(trace=False, status=False)
    zero_ms = (update.clock_ms - update.time_ms - CLOCK_START_MS) % 2**32
    return [at - zero_ms for high, at in board.reports(pin) if high]


@pytest.mark.parametrize("late", [0, 8])  # so that each event falls in either half of the buffer
@pytest.mark.parametrize(
    "settings", [{}, {"charge_ms": 0}, {"atp_bursts": 2, "backup_ms": 1000, "vf_ms": 150}]
)
def test_the_double_buffer_delays_no_shock_or_pulse(power_up, settings, late):
    lead_mv = np.concatenate([np.zeros(late), eventful(250), np.zeros(2000)])
    board, now_ms = listening(power_up, "nucleo_g071rb", lead_mv, **settings)
    board.order("r", now_ms + SAMPLE_MS * len(lead_mv) - 1000)
    trace, reported_ms = on_the_host(lead_mv, **settings)
    # A block of 32 ms ends 4 ms after its last sample was taken. The first beat has no interval.
    due_ms = reported_ms[shocks_in(trace)["beat"] + 1] - SAMPLE_MS
    pulses_ms = rises_ms(board, "pace")
    assert rises_ms(board, "shock") == due_ms.tolist()
    assert pulses_ms == trace["pulse"]["time_ms"].tolist()[: len(pulses_ms)]
    assert len(pulses_ms) > 8 if "atp_bursts" in settings else len(due_ms) > 0


def test_a_lead_that_comes_off_is_told_and_logged(power_up):
    lead_mv = np.concatenate([eventful(250)[:2500], [np.nan] * 1250, eventful(250)[:2500]])
    board, now_ms = listening(power_up, "nucleo_g071rb", lead_mv)
    board.order("r", now_ms + 13_500)
    assert board.device.status()["alerts"] == ["lead_off"]
    board.order("r", now_ms + 20_000)
    status = board.device.status()
    off, on = board.device.log().of_session(status["session"]).alerts
    assert (status["alerts"], off["kind"], on["active"]) == ([], "lead_off", False)
    assert (off["time_ms"], on["time_ms"]) == pytest.approx((10_000, 15_000), abs=1100)
