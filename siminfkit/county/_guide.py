"""What the county tells the rest of the kit: its controls, charts and stories."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

from siminfkit.checks import AnySetting, Floats, Message, ModelError, Option, settings_of, values_of
from siminfkit.county._adjusting import IN_ORDER, THRESHOLDS, changes_with, slider_range
from siminfkit.county._build_model import (
    FOLLOWING_R0,
    NOT_FIXED,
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
    ready_for,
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
    "uI": "pink",
    "pI": "olive",
    "Is": "olive",
    "Im": "teal",
    "cumI": "indigo",
    "active": "vermilion",
    "newI": "wine",
    "phi": "indigo",
    "RTee": "orange",
    "Reff": "blue",
    "prevalence": "forest",
    PER_100_000: "forest",
}
_CHARTS_ON_FIRST_SCREEN = 3
_CHARTS_OF_OWN_VARIABLES = 3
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
        if expression == "I" and not self._has_later_stage():
            return "Infectious"
        return LINE_NAMES.get(expression, expression)

    def _has_later_stage(self) -> bool:
        """Whether I is only the early stage, which uI follows."""
        if self.county.variant != MONITORING:
            return False
        return self.county.transitions is None or "uI" in self._mentioned

    @cached_property
    def _mentioned(self) -> set[str]:
        """Every word of its transitions and rules."""
        text = " ".join(transitions_of(self.county) + rules_of(self.county))
        return set(re.findall(r"\w+", text))

    def chart_title(self, chart: Chart) -> str:
        if chart in CHART_TITLES:
            return CHART_TITLES[chart]
        if len(chart) == 1:
            return self.name_of(chart[0])
        return super().chart_title(chart)

    def explanation(self, chart: Chart) -> str:
        return " ".join(EXPLANATIONS[line] for line in chart if line in EXPLANATIONS)

    def first_screen(self) -> list[Chart]:
        charts: list[Chart] = [(active_cases(self.spec),)]
        if {"prevalence", "phi", "RTee"} <= self._mentioned:
            watched = PER_100_000 if self.county.threshold_unit == "share" else "prevalence"
            charts += [(watched,), ("phi", "RTee")]
        else:
            charts += self.charts()
        return list(dict.fromkeys(charts))[:_CHARTS_ON_FIRST_SCREEN]

    def game(self) -> Game | None:
        if self.county.rules is not None or "reported" not in self.spec.system.shorthands:
            return None
        # The calendar of reopening would overrule the player.
        start = self.county.replace(start_phase=3, switch_off=False, fixed_level=NOT_FIXED)
        return Game(start, "fixed_level", NOT_FIXED, LEVELS, "reported")

    @property
    def trials(self) -> int:
        return self.county.trials

    @property
    def stories(self) -> Mapping[str, Story]:
        county_class = type(self.county)
        return {
            name: Story(text, partial(county_class, **settings)) for name, (text, settings) in STORIES.items()
        }

    @property
    def parameters(self) -> Mapping[str, Value]:
        return self.county.parameters | self.county.variables

    def settings(self) -> Mapping[str, tuple[AnySetting, object]]:
        described = settings_of(self.county)
        return {name: (described[name], value) for name, value in values_of(self.county).items()}

    def with_values(self, values: Mapping[str, object]) -> Scenario:
        return self.county.replace(**values)

    def with_parameters(self, values: Mapping[str, float]) -> Scenario:
        return self.county.replace(parameters={**self.county.parameters, **values})

    def adjusted(self, name: str, value: object) -> Scenario:
        return self.with_values(changes_with(self.county, name, value))

    def by_trial(self, values: Mapping[str, Floats]) -> tuple[Model, dict[str, Floats]] | None:
        if not can_vary_by_trial(self.county, values):
            return None
        county = self.county.replace(**{name: float(column.max()) for name, column in values.items()})
        by_trial = values_by_trial(county, values)
        return ready_for(model_of(county), by_trial), by_trial

    def formulas(self, names: Collection[str]) -> dict[str, Expression]:
        """The model's numbers that depend on the settings `names`, as expressions of those alone."""
        county = self.county
        r0 = R0_OF[county.variant]
        trees = {}
        for name in FOLLOWING_R0:
            if getattr(county, name) is None and isinstance(self.spec.gdata[name], float):
                trees[name] = parse_expression(Line(f"{r0} > 0 ? {r0} : 1", "R0"))
        trees |= starting_formulas(county.variant)

        def value_if_fixed(part: Expression) -> Expression | None:
            if isinstance(part, Name) and part.name not in names:
                return Number(on_day(county, part.name))
            return None

        formulas = dict(super().formulas(names))
        for name, tree in trees.items():
            if any(part.name in names for part in names_in(tree)):
                formulas[name] = substituted(tree, value_if_fixed)
        return formulas

    def reporting(self, times: Sequence[float]) -> Scenario:
        return self.county.replace(days=int(max(times)) + 1)  # it reports every day

    def _control_for(self, setting: AnySetting, value: object, usual: Mapping[str, object]) -> Control:
        county = self.county
        name = setting.name
        control = replace(control_of(setting, value, usual[name]), phrase=PHRASES.get(name, ""))
        if name in THRESHOLDS and control.slider:
            return _as_threshold(control, county, usual["threshold_unit"])
        if setting.kind == "names":
            groups = dict.fromkeys(group.name for group in county.groups)
            return replace(control, choices=tuple(groups))
        if name == "observed":
            choices = dict.fromkeys([*self.model.compartments, *self.model.outputs, county.observed])
            return replace(control, kind="choice", choices=tuple(choices))
        return control

    def controls(self, defaults: Mapping[str, object]) -> dict[str, Control]:
        usual = self.county._defaults(values_of(self.county)) | {"variant": MONITORING}
        if defaults.get("variant") == self.county.variant:
            usual |= defaults
        controls = {}
        for name, (setting, value) in self.settings().items():
            if setting.subject != "model" and name != "trials":  # the explorer has its own ways to set those
                controls[name] = self._control_for(setting, value, usual)
        return controls | super().controls(defaults)

    def first_controls(self) -> Sequence[str]:
        if self.county.switch_off:  # then the policy's settings do little or nothing
            first = ("traced_share", "r0_early", "r0", "within_rate", "import_rate")
            return [name for name in first if name in values_of(self.county)]
        in_use = self._mentioned | {"within_rate", "import_rate"}  # the recipes use these two
        return list(self.county.parameters) + [name for name in _FIRST_CONTROLS if name in in_use]

    def outcomes(self) -> Headlines:
        """The county's own equations count cases in cumI, whoever starts infected."""
        found, left_out = super().outcomes()
        roles = roles_of(self.spec)
        if self.spec.about.cases not in roles.counter or not roles.infected:
            return Headlines(found, left_out)

        total = Headline(TOTAL_INFECTED, "final", "cumI", CardLabel(TOTAL_INFECTED, "cumI"), topic="total")
        before = []
        after = []
        for headline in found:
            if headline.name in ("peak infected", "day of peak"):
                before.append(headline)
            elif headline.name == total.name:
                continue
            elif headline.kind == "final" and headline.expression == "active":
                after.append(headline._replace(shown="asked"))
            else:
                after.append(headline)
        return Headlines((*before, total, *after), left_out)

    def assumptions(self) -> list[Assumption]:
        """The county's own names mean what it says they do."""
        own = {*COUNTY_COMPARTMENTS[self.county.variant], "active"}
        return [each for each in super().assumptions() if not own.issuperset(each.names)]

    def charts(self) -> list[Chart]:
        spec = self.spec
        known = {*spec.compartments, *spec.v0, *spec.system.shorthands} & self._mentioned
        charts = [chart for chart in _CHARTS if known.issuperset(chart)]
        if ("active",) not in charts:
            stages = tuple(name for name in overview(spec) if name in known)
            charts = [(active_cases(spec),), stages, *charts]

        # Then whatever the user has added.
        usual = COUNTY_COMPARTMENTS[self.county.variant]
        added = tuple(name for name in spec.compartments if name not in usual)
        if added:
            charts.append(added[:LINES_ON_A_CHART])
        for name in list(self.county.variables)[:_CHARTS_OF_OWN_VARIABLES]:
            charts.append((name,))
        return charts

    def _levels_to_mark(self, chart: Chart) -> list[tuple[float, str]]:
        levels: list[tuple[float, str]] = []
        if "RTee" in chart or "Reff" in chart:
            levels.append((1, ""))
        if "prevalence" in chart or PER_100_000 in chart:
            scale = 100_000 if PER_100_000 in chart else 1
            for name in ("minor", "major"):
                by_day = daily(self.county, f"{name}_threshold") * scale
                levels.append((by_day[0], name))
                if by_day[-1] != by_day[0]:
                    levels.append((by_day[-1], f"{name}, at the end"))
        return levels

    def _days_of_reopening(self) -> list[tuple[float, str]]:
        county = self.county
        dates = {"phase 1": county.phase1_date, "phase 2": county.phase2_date, "phase 3": county.phase3_date}
        if county.switch_off:
            dates["policies off"] = county.switch_off_date
        return [(self.spec.calendar.time_of(date, name), name) for name, date in dates.items()]

    def marks(self, chart: Chart) -> Marks:
        levels = self._levels_to_mark(chart)
        if "previousState" not in self._mentioned:
            return Marks(levels)
        days = self._days_of_reopening() if "phi" in chart else []
        return Marks(levels, days, "previousState/2", _SHADES, chart == ("phi",))

    def equations(self) -> tuple[Sequence[str], Sequence[str]]:
        return transitions_of(self.county), rules_of(self.county)

    def with_equations(
        self, lines: Sequence[str], rules: Sequence[str], gdata: Mapping[str, float], v0: Mapping[str, float]
    ) -> Scenario:
        if not any(lines):
            raise ModelError("A county needs its transitions. Undo brings them back.")
        county = self.county
        own_lines = None if tuple(lines) == usual_transitions(county) else lines
        own_rules: Sequence[str] | None = rules
        if tuple(rules) == usual_rules(county):
            own_rules = None
        elif not rules:
            own_rules = ("# No policy.",)  # with no lines at all, the usual ones would come back

        # Comments are searched too, so that a line which is commented out keeps its parameters.
        text = " ".join([*lines, *rules])
        parameters = {**county.parameters, **gdata}
        variables = {**county.variables, **v0}
        return county.replace(
            transitions=own_lines,
            rules=own_rules,
            parameters={name: value for name, value in parameters.items() if name in text},
            variables={name: value for name, value in variables.items() if name in text},
        )
