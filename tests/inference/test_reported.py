"""Reports in fits and plots, and R from reports alone."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import sir, small_county

import siminfkit as sk
from siminfkit.analysis import Study
from siminfkit.inference._read_observed import read_observed
from siminfkit.inference._target import Target
from siminfkit.lessons import benton

TOWN = sir(50_000, 50, days=112, start_date="2020-12-31")
CASES = -np.diff(sk.run(TOWN, method="ode").totals(start=True)["S"])


def weekly(daily):
    sums = daily[:112].reshape(16, 7).sum(axis=1)
    return pd.DataFrame({"date": pd.date_range("2021-01-07", periods=16, freq="7D"), "n": sums})


def line_of(figure):
    return figure.select_one({"name": "lines"}).data_source.data["y"][0]


@pytest.mark.parametrize(
    ("delay", "chances"),
    [
        (0, [1]),
        (2.25, [0, 0, 0.75, 0.25]),
        ([0.2, 0.8], [0.2, 0.8]),
        (stats.poisson(4), stats.poisson(4).pmf(range(30))),
    ],
)
def test_a_plot_shows_what_would_be_reported(delay, chances):
    table = weekly(0.3 * np.convolve(CASES, chances))
    figure = sk.plot(
        sk.run(TOWN, method="ode"), data=sk.Reports(table[3:9], "new(I)", share=0.3, delay=delay)
    )
    assert line_of(figure) == pytest.approx(table["n"].to_numpy(), rel=2e-3)
    assert figure.title.text == "new(I) a week, as reported"


def test_a_share_and_a_delay_are_fitted_though_the_model_has_neither():
    data = sk.Reports(
        weekly(0.3 * np.convolve(CASES, [0, 0, 0.5, 0.5])).round({"n": 0}),
        "new(I)",
        share="seen",
        delay="lag",
    )
    fit = sk.fit(TOWN.replace(beta=0.5), data, {"beta": (0.1, 1), "seen": (0.05, 1), "lag": (0, 10)}, seed=1)
    assert fit.table["estimate"].tolist() == pytest.approx([0.3, 0.3, 2.5], rel=0.03)
    assert len(fit.predictive) == 16


def test_running_totals_of_a_stock_are_its_rises():
    recovered = sk.run(TOWN, method="ode").totals()[["date", "R"]][::7]
    figure = sk.plot(sk.run(TOWN, method="ode"), data=sk.Reports(recovered[3:], "R", cumulative=True))
    assert line_of(figure) == pytest.approx(np.diff(recovered["R"]), rel=1e-5)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (weekly(CASES).rename(columns={"n": "new(I)"}), "every week"),
        (sk.Reports(weekly(CASES).assign(n=lambda x: x["n"].cumsum()), "new(I)"), "cumulative=True"),
        (sk.Reports(weekly(CASES), "new(I)", period=14), "overlap"),
        (sk.Reports(weekly(CASES).drop([2, 5, 9]), "new(I)"), "3 gaps"),
    ],
)
def test_a_likely_misreading_warns(data, message):
    with pytest.warns(sk.ModelWarning, match=message):
        sk.plot(sk.run(TOWN, trials=1), "new(I)", data=data)


@pytest.mark.parametrize("options", [{}, {"method": "leap", "samples": 30, "simulations": 2000}])
def test_a_fit_says_when_it_misses_two_waves(options):
    waves = pd.DataFrame({"day": range(1, 101), "I": np.round(200 * np.sin(np.arange(100) / 16) ** 2)})
    with pytest.warns(sk.ModelWarning, match="misses the data"):
        sk.fit(sir(), waves, {"beta": (0.05, 1)}, seed=1, **options)


def test_a_countys_ode_fit_warns():
    with pytest.warns(sk.ModelWarning, match="far from its trials"):
        sk.fit(
            small_county(nodes=4),
            sk.Reports(benton(), "reported"),
            {"report_share": (0.05, 1)},
            samples=20,
            seed=1,
        )


@pytest.mark.parametrize("variant", ["monitoring", "isolation"])
def test_a_countys_trials_in_one_run_are_those_of_a_county_each(variant):
    r0 = "r0" if variant == "isolation" else "r0_early"
    names = [
        r0,
        "traced_share",
        "lift_delay",
        "start_phi",
        "import_rate",
        "within_rate",
        "first_cases",
        "drift",
    ]
    points = np.array([[2.5, 0.1, 3, 2, 0.4, 0.2, 20, 0.02], [3.5, 0.3, 9, 1, 0.1, 0.6, 45, 0.1]])
    county = small_county(variant=variant, groups=[{"name": "a", "within_rate": 1}, {"name": "b"}])
    data = pd.DataFrame(
        {"day": [5], **dict.fromkeys(["cumI", "Reff", "RTee", "phi", "S", "E", "I", "R", "H"], 1)}
    )
    target = Target(Study(county, 1, "exact", None, None), read_observed(data, county), names)
    for trial, (point, path) in enumerate(
        zip(points, target.paths(points, 1, lambda _: None), strict=True), 1
    ):
        totals = sk.run(county.replace(**target.settings(point)), trials=2, seed=1).totals(start=True)
        assert path == pytest.approx(totals.query(f"trial == {trial}")[list(data)[1:]].to_numpy().T.ravel())


def test_a_countys_reported_cases_are_a_delayed_share():
    county = small_county(report_share=0.4, report_delay=sk.Schedule({0: 6, 40: 2}))
    cases, reported = (
        sk.run(county, seed=1).summary(name)["mean"].to_numpy() for name in ("newI", "reported")
    )
    assert reported[:40] == pytest.approx([0] * 6 + [*0.4 * cases[:34]])
    assert reported.sum() == pytest.approx(0.4 * cases[:-2].sum())


def test_the_drift_is_an_ornstein_uhlenbeck_process():
    county = small_county(population=1, nodes=1, first_cases=0, drift=0.1, drift_days=10, days=60)
    logs = np.log(sk.run(county, trials=2000, seed=1).totals().query("time == 59")["drifted"])
    assert stats.kstest(logs, stats.norm(0, 0.1 / np.sqrt(1 - np.exp(-0.2))).cdf).pvalue > 1e-5


def test_rt_is_the_gamma_posterior():
    cases, serial = np.random.default_rng(1).poisson(20, 15), [0, 0.2, 0.5, 0.3]
    row = sk.rt(sk.Reports({"day": range(1, 16), "n": cases}, "new(I)"), serial, window=3).table.iloc[-1]
    exposure = sum(serial[lag] * cases[day - lag] for day in (12, 13, 14) for lag in range(4))
    due = stats.gamma(1 + cases[12:].sum(), scale=1 / (0.2 + exposure))
    assert row[["time", "mean", "lower", "upper"]].tolist() == pytest.approx(
        [15, due.mean(), *due.interval(0.95)]
    )


def test_rt_from_weekly_growth_is_euler_and_lotkas():
    growth = optimize.brentq(lambda r: (1 + 1.5 * r) ** 4 - 1.3, 0, 1)
    table = weekly(1e3 * np.exp(growth * np.arange(112)))
    estimates = sk.rt(sk.Reports(table[:11], "new(I)", delay=3), stats.gamma(4, scale=1.5))
    assert estimates.table["mean"][3:].tolist() == pytest.approx([1.3] * 7, rel=0.005)
    assert str(estimates.table["date"].iloc[-1].date()) == "2021-03-15"
    assert len(sk.plot(sk.run(TOWN, trials=1), "3*S/50000", versus=estimates).legend[0].items) == 3


@pytest.mark.parametrize(("unit", "days"), [("week", 7), ("year", 365.25)])
@pytest.mark.parametrize("first", ["2021-01-10", "2021-01-13"])
def test_reports_between_the_models_times_have_their_exact_likelihood(unit, days, first):
    from scipy import stats

    lines, times = [f"@ -> {10 * days} -> X"], np.linspace(0, 56 / days, 9)
    model = sk.mparse(lines, u0={"X": 0}, times=times, unit=unit, start_date="2021-01-01")
    table = {"date": pd.date_range(first, periods=4, freq="7D"), "count": [70, 64, 75, 71]}
    data = sk.Reports(table, "new(X)", share=1, noise="none")
    found = sk.particle_filter(model, data, particles=20_000, seed=1).log_likelihood
    # About 800 particles match each report, so the standard error is 0.07.
    assert found == pytest.approx(stats.poisson(70).logpmf(table["count"]).sum(), abs=0.3)


def test_a_stock_dated_the_first_of_each_month_is_read_then():
    model = sk.mparse(
        ["H -> k*H -> @"], u0={"H": 10**5}, gdata={"k": 0.01}, times=range(200), start_date="2021-01-01"
    )
    dates = pd.date_range("2021-02-01", periods=5, freq="MS")
    table = {
        "date": dates,
        "count": np.round(1e5 * np.exp(-0.02 * (dates - pd.Timestamp("2021-01-01")).days)),
    }
    found = sk.fit(model, sk.Reports(table, "H", noise="poisson"), {"k": (0.001, 0.1)})
    assert found.table["estimate"][0] == pytest.approx(0.02, rel=1e-3)


def test_daily_dates_on_the_continuous_clock_say_which_day_they_count():
    model = sk.mparse(["@ -> 50 -> X"], u0={"X": 0}, times=range(9), start_date="2021-01-01")
    data = sk.Reports({"date": pd.date_range("2021-01-02", periods=5), "n": [48, 55, 47, 52, 50]}, "new(X)")
    with pytest.warns(sk.ModelWarning, match="a date is the moment when it begins"):
        sk.particle_filter(model, data, particles=50, seed=1)
