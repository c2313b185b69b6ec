"""Puts brackets back into a flow that was multiplied out, so that it reads as its author wrote it."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from siminfkit.language._expansion import Expander
from siminfkit.language._polynomials import (
    Frozen,
    Monomial,
    Polynomial,
    add_to,
    added_up,
    common_factor,
    contains,
    frozen,
    is_multiple,
    joined,
    multiplied,
    size_of,
    times_term,
    without,
)
from siminfkit.language._tree import Call, Expression, Number, is_call

_MOST_BRACKETS = 8  # in one product
_HIGHEST_POWER_SPELLED_OUT = 2  # X*X shows `stratify` and `erlang` its factor of X


class Bracket(NamedTuple):
    """A sum, and what it multiplies out to."""

    tree: Expression
    terms: Polynomial


class Product(NamedTuple):
    """One process: a coefficient, some atoms and some brackets."""

    coefficient: Fraction
    monomial: Monomial
    brackets: tuple[Bracket, ...] = ()

    def size(self) -> Polynomial:
        """What it multiplies out to, without the coefficient's sign."""
        terms = {self.monomial: abs(self.coefficient)}
        for bracket in self.brackets:
            terms = multiplied(terms, bracket.terms)
        return terms


def product_tree(factors: Sequence[Expression]) -> Expression:
    if not factors or is_call(factors[0], "over"):
        factors = [Number(1), *factors]
    return factors[0] if len(factors) == 1 else Call("*", tuple(factors))


def _number_factors(number: Fraction) -> list[Expression]:
    if number == 1:
        return []
    if Fraction(repr(float(number))) == number:
        return [Number(float(number))]
    return [*_number_factors(Fraction(number.numerator)), Call("over", (Number(float(number.denominator)),))]


class Regrouper:
    """`written` has the terms of the equations as they were typed, by what they multiply out to."""

    def __init__(self, expander: Expander, written: Mapping[Frozen, Expression]) -> None:
        self.expander = expander
        self.written = written

    def products(
        self, flow: Polynomial, brackets: Sequence[Bracket], is_wanted: Callable[[Bracket, Polynomial], bool]
    ) -> list[Product]:
        """`is_wanted` is asked of a bracket, and of the terms that it would gather."""
        return self._products(flow, sorted(brackets, key=lambda each: -len(each.terms)), is_wanted, depth=0)

    def _products(
        self,
        flow: Polynomial,
        brackets: Sequence[Bracket],
        is_wanted: Callable[[Bracket, Polynomial], bool],
        depth: int,
    ) -> list[Product]:
        rest = dict(flow)
        found = []
        for bracket in brackets if depth < _MOST_BRACKETS else ():
            outside = self._take_out(bracket, rest, is_wanted)
            if outside:
                inner = self._products(outside, brackets, is_wanted, depth + 1)
                found += [each._replace(brackets=(*each.brackets, bracket)) for each in inner]
        return found + [Product(coefficient, monomial) for monomial, coefficient in rest.items()]

    def _take_out(
        self, bracket: Bracket, rest: Polynomial, is_wanted: Callable[[Bracket, Polynomial], bool]
    ) -> Polynomial:
        """Removes each multiple of the bracket from `rest`, and returns what it was multiplied by."""
        outside: Polynomial = {}
        if len(bracket.terms) > len(rest):
            return outside
        self.expander.spend(len(rest))
        first = max(bracket.terms, key=size_of)
        for monomial in list(rest):
            if monomial not in rest or not (monomial == first or is_multiple(monomial, first)):
                continue
            factor = joined(monomial, first, -1)
            coefficient = rest[monomial] / bracket.terms[first]
            self.expander.spend(len(bracket.terms))
            gathered = times_term(bracket.terms, coefficient, factor)
            if contains(rest, gathered) and is_wanted(bracket, gathered):
                add_to(rest, gathered, -1)
                outside[factor] = coefficient
        return outside

    def with_shares_gathered(
        self, products: list[Product], is_share: Callable[[Product], bool]
    ) -> list[Product]:
        """gamma*I and -p*gamma*I become (1 - p)*gamma*I."""
        groups = {at: [each] for at, each in enumerate(products)}
        for at, share in enumerate(products):
            if share.coefficient > 0 or not is_share(share):
                continue
            self.expander.spend(len(products))
            for other, whole in enumerate(products):
                is_alike = whole.coefficient > 0 and whole.brackets == share.brackets
                if is_alike and self.expander.is_taken_from(share.monomial, whole.monomial):
                    groups[other] += groups.pop(at)
                    break
        return [self.as_one(group) for group in groups.values()]

    def as_one(self, products: list[Product]) -> Product:
        """Their sum, with what they have in common outside the bracket."""
        if len(products) == 1:
            return products[0]
        shared = tuple(each for each in products[0].brackets if all(each in p.brackets for p in products))
        if any(each.brackets != shared for each in products):
            shared = ()
            terms = added_up(times_term(each.size(), 1 if each.coefficient > 0 else -1) for each in products)
        else:
            terms = {each.monomial: each.coefficient for each in products}
        common = common_factor(terms)
        inside = without(terms, common)
        return Product(Fraction(1), common, (Bracket(self._sum_tree(inside), inside), *shared))

    def _sum_tree(self, terms: Polynomial) -> Expression:
        trees = []
        for monomial, coefficient in sorted(terms.items(), key=lambda term: term[1] < 0):
            tree = self._built(Product(coefficient, monomial))
            trees.append(tree if coefficient > 0 else Call("negate", (tree,)))
        return Call("+", tuple(trees))

    def tree_of(self, product: Product) -> Expression:
        """Without the coefficient's sign."""
        return self.written.get(frozen(product.size())) or self._built(product)

    def _built(self, product: Product) -> Expression:
        expander = self.expander
        constants = _number_factors(abs(product.coefficient))
        constants += [each.tree for each in product.brackets if not expander.counts_in(each.terms)]
        counts: list[Expression] = []
        for number, power in product.monomial:
            atom = expander.atoms[number]
            (counts if atom.counts else constants).extend(_powers(atom.tree, power))
        counts += [each.tree for each in product.brackets if expander.counts_in(each.terms)]
        return product_tree(sorted(constants + counts, key=lambda factor: is_call(factor, "over")))


def _powers(tree: Expression, power: int) -> list[Expression]:
    factors = [tree] * abs(power)
    if abs(power) > _HIGHEST_POWER_SPELLED_OUT:
        factors = [Call("pow", (tree, Number(float(abs(power)))))]
    return factors if power > 0 else [Call("over", (factor,)) for factor in factors]
