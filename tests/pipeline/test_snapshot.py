"""Saving a pipeline, and going on from that in another place, process or build."""

import struct
import subprocess
import zlib
from pathlib import Path

import cosen
import numpy as np
import pytest
from cosen.ecg.beats import to_counts
from cosen.native import ffi, lib
from cosen.native.build import LIBRARY
from cosen.native.pipeline import Pipeline
from drawn_leads import eventful

COUNTS = to_counts(eventful(250))
OF_THE_RECORDER = ("labels", "sensed")  # which keeps a little state of its own


def saved(pipeline):
    room = ffi.new("uint8_t[]", lib.cosen_snapshot_bytes(pipeline.state))
    assert len(room) <= lib.COSEN_SNAPSHOT_MAX_BYTES
    assert lib.cosen_snapshot_save(pipeline.state, room, len(room) - 1) == lib.COSEN_ERROR_RANGE
    assert not any(room)
    assert lib.cosen_snapshot_save(pipeline.state, room, len(room)) == lib.COSEN_OK
    return bytes(room)


def restore(pipeline, snapshot):
    return lib.cosen_snapshot_restore(pipeline.state, snapshot, len(snapshot))


@pytest.mark.parametrize("detector", cosen.DETECTORS)
def test_a_pipeline_that_is_moved_every_few_seconds_gives_the_same_rows(detector):
    settings = {"detector": detector, "atp_bursts": 1, "backup_ms": 1200, "min_episode_ms": 3000}
    whole, moved = Pipeline(settings, 250, paces=True), [Pipeline(settings, 250, paces=True)]
    for piece in np.array_split(COUNTS, 41):
        whole.samples(piece)
        moved[-1].samples(piece)
        moved.append(Pipeline(settings, 250, paces=True))
        assert restore(moved[-1], saved(moved[-2])) == lib.COSEN_OK
        assert saved(moved[-1]) == saved(moved[-2])  # so it holds no address of the state
    whole.finish()
    moved[-1].finish()
    assert len(whole.trace()["pulse"])
    for kind, rows in whole.trace().items():
        if kind not in OF_THE_RECORDER:
            assert [row for part in moved for row in part.trace()[kind].tolist()] == rows.tolist()


def test_a_damaged_or_foreign_snapshot_is_refused_and_changes_nothing():
    first, second = Pipeline({}, 250), Pipeline({}, 250)
    first.samples(COUNTS)
    snapshot, fresh = saved(first), saved(second)
    for at in range(0, len(snapshot), 7):
        damaged = snapshot[:at] + bytes([snapshot[at] ^ 16]) + snapshot[at + 1 :]
        assert restore(second, damaged) == restore(second, snapshot[:at]) == lib.COSEN_ERROR_STORAGE
    assert restore(second, snapshot[:8] + bytes(len(snapshot))) == lib.COSEN_ERROR_STORAGE
    later = snapshot[8:12] + struct.pack("<I", lib.COSEN_SNAPSHOT_VERSION + 1) + snapshot[16:]
    later = snapshot[:4] + struct.pack("<I", zlib.crc32(later)) + later
    assert restore(second, later) == lib.COSEN_ERROR_UNKNOWN
    assert saved(second) == fresh
    for other in (Pipeline({"vt_ms": 400}, 250), Pipeline({}, 360), Pipeline({})):
        assert restore(other, snapshot) == lib.COSEN_ERROR_CONFLICT
    assert restore(second, snapshot + b"\xff" * 99) == lib.COSEN_OK  # as a page of flash holds it


def test_another_build_goes_on_where_one_stopped(tool, tmp_path):
    sources = [Path(__file__).with_name("resume.c"), *LIBRARY.glob("src/*/*.c")]
    for name, order in (("first", sources), ("second", sources[::-1])):  # so all code has moved
        command = [tool("cc"), "-I", LIBRARY / "include", *order, "-o", tmp_path / name]
        subprocess.run(command, check=True)

    def run(name, counts, state):
        return subprocess.check_output([tmp_path / name, tmp_path / state], input=counts.tobytes())

    whole, parts = run("first", COUNTS, "whole"), np.array_split(COUNTS, 8)
    assert b"event" in whole
    assert b"".join(run(("first", "second")[i % 2], x, "s") for i, x in enumerate(parts)) == whole
