"""`Outcome.area` on each clock, against closed forms and SciPy."""

import warnings

import numpy as np
import pytest
from support import assert_mean, still

import siminfkit as sk

TOO_FEW = "too few to give the area"


def area(model, expression, method="ode", trials=1):
    result = sk.run(model, method=method, trials=trials, seed=1)
    return result.outcomes(sk.Outcome.area(expression)).iloc[:, 1].to_numpy()


def going_home(day, n=100):
    return {"event": "intTrans", "time": day, "node": 1, "n": n, "select": "S", "shift": "Q"}


def coming_back(day):
    return going_home(day) | {"select": "Q", "shift": "S"}


def quarantine(**more):
    return sk.mparse(["Q -> Q/20 -> S"], u0={"S": 500, "Q": 0}, **more)


@pytest.mark.parametrize("clock", [{"tspan": range(1, 61)}, {"times": np.geomspace(1, 61, 40) - 1}])
def test_decay(clock):
    model = quarantine(**clock).replace(Q=100)
    due = 2000 * (1 - np.exp(-3))
    assert area(model, "Q") == pytest.approx(due, rel=2e-3)
    assert_mean(area(model, "Q", "exact", 500), due)


def test_it_is_in_the_models_unit():
    model = sk.mparse(["Q -> 10*Q -> @"], u0={"Q": 100}, times=np.linspace(0, 2, 400), unit="year")
    assert area(model, "Q") == pytest.approx(10, rel=1e-3)


def test_what_only_events_change_is_exact():
    model = still({"S": 500, "Q": 0}, days=30, events=[going_home(10), coming_back(14), going_home(28, 7)])
    assert area(model, "Q", "exact") == 4 * 100 + 2 * 7
    assert area(model.replace(tspan=[1, 10, 14, 28, 30]), "Q", "exact") == 4 * 100 + 2 * 7
    assert area(model.replace(times=[0, 10, 14, 28, 30]), "S") == 30 * 500 - 4 * 100 - 2 * 7


def test_a_variable_holds_from_the_rule_that_sets_it():
    model = still({"S": 5}, days=10, v0={"shut": 0}, pts_fun=["shut <- t >= 7"])
    assert area(model, "shut*S") == 3 * 5


@pytest.mark.parametrize("clock", [{"tspan": range(1, 21)}, {"times": range(21)}])
def test_a_jump_at_a_report_is_not_spread_over_the_gap_before(clock):
    model = quarantine(events=[going_home(15)], **clock)
    assert area(model, "Q") == pytest.approx(2000 * (1 - np.exp(-5 / 20)), rel=1e-3)


def test_an_event_at_the_start_counts_from_the_start():
    model = quarantine(events=[going_home(0)], times=range(21))
    assert area(model, "Q") == pytest.approx(2000 * (1 - np.exp(-1)), rel=3e-3)


@pytest.mark.parametrize("events", [[going_home(15.1)], [going_home(15.1), coming_back(15.5) | {"n": 90}]])
def test_a_jump_between_reports_earns_a_warning(events):
    with pytest.warns(sk.ModelWarning, match=TOO_FEW):
        area(quarantine(events=events, times=range(21)), "Q")


@pytest.mark.parametrize("beta", [0.15, 0.3, 0.6, 1.5])
def test_sparse_reports_are_right_or_say_so(beta):
    """Each who recovers was ill for ten days, so the area is ten times R."""
    rng = np.random.default_rng(1)
    grids = [np.linspace(0, 200, count) for count in (2, 3, 5, 8, 11, 15, 21, 29, 41, 101, 201)]
    grids += [np.unique([0, 200, *rng.uniform(0, 200, count)]) for count in range(4, 120, 4)]
    for times in grids:
        result = sk.run(sk.SIR({"S": 990, "I": 10, "R": 0}, times=times, beta=beta, gamma=0.1), method="ode")
        with warnings.catch_warnings(record=True, action="always") as heard:
            found = result.outcomes(sk.Outcome.area("I")).iloc[0, 1]
        assert heard or found == pytest.approx(10 * result.totals()["R"].iloc[-1], rel=0.02), times
        assert not (heard and len(times) == 201)


def test_what_is_new_has_no_area():
    with pytest.raises(sk.ModelError, match="has no area"):
        area(quarantine(times=range(9)), "new(S)")


def test_in_a_sweep_and_in_strata():
    model = sk.SIR({"S": 990, "I": 10, "R": 0}, times=range(201), beta=0.3, gamma=0.1)
    swept = sk.sweep(model, {"beta": [0, 0.3]}, sk.Outcome.area("I"), method="ode").table
    assert swept["mean"].tolist() == pytest.approx([100, 9412], rel=1e-3)
    assert area(sk.stratify(model, "age", ["young", "old"]), "I") == pytest.approx(9412, rel=1e-3)


@pytest.mark.parametrize("clock", [{"tspan": range(1, 61)}, {"times": range(61)}])
@pytest.mark.parametrize(("step", "error"), [(1, 1e-12), (1 / 4, 1e-3)])
def test_in_steps_a_count_holds_for_its_whole_step(clock, step, error):
    model = quarantine(time_step=step, **clock).replace(Q=100)
    counts = 100 * np.exp(-np.arange(0, 60, step) / 20)
    assert area(model, "Q") == pytest.approx(step * counts.sum(), rel=error)
