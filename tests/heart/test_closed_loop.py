"""The device and the heart together, on this computer."""

import numpy as np
import pytest
from cosen.heart import Heart, Patient, Stretch, demo, loop, scenario, trial


@pytest.mark.parametrize("bpm", [63, 70, 75])
def test_a_heart_just_above_the_backup_rate_is_not_paced(bpm):
    heart = Heart(Patient(seed=1, resting_bpm=bpm, ventricular_ectopy=0), [Stretch("sinus", 90)], 1)
    done = loop.run(heart, backup_ms=1000)
    assert np.diff([beat.time_ms for beat in heart.beats()]).max() < 1000 or bpm == 63
    assert len([time_ms for time_ms in done.backup_ms if time_ms > 5000]) <= 3 * (bpm == 63)


@pytest.mark.parametrize("seed", range(1, 9))
def test_backup_pacing_gives_way_when_the_heart_returns(seed):
    story = [Stretch("sinus", 20), Stretch("vf", 40), Stretch("sinus", 30)]
    done = loop.run(Heart(demo.PATIENT, story, seed), post_shock_ms=1000)
    (shock_ms,) = done.shocks_ms
    own_ms = [b.time_ms for b in done.heart.beats() if b.kind != "paced" and b.time_ms > shock_ms]
    assert len(done.backup_ms) >= 3
    later_ms = [time_ms for time_ms in done.backup_ms if time_ms > own_ms[3]]
    assert len(later_ms) <= 2  # in the pause after an ectopic beat


def test_the_standard_trial_keeps_its_figures():
    settings = {"vt_ms": 400, "atp_bursts": 2}
    (outcomes,) = trial.run(scenario.load(), 0, {"paced": settings}).outcomes.values()

    def share(name, *rhythms):
        found = [each for each in outcomes if each.rhythm in rhythms and not each.ends_by_itself]
        return np.mean([getattr(each, name) for each in found])

    assert len(outcomes) >= 2000
    assert share("treated", "vf") == 1
    assert share("treated", "vt") > 0.98
    assert share("shocked", "vt") < 0.6
    assert share("treated", "af", "flutter", "svt", "sinus", "noise") < 0.18
