"""Reads from the rates themselves whether they change between two times, whatever the counts are.

This is interval arithmetic (Moore 1966). Each operation that follows time gets a lowest and a highest
value over the whole stretch, so no window is too short to be seen. The bounds may be too wide, which
costs time, but they are never too narrow.
"""

from typing import NamedTuple

from siminfkit.engine.compile._graph import Graph

# A part that has fallen below this share of its highest value so far is followed less closely.
_FADED = 1e-3
# The far tail of a pulse. With 10^15 people, nothing would happen at such a rate.
_NOTHING = 1e-30


class Bounds(NamedTuple):
    low: int
    high: int


class Rule(NamedTuple):
    """In each formula the first operand lies from a to A, the second from b to B, and the third from c to C."""

    low: str
    high: str
    may_switch: str = "0"  # while this is true, the bounds say nothing


def _by_corners(operator: str, may_switch: str = "0") -> Rule:
    corners = ", ".join(f"{first} {operator} {second}" for first in "aA" for second in "bB")
    return Rule(f"min({corners})", f"max({corners})", may_switch)


def _wave(function: str, crest: str) -> Rule:
    def passes(phase: str) -> str:
        return f"floor((a - {phase})/(2*pi)) < floor((A - {phase})/(2*pi))"

    ends = f"{function}(a), {function}(A)"
    return Rule(f"{passes(f'({crest} + pi)')} ? -1 : min({ends})", f"{passes(crest)} ? 1 : max({ends})")


def _stepwise(value: str, may_switch: str) -> Rule:
    return Rule(value, value, may_switch)


def _comparison(operator: str) -> Rule:
    return _stepwise(f"a {operator} b", f"(a {operator} B) != (A {operator} b)")


def _meets_zero(name: str) -> str:
    low = name
    high = name.upper()
    return f"({low} < {high} && {low} <= 0 && {high} >= 0)"


_CROSSES_ZERO = "a < 0 && A > 0"
_MAY_BE_EQUAL = "A >= b && a <= B && (a < A || b < B)"
_RULES = {
    "+": Rule("a + b", "A + B"),
    "negate": Rule("-A", "-a"),
    "*": _by_corners("*"),
    "/": _by_corners("/", "b < 0 && B > 0"),
    "pow": _by_corners("^", _CROSSES_ZERO),
    "exp": Rule("exp(a)", "exp(A)"),
    "log": Rule("log(a)", "log(A)", _CROSSES_ZERO),
    "sqrt": Rule("sqrt(a)", "sqrt(A)", _CROSSES_ZERO),
    "abs": Rule("max(a, -A, 0)", "max(-a, A)"),
    "min": Rule("min(a, b)", "min(A, B)"),
    "max": Rule("max(a, b)", "max(A, B)"),
    "cos": _wave("cos", "0"),
    "sin": _wave("sin", "pi/2"),
    "?": Rule("a ? b : c", "a ? B : C", _meets_zero("a")),
    "floor": _stepwise("floor(a)", "floor(a) < floor(A)"),  # a remainder is made of this
    "ceil": _stepwise("ceil(a)", "ceil(a) < ceil(A)"),
    "<": _comparison("<"),
    "<=": _comparison("<="),
    ">": _comparison(">"),
    ">=": _comparison(">="),
    "==": _stepwise("a == b", _MAY_BE_EQUAL),
    "!=": _stepwise("a != b", _MAY_BE_EQUAL),
    "!": _stepwise("!a", _meets_zero("a")),
    "&&": _stepwise("a && b", f"{_meets_zero('a')} || {_meets_zero('b')}"),
    "||": _stepwise("a || b", f"{_meets_zero('a')} || {_meets_zero('b')}"),
}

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
        self._at_the_end[number] = graph.apply(function, *(self._at_the_end.get(x, x) for x in operands))

        ends = {}
        for name, operand in zip("abc", operands, strict=False):
            ends[name], ends[name.upper()] = self._bounds.get(operand, Bounds(operand, operand))
        rule = _RULES[function]
        self._bounds[number] = Bounds(graph.formula(rule.low, **ends), graph.formula(rule.high, **ends))
        if rule.may_switch != "0":
            self.tests.append(graph.formula(rule.may_switch, **ends))

    def _test(self, part: int) -> None:
        graph = self.graph
        low, high = self._bounds[part]
        if low == high:  # it only ever switches
            return
        self.highest[part] = graph.new_slot(graph.per_node[part], True)
        known = {"first": part, "last": self._at_the_end[part], "highest": self.highest[part]}
        self.tests.append(graph.formula(_CHANGES, a=low, A=high, allowed=graph.allowed, **known))

    def new_highest(self, part: int) -> int:
        text = f"{_IS_FINITE} ? max(highest, abs(first)) : highest"
        return self.graph.formula(text, first=part, highest=self.highest[part])
