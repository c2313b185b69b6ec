"""The particle filter and PMCMC, against answers that are known exactly."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, linalg, stats
from support import Z_LIMIT, assert_mean, last_day, sir, small_county

import siminfkit as sk
from siminfkit.inference._convergence import effective_size, r_hat
from siminfkit.inference._scores import LEVELS, weighted_interval_score
from siminfkit.lessons import benton

PEOPLE, ILL = 20, [3, 6, 5, 9, 7]
SIS = sk.SIS({"S": PEOPLE - 3, "I": 3}, times=[0, 12], beta=0.6, gamma=0.3)
TIMES = [1.5, 3, 4.5, 6, 7.5]
NOISES = {
    "poisson": ({}, lambda people: stats.poisson(0.8 * people)),
    "binomial": ({}, lambda people: stats.binom(people, 0.8)),
    "negative_binomial": ({"size": 4}, lambda people: stats.nbinom(4, 4 / (4 + 0.8 * people))),
    "normal": ({"size": 1.5}, lambda people: stats.norm(0.8 * people, 1.5)),
}


def forward(chances_of_reports, beta=0.6):
    """The log-likelihood, and the last filtered law of I, by the master equation."""
    ill = np.arange(PEOPLE + 1)
    rates = np.diag((beta * ill * (PEOPLE - ill) / PEOPLE)[:-1], 1) + np.diag(0.3 * ill[1:], -1)
    step, law = linalg.expm(1.5 * (rates - np.diag(rates.sum(axis=1)))), np.eye(PEOPLE + 1)[3]
    for chances in chances_of_reports:
        law = law @ step * chances
    return np.log(law.sum()), law / law.sum()


def chances(noise, counts=ILL):
    law = NOISES[noise][1](np.arange(PEOPLE + 1))
    return [law.pdf(count) if noise == "normal" else law.pmf(count) for count in counts]


def reports(noise, counts=ILL):
    return sk.Reports({"time": TIMES, "n": counts}, "I", share=0.8, noise=noise, **NOISES[noise][0])


def assert_likelihood(scenario, data, due, **options):
    """The estimate of the likelihood itself has no bias."""
    found = [sk.particle_filter(scenario, data, particles=500, seed=seed, **options) for seed in range(40)]
    ratios = np.exp([each.log_likelihood - due for each in found])
    assert ratios.std() < 0.5
    assert_mean(ratios, 1)


@pytest.mark.parametrize("noise", NOISES)
def test_the_likelihood_is_the_master_equations(noise):
    assert_likelihood(SIS, reports(noise), forward(chances(noise))[0])


def test_a_suppressed_count_is_one_of_the_small_ones():
    with pytest.warns(sk.ModelWarning, match="'<5'"):
        data = reports("poisson", ["<5", *ILL[1:]])
    due = forward([sum(chances("poisson", range(5))), *chances("poisson")[1:]])[0]
    assert_likelihood(SIS, data, due, method="leap")


@pytest.mark.parametrize("by_recipe", [False, True])
def test_delays_corrections_and_recipes_have_the_likelihood_of_a_poisson_process(by_recipe):
    """Reports of arrivals at the rate 2, which take 3 days and of which half are made."""
    more = {"recipes": [sk.Parachutes(rate=2, into="X", tally="C")]} if by_recipe else {}
    model = sk.mparse(
        [f"@ -> {0 if by_recipe else 2} -> X + C"], u0={"X": 0, "C": 0}, tspan=range(1, 30), **more
    )
    data = sk.Reports(
        {"day": [7, 14, 21, 28], "n": [5, 9, -1, 6]}, "rise(C)", share=0.5, delay=3, noise="binomial"
    )
    assert_likelihood(model, data, stats.poisson.logpmf([5, 8, 6], [4, 14, 7]).sum())
    assert "1 negative count" in " ".join(sk.particle_filter(model, data, seed=1).notes)


def test_the_summary_and_the_paths_have_the_filtered_law():
    filtered, law = (
        sk.particle_filter(SIS, reports("binomial"), particles=20_000, trials=400, seed=1),
        forward(chances("binomial"))[1],
    )
    mean, sd = law @ np.arange(PEOPLE + 1), np.sqrt(np.cov(np.arange(PEOPLE + 1), aweights=law, ddof=0))
    assert_mean(filtered.result.totals().query("time == 7.5")["I"], mean)
    assert abs(filtered.summary("I").query("time == 7.5")["mean"].item() - mean) < Z_LIMIT * sd / 20


def test_paths_pass_through_exact_counts_and_replay():
    filtered = sk.particle_filter(SIS, sk.Reports({"time": TIMES, "n": ILL}, "I", noise="none"), seed=1)
    totals = filtered.result.totals()
    assert totals[totals["time"].isin(TIMES)]["I"].tolist() == ILL * 100
    assert (filtered.result.summary("new(I) - new(S) - rise(I)")["mean"][1:] == 0).all()
    assert filtered.summary("new(I) - new(S) - rise(I)")["mean"][1:].abs().max() == 0


def test_a_county_is_filtered_alike_on_any_number_of_threads():
    county, data = small_county(population=60_000, drift=0.1), sk.Reports(benton(), "reported")
    one, two = (sk.particle_filter(county, data, particles=200, seed=1, threads=count) for count in (1, 2))
    assert one.table.equals(two.table)
    assert len(one.table) == 12
    assert (
        one.result.trajectory(trials=3)["cumI"].iloc[-30:].sum()
        == last_day(two.result.totals())["cumI"].iloc[2]
    )


def test_looking_back_within_the_filter_agrees_with_the_reports_own_delay():
    county, table = small_county(population=60_000, report_delay=9.5, report_share=0.3), benton()[1:9]
    both = (sk.Reports(table, "reported", size=2), sk.Reports(table, "newI", size=2, share=0.3, delay=9.5))
    first, second = (sk.particle_filter(county, data, particles=100, seed=1).log_likelihood for data in both)
    assert first == pytest.approx(second)


@pytest.mark.parametrize(
    ("noise", "count", "message"),
    [("binomial", 21, "likelihood is 0"), ("normal", 90, "particles were left")],
)
def test_a_collapse_is_named_with_its_place(noise, count, message):
    with pytest.warns(sk.ModelWarning, match=f"collapsed on day 4.5.*{message}.*Try"):
        assert sk.particle_filter(SIS, reports(noise, [3, 6, count, 9, 7]), particles=200, seed=1).collapsed


def test_projections_share_their_past_and_follow_theory():
    filtered = sk.particle_filter(
        SIS, sk.Reports({"time": TIMES, "n": ILL}, "I", noise="none"), trials=2000, seed=1
    )
    found = filtered.project({"stop": {"beta": 0}}, [sk.Outcome.final("I"), sk.Outcome.peak("I")], ahead=6)
    same, stopped = (result.totals() for result in found.results.values())
    assert same[same["time"] <= 7.5].equals(stopped[stopped["time"] <= 7.5])
    assert_mean(last_day(stopped)["I"], 7 * np.exp(-0.3 * 6))
    assert found.table["mean"].iloc[-1] == 7  # not the 9 of the past


def test_held_back_reports_are_scored_and_not_used():
    data = sk.Reports({"time": TIMES, "n": ILL}, "I", share=0.8, noise="poisson")
    other = sk.Reports({"time": TIMES, "n": [*ILL[:3], 90, 90]}, "I", share=0.8, noise="poisson")
    near, far = (sk.particle_filter(SIS, each, until=4.5, seed=1) for each in (data, other))
    assert near.log_likelihood == far.log_likelihood
    assert near.table["held_back"].tolist() == [False] * 3 + [True] * 2
    assert [each.score()["coverage_95"][0] for each in (near, far)] == [1, 0]


def test_the_weighted_interval_score_is_brachers():
    ends, seen = stats.gamma(3).ppf(LEVELS), 7.0
    due = abs(seen - ends[11]) / 2
    for alpha, lower, upper in zip(2 * LEVELS[:11], ends[:11], ends[:11:-1], strict=True):
        due += alpha / 2 * (upper - lower) + max(lower - seen, 0) + max(seen - upper, 0)
    assert weighted_interval_score(ends[None], np.array([seen]))[0] == pytest.approx(due / 11.5)


def test_pmcmc_has_the_exact_posterior():
    prior, grid = stats.gamma(2, scale=0.4), np.linspace(0.01, 4, 400)
    density = prior.pdf(grid) * np.exp([forward(chances("poisson"), beta)[0] for beta in grid])
    fit = sk.fit(
        SIS, reports("poisson"), {"beta": prior}, method="exact", algorithm="pmcmc", samples=400, seed=1
    )
    ranks = np.interp(
        fit.samples["beta"],
        grid,
        integrate.cumulative_trapezoid(density, initial=0) / integrate.trapezoid(density),
    )
    assert fit.converged
    for moment, due, sd in ((ranks, 1 / 2, 0.29), ((ranks - 0.5) ** 2, 1 / 12, 0.075)):
        assert abs(moment.mean() - due) < Z_LIMIT * sd / np.sqrt(fit.table["ess"][0])
    assert dict(fit.to_xarray().sizes) == {"chain": 4, "draw": len(fit.samples) // 4}


def test_short_chains_say_so_and_are_the_same_on_an_executor():
    data = sk.Reports({"time": TIMES, "n": ILL}, "I", share="seen", noise="poisson")
    options = {
        "method": "exact",
        "algorithm": "pmcmc",
        "chains": 2,
        "particles": 30,
        "simulations": 1000,
        "seed": 1,
    }
    with ThreadPoolExecutor(2) as pool, pytest.warns(sk.ModelWarning, match="not converged"):
        here, there = (
            sk.fit(SIS, data, {"beta": (0.1, 2), "seen": (0.1, 1)}, executor=x, **options)
            for x in (None, pool)
        )
    assert here.samples.equals(there.samples)
    assert not here.converged


def test_the_diagnostics_follow_theory():
    noise, chains = np.random.default_rng(1).standard_normal((4, 20_000)), np.zeros((4, 20_000))
    for at in range(1, 20_000):
        chains[:, at] = 0.8 * chains[:, at - 1] + noise[:, at]
    assert effective_size(chains) == pytest.approx(80_000 * 0.2 / 1.8, rel=0.2)
    assert (
        r_hat(chains)
        < 1.01
        < 1.05
        < min(r_hat(chains + np.c_[[0, 0, 0, 2]]), r_hat(chains * np.c_[[1, 1, 1, 3]]))
    )


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (pd.DataFrame({"day": [1], "I": [1]}), {}, "sk.Reports"),
        (sk.Reports({"day": [1], "n": [1]}, "I"), {"method": "ode"}, "not 'ode'"),
        (sk.Reports({"day": [1], "n": [1.5]}, "I"), {}, "noise='normal'"),
        (sk.Reports({"day": [500], "n": [1]}, "I"), {}, "nothing within the run"),
        (sk.Reports({"day": [1], "n": [1]}, "I", share="rho"), {}, "unknown name 'rho'"),
        (sk.Reports(benton(), "new(I)"), {}, "start_date"),
        (sk.Reports({"day": [1]}, "I", line_list=True), {}, "Count a flow"),
    ],
)
def test_bad_requests(data, options, message):
    with pytest.raises(sk.ModelError, match=message):
        sk.particle_filter(sir(), data, **options)
