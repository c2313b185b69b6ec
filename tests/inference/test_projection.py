"""Projections from a fit or a filter, against what can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import siminfkit as sk
from siminfkit.results import ensemble_of

pytestmark = pytest.mark.filterwarnings("ignore::siminfkit.ModelWarning")

WEEKS = {"day": [7, 14, 21], "cases": [40, 130, 290]}
SIR = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 61), beta=0.3, gamma=0.1)
MASKS = {"masks": {"beta": "0.7*beta"}}


def arrivals(rate, days=9):
    return sk.mparse(["@ -> rate -> X"], u0={"X": 0}, gdata={"rate": rate}, tspan=range(1, days + 1))


def values(result, expression):
    """By trial and report."""
    ensemble = ensemble_of(result)
    return pd.DataFrame(ensemble.evaluator(by_group=False)(expression)[..., 0], columns=ensemble.days)


def test_the_reports_are_used_once():
    data = sk.Reports({"day": [1, 2], "n": [5, 7]}, "new(X)", share=0.5, noise="binomial")
    found = sk.fit(arrivals(10), data, {"rate": (5, 40)}, method="exact", seed=1)
    result = found.project({}, sk.Outcome.final("X"), ahead=7, trials=3000).results["no change"]
    rates = result.draws()["rate"]
    assert (rates.mean(), rates.std()) == pytest.approx(
        tuple(found.samples["rate"].agg(["mean", "std"])), rel=0.01
    )
    # Given its rate, a trial has the 12 who were reported, and a Poisson number who were not.
    counts = values(result, "X")
    missed = (counts[2] - 12 - rates.to_numpy()) / np.sqrt(rates.to_numpy())
    assert counts[2].min() >= 12
    assert (missed.mean(), missed.std()) == (pytest.approx(0, abs=0.15), pytest.approx(1, abs=0.1))
    later = (counts[9] - counts[2] - 7 * rates.to_numpy()) / np.sqrt(7 * rates.to_numpy())
    assert (later.mean(), later.std()) == (pytest.approx(0, abs=0.08), pytest.approx(1, abs=0.06))


def test_future_reports_have_the_share_and_the_noise_at_the_datas_pace():
    model = arrivals(100, 14).replace(tspan=[7, 14], start_date="2021-01-01")
    data = sk.Reports({"day": [7, 14], "n": [340, 360]}, "new(X)", share=0.5, noise="binomial")
    filtered = sk.particle_filter(model, data, trials=4000, seed=1)
    table = filtered.project({"half": {"rate": "rate/2"}}, sk.Outcome.final("X"), ahead=17).reports()
    assert list(table) == ["scenario", "expression", "time", "date", "quantile", "value"]
    assert table["time"].unique().tolist() == [21, 28]
    for name, mean in (("no change", 350), ("half", 175)):
        rows = table[(table["scenario"] == name) & (table["time"] == 28)]
        assert rows["value"].to_numpy() == pytest.approx(stats.poisson(mean).ppf(rows["quantile"]), abs=5)


def test_a_fitted_share_goes_into_the_reports_trial_by_trial():
    data = sk.Reports(
        {"day": range(1, 5), "n": [300, 310, 290, 305]}, "new(X)", share="seen", noise="poisson"
    )
    found = sk.fit(arrivals(1000), data, {"seen": (0.1, 0.9)}, seed=1)
    table = found.project({}, sk.Outcome.final("X"), ahead=1).reports().set_index("quantile")["value"]
    assert table[0.5] == pytest.approx(301, abs=6)
    doubled = found.project({"testing": {"seen": "2*seen"}}, sk.Outcome.final("X"), ahead=1)
    result = doubled.results["testing"]
    assert values(result, "seen")[5].to_numpy() == pytest.approx(2 * result.draws()["seen"].to_numpy())
    medians = doubled.reports().query("quantile == 0.5")["value"]
    assert medians.tolist() == pytest.approx([301, 602], rel=0.02)
    with pytest.raises(sk.ModelError, match="Did you mean 'seen'"):
        found.project({"testing": {"sen": 1}})


BY_NODE = sk.mparse(
    ["S -> beta*S*I/(S + I + R) -> I", "I -> gamma*I -> R"],
    u0={"S": [495, 495], "I": [5, 5], "R": [0, 0]},
    ldata={"beta": 0.3},
    gdata={"gamma": 0.1},
    tspan=range(1, 41),
)
RAMP = sk.Schedule({1: 0.35, 30: 0.2}, interpolate=True)
DRAWN = sk.Draw("beta", 30, 70)


@pytest.mark.parametrize(
    "beta",
    [0.3, DRAWN, RAMP, (0.25, 0.35), sk.Schedule({1: DRAWN, 25: RAMP, 35: sk.Draw("uniform", 0.1, 0.2)})],
)
def test_a_relative_change_is_what_a_factor_in_the_rate_would_do(beta):
    lines = ["S -> factor*beta*S*I/(S + I + R) -> I", "I -> gamma*I -> R"]
    model = BY_NODE.replace(transitions=lines, gdata={"gamma": 0.1, "factor": 1}).replace(beta=beta)
    paused = sk.pause(model, 20, trials=10, seed=1)
    by_hand = paused.resume({"factor": 0.5}).result
    assert paused.resume({"beta": "beta/2"}).result.totals().equals(by_hand.totals())
    twice = paused.resume({"beta": "beta/2"}, until=30).resume({"beta": "2*beta"}).result
    by_hand = paused.resume({"factor": 0.5}, until=30).resume({"factor": 1}).result
    assert twice.totals().equals(by_hand.totals())


def test_a_drawn_parameter_shows_its_change_and_keeps_it_in_a_file(tmp_path):
    result = (
        sk.pause(SIR.replace(beta=DRAWN), 20, trials=5, seed=1).resume({"beta": "min(beta, 3*gamma)"}).result
    )
    sk.save(result, tmp_path / "r.npz")
    drawn = result.draws()["beta"].to_numpy()
    for each in (result, sk.load(tmp_path / "r.npz")):
        beta = values(each, "beta")
        assert beta[20].to_numpy() == pytest.approx(drawn)
        assert beta[21].to_numpy() == pytest.approx(np.minimum(drawn, 0.3))
    assert "each trial's own way" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("0.7*betta", "betta"),
        ("beta*I", "'I' is no parameter"),
        ("beta*t", "'t' is no parameter"),
        ("beta^2", "follows a ramp"),
        ("sqrt(-gamma)", "not a number"),
        ("total(beta)", "no place in a change"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(text, complaint):
    with pytest.raises(sk.ModelError, match=complaint):
        sk.pause(SIR.replace(beta=RAMP), 20, trials=2, seed=1).resume({"beta": text})


def test_a_setting_that_takes_no_schedule_keeps_its_past():
    county = sk.County(population=5000, days=60, parameters={"mine": 2})
    result = sk.pause(county, 30, trials=2, seed=1).resume({"mine": "mine + 1"}).result
    assert values(result, "mine").loc[0, [30, 31]].tolist() == [2, 3]


def test_a_countys_settings_change_by_an_expression():
    paused = sk.pause(sk.County(population=5000, days=60, traced_share=0.2), 30, trials=2, seed=1)
    relative = paused.resume({"traced_share": "2*traced_share"}).result
    assert relative.scenario == paused.resume({"traced_share": 0.4}).result.scenario


FORMULA = sk.mparse(
    SIR.transitions, u0={"S": 990, "I": "first", "R": 0}, gdata={**SIR.gdata, "first": 10}, tspan=range(1, 61)
)
PLAIN = pd.DataFrame({"day": [5, 10, 15, 20], "I": [25, 70, 150, 260]})


@pytest.mark.parametrize(
    ("model", "data", "ranges", "method"),
    [
        (SIR, sk.Reports(WEEKS, "new(I)"), {"beta": (0.1, 1), "I": (1, 30)}, None),
        (SIR, sk.Reports(WEEKS, "new(I)"), {"beta": (0.1, 1)}, "ode"),
        (SIR, PLAIN, {"beta": (0.1, 1)}, None),
        (BY_NODE, sk.Reports(WEEKS, "new(I)"), {"beta": (0.1, 1)}, None),
        (FORMULA, sk.Reports(WEEKS, "new(I)"), {"beta": (0.1, 1), "first": (1, 30)}, None),
    ],
)
def test_a_fits_trials_keep_their_own_values_through_a_change_and_a_file(
    model, data, ranges, method, tmp_path
):
    options = {**MASKS, "same": {"beta": "1*beta"}, "fixed": {"beta": 0.05}}
    projection = sk.fit(model, data, ranges, seed=1).project(options, ahead=10, trials=12, method=method)
    results = projection.results
    assert results["same"].totals().to_numpy() == pytest.approx(
        results["no change"].totals().to_numpy(), rel=1e-5
    )
    fitted = results["no change"].draws()["beta"].to_numpy()
    assert len(set(fitted)) == 12
    sk.save(results["masks"], tmp_path / "masks.npz")
    for result, later in (
        (results["no change"], fitted),
        (sk.load(tmp_path / "masks.npz"), 0.7 * fitted),
        (results["fixed"], 0.05),
    ):
        beta = values(result, "beta")
        assert beta[20].to_numpy() == pytest.approx(fitted)
        assert beta[22].to_numpy() == pytest.approx(later)
    recovered = results["masks"].summary("new(R)")["mean"].sum()
    assert recovered == pytest.approx(results["masks"].summary("R")["mean"].iloc[-1], rel=1e-5)
    assert projection.table.query("scenario == 'masks' and outcome == 'total infected'")["upper"].item() < 0
    assert projection.reports()["time"].min() in (25, 28)


def test_a_county_is_projected_from_its_fit():
    county = sk.County(variant="isolation", population=3000, days=40, first_cases=20)
    data = sk.Reports({"day": [7, 14, 21], "n": [15, 20, 25]}, "newI")
    found = sk.fit(county, data, {"r0": (1, 4)}, seed=1)
    results = found.project({"masks": {"r0": "r0/2"}}, ahead=7, trials=4).results
    fitted = results["masks"].draws()["r0"].to_numpy()
    r0 = values(results["masks"], "r0")
    assert (r0[21].to_numpy(), r0[22].to_numpy()) == (pytest.approx(fitted), pytest.approx(fitted / 2))
    assert (
        results["masks"].trajectory(trials=1)["S"].sum()
        == results["masks"].totals().query("trial == 1")["S"].sum()
    )


def test_shares_of_people_go_on_as_an_ode():
    model = SIR.replace(u0={"S": 0.99, "I": 0.01, "R": 0})
    projection = sk.fit(model, PLAIN.assign(I=PLAIN["I"] / 1000), {"beta": (0.1, 1)}, seed=1).project(
        MASKS, ahead=10
    )
    assert "goes on as an ODE" in " ".join(projection.notes)
    row = projection.table.query("scenario == 'masks'").iloc[0]
    assert row["lower"] < row["difference"] < row["upper"]
    band = projection.results["no change"].summary("I").iloc[-1]
    assert band["lower"] < band["upper"]


def test_intervals_of_a_difference_hold_under_other_seeds():
    """Few particles are left to say what the rate is, and the difference is in proportion to it."""
    model = arrivals(sk.Draw("gamma", 2, 50))
    data = sk.Reports({"day": [1, 2], "n": [50, 54]}, "new(X)", noise="poisson")
    rows = []
    for seed in range(100):
        filtered = sk.particle_filter(model, data, particles=100, trials=600, seed=seed)
        rows.append(filtered.project({"stop": {"rate": 0}}, sk.Outcome.final("X"), ahead=7).table.iloc[1])
    table = pd.DataFrame(rows)
    common = table["difference"].mean()
    # Of 100 intervals that each hold with a chance of 0.95, fewer than 84 hold for one seed in 100,000.
    assert ((table["lower"] < common) & (common < table["upper"])).sum() >= 84
    # With five degrees of freedom, an interval is about 4.9 standard errors wide.
    assert (table["upper"] - table["lower"]).mean() == pytest.approx(
        4.9 * table["difference"].std(), rel=0.35
    )


def test_reports_that_are_held_back_are_drawn_but_do_not_steer_a_fit_or_its_projection():
    projections = []
    for later in ([280, 120], [3, -2]):
        data = sk.Reports({"day": [7, 14, 21, 28, 35], "cases": [*WEEKS["cases"], *later]}, "new(I)")
        found = sk.fit(SIR, data, {"beta": (0.1, 1)}, until=21, seed=1)
        projections.append(found.project({}, ahead=14, trials=20))
    assert projections[0].reports().equals(projections[1].reports())
    figure = sk.plot(projections[0])
    assert [item.label.value for item in figure.legend.items] == ["no change", "observed", "held back"]
    points = figure.select_one({"name": "points"}).data_source.data
    is_held_back = np.array(points["colour"]) != points["colour"][0]
    assert np.array(points["y"])[is_held_back].tolist() == [280, 120]
    medians = projections[0].reports().query("quantile == 0.5")["value"]
    assert figure.select_one({"name": "lines"}).data_source.data["y"][0].tolist() == medians.tolist()


def test_an_ode_whose_trials_cannot_follow_the_reports_goes_on_as_an_ode():
    data = sk.Reports({"day": [7, 14, 21], "n": [700, 1100, 300]}, "new(X)", noise="normal", size=1)
    projection = sk.fit(arrivals(100, 30), data, {"rate": (50, 150)}, seed=1).project(
        {}, sk.Outcome.final("X"), trials=20
    )
    assert projection.results["no change"].method == "ode"
    assert "Its trials cannot follow the reports" in " ".join(projection.notes)


@pytest.mark.parametrize(
    ("option", "due"),
    [
        ({"lag": 0}, 11 * 500),
        ({"lag": 7}, 4 * 500),
        ({"seen": sk.Schedule({0: 0.5, 25: 1})}, 3 * 500 + 4 * 1000),
    ],
)
def test_an_option_that_changes_reporting_loses_nobody_and_counts_nobody_twice(option, due):
    gdata = {"rate": 1000, "lag": 4, "seen": 0.5}
    model = sk.mparse(["@ -> rate -> X"], u0={"X": 0}, gdata=gdata, tspan=range(1, 43))
    table = {"day": [7, 14, 21], "n": [1500, 3500, 3500]}
    data = sk.Reports(table, "new(X)", share="seen", delay="lag", noise="poisson")
    filtered = sk.particle_filter(model, data, particles=200, seed=1)
    reports = filtered.project({"other": option}, sk.Outcome.final("X"), ahead=7).reports()
    (median,) = reports.query("scenario == 'other' and quantile == 0.5")["value"]
    assert median == pytest.approx(due, rel=0.02)  # its standard error is under 0.3%


def test_monthly_reports_go_on_by_the_calendars_months():
    model = sk.mparse(["@ -> 1000 -> X"], u0={"X": 0}, tspan=range(200), start_date="2024-01-01")
    table = {"month": ["2024-01", "2024-02", "2024-03"], "n": [31_000, 29_000, 31_000]}
    filtered = sk.particle_filter(model, sk.Reports(table, "new(X)", noise="poisson"), seed=1, method="leap")
    medians = filtered.project({}, sk.Outcome.final("X"), ahead=92).reports().query("quantile == 0.5")
    assert medians["date"].astype(str).tolist() == ["2024-04-30", "2024-05-31", "2024-06-30"]
    assert medians["value"].tolist() == pytest.approx([30_000, 31_000, 30_000], rel=0.005)
