"""Scenarios side by side, on common random numbers."""

import math
from collections.abc import Container, Mapping
from functools import partial

import numpy as np
import pandas as pd

from siminfkit.analysis._executors import Workers
from siminfkit.analysis._intervals import paired_change
from siminfkit.analysis._run import read_seed, read_trials, run
from siminfkit.analysis._study import Finding, missing_notes
from siminfkit.checks import Floats, ModelError, as_mapping, as_number
from siminfkit.engine import ProgressOption, part_of, progress_bar
from siminfkit.model import is_deterministic
from siminfkit.results import Outcome, Outcomes, Result, headline_outcomes, mean, read_outcomes
from siminfkit.scenario import Scenario, spec_of


def _win_shares(values: Floats, outcome: Outcome) -> Floats:
    """`values` has a row a scenario. A tie is shared."""
    scores = np.nan_to_num(values if outcome.more_is_better else -values, nan=-np.inf)
    is_best = scores == scores.max(axis=0)
    return np.asarray((is_best / is_best.sum(axis=0)).mean(axis=1))


class Comparison(Finding):
    """What `compare` found.

    Attributes
    ----------
    table
        A row for each outcome and scenario. `mean` is over trials, and `wins` is the share of
        trials in which the scenario is best. `difference` is the mean change from the first
        scenario, so deaths averted are negative. `lower` and `upper` bound that mean, and narrow
        with more trials. `spread_lower` and `spread_upper` bound the change in a single trial, and
        do not. Where the change is not `clear`, `trials_needed` estimates how many would show it.
    per_trial
        Each outcome in each trial.
    results
        The Result of each scenario, by name.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> found = sk.compare({"now": model, "masks": model.replace(beta=0.2)}, "total infected", seed=1)
    >>> list(found.results)
    ['now', 'masks']
    """

    def __init__(
        self, results: dict[str, Result], outcomes: list[Outcome], interval: float, unranked: Container[str]
    ) -> None:
        first = next(iter(results.values()))
        self.results = results
        self.seed = first.seed
        tables = {name: result.outcomes(outcomes) for name, result in results.items()}
        self.per_trial = pd.concat(tables, names=["scenario"]).reset_index(level=0).reset_index(drop=True)
        rows = []
        for outcome in outcomes:
            values = np.array([table[outcome.name] for table in tables.values()])
            for name, own, wins in zip(results, values, _win_shares(values, outcome), strict=True):
                change = paired_change(
                    values[0],
                    own,
                    interval,
                    deterministic=is_deterministic(first.method) or name == next(iter(results)),
                )
                rows.append(
                    {
                        "outcome": outcome.name,
                        "scenario": name,
                        "mean": float(mean(own)),
                        "wins": math.nan if outcome.name in unranked else wins,
                        **change,
                    }
                )
        self.table = pd.DataFrame(rows)
        self.notes = tuple(
            f"More trials are needed: the change in {row.outcome} under '{row.scenario}' could be chance."
            + (
                f" About {row.trials_needed:,.0f} would show one of this size."
                if row.trials_needed > 0
                else ""
            )
            for row in self.table[~self.table["clear"]].itertuples()
            if row.outcome not in unranked
        ) + missing_notes(self.per_trial[[outcome.name for outcome in outcomes]], "trials")
        calendars = [spec_of(each.model).calendar for each in results.values()]
        if len({(np.ptp(each.moments), each.unit) for each in calendars}) > 1:
            self.notes += ("The scenarios run for different lengths of time.",)


def compared(results: dict[str, Result], outcomes: Outcomes, interval: float) -> Comparison:
    scenarios = [result.scenario for result in results.values()]
    unranked = set[str]()
    chosen = read_outcomes(outcomes, scenarios[0])
    if outcomes is None:
        # Those with no card, such as dying out, which a fierce epidemic does soonest, favour no scenario.
        unranked = {each.name for each in headline_outcomes(scenarios[0], ["table"])}
        names = [{outcome.name for outcome in read_outcomes(None, each)} for each in scenarios]
        chosen = [outcome for outcome in chosen if all(outcome.name in own for own in names)]
    return Comparison(results, chosen, as_number(interval, "interval", 0, 1), unranked)


def compare(
    scenarios: Mapping[str, Scenario],
    outcomes: Outcomes = None,
    *,
    trials: int | None = None,
    seed: int | None = None,
    method: str = "exact",
    interval: float = 0.95,
    threads: int | None = None,
    executor: Workers = None,
    progress: ProgressOption = True,
) -> Comparison:
    """Run named scenarios with common random numbers, and measure each against the first.

    Parameters
    ----------
    scenarios
        Two or more Models or Counties, by name.
    outcomes
        As in `Result.outcomes`. By default, the headline outcomes that all the scenarios have.
    trials, seed, method, threads, executor, progress
        As in `run`.
    interval
        How sure the intervals are: 0.95, not 95.

    Returns
    -------
    Comparison
        Its `table` has the changes, with their intervals.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> found = sk.compare({"now": model, "masks": model.replace(beta=0.2)}, "total infected", seed=1)
    >>> bool(found.table["upper"][1] < 0)
    True
    """
    named = as_mapping(scenarios, "scenarios")
    if len(named) < 2:
        raise ModelError(
            "compare needs two or more scenarios by name, as in {'now': county, 'sooner': other}."
        )
    as_number(interval, "interval", 0, 1)
    read_outcomes(outcomes, next(iter(named.values())))  # before the wait
    count = read_trials(trials, next(iter(named.values())), method)
    run_alike = partial(
        run, trials=count, seed=read_seed(seed), method=method, threads=threads, executor=executor
    )
    with progress_bar(progress, "Comparing") as watch:
        results = {
            name: run_alike(scenario, progress=part_of(watch, done, len(named)))
            for done, (name, scenario) in enumerate(named.items())
        }
    return compared(results, outcomes, interval)
