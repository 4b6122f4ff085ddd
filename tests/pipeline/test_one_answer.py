"""One ECG gives the same rows through every entry point, however it is cut."""

import subprocess

import cosen
import numpy as np
import pytest
from cosen.ecg import from_samples
from cosen.ecg.beats import to_counts
from cosen.heart.loop import Device
from cosen.native import ffi, lib, pointer
from cosen.native.build import LIBRARY, ROOT
from cosen.native.pipeline import NO_SAMPLE, Pipeline, conditioned
from cosen.native.settings import to_struct
from cosen.native.trace import trace_of
from drawn_leads import eventful

SETTINGS = {"trace": 1, "min_episode_ms": 5000}


def pieces(x, longest, seed=0):
    cuts = np.cumsum(np.random.default_rng(seed).integers(0, longest + 1, 4 * len(x) // longest))
    return np.split(x, cuts[cuts < len(x)])


def rows_of(counts, fs_hz, longest=1 << 20, **settings):
    pipeline = Pipeline(SETTINGS | settings, fs_hz)
    for piece in pieces(counts, longest):
        pipeline.samples(piece)
    pipeline.finish()
    return pipeline.trace()


def assert_same(trace, expected):
    assert {k: v.tolist() for k, v in trace.items()} == {k: v.tolist() for k, v in expected.items()}


def test_every_python_entry_point_gives_the_pipelines_rows(ecg):
    x, fs_hz = ecg
    expected = rows_of(to_counts(x), fs_hz)
    assert len(expected["sensed"]) > 100
    for longest in (3, 70, 5000):
        assert_same(rows_of(to_counts(x), fs_hz, longest), expected)
    recording = from_samples(x, fs_hz)
    assert_same(cosen.analyze(recording, **SETTINGS).trace, expected)
    assert cosen.icd.simulate(recording) == cosen.icd.events(expected)
    stream = cosen.Stream(fs_hz=fs_hz, **SETTINGS)
    for piece in pieces(x, 700):
        stream.feed(piece)
    assert_same(stream.finish().trace, expected)
    assert stream.events == cosen.icd.events(expected)
    if fs_hz == 250:
        device, counts = Device(SETTINGS), to_counts(x)
        while (done := device.now_ms // 4) < len(counts):
            device.take(counts[done:])
        assert_same(device.finish(None).trace, expected)


@pytest.mark.parametrize("settings", [{}, {"continuous": 0}, {"waveform": 0}, {"mode": "hourly"}])
def test_the_reference_gives_them_too(ecg, settings):
    x, fs_hz = ecg
    found = cosen.verify(from_samples(x[:50_000], fs_hz), min_episode_ms=5000, **settings)
    assert found.differences == []
    assert found.rows["lead"] > 100


def test_the_released_runner_gives_them_too(ecg):
    x, fs_hz = ecg
    samples_uv = conditioned(to_counts(x), fs_hz)
    runner, lead, tables = (
        ffi.new(f"{t}_t *") for t in ("cosen_runner", "cosen_lead", "batch_tables")
    )
    lib.cosen_lead_init(
        lead, ffi.new("cosen_sense_config_t *", (fs_hz, cosen.ecg.beats.SENSITIVITY_UV))
    )
    lib.cosen_runner_start(runner, to_struct(SETTINGS), lib.batch_tables_sink, tables)
    for piece in pieces(samples_uv, 200):
        lib.cosen_runner_samples(runner, lead, pointer(piece), len(piece))
    lib.cosen_runner_finish_lead(runner, lead)
    counts = np.where(samples_uv == -32768, NO_SAMPLE, samples_uv.astype(np.int32))
    assert_same(trace_of(tables), rows_of(counts, fs_hz, continuous=0))


@pytest.fixture(scope="module")
def example(tool, tmp_path_factory):
    program = tmp_path_factory.mktemp("example") / "ecg"
    sources = [ROOT / "examples/ecg/main.c", *LIBRARY.glob("src/*/*.c")]
    subprocess.run([tool("cc"), "-I", LIBRARY / "include", *sources, "-o", program], check=True)
    return program


def test_the_c_example_agrees_with_analyze(ecg, example):
    x, _ = ecg  # the example takes any lead for one at 250 Hz
    counts = to_counts(x)
    text = "\n".join(map(str, np.where(counts == NO_SAMPLE, -32768, counts)))
    lines = subprocess.check_output([example], input=text, text=True).splitlines()
    analysis = cosen.analyze(from_samples(x, 250))
    assert lines[-1] == f"AF in {analysis.af_ms} ms of {analysis.analysed_ms} ms analysed"
    assert lines.count("shock") == sum(e.kind == "shock" for e in cosen.icd.events(analysis.trace))
    assert sum(line.startswith("alert") for line in lines) == len(analysis.findings.alerts)


@pytest.mark.parametrize("fs_hz", [100, 129.96, 2000, 2048.5])
def test_a_stream_at_any_rate_equals_the_whole(fs_hz):
    fine = eventful(1000)
    x = np.interp(np.arange(0, len(fine), 1000 / fs_hz), np.arange(len(fine)), fine)
    stream, whole = cosen.Stream(fs_hz=fs_hz), cosen.analyze(from_samples(x, fs_hz))
    for piece in pieces(x, 300):
        stream.feed(piece)
    assert_same(stream.finish().trace, whole.trace)
    assert abs(whole.elapsed_ms - 1000 * len(x) / fs_hz) <= 4
    assert np.abs(whole.intervals_ms[:25].astype(int) - 700).max() <= 4


def test_sensing_follows_the_settings():
    recording = from_samples(eventful(250), 250)
    deaf = cosen.analyze(recording, sensitivity_uv=1800)
    stream = cosen.Stream(fs_hz=250, sensitivity_uv=1800)
    stream.feed(eventful(250))
    assert_same(stream.finish().trace, deaf.trace)
    assert deaf.intervals < cosen.analyze(recording).intervals / 2
