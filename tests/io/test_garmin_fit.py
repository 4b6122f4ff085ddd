import datetime as dt
import itertools
import struct
import sys

import pytest
from cosen import InputError, SetupError, read
from fitdecode.utils import compute_crc

RR = [812, 655, 1043, 577, 938, 701, 1120, 604, 866, 749, 531, 990] * 10
START = dt.datetime(2025, 3, 14, 22, 0, tzinfo=dt.timezone.utc)
START_S = int((START - dt.datetime(1989, 12, 31, tzinfo=dt.timezone.utc)).total_seconds())


def message(number, *fields):
    """A definition and its data. Each field is (number, struct code, values)."""
    definition, data = struct.pack("<BBBHB", 0x40, 0, 0, number, len(fields)), b"\0"
    for field, code, values in fields:
        packed = struct.pack(f"<{len(values)}{code}", *values)
        kind = 0x0D if isinstance(values, bytes) else {"B": 0x02, "H": 0x84, "I": 0x86}[code]
        definition += bytes([field, len(packed), kind])
        data += packed
    return definition + data


def record(second):
    return message(20, (253, "I", [START_S + second]), (3, "B", [70]))


def hrv(intervals):
    return message(78, (0, "H", [*intervals, *[0xFFFF] * (5 - len(intervals))]))


def activity(intervals, pause_after=None, every_s=1):
    """Records on the second, and between them the intervals that have ended."""
    body, now_ms, second = record(0), 0, 0
    for i in range(0, len(intervals), 2):
        now_ms += sum(intervals[i : i + 2]) + 60_000 * (i == pause_after)
        if now_ms // 1000 >= second + every_s:
            second = now_ms // 1000
            body += record(second) if i else b""
        body += hrv(intervals[i : i + 2])
    return body


def fit(body):
    data = struct.pack("<BBHI4s", 12, 0x20, 2100, len(body), b".FIT") + body
    return data + struct.pack("<H", compute_crc(data))


@pytest.fixture
def load(tmp_path):
    def write_and_read(data):
        (tmp_path / "run.fit").write_bytes(data)
        return read(tmp_path / "run.fit")

    return write_and_read


@pytest.mark.parametrize("every_s", [1, 7])
def test_intervals_and_the_local_start(load, every_s):
    local = message(34, (253, "I", [START_S]), (5, "I", [START_S + 3600]))
    recording = load(fit(activity(RR, every_s=every_s) + local))
    assert (recording.intervals_ms.tolist(), recording.warnings) == (RR, ())
    assert (recording.format, recording.start, recording.start.hour) == ("Garmin FIT", START, 23)


def test_a_paused_timer_becomes_a_gap(load):
    intervals = load(fit(activity(RR, pause_after=60))).intervals_ms.tolist()
    assert abs(intervals.pop(60) - 60_000) < 2000
    assert intervals == RR


def test_intervals_written_after_all_the_records(load):
    created = message(0, (4, "I", [START_S]))
    body = created + b"".join(map(record, range(96))) + b"".join(hrv([ms]) for ms in RR)
    recording = load(fit(body))
    assert (recording.intervals_ms.tolist(), recording.start) == (RR, START)


def test_beat_interval_messages(load):
    body = message(290, (253, "I", [START_S]), (1, "H", RR[:12]))
    assert load(fit(body)).intervals_ms.tolist() == RR[:12]


def swim(intervals, ticks, second, rate_bpm=75):
    """An anchor, and then the counter's lowest 12 bits at each beat, eight to a message."""
    body = message(132, (253, "I", [START_S + second]), (9, "I", [ticks]), (6, "B", [rate_bpm]))
    events = [ticks + round(1.024 * end) for end in itertools.accumulate(intervals)]
    for at in range(0, len(events), 8):
        packed = sum(event % 4096 << 12 * i for i, event in enumerate(events[at : at + 8]))
        rates = [*[rate_bpm] * len(events[at : at + 8]), *[0xFF] * 8][:8]
        body += message(132, (6, "B", rates), (10, "B", packed.to_bytes(12, "little")))
    return body


def test_beats_that_the_strap_stored_in_a_swim(load):
    recording = load(fit(record(0) + swim(RR[:99], 2**32 - 9000, 0) + swim(RR, 77, 600)))
    assert recording.intervals_ms[~recording.noisy] == pytest.approx(RR[:99] + RR, abs=1)
    assert recording.intervals_ms.sum() == pytest.approx(600_000 + sum(RR), abs=1)
    assert recording.start == START
    with pytest.raises(InputError, match="no beat-to-beat intervals"):
        load(fit(swim([1000] * 40, 0, 0, rate_bpm=140)))


def test_refusals(load, monkeypatch):
    whole = fit(activity(RR))
    for data, cause in (
        (fit(record(0)), "no beat-to-beat intervals.*Log HRV"),
        (whole[:-40], "truncated"),
        (whole[:-5] + b"\x01" + whole[-4:], "damaged"),
    ):
        with pytest.raises(InputError, match=cause):
            load(data)
    monkeypatch.setitem(sys.modules, "fitdecode", None)
    with pytest.raises(SetupError, match=r"run\.fit: .*'formats' extra"):
        load(whole)
