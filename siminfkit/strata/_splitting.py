"""What `stratify` and `erlang` share: carrying a model's people and events over to finer compartments."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from siminfkit.checks import Ints, ModelError, as_mapping
from siminfkit.model import (
    ENTER,
    FirstCases,
    MassEntry,
    MassExit,
    Model,
    Parachutes,
    RandomPopulation,
    Recipe,
    Spec,
    SuperSpreader,
    Transfers,
    scaled,
    spec_of,
)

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
    by_node, totals = apportion(people, shares), apportion(int(people.sum()), shares)
    if (by_node.sum(axis=0) == totals).all():
        return by_node
    left = people.astype(object)  # Python's whole numbers cannot overflow
    for part, total in enumerate(totals.tolist()):
        so_far, everyone = np.cumsum(left), max(left.sum(), 1)
        by_node[:, part] = np.diff((2 * so_far * total + everyone) // (2 * everyone), prepend=0)
        left = left - by_node[:, part]
    return by_node


def _counterpart(parts: Parts, new: str, old: str, target: str) -> str:
    """The part of `target` that matches the part `new` of `old`: the same stratum, or the first step."""
    position = list(parts[old]).index(new) if len(parts[old]) == len(parts[target]) else 0
    return list(parts[target])[position]


def _events(spec: Spec, parts: Parts, names: list[str]) -> dict[str, object]:
    """E and N get a column for every select and shift in use, in the order in which they apply."""
    selections, old = spec.selections, spec.compartments
    order = np.argsort(selections.ranks())

    def columns(by_share: bool) -> list[dict[str, float]]:
        return [
            {
                new: weight * (share if by_share else 1)
                for name, weight in zip(old, selections.weights[at], strict=True)
                for new, share in parts[name].items()
                if weight
            }
            for at in order
        ]

    shifts = [
        {
            new: names.index(_counterpart(parts, new, name, old[landing])) - names.index(new)
            for name, landing in zip(old, landings, strict=True)
            for new in parts[name]
        }
        for landings in selections.landings
    ]
    selects, events = columns(by_share=False), spec.event_frame
    if events is not None:
        records = spec.events[np.argsort(spec.events["row"])]
        entering = records["kind"] == ENTER
        selects += columns(by_share=True) if entering.any() else []
        select = selections.ranks()[records["select"]] + 1 + entering * len(order)
        events = events.assign(select=select, shift=records["shift"] + 1)
    return {"events": events, "E": dict(enumerate(selects, 1)), "N": dict(enumerate(shifts, 1))}


def _recipe(recipe: Recipe, spec: Spec, parts: Parts) -> list[Recipe]:
    def everyone_in(select: str | None) -> str:
        column = spec.selections.select(select or "all")
        return str(spec.selections.ranks()[column] + 1)

    if isinstance(recipe, Transfers):
        largest = max(parts[recipe.cap_by], key=parts[recipe.cap_by].__getitem__)
        return [recipe.replace(select=everyone_in(recipe.select), cap_by=largest)]
    if isinstance(recipe, MassExit):
        return [recipe.replace(select=everyone_in(recipe.select))]
    if isinstance(recipe, MassEntry):
        shares = {
            new: share * part for name, share in recipe.shares.items() for new, part in parts[name].items()
        }
        tally = {
            new: _counterpart(parts, new, name, to)
            for name, to in recipe.tally.items()
            for new in parts[name]
        }
        return [recipe.replace(shares=shares, tally=tally)]

    assert isinstance(recipe, RandomPopulation | FirstCases | Parachutes | SuperSpreader)
    into, copies = recipe.into, list[Recipe]()
    people = apportion(0 if isinstance(recipe, Parachutes) else recipe.people, list(parts[into].values()))
    for (new, share), count in zip(parts[into].items(), people, strict=True):
        changes: dict[str, object] = {"into": new, "people": count}
        if isinstance(recipe, Parachutes):
            changes = {"into": new, "rate": scaled(recipe.rate, share)}
        if tallied := getattr(recipe, "tally", None):
            changes["tally"] = _counterpart(parts, new, into, tallied)
        if isinstance(recipe, SuperSpreader):
            sources = spec.selections.describe_select(spec.selections.select(recipe.select)).split("+")
            matching = (x for old in sources for x in parts[old] if _counterpart(parts, x, old, into) == new)
            changes |= {"select": "+".join(matching) or new, "cohort": recipe.cohort or f"{recipe.date}"}
        if share:
            copies.append(recipe.replace(**changes))
    return copies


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
        by_node = np.outer(counts, shares) if spec.nodes.has_fractions else apportion_by_node(counts, shares)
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
        recipes=[copy for recipe in spec.recipes for copy in _recipe(recipe, spec, parts)],
        axes=axes | as_mapping(changes.pop("axes", {}), "axes"),
        **_events(spec, parts, names),
        **changes,
    )

    # Roles are only declared where the new equations no longer show them, so that later edits are still read.
    wanted = in_parts(model.roles)
    lost = {role: members for role, members in wanted.items() if members != split.roles[role]}
    return split.replace(roles=in_parts(spec.declared_roles) | lost) if lost else split
