import tracemalloc

import numpy as np
import pytest
from scipy import stats
from support import assert_mean, sir, small_county

import siminfkit as sk
from siminfkit import Outcome
from siminfkit.analysis._intervals import paired_chances_interval, paired_change
from siminfkit.analysis._sensitivity import partial_rank_correlations
from siminfkit.engine.compile import _program


def decay(k=0.1, **more):
    return sk.mparse(["S -> k*S -> R"], u0={"S": 100, "R": 0}, tspan=range(1, 6), gdata={"k": k, **more})


def test_pairing_narrows_the_interval_of_a_difference():
    county = small_county(first_cases=30)
    later = county.replace(super_spreaders=[{"date": 70, "people": 20}])
    paired = sk.compare({"now": county, "party": later}, "total infected", trials=60, seed=1).table.iloc[1]
    first, second = (
        sk.run(each, trials=60, seed=seed).outcomes("total infected").iloc[:, 1]
        for seed, each in enumerate([county, later])
    )
    unpaired = stats.ttest_ind(first, second).confidence_interval()
    assert paired["upper"] - paired["lower"] < (unpaired.high - unpaired.low) / 2
    assert paired["clear"]


def test_a_comparison_keeps_the_error_of_the_mean_apart_from_the_spread():
    comparison = sk.compare({"slow": decay(0.1), "fast": decay(0.12)}, Outcome.final("S"), trials=400, seed=1)
    slow, fast = (
        rows["final S"].to_numpy() for _, rows in comparison.per_trial.groupby("scenario", sort=False)
    )
    row = comparison.table.iloc[1]
    assert (row["lower"], row["upper"]) == pytest.approx(stats.ttest_rel(fast, slow).confidence_interval())
    assert (row["spread_lower"], row["spread_upper"]) == pytest.approx(
        np.quantile(fast - slow, [0.025, 0.975])
    )
    assert row["wins"] == pytest.approx((fast < slow).mean() + (fast == slow).mean() / 2)
    assert_mean(fast - slow, 100 * (np.exp(-0.6) - np.exp(-0.5)))
    assert not comparison.notes


def test_it_says_when_more_trials_are_needed():
    change = paired_change(np.zeros(20), np.array([1.0, -0.8] * 10))
    assert not change["clear"]
    assert paired_change(np.zeros(9999), np.resize([1.0, -0.8], int(change["trials_needed"])))["clear"]
    comparison = sk.compare({"a": decay(0.1), "b": decay(0.2)}, Outcome.final("S"), trials=1, seed=1)
    assert "More trials are needed" in repr(comparison)


def test_a_sweep_matches_separate_runs_and_compiles_nothing():
    county = small_county()
    expected = sk.run(county.replace(lift_delay=14, r_minor=1), seed=1).outcomes()["total infected"]
    compiled = _program._machine_code.cache_info().misses
    table = sk.sweep(county, {"lift_delay": [7, 14], "r_minor": [1, 1.2, 1.5]}, seed=1).table
    row = table.query("lift_delay == 14 and r_minor == 1 and outcome == 'total infected'")
    assert (row["mean"].item(), row["median"].item()) == (expected.mean(), expected.median())
    assert _program._machine_code.cache_info().misses == compiled


def test_a_sweep_keeps_no_trajectories():
    def peak_memory(points):
        tracemalloc.start()
        sk.sweep(
            sir(100, days=2000), {"beta": np.linspace(0, 1, points)}, Outcome.final("R"), trials=50, seed=1
        )
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_memory(2)
    assert peak_memory(30) < 1.5 * peak_memory(3)


def test_the_best_options_are_those_that_nothing_beats():
    outcomes = [Outcome.final("S").named("left"), Outcome.final("k + waste").named("cost")]
    found = sk.sweep(decay(waste=0), {"k": [0.1, 0.2], "waste": [0, 1]}, outcomes, method="ode")
    assert found.trade_off("left", "cost")["best"].tolist() == [True, False, True, False]


def test_partial_rank_correlation_matches_the_inverse_of_the_rank_correlations():
    inputs = np.random.default_rng(1).random((50, 3))
    output = inputs[:, 0] ** 3 - inputs[:, 1] + np.random.default_rng(2).normal(0, 0.3, 50)
    precision = np.linalg.inv(stats.spearmanr(inputs, output).statistic)
    assert partial_rank_correlations(inputs, output) == pytest.approx(
        -precision[3, :3] / np.sqrt(precision[3, 3] * np.diag(precision)[:3])
    )


def test_sensitivity_samples_a_latin_hypercube_and_ranks_what_matters():
    ranges = {"idle": (0, 1), "gamma": (0.1, 0.13), "beta": (0.15, 0.4)}
    found = sk.sensitivity(
        sir(gdata={"idle": 0}), ranges, "total infected", samples=100, seed=1, interval=0.99999
    )
    assert sorted(np.floor(100 * found.samples["idle"])) == list(range(100))
    beta, gamma, idle = found.table.itertuples()
    assert (beta.setting, gamma.setting) == ("beta", "gamma")
    assert gamma.upper < 0 < beta.lower
    assert idle.lower < 0 < idle.upper


def test_whole_settings_are_sampled_whole():
    found = sk.sensitivity(small_county(), {"lift_delay": (3, 6)}, "deaths", samples=20, trials=1, seed=1)
    assert found.samples["lift_delay"].value_counts().to_dict() == dict.fromkeys(range(3, 7), 5)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: sk.compare({"only": sir()}), "two or more"),
        (lambda: sk.sweep(sir(), {"bta": [1]}), "Did you mean 'beta'"),
        (lambda: sk.sweep(sir(), {"beta": 1}), "must be a list"),
        (lambda: sk.sweep(small_county(), {"traced_share": [0, 2]}), "from 0 to 1"),
        (lambda: sk.sensitivity(sir(), {"beta": (2, 1)}), r"\(low, high\)"),
        (lambda: sk.run(sir(), executor=4), "executor must be"),
    ],
)
def test_bad_questions(ask, message):
    with pytest.raises(sk.ModelError, match=message):
        ask()


def test_each_scenario_counts_its_own_infected():
    with_deaths = sir().replace(
        transitions=[*sir().transitions, "I -> 0.1*I -> D"],
        compartments=list("SIRD"),
        u0=sir().u0.assign(D=0),
        E=None,
    )
    comparison = sk.compare({"a": sir(), "b": with_deaths}, "total infected", method="ode")
    assert comparison.table["mean"][1] == pytest.approx(1000 - comparison.results["b"].totals()["S"].iloc[-1])
    campaign = {"event": "intTrans", "time": 1, "n": 900, "select": "S", "shift": "R"}
    comparison = sk.compare({"a": sir(), "b": sir(events=campaign)}, "total infected", method="ode")
    assert comparison.table["mean"][1] == pytest.approx(100 - comparison.results["b"].totals()["S"].iloc[-1])
    with pytest.raises(sk.ModelError, match="cannot be told for every scenario"):
        sk.compare({"a": with_deaths, "b": sir()}, "deaths", trials=2)


def test_a_few_trials_that_agree_prove_nothing_and_gaps_are_noted():
    def only_if_large(rows):
        return rows["time"][rows["I"] > 250].min()

    comparison = sk.compare({"a": sir(), "b": sir(beta=0.1)}, Outcome.exceeds("I", 200), trials=2, seed=1)
    assert not comparison.table["clear"][1]
    assert "left out" in repr(sk.sensitivity(sir(), {"beta": (0.1, 0.6)}, only_if_large, samples=20, seed=1))


def test_a_change_in_a_chance_has_tangos_interval():
    # Tango's own example, and its closed form when no pair differs.
    assert paired_chances_interval(0, 1, 44, 0.9)[0] == pytest.approx(-0.096, abs=5e-4)
    assert paired_change(np.zeros(30), np.zeros(30))["upper"] == pytest.approx(
        1.96**2 / (30 + 1.96**2), rel=1e-4
    )


@pytest.mark.parametrize(("up", "down"), [(0.007, 0), (0.05, 0.02), (0.3, 0.2), (0.95, 0)])
def test_that_interval_covers(up, down):
    covered = sum(
        stats.multinomial.pmf([gained, lost, 30 - gained - lost], 30, [up, down, 1 - up - down])
        for gained in range(31)
        for lost in range(31 - gained)
        if np.searchsorted(paired_chances_interval(gained, lost, 30, 0.95), up - down) == 1
    )
    assert covered > 0.93


def test_a_chance_that_a_sweep_never_saw_is_not_certain():
    table = sk.sweep(sir(), {"beta": [0.1]}, Outcome.exceeds("I", 900), trials=30, seed=1).table
    assert table["error"][0] == pytest.approx(stats.binomtest(0, 30).proportion_ci(method="wilson").high)


@pytest.mark.parametrize(
    ("beta", "lost"),
    [
        (sk.Schedule({0: 0.3, 20: 0.1}), "its schedule"),
        (sk.Draw("uniform", 0.2, 0.4), "its random draw"),
        ([0.3], "each node"),
    ],
)
def test_a_study_says_what_it_replaces(beta, lost):
    for study, values in ((sk.sweep, [0.3]), (sk.sensitivity, (0.1, 0.3))):
        with pytest.warns(sk.ModelWarning, match=lost):
            assert lost in study(sir(beta=beta), {"beta": values}, method="ode").notes[0]
    assert not sk.sweep(sir(beta=beta), {"gamma": [0.1]}, method="ode").notes


@pytest.mark.parametrize(
    ("study", "name", "options"), [(sk.sweep, "settings", {}), (sk.sensitivity, "ranges", {"samples": 8})]
)
def test_what_is_varied_may_be_called_parameters(study, name, options):
    varied = {"k": (0.1, 0.3)}
    options = options | {"outcomes": Outcome.final("R"), "trials": 3, "seed": 1}
    expected = study(decay(), varied, **options).table
    assert study(decay(), parameters=varied, **options).table.equals(expected)
    assert study(decay(), **{name: varied}, **options).table.equals(expected)
    with pytest.raises(sk.ModelError, match=f"{name} and parameters are two names for one thing"):
        study(decay(), varied, parameters=varied, **options)
    with pytest.raises(sk.ModelError, match=f"{name} is empty"):
        study(decay(), **options)
    with pytest.raises(sk.ModelError, match="parameters is empty"):
        study(decay(), parameters={}, **options)
