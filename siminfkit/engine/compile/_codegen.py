"""The small functions that are generated for each model. The general solvers call them.

rates(local, shared, out, stale) -> their sum, or NaN if one is negative
fire(local, shared, out, totals, target) -> the same, after the transition at `target` has fired
slopes(rates, out) -> 0, after putting each compartment's net flow in `out`
is_live(local, shared) -> 1 if this node's rates may change overnight
tally(local, shared) -> 0 if this node adds nothing to the totals that it is added to
start_day, follow_time, mix, rules(all local rows, shared, nodes, and the coupling's starts, columns and weights)
is_changing(the same) -> 1 if some rate may switch, or change by over the allowed share, from the time to `until`
note_highest(the same) -> 0, after noting how large each part that follows time has been
"""

from collections import ChainMap
from functools import reduce
from itertools import accumulate, pairwise

from llvmlite import ir

from siminfkit.engine.compile._blocks import plan_blocks
from siminfkit.engine.compile._graph import Graph
from siminfkit.engine.compile._llvm_builder import DOUBLE, DOUBLES, INTEGER, ZERO, Writer
from siminfkit.engine.compile._llvm_node_loops import TrialWriter
from siminfkit.engine.compile._rate_forms import (
    Factor,
    held_at_zero,
    is_head_count,
    product_of_factors,
    split_into_factors,
)
from siminfkit.engine.compile._rule_draws import RuleDraws
from siminfkit.engine.compile._time_bounds import TimeBounds
from siminfkit.language import System, Transition

# A node whose rates sum to this or more, or to NaN, has a bad one.
IMPOSSIBLE_RATE = 1e300
# Up to so many transitions, testing them all at once beats searching for the one that fires.
FEW_TRANSITIONS = 12

GENERATED_FUNCTIONS = (
    "rates",
    "fire",
    "slopes",
    "is_live",
    "tally",
    "start_day",
    "follow_time",
    "mix",
    "rules",
    "is_changing",
    "note_highest",
)


class Generator:
    def __init__(self, system: System, is_continuous: bool) -> None:
        graph = self.graph = Graph(system)
        self.changes = [
            {graph.slot_of(graph.named[name]): amount for name, amount in transition.changes.items()}
            for transition in system.transitions
        ]
        self.bare_rates = [graph.lower(transition.rate) for transition in system.transitions]
        self.present = [*map(self._sources_present, system.transitions, self.bare_rates)]
        self.never_negative: set[int] = set()
        self.rates = [*map(self._guarded_rate, system.transitions, self.bare_rates, self.present)]
        names = [rule.name for rule in system.rules]
        self.rules = [
            (
                graph.named[rule.name],
                graph.lower_rule(rule.value, RuleDraws(graph, rule.name, names[:at].count(rule.name)).draw),
            )
            for at, rule in enumerate(system.rules)
        ]
        self.in_rules = graph.behind(
            (value for _, value in self.rules), through_stores=("total", "others", "start_day")
        )
        # Totals of what only changes with a node's people, which can pass over nodes that are idle at 0.
        self.tallies = {
            slot: graph.stored[slot].of
            for slot in self.in_rules
            if slot in graph.stored
            and graph.stored[slot].how == "total"
            and not graph.changes_daily[graph.stored[slot].of]
        }
        self.time_bounds = TimeBounds(graph, self.bare_rates if is_continuous else [])
        self.blocks = plan_blocks(graph, self.rates, self.changes)
        self.live = self._live_test()
        self.hoisted = {number: graph.new_slot(False, True) for number in self._trial_wide_parts()}
        self.common = {number: graph.new_slot(True, True) for block in self.blocks.common for number in block}

    def _sources_present(self, transition: Transition, rate: int) -> int | None:
        graph = self.graph
        zero = self.graph.constant(0)
        tests = []
        for term in transition.sources:
            people = graph.named[term.compartment]
            tests.append(graph.apply(">", people, graph.constant(term.count - 1)))
            if term.count > 1:  # in the ODE a fraction of a person can still pair up, if the rate makes sense
                fraction = graph.fold(
                    "&&", [graph.is_ode, *(graph.apply(">", x, zero) for x in (people, rate))]
                )
                tests[-1] = graph.apply("||", tests[-1], fraction)
        return graph.fold("&&", tests) if tests else None

    def _guarded_rate(self, transition: Transition, rate: int, present: int | None) -> int:
        """The rate, or 0 without its sources. Its trial-wide factors go first, to multiply once a day."""
        graph = self.graph
        zero = self.graph.constant(0)
        trial_wide, per_node = split_into_factors(graph, rate)
        coefficient = product_of_factors(graph, trial_wide)
        has_sources = all(
            term.count == 1 and ("*", graph.named[term.compartment]) in per_node
            for term in transition.sources
        )
        if has_sources and all(how == "*" and is_head_count(graph, factor) for how, factor in per_node):
            # Most rates are like gamma*I, and need no test of their own. A bad coefficient becomes a
            # huge one, which gives 0 while the source is empty and is noticed as soon as it is not.
            huge = graph.constant(1e8 * IMPOSSIBLE_RATE)
            valid = graph.apply(
                "&&", graph.apply(">=", coefficient, zero), graph.apply("<", coefficient, huge)
            )
            rate = graph.apply(
                "*", graph.apply("?", valid, coefficient, huge), product_of_factors(graph, per_node)
            )
            self.never_negative.add(rate)
            return rate
        rate = product_of_factors(graph, [Factor("*", coefficient), *per_node])
        return rate if present is None else graph.apply("?", present, rate, zero)

    def _live_test(self) -> int:
        graph = self.graph
        varying = [at for at, rate in enumerate(self.bare_rates) if graph.changes_daily[rate]]
        if not varying or len(self.rates) > self.blocks.size:
            return graph.constant(bool(varying))
        tests = []
        for at in varying:
            awake = graph.apply("!", held_at_zero(graph, self.bare_rates[at]))
            present = self.present[at]
            tests.append(awake if present is None else graph.apply("&&", present, awake))
        return graph.fold("||", tests)

    def _trial_wide_parts(self) -> list[int]:
        """The largest parts of the rates that are the same in every node: `follow_time` works them out."""
        graph = self.graph
        roots = [*self.rates, self.live]
        parts = set(roots)
        for number in graph.behind(roots):
            if graph.per_node[number]:
                parts.update(graph.operations[number].operands)
        return sorted(part for part in parts if not graph.per_node[part] and graph.operations[part].operands)

    def write(self) -> str:
        module = ir.Module()
        self._write_rates(module)
        self._write_fire(module)
        self._write_slopes(Writer(module, self.graph, "slopes", DOUBLE, (DOUBLES, DOUBLES)))
        writer = Writer(module, self.graph, "is_live", DOUBLE, (DOUBLES, DOUBLES))
        writer.builder.ret(writer.evaluate([self.live], self.hoisted)[0])
        self._write_tally(Writer(module, self.graph, "tally", DOUBLE, (DOUBLES, DOUBLES)))
        self._write_start_day(TrialWriter(module, self.graph, "start_day"))
        self._write_follow_time(TrialWriter(module, self.graph, "follow_time"))
        mix = TrialWriter(module, self.graph, "mix")
        mix.fill_stores(self.rates)
        mix.builder.ret(INTEGER(0))
        self._write_rules(TrialWriter(module, self.graph, "rules"))
        self._write_is_changing(TrialWriter(module, self.graph, "is_changing"))
        self._write_note_highest(TrialWriter(module, self.graph, "note_highest"))
        return str(module)

    def _write_rates(self, module: ir.Module) -> None:
        """`out` gets each rate, and in a large model each block's sum after them."""
        writer = Writer(module, self.graph, "rates", DOUBLE, (DOUBLES, DOUBLES, DOUBLES, INTEGER))
        builder = writer.builder
        (out, stale) = writer.function.args[2:]
        count = len(self.rates)
        size = self.blocks.size
        if count <= size:
            builder.ret(self._write_block(writer, range(count)) if count else ZERO)
            return

        def is_stale(block: int) -> ir.Value:
            return builder.icmp_unsigned("!=", builder.and_(stale, INTEGER(1 << block)), INTEGER(0))

        kept = dict(self.hoisted)
        for block, members in enumerate(self.blocks.common):
            with builder.if_then(is_stale(block)):
                for number in members:
                    writer.store(self.common[number], writer.evaluate([number], kept)[0])
                    kept[number] = self.common[number]
        starts = range(0, count, size)
        for block, start in enumerate(starts):
            with builder.if_then(is_stale(len(self.blocks.common) + block)):
                total = self._write_block(writer, range(start, min(start + size, count)))
                builder.store(total, writer.element(out, count + block))
        builder.ret(
            writer.pairwise(builder.fadd, [writer.load(out, count + at) for at in range(len(starts))])
        )

    def _write_fire(self, module: ir.Module) -> None:
        """For few transitions: pick one, apply it and renew the rates, with no branch to mispredict."""
        writer = Writer(module, self.graph, "fire", DOUBLE, (DOUBLES, DOUBLES, DOUBLES, DOUBLES, DOUBLE))
        builder = writer.builder
        (out, totals, target) = writer.function.args[2:]
        if not 0 < len(self.rates) <= FEW_TRANSITIONS:
            builder.ret(ZERO)
            return
        rates = [writer.load(out, at) for at in range(len(self.rates))]
        running_sums = list(accumulate(rates, builder.fadd))
        # Rounding can carry the target past the end. Then nothing fires.
        with builder.if_then(builder.fcmp_ordered(">=", target, running_sums[-1]), likely=False):
            builder.ret(running_sums[-1])

        # Start from the last transition's change. Each running sum that the target lies below then adds its own
        # transition's change, less the next one's. Each firing waits for these sums, so they are kept short.
        is_below = [writer.one_if_less(target, running_sum) for running_sum in running_sums[:-1]]
        for compartment in sorted(set[int]().union(*self.changes)):
            changes = [change.get(compartment, 0) for change in self.changes]
            steps = [own - following for own, following in pairwise(changes)]
            terms = [(flag, DOUBLE(step)) for flag, step in zip(is_below, steps, strict=True) if step]
            products = [builder.fmul(*term) for term in terms[1:]]
            for row in (totals, writer.local):
                count = writer.load(row, compartment)
                if changes[-1]:
                    count = builder.fadd(count, DOUBLE(changes[-1]))
                if terms:
                    count = writer.multiply_and_add(*terms[0], count)
                count = writer.pairwise(builder.fadd, [count, *products])
                builder.store(count, writer.element(row, compartment))
            writer.fresh_counts[compartment] = count
        builder.ret(self._write_block(writer, range(len(self.rates))))

    def _write_block(self, writer: Writer, positions: range) -> ir.Value:
        builder = writer.builder
        wanted = [self.rates[self.blocks.order[position]] for position in positions]
        rates = writer.evaluate(wanted, ChainMap(self.hoisted, self.common))
        for position, rate in zip(positions, rates, strict=True):
            builder.store(rate, writer.element(writer.function.args[2], position))
        total = writer.pairwise(builder.fadd, rates)
        doubtful = [
            rate for rate, number in zip(rates, wanted, strict=True) if number not in self.never_negative
        ]
        if doubtful:
            lowest = writer.pairwise(
                lambda a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b), doubtful
            )
            with builder.if_then(builder.fcmp_ordered("<", lowest, ZERO), likely=False):
                builder.ret(DOUBLE(float("nan")))
        return total

    def _write_slopes(self, writer: Writer) -> None:
        builder = writer.builder
        (rates, out) = writer.function.args
        flows: list[list[tuple[int, float]]] = [[] for _ in range(self.graph.compartments)]
        for position, transition in enumerate(self.blocks.order):
            for compartment, amount in self.changes[transition].items():
                flows[compartment].append((position, amount))
        for compartment, its_flows in enumerate(flows):
            terms = (builder.fmul(writer.load(rates, at), DOUBLE(amount)) for at, amount in its_flows)
            builder.store(reduce(builder.fadd, terms, ZERO), writer.element(out, compartment))
            if compartment % 32 == 31:
                writer.new_block()
        builder.ret(ZERO)

    def _write_tally(self, writer: Writer) -> None:
        builder = writer.builder
        size = ZERO
        for slot, term in zip(self.tallies, writer.evaluate(self.tallies.values()), strict=True):
            writer.store(slot, builder.fadd(builder.load(writer.address(slot)), term))
            size = builder.fadd(size, writer.operate("abs", term))
        builder.ret(size)

    def _write_follow_time(self, writer: TrialWriter) -> None:
        for done, (number, slot) in enumerate(self.hoisted.items()):
            writer.store(slot, writer.evaluate([number])[0])
            if done % 32 == 31:
                writer.new_block()
        writer.builder.ret(INTEGER(0))

    def _write_start_day(self, writer: TrialWriter) -> None:
        graph = self.graph
        for slot in self.in_rules:
            if slot in graph.stored and graph.stored[slot].how == "start_day":
                writer.assign(slot, graph.stored[slot].of)
        for slot in self.tallies:
            writer.store(slot, ZERO)
        writer.builder.ret(INTEGER(0))

    def _write_rules(self, writer: TrialWriter) -> None:
        """Returns 0, or 1 + node + nodes * rule for the first rule whose result is not finite."""
        writer.ready.update(self.tallies)
        for index, (slot, value) in enumerate(self.rules):
            writer.assign(slot, value, index)
        writer.builder.ret(INTEGER(0))

    def _write_is_changing(self, writer: TrialWriter) -> None:
        graph = self.graph
        builder = writer.builder

        def leave_if_any(tests: list[int]) -> None:
            (answer,) = writer.evaluate([graph.fold("||", tests)])
            with builder.if_then(writer.as_truth(answer)):
                builder.ret(INTEGER(1))

        if trial_wide := [test for test in self.time_bounds.tests if not graph.per_node[test]]:
            leave_if_any(trial_wide)
        if by_node := [test for test in self.time_bounds.tests if graph.per_node[test]]:
            with writer.each_node():
                leave_if_any(by_node)
        builder.ret(INTEGER(0))

    def _write_note_highest(self, writer: TrialWriter) -> None:
        for part, slot in self.time_bounds.highest.items():
            writer.assign(slot, self.time_bounds.new_highest(part))
        writer.builder.ret(INTEGER(0))
