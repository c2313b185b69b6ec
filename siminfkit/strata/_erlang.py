"""Splitting a stage into steps, so that the stay in it has an Erlang distribution."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from siminfkit.checks import as_list, as_whole, choose, limits
from siminfkit.language import Call, Expression, Name, Number, System, adds_up_over, as_factor, to_text
from siminfkit.meaning import Step, flows_of, roles_of
from siminfkit.model import Spec
from siminfkit.scenario import Model, spec_of
from siminfkit.strata._exits import Exits
from siminfkit.strata._per_person import check_model, factors_of, side_text, source_of, with_parts
from siminfkit.strata._splitting import split_model


def _arrivals(step: Step, spec: Spec, compartment: str, names: list[str]) -> list[str]:
    """People begin at the first step. But those who come from another node go on where they were."""
    transition = spec.system.transitions[step.index]
    rates = {names[0]: transition.texts[1]}
    is_travelling = roles_of(spec).is_migration(step) and compartment in step.drivers
    if is_travelling and adds_up_over(transition.rate, [compartment], spec.system):
        rates = {
            name: to_text(with_parts(transition.rate, {compartment: name}, spec.system)) for name in names
        }

    lines = []
    for name, rate in rates.items():
        sources = side_text(transition.changes, {}, -1)
        destinations = side_text(transition.changes, {compartment: name}, 1)
        lines.append(f"{sources} -> {rate} -> {destinations}")
    return lines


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

    factors = Counter(factors_of(rate, system))
    sums = [factor for factor in factors if isinstance(factor, Call) and factor.function == "+"]
    paces = factors + Counter(term for each in sums for term in each.arguments)  # as in (gamma + alpha)*I
    counts_an_ending = any(
        Counter(factors_of(pace, system)) - Counter([Number(1)]) <= paces for pace in endings
    )
    if not counts_an_ending:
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
    names = [
        f"{compartment}_{step}" for step in range(1, as_whole(steps, "steps", 1, limits.COMPARTMENTS) + 1)
    ]
    spec = spec_of(model)
    exits = Exits(compartment, spec)
    if competing is not None:
        competing = as_list([competing] if isinstance(competing, str) else competing, "competing")
    always_open = exits.competing(competing)
    if len(names) > 1:  # with one step it makes no difference
        exits.say_what_is_assumed()

    # With a pace of just 1, a count of those who leave cannot be told from one of days spent.
    ending_paces = [
        exits.paces[x] for x in exits.steps if x not in always_open and exits.paces[x] != Number(1)
    ]
    lines = []
    endings = []
    for step, transition in zip(flows_of(spec.system).steps, spec.system.transitions, strict=True):
        changes = transition.changes
        is_tally = step.source is None and set(step.gains) <= set(roles_of(spec).counter)
        if is_tally and compartment in step.drivers:
            rate = _at_the_last_step(transition.rate, compartment, names, ending_paces, spec.system)
            lines.append(f"@ -> {to_text(rate)} -> {side_text(changes, {}, 1)}")
        elif all(term.compartment != compartment for term in transition.sources + transition.destinations):
            lines.append(transition.line.text)
        elif changes.get(compartment, 0) >= 0:
            lines += _arrivals(step, spec, compartment, names)
        else:
            source_of(transition)
            each = as_factor(exits.paces[step])
            destinations = side_text(changes, {}, 1)
            if step in always_open:
                lines += [f"{name} -> {each}*{name} -> {destinations}" for name in names]
            else:
                endings.append(each)
                lines.append(f"{names[-1]} -> {len(names)}*{each}*{names[-1]} -> {destinations}")
    pace = endings[0] if len(endings) == 1 else f"({' + '.join(endings)})"
    lines += [
        f"{name} -> {len(names)}*{pace}*{name} -> {names[at + 1]}" for at, name in enumerate(names[:-1])
    ]
    parts = {old: {old: 1.0} for old in model.compartments}
    parts[compartment] = {name: float(name == names[0]) for name in names}
    return split_model(model, parts, lines)
