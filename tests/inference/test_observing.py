"""The filter, the fits and their bands all observe a model in the same way."""

import numpy as np
import pytest
from scipy import stats
from support import sir, small_county

import siminfkit as sk
from siminfkit.inference._noise import Expected, log_chance, log_chance_of_at_most
from siminfkit.inference._on_bound import is_on_bound

pytestmark = pytest.mark.filterwarnings("ignore::siminfkit.ModelWarning")
RUN = {"seed": 1, "threads": 1}
WEEKS = [7, 14, 21]


def visits(rate=40, more=None, **clock):
    """A Poisson process, whose counts have known laws."""
    gdata = {"rate": rate, **(more or {})}
    return sk.mparse(["@ -> rate -> V"], u0={"V": 0}, gdata=gdata, **(clock or {"tspan": range(1, 29)}))


def weekly(counts, **options):
    return sk.Reports({"day": 7 * np.arange(1, len(counts) + 1), "n": counts}, "new(V)", **options)


def at(table, time):
    return table.set_index("time").loc[time]


def standard_error(fit, row=0):
    return (fit.table["upper"][row] - fit.table["lower"][row]) / (2 * 1.96)


def one(number):
    return np.full((1, 1), float(number))


@pytest.mark.parametrize("size", [0.3, 50, 2e4, 1e13, 1e30])
def test_the_negative_binomial_at_any_size(size):
    law = stats.nbinom(size, size / (size + 12)) if size < 1e6 else stats.poisson(12)
    expected = Expected(one(24), one(0.5), one(size))
    assert log_chance("negative_binomial", 17, expected).item() == pytest.approx(law.logpmf(17), abs=1e-8)
    at_most = log_chance_of_at_most("negative_binomial", 4.0, expected).item()
    assert at_most == pytest.approx(law.logcdf(4), abs=1e-5)


@pytest.mark.parametrize("shares", [(0.2, 0.9, 0.5), (0, 1, 0.3)])
def test_binomials_with_different_shares_add_up_exactly(shares):
    people = (300, 40, 7)
    due = np.ones(1)
    for count, share in zip(people, shares, strict=True):
        due = np.convolve(due, stats.binom.pmf(range(count + 1), count, share))
    expected = Expected(one(347), one(0), one(1), (np.array([[people]], float), np.array([[shares]], float)))
    for count in (0, 3, 40, 44, 47, 100, 250, 347):
        found = np.exp(log_chance("binomial", count, expected).item())
        assert found == pytest.approx(due[count], rel=1e-6, abs=0)
    assert np.exp(log_chance_of_at_most("binomial", 42.0, expected).item()) == pytest.approx(due[:43].sum())


@pytest.mark.parametrize(
    ("clock", "share", "delay", "days_worth"),
    [
        ({"tspan": range(1, 29)}, sk.Schedule({0: 0.1, 10: 0.6}), 0, [0.7, 3.2, 4.2]),
        ({"tspan": [1, *WEEKS]}, sk.Schedule({0: 0.1, 10: 0.6}), 2, [0.5, 3.2, 4.2]),
        ({"times": [0, *WEEKS]}, sk.Schedule({0: 0.1, 10: 0.6}), 0, [0.7, 2.7, 4.2]),
        ({"times": [0, 21]}, sk.Schedule({0: 0, 21: 0.6}, interpolate=True), 0, [0.7, 2.1, 3.5]),
        # Reports that take longer come later, and none comes twice.
        ({"tspan": range(1, 29)}, 0.5, sk.Schedule({0: 1, 14: 5}), [3, 3, 2]),
    ],
)
def test_reporting_may_change_within_a_row(clock, share, delay, days_worth):
    model = visits(40, {"seen": share, "lag": delay}, **clock)
    means = 40 * np.array(days_worth)
    counts = np.round(means)
    fit = sk.fit(model, weekly(counts, share="seen", delay="lag", noise="poisson"), {"rate": (1, 99)}, **RUN)
    assert fit.table["estimate"][0] == pytest.approx(40, rel=1e-4)
    # Thinning leaves a Poisson count. The estimate's standard error is under 0.03.
    thinned = weekly(counts, share="seen", delay="lag", noise="binomial")
    found = sk.particle_filter(model, thinned, particles=2000, **RUN)
    assert found.log_likelihood == pytest.approx(stats.poisson.logpmf(counts, means).sum(), abs=0.13)


def test_nothing_that_is_held_back_shapes_the_filter():
    def followed(future):
        data = weekly([250, 310, 262, 301, 244, 290, 275, 320, *future])
        found = sk.particle_filter(visits(tspan=range(1, 78)), data, until=56, particles=100, **RUN)
        return found.log_likelihood, found.table["upper"].tolist(), found.summary("V")["mean"].tolist()

    assert followed([280, 281, 279]) == followed([-300, 5000, -2])


def test_each_series_has_its_own_noise_round_the_ode():
    names = ["A", "B", "C", "D", "F"]
    model = sk.mparse(
        [f"@ -> {name.lower()} -> {name}" for name in names],
        u0=dict.fromkeys(names, 0),
        gdata={name.lower(): 1 for name in names},
        tspan=range(1, 201),
    )
    rng = np.random.default_rng(1)
    laws = {
        "A": (stats.poisson(200), {"noise": "poisson"}),
        "B": (stats.binom(200, 0.9), {"noise": "binomial", "share": 0.9}),
        "C": (stats.nbinom(5, 5 / 205), {}),
        "D": (stats.norm(200, 3), {"noise": "normal", "size": 3}),
        "F": (stats.norm(200, 50), {"noise": "normal"}),
    }
    data = [
        sk.Reports({"day": range(1, 201), "n": law.rvs(200, rng)}, f"new({name})", **options)
        for name, (law, options) in laws.items()
    ]
    fit = sk.fit(model, data, {name.lower(): (50, 500) for name in names}, **RUN)
    for row, (name, (law, options)) in enumerate(laws.items()):
        due = law.std() / np.sqrt(200) / options.get("share", 1)
        # An sd from 200 values has an error of 5%.
        assert standard_error(fit, row) == pytest.approx(due, rel=0.25 if name in "CF" else 0.05), name
    assert fit.scenario.gdata["sd_of_new_F"] == pytest.approx(50, rel=0.25)
    assert fit.scenario.gdata["size_of_new_C"] == pytest.approx(5, rel=0.5)


@pytest.mark.parametrize("options", [{}, {"method": "exact", "samples": 100, "simulations": 20_000}])
def test_fits_use_suppressed_counts(options):
    counts = ["<5"] * 16 + ["5", "6", "5", "7"]
    rates = np.linspace(0.5, 8, 3000)
    likelihood = stats.poisson.cdf(4, rates) ** 16 * stats.poisson.pmf([[5], [6], [5], [7]], rates).prod(
        axis=0
    )
    data = sk.Reports(
        {"day": range(1, 21), "n": counts}, "new(V)", noise="binomial" if options else "poisson"
    )
    fit = sk.fit(visits(), data, {"rate": (0.5, 8)}, **options, **RUN)
    # Leaving them out would give 5.75. ABC is only near the posterior, whose sd is 0.5.
    assert fit.table["estimate"][0] == pytest.approx(rates[likelihood.argmax()], abs=1 if options else 0.01)


def test_normal_noise_goes_below_zero_in_bands_scores_and_abc():
    days = np.arange(1, 13)
    values = -40 * days + np.random.default_rng(1).normal(0, 10, 12)
    data = sk.Reports({"day": days, "n": values}, "-V", noise="normal", size=10)
    for options in ({}, {"method": "exact", "samples": 50, "simulations": 4000}):
        fit = sk.fit(visits(), data, {"rate": (1, 200)}, **options, **RUN)
        assert at(fit.predictive, 12)["median"] == pytest.approx(-480, abs=60)
    assert sk.particle_filter(visits(), data, **RUN).score()["wis"][1] < 50  # about one day's change


def test_what_was_fitted_about_reporting_goes_into_the_next_step(tmp_path):
    model = sir(20_000, 20, days=84)
    cases = -np.diff(sk.run(model, method="ode").totals(start=True)["S"])
    means = 0.3 * np.convolve(cases, [0, 0, 0, 1])[:84].reshape(12, 7).sum(axis=1)
    counts = np.random.default_rng(1).negative_binomial(30, 30 / (30 + means))
    data = sk.Reports({"day": range(7, 85, 7), "n": counts}, "new(I)", share="seen", delay="lag")
    ranges = {"seen": (0.05, 1), "lag": (0, 9)}
    fit = sk.fit(model, data, ranges, **RUN)
    sk.save(fit.scenario, tmp_path / "fitted.yaml")
    scenario = sk.load(tmp_path / "fitted.yaml")
    assert scenario == fit.scenario

    again = sk.fit(scenario, data, ranges, **RUN)
    assert again.table["estimate"].tolist() == pytest.approx(fit.table["estimate"].tolist(), rel=1e-3)
    share, delay, size = (scenario.gdata[name] for name in ("seen", "lag", "size_of_new_I"))
    in_numbers = sk.Reports(data.table, "new(I)", share=share, delay=delay, size=size)
    first, second = (sk.particle_filter(scenario, each, particles=50, **RUN) for each in (data, in_numbers))
    assert first.log_likelihood == pytest.approx(second.log_likelihood)
    line = sk.plot(sk.run(scenario, method="ode"), data=data).select_one({"name": "lines"})
    assert line.data_source.data["y"][0] == pytest.approx(means, rel=0.4)


def test_a_county_keeps_a_fitted_share():
    data = sk.Reports({"day": WEEKS, "n": [3, 5, 4]}, "newI", share="seen", noise="poisson")
    fit = sk.fit(small_county(nodes=2, days=30), data, {"seen": (0.01, 1)}, samples=20, **RUN)
    assert fit.scenario.parameters == {"seen": fit.table["estimate"][0]}


def test_a_fitted_start_is_whole_if_that_fits_and_otherwise_is_drawn():
    model = sk.mparse(["X -> r*X -> X + X"], u0={"X": 1}, gdata={"r": 0.2}, tspan=range(1, 41))
    days = np.arange(20, 41, 2)

    def fitted(start, size):
        data = sk.Reports({"day": days, "n": np.round(start * np.exp(0.2 * days))}, "X", size=size)
        return sk.fit(model, data, {"r": (0.05, 0.4), "X": (0, 30)}, **RUN)

    drawn = fitted(0.3, 1e4)
    curve = sk.run(drawn.scenario, method="ode").totals()
    assert at(curve, 40)["X"] == pytest.approx(0.3 * np.exp(8), rel=0.01)
    starts = (
        sk.run(drawn.scenario.replace(tspan=[1]), trials=2000, seed=1).totals(start=True).query("time == 0")
    )
    assert starts["X"].mean() == pytest.approx(0.3, abs=0.05)
    assert "draws its start" in repr(drawn)
    projected = drawn.project({}, ahead=2, trials=20).reports()
    assert projected["value"].median() == pytest.approx(0.3 * np.exp(8.4), rel=0.05)

    whole = fitted(7.4, 5)
    assert whole.scenario.u0["X"][0] == whole.table["estimate"][1] == 7
    # The rate makes up for it in the middle of the data.
    assert at(sk.run(whole.scenario, method="ode").totals(), 30)["X"] == pytest.approx(
        7.4 * np.exp(6), rel=0.005
    )


@pytest.mark.parametrize(
    ("posterior", "prior", "is_due"),
    [
        (stats.halfnorm(), stats.uniform(0, 50), True),
        (stats.expon(), stats.uniform(0, 50), True),
        (stats.beta(8, 1), stats.uniform(0, 1), True),
        (stats.gamma(2), stats.uniform(0, 50), False),
        (stats.beta(30, 2), stats.uniform(0, 1), False),
        (stats.lognorm(1.5), stats.lognorm(2), False),
    ],
)
def test_a_posterior_is_on_its_bound_only_if_its_density_is(posterior, prior, is_due):
    samples = posterior.ppf((np.arange(400) + 0.5) / 400)
    assert is_on_bound(samples, np.median(samples), prior, is_best_fit=False) == is_due


def test_a_summary_looks_back_along_each_particles_own_past():
    model = visits(sk.Draw("gamma", shape=4, scale=10))
    data = sk.Reports({"day": range(1, 21), "n": [4] * 20}, "new(V)", share=0.1, noise="binomial")
    found = sk.particle_filter(model, data, particles=3000, **RUN)
    for nothing in ("recent(new(V), 9) - V + delayed(V, 9)", "delayed(new(V), 3) - rise(delayed(V, 3))"):
        assert not found.summary(nothing, interval=1)[["lower", "upper"]].to_numpy().any()
    due = stats.gamma(4 + 80, scale=1 / (0.1 + 2))
    band = at(found.summary("rate"), 28)
    assert band[["lower", "upper"]].tolist() == pytest.approx(due.interval(0.95), abs=due.std() * 0.8)


@pytest.mark.parametrize("clock", [{"times": range(0, 36, 7)}, {"tspan": [1, *range(7, 36, 7)]}])
def test_reports_for_the_kits_own_use_leave_a_weekly_model_weekly(clock):
    model = visits(**clock)
    data = weekly([200, 280, 280], delay=2, noise="poisson")
    found = sk.particle_filter(model, data, particles=200, **RUN)
    fit = sk.fit(model, data, {"rate": (1, 99)}, **RUN)
    projected = [each.project({}, ahead=28).results["no change"] for each in (found, fit)]
    between = sk.particle_filter(model, sk.Reports({"day": [10, 17], "n": [400, 680]}, "V"), **RUN)
    for each in (found, between, found.result, *projected):
        weeks = each.summary("new(V)").query("time > 7")
        assert (weeks["time"] % 7 == 0).all()
        assert weeks["mean"].tolist() == pytest.approx([280] * len(weeks), abs=15)

    whole = sk.run(model, trials=3, seed=1)
    paused = sk.pause(model, 10, trials=3, seed=1).resume(until=31)
    assert paused.resume().result.summary("new(V)").equals(whole.summary("new(V)"))
    longer = paused.resume(until=38).resume(until=49).result
    assert longer.summary("new(V)")["time"].tolist()[-4:] == [28, 35, 42, 49]
