"""Sums of products, with exact coefficients, so that 0.3 and 0.7 of a flow are all of it."""

from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

# Pairs of an atom's number and its power, in order. An atom is a name, or anything else that is left whole.
Monomial: TypeAlias = tuple[tuple[int, int], ...]
Polynomial: TypeAlias = dict[Monomial, Fraction]
Frozen: TypeAlias = frozenset[tuple[Monomial, Fraction]]

ONE = Fraction(1)


def frozen(polynomial: Polynomial) -> Frozen:
    return frozenset(polynomial.items())


def joined(first: Monomial, second: Monomial, power: int = 1) -> Monomial:
    """The first, times a power of the second."""
    powers = dict(first)
    for atom, own in second:
        powers[atom] = powers.get(atom, 0) + power * own
    return tuple(sorted(pair for pair in powers.items() if pair[1]))


def is_multiple(larger: Monomial, smaller: Monomial) -> bool:
    """Whether it has all of the smaller one's factors and divisors, and more."""
    powers = dict(larger)
    return larger != smaller and all(powers.get(atom, 0) / power >= 1 for atom, power in smaller)


def size_of(monomial: Monomial) -> int:
    return sum(abs(power) for _, power in monomial)


def add_to(total: Polynomial, more: Polynomial, times: Fraction | int = 1) -> None:
    for monomial, coefficient in more.items():
        total[monomial] = total.get(monomial, 0) + times * coefficient
        if not total[monomial]:
            del total[monomial]


def added_up(parts: Iterable[Polynomial]) -> Polynomial:
    total: Polynomial = {}
    for part in parts:
        add_to(total, part)
    return total


def times_term(polynomial: Polynomial, times: Fraction | int, monomial: Monomial = ()) -> Polynomial:
    return {joined(each, monomial): times * coefficient for each, coefficient in polynomial.items()}


def multiplied(first: Polynomial, second: Polynomial) -> Polynomial:
    return added_up(times_term(first, coefficient, monomial) for monomial, coefficient in second.items())


def contains(whole: Polynomial, part: Polynomial) -> bool:
    return all(whole.get(monomial) == coefficient for monomial, coefficient in part.items())


def common_factor(polynomial: Polynomial) -> Monomial:
    first, *others = polynomial
    common = dict(first)
    for monomial in others:
        powers = dict(monomial)
        common = {
            atom: min(power, powers[atom], key=abs)
            for atom, power in common.items()
            if power * powers.get(atom, 0) > 0
        }
    return tuple(common.items())


def without(polynomial: Polynomial, factor: Monomial) -> Polynomial:
    return times_term(polynomial, 1, joined((), factor, -1))


def has_losses(polynomial: Polynomial) -> bool:
    return any(coefficient < 0 for coefficient in polynomial.values())
