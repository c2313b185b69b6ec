"""`seir_modifiers`: each becomes a value, a schedule that switches it on, and a part of a shorthand."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from siminfkit.checks import Message, Phrasings, check_memory, choose, warn
from siminfkit.files import _yaml as yml
from siminfkit.files.flepimop._context import Context, read_config_value, read_date
from siminfkit.files.flepimop._subpops import Subpops
from siminfkit.model import Draw, Schedule, Value
from siminfkit.strata import MODIFIED, as_identifier

# What an active value v does to the parameter.
STACKING = {
    "product": "*({on} ? {v} : 1)",
    "reduction_product": "*({on} ? 1 - {v} : 1)",
    "sum": " + ({on} ? {v} : 0)",
}
_METHODS = ("SinglePeriodModifier", "MultiPeriodModifier", "StackedModifier")
_PERIOD_KEYS = ("method", "parameter", "value", "subpop_groups")


@dataclass
class Modifiers:
    gdata: dict[str, Value] = field(default_factory=dict)
    ldata: dict[str, Value] = field(default_factory=dict)
    effects: dict[str, str] = field(default_factory=dict)  # by parameter: what follows it in its shorthand

    @property
    def shorthands(self) -> list[str]:
        return [f"{parameter}{MODIFIED} <- {parameter}{effect}" for parameter, effect in self.effects.items()]


def _reached(name: yml.Node, modifiers: yml.Section, context: Context) -> list[str]:
    """The period modifiers that a scenario reaches through its stacks, in order."""
    found: list[str] = []
    visited = set()
    waiting = [name]
    while waiting:
        node = waiting.pop()
        with yml.located(node):
            current = choose(yml.text_in(node, "A modifier's name"), modifiers, "modifier")
        if current in visited:
            raise yml.error_at(node, f"the scenario '{name}' reaches the modifier '{current}' twice.")
        visited.add(current)
        section = yml.section_in(modifiers[current], str(node))
        if context.method(section, current, _METHODS) == "StackedModifier":
            if "modifiers" not in context.section(section, current, ["method", "modifiers"]):
                raise yml.error_at(section, f"the stack '{current}' needs 'modifiers'.")
            waiting += reversed(yml.items_in(section["modifiers"]))
        else:
            found.append(current)
    return found


class _PeriodModifier:
    """On which days and in which places a modifier is active, and which places share a draw of its value."""

    def __init__(self, name: str, node: yml.Section, context: Context, subpops: Subpops) -> None:
        self.context = context
        self.subpops = subpops.names
        self.left_out = subpops.left_out
        places = len(self.subpops)
        check_memory(context.days * places / 4, f"The modifier '{name}'", "Use a shorter run.")
        self.active = np.zeros((context.days, places), bool)
        self.draw_labels = [f"place {at + 1}" for at in range(places)]
        if node["method"] == "SinglePeriodModifier":
            self.section = context.section(
                node, name, [*_PERIOD_KEYS, "subpop", "period_start_date", "period_end_date"]
            )
            self._switch_on(self.section, "period_", self._places(self.section.get("subpop")))
        else:
            self.section = context.section(node, name, [*_PERIOD_KEYS, "groups"])
            self._read_groups(name)
        self._share_draws(self.section, "all")

    def _places(self, node: yml.Node) -> list[int]:
        if node is None or node == "all" or node == ["all"]:
            return list(range(len(self.subpops)))
        with yml.located(node):
            names = [name for name in yml.texts_in(node, "subpop") if name not in self.left_out]
            return [self.subpops.index(choose(name, self.subpops, "subpop")) for name in names]

    def _switch_on(self, period: yml.Section, prefix: str, places: list[int]) -> None:
        def date_at(key: str, default: datetime.date) -> datetime.date:
            return read_date(period[key], key) if key in period else default

        start = self.context.start
        end = self.context.end
        first = date_at(f"{prefix}start_date", start)
        last = date_at(f"{prefix}end_date", end)
        if not start <= first <= last <= end:
            raise yml.error_at(
                period,
                f"the period {first} to {last} must be in order, and within the run, {start} to {end}.",
            )
        days = slice((first - start).days, (last - start).days + 1)
        self.active[days, places] = True

    def _read_groups(self, name: str) -> None:
        taken: set[int] = set()
        if not self.section.get("groups"):
            raise yml.error_at(self.section, f"the modifier '{name}' needs 'groups'.")
        for number, node in enumerate(yml.items_in(self.section["groups"])):
            group = yml.section_in(node, "groups", ["subpop", "periods", "subpop_groups"])
            places = self._places(group.get("subpop"))
            twice = taken.intersection(places)
            if twice:
                raise yml.error_at(node, f"'{self.subpops[min(twice)]}' is in two groups of '{name}'.")
            if not group.get("periods"):
                raise yml.error_at(node, f"each group of '{name}' needs 'periods'.")
            taken.update(places)
            for period in yml.items_in(group.get("periods")):
                self._switch_on(yml.section_in(period, "periods", ["start_date", "end_date"]), "", places)
            self._share_draws(group, f"group {number + 1}")

    def _share_draws(self, section: yml.Section, label: str) -> None:
        """`subpop_groups` is "all", a list of places, or a list of such lists."""
        node = section.get("subpop_groups")
        sets = yml.items_in(node)
        if not all(isinstance(members, list) for members in sets):
            sets = [node]
        for number, members in enumerate(sets, 1):
            if members == "all":
                members = section.get("subpop")
            for place in self._places(members):
                self.draw_labels[place] = f"{label}, set {number}"

    @property
    def differs_by_place(self) -> bool:
        return bool((self.active != self.active[:, :1]).any())

    def schedule(self) -> Schedule:
        """1 where it is active, and 0 elsewhere."""
        differs_from_day_before = (self.active[1:] != self.active[:-1]).any(axis=1)
        changes = (np.flatnonzero(differs_from_day_before) + 1).tolist()
        levels = self.active.astype(float)
        if not self.differs_by_place:
            levels = levels[:, 0]
        return Schedule({day: levels[day] for day in [0, *changes]})


def _chosen_scenario(node: yml.Node, title: str, scenario: str | None) -> yml.Node:
    listed = yml.items_in(yml.section_in(node, title).get("scenarios"))
    scenarios = {yml.text_in(name, "scenarios"): name for name in listed}
    if not scenarios:
        raise yml.error_at(node, f"{title} needs 'scenarios', to say which modifiers apply.")
    names = list(scenarios)
    if scenario is None and len(names) > 1:
        warning = f"Of the scenarios {', '.join(names)}, the first is used."
        if title == "seir_modifiers":
            how = Phrasings("load(..., scenario=...)", shell="--scenario")
            warning = Message(warning, " Pick another with ", how, ".")
        warn(warning)
    return scenarios[choose(scenario or names[0], names, "scenario")]


def read_modifiers(
    node: yml.Node,
    scenario: str | None,
    stacking: dict[str, str],
    context: Context,
    subpops: Subpops,
    taken: set[str],
    aliases: Mapping[str, list[str]] | None = None,
) -> Modifiers:
    """`stacking` has each parameter's way of combining values. `taken` has the names in use, and gains the new.

    For outcomes, `aliases` has the parameters that each name in the config stands for. Their draws are one a trial.
    """
    is_for_seir = aliases is None
    title = "seir_modifiers" if is_for_seir else "outcome_modifiers"
    if aliases is None:
        aliases = {name.lower(): [name] for name in stacking}
    made = Modifiers()
    section = context.section(node, title, ["scenarios", "modifiers"])
    if node is None and scenario is None:
        return made
    chosen = _chosen_scenario(node, title, scenario)
    modifiers = yml.section_in(section.get("modifiers"), "modifiers")
    for name in _reached(chosen, modifiers, context):
        modifier = _PeriodModifier(name, yml.section_in(modifiers[name], name), context, subpops)
        entry = modifier.section
        shared_by = modifier.draw_labels if is_for_seir else None
        with yml.located(entry):
            target = yml.text_in(entry.get("parameter"), f"The parameter of '{name}'")
            value = read_config_value(entry.get("value"), f"The value of '{name}'", shared_by)
        if target.lower() not in aliases:
            warn(f"{entry.place}: the modifier '{name}' has no effect: there is no parameter '{target}'.")
            continue
        value_name = as_identifier(name, taken)
        switch_name = as_identifier(f"{value_name}_on", taken)
        taken.update([value_name, switch_name])
        home_of_value = made.ldata if isinstance(value, Draw) and is_for_seir else made.gdata
        home_of_value[value_name] = value
        home_of_switch = made.ldata if modifier.differs_by_place else made.gdata
        home_of_switch[switch_name] = modifier.schedule()
        for parameter in aliases[target.lower()]:
            effect = STACKING[stacking[parameter]].format(on=switch_name, v=value_name)
            made.effects[parameter] = made.effects.get(parameter, "") + effect
    return made
