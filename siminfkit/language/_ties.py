"""Settles ties between the time and what it is compared with, for models in steps.

A step begins just when a window opens, as a rule and not by chance. In floats, 12/7 % 1 is a hair under 5/7, so
`t % 1 < 5/7` would give some weeks a sixth working day. Here, numbers that agree to nine digits are equal.
"""

from dataclasses import replace
from functools import lru_cache

from siminfkit.language._functions import STEP_FUNCTIONS
from siminfkit.language._lines import Assignment
from siminfkit.language._system import System
from siminfkit.language._tokens import Line
from siminfkit.language._tree import COMPARISONS, Call, Expression, Name, Number, substituted

_TIE = Number(1e-9)
_CAN_TIE = (*COMPARISONS, *STEP_FUNCTIONS, "%")


def _call(function: str, *arguments: Expression) -> Call:
    return Call(function, arguments)


def _are_tied(first: Expression, second: Expression) -> Expression:
    gap = _call("abs", _call("+", first, _call("negate", second)))
    # The smaller, so that nothing is tied with infinity.
    size = _call("min", _call("abs", first), _call("abs", second))
    return _call("<=", gap, _call("*", _TIE, size))


def _or_if_tied(tree: Expression, exact: Expression) -> Expression:
    return _call("?", _are_tied(tree, exact), exact, tree)


def _settled(call: Call) -> Expression:
    if call.function in COMPARISONS:
        left, right = call.arguments
        return _call(call.function, _or_if_tied(left, right), right)
    if call.function == "%":
        dividend, divisor = call.arguments
        quotient = _call("*", dividend, _call("over", divisor))
        return _call("?", _are_tied(quotient, _call("round", quotient)), Number(0), call)
    # floor and ceil jump at whole numbers, and round at halves.
    (argument,) = call.arguments
    halves = _call("round", _call("*", Number(2), argument))
    return _call(call.function, _or_if_tied(argument, _call("*", Number(0.5), halves)))


@lru_cache(maxsize=16)
def with_ties_settled(system: System) -> System:
    """Only fit to be compiled: its lines keep the text that the user wrote."""

    shorthands: dict[str, Assignment] = {}

    def settled(tree: Expression, line: Line) -> Expression:
        def named(argument: Expression) -> Name:
            """A settled tie reads each argument several times, so copies would multiply at each depth."""
            value = settled(argument, line)
            name = f"#tie {len(shorthands)}"  # no name of a user's can begin with #
            shorthands[name] = Assignment(line, name, value)
            return Name(name)

        def swap(part: Expression) -> Expression | None:
            if isinstance(part, Call) and part.function in _CAN_TIE and system.follows_time(part):
                return _settled(replace(part, arguments=tuple(map(named, part.arguments))))
            return None

        return substituted(tree, swap)

    for name, shorthand in system.shorthands.items():
        shorthands[name] = replace(shorthand, value=settled(shorthand.value, shorthand.line))
    transitions = tuple(replace(each, rate=settled(each.rate, each.line)) for each in system.transitions)
    return replace(system, transitions=transitions, shorthands=shorthands)
