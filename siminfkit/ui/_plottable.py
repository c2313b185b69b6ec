"""What a person may ask to have plotted."""

from siminfkit.model import Chart, Scenario, spec_of
from siminfkit.results import blank_ensemble


def check_expression(scenario: Scenario, expression: str) -> None:
    blank_ensemble(scenario).series(expression)


def splits_of(scenario: Scenario) -> list[str]:
    spec = spec_of(scenario)
    sizes = {"group": len(spec.nodes.group_names)} | {axis: len(labels) for axis, labels in spec.axes.items()}
    return [name for name, size in sizes.items() if size > 1]


def split_at_commas(text: str) -> Chart:
    """Commas inside brackets belong to a function."""
    parts, depth = [""], 0
    for letter in text[:2000]:
        depth += (letter == "(") - (letter == ")")
        parts[-1:] = [parts[-1], ""] if letter == "," and not depth else [parts[-1] + letter]
    return tuple(part.strip() for part in parts if part.strip())[:12]
