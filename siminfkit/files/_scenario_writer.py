"""Scenario files: a County or a Model to YAML."""

import textwrap

import numpy as np
import pandas as pd

from siminfkit.checks import PEOPLE, AnySetting, Record, Required, as_label, is_number, settings_of, values_of
from siminfkit.files._scenario_reader import SCENARIO_FORMAT
from siminfkit.files._yaml_writer import dump_entry
from siminfkit.model import Calendar, Draw, EventRow, Schedule, Spec, kind_of, time_step_text
from siminfkit.scenario import Model, Scenario, model_of, spec_of

_LONGEST_LINE_WITH_A_COMMENT = 44


def _lines(lines: tuple[str, ...]) -> str | list[str]:
    """A block of text, unless that would not read back as the same lines."""
    text = "".join(f"{line}\n" for line in lines)
    reads_back = tuple(text.splitlines()) == lines and text.strip() != "" and lines[-1] != ""
    return text if reads_back else list(lines)


def _csv(table: pd.DataFrame) -> str:
    return str(table.to_csv(index=False, lineterminator="\n"))


def _plain_draw(draw: Draw) -> dict[str, object]:
    entries: dict[str, object] = {"distribution": draw.distribution, **draw.arguments}
    if draw.shared_by:
        entries["shared_by"] = list(draw.shared_by)
    return entries


def _plain_schedule(schedule: Schedule) -> dict[str, object]:
    entries: dict[str, object] = {"schedule": {when: _plain(level) for when, level in schedule.steps}}
    if schedule.interpolate:
        entries["interpolate"] = True
    return entries


def _plain(value: object) -> object:
    """As lists, dicts, text, numbers and dates. Nothing is left to a default, since defaults may change."""
    if isinstance(value, Record):
        return {name: _plain(each) for name, each in values_of(value).items() if each is not None}
    if isinstance(value, EventRow):
        return value.as_dict()
    if isinstance(value, Draw):
        return _plain_draw(value)
    if isinstance(value, Schedule):
        return _plain_schedule(value)
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, float) and value.is_integer() and abs(value) < PEOPLE:
        return int(value)
    return value


def _document(kind: str, body: str) -> str:
    return f"# A siminfkit scenario\nformat: {SCENARIO_FORMAT}\n{kind}:\n{textwrap.indent(body, '  ')}"


def _setting_entry(county: Record, name: str) -> str:
    value = values_of(county)[name]
    if settings_of(county)[name].kind == "lines" and isinstance(value, tuple) and value:
        return dump_entry(name, _lines(value))
    return dump_entry(name, _plain(value))


def _with_comment(entry: str, setting: AnySetting) -> str:
    """What a setting means goes beside a short entry, and above a long one."""
    unit = f" ({setting.unit})" if setting.unit else ""
    comment = f"# {setting.label}{unit}. {setting.help}"
    if setting.choices:
        comment += f" One of: {', '.join(setting.choices)}."
    if entry.count("\n") == 1 and len(entry) <= _LONGEST_LINE_WITH_A_COMMENT:
        return f"{entry.rstrip():<{_LONGEST_LINE_WITH_A_COMMENT}} {comment}\n"
    return f"{comment}\n{entry}"


def _example_of_item(kind: type[Record]) -> str:
    settings = settings_of(kind)
    required = ", ".join(f"{name}: ..." for name, setting in settings.items() if setting.default is Required)
    return f"#   each item is like {{{required}}}, and may set {', '.join(settings)}\n"


def county_text(county: Record, commented_out: bool = False) -> str:
    """Every setting, by subject, with what it means."""
    parts = []
    subject = ""
    for name in values_of(county):
        setting = settings_of(county)[name]
        if setting.subject != subject:
            subject = setting.subject
            parts.append(f"\n# --- {subject.capitalize()} ---\n")
        entry = _setting_entry(county, name)
        if commented_out:
            entry = f"# {entry}"
        parts.append(_with_comment(entry, setting))
        if commented_out and setting.item is not None:
            parts.append(_example_of_item(setting.item))
    return _document("county", "".join(parts).lstrip("\n"))


def _tspan(days: tuple[float, ...]) -> object:
    """As a range, if the days are evenly spaced."""
    gaps = set(np.diff(days).tolist())
    if len(gaps) != 1:
        return list(days)
    [gap] = gaps
    span = {"from": days[0], "to": days[-1]}
    if gap != 1:
        span["every"] = gap
    return span


def _times(calendar: Calendar) -> object:
    """As a range, if that gives the very same numbers."""
    times = calendar.reports
    if len(times) > 3 and np.array_equal(times, np.linspace(calendar.first, calendar.last, len(times))):
        return {"from": calendar.first, "to": calendar.last, "count": len(times)}
    return times


def _clock_entries(calendar: Calendar) -> dict[str, object]:
    entries = {"tspan": _tspan(calendar.reports)}
    if calendar.is_continuous:
        entries = {"times": _times(calendar), "unit": calendar.unit}
    if calendar.time_step:
        text = time_step_text(calendar.time_step)
        entries["time_step"] = text if "/" in text else calendar.time_step
    return entries


def _u0(model: Model) -> object:
    u0 = model.u0
    if len(u0) == 1:
        return u0.to_dict("records")[0]
    draws = spec_of(model).start_draws
    formulas = spec_of(model).start_formulas
    if draws or formulas:  # which CSV cannot hold
        return {**u0.to_dict("list"), **draws, **formulas}
    return _csv(u0)


def _without_decimals(column: pd.Series, name: str) -> pd.Series:
    """7.0 would be read back as a name, and not as the node 7."""
    cells = column.astype(object)
    written = {}
    for cell in cells.dropna().unique():
        is_whole = is_number(cell) and cell % 1 == 0
        written[cell] = as_label(cell, name) if is_whole else cell
    return cells.map(written)


def _events(spec: Spec) -> str | None:
    if spec.event_frame is None:
        return None
    table = spec.event_frame.copy()
    table["event"] = table["event"].map({value: kind_of(value).name for value in table["event"].unique()})
    for name in ("node", "dest", "select", "shift"):
        if name in table:
            table[name] = _without_decimals(table[name], name)
    if "poisson" in table:
        table["poisson"] = table["poisson"].isin([1]).astype(int)
    return _csv(table)


def _coupling(spec: Spec) -> str | None:
    links = spec.coupling
    if links is None:
        return None
    labels = spec.nodes.labels
    if len(links.weights):
        table = {"node": labels(links.rows), "from": labels(links.columns), "weight": links.weights}
        return _csv(pd.DataFrame(table))
    # A coupling of zeros is still a coupling, and its table needs a row.
    first_node = labels(np.zeros(1, int))
    return _csv(pd.DataFrame({"node": first_node, "from": first_node, "weight": 0}))


def _matrix(columns: dict[str, tuple[float, ...]], names: tuple[str, ...]) -> dict[str, object]:
    """Each column's entries that are not 0, by compartment."""
    matrix: dict[str, object] = {}
    for label, column in columns.items():
        matrix[label] = {name: entry for name, entry in zip(names, column, strict=True) if entry}
    return matrix


def model_text(model: Model) -> str:
    spec = spec_of(model)
    entries = {
        "about": spec.about.as_given(),
        "compartments": spec.compartments,
        "transitions": _lines(spec.equations),
        "pts_fun": _lines(spec.daily_rules),
        "gdata": spec.gdata,
        "ldata": spec.ldata,
        "v0": spec.v0,
        "start_date": spec.calendar.start_date,
        **_clock_entries(spec.calendar),
        "u0": _u0(model),
        "coupling": _coupling(spec),
        "E": _matrix(spec.select_matrix, spec.compartments),
        "N": _matrix(spec.shift_matrix, spec.compartments),
        "shortfall": spec.shortfall,
        "recipes": [{type(recipe).__name__: recipe} for recipe in spec.recipes],
        "outputs": spec.outputs,
        "axes": spec.axes,
        "notation": spec.notation,
        "roles": spec.declared_roles,
        "events": _events(spec),
    }
    body = "".join(dump_entry(key, _plain(value)) for key, value in entries.items() if value)
    return _document("model", body)


def scenario_text(scenario: Scenario) -> str:
    return county_text(scenario) if isinstance(scenario, Record) else model_text(model_of(scenario))


def brief_text(scenario: Scenario) -> str:
    """For a link: a county's changes alone."""
    if not isinstance(scenario, Record):
        return scenario_text(scenario)
    return _document("county", "".join(_setting_entry(scenario, name) for name in scenario.changes()))
