"""What the application keeps in flash, over months and through power cuts."""

import struct
import zlib
from contextlib import suppress
from itertools import count

import numpy as np
import pytest
from cosen.errors import TargetError
from cosen.targets import BOARDS

HOUR_MS = 3_600_000
DAY_MS = 24 * HOUR_MS
OLD = {"blanking_ms": 120, "vt_ms": 330, "rule": "paper", "custom_threshold_milli": -900}
NEW = {"blanking_ms": 60, "vt_ms": 400, "rule": "stability", "custom_threshold_milli": -1100}


def with_some_af(board):
    """Gives the totals once its hour has closed."""
    board.device.store(OLD)
    edges = 20_000 + np.cumsum(np.random.default_rng(0).integers(450, 1000, 300))
    board.order("e", *edges)
    board.order("r", HOUR_MS + 20_000)
    status = board.device.status()
    assert status["af_ms"] > 100_000
    return status["af_ms"], status["analysed_ms"]


def totals(board):
    status = board.device.status()
    return status["af_ms"], status["analysed_ms"]


@pytest.mark.parametrize("name", BOARDS)
def test_months_without_a_beat(power_up, name):
    """Hours roll over, the log goes round, and the newest days, settings and totals stay."""
    board = power_up(name)
    before = with_some_af(board)
    # Just after an erase, and the least that the log then keeps.
    days, kept = {"microbit": (66, 59), "nucleo_f401re": (118, 53), "nucleo_g071rb": (53, 13)}[name]
    board.order("r", days * DAY_MS + 20_000)
    assert board.device.status()["unlogged"] == 0
    board = power_up(name)
    hours = board.device.log().hours
    assert kept * 24 <= len(hours) < days * 24
    assert [hour["index"] for hour in hours] == list(range(days * 24 - len(hours), days * 24))
    assert {(hour["elapsed_ms"], hour["gap_ms"]) for hour in hours} == {(HOUR_MS, HOUR_MS)}
    assert board.device.settings(*OLD) == OLD
    assert totals(board) == before


def cuts(power_up, name, flash, action):
    """Does `action` with the power cut in each of its flash operations in turn."""
    for operation in count(1):
        board = power_up(name, flash)
        board.order("c", operation)
        finished = False
        with suppress(TargetError, BrokenPipeError):
            action(board)
            finished = True
        yield power_up(name)
        if finished:
            return


@pytest.mark.parametrize(("name", "writes"), [("microbit", 24), ("nucleo_g071rb", 12)])
def test_a_cut_while_settings_change_leaves_the_old_or_the_new(power_up, name, writes):
    board = power_up(name)
    before, flash = with_some_af(board), board.flash.read_bytes()
    outcomes = []
    for board in cuts(power_up, name, flash, lambda b: b.device.store(NEW)):
        outcomes.append(board.device.settings(*OLD))
        assert totals(board) == before
    old = outcomes.count(OLD)  # a last write that is cut short may yet be whole
    assert writes - 1 <= old <= writes
    assert outcomes == [OLD] * old + [NEW] * (len(outcomes) - old)
    assert outcomes[-1] == NEW


@pytest.mark.parametrize(
    ("name", "nearly_round", "hours"),
    [("microbit", 46 * 32, 36), ("nucleo_g071rb", 6 * 64 - 14, 18)],
)
def test_a_cut_while_the_checkpoint_moves_on_loses_nothing(power_up, name, nearly_round, hours):
    """On the G071 a torn write or erase may fault when it is read, and the log must go on."""
    board = power_up(name)
    before = with_some_af(board)
    while (end := int(board.link.ask("log hours 99999")[-1].split("end=")[1])) < nearly_round:
        hours_on = max(nearly_round - end - 50, 1)
        board.order("r", board.device.status()["time_ms"] + hours_on * HOUR_MS)
    assert board.link.ask("log hours")[0].startswith("settings")

    def go_round(board):
        board.order("r", hours * HOUR_MS)
        assert board.link.ask("log hours")[0].startswith("hour")

    flash = board.flash.read_bytes()
    tried = faulted = 0
    for board in cuts(power_up, name, flash, go_round):
        assert (board.device.settings(*OLD), totals(board)) == (OLD, before)
        board.order("r", HOUR_MS + 20_000)
        status = board.device.status()
        assert (status["log_works"], status["unlogged"]) == (True, 0)
        tried += 1
        faulted += bool(board.reports("fault"))
    assert tried > 60
    assert (faulted > 20) == (name == "nucleo_g071rb")


def test_a_log_from_a_later_release_is_not_erased(power_up):
    flash = bytearray(power_up().flash.read_bytes())
    header = list(struct.unpack_from("<7I", flash))
    header[1] += 1
    struct.pack_into("<8I", flash, 0, *header, zlib.crc32(struct.pack("<8I", header[2], *header)))
    board = power_up("microbit", flash)
    board.order("r", 2 * HOUR_MS + 1000)
    status = board.device.status()
    assert (status["log_works"], status["unlogged"]) == (False, 2)
    with pytest.raises(TargetError, match="cannot read"):
        board.device.log()
    with pytest.raises(TargetError, match="cannot be written"):
        board.device.store(NEW)
    assert board.flash.read_bytes()[:0x40000] == flash[:0x40000]
