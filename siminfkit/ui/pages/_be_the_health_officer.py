"""Be the health officer: choose the restrictions, knowing only what has been reported."""

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
from markupsafe import Markup

from siminfkit.engine import ProgressCallback
from siminfkit.meaning import active_cases
from siminfkit.model import stochastic_method
from siminfkit.plots import CAVEAT, GREY, INK, Drawing, Look, drawing_of, note_html, positions, table_html
from siminfkit.results import Result, card_of, headline_outcomes, is_day
from siminfkit.scenario import guide_of, spec_of
from siminfkit.ui._change_summary import moment_in_words
from siminfkit.ui._form import row
from siminfkit.ui._game import DAYS_A_TURN, Play
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import Content, tag

_ONE_TRIAL = Look("trial")
_RULES = (
    "You see only the cases that have been reported, which are few and late. Every fortnight, choose the "
    "restrictions. Keep deaths down, and keep people free. At the end you meet the truth, and the automatic policy."
)


def _drawing(result: Result, expression: str, label: str) -> Drawing:
    drawing = drawing_of(result, (expression,), _ONE_TRIAL)
    drawing.curves = [replace(drawing.curves[0], label=label)]
    drawing.moments = []
    return drawing


def _so_far(screen: Screen, play: Play, result: Result) -> list[Content]:
    """Nothing from today on may reach the page."""
    spec = spec_of(result.model)
    guide = guide_of(result.scenario)
    drawing = _drawing(result, play.game.seen, "reported")
    edge = float(positions(spec, play.today - 1))
    (curve,) = drawing.curves
    days = play.today + 1  # the start comes before the first day
    drawing.curves = [replace(curve, x=curve.x[:days], y=curve.y[:days])]
    drawing.shading = [(left, min(right, edge), x) for left, right, x in drawing.shading if left < edge]
    drawing.shades = [shade for shade in drawing.shades if any(shade[0] == x for *_, x in drawing.shading)]
    drawing.moments = [(edge, "today")]
    last = np.nansum(curve.y[max(days - DAYS_A_TURN * 1, 0) :][:DAYS_A_TURN])
    before = np.nansum(curve.y[max(days - DAYS_A_TURN * 2, 0) :][:DAYS_A_TURN])
    news = f"{last:,.0f} cases were reported in the last fortnight"
    news += f", and {before:,.0f} in the one before." if play.choices else "."
    when = f"{moment_in_words(play.today, spec.calendar)}, turn {len(play.choices) + 1} of {play.turns}"
    title = f"{guide.name_of(play.game.seen)} a day"
    return [
        tag("p.sk-said", f"{when}. {news}", role="status"),
        screen.drawn("game", "large", title, result.scenario, drawing),
    ]


def _verdict(screen: Screen, play: Play, yours: Result, automatic: Result) -> list[Content]:
    outcomes = [each for each in headline_outcomes(yours.scenario) if not is_day(each)]
    rows = [
        (each.name.capitalize(), *(card_of(x, each).value for x in (yours, automatic)))
        for each in outcomes[::-1]
    ]
    plots = []
    truth = active_cases(spec_of(yours.model))
    for who, own, other in [
        ("Under you", yours, automatic),
        ("Under the automatic policy", automatic, yours),
    ]:
        drawing = _drawing(own, truth, "truly infected")
        drawing.curves += [replace(_drawing(own, play.game.seen, "reported a day").curves[0], colour=INK)]
        drawing.ghosts = [
            replace(_drawing(other, truth, "under the other").curves[0], colour=GREY, alpha=0.6)
        ]
        plots.append(screen.drawn(who, "medium", who, own.scenario, drawing))
    caveat = "Both had the same random numbers. It is still one trial, so luck has a part: play again with new ones."
    return [
        tag("p.sk-said", "The year is over. This is what really happened.", role="status"),
        table_html(["Outcome", "You", "The automatic policy"], rows),
        note_html(caveat),
        *plots,
    ]


def health_officer_page(screen: Screen) -> list[Markup]:
    state = screen.state
    form = screen.form
    slot = screen.slot("game")
    game = form.remember("game", [state.scenario], guide_of(state.scenario).game)
    if game is None:
        return [
            tag("p", "This game is played on a county with its usual rules. Choose one from the menu above.")
        ]
    fresh = Play(game, state.seed, stochastic_method(state.method))

    def play_on(play: Play) -> None:
        def work(watch: ProgressCallback, _: int) -> tuple[Play, Result, Result | None]:
            return play, play.trial(watch), replace(play, choices=()).trial(watch) if play.is_over else None

        form.fields["play"] = play
        screen.studies.start(slot, work)

    def choose_level(level: int) -> None:
        turns = fresh.turns if form.fields.get("to the end") else 1
        form.fields["to the end"] = False
        play_on(cast(Play, form.fields["play"]).choosing(level, turns))

    asked = form.fields.get("play")
    if not isinstance(asked, Play) or replace(asked, choices=()) != fresh:
        slot.found = None
        play_on(fresh)
    elif not (slot.failure or screen.studies.is_running(slot) or (slot.found and slot.found[0] == asked)):
        play_on(asked)  # another study took its place
    if slot.found is None:
        return [
            tag("div", tag("p", _RULES), note_html(slot.failure, "error") or note_html("Setting the scene…"))
        ]
    play, yours, automatic = slot.found
    again = form.button("Start again", partial(play_on, fresh))
    if automatic:
        return [tag("div", *_verdict(screen, play, yours, automatic), row(again), note_html(CAVEAT))]
    choices = (
        form.button(name, partial(choose_level, level), kind="sk-main")
        for level, name in enumerate(game.levels)
    )
    hold = form.flag(
        "Keep my next choice to the end",
        bool(form.fields.get("to the end")),
        form.keeper("to the end"),
        "to the end",
    )
    turn = row(tag("b", "For the next fortnight:"), *choices, hold, again)
    return [
        tag("div", tag("p", _RULES), *_so_far(screen, play, yours), note_html(slot.failure, "error"), turn)
    ]
