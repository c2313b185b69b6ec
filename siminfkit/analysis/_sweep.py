"""Outcomes over a grid of one or two settings."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from siminfkit.analysis._analysis_result import AnalysisResult
from siminfkit.analysis._executors import Workers
from siminfkit.analysis._intervals import margin_of_chance, margin_of_mean
from siminfkit.analysis._run import read_trials
from siminfkit.analysis._study import Study, check_apart, missing_notes, read_varied
from siminfkit.checks import Bools, Floats, ModelError, as_list, as_number, check_limit, choose
from siminfkit.engine import ProgressOption, progress_bar
from siminfkit.results import Outcome, Outcomes, band, is_chance, mean, read_outcomes
from siminfkit.scenario import Scenario, with_values

_MOST_POINTS = 100_000
# The tables use these names, so no setting may.
_COLUMNS = ("outcome", "mean", "error", "median", "lower", "upper", "best", "trial")


def _summary_columns(outcome: Outcome, values: Floats, interval: float) -> dict[str, Floats]:
    """`values` is by trial and point."""
    lower, median, upper = band(values, interval)
    margin = margin_of_chance if is_chance(outcome) else margin_of_mean
    errors = np.array([margin(trials[np.isfinite(trials)], interval) for trials in values.T])
    return {"mean": mean(values), "error": errors, "median": median, "lower": lower, "upper": upper}


def _is_pareto_optimal(costs: Floats) -> Bools:
    """For each row: whether no other is as low in every column, and lower in one."""
    is_optimal = np.asarray(np.isfinite(costs).all(axis=1))
    for row, own in enumerate(costs):
        is_no_worse = (costs <= own).all(axis=1)
        is_better_in_one = (costs < own).any(axis=1)
        if (is_no_worse & is_better_in_one).any():
            is_optimal[row] = False
    return is_optimal


class Sweep(AnalysisResult):
    """What `sweep` found.

    Attributes
    ----------
    table
        A row for each outcome and point of the grid: the `mean`, its Monte Carlo `error` (half
        its interval), and the `median`, `lower` and `upper` of the trials.
    settings
        The values that were tried, by name.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> found = sk.sweep(model, {"beta": [0.2, 0.3]}, method="ode")
    >>> found.settings
    {'beta': [0.2, 0.3]}
    """

    def __init__(
        self,
        settings: dict[str, list[object]],
        outcomes: list[Outcome],
        values: Floats,
        interval: float,
        seed: int,
        notes: tuple[str, ...],
    ) -> None:
        self.settings = settings
        self.seed = seed
        self._outcomes = {each.name: each for each in outcomes}
        self._grid = pd.DataFrame(itertools.product(*settings.values()), columns=list(settings))
        tables = []
        for index, outcome in enumerate(outcomes):
            columns = _summary_columns(outcome, values[:, :, index].T, interval)
            tables.append(self._grid.assign(outcome=outcome.name, **columns))
        self.table = pd.concat(tables, ignore_index=True)
        every_trial = pd.DataFrame(values.reshape(-1, len(outcomes)), columns=list(self._outcomes))
        self.notes = notes + missing_notes(every_trial, "trials")

    def trade_off(self, first: str, second: str) -> pd.DataFrame:
        """The means of two outcomes at each point.

        Parameters
        ----------
        first, second
            The outcomes' names.

        Returns
        -------
        DataFrame
            A row a point. It is `best` if no other beats it on one outcome and matches it on both.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> found = sk.sweep(model, {"beta": [0.2, 0.3]}, method="ode")
        >>> found.trade_off("peak infected", "total infected")["best"].tolist()
        [True, False]
        """
        names = [choose(getattr(name, "name", name), self._outcomes, "outcome") for name in (first, second)]
        means = {}
        costs = []
        for name in names:
            means[name] = self.table.loc[self.table["outcome"] == name, "mean"].to_numpy()
            costs.append(-means[name] if self._outcomes[name].more_is_better else means[name])
        return self._grid.assign(**means, best=_is_pareto_optimal(np.column_stack(costs)))


def sweep(
    scenario: Scenario,
    settings: Mapping[str, Iterable[object]] | None = None,
    outcomes: Outcomes = None,
    *,
    parameters: Mapping[str, Iterable[object]] | None = None,
    trials: int | None = None,
    seed: int | None = None,
    method: str = "exact",
    interval: float = 0.95,
    threads: int | None = None,
    executor: Workers = None,
    progress: ProgressOption = True,
) -> Sweep:
    """Try every combination of the values of one or two settings, with common random numbers.

    Parameters
    ----------
    scenario
        A Model or a County.
    settings
        The values to try, by name: {"lift_delay": [7, 14, 28]}.
    outcomes
        One or a list of `Outcome`s, names of headline outcomes, or functions. By default, the headline
        ones.
    parameters
        Another name for `settings`, as `fit` has it. Give one or the other.
    trials, seed, method, threads, executor, progress
        As in `run`.
    interval
        How sure the intervals are: 0.95, not 95.

    Returns
    -------
    Sweep
        Only the outcomes are kept.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> found = sk.sweep(model, {"beta": [0.2, 0.3]}, method="ode")
    >>> found.table.query("outcome == 'peak infected'")["mean"].round().tolist()
    [158.0, 304.0]
    """
    study = Study.checked(scenario, seed, method, threads, executor)
    varied = read_varied(settings, "settings", parameters, _COLUMNS)
    grid = {name: as_list(values, f"The values of '{name}'") for name, values in varied.items()}
    if len(grid) > 2 or not all(grid.values()):
        raise ModelError(
            "A sweep takes one or two settings, each with a list of values. For more, use sensitivity."
        )
    check_limit(math.prod(map(len, grid.values())), _MOST_POINTS, "points in the sweep")
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    ends = [(values[0], values[-1]) for values in grid.values()]
    for corner in itertools.product(*ends):
        with_values(scenario, dict(zip(grid, corner, strict=True)))  # find a bad range before the long wait
    chosen = read_outcomes(outcomes, scenario)
    interval = as_number(interval, "interval", 0, 1)
    check_apart(grid, chosen)
    numbers = np.arange(1, read_trials(trials, scenario, method) + 1)
    with progress_bar(progress, "Sweeping") as watch:
        values, warnings = study.measure(points, lambda _: numbers, chosen, watch)
    return Sweep(grid, chosen, values, interval, study.seed, warnings)


def swept_outcomes(found: Sweep) -> Mapping[str, Outcome]:
    return found._outcomes
