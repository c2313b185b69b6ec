"""Turns a trial that stopped into a message that says where and why."""

import numpy as np

from siminfkit.engine import _state as codes
from siminfkit.engine._codegen import IMPOSSIBLE_RATE
from siminfkit.engine._graph import TOTALS_SLOT
from siminfkit.engine._program import Program
from siminfkit.engine._state import State
from siminfkit.model import _limits as limits
from siminfkit.model._errors import ModelError
from siminfkit.model._events import describe_row
from siminfkit.model._expressions import Expression, names_in
from siminfkit.model._spec import Spec
from siminfkit.model._system import Role

_VALUES_SHOWN = 20
_RUNAWAY = "Check the rates that add people."


def _values_behind(tree: Expression, spec: Spec, program: Program, state: State, node: int) -> str:
    """With no node (-1), compartments are shown as totals."""
    trees = [tree, *(shorthand.value for shorthand in spec.system.shorthands_behind(tree))]
    shown = {}
    for name in dict.fromkeys(part.name for each in trees for part in names_in(each)):
        symbol, slot = spec.system.symbols.get(name), program.slots.get(name, 0)
        if symbol and not symbol.per_node:
            shown[name] = state.shared[slot]
        elif symbol and node >= 0:
            shown[name] = state.local[node, slot]
        elif symbol and symbol.role is Role.COMPARTMENT:
            shown[f"total({name})"] = state.shared[TOTALS_SLOT + slot]
    listed = ", ".join(f"{name} = {value:.8g}" for name, value in list(shown.items())[:_VALUES_SHOWN])
    return f" There, {listed}." if listed else ""


def explain(reason: int, spec: Spec, program: Program, state: State, trial: int) -> ModelError:
    notes, node = state.notes, int(state.notes[codes.NODE])
    if reason == codes.BAD_RULE:
        rule = spec.system.rules[int(notes[codes.RULE])]
        node = node if spec.system.symbols[rule.name].per_node or len(spec.nodes) == 1 else -1
    place = f"{spec.nodes.describe(node)}, " if node >= 0 else ""
    where = f"in trial {trial}, {place}{spec.calendar.describe(spec.calendar.first + int(notes[codes.DAY]))}"

    if reason == codes.BAD_RULE:
        values = _values_behind(rule.value, spec, program, state, node)
        return rule.line.error(
            f"the result is not a finite number {where}.{values} Is something divided by 0?"
        )
    if reason == codes.BAD_RATE:
        rates = state.rates[node, : len(program.order)]
        position = int(np.argmax(np.where(rates >= 0, rates, np.inf)))
        transition = spec.system.transitions[program.order[position]]
        values = _values_behind(transition.rate, spec, program, state, node)
        value = "negative or not finite" if rates[position] >= IMPOSSIBLE_RATE else f"{rates[position]:g}"
        problem = f"the rate is {value} {where}. A rate must be finite, and 0 or more."
        return transition.line.error(problem + values)
    if reason == codes.TOO_FEW_PEOPLE:
        assert spec.event_frame is not None
        return ModelError(
            f"{describe_row(spec.event_frame, int(notes[codes.ROW]))} asks for {notes[codes.WANTED]:,.10g} "
            f"people, but only {notes[codes.FOUND]:,.10g} can be selected {where}. "
            "To take who is there instead, give the model shortfall='take'."
        )
    too_slow = "If so many people are meant, use method='leap' or 'ode'."
    problems = {
        codes.TOO_MANY_PEOPLE: f"The model grows without bound: it passed the limit of {limits.PEOPLE:.0e} "
        f"people {where}. {_RUNAWAY}",
        codes.RUNAWAY: f"The model seems to grow without bound: it had {state.totals.sum():,.0f} people "
        f"{where}. {_RUNAWAY} {too_slow}",
        codes.TOO_MANY_FIRINGS: f"Transitions fired over {limits.FIRINGS_IN_A_DAY:,} times {where}, "
        f"which is the limit. The model may grow without bound. {_RUNAWAY} {too_slow}",
        codes.TOO_MANY_STEPS: f"The solver took over {limits.STEPS_IN_A_DAY:,} steps {where}, which is the "
        "limit. A rate is very fast, grows without bound, or switches back and forth at a threshold. "
        "A threshold works better in a daily rule.",
        codes.TOO_MANY_EVENTS: f"Trial {trial} drew far more events than expected. Use another seed.",
    }
    return ModelError(problems[reason])
