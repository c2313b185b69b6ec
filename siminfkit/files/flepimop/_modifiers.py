"""`seir_modifiers`: each becomes a value, a schedule that switches it on, and a part of a shorthand."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from siminfkit.checks import Message, Phrasings, check_memory, choose, warn
from siminfkit.files import _yaml as yml
from siminfkit.files.flepimop._context import Context, read_config_value, read_date
from siminfkit.model import Draw, Schedule, Value
from siminfkit.strata import MODIFIED, as_identifier

# What an active value v does to the parameter.
STACKING = {
    "product": "*({on} ? {v} : 1)",
    "reduction_product": "*({on} ? 1 - {v} : 1)",
    "sum": " + ({on} ? {v} : 0)",
}
_PERIOD_KEYS = ("method", "parameter", "value", "subpop_groups")


@dataclass
class Modifiers:
    gdata: dict[str, Value] = field(default_factory=dict)
    ldata: dict[str, Value] = field(default_factory=dict)
    shorthands: list[str] = field(default_factory=list)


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
        if (
            context.method(
                section, current, ["SinglePeriodModifier", "MultiPeriodModifier", "StackedModifier"]
            )
            == "StackedModifier"
        ):
            if "modifiers" not in context.section(section, current, ["method", "modifiers"]):
                raise yml.error_at(section, f"the stack '{current}' needs 'modifiers'.")
            waiting += reversed(yml.items_in(section["modifiers"]))
        else:
            found.append(current)
    return found


class _PeriodModifier:
    def __init__(
        self, name: str, node: yml.Section, context: Context, subpops: list[str], left_out: frozenset[str]
    ) -> None:
        self.context = context
        self.subpops = subpops
        self.left_out = left_out
        days = (context.end - context.start).days + 1
        check_memory(days * len(subpops) / 4, f"The modifier '{name}'", "Use a shorter run.")
        self.active = np.zeros((days, len(subpops)), bool)
        self.draw_labels = [f"place {at + 1}" for at in range(len(subpops))]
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
            names = [yml.text_in(name, "subpop") for name in yml.items_in(node)]
            return [
                self.subpops.index(choose(name, self.subpops, "subpop"))
                for name in names
                if name not in self.left_out
            ]

    def _switch_on(self, period: yml.Section, prefix: str, places: list[int]) -> None:
        run = {"start_date": self.context.start, "end_date": self.context.end}
        first, last = (
            read_date(period[prefix + end], prefix + end) if prefix + end in period else run[end]
            for end in run
        )
        if not run["start_date"] <= first <= last <= run["end_date"]:
            raise yml.error_at(
                period,
                f"the period {first} to {last} must be in order, and within the run, "
                f"{run['start_date']} to {run['end_date']}.",
            )
        self.active[(first - self.context.start).days : (last - self.context.start).days + 1, places] = True

    def _read_groups(self, name: str) -> None:
        taken: set[int] = set()
        if not self.section.get("groups"):
            raise yml.error_at(self.section, f"the modifier '{name}' needs 'groups'.")
        for number, node in enumerate(yml.items_in(self.section["groups"])):
            group = yml.section_in(node, "groups", ["subpop", "periods", "subpop_groups"])
            places = self._places(group.get("subpop"))
            if twice := taken.intersection(places):
                raise yml.error_at(node, f"'{self.subpops[min(twice)]}' is in two groups of '{name}'.")
            if not group.get("periods"):
                raise yml.error_at(node, f"each group of '{name}' needs 'periods'.")
            taken.update(places)
            for period in yml.items_in(group.get("periods")):
                self._switch_on(yml.section_in(period, "periods", ["start_date", "end_date"]), "", places)
            self._share_draws(group, f"group {number + 1}")

    def _share_draws(self, section: yml.Section, label: str) -> None:
        node = section.get("subpop_groups")
        lists = yml.items_in(node)
        for number, members in enumerate(lists if all(isinstance(x, list) for x in lists) else [node]):
            for place in self._places(section.get("subpop") if members == "all" else members):
                self.draw_labels[place] = f"{label}, set {number + 1}"

    def schedule(self) -> tuple[Schedule, bool]:
        """Also whether it differs by place."""
        by_place = bool((self.active != self.active[:, :1]).any())
        changes = [0, *(np.flatnonzero((self.active[1:] != self.active[:-1]).any(axis=1)) + 1).tolist()]
        levels = self.active.astype(float)
        return Schedule({day: levels[day] if by_place else levels[day, 0] for day in changes}), by_place


def read_modifiers(
    node: yml.Node,
    scenario: str | None,
    stacking: dict[str, str],
    context: Context,
    subpops: list[str],
    left_out: frozenset[str],
    taken: set[str],
    aliases: Mapping[str, list[str]] | None = None,
) -> Modifiers:
    """`stacking` has each parameter's way of combining values, and `taken` the names in use.

    For outcomes, `aliases` has the parameters that each name in the config stands for. Their draws are one a trial.
    """
    title = "seir_modifiers" if aliases is None else "outcome_modifiers"
    made = Modifiers()
    section = context.section(node, title, ["scenarios", "modifiers"])
    if node is None and scenario is None:
        return made
    scenarios = {yml.text_in(name, "scenarios"): name for name in yml.items_in(section.get("scenarios"))}
    if not scenarios:
        raise yml.error_at(node, f"{title} needs 'scenarios', to say which modifiers apply.")
    if scenario is None and len(scenarios) > 1:
        used = f"Of the scenarios {', '.join(scenarios)}, the first is used."
        how = Phrasings("load(..., scenario=...)", shell="--scenario")
        warn(Message(used, " Pick another with ", how, ".") if aliases is None else used)
    chosen = scenarios[choose(scenario or next(iter(scenarios)), scenarios, "scenario")]
    modifiers = yml.section_in(section.get("modifiers"), "modifiers")
    by_lower_case = {name.lower(): [name] for name in stacking} if aliases is None else aliases
    effects: dict[str, str] = {}
    for name in _reached(chosen, modifiers, context):
        modifier = _PeriodModifier(name, yml.section_in(modifiers[name], name), context, subpops, left_out)
        with yml.located(modifier.section):
            target = yml.text_in(modifier.section.get("parameter"), f"The parameter of '{name}'")
            value = read_config_value(
                modifier.section.get("value"),
                f"The value of '{name}'",
                modifier.draw_labels if aliases is None else None,
            )
        if target.lower() not in by_lower_case:
            warn(
                f"{modifier.section.place}: the modifier '{name}' has no effect: there is no parameter '{target}'."
            )
            continue
        value_name = as_identifier(name, taken)
        switch_name = as_identifier(f"{value_name}_on", taken)
        taken |= {value_name, switch_name}
        schedule, by_place = modifier.schedule()
        (made.ldata if isinstance(value, Draw) and aliases is None else made.gdata)[value_name] = value
        (made.ldata if by_place else made.gdata)[switch_name] = schedule
        for parameter in by_lower_case[target.lower()]:
            effect = STACKING[stacking[parameter]].format(on=switch_name, v=value_name)
            effects[parameter] = effects.get(parameter, "") + effect
    made.shorthands = [
        f"{parameter}{MODIFIED} <- {parameter}{effect}" for parameter, effect in effects.items()
    ]
    return made
