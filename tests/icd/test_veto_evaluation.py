"""The veto's protocols, and its targets on the real recordings."""

import json
from functools import partial

import cosen
import numpy as np
import pytest
from cosen.cli.evaluate import veto as command
from cosen.evaluation import veto
from cosen.evaluation.veto import protocols as veto_protocols
from cosen.evaluation.veto import stress as veto_stress
from cosen.evaluation.veto.protocols import Case, Protocol, Source, fast_af_episodes, final_run
from icd_bench import af, sinus, steady


def test_an_af_episode_needs_18_of_24_all_in_af_after_the_80th():
    x = np.concatenate([steady(400, 100), steady(410, 60), steady(400, 18), steady(410, 30)])
    in_af = np.ones(len(x), np.bool_)
    assert [(e[0], e[-1]) for e in fast_af_episodes(x, in_af, 400)] == [(80, 105), (177, 183)]
    in_af[155] = False
    assert fast_af_episodes(x, in_af, 400)[1][0] == 179
    assert fast_af_episodes(x, in_af, 330) == []


@pytest.mark.parametrize(("sinus_beats", "episodes"), [(31, 1), (32, 2)])
def test_instants_up_to_32_apart_are_one_episode(sinus_beats, episodes):
    in_af = np.ones(300, np.bool_)
    in_af[150 : 150 + sinus_beats - 23] = False
    assert len(fast_af_episodes(steady(350, 300), in_af, 400)) == episodes


@pytest.mark.parametrize(("beats", "kept"), [(5, 9), (18, 18), (60, 40)])
def test_the_final_run(beats, kept):
    assert len(final_run(np.concatenate([sinus(), steady(300, beats)]))) == kept


def test_af_counts_if_always_vetoed_and_vt_if_ever():
    x = np.array([1, 1, 0, 0])
    cases = [Case(Source("a", "a", 0, x, x), x, [np.arange(2), np.arange(1, 3), np.arange(2, 4)])]
    assert Protocol("", "", cases, is_af=True).outcomes(np.asarray).tolist() == [True, False, False]
    assert Protocol("", "", cases).outcomes(np.asarray).tolist() == [True, True, False]


def test_the_targets_for_vt_outrank_the_goal_for_af():
    def choose(withheld, spared):
        keys = ("withheld", "spared_ltafdb", "going_on", "arising_in_af")
        rows = zip((98, 100, 102), withheld, spared, strict=True)
        return veto.choose_onset_percent(
            {p: dict(zip(keys, (w, s, 0, 0), strict=True)) for p, w, s in rows}
        )

    assert choose([0, 0, 0], [0.95, 0.88, 0.85]) == 100
    assert choose([0.01, 0, 0], [0.95, 0.8, 0.7]) == 100
    assert choose([0.03, 0.02, 0.01], [0.99, 0.98, 0.97]) == 102


def test_a_constructed_trial_takes_its_af_from_its_own_fold():
    holters = [
        Source("", str(fold), fold, af(600 + 300 * fold, 900), np.ones(900, np.bool_))
        for fold in range(2)
    ]
    stretches, rng = veto_protocols.AfStretches(holters, 550, 1000), np.random.default_rng(0)
    assert all(
        stretches.draw(rng, 0).mean() < 700 < stretches.draw(rng, 1).mean() for _ in range(9)
    )
    with pytest.raises(cosen.SetupError, match="no AF at 100-200 ms"):
        veto_protocols.AfStretches(holters, 100, 200)


def test_missing_sets_are_named(tmp_path, monkeypatch):
    monkeypatch.setenv("COSEN_DATA", str(tmp_path))
    with pytest.raises(cosen.SetupError, match="cosen data mvtdb"):
        command.results()


@pytest.fixture(scope="module")
def results(data):
    for name in ("mvtdb", "ltafdb"):
        data(name)
    return json.loads(json.dumps(command.results(), allow_nan=False))


def shares(rows, column):
    return {
        k: row["shares"][column]["hits"] / row["shares"][column]["trials"]
        for k, row in rows.items()
    }


def test_the_context_rule_meets_its_targets(results):
    context = shares(results["protocols"], "context")
    assert context["withheld"] == context["going_on"] == 0
    assert context["arising_in_af"] <= 0.01
    assert context["spared_ltafdb"] >= 0.88


def test_the_veto_holds_in_no_sudden_death(data):
    data("sddb")
    deaths = veto_protocols.sudden_deaths()
    assert len(deaths.cases) >= 10
    assert not deaths.outcomes(cosen.icd.withhold).any()
    assert deaths.outcomes(partial(cosen.icd.withhold, rule="paper")).any()


def test_it_is_as_safe_on_held_out_subjects(results):
    held_out = shares(results["cross_validation"]["rows"], "context")
    assert held_out["withheld"] == held_out["going_on"] == 0
    assert held_out["arising_in_af"] <= 0.01


def test_the_bare_paper_rule_fails_as_known(results):
    paper = shares(results["protocols"], "paper_bare")
    assert paper["withheld"] == pytest.approx(0.12, abs=0.02)
    assert paper["spared"] == pytest.approx(0.26, abs=0.02)


def test_the_tables_hold_every_row(results):
    text = command.describe(results)
    rows = [row for key in ("protocols", "device", "roc") for row in results[key].values()]
    assert len(rows) >= 12
    assert all(row["title"] in text for row in rows)


def test_the_context_rule_is_the_safest_under_stress(results):
    episodes, holters = veto_protocols.load_episodes(), veto_protocols.load_holters("ltafdb")
    for protocol in veto_stress.stress(episodes[::3], holters):
        context, *others = (
            protocol.outcomes(partial(cosen.icd.withhold, rule=rule)).mean()
            for rule in ("context", "paper", "stability")
        )
        assert context <= min(others), protocol.key
        assert context <= 0.1 or protocol.key == "no_history", protocol.key
