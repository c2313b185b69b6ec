"""Matches the losses of differential equations with their gains: moves first, and then births and deaths.

Whatever a process explains is taken off `unexplained`, and all that is left there becomes a birth or a death.
So the processes always add up to the equations, however well or badly they were matched.
"""

from dataclasses import dataclass
from itertools import combinations

from siminfkit.language._polynomials import (
    ONE,
    Polynomial,
    add_to,
    added_up,
    contains,
    has_losses,
    is_multiple,
    times_term,
)
from siminfkit.language._regrouping import Bracket, Product, Regrouper
from siminfkit.language._slopes import Slopes
from siminfkit.language._sources import gains_by_source
from siminfkit.language._tree import Expression

_MOST_EXITS_COMBINED = 6  # in the search for those that a counter counts
_MOST_OFFSPRING = 1000  # that one move may add to a compartment


@dataclass
class Process:
    home: str  # the compartment under whose equation it is listed
    changes: dict[str, int]
    size: Polynomial
    rate: Expression

    @property
    def is_move(self) -> bool:
        return len(self.changes) > 1


def _is_left_over(rest: Polynomial) -> bool:
    """Whether it can be what is left of a loss: anything taken off must be a share of something there."""
    wholes = [monomial for monomial, coefficient in rest.items() if coefficient > 0]
    shares = [monomial for monomial, coefficient in rest.items() if coefficient < 0]
    return all(any(is_multiple(share, whole) for whole in wholes) for share in shares)


class Matcher:
    def __init__(self, slopes: Slopes) -> None:
        self.slopes = slopes
        self.expander = slopes.expander
        self.regrouper = Regrouper(self.expander, slopes.as_written())
        self.unexplained = {name: dict(slope.total) for name, slope in slopes.of.items()}
        self.read = frozenset[str]().union(
            *(self.expander.counts_in(each) for each in self.unexplained.values())
        )

    def processes(self) -> list[Process]:
        by_source = gains_by_source(self.slopes)
        exits = {source: self._exits(source, gains) for source, gains in by_source.items()}
        for source, gains in by_source.items():
            for name in gains:
                if name != source:
                    self._join_in(name, exits[source])

        found = []
        for name in self.slopes.of:
            left_over = self._births_and_deaths(name)
            found += [each for each in left_over if each.changes[name] > 0]
            found += exits.get(name, [])
            found += [each for each in left_over if each.changes[name] < 0]
        return found

    def _process(self, home: str, changes: dict[str, int], product: Product) -> Process:
        size = product.size()
        for name, change in changes.items():
            add_to(self.unexplained[name], size, -change)
        return Process(home, changes, size, self.regrouper.tree_of(product))

    def _exits(self, source: str, gains: dict[str, Polynomial]) -> list[Process]:
        """Shares a source's loss out among those who gain. One that would overdraw it is left for `_join_in`."""

        def claim(name: str) -> tuple[object, ...]:
            """The strongest first. One that no rate reads may be just a counter."""
            return name not in self.read, not has_losses(gains[name]), sum(gains[name].values())

        rest = times_term(gains[source], -1)
        accepted = set()
        for name in sorted((name for name in gains if name != source), key=claim):
            after = added_up([rest, times_term(gains[name], -1)])
            self.expander.spend(len(after) * (1 + len(after) // 10) if has_losses(after) else len(after))
            is_a_gain = any(coefficient > 0 for coefficient in gains[name].values())
            if is_a_gain and _is_left_over(after):
                accepted.add(name)
                rest = after

        brackets = [bracket for name in gains for bracket in self.slopes.of[name].brackets]
        found = []
        for name in gains:
            if name in accepted:
                whole, others = self._with_terms_kept_whole(gains[name], name, brackets)
                products = whole + self._one_way(others, brackets)
                found += [self._process(source, {source: -1, name: 1}, each) for each in products]
        return found + [self._process(source, {source: -1}, each) for each in self._one_way(rest, brackets)]

    def _with_terms_kept_whole(
        self, gains: Polynomial, name: str, brackets: list[Bracket]
    ) -> tuple[list[Product], Polynomial]:
        """The written gains whose brackets cannot be put back, and what is left without them.

        (1 - q)*(1 - q) multiplies out to 1 - 2*q + q*q, in which nothing shows that it is never negative.
        """
        kept = []
        rest = dict(gains)
        for term in self.slopes.of[name].terms:
            if term.sign > 0 and has_losses(term.size) and contains(rest, term.size):
                products = self.regrouper.products(term.size, brackets, lambda bracket, gathered: True)
                if any(product.coefficient < 0 for product in products):
                    kept.append(Product(ONE, (), (Bracket(term.tree, term.size),)))
                    add_to(rest, term.size, -1)
        return kept, rest

    def _one_way(self, flow: Polynomial, brackets: list[Bracket]) -> list[Product]:
        """Products that all go forwards, since whatever is subtracted is inside a bracket."""
        products = self.regrouper.products(flow, brackets, lambda bracket, gathered: True)
        products = self.regrouper.with_shares_gathered(products, lambda product: True)
        if any(product.coefficient < 0 for product in products):
            return [self.regrouper.as_one(products)]
        return products

    def _join_in(self, name: str, exits: list[Process]) -> None:
        """A counter goes up with the moves that it counts, and a virus is used up by the infection that it causes."""
        unexplained = self.unexplained[name]
        others = [each for each in exits if name not in each.changes]
        groups: list[tuple[Process, ...]] = [tuple(others)] if others else []
        if len(others) <= _MOST_EXITS_COMBINED:
            for count in range(len(others) - 1, 1, -1):
                groups += combinations(others, count)
        groups += [(each,) for each in others]

        for group in groups:
            together = added_up(each.size for each in group)
            self.expander.spend(len(together))
            if not together or any(name in each.changes for each in group):
                continue
            first = next(iter(together))
            times = unexplained.get(first, 0) / together[first]
            if times.denominator != 1 or not contains(unexplained, times_term(together, times)):
                continue
            is_used_up = times == -1 and name in self.expander.zero_with(together)
            # That 5*I is ten times 0.5*I may well be chance. With a parameter in common, it is meant.
            has_a_parameter = any(not self.expander.atoms[atom].counts for atom, _ in first)
            is_counted = times == 1 or (1 < times <= _MOST_OFFSPRING and has_a_parameter)
            if is_counted or (is_used_up and all(each.is_move for each in group)):
                add_to(unexplained, together, -times)
                for each in group:
                    each.changes[name] = int(times)

    def _births_and_deaths(self, name: str) -> list[Process]:
        expander = self.expander

        def is_wanted(bracket: Bracket, gathered: Polynomial) -> bool:
            """(1 - p), (1 - I/N) and (N - I) belong to one process. (b - d)*X is two."""
            losses = [monomial for monomial, coefficient in gathered.items() if coefficient < 0]
            is_a_share = () in bracket.terms
            if not has_losses(bracket.terms) or is_a_share:
                return True
            return name not in expander.zero_with(losses)

        def cannot_be_a_death(product: Product) -> bool:
            return name not in expander.zero_with(product.size())

        slope = self.slopes.of[name]
        whole, others = self._with_terms_kept_whole(self.unexplained[name], name, slope.brackets)
        products = self.regrouper.products(others, slope.brackets, is_wanted)
        products = whole + self.regrouper.with_shares_gathered(products, cannot_be_a_death)
        return [self._process(name, {name: 1 if each.coefficient > 0 else -1}, each) for each in products]
