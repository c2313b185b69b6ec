"""The Python that reproduces what an explorer shows. Every value is written with repr, so it stays data."""

import datetime
import math
from dataclasses import asdict

import pandas as pd

from siminfkit.checks import Record, is_number
from siminfkit.model import DEFAULT_METHOD, Draw, EventRow, Schedule, is_deterministic, time_step_text
from siminfkit.plots import Look
from siminfkit.results import Result
from siminfkit.scenario import Chart, Model, Scenario, arguments_of, spec_of
from siminfkit.ui._state import ExplorerState

_LONGEST_LINE = 72  # before it is indented
# Short items, such as a column of counts, share their lines.
_LONGEST_SHORT_ITEM = 8
_SHORT_ITEMS_A_LINE = 12
_DEFAULT_WORDS = ("error", "day")  # of mparse's shortfall and unit, which need not be written


def _wrapped(opening: str, items: list[str], closing: str) -> str:
    """Items between brackets: on one line if they fit, and otherwise indented."""
    one_line = opening + ", ".join(items) + closing
    if len(one_line) <= _LONGEST_LINE and "\n" not in one_line:
        return one_line
    are_short = all(len(item) <= _LONGEST_SHORT_ITEM for item in items)
    per_line = _SHORT_ITEMS_A_LINE if are_short else 1
    lines = [opening]
    for start in range(0, len(items), per_line):
        row = ", ".join(items[start : start + per_line])
        lines.append("    " + row.replace("\n", "\n    ") + ",")
    return "\n".join([*lines, closing])


def _call(function: str, *code: str, **values: object) -> str:
    """A call of one of the kit's functions. The first arguments are code already, and the named ones values."""
    named = [f"{name}={_literal(value)}" for name, value in values.items()]
    return _wrapped(f"sk.{function}(", [*code, *named], ")")


def _schedule_literal(schedule: Schedule) -> str:
    """A schedule's repr would leave `sk.` off the draws and schedules within it."""
    if not any(isinstance(level, Draw | Schedule) for _, level in schedule.steps):
        return f"sk.{schedule!r}"
    steps = {}
    for when, level in schedule.steps:
        steps[when if is_number(when) else str(when)] = level
    return _call("Schedule", _literal(steps))


def _scalar_literal(value: object) -> str:
    if value is None or pd.isna(value) is True:
        return "None"
    if isinstance(value, datetime.date):
        return repr(value.isoformat()[: len("2020-06-01")])
    if hasattr(value, "item"):  # one of NumPy's, whose repr names its type
        value = value.item()
    if value == math.inf:
        return "float('inf')"
    if isinstance(value, str):  # perhaps of a subclass, with a repr of its own
        return repr(str(value))
    return repr(value)


def _literal(value: object) -> str:
    if isinstance(value, Record):
        return _call(type(value).__name__, **value.changes())
    if isinstance(value, Schedule):
        return _schedule_literal(value)
    if isinstance(value, Draw):
        return f"sk.{value!r}"
    if isinstance(value, pd.DataFrame):
        return _literal(value.to_dict("list"))
    if isinstance(value, EventRow):
        return _literal(value.as_dict())
    if isinstance(value, dict):
        return _wrapped("{", [f"{_literal(key)}: {_literal(item)}" for key, item in value.items()], "}")
    if isinstance(value, list | tuple):
        return _wrapped("[", [_literal(item) for item in value], "]")
    return _scalar_literal(value)


def _is_worth_writing(argument: object) -> bool:
    if isinstance(argument, pd.DataFrame):
        return True
    return bool(argument) and argument not in _DEFAULT_WORDS


def scenario_code(scenario: Scenario) -> str:
    if not isinstance(scenario, Model):
        return _literal(scenario)
    spec = spec_of(scenario)
    arguments = arguments_of(scenario)
    for name, matrix in {"E": spec.select_matrix, "N": spec.shift_matrix}.items():
        columns = {}
        for label, column in matrix.items():
            entries = zip(spec.compartments, column, strict=True)
            columns[label] = {compartment: entry for compartment, entry in entries if entry}
        arguments[name] = columns
    arguments["u0"] = scenario.u0.to_dict("records")[0] if len(spec.nodes) == 1 else scenario.u0
    coupling = scenario.coupling
    arguments["coupling"] = None if coupling is None else coupling.toarray().tolist()

    code = [_literal(arguments.pop("transitions"))]
    calendar = spec.calendar
    reports_every_day = not calendar.is_continuous and len(calendar.reports) == calendar.length
    if reports_every_day:
        first_day = arguments.pop("tspan")[0]
        code.append(f"tspan=range({first_day}, {calendar.last + 1})")
    if time_step := arguments.pop("time_step"):
        code.append(f"time_step={time_step_text(time_step)}")
    given = {name: value for name, value in arguments.items() if _is_worth_writing(value)}
    return _call("mparse", *code, **given)


def reports_code(source: str, expression: str, options: dict[str, object]) -> str:
    return _call("Reports", source, repr(expression), **options)


def _run_code(scenario: str, result: Result) -> str:
    options: dict[str, object] = {}
    if not is_deterministic(result.method):
        options = {"trials": result.trials, "seed": result.seed}
    if result.method != DEFAULT_METHOD:
        options["method"] = result.method
    return _call("run", scenario, **options)


def _other_runs_code(state: ExplorerState, result: Result) -> list[str]:
    """The entries of a dict of the pinned runs and the ODE."""
    entries = []
    for name, other in state.pins_beside(result).items():
        entries.append(f"{name!r}: {_run_code(scenario_code(other.scenario), other)}")
    if state.show_ode and not is_deterministic(result.method):
        entries.append("'ODE': sk.run(scenario, method='ode')")
    return entries


def _data_code(state: ExplorerState) -> str:
    if isinstance(state.data, pd.DataFrame | dict):
        return _literal(state.data)
    return state.data_code or "...  # the data that the explorer was given"


def _plot_code(state: ExplorerState, result: Result, chart: Chart, has_other_runs: bool) -> str:
    code = ["result", _literal(chart[0] if len(chart) == 1 else chart)]
    if has_other_runs:
        code.append("versus=versus")
    observed = state.observed(result)
    if observed and set(observed.expressions).intersection(chart):
        code.append("data=data")

    defaults = asdict(Look())
    look = asdict(state.look_for(result))
    options = {name: value for name, value in look.items() if value != defaults[name]}
    level = state.level_on(chart)
    if level is not None:
        options["level"] = level
    return _call("plot", *code, **options)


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
    other_runs = _other_runs_code(state, result)
    if other_runs:
        lines.append("versus = " + _wrapped("{", other_runs, "}"))
    if state.observed(result):
        lines.append(f"data = {_data_code(state)}")
    plots = [_plot_code(state, result, chart, bool(other_runs)) for chart in state.charts(result)]
    lines += [
        "",
        "from bokeh.layouts import column",
        "",
        _wrapped("figures = column(", [*plots, "sizing_mode='stretch_width'"], ")"),
        "figures  # outside a notebook: bokeh.io.show(figures)",
    ]
    return "\n".join(lines)
