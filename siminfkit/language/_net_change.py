"""From transitions back to equations: how fast each compartment changes, and what a step of time does to it."""

from siminfkit.language._functions import FUNCTIONS_FROM_ZERO, STEP_FUNCTIONS
from siminfkit.language._regrouping import product_tree
from siminfkit.language._system import NameKind, System
from siminfkit.language._tree import Call, Expression, Name, Number

_ONE = Number(1.0)


def _factors(tree: Expression) -> list[Expression]:
    return list(tree.arguments) if isinstance(tree, Call) and tree.function == "*" else [tree]


def _product(*parts: Expression) -> Expression:
    return product_tree([factor for part in parts for factor in _factors(part) if factor != _ONE])


def _times(count: float, tree: Expression) -> Expression:
    """With any minus sign at the front."""
    first, *rest = _factors(tree)
    if isinstance(first, Call) and first.function == "negate":
        return _times(-count, _product(first.arguments[0], *rest))
    size = _product(Number(float(abs(count))), tree)
    return size if count > 0 else Call("negate", (size,))


def _sum(terms: list[Expression]) -> Expression:
    if not terms:
        return Number(0.0)
    return terms[0] if len(terms) == 1 else Call("+", tuple(terms))


def net_rates(system: System) -> dict[str, Expression]:
    """By compartment: the right side of its differential equation, with a term for each transition.

    An equation that the user wrote stays as it was written.
    """
    terms: dict[str, list[Expression]] = {name: [] for name in system.names(NameKind.COMPARTMENT)}
    written = {equation.compartment: equation.slope for equation in system.equations}
    for name, slope in written.items():
        terms[name] += slope.arguments if isinstance(slope, Call) and slope.function == "+" else [slope]
    for transition in system.transitions:
        for name, change in transition.changes.items():
            if not (transition.is_derived and name in written):
                terms[name].append(_times(change, transition.rate))
    return {name: _sum(each) for name, each in terms.items()}


def _for_each_person(rate: Expression, source: str) -> Expression:
    factors = _factors(rate)
    if Name(source) in factors:
        factors.remove(Name(source))
        return _product(*factors)
    return _product(rate, Call("over", (Name(source),)))


def counts_after_a_step(system: System, step: float) -> dict[str, Expression]:
    """By compartment: the right side of its difference equation. It is those who stay, and then those who come."""
    paces: dict[str, list[Expression]] = {}
    for transition in system.transitions:
        if source := transition.takes_from:
            paces.setdefault(source, []).append(_for_each_person(transition.rate, source))
    staying = {name: Call("exp", (_times(-step, _sum(each)),)) for name, each in paces.items()}

    names = system.names(NameKind.COMPARTMENT)
    terms = {name: [_product(Name(name), staying.get(name, _ONE))] for name in names}
    for transition in system.transitions:
        source = transition.takes_from
        if source is None:
            firings = _times(step, transition.rate)
        else:
            firings = _product(Name(source), _sum([_ONE, Call("negate", (staying[source],))]))
        if source and len(paces[source]) > 1:
            share = _product(_for_each_person(transition.rate, source), Call("over", (_sum(paces[source]),)))
            firings = _product(share, firings)
        for name, change in transition.changes.items():
            if change > 0:
                terms[name].append(_times(change, firings))
    return {name: _sum(each) for name, each in terms.items()}


def stops_without(rate: Expression, compartment: str, system: System) -> bool:
    """Whether its form alone makes a rate 0 when the compartment is empty."""
    zero = {compartment}

    def is_zero(tree: Expression) -> bool:
        if isinstance(tree, Number):
            return tree.value == 0
        if isinstance(tree, Name):
            return tree.name in zero
        if tree.function in ("*", "min"):
            return any(map(is_zero, tree.arguments))
        if tree.function in ("+", "max", "negate", *FUNCTIONS_FROM_ZERO, *STEP_FUNCTIONS):
            return all(map(is_zero, tree.arguments))
        if tree.function == "?":
            return all(map(is_zero, tree.arguments[1:]))
        return tree.function == "pow" and is_zero(tree.arguments[0])

    if is_zero(rate):  # as most are, with no need to look through the shorthands
        return True
    for shorthand in system.shorthands_behind(rate):
        if is_zero(shorthand.value):
            zero.add(shorthand.name)
    return is_zero(rate)
