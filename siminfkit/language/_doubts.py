"""What a reader of derived transitions should be told: likely slips, and choices between two readings."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from siminfkit.language._doubtful_gains import gains_in_doubt
from siminfkit.language._expansion import AtomKind
from siminfkit.language._matching import Process
from siminfkit.language._polynomials import (
    Frozen,
    Polynomial,
    common_factor,
    frozen,
    has_losses,
    times_term,
    without,
)
from siminfkit.language._slopes import Slopes
from siminfkit.language._unparse import to_text

_MOST_TOLD = 10  # of each kind
_LONGEST_RATE = 80
_OTHERWISE = "For another reading, write transitions."


class _Factor(NamedTuple):
    key: int | Frozen
    is_divisor: bool
    counts: frozenset[str]


class _Loose(NamedTuple):
    """A birth or a death."""

    process: Process
    factors: Counter[_Factor]

    @property
    def name(self) -> str:
        return self.process.home

    @property
    def is_birth(self) -> bool:
        return self.process.changes[self.name] > 0


def _rate_of(process: Process) -> str:
    text = to_text(process.rate)
    return text if len(text) <= _LONGEST_RATE else f"{text[:_LONGEST_RATE]}..."


class Doubts:
    """`cautions` are warned of. `readings` are only shown, since textbook models have them."""

    def __init__(self, slopes: Slopes, processes: list[Process]) -> None:
        self.slopes = slopes
        self.expander = slopes.expander
        self.processes = processes
        self._loose = [_Loose(each, self._factors(each)) for each in processes if not each.is_move]
        self._movers = {name for each in processes if each.is_move for name in self._people_moved(each)}
        self._paces = Counter(self._pace(each) for each in self._loose if not each.is_birth)
        self.cautions: list[str] = []
        self.readings: list[str] = []
        for first, second in self._pairs():
            self._compare(first, second)
        self.cautions += gains_in_doubt(slopes, processes)
        self.readings += self._other_readings()
        self.cautions = list(dict.fromkeys(self.cautions))[:_MOST_TOLD]
        self.readings = list(dict.fromkeys(self.readings))[:_MOST_TOLD]

    @staticmethod
    def _people_moved(move: Process) -> list[str]:
        """Its source and its first destination. Any others only join in."""
        return list(move.changes)[:2]

    def _factors(self, process: Process) -> Counter[_Factor]:
        common = common_factor(process.size)
        factors = Counter[_Factor]()
        for number, power in common:
            factors[_Factor(number, power < 0, self.expander.atoms[number].counts)] = abs(power)
        bracket = without(process.size, common)
        if len(bracket) > 1:
            bracket = times_term(bracket, 1 / bracket[min(bracket)])
            factors[_Factor(frozen(bracket), False, self.expander.counts_in(bracket))] = 1
        return factors

    def _pace(self, death: _Loose) -> frozenset[_Factor]:
        return frozenset(factor for factor in death.factors if factor.counts != {death.name})

    def _pairs(self) -> Iterator[tuple[_Loose, _Loose]]:
        """Those of different compartments that have a factor in common. A death comes first."""
        sharing: dict[_Factor, list[int]] = {}
        for at, each in enumerate(self._loose):
            earlier = {
                other for factor in each.factors for other in sharing.get(factor, [])[-_MOST_TOLD * 5 :]
            }
            for other in sorted(earlier):
                if self._loose[other].name != each.name:
                    first, second = sorted([self._loose[other], each], key=lambda loose: loose.is_birth)
                    yield first, second
            for factor in each.factors:
                sharing.setdefault(factor, []).append(at)

    def _compare(self, first: _Loose, second: _Loose) -> None:
        if first.is_birth == second.is_birth:
            if self._may_be_a_wrong_sign(first, second):
                self._warn_of_sign(first, second)
        elif self._nearly_match(first, second):
            if self._is_another_kind(second.name, first.name) and not self._differ_in_people(first, second):
                self.readings.append(
                    f"The loss {_rate_of(first.process)} from {first.name} and the gain {_rate_of(second.process)} "
                    f"to {second.name} are taken to happen apart, as with prey and predators, or shedding. {_OTHERWISE}"
                )
            else:
                self._warn_of_mismatch(first, second)

    def _may_be_a_wrong_sign(self, first: _Loose, second: _Loose) -> bool:
        size = first.process.size
        is_halved = all(abs(coefficient) < 1 for coefficient in size.values())  # as births of two sexes are
        could_move = bool(self.expander.zero_with(size) & {first.name, second.name})
        return size == second.process.size and could_move and not is_halved

    def _nearly_match(self, death: _Loose, birth: _Loose) -> bool:
        """Whether they differ by a number, or by one factor that is missing or is another."""
        only_lost = list((death.factors - birth.factors).elements())
        only_gained = list((birth.factors - death.factors).elements())
        if len(only_lost) > 1 or len(only_gained) > 1:
            return False
        if self._paces[self._pace(death)] > 1 and (only_lost or only_gained):  # it befalls others too
            return False
        shared = death.factors & birth.factors
        if any(factor.counts for factor in shared):
            # Growth r*X is no slip for the predation a*X*Y.
            return not (only_lost and only_gained) or bool(only_lost[0].counts) == bool(only_gained[0].counts)
        # gamma*I has become gamma*R, or just gamma.
        return bool(only_lost) and all(len(each.counts) == 1 for each in only_lost + only_gained)

    def _differ_in_people(self, death: _Loose, birth: _Loose) -> bool:
        different = (death.factors - birth.factors) + (birth.factors - death.factors)
        return any(factor.counts for factor in different)

    def _is_another_kind(self, name: str, other: str) -> bool:
        """As bacteria, virus and predators are: it acts on others, but nobody moves in or out."""
        atoms = self.expander.atoms
        if any(atom.kind is AtomKind.HEAD_COUNT and {name, other} <= atom.counts for atom in atoms):
            return False
        slopes = [slope.total for each, slope in self.slopes.of.items() if each != name]
        return name not in self._movers and any(name in self.expander.counts_in(slope) for slope in slopes)

    def _warn(self, first: _Loose, second: _Loose, problem: str) -> None:
        one, other = (self.slopes.of[each.name].equation.line for each in (first, second))
        places = f"{one.place} and {other.place.rpartition(', ')[2]}"
        self.cautions.append(f"{places}: {problem}\n{one.quote()}\n{other.quote()}")

    def _warn_of_sign(self, first: _Loose, second: _Loose) -> None:
        verb, effect = ("gain", "appear") if first.is_birth else ("lose", "vanish")
        problem = (
            f"{first.name} and {second.name} both {verb} {_rate_of(first.process)}, so people {effect} there. "
            "If they move from one to the other, a sign is wrong. A total is written as a shorthand, "
            "as in 'N = S + I + R'. If it is meant, write it as transitions."
        )
        self._warn(first, second, problem)

    def _warn_of_mismatch(self, death: _Loose, birth: _Loose) -> None:
        problem = (
            f"{death.name} loses {_rate_of(death.process)}, and {birth.name} gains {_rate_of(birth.process)}, which is "
            f"nearly the same. So people vanish from {death.name}, and others appear in {birth.name}. "
            "If they move, make the two terms alike. If it is meant, write it as transitions."
        )
        self._warn(death, birth, problem)

    def _is_crowding(self, size: Polynomial, name: str) -> bool:
        """As r*X*(1 - X/K) is: its bracket reads its own compartment."""
        return name in self.expander.counts_in(without(size, common_factor(size)))

    def _other_readings(self) -> Iterator[str]:
        for move in self.processes:
            if len(move.changes) > 2 or any(change > 1 for change in move.changes.values()):
                *others, last = move.changes
                yield f"{_rate_of(move)} is taken to change {', '.join(others)} and {last} at one stroke. {_OTHERWISE}"
        for name, slope in self.slopes.of.items():
            own = [each for each in self._loose if each.name == name]
            for term in slope.terms:
                parts = [each for each in own if each.process.size.keys() <= term.size.keys()]
                if has_losses(term.size) and len({each.is_birth for each in parts}) > 1:
                    births = " + ".join(_rate_of(each.process) for each in parts if each.is_birth)
                    deaths = " + ".join(_rate_of(each.process) for each in parts if not each.is_birth)
                    yield (
                        f"{name} is taken to have both births, {births}, and deaths, {deaths}, "
                        f"and not only their difference, so its trials vary more. {_OTHERWISE}"
                    )
        for each in self._loose:
            size = each.process.size
            if (
                has_losses(size)
                and each.name in self.expander.zero_with(size)
                and self._is_crowding(size, each.name)
            ):
                yield (
                    f"{_rate_of(each.process)} is taken as one flow, and not as births less deaths, "
                    f"so the trials of {each.name} vary less. {_OTHERWISE}"
                )
            exits = [move for move in self.processes if move.is_move and move.home == each.name]
            if not each.is_birth and any(move.size.keys() & each.process.size.keys() for move in exits):
                yield f"Of those who leave {each.name}, {_rate_of(each.process)} reach no compartment. {_OTHERWISE}"
