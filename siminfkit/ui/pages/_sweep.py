"""The Sweep page, and the rows that choose a setting and a range for it."""

from collections.abc import Callable
from functools import partial

import numpy as np
from markupsafe import Markup

from siminfkit.analysis import Sweep, sweep, swept_outcomes
from siminfkit.checks import as_number, as_whole, limits
from siminfkit.files import yml
from siminfkit.plots import note_html, sweep_figure, trade_off_figure
from siminfkit.scenario import guide_of
from siminfkit.ui._fields import number_from
from siminfkit.ui._form import row
from siminfkit.ui._state import RUN_CONTROLS
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_MOST_STEPS = 25


def range_row(
    screen: Screen, label: str, key: str, is_optional: bool
) -> tuple[Markup, Callable[[], dict[str, tuple[float, float]]]]:
    """Also returns what reads the row: its setting and its two ends, or nothing."""
    state = screen.state
    form = screen.form
    controls = screen.state.controls
    names = [
        x for x in dict.fromkeys([*state.headline, *controls]) if controls[x].slider and x not in RUN_CONTROLS
    ]
    options = {controls[x].label + f" ({x})" * (controls[x].label != x): x for x in names}
    name, menu = form.kept_menu(label, ({"nothing": ""} if is_optional or not names else {}) | options, key)
    if not name:
        return row(menu), dict
    control = controls[name]
    keys = [f"{key} {name} {end}" for end in ("from", "to")]
    boxes = [
        form.kept_box(f"{words} ({control.unit})" if control.unit else words, control.text(end), own)
        for words, end, own in zip(("From", "To"), control.span(control.value), keys, strict=False)
    ]

    def read() -> dict[str, tuple[float, float]]:
        low, high = (
            as_number(number_from(control, str(form.fields[x])), f"Each end of “{control.label}”")
            for x in keys
        )
        return {name: (low, high)}

    return row(menu, *boxes), read


def _figures(screen: Screen, found: Sweep) -> Markup:
    names = {name: name for name in swept_outcomes(found)}
    first, first_menu = screen.form.kept_menu("Outcome", names, first="total infected")
    second, second_menu = screen.form.kept_menu("Against", names, first=list(names)[-1])
    figures = [
        screen.figure("sweep", f"{first} over the sweep", (found, first), lambda: sweep_figure(found, first))
    ]
    if first != second:
        trade_off = partial(trade_off_figure, found, second, first)
        figures.append(
            screen.figure("trade-off", f"{first} against {second}", (found, first, second), trade_off)
        )
    notes = (note_html(text, "caution") for text in found.notes)
    return screen.study_result("sweep", row(first_menu, second_menu), *notes, tag("div.sk-grid", *figures))


def sweep_page(screen: Screen) -> list[Markup]:
    state = screen.state
    form = screen.form
    slot = screen.slot("sweep")
    rows = [range_row(screen, "Vary", "sweep 1", False), range_row(screen, "And also", "sweep 2", True)]

    def start() -> None:
        guide = guide_of(state.scenario)
        scenario = state.scenario
        seed = state.seed
        method = state.method
        steps = yml.number_in(str(form.fields["Steps"]), "Steps")
        trials = yml.number_in(str(form.fields["Trials each"]), "Trials each")
        settings = {
            name: list(dict.fromkeys(round(x) if guide.is_whole(name) else float(f"{x:.6g}") for x in values))
            for _, read in rows
            for name, ends in read().items()
            for values in [np.linspace(*ends, as_whole(steps, "Steps", 2, _MOST_STEPS))]
        }
        outcomes = state.outcomes(state.finished) if state.finished else None
        count = as_whole(trials, "Trials each", 1, limits.TRIALS)
        screen.studies.start(
            slot,
            lambda watch, threads: sweep(
                scenario,
                settings,
                outcomes,
                trials=count,
                seed=seed,
                method=method,
                progress=watch,
                threads=threads,
            ),
        )

    return [
        tag(
            "div",
            note_html("Run the model over a range of one setting or two, and see how an outcome follows."),
            *(html for html, _ in rows),
            row(
                form.kept_box("Steps", "6"),
                form.kept_box("Trials each", "30"),
                screen.start_button("Run the sweep", "sweep", start),
            ),
            slot.found and _figures(screen, slot.found),
        )
    ]
