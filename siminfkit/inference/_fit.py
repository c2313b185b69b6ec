"""`fit`: parameters from observed counts."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from siminfkit.analysis import AnalysisResult, Study, Workers, doubts_about, read_names, read_range, read_seed
from siminfkit.checks import (
    TRIALS,
    Floats,
    Message,
    ModelError,
    Option,
    as_number,
    as_whole,
    choose,
    is_number,
    sentences,
    warn,
)
from siminfkit.engine import ProgressOption, progress_bar
from siminfkit.inference._held_back import split_at
from siminfkit.inference._on_bound import is_on_bound
from siminfkit.inference._periods import Periods
from siminfkit.inference._projection import Options, Projection, project
from siminfkit.inference._read_observed import Data, read_observed
from siminfkit.inference._reports import as_int_if_whole
from siminfkit.inference._target import Posterior, Target
from siminfkit.inference._today_from_a_fit import fit_to_project
from siminfkit.model import METHODS, is_deterministic
from siminfkit.results import Outcomes, band, long_table
from siminfkit.scenario import Scenario, guide_of, spec_of

if TYPE_CHECKING:
    import xarray
    from scipy.stats.distributions import rv_frozen

ALGORITHMS = ("abc", "pmcmc")


def _as_it_ran(target: Target, posterior: Posterior) -> Posterior:
    """Trials round the parameters that must be whole."""
    if is_deterministic(target.study.method):
        return posterior
    is_whole = np.isin(target.names, list(target.whole))
    estimate = np.where(is_whole, np.round(posterior.estimate), posterior.estimate)
    samples = np.where(is_whole, np.round(posterior.samples), posterior.samples)
    return replace(posterior, estimate=estimate, samples=samples)


def _estimates_table(
    target: Target, posterior: Posterior, on_bound: list[bool], interval: float
) -> pd.DataFrame:
    estimate = posterior.estimate
    lower, _, upper = band(posterior.samples, interval)
    return pd.DataFrame(
        {
            "parameter": target.names,
            "estimate": estimate,
            # All the samples lie to one side of an estimate that is on its bound.
            "lower": np.minimum(lower, estimate),
            "upper": np.maximum(upper, estimate),
            "on_bound": on_bound,
            **posterior.diagnostics,
        }
    )


def _predictive_table(target: Target, paths: Floats, interval: float) -> pd.DataFrame:
    spec = spec_of(target.model)
    tables = []
    for index, series in enumerate(target.series):
        periods = series.periods
        lower, median, upper = band(paths[:, target.series_of == index], interval)
        columns = {"lower": lower, "median": median, "upper": upper, "observed": periods.counts}
        as_one_group = {name: column[:, None] for name, column in columns.items()}
        times = periods.ends if spec.calendar.is_continuous else as_int_if_whole(periods.ends)
        table = long_table(spec, times, None, None, as_one_group)
        tables.append(table.assign(expression=series.expression))
    return pd.concat(tables, ignore_index=True)


class Fit(AnalysisResult):
    """What `fit` found.

    Attributes
    ----------
    table
        Each parameter's `estimate`, its interval from `lower` to `upper`, and whether it is `on_bound`.
        PMCMC adds `r_hat`, which should be under 1.05, and the effective sample size `ess`.
    scenario
        The scenario with the estimates in it, ready to run, filter or fit again. It also has, as
        parameters, whatever was fitted about the reports.
    samples
        Equally likely values of the parameters.
    predictive
        For each column of the data and each day: the `median` and band of what would be observed,
        and what was `observed`.
    converged, notes
        Whether to trust it, and why not.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> data = sk.run(model, method="ode").totals()[["time", "I"]]
    >>> found = sk.fit(model.replace(beta=1), data, {"beta": (0.1, 2)}, seed=1)
    >>> found.converged
    True
    """

    def __init__(
        self,
        target: Target,
        posterior: Posterior,
        priors: Sequence[rv_frozen],
        interval: float,
        held_back: Sequence[Periods],
    ) -> None:
        is_best_fit = is_deterministic(target.study.method)
        on_bound = [
            is_on_bound(samples, estimate, prior, is_best_fit)
            for samples, estimate, prior in zip(posterior.samples.T, posterior.estimate, priors, strict=True)
        ]
        posterior = _as_it_ran(target, posterior)
        self.seed = target.study.seed
        self.converged = posterior.converged
        settings = target.settings(posterior.estimate)
        for name, draw in spec_of(target.given).start_draws.items():
            if draw.distribution == "binomial":  # as an earlier fit leaves it, so nothing is lost
                settings.pop(name, None)
        self.scenario = target.scenario_at(posterior.estimate, posterior.sizes)
        self._chains = posterior.chains
        self.samples = pd.DataFrame(posterior.samples, columns=target.names)
        self.table = _estimates_table(target, posterior, on_bound, interval)
        self.predictive = _predictive_table(target, posterior.paths, interval)
        about_bounds = [
            f"{name} sits on its bound, so the best value may lie beyond it. Widen its range."
            for name in self.table.loc[self.table["on_bound"], "parameter"]
        ]
        self._warnings = (
            *target.observed.warnings,
            *about_bounds,
            *posterior.warnings,
            *target.study.replacement_warnings([settings]),
            *doubts_about(spec_of(self.scenario), target.study.method),
        )
        self._to_project = fit_to_project(target, posterior, held_back, self._warnings)
        self.notes = (*self._warnings, *posterior.notes, *target.observed.notes)

    def project(
        self,
        options: Options,
        outcomes: Outcomes = None,
        *,
        ahead: float | None = None,
        trials: int = 200,
        method: str | None = None,
        seed: int | None = None,
        interval: float = 0.95,
        progress: ProgressOption = True,
    ) -> Projection:
        """Go on from the last report under some options, over all that the fit leaves unsure.

        Parameters
        ----------
        options
            The changes that each makes, by name: {"masks": {"beta": "0.7*beta"}}. Unless the first makes none,
            "no change" is put before it. With {}, that is the only one.
        outcomes, ahead, interval, progress
            As in `Filtered.project`.
        trials
            Each takes one of the `samples`, and a past that agrees with the reports.
        method
            By default, the fit's. A fit of the ODE goes on by trials if they can follow the reports.
        seed
            By default, the fit's.

        Returns
        -------
        Projection
            A table as from `compare`, and the `reports` to expect.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> data = sk.Reports({"day": [7, 14, 21], "cases": [40, 130, 290]}, "new(I)")
        >>> found = sk.fit(model, data, {"beta": (0.1, 1)}, seed=1)
        >>> list(found.project({"masks": {"beta": "0.7*beta"}}, ahead=28).results)
        ['no change', 'masks']
        """
        find_today = partial(
            self._to_project.today,
            as_whole(trials, "trials", 2, TRIALS),
            None if method is None else choose(method, METHODS, "method"),
            self.seed if seed is None else read_seed(seed),
        )
        return project(self.scenario, find_today, options, outcomes, ahead, interval, progress)

    def to_xarray(self) -> xarray.Dataset:
        """The samples by `chain` and `draw`, as ArviZ takes them. Only PMCMC has more than one chain.

        Returns
        -------
        Dataset
            A variable for each parameter.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> data = sk.run(model, method="ode").totals()[["time", "I"]]
        >>> sk.fit(model, data, {"beta": (0.1, 2)}, seed=1).to_xarray()["beta"].dims
        ('chain', 'draw')
        """
        import xarray

        axes = {"chain": np.arange(self._chains), "draw": np.arange(len(self.samples) // self._chains)}
        arrays = {
            name: (list(axes), x.to_numpy().reshape(self._chains, -1)) for name, x in self.samples.items()
        }
        return xarray.Dataset(arrays, axes, {"inference_library": "siminfkit"})


def _prior(given: object, name: str) -> rv_frozen:
    from scipy import stats

    if hasattr(given, "cdf"):
        if not hasattr(given, "logpdf") or not hasattr(given, "dist"):
            raise ModelError(
                f"The prior of '{name}' must be a continuous distribution with its numbers, "
                "like stats.gamma(2) or stats.uniform(0, 1)."
            )
        return given
    low, high = read_range(given, name)
    return stats.uniform(low, high - low)


def _check_choices(method: str, algorithm: str, loss: str | None) -> None:
    """Refuse what would be ignored. "abc" is the default, so with the ODE nobody need have asked for it."""
    choose(algorithm, ALGORITHMS, "algorithm")
    if loss is not None and not is_deterministic(method):
        raise ModelError("loss is for method='ode'. ABC and PMCMC use the reports' own noise.")
    if algorithm == "pmcmc" and is_deterministic(method):
        raise ModelError(
            "PMCMC runs trials.", mend=Message("Give ", Option("method", "exact"), " or 'leap' with it.")
        )


def _guess_for_the_ode(scenario: Scenario, priors: Mapping[str, rv_frozen]) -> Floats:
    """The scenario's own value of each parameter, or NaN. The search takes only plain ranges of real numbers."""
    guide = guide_of(scenario)
    guess = []
    for name, prior in priors.items():
        must_be_whole = guide.is_whole(name) and name not in guide.starts
        if must_be_whole or prior.dist.name != "uniform":
            raise ModelError(
                Message(
                    f"'{name}' is a whole number or has a prior, so it needs ABC: use ",
                    Option("method", "exact"),
                    ".",
                )
            )
        value = guide.values().get(name)
        guess.append(value if is_number(value) else np.nan)
    return np.array(guess, dtype=float)


def fit(
    scenario: Scenario,
    data: Data,
    parameters: Mapping[str, Sequence[float] | rv_frozen],
    *,
    method: str = "ode",
    algorithm: str = "abc",
    loss: str | None = None,
    until: float | str | datetime.date | None = None,
    samples: int = 300,
    simulations: int = 500_000,
    chains: int = 4,
    particles: int | None = None,
    seed: int | None = None,
    interval: float = 0.95,
    threads: int | None = None,
    executor: Workers = None,
    progress: ProgressOption = True,
) -> Fit:
    """Estimate some parameters from observed counts.

    Parameters
    ----------
    scenario
        A Model or a County.
    data
        `Reports`, or a list of them. Or a plain table with a column `date`, `time` or `day`, whose other
        columns are named for what they count on that day, such as "I".
    parameters
        Each one's range, as in {"beta": (0.1, 5)}. For trials it may be a SciPy distribution.
    method
        "ode" optimises the deterministic model. "exact" and "leap" fit its trials.
    algorithm
        How trials are fitted: "abc", or "pmcmc", which uses the likelihood of `Reports` and is exact. It has no
        part under `method="ode"`, the default: there "abc" is ignored and "pmcmc" is refused. For ABC, give
        `method="exact"` or `"leap"`.
    loss
        For the ODE: "least_squares", "poisson" or "negative_binomial". By default each of the reports
        has its own noise, and a plain table has the first.
    until
        Hold back the data after this day or date, to set a projection against them.
    samples
        How many paths make the predictive band, and for ABC, how many particles there are. PMCMC
        aims at so many effective samples, from 100 to 400.
    simulations
        The most trials that ABC may run, or the most filters that PMCMC may.
    chains, particles
        For PMCMC. The number of particles is tuned unless you give it.
    seed, threads, executor, progress
        As in `run`.
    interval
        How sure the intervals are: 0.95, not 95.

    Returns
    -------
    Fit
        The estimates, their intervals, and any warnings.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> data = sk.run(model, method="ode").totals()[["time", "I"]]
    >>> found = sk.fit(model.replace(beta=1), data, {"beta": (0.1, 2)}, seed=1)
    >>> found.table["estimate"].round(3).tolist()
    [0.3]
    """
    from siminfkit.inference._abc import fit_abc  # these import SciPy, which is slow
    from siminfkit.inference._least_squares import fit_ode
    from siminfkit.inference._ode_noise import LOSSES
    from siminfkit.inference._pmcmc import fit_pmcmc

    study = Study.checked(scenario, seed, method, threads, executor)
    priors = {name: _prior(given, name) for name, given in read_names(parameters, "parameters").items()}
    observed, held_back = split_at(read_observed(data, scenario), until, spec_of(scenario).calendar)
    target = Target(study, observed, list(priors))
    bounds = np.array([prior.support() for prior in priors.values()], dtype=float)
    for share in (1e-9, 1 - 1e-9):  # find a bad name or range before the long wait
        extreme = np.array([prior.ppf(share) for prior in priors.values()])
        target.scenario_at(extreme)
    count = as_whole(samples, "samples", 20, 20_000)
    interval = as_number(interval, "interval", 0, 1)
    budget = as_whole(simulations, "simulations", 1, 1e9)
    _check_choices(method, algorithm, loss)
    with progress_bar(progress, "Fitting") as watch:
        if is_deterministic(method):
            guess = _guess_for_the_ode(scenario, priors)
            loss = choose(loss, LOSSES, "loss") if loss else None
            target, posterior = fit_ode(target, bounds, guess, loss, count, watch)
        elif algorithm == "pmcmc":
            if particles is not None:
                particles = as_whole(particles, "particles", 2, TRIALS)
            chains = as_whole(chains, "chains", 2, 1000)
            posterior = fit_pmcmc(target, list(priors.values()), count, budget, chains, particles, watch)
        else:
            posterior = fit_abc(target, list(priors.values()), count, budget, watch)
    found = Fit(target, posterior, list(priors.values()), interval, held_back)
    if found._warnings:
        warn(sentences(found._warnings))
    return found
