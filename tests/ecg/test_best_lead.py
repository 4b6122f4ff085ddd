"""A file with several leads is analysed on its best, and on another while that one is lost."""

import cosen
import numpy as np
import pytest
from cosen.reading import read_best
from drawn_leads import SINUS, beats

HZ, BEATS = 250, 150


def two_leads(folder, first_lost_s, second_lost_s, lost_mv=np.nan):
    """The second has another shape, which must not be taken for ectopy."""
    other = ((0, -1.0, 0.016), (0.25, -0.2, 0.045))
    leads = np.column_stack([beats(np.full(BEATS, 0.8), waves, HZ) for waves in (SINUS, other)])
    leads += np.random.default_rng(0).normal(0, 0.01, leads.shape)
    for column, (start, end) in enumerate((first_lost_s, second_lost_s)):
        leads[start * HZ : end * HZ, column] = lost_mv
    rows = np.column_stack((np.arange(len(leads)) / HZ, leads))
    path = folder / "leads.csv"
    np.savetxt(path, rows, "%.3f", ",", header="time (s),ECG I (mV),ECG II (mV)", comments="")
    return path


@pytest.mark.parametrize("lost_mv", [np.nan, 0])
def test_the_better_lead_is_taken_and_the_other_fills_its_gap(tmp_path, lost_mv):
    path = two_leads(tmp_path, (10, 50), (80, 95), lost_mv)
    recording, result = read_best(path), cosen.analyze(path)
    assert (recording.column, recording.lead.fallback) == ("ECG II (mV)", "ECG I (mV)")
    assert "stands in for 19 s" in recording.warnings[1]
    assert BEATS - 3 <= result.intervals < BEATS
    assert result.elapsed_ms == 800 * BEATS
    assert result.analysed_ms > 0.9 * result.elapsed_ms
    assert result.findings.all == result.findings.alerts == []
    assert np.ptp(recording.lead.signal.strips([85_000], 2000)[0]) > 1


def test_a_named_channel_and_read_keep_their_lead(tmp_path):
    path = two_leads(tmp_path, (10, 50), (0, 0))
    for recording in cosen.read(path), read_best(path, channel="ECG I (mV)"):
        assert (recording.column, recording.lead.fallback) == ("ECG I (mV)", None)


@pytest.mark.parametrize(("lost_s", "column"), [((0, 0), "ECG I (mV)"), ((0, 120), "ECG II (mV)")])
def test_the_first_lead_is_kept_unless_it_is_worse(tmp_path, lost_s, column):
    assert read_best(two_leads(tmp_path, lost_s, (0, 0), 0)).column == column
