"""The page "Be the health officer": choose the restrictions, knowing only what has been reported."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np
from markupsafe import Markup

from siminfkit.engine import ProgressCallback
from siminfkit.meaning import active_cases
from siminfkit.model import stochastic_method
from siminfkit.plots import (
    CAVEAT,
    GREY,
    INK,
    Curve,
    Drawing,
    Look,
    drawing_of,
    note_html,
    positions,
    table_html,
)
from siminfkit.results import Result, card_of, headline_outcomes, is_day
from siminfkit.scenario import guide_of, spec_of
from siminfkit.ui._change_summary import moment_in_words
from siminfkit.ui._form import row
from siminfkit.ui._game import DAYS_A_TURN, Play
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_ONE_TRIAL = Look("trial")
_RULES = (
    "You see only the cases that have been reported, which are few and late. Every fortnight, choose the "
    "restrictions. Keep deaths down, and keep people free. At the end you meet the truth, and the automatic policy."
)
_LUCK = (
    "Both had the same random numbers. It is still one trial, so luck has a part: play again with new ones."
)
_TO_THE_END = "to the end"  # the key of a tick box


class _Turn(NamedTuple):
    play: Play
    yours: Result
    automatic: Result | None  # once the game is over


def _drawing(result: Result, expression: str, label: str) -> Drawing:
    """One line, with the shading of the restrictions."""
    drawing = drawing_of(result, (expression,), _ONE_TRIAL)
    drawing.curves = [replace(drawing.curves[0], label=label)]
    drawing.moments = []
    return drawing


def _line(result: Result, expression: str, label: str) -> Curve:
    return _drawing(result, expression, label).curves[0]


def _known_so_far(play: Play, result: Result) -> Drawing:
    """Nothing from today on may reach the page."""
    drawing = _drawing(result, play.game.seen, "reported")
    (curve,) = drawing.curves
    points = play.today + 1  # the start comes before the first day
    drawing.curves = [replace(curve, x=curve.x[:points], y=curve.y[:points])]

    edge = float(positions(spec_of(result.model), play.today - 1))
    drawing.moments = [(edge, "today")]
    drawing.shading = [
        (left, min(right, edge), strength) for left, right, strength in drawing.shading if left < edge
    ]
    seen = {strength for _, _, strength in drawing.shading}
    drawing.shades = [(strength, label) for strength, label in drawing.shades if strength in seen]
    return drawing


def _news(screen: Screen, play: Play, result: Result) -> list[Markup]:
    drawing = _known_so_far(play, result)
    reported = drawing.curves[0].y
    last_fortnight = np.nansum(reported[-DAYS_A_TURN:])
    news = f"{last_fortnight:,.0f} cases were reported in the last fortnight"
    if play.choices:
        fortnight_before = np.nansum(reported[-2 * DAYS_A_TURN : -DAYS_A_TURN])
        news += f", and {fortnight_before:,.0f} in the one before"
    today = moment_in_words(play.today, spec_of(result.model).calendar)
    turn = f"turn {len(play.choices) + 1} of {play.turns}"
    title = f"{guide_of(result.scenario).name_of(play.game.seen)} a day"
    return [
        tag("p.sk-said", f"{today}, {turn}. {news}.", role="status"),
        screen.drawn("game", "large", title, result.scenario, drawing),
    ]


def _truth_plot(screen: Screen, play: Play, title: str, own: Result, other: Result) -> Markup:
    truth = active_cases(spec_of(own.model))
    drawing = _drawing(own, truth, "truly infected")
    drawing.curves.append(replace(_line(own, play.game.seen, "reported a day"), colour=INK))
    drawing.ghosts = [replace(_line(other, truth, "under the other"), colour=GREY, alpha=0.6)]
    return screen.drawn(title, "medium", title, own.scenario, drawing)


def _verdict(screen: Screen, play: Play, yours: Result, automatic: Result) -> list[Markup]:
    rows = []
    for outcome in reversed(headline_outcomes(yours.scenario)):
        if not is_day(outcome):
            name = outcome.name.capitalize()
            rows.append((name, card_of(yours, outcome).value, card_of(automatic, outcome).value))
    return [
        tag("p.sk-said", "The year is over. This is what really happened.", role="status"),
        table_html(["Outcome", "You", "The automatic policy"], rows),
        note_html(_LUCK),
        _truth_plot(screen, play, "Under you", yours, automatic),
        _truth_plot(screen, play, "Under the automatic policy", automatic, yours),
    ]


def _play_on(screen: Screen, play: Play) -> None:
    def study(progress: ProgressCallback, _threads: int) -> _Turn:
        yours = play.trial(progress)
        automatic = play.from_the_start().trial(progress) if play.is_over else None
        return _Turn(play, yours, automatic)

    screen.form.fields["play"] = play
    screen.studies.start(screen.slot("game"), study)


def _keep_playing(screen: Screen, fresh: Play) -> None:
    """Starts a new game if the settings have changed, or runs a turn again if another study took its place."""
    slot = screen.slot("game")
    asked = screen.form.fields.get("play")
    if not isinstance(asked, Play) or asked.from_the_start() != fresh:
        slot.found = None
        _play_on(screen, fresh)
        return
    is_done = slot.found is not None and slot.found.play == asked
    if not (is_done or slot.failure or screen.studies.is_running(slot)):
        _play_on(screen, asked)


def _choices(screen: Screen, levels: Sequence[str]) -> list[Markup]:
    form = screen.form

    def choose_level(level: int) -> None:
        play = cast(Play, form.fields["play"])
        turns = play.turns if form.fields.get(_TO_THE_END) else 1
        form.fields[_TO_THE_END] = False
        _play_on(screen, play.choosing(level, turns))

    buttons = [
        form.button(name, partial(choose_level, level), kind="sk-main") for level, name in enumerate(levels)
    ]
    is_held = bool(form.fields.get(_TO_THE_END))
    hold = form.flag("Keep my next choice to the end", is_held, form.keeper(_TO_THE_END), _TO_THE_END)
    return [tag("b", "For the next fortnight:"), *buttons, hold]


def health_officer_page(screen: Screen) -> list[Markup]:
    state = screen.state
    game = screen.form.remember("game", [state.scenario], guide_of(state.scenario).game)
    if game is None:
        return [
            tag("p", "This game is played on a county with its usual rules. Choose one from the menu above.")
        ]
    fresh = Play(game, state.seed, stochastic_method(state.method))
    _keep_playing(screen, fresh)

    slot = screen.slot("game")
    rules = tag("p", _RULES)
    failure = note_html(slot.failure, "error")
    if slot.found is None:
        return [tag("div", rules, failure or note_html("Setting the scene…"))]
    play, yours, automatic = slot.found
    again = screen.form.button("Start again", partial(_play_on, screen, fresh))
    if automatic:
        return [tag("div", *_verdict(screen, play, yours, automatic), row(again), note_html(CAVEAT))]
    choices = row(*_choices(screen, game.levels), again)
    return [tag("div", rules, *_news(screen, play, yours), failure, choices)]
