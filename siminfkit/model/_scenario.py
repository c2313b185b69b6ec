"""Scenario: what can be run, varied, explored and saved. A Model is one, and so is a County."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol, cast

from siminfkit.checks import ModelError, show
from siminfkit.model._spec import Spec

if TYPE_CHECKING:
    from siminfkit.model._guide import Guide
    from siminfkit.model._model import Model


class Scenario(Protocol):
    """Its guide supplies its model, controls, outcomes, charts and stories, and stays out of users' sight."""

    @property
    def _guide(self) -> "Guide": ...

    def replace(self, /, **changes: object) -> "Scenario": ...


def guide_of(scenario: object) -> "Guide":
    """Also checks what a user has passed as a scenario."""
    if not hasattr(type(scenario), "_guide"):
        is_class = isinstance(scenario, type) and hasattr(scenario, "_guide")
        raise ModelError(
            f"Expected a Model or a County, not {show(scenario)}.{' Add brackets: County().' * is_class}"
        )
    return cast(Scenario, scenario)._guide


def model_of(scenario: Scenario) -> "Model":
    return guide_of(scenario).model


def spec_of(scenario: Scenario) -> Spec:
    return guide_of(scenario).spec


def with_values(scenario: Scenario, values: Mapping[str, object]) -> Scenario:
    return guide_of(scenario).with_values(values)
