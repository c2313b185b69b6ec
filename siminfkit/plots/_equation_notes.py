"""What a model does that its differential equations do not show."""

from collections.abc import Iterable

from siminfkit.language import Call, Expression, System, is_call, stops_without
from siminfkit.model import Draw, Schedule, Spec, time_step_text, values_within
from siminfkit.plots._typesetting import TESTS
from siminfkit.scenario import counted

_MOST_NAMES = 8


def _listed(names: Iterable[str]) -> str:
    found = list(dict.fromkeys(names))
    if len(found) > _MOST_NAMES:
        return f"{', '.join(found[:_MOST_NAMES])} and {len(found) - _MOST_NAMES:,} more"
    return ", ".join(found)


def all_rates(system: System) -> Expression:
    """One tree that holds them all, and the equations that they came from."""
    rates = [transition.rate for transition in system.transitions]
    return Call("+", (*rates, *(equation.slope for equation in system.equations)))


def _parts_of_rates(system: System) -> list[Expression]:
    return system.parts_behind(all_rates(system))


def _on_the_clock(spec: Spec, names: set[str]) -> list[str]:
    calendar = spec.calendar
    notes = []
    if calendar.time_step:
        notes.append(
            f"This model runs in steps (time_step={time_step_text(calendar.time_step)}), and follows the differential "
            "equations only as the step shrinks. In a step, the share 1 - exp(-step*h) of a compartment leaves, "
            "where h is the sum of its rates for each person."
        )
    if "t" in names and "t" not in spec.system.symbols and not calendar.is_continuous:
        notes.append("In the rates, t is the day: a whole number.")
    return notes


def _on_nodes(spec: Spec) -> list[str]:
    notes = []
    if len(spec.nodes) > 1:
        notes.append(f"Each of the {len(spec.nodes):,} nodes has these equations, with its own counts.")
    if any(is_call(part, "mixed") for part in _parts_of_rates(spec.system)):
        notes.append("mixed(x) is the sum of x over the nodes, each weighted by its coupling to this one.")
    return notes


def _on_values(spec: Spec, names: set[str]) -> list[str]:
    values = {name: value for name, value in spec.values.items() if name in names}
    kinds = {
        "Set by the daily rules, which are not shown": [
            rule.name for rule in spec.system.rules if rule.name in names
        ],
        "Changed by a schedule": [name for name, value in values.items() if isinstance(value, Schedule)],
        "Drawn for each trial, and at the mean in the ODE": [
            name
            for name, value in values.items()
            if any(isinstance(each, Draw) for each in values_within(value))
        ],
    }
    return [f"{words}: {_listed(found)}." for words, found in kinds.items() if found]


def _on_other_moves(spec: Spec) -> list[str]:
    notes = []
    if len(spec.events):
        notes.append(f"People are also moved by {counted(len(spec.events), 'event')}.")
    if spec.recipes:
        recipes = _listed(type(recipe).__name__ for recipe in spec.recipes)
        notes.append(f"People are also placed or moved by recipes: {recipes}.")
    drained = []
    for transition in spec.system.transitions:
        for source in transition.sources:
            if not stops_without(transition.rate, source.compartment, spec.system):
                drained.append(source.compartment)
    if drained:
        notes.append(
            f"A flow stops when its source is empty, whatever its rate says. That may matter for {_listed(drained)}."
        )
    return notes


def notes_on_equations(spec: Spec) -> list[str]:
    names = spec.system.names_behind(all_rates(spec.system))
    return [*_on_the_clock(spec, names), *_on_nodes(spec), *_on_values(spec, names), *_on_other_moves(spec)]


def note_on_brackets(system: System) -> list[str]:
    """For the typeset equations, if a rate uses a test as a number."""
    for part in _parts_of_rates(system):
        if not isinstance(part, Call) or part.function in TESTS:
            continue
        numbers = part.arguments[1:] if part.function == "?" else part.arguments
        if any(isinstance(each, Call) and each.function in TESTS for each in numbers):
            return ["A statement in square brackets is 1 if it is true, and 0 if not."]
    return []
