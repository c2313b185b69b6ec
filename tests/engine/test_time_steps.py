"""Discrete time, against exact distributions and loops written by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import siminfkit as sk

# Of each statistical check here. A correct engine fails one of them for about one seed in 100,000.
LEAST_P_VALUE = 1e-7


def run(model, method="exact", trials=None):
    return sk.run(model, method=method, trials=trials, seed=1, progress=False)


def ends(model, method="exact", trials=None):
    return run(model, method, trials).totals().groupby("trial").last()


def sir(**changes):
    model = sk.SIR({"S": 990, "I": 10, "R": 0}, times=range(31), beta=0.6, gamma=0.2, time_step=1)
    return model.replace(**changes)


def assert_drawn_from(sample, distribution):
    """By chi-square, in up to twenty bins of about equal chance."""
    edges = np.unique(distribution.ppf(np.linspace(0.02, 0.98, 19)))
    chances = np.diff([0, *distribution.cdf(edges), 1])
    found = np.bincount(np.searchsorted(edges, sample), minlength=len(chances))
    assert not found[chances == 0].any()
    assert stats.chisquare(found[chances > 0], chances[chances > 0] * len(sample)).pvalue > LEAST_P_VALUE


@pytest.mark.parametrize(
    ("people", "pace"),
    [
        (1, 0.7),
        (3, 2.5),
        (40, 0.01),
        (40, 0.34),
        (40, 0.36),
        (21, 0.69),
        (21, 0.7),
        (200, 3),
        (900, 0.02),
        (900, 4),
        (10**9, 1e-8),
        (10**9, 0.3),
    ],
)
def test_leavers_are_binomial_and_exits_share_them(people, pace):
    lines = ["X -> 0.5*k*X -> A", "X -> 0.2*k*X -> B", "X -> 0.3*k*X -> C"]
    u0 = {"X": people, "A": 0, "B": 0, "C": 0}
    found = ends(
        sk.mparse(lines, u0=u0, gdata={"k": 2 * pace}, times=[0, 0.5], time_step=0.5), trials=100_000
    )
    assert (found[list(u0)].sum(axis=1) == people).all()
    for name, share in {"A": 0.5, "B": 0.2, "C": 0.3}.items():
        assert_drawn_from(found[name], stats.binom(people, -share * np.expm1(-pace)))
    assert_drawn_from(people - found["X"], stats.binom(people, -np.expm1(-pace)))


@pytest.mark.parametrize("rate", [0.8, 700])
def test_arrivals_are_poisson_and_nobody_moves_twice(rate):
    lines = [f"@ -> {rate} -> X", "X -> 100*X -> Y"]
    found = ends(sk.mparse(lines, u0={"X": 0, "Y": 0}, times=[0, 2], time_step=2), trials=50_000)
    assert_drawn_from(found["X"], stats.poisson(2 * rate))
    assert not found["Y"].any()


def test_reed_frost_in_a_household_of_three():
    lines = ["S + I -> -log(0.8)*S*I -> 2*I", "I -> 50*I -> R"]
    model = sk.mparse(lines, u0={"S": 2, "I": 1, "R": 0}, times=[0, 3], time_step=1)
    found = np.bincount(ends(model, trials=50_000)["S"])
    chances = np.array([0.2**2 + 2 * 0.2**2 * 0.8, 2 * 0.2 * 0.8**2, 0.8**2])
    assert stats.chisquare(found, 50_000 * chances).pvalue > LEAST_P_VALUE


def test_exact_and_leap_give_the_same_trials():
    pd.testing.assert_frame_equal(run(sir(), "exact", 5).totals(), run(sir(), "leap", 5).totals())


@pytest.mark.parametrize("clock", [{"times": [0, 30]}, {"tspan": range(1, 31)}])
@pytest.mark.parametrize("steps", [30, 90])
def test_the_ode_is_the_difference_equation(clock, steps):
    step = 30 / steps
    S, I = 990, 10
    for _ in range(steps):
        cases = S * -np.expm1(-0.6 * I / 1000 * step)
        S, I = S - cases, I * np.exp(-0.2 * step) + cases
    found = ends(sir(time_step=step, **clock), "ode")
    assert found[["S", "I"]].iloc[0].tolist() == pytest.approx([S, I], rel=1e-11)


def test_r0_is_the_cases_that_one_case_causes_in_the_difference_equation():
    """The first generation goes through its course, and those whom it infects are only counted."""
    rest = ["E -> 0.5*E -> I", "I -> 0.3*I -> R", "@ -> 2*I -> W", "W -> 0.9*W -> @", "@ -> 0.1*1e12 -> S"]
    rest += [f"{name} -> 0.1*{name} -> @" for name in "SEIR"]
    force = "(0.7*I + 0.05*W)*S/1e12"
    susceptible = 0.1 * 1e12 * 2 / -np.expm1(-0.1 * 2)  # where births and deaths balance, in steps of 2
    u0 = {"S": susceptible, "E": 1, "I": 0, "R": 0, "W": 0}
    clock = {"times": [0, 400], "time_step": 2}
    counted = sk.mparse([f"S -> {force} -> C", *rest], u0=u0 | {"C": 0}, **clock)
    direct = sk.mparse(["S -> 0.7*I*S/1e12 -> C", *rest], u0=u0 | {"C": 0}, **clock)
    assert sk.r0(sk.mparse(["S -> 0.7*I*S/1e12 -> E", *rest], u0=u0, **clock)) == pytest.approx(
        ends(direct, "ode")["C"].iloc[0], rel=1e-6
    )
    # Through the water a generation takes two turns, but the threshold is the same.
    scale = ends(counted, "ode")["C"].iloc[0]
    assert sk.r0(sk.mparse([f"S -> {force}/{scale} -> E", *rest], u0=u0, **clock)) == pytest.approx(
        1, rel=1e-6
    )


def test_r0_of_coupled_nodes_goes_by_each_nodes_own_stay():
    coupling = np.array([[0.7, 0.3], [0.2, 0.8]])
    gamma = np.array([0.2, 1.5])
    model = sk.mparse(
        ["S -> 0.6*S*mixed(I/1000) -> I", "I -> gamma*I -> R"],
        u0={"S": [999, 1000], "I": [1, 0], "R": [0, 0]},
        ldata={"gamma": gamma},
        coupling=coupling,
        times=range(9),
        time_step=1,
    )
    assert sk.r0(model) == pytest.approx(np.linalg.eigvals(0.6 * coupling / -np.expm1(-gamma)).max())


@pytest.mark.parametrize(
    ("window", "days"),
    [
        ("t % 1 < 5/7", 250),
        ("t % 1 <= 5/7", 300),
        ("t % 1 == 0", 50),
        ("t > 3/7", 346),
        ("floor(7*t) % 2", 175),
    ],
)
@pytest.mark.parametrize("first", [0, 2020])
def test_a_window_opens_on_its_own_step_whatever_the_rounding(window, days, first):
    lines = [f"@ -> 7*({window.replace('t > ', f't > {first} + ')}) -> X"]
    model = sk.mparse(lines, u0={"X": 0}, times=[first, first + 50], unit="week", time_step=1 / 7)
    assert ends(model, "ode")["X"].iloc[0] == pytest.approx(days)


def test_a_schedule_waits_for_the_next_step():
    between, after = (sir(beta=sk.Schedule({0: 0.6, day: 0.1})) for day in (9.3, 10))
    pd.testing.assert_frame_equal(run(between, trials=3).totals(), run(after, trials=3).totals())


def test_the_difference_equation_comes_back_from_any_trough():
    lines = ["I -> 10*(t < 100)*I -> @", "@ -> 9*(t >= 100)*I -> I"]
    model = sk.mparse(lines, u0={"I": 1}, times=[0, 534], time_step=1)
    assert ends(model, "ode")["I"].iloc[0] == pytest.approx(np.exp(-1000 + 434 * np.log(10)), rel=1e-9)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"times": [0, 1, 2.5]}, "times, item 3, falls on day 2.5, between the steps at 2 and 3"),
        ({"events": [{"event": "exit", "time": 3.5, "n": 1, "select": "S"}]}, "row 1.* day 3.5, between"),
        ({"recipes": [sk.MassExit(date=2.5, people=1)]}, "MassExit.*its date falls on day 2.5"),
        ({"time_step": 2, "times": [0, 8], "v0": {"x": 0}, "pts_fun": "x <- I"}, "rules run each day"),
        ({"tspan": range(1, 9), "time_step": 0.3}, "does not divide a day"),
        ({"tspan": [1, 3], "time_step": 2}, "does not divide a day"),
        ({"transitions": ["2*I -> I*I -> R"]}, "line 1.*takes 2 people"),
        ({"transitions": ["I -> I -> R", "S + I -> S*I -> R"]}, "line 2.*takes 2 people"),
        ({"time_step": 0}, "above 0"),
        ({"time_step": "1/0"}, "must be a number"),
        ({"time_step": 1e-9}, "Too many steps"),
    ],
)
def test_what_does_not_fit_the_steps_is_refused_by_name(changes, words):
    with pytest.raises(sk.ModelError, match=words):
        sir(**changes)


def test_pauses_and_data_must_fall_on_steps():
    with pytest.raises(sk.ModelError, match=r"until falls on day 4\.5"):
        sk.pause(sir(), 4.5)
    with pytest.raises(sk.ModelError, match=r"has a row that falls on day 4\.5"):
        sk.particle_filter(sir(), sk.Reports({"time": [2, 4.5], "cases": [20, 40]}, "I"))


def test_a_counter_with_a_line_of_its_own_earns_a_warning():
    with pytest.warns(sk.ModelWarning, match=r"line 2.*more than move by transitions, line 1.*'\+ C'"):
        sk.mparse(
            ["I -> 0.2*I -> R", "@ -> 0.2*I -> C"], u0={"I": 9, "R": 0, "C": 0}, times=[0, 1], time_step=1
        )


def test_a_parameter_called_time_step_keeps_its_meaning():
    model = sk.mparse(["X -> time_step*X -> @"], u0={"X": 9}, gdata={"time_step": 1}, times=[0, 1])
    changed = model.replace(time_step=2)
    assert (changed.gdata, changed.time_step) == ({"time_step": 2}, None)


@pytest.mark.parametrize(
    ("step", "text"), [(1 / 7, "1/7"), (0.1, "0.1"), (1 / 365.25, "1/365.25"), (np.pi / 9, "0.349")]
)
def test_a_file_keeps_the_very_same_step(step, text, tmp_path):
    model = sir(times=[0, 3 * step], time_step=step)
    sk.save(model, tmp_path / "model.yaml")
    assert f"time_step: {text}" in (tmp_path / "model.yaml").read_text()
    assert sk.load(tmp_path / "model.yaml") == model


def test_least_squares_finds_the_rates_of_a_difference_equation():
    data = run(sir(), "ode").totals()[["time", "I"]]
    fit = sk.fit(sir(beta=1, gamma=0.5), data, {"beta": (0.1, 2), "gamma": (0.05, 1)}, progress=False)
    assert fit.scenario.gdata == pytest.approx({"beta": 0.6, "gamma": 0.2}, rel=1e-4)


def test_the_filter_has_the_likelihood_of_the_forward_algorithm():
    seen = [7, 4, 4, 1]
    lines = ["I -> 0.3*I -> R"]
    model = sk.mparse(lines, u0={"I": 20, "R": 0}, times=range(5), time_step=0.5)
    states = np.arange(21)
    staying = stats.binom.pmf(states[None], states[:, None], np.exp(-0.3))
    chances = (states == 20).astype(float)
    for count in seen:
        chances = chances @ staying * stats.binom.pmf(count, states, 0.5)

    data = sk.Reports({"time": [1, 2, 3, 4], "cases": seen}, "I", share=0.5, noise="binomial")
    filtered = sk.particle_filter(model, data, particles=20_000, seed=1, progress=False)
    # The weights vary by less than their mean at each of four rows, so the error's sd is under 0.015.
    assert filtered.log_likelihood == pytest.approx(np.log(chances.sum()), abs=0.07)
