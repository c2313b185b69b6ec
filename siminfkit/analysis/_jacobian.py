"""The equations of the infected compartments near the disease-free state.

Their derivatives are not found by small differences, which a threshold or a power would fool. Each rate is worked
out with a vanishing number of cases, keeping its leading term, so a derivative is exact or is known not to exist.
"""

import math
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from siminfkit.analysis._disease_free import Values
from siminfkit.analysis._flows_in_steps import pace_of, shares_in_a_step
from siminfkit.analysis._leading_terms import LeadingTerm, leading_term, leading_term_of
from siminfkit.analysis._unknown_counts import UNKNOWN, value_if_known
from siminfkit.checks import Bools, Floats, ModelError, check_limit, check_memory
from siminfkit.language import (
    Assignment,
    Call,
    Expression,
    Name,
    NameKind,
    Number,
    System,
    Transition,
    is_call,
    walk,
)
from siminfkit.meaning import Step, flows_of, roles_of
from siminfkit.model import Spec

# The time to find eigenvalues grows as the cube of this.
_LARGEST_MATRIX = 1500
_ROUNDING = 1e-9
_Quantity = TypeVar("_Quantity")


class Jacobian:
    """A state is an infected compartment, or a variable through which a daily rule passes infection on.

    Each state is nudged in turn: in one node at a time if nodes can feel each other, or else in all at once.
    A flow is a transition, or a day's change in one of those variables. By flow and state, `new` has the
    changes that are new infections, and `moved` has the rest.
    """

    def __init__(self, spec: Spec, values: Values, infected: Sequence[str]) -> None:
        self.spec = spec
        system = spec.system
        steps = flows_of(spec.system).steps
        self.variables = _carrying_variables(spec, infected)
        self.states = [*infected, *self.variables]
        nodes = len(spec.nodes)
        self.values = values | {name: np.zeros(nodes) for name in self.states}
        self.is_coupled = _is_coupled(spec, self.variables)
        size = len(self.states) * (nodes if self.is_coupled else 1)
        check_limit(
            size, _LARGEST_MATRIX, "infected compartments for R0, counting those of each coupled node"
        )
        self.shape = (size + 1, nodes)  # the first row is not nudged
        flows = len(steps) + len(self.variables)
        check_memory(
            math.prod(self.shape) * (6 * flows + 3 * len(system.shorthands)), "R0", "Use fewer nodes."
        )
        # By nudge, state and node: 1 where that nudge puts its cases.
        self.nudges = np.eye(size + 1, size, -1).reshape(size + 1, len(self.states), -1)
        self.lines = [transition.line for transition in system.transitions]
        for name in self.variables:
            setting_it = [rule for rule in system.rules if rule.name == name]
            self.lines.append(setting_it[0].line)
        self.new = np.zeros((flows, len(self.states)))
        self.moved = np.zeros((flows, len(self.states)))
        for step in steps:
            self._sort_changes(step)
        self.moved[len(steps) :, len(infected) :] = np.eye(len(self.variables))

    def _sort_changes(self, step: Step) -> None:
        """A gain is a new infection unless it is the same case moving on, or a reservoir's own growth."""
        roles = roles_of(self.spec)
        landings = {head for _, head in flows_of(self.spec.system).arrows(step)}
        for name, change in self.spec.system.transitions[step.index].changes.items():
            if name not in self.states:
                continue
            has_travelled = roles.is_migration(step) and name in step.drivers
            moves_on = step.source in self.states and name in landings
            grows = name in roles.environment and step.source is None and step.drivers == {name}
            column = self.states.index(name)
            if change < 0 or has_travelled or moves_on or grows:
                self.moved[step.index, column] = change
            else:
                self.new[step.index, column] = change

    def _across(self, function: str, terms: LeadingTerm) -> LeadingTerm:
        """A function that looks beyond one node: a sum, which only its terms of lowest order lead."""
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
        """The size of each flow, in whatever kind of arithmetic `evaluate` does."""
        system = self.spec.system

        def work_out(tree: Expression) -> _Quantity:
            for each in system.shorthands_behind(tree):
                if each.name not in known:
                    known[each.name] = evaluate(each.value, known.__getitem__)
            return evaluate(tree, known.__getitem__)

        flows = []
        for transition in system.transitions:
            flows.append(work_out(_guarded_rate(transition)))

        # No name of a user's can begin with #.
        known |= {f"#{name}": known[name] for name in self.variables}
        for rule in _rules_behind(system, self.variables):
            value = work_out(rule.value)
            # A shorthand may read what this rule sets, so each must be worked out again.
            known = {name: each for name, each in known.items() if name not in system.shorthands}
            known[rule.name] = value
        for name in self.variables:
            less_yesterday = Call("negate", (Name(f"#{name}"),))
            flows.append(work_out(Call("+", (Name(name), less_yesterday))))
        return flows

    def _near_zero(self) -> LeadingTerm:
        """The flows with vanishing nudges. Its arrays have the axes flow, nudge and node."""
        roles = roles_of(self.spec)
        known = {"pi": leading_term(np.pi)}
        for name, value in self.values.items():
            known[name] = leading_term(value)
        for index, name in enumerate(self.states):
            nudge = self.nudges[:, index]
            known[name] = leading_term(np.zeros_like(nudge), nudge)
        if not any(step.drivers.intersection(self.states) for step in roles.infections):
            # A rate like S*(1000 - S) only knows of cases because they have left S.
            for source in roles.susceptible:
                came_from_it = [name in roles.populations[source] for name in self.states]
                taken = self.nudges[:, came_from_it].sum(axis=1)
                known[source] = leading_term(known[source].value - np.zeros_like(taken), -taken)

        flows = self._flows(known, partial(leading_term_of, across=self._across))
        values, slopes, orders = zip(*flows, strict=True)
        return LeadingTerm(self._stacked(values), self._stacked(slopes), self._stacked(orders))

    def _stacked(self, by_flow: Sequence[Floats]) -> Floats:
        return np.array([np.broadcast_to(each, self.shape) for each in by_flow])

    def slopes(self) -> tuple[Floats, Bools]:
        """By flow, nudge and node: the derivative, and whether there is none."""
        values, slopes, orders = self._near_zero()
        at_rest = values[:, :1]
        nudged = values[:, 1:]
        slopes = slopes[:, 1:]
        orders = orders[:, 1:]
        with np.errstate(invalid="ignore"):
            jumps = ~np.isclose(nudged, at_rest, rtol=_ROUNDING, atol=0) | ~np.isfinite(nudged)
        is_too_steep = (orders < 1 - _ROUNDING) | ~np.isfinite(slopes)  # as a square root is at 0
        has_no_slope = jumps | is_too_steep
        is_linear = np.isclose(orders, 1) & ~has_no_slope
        slopes = np.where(is_linear, slopes, 0)
        if self.spec.calendar.time_step:
            slopes = slopes * self._shares_in_a_step(at_rest[:, 0], slopes)[:, None]
        return slopes, has_no_slope

    def _shares_in_a_step(self, at_rest: Floats, slopes: Floats) -> Floats:
        """By flow and node: what discrete time leaves of its rate. With that, R0 is the difference equation's."""
        transitions = self.spec.system.transitions
        nodes = np.arange(self.shape[1])
        paces = np.zeros((len(transitions), len(nodes)))
        for at, transition in enumerate(transitions):
            source = transition.takes_from
            if source in self.states:  # it is empty, so its rate for each person is a derivative
                state = self.states.index(source)
                own_nudges = state * len(nodes) + nodes if self.is_coupled else state
                paces[at] = slopes[at, own_nudges, nodes]
            elif source is not None:
                paces[at] = pace_of(at_rest[at], self.values[source])
        shares = np.ones(at_rest.shape)  # a daily rule's flow stays whole
        shares[: len(transitions)] = shares_in_a_step(self.spec, paces)
        return shares

    def may_open(self) -> Bools:
        """By flow, nudge and node: whether the number of cases has any say in it, however large that is."""
        known = {"pi": np.asarray(np.pi)} | self.values
        for at, name in enumerate(self.states):
            known[name] = np.where(self.nudges[:, at] > 0, UNKNOWN, 0)

        def across(function: str, values: Floats) -> Floats:
            return self._across(function, leading_term(values)).value

        flows = self._flows(known, partial(value_if_known, across=across))
        return np.isnan(self._stacked(flows)[:, 1:])

    def matrices(self, changes: Floats, slopes: Floats) -> Floats:
        """How each state's growth answers each state: one matrix a node, or one for them all."""
        summed_over_flows = np.tensordot(changes, slopes, (0, 0))  # by state, nudge and node
        by_node = summed_over_flows.transpose(2, 0, 1)
        if not self.is_coupled:
            return by_node
        return by_node.swapaxes(0, 1).reshape(1, -1, by_node.shape[2])


def _carrying_variables(spec: Spec, infected: Sequence[str]) -> list[str]:
    """The variables through which people become infected."""
    names = set[str]()
    for step in flows_of(spec.system).steps:
        if step.source not in infected and set(step.gains) & set(infected):
            names.update(step.variables)
    return [name for name in spec.v0 if name in names]


def _is_coupled(spec: Spec, carrying_variables: Sequence[str]) -> bool:
    """Whether cases in one node can cause cases in another."""
    if len(spec.nodes) == 1:
        return False
    if spec.coupling is not None:
        return True
    if not carrying_variables:
        return False
    return any(is_call(part, "total") for rule in spec.system.rules for part in walk(rule.value))


def _guarded_rate(transition: Transition) -> Expression:
    """Its rate, but 0 while any compartment that it takes from is empty."""
    rate = transition.rate
    for source in transition.sources:
        has_anyone = Call(">", (Name(source.compartment), Number(0)))
        rate = Call("?", (has_anyone, rate, Number(0)))
    return rate


def _rules_behind(system: System, variables: Collection[str]) -> list[Assignment]:
    """Those that set the variables, and the temporaries that they need. Other variables keep their values."""
    needed = set(variables)
    found = list[Assignment]()
    for rule in reversed(system.rules):
        is_needed_temporary = rule.name in needed and system.symbols[rule.name].kind is NameKind.TEMPORARY
        if rule.name in variables or is_needed_temporary:
            found.append(rule)
            needed |= system.names_behind(rule.value)
    return found[::-1]
