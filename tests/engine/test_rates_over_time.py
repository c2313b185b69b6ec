"""The solvers find for themselves when a rate switches or bends, and reports only read the run."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from support import assert_mean

import siminfkit as sk


def arrivals(rate, times, **more):
    return sk.mparse([f"@ -> {rate} -> X"], **{"u0": {"X": 0}, "times": times, **more})


def finals(model, method):
    table = sk.run(model, method=method, trials=1 if method == "ode" else 200, seed=1).totals()
    return table["X"][table["time"] == table["time"].max()].to_numpy()


def assert_total(model, method, expected):
    if method == "ode":
        assert finals(model, method)[0] == pytest.approx(expected, rel=1e-6)
    else:
        assert_mean(finals(model, method), expected, math.sqrt(expected))


@pytest.mark.parametrize("method", ["ode", "exact", "leap"])
@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("4000*(t % 100 < 0.01)", 400),
        ("3e4*(abs(t - 617.3) < 0.005)", 300),
        ("200*(floor(t) == 512)", 200),
        ("20*(sin(2*pi*t/250) > 0.9999)", 20 * 4 * 250 * math.acos(0.9999) / math.pi),
        ("5000*exp(-((t - 777)/0.02)^2)", 5000 * 0.02 * math.sqrt(math.pi)),
        ("1e4*max(0, 0.2 - abs(t - 333))", 1e4 * 0.2**2),
    ],
)
def test_no_window_is_too_short(rate, expected, method):
    assert_total(arrivals(rate, [0, 1000]), method, expected)


@pytest.mark.parametrize("method", ["ode", "exact"])
def test_a_window_that_is_drawn_in_each_node_opens_in_each(method):
    start = {"start": sk.Draw("uniform", 1, 900)}
    model = arrivals("1000*(t > start)*(t < start + 0.01)", [0, 1000], u0={"X": [0] * 30}, ldata=start)
    assert_total(model, method, 300)


def test_a_window_that_a_rule_sets_is_kept():
    rules = {"v0": {"until": 0}, "pts_fun": ["until <- t + 0.002"]}
    assert_total(arrivals("1000*(t < until)", [0, 50], **rules), "ode", 98)


def test_a_cycle_is_followed_though_its_rate_starts_at_nothing():
    model = arrivals("(1 + sin(2*pi*t))*(t > 3)*t", [0, 20])
    assert_total(model, "exact", quad(lambda t: (1 + math.sin(2 * math.pi * t)) * t, 3, 20, limit=200)[0])


def test_a_time_that_depends_on_the_counts_earns_a_warning():
    with pytest.warns(sk.ModelWarning, match="depends on the counts"):
        sk.run(arrivals("5*(t > 2 + X/100)", [0, 10]), method="ode")


@pytest.mark.parametrize("gap", [5, 73, 3650])
def test_a_trough_beyond_the_smallest_number_is_kept(gap):
    """I falls at 1 a day for 5 years, to 1e-793, and then rises as fast."""
    lines = ["I -> (t < 1825)*I -> @", "@ -> (t >= 1825)*I -> I"]
    model = sk.mparse(lines, u0={"I": 0.25}, times=range(0, 3651, gap))
    assert sk.run(model, method="ode").totals()["I"].iloc[-1] == pytest.approx(0.25, rel=1e-3)


def test_an_epidemic_comes_back_when_scipy_says():
    lines = ["@ -> mu -> S", "S -> 2*S*I -> I", "I -> I/6 -> @", "S -> mu*S -> @"]
    model = sk.mparse(lines, u0={"S": 0.999, "I": 0.001}, gdata={"mu": 5e-5}, times=[0, 2000, 4500])

    def slopes(_, state):
        susceptible, log_infected = state
        return [5e-5 * (1 - susceptible) - 2 * susceptible * math.exp(log_infected), 2 * susceptible - 1 / 6]

    right = solve_ivp(slopes, (0, 4500), [0.999, math.log(0.001)], "Radau", rtol=1e-10, atol=1e-12).y[:, -1]
    assert sk.run(model, method="ode").totals()["S"].iloc[-1] == pytest.approx(right[0], rel=1e-4)


def test_the_last_bit_of_a_season_does_not_decide_a_leap():
    measles = sk.gallery("measles")
    nudged = measles.replace(transitions=[x.replace("cos(", "(1 + 2^-52)*cos(") for x in measles.transitions])
    assert nudged != measles
    first, second = (sk.run(each, method="leap", trials=40, seed=1).totals() for each in (measles, nudged))
    assert first.equals(second)


@pytest.mark.parametrize(("unit", "days"), [("hour", 1 / 24), ("week", 7), ("year", 365.25)])
def test_a_gathering_keeps_its_date_and_its_spread_in_any_unit(unit, days):
    party = sk.MassEntry(date="2024-02-10", people=500, shares={"X": 1}, nodes=40, spread=2)
    clock = {"unit": unit, "start_date": "2024-01-01"}
    model = arrivals("0", [0, 100 / days], u0={"X": [0] * 40}, recipes=[party], **clock)
    times = sk.run(model, trials=1, seed=1).events()["time"]
    assert set(np.round(times * days, 6)) == {38, 39, 40, 41, 42}


def test_dates_may_have_a_time_of_day():
    rate = sk.Schedule({"2024-01-01 06:00": 0, "2024-01-01 18:30": 2})
    model = arrivals("r", ["2024-01-01 06:00", "2024-01-02 06:00"], unit="hour", gdata={"r": rate})
    assert_total(model, "ode", 23)


def test_cases_that_change_node_in_the_deepest_troughs_earn_a_warning():
    move = {"event": "extTrans", "time": 59, "node": 1, "dest": 2, "proportion": 0.5, "select": "I"}
    lines = ["@ -> 20*(t > turn)*I -> I", "I -> 10*I -> @"]
    model = sk.mparse(
        lines, u0={"I": [10, 0]}, gdata={"turn": 20}, times=[0, 40], events=[move | {"time": 19}]
    )
    assert sk.run(model, method="ode").totals()["I"].iloc[-1] == pytest.approx(10, rel=1e-4)
    with pytest.warns(sk.ModelWarning, match="below 1e-200"):
        sk.run(model.replace(turn=60, times=[0, 100], events=[move]), method="ode")


@pytest.mark.parametrize("expression", ["recent(new(I), 7)", "delayed(I, 5)", "delayed(new(I), 5)"])
def test_looking_back_between_sparse_reports_earns_a_warning(expression):
    model = sk.SIR({"S": 990, "I": 10, "R": 0}, times=range(61), beta=0.5, gamma=0.2)
    sk.run(model, method="ode").summary(expression)
    with pytest.warns(sk.ModelWarning, match="too far apart"):
        sk.run(model.replace(times=[0, 15, 30, 45, 60]), method="ode").summary(expression)
