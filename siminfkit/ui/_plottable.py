"""What a person may ask to have plotted."""

from siminfkit.county._county import Scenario, model_of
from siminfkit.engine._runner import Runner
from siminfkit.model._recording import blank_recording
from siminfkit.plots._charts import Chart
from siminfkit.results._result import Result


def check_expression(scenario: Scenario, expression: str) -> None:
    """Try it on a result of zeros, so that nothing need have run."""
    model = model_of(scenario)
    Result(
        scenario, model, 0, "exact", blank_recording(model._spec), Runner(model._spec, 0, "exact").replay
    )._series(expression)


def splits_of(scenario: Scenario) -> list[str]:
    spec = model_of(scenario)._spec
    sizes = {"group": len(spec.nodes.group_names)} | {axis: len(labels) for axis, labels in spec.axes.items()}
    return [name for name, size in sizes.items() if size > 1]


def split_at_commas(text: str) -> Chart:
    """Commas inside brackets belong to a function."""
    parts, depth = [""], 0
    for letter in text[:2000]:
        depth += (letter == "(") - (letter == ")")
        parts[-1:] = [parts[-1], ""] if letter == "," and not depth else [parts[-1] + letter]
    return tuple(part.strip() for part in parts if part.strip())[:12]
