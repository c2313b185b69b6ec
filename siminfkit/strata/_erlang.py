"""Splitting a stage into steps, so that the stay in it has an Erlang distribution.

This is the method of stages, or the linear chain trick. With n steps, each left n times as fast as the
stage was, the stay has the same mean and 1/n of the variance. A *pace* is a rate for each person.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable
from itertools import pairwise

from siminfkit.checks import as_list, as_whole, choose, limits, warn
from siminfkit.language import Call, Expression, Name, Number, System, adds_up_over, as_factor, to_text
from siminfkit.meaning import Step, flows_of, roles_of
from siminfkit.model import Spec
from siminfkit.scenario import Model, spec_of
from siminfkit.strata._exits import Exits
from siminfkit.strata._per_person import (
    check_model,
    destinations_text,
    factors_of,
    source_of,
    sources_text,
    with_parts,
)
from siminfkit.strata._splitting import split_model


def _arrivals(step: Step, spec: Spec, compartment: str, names: list[str]) -> list[str]:
    """People begin at the first step. But those who come from another node go on where they were."""
    transition = spec.system.transitions[step.index]
    is_travelling = roles_of(spec).is_migration(step) and compartment in step.drivers
    rates = {}
    if is_travelling and adds_up_over(transition.rate, [compartment], spec.system):
        for name in names:
            rates[name] = to_text(with_parts(transition.rate, {compartment: name}, spec.system))
    else:
        _, as_typed, _ = transition.texts
        rates[names[0]] = as_typed

    lines = []
    for name, rate in rates.items():
        sources = sources_text(transition.changes, {})
        destinations = destinations_text(transition.changes, {compartment: name})
        lines.append(f"{sources} -> {rate} -> {destinations}")
    return lines


def _has_pace(rate: Expression, pace: Expression, system: System) -> bool:
    """Whether each factor of the pace is in the rate, as gamma is in gamma*I and in (gamma + alpha)*I."""
    factors = Counter(factors_of(rate, system))
    available = factors.copy()
    for factor in factors:
        if isinstance(factor, Call) and factor.function == "+":
            available.update(factor.arguments)
    needed = Counter(factors_of(pace, system)) - Counter([Number(1)])  # 1/days needs only its divisor
    return needed <= available


def _at_the_last_step(
    rate: Expression, compartment: str, names: list[str], endings: list[Expression], system: System
) -> Expression:
    """A counter's term such as share*gamma*I counts those who leave by gamma*I. Now only the last step's do."""
    if isinstance(rate, Name) and rate.name in system.shorthands:
        inside = system.shorthands[rate.name].value
        changed = _at_the_last_step(inside, compartment, names, endings, system)
        return rate if changed == inside else changed
    if isinstance(rate, Call) and rate.function == "+":
        terms = (_at_the_last_step(term, compartment, names, endings, system) for term in rate.arguments)
        return Call("+", tuple(terms))
    if not any(_has_pace(rate, pace, system) for pace in endings):
        return rate
    return with_parts(rate, {compartment: f"({len(names)}*{names[-1]})"}, system)


def erlang(model: Model, compartment: str, steps: int, *, competing: Iterable[str] | None = None) -> Model:
    """Split a stage into steps, so that the time spent in it varies less but has the same mean.

    E becomes E_1, E_2 and so on, and "E" still means their sum. People start and arrive in the first
    step. Exits that compete with the stay are open at every step. The others follow the last step.

    Parameters
    ----------
    model
        The model to change.
    compartment
        The stage to split.
    steps
        How many steps it gets.
    competing
        The exits that compete, each named by a parameter of its rate or by where it leads ("@" for
        nobody). By default they are moves between strata, and deaths or ageing that befall everyone.
        Infection always competes.

    Returns
    -------
    Model
        A new one, with the same roles.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> sk.erlang(model, "I", 3).compartments
    ('S', 'I_1', 'I_2', 'I_3', 'R')
    """
    check_model(model)
    choose(compartment, model.compartments, "compartment")
    count = as_whole(steps, "steps", 1, limits.COMPARTMENTS)
    names = [f"{compartment}_{number}" for number in range(1, count + 1)]
    spec = spec_of(model)
    exits = Exits(compartment, spec)
    if isinstance(competing, str):
        competing = [competing]
    if competing is not None:
        competing = as_list(competing, "competing")
    always_open = exits.competing(competing)
    if len(names) > 1:  # with one step it makes no difference
        exits.say_what_is_assumed()
        _warn_of_a_longer_stay(spec, compartment, count)

    lines = _lines_with_steps(exits, names, always_open)

    parts = {old: {old: 1.0} for old in model.compartments}
    parts[compartment] = dict.fromkeys(names, 0.0)
    parts[compartment][names[0]] = 1.0  # everyone starts and arrives in the first step
    return split_model(model, parts, lines, new_axes={})


def _warn_of_a_longer_stay(spec: Spec, compartment: str, parts: int) -> None:
    """In discrete time a stay lasts step/(1 - exp(-rate*step)), or about half a step more than 1/rate."""
    if spec.calendar.time_step:
        longer = (parts - 1) * spec.calendar.time_step / 2
        warn(
            f"With time_step=, nobody passes through more than one part of {compartment} in a step of time. "
            f"So its mean stay grows by {longer:.3g} {spec.calendar.unit}s or more. A shorter step makes that less."
        )


def _chain(names: list[str], endings: list[str]) -> list[str]:
    """The moves from each step to the next. Their pace is that of all the ways in which the stay ends."""
    pace = " + ".join(endings)
    if len(endings) != 1:
        pace = f"({pace})"
    return [f"{name} -> {len(names)}*{pace}*{name} -> {following}" for name, following in pairwise(names)]


def _lines_with_steps(exits: Exits, names: list[str], always_open: Collection[Step]) -> list[str]:
    """The model's transitions, with the steps `names` in the place of the stage."""
    spec = exits.spec
    compartment = exits.compartment
    last = names[-1]
    ending_paces = [exits.paces[step] for step in exits.steps if step not in always_open]
    # With a pace of just 1, a count of those who leave cannot be told from one of days spent.
    countable = [pace for pace in ending_paces if pace != Number(1)]

    lines = []
    endings = []
    for step, transition in zip(flows_of(spec.system).steps, spec.system.transitions, strict=True):
        destinations = destinations_text(transition.changes, {})
        mentioned = {term.compartment for term in transition.sources + transition.destinations}
        is_tally = step.source is None and set(step.gains) <= set(roles_of(spec).counter)
        if is_tally and compartment in step.drivers:
            rate = _at_the_last_step(transition.rate, compartment, names, countable, spec.system)
            lines.append(f"@ -> {to_text(rate)} -> {destinations}")
        elif compartment not in mentioned:
            lines.append(transition.as_line)
        elif transition.changes.get(compartment, 0) >= 0:
            lines += _arrivals(step, spec, compartment, names)
        else:
            source_of(transition)  # refuses a transition that takes two people
            pace = as_factor(exits.paces[step])
            if step in always_open:
                lines += [f"{name} -> {pace}*{name} -> {destinations}" for name in names]
            else:
                endings.append(pace)
                lines.append(f"{last} -> {len(names)}*{pace}*{last} -> {destinations}")
    return lines + _chain(names, endings)
