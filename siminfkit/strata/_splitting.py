"""What `stratify` and `erlang` share: carrying a model's people and events over to finer compartments."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from siminfkit.checks import ModelError
from siminfkit.meaning import one_person_in
from siminfkit.model import (
    PROPORTION,
    FirstCases,
    MassEntry,
    MassExit,
    Parachutes,
    RandomPopulation,
    Recipe,
    Spec,
    SuperSpreader,
    Transfers,
    scaled,
    takes_people,
)
from siminfkit.scenario import Model, spec_of
from siminfkit.strata._apportion import apportion, apportion_by_node
from siminfkit.strata._axes import AxisTable

# For each old compartment: its new ones, each with its share of the people who start or arrive there.
Parts: TypeAlias = dict[str, dict[str, float]]


def _counterpart(parts: Parts, new: str, old: str, target: str) -> str:
    """The part of `target` that matches the part `new` of `old`: the same stratum, or the first step."""
    candidates = list(parts[target])
    if len(parts[old]) != len(candidates):
        return candidates[0]
    return candidates[list(parts[old]).index(new)]


def _largest(shares: Mapping[str, float]) -> str:
    return max(shares, key=lambda name: shares[name])


def _hosts(parts: Parts) -> dict[str, str]:
    """For each part that nobody arrives in, the one that most people do."""
    hosts: dict[str, str] = {}
    for shares in parts.values():
        host = _largest(shares)
        hosts |= {new: host for new, share in shares.items() if not share}
    return hosts


def _arrival_weights(parts: Parts, hosts: Mapping[str, str]) -> dict[str, float]:
    """A host lends an equal share of its weight to each of its guests, whose arrivals are shifted back to it."""
    guests = Counter(hosts.values())
    weights = {}
    for shares in parts.values():
        for new in shares:
            host = hosts.get(new, new)
            weights[new] = shares[host] / (1 + guests[host])
    return weights


def _in_parts(groups: Mapping[str, Iterable[str]], parts: Parts) -> dict[str, list[str]]:
    """Named groups of old compartments, such as roles, as groups of new ones."""
    return {name: _parts_of(members, parts) for name, members in groups.items()}


def _parts_of(compartments: Iterable[str], parts: Parts) -> list[str]:
    names: list[str] = []
    for old in compartments:
        names += parts[old]
    return names


def _select_columns(spec: Spec, parts: Parts, factors: Mapping[str, float]) -> list[dict[str, float]]:
    """A column of E for each select. A part has its old compartment's weight, times its own factor."""
    columns = []
    for at in np.argsort(spec.selections.ranks()):
        column: dict[str, float] = {}
        for old, weight in zip(spec.compartments, spec.selections.weights[at], strict=True):
            if weight:
                column |= {new: weight * factors[new] for new in parts[old]}
        columns.append(column)
    return columns


def _shift_column(
    spec: Spec, parts: Parts, landings: Sequence[int], hosts: Mapping[str, str]
) -> dict[str, int]:
    """A column of N: how far down the list each part's people move. `landings` is where the old ones' went."""
    position = {name: at for at, name in enumerate(_parts_of(parts, parts))}
    column = {}
    for old, landing in zip(spec.compartments, landings, strict=True):
        for new in parts[old]:
            target = _counterpart(parts, hosts.get(new, new), old, spec.compartments[landing])
            column[new] = position[target] - position[new]
    return column


def _events(spec: Spec, parts: Parts, names: list[str]) -> dict[str, object]:
    """E and N get a column for every select and shift in use, in the order in which they apply."""
    selections = spec.selections
    selects = _select_columns(spec, parts, dict.fromkeys(names, 1))
    shifts = [_shift_column(spec, parts, landings, {}) for landings in selections.landings]
    events = spec.event_frame
    if events is not None:
        records = spec.events[np.argsort(spec.events["row"])]
        select = selections.ranks()[records["select"]] + 1  # columns count from 1
        shift = records["shift"] + 1

        # People who enter are shared out among the parts, by a second set of columns.
        entering = ~takes_people(records["kind"])
        hosts = {}
        if (records["measure"][entering] == PROPORTION).any():
            # A proportion is of everyone selected, so even a part that gets no arrivals needs a weight.
            hosts = _hosts(parts)
        if entering.any():
            select[entering] += len(selects)
            selects += _select_columns(spec, parts, _arrival_weights(parts, hosts))
        if hosts:
            shift[entering] += len(shifts) + 1
            staying_put = range(len(spec.compartments))  # for events that had no shift
            for landings in (staying_put, *selections.landings):
                shifts.append(_shift_column(spec, parts, landings, hosts))
        events = events.assign(select=select, shift=shift)
    return {"events": events, "E": dict(enumerate(selects, 1)), "N": dict(enumerate(shifts, 1))}


def _entry_shares(recipe: MassEntry, parts: Parts) -> dict[str, float]:
    """Each is rounded to whole people. Where that would change how many come, they are rounded here."""
    shares: dict[str, float] = {}
    for name, share in recipe.shares.items():
        people = round(recipe.people * share)
        weights = list(parts[name].values())
        people_once_split = sum(round(recipe.people * share * weight) for weight in weights)
        if people and people_once_split != people:
            weights = (apportion(people, weights) / people).tolist()
        shares |= {new: share * weight for new, weight in zip(parts[name], weights, strict=True)}
    return shares


def _copies(recipe: RandomPopulation | FirstCases | Parachutes, parts: Parts, cohort: str) -> list[Recipe]:
    """One for each part that people arrive in."""
    shares = {new: share for new, share in parts[recipe.into].items() if share}
    copies: list[Recipe] = []
    for at, (new, share) in enumerate(shares.items()):
        changes: dict[str, object] = {"into": new}
        if isinstance(recipe, Parachutes):
            changes["rate"] = scaled(recipe.rate, share)
        elif len(shares) > 1:
            changes["people"] = apportion(recipe.people, list(shares.values()))[at]
            changes["cohort"] = recipe.cohort or cohort
        if not isinstance(recipe, RandomPopulation) and recipe.tally:
            changes["tally"] = _counterpart(parts, new, recipe.into, recipe.tally)
        copies.append(recipe.replace(**changes))
    return copies


def _recipe(recipe: Recipe, number: int, spec: Spec, parts: Parts) -> list[Recipe]:
    """The recipes that do the same to the new compartments."""

    def everyone_in(select: str | None) -> str:
        """The number of its column in the new E."""
        column = spec.selections.select(select or "all")
        return str(spec.selections.ranks()[column] + 1)

    if isinstance(recipe, Transfers):
        return [recipe.replace(select=everyone_in(recipe.select), cap_by=_largest(parts[recipe.cap_by]))]
    if isinstance(recipe, MassExit):
        return [recipe.replace(select=everyone_in(recipe.select))]
    if isinstance(recipe, SuperSpreader):
        shift = spec.selections.shift(recipe.into)
        return [recipe.replace(select=everyone_in(recipe.select), into=str(shift + 1))]
    if isinstance(recipe, MassEntry):
        tally: dict[str, str] = {}
        for old, counter in recipe.tally.items():
            tally |= {new: _counterpart(parts, new, old, counter) for new in parts[old]}
        return [recipe.replace(shares=_entry_shares(recipe, parts), tally=tally)]
    assert isinstance(recipe, RandomPopulation | FirstCases | Parachutes)
    return _copies(recipe, parts, cohort=f"recipe {number}")


def _formulas_of_parts(
    formula: str, shares: Mapping[str, float], is_whole: bool, nodes: int
) -> dict[str, object]:
    """Running totals are rounded, so that the parts add up to the whole at any value of the parameters."""
    columns: dict[str, object] = {}
    so_far = 0.0
    for name, share in shares.items():
        before = so_far
        so_far += share
        part: str | float
        if share == 0:
            part = 0
        elif share == 1:
            part = formula
        elif is_whole:
            part = f"round({so_far:.12g}*({formula})) - round({before:.12g}*({formula}))"
        else:
            part = f"{float(share)!r}*({formula})"
        columns[name] = [part] * nodes
    return columns


def _starting_counts(model: Model, parts: Parts) -> dict[str, object]:
    spec = spec_of(model)
    drawn = list(spec.start_draws)
    if drawn:
        raise ModelError(
            f"The starting count of '{drawn[0]}' is drawn. Split the model first, then draw its parts."
        )
    u0 = {name: column for name, column in model.u0.items() if name not in parts}
    for old, counts in zip(spec.compartments, spec.nodes.counts.T, strict=True):
        shares = list(parts[old].values())
        is_whole = not (spec.nodes.has_fractions or one_person_in(spec) < 1)
        if old in spec.start_formulas:
            u0 |= _formulas_of_parts(spec.start_formulas[old], parts[old], is_whole, len(counts))
            continue
        if not is_whole:
            by_node = np.outer(counts, shares)
        else:
            by_node = apportion_by_node(counts, shares)
        u0 |= dict(zip(parts[old], by_node.T, strict=True))
    return u0


def split_model(
    model: Model, parts: Parts, transitions: list[str], new_axes: AxisTable, **changes: object
) -> Model:
    """The old names of the compartments live on, as shorthands for the sums of their parts."""
    spec = spec_of(model)
    names = _parts_of(parts, parts)
    u0 = _starting_counts(model, parts)
    sums = [f"{old} <- {' + '.join(new)}" for old, new in parts.items() if list(new) != [old]]
    shorthands = [shorthand.as_line for shorthand in spec.system.shorthands.values()]
    axes = {axis: _in_parts(labels, parts) for axis, labels in spec.axes.items()}
    recipes = []
    for number, recipe in enumerate(spec.recipes, 1):
        recipes += _recipe(recipe, number, spec, parts)
    declared = _in_parts(spec.declared_roles, parts)
    split = model.replace(
        roles=declared,
        transitions=transitions + sums + shorthands,
        compartments=names,
        u0=u0,
        recipes=recipes,
        axes=axes | new_axes,
        **_events(spec, parts, names),
        **changes,
    )

    # Roles are only declared where the new equations no longer show them, so that later edits are still read.
    wanted = _in_parts(model.roles, parts)
    lost = {role: members for role, members in wanted.items() if members != split.roles[role]}
    if lost:
        return split.replace(roles=declared | lost)
    return split
