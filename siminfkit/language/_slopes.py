"""Each differential equation as a sum of products, beside the terms and brackets that it was written with."""

import graphlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from siminfkit.language._expansion import Atom, AtomKind, Expander
from siminfkit.language._lines import Assignment, Equation
from siminfkit.language._polynomials import (
    ONE,
    Frozen,
    Monomial,
    Polynomial,
    added_up,
    frozen,
    has_losses,
    times_term,
)
from siminfkit.language._regrouping import Bracket, product_tree
from siminfkit.language._tree import Call, Expression, Name, names_in


@dataclass(frozen=True)
class WrittenTerm:
    sign: int
    tree: Expression  # without the sign
    size: Polynomial


@dataclass(frozen=True)
class Slope:
    equation: Equation
    terms: list[WrittenTerm]
    total: Polynomial
    brackets: list[Bracket]


def _signed_terms(tree: Expression, sign: int = 1) -> Iterator[tuple[int, Expression]]:
    if not isinstance(tree, Call) or tree.function not in ("+", "negate", "*"):
        yield sign, tree
    elif tree.function == "+":
        for term in tree.arguments:
            yield from _signed_terms(term, sign)
    elif tree.function == "negate":
        yield from _signed_terms(tree.arguments[0], -sign)
    else:
        factors = []
        for factor in tree.arguments:
            while isinstance(factor, Call) and factor.function == "negate":
                sign = -sign
                factor = factor.arguments[0]
            factors.append(factor)
        yield sign, product_tree(factors)


def shorthands_needed(trees: Sequence[Expression], shorthands: Collection[Assignment]) -> list[Assignment]:
    """Each comes after those that it uses. If they go in a circle, which is refused elsewhere, there are none."""
    by_name = {shorthand.name: shorthand for shorthand in shorthands}
    uses: dict[str, list[str]] = {}
    waiting = [part.name for tree in trees for part in names_in(tree)]
    while waiting:
        name = waiting.pop()
        if name in by_name and name not in uses:
            uses[name] = [part.name for part in names_in(by_name[name].value) if part.name in by_name]
            waiting += uses[name]
    try:
        return [by_name[name] for name in graphlib.TopologicalSorter(uses).static_order()]
    except graphlib.CycleError:
        return []


class Slopes:
    def __init__(
        self, equations: Sequence[Equation], shorthands: Collection[Assignment], compartments: Collection[str]
    ) -> None:
        needed = shorthands_needed([equation.slope for equation in equations], shorthands)
        self._shorthands = {shorthand.name: shorthand.value for shorthand in needed}
        self.expander = Expander(compartments, needed)
        closed = {
            equation: [
                WrittenTerm(sign, tree, self.expander.of(tree))
                for sign, tree in _signed_terms(equation.slope)
            ]
            for equation in equations
        }
        self._mentions: dict[Monomial, set[str]] = {}
        for equation, terms in closed.items():
            for monomial in {monomial for term in terms for monomial in term.size}:
                self._mentions.setdefault(monomial, set()).add(equation.compartment)
        self.of = {equation.compartment: self._slope(equation, terms) for equation, terms in closed.items()}

    def _slope(self, equation: Equation, closed: list[WrittenTerm]) -> Slope:
        def stays(monomial: Monomial, atom: Atom) -> bool:
            return self._stays_whole(monomial, atom, equation.compartment)

        terms = [WrittenTerm(term.sign, term.tree, self.expander.opened(term.size, stays)) for term in closed]
        total = added_up(times_term(term.size, term.sign) for term in terms)
        return Slope(equation, terms, total, self._brackets(equation.slope))

    def _stays_whole(self, monomial: Monomial, atom: Atom, own: str) -> bool:
        atoms = self.expander.atoms
        is_alone = all(atoms[number] is atom or not atoms[number].counts for number, _ in monomial)
        if atom.kind is AtomKind.HEAD_COUNT:
            # mu*N is births to everyone, and not the dead of each compartment coming back.
            return is_alone and own in atom.counts
        if is_alone and atom.counts == {own}:  # mu*(N - S) is births, and deaths
            return False
        # beta*I*(N - I) is infection of those who have no compartment, unless another line has it multiplied out.
        pieces = [piece for piece in self.expander.opened({monomial: ONE}) if piece != monomial]
        return not all(self._mentions.get(piece, set()) - {own} for piece in pieces)

    def _brackets(self, slope: Expression) -> list[Bracket]:
        """The sums that it multiplies by, itself or through shorthands."""
        found: dict[Frozen, Bracket] = {}
        seen = set()
        waiting = [tree for _, tree in _signed_terms(slope)]
        while waiting:
            tree = waiting.pop()
            if isinstance(tree, Name) and tree.name in self._shorthands and tree.name not in seen:
                seen.add(tree.name)
                waiting.append(self._shorthands[tree.name])
            elif isinstance(tree, Call) and tree.function in ("+", "negate", "*", "pow"):
                waiting += tree.arguments
                if tree.function != "+":
                    continue
            else:
                continue
            closed = self.expander.of(tree)
            for terms in (closed, self.expander.opened(closed)):
                if len(terms) > 1 and self._is_one_thing(tree, terms):
                    found.setdefault(frozen(terms), Bracket(tree, terms))
        return list(found.values())

    def _is_one_thing(self, tree: Expression, terms: Polynomial) -> bool:
        """(alpha + mu) is two ways to die, and each keeps a transition of its own."""
        atoms = [self.expander.atoms[number] for monomial in terms for number, _ in monomial]
        is_of_parameters = all(isinstance(atom.tree, Name) and not atom.counts for atom in atoms)
        return isinstance(tree, Name) or has_losses(terms) or () in terms or not is_of_parameters

    def as_written(self) -> dict[Frozen, Expression]:
        """The first spelling of each term."""
        written: dict[Frozen, Expression] = {}
        for slope in self.of.values():
            for term in slope.terms:
                written.setdefault(frozen(term.size), term.tree)
        return written
