"""The page "Sweep": runs over a range of one setting or two."""

from functools import partial

import numpy as np
from markupsafe import Markup

from siminfkit.analysis import Sweep, sweep, swept_outcomes
from siminfkit.checks import as_whole, limits
from siminfkit.engine import ProgressCallback
from siminfkit.files import yml
from siminfkit.plots import note_html, sweep_figure, trade_off_figure
from siminfkit.scenario import guide_of
from siminfkit.ui._form import row
from siminfkit.ui.pages._part_range_row import RangeRow
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_MOST_STEPS = 25


def _figures(screen: Screen, found: Sweep) -> Markup:
    names = {name: name for name in swept_outcomes(found)}
    first, first_menu = screen.form.kept_menu("Outcome", names, first="total infected")
    second, second_menu = screen.form.kept_menu("Against", names, first=list(names)[-1])

    over_the_sweep = partial(sweep_figure, found, first)
    figures = [screen.figure("sweep", f"{first} over the sweep", (found, first), over_the_sweep)]
    if first != second:
        trade_off = partial(trade_off_figure, found, second, first)
        figures.append(
            screen.figure("trade-off", f"{first} against {second}", (found, first, second), trade_off)
        )
    warnings = [note_html(text, "caution") for text in found.notes]
    return screen.study_result("sweep", row(first_menu, second_menu), *warnings, tag("div.sk-grid", *figures))


def _evenly_spaced(low: float, high: float, steps: int, is_whole: bool) -> list[float]:
    """Rounded so as to read well, and with no value twice."""
    values = np.linspace(low, high, steps)
    rounded = [round(value) if is_whole else float(f"{value:.6g}") for value in values]
    return list(dict.fromkeys(rounded))


def _start(screen: Screen, rows: list[RangeRow]) -> None:
    state = screen.state
    request = state.request
    steps = yml.number_in(screen.form.text_of("Steps"), "Steps")
    typed_trials = yml.number_in(screen.form.text_of("Trials each"), "Trials each")
    settings = {}
    for range_row in rows:
        for name, (low, high) in range_row.read().items():
            count = as_whole(steps, "Steps", 2, _MOST_STEPS)
            settings[name] = _evenly_spaced(low, high, count, guide_of(request.scenario).is_whole(name))
    outcomes = state.outcomes(state.finished) if state.finished else None
    trials = as_whole(typed_trials, "Trials each", 1, limits.TRIALS)

    def study(progress: ProgressCallback, threads: int) -> Sweep:
        return sweep(
            request.scenario,
            settings,
            outcomes,
            trials=trials,
            seed=request.seed,
            method=request.method,
            progress=progress,
            threads=threads,
        )

    screen.studies.start(screen.slot("sweep"), study)


def sweep_page(screen: Screen) -> list[Markup]:
    form = screen.form
    rows = [
        RangeRow(screen, "Vary", "sweep 1", is_optional=False),
        RangeRow(screen, "And also", "sweep 2", is_optional=True),
    ]
    parts = [note_html("Run the model over a range of one setting or two, and see how an outcome follows.")]
    parts += [range_row.html for range_row in rows]
    start = screen.start_button("Run the sweep", "sweep", partial(_start, screen, rows))
    parts.append(row(form.kept_box("Steps", "6"), form.kept_box("Trials each", "30"), start))
    if found := screen.slot("sweep").found:
        parts.append(_figures(screen, found))
    return [tag("div", *parts)]
