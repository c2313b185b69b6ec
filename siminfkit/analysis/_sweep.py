"""Outcomes over a grid of one or two settings."""

import itertools
import math
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from siminfkit.analysis._executors import Workers
from siminfkit.analysis._intervals import margin_of_chance, margin_of_mean
from siminfkit.analysis._run import read_trials
from siminfkit.analysis._study import Finding, Study, check_apart, missing_notes, read_names
from siminfkit.checks import Floats, ModelError, as_list, as_number, check_limit, choose
from siminfkit.engine import ProgressOption, progress_bar
from siminfkit.results import Outcome, Outcomes, band, is_chance, mean, read_outcomes
from siminfkit.scenario import Scenario, with_values

_MOST_POINTS = 100_000
_COLUMNS = ("outcome", "mean", "error", "median", "lower", "upper", "best", "trial")


class Sweep(Finding):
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
        self.notes = notes
        tables = []
        for name, by_trial in zip(self._outcomes, values.T, strict=True):
            lower, median, upper = band(by_trial, interval)
            margin = margin_of_chance if is_chance(self._outcomes[name]) else margin_of_mean
            errors = [margin(trials[np.isfinite(trials)], interval) for trials in by_trial.T]
            columns = {
                "mean": mean(by_trial),
                "error": errors,
                "median": median,
                "lower": lower,
                "upper": upper,
            }
            tables.append(self._grid.assign(outcome=name, **columns))
        self.table = pd.concat(tables, ignore_index=True)
        self.notes += missing_notes(
            pd.DataFrame(values.reshape(-1, len(outcomes)), columns=list(self._outcomes)), "trials"
        )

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
        means = {name: self.table.loc[self.table["outcome"] == name, "mean"].to_numpy() for name in names}
        costs = np.column_stack(
            [means[name] * (-1 if self._outcomes[name].more_is_better else 1) for name in names]
        )
        beaten = [((costs <= own).all(axis=1) & (costs < own).any(axis=1)).any() for own in costs]
        return self._grid.assign(**means, best=~np.array(beaten) & np.isfinite(costs).all(axis=1))


def sweep(
    scenario: Scenario,
    settings: Mapping[str, Iterable[object]],
    outcomes: Outcomes = None,
    *,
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
    grid = {
        name: as_list(x, f"The values of '{name}'")
        for name, x in read_names(settings, "settings", _COLUMNS).items()
    }
    if len(grid) > 2 or not all(grid.values()):
        raise ModelError(
            "A sweep takes one or two settings, each with a list of values. For more, use sensitivity."
        )
    check_limit(math.prod(map(len, grid.values())), _MOST_POINTS, "points in the sweep")
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    for corner in itertools.product(*((values[0], values[-1]) for values in grid.values())):
        with_values(scenario, dict(zip(grid, corner, strict=True)))  # find a bad range before the long wait
    chosen = read_outcomes(outcomes, scenario)
    interval = as_number(interval, "interval", 0, 1)
    check_apart(grid, chosen)
    numbers = np.arange(1, read_trials(trials, scenario, method) + 1)
    with progress_bar(progress, "Sweeping") as watch:
        values, doubts = study.measure(points, lambda _: numbers, chosen, watch)
    return Sweep(grid, chosen, values, interval, study.seed, doubts)


def swept_outcomes(found: Sweep) -> Mapping[str, Outcome]:
    return found._outcomes
