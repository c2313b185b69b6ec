"""Parts of the page "Epidemic" that choose what is plotted, and how."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, cast

from markupsafe import Markup

from siminfkit.checks import as_whole
from siminfkit.files import yml
from siminfkit.meaning import roles_of
from siminfkit.results import Result
from siminfkit.scenario import Chart, as_text, guide_of, overview, spec_of
from siminfkit.ui._form import aria_flag, row
from siminfkit.ui._plottable import splits_of
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_STYLES = {
    "a typical trial": "typical",
    "a trial of your choice": "trial",
    "the median": "band",
    "all trials": "trials",
}

_BANDS = {"none": 0, "50%": 0.5, "80%": 0.8, "95%": 0.95, "all": 1}
_ROLLING_MEANS = {"none": 1, "3 days": 3, "7 days": 7, "14 days": 14}
_MOST_CHIPS = 8


def _unscaled(expression: str) -> str:
    """100000*prevalence draws the same shape as prevalence."""
    return expression.split("*")[-1]


def chart_chooser(screen: Screen, result: Result) -> Markup:
    """Any chart or compartment, with one click. A chart that is already under the large one is left out."""
    guide = guide_of(result.scenario)
    main, *others = screen.charts(result)
    lines_under = {_unscaled(line) for line in itertools.chain(*others)}
    offered = dict.fromkeys([guide.first_screen()[0], *guide.charts()])
    charts = [chart for chart in offered if chart == main or not lines_under.issuperset(chart)]
    charts = charts[:_MOST_CHIPS]

    def chip(chart: Chart, label: str, title: str | None = None) -> Markup:
        show = partial(screen.state.set_main_chart, chart)
        return screen.form.button(
            label, show, f"chart {chart}", aria_pressed=aria_flag(chart == main), title=title
        )

    chips = [chip(chart, guide.chart_title(chart)) for chart in charts]
    for name in overview(guide.spec):
        if (name,) not in charts:
            chips.append(chip((name,), name, guide.name_of(name)))
    return tag("div.sk-chips", *chips, role="group", aria_label="What to plot")


def plot_options(screen: Screen, result: Result) -> Markup:
    state = screen.state
    form = screen.form
    look = state.look_for(result)

    def change(name: str, value: object) -> None:
        state.look = replace(state.look, **{name: cast(Any, value)})

    def menu(label: str, name: str, options: Mapping[str, object]) -> Markup:
        value = getattr(look, name)
        if value not in options.values():  # it came from a link
            options = {**options, f"{value}": value}
        return form.menu(label, options, value, partial(change, name))

    def set_trial(text: str) -> None:
        number = yml.number_in(text, "The trial")
        change("trial", as_whole(number, "The trial", 1, result.trials))

    def set_beds(text: str) -> None:
        beds = yml.number_in(text, "The number of beds") if text.strip() else None
        state.set_capacity(beds)

    parts = [menu("The line is", "style", _STYLES)]
    if look.style == "trial":
        parts.append(form.box("Trial", str(look.trial), set_trial))
    parts.append(menu("Band", "interval", _BANDS))
    parts.append(menu("Rolling mean", "rolling", _ROLLING_MEANS))
    if splits := splits_of(result.scenario):
        parts.append(menu("Split by", "by", {"nothing": None} | {axis: axis for axis in splits}))
    if roles_of(spec_of(result.model)).hospital:
        parts.append(form.box("Hospital beds", as_text(state.capacity), set_beds))
    return row(
        *parts,
        form.box("Plot your own", ", ".join(state.own_chart), state.set_own_chart, placeholder="S, I + R"),
        form.flag("Log scale", look.log, partial(change, "log")),
        form.flag(
            "Add the solution with no chance in it (ODE)", state.show_ode, partial(state.set, "show_ode")
        ),
    )
