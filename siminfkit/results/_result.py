"""Result: what a run returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from siminfkit._version import __version__
from siminfkit.checks import (
    Floats,
    Ints,
    ModelError,
    as_list,
    as_number,
    as_whole,
    is_listed,
    warn,
)
from siminfkit.meaning import one_person_in
from siminfkit.model import Recording
from siminfkit.results._bands import band, mean
from siminfkit.results._choosing_outcomes import Outcomes, read_outcomes
from siminfkit.results._ensemble import Ensemble, Replay
from siminfkit.results._long_tables import as_dataset, event_table
from siminfkit.results._measuring import measure_trials, outcome_warnings, sparse_reports_warning
from siminfkit.results._outcomes import Outcome
from siminfkit.results._prevalence import WHOLE_POPULATION, WITHIN_NODES, PrevalenceFormula
from siminfkit.results._result_tables import prevalence_table, summary_table, totals_table, trajectory_table
from siminfkit.scenario import Model, Scenario, guide_of, html_table, model_of, spec_of

if TYPE_CHECKING:
    import xarray


class Result:
    """The trials of one run. With `tspan`, the row for a day is the state as that day ends.

    A result holds the totals of each node group. Asked about nodes or events, it runs the trials
    in question again from the seed, which gives the very same paths.

    Attributes
    ----------
    scenario
        The County or Model that was run, and `model`, the Model that it stands for.
    seed, method, trials
        Passing these to `run` again gives the same result.
    version, system
        The version of siminfkit that made it, and the system that it ran on.
    notes
        What its outcomes assume about the model, and how to say otherwise.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> result = sk.run(model, trials=10, seed=1)
    >>> result.trials, result.seed, result.method
    (10, 1, 'exact')
    """

    def __init__(
        self,
        scenario: Scenario,
        model: Model,
        seed: int,
        method: str,
        recording: Recording,
        replay: Replay,
        version: str = __version__,
    ) -> None:
        self.scenario = scenario
        self.model = model
        self.seed = seed
        self.method = method
        self.version = version
        self.trials = len(recording.trials)
        self._ensemble = Ensemble(scenario, seed, method, recording, replay, version)
        self._spec = spec_of(model)
        self._recording = recording

    @property
    def system(self) -> str:
        return self._recording.system

    @property
    def notes(self) -> tuple[str, ...]:
        assumptions = [each.text for each in guide_of(self.scenario).assumptions()]
        return (*self._recording.notes, *assumptions)

    def totals(self, *, by: str | None = None, start: bool = False) -> pd.DataFrame:
        """Compartments summed over nodes, and trial-wide variables.

        Parameters
        ----------
        by
            "group" gives a row for each node group.
        start
            With `tspan`: whether to add the starting state, as the day before the first.

        Returns
        -------
        DataFrame
            A row for each trial and day.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> result = sk.run(model, trials=10, seed=1)
        >>> list(result.totals())
        ['trial', 'time', 'S', 'I', 'R']
        """
        return totals_table(self._ensemble, by, start)

    def trajectory(
        self,
        *,
        trials: int | Iterable[int] | None = None,
        nodes: int | str | Iterable[int | str] | None = None,
        start: bool = False,
    ) -> pd.DataFrame:
        """Every compartment and variable, node by node.

        Parameters
        ----------
        trials
            One trial or a list of them, counting from 1. By default, all.
        nodes
            One node or a list of them, by name or counting from 1. By default, all.
        start
            With `tspan`: whether to add the starting state, as the day before the first.

        Returns
        -------
        DataFrame
            A row for each trial, day and node.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> result = sk.run(model, trials=10, seed=1)
        >>> result.trajectory(trials=1).shape
        (100, 6)
        """
        return trajectory_table(self._ensemble, self._trial_numbers(trials), self._node_indices(nodes), start)

    def summary(
        self,
        expression: str,
        *,
        interval: float = 0.95,
        rolling: int = 1,
        percentile: float | None = None,
        by: str | None = None,
    ) -> pd.DataFrame:
        """The median, the band (lower, upper) and the mean across trials.

        Parameters
        ----------
        expression
            Anything in the model's language, such as "I" or "I + uI", or "new(I)" for incidence.
        interval
            The share of trials inside the band: 0.95, not 95.
        rolling
            Average each trial over so many days, up to and including each day, first.
        percentile
            Adds a column `percentile` with this one, from 0 to 100.
        by
            "group" for a row for each node group, or an axis of a stratified model. The expression may say
            so itself: "I by age".

        Returns
        -------
        DataFrame
            A row a day.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> result = sk.run(model, trials=10, seed=1)
        >>> list(result.summary("I + R", interval=0.8))
        ['time', 'median', 'lower', 'upper', 'mean']
        """
        return summary_table(self._ensemble, expression, interval, rolling, percentile, by)

    def prevalence(
        self, formula: str, *, level: int = 1, trials: int | Iterable[int] | None = None
    ) -> pd.DataFrame:
        """Cases over population.

        Parameters
        ----------
        formula
            As in "I ~ S + I + R". A `.` on the right is all the people, and `| condition` picks nodes.
        level
            1 for the share of all people, 2 for the share of inhabited nodes that have a case, and 3 for
            the share of people within each node.
        trials
            One trial or a list of them, counting from 1. By default, all.

        Returns
        -------
        DataFrame
            A row for each trial and day. It is NaN where there is nobody.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> result = sk.run(model, trials=10, seed=1)
        >>> bool(result.prevalence("I ~ .")["prevalence"].between(0, 1).all())
        True
        """
        parsed = PrevalenceFormula(formula)
        level = as_whole(level, "level", WHOLE_POPULATION, WITHIN_NODES)
        return prevalence_table(self._ensemble, parsed, level, self._trial_numbers(trials))

    def events(self, trial: int = 1) -> pd.DataFrame:
        """One trial's events in the order in which they applied: the table's, and those its recipes drew.

        Parameters
        ----------
        trial
            Which, counting from 1.

        Returns
        -------
        DataFrame
            A row an event. `origin` says where it came from, `moved` is how many people it took, and
            `missing` how many more it wanted.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> jabs = {"event": "intTrans", "time": 1, "n": 500, "select": "S", "shift": "R"}
        >>> sk.run(model.replace(events=jabs), seed=1).events()["moved"].tolist()
        [500]
        """
        number = as_whole(trial, "trial", 1, self.trials)
        log = self._ensemble.replayed(np.array([number]), keep_nodes=False).events
        assert log is not None
        return event_table(self._spec, number, log)

    def shortfalls(self) -> pd.DataFrame:
        """The events, in any trial, that found fewer people than they asked for.

        Returns
        -------
        DataFrame
            Those rows of `events`.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> result = sk.run(model, trials=10, seed=1)
        >>> len(result.shortfalls())
        0
        """
        affected = self._recording.trials[self._recording.shortfalls > 0]
        if len(affected) == 0:
            affected = np.array([1])  # which gives the columns, and no rows
        tables = [self.events(trial).query("missing > 0") for trial in affected]
        return pd.concat(tables, ignore_index=True)

    def outcomes(self, outcomes: Outcomes = None) -> pd.DataFrame:
        """One number for each trial and outcome.

        Parameters
        ----------
        outcomes
            One or a list of `Outcome`s, names of headline outcomes, or functions. By default, the headline
            ones.

        Returns
        -------
        DataFrame
            A row a trial, with a column for each outcome.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> result = sk.run(model, method="ode")
        >>> round(result.outcomes()["total infected"][0])
        941
        """
        chosen = read_outcomes(outcomes, self.scenario)
        for warning in outcome_warnings(chosen, self._ensemble):
            warn(warning)
        columns = {outcome.name: measure_trials(outcome, self._ensemble) for outcome in chosen}
        return pd.DataFrame({"trial": self._recording.trials, **columns})

    def headlines(self, outcomes: Outcomes = None, *, interval: float = 0.95) -> pd.DataFrame:
        """Outcomes, summed up across trials.

        Parameters
        ----------
        outcomes
            One or a list of `Outcome`s, names of headline outcomes, or functions. By default, the headline
            ones.
        interval
            The share of trials inside the band.

        Returns
        -------
        DataFrame
            A row for each outcome, with its median, band and mean. A chance is the mean.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> result = sk.run(model, trials=10, seed=1)
        >>> result.headlines()["outcome"].tolist()[:3]
        ['peak infected', 'day of peak', 'total infected']
        """
        table = self.outcomes(outcomes).drop(columns="trial")
        values = table.to_numpy(float)
        lower, median, upper = band(values, as_number(interval, "interval", 0, 1))
        columns = {"median": median, "lower": lower, "upper": upper, "mean": mean(values)}
        return pd.DataFrame({"outcome": table.columns, **columns})

    def to_xarray(self, *, nodes: bool = False) -> xarray.Dataset:
        """The totals, for xarray.

        Parameters
        ----------
        nodes
            Whether to give the whole trajectory, by node too.

        Returns
        -------
        Dataset
            By trial and time.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> result = sk.run(model, trials=10, seed=1)
        >>> dict(result.to_xarray().sizes)
        {'trial': 10, 'time': 100}
        """
        table = self.trajectory() if nodes else self.totals()
        return as_dataset(table, {"seed": str(self.seed), "method": self.method, "siminfkit": self.version})

    def draws(self) -> pd.DataFrame:
        """The value of each parameter in gdata that is drawn.

        Returns
        -------
        DataFrame
            A row a trial.

        Examples
        --------
        >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
        >>> unsure = model.replace(beta=sk.Draw("uniform", low=0.2, high=0.4))
        >>> list(sk.run(unsure, trials=3, seed=1).draws())
        ['trial', 'beta']
        """
        return pd.DataFrame({"trial": self._recording.trials, **self._recording.draws})

    def _trial_numbers(self, trials: object) -> Ints:
        if trials is None:
            return self._recording.trials
        chosen = _one_or_more(trials, "trials")
        return np.array([as_whole(trial, "trial", 1, self.trials) for trial in chosen])

    def _node_indices(self, nodes: object) -> Ints:
        if nodes is None:
            return np.arange(len(self._spec.nodes))
        return np.array([self._spec.nodes.index(node) for node in _one_or_more(nodes, "nodes")])

    def __repr__(self) -> str:
        return f"<Result: {self._ensemble.describe()}>"

    def _repr_html_(self) -> str:
        final_counts = self._ensemble.whole.counts[:, :, -1, 0].T  # by trial and compartment
        lower, median, upper = band(final_counts.astype(float), 0.95)
        form = ",.0f" if one_person_in(self._spec) == 1 else ".3g"
        rows = [
            (name, f"{middle:{form}}", f"{low:{form}} to {high:{form}}")
            for name, middle, low, high in zip(self._spec.compartments, median, lower, upper, strict=True)
        ]
        table = html_table("At the end", ["", "median", "95% of trials"], rows, len(rows))
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<div><p><b>Result</b>: {escape(self._ensemble.describe())}</p>{table}{notes}</div>"


def _one_or_more(values: object, what: str) -> list[object]:
    items = as_list(values, what) if is_listed(values) else [values]
    if not items:
        raise ModelError(f"{what} is empty. Leave it out to get all of them.")
    return items


def result_from(ensemble: Ensemble) -> Result:
    """For an ensemble that works out expressions in a way of its own."""
    scenario = ensemble.scenario
    result = Result(
        scenario, model_of(scenario), ensemble.seed, ensemble.method, ensemble.recording, ensemble.replay
    )
    result._ensemble = ensemble
    return result


def ensemble_of(result: Result) -> Ensemble:
    return result._ensemble


def measure(outcome: Outcome, result: Result) -> Floats:
    """A number for each trial, with none of the warnings that `Result.outcomes` gives."""
    return measure_trials(outcome, result._ensemble)


def sparse_reports_doubt(outcomes: Iterable[Outcome], result: Result) -> str:
    return sparse_reports_warning(outcomes, result._ensemble)


def doubts_behind(outcomes: Sequence[Outcome], result: Result) -> list[str]:
    """The warnings that `Result.outcomes` would give."""
    return outcome_warnings(outcomes, result._ensemble)
