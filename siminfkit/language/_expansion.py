"""Multiplies expressions out, so that equal terms look alike whatever their order, brackets and shorthands."""

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from fractions import Fraction

from siminfkit.checks import ModelError
from siminfkit.language._functions import FUNCTIONS_FROM_ZERO, STEP_FUNCTIONS
from siminfkit.language._lines import Assignment
from siminfkit.language._polynomials import (
    ONE,
    Monomial,
    Polynomial,
    add_to,
    added_up,
    frozen,
    is_multiple,
    joined,
    multiplied,
    size_of,
    times_term,
)
from siminfkit.language._tree import Call, Expression, Name, Number

# A product that would pass any of these stays as it was written.
_MOST_TERMS = 1000
_MOST_FACTORS = 40
_MOST_BITS = 400  # in a coefficient
# All the work on one model, in terms handled. It takes some seconds.
_MOST_WORK = 1_000_000


class AtomKind(Enum):
    PLAIN = auto()  # a name or a function
    SUM = auto()  # one that divides, or is too long to multiply out
    HEAD_COUNT = auto()  # S + I + R
    THE_REST = auto()  # N - I - R, where N is a constant: people who have no compartment


@dataclass(frozen=True)
class Atom:
    tree: Expression
    counts: frozenset[str]  # the compartments that it reads
    zero_with: frozenset[str]  # those that make it 0 by being empty
    kind: AtomKind = AtomKind.PLAIN
    inside: Polynomial | None = None  # of a sum


class Expander:
    """Gives each atom a number. Its shorthands must each come after those that they use."""

    def __init__(self, compartments: Collection[str], shorthands: Iterable[Assignment]) -> None:
        self.compartments = frozenset(compartments)
        self.atoms: list[Atom] = []
        self._numbers: dict[Hashable, int] = {}
        self._work = 0
        self._shorthands: dict[str, Polynomial] = {}
        for shorthand in shorthands:
            self._define(shorthand)

    def spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise ModelError(
                "These equations have too many terms to be matched with each other.",
                place="transitions",
                mend="Write them as transitions, as in 'I -> gamma*I -> R'.",
            )

    def _define(self, shorthand: Assignment) -> None:
        name = Name(shorthand.name)
        value = self.of(shorthand.value)
        if len(value) > _MOST_TERMS:
            value = self._closed(value, name)
        self._shorthands[shorthand.name] = value
        number = self.lone_atom(value)
        if number is not None and isinstance(self.atoms[number].tree, Call):
            self.atoms[number] = replace(self.atoms[number], tree=name)

    def lone_atom(self, polynomial: Polynomial) -> int | None:
        """Its number, if the polynomial is just one atom."""
        if len(polynomial) != 1:
            return None
        ((monomial, coefficient),) = polynomial.items()
        return monomial[0][0] if coefficient == 1 and size_of(monomial) == 1 and monomial[0][1] == 1 else None

    def counts_in(self, monomials: Iterable[Monomial]) -> frozenset[str]:
        return frozenset[str]().union(*(self.atoms[atom].counts for each in monomials for atom, _ in each))

    def zero_with(self, monomials: Iterable[Monomial]) -> frozenset[str]:
        """The compartments that make all of them 0 by being empty."""
        common = self.compartments
        for monomial in monomials:
            own = [self.atoms[atom].zero_with for atom, power in monomial if power > 0]
            common = common & frozenset[str]().union(*own)
        return common

    def is_taken_from(self, loss: Monomial, gain: Monomial) -> bool:
        """Whether it is a share of the gain, as p*mu*N and p*mu*I are of mu*N."""
        if not gain:
            return False
        return is_multiple(loss, gain) or any(is_multiple(loss, each) for each in self._pieces_of(gain))

    def _pieces_of(self, monomial: Monomial) -> Polynomial:
        has_head_count = any(
            self.atoms[atom].kind is AtomKind.HEAD_COUNT for atom, power in monomial if power > 0
        )
        return self.opened({monomial: ONE}) if has_head_count else {}

    def _atom(self, key: Hashable, atom: Atom) -> Polynomial:
        if key not in self._numbers:
            self._numbers[key] = len(self.atoms)
            self.atoms.append(atom)
        return {((self._numbers[key], 1),): ONE}

    def _closed(self, polynomial: Polynomial, tree: Expression, kind: AtomKind = AtomKind.SUM) -> Polynomial:
        """A sum as one atom."""
        inside = self.opened(polynomial)
        atom = Atom(tree, self.counts_in(inside), self.zero_with(inside), kind, inside)
        return self._atom(frozen(inside), atom)

    def opened(
        self, polynomial: Polynomial, stays: Callable[[Monomial, Atom], bool] | None = None
    ) -> Polynomial:
        """With its sums of people multiplied out, but for any of which `stays` is true."""
        total: Polynomial = {}
        for monomial, coefficient in polynomial.items():
            term = {monomial: coefficient}
            for number, power in monomial:
                atom = self.atoms[number]
                if atom.kind in (AtomKind.HEAD_COUNT, AtomKind.THE_REST) and not (
                    stays and stays(monomial, atom)
                ):
                    term = self.with_sum_opened(term, number, power)
            add_to(total, term)
        self.spend(len(total))
        return total

    def with_sum_opened(self, polynomial: Polynomial, number: int, times: int) -> Polynomial:
        inside = self.atoms[number].inside or {}
        for _ in range(times):
            if len(polynomial) * len(inside) > _MOST_TERMS:
                break
            self.spend(len(polynomial) * len(inside))
            polynomial = multiplied(times_term(polynomial, 1, ((number, -1),)), inside)
        return polynomial

    def of(self, tree: Expression) -> Polynomial:
        polynomial = self._expanded(tree)
        self.spend(len(polynomial))
        if any(_is_unwieldy(monomial, coefficient) for monomial, coefficient in polynomial.items()):
            return self._atom(tree, Atom(tree, self.counts_in(polynomial), self.zero_with(polynomial)))
        return polynomial

    def _expanded(self, tree: Expression) -> Polynomial:
        if isinstance(tree, Number):
            return {(): Fraction(repr(tree.value))} if tree.value else {}
        if isinstance(tree, Name):
            if tree.name in self._shorthands:
                return self._shorthands[tree.name]
            own = self.compartments & {tree.name}
            return self._atom(tree, Atom(tree, own, own))
        match tree.function:
            case "negate":
                return times_term(self.of(tree.arguments[0]), -1)
            case "+":
                return self._sum(tree)
            case "*":
                return self._product(tree, tree.arguments)
            case "over":
                return self._inverse(tree.arguments[0])
            case "pow":
                return self._power(tree)
        return self._function(tree)

    def _is_compartment(self, monomial: Monomial) -> bool:
        number = self.lone_atom({monomial: ONE})
        if number is None:
            return False
        atom = self.atoms[number]
        return isinstance(atom.tree, Name) and atom.tree.name in self.compartments

    def _sum(self, tree: Call) -> Polynomial:
        total = added_up(self.of(term) for term in tree.arguments)
        terms = self.opened(total)
        people = [coefficient for monomial, coefficient in terms.items() if self._is_compartment(monomial)]
        others = [monomial for monomial in terms if not self._is_compartment(monomial)]
        subtracts = any(coefficient < 0 for coefficient in total.values())
        if len(people) > 1 and set(people) == {1} and not others and not subtracts:
            return self._closed(total, tree, AtomKind.HEAD_COUNT)
        if set(people) == {-1} and len(others) == 1 and terms[others[0]] > 0 and not self.counts_in(others):
            return self._closed(total, tree, AtomKind.THE_REST)
        return total

    def _product(self, tree: Call, factors: Sequence[Expression]) -> Polynomial:
        product: Polynomial = {(): ONE}
        expanded = {factor: self.of(factor) for factor in dict.fromkeys(factors)}  # a power repeats one
        parts = [(factor, expanded[factor]) for factor in factors]
        terms = 1
        for _, part in parts:
            terms *= len(part)
        for factor, part in parts:
            if terms > _MOST_TERMS and len(part) > 1:
                part = self._closed(part, factor)
            self.spend(len(product) * len(part))
            product = multiplied(product, part)
            if any(_is_unwieldy(monomial, coefficient) for monomial, coefficient in product.items()):
                return self._function(tree, [part for _, part in parts])
        return product

    def _inverse(self, tree: Expression) -> Polynomial:
        divisor = self.of(tree)
        if len(divisor) != 1 and isinstance(tree, Call) and tree.function == "*":
            factors = [_one_over(factor) for factor in tree.arguments]
            return self._product(Call("*", (Number(1), Call("over", (tree,)))), factors)
        if len(divisor) != 1:
            divisor = self._closed(divisor, tree)
        ((monomial, coefficient),) = divisor.items()
        return {joined((), monomial, -1): 1 / coefficient}

    def _power(self, tree: Call) -> Polynomial:
        base, exponent = tree.arguments
        powers = self.of(exponent)
        times = powers.get((), Fraction(0))
        if set(powers) != {()} or times.denominator != 1 or abs(times) > _MOST_FACTORS:
            return self._function(tree)
        factor = base if times > 0 else _one_over(base)
        return self._product(tree, [factor] * abs(int(times)))

    def _function(self, tree: Call, parts: list[Polynomial] | None = None) -> Polynomial:
        """With `parts`, it is a product that was given up, and is only like itself."""
        arguments = [self.opened(part) for part in parts or map(self.of, tree.arguments)]
        counts = frozenset[str]().union(*map(self.counts_in, arguments))
        zero_with = [self.zero_with(argument) for argument in arguments]
        if parts:
            return self._atom(tree, Atom(tree, counts, frozenset[str]().union(*zero_with)))
        keys = [frozen(argument) for argument in arguments]
        key = (tree.function, frozenset(keys) if tree.function in ("min", "max") else tuple(keys))
        return self._atom(key, Atom(tree, counts, _zero_with_function(tree, zero_with)))


def _one_over(tree: Expression) -> Expression:
    if isinstance(tree, Call) and tree.function == "over":
        return tree.arguments[0]
    return Call("over", (tree,))


def _is_unwieldy(monomial: Monomial, coefficient: Fraction) -> bool:
    bits = max(coefficient.numerator.bit_length(), coefficient.denominator.bit_length())
    return bits > _MOST_BITS or size_of(monomial) > _MOST_FACTORS


def _zero_with_function(call: Call, arguments: list[frozenset[str]]) -> frozenset[str]:
    """From the compartments that make each of its arguments 0."""
    is_above_a_number = call.function == ">" and isinstance(call.arguments[1], Number)
    if call.function in (*FUNCTIONS_FROM_ZERO, *STEP_FUNCTIONS, "pow") or is_above_a_number:
        return arguments[0]
    if call.function == "max":
        return frozenset.intersection(*arguments)
    if call.function in ("min", "&&"):
        sure = [zero for zero, part in zip(arguments, call.arguments, strict=True) if part != Number(0)]
        return frozenset[str]().union(*sure)
    if call.function == "?":
        condition, if_true, if_false = arguments
        return (condition | if_true) & if_false
    return frozenset()
