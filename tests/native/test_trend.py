"""The trend against its float reference."""

import cosen
import numpy as np
import pytest
from cosen import entropy, trend
from cosen._util.intervals import as_intervals
from cosen.cycles.meter import MOST, Meter
from cosen.evaluation import datasets
from cosen.native import ffi, lib, methods
from cosen.reference import trend as reference
from cosen.targets.arm.image import bench_image


def assert_agrees(x, limits_ms=(100, 3000), falls=2, fall_milli=400):
    usable = (x >= limits_ms[0]) & (x <= limits_ms[1])
    got, _ = methods.trend(as_intervals(x), usable, falls, fall_milli)
    expected = reference.rows(x.astype(np.float64), usable, falls, fall_milli / 1000)
    assert {name: got[name].tolist() for name in expected} == {
        name: column.tolist() for name, column in expected.items()
    }
    return got


def awkward(seed):
    """Rates that overfill and starve a window, with gaps and both ends of the range."""
    rng = np.random.default_rng(seed)
    makers = [
        lambda: rng.integers(600, 1000, 900),
        lambda: 800 + np.cumsum(rng.integers(-9, 10, 900)) // 2,
        lambda: rng.integers(250, 400, 2500),
        lambda: rng.integers(1800, 1950, 400),
        lambda: np.full(900, 857),
        lambda: rng.choice([700, 710, 50, 3001], 900, p=[0.48, 0.48, 0.03, 0.01]),
        lambda: rng.choice([1, 2, 3, 65535], 2000, p=[0.33, 0.33, 0.335, 0.005]),
        lambda: rng.choice([599_999, 600_000, 2**32 - 1], 1),
    ]
    return np.concatenate([makers[k]() for k in rng.integers(len(makers), size=14)])


@pytest.mark.parametrize("seed", range(12))
def test_awkward_series_agree_with_the_reference(seed):
    limits_ms = (1, 65535) if seed % 2 else (100, 3000)
    assert len(assert_agrees(awkward(seed), limits_ms, 1 + seed % 3, 100 * (seed % 4))) > 3


@pytest.mark.parametrize("name", ["afdb", "nsrdb"])
def test_a_recording_agrees_with_the_reference(data, name):
    data(name)
    got = assert_agrees(cosen.read(datasets.records(name)[2]).intervals_ms)
    assert 0 < got["falling"].sum() < len(got) / 3


def test_the_sparsest_window_may_follow_the_fullest():
    x = np.array([290, 310] * 1000 + [1870, 1880] * 160 + [1880, 1870] * 160)
    assert assert_agrees(x)["intervals"].tolist() == [1280, 320, 320]
    assert assert_agrees(np.append(x[:2000], [1881] * 319))["index"].tolist() == [0]


def test_a_tolerance_of_whole_ms_includes_its_own_distance():
    assert assert_agrees(np.array([750, 850] * 375))["r_ms"].tolist() == [10]


def test_a_window_gives_the_public_entropies():
    x = np.random.default_rng(0).integers(700, 900, 740)
    (window,) = trend.windows(x)
    assert window.apen == pytest.approx(entropy.approximate(x), abs=0.5 / 4096)
    assert window.sampen == pytest.approx(entropy.sample(x), abs=0.5 / 4096)


def test_the_work_is_spread_over_the_next_window():
    x = as_intervals([750, 850] * 750)
    assert methods.trend(x, x > 0, 2, 400)[1].tolist() == [750 + 188, 1500]


@pytest.mark.parametrize(
    ("count", "steps", "results"),
    [(1790, 0, 0), (1900, 319, 1), (2000, 319, 1), (2100, 219, 1), (2319, 0, 1), (2320, 0, 0)],
)
def test_winding_down_spreads_the_last_windows_work(count, steps, results):
    x = np.random.default_rng(0).integers(280, 321, 1160).repeat(2)[:count]
    x[1::2] = 600 - x[1::2]  # so the first window is exactly 2,000 intervals
    state, result = ffi.new("cosen_trend_t *"), ffi.new("cosen_trend_result_t *")
    config = ffi.new("cosen_trend_config_t *", lib.cosen_trend_defaults)
    lib.cosen_trend_init(state, config)
    for interval_ms in x.tolist():
        lib.cosen_trend_beat(state, interval_ms, True, result)
    assert [lib.cosen_trend_wind_down(state) for _ in range(330)] == [k < steps for k in range(330)]
    assert sum(lib.cosen_trend_finish(state, result) for _ in range(3)) == results
    expected = reference.rows(x.astype(np.float64), x > 0)
    assert expected["a"].tolist() == [result.a] * (count >= 1800)


def test_the_costliest_beat_takes_under_15_ms_at_16_mhz(tool):
    tool("arm-none-eabi-gcc")
    meter = Meter(bench_image("m0plus"))
    meter.call("start_trend")
    full_and_all_matching = np.full(2400, 300)
    assert 10_000 < meter.count("step_trend", full_and_all_matching).total[:, MOST].max() < 240_000


def calming(noises):
    """Ten minutes of a slow wave for each amount of noise."""
    rng = np.random.default_rng(0)
    wave = 800 + 60 * np.sin(np.arange(750) * np.pi / 25)
    return [np.rint(wave + rng.normal(0, noise, 750)).astype(int) for noise in noises]


def flags(parts, **options):
    return [window.falling for window in trend.windows(np.concatenate(parts), **options)]


def test_the_flag_needs_an_unbroken_fall_that_is_deep_enough():
    parts = calming([40, 12, 4, 20])
    assert flags(parts) == [False, False, True, False]
    assert flags(parts, falls=1) == [False, True, True, False]
    assert not any(flags(parts, fall=3))
    assert not any(flags([parts[0], [600_000], *parts[1:]]))


def test_the_last_window_needs_nine_minutes():
    assert [len(trend.windows([800] * count)) for count in (0, 674, 675)] == [0, 0, 1]


@pytest.mark.parametrize("options", [{"falls": 0}, {"falls": 1.5}, {"fall": -1}, {"fall": np.nan}])
def test_bad_options_are_named(options):
    with pytest.raises(cosen.InputError, match=next(iter(options))):
        trend.windows([800], **options)
