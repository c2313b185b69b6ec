"""Checks that the lines of a model fit together, and builds a `System` of them."""

import graphlib
import re
from collections.abc import Iterable
from functools import lru_cache

from siminfkit.checks import ModelError, near_match, sentences, show, suggest
from siminfkit.language._derivation import derive
from siminfkit.language._functions import RANDOM_FUNCTIONS
from siminfkit.language._lines import (
    BUILT_IN_NAMES,
    Assignment,
    Equation,
    Term,
    Transition,
    names_set_by,
    parse_rules,
)
from siminfkit.language._model_text import read_model_text
from siminfkit.language._printed import Vocabulary, is_product_of
from siminfkit.language._product_offers import offer_of_signs
from siminfkit.language._system import NameKind, Symbol, System
from siminfkit.language._tokens import NAME, Line
from siminfkit.language._tree import Call, Expression, Name, Number, names_in, walk

TABLE_COLUMNS = ("trial", "node", "time", "date", "group")
_MOST_NAMES_OF_A_CYCLE = 20  # that a message lists

# The functions that each kind of line may not call, each with what to say. The first that is found is named.
_FOR_RESULTS = {
    "delayed": "is for summaries, plots and data. During a run, a compartment on the way makes a delay.",
    "new": "is for summaries, plots and data. During a run, add a counter and use rise() of it.",
    "recent": "is for summaries, plots and data. During a run, keep a running mean in a daily rule.",
}
_NOT_IN_SHORTHANDS = dict.fromkeys(
    sorted(RANDOM_FUNCTIONS), "is a random draw, which belongs in a daily rule itself."
)
_NOT_IN_RATES = {
    **dict.fromkeys(["rise", "total"], "belongs in a daily rule. Set a variable there, and use that here."),
    **dict.fromkeys(
        sorted(RANDOM_FUNCTIONS), "is a random draw, which belongs in a daily rule. Set a variable there."
    ),
    **_FOR_RESULTS,
}


def check_name(name: object, what: str) -> str:
    if not isinstance(name, str) or not re.fullmatch(NAME, name):
        raise ModelError(
            f"{show(name)} cannot be the name of {what}. "
            "A name has letters, digits and '_', and does not start with a digit."
        )
    return str(name)


def check_known(tree: Expression, line: Line, known: Iterable[str], advice: str = "") -> None:
    if not isinstance(known, set):
        known = set(known)
    for part in names_in(tree):
        if part.name not in known:
            mend = sentences([suggest(part.name, sorted(known)), advice])
            if is_product_of(part.name, known):
                offer = offer_of_signs(line, part.column, len(line.text), Vocabulary(known))
                mend = sentences([offer, mend if near_match(part.name, known) else advice])
            raise line.error(f"unknown name '{part.name}'.", part.column, mend=mend)


def _declare(declared: Iterable[Symbol]) -> dict[str, Symbol]:
    symbols: dict[str, Symbol] = {}
    for symbol in declared:
        name = check_name(symbol.name, symbol.kind.value)
        if name in symbols:
            first = symbols[name].kind
            problem = f"The name '{name}' is given twice: as {first.value}, and as {symbol.kind.value}."
            if first is NameKind.PARAMETER and symbol.kind is NameKind.PARAMETER:
                problem += " Give it in gdata or in ldata, not both."
            raise ModelError(problem)
        if name in TABLE_COLUMNS and symbol.kind is not NameKind.PARAMETER:
            raise ModelError(f"'{name}' heads a column of every result, so it cannot be {symbol.kind.value}.")
        symbols[name] = symbol
    return symbols


def _order_shorthands(found: Iterable[Assignment], symbols: dict[str, Symbol]) -> dict[str, Assignment]:
    """So that each comes after those that it uses."""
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
        cycle = error.args[1][::-1]  # graphlib lists each name before the one that uses it
        problem = (
            f"shorthands depend on each other in a cycle: {' uses '.join(cycle[:_MOST_NAMES_OF_A_CYCLE])}."
        )
        raise by_name[cycle[0]].line.error(problem) from None
    return {name: by_name[name] for name in order if name in by_name}


class _Checker:
    """Checks rates and rules, looking through shorthands to the names and functions behind them."""

    def __init__(self, symbols: dict[str, Symbol], shorthands: dict[str, Assignment]) -> None:
        self.symbols = symbols
        self.shorthands = shorthands
        self.names_behind: dict[str, set[str]] = {}
        self.functions_behind: dict[str, set[str]] = {}
        for name, shorthand in shorthands.items():
            self.names_behind[name] = self.names_used(shorthand.value)
            self.functions_behind[name] = self.functions_used(shorthand.value)
            self.refuse_functions(shorthand.value, shorthand.line, _NOT_IN_SHORTHANDS)

    def names_used(self, tree: Expression) -> set[str]:
        found: set[str] = set()
        for part in names_in(tree):
            found |= self.names_behind.get(part.name, {part.name})
        return found

    def functions_used(self, tree: Expression) -> set[str]:
        found: set[str] = set()
        for part in walk(tree):
            if isinstance(part, Call):
                found.add(part.function)
            elif isinstance(part, Name):
                found |= self.functions_behind.get(part.name, set())
        return found

    def refuse_functions(self, tree: Expression, line: Line, reasons: dict[str, str]) -> None:
        used = self.functions_used(tree)
        for function, reason in reasons.items():
            if function in used:
                raise line.error(f"{function}() {reason}")

    def per_node_names(self) -> set[str]:
        names = {name for name, symbol in self.symbols.items() if symbol.per_node}
        for name, shorthand in self.shorthands.items():
            if _per_node_part(shorthand.value, names):
                names.add(name)
        return names

    def check_rules(self, rules: tuple[Assignment, ...], one_node: bool) -> None:
        """Also adds the rules' temporaries to the symbols."""
        not_yet_set = {rule.name for rule in rules} - set(self.symbols)
        per_node = self.per_node_names()
        in_shorthands = set[str]().union(*self.names_behind.values())
        for rule in rules:
            self.check_rule(rule, not_yet_set)
            symbol = self.symbols.get(rule.name)
            part = _per_node_part(rule.value, per_node)
            if symbol is None:
                differs_by_node = part is not None
                self.symbols[rule.name] = Symbol(
                    rule.name, NameKind.TEMPORARY, differs_by_node, changes_daily=True
                )
                not_yet_set.remove(rule.name)
                if differs_by_node and rule.name in in_shorthands:  # so now those differ by node too
                    per_node = self.per_node_names()
                elif differs_by_node:
                    per_node.add(rule.name)
            elif part and not symbol.per_node and not one_node:
                raise rule.line.error(
                    f"'{rule.name}' is one number for the whole trial, but this part differs by node. "
                    f"Sum it with total(...), or give '{rule.name}' a value for each node in v0.",
                    part.column,
                )

    def check_rule(self, rule: Assignment, not_yet_set: set[str]) -> None:
        symbol = self.symbols.get(rule.name)
        is_fixed = symbol is not None and symbol.kind in (NameKind.COMPARTMENT, NameKind.PARAMETER)
        if is_fixed or rule.name in self.shorthands:
            kind = symbol.kind.value if symbol else "a shorthand"
            raise rule.line.error(f"'{rule.name}' is {kind}. A daily rule sets variables, given in v0.")
        too_early = self.names_used(rule.value) & not_yet_set
        if too_early:
            problem = f"'{min(too_early)}' is used before any rule sets it."
            raise rule.line.error(f"{problem} To carry it from day to day, give it a start in v0.")
        self.refuse_functions(rule.value, rule.line, _FOR_RESULTS)

    def check_transition(self, transition: Transition, compartments: list[str]) -> list[str]:
        """Returns the warnings that the transition earns."""
        line = transition.line
        used = self.check_flow(
            line, transition.sources + transition.destinations, transition.rate, compartments
        )
        return [
            f"{line.place}: the rate does not depend on its source '{term.compartment}'. "
            f"A rate counts people a day, so it is usually multiplied by its source.\n{line.quote()}"
            for term in transition.sources
            if term.compartment not in used
        ]

    def check_equation(self, equation: Equation, compartments: list[str]) -> None:
        changed = Term(equation.compartment, 1, equation.column)
        self.check_flow(equation.line, (changed,), equation.slope, compartments)

    def check_flow(
        self, line: Line, terms: tuple[Term, ...], rate: Expression, compartments: list[str]
    ) -> set[str]:
        """Returns the names behind the rate."""
        for term in terms:
            symbol = self.symbols.get(term.compartment)
            if symbol is None or symbol.kind is not NameKind.COMPARTMENT:
                advice = suggest(term.compartment, compartments)
                raise line.error(f"unknown compartment '{term.compartment}'.", term.column, mend=advice)
        self.refuse_functions(rate, line, _NOT_IN_RATES)
        used = self.names_used(rate)
        for name in sorted(used):
            if name in self.symbols and self.symbols[name].kind is NameKind.TEMPORARY:
                raise line.error(f"'{name}' has no value until the daily rules run. Give it a start in v0.")
        return used


def _per_node_part(tree: Expression, per_node: set[str]) -> Name | Call | None:
    """The first part of a tree that differs from node to node."""
    if isinstance(tree, Name):
        return tree if tree.name in per_node else None
    if isinstance(tree, Number) or tree.function == "total":
        return None
    if tree.function == "mixed":
        return tree
    for argument in tree.arguments:
        part = _per_node_part(argument, per_node)
        if part is not None:
            return part
    return None


@lru_cache(maxsize=16)
def build_system(
    equations: tuple[str, ...], daily_rules: tuple[str, ...], declared: tuple[Symbol, ...], one_node: bool
) -> System:
    """With one node, a trial-wide rule may read compartments without total()."""
    symbols = _declare(declared)
    text = read_model_text(equations, (*symbols, *names_set_by(daily_rules)))
    found = text.shorthands
    rules = parse_rules(daily_rules, (*symbols, *(shorthand.name for shorthand in found)))
    shorthands = _order_shorthands(found, symbols)

    known = {*symbols, *shorthands, *(rule.name for rule in rules), *BUILT_IN_NAMES}
    advice = "A parameter needs a value in gdata or ldata."
    for equation in text.equations:
        check_known(equation.slope, equation.line, known, advice)
    for transition in text.transitions:
        check_known(transition.rate, transition.line, known, advice)
    for assignment in found + rules:
        check_known(assignment.value, assignment.line, known, advice)

    checker = _Checker(symbols, shorthands)
    checker.check_rules(rules, one_node)
    compartments = [name for name, symbol in symbols.items() if symbol.kind is NameKind.COMPARTMENT]
    warnings: list[str] = []
    for transition in text.transitions:
        warnings += checker.check_transition(transition, compartments)
    for equation in text.equations:
        checker.check_equation(equation, compartments)

    derived = derive(text, tuple(compartments))
    transitions = (*derived.transitions, *text.transitions)
    cautions = (*derived.cautions, *warnings)
    return System(symbols, transitions, shorthands, rules, cautions, text.equations, derived.readings)
