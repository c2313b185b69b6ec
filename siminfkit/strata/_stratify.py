"""The easy way in: split any model by an axis."""

from __future__ import annotations

from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence
from typing import TypeAlias, TypeVar

import pandas as pd
from numpy.typing import ArrayLike

from siminfkit.checks import ModelError, as_label, as_list, as_mapping, as_number, choose, limits, show
from siminfkit.language import (
    Call,
    Expression,
    Name,
    Number,
    adds_up_over,
    as_factor,
    check_name,
    degree_in,
    is_call,
    to_text,
    walk,
)
from siminfkit.meaning import Step, flows_of, roles_of
from siminfkit.model import Draw, Schedule, Spec, values_within
from siminfkit.scenario import Model, spec_of
from siminfkit.strata._axes import as_identifier
from siminfkit.strata._per_person import check_model, per_person, side_text, source_of, with_parts
from siminfkit.strata._splitting import split_model

Factor: TypeAlias = float | Draw | Schedule
_Read = TypeVar("_Read")


def _in_names(label: str) -> str:
    """How a label such as 65+ is spelled in the names of compartments and parameters."""
    return as_identifier(f"_{label}")[1:]


def _as_share(value: object, what: str) -> float:
    return as_number(value, what, low=0)


def _as_factor(value: object, what: str) -> Factor:
    """It becomes a parameter, and so may be drawn, or change over time."""
    if not isinstance(value, Draw | Schedule):
        return _as_share(value, what)
    for level in values_within(value):
        if not isinstance(level, Draw | Schedule):
            _as_share(level, what)
    return value


def _by_label(
    values: object, labels: list[str], what: str, default: float, read: Callable[[object, str], _Read]
) -> dict[str, _Read]:
    if hasattr(values, "items"):
        given = {
            choose(_in_names(as_label(label, what)), labels, f"label in {what}:"): x
            for label, x in values.items()
        }
        values = [given.get(label, default) for label in labels]
    values = as_list(values, what)
    if len(values) != len(labels):
        raise ModelError(f"{what} needs a number for each of {', '.join(labels)}, but has {len(values)}.")
    return {label: read(x, f"{what}, for '{label}',") for label, x in zip(labels, values, strict=True)}


class _Rewriter:
    """Writes an expression as one stratum sees it, adding the shorthands that this needs."""

    def __init__(self, model: Model, multiplied: Iterable[str], scaled: bool) -> None:
        self.system = spec_of(model).system
        self.compartments = set(model.compartments)
        self.multiplied = set(multiplied)
        self.scaled = scaled
        self.shorthands: dict[str, str] = {}

    def _uses(self, tree: Expression, names: set[str]) -> bool:
        return not names.isdisjoint(self.system.names_behind(tree))

    def own_share(self, tree: Expression, own: str, makers: Collection[str]) -> str:
        """A rate that is in proportion to some compartments, with those of one stratum in their place."""
        return self.text(with_parts(tree, {name: f"{name}_{own}" for name in makers}, self.system), own)

    def text(self, tree: Expression, own: str, met: str | None = None) -> str:
        """Parameters are those of the stratum `own`. Compartments are those of `met`, or else everyone."""
        renamed = {name: f"({name}*{name}_{own})" for name in self.multiplied}
        scale = f"*people/people_{met}" * self.scaled
        renamed |= {
            name: f"({name}_{met}{scale})" if scale else f"{name}_{met}" for name in self.compartments if met
        }
        for shorthand in self.system.shorthands_behind(tree):
            suffix = f"_{met}" * bool(met and self._uses(shorthand.value, self.compartments))
            suffix += f"_for_{own}" * self._uses(shorthand.value, self.multiplied)
            if suffix:
                value = to_text(_guard_mixed(shorthand.value, met), lambda name: renamed.get(name, name))
                renamed[shorthand.name] = shorthand.name + suffix
                self.shorthands[shorthand.name + suffix] = value
        return as_factor(_guard_mixed(tree, met), lambda name: renamed.get(name, name))

    def force(self, tree: Expression, own: str, met: str) -> str:
        """What the stratum `met` would exert if everyone were like it. If it is empty, nothing."""
        trees = [tree, *(shorthand.value for shorthand in self.system.shorthands_behind(tree))]
        text = f"contact_{own}_{met}*{self.text(tree, own, met)}"
        is_mixed = any(is_call(part, "mixed") for each in trees for part in walk(each))
        return text if is_mixed else f"(people_{met} > 0 ? {text} : 0)"


def _guard_mixed(tree: Expression, met: str | None) -> Expression:
    """A stratum that is empty in one node adds nothing from there, and may still be met elsewhere."""
    if met is None or not isinstance(tree, Call):
        return tree
    arguments = tuple(_guard_mixed(argument, met) for argument in tree.arguments)
    if tree.function == "mixed":
        arguments = (Call("?", (Call(">", (Name(f"people_{met}"), Number(0))), arguments[0], Number(0))),)
    return Call(tree.function, arguments)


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
    typed = [
        as_label(label, "A label")
        for label in (labels if hasattr(labels, "items") else as_list(labels, "labels"))
    ]
    names = [_in_names(label) for label in typed]
    if not names or len(set(names)) < len(names):
        raise ModelError(f"The labels must be one or more different names, not {show(names)}.")
    limits.check_limit(len(names) * len(model.compartments), limits.COMPARTMENTS, "compartments")
    shares = _by_label(
        labels if hasattr(labels, "items") else [1 / len(names)] * len(names), names, "labels", 0, _as_share
    )
    if abs(sum(shares.values()) - 1) > 1e-6:
        raise ModelError(f"The shares in labels must sum to 1, but sum to {sum(shares.values()):g}.")

    added: dict[str, Factor] = {}
    multiplied = as_mapping(multipliers, "multipliers")
    for name, values in multiplied.items():
        choose(name, model.gdata | model.ldata, "parameter in multipliers:")
        added |= {
            f"{name}_{label}": x
            for label, x in _by_label(values, names, f"multipliers of {name}", 1, _as_factor).items()
        }
    if contacts is not None:
        added |= _contact_parameters(contacts, names)
    spec = spec_of(model)
    transitions = spec.system.transitions
    roles = roles_of(spec)
    by_contact = [] if contacts is None else [step.index for step in roles.infections if step.source]
    if contacts is not None and not by_contact:
        raise ModelError("contacts has nothing to act on: no transition of this model is an infection.")
    # A force like I/N goes by shares alone. Any other needs a stratum's people scaled up to everyone.
    is_scaled = any(degree_in(transitions[at].rate, spec.compartments, spec.system) != 1 for at in by_contact)
    rewriter = _Rewriter(model, multiplied, is_scaled)
    for name in multiplied:
        if not any(rewriter._uses(transition.rate, {name}) for transition in transitions):
            raise ModelError(f"No rate uses '{name}' itself, so multiplying it by stratum would do nothing.")
    lines = [
        _stratum_line(step, spec, label, shares, by_contact, rewriter)
        for step in flows_of(spec.system).steps
        for label in names
    ]
    for move, rate in as_mapping(moves, "moves").items():
        start, _, end = (_in_names(part.strip()) for part in move.partition("->"))
        name = "_to_".join(
            choose(label, names, "label in moves, which are written 'a -> b':") for label in (start, end)
        )
        added[name] = _as_factor(rate, f"The rate of '{move}'")
        lines += [
            f"{old}_{start} -> {name}*{old}_{start} -> {old}_{end}"
            for old in roles.living_in(model.compartments)
        ]
    if contacts is not None:
        holders = [name for name in model.compartments if name not in (*roles.counter, *roles.environment)]
        lines += [f"people_{label} <- {' + '.join(f'{old}_{label}' for old in holders)}" for label in names]
        lines += [f"people <- {' + '.join(f'people_{label}' for label in names)}"] * rewriter.scaled
    if clashes := added.keys() & spec_of(model).system.symbols.keys():
        raise ModelError(f"The model already has the name '{min(clashes)}'. Choose other labels.")

    parts = {old: {f"{old}_{label}": shares[label] for label in names} for old in model.compartments}
    return split_model(
        model,
        parts,
        [*lines, *(f"{name} <- {value}" for name, value in rewriter.shorthands.items())],
        gdata=model.gdata | added,
        axes={
            **({} if model.axes else {"stage": {old: list(new) for old, new in parts.items()}}),
            axis: {
                label: [f"{old}_{name}" for old in parts] for label, name in zip(typed, names, strict=True)
            },
        },
    )


def _contact_parameters(contacts: object, labels: list[str]) -> dict[str, Factor]:
    if isinstance(contacts, pd.DataFrame):  # a DataFrame goes by its labels, on whichever sides it has them
        by_row = [row if isinstance(row.index[0], str) else row.tolist() for _, row in contacts.iterrows()]
        contacts = (
            dict(zip(contacts.index, by_row, strict=True)) if isinstance(contacts.index[0], str) else by_row
        )
    if isinstance(contacts, Mapping):
        known = {
            choose(_in_names(str(label)), labels, "label in contacts:"): row
            for label, row in contacts.items()
        }
        contacts = [known[label] for label in labels if label in known]
    rows = as_list(contacts, "contacts")
    if len(rows) != len(labels):
        raise ModelError(f"contacts needs a row for each of {', '.join(labels)}, but has {len(rows)}.")
    return {
        f"contact_{own}_{met}": weight
        for own, row in zip(labels, rows, strict=True)
        for met, weight in _by_label(row, labels, f"contacts, row '{own}'", 0, _as_factor).items()
    }


def _follows_its_makers(step: Step, spec: Spec) -> bool:
    """Whether it fills a counter, a reservoir or another node in proportion to the people who drive it."""
    roles = roles_of(spec)
    if not roles.is_migration(step) and not set(step.gains) <= {*roles.counter, *roles.environment}:
        return False
    return adds_up_over(spec.system.transitions[step.index].rate, step.drivers, spec.system)


def _stratum_rate(
    step: Step,
    spec: Spec,
    own: str,
    shares: dict[str, float],
    by_contact: Container[int],
    rewriter: _Rewriter,
) -> str:
    transitions = spec.system.transitions
    rate = transitions[step.index].rate
    source = source_of(transitions[step.index])
    if source is not None:
        each = per_person(rate, source, spec.system)
        if step.index in by_contact:
            return f"{source}_{own}*({' + '.join(rewriter.force(each, own, met) for met in shares)})"
        return f"{rewriter.text(each, own)}*{source}_{own}"
    if set(step.gains) <= set(
        roles_of(spec).counter
    ):  # a counter on a line of its own follows the move that it counts
        for twin in flows_of(spec.system).steps:
            if twin.source and transitions[twin.index].rate == rate:
                return _stratum_rate(twin, spec, own, shares, by_contact, rewriter)
    if _follows_its_makers(step, spec):
        return rewriter.own_share(rate, own, step.drivers)
    return f"{shares[own]!r}*{rewriter.text(rate, own)}"


def _stratum_line(
    step: Step,
    spec: Spec,
    own: str,
    shares: dict[str, float],
    by_contact: Container[int],
    rewriter: _Rewriter,
) -> str:
    transition = spec.system.transitions[step.index]
    if not (changes := transition.changes):
        raise transition.line.error("this transition changes nothing, so it cannot be split.")
    rename = {name: f"{name}_{own}" for name in changes}
    rate = _stratum_rate(step, spec, own, shares, by_contact, rewriter)
    return f"{side_text(changes, rename, -1)} -> {rate} -> {side_text(changes, rename, 1)}"
