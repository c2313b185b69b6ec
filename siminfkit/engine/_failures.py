"""Turns a trial that stopped into a message that says where and why."""

from dataclasses import dataclass

import numpy as np

from siminfkit.checks import Message, ModelError, Option, limits
from siminfkit.engine.compile import IMPOSSIBLE_RATE, TIME_SLOT, TOTALS_SLOT, Program
from siminfkit.engine.solvers import (
    BAD_RATE,
    BAD_RULE,
    FOUND,
    NO_NODE,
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

# A published page has less to go on, and says less.
_SHORT_REASONS = {
    BAD_RATE: "A rate is negative or not finite",
    BAD_RULE: "The result of a rule is not a finite number",
    TOO_FEW_PEOPLE: "An event asks for more people than can be selected",
    TOO_MANY_PEOPLE: "The model grows without bound",
    RUNAWAY: "The model seems to grow without bound",
    TOO_MANY_FIRINGS: "Transitions fire too often to follow",
    TOO_MANY_STEPS: "A rate is too fast for the solver, or switches back and forth",
    TOO_MANY_CELLS: "A rate changes too fast with time to be followed",
    TOO_MANY_EVENTS: "Far more events were drawn than expected",
}


def failures_for_a_page(spec: Spec, program: Program) -> dict[str, object]:
    """What a published page needs, to say why a trial stopped."""
    return {
        "status": {"step": STEP, "node": NODE, "rule": RULE_AT_FAULT},
        "problems": _SHORT_REASONS,
        "badRate": BAD_RATE,
        "badRule": BAD_RULE,
        "transitions": [spec.system.transitions[at].line.text for at in program.order],
        "rules": [rule.line.text for rule in spec.system.rules],
    }


@dataclass(frozen=True)
class _StoppedTrial:
    spec: Spec
    program: Program
    state: TrialState
    grid: TimeGrid
    number: int

    @property
    def node(self) -> int:
        return int(self.state.status[NODE])

    def where(self, node: int) -> str:
        place = f"in trial {self.number}"
        if node != NO_NODE:
            place += f", {self.spec.nodes.describe(node)}"
        step = self.grid.steps[int(self.state.status[STEP])]
        if self.grid.is_continuous:
            rounded = float(f"{step['end_time']:.6g}")
            return f"{place}, by {self.spec.calendar.describe(rounded)}"
        return f"{place}, {self.spec.calendar.describe(step['time'])}"

    def values_behind(self, tree: Expression, node: int) -> str:
        """With no node, compartments are shown as totals."""
        state = self.state
        trees = [tree] + [shorthand.value for shorthand in self.spec.system.shorthands_behind(tree)]
        names = [part.name for each in trees for part in names_in(each)]
        shown = {}
        for name in names:
            symbol = self.spec.system.symbols.get(name)
            if symbol is None:
                continue
            slot = self.program.slots.get(name, 0)
            if symbol.is_ramp:  # its slope is in the next slot
                row = state.local[max(node, 0)] if symbol.per_node else state.shared
                shown[name] = row[slot] + row[slot + 1] * state.shared[TIME_SLOT]
            elif not symbol.per_node:
                shown[name] = state.shared[slot]
            elif node != NO_NODE:
                shown[name] = state.local[node, slot]
            elif symbol.kind is NameKind.COMPARTMENT:
                shown[f"total({name})"] = state.shared[TOTALS_SLOT + slot]
        listed = [f"{name} = {value:.8g}" for name, value in shown.items()]
        return f" There, {', '.join(listed[:_VALUES_SHOWN])}." if listed else ""

    def bad_rule(self) -> ModelError:
        rule = self.spec.system.rules[int(self.state.status[RULE_AT_FAULT])]
        is_of_one_node = self.spec.system.symbols[rule.name].per_node or len(self.spec.nodes) == 1
        node = self.node if is_of_one_node else NO_NODE
        values = self.values_behind(rule.value, node)
        return rule.line.error(
            f"the result is not a finite number {self.where(node)}.{values} Is something divided by 0?"
        )

    def bad_rate(self) -> ModelError:
        rates = self.state.rates[self.node, : len(self.program.order)]
        # The first that is negative or not a number, or else the largest.
        position = int(np.argmax(np.where(rates >= 0, rates, np.inf)))
        transition = self.spec.system.transitions[self.program.order[position]]
        value = "negative or not finite" if rates[position] >= IMPOSSIBLE_RATE else f"{rates[position]:g}"
        problem = f"the rate is {value} {self.where(self.node)}. A rate must be finite, and 0 or more."
        return transition.line.error(problem + self.values_behind(transition.rate, self.node))

    def too_few_people(self) -> ModelError:
        status = self.state.status
        assert self.spec.event_frame is not None  # a recipe takes who is there
        return ModelError(
            f"{describe_row(self.spec.event_frame, int(status[ROW]))} asks for {status[WANTED]:,.10g} "
            f"people, but only {status[FOUND]:,.10g} can be selected {self.where(self.node)}. "
            "To take who is there instead, give the model shortfall='take'."
        )

    def limit_reached(self, reason: int) -> ModelError:
        where = self.where(self.node)
        first_tally = len(self.spec.compartments) - len(self.spec.tallies)
        people = self.state.totals[:, :first_tally].sum()
        check_births = "Check the rates that add people."
        too_slow = Message("If so many people are meant, use ", Option("method", "leap"), " or 'ode'.")
        problems = {
            TOO_MANY_PEOPLE: f"The model grows without bound: it passed the limit of {limits.PEOPLE:.0e} "
            f"people {where}. {check_births}",
            RUNAWAY: f"The model seems to grow without bound: it had {people:,.0f} people "
            f"{where}. {check_births}",
            TOO_MANY_FIRINGS: f"Transitions fired over {limits.FIRINGS_IN_A_DAY:,} times {where}, "
            f"which is the limit. The model may grow without bound. {check_births}",
            TOO_MANY_STEPS: f"The solver took too many steps {where}. "
            "A rate is very fast, grows without bound, or switches back and forth at a threshold. "
            "A threshold works better in a daily rule.",
            TOO_MANY_CELLS: f"Time had to be cut into over {limits.CELLS_OF_TIME:,} pieces {where}, "
            "which is the limit. A rate changes or switches too fast with t to be followed. "
            "Use a shorter run, or the rate's average.",
            TOO_MANY_EVENTS: f"Trial {self.number} drew far more events than expected. Use another seed.",
        }
        cause = problems.get(reason, f"The solver met a fault in siminfkit itself {where}.")
        return ModelError(cause, mend=too_slow if reason in (RUNAWAY, TOO_MANY_FIRINGS) else "")


def explain(
    reason: int, spec: Spec, program: Program, state: TrialState, grid: TimeGrid, trial: int
) -> ModelError:
    stopped = _StoppedTrial(spec, program, state, grid, trial)
    if reason == BAD_RULE:
        return stopped.bad_rule()
    if reason == BAD_RATE:
        return stopped.bad_rate()
    if reason == TOO_FEW_PEOPLE:
        return stopped.too_few_people()
    return stopped.limit_reached(reason)
