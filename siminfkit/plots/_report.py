"""A standalone HTML report, which opens with no network."""

from collections.abc import Mapping, Sequence
from html import escape

from bokeh.embed import components
from bokeh.models import LayoutDOM
from bokeh.resources import Resources

from siminfkit._version import __version__
from siminfkit.checks import Record, settings_of
from siminfkit.files import scenario_text
from siminfkit.model import Chart, Scenario, guide_of, roles_in_words, spec_of
from siminfkit.plots._card_html import CSS, cards_html, note_html, table_html
from siminfkit.plots._charts import drawing_of
from siminfkit.plots._curves import Drawing, Look
from siminfkit.plots._diagram import diagram
from siminfkit.plots._style import FONT, INK
from siminfkit.plots._time_plot import TimeAxis, TimePlot
from siminfkit.results import Outcome, Result, ensemble_of, headline_outcomes

_LONGEST_SCENARIO = 200_000
_PAGE_CSS = f"""
body {{ font-family: {FONT}; color: {INK}; max-width: 1100px; margin: 24px auto; padding: 0 16px; }}
h1 {{ font-size: 22px; margin-bottom: 4px; }} h2 {{ font-size: 16px; margin-top: 28px; }}
.plots {{ display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr));
  gap: 12px; margin-top: 16px; }}
.sk-cards {{ margin-top: 14px; }} pre {{ font-size: 12px; overflow-x: auto; }}
"""


def report_html(
    result: Result,
    drawings: Mapping[Chart, Drawing] | None = None,
    look: Look | None = None,
    outcomes: list[Outcome] | None = None,
    pinned: Mapping[str, Result] | None = None,
) -> str:
    """By default, the standard plots and cards."""
    spec, scenario, look = spec_of(result.model), result.scenario, look or Look()
    axis, figures = TimeAxis(spec.calendar), []
    for chart, drawing in (
        drawings or {each: drawing_of(result, each, look) for each in guide_of(scenario).charts()}
    ).items():
        plot = TimePlot(guide_of(scenario).chart_title(chart), axis, look.log, 260)
        plot.draw(drawing)
        figures.append(plot.figure)
    if isinstance(scenario, Record):
        settings = [(settings_of(scenario)[name], value) for name, value in scenario.changes().items()]
        rows = [(setting.label, setting.describe(value), setting.unit) for setting, value in settings]
        changes = (
            table_html(["Changed from the default", "Value", "Unit"], rows)
            if rows
            else note_html("All as default.")
        )
    else:
        changes = table_html(
            ["Parameter", "Value"], [(name, str(value)[:200]) for name, value in spec.gdata.items()]
        )
    about = f"{ensemble_of(result).describe()}. "
    about += f"Lines and cards are medians; bands and ranges hold {look.interval:.0%} of trials."
    cards = cards_html(result, outcomes or headline_outcomes(scenario), look.interval, pinned or {})
    heading = (
        f"<h1>{escape(guide_of(scenario).title)}</h1>{note_html(spec.about.story)}{note_html(about)}{cards}"
    )
    return page_html(heading, figures, f"<h2>Settings</h2>{changes}", scenario)


def page_html(above: str, figures: Sequence[LayoutDOM], below: str, scenario: Scenario) -> str:
    (script, places), text = components(figures), scenario_text(scenario)
    cut = "\n# ... cut short here" * (len(text) > _LONGEST_SCENARIO)
    # Not `render_js`, which would add links to the scripts of any extension that is loaded.
    bokeh_script = ";\n".join(Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw)
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>siminfkit report</title><link rel="icon" href="data:,">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>{CSS}{_PAGE_CSS}</style><script>{bokeh_script}</script></head>
<body>{above}<div class="plots">{"".join(places)}</div>{below}
<h2>Model</h2>{diagram(scenario).svg}{note_html(roles_in_words(spec_of(scenario)))}
<details><summary>The scenario file</summary><pre>{escape(text[:_LONGEST_SCENARIO] + cut)}</pre></details>
{note_html(f"Made with siminfkit {__version__}, a tool for teaching and exploring. This is not a forecast.")}
{script}</body></html>"""
