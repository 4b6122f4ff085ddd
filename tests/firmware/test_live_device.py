"""The live device on a simulated board, whose flash takes its real time to erase."""

import cosen
import numpy as np
import pytest
from cosen.errors import InputError, TargetError
from cosen.live import following
from cosen.native import programs
from cosen.report.device import describe_log
from cosen.report.page import device_log
from cosen.targets import BOARDS
from cosen.targets.watching import Watcher
from scenarios import FAST_AF, VT, assert_log_agrees, columns, expected

HOUR_MS = 3_600_000
FIRST_EDGE_MS = 20_000  # after any erase at the start


def pulse(board, intervals_ms, first_ms=FIRST_EDGE_MS):
    """Schedules the edges, and gives their times."""
    edges = (first_ms + np.cumsum([0, *intervals_ms])).tolist()
    board.order("e", *edges)
    return edges


def run_and_end_session(board, intervals_ms):
    """Gives the edges' times, and the session's ms before the first and after the last."""
    edges = pulse(board, intervals_ms)
    board.order("r", edges[-1] + 50)
    status = board.device.status()
    last_ms = Watcher(board.target).poll(trace=False, status=False).beats[-1]["time_ms"]
    board.device.store({"blanking_ms": 99})
    assert (status["beats"], status["overruns"], status["unlogged"]) == (len(edges), 0, 0)
    hours = [h for h in board.device.log().hours if h["session"] == status["session"]]
    return edges, (last_ms - sum(intervals_ms), sum(h["elapsed_ms"] for h in hours) - last_ms)


@pytest.mark.parametrize("name", BOARDS)
def test_a_real_recording_on_the_pin_gives_the_hosts_result(power_up, data, name):
    x = cosen.read(data("afdb") / "04043").intervals_ms.tolist()
    board = power_up(name)
    _, margins_ms = run_and_end_session(board, x)
    trace = expected(x, *margins_ms)
    assert len(trace["hour"]) >= 10
    assert len(trace["episode"]) > 20
    assert_log_agrees(board.device.log(), 1, trace)
    assert board.device.status()["af_ms"] == trace["burden"]["af_ms"][0]


@pytest.mark.parametrize("name", BOARDS)
def test_no_erase_costs_a_beat_or_delays_a_shock(power_up, name):
    """With no time to charge, and so many episodes that the log of events goes round."""
    board = power_up(name)
    settings = {"charge_ms": 0, "max_shocks": 16}
    board.device.store(settings)
    x = ([600] * 45 + [150] * 150) * 250 + [600] * 20
    edges, margins_ms = run_and_end_session(board, x)
    trace = expected(x, *margins_ms, **settings)
    shocks = trace["icd"][trace["icd"]["kind"] == cosen.native.lib.COSEN_ICD_EVENT_SHOCK]
    assert len(shocks) > 1000
    assert sum(edges[0] < at < edges[-1] for _, at in board.reports("erase")) >= 2
    assert [at for high, at in board.reports("shock") if high] == [
        edges[b + 1] for b in shocks["beat"]
    ]
    therapy = columns(board.device.log().therapy, ["time_ms"])
    assert therapy == trace["icd"][["time_ms"]].tolist()[-len(therapy) :]


def test_a_slow_erase_waits_while_a_shock_is_near(power_up):
    board = power_up("nucleo_f401re")
    board.device.store({"charge_ms": 0, "max_shocks": 16})
    storm = ([600] * 12 + [150] * 200) * 100
    # Stop where the sector is within its reserve, 256 of 4,095 records, and so wants an erase.
    events = expected(storm, charge_ms=0, max_shocks=16)["icd"]
    shocked = (events["kind"] == cosen.native.lib.COSEN_ICD_EVENT_SHOCK) & (events["shocks"] == 1)
    storm = storm[: events["beat"][np.cumsum(1 + 4 * shocked) > 3950][0]]
    edges = pulse(board, storm + [600] * 100)
    board.order("r", edges[-1])
    assert board.device.status()["unlogged"] == 0
    (erased_at,) = [at for _, at in board.reports("erase") if at > edges[0]]
    assert erased_at > edges[len(storm)]


def test_af_is_spared_and_lights_the_lamp(power_up):
    board = power_up()
    run_and_end_session(board, FAST_AF)
    assert [event["kind"] for event in board.device.log().therapy] == ["detect", "veto", "end"]
    assert board.reports("shock") == []
    assert board.reports("led")[0][0] == 1


def test_vt_gets_one_short_pulse_and_its_intervals_are_stored(power_up):
    board = power_up()
    run_and_end_session(board, VT)
    (_, rise), (_, fall) = board.reports("shock")
    assert 20 <= fall - rise <= 21
    (shock,) = [event for event in board.device.log().therapy if event["kind"] == "shock"]
    assert shock["stored_ms"] == [800] * 18 + [300] * 30


def test_a_busy_link_does_not_delay_a_shock(power_up):
    board = power_up()
    edges = pulse(board, VT)
    board.order("r", edges[0])
    board.target.run([800, 810] * 40_000, {"trace": 1})
    assert board.device.status()["time_ms"] > edges[-1]
    (_, rise), (_, fall) = board.reports("shock")
    assert rise in edges
    assert fall - rise == 20


def test_a_replay_touches_neither_the_flash_nor_the_settings_nor_a_pin(power_up):
    board = power_up()
    board.device.store({"vt_ms": 330})
    flash, settings = board.flash.read_bytes(), board.device.settings()
    trace = board.target.run([*FAST_AF, *VT, 2 * HOUR_MS], {"vt_ms": 350})
    assert all(len(trace[kind]) for kind in ("hour", "episode", "icd"))
    assert trace["icd"]["shocks"].max() > 0
    assert board.flash.read_bytes() == flash
    assert board.device.settings() == settings
    assert board.reports("shock") == board.reports("led") == []
    assert board.device.status()["beats"] == 0


def test_an_edge_during_blanking_is_counted_and_is_no_beat(power_up):
    board = power_up()
    edges = pulse(board, [99, 1, 99, 701])
    board.order("r", edges[-1] + 1)
    status = board.device.status()
    assert (status["beats"], status["blanked"]) == (3, 2)


def test_beats_that_find_the_queue_full_are_counted(power_up):
    board = power_up()
    edges = pulse(board, [400] * 69)
    board.order("h", edges[-1])
    status = board.device.status()
    assert (status["beats"], status["overruns"]) == (64, 6)


def test_settings_cannot_change_during_a_tachycardia(power_up):
    board = power_up()
    edges = pulse(board, VT)
    board.order("r", edges[95])
    with pytest.raises(TargetError, match="tachycardia is in progress"):
        board.device.store({"therapy": 0})
    board.order("r", edges[-1])
    board.device.store({"therapy": 0})
    assert len(board.reports("shock")) == 2
    board.order("r", pulse(board, VT, edges[-1] + 5000)[-1])
    assert board.device.status()["phase"] == "monitoring"
    assert len(board.reports("shock")) == 2


@pytest.mark.parametrize(
    ("settings", "error", "cause"),
    [
        ({"vt_ms": 300, "colour": 1}, InputError, "no setting 'colour'"),
        ({"vt_ms": 300, "blanking_ms": 500}, InputError, "from 50 to 140"),
        ({"vt_ms": 300, "vf_ms": 310}, TargetError, "vf_ms"),
        ({"trace": 1}, TargetError, "replays only"),
        ({"trend": 1}, TargetError, "replays only"),
        ({"continuous": 0}, TargetError, "replays only"),
    ],
)
def test_bad_settings_change_nothing(power_up, settings, error, cause):
    board = power_up()
    before = board.flash.read_bytes(), board.device.settings()
    with pytest.raises(error, match=cause):
        board.device.store(settings)
    assert (board.flash.read_bytes(), board.device.settings()) == before


def test_an_open_episode_is_logged_each_hour(power_up):
    board = power_up()
    x = np.random.default_rng(0).integers(450, 1000, 6000).tolist()
    board.order("r", pulse(board, x)[-1])
    board.device.status()
    episode = power_up().device.log().episodes[-1]
    assert not episode["ended"]
    assert episode["start_ms"] < HOUR_MS <= episode["start_ms"] + episode["duration_ms"]


def test_an_asystole_is_told_while_it_goes_on_and_outlasts_a_power_cut(power_up):
    board = power_up()
    watcher, edges = Watcher(board.target), pulse(board, [800] * 20)
    board.order("r", edges[-1] + 50)
    last_ms = watcher.poll().beats[-1]["time_ms"]
    board.order("r", edges[-1] + 4100)
    update, begun = watcher.poll(), {"time_ms": last_ms, "kind": "asystole", "active": True}
    assert (update.alerts, update.status["alerts"]) == ([begun], ["asystole"])
    (moment,) = following.of_device([Watcher(board.target).poll()])
    assert moment.alerts[-1] == begun
    log = power_up().device.log().of_session(update.session)
    assert log.alerts[-1] == {"session": update.session} | begun
    assert "alert: asystole" in describe_log(log)
    assert "alert: asystole" in device_log.page(log, "a board")


def test_a_watcher_that_comes_late_learns_of_an_af_episode(power_up):
    board = power_up()
    x = np.random.default_rng(0).integers(450, 1000, 600).tolist()
    board.order("r", pulse(board, x)[-1])
    update = Watcher(board.target).poll()
    (moment,) = following.of_device([update])
    assert update.alerts == []
    assert [(alert["kind"], alert["active"]) for alert in moment.alerts] == [("af", True)]


def test_a_flood_of_alerts_is_cut_short_but_one_that_lasts_is_logged(power_up):
    board = power_up()
    board.order("r", pulse(board, [800, 800, 4000] * 50 + [800])[-1] + HOUR_MS)
    alerts = board.device.log().alerts
    assert [alert["active"] for alert in alerts] == [True, False] * 4 + [True]
    assert alerts[-1]["time_ms"] == pytest.approx(FIRST_EDGE_MS + 50 * 5600 + 800, abs=100)


@pytest.mark.parametrize("name", programs.PROGRAMS)
def test_a_whole_programming_is_stored_and_outlasts_a_power_cut(power_up, name):
    power_up("nucleo_g071rb").device.store({"program": name})
    wanted = programs.read(name)
    assert power_up("nucleo_g071rb").device.settings(*wanted) == wanted
