"""The page "Compare": the run against those that are pinned, and against the one before."""

from markupsafe import Markup

from siminfkit.plots import note_html
from siminfkit.ui._form import row
from siminfkit.ui.pages._epidemic import pins, said
from siminfkit.ui.pages._part_side_bar import side_bar
from siminfkit.ui.pages._save_and_share import comparisons
from siminfkit.ui.pages._screen import Screen


def compare_page(screen: Screen) -> list[Markup]:
    state = screen.state
    result = screen.state.result
    if result is None:
        return [said(screen)]
    advice = note_html(
        "Pin a run to keep it, then change something. Each trial is compared with the one that had the same random "
        "numbers (common random numbers), so a small change shows through the noise."
    )
    tables = screen.form.remember("comparisons", screen.shown, lambda: comparisons(state, result))
    plot = screen.plot("main", "medium", result, screen.charts(result)[0])
    return [screen.results(said(screen), advice, row(*pins(screen)), plot, tables), side_bar(screen)]
