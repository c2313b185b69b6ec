"""Taking things out of an explorer, and bringing them in: links, downloads and uploads."""

import base64
import json
import warnings
import zlib
from collections.abc import Callable

import pandas as pd

from siminfkit.analysis import read_seed, read_trials
from siminfkit.checks import ModelError, choose
from siminfkit.engine import METHODS
from siminfkit.files import (
    TABLE_KINDS,
    brief_text,
    csv_bytes,
    decode,
    read_bytes,
    scenario_from_text,
    scenario_text,
    table_from_bytes,
)
from siminfkit.model import Model, guide_of, model_of, spec_of, with_values
from siminfkit.plots import Look, as_chart, report_html
from siminfkit.results import Result
from siminfkit.ui._state import ExplorerState

LARGEST_UPLOAD = 2_000_000
_LONGEST_LINK = 8000
_LINK_FORMAT = 1


def _scenario_in_link(state: ExplorerState) -> dict[str, object]:
    """As little as will do, given that the other end starts from the same scenario."""
    scenario, first = state.scenario, state.first_scenario
    if scenario == first:
        return {}
    if isinstance(scenario, Model) and isinstance(first, Model):
        old = spec_of(first).values
        values = {
            name: x
            for name, x in spec_of(scenario).values.items()
            if name in old and x != old[name] and isinstance(x, float)
        }
        if with_values(first, values) == scenario:
            return {"values": values}
    return {"scenario": brief_text(scenario)}


def link_token(state: ExplorerState) -> str | None:
    """The state as text for a URL: empty at the start, or None if it is too long."""
    settings = {
        name: getattr(state, name)
        for name in ("seed", "trials", "method", "show_ode", "own_chart", "capacity")
    }
    defaults = {name: state.param[name].default for name in settings} | {
        "trials": read_trials(None, state.first_scenario, "exact")
    }
    content = _scenario_in_link(state) | {
        name: value for name, value in settings.items() if value != defaults[name]
    }
    content |= {} if state.look == Look() else {"look": vars(state.look)}
    packed = zlib.compress(json.dumps({"format": _LINK_FORMAT, **content}).encode(), 9)
    token = base64.urlsafe_b64encode(packed).decode().rstrip("=") if content else ""
    return token if len(token) <= _LONGEST_LINK else None


def open_link(state: ExplorerState, token: str) -> None:
    with state.reporting("link"):
        try:
            text = zlib.decompressobj().decompress(base64.urlsafe_b64decode(token + "=="), LARGEST_UPLOAD)
            content = json.loads(text)
            if content["format"] != _LINK_FORMAT:
                raise ModelError("it was made by a later version of siminfkit.")
            scenario = (
                scenario_from_text(content["scenario"], "the link")
                if "scenario" in content
                else state.scenario
            )
            scenario = with_values(scenario, content["values"]) if "values" in content else scenario
            capacity = content.get("capacity")
            state.param.update(
                look=Look(**content.get("look", {})),
                own_chart=as_chart(content["own_chart"])[:12] if "own_chart" in content else (),
                trials=state.affordable(
                    scenario, read_trials(content.get("trials", state.trials), scenario, "exact")
                ),
                seed=read_seed(content.get("seed", state.seed)),
                method=choose(content.get("method", state.method), METHODS, "method"),
                show_ode=bool(content.get("show_ode")),
                scenario=scenario,
            )
            state.set_capacity(capacity)
        except ModelError as error:
            raise ModelError(f"This link cannot be opened: {error}") from None
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError, zlib.error):
            raise ModelError(
                "This link is damaged, or was cut short. What you see is the starting scenario."
            ) from None


def _summary(state: ExplorerState, result: Result) -> bytes:
    look, tables = state.look_for(result), {}
    for expression in dict.fromkeys(text for chart in state.charts(result) for text in chart):
        by = None if expression in spec_of(result.model).trial_variables else look.by
        tables[expression] = result.summary(expression, interval=look.interval, rolling=look.rolling, by=by)
    return csv_bytes(pd.concat(tables, names=["series"]).reset_index(level=0))


def _report(state: ExplorerState, result: Result) -> bytes:
    drawings = {chart: state.drawing(result, chart) for chart in state.charts(result)}
    return report_html(result, drawings, state.look, state.outcomes(result), state.pinned).encode()


# By file name: a label, and what makes the contents.
DOWNLOADS: dict[str, tuple[str, Callable[[ExplorerState, Result], bytes]]] = {
    "summary.csv": ("Summary (CSV)", _summary),
    "trials.csv": (
        "All trials (CSV)",
        lambda _, result: csv_bytes(
            result.totals(by="group" if len(spec_of(result.model).nodes.group_names) > 1 else None)
        ),
    ),
    "scenario.yaml": ("Scenario file", lambda state, _: scenario_text(state.scenario).encode()),
    "report.html": ("Report (HTML)", _report),
}


def load_scenario(state: ExplorerState, data: bytes, name: str) -> None:
    with state.reporting("upload"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        scenario = scenario_from_text(decode(read_bytes(data, name, LARGEST_UPLOAD)[0], name), name)
        state.use(scenario)
        if "trials" in guide_of(scenario).settings():
            state.change("trials", guide_of(scenario).trials)
    state.report("upload notes", "\n".join(str(each.message) for each in caught))


def _table(data: bytes, name: str, kind: str, options: dict[str, str | None]) -> pd.DataFrame:
    data, name = read_bytes(data, name, LARGEST_UPLOAD)
    return table_from_bytes(data, name, TABLE_KINDS[kind], 10 * LARGEST_UPLOAD, **options)


def load_events(state: ExplorerState, data: bytes, name: str, **options: str | None) -> None:
    with state.reporting("events"):
        table = _table(data, name, "events", options)
        model_of(state.scenario).replace(events=table)  # a Model's messages have the file's lines
        state.change("events", table)


def load_data(state: ExplorerState, data: bytes, name: str, **options: str | None) -> None:
    with state.reporting("data"):
        state.set_data(_table(data, name, "observed", options))
