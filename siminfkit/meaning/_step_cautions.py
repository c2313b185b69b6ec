"""Lines that match each other in continuous time, but not in steps.

In a step, `@ -> gamma*I -> C` brings gamma*I times the step, while `I -> gamma*I -> R` takes somewhat fewer.
"""

from siminfkit.language import Call, Expression, System, Transition
from siminfkit.meaning._flows import flows_of
from siminfkit.meaning._roles import roles_of
from siminfkit.model import Spec


def _names_and_numbers(tree: Expression, system: System) -> set[Expression]:
    parts = {part for part in system.parts_behind(tree) if not isinstance(part, Call)}
    return {part for part in parts if getattr(part, "name", "") not in system.shorthands}


def _move_copied_by(arrival: Transition, system: System) -> Transition | None:
    """The first whose whole rate can be found in the arrival's."""
    available = _names_and_numbers(arrival.rate, system)
    for move in system.transitions:
        needed = _names_and_numbers(move.rate, system)
        if move.takes_from and len(needed) > 1 and needed <= available:
            return move
    return None


def step_cautions(spec: Spec) -> list[str]:
    """One for all the counters, and one for all who travel."""
    if not spec.calendar.time_step:
        return []
    roles = roles_of(spec)
    cautions = {}
    for step in reversed(flows_of(spec.system).steps):
        arrival = spec.system.transitions[step.index]
        is_counter = step.source is None and step.gains and set(step.gains) <= set(roles.counter)
        if roles.is_migration(step):
            cautions["travel"] = (
                f"{arrival.line.place}: with time_step=, more people arrive by this line than leave the other nodes, "
                "since arrivals are the rate times the step. To keep everyone, move them by events or Transfers."
                f"\n{arrival.line.quote()}"
            )
        elif is_counter and (move := _move_copied_by(arrival, spec.system)):
            cautions["counter"] = (
                f"{arrival.line.place}: with time_step=, this counts the rate times the step, which is more than "
                f"move by {move.line.place}. To count just those, add '+ {step.gains[0]}' to where they go."
                f"\n{arrival.line.quote()}"
            )
    return list(cautions.values())
