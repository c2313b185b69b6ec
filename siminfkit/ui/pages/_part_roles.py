"""What a scenario's equations mean: R0, the roles that it rests on, and any doubts."""

import math

from markupsafe import Markup

from siminfkit.analysis import next_generation
from siminfkit.checks import ModelError
from siminfkit.meaning import roles_of
from siminfkit.plots import note_html
from siminfkit.scenario import Scenario, guide_of, roles_in_words, spec_of
from siminfkit.ui.pages._screen import Screen


def meaning(scenario: Scenario) -> str:
    spec = spec_of(scenario)
    if not roles_of(spec).infected:
        return f"No transition is an infection, so there is no R0. {roles_in_words(spec)}"
    try:
        found = {
            words: next_generation(spec, None, at) for words, at in guide_of(scenario).r0_conditions.items()
        }
    except ModelError as error:
        return f"{error} {roles_in_words(spec)}"
    values = ", and ".join(
        f"{value:.2f} {words}".strip().replace("inf", "endless, as nobody stops infecting", math.isinf(value))
        for words, (value, _) in found.items()
    )
    doubts = dict.fromkeys(doubt for _, own in found.values() for doubt in own)
    r0 = f"R0, the number whom a first case infects over all its stages, is {values}."
    return " ".join([r0, *doubts, roles_in_words(spec)])


def meaning_html(screen: Screen) -> Markup:
    scenario = screen.state.scenario
    return note_html(screen.form.remember("meaning", [scenario], lambda: meaning(scenario)))
