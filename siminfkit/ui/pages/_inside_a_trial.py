"""The page "Inside a trial": a heat map of the nodes of one trial."""

from bokeh.models import LayoutDOM
from markupsafe import Markup

from siminfkit.checks import as_whole
from siminfkit.files import yml
from siminfkit.meaning import active_cases
from siminfkit.plots import heat_map, note_html
from siminfkit.scenario import spec_of
from siminfkit.ui._form import row
from siminfkit.ui.pages._part_run import change_sentence
from siminfkit.ui.pages._part_side_bar import side_bar
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_ABOUT = "Each row is a node: a circle of people who meet, a town or a herd. Watch outbreaks flare, burn out and jump."


def inside_a_trial_page(screen: Screen) -> list[Markup]:
    state = screen.state
    form = screen.form
    result = state.finished
    usual = active_cases(spec_of(state.scenario))
    options = row(
        form.kept_box("Trial", "", placeholder="the one drawn"),
        form.kept_box("Colour by", "", placeholder=usual),
    )
    if result is None:
        return [tag("div", note_html(_ABOUT), options, change_sentence(screen)), side_bar(screen)]
    typed_trial = form.text_of("Trial").strip()
    expression = form.text_of("Colour by").strip() or usual

    def make() -> LayoutDOM:
        if typed_trial:
            trial = yml.number_in(typed_trial, "The trial")
        else:
            trial = state.look_for(result).trial_of(result) or 1
        return heat_map(result, expression, as_whole(trial, "The trial", 1, result.trials))

    figure = screen.figure("nodes", f"{expression} in each node", (result, typed_trial, expression), make)
    return [tag("div", note_html(_ABOUT), options, figure), side_bar(screen)]
