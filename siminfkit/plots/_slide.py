"""One picture that can be sent on its own: the plot, the finding, the figures and the caveat."""

import textwrap
from collections.abc import Mapping

from bokeh.models import Plot

from siminfkit.checks import ModelError
from siminfkit.plots._charts import drawing_of
from siminfkit.plots._curves import Look
from siminfkit.plots._html_parts import CAVEAT, how_to_read
from siminfkit.plots._style import GREY, INK
from siminfkit.plots._time_plot import TimeAxis, time_figure
from siminfkit.results import Outcome, Result, card_of, headline_outcomes
from siminfkit.scenario import guide_of, spec_of

PICTURE_KINDS = ("png", "svg")
_INCHES = (40 / 3, 7.5)
_DOTS_AN_INCH = 144  # a slide, of 1920 × 1080


def _cells(runs: Mapping[str, Result], outcomes: list[Outcome], interval: float) -> list[list[str]]:
    rows = [["", *(textwrap.fill(card_of(next(iter(runs.values())), each).name, 26) for each in outcomes)]]
    for name, result in runs.items():
        cells = [textwrap.shorten(name, 30, placeholder="…")]
        for outcome in outcomes:
            try:
                card = card_of(result, outcome, interval)
                cells.append(f"{card.value}\n{card.range}")
            except ModelError:  # another model, which cannot tell it
                cells.append("–")
        rows.append(cells)
    return rows


def slide(
    kind: str,
    title: str,
    finding: str,
    plot: Plot,
    runs: Mapping[str, Result],
    outcomes: list[Outcome],
    look: Look,
) -> bytes:
    """The first of `runs` is the one on show."""
    from matplotlib.figure import Figure  # slow to import

    from siminfkit.plots._matplotlib import paint, picture_bytes

    figure = Figure(_INCHES)
    cells = _cells(runs, outcomes, look.interval)
    figure.set_layout_engine("constrained", rect=(0.025, 0.02, 0.95, 0.94))
    finding = textwrap.fill(finding, 120)
    heights = [0.5 + 0.27 * (finding.count("\n") + 1), 5.6 - 0.45 * len(cells), 0.45 * len(cells), 0.4]
    heading, chart, table, foot = figure.subplots(4, height_ratios=heights)
    for axes in (heading, table, foot):
        axes.set_axis_off()
    plain = {"parse_math": False, "va": "top", "in_layout": False}
    heading.text(
        0, 1, textwrap.shorten(title, 80, placeholder="…"), size=20, weight="bold", color=INK, **plain
    )
    heading.text(0, 1 - 0.5 / heights[0], finding, size=13, color=INK, **plain)
    paint(chart, plot)
    for down, row in enumerate(cells):
        for across, cell in enumerate(row):
            place = (across and 0.17 + 0.83 * (across - 1) / len(outcomes), 1 - down / len(cells))
            weight = "bold" if down and not across else "normal"
            table.text(*place, cell, size=10, color=INK if down else GREY, weight=weight, **plain)
    small_print = f"{how_to_read(next(iter(runs.values())), look)} {CAVEAT}"
    foot.text(0, 1, textwrap.fill(small_print, 180), size=9, color=GREY, **plain)
    return picture_bytes(figure, kind, _DOTS_AN_INCH)


def slide_of(result: Result, kind: str) -> bytes:
    guide = guide_of(result.scenario)
    look = Look("typical")
    chart = guide.first_screen()[0]
    calendar = spec_of(result.model).calendar
    plot = time_figure(guide.chart_title(chart), TimeAxis(calendar), drawing_of(result, chart, look))
    runs = {"This run": result}
    outcomes = headline_outcomes(result.scenario)
    return slide(kind, guide.title, guide.spec.about.story, plot, runs, outcomes, look)
