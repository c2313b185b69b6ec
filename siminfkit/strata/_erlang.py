"""Splitting a stage into steps, so that the stay in it has an Erlang distribution."""

from collections.abc import Mapping

from siminfkit.checks import ModelError, as_whole, choose, limits
from siminfkit.language import Expression, as_factor
from siminfkit.model import Model, Spec, Step, flows_of, spec_of
from siminfkit.strata._per_person import check_model, per_person, side_text, source_of
from siminfkit.strata._splitting import split_model


def _is_background(step: Step, pace: Expression, spec: Spec, paces: Mapping[Step, Expression]) -> bool:
    """Whether the same thing befalls people at the same rate wherever they are, as ageing and old age do."""
    roles = spec.roles
    alike = [other for other, own in paces.items() if own == pace and other.source != step.source]
    sources = {other.source for other in alike}
    if sources.intersection(roles.susceptible) and len(sources) > 1:
        return True
    # A death that is made up by a birth shows as a move to S from everywhere else.
    others = roles.populations[str(step.source)].difference(roles.susceptible, roles.dead, [step.source])
    is_rebirth = set(step.gains[:1]) & set(roles.susceptible) and others
    return bool(
        is_rebirth and others <= {other.source for other in alike if other.gains[:1] == step.gains[:1]}
    )


def _competing(compartment: str, spec: Spec, paces: Mapping[Step, Expression]) -> set[Step]:
    """The exits that can cut a stay short. The others are what happens when it ends."""
    exits = [step for step in paces if step.source == compartment]
    by_contact = {
        s
        for s in exits
        if s in spec.roles.infections or (s.is_sharp and s.drivers & set(spec.roles.infected))
    }
    stage = next((names for names in next(iter(spec.axes.values()), {}).values() if compartment in names), ())
    to_nobody = {step for step in exits if not set(step.gains).difference(spec.roles.counter)}
    by_the_way = {s for s in exits if set(s.gains) & set(stage) or _is_background(s, paces[s], spec, paces)}
    for found in (
        by_contact | by_the_way | to_nobody,
        by_contact | by_the_way,
        by_contact | to_nobody,
        by_contact,
    ):
        if len(found) < len(exits):
            return found
    problem = (
        f"People only leave '{compartment}' by being infected"
        if exits
        else f"Nobody ever leaves '{compartment}'"
    )
    raise ModelError(f"{problem}, so it has no stay to split into steps.")


def erlang(model: Model, compartment: str, steps: int) -> Model:
    """Split a stage into steps, so that the time spent in it varies less but has the same mean.

    E becomes E_1, E_2 and so on, and "E" still means their sum. People start and arrive in the first
    step. Infection, moves between strata, and deaths or ageing that befall everyone stay open at every
    step. So does leaving to nobody, if the stage also leads somewhere. Other exits follow the last step.

    Parameters
    ----------
    model
        The model to change.
    compartment
        The stage to split.
    steps
        How many steps it gets.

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
    system, all_steps = spec.system, flows_of(spec.system).steps
    paces = {s: per_person(system.transitions[s.index].rate, s.source, system) for s in all_steps if s.source}
    competing, lines, endings = _competing(compartment, spec, paces), [], []
    for step, transition in zip(all_steps, system.transitions, strict=True):
        changes = transition.changes
        if all(term.compartment != compartment for term in transition.sources + transition.destinations):
            lines.append(transition.line.text)
        elif changes.get(compartment, 0) >= 0:
            ends = [side_text(changes, {compartment: names[0]}, sign) for sign in (-1, 1)]
            lines.append(f"{ends[0]} -> {transition.texts[1]} -> {ends[1]}")
        else:
            source_of(transition)
            each, destinations = as_factor(paces[step]), side_text(changes, {}, 1)
            if step in competing:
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
