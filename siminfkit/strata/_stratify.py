"""`stratify`: split any model by an axis."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd
from numpy.typing import ArrayLike

from siminfkit.checks import ModelError, as_mapping
from siminfkit.language import check_name
from siminfkit.meaning import Step, flows_of, roles_of
from siminfkit.model import Spec
from siminfkit.scenario import Model, spec_of
from siminfkit.strata._axes import AxisTable
from siminfkit.strata._per_person import check_model
from siminfkit.strata._splitting import Parts, split_model
from siminfkit.strata._stratum_numbers import (
    Factor,
    Stratum,
    StratumMove,
    contact_parameters,
    multiplier_parameters,
    read_moves,
    read_strata,
)
from siminfkit.strata._stratum_rates import StratumWriter


def stratify(
    model: Model,
    axis: str,
    labels: Sequence[str] | Mapping[str, float],
    *,
    contacts: ArrayLike | pd.DataFrame | None = None,
    multipliers: Mapping[str, Mapping[str, Factor] | Sequence[Factor]] | None = None,
    moves: Mapping[str, Factor] | None = None,
) -> Model:
    """Split every compartment along an axis: S becomes S_young and S_old, and "S" still means their sum.

    All these numbers become parameters: contact_young_old, beta_vaccinated, unvaccinated_to_vaccinated.
    So any of them may be a `Schedule` or a `Draw`.

    Parameters
    ----------
    model
        The model to split. For a county, pass `county.model`.
    axis
        What the strata differ in, such as "age".
    labels
        The strata, with the share of people who start or arrive in each: {"young": 0.3, "old": 0.7}. A
        plain list means equal shares.
    contacts
        A row for each stratum: how much its people meet each other stratum. Row a weighs the force of
        infection that each stratum would exert alone, so rows that sum to 1 leave contact as it was.
        Without it, everyone mixes evenly.
    multipliers
        Scales a parameter for the people of some strata: {"beta": {"vaccinated": 0.2}}.
    moves
        Daily rates between strata: {"unvaccinated -> vaccinated": 0.01}. Only living people move.

    Returns
    -------
    Model
        A new one, with the same roles.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> ages = sk.stratify(model, "age", {"young": 0.3, "old": 0.7})
    >>> ages.roles["infected"]
    ['I_young', 'I_old']
    """
    check_model(model)
    if check_name(axis, "an axis") in model.axes:
        raise ModelError(f"The model already has the axis '{axis}'.")
    spec = spec_of(model)
    strata = read_strata(labels, model)
    shares = {stratum.name: stratum.share for stratum in strata}
    names = list(shares)

    multiplied = as_mapping(multipliers, "multipliers")
    parameters = multiplier_parameters(multiplied, names, model)
    by_contact = []
    if contacts is not None:
        parameters |= contact_parameters(contacts, names)
        by_contact = _infections_by_contact(spec)
    _check_rates_use(multiplied, spec)

    # Each transition is written once for each stratum.
    writer = StratumWriter(spec, shares, multiplied, by_contact)
    lines = []
    for step in flows_of(spec.system).steps:
        lines += [writer.line(step, name) for name in names]
    for move in read_moves(moves, names):
        parameters[move.parameter] = move.rate
        lines += _lines_of_move(move, spec)
    if contacts is not None:
        lines += _head_counts(names, spec, with_total=writer.is_scaled)
    lines += [f"{name} <- {value}" for name, value in writer.shorthands.items()]
    _check_names_are_free(parameters, spec)

    parts: Parts = {}
    for old in model.compartments:
        parts[old] = {f"{old}_{name}": share for name, share in shares.items()}
    return split_model(
        model, parts, lines, _new_axes(model, axis, strata, parts), gdata=model.gdata | parameters
    )


def _infections_by_contact(spec: Spec) -> list[Step]:
    infections = [step for step in roles_of(spec).infections if step.source]
    if not infections:
        raise ModelError("contacts has nothing to act on: no transition of this model is an infection.")
    return infections


def _check_rates_use(multiplied: Iterable[str], spec: Spec) -> None:
    system = spec.system
    for name in multiplied:
        if not any(name in system.names_behind(transition.rate) for transition in system.transitions):
            raise ModelError(f"No rate uses '{name}' itself, so multiplying it by stratum would do nothing.")


def _check_names_are_free(parameters: Iterable[str], spec: Spec) -> None:
    clashes = [name for name in parameters if name in spec.system.symbols]
    if clashes:
        raise ModelError(f"The model already has the name '{min(clashes)}'. Choose other labels.")


def _lines_of_move(move: StratumMove, spec: Spec) -> list[str]:
    lines = []
    for old in roles_of(spec).living_in(spec.compartments):
        source = f"{old}_{move.start}"
        lines.append(f"{source} -> {move.parameter}*{source} -> {old}_{move.end}")
    return lines


def _head_counts(names: list[str], spec: Spec, with_total: bool) -> list[str]:
    """Shorthands for the people in each stratum, and in all, which the forces of infection use."""
    roles = roles_of(spec)
    not_people = {*roles.counter, *roles.environment}
    holding_people = [old for old in spec.compartments if old not in not_people]
    lines = []
    for name in names:
        members = " + ".join(f"{old}_{name}" for old in holding_people)
        lines.append(f"people_{name} <- {members}")
    if with_total:
        everyone = " + ".join(f"people_{name}" for name in names)
        lines.append(f"people <- {everyone}")
    return lines


def _new_axes(model: Model, axis: str, strata: list[Stratum], parts: Parts) -> AxisTable:
    """At a model's first split, its old compartments become an axis too, called "stage"."""
    axes: AxisTable = {}
    if not model.axes:
        axes["stage"] = {old: list(new) for old, new in parts.items()}
    axes[axis] = {}
    for stratum in strata:
        axes[axis][stratum.label] = [f"{old}_{stratum.name}" for old in parts]
    return axes
