"""`cosen.analyze_many`: the same results on any executor, and a run that goes on."""

import multiprocessing
import os
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import cosen
import numpy as np
import pytest
from cosen.analysis import cohort


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


@pytest.fixture
def paths(tmp_path):
    rng = np.random.default_rng(5)
    files = [tmp_path / f"{number}.txt" for number in range(4)]
    for number, file in enumerate(files):
        np.savetxt(file, rng.integers(700, 720 + 150 * number, 500), "%d")
    time_s = np.arange(60 * 250) / 250
    ecg_mv = np.exp(-(((time_s % 0.8 - 0.4) / 0.012) ** 2)) + 0.01 * rng.normal(size=len(time_s))
    np.savetxt(
        tmp_path / "ecg.csv",
        np.c_[time_s, ecg_mv],
        "%.3f",
        ",",
        header="time (s),ECG (mV)",
        comments="",
    )
    return [*files, tmp_path / "ecg.csv"]


def assert_same(results, paths, **settings):
    for result, path in zip(results, paths, strict=True):
        expected = cosen.analyze(path, **settings)
        assert (result, result.findings) == (expected, expected.findings)
        assert np.array_equal(result.labels, expected.labels)


def test_results_come_in_order_and_a_bad_file_stops_nothing(paths):
    first, bad, *rest = cosen.analyze_many([paths[0], "absent.csv", *paths[1:]], detector="icd9")
    assert_same([first, *rest], paths, detector="icd9")
    assert isinstance(bad, cosen.InputError)
    assert "absent.csv" in str(bad)


def test_a_process_pool_takes_paths_and_sensed_recordings(paths):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        results = cosen.analyze_many([*paths, cosen.read(paths[-1])], pool)
    assert_same(results, [*paths, paths[-1]])


def test_a_local_dask_cluster(paths):
    from distributed import Client, LocalCluster

    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with LocalCluster(n_workers=1, **local) as cluster, Client(cluster) as client:
        assert_same(cosen.analyze_many(paths, executor=client.get_executor()), paths)


def test_a_recording_sensed_from_a_file_keeps_its_ecg_when_pickled(paths):
    recording = cosen.read(paths[-1])
    copy = pickle.loads(pickle.dumps(recording))
    assert np.array_equal(copy.lead.signal.read(), recording.lead.signal.read())


def test_an_interrupted_run_goes_on_where_it_stopped(paths, tmp_path):
    run = cohort.as_finished(paths, checkpoint=tmp_path / "kept")
    next(run), next(run)
    run.close()
    with Counting() as pool:
        assert_same(cosen.analyze_many(paths, pool, checkpoint=tmp_path / "kept"), paths)
    assert pool.submitted == len(paths) - 2


def test_nothing_stale_or_damaged_is_taken_from_a_checkpoint(paths, tmp_path):
    def submitted(**settings):
        with Counting() as pool:
            results = cosen.analyze_many(paths, pool, checkpoint=tmp_path / "kept", **settings)
        assert_same(results, paths, **settings)
        return pool.submitted

    assert (submitted(), submitted()) == (5, 0)
    entry = next((tmp_path / "kept").iterdir())
    entry.write_bytes(entry.read_bytes()[:-1])
    assert submitted() == 1
    paths[0].write_bytes(paths[1].read_bytes())
    os.utime(paths[0], (0, 0))
    assert submitted() == 1
    assert submitted(detector=cosen.Profile(length=20)) == 5


def test_wrong_arguments_are_one_error(paths):
    with pytest.raises(cosen.InputError, match="vt_ms"):
        cosen.analyze_many(paths, vt_ms=1)
    with pytest.raises(cosen.InputError, match=r"cosen\.io\.find"):
        cosen.analyze_many(paths[0].parent)
