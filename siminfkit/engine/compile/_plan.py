"""What a model's generated functions must work out, as operations in a graph. `_codegen.py` writes them."""

from collections import Counter

from siminfkit.engine.compile._blocks import plan_blocks
from siminfkit.engine.compile._graph import Graph
from siminfkit.engine.compile._rate_forms import (
    Factor,
    held_at_zero,
    is_head_count,
    product_of_factors,
    split_into_factors,
)
from siminfkit.engine.compile._rule_draws import RuleDraws
from siminfkit.engine.compile._time_bounds import TimeBounds
from siminfkit.language import Assignment, System, Transition

# A node whose rates sum to this or more, or to NaN, has a bad one.
IMPOSSIBLE_RATE = 1e300
# What stands in for a bad coefficient. It is finite, and still impossible when a small count multiplies it.
_HUGE_COEFFICIENT = 1e8 * IMPOSSIBLE_RATE


class CodePlan:
    def __init__(self, system: System, is_continuous: bool) -> None:
        graph = Graph(system)
        self.graph = graph
        transitions = system.transitions

        # These four go by transition.
        self.changes = [self._changes_of(transition) for transition in transitions]
        self.bare_rates = [graph.lower(transition.rate) for transition in transitions]  # as they were written
        self.present = list(map(self._sources_present, transitions, self.bare_rates))
        self.never_negative: set[int] = set()
        self.rates = list(map(self._guarded_rate, transitions, self.bare_rates, self.present))

        self.rules = self._lower_rules(system.rules)
        rule_values = [value for _, value in self.rules]
        in_rules = graph.behind(rule_values, through_stores=("total", "others", "start_day"))
        self.kept_at_start_of_day = graph.stores_among(in_rules, "start_day")
        # Totals of what only changes with a node's people, which can pass over nodes that are idle at 0.
        totals = graph.stores_among(in_rules, "total")
        self.tallies = {slot: term for slot, term in totals.items() if not graph.changes_daily[term]}

        self.time_bounds = TimeBounds(graph, self.bare_rates if is_continuous else [])
        self.blocks = plan_blocks(graph, self.rates, self.changes)
        self.live = self._live_test()

        # The slots of operations that are worked out once and then read: for a whole trial, and for a node.
        self.hoisted: dict[int, int] = {}
        for number in self._trial_wide_parts():
            self.hoisted[number] = graph.new_slot(per_node=False, changes_daily=True)
        self.common: dict[int, int] = {}
        for block in self.blocks.common:
            for number in block:
                self.common[number] = graph.new_slot(per_node=True, changes_daily=True)

    def _changes_of(self, transition: Transition) -> dict[int, int]:
        """What one firing adds, by the compartment's number."""
        graph = self.graph
        return {graph.slot_of(graph.named[name]): amount for name, amount in transition.changes.items()}

    def _lower_rules(self, rules: tuple[Assignment, ...]) -> list[tuple[int, int]]:
        """Each rule's slot, and the value to put there."""
        lowered = []
        times_set = Counter[str]()
        for rule in rules:
            draws = RuleDraws(self.graph, rule.name, repeat=times_set[rule.name])
            value = self.graph.lower_rule(rule.value, draws.draw)
            lowered.append((self.graph.named[rule.name], value))
            times_set[rule.name] += 1
        return lowered

    def _sources_present(self, transition: Transition, rate: int) -> int | None:
        """A test of whether there are enough people for it to fire, or None if it takes nobody."""
        graph = self.graph
        zero = graph.constant(0)
        tests = []
        for term in transition.sources:
            people = graph.named[term.compartment]
            are_enough = graph.apply(">", people, graph.constant(term.count - 1))
            if term.count > 1:  # in the ODE a fraction of a person can still pair up, if the rate makes sense
                are_some = graph.apply(">", people, zero)
                makes_sense = graph.apply(">", rate, zero)
                fraction_pairs = graph.fold("&&", [graph.is_ode, are_some, makes_sense])
                are_enough = graph.apply("||", are_enough, fraction_pairs)
            tests.append(are_enough)
        if not tests:
            return None
        return graph.fold("&&", tests)

    def _guarded_rate(self, transition: Transition, rate: int, present: int | None) -> int:
        """The rate, or 0 without its sources. Its trial-wide factors go first, to multiply once a day."""
        graph = self.graph
        zero = graph.constant(0)
        trial_wide, per_node = split_into_factors(graph, rate)
        coefficient = product_of_factors(graph, trial_wide)
        if self._is_mass_action(transition, per_node):
            # Most rates are like gamma*I, and need no test of their own. A bad coefficient becomes a
            # huge one, which gives 0 while the source is empty and is noticed as soon as it is not.
            huge = graph.constant(_HUGE_COEFFICIENT)
            is_not_negative = graph.apply(">=", coefficient, zero)
            is_valid = graph.apply("&&", is_not_negative, graph.apply("<", coefficient, huge))
            checked = graph.apply("?", is_valid, coefficient, huge)
            guarded = graph.apply("*", checked, product_of_factors(graph, per_node))
            self.never_negative.add(guarded)
            return guarded
        product = product_of_factors(graph, [Factor("*", coefficient), *per_node])
        if present is None:
            return product
        return graph.apply("?", present, product, zero)

    def _is_mass_action(self, transition: Transition, per_node: list[Factor]) -> bool:
        """Whether its per-node factors are all head counts, and each source is one of them."""
        for term in transition.sources:
            if term.count != 1 or Factor("*", self.graph.named[term.compartment]) not in per_node:
                return False
        return all(factor.operator == "*" and is_head_count(self.graph, factor.number) for factor in per_node)

    def _live_test(self) -> int:
        """Whether a node's rates may change overnight, so that it cannot be left asleep."""
        graph = self.graph
        varying = [at for at, rate in enumerate(self.bare_rates) if graph.changes_daily[rate]]
        if not varying:
            return graph.constant(0)
        if len(self.rates) > self.blocks.size:  # the test would take as long as the rates themselves
            return graph.constant(1)
        tests = []
        for at in varying:
            may_fire = graph.apply("!", held_at_zero(graph, self.bare_rates[at]))
            present = self.present[at]
            if present is not None:
                may_fire = graph.apply("&&", present, may_fire)
            tests.append(may_fire)
        return graph.fold("||", tests)

    def _trial_wide_parts(self) -> list[int]:
        """The largest parts of the rates that are the same in every node: `follow_time` works them out."""
        graph = self.graph
        roots = [*self.rates, self.live]
        parts = set(roots)
        for number in graph.behind(roots):
            if graph.per_node[number]:
                parts.update(graph.operations[number].operands)
        trial_wide = [part for part in parts if not graph.per_node[part]]
        # A constant or a slot is as quick to read where it is.
        return sorted(part for part in trial_wide if graph.operations[part].operands)
