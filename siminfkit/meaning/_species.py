"""Telling people from vectors and from other animals.

A population is a set of compartments that its members move among. A vector is one that catches the
infection only from others, and passes it only to others. So are men and women in some models, so it
takes a further sign: a name, the size that bites are divided by, or never recovering.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import TypeAlias

from siminfkit.language import Call, Expression, Name, Number
from siminfkit.meaning._flows import Flows, Step
from siminfkit.meaning._infection import Infection
from siminfkit.meaning._name_patterns import sound_like_species, sounds_like
from siminfkit.model import Arrow, circuits, joined_groups, reachable

Population: TypeAlias = frozenset[str]
_SAME_SIZE = 1.2  # a number within this factor of a population's size is taken to stand for it
_MOST_HOSTS_TO_TRACE = 50  # more are strata of people, and would be slow


def populations_of(flows: Flows, moves: Sequence[Arrow]) -> dict[str, Population]:
    """A compartment that nobody leaves may be shared, so it does not make two populations one."""
    left = {tail for tail, _ in moves} | flows.left
    groups = joined_groups(flows.compartments, (arrow for arrow in moves if arrow[1] in left))
    # Each such compartment goes with the first population that feeds it.
    feeders = {head: tail for tail, head in reversed(moves) if head not in left}
    links = [(name, min(group)) for name, group in groups.items()]
    return joined_groups(flows.compartments, [*links, *feeders.items()])


class Species:
    def __init__(
        self, flows: Flows, infection: Infection, moves: Sequence[Arrow], sizes: Mapping[str, float]
    ) -> None:
        """`sizes` has the starting count of each compartment, and the value of each plain parameter."""
        self.flows = flows
        self.infection = infection
        self.moves = moves
        self.sizes = sizes
        self.of = populations_of(flows, moves)
        self.hosts = list(
            dict.fromkeys(self.of[name] for name in flows.compartments if name in infection.susceptible)
        )
        self.environment = {name for name in infection.infected if self.of[name] not in self.hosts}
        self._filled_by: list[Arrow] = []  # from each part of the environment to whatever fills it
        for step in flows.steps:
            origins = {step.source} if step.source else step.drivers
            for name in self.environment.intersection(step.gains):
                self._filled_by += [(name, origin) for origin in origins]

        self.infected_by: dict[Population, set[Population]] = {host: set() for host in self.hosts}
        for step in infection.steps:
            if step.source:
                self.infected_by[self.of[step.source]] |= self._origins(step)

    def _origins(self, step: Step) -> set[Population]:
        drivers = reachable(step.drivers & self.infection.infected, self._filled_by)
        return {self.of[name] for name in drivers & self.infection.infected - self.environment}

    def _partners(self, host: Population) -> set[Population]:
        return self.infected_by[host] | {other for other in self.hosts if host in self.infected_by[other]}

    def _are_tagged(self, species: str) -> bool:
        return any(sound_like_species(host, species) for host in self.hosts)

    def _is_named_vector(self, host: Population) -> bool:
        is_mosquito = sound_like_species(host, "male or mosquito") and not self._are_tagged("female")
        return is_mosquito or sound_like_species(host, "vector")

    def _divisors(self, tree: Expression) -> set[Population]:
        """The populations whose sizes a rate is divided by, as sums or as numbers."""
        found = set()
        for part in self.flows.system.parts_behind(tree):
            if isinstance(part, Call) and part.function == "over":
                found |= self._measured_by(part.arguments[0])
        return found.intersection(self.hosts)

    def _measured_by(self, divisor: Expression) -> set[Population]:
        counted = self.flows.reader.head_count(divisor)
        if counted:
            return {self.of[name] for name in counted}
        size = 0.0
        if isinstance(divisor, Number):
            size = divisor.value
        elif isinstance(divisor, Name):
            size = self.sizes.get(divisor.name, 0)
        return {host for host in self.hosts if self._has_size(host, size)}

    def _has_size(self, host: Population, size: float) -> bool:
        return size / _SAME_SIZE < sum(self.sizes[name] for name in host) < size * _SAME_SIZE

    def _divisors_around(self, host: Population) -> list[set[Population]]:
        steps = (s for s in self.infection.steps if s.source in host or host in self._origins(s))
        return [self._divisors(self.flows.system.transitions[step.index].rate) for step in steps]

    def _bites(self, host: Population) -> bool:
        """Both ways, the rate is shared out among the other population, as bites are."""
        return all(found and host not in found for found in self._divisors_around(host))

    def _recovers(self, host: Population, to_immunity: bool) -> bool:
        infection = self.infection
        ends = {head for tail, head in self.moves if tail in host & infection.infected} - infection.infected
        if to_immunity:
            ends -= infection.susceptible
        return any(not sounds_like(name, "dead") for name in ends)

    def _alone_in_not_recovering(self, host: Population, to_immunity: bool = False) -> bool:
        others = self._partners(host)
        return not self._recovers(host, to_immunity) and any(self._recovers(x, to_immunity) for x in others)

    def vectors(self, by_name: bool = True) -> tuple[set[str], list[Population]]:
        """Their compartments; and if there are none, the populations that could be vectors for all we know."""
        passing_on = {other for others in self.infected_by.values() for other in others}
        possible = [host for host in self.hosts if host in passing_on and host not in self.infected_by[host]]
        signs: list[Callable[[Population], bool]] = []  # the surest first
        if by_name:
            signs.append(self._is_named_vector)
        if not self._are_tagged("female"):  # with women, the others are men
            signs += [self._bites, self._alone_in_not_recovering]
            if not any(found for host in possible for found in self._divisors_around(host)):
                signs.append(partial(self._alone_in_not_recovering, to_immunity=True))
        for sign in signs:
            chosen = set(filter(sign, possible))
            infect_each_other = any(self._partners(host) & chosen for host in chosen)
            if chosen and not infect_each_other:
                return set().union(*chosen), []
        is_in_doubt = len(possible) > 1 and len(signs) > 1
        return set(), possible if is_in_doubt else []

    def _routes(self) -> list[Arrow]:
        """From each population to those that it infects. The first of its compartments stands for it."""
        return [(min(origin), min(host)) for host, origins in self.infected_by.items() for origin in origins]

    def spilling_over(self, not_people: Collection[str]) -> set[str]:
        """Populations that count as people, and infect others who never infect them, directly or by any other."""
        hosts = {min(host): host for host in self.hosts if host.isdisjoint(not_people)}
        routes = self._routes()
        points = {point for route in routes for point in route}
        found = set[str]()
        for group in circuits(points, routes):
            if hosts.keys() & reachable(group, routes) - set(group):
                found = found.union(*(hosts[point] for point in group if point in hosts))
        return found

    def other_animals(self, vectors: Collection[str], by_name: bool = True) -> set[str]:
        """Hosts that keep the infection going, from which it spills over to people."""
        hosts = [host for host in self.hosts if host.isdisjoint(vectors)]
        named = [host for host in hosts if sound_like_species(host, "animal")]
        if by_name and 0 < len(named) < len(hosts):
            return set().union(*named)
        arrows = self._routes()
        reach = (
            {host: reachable([min(host)], arrows) for host in hosts}
            if len(hosts) < _MOST_HOSTS_TO_TRACE
            else {}
        )

        def are_people(host: Population) -> bool:
            is_bitten = any(not origin.isdisjoint(vectors) for origin in self.infected_by[host])
            is_named = by_name and sound_like_species(host, "human") and not self._are_tagged("low risk")
            return is_bitten or is_named

        people = list(filter(are_people, reach))
        animals = set[str]()
        for host in reach:
            if any(min(other) in reach[host] and min(host) not in reach[other] for other in people):
                animals |= host
        return animals
