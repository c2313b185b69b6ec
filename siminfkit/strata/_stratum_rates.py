"""Writes a model's transitions as one stratum sees them.

Throughout, `own` is the stratum whose people a transition moves, and `met` is a stratum that they meet.
With contacts, the force of infection on `own` is the sum, over each `met`, of contact_own_met times the
force that the model would give if everyone were like `met`.
"""

from collections.abc import Collection, Iterable, Mapping

from siminfkit.language import (
    Call,
    Expression,
    Name,
    Number,
    adds_up_over,
    as_factor,
    degree_in,
    is_call,
    to_text,
)
from siminfkit.meaning import Step, flows_of, roles_of
from siminfkit.model import Spec
from siminfkit.strata._per_person import destinations_text, per_person, source_of, sources_text, with_parts


class StratumWriter:
    """It gathers in `shorthands` the copies of the model's shorthands that its lines need."""

    def __init__(
        self, spec: Spec, shares: Mapping[str, float], multiplied: Iterable[str], by_contact: Collection[Step]
    ) -> None:
        self.spec = spec
        self.system = spec.system
        self.shares = shares
        self.multiplied = set(multiplied)  # the parameters that differ by stratum
        self.by_contact = by_contact  # the infections that go by the table of contacts
        self.shorthands: dict[str, str] = {}
        # A force like I/N goes by shares alone. Any other needs a stratum's people scaled up to everyone.
        degrees = [degree_in(self._rate_of(step), spec.compartments, spec.system) for step in by_contact]
        self.is_scaled = any(degree != 1 for degree in degrees)

    def line(self, step: Step, own: str) -> str:
        transition = self.system.transitions[step.index]
        changes = transition.changes
        if not changes:
            raise transition.line.error("this transition changes nothing, so it cannot be split.")
        renamed = {name: f"{name}_{own}" for name in changes}
        return f"{sources_text(changes, renamed)} -> {self._rate(step, own)} -> {destinations_text(changes, renamed)}"

    def _rate_of(self, step: Step) -> Expression:
        return self.system.transitions[step.index].rate

    def _rate(self, step: Step, own: str) -> str:
        source = source_of(self.system.transitions[step.index])
        if source is None:
            return self._arrival_rate(step, own)
        each = per_person(self._rate_of(step), source, self.system)
        if step in self.by_contact:
            forces = [self._force(each, own, met) for met in self.shares]
            return f"{source}_{own}*({' + '.join(forces)})"
        return f"{self._text(each, own)}*{source}_{own}"

    def _arrival_rate(self, step: Step, own: str) -> str:
        """For a transition that takes nobody."""
        rate = self._rate_of(step)
        # A counter on a line of its own follows the move that it counts.
        if set(step.gains) <= set(roles_of(self.spec).counter):
            for move in flows_of(self.system).steps:
                if move.source and self._rate_of(move) == rate:
                    return self._rate(move, own)
        if self._follows_its_drivers(step):
            parts = {name: f"{name}_{own}" for name in step.drivers}
            return self._text(with_parts(rate, parts, self.system), own)
        return f"{self.shares[own]!r}*{self._text(rate, own)}"

    def _follows_its_drivers(self, step: Step) -> bool:
        """Whether it fills a counter, a reservoir or another node in proportion to the people who drive it."""
        roles = roles_of(self.spec)
        adds_no_people = set(step.gains) <= {*roles.counter, *roles.environment}
        if not adds_no_people and not roles.is_migration(step):
            return False
        return adds_up_over(self._rate_of(step), step.drivers, self.system)

    def _force(self, tree: Expression, own: str, met: str) -> str:
        """What the stratum `met` would exert if everyone were like it. If it is empty, nothing."""
        text = f"contact_{own}_{met}*{self._text(tree, own, met)}"
        if self._mixes_nodes(tree):
            return text  # it is guarded inside mixed()
        tests = [f"people_{met} > 0"]
        tests += [f"{self._text(divisor, own, met)} != 0" for divisor in self._partial_divisors(tree)]
        return f"({' && '.join(tests)} ? {text} : 0)"

    def _partial_divisors(self, tree: Expression) -> list[Expression]:
        """Those that count only some of the people, as N leaves out the dead. They may be 0 where people are not."""
        roles = roles_of(self.spec)
        people = set(self.spec.compartments) - {*roles.counter, *roles.environment}
        divisors = []
        for part in self.system.parts_behind(tree):
            if isinstance(part, Call) and part.function == "over":
                counted = self.system.names_behind(part) & people
                if counted and counted != people:
                    divisors.append(part.arguments[0])
        return list(dict.fromkeys(divisors))

    def _mixes_nodes(self, tree: Expression) -> bool:
        return any(is_call(part, "mixed") for part in self.system.parts_behind(tree))

    def _new_names(self, own: str, met: str | None) -> dict[str, str]:
        """What stands in the place of each multiplied parameter, and of each compartment."""
        renamed = {name: f"({name}*{name}_{own})" for name in self.multiplied}
        if met is None:
            return renamed
        for name in self.spec.compartments:
            if self.is_scaled:
                renamed[name] = f"({name}_{met}*people/people_{met})"
            else:
                renamed[name] = f"{name}_{met}"
        return renamed

    def _text(self, tree: Expression, own: str, met: str | None = None) -> str:
        """Parameters are those of the stratum `own`. Compartments are those of `met`, or else everyone."""
        renamed = self._new_names(own, met)

        def rename(name: str) -> str:
            return renamed.get(name, name)

        # A shorthand that uses something renamed gets a copy, such as N_old or force_old_for_young.
        for shorthand in self.system.shorthands_behind(tree):
            used = self.system.names_behind(shorthand.value)
            copy = shorthand.name
            if met is not None and not used.isdisjoint(self.spec.compartments):
                copy += f"_{met}"
            if not used.isdisjoint(self.multiplied):
                copy += f"_for_{own}"
            if copy != shorthand.name:
                self.shorthands[copy] = to_text(_guard_mixed(shorthand.value, met), rename)
                renamed[shorthand.name] = copy
        return as_factor(_guard_mixed(tree, met), rename)


def _guard_mixed(tree: Expression, met: str | None) -> Expression:
    """A stratum that is empty in one node adds nothing from there, and may still be met elsewhere."""
    if met is None or not isinstance(tree, Call):
        return tree
    arguments = tuple(_guard_mixed(argument, met) for argument in tree.arguments)
    if tree.function == "mixed":
        has_people = Call(">", (Name(f"people_{met}"), Number(0)))
        guarded = Call("?", (has_people, arguments[0], Number(0)))
        return Call("mixed", (guarded,))
    return Call(tree.function, arguments)
