"""The Python that reproduces what an explorer shows. Every value is written with repr, so it stays data."""

import datetime
import math

import pandas as pd

from siminfkit.checks import Record, is_number
from siminfkit.model import DEFAULT_METHOD, Draw, EventRow, Schedule, is_deterministic
from siminfkit.plots import Look
from siminfkit.results import Result
from siminfkit.scenario import Model, Scenario, arguments_of, spec_of
from siminfkit.ui._state import ExplorerState

_WIDTH = 88


def _wrapped(opening: str, items: list[str], closing: str) -> str:
    line = f"{opening}{', '.join(items)}{closing}"
    if len(line) <= _WIDTH - 16 and "\n" not in line:
        return line
    per_line = 12 if all(len(item) < 9 for item in items) else 1
    rows = (", ".join(items[start : start + per_line]) for start in range(0, len(items), per_line))
    return opening + "".join("\n    " + row.replace("\n", "\n    ") + "," for row in rows) + "\n" + closing


def _call(function: str, *first: str, **named: object) -> str:
    return _wrapped(
        f"sk.{function}(", [*first, *(f"{name}={_literal(value)}" for name, value in named.items())], ")"
    )


def _literal(value: object) -> str:
    if isinstance(value, Record):
        return _call(type(value).__name__, **value.changes())
    if isinstance(value, Schedule) and any(isinstance(level, Draw | Schedule) for _, level in value.steps):
        steps = {when if is_number(when) else str(when): level for when, level in value.steps}
        return _call("Schedule", _literal(steps))
    if isinstance(value, Draw | Schedule):
        return f"sk.{value!r}"
    if isinstance(value, pd.DataFrame):
        return _literal(value.to_dict("list"))
    if isinstance(value, dict | EventRow):
        items = (value.as_dict() if isinstance(value, EventRow) else value).items()
        return _wrapped("{", [f"{_literal(key)}: {_literal(item)}" for key, item in items], "}")
    if isinstance(value, list | tuple):
        return _wrapped("[", [_literal(item) for item in value], "]")
    if value is None or pd.isna(value) is True:
        return "None"
    if isinstance(value, datetime.date):
        return repr(value.isoformat()[:10])
    value = value.item() if hasattr(value, "item") else value
    return "float('inf')" if value == math.inf else repr(str(value) if isinstance(value, str) else value)


def scenario_code(scenario: Scenario) -> str:
    if not isinstance(scenario, Model):
        return _literal(scenario)
    spec = spec_of(scenario)
    arguments = arguments_of(scenario)
    for name, matrix in {"E": spec.select_matrix, "N": spec.shift_matrix}.items():
        arguments[name] = {
            label: {x: w for x, w in zip(spec.compartments, column, strict=True) if w}
            for label, column in matrix.items()
        }
    arguments["u0"] = scenario.u0.to_dict("records")[0] if len(spec.nodes) == 1 else scenario.u0
    arguments["coupling"] = None if (weights := scenario.coupling) is None else weights.toarray().tolist()
    lines = _literal(arguments.pop("transitions"))
    calendar = spec.calendar
    is_range = not calendar.is_continuous and len(calendar.reports) == calendar.length
    clock = [f"tspan=range({arguments.pop('tspan')[0]}, {calendar.last + 1})"] if is_range else []
    given = {
        name: x
        for name, x in arguments.items()
        if isinstance(x, pd.DataFrame) or (x and x not in ("error", "day"))
    }
    return _call("mparse", lines, *clock, **given)


def reports_code(source: str, expression: str, options: dict[str, object]) -> str:
    return _call("Reports", source, repr(expression), **options)


def _run_code(scenario: str, result: Result) -> str:
    options: dict[str, object] = {}
    if not is_deterministic(result.method):
        options = {"trials": result.trials, "seed": result.seed}
    if result.method != DEFAULT_METHOD:
        options["method"] = result.method
    return _call("run", scenario, **options)


def view_code(state: ExplorerState) -> str:
    result = state.result
    if result is None:
        return "# Nothing has run yet."
    lines = [
        "import siminfkit as sk",
        "",
        f"scenario = {scenario_code(result.scenario)}",
        f"result = {_run_code('scenario', result)}",
    ]
    versus = [
        f"{name!r}: {_run_code(scenario_code(other.scenario), other)}"
        for name, other in state.pins_beside(result).items()
    ]
    versus += ["'ODE': sk.run(scenario, method='ode')"] * (
        state.show_ode and not is_deterministic(result.method)
    )
    lines += [f"versus = {_wrapped('{', versus, '}')}"] * bool(versus)
    observed = state.observed(result)
    is_table = isinstance(state.data, pd.DataFrame | dict)
    data = (
        _literal(state.data) if is_table else state.data_code or "...  # the data that the explorer was given"
    )
    lines += [f"data = {data}"] * bool(observed)
    look = {name: x for name, x in vars(state.look_for(result)).items() if x != getattr(Look(), name)}
    plots = []
    for chart in state.charts(result):
        has_data = observed and set(observed.expressions).intersection(chart)
        names = [
            "result",
            _literal(chart[0] if len(chart) == 1 else chart),
            *["versus=versus"] * bool(versus),
            *["data=data"] * bool(has_data),
        ]
        level = {} if state.level_on(chart) is None else {"level": state.level_on(chart)}
        plots.append(_call("plot", *names, **look, **level))
    showing = [
        "",
        "from bokeh.layouts import column",
        "",
        _wrapped("figures = column(", [*plots, "sizing_mode='stretch_width'"], ")"),
    ]
    return "\n".join([*lines, *showing, "figures  # outside a notebook: bokeh.io.show(figures)"])
