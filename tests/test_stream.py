"""A stream gives the batch results, however its input is cut."""

import cosen
import numpy as np
import pytest
from cosen.heart import synthetic
from drawn_leads import eventful

RECORDING = synthetic.recording().intervals_ms


def pieces(values, seed):
    """Some are empty, some are one value, and some are long."""
    rng = np.random.default_rng(seed)
    ends = np.cumsum(rng.choice([0, 1, 2, 7, 60, 900], len(values) // 50))
    return np.split(values, ends[ends < len(values)])


def assert_same(stream, news, source, *arguments, **settings):
    analysis, batch = stream.finish(), cosen.analyze(source, *arguments, **settings)
    news = [*news, stream.last_news]
    assert analysis == batch
    assert {k: t.tolist() for k, t in analysis.trace.items()} == {
        k: t.tolist() for k, t in batch.trace.items()
    }
    for name in ("intervals_ms", "noisy", "labels"):
        told = np.concatenate([getattr(each, name) for each in news])
        assert told.tolist() == getattr(analysis, name).tolist() == getattr(batch, name).tolist()
    assert [episode for each in news for episode in each.episodes] == batch.episodes
    assert sum(len(each.findings) for each in news) == len(batch.trace["finding"])
    assert [event for each in news for event in each.events] == stream.events
    assert stream.events == cosen.icd.events(batch.trace, batch.settings["rule"]) != []
    assert stream.tally.af_burden == batch.af_burden


@pytest.mark.parametrize(
    ("detector", "settings"),
    [(None, {}), ("holter12", {"mode": "hourly", "trace": 1}), (cosen.Profile(9), {"trend": 1})],
)
def test_intervals(detector, settings):
    noisy = np.arange(len(RECORDING)) % 1000 == 999
    stream = cosen.Stream(detector, **settings)
    news = [stream.feed(*both) for both in zip(pieces(RECORDING, 0), pieces(noisy, 0), strict=True)]
    assert_same(stream, news, RECORDING, detector, noisy=noisy, **settings)


def test_fractions_of_a_ms_carry_over_from_one_beat_to_the_next():
    x = RECORDING[-700:] * 1000 / 1024
    stream = cosen.Stream()
    assert_same(stream, [stream.feed(each) for each in x], x)


@pytest.mark.parametrize(
    ("fs_hz", "offset_mv", "settings"),
    [(250, 0, {}), (130.4, 0, {"flutter": 1}), (512, 0, {"waveform": 0}), (250, 150, {})],
)
def test_samples_with_the_waveforms_checks(fs_hz, offset_mv, settings):
    lead_mv = eventful(round(fs_hz)) + offset_mv
    lead_mv[3000:3002] = np.nan
    stream = cosen.Stream(fs_hz=fs_hz, **settings)
    news = [stream.feed(piece) for piece in pieces(lead_mv, 1)]
    recording = cosen.ecg.from_samples(lead_mv, fs_hz)
    assert_same(stream, news, recording, **settings)
    assert stream.first_beat_ms == recording.first_beat_ms
    assert any(event.waveform for event in stream.events) == settings.get("waveform", 1)


def test_a_refused_piece_leaves_the_stream_as_it_was():
    stream = cosen.Stream()
    news = [stream.feed(RECORDING[:-500])]
    for bad, cause in [([800, -1], "not positive"), ([0.8, 0.9], "seconds"), ("800", "numbers")]:
        with pytest.raises(cosen.InputError, match=cause):
            stream.feed(bad)
    with pytest.raises(cosen.InputError, match="noisy has shape"):
        stream.feed([800], [True, False])
    assert_same(stream, [*news, stream.feed(RECORDING[-500:])], RECORDING)
    with pytest.raises(cosen.InputError, match="finished"):
        stream.feed(800)


@pytest.mark.parametrize("fs_hz", [None, 250])
def test_a_stream_with_no_beats_ends_empty(fs_hz):
    assert cosen.Stream(fs_hz=fs_hz).finish() == cosen.analyze([])
