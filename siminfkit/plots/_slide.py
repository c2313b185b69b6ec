"""One picture that can be sent on its own: the plot, a summary, the figures and the caveat."""

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING

from bokeh.models import Plot

from siminfkit.checks import ModelError
from siminfkit.plots._charts import drawing_of
from siminfkit.plots._drawing import Look
from siminfkit.plots._html_parts import CAVEAT, how_to_read
from siminfkit.plots._style import GREY, INK
from siminfkit.plots._time_plot import TimeAxis, time_figure
from siminfkit.results import Outcome, Result, card_of, headline_outcomes
from siminfkit.scenario import guide_of, spec_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PICTURE_KINDS = ("png", "svg")
_INCHES = (40 / 3, 7.5)
_DOTS_AN_INCH = 144  # a slide, of 1920 × 1080
# Heights, in inches.
_TITLE = 0.5
_LINE_OF_SUMMARY = 0.27
_PLOT_AND_TABLE = 5.6
_ROW_OF_TABLE = 0.45
_SMALL_PRINT = 0.4
# The shares of the table's width.
_NAMES_WIDTH = 0.17
_OUTCOMES_WIDTH = 0.83


def _cell(result: Result, outcome: Outcome, interval: float) -> str:
    try:
        card = card_of(result, outcome, interval)
    except ModelError:  # another model, which cannot tell it
        return "–"
    return f"{card.value}\n{card.range}"


def _write(
    axes: "Axes", x: float, y: float, text: str, size: int, colour: str = INK, weight: str = "normal"
) -> None:
    axes.text(x, y, text, size=size, color=colour, weight=weight, va="top", parse_math=False, in_layout=False)


def _write_table(axes: "Axes", runs: Mapping[str, Result], outcomes: list[Outcome], interval: float) -> None:
    """A row for each run, under a row of the outcomes' names."""
    lefts = [_NAMES_WIDTH + _OUTCOMES_WIDTH * column / len(outcomes) for column in range(len(outcomes))]
    on_show = next(iter(runs.values()))
    for x, outcome in zip(lefts, outcomes, strict=True):
        _write(axes, x, 1, textwrap.fill(card_of(on_show, outcome).name, 26), size=10, colour=GREY)
    for row, (name, result) in enumerate(runs.items(), start=1):
        y = 1 - row / (len(runs) + 1)
        _write(axes, 0, y, textwrap.shorten(name, 30, placeholder="…"), size=10, weight="bold")
        for x, outcome in zip(lefts, outcomes, strict=True):
            _write(axes, x, y, _cell(result, outcome, interval), size=10)


def slide(
    kind: str,
    title: str,
    summary: str,
    plot: Plot,
    runs: Mapping[str, Result],
    outcomes: list[Outcome],
    look: Look,
) -> bytes:
    """The first of `runs` is the one on show."""
    from matplotlib.figure import Figure  # slow to import

    from siminfkit.plots._matplotlib import paint, picture_bytes

    summary = textwrap.fill(summary, 120)
    heading_height = _TITLE + _LINE_OF_SUMMARY * (summary.count("\n") + 1)
    table_height = _ROW_OF_TABLE * (len(runs) + 1)
    heights = [heading_height, _PLOT_AND_TABLE - table_height, table_height, _SMALL_PRINT]

    figure = Figure(_INCHES)
    figure.set_layout_engine("constrained", rect=(0.025, 0.02, 0.95, 0.94))
    heading, chart, table, foot = figure.subplots(4, height_ratios=heights)
    for axes in (heading, table, foot):
        axes.set_axis_off()

    _write(heading, 0, 1, textwrap.shorten(title, 80, placeholder="…"), size=20, weight="bold")
    _write(heading, 0, 1 - _TITLE / heading_height, summary, size=13)
    paint(chart, plot)
    _write_table(table, runs, outcomes, look.interval)
    on_show = next(iter(runs.values()))
    small_print = f"{how_to_read(on_show, look)} {CAVEAT}"
    _write(foot, 0, 1, textwrap.fill(small_print, 180), size=9, colour=GREY)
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
