"""A standalone HTML report, which opens with no network."""

from collections.abc import Mapping, Sequence

from bokeh.embed import components
from bokeh.models import LayoutDOM
from markupsafe import Markup

from siminfkit._version import __version__
from siminfkit.checks import Record, settings_of
from siminfkit.files import scenario_text
from siminfkit.plots._charts import drawing_of
from siminfkit.plots._curves import Drawing, Look
from siminfkit.plots._diagram import diagram
from siminfkit.plots._html_parts import CAVEAT, cards_html, how_to_read, note_html, table_html
from siminfkit.plots._time_plot import TimeAxis, time_figure
from siminfkit.results import Outcome, Result, ensemble_of, headline_outcomes
from siminfkit.scenario import Chart, Scenario, guide_of, roles_in_words, spec_of
from siminfkit.web import bokeh_script, inline_script, style, tag, whole_page

_LONGEST_SCENARIO = 200_000


def _settings_table(scenario: Scenario) -> Markup:
    if not isinstance(scenario, Record):
        values = spec_of(scenario).gdata.items()
        return table_html(["Parameter", "Value"], [(name, str(value)[:200]) for name, value in values])
    settings = [(settings_of(scenario)[name], value) for name, value in scenario.changes().items()]
    rows = [(setting.label, setting.describe(value), setting.unit) for setting, value in settings]
    return (
        table_html(["Changed from the default", "Value", "Unit"], rows)
        if rows
        else note_html("All as default.")
    )


def report_html(
    result: Result,
    drawings: Mapping[Chart, Drawing] | None = None,
    look: Look | None = None,
    outcomes: list[Outcome] | None = None,
    pinned: Mapping[str, Result] | None = None,
    comparison: Markup | None = None,
) -> str:
    """By default, the standard plots and cards."""
    guide = guide_of(result.scenario)
    look = look or Look()
    axis = TimeAxis(guide.spec.calendar)
    drawings = drawings or {x: drawing_of(result, x, look) for x in guide.charts()}
    figures = [
        time_figure(guide.chart_title(x), axis, drawing, look.log, 280) for x, drawing in drawings.items()
    ]
    above = [
        tag("h1", guide.title),
        note_html(guide.spec.about.story),
        note_html(f"{ensemble_of(result).describe()}. {how_to_read(result, look)}"),
        cards_html(result, outcomes or headline_outcomes(result.scenario), look, pinned or {}),
        *map(note_html, result.notes),
    ]
    below = [tag("h2", "Comparison"), comparison] if comparison else []
    return page_html(
        above, figures, [*below, tag("h2", "Settings"), _settings_table(result.scenario)], result.scenario
    )


def page_html(
    above: Sequence[Markup], figures: Sequence[LayoutDOM], below: Sequence[Markup], scenario: Scenario
) -> str:
    (drawing, places) = components(figures)
    text = scenario_text(scenario)
    cut = "\n# ... cut short here" * (len(text) > _LONGEST_SCENARIO)
    body = tag(
        "main.sk.sk-prose",
        *above,
        tag("div.sk-grid", *map(Markup, places)),
        *below,
        tag("h2", "Model"),
        Markup(diagram(scenario).svg),
        note_html(roles_in_words(spec_of(scenario))),
        tag("details", tag("summary", "The scenario file"), tag("pre", text[:_LONGEST_SCENARIO] + cut)),
        note_html(f"Made with siminfkit {__version__}. {CAVEAT}"),
    )
    return whole_page(
        "siminfkit report", style("parts"), inline_script(bokeh_script()), body, Markup(drawing)
    )
