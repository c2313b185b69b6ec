"""The easy way in: split any model by an axis, or a stage into steps."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from siminfkit.checks import (
    ModelError,
    as_label,
    as_list,
    as_mapping,
    as_number,
    as_whole,
    choose,
    limits,
    show,
)
from siminfkit.language import (
    Call,
    Expression,
    Name,
    NameKind,
    Number,
    System,
    Transition,
    as_factor,
    check_name,
    is_call,
    names_in,
    to_text,
    walk,
)
from siminfkit.model import Model, find_infection, people_compartments, rates_at, spec_of
from siminfkit.strata._axes import as_identifier
from siminfkit.strata._splitting import split_model


def _check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise ModelError(f"Expected a Model, not {show(model)[:40]}. For a county, pass county.model.")


def _in_names(label: str) -> str:
    """How a label such as 65+ is spelled in the names of compartments and parameters."""
    return as_identifier(f"_{label}")[1:]


def _source_of(transition: Transition) -> str | None:
    taken = {name: -by for name, by in transition.changes.items() if by < 0}
    if sum(taken.values()) > 1:
        raise transition.line.error("only a transition that takes one person at a time can be split.")
    return next(iter(taken), None)


def _side(changes: Mapping[str, int], rename: Mapping[str, str], sign: int) -> str:
    terms = [
        f"{abs(by)}*" * (abs(by) > 1) + rename.get(name, name)
        for name, by in changes.items()
        if by * sign > 0
    ]
    return " + ".join(terms) or "@"


def _per_person(rate: Expression, source: str, system: System) -> Expression:
    """The rate for each person in the source: without its factor of the source, or else divided by it."""
    factors: list[Expression] = []
    waiting = [rate]
    while waiting:
        part = waiting.pop()
        if isinstance(part, Name) and part.name in system.shorthands and len(factors) < 100:
            inside = system.shorthands[part.name].value
            part = inside if is_call(inside, "*") else part
        if isinstance(part, Call) and part.function == "*":
            waiting += reversed(part.arguments)
        else:
            factors.append(part)
    if Name(source) not in factors:
        return Call("*", (rate, Call("over", (Name(source),))))
    factors.remove(Name(source))
    if not factors or is_call(factors[0], "over"):
        factors.insert(0, Number(1))
    return factors[0] if len(factors) == 1 else Call("*", tuple(factors))


def _by_label(values: object, labels: list[str], what: str, default: float) -> dict[str, float]:
    if hasattr(values, "items"):
        given = {
            choose(_in_names(as_label(label, what)), labels, f"label in {what}:"): x
            for label, x in values.items()
        }
        values = [given.get(label, default) for label in labels]
    values = as_list(values, what)
    if len(values) != len(labels):
        raise ModelError(f"{what} needs a number for each of {', '.join(labels)}, but has {len(values)}.")
    return {
        label: as_number(x, f"{what}, for '{label}',", low=0) for label, x in zip(labels, values, strict=True)
    }


class _Rewriter:
    """Writes an expression as one stratum sees it, adding the shorthands that this needs."""

    def __init__(self, model: Model, multiplied: Iterable[str], scaled: bool) -> None:
        self.system, self.compartments = spec_of(model).system, set(model.compartments)
        self.multiplied, self.scaled = set(multiplied), scaled
        self.shorthands: dict[str, str] = {}

    def _uses(self, tree: Expression, names: set[str]) -> bool:
        trees = [tree, *(shorthand.value for shorthand in self.system.shorthands_behind(tree))]
        return any(part.name in names for each in trees for part in names_in(each))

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


def _depends_on_shares_alone(system: System, transitions: Iterable[int]) -> bool:
    """As I/N does. A force like I/population needs a stratum's people scaled up to everyone."""
    sizes = np.array([1.0, 2.0])
    values = {"t": 1e6} | {
        name: (7 + at) * sizes if symbol.kind is NameKind.COMPARTMENT else 0.15
        for at, (name, symbol) in enumerate(system.symbols.items())
    }
    rates = rates_at(system, values)
    return all(np.isclose(*(rates[at] / sizes)) for at in transitions)


def stratify(
    model: Model,
    axis: str,
    labels: Sequence[str] | Mapping[str, float],
    *,
    contacts: ArrayLike | pd.DataFrame | None = None,
    multipliers: Mapping[str, Mapping[str, float] | Sequence[float]] | None = None,
    moves: Mapping[str, float] | None = None,
) -> Model:
    """Split every compartment along an axis: S becomes S_young and S_old, and "S" still means their sum.

    Parameters
    ----------
    labels
        The strata, with the share of people who start or arrive in each: {"young": 0.3, "old": 0.7}.
        A plain list means equal shares.
    contacts
        A row for each stratum: how much its people meet each other stratum. Row a weighs the force
        of infection that each stratum would exert alone, so rows that sum to 1 leave contact as it
        was. Without it, everyone mixes evenly.
    multipliers
        Scales a parameter for the people of some strata: {"beta": {"vaccinated": 0.2}}.
    moves
        Daily rates between strata: {"unvaccinated -> vaccinated": 0.01}.

    All these numbers become parameters: contact_young_old, beta_vaccinated, unvaccinated_to_vaccinated.
    """
    _check_model(model)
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
        labels if hasattr(labels, "items") else [1 / len(names)] * len(names), names, "labels", 0
    )
    if abs(sum(shares.values()) - 1) > 1e-6:
        raise ModelError(f"The shares in labels must sum to 1, but sum to {sum(shares.values()):g}.")

    added: dict[str, float] = {}
    multiplied = as_mapping(multipliers, "multipliers")
    for name, values in multiplied.items():
        choose(name, model.gdata | model.ldata, "parameter in multipliers:")
        added |= {
            f"{name}_{label}": x for label, x in _by_label(values, names, f"multipliers of {name}", 1).items()
        }
    if contacts is not None:
        added |= _contact_parameters(contacts, names)
    transitions = spec_of(model).system.transitions
    by_contact = () if contacts is None else find_infection(spec_of(model).system).transitions
    if contacts is not None and not by_contact:
        raise ModelError("contacts has nothing to act on: no transition of this model is an infection.")
    rewriter = _Rewriter(model, multiplied, not _depends_on_shares_alone(spec_of(model).system, by_contact))
    for name in multiplied:
        if not any(rewriter._uses(transition.rate, {name}) for transition in transitions):
            raise ModelError(f"No rate uses '{name}' itself, so multiplying it by stratum would do nothing.")
    lines = [
        _stratum_line(transition, label, shares, index in by_contact, rewriter)
        for index, transition in enumerate(transitions)
        for label in names
    ]
    for move, rate in as_mapping(moves, "moves").items():
        start, _, end = (_in_names(part.strip()) for part in move.partition("->"))
        name = "_to_".join(
            choose(label, names, "label in moves, which are written 'a -> b':") for label in (start, end)
        )
        added[name] = as_number(rate, f"The rate of '{move}'", low=0)
        lines += [f"{old}_{start} -> {name}*{old}_{start} -> {old}_{end}" for old in model.compartments]
    if contacts is not None:
        holders = people_compartments(spec_of(model).system)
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


def _contact_parameters(contacts: object, labels: list[str]) -> dict[str, float]:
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
        for met, weight in _by_label(row, labels, f"contacts, row '{own}'", 0).items()
    }


def _stratum_line(
    transition: Transition, own: str, shares: dict[str, float], by_contact: bool, rewriter: _Rewriter
) -> str:
    source, changes = _source_of(transition), transition.changes
    rename = {name: f"{name}_{own}" for name in changes}
    if source is None:
        rate = f"{shares[own]!r}*{rewriter.text(transition.rate, own)}"
    else:
        each = _per_person(transition.rate, source, rewriter.system)
        if by_contact:
            forces = (rewriter.force(each, own, met) for met in shares)
            rate = f"{rename[source]}*({' + '.join(forces)})"
        else:
            rate = f"{rewriter.text(each, own)}*{rename[source]}"
    if not changes:
        raise transition.line.error("this transition changes nothing, so it cannot be split.")
    return f"{_side(changes, rename, -1)} -> {rate} -> {_side(changes, rename, 1)}"


def erlang(model: Model, compartment: str, steps: int) -> Model:
    """Split a stage into steps, so that the time spent in it varies less but has the same mean.

    E becomes E_1, E_2 and so on, and "E" still means their sum. People start and arrive in the first
    step. If the stage leads somewhere, then leaving to nobody (`-> @`) can happen from any step.
    """
    _check_model(model)
    choose(compartment, model.compartments, "compartment")
    names = [
        f"{compartment}_{step}" for step in range(1, as_whole(steps, "steps", 1, limits.COMPARTMENTS) + 1)
    ]
    system = spec_of(model).system
    leads_on = any(
        compartment in each.changes and each.changes[compartment] < 0 < len(each.changes) - 1
        for each in system.transitions
    )
    lines, paces = [], []
    for transition in system.transitions:
        changes = transition.changes
        involved = any(
            term.compartment == compartment for term in transition.sources + transition.destinations
        )
        if not involved:
            lines.append(transition.line.text)
        elif changes.get(compartment, 0) >= 0:
            ends = [_side(changes, {compartment: names[0]}, sign) for sign in (-1, 1)]
            lines.append(f"{ends[0]} -> {transition.texts[1]} -> {ends[1]}")
        else:
            _source_of(transition)
            each = as_factor(_per_person(transition.rate, compartment, system))
            if leads_on and len(changes) == 1:
                lines += [f"{name} -> {each}*{name} -> @" for name in names]
            else:
                paces.append(each)
                lines.append(f"{names[-1]} -> {len(names)}*{each}*{names[-1]} -> {_side(changes, {}, 1)}")
    if not paces:
        raise ModelError(f"Nobody ever leaves '{compartment}', so it has no stay to split into steps.")
    pace = paces[0] if len(paces) == 1 else f"({' + '.join(paces)})"
    lines += [
        f"{name} -> {len(names)}*{pace}*{name} -> {names[at + 1]}" for at, name in enumerate(names[:-1])
    ]
    parts = {old: {old: 1.0} for old in model.compartments}
    parts[compartment] = {name: float(name == names[0]) for name in names}
    return split_model(model, parts, lines)
