"""The Robot suites' scenarios in QEMU. It has no pins and no watchdog, so the beats are replayed
and the reset comes from outside."""

import socket

import cosen
import pytest
from cosen.ecg.beats import to_microvolts
from cosen.errors import TargetError
from cosen.reference.sense import sense
from cosen.targets.link import attach
from cosen.targets.live import LiveDevice
from cosen.targets.qemu import MACHINES, QemuPort
from scenarios import AF_WINDOW, FAST_AF, VT, VT_WINDOW


@pytest.fixture(params=MACHINES)
def target(qemu, request):
    with cosen.open_target("qemu", request.param) as target:
        yield target


def test_the_scenarios(target):
    def window(x):
        return target.run(x, {"trace": 1})["icd9"].tolist()

    def therapy(x):
        return [event.kind for event in cosen.icd.simulate(x, target=target)]

    assert LiveDevice(target).status()["session"] == 1
    assert window(AF_WINDOW) == [(8, 45, 7, 19, -4092, 1)]
    assert window(VT_WINDOW) == [(8, 35, 11, 16, -7724, 0)]
    assert therapy(FAST_AF) == ["detect", "veto", "end"]
    assert therapy(VT) == ["detect", "charge", "shock", "end"]
    assert target.run([3_600_500])["hour"]["gap_ms"].tolist() == [3_600_000, 500]
    with pytest.raises(TargetError, match="no cycle counter"):
        LiveDevice(target).cycles([800])


def test_a_real_lead_over_the_link(target, data):
    samples_uv = to_microvolts(cosen.ecg.open_signal(data("mitdb") / "203").read()[: 60 * 360])
    beats, trace = target.run_lead(samples_uv, 360, {"trace": 1})
    times_ms, _ = sense(samples_uv, 360)
    assert len(times_ms) > 80
    assert beats["time_ms"].tolist() == list(times_ms)
    host = cosen.open_target().run_samples(samples_uv, 360, {"trace": 1})
    assert {k: v.tolist() for k, v in trace.items()} == {k: v.tolist() for k, v in host.items()}


def test_settings_survive_a_reset(qemu, tmp_path, monkeypatch):
    """Only the micro:bit's flash can be written in QEMU."""
    monkeypatch.chdir(tmp_path)  # a socket's path must be short
    port = QemuPort("microbit", "-monitor", "unix:monitor,server=on,wait=off")
    with attach(port, "in QEMU", booting=True) as target, socket.socket(socket.AF_UNIX) as monitor:
        device = LiveDevice(target)
        device.store({"vt_ms": 330})
        monitor.connect("monitor")
        monitor.sendall(b"system_reset\n")
        target.link.await_boot()
        target.link.hello()
        assert device.settings("vt_ms") == {"vt_ms": 330}
        causes = [start["cause"] for start in device.log().starts]
        assert causes == ["power", "settings", "reset"]
