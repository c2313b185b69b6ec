"""Where births and deaths would bring the population, with no infection about.

The equations of the uninfected are solved forwards until, in each population, births equal deaths.
"""

import numpy as np

from siminfkit.analysis._disease_free import Values
from siminfkit.analysis._flows_in_steps import pace_of, shares_in_a_step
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
_NEVER = 1e100  # the solver wants a time to stop at


class _Demography:
    """The equations of the uninfected, while time and the parameters stand still.

    The solver's state is `flat`: the counts by node and compartment, in one row.
    """

    def __init__(self, spec: Spec, values: Values) -> None:
        roles = roles_of(spec)
        alive = set[str]()
        for name in roles.susceptible:
            alive.update(roles.populations[name])
        alive -= {*roles.dead, *roles.infected}
        self.spec = spec
        self.values = values
        self.names = [name for name in spec.compartments if name in alive]
        self.shape = (len(spec.nodes), len(self.names))
        self.changes = np.zeros((len(spec.system.transitions), len(self.names)))
        for row, transition in enumerate(spec.system.transitions):
            self.changes[row] = [transition.changes.get(name, 0) for name in self.names]
        populations = dict.fromkeys(roles.populations[name] for name in self.names)
        # By compartment and population: whether it belongs.
        self.members = np.zeros((len(self.names), len(populations)))
        for row, name in enumerate(self.names):
            self.members[row] = [name in population for population in populations]
        # By transition and population: how many members it adds.
        self.net = self.changes @ self.members

        # A population that only comes, or only goes, is held as it is.
        has_births_and_deaths = (self.net > 0).any(axis=0) & (self.net < 0).any(axis=0)
        self.net *= has_births_and_deaths
        self.changes *= self.members @ has_births_and_deaths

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
        rates = np.nan_to_num(rates)
        if self.spec.calendar.time_step:
            rates *= self._shares_in_a_step(rates, values)
        return rates

    def _shares_in_a_step(self, rates: Floats, values: Values) -> Floats:
        paces = np.zeros(rates.T.shape)
        for at, transition in enumerate(self.spec.system.transitions):
            if transition.takes_from:
                paces[at] = pace_of(rates[:, at], values[transition.takes_from])
        return shares_in_a_step(self.spec, paces).T

    def slopes(self, _: float, flat: Floats) -> Floats:
        return np.ravel(self.rates(flat) @ self.changes)

    def is_balanced(self, flat: Floats) -> bool:
        rates = self.rates(flat)
        growth = rates @ self.net
        turnover = rates @ np.abs(self.net)
        return bool((np.abs(growth) <= _BALANCED * turnover).all())

    def sizes(self, flat: Floats) -> Floats:
        return np.asarray(flat.reshape(self.shape).sum(axis=0) @ self.members)


def balanced_counts(spec: Spec, values: Values) -> Values:
    """From the disease-free counts in `values`. Empty if those are in balance, or would never come to one."""
    if not roles_of(spec).susceptible:
        return {}
    people = _Demography(spec, values)
    start = np.column_stack([np.broadcast_to(values[name], people.shape[0]) for name in people.names]).ravel()
    if people.is_balanced(start):
        return {}

    from scipy.integrate import LSODA

    band = people.shape[1] - 1  # so the solver looks within each node only, which is quick and near enough
    error = 1e-6 * one_person_in(spec)
    solver = LSODA(people.slopes, 0, start, _NEVER, rtol=1e-7, atol=error, lband=band, uband=band)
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
