"""Which compartments drive a rate, read from its form alone.

In `beta*exp(-t)*S*I/(N - Q)/(1 + I^2)`, I drives and the rest only modulates. No values are used,
so neither a slider at 0 nor a date can hide a route of infection.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from siminfkit.language._parser import Call, Expression, Name, Number
from siminfkit.language._system import NameKind, System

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
        return Influence(self.falls, self.rises, self.vanishes) if self.negative else self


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
        return Influence(_union(factor.rises for factor in factors), falls, False, negative)
    # In (Nm/H)*(Im/Nm), the sum Nm is only there because Im is.
    fewest = min(map(len, needed))
    rises = frozenset.intersection(*needed) or _union(each for each in needed if len(each) == fewest)
    return Influence(rises, falls - rises, True, negative)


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
        if isinstance(tree, Name):
            return Counter([tree.name]) if tree.name in self.compartments else self._sums.get(tree.name)
        if not isinstance(tree, Call) or tree.function not in ("+", "negate", "total", "mixed"):
            return None
        total = Counter[str]()
        for argument in tree.arguments:
            if (part := self._as_sum(argument)) is None:
                return None
            (total.subtract if tree.function == "negate" else total.update)(part)
        return total

    def head_count(self, tree: Expression) -> Names:
        """The compartments that a tree adds up, if that is all that it does."""
        return frozenset(name for name, times in (self._as_sum(tree) or {}).items() if times > 0)

    def of(self, tree: Expression, present: Names = frozenset()) -> Influence:
        """The compartments in `present`, such as a transition's source, are taken to hold people."""
        if isinstance(tree, Number):
            return Influence()
        if isinstance(tree, Name) and tree.name in self.system.shorthands:
            if (tree.name, present) not in self._known:
                for each in self.system.shorthands_behind(
                    tree
                ):  # in order, so a long chain needs no deep stack
                    if (each.name, present) not in self._known:
                        self._known[each.name, present] = self.of(each.value, present)
            return self._known[tree.name, present]
        if counted := self.head_count(tree):
            return Influence() if counted & present else Influence(counted, vanishes=True)
        if isinstance(tree, Name):
            return self._variables.get(tree.name, Influence())
        return self._of_call(tree, [self.of(argument, present) for argument in tree.arguments])

    def _of_call(self, tree: Call, parts: list[Influence]) -> Influence:
        first = parts[0]
        match tree.function:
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
                if tree.arguments[2] == Number(0):
                    return _product(parts[:2])
                return (
                    _product([first.inverted(), parts[2]])
                    if tree.arguments[1] == Number(0)
                    else _sum(parts[1:])
                )
            case "exp" | "log":
                return first.signed()._replace(vanishes=False)
            case "pow" if not parts[1].rises:
                return first.inverted() if parts[1].negative else first
            case "pow" | "sin" | "cos":  # which way these go depends on the numbers
                either = _union(part.rises | part.falls for part in parts)
                return Influence(either, either)
        return first


@lru_cache(maxsize=16)
def drivers_in(system: System) -> Drivers:
    return Drivers(system)
