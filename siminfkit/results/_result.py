"""Result: what a run returns."""

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from siminfkit._version import __version__
from siminfkit.checks import (
    Counts,
    Ints,
    ModelError,
    as_list,
    as_number,
    as_whole,
    check_memory,
    choose,
    is_listed,
    warn,
)
from siminfkit.meaning import one_person_in
from siminfkit.model import Recording, is_deterministic
from siminfkit.results._bands import band, mean, quantiles
from siminfkit.results._ensemble import Ensemble, Replay
from siminfkit.results._evaluate import Evaluator
from siminfkit.results._long_tables import as_dataset, event_table, long_table
from siminfkit.results._outcomes import Outcomes, doubts_behind, measure, read_outcomes
from siminfkit.results._prevalence import Formula
from siminfkit.scenario import Model, Scenario, guide_of, html_table, spec_of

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
        self._spec, self._recording, self._days = spec_of(model), recording, self._ensemble.days

    @property
    def system(self) -> str:
        return self._recording.system

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self._recording.notes, *(each.text for each in guide_of(self.scenario).assumptions()))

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
        spec = self._spec
        evaluate = self._ensemble.evaluator(by is not None and bool(choose(by, ["group"], "by:")))
        count = len(spec.compartments) + len(spec.v0) + len(spec.outputs) + 4
        check_memory(
            np.prod(evaluate.shape, dtype=float) * count, "This table", "Ask for fewer trials or days."
        )
        names = (*spec.compartments, *spec.outputs, *spec.trial_variables)
        columns = self._columns(evaluate, names, start)
        return long_table(
            spec,
            self._days[self._first_row(start) :],
            self._recording.trials,
            ("group", _named(spec.nodes.group_names)) if by else None,
            columns,
        )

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
        spec = self._spec
        numbers = self._trial_numbers(trials)
        indices = self._node_indices(nodes)
        names = (*spec.compartments, *spec.outputs, *spec.node_variables, *spec.trial_variables)
        cells = len(numbers) * len(indices) * len(self._days) * (len(names) + 4)
        check_memory(
            cells, "This trajectory", "Pick some: trajectory(trials=1), or nodes=[1, 2]. Or use totals()."
        )
        places = ("node", spec.nodes.labels(indices))
        days = self._days[self._first_row(start) :]
        tables = [
            long_table(spec, days, batch, places, self._columns(evaluate, names, start))
            for batch, evaluate in self._ensemble.by_node(numbers, indices)
        ]
        return tables[0] if len(tables) == 1 else pd.concat(tables, ignore_index=True)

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
        series = self._ensemble.series(expression, by, rolling)
        values = series.values[:, self._first_row() :]
        lower, median, upper = band(values, as_number(interval, "interval", 0, 1))
        columns = {"median": median, "lower": lower, "upper": upper, "mean": mean(values)}
        if percentile is not None:
            (columns["percentile"],) = quantiles(values, [as_number(percentile, "percentile", 0, 100) / 100])
        return long_table(
            self._spec,
            self._days[self._first_row() :],
            None,
            (series.by, _named(series.labels)) if series.by else None,
            columns,
        )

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
        parsed = Formula(formula)
        level = as_whole(level, "level", 1, 3)
        numbers = self._trial_numbers(trials)
        nodes = self._node_indices(None)
        if level == 3:
            check_memory(
                5 * len(numbers) * len(nodes) * len(self._days), "This table", "Pick some with trials=."
            )
        if level == 1 and not parsed.has_condition and not (self._spec.ldata or self._spec.node_variables):
            values = parsed.prevalence(self._ensemble.evaluator(False), level)[numbers - 1]
        else:
            values = np.concatenate(
                [parsed.prevalence(each, level) for _, each in self._ensemble.by_node(numbers, nodes)]
            )
        places = ("node", self._spec.nodes.labels(nodes)) if level == 3 else None
        return long_table(
            self._spec,
            self._days[self._first_row() :],
            numbers,
            places,
            {"prevalence": values[:, self._first_row() :]},
        )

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
        tables = (self.events(trial).query("missing > 0") for trial in (affected if len(affected) else [1]))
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
        for doubt in doubts_behind(chosen, self):
            warn(doubt)
        return pd.DataFrame(
            {"trial": self._recording.trials, **{each.name: measure(each, self) for each in chosen}}
        )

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
        lower, median, upper = band(table.to_numpy(float), as_number(interval, "interval", 0, 1))
        columns = {"median": median, "lower": lower, "upper": upper, "mean": mean(table.to_numpy(float))}
        return pd.DataFrame({"outcome": table.columns, **columns})

    def to_xarray(self, *, nodes: bool = False) -> "xarray.Dataset":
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

    def _first_row(self, start: bool = False) -> int:
        return 0 if start else self._spec.calendar.first_row

    def _columns(self, evaluate: Evaluator, names: tuple[str, ...], start: bool) -> dict[str, Counts]:
        counts = dict(zip(self._spec.compartments, evaluate.places.counts, strict=True))
        columns = {}
        for name in names:
            if name in self._spec.outputs and not evaluate.can_work_out(name):
                continue
            column = (counts[name] if name in counts else evaluate.recorded(name))[
                :, self._first_row(start) :
            ]
            is_count = (
                name in self._spec.outputs
                and not is_deterministic(self.method)
                and self._spec.counts_people(name)
            )
            columns[name] = np.where(np.isnan(column), 0, column).astype(np.int64) if is_count else column
        return columns

    def _trial_numbers(self, trials: object) -> Ints:
        if trials is None:
            return self._recording.trials
        return np.array(
            [as_whole(trial, "trial", 1, self.trials) for trial in _one_or_more(trials, "trials")]
        )

    def _node_indices(self, nodes: object) -> Ints:
        if nodes is None:
            return np.arange(len(self._spec.nodes))
        return np.array([self._spec.nodes.index(node) for node in _one_or_more(nodes, "nodes")])

    def __repr__(self) -> str:
        return f"<Result: {self._ensemble.describe()}>"

    def _repr_html_(self) -> str:
        lower, median, upper = band(self._ensemble.whole.counts[:, :, -1, 0].T.astype(float), 0.95)
        form = ",.0f" if one_person_in(self._spec) == 1 else ".3g"
        rows = [
            (name, f"{middle:{form}}", f"{low:{form}} to {high:{form}}")
            for name, middle, low, high in zip(self._spec.compartments, median, lower, upper, strict=True)
        ]
        table = html_table("At the end", ["", "median", "95% of trials"], rows, len(rows))
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<div><p><b>Result</b>: {escape(self._ensemble.describe())}</p>{table}{notes}</div>"


def _named(labels: tuple[str, ...]) -> pd.Categorical:
    return pd.Categorical(labels, categories=labels)


def _one_or_more(values: object, what: str) -> list[object]:
    items = as_list(values, what) if is_listed(values) else [values]
    if not items:
        raise ModelError(f"{what} is empty. Leave it out to get all of them.")
    return items


def ensemble_of(result: Result) -> Ensemble:
    return result._ensemble
