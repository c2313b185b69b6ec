"""The first screen: what happened, the cards, one large plot, and what explains it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, cast

from markupsafe import Markup

from siminfkit.checks import as_whole
from siminfkit.files import yml
from siminfkit.meaning import cautions_of, roles_of
from siminfkit.plots import CAVEAT, INVITATION, cards_html, diagram_html, how_to_read, note_html
from siminfkit.results import Result, ensemble_of
from siminfkit.scenario import Chart, as_text, guide_of, overview, spec_of
from siminfkit.ui._change_summary import sentence
from siminfkit.ui._data_import import in_menu_words
from siminfkit.ui._form import row
from siminfkit.ui._plottable import splits_of
from siminfkit.ui.pages._part_side_bar import side_bar
from siminfkit.ui.pages._save_and_share import picture_button
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_STYLES = {
    "a typical trial": "typical",
    "a trial of your choice": "trial",
    "the median": "band",
    "all trials": "trials",
}
_MOST_CHIPS = 8


def said(screen: Screen) -> Markup:
    state = screen.state
    result = screen.state.finished
    ghost = result and state.ghost_beside(result)
    if result and ghost:
        text = screen.form.remember("sentence", (ghost, result), lambda: sentence(state, ghost, result))
    else:
        text = INVITATION if result else state.run.status or "Nothing to show for these settings."
    return tag("p.sk-said", text, role="status", aria_busy=str(bool(state.run.status)).lower())


def cards(screen: Screen, result: Result) -> Markup:
    state = screen.state
    make = partial(
        cards_html, result, state.outcomes(result), state.look_for(result), state.pins_beside(result)
    )
    return screen.form.remember("cards", (result, *screen.shown), make)


def cautions(screen: Screen) -> Markup:
    state = screen.state
    spec = spec_of(screen.state.scenario)
    texts = [*state.run.notes, *cautions_of(spec)[:3]]
    assumptions = guide_of(state.scenario).assumptions()
    texts += [each.text for each in assumptions if each.is_doubtful]
    notes = [note_html(each.text) for each in assumptions if not each.is_doubtful]
    if (result := state.finished) and (missing := ensemble_of(result).recording.shortfalls).any():
        texts.append(
            f"Events asked for more people than there were: {missing.mean():,.0f} too many in an average trial."
        )
    if result and state.data is not None:
        observed = screen.form.remember("observed", (result, state.data), lambda: state.observed(result))
        texts += (
            map(in_menu_words, observed.doubts)
            if observed
            else ["The data do not suit this model, so they are not drawn."]
        )
    return tag("div.sk-cautions", *(note_html(text, "caution") for text in texts), *notes)


def _chooser(screen: Screen, result: Result) -> Markup:
    """Any chart or compartment, with one click."""
    state = screen.state
    guide = guide_of(result.scenario)
    main = screen.charts(result)[0]
    under = {line.split("*")[-1] for chart in screen.charts(result)[1:] for line in chart}
    offered = dict.fromkeys([guide.first_screen()[0], *guide.charts()])
    named = [chart for chart in offered if chart == main or not under.issuperset(chart)][:_MOST_CHIPS]
    alone = [(name,) for name in overview(guide.spec) if (name,) not in named]

    def chip(chart: Chart, label: str, title: str | None = None) -> Markup:
        show = partial(setattr, state, "main_chart", chart)
        is_on = str(chart == main).lower()
        return screen.form.button(label, show, f"chart {chart}", aria_pressed=is_on, title=title)

    chips = [chip(chart, guide.chart_title(chart)) for chart in named]
    chips += [chip(chart, chart[0], guide.name_of(chart[0])) for chart in alone]
    return tag("div.sk-chips", *chips, role="group", aria_label="What to plot")


def flow_diagram(screen: Screen) -> Markup:
    state = screen.state
    form = screen.form
    guide = guide_of(screen.state.scenario)

    def show(name: str, _: object) -> None:
        state.main_chart = (name,)

    def as_button(name: str, box: Markup) -> Markup:
        key = form.on(f"box {name}", partial(show, name))
        is_on = str(state.main_chart == (name,)).lower()
        label = f"Plot {name}: {guide.name_of(name)}"
        return tag(
            "g",
            tag("title", guide.name_of(name)),
            box,
            role="button",
            tabindex=0,
            data_key=key,
            aria_label=label,
            aria_pressed=is_on,
        )

    names = [f"{x}: {guide.name_of(x).lower()}" for x in overview(guide.spec) if guide.name_of(x) != x]
    key = f"Click a box to plot it. Red arrows are infections. {'; '.join(names)}"
    return diagram_html(state.scenario, as_button) + note_html(key)


def _plot_options(screen: Screen, result: Result) -> Markup:
    state = screen.state
    form = screen.form
    look = screen.state.look_for(result)

    def change(name: str, value: object) -> None:
        state.look = replace(state.look, **{name: cast(Any, value)})

    def menu(label: str, name: str, options: Mapping[str, object]) -> Markup:
        value = getattr(state.look_for(result), name)
        own = {} if value in options.values() else {f"{value}": value}  # from a link
        return form.menu(label, {**options, **own}, value, partial(change, name))

    def set_trial(text: str) -> None:
        change("trial", as_whole(yml.number_in(text, "The trial"), "The trial", 1, result.trials))

    def set_beds(text: str) -> None:
        state.set_capacity(yml.number_in(text, "The number of beds") if text.strip() else None)

    splits = splits_of(result.scenario)
    return row(
        menu("The line is", "style", _STYLES),
        form.box("Trial", str(look.trial), set_trial) if look.style == "trial" else None,
        menu("Band", "interval", {"none": 0, "50%": 0.5, "80%": 0.8, "95%": 0.95, "all": 1}),
        menu("Rolling mean", "rolling", {"none": 1, "3 days": 3, "7 days": 7, "14 days": 14}),
        menu("Split by", "by", {"nothing": None} | {x: x for x in splits}) if splits else None,
        form.box("Hospital beds", as_text(state.capacity), set_beds)
        if roles_of(spec_of(result.model)).hospital
        else None,
        form.box("Plot your own", ", ".join(state.own_chart), state.set_own_chart, placeholder="S, I + R"),
        form.flag("Log scale", look.log, partial(change, "log")),
        form.flag(
            "Add the solution with no chance in it (ODE)", state.show_ode, partial(state.set, "show_ode")
        ),
    )


def pins(screen: Screen) -> list[Markup]:
    state = screen.state
    form = screen.form

    def pin() -> None:
        state.pin(str(form.fields["Name this run"]))
        form.fields["Name this run"] = ""

    kept = [form.button(f"Unpin {name}", partial(state.unpin, name)) for name in state.pinned]
    return [form.kept_box("Name this run", "", maxlength=30), form.button("Pin", pin), *kept]


def epidemic_page(screen: Screen) -> list[Markup]:
    state = screen.state
    result = screen.state.result
    if result is None:
        return [tag("div.sk-results", said(screen)), side_bar(screen)]
    main, *others = screen.charts(result)
    first = screen.results(
        said(screen),
        cards(screen, result),
        None if state.asked_plots else _chooser(screen, result),
        screen.plot("main", "large", result, main),
        kind="sk-first",
    )
    size = "medium" if state.asked_plots else "small"
    rest = screen.results(
        *(screen.plot(f"under {at}", size, result, chart) for at, chart in enumerate(others)),
        tag(
            "p.sk-note.sk-how",
            state.run.status or how_to_read(result, state.look_for(result)),
            " ",
            tag("b", CAVEAT),
        ),
        cautions(screen),
        row(*pins(screen), picture_button(screen, "png")),
        tag("details", tag("summary", "Plot options"), _plot_options(screen, result)),
        None if state.is_cut_down else flow_diagram(screen),
        kind="sk-rest",
    )
    return [first, side_bar(screen), rest]
