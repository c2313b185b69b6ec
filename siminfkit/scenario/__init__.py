"""What can be run and explored: Model, and the guide through which any scenario describes itself."""

from siminfkit.scenario._controls import MOST_STEPS_WITH_SLIDERS, Control, as_text, control_of
from siminfkit.scenario._display import counted, html_table, model_summary, roles_in_words
from siminfkit.scenario._finding_guides import guide_of, model_of, spec_of, with_values
from siminfkit.scenario._from_equations import derivation_html
from siminfkit.scenario._guide import (
    DEFAULT_TRIALS,
    LINES_ON_A_CHART,
    Chart,
    Feedback,
    Game,
    Guide,
    Marks,
    Story,
    overview,
)
from siminfkit.scenario._model import Model, arguments_of, ready_for, warn_of_cautions
from siminfkit.scenario._mparse import mparse
from siminfkit.scenario._new_equations import with_time_step
from siminfkit.scenario._protocol import Scenario
from siminfkit.scenario._textbook_models import SEIR, SIR, SIS

__all__ = [
    "DEFAULT_TRIALS",
    "LINES_ON_A_CHART",
    "MOST_STEPS_WITH_SLIDERS",
    "SEIR",
    "SIR",
    "SIS",
    "Chart",
    "Control",
    "Feedback",
    "Game",
    "Guide",
    "Marks",
    "Model",
    "Scenario",
    "Story",
    "arguments_of",
    "as_text",
    "control_of",
    "counted",
    "derivation_html",
    "guide_of",
    "html_table",
    "model_of",
    "model_summary",
    "mparse",
    "overview",
    "ready_for",
    "roles_in_words",
    "spec_of",
    "warn_of_cautions",
    "with_time_step",
    "with_values",
]
