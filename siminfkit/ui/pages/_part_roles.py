"""Part of the page "Model" and of the side bar: R0, the roles that it rests on, and any warnings."""

import math

from markupsafe import Markup

from siminfkit.analysis import next_generation
from siminfkit.checks import ModelError
from siminfkit.meaning import roles_of
from siminfkit.plots import note_html
from siminfkit.scenario import Scenario, guide_of, roles_in_words, spec_of
from siminfkit.ui.pages._screen import Screen


def _r0_in_words(scenario: Scenario) -> str:
    spec = spec_of(scenario)
    if not roles_of(spec).infected:
        return "No transition is an infection, so there is no R0."
    values = []
    warnings: list[str] = []
    for condition, at in guide_of(scenario).r0_conditions.items():
        try:
            r0, its_warnings = next_generation(spec, None, at)
        except ModelError as error:
            return str(error)
        value = "endless, as nobody stops infecting" if math.isinf(r0) else f"{r0:.2f}"
        values.append(f"{value} {condition}".strip())
        warnings += its_warnings
    sentence = f"R0, the number whom a first case infects over all its stages, is {', and '.join(values)}."
    return " ".join([sentence, *dict.fromkeys(warnings)])


def r0_and_roles_html(screen: Screen) -> Markup:
    scenario = screen.state.scenario

    def make() -> str:
        return f"{_r0_in_words(scenario)} {roles_in_words(spec_of(scenario))}"

    return note_html(screen.form.remember("r0 and roles", [scenario], make))
