"""What `stratify` and `erlang` share: carrying a model's people and events over to finer compartments."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Ints, ModelError, as_mapping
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

# For each old compartment: its new ones, each with its share of the people who start or arrive there.
Parts: TypeAlias = dict[str, dict[str, float]]


def apportion(people: int | Ints, shares: ArrayLike) -> Ints:
    """Whole numbers that sum to `people` along a new last axis, by largest remainder."""
    exact = np.multiply.outer(people, np.asarray(shares) / np.sum(shares))
    whole = np.floor(exact).astype(np.int64)
    left = np.asarray(people - whole.sum(axis=-1))[..., None]
    return np.asarray(whole + (np.argsort(np.argsort(whole - exact, kind="stable")) < left))


def apportion_by_node(people: Ints, shares: Sequence[float]) -> Ints:
    """As `apportion`, but the totals keep their shares too, where each node alone would round the same way."""
    by_node = apportion(people, shares)
    totals = apportion(int(people.sum()), shares)
    if (by_node.sum(axis=0) == totals).all():
        return by_node
    left = people.astype(object)  # Python's whole numbers cannot overflow
    for part, total in enumerate(totals.tolist()):
        so_far = np.cumsum(left)
        everyone = max(left.sum(), 1)
        by_node[:, part] = np.diff((2 * so_far * total + everyone) // (2 * everyone), prepend=0)
        left = left - by_node[:, part]
    return by_node


def _counterpart(parts: Parts, new: str, old: str, target: str) -> str:
    """The part of `target` that matches the part `new` of `old`: the same stratum, or the first step."""
    position = list(parts[old]).index(new) if len(parts[old]) == len(parts[target]) else 0
    return list(parts[target])[position]


def _hosts(parts: Parts) -> dict[str, str]:
    """For each part that nobody arrives in, the one that most people do."""
    hosts: dict[str, str] = {}
    for shares in parts.values():
        largest = max(shares, key=shares.__getitem__)
        hosts |= {new: largest for new, share in shares.items() if not share}
    return hosts


def _arrival_weights(parts: Parts, hosts: Mapping[str, str]) -> dict[str, float]:
    """A host lends an equal share of its weight to each of its guests, whose arrivals are shifted back to it."""
    shares = {new: share for each in parts.values() for new, share in each.items()}
    guests = Counter(hosts.values())
    return {new: shares[hosts.get(new, new)] / (1 + guests[hosts.get(new, new)]) for new in shares}


def _events(spec: Spec, parts: Parts, names: list[str]) -> dict[str, object]:
    """E and N get a column for every select and shift in use, in the order in which they apply."""
    selections = spec.selections
    old = spec.compartments
    position = {name: at for at, name in enumerate(names)}

    def select_columns(factors: Mapping[str, float]) -> list[dict[str, float]]:
        columns = []
        for at in np.argsort(selections.ranks()):
            weights = dict(zip(old, selections.weights[at], strict=True))
            columns.append({new: weights[x] * factors[new] for x in old if weights[x] for new in parts[x]})
        return columns

    def shift_column(landings: Sequence[int], hosts: Mapping[str, str]) -> dict[str, int]:
        column = {}
        for name, landing in zip(old, landings, strict=True):
            for new in parts[name]:
                target = _counterpart(parts, hosts.get(new, new), name, old[landing])
                column[new] = position[target] - position[new]
        return column

    selects = select_columns(dict.fromkeys(names, 1))
    shifts = [shift_column(landings, {}) for landings in selections.landings]
    events = spec.event_frame
    if events is not None:
        records = spec.events[np.argsort(spec.events["row"])]
        select = selections.ranks()[records["select"]] + 1
        shift = records["shift"] + 1
        entering = ~takes_people(records["kind"])
        # A proportion is of everyone selected, so then even a part that gets no arrivals needs a weight.
        hosts = _hosts(parts) if (records["measure"][entering] == PROPORTION).any() else {}
        if entering.any():
            select[entering] += len(selects)
            selects += select_columns(_arrival_weights(parts, hosts))
        if hosts:
            shift[entering] += len(shifts) + 1
            shifts += [shift_column(landings, hosts) for landings in (range(len(old)), *selections.landings)]
        events = events.assign(select=select, shift=shift)
    return {"events": events, "E": dict(enumerate(selects, 1)), "N": dict(enumerate(shifts, 1))}


def _entry_shares(recipe: MassEntry, parts: Parts) -> dict[str, float]:
    """Each is rounded to whole people. Where that would change how many come, they are rounded here."""
    shares: dict[str, float] = {}
    for name, share in recipe.shares.items():
        people = round(recipe.people * share)
        weights = list(parts[name].values())
        if people and sum(round(recipe.people * share * weight) for weight in weights) != people:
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
    def everyone_in(select: str | None) -> str:
        column = spec.selections.select(select or "all")
        return str(spec.selections.ranks()[column] + 1)

    if isinstance(recipe, Transfers):
        largest = max(parts[recipe.cap_by], key=parts[recipe.cap_by].__getitem__)
        return [recipe.replace(select=everyone_in(recipe.select), cap_by=largest)]
    if isinstance(recipe, MassExit):
        return [recipe.replace(select=everyone_in(recipe.select))]
    if isinstance(recipe, SuperSpreader):
        shift = spec.selections.shift(recipe.into)
        return [recipe.replace(select=everyone_in(recipe.select), into=str(shift + 1))]
    if isinstance(recipe, MassEntry):
        tally = {
            new: _counterpart(parts, new, name, to)
            for name, to in recipe.tally.items()
            for new in parts[name]
        }
        return [recipe.replace(shares=_entry_shares(recipe, parts), tally=tally)]
    assert isinstance(recipe, RandomPopulation | FirstCases | Parachutes)
    return _copies(recipe, parts, cohort=f"recipe {number}")


def split_model(model: Model, parts: Parts, transitions: list[str], **changes: object) -> Model:
    """The old names of the compartments live on, as shorthands for the sums of their parts."""
    spec = spec_of(model)
    names = [new for old in parts.values() for new in old]
    for name in spec.start_draws:
        raise ModelError(
            f"The starting count of '{name}' is drawn. Split the model first, then draw its parts."
        )
    u0 = {name: column for name, column in model.u0.items() if name not in parts}
    for old, counts in zip(spec.compartments, spec.nodes.counts.T, strict=True):
        shares = list(parts[old].values())
        if spec.nodes.has_fractions or one_person_in(spec) < 1:
            by_node = np.outer(counts, shares)
        else:
            by_node = apportion_by_node(counts, shares)
        u0 |= dict(zip(parts[old], by_node.T, strict=True))
    sums = [f"{old} <- {' + '.join(new)}" for old, new in parts.items() if list(new) != [old]]
    axes = {
        axis: {label: [new for old in members for new in parts[old]] for label, members in labels.items()}
        for axis, labels in spec.axes.items()
    }

    def in_parts(roles: Mapping[str, Iterable[str]]) -> dict[str, list[str]]:
        return {role: [new for old in members for new in parts[old]] for role, members in roles.items()}

    split = model.replace(
        roles=in_parts(spec.declared_roles),
        transitions=[
            *transitions,
            *sums,
            *(shorthand.line.text for shorthand in spec.system.shorthands.values()),
        ],
        compartments=names,
        u0=u0,
        recipes=[
            new for number, old in enumerate(spec.recipes, 1) for new in _recipe(old, number, spec, parts)
        ],
        axes=axes | as_mapping(changes.pop("axes", {}), "axes"),
        **_events(spec, parts, names),
        **changes,
    )

    # Roles are only declared where the new equations no longer show them, so that later edits are still read.
    wanted = in_parts(model.roles)
    lost = {role: members for role, members in wanted.items() if members != split.roles[role]}
    return split.replace(roles=in_parts(spec.declared_roles) | lost) if lost else split
