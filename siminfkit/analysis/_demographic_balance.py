"""Where births and deaths would bring the population, with no infection about."""

import numpy as np

from siminfkit.analysis._disease_free import Values
from siminfkit.checks import Floats
from siminfkit.language import rates_at
from siminfkit.meaning import one_person_in, roles_of
from siminfkit.model import Spec

# Births that only miss deaths by rounding set no size.
_BALANCED = 1e-6
# A population that grows or shrinks by more than this factor is taken to have no balance.
_FARTHEST = 1e3
# Nor has one that is still moving after so many steps of the solver, as in a cycle.
_MOST_STEPS = 1500


class _Demography:
    """The equations of the uninfected, while time and the parameters stand still."""

    def __init__(self, spec: Spec, values: Values) -> None:
        roles = roles_of(spec)
        alive = set[str]().union(*(roles.populations[name] for name in roles.susceptible))
        alive -= {*roles.dead, *roles.infected}
        self.spec = spec
        self.values = values
        self.names = [name for name in spec.compartments if name in alive]
        self.shape = (len(spec.nodes), len(self.names))
        self.changes = np.array(
            [
                [transition.changes.get(name, 0) for name in self.names]
                for transition in spec.system.transitions
            ]
        )
        # By transition and population: how many members it adds.
        populations = dict.fromkeys(roles.populations[name] for name in self.names)
        self.members = np.array([[name in each for each in populations] for name in self.names], float)
        self.net = self.changes @ self.members

    def _mixed(self, _: str, values: Floats) -> Floats:
        links = self.spec.coupling
        if links is None:
            return values
        nodes = self.shape[0]
        terms = links.weights * np.broadcast_to(values, nodes)[links.columns]
        return np.asarray(np.bincount(links.rows, terms, nodes), float)

    def counts(self, flat: Floats) -> Values:
        return dict(zip(self.names, np.maximum(flat, 0).reshape(self.shape).T, strict=True))

    def rates(self, flat: Floats) -> Floats:
        """By node and transition."""
        transitions = self.spec.system.transitions
        values = self.values | self.counts(flat)
        rates = np.empty((self.shape[0], len(transitions)))
        for at, rate in enumerate(rates_at(self.spec.system, values, self._mixed)):
            rates[:, at] = rate
            for source in transitions[at].sources:
                rates[:, at] = np.where(values[source.compartment] > 0, rates[:, at], 0)
        return np.nan_to_num(rates)

    def slopes(self, _: float, flat: Floats) -> Floats:
        return np.ravel(self.rates(flat) @ self.changes)

    def is_balanced(self, flat: Floats) -> bool:
        rates = self.rates(flat)
        return bool((np.abs(rates @ self.net) <= _BALANCED * (rates @ np.abs(self.net))).all())

    def sizes(self, flat: Floats) -> Floats:
        return np.asarray(flat.reshape(self.shape).sum(axis=0) @ self.members)


def balanced_counts(spec: Spec, values: Values) -> Values:
    """From the disease-free counts in `values`. Empty if those are in balance, or would never come to one."""
    if not roles_of(spec).susceptible:
        return {}
    people = _Demography(spec, values)
    has_both = (people.net > 0).any(axis=0) & (people.net < 0).any(axis=0)
    # A population that only comes, or only goes, is held as it is.
    people.net *= has_both
    people.changes = people.changes * (people.members @ has_both)
    start = np.column_stack([np.broadcast_to(values[name], people.shape[0]) for name in people.names]).ravel()
    if people.is_balanced(start):
        return {}

    from scipy.integrate import LSODA

    band = people.shape[1] - 1  # so the solver looks within each node only, which is quick and near enough
    error = 1e-6 * one_person_in(spec)
    solver = LSODA(people.slopes, 0, start, 1e100, rtol=1e-7, atol=error, lband=band, uband=band)
    sizes = people.sizes(start)
    for _ in range(_MOST_STEPS):
        solver.step()
        now = people.sizes(solver.y)
        has_gone_far = (sizes > 0) & ((now > _FARTHEST * sizes) | (now < sizes / _FARTHEST))
        if solver.status != "running" or has_gone_far.any():
            break
        if people.is_balanced(solver.y):
            return people.counts(solver.y)
    return {}
