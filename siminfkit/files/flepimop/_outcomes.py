"""`outcomes`: each becomes a shorthand for its expected number, which results work out."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from siminfkit.checks import choose
from siminfkit.files import _yaml as yml
from siminfkit.files.flepimop._context import Context, read_config_value
from siminfkit.files.flepimop._modifiers import read_modifiers
from siminfkit.model import Value
from siminfkit.strata import MODIFIED, Strata, as_identifier, axes_of

_PARTS = {"probability": 1.0, "delay": 0.0, "duration": 0.0}


@dataclass
class ConfigOutcomes:
    gdata: dict[str, Value] = field(default_factory=dict)
    shorthands: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    entered: set[str] = field(default_factory=set)  # the compartments whose incidence they count


def _source(node: yml.Node, strata: Strata, names: Mapping[str, str], made: ConfigOutcomes) -> str:
    if not isinstance(node, dict):
        with yml.located(node):
            return names[choose(yml.text_in(node, "source"), names, "outcome in source:")]
    section = yml.section_in(node, "source", ["incidence", "prevalence"])
    if len(section) != 1:
        raise yml.error_at(node, "a source is either incidence or prevalence.")
    ((kind, filters),) = section.items()
    members = set(strata.compartments)
    axes = axes_of(strata).by_axis()
    for axis, labels in yml.section_in(filters, "source", axes).items():
        with yml.located(axis):
            chosen = [
                choose(yml.text_in(x, axis), axes[axis], f"label of {axis}:") for x in yml.items_in(labels)
            ]
        members &= {name for label in chosen for name in axes[axis][label]}
    made.entered |= members if kind == "incidence" else set()
    # gempyor adds up each compartment's own incidence, so a move from one to another counts again.
    terms = [
        f"new({name})" if kind == "incidence" else f"({name} - rise({name}))"
        for name in strata.compartments
        if name in members
    ]
    return f"({' + '.join(terms)})" if len(terms) > 1 else terms[0]


def read_config_outcomes(
    top: yml.Section,
    strata: Strata,
    context: Context,
    subpops: list[str],
    left_out: frozenset[str],
    taken: set[str],
) -> ConfigOutcomes:
    section = context.section(top["outcomes"], "outcomes", ["method", "outcomes", "param_from_file"])
    if yml.flag_in(section.get("param_from_file", "no"), "param_from_file"):
        raise yml.error_at(section, "param_from_file is not supported.")
    context.method(section, "outcomes", ["delayframe"], "delayframe")
    entries = {
        str(name): yml.section_in(entry, name)
        for name, entry in yml.section_in(section.get("outcomes"), "outcomes").items()
    }
    made = ConfigOutcomes()
    taken = set(taken)
    names = dict[str, str]()

    def named(wanted: str) -> str:
        taken.add(name := as_identifier(wanted, taken))
        return name

    stays = {
        name: yml.text_in(yml.section_in(x["duration"], "duration").get("name", f"{name}_curr"), "name")
        for name, x in entries.items()
        if "duration" in x
    }
    names = {name: named(name) for name in [*entries, *stays.values()]}
    parameters = {}
    for name, entry in entries.items():
        context.section(entry, f"outcomes::{name}", ["source", "sum", *_PARTS])
        for part in [] if "sum" in entry else [x for x in _PARTS if x != "duration" or x in entry]:
            given = context.section(
                entry.get(part), f"outcomes::{name}::{part}", ["value", "name", "modifier_parameter"]
            )
            value = (
                read_config_value(given.get("value"), f"The {part} of '{name}'")
                if part in entry
                else _PARTS[part]
            )
            made.gdata[own := named(f"{name}_{part}")] = value
            parameters[name, part] = (
                own,
                yml.text_in(given.get("modifier_parameter", f"{name}::{part}"), "modifier_parameter"),
            )
    aliases: dict[str, list[str]] = {}
    for own, alias in parameters.values():
        aliases.setdefault(alias.lower(), []).append(own)
    modifiers = read_modifiers(
        top.get("outcome_modifiers"),
        None,
        dict.fromkeys(made.gdata, "product"),
        context,
        subpops,
        left_out,
        taken,
        aliases,
    )
    if modifiers.ldata:
        raise yml.error_at(
            top["outcome_modifiers"], "outcome_modifiers that differ by place are not supported."
        )

    def value_of(name: str, part: str) -> str:
        own = parameters[name, part][0]
        own += MODIFIED * any(line.startswith(f"{own}{MODIFIED} ") for line in modifiers.shorthands)
        return own if part == "probability" else f"floor({own} + 0.5)"

    for name, entry in entries.items():
        if "sum" in entry:
            text = " + ".join(_source(each, strata, names, made) for each in yml.items_in(entry["sum"]))
        else:
            source = _source(entry.get("source"), strata, names, made)
            text = f"delayed({value_of(name, 'probability')}*{source}, {value_of(name, 'delay')})"
        made.shorthands.append(f"{names[name]} <- {text}")
        if name in stays:
            made.shorthands.append(
                f"{names[stays[name]]} <- recent({names[name]}, {value_of(name, 'duration')})"
            )
    made.gdata = made.gdata | modifiers.gdata
    made.names = list(names.values())
    made.shorthands += modifiers.shorthands
    return made
