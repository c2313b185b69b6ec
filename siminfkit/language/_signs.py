"""Keeps the rates that were derived from equations from going below 0.

A rate such as (1 - p)*gamma*I stays as it is while the model's values keep it at 0 or more. Otherwise it
becomes two transitions, one for each direction, so that the ODE is still the one that was written.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from siminfkit.language._bounds import Range, Ranges
from siminfkit.language._expansion import Expander
from siminfkit.language._lines import Transition
from siminfkit.language._regrouping import product_tree
from siminfkit.language._slopes import shorthands_needed
from siminfkit.language._system import NameKind, System
from siminfkit.language._tree import Call, Expression, Number, is_call
from siminfkit.language._unparse import to_text


class _Doubt(NamedTuple):
    """Which factors of a rate may be negative, by position."""

    factors: tuple[int, ...] = ()
    is_only_rounding: bool = True


def _factors(rate: Expression) -> list[Expression]:
    if isinstance(rate, Call) and rate.function == "*":
        return [factor for part in rate.arguments for factor in _factors(part)]
    return [rate]


def _doubt_about(rate: Expression, strict: Ranges, forgiving: Ranges) -> _Doubt:
    if strict.of(rate).low >= 0:
        return _Doubt()
    is_only_rounding = forgiving.of(rate).low >= 0
    positions = []
    for at, factor in enumerate(_factors(rate)):
        bounds = forgiving if is_call(factor, "over") else strict
        if bounds.of(factor).low < 0:
            positions.append(at)
    return _Doubt(tuple(positions), is_only_rounding)


def _opposite(tree: Expression) -> Expression:
    """p - 1 for 1 - p."""
    if isinstance(tree, Call) and tree.function == "negate":
        return tree.arguments[0]
    if isinstance(tree, Call) and tree.function == "+":
        terms = sorted(map(_opposite, tree.arguments), key=lambda term: is_call(term, "negate"))
        return Call("+", tuple(terms))
    return Call("negate", (tree,))


def _signed_part(rate: Expression, doubt: _Doubt) -> Expression:
    return product_tree([_factors(rate)[at] for at in doubt.factors])


def _with_part(rate: Expression, doubt: _Doubt, part: Expression) -> Expression:
    """With `part`, or else 0, in the place of the doubtful factors."""
    factors = [factor for at, factor in enumerate(_factors(rate)) if at not in doubt.factors]
    factors.insert(doubt.factors[0], Call("max", (part, Number(0))))
    return product_tree(factors)


def _backwards(transition: Transition) -> list[Transition]:
    """Each takes one person, as strata and steps of time need. So a counter goes down by a line of its own."""
    taken = [replace(term, count=1) for term in transition.destinations]
    found = [replace(transition, sources=tuple(taken[:1]), destinations=transition.sources)]
    for at, term in enumerate(transition.destinations):
        more = term.count if at else term.count - 1
        if more:
            rate = (
                transition.rate
                if more == 1
                else product_tree([Number(float(more)), *_factors(transition.rate)])
            )
            found.append(replace(transition, sources=(taken[at],), rate=rate, destinations=()))
    return found


def _drained(transition: Transition, rate: Expression, expander: Expander) -> list[str]:
    """The sources that it would go on taking from when they are empty."""
    zero_with = expander.zero_with(expander.of(rate))
    return [term.compartment for term in transition.sources if term.compartment not in zero_with]


def _cautions_of_drains(names: list[str], rate: Expression, system: System) -> Iterator[str]:
    for equation in system.equations:
        if equation.compartment in names:
            name = equation.compartment
            yield (
                f"{equation.line.place}: the loss {to_text(rate)} does not vanish with {name}. Where the equation "
                f"would take {name} below 0, the model holds it at 0, and so parts from the equations. "
                f"A loss is usually multiplied by its compartment.\n{equation.line.quote()}"
            )


def _counts_the_rest(part: Expression, drained: list[str], expander: Expander) -> bool:
    """As N - I - R does in the equation of I or R. It is then only negative if there are more people than N."""
    terms = expander.opened(expander.of(part))
    whole = [coefficient for monomial, coefficient in terms.items() if not expander.counts_in([monomial])]
    taken = [coefficient for monomial, coefficient in terms.items() if expander.counts_in([monomial])]
    is_a_remainder = len(whole) == 1 and whole[0] > 0 and all(coefficient < 0 for coefficient in taken)
    return is_a_remainder and drained[0] in expander.counts_in(terms)


@lru_cache(maxsize=16)
def _settled(system: System, doubts: tuple[_Doubt, ...]) -> System:
    needed = shorthands_needed([each.slope for each in system.equations], system.shorthands.values())
    expander = Expander(system.names(NameKind.COMPARTMENT), needed)
    transitions = []
    cautions = list(system.cautions)
    readings = list(system.readings)
    for transition, doubt in zip(system.transitions, doubts, strict=True):
        rate = transition.rate
        if transition.is_derived:
            cautions += _cautions_of_drains(_drained(transition, rate, expander), rate, system)
        if not doubt.factors:
            transitions.append(transition)
            continue
        part = _signed_part(rate, doubt)
        transitions.append(replace(transition, rate=_with_part(rate, doubt, part)))
        if doubt.is_only_rounding:
            continue

        back = _with_part(rate, doubt, _opposite(part))
        ways_back = _backwards(replace(transition, rate=back))
        transitions += ways_back
        reading = f"Wherever {to_text(part)} is below 0, {to_text(rate)} runs backwards, as a transition of its own."
        drained = [name for each in ways_back for name in _drained(each, rate, expander)]
        if drained and _counts_the_rest(part, drained, expander):
            reading += f" That stops if {drained[0]} is empty."
        else:
            cautions += _cautions_of_drains(drained, back, system)
        readings.append(reading)
    return replace(system, transitions=tuple(transitions), cautions=tuple(cautions), readings=tuple(readings))


def with_signs_settled(system: System, ranges: Mapping[str, Range]) -> System:
    """`ranges` has those of the parameters, of the starts of variables, and of t."""
    strict = Ranges(system, ranges, forgives_rounding=False)
    forgiving = Ranges(system, ranges, forgives_rounding=True)
    doubts = [
        _doubt_about(each.rate, strict, forgiving) if each.is_derived else _Doubt()
        for each in system.transitions
    ]
    return _settled(system, tuple(doubts))
