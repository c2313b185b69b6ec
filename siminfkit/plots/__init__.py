"""Bokeh figures of results."""

from siminfkit.plots import _findings as findings
from siminfkit.plots._card_html import CSS, cards_html, change_in_words, note_html, table_html
from siminfkit.plots._charts import as_chart, drawing_of
from siminfkit.plots._curves import Drawing, Look
from siminfkit.plots._diagram import diagram
from siminfkit.plots._fit_report import fit_report_html
from siminfkit.plots._heat_map import HeatMap
from siminfkit.plots._notebook import notebook, show_figures_in_notebook
from siminfkit.plots._plot import plot
from siminfkit.plots._report import report_html
from siminfkit.plots._style import BLUE, FONT, GREY, HAIRLINE, INK
from siminfkit.plots._time_plot import TimeAxis, TimePlot

__all__ = [
    "BLUE",
    "CSS",
    "FONT",
    "GREY",
    "HAIRLINE",
    "INK",
    "Drawing",
    "HeatMap",
    "Look",
    "TimeAxis",
    "TimePlot",
    "as_chart",
    "cards_html",
    "change_in_words",
    "diagram",
    "drawing_of",
    "findings",
    "fit_report_html",
    "note_html",
    "notebook",
    "plot",
    "report_html",
    "show_figures_in_notebook",
    "table_html",
]
