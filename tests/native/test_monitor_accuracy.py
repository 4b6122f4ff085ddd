"""What the trained monitor calls AF: on made rhythms, and on the test sets."""

from functools import partial

import cosen
import numpy as np
import pytest
from cosen.evaluation import af, datasets
from cosen.evaluation.af import summary as af_summary
from cosen.native.build import ROOT

COUNT = 2000
BEAT = np.arange(COUNT)


def sinus(rng):
    return 820 + 40 * np.sin(BEAT / 9) + 15 * np.sin(BEAT * 1.4) + rng.normal(0, 6, COUNT)


def fibrillation(rng, mean_ms=700):
    return mean_ms * (0.58 + rng.gamma(4, 0.105, COUNT))


def premature(rng, at, pause):
    x = sinus(rng)
    x[at] *= rng.normal(0.63, 0.02, len(at))
    x[at + 1] *= pause
    return x


NOT_AF = {
    "sinus": sinus,
    "paced": lambda rng: np.full(COUNT, 857.1),
    "sinus arrhythmia": lambda rng: sinus(rng) * (1.2 + 0.14 * np.sin(BEAT * 1.4)),
    "bigeminy": lambda rng: premature(rng, BEAT[::2], 1.37),
    "trigeminy": lambda rng: premature(rng, BEAT[:-1:3], 1.37),
    "atrial ectopy": lambda rng: premature(rng, BEAT[::2][rng.random(COUNT // 2) < 0.4], 1.1),
    "2:1 and 4:1 flutter": lambda rng: rng.choice([440, 880], COUNT) + rng.normal(0, 6, COUNT),
}


def sensed(x, rng, tick_ms=1, missed=0.0, extra=0.0):
    times_ms = np.cumsum(x)
    false_ms = (times_ms - x * rng.uniform(0.35, 0.65, len(x)))[rng.random(len(x)) < extra]
    times_ms = np.sort(np.concatenate((times_ms[rng.random(len(x)) >= missed], false_ms)))
    return np.diff(times_ms // tick_ms * tick_ms).astype(np.int64)


recorders = pytest.mark.parametrize(
    "recorder",
    [{}, {"tick_ms": 4}, {"tick_ms": 8}, {"tick_ms": 10}, {"missed": 0.03}, {"extra": 0.03}],
    ids=str,
)


@recorders
@pytest.mark.parametrize("rhythm", NOT_AF)
def test_other_rhythms_are_not_af(rhythm, recorder):
    rng = np.random.default_rng(0)
    assert cosen.detect(sensed(NOT_AF[rhythm](rng), rng, **recorder), "monitor").mean() < 0.01


@recorders
@pytest.mark.parametrize("mean_ms", [400, 700, 1100])
def test_af_is_found_at_any_rate(mean_ms, recorder):
    rng = np.random.default_rng(0)
    x = sensed(fibrillation(rng, mean_ms), rng, **recorder)
    assert cosen.detect(x, "monitor")[x <= 3000].mean() > 0.98


def test_30_seconds_are_enough():
    rng = np.random.default_rng(0)

    def share_called_af(make):
        pieces = (x[np.cumsum(x) <= 30_000] for x in (sensed(make(rng), rng) for _ in range(60)))
        return np.mean([cosen.detect(x, "monitor").mean() > 0.5 for x in pieces])

    assert share_called_af(fibrillation) >= 0.95
    assert share_called_af(sinus) == share_called_af(NOT_AF["bigeminy"]) == 0


@pytest.mark.parametrize("seed", range(5))
def test_an_episode_is_placed_within_two_blocks(seed):
    rng = np.random.default_rng(seed)
    start, stop = 300 + 3 * seed, 400 + 5 * seed
    x = np.where((start <= BEAT) & (stop > BEAT), fibrillation(rng, 600), sinus(rng))
    edges = np.flatnonzero(np.diff(cosen.detect(x.astype(np.int64), "monitor"))) + 1
    assert edges.tolist() == pytest.approx([start, stop], abs=16)


def documented(page, title):
    """The cells after the first, in the row of a table that begins with `title`."""
    lines = (ROOT / page).read_text().replace("**", "").splitlines()
    row = next(line for line in lines if line.startswith(f"| {title}"))
    return [cell.strip() for cell in row.split("|")[2:-1]]


def percent(share, digits):
    return f"{100 * share:.{digits}f}"


@pytest.mark.parametrize(
    ("column", "name", "records"), [(0, "afdb", 25), (1, "mitdb", 48), (2, "nsrdb", 18)]
)
def test_the_test_sets_give_the_figures_in_the_docs(data, column, name, records):
    """Not for choosing between models: `scripts/train.py monitor --validate` is for that."""
    data(name)
    detector = af.built_in("monitor")
    recordings = (af.without_af(cosen.read(path)) for path in datasets.records(name))
    result = af_summary.summarise([af.score_record(each, detector) for each in recordings])
    assert len(result["records"]) == records
    se, sp, burden = result["sensitivity"], result["specificity"], result["burden"]
    card = partial(documented, "docs/evidence/monitor.md")

    cells = [cell.partition(" ")[0] for cell in card(f"{name}, all {records}")]
    headline = documented("README.md", "AF per beat")[0]
    assert cells[1] == percent(sp, 2)
    if name == "nsrdb":
        assert f"nsrdb specificity {percent(sp, 2)}%" in headline
    else:
        assert cells[0] == percent(se, 2)
        assert cells[2:4] == [percent(result["ppv"], 1), f"{result['roc_area']:.3f}"]
        assert f"{name} {percent(se, 1)} / {percent(sp, 1)}%" in headline

    errors = percent(burden["mean_absolute_error"], 2), percent(burden["largest_error"], 1)
    assert card("Burden error")[column] == ", ".join(errors)
    _, over_30_s, over_6_min = result["episodes"]
    for length, episodes in ("30 s", over_30_s), ("6 minutes", over_6_min):
        if marked := episodes["reference"]:
            found = round(marked * episodes["sensitivity"]["gross"])
            assert card(f"Episodes found, of {length}")[column] == f"{found} of {marked}"
    false = round(over_30_s["detected"] * (1 - over_30_s["ppv"]["gross"]))
    assert card("Detected episodes of 30 s")[column] == f"{false} of {over_30_s['detected']}"
    assert card("The same, of 6 minutes")[column] == str(result["false_long_episodes"])
