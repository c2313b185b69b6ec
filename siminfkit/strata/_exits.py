"""Which exits from a stage compete with the stay in it, and which are how that stay ends."""

from collections.abc import Collection

from siminfkit.checks import ModelError, choose, warn
from siminfkit.language import Expression
from siminfkit.meaning import NOBODY, Step, flows_of, roles_of
from siminfkit.model import Spec
from siminfkit.strata._per_person import per_person


class Exits:
    """The moves out of one compartment."""

    def __init__(self, compartment: str, spec: Spec) -> None:
        self.compartment = compartment
        self.spec = spec
        self.roles = roles_of(spec)
        self.paces: dict[Step, Expression] = {}  # for every move in the model: its rate for each person
        for step in flows_of(spec.system).steps:
            if step.source:
                rate = spec.system.transitions[step.index].rate
                self.paces[step] = per_person(rate, step.source, spec.system)
        self.steps = [step for step in self.paces if step.source == compartment]
        self.doubtful: list[Step] = []  # of those that `competing` has chosen

    def _target(self, step: Step) -> str:
        """Where its people go."""
        for name in step.gains:
            if name not in self.roles.counter:
                return name
        return NOBODY

    def _parameters(self, step: Step) -> set[str]:
        return self.spec.system.names_behind(self.paces[step]) & self.spec.values.keys()

    def _is_by_contact(self, step: Step) -> bool:
        is_driven = step.is_sharp and not step.drivers.isdisjoint(self.roles.infected)
        return is_driven or step in self.roles.infections

    def _changes_stratum(self, step: Step) -> bool:
        """Whether its people stay in the same stage. A model's first axis is taken for its stages."""
        axes = list(self.spec.axes.values())
        if not axes:
            return False
        target = self._target(step)
        return any(self.compartment in stage and target in stage for stage in axes[0].values())

    def _runs_beside(self, step: Step, healthy: Step) -> bool:
        """Whether both go to one place, or each goes on to more of its own kind, as they do when they age."""
        roles = self.roles
        target = self._target(step)
        if target == self._target(healthy):
            return True
        stays_as_it_is = (target in roles.infected) == (self.compartment in roles.infected)
        is_apart = target != NOBODY and target not in roles.susceptible
        return self._target(healthy) in roles.susceptible and stays_as_it_is and is_apart

    def _at_the_same_pace(self, step: Step) -> list[Step]:
        """The moves out of other compartments that have its rate for each person."""
        pace = self.paces[step]
        return [other for other in self.paces if other.source != step.source and self.paces[other] == pace]

    def _is_background(self, step: Step) -> bool:
        """Whether it befalls people at the same rate wherever they are, as ageing and old age do."""
        roles = self.roles
        alike = self._at_the_same_pace(step)
        is_widespread = len({other.source for other in alike}) > 1
        for other in alike:
            if other.source in roles.susceptible and (is_widespread or self._runs_beside(step, other)):
                return True

        # A death that is made up by a birth shows as a move to S from everywhere else.
        target = self._target(step)
        others = roles.populations[self.compartment] - {*roles.susceptible, *roles.dead, self.compartment}
        reborn = {other.source for other in alike if self._target(other) == target}
        return target in roles.susceptible and bool(others) and others <= reborn

    def _unexplained_losses(self, candidates: list[Step]) -> list[Step]:
        """Exits to nobody, taken for deaths. If the rest only lead to the grave or a ward, they are recovery."""
        no_recovery = {NOBODY, *self.roles.dead, *self.roles.hospital}
        if all(self._target(step) in no_recovery for step in candidates):
            return []
        return [step for step in candidates if self._target(step) == NOBODY]

    def say_what_is_assumed(self) -> None:
        if not self.doubtful:
            return
        line = self.spec.system.transitions[self.doubtful[0].index].line
        warn(
            f"{line.place} is taken to cut the stay in {self.compartment} short, as a death from any cause would, "
            "so more people take it than before. If that is meant, list it in competing=, as in competing=['@']. "
            f"If it is one of the ways in which the stay ends, leave it out, as in competing=[].\n{line.quote()}"
        )

    def _as_named(self, names: Collection[str]) -> set[Step]:
        names_of = {step: {self._target(step), *self._parameters(step)} for step in self.steps}
        choices: set[str] = set()
        for known in names_of.values():
            choices |= known
        wanted = {choose(name, sorted(choices), "destination or parameter in competing:") for name in names}
        return {step for step in self.steps if names_of[step] & wanted}

    def _as_read(self, candidates: list[Step]) -> set[Step]:
        """Those that the equations suggest. Something must be left to end the stay."""
        general = {step for step in candidates if self._changes_stratum(step) or self._is_background(step)}
        own = [step for step in candidates if step not in general]
        if not own:
            return set(self._unexplained_losses(candidates))
        self.doubtful = self._unexplained_losses(own)
        return general.union(self.doubtful)

    def _no_stay(self, reason: str) -> ModelError:
        return ModelError(f"{reason}, so it has no stay to split into steps.")

    def competing(self, names: Collection[str] | None) -> set[Step]:
        """Those that the user has named, or else those that the equations suggest. Infection always competes."""
        if not self.steps:
            raise self._no_stay(f"Nobody ever leaves '{self.compartment}'")
        infections = {step for step in self.steps if self._is_by_contact(step)}
        candidates = [step for step in self.steps if step not in infections]
        if not candidates:
            raise self._no_stay(f"People only leave '{self.compartment}' by being infected")
        chosen = self._as_read(candidates) if names is None else self._as_named(names)
        if chosen.issuperset(candidates):
            raise self._no_stay(f"competing= names every exit from '{self.compartment}'")
        return chosen | infections
