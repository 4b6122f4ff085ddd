"""Both ends of the serial protocol, with faults between them."""

import itertools
import random
import re
import zlib

import cosen
import numpy as np
import pytest
from cosen.ecg import sense
from cosen.errors import TargetError
from cosen.native.pipeline import NO_SAMPLE
from cosen.targets import link
from cosen.targets.firmware import project
from cosen.targets.link import Link, LinkTarget, frame
from cosen.targets.live import LiveDevice
from cosen.targets.packed import pack, unpack
from drawn_leads import eventful
from hypothesis import given
from hypothesis import strategies as st
from scenarios import AF_WINDOW, FAST_AF


def say(board, data, answers=1):
    board.write(data)
    lines = []
    while sum(line.startswith(("ok", "error", ":")) for line in lines) < answers:
        lines += board.read(30).decode().splitlines()
    return lines


def counted(board):
    board.link.hello()
    return int(board.link.ask("status")[0].split()[1])


def test_a_person_can_type_intervals(power_up):
    board = power_up()
    assert say(board, b"bye\r\nSET trace=1\r", 2) == ["ok", "ok"]
    lines = say(board, b"  " + ", ".join(map(str, AF_WINDOW)).encode() + b"9\x7f\r\n")
    assert "icd9 beat=8 r_half_ms=45 a=7 b=19 value_q12=-4092 is_af=1" in lines
    assert lines[-2:] == ["9 intervals, latest label: no verdict", "ok"]
    assert say(board, b"hello\n")[0] == f"cosen {cosen.__version__} protocol 1 board simulated"


@pytest.mark.parametrize(
    "line",
    [
        b"800 0",
        b"800 -5",
        b"800 8.5",
        b"800 4294967296",
        b"800 \xff800",
        b"800 " * 200,
        b"packed ~",
    ],
)
def test_a_bad_typed_line_counts_for_nothing(power_up, line):
    board = power_up()
    assert say(board, b"bye\n" + line + b"\n", 2)[-1].startswith("error ")
    assert counted(board) == 0


def test_a_frame_counts_once_and_only_in_its_turn(power_up):
    board = power_up()
    good = frame(8, "beats 800 810")
    split = good.replace(b" 800 ", b"\n800\n")
    sent = [frame(7, "hello"), good.replace(b"810", b"811"), split, good, good, frame(10, "900")]
    lines = say(board, b"".join(sent), 8)
    assert [line.partition("*")[0] for line in lines[1:]] == [
        ":7 ok",
        "error damaged line",
        "error damaged line",
        *["error a program is connected; type bye to take over"] * 2,
        ":8 ok",
        ":8 error repeated",
        ":10 error out of sequence",
    ]
    assert counted(board) == 2


def test_sequence_numbers_wrap(power_up):
    board = power_up()
    assert say(board, frame(65535, "hello") + frame(0, "800"), 2)[-1].startswith(":0 ok*")


class Faulty:
    """Spoils the writes or the answers whose turn `when` names.

    Only in such a turn is a short silence a time-out, so a busy machine adds no fault of its own.
    """

    def __init__(self, board, direction, spoil, when):
        self.board, self.direction, self.spoil, self.when = board, direction, spoil, when
        self.turns, self.spoilt, self.pending = itertools.count(), 0, False

    def write(self, data):
        self.pending = self.is_faulty = self.when(next(self.turns), data)
        self.board.write(self._pass("out", data))

    def read(self, timeout_s):
        return self._pass("in", self.board.read(0.3 if self.is_faulty else timeout_s))

    def _pass(self, direction, data):
        if direction == self.direction and self.pending and data:
            self.pending, self.spoilt = False, self.spoilt + 1
            return self.spoil(data)
        return data


FAULTS = {
    "a byte dropped": lambda data: data[:5] + data[6:],
    "a byte changed": lambda data: data[:6] + b"\xfe" + data[7:],
    "the end dropped": lambda data: data[:-1],
    "all dropped": lambda data: b"",
    "split": lambda data: data[:7] + b"\n" + data[7:],
    "doubled": lambda data: data * 2,
    "noise first": lambda data: b"\x00\xff\n" + data,
}


@pytest.mark.parametrize("direction", ["out", "in"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_replay_is_exact_over_a_faulty_link(power_up, direction, fault):
    port = Faulty(power_up(), direction, FAULTS[fault], lambda turn, _: turn in (0, 5, 12))
    target = LinkTarget(Link(port, timeout_s=120), "on a faulty link")
    assert cosen.verify(FAST_AF * 5, target=target).mismatches == 0
    assert port.spoilt == 3


def test_settings_are_stored_once_when_the_answer_is_lost(power_up):
    port = Faulty(power_up(), "in", FAULTS["a byte changed"], lambda _, data: b" store " in data)
    device = LiveDevice(LinkTarget(Link(port, timeout_s=120), "on a faulty link"))
    device.store({"vt_ms": 330})
    assert port.spoilt
    assert device.status()["session"] == 2


def test_a_reset_during_a_replay_is_an_error(power_up):
    board = power_up()
    say(board, b"bye\n")  # leaves it as a reset does
    with pytest.raises(TargetError, match="was reset"):
        board.target.run([800] * 10)


class Stranger:
    def __init__(self, answer):
        self.read = lambda _: answer

    def write(self, data):
        pass


@pytest.mark.parametrize(
    ("answer", "cause"),
    [(b"", "no answer to 'hello' in 5 tries"), (b"$GPGGA,1,2,3\n", "without end")],
)
def test_another_kind_of_device(answer, cause):
    with pytest.raises(TargetError, match=cause):
        Link(Stranger(answer), timeout_s=0.01).hello()


def test_another_protocol_version(power_up, monkeypatch):
    board = power_up()
    monkeypatch.setattr(link, "PROTOCOL_VERSION", 2)
    with pytest.raises(TargetError, match="speaks protocol 1, not 2"):
        board.link.hello()


@given(st.lists(st.integers(-(2**63), 2**63 - 1)))
def test_packed_numbers_come_back(numbers):
    assert unpack("".join(map(pack, numbers))).tolist() == numbers


def test_the_longest_gaps_and_noise_cross_the_link(power_up):
    x = [1, 2**32 - 1, 2**32 - 1, 800, 1]
    noisy = [True, False, True, False, False]
    assert cosen.verify(x, target=power_up().target, noisy=noisy).mismatches == 0


def test_ecg_samples_give_the_hosts_beats_and_rows(power_up):
    rng = random.Random(0)
    peaks = np.cumsum([rng.randrange(110, 250) for _ in range(100)])
    lead_mv = np.exp(-(((np.arange(peaks[-1] + 40)[:, None] - peaks) / 3) ** 2)).sum(axis=1)
    samples_uv = np.rint(1000 * lead_mv).astype(np.int16)
    beats, trace = power_up().target.run_lead(samples_uv, 250)
    ours = sense(samples_uv / 1000, 250)
    assert len(beats) == 100
    assert beats["time_ms"].tolist() == ours.times_ms.tolist()
    host = cosen.open_target().run_samples(samples_uv, 250)
    assert {k: v.tolist() for k, v in trace.items()} == {k: v.tolist() for k, v in host.items()}


def test_counts_on_any_offset_give_the_hosts_rows(power_up):
    counts = np.rint(1000 * np.nan_to_num(eventful(250))).astype(np.int32) + 2_000_000_000
    counts[5000:5800], counts[9000:] = NO_SAMPLE, counts[9000:] - 40_000
    ours, theirs = (t.run_samples(counts, 250) for t in (power_up().target, cosen.open_target()))
    assert len(ours["alert"]) >= 2
    assert {k: ours[k].tolist() for k in ours} == {k: theirs[k].tolist() for k in theirs}


def test_the_manuals_transcripts_are_what_the_firmware_answers(power_up):
    page = (project() / "docs/reference/protocol.md").read_text()
    banners = set(re.findall(r"cosen (\S+?)(?:\+\w{8})? protocol", page))
    assert banners == {cosen.__version__}
    exchanges = re.findall(r"(?m)^> (.*)\n((?:[^>`].*\n)+)", page)
    assert len(exchanges) > 5
    board = power_up()
    say(board, b"bye\n")
    for sent, answer in exchanges:
        given = say(board, f"{sent}\n".encode())
        if "hello" in sent:  # the banner names another build and board, which changes the CRC
            text, _, crc = answer.strip().rpartition("*")
            assert int(crc, 16) == zlib.crc32(text.encode())
        else:
            assert given == answer.splitlines()
