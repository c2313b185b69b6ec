"""Reads from the rates themselves whether they change between two times, whatever the counts are.

This is interval arithmetic (Moore 1966). Each operation that follows time gets a lowest and a highest
value over the whole stretch, so no window is too short to be seen. The bounds may be too wide, which
costs time, but they are never too narrow.
"""

from typing import NamedTuple

from siminfkit.engine.compile._graph import Graph
from siminfkit.language import CROSSES_ZERO, MATH_FUNCTIONS, IntervalRule

# A part that has fallen below this share of its highest value so far is followed less closely.
_FADED = 1e-3
# The far tail of a pulse. With 10^15 people, nothing would happen at such a rate.
_NOTHING = 1e-30


class Bounds(NamedTuple):
    low: int
    high: int


def _by_corners(operator: str, may_switch: str | None = None) -> IntervalRule:
    corners = f"a {operator} b, a {operator} B, A {operator} b, A {operator} B"
    return IntervalRule(f"min({corners})", f"max({corners})", may_switch)


def _stepwise(value: str, may_switch: str) -> IntervalRule:
    return IntervalRule(value, value, may_switch)


def _comparison(operator: str) -> IntervalRule:
    return _stepwise(f"a {operator} b", may_switch=f"(a {operator} B) != (A {operator} b)")


# The names of the lowest and highest values of each operand, in an IntervalRule.
_NAMES_OF_ENDS = (("a", "A"), ("b", "B"), ("c", "C"))
_FIRST_MEETS_ZERO = "(a < A && a <= 0 && A >= 0)"
_SECOND_MEETS_ZERO = "(b < B && b <= 0 && B >= 0)"
_EITHER_MEETS_ZERO = f"{_FIRST_MEETS_ZERO} || {_SECOND_MEETS_ZERO}"
_MAY_BE_EQUAL = "A >= b && a <= B && (a < A || b < B)"
_OPERATOR_RULES = {
    "+": IntervalRule("a + b", "A + B"),
    "negate": IntervalRule("-A", "-a"),
    "*": _by_corners("*"),
    "/": _by_corners("/", may_switch="b < 0 && B > 0"),
    "pow": _by_corners("^", may_switch=CROSSES_ZERO),
    "min": IntervalRule("min(a, b)", "min(A, B)"),
    "max": IntervalRule("max(a, b)", "max(A, B)"),
    "?": IntervalRule("a ? b : c", "a ? B : C", may_switch=_FIRST_MEETS_ZERO),
    "<": _comparison("<"),
    "<=": _comparison("<="),
    ">": _comparison(">"),
    ">=": _comparison(">="),
    "==": _stepwise("a == b", may_switch=_MAY_BE_EQUAL),
    "!=": _stepwise("a != b", may_switch=_MAY_BE_EQUAL),
    "!": _stepwise("!a", may_switch=_FIRST_MEETS_ZERO),
    "&&": _stepwise("a && b", may_switch=_EITHER_MEETS_ZERO),
    "||": _stepwise("a || b", may_switch=_EITHER_MEETS_ZERO),
}


def _rule_for(function: str) -> IntervalRule:
    if function in MATH_FUNCTIONS:
        return MATH_FUNCTIONS[function].bounds
    return _OPERATOR_RULES[function]


# In these, a part is `first` at the start of the stretch and `last` at its end, and lies from a to A.
_IS_FINITE = "first - first == 0"  # if not, the solver will say so, should anyone meet that rate
_IS_LEVEL = f"A - a <= allowed*max(a, -A, {_FADED}*highest) || max(-a, A) < {_NOTHING}"
# A ramp that ends at 0 must not be read beyond its end, where it is negative.
_CHANGES = f"({_IS_FINITE} && !({_IS_LEVEL})) || (first < 0) != (last < 0)"


class TimeBounds:
    """A *part* is a largest piece of a rate that follows time and reads no count, such as 1 + 0.3*cos(t)."""

    def __init__(self, graph: Graph, rates: list[int]) -> None:
        self.graph = graph
        self.tests: list[int] = []  # the rates change if any of these is true
        self.highest: dict[int, int] = {}  # for each part, a slot with its largest size so far

        self._bounds = {graph.time: Bounds(graph.time, graph.until)}
        self._at_the_end = {graph.time: graph.until}
        parts = self._find_parts(rates)
        for number in graph.behind(parts):
            if any(operand in self._bounds for operand in graph.operations[number].operands):
                self._bound(number)
        for part in parts:
            self._test(part)

    def _find_parts(self, rates: list[int]) -> list[int]:
        graph = self.graph
        follows_time = {graph.time}
        reads_counts = set()
        candidates = set(rates)
        for number in graph.behind(rates, through_stores=("others",)):
            operands = graph.operations[number].operands
            if number in graph.stored:  # what mixed() takes from other nodes
                reads_counts.add(number)
                candidates.add(graph.stored[number].of)
            elif graph.compartment_of(number) is not None or reads_counts.intersection(operands):
                reads_counts.add(number)
                candidates.update(operands)
            elif follows_time.intersection(operands):
                follows_time.add(number)
        return sorted({self._without_factors(part, follows_time) for part in candidates & follows_time})

    def _without_factors(self, part: int, follows_time: set[int]) -> int:
        """Strata and nodes often share one shape, each with a factor of its own. It is followed only once."""
        while True:
            function, operands, _ = self.graph.operations[part]
            moving = [operand for operand in operands if operand in follows_time]
            is_scaled = function in ("*", "negate") or (function == "/" and moving[0] == operands[0])
            if not is_scaled or len(moving) > 1:
                return part
            part = moving[0]

    def _bound(self, number: int) -> None:
        graph = self.graph
        function, operands, _ = graph.operations[number]
        operands_at_the_end = [self._at_the_end.get(operand, operand) for operand in operands]
        self._at_the_end[number] = graph.apply(function, *operands_at_the_end)

        ends = {}
        for (low_name, high_name), operand in zip(_NAMES_OF_ENDS, operands, strict=False):
            bounds = self._bounds.get(operand, Bounds(operand, operand))
            ends[low_name] = bounds.low
            ends[high_name] = bounds.high
        rule = _rule_for(function)
        self._bounds[number] = Bounds(graph.formula(rule.low, **ends), graph.formula(rule.high, **ends))
        if rule.may_switch is not None:
            self.tests.append(graph.formula(rule.may_switch, **ends))

    def _test(self, part: int) -> None:
        graph = self.graph
        low, high = self._bounds[part]
        if low == high:  # it only ever switches
            return
        self.highest[part] = graph.new_slot(graph.per_node[part], changes_daily=True)
        changes = graph.formula(
            _CHANGES,
            a=low,
            A=high,
            first=part,
            last=self._at_the_end[part],
            highest=self.highest[part],
            allowed=graph.allowed,
        )
        self.tests.append(changes)

    def new_highest(self, part: int) -> int:
        text = f"{_IS_FINITE} ? max(highest, abs(first)) : highest"
        return self.graph.formula(text, first=part, highest=self.highest[part])
