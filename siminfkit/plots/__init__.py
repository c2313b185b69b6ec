"""Figures of results: by Bokeh for the screen, and redrawn by Matplotlib for paper."""

from siminfkit.plots._bokeh_json import drawing_json, empty_figure_json, figure_json
from siminfkit.plots._charts import as_chart, drawing_of, title_of
from siminfkit.plots._curves import draw_ghost
from siminfkit.plots._diagram import Diagram, diagram, diagram_html
from siminfkit.plots._drawing import Curve, Drawing, Look, positions, positions_on
from siminfkit.plots._equations import Equations, equations, equations_html
from siminfkit.plots._fit_figures import one_step_ahead_figure, posterior_figure, predictive_figure, rt_figure
from siminfkit.plots._fit_report import fit_report_html
from siminfkit.plots._heat_map import heat_map
from siminfkit.plots._html_parts import (
    CAVEAT,
    cards_html,
    change_in_words,
    how_to_read,
    legend_html,
    note_html,
    table_html,
)
from siminfkit.plots._layers import SHADE_ALPHA
from siminfkit.plots._notebook import notebook, notebook_shell, png_of
from siminfkit.plots._plot import plot
from siminfkit.plots._projection_figures import projection_in_words, projection_slide
from siminfkit.plots._report import report_html
from siminfkit.plots._screen_parts import MOST_SLIDERS, plot_html, slider_html
from siminfkit.plots._slide import PICTURE_KINDS, slide, slide_of
from siminfkit.plots._study_figures import sweep_figure, trade_off_figure
from siminfkit.plots._style import GREY, INK
from siminfkit.plots._time_plot import TimeAxis, time_figure
from siminfkit.plots._wording import (
    AS_THEY_WERE,
    GHOST,
    INVITATION,
    LEFT_BY_FEEDBACK,
    MOST_CAUSES,
    OTHER_NUMBERS,
    PHRASES,
    FeedbackMeans,
    cause_clause,
    effects_clause,
    feedback_sentence,
    phrase_of,
    whole_sentence,
    wordings,
)

__all__ = [
    "AS_THEY_WERE",
    "CAVEAT",
    "GHOST",
    "GREY",
    "INK",
    "INVITATION",
    "LEFT_BY_FEEDBACK",
    "MOST_CAUSES",
    "MOST_SLIDERS",
    "OTHER_NUMBERS",
    "PHRASES",
    "PICTURE_KINDS",
    "SHADE_ALPHA",
    "Curve",
    "Diagram",
    "Drawing",
    "Equations",
    "FeedbackMeans",
    "Look",
    "TimeAxis",
    "as_chart",
    "cards_html",
    "cause_clause",
    "change_in_words",
    "diagram",
    "diagram_html",
    "draw_ghost",
    "drawing_json",
    "drawing_of",
    "effects_clause",
    "empty_figure_json",
    "equations",
    "equations_html",
    "feedback_sentence",
    "figure_json",
    "fit_report_html",
    "heat_map",
    "how_to_read",
    "legend_html",
    "note_html",
    "notebook",
    "notebook_shell",
    "one_step_ahead_figure",
    "phrase_of",
    "plot",
    "plot_html",
    "png_of",
    "positions",
    "positions_on",
    "posterior_figure",
    "predictive_figure",
    "projection_in_words",
    "projection_slide",
    "report_html",
    "rt_figure",
    "slide",
    "slide_of",
    "slider_html",
    "sweep_figure",
    "table_html",
    "time_figure",
    "title_of",
    "trade_off_figure",
    "whole_sentence",
    "wordings",
]
