"""R0 from the equations, by the next-generation matrix (Diekmann, Heesterbeek and Metz 1990).

While cases are few, the infected compartments x change as dx/dt = (F - V) x, where F makes new infections and V
moves cases on or ends them. The inverse of V is how long a case stays in each compartment, so F V⁻¹ takes one
generation of cases to the next, and R0 is its largest eigenvalue (van den Driessche and Watmough 2002).
Here F is `new`, and -V is `moved`.
"""

from __future__ import annotations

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

# Another fair choice of the disease-free state is mentioned if it moves R0 by more than this share.
_NOTICEABLE = 0.05
_MOST_NAMES_SHOWN = 12
_NO_INFECTION = (
    "No transition makes new infections. Name the infected compartments, as in infected=['E', 'I']."
)


def _values_on(today: float, spec: Spec) -> Values:
    values = {name: value_at(value, today, spec.calendar, name) for name, value in spec.values.items()}
    return {"t": np.asarray(float(today)), **values}


def _spread(marked: Bools, links: Bools) -> Bools:
    """By matrix and state: those marked, and all that links lead to from them (from column to row)."""
    while True:
        is_led_to = (links & marked[:, None, :]).any(axis=2)
        wider = marked | is_led_to
        if np.array_equal(marked, wider):
            return marked
        marked = wider


def _largest_eigenvalue(new: Floats, moved: Floats, matters: Bools) -> float:
    """Of F V⁻¹, over all the matrices. A state that does not matter infects nobody, and ends at once."""
    kept = matters[:, :, None] & matters[:, None, :]
    losses = np.where(kept, -moved, np.eye(matters.shape[1]))
    try:
        stays = np.linalg.inv(losses)
    except np.linalg.LinAlgError:  # some cases never end
        return math.inf
    if (stays.sum(axis=1) <= 0).any():  # a reservoir grows by itself
        return math.inf
    next_generation_matrices = np.where(kept, new, 0) @ stays
    return float(np.abs(np.linalg.eigvals(next_generation_matrices)).max())


def _shut_route(jacobian: Jacobian, slopes: Floats, can_occur: Bools) -> Line | None:
    """A line that passes infection on, but not while cases are few."""
    steps = flows_of(jacobian.spec.system).steps
    by_flow_and_state = (len(slopes), len(jacobian.states))
    drives = np.zeros(by_flow_and_state, bool)
    for step in steps:
        if jacobian.new[step.index].any():
            drivers = step.variables or step.drivers
            drives[step.index] = [name in drivers for name in jacobian.states]
    # Any infected compartment may drive a variable's daily rule.
    compartment_count = len(jacobian.states) - len(jacobian.variables)
    drives[len(steps) :, :compartment_count] = True

    def in_any_node(marks: Bools) -> Bools:
        return np.asarray((marks & can_occur).reshape(*by_flow_and_state, -1).any(axis=2))

    is_shut = drives & ~in_any_node(slopes != 0)
    if is_shut.any():
        is_shut &= in_any_node(jacobian.may_open())
    if not is_shut.any():
        return None
    return jacobian.lines[int(is_shut.any(axis=1).argmax())]


def _solve(spec: Spec, values: Values, infected: Sequence[str]) -> tuple[float, Line | None]:
    """R0, and any line that it has to leave out."""
    jacobian = Jacobian(spec, values, infected)
    if not jacobian.new.any():
        raise ModelError(_NO_INFECTION)
    slopes, has_no_slope = jacobian.slopes()
    changes_a_state = jacobian.new.any(axis=1) | jacobian.moved.any(axis=1)
    has_no_slope[~changes_a_state] = False
    new = jacobian.matrices(jacobian.new, slopes)
    moved = jacobian.matrices(jacobian.moved, slopes)

    # Which state leads to which. A flow with no derivative still makes a link.
    unknown_slopes = has_no_slope.astype(float)
    leads_to = (moved > 0) | (jacobian.matrices(jacobian.moved.clip(min=0), unknown_slopes) > 0)
    infects = (new != 0) | (jacobian.matrices(jacobian.new, unknown_slopes) > 0)
    occurs = _spread(infects.any(axis=2), leads_to)  # an empty stratum or node has no cases to speak of
    can_occur = occurs.reshape(-1, 1) if jacobian.is_coupled else occurs.T  # by nudge and node

    is_broken = (has_no_slope & can_occur).any(axis=(1, 2))
    if is_broken.any():
        raise jacobian.lines[int(is_broken.argmax())].error(
            "R0 does not exist here, because this is not in proportion to the cases while they are few. "
            "A power under 1, a step at 0 or a division by 0 does that. Run trials to see if it takes off."
        )
    leads_to_infection = _spread(infects.any(axis=1), leads_to.swapaxes(1, 2))
    value = _largest_eigenvalue(new, moved, occurs & leads_to_infection)
    return value, _shut_route(jacobian, slopes, can_occur | (value == 0))


def _check_zero(spec: Spec, values: Values, given: Container[str], shut: Line | None) -> None:
    """An R0 of 0 is often a sign that the question does not fit the model."""
    if shut:
        raise shut.error(
            "R0 says nothing about this model, because this does not act until cases are common. "
            "A threshold or a power over 1 does that. Run trials to see if it takes off."
        )
    used = set[str]()
    carriers = set[str]()
    for step in roles_of(spec).infections:
        used |= spec.system.names_behind(spec.system.transitions[step.index].rate)
        carriers.update(step.variables)
    for rule in spec.system.rules:
        name = rule.name
        if name in used - carriers and name not in given and not values[name].any():
            raise ModelError(
                f"R0 cannot be worked out: '{name}' is 0 until a daily rule sets it. Give at={{'{name}': ...}}."
            )


def _other_states_warnings(spec: Spec, values: Values, infected: Sequence[str], value: float) -> list[str]:
    """Whether R0 would differ in another state that could as well be called disease-free."""
    warnings = []
    balanced = balanced_counts(spec, values)
    if balanced:
        counts = {name: values[name] for name in spec.compartments} | balanced
        steady = disease_free_state(spec, values, counts)
        in_balance, _ = _solve(spec, values | steady, infected)
        if not math.isclose(value, in_balance, rel_tol=_NOTICEABLE):
            warnings.append(
                f"R0 is {value:.3g} for the numbers in u0, but births and deaths do not balance there. "
                f"Where they do, it is about {in_balance:.3g}."
            )
    immune = with_steady_immunity(spec, values)
    if immune:
        protected, _ = _solve(spec, values | immune, infected)
        if not math.isclose(value, protected, rel_tol=_NOTICEABLE):
            names = ", ".join(name for name in immune if name not in roles_of(spec).susceptible)
            warnings.append(
                f"R0 is {value:.3g} with everyone susceptible. With those in {names} left there, as this model "
                f"keeps them, a case infects {protected:.3g}. Give at= to choose the state."
            )
    return warnings


def next_generation(
    spec: Spec, listed: Sequence[str] | None, at: Mapping[str, float]
) -> tuple[float, list[str]]:
    """R0, and any warnings about it. `listed` has the infected compartments, if the user named them."""
    roles = roles_of(spec)
    if listed and not roles.infections and not set(listed) <= set(roles.infected):
        # The model showed no infection by itself, so read it again with the user's help.
        spec = replace(spec, declared_roles=spec.declared_roles | {"infected": tuple(listed)})
    infected = roles.infected if listed is None else listed
    values = _values_on(at.get("t", spec.calendar.first), spec)
    given = {}
    for name, number in at.items():
        choose(name, [*values, *spec.compartments], "name in at:")
        given[name] = np.asarray(float(number))
    values |= disease_free_state(spec, values | given, starting_counts(spec))
    values |= given
    value, shut = _solve(spec, values, infected)

    warnings = []
    missing = _left_out(spec, infected)
    if missing:
        whole, _ = _solve(spec, values, [*infected, *missing])
        if not math.isclose(value, whole, rel_tol=1e-6):
            names = ", ".join(missing[:_MOST_NAMES_SHOWN])
            warnings.append(f"Infection also passes through {names}, and with that R0 is {whole:.3g}.")
    elif value == 0:
        _check_zero(spec, values, given, shut)
    if shut:
        warnings.append(
            f"{shut.place} adds nothing while cases are few, so an outbreak may take off whatever R0 says."
        )
    if given.keys().isdisjoint(spec.compartments):
        warnings += _other_states_warnings(spec, values, infected, value)
    return value, warnings


def _left_out(spec: Spec, listed: Sequence[str]) -> list[str]:
    """Infected compartments that lie on a chain from those listed back to them."""
    infected = roles_of(spec).infected
    links = []
    for step in flows_of(spec.system).steps:
        if step.source in infected:
            origins = [step.source]
        else:
            origins = [name for name in step.drivers if name in infected]
        for origin in origins:
            links += [(origin, name) for name in step.gains if name in infected]
    between = reachable(listed, links) & reachable(listed, backwards(links))
    return [name for name in infected if name in between and name not in listed]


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
    in_use = roles_of(spec).infected if listed is None else listed
    if not in_use:
        raise ModelError(_NO_INFECTION)
    given = {}
    for name, number in as_mapping(at, "at").items():
        lowest = -math.inf if name == "t" else 0
        given[name] = as_number(number, f"at: '{name}'", lowest)
    value, warnings = next_generation(spec, listed, given)
    if warnings:
        warn(" ".join(warnings))
    return value
