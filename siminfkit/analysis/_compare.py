"""Scenarios side by side, on common random numbers."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from siminfkit.analysis._jobs import Workers
from siminfkit.analysis._run import read_seed, read_trials, run
from siminfkit.analysis._study import Finding, missing_notes
from siminfkit.checks import Floats, ModelError, as_mapping, as_number
from siminfkit.engine import Progress, part_of, watching
from siminfkit.model import Scenario, spec_of
from siminfkit.results import Outcome, Outcomes, Result, band, headline_outcomes, mean, read_outcomes

# A few trials may all show the same change by chance.
_ENOUGH_TO_AGREE = 30


def margin_of_mean(values: Floats, interval: float) -> float:
    """Half the width of Student's interval for the mean: the Monte Carlo error, not the spread."""
    from scipy import special

    if len(values) < 2:
        return math.nan
    return float(
        special.stdtrit(len(values) - 1, (1 + interval) / 2) * values.std(ddof=1) / math.sqrt(len(values))
    )


def paired_change(
    before: Floats, after: Floats, interval: float = 0.95, exact: bool = False
) -> dict[str, float]:
    """Trial by trial. `exact` is for the ODE, whose one trial has no error."""
    count = min(len(before), len(after))
    changes = after[:count] - before[:count]
    changes = changes[np.isfinite(changes)] if np.isfinite(changes).any() else changes
    difference, margin = float(changes.mean()), 0.0 if exact else margin_of_mean(changes, interval)
    spread_lower, _, spread_upper = band(changes, interval)
    is_clear = exact or (abs(difference) > margin if margin else len(changes) >= _ENOUGH_TO_AGREE)
    # A margin 0.7 times the difference would show it about four times in five.
    needed = (
        len(changes) * (margin / (0.7 * difference)) ** 2
        if difference and margin and not is_clear
        else math.nan
    )
    return {
        "difference": difference,
        "lower": difference - margin,
        "upper": difference + margin,
        "spread_lower": float(spread_lower),
        "spread_upper": float(spread_upper),
        "clear": is_clear,
        "trials_needed": np.ceil(needed),
    }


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
    """

    def __init__(self, results: dict[str, Result], outcomes: list[Outcome], interval: float) -> None:
        first = next(iter(results.values()))
        self.results, self.seed = results, first.seed
        tables = {name: result.outcomes(outcomes) for name, result in results.items()}
        self.per_trial = pd.concat(tables, names=["scenario"]).reset_index(level=0).reset_index(drop=True)
        rows = []
        for outcome in outcomes:
            values = np.array([table[outcome.name] for table in tables.values()])
            for name, own, wins in zip(results, values, _win_shares(values, outcome), strict=True):
                change = paired_change(
                    values[0], own, interval, exact=first.method == "ode" or name == next(iter(results))
                )
                rows.append(
                    {
                        "outcome": outcome.name,
                        "scenario": name,
                        "mean": float(mean(own)),
                        "wins": wins,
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
        ) + missing_notes(self.per_trial[[outcome.name for outcome in outcomes]], "trials")
        if len({spec_of(result.model).calendar.length for result in results.values()}) > 1:
            self.notes += ("The scenarios run for different numbers of days.",)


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
    progress: Progress = True,
) -> Comparison:
    """Run named scenarios with common random numbers, and measure each against the first.

    `outcomes` is one or a list of `Outcome`s, names of headline outcomes such as "deaths", or
    functions. By default it is the headline outcomes that all the scenarios have. The rest is as in `run`.
    """
    named = as_mapping(scenarios, "scenarios")
    if len(named) < 2:
        raise ModelError(
            "compare needs two or more scenarios by name, as in {'now': county, 'sooner': other}."
        )
    specs = [spec_of(scenario) for scenario in named.values()]
    interval, chosen = as_number(interval, "interval", 0, 1), read_outcomes(outcomes, specs[0])
    if outcomes is None:
        names = [{outcome.name for outcome in headline_outcomes(spec)} for spec in specs]
        chosen = [outcome for outcome in chosen if all(outcome.name in own for own in names)]
    count = read_trials(trials, next(iter(named.values())), method)
    run_alike = partial(
        run, trials=count, seed=read_seed(seed), method=method, threads=threads, executor=executor
    )
    with watching(progress, "Comparing") as watch:
        results = {
            name: run_alike(scenario, progress=part_of(watch, done, len(named)))
            for done, (name, scenario) in enumerate(named.items())
        }
    return Comparison(results, chosen, interval)
