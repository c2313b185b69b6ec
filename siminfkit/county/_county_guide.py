"""What the county tells the rest of the kit: its controls, charts and stories."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING

from siminfkit.checks import AnySetting, Floats, ModelError, settings_of, values_of
from siminfkit.county._adjusting import changes_with, slider_range
from siminfkit.county._by_day import daily
from siminfkit.county._by_trial import can_vary_by_trial, values_by_trial
from siminfkit.county._county_settings import MONITORING
from siminfkit.county._stories import STORIES
from siminfkit.county._transitions import COUNTY_COMPARTMENTS
from siminfkit.county._translate import rules_of, transitions_of, usual_rules, usual_transitions
from siminfkit.model import (
    LINES_ON_A_CHART,
    Chart,
    Control,
    Guide,
    Headline,
    Headlines,
    Marks,
    Model,
    Scenario,
    Schedule,
    Story,
    Value,
    control_of,
)

if TYPE_CHECKING:
    from siminfkit.county._county import County

_FIRST_CONTROLS = (
    *("r0_early", "r0", "r_distancing", "detected_share", "traced_share"),
    *("minor_threshold", "tighten_delay", "lift_delay", "import_rate", "hospital_share"),
)
_CHARTS: dict[Chart, str] = {
    ("active",): "Active infections",
    ("newI",): "New infections a day",
    ("H",): "In hospital",
    ("phi",): "phi, shaded by the level of restrictions",
    ("RTee", "Reff"): "Reproduction numbers",
    ("M",): "Deaths so far",
    ("prevalence",): "Prevalence that officials see",
}
_COLOURS = {
    **{"uI": "pink", "pI": "olive", "Is": "olive", "Im": "teal", "cumI": "indigo", "active": "vermilion"},
    **{"newI": "wine", "phi": "indigo", "RTee": "blue", "Reff": "orange", "prevalence": "forest"},
}
_R0_CONDITIONS: dict[str, dict[str, float]] = {"with no restrictions": {"phi": 1}, "at the starting phi": {}}


@cache
def _story_county(name: str) -> "County":
    from siminfkit.county._county import County  # which imports this file

    return County(**STORIES[name][1])


class CountyGuide(Guide):
    own_names = ("observed", "reported")
    lists = ("super_spreaders", "mass_entries", "mass_exits", "events", "groups")
    colours = _COLOURS
    ode_doubt = (
        "A county's ODE is far from its trials, since a fraction of a case never dies out in a small node. "
        "These estimates will not suit trials: fit with method='exact'."
    )
    r0_conditions = _R0_CONDITIONS

    def __init__(self, county: "County") -> None:
        super().__init__(county.model)
        self.county = county

    @property
    def title(self) -> str:
        return "County scenario"

    @property
    def starts(self) -> Mapping[str, Value]:
        return {}  # it has settings for these

    def chart_title(self, chart: Chart) -> str:
        return (_CHARTS | {("cumI",): "Infections so far", ("reported",): "Reported cases"}).get(
            chart
        ) or super().chart_title(chart)

    @property
    def trials(self) -> int:
        return self.county.trials

    @property
    def stories(self) -> Mapping[str, Story]:
        return {name: Story(text, partial(_story_county, name)) for name, (text, _) in STORIES.items()}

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
        return county.model, values_by_trial(county, values)

    def reporting(self, times: Sequence[float]) -> Scenario:
        return self.county.replace(days=int(max(times)) + 1)  # it reports every day

    def controls(self, defaults: Mapping[str, object]) -> dict[str, Control]:
        county, controls = self.county, {}
        usual = county._defaults(values_of(county)) | {"variant": MONITORING}
        for name, (setting, value) in self.settings().items():
            if setting.subject == "model" or name == "trials":
                continue
            control = replace(control_of(setting, value, usual[name]), slider=slider_range(county, name))
            if setting.kind == "names":
                control = replace(
                    control, choices=tuple(dict.fromkeys(group.name for group in county.groups))
                )
            if name == "observed":
                choices = dict.fromkeys([*self.model.compartments, *self.model.outputs, county.observed])
                control = replace(control, kind="choice", choices=tuple(choices))
            if isinstance(value, Schedule):
                control = replace(control, kind="fixed", slider=None)
            controls[name] = control
        return controls | super().controls(defaults)

    def first_controls(self) -> Sequence[str]:
        return [name for name in _FIRST_CONTROLS if name in values_of(self.county)]

    def outcomes(self) -> Headlines:
        """The county's own equations count cases in cumI, whoever starts infected."""
        found, left_out = super().outcomes()
        if self.county.transitions is None:
            total = Headline("total infected", "final", "cumI", "total infected, cumI")
            others = [
                each._replace(shown="asked") if each.kind == "final" and each.expression == "active" else each
                for each in found
            ]
            found = (*found[:2], total, *(each for each in others[2:] if each.name != total.name))
        return Headlines(found, left_out)

    def charts(self) -> list[Chart]:
        spec = self.spec
        known = {*spec.compartments, *spec.v0, *spec.system.shorthands}
        added = spec.compartments[len(COUNTY_COMPARTMENTS[self.county.variant]) :][:LINES_ON_A_CHART]
        charts = [chart for chart in _CHARTS if known.issuperset(chart)]
        return [*charts, *([added] if added else []), *((name,) for name in list(self.county.variables)[:3])]

    def marks(self, chart: Chart) -> Marks:
        county = self.county
        levels: list[tuple[float, str]] = [(1, "")] if {"RTee", "Reff"}.intersection(chart) else []
        if "prevalence" in chart:
            for name in ("minor", "major"):
                by_day = daily(county, f"{name}_threshold")
                levels += [
                    (by_day[0], name),
                    *[(by_day[-1], f"{name}, at the end")] * int(by_day[-1] != by_day[0]),
                ]
        if "phi" not in chart:
            return Marks(levels)
        dates = {"phase 1": county.phase1_date, "phase 2": county.phase2_date, "phase 3": county.phase3_date}
        dates |= {"policies off": county.switch_off_date} if county.switch_off else {}
        days = [(self.spec.calendar.time_of(date, name), name) for name, date in dates.items()]
        return Marks(levels, days, shading="previousState/2")

    def equations(self) -> tuple[Sequence[str], Sequence[str]]:
        return transitions_of(self.county), rules_of(self.county)

    def with_equations(
        self, lines: Sequence[str], rules: Sequence[str], gdata: Mapping[str, float], v0: Mapping[str, float]
    ) -> Scenario:
        if not any(lines):
            raise ModelError("A county needs its transitions. Undo brings them back.")
        county, words = self.county, " ".join([*lines, *rules])
        return county.replace(
            transitions=None if tuple(lines) == usual_transitions(county) else lines,
            rules=None if tuple(rules) == usual_rules(county) else rules or ("# No policy.",),
            parameters={name: x for name, x in {**county.parameters, **gdata}.items() if name in words},
            variables={name: x for name, x in {**county.variables, **v0}.items() if name in words},
        )
