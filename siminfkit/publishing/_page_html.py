"""The HTML of a published page, as it stands before its scripts bring it to life."""

from dataclasses import replace
from itertools import chain

from markupsafe import Markup

from siminfkit._version import __version__
from siminfkit.analysis import doubts_about
from siminfkit.meaning import cautions_of
from siminfkit.model import Spec, method_named
from siminfkit.plots import (
    CAVEAT,
    Drawing,
    Look,
    cards_html,
    diagram_html,
    how_to_read,
    legend_html,
    note_html,
    plot_html,
    slider_html,
)
from siminfkit.publishing._slider_tables import Slider, SliderTables
from siminfkit.results import (
    Result,
    ensemble_of,
    headline_outcomes,
    sparse_reports_doubt,
)
from siminfkit.scenario import Chart, Control, Scenario, guide_of
from siminfkit.web import tag

PAGE_LOOK = Look("typical")
_MOST_MODEL_WARNINGS = 3


def figure_html(scenario: Scenario, chart: Chart, size: str, drawing: Drawing) -> Markup:
    """A title, a legend, and an empty place for the scripts to draw in."""
    guide = guide_of(scenario)
    title = guide.chart_title(chart)
    legend = legend_html(drawing, scenario, is_brief=size == "small")
    place = tag("div.sk-over-time", data_figure=True, role="img", aria_label=title)
    return plot_html(title, size, title, guide.explanation(chart), legend, place)


def _control_html(control: Control, slider: Slider) -> Markup:
    lowest = slider.grid[0]
    highest = slider.grid[-1]
    within = replace(control, slider=(lowest, highest, slider.step))
    start = min(max(slider.own, lowest), highest)
    return tag(
        "div.sk-control",
        tag("div.sk-name", tag("b", control.label), tag("span.sk-value", control.with_unit(slider.own))),
        tag("div.sk-level", slider_html(within, start, control.label, autocomplete="off")),
        note_html(control.help),
    )


def _standing_warnings(spec: Spec, method: str) -> list[str]:
    """Python warns when one of these matters. A page cannot tell, so it always says."""
    calendar = spec.calendar
    warnings = []
    if calendar.is_continuous and calendar.time_step:
        has_gaps = len(calendar.reports) - 1 < round((calendar.last - calendar.first) / calendar.time_step)
    else:
        has_gaps = calendar.is_continuous or len(calendar.reports) < calendar.length
    if has_gaps:
        warnings.append("A peak is the highest of the reports, so a sharp one may be missed.")
    if calendar.is_continuous:
        return warnings
    if any("t" in spec.system.names_behind(transition.rate) for transition in spec.system.transitions):
        warnings.append(
            "The time t moves in whole days, which distorts a rate that changes within a day or two."
        )
    if method_named(method).fires_singly and spec.coupling is not None and not calendar.time_step:
        warnings.append("Places hear of each other once a day, which slows a very fast epidemic.")
    return warnings


def _warnings_and_notes(result: Result) -> list[Markup]:
    guide = guide_of(result.scenario)
    about_this_run = [
        *doubts_about(guide.spec, result.method, ensemble_of(result).recording),
        sparse_reports_doubt(headline_outcomes(result.scenario), result),
    ]
    warnings = [f"As first set: {text}" for text in about_this_run if text]
    warnings += cautions_of(guide.spec)[:_MOST_MODEL_WARNINGS]
    warnings += [each.text for each in guide.assumptions() if each.is_doubtful]
    notes = [each.text for each in guide.assumptions() if not each.is_doubtful]
    return [note_html(text, "caution") for text in warnings] + [note_html(text) for text in notes]


def _title_and_story(scenario: Scenario) -> tuple[str, str]:
    guide = guide_of(scenario)
    for name, story in guide.stories.items():
        if story.make() == scenario:
            return name, story.text
    return guide.title, guide.spec.about.story


def _header(scenario: Scenario, has_other_seeds: bool) -> Markup:
    title, story = _title_and_story(scenario)
    buttons = []
    if has_other_seeds:
        buttons.append(tag("button.sk-again", "New random numbers", type="button"))
    buttons.append(tag("button.sk-reset", "Reset", type="button"))
    return tag("header.sk-top", tag("h1", title), tag("p.sk-story", story), tag("div.sk-buttons", *buttons))


def _small_print(result: Result) -> list[Markup]:
    guide = guide_of(result.scenario)
    equations = "\n".join(chain(*guide.equations()))
    return [
        tag("p.sk-note", tag("span.sk-how", how_to_read(result, PAGE_LOOK)), " ", tag("b", CAVEAT)),
        note_html(" ".join(_standing_warnings(guide.spec, result.method))),
        tag("p.sk-caution.sk-shortfall", hidden=True),
        *_warnings_and_notes(result),
        diagram_html(result.scenario),
        tag("details", tag("summary", "The equations"), tag("pre", equations, tabindex=0)),
        note_html(f"{guide.spec.about.source} Made with siminfkit {__version__}."),
    ]


def page_body(result: Result, tables: SliderTables, figures: list[Markup]) -> Markup:
    controls = guide_of(result.scenario).controls({})
    sliders = [_control_html(controls[slider.name], slider) for slider in tables.setting_sliders]
    status = tag("p.sk-said", "Starting… This page needs JavaScript.", role="status", aria_busy="true")
    cards = cards_html(result, headline_outcomes(result.scenario), PAGE_LOOK, {})
    large_figure, *other_figures = figures
    body = tag(
        "div.sk-body",
        tag("div.sk-results.sk-first", status, cards, large_figure),
        tag("div.sk-side", tag("div.sk-controls", *sliders), role="group", aria_label="Settings"),
        tag("div.sk-results.sk-rest", *other_figures, *_small_print(result)),
    )
    alarm = tag("div.sk-alarm", tag("p.sk-error", role="alert", hidden=True))
    header = _header(result.scenario, has_other_seeds=bool(tables.seed_slider.grid))
    return tag("div.sk", tag("div.sk-whole", header, tag("main", alarm, body)))
