"""Result: what a run returns."""

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from html import escape
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from siminfkit._version import __version__
from siminfkit.model._display import counted, html_table, model_summary
from siminfkit.model._errors import ModelError, choose
from siminfkit.model._limits import DAYS, LINE_LENGTH, check_memory
from siminfkit.model._model import Model
from siminfkit.model._recording import Recording, Snapshots, blank_recording
from siminfkit.model._values import Floats, Ints, as_list, as_number, as_whole, is_listed
from siminfkit.results._bands import band, mean, quantiles, rolling_mean
from siminfkit.results._evaluate import Evaluator, days_with_start
from siminfkit.results._outcomes import read_outcomes
from siminfkit.results._prevalence import Formula
from siminfkit.results._tables import as_dataset, event_table, long_table

# Runs some trials again, keeping their nodes, or else logging the events of the one trial.
Replay: TypeAlias = Callable[[Ints, bool], Recording]

_CELLS_IN_A_REPLAY = 8_000_000
_BY = re.compile(r"(?<=[\w)])\s+by\s+(\w.*)")


class Series(NamedTuple):
    expression: str
    by: str | None
    labels: tuple[str, ...]
    values: Floats  # by trial, time (the start first) and label


class Result:
    """The trials of one run. The row for a day is the state as that day ends.

    A result holds the totals of each node group. Asked about nodes or events, it runs the trials
    in question again from the seed, which gives the very same paths.

    Attributes
    ----------
    scenario
        The County or Model that was run, and `model`, the Model that it stands for.
    seed, method, trials
        Passing these to `run` again gives the same result.
    version
        The version of siminfkit that made it.
    """

    def __init__(
        self,
        scenario: Any,
        model: Model,
        seed: int,
        method: str,
        recording: Recording,
        replay: Replay,
        version: str = __version__,
    ) -> None:
        self.scenario, self.model, self.seed, self.method, self.version = (
            scenario,
            model,
            seed,
            method,
            version,
        )
        self.trials = len(recording.trials)
        self._spec, self._recording, self._replay = model._spec, recording, replay
        self._days = days_with_start(model._spec)

    def totals(self, *, by: str | None = None, start: bool = False) -> pd.DataFrame:
        """A row for each trial and day: compartments summed over nodes, and trial-wide variables.

        `by="group"` gives a row for each node group. `start` adds the starting state, as the day before the first.
        """
        spec, evaluate = self._spec, self._evaluator(by is not None and bool(choose(by, ["group"], "by:")))
        count = len(spec.compartments) + len(spec.v0) + len(spec.outputs) + 4
        check_memory(
            np.prod(evaluate.shape, dtype=float) * count, "This table", "Ask for fewer trials or days."
        )
        names = (*spec.compartments, *spec.outputs, *spec.trial_variables)
        columns = self._columns(evaluate, names, start)
        return long_table(
            spec,
            self._days[not start :],
            self._recording.trials,
            ("group", _named(spec.nodes.group_names)) if by else None,
            columns,
        )

    def trajectory(self, *, trials: Any = None, nodes: Any = None, start: bool = False) -> pd.DataFrame:
        """A row for each trial, day and node, with every compartment and variable.

        `trials` and `nodes` pick one or a list of them, counting from 1. Nodes may also be named.
        """
        spec, numbers, indices = self._spec, self._trial_numbers(trials), self._node_indices(nodes)
        names = (*spec.compartments, *spec.outputs, *spec.node_variables, *spec.trial_variables)
        cells = len(numbers) * len(indices) * len(self._days) * (len(names) + 4)
        check_memory(
            cells, "This trajectory", "Pick some: trajectory(trials=1), or nodes=[1, 2]. Or use totals()."
        )
        places, days = ("node", spec.nodes.labels(indices)), self._days[not start :]
        tables = [
            long_table(spec, days, batch, places, self._columns(evaluate, names, start))
            for batch, evaluate in self._by_node(numbers, indices)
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
        """A row a day with the median, the band (lower, upper) and the mean across trials.

        Parameters
        ----------
        expression
            Anything in the model's language, such as "I", "I + uI" or "phi".
        interval
            The share of trials inside the band: 0.95, not 95.
        rolling
            Average each trial over so many days, up to and including each day, first.
        percentile
            Adds a column `percentile` with this one, from 0 to 100.
        by
            "group" for a row for each node group, or an axis of a stratified model. The
            expression may say so itself: "I by age".
        """
        series = self._series(expression, by, rolling)
        values = series.values[:, 1:]
        lower, median, upper = band(values, as_number(interval, "interval", 0, 1))
        columns = {"median": median, "lower": lower, "upper": upper, "mean": mean(values)}
        if percentile is not None:
            (columns["percentile"],) = quantiles(values, [as_number(percentile, "percentile", 0, 100) / 100])
        return long_table(
            self._spec,
            self._days[1:],
            None,
            (series.by, _named(series.labels)) if series.by else None,
            columns,
        )

    def prevalence(self, formula: str, *, level: int = 1, trials: Any = None) -> pd.DataFrame:
        """Cases over population, as in "I ~ S + I + R", for each trial and day.

        Level 1 is the share of all people, 2 the share of inhabited nodes that have a case, and
        3 the share of people within each node. It is NaN where there is nobody.
        """
        parsed, level = Formula(formula), as_whole(level, "level", 1, 3)
        numbers, nodes = self._trial_numbers(trials), self._node_indices(None)
        if level == 3:
            check_memory(
                5 * len(numbers) * len(nodes) * len(self._days), "This table", "Pick some with trials=."
            )
        if level == 1 and not parsed.has_condition and not (self._spec.ldata or self._spec.node_variables):
            values = parsed.prevalence(self._evaluator(False), level)[numbers - 1]
        else:
            values = np.concatenate(
                [parsed.prevalence(each, level) for _, each in self._by_node(numbers, nodes)]
            )
        places = ("node", self._spec.nodes.labels(nodes)) if level == 3 else None
        return long_table(self._spec, self._days[1:], numbers, places, {"prevalence": values[:, 1:]})

    def events(self, trial: int = 1) -> pd.DataFrame:
        """One trial's events in the order in which they applied: the table's, and those its recipes drew.

        `origin` says which, `moved` is how many people each took, and `missing` how many more it wanted.
        """
        number = as_whole(trial, "trial", 1, self.trials)
        log = self._replayed(np.array([number]), keep_nodes=False).events
        assert log is not None
        return event_table(self._spec, number, log)

    def shortfalls(self) -> pd.DataFrame:
        """The events, in any trial, that found fewer people than they asked for."""
        affected = self._recording.trials[self._recording.shortfalls > 0]
        tables = (self.events(trial).query("missing > 0") for trial in (affected if len(affected) else [1]))
        return pd.concat(tables, ignore_index=True)

    def outcomes(self, outcomes: Any = None) -> pd.DataFrame:
        """A row a trial, with a column for each `Outcome`. By default, the model's headline ones."""
        chosen = read_outcomes(outcomes, self._spec)
        return pd.DataFrame(
            {"trial": self._recording.trials, **{each.name: each._measure(self) for each in chosen}}
        )

    def headlines(self, outcomes: Any = None, *, interval: float = 0.95) -> pd.DataFrame:
        """A row for each `Outcome`, with its median, band and mean across trials. A chance is the mean."""
        table = self.outcomes(outcomes).drop(columns="trial")
        lower, median, upper = band(table.to_numpy(float), as_number(interval, "interval", 0, 1))
        columns = {"median": median, "lower": lower, "upper": upper, "mean": mean(table.to_numpy(float))}
        return pd.DataFrame({"outcome": table.columns, **columns})

    def to_xarray(self, *, nodes: bool = False) -> Any:
        """The totals as an xarray Dataset by trial and time, or with `nodes`, the whole trajectory."""
        table = self.trajectory() if nodes else self.totals()
        return as_dataset(table, {"seed": str(self.seed), "method": self.method, "siminfkit": self.version})

    def draws(self) -> pd.DataFrame:
        """A row a trial, with the value of each parameter in gdata that is drawn."""
        return pd.DataFrame({"trial": self._recording.trials, **self._recording.draws})

    def _series(self, expression: str, by: str | None = None, rolling: int = 1) -> Series:
        spec, window = self._spec, as_whole(rolling, "rolling", 1, DAYS)
        if isinstance(expression, str) and len(expression) < LINE_LENGTH and (said := _BY.search(expression)):
            expression, by = expression[: said.start()], said[1].strip()
        if by is not None and choose(by, [*spec.axes, "group"], "axis") in spec.axes:
            labels = tuple(spec.axes[by])
            parts = (
                Evaluator(spec, self._recording, self._whole, only=set(each))
                for each in spec.axes[by].values()
            )
            values = np.concatenate([evaluate(expression) for evaluate in parts], axis=2)
        else:
            labels, values = spec.nodes.group_names if by else ("",), self._evaluator(bool(by))(expression)
        return Series(expression, by, labels, rolling_mean(values, self._days, window))

    def _can_show(self, expression: str, by: str | None = None) -> bool:
        try:
            self._outline._series(expression, by)
        except ModelError:
            return False
        return True

    @cached_property
    def _outline(self) -> "Result":
        """A result of zeros, on which a question can be tried cheaply."""
        return Result(
            self.scenario, self.model, self.seed, self.method, blank_recording(self._spec), self._replay
        )

    def _evaluator(self, by_group: bool) -> Evaluator:
        places = self._recording.groups if by_group else self._whole
        return Evaluator(
            self._spec, self._recording, places, np.zeros(1, int) if len(self._spec.nodes) == 1 else None
        )

    @cached_property
    def _whole(self) -> Snapshots:
        groups, sizes = self._recording.groups, np.bincount(self._spec.nodes.group_of)
        if len(sizes) == 1:
            return groups
        means = (groups.variables * sizes).sum(axis=3, keepdims=True) / sizes.sum()
        return Snapshots(groups.counts.sum(axis=3, keepdims=True), means)

    def _columns(self, evaluate: Evaluator, names: tuple[str, ...], start: bool) -> dict[str, Any]:
        counts, columns = dict(zip(self._spec.compartments, evaluate.places.counts, strict=True)), {}
        for name in names:
            column = (counts[name] if name in counts else evaluate.recorded(name))[:, not start :]
            is_count = name in self._spec.outputs and self.method != "ode" and self._spec.counts_people(name)
            columns[name] = np.where(np.isnan(column), 0, column).astype(np.int64) if is_count else column
        return columns

    def _trial_numbers(self, trials: Any) -> Ints:
        if trials is None:
            return self._recording.trials
        return np.array(
            [as_whole(trial, "trial", 1, self.trials) for trial in _one_or_more(trials, "trials")]
        )

    def _node_indices(self, nodes: Any) -> Ints:
        if nodes is None:
            return np.arange(len(self._spec.nodes))
        return np.array([self._spec.nodes.index(node) for node in _one_or_more(nodes, "nodes")])

    def _by_node(self, trials: Ints, nodes: Ints) -> Iterator[tuple[Ints, Evaluator]]:
        """Node detail in batches of trials, so that memory holds only one batch of all the nodes."""
        spec = self._spec
        cells = len(spec.nodes) * len(self._days) * (len(spec.compartments) + len(spec.node_variables))
        check_memory(cells, "The nodes of one trial", "Report fewer days in tspan.")
        kept = len(spec.nodes) == 1 or self._recording.nodes is not None
        size = max(1, _CELLS_IN_A_REPLAY // cells)
        for first in range(0, len(trials), size):
            batch = trials[first : first + size]
            recording = (
                self._recording.of_trials(batch - 1) if kept else self._replayed(batch, keep_nodes=True)
            )
            places = recording.nodes or recording.groups
            if not np.array_equal(nodes, np.arange(len(spec.nodes))):
                places = Snapshots(places.counts[..., nodes], places.variables[..., nodes])
            yield batch, Evaluator(spec, recording, places, nodes)

    def _replayed(self, trials: Ints, keep_nodes: bool) -> Recording:
        recording = self._replay(trials, keep_nodes)
        tolerance = 1e-6 if self.method == "ode" else 0
        if not np.allclose(
            recording.groups.counts, self._recording.groups.counts[:, trials - 1], tolerance, tolerance
        ):
            raise ModelError(
                f"These trials no longer replay as they ran under siminfkit {self.version}, so their nodes and "
                "events cannot be recovered. Their totals still hold. Run result.scenario again for new trials."
            )
        return recording

    def _headline(self) -> str:
        run = (
            "the ODE"
            if self.method == "ode"
            else f"{counted(self.trials, self.method + ' trial')}, seed {self.seed}"
        )
        missing = self._recording.shortfalls
        shortfall = (
            f". Events could not find {missing.sum():,.0f} people, in {counted(int((missing > 0).sum()), 'trial')}: "
            "see shortfalls()"
        )
        return f"{run}; {model_summary(self._spec)}{shortfall if missing.any() else ''}"

    def __repr__(self) -> str:
        return f"<Result: {self._headline()}>"

    def _repr_html_(self) -> str:
        lower, median, upper = band(self._whole.counts[:, :, -1, 0].T, 0.95)
        rows = [
            (name, f"{middle:,.0f}", f"{low:,.0f} to {high:,.0f}")
            for name, middle, low, high in zip(self._spec.compartments, median, lower, upper, strict=True)
        ]
        table = html_table("On the last day", ["", "median", "95% of trials"], rows, len(rows))
        return f"<div><p><b>Result</b>: {escape(self._headline())}</p>{table}</div>"


def _named(labels: tuple[str, ...]) -> pd.Categorical:
    return pd.Categorical(labels, categories=labels)


def _one_or_more(values: Any, what: str) -> list[Any]:
    items = as_list(values, what) if is_listed(values) else [values]
    if not items:
        raise ModelError(f"{what} is empty. Leave it out to get all of them.")
    return items
