"""No emulator outlives its command or opens a network port. These read Linux's /proc."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")

HOLD = """
import sys, time, cosen
with cosen.open_target(sys.argv[1], "microbit") as target:
    print(target.link.port.emulator.process.pid, flush=True)
    time.sleep(600)
"""


def members(group):
    """The living processes of a group."""
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, its_group = stat.read_text().rpartition(")")[2].split()[:3]
            found += [stat.parent] * (int(its_group) == group and state != "Z")
    return found


def network_sockets(process):
    tables = [process / "net" / name for name in ("tcp", "tcp6", "udp", "udp6")]
    rows = [row for table in tables if table.exists() for row in table.read_text().splitlines()[1:]]
    held = {os.readlink(descriptor) for descriptor in (process / "fd").iterdir()}
    return held & {f"socket:[{row.split()[9]}]" for row in rows}


@pytest.mark.parametrize(
    ("on", "number"),
    [
        ("qemu", signal.SIGINT),
        ("qemu", signal.SIGTERM),
        ("qemu", signal.SIGKILL),
        ("renode", signal.SIGINT),
        ("renode", signal.SIGKILL),
    ],
)
def test_it_ends_with_its_parent(request, tmp_path, on, number):
    request.getfixturevalue(on)
    with subprocess.Popen(
        [sys.executable, "-c", HOLD, on],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "TMPDIR": str(tmp_path)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as parent:
        try:
            group = int(parent.stdout.readline())
            assert len(members(group)) >= 2
            assert [held for p in members(group) for held in network_sockets(p)] == []
        finally:
            parent.send_signal(number)
    give_up = time.monotonic() + 120
    while members(group):
        assert time.monotonic() < give_up
        time.sleep(0.05)
    assert number != signal.SIGINT or list(tmp_path.iterdir()) == []
