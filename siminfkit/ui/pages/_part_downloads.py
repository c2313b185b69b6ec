"""What the pages' buttons save: the picture, the report, tables and the scenario file."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import pandas as pd
from markupsafe import Markup

from siminfkit.checks import ModelError
from siminfkit.files import csv_bytes, scenario_text
from siminfkit.plots import TimeAxis, report_html, slide, time_figure, title_of
from siminfkit.results import Result
from siminfkit.scenario import Chart, guide_of, spec_of
from siminfkit.ui._change_summary import changed_controls, comparison_html, sentence
from siminfkit.ui._menu import GIVEN
from siminfkit.ui._state import ExplorerState
from siminfkit.ui.pages._part_run import RUN_NAME
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_MOST_EARLIER_CHANGES = 4


def finished_run(state: ExplorerState) -> Result:
    if state.finished is None:
        raise ModelError("Wait for the run to finish, then save it.")
    return state.finished


def _runs_beside(state: ExplorerState, result: Result) -> dict[str, Result]:
    runs = state.pins_beside(result)
    ghost = state.ghost_beside(result)
    if ghost and ghost not in runs.values():
        runs["Before the change"] = ghost
    return runs


def comparisons(state: ExplorerState, result: Result) -> Markup:
    """A table for each pinned run, and one for the run before."""
    tables = [
        comparison_html(name, other, result, state.outcomes(result))
        for name, other in _runs_beside(state, result).items()
    ]
    return Markup().join(tables)


def _summary_in_words(state: ExplorerState, result: Result) -> str:
    """Away from the screen, it must also say what was changed earlier, and which run it is measured against."""
    others = _runs_beside(state, result)
    earlier = state.ghost_beside(result)
    if earlier is None and others:
        earlier = list(others.values())[-1]  # the latest to be pinned

    sentences = []
    start = earlier.scenario if earlier else result.scenario
    changes = [f"{control.label}, {now}" for control, _, now in changed_controls(state.origin, start)]
    if changes:
        sentences.append(f"Given: {'; '.join(changes[:_MOST_EARLIER_CHANGES])}.")
    if earlier and earlier is not result:
        if len(others) > 1:
            names = [name for name, other in others.items() if other is earlier]
            sentences.append(f"Against “{names[0]}”.")
        sentences.append(sentence(state, earlier, result))
    return " ".join(sentences)


def _picture(kind: str, state: ExplorerState, result: Result, name: str) -> bytes:
    guide = guide_of(result.scenario)
    chart = state.charts(result)[0]
    drawing = state.drawing(result, chart)
    if len(chart) == 1 and drawing.curves[0].label == chart[0]:  # the title says that, so name the run
        drawing.curves[0] = replace(drawing.curves[0], label=name)
    title = title_of(result.scenario, chart, state.observed(result))
    plot = time_figure(title, TimeAxis(guide.spec.calendar), drawing, state.look.log)

    runs = {name: result}
    for other_name, other in _runs_beside(state, result).items():
        runs.setdefault(other_name, other)
    heading = state.menu.name_of(state.origin)
    if heading is None or heading == GIVEN:
        heading = guide.title
    summary = _summary_in_words(state, result)
    return slide(kind, heading, summary, plot, runs, state.outcomes(result), state.look_for(result))


def picture_button(screen: Screen, kind: str) -> Markup:
    def make() -> bytes:
        name = str(screen.form.fields.get(RUN_NAME, "")) or "This run"
        return _picture(kind, screen.state, finished_run(screen.state), name)

    return screen.form.download(f"Picture ({kind.upper()})", f"epidemic.{kind}", make)


def _every_chart(state: ExplorerState, result: Result) -> list[Chart]:
    charts = state.charts(result)
    if not state.asked_plots:
        charts += guide_of(result.scenario).charts()
    return list(dict.fromkeys(charts))


def _summary_csv(state: ExplorerState, result: Result) -> bytes:
    look = state.look_for(result)
    expressions = dict.fromkeys(itertools.chain(*_every_chart(state, result)))
    tables = {}
    for expression in expressions:
        by = None if expression in spec_of(result.model).trial_variables else look.by
        tables[expression] = result.summary(expression, interval=look.interval, rolling=look.rolling, by=by)
    return csv_bytes(pd.concat(tables, names=["series"]).reset_index(level=0))


def _trials_csv(_: ExplorerState, result: Result) -> bytes:
    has_groups = len(spec_of(result.model).nodes.group_names) > 1
    return csv_bytes(result.totals(by="group" if has_groups else None))


def _report(state: ExplorerState, result: Result) -> bytes:
    drawings = {chart: state.drawing(result, chart) for chart in _every_chart(state, result)}
    comparison = comparisons(state, result)
    if summary := _summary_in_words(state, result):
        comparison = tag("p", summary) + comparison
    html = report_html(
        result,
        drawings,
        state.look_for(result),
        state.outcomes(result),
        state.pins_beside(result),
        comparison,
    )
    return html.encode()


def _scenario_file(state: ExplorerState, _: Result) -> bytes:
    return scenario_text(state.scenario).encode()


class Download(NamedTuple):
    label: str
    contents: Callable[[ExplorerState, Result], bytes]


# By file name.
DOWNLOADS = {
    "report.html": Download("Report (HTML)", _report),
    "summary.csv": Download("Summary (CSV)", _summary_csv),
    "trials.csv": Download("All trials (CSV)", _trials_csv),
    "scenario.yaml": Download("Scenario file", _scenario_file),
}
