"""The tables that a Result gives: its totals, its nodes, summaries across trials, and prevalences."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from siminfkit.checks import Counts, Ints, as_number, check_memory, choose
from siminfkit.model import is_deterministic
from siminfkit.results._bands import band, mean, quantiles
from siminfkit.results._ensemble import Ensemble
from siminfkit.results._evaluate import Evaluator
from siminfkit.results._long_tables import long_table
from siminfkit.results._prevalence import WHOLE_POPULATION, WITHIN_NODES, PrevalenceFormula

# Besides its values, a row may have a trial, a place, a time and a date.
_LABEL_COLUMNS = 4


def _first_row(ensemble: Ensemble, start: bool = False) -> int:
    return 0 if start else ensemble.spec.calendar.first_row


def _in_order(labels: tuple[str, ...]) -> pd.Categorical:
    return pd.Categorical(labels, categories=labels)


def _columns(
    ensemble: Ensemble, evaluate: Evaluator, names: Iterable[str], first_row: int
) -> dict[str, Counts]:
    spec = ensemble.spec
    counts = dict(zip(spec.compartments, evaluate.places.counts, strict=True))
    columns = {}
    for name in names:
        is_output = name in spec.outputs
        if is_output and not evaluate.can_work_out(name):
            continue
        column = counts[name] if name in counts else evaluate.recorded(name)
        column = column[:, first_row:]
        if is_output and not is_deterministic(ensemble.method) and spec.counts_people(name):
            column = np.where(np.isnan(column), 0, column).astype(np.int64)
        columns[name] = column
    return columns


def totals_table(ensemble: Ensemble, by: str | None = None, start: bool = False) -> pd.DataFrame:
    spec = ensemble.spec
    places = None
    if by is not None:
        choose(by, ["group"], "by:")
        places = ("group", _in_order(spec.nodes.group_names))
    evaluate = ensemble.evaluator(by_group=by is not None)

    width = len(spec.compartments) + len(spec.v0) + len(spec.outputs) + _LABEL_COLUMNS
    check_memory(np.prod(evaluate.shape, dtype=float) * width, "This table", "Ask for fewer trials or days.")

    first_row = _first_row(ensemble, start)
    names = (*spec.compartments, *spec.outputs, *spec.trial_variables)
    columns = _columns(ensemble, evaluate, names, first_row)
    return long_table(spec, ensemble.days[first_row:], ensemble.recording.trials, places, columns)


def trajectory_table(ensemble: Ensemble, trials: Ints, nodes: Ints, start: bool) -> pd.DataFrame:
    spec = ensemble.spec
    names = (*spec.compartments, *spec.outputs, *spec.node_variables, *spec.trial_variables)
    cells = len(trials) * len(nodes) * len(ensemble.days) * (len(names) + _LABEL_COLUMNS)
    check_memory(
        cells, "This trajectory", "Pick some: trajectory(trials=1), or nodes=[1, 2]. Or use totals()."
    )

    first_row = _first_row(ensemble, start)
    places = ("node", spec.nodes.labels(nodes))
    tables = []
    for batch, evaluate in ensemble.by_node(trials, nodes):
        columns = _columns(ensemble, evaluate, names, first_row)
        tables.append(long_table(spec, ensemble.days[first_row:], batch, places, columns))
    if len(tables) == 1:
        return tables[0]  # without the copy that joining would make
    return pd.concat(tables, ignore_index=True)


def summary_table(
    ensemble: Ensemble,
    expression: str,
    interval: float,
    rolling: int,
    percentile: float | None,
    by: str | None,
) -> pd.DataFrame:
    series = ensemble.series(expression, by, rolling)
    first_row = _first_row(ensemble)
    values = series.values[:, first_row:]
    lower, median, upper = band(values, as_number(interval, "interval", 0, 1))
    columns = {"median": median, "lower": lower, "upper": upper, "mean": mean(values)}
    if percentile is not None:
        share = as_number(percentile, "percentile", 0, 100) / 100
        columns["percentile"] = quantiles(values, [share])[0]
    places = (series.by, _in_order(series.labels)) if series.by else None
    return long_table(ensemble.spec, ensemble.days[first_row:], None, places, columns)


def prevalence_table(
    ensemble: Ensemble, formula: PrevalenceFormula, level: int, trials: Ints
) -> pd.DataFrame:
    spec = ensemble.spec
    nodes = np.arange(len(spec.nodes))
    places = None
    if level == WITHIN_NODES:
        cells = len(trials) * len(nodes) * len(ensemble.days) * (1 + _LABEL_COLUMNS)
        check_memory(cells, "This table", "Pick some with trials=.")
        places = ("node", spec.nodes.labels(nodes))

    may_differ_by_node = formula.has_condition or spec.ldata or spec.node_variables
    if level == WHOLE_POPULATION and not may_differ_by_node:
        # The totals are enough, so nothing is replayed.
        values = formula.prevalence(ensemble.evaluator(by_group=False), level)[trials - 1]
    else:
        batches = [formula.prevalence(evaluate, level) for _, evaluate in ensemble.by_node(trials, nodes)]
        values = np.concatenate(batches)

    first_row = _first_row(ensemble)
    return long_table(spec, ensemble.days[first_row:], trials, places, {"prevalence": values[:, first_row:]})
