"""The equations as a whole: what each name means, and whether the lines fit together."""

import graphlib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Floats, ModelError, sentences, show, suggest
from siminfkit.language._evaluate import calculate
from siminfkit.language._functions import RANDOM_FUNCTIONS
from siminfkit.language._lines import Assignment, Transition, parse_rules, parse_transitions
from siminfkit.language._parser import NAME, Line
from siminfkit.language._tree import Call, Expression, Name, Number, names_in, walk

TABLE_COLUMNS = ("trial", "node", "time", "date", "group")
BUILT_IN_NAMES = ("t", "pi")
_FOR_RESULTS = {
    "new()": "is for summaries, plots and data. During a run, add a counter and use rise() of it.",
    "delayed()": "is for summaries, plots and data. During a run, a compartment on the way makes a delay.",
    "recent()": "is for summaries, plots and data. During a run, keep a running mean in a daily rule.",
}


class NameKind(Enum):
    COMPARTMENT = "a compartment"
    PARAMETER = "a parameter"
    VARIABLE = "a variable"
    TEMPORARY = "a temporary of the daily rules"


@dataclass(frozen=True)
class Symbol:
    """A name that holds a number."""

    name: str
    kind: NameKind
    per_node: bool
    changes_daily: bool = False
    is_ramp: bool = False  # a parameter that moves in straight lines between the days of its schedule


@dataclass(frozen=True, eq=False)
class System:
    """Checked equations. It holds no values, so models that differ only in numbers share one."""

    symbols: dict[str, Symbol]
    transitions: tuple[Transition, ...]
    shorthands: dict[str, Assignment]  # each comes after those that it uses
    rules: tuple[Assignment, ...]
    cautions: tuple[str, ...]

    def names(self, kind: NameKind, per_node: bool | None = None) -> tuple[str, ...]:
        wanted = (symbol for symbol in self.symbols.values() if symbol.kind is kind)
        return tuple(symbol.name for symbol in wanted if per_node in (None, symbol.per_node))

    def shorthands_behind(self, tree: Expression) -> list[Assignment]:
        """The shorthands that an expression needs, in an order in which they can be worked out."""
        needed = {part.name for part in names_in(tree)}
        found = []
        for name, shorthand in reversed(self.shorthands.items()):
            if name in needed:
                found.append(shorthand)
                needed.update(part.name for part in names_in(shorthand.value))
        return found[::-1]

    def follows_time(self, tree: Expression) -> bool:
        """Whether it changes with t between any steps of its schedules."""
        names = self.names_behind(tree)
        has_t = "t" in names and "t" not in self.symbols and "t" not in self.shorthands
        return has_t or any(self.symbols[name].is_ramp for name in names & self.symbols.keys())

    @cached_property
    def has_forcing(self) -> bool:
        """Whether any rate follows time."""
        return any(self.follows_time(transition.rate) for transition in self.transitions)

    @cached_property
    def has_random_rules(self) -> bool:
        for rule in self.rules:
            if any(isinstance(part, Call) and part.function in RANDOM_FUNCTIONS for part in walk(rule.value)):
                return True
        return False

    def names_behind(self, tree: Expression) -> set[str]:
        """Every name that an expression uses, itself or through shorthands."""
        trees = [tree, *(shorthand.value for shorthand in self.shorthands_behind(tree))]
        return {part.name for each in trees for part in names_in(each)}


def check_name(name: object, what: str) -> str:
    if not isinstance(name, str) or not re.fullmatch(NAME, name):
        raise ModelError(
            f"{show(name)} cannot be the name of {what}. "
            "A name has letters, digits and '_', and does not start with a digit."
        )
    return str(name)


def check_known(tree: Expression, line: Line, known: Iterable[str], advice: str = "") -> None:
    known = set(known) if not isinstance(known, set) else known
    for part in names_in(tree):
        if part.name not in known:
            mend = sentences([suggest(part.name, sorted(known)), advice])
            raise line.error(f"unknown name '{part.name}'.", part.column, mend=mend)


def _declare(declared: Iterable[Symbol]) -> dict[str, Symbol]:
    symbols: dict[str, Symbol] = {}
    for symbol in declared:
        name = check_name(symbol.name, symbol.kind.value)
        if name in symbols:
            first = symbols[name].kind.value
            advice = " Give it in gdata or in ldata, not both." * (
                symbol.kind is symbols[name].kind is NameKind.PARAMETER
            )
            raise ModelError(
                f"The name '{name}' is given twice: as {first}, and as {symbol.kind.value}.{advice}"
            )
        if name in TABLE_COLUMNS and symbol.kind is not NameKind.PARAMETER:
            raise ModelError(f"'{name}' heads a column of every result, so it cannot be {symbol.kind.value}.")
        symbols[name] = symbol
    return symbols


def _order_shorthands(found: Iterable[Assignment], symbols: dict[str, Symbol]) -> dict[str, Assignment]:
    by_name: dict[str, Assignment] = {}
    for shorthand in found:
        name = shorthand.name
        if name in symbols:
            raise shorthand.line.error(f"the name '{name}' is already {symbols[name].kind.value}.")
        if name in by_name:
            raise shorthand.line.error(f"'{name}' is defined twice: see also {by_name[name].line.place}.")
        by_name[name] = shorthand
    uses = {name: [part.name for part in names_in(item.value)] for name, item in by_name.items()}
    try:
        order = list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        problem = f"shorthands depend on each other in a cycle: {' uses '.join(cycle[:20])}."
        raise by_name[cycle[0]].line.error(problem) from None
    return {name: by_name[name] for name in order if name in by_name}


class _Checker:
    """Checks rates and rules, looking through shorthands to the names and functions behind them."""

    def __init__(self, symbols: dict[str, Symbol], shorthands: dict[str, Assignment]) -> None:
        self.symbols = symbols
        self.shorthands = shorthands
        self.behind: dict[str, frozenset[str]] = {}
        for name, shorthand in shorthands.items():
            self.behind[name] = self.uses(shorthand.value)
            for function in sorted(self.behind[name] & {"normal()", "gamma()"}):
                raise shorthand.line.error(
                    f"{function} is a random draw, which belongs in a daily rule itself."
                )

    def uses(self, tree: Expression) -> frozenset[str]:
        """The names in a tree, and its functions as 'total()'."""
        found: set[str] = set()
        for part in walk(tree):
            if isinstance(part, Name):
                found |= self.behind.get(part.name, {part.name})
            elif isinstance(part, Call):
                found.add(f"{part.function}()")
        return frozenset(found)

    def per_node_names(self) -> set[str]:
        names = {name for name, symbol in self.symbols.items() if symbol.per_node}
        for name, shorthand in self.shorthands.items():
            if _per_node_part(shorthand.value, names):
                names.add(name)
        return names

    def check_rules(self, rules: tuple[Assignment, ...], one_node: bool) -> None:
        """Also adds the rules' temporaries to the symbols."""
        pending = {rule.name for rule in rules} - set(self.symbols)
        per_node = self.per_node_names()
        in_shorthands = frozenset().union(*self.behind.values())
        for rule in rules:
            symbol = self.symbols.get(rule.name)
            if rule.name in self.shorthands or _is_fixed(symbol):
                kind = symbol.kind.value if symbol else "a shorthand"
                raise rule.line.error(f"'{rule.name}' is {kind}. A daily rule sets variables, given in v0.")
            if early := sorted(self.uses(rule.value) & pending):
                problem = f"'{early[0]}' is used before any rule sets it."
                raise rule.line.error(f"{problem} To carry it from day to day, give it a start in v0.")
            for function in sorted(self.uses(rule.value) & _FOR_RESULTS.keys()):
                raise rule.line.error(f"{function} {_FOR_RESULTS[function]}")
            part = _per_node_part(rule.value, per_node)
            if symbol is None:
                self.symbols[rule.name] = Symbol(rule.name, NameKind.TEMPORARY, part is not None, True)
                pending.remove(rule.name)
                if part:
                    per_node = self.per_node_names() if rule.name in in_shorthands else per_node | {rule.name}
            elif part and not symbol.per_node and not one_node:
                raise rule.line.error(
                    f"'{rule.name}' is one number for the whole trial, but this part differs by node. "
                    f"Sum it with total(...), or give '{rule.name}' a value for each node in v0.",
                    part.column,
                )

    def check_transition(self, transition: Transition, compartments: list[str]) -> list[str]:
        """Returns the cautions that the transition earns."""
        line = transition.line
        for term in transition.sources + transition.destinations:
            symbol = self.symbols.get(term.compartment)
            if symbol is None or symbol.kind is not NameKind.COMPARTMENT:
                advice = suggest(term.compartment, compartments)
                raise line.error(f"unknown compartment '{term.compartment}'.", term.column, mend=advice)
        used = self.uses(transition.rate)
        for function in sorted(used & {"total()", "rise()"}):
            raise line.error(f"{function} belongs in a daily rule. Set a variable there, and use that here.")
        for function in sorted(used & {"normal()", "gamma()"}):
            raise line.error(
                f"{function} is a random draw, which belongs in a daily rule. Set a variable there."
            )
        for function in sorted(used & _FOR_RESULTS.keys()):
            raise line.error(f"{function} {_FOR_RESULTS[function]}")
        for name in sorted(used):
            if name in self.symbols and self.symbols[name].kind is NameKind.TEMPORARY:
                raise line.error(f"'{name}' has no value until the daily rules run. Give it a start in v0.")
        return [
            f"{line.place}: the rate does not depend on its source '{term.compartment}'. "
            f"A rate counts people a day, so it is usually multiplied by its source.\n{line.quote()}"
            for term in transition.sources
            if term.compartment not in used
        ]


def _is_fixed(symbol: Symbol | None) -> bool:
    return symbol is not None and symbol.kind in (NameKind.COMPARTMENT, NameKind.PARAMETER)


def _per_node_part(tree: Expression, per_node: set[str]) -> Name | Call | None:
    """The first part of a tree that differs from node to node."""
    if isinstance(tree, Name):
        return tree if tree.name in per_node else None
    if isinstance(tree, Number) or tree.function == "total":
        return None
    if tree.function == "mixed":
        return tree
    return next(filter(None, (_per_node_part(argument, per_node) for argument in tree.arguments)), None)


@lru_cache(maxsize=16)
def build_system(
    equations: tuple[str, ...], daily_rules: tuple[str, ...], declared: tuple[Symbol, ...], one_node: bool
) -> System:
    """With one node, a trial-wide rule may read compartments without total()."""
    symbols = _declare(declared)
    transitions, found = parse_transitions(equations)
    rules = parse_rules(daily_rules)
    shorthands = _order_shorthands(found, symbols)

    known = {*symbols, *shorthands, *(rule.name for rule in rules), *BUILT_IN_NAMES}
    advice = "A parameter needs a value in gdata or ldata."
    for transition in transitions:
        check_known(transition.rate, transition.line, known, advice)
    for assignment in found + rules:
        check_known(assignment.value, assignment.line, known, advice)

    checker = _Checker(symbols, shorthands)
    checker.check_rules(rules, one_node)
    compartments = [name for name, symbol in symbols.items() if symbol.kind is NameKind.COMPARTMENT]
    cautions = [text for item in transitions for text in checker.check_transition(item, compartments)]
    return System(symbols, transitions, shorthands, rules, tuple(cautions))


def rates_at(
    system: System,
    values: Mapping[str, ArrayLike],
    across: Callable[[str, Floats], ArrayLike] = lambda _, x: x,
) -> list[Floats]:
    """Each transition's rate as written, with no regard to whether its sources are there."""
    known = {"pi": np.pi, **values}
    for name, shorthand in system.shorthands.items():
        if all(getattr(part, "name", "pi") in known for part in walk(shorthand.value)):
            known[name] = calculate(shorthand.value, known.__getitem__, across)
    return [calculate(transition.rate, known.__getitem__, across) for transition in system.transitions]
