"""Scenarios side by side, on common random numbers."""

from __future__ import annotations

import math
from collections.abc import Container, Mapping
from functools import partial

import numpy as np
import pandas as pd

from siminfkit.analysis._analysis_result import AnalysisResult
from siminfkit.analysis._executors import Workers
from siminfkit.analysis._intervals import paired_change
from siminfkit.analysis._run import read_seed, read_trials, run
from siminfkit.analysis._study import missing_notes
from siminfkit.checks import Floats, Ints, ModelError, as_mapping, as_number
from siminfkit.engine import ProgressOption, part_of, progress_bar
from siminfkit.model import is_deterministic
from siminfkit.results import Outcome, Outcomes, Result, headline_outcomes, mean, read_outcomes
from siminfkit.scenario import Scenario, spec_of


def _win_shares(values: Floats, outcome: Outcome) -> Floats:
    """`values` has a row a scenario. A tie is shared."""
    scores = np.nan_to_num(values if outcome.more_is_better else -values, nan=-np.inf)
    is_best = scores == scores.max(axis=0)
    return np.asarray((is_best / is_best.sum(axis=0)).mean(axis=1))


class Comparison(AnalysisResult):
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
        self, results: dict[str, Result], asked: Outcomes, interval: float, batches: Ints | None = None
    ) -> None:
        outcomes, unranked = _chosen(asked, [result.scenario for result in results.values()])
        interval = as_number(interval, "interval", 0, 1)
        first = next(iter(results.values()))
        self.results = results
        self.seed = first.seed
        tables = {name: result.outcomes(outcomes) for name, result in results.items()}
        self.per_trial = pd.concat(tables, names=["scenario"]).reset_index(level=0).reset_index(drop=True)
        if batches is None:
            change = partial(paired_change, interval=interval, deterministic=is_deterministic(first.method))
        else:
            change = partial(paired_change, interval=interval, batches=batches)
        rows = []
        for outcome in outcomes:
            by_scenario = {name: table[outcome.name].to_numpy() for name, table in tables.items()}
            rows += _rows_for(outcome, by_scenario, change, outcome.name not in unranked)
        self.table = pd.DataFrame(rows)
        outcome_names = [outcome.name for outcome in outcomes]
        self.notes = (
            *_unclear_notes(self.table, unranked),
            *missing_notes(self.per_trial[outcome_names], "trials"),
        )
        calendars = [spec_of(result.model).calendar for result in results.values()]
        lengths = {(np.ptp(calendar.moments), calendar.unit) for calendar in calendars}
        if len(lengths) > 1:
            self.notes += ("The scenarios run for different lengths of time.",)


def _rows_for(
    outcome: Outcome, by_scenario: Mapping[str, Floats], change: partial[dict[str, float]], is_ranked: bool
) -> list[dict[str, object]]:
    """A row of the table for each scenario, measured against the first."""
    values = np.array(list(by_scenario.values()))
    wins = _win_shares(values, outcome)
    rows: list[dict[str, object]] = []
    for index, name in enumerate(by_scenario):
        # The first scenario differs from itself by nothing, and that is certain.
        measure = partial(change, deterministic=True) if index == 0 else change
        rows.append(
            {
                "outcome": outcome.name,
                "scenario": name,
                "mean": float(mean(values[index])),
                "wins": wins[index] if is_ranked else math.nan,
                **measure(values[0], values[index]),
            }
        )
    return rows


def _unclear_notes(table: pd.DataFrame, unranked: Container[str]) -> list[str]:
    notes = []
    for row in table.itertuples():
        if row.clear or row.outcome in unranked:
            continue
        note = f"More trials are needed: the change in {row.outcome} under '{row.scenario}' could be chance."
        if row.trials_needed > 0:
            note += f" About {row.trials_needed:,.0f} would show one of this size."
        notes.append(note)
    return notes


def _outcomes_in_common(scenarios: list[Scenario]) -> list[Outcome]:
    chosen = read_outcomes(None, scenarios[0])
    for scenario in scenarios:
        offered = {outcome.name for outcome in read_outcomes(None, scenario)}
        chosen = [outcome for outcome in chosen if outcome.name in offered]
    if not chosen:
        raise ModelError(
            "These scenarios have no card in common.",
            mend="Name the outcomes to compare, such as 'total infected'.",
        )
    return chosen


def _chosen(outcomes: Outcomes, scenarios: list[Scenario]) -> tuple[list[Outcome], set[str]]:
    """Also the names of those that favour no scenario."""
    if outcomes is not None:
        return read_outcomes(outcomes, scenarios[0]), set()
    # They have no card, as dying out has none, which a fierce epidemic does soonest.
    unranked = {outcome.name for outcome in headline_outcomes(scenarios[0], ["table"])}
    return _outcomes_in_common(scenarios), unranked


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
    first = next(iter(named.values()))
    # Find a bad interval or outcome before the long wait.
    as_number(interval, "interval", 0, 1)
    read_outcomes(outcomes, first)
    count = read_trials(trials, first, method)
    run_alike = partial(
        run, trials=count, seed=read_seed(seed), method=method, threads=threads, executor=executor
    )
    with progress_bar(progress, "Comparing") as watch:
        results = {
            name: run_alike(scenario, progress=part_of(watch, done, len(named)))
            for done, (name, scenario) in enumerate(named.items())
        }
    return Comparison(results, outcomes, interval)
