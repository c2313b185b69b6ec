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
    hits = []
    for _ in range(100):
        data = pd.DataFrame({"day": range(1, 31), "S": noise[loss]()})
        row = sk.fit(
            model, data, {"k": (0, 1)}, loss=loss, interval=0.6, samples=20, seed=1, threads=1
        ).table.iloc[0]
        hits.append(row["lower"] < 0.07 < row["upper"])
    assert_coverage(hits, 0.6)


def test_a_county_setting_is_recovered_from_dated_counts_with_gaps():
    county = small_county(nodes=2, days=30)
    data = sk.run(county.replace(detected_share=0.4), method="ode").totals()[["date", "newI", "H"]].iloc[::2]
    data.loc[4, "H"] = np.nan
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
