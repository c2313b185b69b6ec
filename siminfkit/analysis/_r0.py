"""R0 from the equations, by the next-generation matrix (Diekmann, Heesterbeek and Metz 1990)."""

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from siminfkit.analysis._demographic_balance import balanced_counts
from siminfkit.analysis._disease_free import Values, disease_free_state, with_steady_immunity
from siminfkit.analysis._jacobian import Jacobian
from siminfkit.checks import Bools, Floats, ModelError, as_list, as_mapping, as_number, choose, warn
from siminfkit.language import Line
from siminfkit.meaning import flows_of, roles_of, starting_counts
from siminfkit.model import Spec, backwards, reachable, value_at
from siminfkit.scenario import Scenario, spec_of

_NOTICEABLE = 0.05
_NO_INFECTION = (
    "No transition makes new infections. Name the infected compartments, as in infected=['E', 'I']."
)


def _values_on(today: float, spec: Spec) -> Values:
    values = {name: value_at(value, today, spec.calendar, name) for name, value in spec.values.items()}
    return {"t": np.asarray(float(today)), **values}


def _spread(marked: Bools, links: Bools) -> Bools:
    """By matrix and state: those marked, and all that links lead to from them (from column to row)."""
    while not np.array_equal(marked, wider := marked | (links & marked[:, None, :]).any(axis=2)):
        marked = wider
    return marked


def _largest_eigenvalue(new: Floats, moved: Floats, matter: Bools) -> float:
    kept = matter[:, :, None] & matter[:, None, :]
    losses = np.where(kept, -moved, np.eye(matter.shape[1]))
    try:
        stays = np.linalg.inv(losses)
    except np.linalg.LinAlgError:  # some cases never end
        return math.inf
    if (stays.sum(axis=1) <= 0).any():  # a reservoir grows by itself
        return math.inf
    return float(np.abs(np.linalg.eigvals(np.where(kept, new, 0) @ stays)).max())


def _shut_route(system: Jacobian, slopes: Floats, can_occur: Bools) -> Line | None:
    """A line that passes infection on, but not while cases are few."""
    steps = flows_of(system.spec.system).steps
    drives = np.ones((len(slopes), len(system.states)), bool)
    for step in steps:
        drives[step.index] = [name in (step.variables or step.drivers) for name in system.states]
        drives[step.index] &= system.new[step.index].any()
    drives[len(steps) :, len(system.states) - len(system.variables) :] = False

    def by_state(marks: Bools) -> Bools:
        return np.asarray((marks & can_occur).reshape(len(slopes), len(system.states), -1).any(axis=2))

    shut = drives & ~by_state(slopes != 0)
    if shut.any():
        shut &= by_state(system.may_open())
    return system.lines[int(shut.any(axis=1).argmax())] if shut.any() else None


def _solve(spec: Spec, values: Values, infected: Sequence[str]) -> tuple[float, Line | None]:
    """R0, and any line that it has to leave out."""
    system = Jacobian(spec, values, infected)
    if not system.new.any():
        raise ModelError(_NO_INFECTION)
    slopes, is_broken = system.slopes()
    is_broken[~(system.new.any(axis=1) | system.moved.any(axis=1))] = False
    new = system.matrices(system.new, slopes)
    moved = system.matrices(system.moved, slopes)
    links = (moved > 0) | (system.matrices(system.moved.clip(min=0), is_broken.astype(float)) > 0)
    infects = (new != 0) | (system.matrices(system.new, is_broken.astype(float)) > 0)
    occurs = _spread(infects.any(axis=2), links)  # an empty stratum or node has no cases to speak of
    can_occur = occurs.T if not system.is_coupled else occurs.reshape(-1, 1)
    if (is_broken & can_occur).any():
        raise system.lines[int((is_broken & can_occur).any(axis=(1, 2)).argmax())].error(
            "R0 does not exist here, because this is not in proportion to the cases while they are few. "
            "A power under 1, a step at 0 or a division by 0 does that. Run trials to see if it takes off."
        )
    matter = occurs & _spread(infects.any(axis=1), links.swapaxes(1, 2))
    value = _largest_eigenvalue(new, moved, matter)
    return value, _shut_route(system, slopes, can_occur | (value == 0))


def _check_zero(spec: Spec, values: Values, given: Container[str], shut: Line | None) -> None:
    """An R0 of 0 is often a sign that the question does not fit the model."""
    if shut:
        raise shut.error(
            "R0 says nothing about this model, because this does not act until cases are common. "
            "A threshold or a power over 1 does that. Run trials to see if it takes off."
        )
    used = {
        x
        for step in roles_of(spec).infections
        for x in spec.system.names_behind(spec.system.transitions[step.index].rate)
    }
    carriers = {name for step in roles_of(spec).infections for name in step.variables}
    for name in (rule.name for rule in spec.system.rules):
        if name in used - carriers and name not in given and not values[name].any():
            raise ModelError(
                f"R0 cannot be worked out: '{name}' is 0 until a daily rule sets it. Give at={{'{name}': ...}}."
            )


def next_generation(
    spec: Spec, listed: Sequence[str] | None, at: Mapping[str, float]
) -> tuple[float, list[str]]:
    """R0, and what else must be said about it."""
    if listed and not set(listed) <= set(roles_of(spec).infected) and not roles_of(spec).infections:
        spec = replace(spec, declared_roles=spec.declared_roles | {"infected": tuple(listed)})
    infected = roles_of(spec).infected if listed is None else listed
    doubts = list[str]()
    values = _values_on(at.get("t", spec.calendar.first), spec)
    given = {
        choose(name, [*values, *spec.compartments], "name in at:"): np.asarray(float(x))
        for name, x in at.items()
    }
    values |= disease_free_state(spec, values | given, starting_counts(spec)) | given
    value, shut = _solve(spec, values, infected)
    if missing := _left_out(spec, infected):
        whole, _ = _solve(spec, values, [*infected, *missing])
        if not math.isclose(value, whole, rel_tol=1e-6):
            doubts.append(
                f"Infection also passes through {', '.join(missing[:12])}, and with that R0 is {whole:.3g}."
            )
    elif value == 0:
        _check_zero(spec, values, given, shut)
    if shut:
        doubts.append(
            f"{shut.place} adds nothing while cases are few, so an outbreak may take off whatever R0 says."
        )
    if given.keys().isdisjoint(spec.compartments) and (balanced := balanced_counts(spec, values)):
        steady = disease_free_state(
            spec, values, {name: values[name] for name in spec.compartments} | balanced
        )
        later, _ = _solve(spec, values | steady, infected)
        if not math.isclose(value, later, rel_tol=_NOTICEABLE):
            doubts.append(
                f"R0 is {value:.3g} for the numbers in u0, but births and deaths do not balance there. "
                f"Where they do, it is about {later:.3g}."
            )
    if given.keys().isdisjoint(spec.compartments) and (immune := with_steady_immunity(spec, values)):
        protected, _ = _solve(spec, values | immune, infected)
        if not math.isclose(value, protected, rel_tol=_NOTICEABLE):
            names = ", ".join(name for name in immune if name not in roles_of(spec).susceptible)
            doubts.append(
                f"R0 is {value:.3g} with everyone susceptible. With those in {names} left there, as this model "
                f"keeps them, a case infects {protected:.3g}. Give at= to choose the state."
            )
    return value, doubts


def _left_out(spec: Spec, listed: Sequence[str]) -> list[str]:
    """Infected compartments that lie on a chain from those listed back to them."""
    steps = flows_of(spec.system).steps
    infected = set(roles_of(spec).infected)
    chains = [
        (origin, name)
        for step in steps
        for origin in infected.intersection([step.source] if step.source in infected else step.drivers)
        for name in infected.intersection(step.gains)
    ]
    between = reachable(listed, chains) & reachable(listed, backwards(chains))
    return [name for name in roles_of(spec).infected if name in between and name not in listed]


def r0(
    scenario: Scenario, infected: Iterable[str] | None = None, *, at: Mapping[str, float] | None = None
) -> float:
    """How many cases one typical case causes when everyone is susceptible. Events play no part.

    Where that has no answer, or leaves something out, there is an error or a warning that says why.

    Parameters
    ----------
    scenario
        A Model or a County.
    infected
        The compartments that are infectious, or on the way to it. By default, those of the model's roles.
    at
        Other values for `t`, parameters, variables or compartments. Without it, variables have their
        starting values and drawn parameters their means. A county starts under restrictions.

    Returns
    -------
    float
        R0, or infinity if some cases never end. With several nodes that are not coupled, it is the largest
        of theirs.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> round(sk.r0(model), 2), round(sk.r0(model, at={"S": 500, "R": 500}), 2)
    (3.0, 1.5)
    """
    spec = spec_of(scenario)
    listed = None
    if infected is not None:
        names = [infected] if isinstance(infected, str) else as_list(infected, "infected")
        listed = list(dict.fromkeys(choose(name, spec.compartments, "compartment") for name in names))
    if not (roles_of(spec).infected if listed is None else listed):
        raise ModelError(_NO_INFECTION)
    given = {
        name: as_number(x, f"at: '{name}'", 0 if name != "t" else -math.inf)
        for name, x in as_mapping(at, "at").items()
    }
    value, doubts = next_generation(spec, listed, given)
    if doubts:
        warn(" ".join(doubts))
    return value
