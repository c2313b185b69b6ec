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
from collections.abc import Sequence
from itertools import accumulate, pairwise

from llvmlite import ir

from siminfkit.engine.compile._llvm_builder import DOUBLE, DOUBLES, INTEGER, ZERO, Writer
from siminfkit.engine.compile._llvm_node_loops import TrialWriter
from siminfkit.engine.compile._plan import CodePlan

# Up to so many transitions, testing them all at once beats searching for the one that fires.
FEW_TRANSITIONS = 12
# LLVM's time grows faster than the length of a block, so a new one begins after so many values.
_VALUES_IN_A_BLOCK = 32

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


def write_functions(plan: CodePlan) -> str:
    """All of them, as the text of one LLVM module."""
    module = ir.Module()

    def for_node(name: str, parameters: Sequence[ir.Type]) -> Writer:
        return Writer(module, plan.graph, name, DOUBLE, parameters)

    def for_trial(name: str) -> TrialWriter:
        return TrialWriter(module, plan.graph, name)

    _write_rates(for_node("rates", (DOUBLES, DOUBLES, DOUBLES, INTEGER)), plan)
    _write_fire(for_node("fire", (DOUBLES, DOUBLES, DOUBLES, DOUBLES, DOUBLE)), plan)
    _write_slopes(for_node("slopes", (DOUBLES, DOUBLES)), plan)
    _write_is_live(for_node("is_live", (DOUBLES, DOUBLES)), plan)
    _write_tally(for_node("tally", (DOUBLES, DOUBLES)), plan)
    _write_start_day(for_trial("start_day"), plan)
    _write_follow_time(for_trial("follow_time"), plan)
    _write_mix(for_trial("mix"), plan)
    _write_rules(for_trial("rules"), plan)
    _write_is_changing(for_trial("is_changing"), plan)
    _write_note_highest(for_trial("note_highest"), plan)
    return str(module)


def _write_rates(writer: Writer, plan: CodePlan) -> None:
    """`out` gets each rate, and in a large model each block's sum after them."""
    builder = writer.builder
    _, _, out, stale = writer.function.args
    count = len(plan.rates)
    size = plan.blocks.size
    if count == 0:
        builder.ret(ZERO)
        return
    if count <= size:
        builder.ret(_write_block(writer, plan, range(count), out))
        return

    def is_stale(block: int) -> ir.Value:
        bit = builder.and_(stale, INTEGER(1 << block))
        return builder.icmp_unsigned("!=", bit, INTEGER(0))

    kept = dict(plan.hoisted)
    for block, members in enumerate(plan.blocks.common):
        with builder.if_then(is_stale(block)):
            for number in members:
                (value,) = writer.evaluate([number], kept)
                writer.store(plan.common[number], value)
                kept[number] = plan.common[number]
    starts = range(0, count, size)
    for block, start in enumerate(starts):
        with builder.if_then(is_stale(len(plan.blocks.common) + block)):
            total = _write_block(writer, plan, range(start, min(start + size, count)), out)
            builder.store(total, writer.element(out, count + block))
    block_sums = [writer.load(out, count + block) for block in range(len(starts))]
    builder.ret(writer.pairwise(builder.fadd, block_sums))


def _write_block(writer: Writer, plan: CodePlan, positions: range, out: ir.Value) -> ir.Value:
    """Puts some rates in `out`, and gives their sum. The function returns NaN if one is negative."""
    builder = writer.builder
    wanted = [plan.rates[plan.blocks.order[position]] for position in positions]
    rates = writer.evaluate(wanted, ChainMap(plan.hoisted, plan.common))
    for position, rate in zip(positions, rates, strict=True):
        builder.store(rate, writer.element(out, position))
    total = writer.pairwise(builder.fadd, rates)

    def lesser(first: ir.Value, second: ir.Value) -> ir.Value:
        return builder.select(builder.fcmp_ordered("<", first, second), first, second)

    doubtful = [rate for rate, number in zip(rates, wanted, strict=True) if number not in plan.never_negative]
    if doubtful:
        lowest = writer.pairwise(lesser, doubtful)
        with builder.if_then(builder.fcmp_ordered("<", lowest, ZERO), likely=False):
            builder.ret(DOUBLE(float("nan")))
    return total


def _write_fire(writer: Writer, plan: CodePlan) -> None:
    """For few transitions: pick one, apply it and renew the rates, with no branch to mispredict."""
    builder = writer.builder
    local, _, out, totals, target = writer.function.args
    count = len(plan.rates)
    if not 0 < count <= FEW_TRANSITIONS:
        builder.ret(ZERO)
        return
    rates = [writer.load(out, at) for at in range(count)]
    running_sums = list(accumulate(rates, builder.fadd))
    # Rounding can carry the target past the end. Then nothing fires.
    with builder.if_then(builder.fcmp_ordered(">=", target, running_sums[-1]), likely=False):
        builder.ret(running_sums[-1])

    is_below = [writer.one_if_less(target, running_sum) for running_sum in running_sums[:-1]]
    for compartment in sorted(set[int]().union(*plan.changes)):
        changes = [change.get(compartment, 0) for change in plan.changes]
        _write_change(writer, compartment, changes, is_below, rows=(totals, local))
    builder.ret(_write_block(writer, plan, range(count), out))


def _write_change(
    writer: Writer, compartment: int, changes: list[int], is_below: list[ir.Value], rows: Sequence[ir.Value]
) -> None:
    """Adds to one compartment, in each row, the change of whichever transition fired.

    It starts from the last transition's change. Each running sum that the target lies below then adds its own
    transition's change, less the next one's. Each firing waits for these sums, so they are kept short.
    """
    builder = writer.builder
    steps = [own - following for own, following in pairwise(changes)]
    terms = [(flag, DOUBLE(step)) for flag, step in zip(is_below, steps, strict=True) if step]
    later_products = [builder.fmul(flag, step) for flag, step in terms[1:]]
    for row in rows:
        count = writer.load(row, compartment)
        if changes[-1]:
            count = builder.fadd(count, DOUBLE(changes[-1]))
        if terms:
            flag, step = terms[0]
            count = writer.multiply_and_add(flag, step, count)
        count = writer.pairwise(builder.fadd, [count, *later_products])
        builder.store(count, writer.element(row, compartment))
        if row is writer.local:
            writer.fresh_counts[compartment] = count


def _write_slopes(writer: Writer, plan: CodePlan) -> None:
    builder = writer.builder
    rates, out = writer.function.args
    flows: list[list[tuple[int, int]]] = [[] for _ in range(plan.graph.compartments)]
    for position, transition in enumerate(plan.blocks.order):
        for compartment, amount in plan.changes[transition].items():
            flows[compartment].append((position, amount))
    for compartment, its_flows in enumerate(flows):
        slope = ZERO
        for position, amount in its_flows:
            flow = builder.fmul(writer.load(rates, position), DOUBLE(amount))
            slope = builder.fadd(slope, flow)
        builder.store(slope, writer.element(out, compartment))
        if (compartment + 1) % _VALUES_IN_A_BLOCK == 0:
            writer.new_block()
    builder.ret(ZERO)


def _write_is_live(writer: Writer, plan: CodePlan) -> None:
    (is_live,) = writer.evaluate([plan.live], plan.hoisted)
    writer.builder.ret(is_live)


def _write_tally(writer: Writer, plan: CodePlan) -> None:
    builder = writer.builder
    size = ZERO
    terms = writer.evaluate(plan.tallies.values())
    for slot, term in zip(plan.tallies, terms, strict=True):
        so_far = builder.load(writer.address(slot))
        writer.store(slot, builder.fadd(so_far, term))
        size = builder.fadd(size, writer.operate("abs", term))
    builder.ret(size)


def _write_start_day(writer: TrialWriter, plan: CodePlan) -> None:
    for slot, value in plan.kept_at_start_of_day.items():
        writer.assign(slot, value)
    for slot in plan.tallies:
        writer.store(slot, ZERO)
    writer.builder.ret(INTEGER(0))


def _write_follow_time(writer: TrialWriter, plan: CodePlan) -> None:
    for done, (number, slot) in enumerate(plan.hoisted.items(), 1):
        (value,) = writer.evaluate([number])
        writer.store(slot, value)
        if done % _VALUES_IN_A_BLOCK == 0:
            writer.new_block()
    writer.builder.ret(INTEGER(0))


def _write_mix(writer: TrialWriter, plan: CodePlan) -> None:
    writer.fill_stores(plan.rates)
    writer.builder.ret(INTEGER(0))


def _write_rules(writer: TrialWriter, plan: CodePlan) -> None:
    """Returns 0, or 1 + node + nodes * rule for the first rule whose result is not finite."""
    writer.ready.update(plan.tallies)
    for index, (slot, value) in enumerate(plan.rules):
        writer.assign(slot, value, index)
    writer.builder.ret(INTEGER(0))


def _write_is_changing(writer: TrialWriter, plan: CodePlan) -> None:
    graph = plan.graph
    builder = writer.builder

    def leave_if_any(tests: list[int]) -> None:
        (answer,) = writer.evaluate([graph.fold("||", tests)])
        with builder.if_then(writer.as_truth(answer)):
            builder.ret(INTEGER(1))

    trial_wide = [test for test in plan.time_bounds.tests if not graph.per_node[test]]
    by_node = [test for test in plan.time_bounds.tests if graph.per_node[test]]
    if trial_wide:
        leave_if_any(trial_wide)
    if by_node:
        with writer.each_node():
            leave_if_any(by_node)
    builder.ret(INTEGER(0))


def _write_note_highest(writer: TrialWriter, plan: CodePlan) -> None:
    for part, slot in plan.time_bounds.highest.items():
        writer.assign(slot, plan.time_bounds.new_highest(part))
    writer.builder.ret(INTEGER(0))
