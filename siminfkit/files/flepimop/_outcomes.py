"""`outcomes`: each becomes a shorthand for its expected number, which results work out."""

from dataclasses import dataclass, field

from siminfkit.checks import choose
from siminfkit.files import _yaml as yml
from siminfkit.files.flepimop._context import Context, read_config_value
from siminfkit.files.flepimop._modifiers import Modifiers, read_modifiers
from siminfkit.files.flepimop._subpops import Subpops
from siminfkit.model import Value
from siminfkit.strata import MODIFIED, Strata, as_identifier, axes_of

_DEFAULTS = {"probability": 1.0, "delay": 0.0}
_PARTS = ("probability", "delay", "duration")


@dataclass
class ConfigOutcomes:
    gdata: dict[str, Value] = field(default_factory=dict)
    shorthands: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    entered: set[str] = field(default_factory=set)  # the compartments whose incidence they count


def _compartments_matching(filters: yml.Node, strata: Strata) -> list[str]:
    """Those that have, on every axis named, one of the labels listed for it."""
    members = set(strata.compartments)
    axes = axes_of(strata).by_axis()
    for axis, labels in yml.section_in(filters, "source", axes).items():
        with_a_label: set[str] = set()
        with yml.located(axis):
            for item in yml.items_in(labels):
                label = choose(yml.text_in(item, axis), axes[axis], f"label of {axis}:")
                with_a_label.update(axes[axis][label])
        members &= with_a_label
    return [name for name in strata.compartments if name in members]


class _Translator:
    """Gives each outcome a name in the model, then parameters, and then a shorthand."""

    def __init__(self, entries: dict[str, yml.Section], strata: Strata, taken: set[str]) -> None:
        self.strata = strata
        self.taken = set(taken)
        self.made = ConfigOutcomes()
        self.parameters: dict[tuple[str, str], str] = {}  # by outcome and part
        self.aliases: dict[str, list[str]] = {}  # the parameters that a modifier reaches by each name
        # An outcome with a duration brings a second one: how many are in that state now.
        self.stays = {}
        for name, entry in entries.items():
            if "duration" in entry:
                duration = yml.section_in(entry["duration"], "duration")
                self.stays[name] = yml.text_in(duration.get("name", f"{name}_curr"), "name")
        self.names = {name: self._new_name(name) for name in [*entries, *self.stays.values()]}
        self.made.names = list(self.names.values())

    def _new_name(self, wanted: str) -> str:
        name = as_identifier(wanted, self.taken)
        self.taken.add(name)
        return name

    def add_parameters(self, name: str, entry: yml.Section, context: Context) -> None:
        context.section(entry, f"outcomes::{name}", ["source", "sum", *_PARTS])
        if "sum" in entry:
            return
        for part in _PARTS:
            keys = ["value", "name", "modifier_parameter"]
            given = context.section(entry.get(part), f"outcomes::{name}::{part}", keys)
            if part in entry:
                value = read_config_value(given.get("value"), f"The {part} of '{name}'")
            elif part in _DEFAULTS:
                value = _DEFAULTS[part]
            else:
                continue
            parameter = self._new_name(f"{name}_{part}")
            self.made.gdata[parameter] = value
            self.parameters[name, part] = parameter
            alias = yml.text_in(given.get("modifier_parameter", f"{name}::{part}"), "modifier_parameter")
            self.aliases.setdefault(alias.lower(), []).append(parameter)

    def _source(self, node: yml.Node) -> str:
        """Another outcome, or the incidence or prevalence of some compartments."""
        if not isinstance(node, dict):
            with yml.located(node):
                return self.names[choose(yml.text_in(node, "source"), self.names, "outcome in source:")]
        section = yml.section_in(node, "source", ["incidence", "prevalence"])
        if len(section) != 1:
            raise yml.error_at(node, "a source is either incidence or prevalence.")
        [kind] = section
        members = _compartments_matching(section[kind], self.strata)
        if not members:
            raise yml.error_at(node, "this source matches no compartment.")
        if kind == "incidence":
            self.made.entered.update(members)
            # gempyor adds up each compartment's own incidence, so a move from one to another counts again.
            terms = [f"new({name})" for name in members]
        else:
            terms = [f"({name} - rise({name}))" for name in members]  # as the day begins
        return f"({' + '.join(terms)})" if len(terms) > 1 else terms[0]

    def add_shorthands(self, name: str, entry: yml.Section, modifiers: Modifiers) -> None:
        def value_of(part: str) -> str:
            parameter = self.parameters[name, part]
            return parameter + MODIFIED if parameter in modifiers.effects else parameter

        def whole_days(part: str) -> str:
            return f"floor({value_of(part)} + 0.5)"

        if "sum" in entry:
            if name in self.stays:
                raise yml.error_at(entry, f"the sum '{name}' cannot have a duration.")
            text = " + ".join(self._source(each) for each in yml.items_in(entry["sum"]))
        else:
            source = self._source(entry.get("source"))
            text = f"delayed({value_of('probability')}*{source}, {whole_days('delay')})"
        self.made.shorthands.append(f"{self.names[name]} <- {text}")
        if name in self.stays:
            stay = self.names[self.stays[name]]
            self.made.shorthands.append(f"{stay} <- recent({self.names[name]}, {whole_days('duration')})")


def read_config_outcomes(
    top: yml.Section, strata: Strata, context: Context, subpops: Subpops, taken: set[str]
) -> ConfigOutcomes:
    section = context.section(top["outcomes"], "outcomes", ["method", "outcomes", "param_from_file"])
    if yml.flag_in(section.get("param_from_file", "no"), "param_from_file"):
        raise yml.error_at(section, "param_from_file is not supported.")
    context.method(section, "outcomes", ["delayframe"], "delayframe")
    listed = yml.section_in(section.get("outcomes"), "outcomes")
    entries = {str(name): yml.section_in(entry, name) for name, entry in listed.items()}

    translator = _Translator(entries, strata, taken)
    made = translator.made
    for name, entry in entries.items():
        translator.add_parameters(name, entry, context)

    node = top.get("outcome_modifiers")
    stacking = dict.fromkeys(made.gdata, "product")
    modifiers = read_modifiers(node, None, stacking, context, subpops, translator.taken, translator.aliases)
    if modifiers.ldata:
        raise yml.error_at(node, "outcome_modifiers that differ by place are not supported.")

    for name, entry in entries.items():
        translator.add_shorthands(name, entry, modifiers)
    made.gdata.update(modifiers.gdata)
    made.shorthands += modifiers.shorthands
    return made
