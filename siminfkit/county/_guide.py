"""What the county tells the rest of the kit: its controls, charts and stories."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import cast

from siminfkit.checks import AnySetting, Floats, Message, ModelError, Option, settings_of, values_of
from siminfkit.county._adjusting import IN_ORDER, changes_with, slider_range
from siminfkit.county._build_model import (
    FOLLOWING_R0,
    rules_of,
    transitions_of,
    usual_rules,
    usual_transitions,
)
from siminfkit.county._by_day import daily, on_day
from siminfkit.county._by_trial import can_vary_by_trial, values_by_trial
from siminfkit.county._labels import CHART_TITLES, EXPLANATIONS, LEVELS, LINE_NAMES, PER_100_000, PHRASES
from siminfkit.county._policy import R0_OF, starting_formulas
from siminfkit.county._settings import CountySettings
from siminfkit.county._stories import STORIES
from siminfkit.county._transitions import COUNTY_COMPARTMENTS
from siminfkit.county._variants import MONITORING
from siminfkit.language import Expression, Line, Name, Number, names_in, parse_expression, substituted
from siminfkit.meaning import (
    TOTAL_INFECTED,
    Assumption,
    CardLabel,
    Headline,
    Headlines,
    active_cases,
    roles_of,
)
from siminfkit.model import Value
from siminfkit.scenario import (
    LINES_ON_A_CHART,
    Chart,
    Control,
    Feedback,
    Game,
    Guide,
    Marks,
    Model,
    Scenario,
    Story,
    control_of,
    model_of,
    overview,
)

_FIRST_CONTROLS = (
    "traced_share",
    "tighten_delay",
    "minor_threshold",
    "lift_delay",
    "within_rate",
    "import_rate",
)
_CHARTS: tuple[Chart, ...] = (
    ("active",),
    ("newI",),
    ("H",),
    ("phi",),
    ("RTee", "Reff"),
    ("M",),
    ("prevalence",),
)
_SHADES = ((0.5, "minor restrictions"), (1, "major restrictions"))
_FEEDBACK = Feedback(
    ("r0", "r0_early", "r0_undetected"),
    "phi",
    "RTee",
    "Feedback cancels most of the change, since officials restrict as hard as it takes to reach a set R",
)
_COLOURS = {
    **{"uI": "pink", "pI": "olive", "Is": "olive", "Im": "teal", "cumI": "indigo", "active": "vermilion"},
    **{"newI": "wine", "phi": "indigo", "RTee": "orange", "Reff": "blue", "prevalence": "forest"},
    PER_100_000: "forest",
}
_R0_CONDITIONS: dict[str, dict[str, float]] = {"with no restrictions": {"phi": 1}, "at the starting phi": {}}


@cache
def _as_threshold(control: Control, county: CountySettings, usual_unit: object) -> Control:
    control = replace(control, slider=slider_range(county, control.name))
    if county.threshold_unit != usual_unit:  # its default is in the other unit
        control = replace(control, default=control.value)
    if county.threshold_unit == "count":
        return replace(control, unit="people")
    return replace(control, unit="per 100,000", scale=100_000, high=1)


class CountyGuide(Guide):
    own_names = ("observed", "reported")
    lists = ("super_spreaders", "mass_entries", "mass_exits", "events", "groups")
    colours = _COLOURS
    ode_doubt = Message(
        "A county's ODE is far from its trials, since a fraction of a case never dies out in a small "
        "node. These estimates will not suit trials: fit with ",
        Option("method", "exact"),
        ".",
    )
    r0_conditions = _R0_CONDITIONS
    feedback = _FEEDBACK
    in_order = IN_ORDER

    def __init__(self, county: CountySettings, model: Model) -> None:
        super().__init__(model)
        self.county = county

    @property
    def title(self) -> str:
        return "County scenario"

    @property
    def starts(self) -> Mapping[str, Value]:
        return {}  # it has settings for these

    def name_of(self, expression: str) -> str:
        is_changed = self.county.transitions is not None and expression == "I" and "uI" not in self._mentioned
        is_only_stage = expression == "I" and self.county.variant != MONITORING
        return "Infectious" if is_changed or is_only_stage else LINE_NAMES.get(expression, expression)

    @cached_property
    def _mentioned(self) -> set[str]:
        return set(re.findall(r"\w+", " ".join([*transitions_of(self.county), *rules_of(self.county)])))

    def chart_title(self, chart: Chart) -> str:
        return CHART_TITLES.get(chart) or (
            self.name_of(chart[0]) if len(chart) == 1 else super().chart_title(chart)
        )

    def explanation(self, chart: Chart) -> str:
        return " ".join(EXPLANATIONS[line] for line in chart if line in EXPLANATIONS)

    def first_screen(self) -> list[Chart]:
        watched = PER_100_000 if self.county.threshold_unit == "share" else "prevalence"
        policy = [(watched,), ("phi", "RTee")] if {"prevalence", "phi", "RTee"} <= self._mentioned else []
        return list(dict.fromkeys([(active_cases(self.spec),), *(policy or self.charts())]))[:3]

    def game(self) -> Game | None:
        if self.county.rules is not None or "reported" not in self.spec.system.shorthands:
            return None
        # The calendar of reopening would overrule the player.
        start = self.county.replace(start_phase=3, switch_off=False, fixed_level=-1)
        return Game(start, "fixed_level", -1, LEVELS, "reported")

    @property
    def trials(self) -> int:
        return self.county.trials

    @property
    def stories(self) -> Mapping[str, Story]:
        return {
            name: Story(text, partial(type(self.county), **STORIES[name][1]))
            for name, (text, _) in STORIES.items()
        }

    @property
    def parameters(self) -> Mapping[str, Value]:
        return self.county.parameters | self.county.variables

    def settings(self) -> Mapping[str, tuple[AnySetting, object]]:
        return {name: (settings_of(self.county)[name], x) for name, x in values_of(self.county).items()}

    def with_values(self, values: Mapping[str, object]) -> Scenario:
        return self.county.replace(**values)

    def adjusted(self, name: str, value: object) -> Scenario:
        return self.with_values(changes_with(self.county, name, value))

    def by_trial(self, values: Mapping[str, Floats]) -> tuple[Model, dict[str, Floats]] | None:
        if not can_vary_by_trial(self.county, values):
            return None
        county = self.county.replace(**{name: float(column.max()) for name, column in values.items()})
        return model_of(county), values_by_trial(county, values)

    def formulas(self, names: Collection[str]) -> dict[str, Expression]:
        county = self.county
        r0 = R0_OF[self.county.variant]
        following = (
            x for x in FOLLOWING_R0 if getattr(county, x) is None and isinstance(self.spec.gdata[x], float)
        )
        trees = dict.fromkeys(following, parse_expression(Line(f"{r0} > 0 ? {r0} : 1", "R0")))

        def as_it_is(part: Expression) -> Expression | None:
            is_fixed = isinstance(part, Name) and part.name not in names
            return Number(on_day(county, cast(Name, part).name)) if is_fixed else None

        return super().formulas(names) | {
            name: substituted(tree, as_it_is)
            for name, tree in (trees | starting_formulas(county.variant)).items()
            if any(part.name in names for part in names_in(tree))
        }

    def reporting(self, times: Sequence[float]) -> Scenario:
        return self.county.replace(days=int(max(times)) + 1)  # it reports every day

    def controls(self, defaults: Mapping[str, object]) -> dict[str, Control]:
        county = self.county
        controls = {}
        usual = county._defaults(values_of(county)) | {"variant": MONITORING}
        if defaults.get("variant") == county.variant:
            usual |= defaults
        for name, (setting, value) in self.settings().items():
            if setting.subject == "model" or name == "trials":
                continue
            control = replace(control_of(setting, value, usual[name]), phrase=PHRASES.get(name, ""))
            if name.endswith("_threshold") and control.slider:
                control = _as_threshold(control, county, usual["threshold_unit"])
            if setting.kind == "names":
                control = replace(
                    control, choices=tuple(dict.fromkeys(group.name for group in county.groups))
                )
            if name == "observed":
                choices = dict.fromkeys([*self.model.compartments, *self.model.outputs, county.observed])
                control = replace(control, kind="choice", choices=tuple(choices))
            controls[name] = control
        return controls | super().controls(defaults)

    def first_controls(self) -> Sequence[str]:
        if self.county.switch_off:  # then the policy's settings do little or nothing
            first = ("traced_share", "r0_early", "r0", "within_rate", "import_rate")
            return [name for name in first if name in values_of(self.county)]
        is_used = {*self._mentioned, "within_rate", "import_rate"}
        return [*self.county.parameters, *(name for name in _FIRST_CONTROLS if name in is_used)]

    def outcomes(self) -> Headlines:
        """The county's own equations count cases in cumI, whoever starts infected."""
        found, left_out = super().outcomes()
        if self.spec.about.cases in roles_of(self.spec).counter and roles_of(self.spec).infected:
            total = Headline(
                TOTAL_INFECTED, "final", "cumI", CardLabel(TOTAL_INFECTED, "cumI"), topic="total"
            )
            others = [
                each._replace(shown="asked") if each.kind == "final" and each.expression == "active" else each
                for each in found
            ]
            found = (*found[:2], total, *(each for each in others[2:] if each.name != total.name))
        return Headlines(found, left_out)

    def assumptions(self) -> list[Assumption]:
        """The county's own names mean what it says they do."""
        own = {*COUNTY_COMPARTMENTS[self.county.variant], "active"}
        return [each for each in super().assumptions() if not own.issuperset(each.names)]

    def charts(self) -> list[Chart]:
        spec = self.spec
        known = {*spec.compartments, *spec.v0, *spec.system.shorthands} & self._mentioned
        added = spec.compartments[len(COUNTY_COMPARTMENTS[self.county.variant]) :][:LINES_ON_A_CHART]
        charts = [chart for chart in _CHARTS if known.issuperset(chart)]
        if ("active",) not in charts:
            charts = [(active_cases(spec),), tuple(x for x in overview(spec) if x in known), *charts]
        return [*charts, *([added] if added else []), *((name,) for name in list(self.county.variables)[:3])]

    def marks(self, chart: Chart) -> Marks:
        county = self.county
        levels: list[tuple[float, str]] = [(1, "")] if {"RTee", "Reff"}.intersection(chart) else []
        if {"prevalence", PER_100_000}.intersection(chart):
            for name in ("minor", "major"):
                by_day = daily(county, f"{name}_threshold") * (100_000 if PER_100_000 in chart else 1)
                levels += [
                    (by_day[0], name),
                    *[(by_day[-1], f"{name}, at the end")] * int(by_day[-1] != by_day[0]),
                ]
        if "previousState" not in self._mentioned:
            return Marks(levels)
        dates = {"phase 1": county.phase1_date, "phase 2": county.phase2_date, "phase 3": county.phase3_date}
        dates |= {"policies off": county.switch_off_date} if county.switch_off else {}
        days = [(self.spec.calendar.time_of(date, name), name) for name, date in dates.items()]
        return Marks(levels, days * ("phi" in chart), "previousState/2", _SHADES, chart == ("phi",))

    def equations(self) -> tuple[Sequence[str], Sequence[str]]:
        return transitions_of(self.county), rules_of(self.county)

    def with_equations(
        self, lines: Sequence[str], rules: Sequence[str], gdata: Mapping[str, float], v0: Mapping[str, float]
    ) -> Scenario:
        if not any(lines):
            raise ModelError("A county needs its transitions. Undo brings them back.")
        county = self.county
        words = " ".join([*lines, *rules])
        return county.replace(
            transitions=None if tuple(lines) == usual_transitions(county) else lines,
            rules=None if tuple(rules) == usual_rules(county) else rules or ("# No policy.",),
            parameters={name: x for name, x in {**county.parameters, **gdata}.items() if name in words},
            variables={name: x for name, x in {**county.variables, **v0}.items() if name in words},
        )
