"""Every entry in the language's table of functions, wherever it can be used. A page is in tests/browser."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from function_cases import (
    ANYWHERE,
    DAYS,
    IN_RATES,
    IN_RULES,
    ONLY_IN_RESULTS,
    ONLY_IN_RULES,
    X_OF_TIME,
    every_function,
    x_at,
)
from scipy.integrate import quad
from support import assert_mean

import siminfkit as sk
from siminfkit.language._functions import FUNCTIONS

METHODS = pytest.mark.parametrize("method", ["exact", "leap", "ode"])
X = 0.4


def means(result, expression):
    return result.summary(expression)["mean"].tolist()


def test_every_entry_has_a_use_here():
    assert {*IN_RULES, *ONLY_IN_RESULTS} == set(FUNCTIONS)


def test_the_manual_lists_every_entry():
    page = (Path(__file__).parents[2] / "docs" / "language.md").read_text(encoding="utf-8")
    rows = "\n".join(line for line in page.splitlines() if line.startswith("|"))
    listed = re.findall(r"\w+", " ".join(re.findall(r"`(.*?)`", rows)))
    assert not set(FUNCTIONS) - set(listed)


@METHODS
def test_rules_and_summaries_give_the_right_values_after_saving_and_loading(method, tmp_path):
    sk.save(every_function(), tmp_path / "model.yaml")
    result = sk.run(sk.load(tmp_path / "model.yaml"), method=method, trials=1, seed=1)
    for name, use in IN_RULES.items():
        expected = pytest.approx([use.value(x_at(day)) for day in DAYS], rel=1e-9)
        assert means(result, f"of_{name}") == expected, name
        if name in ANYWHERE:
            assert means(result, use.text) == expected, name
    to_even = [round(day / 2 - 3) for day in DAYS]
    assert means(result, "halves") == means(result, "round(t/2 - 3)") == to_even


@pytest.mark.parametrize("name", ONLY_IN_RESULTS)
def test_summaries_look_back(name):
    use = ONLY_IN_RESULTS[name]
    found = means(sk.run(every_function(), method="ode"), use.text)
    assert found[3:] == pytest.approx([use.value(day) for day in DAYS[3:]])


def assert_arrivals(rates, expected, method, end):
    """Each rate, by its name, brings so many people in continuous time."""
    lines = [f"@ -> {rate} -> by_{name}" for name, rate in rates.items()]
    model = sk.mparse([*lines, X_OF_TIME], u0={f"by_{name}": 0 for name in rates}, times=[0, end])
    table = sk.run(model, method=method, trials=1 if method == "ode" else 100, seed=1).totals()
    for name, total in expected.items():
        counts = table.loc[table["time"] == end, f"by_{name}"]
        if method == "ode":
            assert counts.item() == pytest.approx(total, rel=1e-6), name
        else:
            assert_mean(counts, total, math.sqrt(total))


@METHODS
def test_a_rate_follows_each_in_continuous_time(method):
    rates = {name: f"20*(3 + {use.text})" for name, use in IN_RATES.items()}
    expected = {}
    for name, use in IN_RATES.items():
        area, _ = quad(lambda t, use=use: use.value(x_at(t)), 0, 10, limit=500, epsabs=1e-9)
        expected[name] = 20 * (3 * 10 + area)
    assert_arrivals(rates, expected, method, end=10)


@METHODS
def test_no_pole_or_step_is_stepped_over(method):
    rates = {"pole": "1e4*(tan(pi*t/100) > 1e4)", "step": "2e4*round(max(0, 1 - 100*abs(t - 617.3)))"}
    before_each_pole = 100 / math.pi * math.atan(1e-4)
    assert_arrivals(rates, {"pole": 1e4 * 10 * before_each_pole, "step": 200}, method, end=1000)


def outbreak(force, *lines, **more):
    transitions = [f"S -> S*({force}) -> I", "I -> I -> R", "N <- S + I + R", *lines]
    return sk.mparse(transitions, u0={"S": 999, "I": 1, "R": 0}, tspan=DAYS, **more)


@pytest.mark.parametrize("name", IN_RATES)
def test_r0_knows_the_value_and_the_slope_of_each(name):
    use = IN_RATES[name]
    assert sk.r0(outbreak(f"(3 + {use.text})*I/N", f"x <- {X}")) == pytest.approx(3 + use.value(X))

    slope = (use.value(X + 1e-6) - use.value(X - 1e-6)) / 2e-6
    before = re.sub(r"\bx\b", str(X), use.text)
    model = outbreak(f"3*I/N + ({use.text} - {before})", f"x <- {X} + I/N")
    assert sk.r0(model, ["I"]) == pytest.approx(3 + slope, rel=1e-6)


@pytest.mark.parametrize("name", ONLY_IN_RULES)
def test_r0_follows_each_through_a_rule(name):
    rule = f"seen <- {ONLY_IN_RULES[name].text}"
    model = outbreak("seen", "x <- 3*I/N", "still <- 5", v0={"seen": 0}, pts_fun=[rule])
    if name == "rise":
        with pytest.raises(sk.ModelError, match=r"infection passes through rise\(\)"):
            sk.r0(model)
    else:
        assert sk.r0(model) == pytest.approx(3)


@pytest.mark.parametrize(("step", "expected"), [("2.5 + I/N", 3), ("3.5 - I/N", 3), ("2.5", 2), ("3.5", 4)])
def test_r0_takes_the_side_of_a_half_that_the_first_cases_are_on(step, expected):
    assert sk.r0(outbreak(f"round({step})*I/N"), ["I"]) == pytest.approx(expected)


def test_a_force_that_saturates_is_seen_as_infection():
    assert sk.r0(outbreak("tanh(2*I/N)")) == pytest.approx(2)


@METHODS
def test_a_users_own_names_come_first(method, tmp_path):
    def model(sick, rate):
        lines = [f"S -> round({rate})*tan(0.4)*S*{sick}/N -> {sick}", f"{sick} -> {sick}/{rate} -> R"]
        u0 = {"S": 200, sick: 5, "R": 0}
        return sk.mparse([*lines, f"N <- S + {sick} + R"], u0=u0, gdata={rate: 2.2}, tspan=DAYS)

    sk.save(model("tan", "round"), tmp_path / "model.yaml")
    own = sk.load(tmp_path / "model.yaml")
    plain = model("I", "days")
    found = means(sk.run(own, method=method, trials=2, seed=1), "round(tan*round)")
    assert found == means(sk.run(plain, method=method, trials=2, seed=1), "round(I*days)")
    assert sk.r0(own) == pytest.approx(2 * np.tan(0.4) * 2.2)
    assert sk.r0(sk.stratify(own, "age", ["young", "old"])) == pytest.approx(sk.r0(own))
