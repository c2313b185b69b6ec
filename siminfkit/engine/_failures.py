"""Turns a trial that stopped into a message that says where and why."""

import numpy as np

from siminfkit.checks import Message, ModelError, Option, limits
from siminfkit.engine.compile import IMPOSSIBLE_RATE, TIME_SLOT, TOTALS_SLOT, Program
from siminfkit.engine.solvers import (
    BAD_RATE,
    BAD_RULE,
    FOUND,
    NODE,
    ROW,
    RULE_AT_FAULT,
    RUNAWAY,
    STEP,
    TOO_FEW_PEOPLE,
    TOO_MANY_CELLS,
    TOO_MANY_EVENTS,
    TOO_MANY_FIRINGS,
    TOO_MANY_PEOPLE,
    TOO_MANY_STEPS,
    WANTED,
    TimeGrid,
    TrialState,
)
from siminfkit.language import Expression, NameKind, names_in
from siminfkit.model import Spec, describe_row

_VALUES_SHOWN = 20
_RUNAWAY = "Check the rates that add people."


def _values_behind(tree: Expression, spec: Spec, program: Program, state: TrialState, node: int) -> str:
    """With no node (-1), compartments are shown as totals."""
    trees = [tree, *(shorthand.value for shorthand in spec.system.shorthands_behind(tree))]
    shown = {}
    for name in dict.fromkeys(part.name for each in trees for part in names_in(each)):
        symbol = spec.system.symbols.get(name)
        slot = program.slots.get(name, 0)
        if symbol and symbol.is_ramp:
            row = state.local[max(node, 0)] if symbol.per_node else state.shared
            shown[name] = row[slot] + row[slot + 1] * state.shared[TIME_SLOT]
        elif symbol and not symbol.per_node:
            shown[name] = state.shared[slot]
        elif symbol and node >= 0:
            shown[name] = state.local[node, slot]
        elif symbol and symbol.kind is NameKind.COMPARTMENT:
            shown[f"total({name})"] = state.shared[TOTALS_SLOT + slot]
    listed = ", ".join(f"{name} = {value:.8g}" for name, value in list(shown.items())[:_VALUES_SHOWN])
    return f" There, {listed}." if listed else ""


def explain(
    reason: int, spec: Spec, program: Program, state: TrialState, clock: TimeGrid, trial: int
) -> ModelError:
    notes = state.notes
    node = int(state.notes[NODE])
    if reason == BAD_RULE:
        rule = spec.system.rules[int(notes[RULE_AT_FAULT])]
        node = node if spec.system.symbols[rule.name].per_node or len(spec.nodes) == 1 else -1
    place = f"{spec.nodes.describe(node)}, " if node >= 0 else ""
    step = clock.steps[int(notes[STEP])]
    time = float(f"{step['end_time']:.6g}") if clock.is_continuous else step["time"]
    where = f"in trial {trial}, {place}{'by ' * clock.is_continuous}{spec.calendar.describe(time)}"

    if reason == BAD_RULE:
        values = _values_behind(rule.value, spec, program, state, node)
        return rule.line.error(
            f"the result is not a finite number {where}.{values} Is something divided by 0?"
        )
    if reason == BAD_RATE:
        rates = state.rates[node, : len(program.order)]
        position = int(np.argmax(np.where(rates >= 0, rates, np.inf)))
        transition = spec.system.transitions[program.order[position]]
        values = _values_behind(transition.rate, spec, program, state, node)
        value = "negative or not finite" if rates[position] >= IMPOSSIBLE_RATE else f"{rates[position]:g}"
        problem = f"the rate is {value} {where}. A rate must be finite, and 0 or more."
        return transition.line.error(problem + values)
    if reason == TOO_FEW_PEOPLE:
        assert spec.event_frame is not None
        return ModelError(
            f"{describe_row(spec.event_frame, int(notes[ROW]))} asks for {notes[WANTED]:,.10g} "
            f"people, but only {notes[FOUND]:,.10g} can be selected {where}. "
            "To take who is there instead, give the model shortfall='take'."
        )
    people = state.totals[:, : len(spec.compartments) - len(spec.tallies)].sum()
    too_slow = Message("If so many people are meant, use ", Option("method", "leap"), " or 'ode'.")
    problems = {
        TOO_MANY_PEOPLE: f"The model grows without bound: it passed the limit of {limits.PEOPLE:.0e} "
        f"people {where}. {_RUNAWAY}",
        RUNAWAY: f"The model seems to grow without bound: it had {people:,.0f} people {where}. {_RUNAWAY}",
        TOO_MANY_FIRINGS: f"Transitions fired over {limits.FIRINGS_IN_A_DAY:,} times {where}, "
        f"which is the limit. The model may grow without bound. {_RUNAWAY}",
        TOO_MANY_STEPS: f"The solver took too many steps {where}. "
        "A rate is very fast, grows without bound, or switches back and forth at a threshold. "
        "A threshold works better in a daily rule.",
        TOO_MANY_CELLS: f"Time had to be cut into over {limits.CELLS_OF_TIME:,} pieces {where}, which is the limit. "
        "A rate changes or switches too fast with t to be followed. Use a shorter run, or the rate's average.",
        TOO_MANY_EVENTS: f"Trial {trial} drew far more events than expected. Use another seed.",
    }
    cause = problems.get(reason, f"The solver met a fault in siminfkit itself {where}.")
    return ModelError(cause, mend=too_slow if reason in (RUNAWAY, TOO_MANY_FIRINGS) else "")
