"""Which compartments drive a rate, read from its form alone.

In `beta*exp(-t)*S*I/(N - Q)/(1 + I^2)`, I drives and the rest only modulates. No values are used,
so neither a slider at 0 nor a date can hide a route of infection.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from siminfkit.language._functions import RISING_FUNCTIONS, WAVE_FUNCTIONS
from siminfkit.language._system import NameKind, System
from siminfkit.language._tree import Call, Expression, Name, Number

Names: TypeAlias = frozenset[str]


class Influence(NamedTuple):
    """How the size of an expression answers to compartments and variables."""

    rises: Names = frozenset()
    falls: Names = frozenset()
    vanishes: bool = False  # it is 0 until one of `rises` is not
    negative: bool = False

    def inverted(self) -> "Influence":
        return Influence(self.falls, self.rises)

    def signed(self) -> "Influence":
        """How its value answers, rather than its size."""
        if self.negative:
            return Influence(self.falls, self.rises, self.vanishes)
        return self


def _union(sets: Iterable[Names]) -> Names:
    return frozenset[str]().union(*sets)


def _sum(terms: Sequence[Influence]) -> Influence:
    rises = _union(term.signed().rises for term in terms)
    falls = _union(term.signed().falls for term in terms)
    return Influence(rises, falls, all(term.vanishes for term in terms))


def _product(factors: Sequence[Influence]) -> Influence:
    negative = sum(factor.negative for factor in factors) % 2 == 1
    falls = _union(factor.falls for factor in factors)
    needed = [factor.rises for factor in factors if factor.vanishes]
    if not needed:
        rises = _union(factor.rises for factor in factors)
        return Influence(rises, falls, vanishes=False, negative=negative)
    # In (Nm/H)*(Im/Nm), the sum Nm is only there because Im is.
    rises = frozenset.intersection(*needed)
    if not rises:
        fewest = min(map(len, needed))
        rises = _union(names for names in needed if len(names) == fewest)
    return Influence(rises, falls - rises, vanishes=True, negative=negative)


def _either_way(parts: Sequence[Influence]) -> Influence:
    """For when only the numbers could tell which way it goes."""
    names = _union(part.rises | part.falls for part in parts)
    return Influence(names, names)


def _power(base: Influence, exponent: Influence) -> Influence:
    if exponent.rises:
        return _either_way([base, exponent])
    return base.inverted() if exponent.negative else base


def _choice(call: Call, parts: Sequence[Influence]) -> Influence:
    """With 0 on one side, a choice is a product with its condition."""
    condition, if_true, if_false = parts
    if call.arguments[2] == Number(0):
        return _product([condition, if_true])
    if call.arguments[1] == Number(0):
        return _product([condition.inverted(), if_false])
    return _sum([if_true, if_false])


def _of_function(function: str, argument: Influence) -> Influence:
    if function in RISING_FUNCTIONS:
        return argument.signed()._replace(vanishes=False)
    if function in WAVE_FUNCTIONS:
        return _either_way([argument])
    return argument


def _of_call(call: Call, parts: Sequence[Influence]) -> Influence:
    first = parts[0]
    match call.function:
        case "+" | "max" | "||":
            return _sum(parts)
        case "*" | "min" | "&&" | "gamma":
            return _product(parts)
        case "negate":
            return first._replace(negative=not first.negative)
        case "over" | "!":
            return first.inverted()
        case ">" | ">=" | "!=":
            return _sum([first, parts[1].inverted()])
        case "<" | "<=" | "==":
            return _sum([first.inverted(), parts[1]])
        case "?":
            return _choice(call, parts)
        case "pow":
            return _power(first, parts[1])
    return _of_function(call.function, first)


class Drivers:
    """Reads the rates of one system."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.compartments = frozenset(system.names(NameKind.COMPARTMENT))
        self._sums: dict[str, Counter[str] | None] = {}
        for name, shorthand in system.shorthands.items():
            self._sums[name] = self._as_sum(shorthand.value)
        self._known: dict[tuple[str, Names], Influence] = {}
        self._variables = {
            rule.name: Influence(frozenset([rule.name]), vanishes=True) for rule in system.rules
        }
        self._follow_rules()

    def _follow_rules(self) -> None:
        """A variable stands for whatever its rules make of it, however many days that takes."""
        for _ in range(len(self._variables) + 1):
            before = dict(self._variables)
            for rule in self.system.rules:
                found = self.of(rule.value)
                self._variables[rule.name] = found._replace(rises=found.rises | {rule.name})
                self._known.clear()
            if before == self._variables:
                break
        for name, found in self._variables.items():
            if not found.rises & self.compartments:
                self._variables[name] = Influence(falls=found.falls)

    def _as_sum(self, tree: Expression) -> Counter[str] | None:
        """How many times it counts each compartment, if it only adds and subtracts them."""
        if isinstance(tree, Name):
            if tree.name in self.compartments:
                return Counter([tree.name])
            return self._sums.get(tree.name)
        if not isinstance(tree, Call) or tree.function not in ("+", "negate", "total", "mixed"):
            return None
        total = Counter[str]()
        for argument in tree.arguments:
            part = self._as_sum(argument)
            if part is None:
                return None
            if tree.function == "negate":
                total.subtract(part)
            else:
                total.update(part)
        return total

    def head_count(self, tree: Expression) -> Names:
        """The compartments that a tree adds up, if that is all that it does."""
        counted = self._as_sum(tree)
        if counted is None:
            return frozenset()
        return frozenset(name for name, times in counted.items() if times > 0)

    def of(self, tree: Expression, present: Names = frozenset()) -> Influence:
        """The compartments in `present`, such as a transition's source, are taken to hold people."""
        if isinstance(tree, Number):
            return Influence()
        if isinstance(tree, Name) and tree.name in self.system.shorthands:
            return self._of_shorthand(tree, present)
        counted = self.head_count(tree)
        if counted & present:
            return Influence()
        if counted:
            return Influence(counted, vanishes=True)
        if isinstance(tree, Name):
            return self._variables.get(tree.name, Influence())
        return _of_call(tree, [self.of(argument, present) for argument in tree.arguments])

    def _of_shorthand(self, shorthand: Name, present: Names) -> Influence:
        if (shorthand.name, present) not in self._known:
            # Taken in order, a long chain of shorthands needs no deep stack.
            for each in self.system.shorthands_behind(shorthand):
                if (each.name, present) not in self._known:
                    self._known[each.name, present] = self.of(each.value, present)
        return self._known[shorthand.name, present]


@lru_cache(maxsize=16)
def drivers_in(system: System) -> Drivers:
    return Drivers(system)
