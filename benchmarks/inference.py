"""The particle filter beside pypomp, on Benton County's cases, and how often intervals hold the truth."""

import multiprocessing
import resource
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from measuring import Figure, best_times, seconds

import siminfkit as sk
from siminfkit.analysis import Study
from siminfkit.inference._read_observed import read_observed
from siminfkit.inference._target import Target
from siminfkit.lessons import benton, boarding_school

PEOPLE, SUSCEPTIBLE, FIRST_CASES, PARTICLES, SHARE, SIZE = 38_000, 2280, 10, 5000, 0.5, 10
BETA, GAMMA = 15 / 7, 0.5 / 7


def _weekly_cases(model, weeks, seed):
    result, rng = sk.run(model, trials=1, seed=seed, progress=False), np.random.default_rng(seed)
    means = SHARE * result.summary("new(I)")["mean"].to_numpy()[: 7 * weeks].reshape(weeks, 7).sum(axis=1)
    cases = rng.negative_binomial(SIZE, SIZE / (SIZE + means))
    return pd.DataFrame({"day": 7 * np.arange(1, weeks + 1), "cases": cases}), result


def _in_pypomp(table, is_tuned):
    """With a step a day. Tuned, it works on all particles at once, with its quick approximate binomial."""
    import jax
    import jax.numpy as jnp
    import pypomp

    def rinit(theta_, key, covars, t0):
        return {"S": float(SUSCEPTIBLE), "I": float(FIRST_CASES), "H": 0.0}

    binomial = pypomp.random.fast_binomial if is_tuned else jax.random.binomial

    def rproc(X_, theta_, key, covars, t, dt):
        first, second = jax.random.split(key)
        cases = binomial(first, X_["S"], -jnp.expm1(-theta_["beta"] * X_["I"] / PEOPLE * dt))
        recovered = binomial(second, X_["I"], jnp.full_like(X_["I"], -jnp.expm1(-GAMMA * dt)))
        return {"S": X_["S"] - cases, "I": X_["I"] + cases - recovered, "H": X_["H"] + cases}

    def dmeas(Y_, X_, theta_, covars, t):
        return jax.scipy.stats.nbinom.logpmf(Y_["cases"], SIZE, SIZE / (SIZE + SHARE * X_["H"] + 1e-4))

    theta, ys = pypomp.PompParameters({"beta": BETA}), table.astype(float).set_index("day")
    parts = {
        "rinit": rinit,
        "rproc": pypomp.vectorized(rproc) if is_tuned else rproc,
        "dmeas": dmeas,
        "accumvars": ["H"],
    }
    peer = pypomp.Pomp(ys=ys, theta=theta, statenames=["S", "I", "H"], t0=0.0, nstep=7, **parts)

    def work():
        peer.pfilter(PARTICLES, key=jax.random.key(1))
        return float(np.ravel(peer.results_history[-1].logLiks)[0])

    return work


def _benton(drift):
    warnings.simplefilter("ignore", sk.ModelWarning)
    county, data = sk.County(population=93_053, drift=drift), sk.Reports(benton(), "reported")
    sk.run(county, trials=1, progress=False)
    found = []
    took = seconds(lambda: found.append(sk.particle_filter(county, data, seed=1, progress=False)))
    table = found[0].table
    held = table["observed"].between(table["lower"], table["upper"]).mean()
    return took, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3, held, found[0].score()["wis"]


def filtering():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        (took, memory, held, scores), (*_, held_without, _) = pool.map(_benton, [0.08, 0])
    yield Figure("Benton's 52 weeks, 1,000 particles, drift=0.08", took, "s", 20)
    yield Figure("its memory", memory, "MB", 1000)
    yield Figure("weeks within their 95% bands", 100 * held, "%", at_least=85)
    yield Figure("the same with no drift", 100 * held_without, "%")
    yield Figure("weighted interval score, a week ahead", scores[0], "cases")
    yield Figure("the same for repeating the last week", scores[1], "cases")

    u0 = {"S": SUSCEPTIBLE, "I": FIRST_CASES, "R": PEOPLE - SUSCEPTIBLE - FIRST_CASES}
    model = sk.SIR(u0, tspan=range(1, 295), beta=BETA, gamma=GAMMA)
    table, _ = _weekly_cases(model, 42, seed=1)
    data, peer = sk.Reports(table, "new(I)", share=SHARE, size=SIZE), _in_pypomp(table, False)
    ours = partial(sk.particle_filter, model, data, particles=PARTICLES, seed=1, progress=False)
    in_steps = partial(sk.particle_filter, model.replace(time_step=1), data, **ours.keywords)
    works = (peer, _in_pypomp(table, True), partial(ours, method="leap"), ours, in_steps)
    theirs, tuned, leap, exact, stepped = best_times(*works)
    yield Figure("pypomp: SIR of 38,000, 42 weeks, 5,000 particles", theirs, "s")
    yield Figure("the same by leap", leap / theirs, "× the time", 0.5)
    yield Figure("the same, exactly", exact / theirs, "× the time")
    yield Figure("the same with time_step=1, which is pypomp's model", stepped / theirs, "× the time")
    yield Figure(
        "that against pypomp at its quickest, with approximate draws", stepped / tuned, "× the time", 1
    )
    gap = abs(peer() - in_steps().log_likelihood)
    yield Figure("the gap between pypomp's log-likelihood and that in steps", gap, "")

    county, names = sk.County(), ["traced_share", "r_minor", "import_rate"]
    observed = read_observed(sk.Reports(benton(), "reported"), county)
    target = Target(Study(county, 1, "exact", None, None), observed, names)
    points = np.array([getattr(county, name) for name in names]) * np.random.default_rng(1).uniform(
        0.99, 1.01, (400, 3)
    )
    plain, fitted = best_times(
        partial(sk.run, county, trials=400, progress=False), partial(target.paths, points, 1, lambda _: None)
    )
    yield Figure("a county's trial inside a fit, against a plain one", fitted / plain, "× the time", 1.5)


def pmcmc():
    school = sk.SIR({"S": 762, "I": 1, "R": 0}, tspan=range(1, 15), beta=1.9, gamma=0.5)
    data = sk.Reports(boarding_school(), "I", size=20)
    ranges = {"beta": (0.1, 5), "gamma": (0.05, 2)}
    plain = partial(sk.run, school, trials=240_000, seed=1, progress=False)
    fit = partial(sk.fit, school, data, ranges, method="exact", algorithm="pmcmc", progress=False)
    unit, *times = best_times(plain, *(partial(fit, seed=seed) for seed in (1, 2, 3)), rounds=3)
    yield Figure("240,000 plain trials of the boarding school", unit, "s")
    yield Figure("PMCMC on it, the slowest of three seeds", max(times) / unit, "× the time", 3)
    fewest = min(fit(seed=seed).table["ess"].min() for seed in (1, 2, 3))
    yield Figure("its fewest effective samples", fewest, "", at_least=300)


def coverage():
    """Each data set has its own beta, from the prior. The marks are two standard errors under what is due."""
    warnings.simplefilter("ignore", sk.ModelWarning)
    town, rng = (
        sk.SIR({"S": 490, "I": 10, "R": 0}, tspan=range(1, 57), beta=0.3, gamma=0.15),
        np.random.default_rng(1),
    )
    holds = []
    for seed in range(40):
        beta = rng.uniform(0.15, 0.6)
        table, truth = _weekly_cases(town.replace(beta=beta), 8, seed)
        data, options = (
            sk.Reports(table, "new(I)", share=SHARE, size=SIZE),
            {"seed": 1000 + seed, "progress": False},
        )
        fit = sk.fit(
            town, data, {"beta": (0.15, 0.6)}, method="exact", algorithm="pmcmc", samples=100, **options
        )
        filtered = sk.particle_filter(town.replace(beta=beta), data, **options)
        ill, band = truth.totals()["I"], filtered.summary("I")
        rank = np.mean(fit.samples["beta"] < beta)
        reports = filtered.table["observed"].between(filtered.table["lower"], filtered.table["upper"])
        holds.append(
            [
                abs(rank - 0.5) < 0.475,
                abs(rank - 0.5) < 0.25,
                ill.between(band["lower"], band["upper"]).mean(),
                reports.mean(),
            ]
        )
    names = (
        "PMCMC's 95% intervals",
        "PMCMC's 50% intervals",
        "the filter's 95% bands for I",
        "its 95% bands for the next report",
    )
    for name, share, mark in zip(names, np.mean(holds, axis=0), (88, 34, 88, 88), strict=True):
        yield Figure(
            f"{name} that hold the truth, in 40 simulated outbreaks", 100 * share, "%", at_least=mark
        )
