"""What a person may ask to have plotted."""

from siminfkit.results import blank_ensemble
from siminfkit.scenario import Scenario, spec_of


def check_expression(scenario: Scenario, expression: str) -> None:
    blank_ensemble(scenario).series(expression)


def splits_of(scenario: Scenario) -> list[str]:
    """What a plot can be split by: the groups, and the axes of strata."""
    spec = spec_of(scenario)
    sizes = {"group": len(spec.nodes.group_names)} | {axis: len(labels) for axis, labels in spec.axes.items()}
    return [name for name, size in sizes.items() if size > 1]
