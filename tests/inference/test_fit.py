import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import P_LIMIT, sir, small_county

import siminfkit as sk
from siminfkit.lessons import boarding_school, eyam

RANGES = {"beta": (0.1, 5), "gamma": (0.05, 2)}
SCHOOL = sir(763, 1, 14, beta=1, gamma=0.5)


def assert_coverage(hits, chance):
    assert stats.binomtest(int(np.sum(hits)), np.size(hits), chance).pvalue > P_LIMIT, np.mean(hits)


def test_the_boarding_school():
    fit = sk.fit(SCHOOL, boarding_school(), RANGES, seed=1)
    assert fit.table["estimate"].round(2).tolist() == [1.67, 0.44]
    assert list(fit.scenario.gdata.values()) == fit.table["estimate"].tolist()
    seen = fit.predictive.dropna()
    assert seen["observed"].between(seen["lower"], seen["upper"]).sum() >= 12


def test_abc_on_eyam_covers_the_published_values():
    lines = ["S -> beta/30*S*I -> I", "I -> removal/30*I -> R"]
    model = sk.mparse(
        lines, u0={"S": 254, "I": 7, "R": 0}, tspan=range(1, 121), gdata={"beta": 1, "removal": 1}
    )
    table = sk.fit(
        model, eyam(), {"beta": stats.loguniform(0.002, 0.2), "removal": (0, 10)}, method="exact", seed=1
    ).table
    published, widths = np.array([0.0196, 3.23]), np.array([0.0233 - 0.0165, 3.81 - 2.72])
    assert ((table["lower"] < published) & (published < table["upper"])).all()
    assert (table["upper"] - table["lower"] < 3 * widths).all()  # the priors are 10 to 30 times as wide


@pytest.mark.filterwarnings("ignore::siminfkit.ModelWarning")
def test_abc_covers_the_truth_about_as_often_as_it_should():
    """With the truth drawn from the prior, a right posterior's 50% interval holds it half the time."""
    prior, rng = stats.gamma(4, scale=0.05), np.random.default_rng(1)
    model = sk.mparse(["S -> k*S -> @"], u0={"S": 200}, tspan=[1, 3, 6], gdata={"k": 1})
    places, widths = [], []
    for seed in range(150):
        truth = prior.rvs(random_state=rng)
        data = sk.run(model.replace(k=truth), trials=1, seed=1000 + seed).totals()[["time", "S"]]
        samples = sk.fit(
            model, data, {"k": prior}, method="exact", samples=100, simulations=8000, seed=seed, threads=1
        ).samples["k"]
        places.append((samples < truth).mean())
        widths.append(samples.std())
    assert_coverage(np.abs(np.array(places) - 0.5) < 0.25, 0.5)
    assert_coverage(np.abs(np.array(places) - 0.5) < 0.45, 0.9)
    assert np.mean(widths) < prior.std() / 3  # returning the prior would cover as often


@pytest.mark.filterwarnings("ignore::siminfkit.ModelWarning")
@pytest.mark.parametrize("loss", ["least_squares", "poisson", "negative_binomial"])
def test_ode_intervals_cover_the_truth_about_as_often_as_they_should(loss):
    model, rng = (
        sk.mparse(["S -> k*S -> @"], u0={"S": 500}, tspan=range(1, 31), gdata={"k": 0.07}),
        np.random.default_rng(1),
    )
    means = 500 * np.exp(-0.07 * np.arange(1, 31))
    noise = {
        "least_squares": lambda: rng.normal(means, 10),
        "poisson": lambda: rng.poisson(means),
        "negative_binomial": lambda: rng.negative_binomial(8, 8 / (8 + means)),
    }
    hits, alarms = [], 0
    for _ in range(100):
        data = pd.DataFrame({"day": range(1, 31), "S": noise[loss]()})
        fit = sk.fit(model, data, {"k": (0, 1)}, loss=loss, interval=0.6, samples=20, seed=1, threads=1)
        row, alarms = fit.table.iloc[0], alarms + ("too narrow" in repr(fit))
        hits.append(row["lower"] < 0.07 < row["upper"])
    assert_coverage(hits, 0.6)
    assert stats.binom.sf(alarms - 1, 100, 0.01) > P_LIMIT


def test_a_county_setting_is_recovered_from_dated_counts_with_gaps():
    county = small_county(nodes=2, days=30)
    data = sk.run(county.replace(detected_share=0.4), method="ode").totals()[["date", "newI", "H"]].iloc[::2]
    data.loc[4, "H"] = np.nan
    with pytest.warns(sk.ModelWarning, match="far from its trials"):
        fit = sk.fit(county, data, {"detected_share": (0, 1)}, samples=20, seed=1)
    assert fit.scenario.detected_share == pytest.approx(0.4, abs=1e-4)


@pytest.mark.parametrize(
    ("parameters", "options", "message"),
    [
        ({"beta": (0.1, 1.2), "gamma": (0.05, 2)}, {}, "beta sits on its bound"),
        (
            {"beta": (0.1, 1), "gamma": (0.05, 2)},
            {"method": "exact", "samples": 100, "simulations": 30_000},
            "beta sits on its bound",
        ),
        (RANGES | {"idle": (0, 1)}, {}, "cannot pin down idle"),
        (RANGES, {"method": "exact", "simulations": 2000}, "has not converged"),
    ],
)
def test_a_doubtful_fit_says_so(parameters, options, message):
    with pytest.warns(sk.ModelWarning, match=message):
        fit = sk.fit(
            SCHOOL.replace(gdata=SCHOOL.gdata | {"idle": 0}), boarding_school(), parameters, seed=1, **options
        )
    assert message in repr(fit)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"I": [1, 2, 3]}, "needs a column 'date', 'time' or 'day'"),
        ({"day": [1, 2, 99], "I": 1}, "day 99, which the run does not report"),
        ({"day": [1, 2, 2], "I": 1}, "row 3: day 2 is listed twice"),
        ({"day": [1, 2, 3], "I": [1, -2, 3]}, "row 2: 'I' must be a number of at least 0"),
        ({"day": [1, 2, 3], "cases": 1}, "unknown name 'cases'"),
        ({"day": [1, 2], "I": 1}, "needs more than 2 observations"),
    ],
)
def test_bad_data(data, message):
    with pytest.raises(sk.ModelError, match=message):
        sk.fit(SCHOOL, data, RANGES)


@pytest.mark.filterwarnings("ignore:The run has not converged")
def test_abc_gets_past_the_outbreaks_that_tie_by_fizzling():
    data = {
        "time": range(7, 71, 7),
        "I": [14, 84, 160, 87, 39, 12, 3, 1, 0, 0],
    }  # from beta 0.6 and gamma 0.3
    fit = sk.fit(
        sir(1000, 1, 70),
        data,
        {"beta": (0.05, 2), "gamma": (0.05, 2)},
        method="exact",
        samples=100,
        simulations=100_000,
        seed=1,
    )
    assert (fit.samples["beta"] / fit.samples["gamma"]).between(1.3, 3.5).mean() > 0.9


@pytest.mark.parametrize(("counts", "message"), [([5, 9, 3], "it stalled"), ([0, 0, 0], "the prior again")])
def test_abc_that_learns_nothing_is_not_converged(counts, message):
    with pytest.warns(sk.ModelWarning, match=message):
        fit = sk.fit(
            sir(infected=0, days=3),
            {"day": [1, 2, 3], "I": counts},
            RANGES,
            method="exact",
            samples=50,
            seed=1,
        )
    assert not fit.converged


@pytest.mark.filterwarnings("ignore::siminfkit.ModelWarning")
@pytest.mark.parametrize("loss", ["least_squares", "poisson", "negative_binomial"])
@pytest.mark.parametrize("every", [1, 7])
def test_ode_intervals_on_a_stochastic_outbreak_cover_or_say_so(loss, every):
    truth, silent_misses = sir(beta=0.4, gamma=0.2, days=60), 0
    for _, rows in sk.run(truth, trials=30, seed=1).totals().groupby("trial"):
        fit = sk.fit(
            truth, rows[["time", "I"]].iloc[::every], RANGES, loss=loss, samples=20, seed=1, threads=1
        )
        row = fit.table.iloc[0]
        silent_misses += "method='exact'" not in repr(fit) and not row["lower"] < 0.4 < row["upper"]
    assert stats.binom.sf(silent_misses - 1, 30, 0.05) > P_LIMIT


def test_an_estimate_on_its_bound_lies_within_its_interval():
    data = sk.run(sir(beta=0.4, gamma=0.2, days=70), method="ode").totals()[["time", "I"]].round()
    with pytest.warns(sk.ModelWarning, match="gamma sits on its bound"):
        table = sk.fit(sir(days=70), data, {"beta": (0.1, 2), "gamma": (0.05, 0.17)}, seed=1).table
    assert table["estimate"].between(table["lower"], table["upper"]).all()


def test_the_ode_ignores_the_default_algorithm_and_refuses_the_other():
    usual = sk.fit(SCHOOL, boarding_school(), RANGES, seed=1)
    assert sk.fit(SCHOOL, boarding_school(), RANGES, algorithm="abc", seed=1).table.equals(usual.table)
    with pytest.raises(sk.ModelError, match="PMCMC runs trials"):
        sk.fit(SCHOOL, boarding_school(), RANGES, algorithm="pmcmc")
