"""From any scenario to its guide, and so to its model."""

from collections.abc import Mapping

from siminfkit.checks import ModelError, show
from siminfkit.model import Spec
from siminfkit.scenario._guide import Guide
from siminfkit.scenario._model import Model
from siminfkit.scenario._protocol import Scenario


def guide_of(scenario: object) -> Guide:
    """A County brings its own. This also checks what a user has passed as a scenario."""
    if isinstance(scenario, Model):
        return Guide(scenario)
    if isinstance(guide := getattr(scenario, "_guide", None), Guide):
        return guide
    problem = f"Expected a Model or a County, not {show(scenario)}."
    if scenario is Model or isinstance(guide, property):
        problem += " Add brackets: County()."
    raise ModelError(problem)


def model_of(scenario: Scenario) -> Model:
    return guide_of(scenario).model


def spec_of(scenario: Scenario) -> Spec:
    return guide_of(scenario).spec


def with_values(scenario: Scenario, values: Mapping[str, object]) -> Scenario:
    return guide_of(scenario).with_values(values)
