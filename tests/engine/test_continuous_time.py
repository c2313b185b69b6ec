"""`times=`: any unit, any reports, and a t that flows."""

import numpy as np
import pytest
from scipy import integrate, stats
from support import assert_follows, assert_mean, assert_same_mean, last_day

import siminfkit as sk

TRIALS = pytest.mark.parametrize("method", ["exact", "leap"])
METHODS = pytest.mark.parametrize("method", ["exact", "leap", "ode"])
# The rate of arrivals, and its integral from 0 to 2, which is 400 each time.
FORCINGS = {
    "smooth": "200*(1 + cos(2*pi*t))",
    "fast": "200*(1 + sin(80*pi*t))",
    "growing": "400*5*exp(5*t)/(exp(10) - 1)",
    "a narrow window": "t > 0.7301 && t < 0.7305 ? 1e6 : 0",
    "a narrow bump": "400/(0.002*sqrt(2*pi))*exp(-(t - 1.3)^2/(2*0.002^2))",
    "terms": "t % 0.5 < 0.125 ? 800 : 0",
}


def arrivals(rate, times=(0, 2), **more):
    return sk.mparse([f"@ -> {rate} -> X"], u0={"X": 0}, times=times, **more)


def final(model, name, method="exact", trials=2000):
    result = sk.run(model, trials=None if method == "ode" else trials, seed=1, method=method)
    return last_day(result.totals())[name].to_numpy()


@pytest.mark.parametrize("rate", FORCINGS.values(), ids=FORCINGS)
@METHODS
def test_forcing_is_followed_between_reports(rate, method):
    counts = final(arrivals(rate, unit="year"), "X", method, 500)
    if method == "ode":
        assert counts[0] == pytest.approx(400, rel=1e-6)
    else:
        assert_follows(counts, stats.poisson(400))


def test_a_switch_at_a_drawn_time_is_followed():
    model = arrivals("t > start ? 1e5 : 0", gdata={"start": sk.Draw("uniform", low=0.5, high=1.5)})
    result = sk.run(model, trials=20, seed=1, method="leap")
    due = 1e5 * (2 - result.draws()["start"].to_numpy())
    assert last_day(result.totals())["X"].to_numpy() == pytest.approx(due, rel=0.02)


@pytest.mark.parametrize("times", [np.linspace(-1.5, 3, 91), [-1.5, -1.4999, 0.123, 3]])
def test_the_ode_of_shares_in_years_is_scipys(times):
    model = sk.mparse(
        ["S -> 150*(1 + 0.3*cos(2*pi*t))*S*I -> I", "I -> 73*I -> R", "R -> R -> S"],
        u0={"S": 0.5, "I": 1e-7, "R": 0.5 - 1e-7},
        times=times,
        unit="years",
    )

    def slopes(t, y):
        cases = 150 * (1 + 0.3 * np.cos(2 * np.pi * t)) * y[0] * y[1]
        return [y[2] - cases, cases - 73 * y[1], 73 * y[1] - y[2]]

    right = integrate.solve_ivp(
        slopes, (-1.5, 3), [0.5, 1e-7, 0.5 - 1e-7], "DOP853", times, rtol=1e-12, atol=1e-22
    )
    table = sk.run(model, method="ode").totals()
    assert table["time"].tolist() == list(times)
    assert table[["S", "I", "R"]].to_numpy() == pytest.approx(right.y.T, rel=1e-4)


@TRIALS
def test_trials_refuse_fractions_and_name_the_mend(method):
    with pytest.raises(sk.ModelError, match="ode"):
        sk.run(sk.SIR({"S": 0.99, "I": 0.01, "R": 0}, times=[0, 1], beta=1, gamma=1), method=method)


@TRIALS
@pytest.mark.parametrize("scale", [1e-4, 1, 1e4])
def test_the_unit_makes_no_difference(method, scale):
    model = sk.mparse([f"X -> X/{scale} -> @"], u0={"X": 60}, times=scale * np.array([3, 3.2, 4.5]))
    table = sk.run(model, trials=2000, seed=1, method=method).totals()["X"].to_numpy().reshape(-1, 3)
    assert (table[:, 0] == 60).all()
    assert_mean(table[:, 1], 60 * np.exp(-0.2))
    assert_mean(table[:, 2], 60 * np.exp(-1.5))


def test_coupled_nodes_are_the_coupled_process():
    """The same two towns, written as one node, are simulated with no approximation."""
    apart = sk.mparse(
        ["S -> 3*S*mixed(I)/100 -> I", "I -> I -> R"],
        u0={"S": [95, 100], "I": [5, 0], "R": 0},
        times=[0, 2],
        coupling=[[0, 1], [1, 0]],
    )
    lines = ["S1 -> 3*S1*I2/100 -> I1", "S2 -> 3*S2*I1/100 -> I2", "I1 -> I1 -> R", "I2 -> I2 -> R"]
    together = sk.mparse(lines, u0={"S1": 95, "S2": 100, "I1": 5, "I2": 0, "R": 0}, times=[0, 2])
    assert_same_mean(final(apart, "R", trials=4000), final(together, "R", trials=4000))


@METHODS
def test_events_and_schedules_fall_between_reports(method):
    model = sk.mparse(
        ["X -> k*X -> @"],
        u0={"X": 0},
        times=[0, 1],
        gdata={"k": sk.Schedule({0: 5, 0.4: 0.5, 0.75: 2})},
        events=[{"event": "enter", "time": 0.3, "n": 1000, "select": "X"}],
    )
    counts, due = final(model, "X", method, 200), 1000 * np.exp(-5 * 0.1 - 0.5 * 0.35 - 2 * 0.25)
    assert_mean(counts, due, sd=1e-6 if method == "ode" else None)


def test_an_event_at_a_report_shows_in_it_despite_rounding():
    events = [{"event": "enter", "time": time, "n": 1, "select": "X"} for time in (0, 0.3, 0.7)]
    table = sk.run(arrivals("0", np.arange(9) * 0.1, events=events), trials=1).totals()
    assert table["X"].tolist() == [0, 1, 1, 2, 2, 2, 2, 3, 3]


def test_rules_run_at_each_whole_unit():
    model = arrivals("level", [0.5, 1, 1.5, 3.25], v0={"level": 0}, pts_fun="level <- level + t")
    table = sk.run(model, method="ode").totals()
    assert table["level"].tolist() == [0, 1, 1, 6]
    assert table["X"].to_numpy() == pytest.approx([0, 0, 0.5, 1 + 3 + 0.25 * 6])


@pytest.mark.parametrize(("clock", "due"), [({"times": [0, 10]}, 20 + 54), ({"tspan": [0, 9]}, 15 + 55)])
def test_a_schedule_can_interpolate(clock, due):
    ramp = sk.Schedule({0: 0, 4: 10, 10: 8}, interpolate=True)
    model = sk.mparse(["@ -> k -> X"], u0={"X": 0}, gdata={"k": ramp}, **clock)
    assert final(model, "X", "ode")[0] == pytest.approx(due)
    assert_follows(final(model, "X"), stats.poisson(due))


def test_recipes_count_in_the_models_unit():
    rate = sk.Schedule({0: 40, 1.25: 0})
    model = sk.SIR({"S": 1, "I": 0, "R": 0}, times=[0, 0.5, 3], unit="year", beta=0, gamma=0)
    table = sk.run(model.replace(recipes=[sk.Parachutes(rate=rate)]), trials=1000, seed=1).totals()
    assert_follows(table[table["time"] == 0.5]["I"], stats.poisson(20))
    assert_follows(last_day(table)["I"], stats.poisson(50))


def test_dates_follow_the_unit():
    model = arrivals("1", [0, 12, 36], unit="hour", start_date="2021-03-01")
    dates = sk.run(model, method="ode").totals()["date"].astype(str).tolist()
    assert dates == ["2021-03-01 00:00:00", "2021-03-01 12:00:00", "2021-03-02 12:00:00"]


@pytest.mark.parametrize(
    ("clock", "message"),
    [
        ({}, "either tspan="),
        ({"tspan": [1], "times": [0, 1]}, "either tspan="),
        ({"times": [0]}, "lists the start"),
        ({"times": [0, 2, 1]}, "must increase"),
        ({"times": [0, np.nan]}, "item 2"),
        ({"tspan": [0, 0.5]}, "use times="),
        ({"tspan": [0, 1], "unit": "year"}, "use times="),
        ({"times": [0, 1], "unit": "month", "start_date": "2021-01-01"}, "fixed length"),
    ],
)
def test_a_bad_clock_is_refused(clock, message):
    with pytest.raises(sk.ModelError, match=message):
        sk.mparse(["X -> X -> @"], u0={"X": 1}, **clock)


@pytest.mark.parametrize("rate", ["1 + cos(2*pi*t)", "1 + sin(pi*t)", "exp(-2*t)"])
def test_whole_days_warn_of_a_rate_that_they_distort(rate):
    with pytest.warns(sk.ModelWarning, match="times="):
        sk.run(sk.mparse([f"@ -> {rate} -> X"], u0={"X": 0}, tspan=range(20)), trials=1)


@pytest.mark.parametrize("rate", ["1 + cos(2*pi*t/365)", "t % 7 < 5 ? 1 : 0", "t > 10 ? 2 : 0"])
def test_whole_days_suit_slow_seasons_and_switches(rate, recwarn):
    sk.run(sk.mparse([f"@ -> {rate} -> X"], u0={"X": 0}, tspan=range(400)), trials=1)
    assert not recwarn


@pytest.mark.parametrize("clock", ["tspan", "times"])
def test_a_peak_between_reports_warns(clock):
    model = sk.SIR({"S": 990, "I": 10, "R": 0}, beta=0.6, gamma=0.2, **{clock: range(0, 100, 10)})
    with pytest.warns(sk.ModelWarning, match="too few to catch the peak"):
        sk.run(model, method="ode").outcomes("peak infected")
