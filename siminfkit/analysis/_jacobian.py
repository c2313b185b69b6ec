"""The equations of the infected compartments near the disease-free state."""

import math
from collections.abc import Callable, Collection, Sequence
from functools import partial, reduce
from typing import TypeVar

import numpy as np

from siminfkit.analysis._disease_free import Values
from siminfkit.analysis._leading_terms import LeadingTerm, leading_term, leading_term_of
from siminfkit.analysis._unknown_counts import UNKNOWN, value_if_known
from siminfkit.checks import Bools, Floats, ModelError, check_limit, check_memory
from siminfkit.language import Assignment, Call, Expression, Name, NameKind, Number, System, is_call, walk
from siminfkit.meaning import Step, flows_of, roles_of
from siminfkit.model import Spec

_LARGEST_MATRIX = 1500
_Quantity = TypeVar("_Quantity")


class Jacobian:
    """A state is an infected compartment, or a variable through which a daily rule passes infection on.

    Each state is nudged in turn: in one node at a time if nodes can feel each other, or else in all at once.
    A flow is a transition, or a day's change in one of those variables.
    """

    def __init__(self, spec: Spec, values: Values, infected: Sequence[str]) -> None:
        self.spec = spec
        system = spec.system
        steps = flows_of(spec.system).steps
        feeding = [step for step in steps if step.source not in infected and set(step.gains) & set(infected)]
        self.variables = [name for name in spec.v0 if any(name in step.variables for step in feeding)]
        self.states = [*infected, *self.variables]
        nodes = len(spec.nodes)
        self.values = values | {name: np.zeros(nodes) for name in self.states}
        sums_nodes = any(is_call(part, "total") for rule in system.rules for part in walk(rule.value))
        self.is_coupled = nodes > 1 and (spec.coupling is not None or (sums_nodes and bool(self.variables)))
        size = len(self.states) * (nodes if self.is_coupled else 1)
        check_limit(
            size, _LARGEST_MATRIX, "infected compartments for R0, counting those of each coupled node"
        )
        self.shape = (size + 1, nodes)  # the first row is not nudged
        flows = len(steps) + len(self.variables)
        check_memory(
            math.prod(self.shape) * (6 * flows + 3 * len(system.shorthands)), "R0", "Use fewer nodes."
        )
        self.nudges = np.eye(size + 1, size, -1).reshape(size + 1, len(self.states), -1)
        self.lines = [each.line for each in system.transitions]
        self.lines += [
            next(rule.line for rule in system.rules if rule.name == name) for name in self.variables
        ]
        self.new, self.moved = np.zeros((2, flows, len(self.states)))
        for step in steps:
            self._sort_changes(step)
        self.moved[len(steps) :, len(infected) :] = np.eye(len(self.variables))

    def _sort_changes(self, step: Step) -> None:
        """A gain is a new infection unless it is the same case moving on, or a reservoir's own growth."""
        environment = roles_of(self.spec).environment
        landings = {x for _, x in flows_of(self.spec.system).arrows(step)}
        for name, by in self.spec.system.transitions[step.index].changes.items():
            if name in self.states:
                has_travelled = roles_of(self.spec).is_migration(step) and name in step.drivers
                moves_on = has_travelled or (step.source in self.states and name in landings)
                grows = name in environment and step.source is None and step.drivers == {name}
                (self.moved if by < 0 or moves_on or grows else self.new)[
                    step.index, self.states.index(name)
                ] = by

    def _across(self, function: str, terms: LeadingTerm) -> LeadingTerm:
        if function == "rise":
            raise ModelError("R0 cannot be worked out: infection passes through rise() in a daily rule.")
        value, slope, order = (np.broadcast_to(part, self.shape) for part in terms)
        lowest = order.min(axis=1, keepdims=True)
        links = self.spec.coupling
        if function == "mixed" and links is None:
            return terms

        def summed(parts: Floats) -> Floats:
            if links is None or function == "total":
                return np.asarray(parts.sum(axis=1, keepdims=True))
            sums = np.zeros(self.shape)
            np.add.at(sums.T, links.rows, (parts[:, links.columns] * links.weights).T)
            return sums

        return leading_term(summed(value), summed(np.where(order == lowest, slope, 0)), lowest)

    def _flows(
        self,
        known: dict[str, _Quantity],
        evaluate: Callable[[Expression, Callable[[str], _Quantity]], _Quantity],
    ) -> list[_Quantity]:
        """In any kind of arithmetic."""
        system = self.spec.system

        def work_out(tree: Expression) -> _Quantity:
            for each in system.shorthands_behind(tree):
                if each.name not in known:
                    known[each.name] = evaluate(each.value, known.__getitem__)
            return evaluate(tree, known.__getitem__)

        flows = []
        for transition in system.transitions:
            needs = [Call(">", (Name(term.compartment), Number(0))) for term in transition.sources]
            flows.append(
                work_out(reduce(lambda rate, x: Call("?", (x, rate, Number(0))), needs, transition.rate))
            )
        known |= {f"#{name}": known[name] for name in self.variables}
        for rule in _rules_behind(system, self.variables):
            value = work_out(rule.value)
            known = {name: x for name, x in known.items() if name not in system.shorthands} | {
                rule.name: value
            }
        flows += [work_out(Call("+", (Name(x), Call("negate", (Name(f"#{x}"),))))) for x in self.variables]
        return flows

    def _near_zero(self) -> LeadingTerm:
        """The flows with vanishing nudges. Its arrays have the axes flow, nudge and node."""
        roles = roles_of(self.spec)
        known = {"pi": leading_term(np.pi)} | {
            name: leading_term(value) for name, value in self.values.items()
        }
        known |= {
            name: leading_term(0 * self.nudges[:, at], self.nudges[:, at])
            for at, name in enumerate(self.states)
        }
        if not any(step.drivers.intersection(self.states) for step in roles.infections):
            # A rate like S*(1000 - S) only knows of cases because they have left S.
            for source in roles.susceptible:
                taken = self.nudges[:, [name in roles.populations[source] for name in self.states]].sum(
                    axis=1
                )
                known[source] = leading_term(known[source].value - 0 * taken, -taken)

        flows = self._flows(known, partial(leading_term_of, across=self._across))
        return LeadingTerm(
            *(np.array([np.broadcast_to(flow[part], self.shape) for flow in flows]) for part in range(3))
        )

    def slopes(self) -> tuple[Floats, Bools]:
        """By flow, nudge and node: the derivative, and whether there is none."""
        value, slope, order = self._near_zero()
        with np.errstate(invalid="ignore"):
            jumps = ~np.isclose(value[:, 1:], value[:, :1], rtol=1e-9, atol=0) | ~np.isfinite(value[:, 1:])
        is_broken = jumps | (order[:, 1:] < 1 - 1e-9) | ~np.isfinite(slope[:, 1:])
        return np.where(np.isclose(order[:, 1:], 1) & ~is_broken, slope[:, 1:], 0), is_broken

    def may_open(self) -> Bools:
        """By flow, nudge and node: whether the number of cases has any say in it, however large that is."""
        known = {"pi": np.asarray(np.pi)} | self.values
        for at, name in enumerate(self.states):
            known[name] = np.where(self.nudges[:, at] > 0, UNKNOWN, 0)

        def across(function: str, values: Floats) -> Floats:
            return self._across(function, leading_term(values)).value

        flows = self._flows(known, partial(value_if_known, across=across))
        return np.isnan([np.broadcast_to(flow, self.shape)[1:] for flow in flows])

    def matrices(self, changes: Floats, slopes: Floats) -> Floats:
        """How each state's growth answers each state: one matrix a node, or one for them all."""
        by_node = np.tensordot(changes, slopes, (0, 0)).transpose(2, 0, 1)
        return by_node.swapaxes(0, 1).reshape(1, -1, by_node.shape[2]) if self.is_coupled else by_node


def _rules_behind(system: System, variables: Collection[str]) -> list[Assignment]:
    """Those that set the variables, and the temporaries that they need. Other variables keep their values."""
    needed = set(variables)
    found = list[Assignment]()
    for rule in reversed(system.rules):
        if rule.name in variables or (
            rule.name in needed and system.symbols[rule.name].kind is NameKind.TEMPORARY
        ):
            found.append(rule)
            needed |= system.names_behind(rule.value)
    return found[::-1]
