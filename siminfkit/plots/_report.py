"""A standalone HTML report, which opens with no network."""

from collections.abc import Mapping, Sequence

from bokeh.embed import components
from bokeh.models import LayoutDOM
from markupsafe import Markup

from siminfkit._version import __version__
from siminfkit.checks import Record, settings_of
from siminfkit.files import scenario_text
from siminfkit.plots._charts import drawing_of
from siminfkit.plots._diagram import diagram
from siminfkit.plots._drawing import Drawing, Look
from siminfkit.plots._html_parts import CAVEAT, cards_html, how_to_read, note_html, table_html
from siminfkit.plots._time_plot import TimeAxis, time_figure
from siminfkit.results import Outcome, Result, ensemble_of, headline_outcomes
from siminfkit.scenario import Chart, Scenario, guide_of, roles_in_words, spec_of
from siminfkit.web import bokeh_script, inline_script, style, tag, whole_page

# In characters.
_LONGEST_SCENARIO = 200_000
_LONGEST_VALUE = 200


def _settings_table(scenario: Scenario) -> Markup:
    """A model's parameters, or those of a county's many settings that have been changed."""
    if not isinstance(scenario, Record):
        values = [(name, str(value)[:_LONGEST_VALUE]) for name, value in spec_of(scenario).gdata.items()]
        return table_html(["Parameter", "Value"], values)
    rows = []
    for name, value in scenario.changes().items():
        setting = settings_of(scenario)[name]
        rows.append((setting.label, setting.describe(value), setting.unit))
    if not rows:
        return note_html("All as default.")
    return table_html(["Changed from the default", "Value", "Unit"], rows)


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
    if not drawings:
        drawings = {chart: drawing_of(result, chart, look) for chart in guide.charts()}
    figures = [
        time_figure(guide.chart_title(chart), axis, drawing, look.log, height=280)
        for chart, drawing in drawings.items()
    ]
    above = [
        tag("h1", guide.title),
        note_html(guide.spec.about.story),
        note_html(f"{ensemble_of(result).describe()}. {how_to_read(result, look)}"),
        cards_html(result, outcomes or headline_outcomes(result.scenario), look, pinned or {}),
        *map(note_html, result.notes),
    ]
    below = []
    if comparison:
        below += [tag("h2", "Comparison"), comparison]
    below += [tag("h2", "Settings"), _settings_table(result.scenario)]
    return page_html(above, figures, below, result.scenario)


def page_html(
    above: Sequence[Markup], figures: Sequence[LayoutDOM], below: Sequence[Markup], scenario: Scenario
) -> str:
    """The figures between two runs of text, and then the model itself."""
    figures_script, places = components(figures)
    text = scenario_text(scenario)
    if len(text) > _LONGEST_SCENARIO:
        text = text[:_LONGEST_SCENARIO] + "\n# ... cut short here"
    body = tag(
        "main.sk.sk-prose",
        *above,
        tag("div.sk-grid", *map(Markup, places)),
        *below,
        tag("h2", "Model"),
        Markup(diagram(scenario).svg),
        note_html(roles_in_words(spec_of(scenario))),
        tag("details", tag("summary", "The scenario file"), tag("pre", text)),
        note_html(f"Made with siminfkit {__version__}. {CAVEAT}"),
    )
    return whole_page(
        "siminfkit report", style("parts"), inline_script(bokeh_script()), body, Markup(figures_script)
    )
