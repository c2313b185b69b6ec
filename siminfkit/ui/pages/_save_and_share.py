"""The page for saving and sharing: pictures, tables, files, the link and the code."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import cast

import pandas as pd
from markupsafe import Markup

from siminfkit.checks import ModelError
from siminfkit.files import csv_bytes, decode, read_bytes, scenario_from_text, scenario_text
from siminfkit.plots import PICTURE_KINDS, TimeAxis, note_html, report_html, slide, time_figure, title_of
from siminfkit.publishing import live_page
from siminfkit.results import Result
from siminfkit.scenario import Chart, guide_of, spec_of
from siminfkit.ui._change_summary import changed_controls, comparison_html, sentence
from siminfkit.ui._form import LARGEST_UPLOAD, row
from siminfkit.ui._menu import GIVEN
from siminfkit.ui._python_code import view_code
from siminfkit.ui._state import ExplorerState
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_LONGEST_CODE = 200_000


def _runs_beside(state: ExplorerState, result: Result) -> dict[str, Result]:
    ghost = state.ghost_beside(result)
    pinned = state.pins_beside(result)
    return pinned | ({"Before the change": ghost} if ghost and ghost not in pinned.values() else {})


def comparisons(state: ExplorerState, result: Result) -> Markup:
    others = _runs_beside(state, result).items()
    return Markup().join(
        comparison_html(name, other, result, state.outcomes(result)) for name, other in others
    )


def _finding(state: ExplorerState, result: Result) -> str:
    """Away from the screen, it must also say what was changed earlier, and which run it is measured against."""
    others = _runs_beside(state, result)
    earlier = state.ghost_beside(result) or next(reversed(others.values()), None)
    start = earlier.scenario if earlier else result.scenario
    changes = [f"{control.label}, {now}" for control, _, now in changed_controls(state.origin, start)][:4]
    given = f"Given: {'; '.join(changes)}. " * bool(changes)
    if not earlier or earlier is result:
        return given.strip()
    name = next(name for name, other in others.items() if other is earlier)
    return given + f"Against “{name}”. " * (len(others) > 1) + sentence(state, earlier, result)


def _picture(kind: str, state: ExplorerState, result: Result, name: str) -> bytes:
    guide = guide_of(result.scenario)
    chart = state.charts(result)[0]
    name = name or "This run"
    drawing = state.drawing(result, chart)
    story = state.menu.name_of(state.origin)
    if len(chart) == 1 and drawing.curves[0].label == chart[0]:
        drawing.curves[0] = replace(drawing.curves[0], label=name)
    title = title_of(result.scenario, chart, state.observed(result))
    plot = time_figure(title, TimeAxis(guide.spec.calendar), drawing, state.look.log)
    runs = {name: result} | {other: x for other, x in _runs_beside(state, result).items() if other != name}
    heading = guide.title if story in (None, GIVEN) else str(story)
    return slide(
        kind, heading, _finding(state, result), plot, runs, state.outcomes(result), state.look_for(result)
    )


def _every_chart(state: ExplorerState, result: Result) -> list[Chart]:
    return list(
        dict.fromkeys(
            [*state.charts(result), *([] if state.asked_plots else guide_of(result.scenario).charts())]
        )
    )


def _summary(state: ExplorerState, result: Result) -> bytes:
    look = state.look_for(result)
    tables = {}
    for expression in dict.fromkeys(text for chart in _every_chart(state, result) for text in chart):
        by = None if expression in spec_of(result.model).trial_variables else look.by
        tables[expression] = result.summary(expression, interval=look.interval, rolling=look.rolling, by=by)
    return csv_bytes(pd.concat(tables, names=["series"]).reset_index(level=0))


def _trials(_: ExplorerState, result: Result) -> bytes:
    return csv_bytes(result.totals(by="group" if len(spec_of(result.model).nodes.group_names) > 1 else None))


def _report(state: ExplorerState, result: Result) -> bytes:
    drawings = {chart: state.drawing(result, chart) for chart in _every_chart(state, result)}
    finding = _finding(state, result)
    comparison = (tag("p", finding) if finding else Markup()) + comparisons(state, result)
    return report_html(
        result,
        drawings,
        state.look_for(result),
        state.outcomes(result),
        state.pins_beside(result),
        comparison,
    ).encode()


# By file name: a label, and what makes the contents.
DOWNLOADS: dict[str, tuple[str, Callable[[ExplorerState, Result], bytes]]] = {
    "report.html": ("Report (HTML)", _report),
    "summary.csv": ("Summary (CSV)", _summary),
    "trials.csv": ("All trials (CSV)", _trials),
    "scenario.yaml": ("Scenario file", lambda state, _: scenario_text(state.scenario).encode()),
}


def _finished(state: ExplorerState) -> Result:
    if state.finished is None:
        raise ModelError("Wait for the run to finish, then save it.")
    return state.finished


def picture_button(screen: Screen, kind: str) -> Markup:
    def make() -> bytes:
        return _picture(
            kind, screen.state, _finished(screen.state), str(screen.form.fields.get("Name this run", ""))
        )

    return screen.form.download(f"Picture ({kind.upper()})", f"epidemic.{kind}", make)


def load_scenario(state: ExplorerState, data: bytes, name: str) -> str:
    """Returns any cautions."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        scenario = scenario_from_text(decode(read_bytes(data, name, LARGEST_UPLOAD)[0], name), name)
        state.open(scenario)
        if "trials" in guide_of(scenario).settings():
            state.set("trials", guide_of(scenario).trials)
    return "\n".join(str(each.message) for each in caught)


def _code(screen: Screen) -> Markup:
    code = screen.form.remember("code", screen.shown, lambda: view_code(screen.state))
    too_long = "# This scenario is too large to write out. Download its file, and use sk.load."
    return tag("pre", code if len(code) < _LONGEST_CODE else too_long, tabindex=0)


def _publishing(screen: Screen) -> Markup:
    """It takes a few seconds, so it is a study, and its file is offered once it is made."""
    state = screen.state
    slot = screen.slot("page")

    def start() -> None:
        shown = state.charts(_finished(state))
        usual = guide_of(state.scenario).first_screen()
        asked = (
            state.scenario,
            None,
            None if shown == usual else shown,
            state.seed,
            state.trials,
            state.method,
        )
        screen.studies.start(slot, lambda watch, _: live_page(*asked, watch))

    if slot.found and slot.made_from == screen.studies.asked:
        return screen.form.download("Save the live page (HTML)", "page.html", lambda: cast(bytes, slot.found))
    return screen.start_button("Publish", "page", start)


def save_and_share_page(screen: Screen) -> list[Markup]:
    state = screen.state
    form = screen.form
    fields = screen.form.fields

    def contents(name: str) -> bytes:
        return DOWNLOADS[name][1](state, _finished(state))

    def load(data: bytes, name: str) -> None:
        fields["upload notes"] = load_scenario(state, data, name)

    link = "This page's address holds the scenario and its pins: copy it to send a link."
    if screen.is_served and screen.link is None:
        link = "This scenario is too large for a link. Send its file."
    return [
        tag(
            "div",
            tag("h2", "A picture to send"),
            note_html(
                "It is the size of a slide, with the large plot, the runs by name, the finding and the caveat."
            ),
            row(
                form.kept_box("Name this run", "", maxlength=30),
                *(picture_button(screen, x) for x in PICTURE_KINDS),
            ),
            tag("h2", "A live page"),
            note_html(
                "One file with the first sliders and these plots, which needs no Python, server or network. "
                "A setting that changes from a date keeps its values there, and has no slider."
            ),
            row(_publishing(screen)),
            tag("h2", "Files"),
            row(
                *(
                    form.download(label, name, partial(contents, name))
                    for name, (label, _) in DOWNLOADS.items()
                )
            ),
            note_html(link * screen.is_served),
            row(form.upload("Load a scenario file", ".yaml,.yml", load)),
            note_html(str(fields.get("upload notes", "")), "caution"),
            tag("h2", "The same in Python"),
            _code(screen),
        )
    ]
