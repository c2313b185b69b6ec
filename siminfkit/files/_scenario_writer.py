"""Scenario files: a County or a Model to YAML."""

import textwrap
from collections.abc import Mapping

import numpy as np
import pandas as pd

from siminfkit.checks import Record, Required, as_label, is_number, settings_of, values_of
from siminfkit.files._scenario_reader import SCENARIO_FORMAT
from siminfkit.files._yaml_writer import dump_entry
from siminfkit.model import Calendar, Days, Draw, EventRow, Schedule, Spec, kind_of
from siminfkit.scenario import Model, Scenario, model_of, spec_of

_LONGEST_LINE_WITH_A_COMMENT = 44


def _lines(lines: tuple[str, ...]) -> str | list[str]:
    text = "".join(f"{line}\n" for line in lines)
    return text if tuple(text.splitlines()) == lines and text.strip() and lines[-1] else list(lines)


def _csv(table: pd.DataFrame) -> str:
    return str(table.to_csv(index=False, lineterminator="\n"))


def _plain(value: object) -> object:
    """As lists, dicts, text, numbers and dates. Nothing is left to a default, since defaults may change."""
    if isinstance(value, Record):
        return {name: _plain(each) for name, each in values_of(value).items() if each is not None}
    if isinstance(value, EventRow):
        return value.as_dict()
    if isinstance(value, Draw):
        shared = {"shared_by": list(value.shared_by)} if value.shared_by else {}
        return {"distribution": value.distribution, **value.arguments, **shared}
    if isinstance(value, Schedule):
        return {
            "schedule": {when: _plain(level) for when, level in value.steps},
            **({"interpolate": True} if value.interpolate else {}),
        }
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def _document(kind: str, body: str) -> str:
    return f"# A siminfkit scenario\nformat: {SCENARIO_FORMAT}\n{kind}:\n{textwrap.indent(body, '  ')}"


def _setting_entry(county: Record, name: str) -> str:
    value = values_of(county)[name]
    return dump_entry(
        name,
        _lines(value)
        if isinstance(value, tuple) and value and settings_of(county)[name].kind == "lines"
        else _plain(value),
    )


def county_text(county: Record, commented_out: bool = False) -> str:
    """Every setting, by subject, with what it means."""
    parts = []
    subject = ""
    for name in values_of(county):
        setting = settings_of(county)[name]
        entry = _setting_entry(county, name)
        if setting.subject != subject:
            subject = setting.subject
            parts.append(f"\n# --- {subject.capitalize()} ---\n")
        choices = f" One of: {', '.join(setting.choices)}." if setting.choices else ""
        note = f"# {setting.label}{f' ({setting.unit})' if setting.unit else ''}. {setting.help}{choices}"
        entry = "# " * commented_out + entry
        fits = entry.count("\n") == 1 and len(entry) <= _LONGEST_LINE_WITH_A_COMMENT
        parts.append(
            f"{entry.rstrip():<{_LONGEST_LINE_WITH_A_COMMENT}} {note}\n" if fits else f"{note}\n{entry}"
        )
        if commented_out and setting.item is not None:
            fields = ", ".join(
                f"{x}: ..." for x, each in settings_of(setting.item).items() if each.default is Required
            )
            parts.append(
                f"#   each item is like {{{fields}}}, and may set {', '.join(settings_of(setting.item))}\n"
            )
    return _document("county", "".join(parts).lstrip("\n"))


def _tspan(days: tuple[float, ...]) -> Days | Mapping[str, int]:
    steps = set(np.diff(days).tolist())
    if len(steps) != 1:
        return list(days)
    return {"from": days[0], "to": days[-1], **({} if steps == {1} else {"every": steps.pop()})}


def _times(calendar: Calendar) -> dict[str, object]:
    """As a range, if that gives the very same numbers."""
    times = calendar.reports
    first = calendar.first
    last = calendar.last
    is_even = len(times) > 3 and np.array_equal(times, np.linspace(first, last, len(times)))
    return {
        "times": {"from": first, "to": last, "count": len(times)} if is_even else times,
        "unit": calendar.unit,
    }


def _u0(model: Model) -> object:
    u0 = model.u0
    draws = spec_of(model).start_draws
    if len(u0) == 1:
        return u0.to_dict("records")[0]
    return u0.to_dict("list") | draws if draws else _csv(u0)


def _events(spec: Spec) -> str | None:
    if spec.event_frame is None:
        return None
    table = spec.event_frame.copy()
    table["event"] = table["event"].map({value: kind_of(value).name for value in table["event"].unique()})
    for name in {"node", "dest", "select", "shift"}.intersection(table):  # 7.0 would be read back as a name
        cells = table[name].astype(object)
        table[name] = cells.map(
            {x: as_label(x, name) if is_number(x) and x % 1 == 0 else x for x in cells.dropna().unique()}
        )
    if "poisson" in table:
        table["poisson"] = table["poisson"].isin([1]).astype(int)
    return _csv(table)


def _coupling(spec: Spec) -> str | None:
    if spec.coupling is None:
        return None
    links = spec.coupling
    labels = spec.nodes.labels
    if not len(links.weights):
        return _csv(
            pd.DataFrame({"node": labels(np.zeros(1, int)), "from": labels(np.zeros(1, int)), "weight": 0})
        )
    return _csv(
        pd.DataFrame({"node": labels(links.rows), "from": labels(links.columns), "weight": links.weights})
    )


def _matrix(columns: dict[str, tuple[float, ...]], names: tuple[str, ...]) -> dict[str, object]:
    return {
        label: {name: x for name, x in zip(names, column, strict=True) if x}
        for label, column in columns.items()
    }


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
        **(
            _times(spec.calendar) if spec.calendar.is_continuous else {"tspan": _tspan(spec.calendar.reports)}
        ),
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
    return _document(
        "model", "".join(dump_entry(key, _plain(value)) for key, value in entries.items() if value)
    )


def scenario_text(scenario: Scenario) -> str:
    return county_text(scenario) if isinstance(scenario, Record) else model_text(model_of(scenario))


def brief_text(scenario: Scenario) -> str:
    """For a link: a county's changes alone."""
    if not isinstance(scenario, Record):
        return scenario_text(scenario)
    return _document("county", "".join(_setting_entry(scenario, name) for name in scenario.changes()))
