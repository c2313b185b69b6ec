"""The page "Compare": the run against those that are pinned, and against the one before."""

from markupsafe import Markup

from siminfkit.plots import note_html
from siminfkit.ui._form import row
from siminfkit.ui.pages._part_downloads import comparisons
from siminfkit.ui.pages._part_run import change_sentence, pin_controls
from siminfkit.ui.pages._part_side_bar import side_bar
from siminfkit.ui.pages._screen import Screen

_ADVICE = (
    "Pin a run to keep it, then change something. Each trial is compared with the one that had the same random "
    "numbers (common random numbers), so a small change shows through the noise."
)


def compare_page(screen: Screen) -> list[Markup]:
    state = screen.state
    result = state.result
    if result is None:
        return [change_sentence(screen)]
    results = screen.results(
        change_sentence(screen),
        note_html(_ADVICE),
        row(*pin_controls(screen)),
        screen.plot("main", "medium", result, screen.charts(result)[0]),
        screen.form.remember("comparisons", screen.shown, lambda: comparisons(state, result)),
    )
    return [results, side_bar(screen)]
