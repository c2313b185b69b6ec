"""Gains in differential equations that may not mean what they were taken to: each changes R0, or the cards."""

from collections.abc import Iterator

from siminfkit.language._expansion import AtomKind
from siminfkit.language._matching import Process
from siminfkit.language._polynomials import has_losses
from siminfkit.language._slopes import Slopes
from siminfkit.language._unparse import to_text


def _reached_from(name: str, moves: list[Process]) -> set[str]:
    reached = {name}
    while True:
        further = {other for move in moves if move.home in reached for other in move.changes}
        if further <= reached:
            return reached
        reached |= further


def _gains_that_nobody_loses(slopes: Slopes, processes: list[Process]) -> Iterator[str]:
    """As when -gamma*I has been left out of dI/dt, and gamma*I is still in dR/dt."""
    expander = slopes.expander
    moves = [each for each in processes if each.is_move]
    entered = {name for move in moves for name, change in move.changes.items() if change > 0}
    left = {name for each in processes for name, change in each.changes.items() if change < 0}
    head_counts = [atom.counts for atom in expander.atoms if atom.kind is AtomKind.HEAD_COUNT]
    for birth in processes:
        name = birth.home
        parents = expander.counts_in(birth.size)
        if birth.changes != {name: 1} or len(parents) != 1 or not parents <= entered - {name}:
            continue
        (parent,) = parents
        are_one_population = any({name, parent} <= counted for counted in head_counts)
        could_be_young = parent in _reached_from(name, moves)
        if parent not in left or (are_one_population and not could_be_young):
            line = slopes.of[name].equation.line
            yield (
                f"{line.place}: {name} gains {to_text(birth.rate)}, but {parent} does not lose it, so people appear "
                f"there. If they move, take the same term from {parent}. If it is meant, write it as transitions."
                f"\n{line.quote()}"
            )


def _gains_set_against_a_move(slopes: Slopes, processes: list[Process]) -> Iterator[str]:
    """As when the infected have infected young, and that cancels a part of their deaths."""
    for name, slope in slopes.of.items():
        exits = [each for each in processes if each.is_move and each.home == name]
        for term in slope.terms:
            if term.sign < 0 or has_losses(term.size):
                continue
            for move in exits:
                if term.size and all(move.size.get(monomial, 0) < 0 for monomial in term.size):
                    line = slope.equation.line
                    yield (
                        f"{line.place}: the gain {to_text(term.tree)} is taken to lessen a move out of {name}, "
                        f"which is then {to_text(move.rate)}. If it is births, write it as a transition from '@', "
                        f"since R0 and the total infected would differ.\n{line.quote()}"
                    )


def gains_in_doubt(slopes: Slopes, processes: list[Process]) -> list[str]:
    return [*_gains_that_nobody_loses(slopes, processes), *_gains_set_against_a_move(slopes, processes)]
