"""The ODE and the leap solver, against theory and against the exact solver."""

import numpy as np
import pytest
from scipy import integrate, linalg, sparse, stats
from support import assert_follows, assert_mean, assert_same_mean, last_day, sir, small_county

import siminfkit as sk

COUPLING = np.array([[0.8, 0.2, 0.0], [0.1, 0.6, 0.3], [0.0, 0.0, 1.0]])


def solve(slopes, start, days):
    return integrate.solve_ivp(slopes, (0, days[-1]), start, "DOP853", days, rtol=1e-12, atol=1e-14).y


def seir(people, infected, days=300):
    u0 = {"S": people - infected, "E": 0, "I": infected, "R": 0}
    return sk.SEIR(u0=u0, tspan=range(1, days + 1), beta=0.5, epsilon=0.25, gamma=0.2)


def towns(scale=1, coupling=COUPLING):
    lines = ["S -> 0.5*S*mixed(I/N) -> I", "I -> 0.2*I -> R", "N <- S + I + R"]
    u0 = {"S": np.array([900, 2000, 500]) * scale, "I": np.array([0, 0, 10]) * scale, "R": 0}
    return sk.mparse(lines, u0=u0, tspan=range(1, 61), coupling=coupling)


def test_the_ode_is_accurate_to_a_millionth():
    def slopes(_, state):
        s, e, i, _ = state
        return [-0.5 * s * i / 1e7, 0.5 * s * i / 1e7 - 0.25 * e, 0.25 * e - 0.2 * i, 0.2 * i]

    totals = sk.run(seir(10**7, 1), method="ode").totals()
    expected = solve(slopes, [1e7 - 1, 0, 1, 0], np.arange(1, 301))
    np.testing.assert_allclose(totals[list("SEIR")].to_numpy().T, expected, rtol=1e-6)


def test_the_ode_copes_with_very_fast_and_very_slow_rates_together():
    lines = ["A -> 3000*A -> B", "B -> 1000*B -> A", "B -> 0.01*B -> @"]
    totals = sk.run(sk.mparse(lines, u0={"A": 1000, "B": 0}, tspan=[1, 20]), method="ode").totals()
    expected = linalg.expm(20 * np.array([[-3000, 1000], [3000, -1000.01]])) @ [1000, 0]
    assert totals[["A", "B"]].iloc[-1].tolist() == pytest.approx(expected, rel=1e-6)


def test_a_steady_drain_stops_at_empty_and_then_takes_what_comes_in():
    with pytest.warns(sk.ModelWarning):
        model = sk.mparse(["S -> 100 -> V", "V -> 0.01*V -> S"], u0={"S": 250, "V": 0}, tspan=range(1, 31))
    totals = sk.run(model, method="ode").totals()
    assert totals["V"].iloc[1] == pytest.approx(10_000 * (1 - np.exp(-0.02)), rel=1e-6)
    assert totals["V"].iloc[2:].to_numpy() == pytest.approx(250, rel=1e-6)
    assert (totals["S"] >= 0).all()


def test_the_ode_has_one_answer_whatever_the_seed():
    first, second = (sk.run(small_county(), method="ode", seed=seed) for seed in (1, 2))
    assert first.trials == 1
    assert first.totals().equals(second.totals())
    assert first.draws()["betaRandomizer"].item() == 1
    assert first.totals(start=True)["I"].iloc[0] == 98


@pytest.mark.parametrize("coupling", [COUPLING, sparse.csr_array(COUPLING)], ids=["dense", "sparse"])
def test_the_ode_mixes_at_every_step(coupling):
    people = np.array([900, 2000, 510])

    def slopes(_, state):
        infections = 0.5 * state[:3] * (COUPLING @ (state[3:] / people))
        return [*-infections, *(infections - 0.2 * state[3:])]

    rows = sk.run(towns(coupling=coupling), method="ode").trajectory()
    expected = solve(slopes, [900, 2000, 500, 0, 0, 10], np.arange(1, 61))
    np.testing.assert_allclose(rows["I"].to_numpy().reshape(60, 3).T, expected[3:], rtol=1e-6, atol=1e-9)


def test_the_exact_solver_keeps_a_nodes_own_term_live_and_the_others_for_a_day():
    # In node 1, A decays as it is read. Node 2 reads node 1 as it stood at dawn.
    lines = ["A -> A -> @", "@ -> mixed(A) -> B"]
    model = sk.mparse(lines, u0={"A": [20, 0], "B": 0}, tspan=[1], coupling=[[1, 0], [0.5, 0]])
    with pytest.warns(sk.ModelWarning, match="only once a day"):
        rows = sk.run(model, trials=5000, seed=1).trajectory()
    assert_mean(rows.query("node == 1")["B"], 20 * (1 - np.exp(-1)))
    assert_follows(rows.query("node == 2")["B"], stats.poisson(10))


@pytest.mark.parametrize("method", ["exact", "leap", "ode"])
def test_mixing_in_rules_without_a_matrix_and_with_an_empty_node(method):
    rules = {"v0": {"seen": [0, 0]}, "pts_fun": ["seen <- mixed(I/(S + I))"]}
    model = sk.mparse([], ["S", "I"], u0={"S": [3, 1], "I": 1}, tspan=[1], **rules)
    assert sk.run(model, trials=1, method=method).trajectory()["seen"].tolist() == [0.25, 0.5]
    assert (
        sk.run(towns().replace(u0={"S": [9, 0, 9], "I": [0, 0, 1], "R": 0}), trials=1, method=method)
        .totals()["R"]
        .max()
        <= 10 + 1e-6
    )


def test_the_leap_mixes_at_every_step():
    leap, ode = (
        sk.run(towns(10_000), trials=20, seed=1, method=each).trajectory() for each in ("leap", "ode")
    )
    means = leap.groupby(["time", "node"])["I"].mean().to_numpy().reshape(60, 3)
    expected = ode["I"].to_numpy().reshape(60, 3)
    assert (np.abs(means - expected).max(axis=0) < 0.01 * expected.max(axis=0)).all()


def test_leap_peak_and_final_size_are_within_one_percent_of_exact():
    # The trials' spread is about 0.3% of each mean, so 1% is over ten standard errors.
    def means(method, trials):
        by_trial = sk.run(seir(10**6, 100), trials=trials, seed=1, method=method).totals().groupby("trial")
        return [by_trial["I"].max().mean(), by_trial["R"].max().mean()]

    assert means("leap", 200) == pytest.approx(means("exact", 20), rel=0.01)


def test_the_leap_keeps_early_extinction():
    final = last_day(sk.run(sir(10**8, 1, 300, beta=0.2), trials=4000, seed=1, method="leap").totals())
    assert_mean(final["R"] < 1000, 0.5)


def test_the_leap_has_about_the_right_spread():
    # Its variance is first order in the step: 5% too large or small, which is 2.5% in the sd.
    model = sk.mparse(["@ -> 100000 -> X", "X -> 0.5*X -> @"], u0={"X": 0}, tspan=[1, 30])
    final = last_day(sk.run(model, trials=5000, seed=1, method="leap").totals())["X"]
    assert_mean(final, 200_000)
    assert final.std() == pytest.approx(np.sqrt(200_000), rel=0.025 + 4.4 / np.sqrt(2 * 5000))


def test_the_leap_agrees_with_exact_on_a_county_with_policy_and_events():
    county = sk.County(nodes=3, days=150)
    exact, leap = (
        last_day(sk.run(county, trials=400, seed=n, method=m).totals())
        for n, m in enumerate(["exact", "leap"])
    )
    assert_same_mean(exact["cumI"], leap["cumI"])
    assert_same_mean(exact["phi"], leap["phi"])


@pytest.mark.parametrize("admission", ["0.5*I*(H < 1000)", "0.5*I*(1 - H/1000)"])
def test_the_leap_stops_at_a_capacity(admission):
    model = sk.mparse(
        [f"I -> {admission} -> H", "H -> 0.1*H -> R"], u0={"I": 10**5, "H": 0, "R": 0}, tspan=[1, 10]
    )
    exact, leap = (
        last_day(sk.run(model, trials=100, seed=n, method=m).totals())
        for n, m in enumerate(["exact", "leap"])
    )
    assert leap["H"].max() <= 1000
    assert_same_mean(exact["R"], leap["R"])


def test_the_ode_follows_pairs_below_one_person():
    model = sk.mparse(["2*A -> 0.1*A*A -> B"], u0={"A": 10, "B": 0}, tspan=[1, 20])
    assert sk.run(model, method="ode").totals()["A"].iloc[-1] == pytest.approx(10 / 41, rel=1e-6)


def test_the_ode_imports_the_expected_number():
    model = sir(infected=0, beta=0, gamma=0, days=10, recipes=[sk.Parachutes(rate=0.04, people=100)])
    assert sk.run(model, method="ode").totals()["I"].to_numpy() == pytest.approx(4 * np.arange(1, 11))


BUSY = ["@ -> 1e7/25550 -> S", "S -> S/25550 -> @"]


@pytest.mark.parametrize(
    ("lines", "chance"),
    [
        (["S -> 0.3*S*I/1e7 -> E", "E -> 0.2*E -> I", "I -> 0.1*I -> R"], 1 / 3),
        (["S -> 3*S*I/1e7 -> E", "E -> 4*E -> I", "I -> 2*I -> R"], 2 / 3),
    ],
)
def test_the_leap_keeps_small_compartments_exact_beside_busy_ones(lines, chance):
    model = sk.mparse([*lines, *BUSY], u0={"S": 10**7, "E": 1, "I": 0, "R": 0}, tspan=[1, 80])
    last = last_day(sk.run(model, trials=10_000, seed=1, method="leap").totals())
    assert_mean((last["E"] + last["I"] == 0) & (last["R"] < 1000), chance)


def test_what_a_small_compartment_drives_in_bulk_follows_its_own_path():
    # One case sheds for an exponential time, so what it sheds in all is geometric.
    lines = ["I -> I -> @", "@ -> 500*I -> B", *BUSY]
    model = sk.mparse(lines, u0={"S": 10**7, "I": 1, "B": 0}, tspan=[1, 25])
    assert_follows(
        last_day(sk.run(model, trials=5000, seed=1, method="leap").totals())["B"], stats.nbinom(1, 1 / 501)
    )


def even_towns(beta, home, days=30):
    lines = [f"S -> {beta}*S*mixed(I/N) -> I", f"I -> {beta / 3}*I -> R", "N <- S + I + R"]
    coupling = home * np.eye(10) + (1 - home) / 10
    return sk.mparse(lines, u0={"S": [9990] * 10, "I": 10, "R": 0}, tspan=range(1, days), coupling=coupling)


def test_exact_trials_say_how_much_the_daily_refresh_of_mixed_changes():
    with pytest.warns(sk.ModelWarning, match="Use method='leap'") as heard:
        exact = sk.run(even_towns(1.5, 0), trials=5, seed=1)
    leap = sk.run(even_towns(1.5, 0), trials=5, seed=1, method="leap")
    assert "changes the" in str(heard[0].message)
    assert exact.outcomes()["day of peak"].mean() > leap.outcomes()["day of peak"].mean() + 1
    with pytest.warns(sk.ModelWarning, match="only once a day"):
        assert sk.sweep(even_towns(1.5, 0), {"tspan": [[1, 20]]}, trials=2).notes


@pytest.mark.parametrize(("beta", "home"), [(0.3, 0.8), (1.5, 0.99), (0.06, 0)])
def test_and_are_quiet_and_right_where_it_does_not(beta, home):
    towns = even_towns(beta, home, int(40 / beta))
    exact, ode = (
        sk.run(towns, trials=20, seed=1, method=each).outcomes().mean() for each in ("exact", "ode")
    )
    assert exact["peak infected"] == pytest.approx(ode["peak infected"], rel=0.03)
