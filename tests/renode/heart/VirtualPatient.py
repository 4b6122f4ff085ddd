"""The keywords of closed_loop.robot. They step a Renode of their own, to feed it as it runs."""

import numpy as np
from cosen.heart import Heart, Stretch, demo, firmware
from cosen.targets.rig import Rig

SEED = 2  # its VT is told from VF, and so is paced before any charge


class VirtualPatient:
    ROBOT_LIBRARY_SCOPE = "SUITE"

    def __init__(self, board):
        self._board, self._rig = board, None

    def treat(self, rhythm, bpm: float, pacing_ends=None):
        episode = Stretch(rhythm, 40, bpm, pacing_ends=pacing_ends)
        story = [Stretch("sinus", 20), episode, Stretch("sinus", 22)]
        self._rig = self._rig or Rig(self._board)
        self._heart = Heart(demo.PATIENT, story, SEED)
        self._run = firmware.run(self._heart, self._rig, **demo.SETTINGS | {"atp_bursts": 1})

    def stop_renode(self):
        if self._rig:
            self._rig.close()

    def the_device_logged(self, *kinds):
        log = self._run.log
        logged = [d["kind"] for d in log.therapy if d["session"] == log.starts[-1]["session"]]
        assert logged == list(kinds), logged

    def the_pace_pin_gave_a_burst(self, pulses: int, spacing_ms: int):
        before_ms = min(self._run.shocks_ms, default=np.inf)
        apart_ms = np.diff([time_ms for time_ms in self._run.pulses_ms if time_ms < before_ms])
        assert len(apart_ms) == pulses - 1, self._run.pulses_ms
        assert np.ptp(apart_ms) == 0, apart_ms
        assert abs(apart_ms[0] - spacing_ms) <= 8, apart_ms  # the VT's cycle wavers

    def the_shock_pin_rose(self, times: int):
        assert len(self._run.shocks_ms) == times, self._run.shocks_ms

    def the_rhythm_was_ended_by_the(self, cause):
        assert [span.cause for span in self._heart.spans[2:]] == [cause], self._heart.spans

    def only_backup_pulses_filled_the_pause(self, escape_ms: int):
        pulses_ms = self._run.pulses_ms
        assert len(pulses_ms) >= 3, pulses_ms
        assert pulses_ms[0] > self._run.shocks_ms[0], pulses_ms
        assert all(0 <= ms - escape_ms < 32 for ms in np.diff(pulses_ms[:3])), pulses_ms
        paced_ms = [beat.time_ms for beat in self._heart.beats() if beat.kind == "paced"]
        assert paced_ms[:3] == pulses_ms[:3]
        own_ms = np.array([beat.time_ms for beat in self._heart.beats() if beat.kind != "paced"])
        own_ms = own_ms[own_ms > pulses_ms[0]]
        # Once the heart beats again, only the pause after a PVC is long enough to bring one.
        for pulse_ms in (ms for ms in pulses_ms if ms > own_ms[1]):
            after = np.searchsorted(own_ms, pulse_ms - escape_ms / 2)
            assert own_ms[after] - own_ms[after - 1] >= escape_ms, pulses_ms

    def the_host_agrees(self):
        assert not self._run.differences, self._run.differences
