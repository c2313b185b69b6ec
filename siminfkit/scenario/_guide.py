"""What a scenario tells the rest of the kit about itself. A plain Model's guide reads its equations."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from siminfkit.checks import DAYS, AnySetting, Floats, check_limit
from siminfkit.language import Expression, Name
from siminfkit.meaning import (
    Assumption,
    Headlines,
    active_cases,
    assumptions_of,
    headlines_of,
    in_brief,
    in_hospital,
    roles_of,
)
from siminfkit.model import Spec, Value, parameters_behind
from siminfkit.scenario._controls import Control, has_few_steps, labelled, parameter_controls, start_controls
from siminfkit.scenario._model import Model, ready_for
from siminfkit.scenario._new_equations import rewritten
from siminfkit.scenario._protocol import Scenario

Chart: TypeAlias = tuple[str, ...]  # the expressions on one plot

DEFAULT_TRIALS = 100
LINES_ON_A_CHART = 12
_MOST_STRATA_ON_A_CHART = 20
_AXES_CHARTED = 3
_VARIABLES_CHARTED = 4
_CHARTS_ON_THE_FIRST_SCREEN = 3
_LONGEST_TITLE = 60


class Marks(NamedTuple):
    """What gives the lines of a chart their meaning."""

    levels: Sequence[tuple[float, str]] = ()
    days: Sequence[tuple[float, str]] = ()
    shading: str = ""  # an expression from 0 to 1
    shades: Sequence[tuple[float, str]] = ()  # what its values mean
    shades_every_trial: bool = False  # or else only a trial that is drawn alone


class Feedback(NamedTuple):
    """Settings whose effect on `steered` the scenario undoes, by moving `lever`."""

    settings: Collection[str]
    lever: str
    steered: str
    words: str


class Game(NamedTuple):
    """A player sees only `seen`, and chooses among the `levels` of a setting."""

    start: Scenario
    setting: str
    automatic: int  # the setting's value that leaves it to the scenario's own policy
    levels: Sequence[str]
    seen: str


class Story(NamedTuple):
    text: str
    make: Callable[[], Scenario]


def _incidence_in_words(expression: str) -> str:
    entering = re.fullmatch(r"new\((\w+)\)", expression)
    return f"New in {entering[1]}, since the last report" if entering else ""


class Guide:
    """A scenario with settings of its own overrides what it knows better."""

    # Names that the scenario defines for itself, beside those in its lines.
    own_names: Collection[str] = ()
    # The settings that are lists, such as its events.
    lists: Sequence[str] = ("events",)
    # Colours by name, for expressions that have a usual one.
    colours: Mapping[str, str] = {}
    # Why its ODE is no stand-in for its trials, if that is known.
    ode_doubt = ""
    # By the words for each: the conditions under which R0 is worth quoting.
    r0_conditions: Mapping[str, Mapping[str, float]] = {"": {}}
    feedback: Feedback | None = None
    # Settings that may not fall, from each to the next.
    in_order: Sequence[Sequence[str]] = ()

    def __init__(self, model: Model) -> None:
        self.model = model
        self.spec = model._spec

    @property
    def title(self) -> str:
        return self.spec.about.title or "Model run"

    @property
    def trials(self) -> int:
        return DEFAULT_TRIALS

    @property
    def stories(self) -> Mapping[str, Story]:
        return {}

    @property
    def parameters(self) -> Mapping[str, Value]:
        """Those that the user named, and the starts of such variables."""
        return self.spec.values

    @property
    def starts(self) -> Mapping[str, Value]:
        """The starting counts that can be varied by name. A tuple has one for each node."""
        columns = dict(zip(self.spec.compartments, self.spec.nodes.counts.T.astype(float), strict=True))
        counts: dict[str, Value] = {}
        for name, column in columns.items():
            if name in self.spec.start_formulas:  # its parameters are varied instead
                continue
            differs_by_node = np.ptp(column) > 0
            counts[name] = tuple(column.tolist()) if differs_by_node else float(column[0])
        return counts | self.spec.start_draws

    def values(self) -> dict[str, object]:
        """All that can be varied by name, less the settings that are lists."""
        settings = {
            name: value for name, (_, value) in self.settings().items() if not isinstance(value, tuple)
        }
        return {**self.starts, **self.parameters, **settings}

    def settings(self) -> Mapping[str, tuple[AnySetting, object]]:
        """Those that describe themselves, with their values."""
        return {}

    def is_whole(self, name: str) -> bool:
        settings = self.settings()
        is_count = (
            name in self.spec.compartments and name in self.starts and not self.spec.nodes.has_fractions
        )
        return is_count or (name in settings and settings[name][0].kind == "whole")

    def with_values(self, values: Mapping[str, object]) -> Scenario:
        """As `replace`, but a parameter always wins over an argument of the same name."""
        arguments, others = self.model._sorted(values)
        parameters = {name: arguments.pop(name) for name in arguments.keys() & self.spec.values.keys()}
        return self.model._changed(arguments, others | parameters)

    def with_parameters(self, values: Mapping[str, float]) -> Scenario:
        """With further parameters, which no line need use."""
        return self.model._changed({"gdata": {**self.spec.gdata, **values}}, {})

    def adjusted(self, name: str, value: object) -> Scenario:
        """With one control moved, and any that a person expects to follow it."""
        return self.with_values({name: value})

    def by_trial(self, values: Mapping[str, Floats]) -> tuple[Model, dict[str, Floats]] | None:
        """One model, and what each of its trials needs in order to run with its own values; if that can be done."""
        allowed = {*self.spec.gdata, *self.spec.v0, *self.starts} - parameters_behind(
            self.spec.start_formulas
        )
        return (ready_for(self.model, values), dict(values)) if values.keys() <= allowed else None

    def formulas(self, names: Collection[str]) -> dict[str, Expression]:
        """The model's values and starting counts that follow from some controls, in terms of those alone."""
        return {name: Name(name) for name in names if name in self.spec.values or name in self.starts}

    def lasting(self, until: float) -> Scenario:
        """Cut short, or carried on with the last gap between its reports."""
        calendar = self.spec.calendar
        gap = calendar.moments[-1] - calendar.moments[-2]
        check_limit((until - calendar.last) / gap, DAYS, "reports")
        times = np.append(calendar.reports, np.arange(calendar.last + gap, until, gap))
        earlier = times[times < until - 1e-6 * gap]  # one that is only a rounding short is the end itself
        return self.reporting([*earlier.tolist(), until])

    def reporting(self, times: Sequence[float]) -> Scenario:
        if self.spec.calendar.is_continuous:
            return self.model._changed({"times": times}, {})
        return self.model._changed({"tspan": [int(day) for day in times]}, {})

    def controls(self, defaults: Mapping[str, object]) -> dict[str, Control]:
        """`defaults` holds what parameters and counts are reset to: their values when they first appeared."""
        controls = parameter_controls(self.parameters, defaults, self.spec)
        controls |= start_controls(self.starts, defaults, self.spec)
        return {
            name: labelled(control, self.spec.about.labels.get(name)) for name, control in controls.items()
        }

    def first_controls(self) -> Sequence[str]:
        with_sliders = [name for name, label in self.spec.about.labels.items() if label.slider]
        return with_sliders or [
            name
            for name, value in self.parameters.items()
            if isinstance(value, float) or has_few_steps(value)
        ]

    def outcomes(self) -> Headlines:
        return headlines_of(self.spec)

    def assumptions(self) -> list[Assumption]:
        return assumptions_of(self.spec)

    def name_of(self, expression: str) -> str:
        """Plain words for a line, if there are any."""
        if label := self._label_of(expression):
            return label
        if words := _incidence_in_words(expression):
            return words
        roles = roles_of(self.spec)
        if roles.susceptible == (expression,):
            return "Susceptible"
        if roles.infectious == (expression,):
            return "Infectious"
        return expression

    def _label_of(self, expression: str) -> str:
        labels = self.spec.about.labels
        if expression not in labels:
            return ""
        return labels[expression].label or ""

    def chart_title(self, chart: Chart) -> str:
        return ", ".join(self._label_of(line) or line for line in chart)[:_LONGEST_TITLE]

    def explanation(self, chart: Chart) -> str:
        """A sentence or two that define a chart's terms."""
        labels = self.spec.about.labels
        sentences = [labels[line].help for line in chart if line in labels and labels[line].help]
        for line in chart:
            words = _incidence_in_words(line)
            if words and self.name_of(line) == words:
                sentences.append(f"{words}.")
        return " ".join(sentences)

    def first_screen(self) -> list[Chart]:
        """The large chart, and then those under it."""
        charts = list(self.spec.about.charts)
        if not charts:
            epidemic = (active_cases(self.spec),)
            charts = list(dict.fromkeys([epidemic, *self.charts()]))
        return charts[:_CHARTS_ON_THE_FIRST_SCREEN]

    def game(self) -> Game | None:
        return None

    def charts(self) -> list[Chart]:
        spec = self.spec
        if spec.about.charts:
            return list(spec.about.charts)
        roles = roles_of(spec)
        active = active_cases(spec)
        charts = [overview(spec), (active,)]

        further_axes = list(spec.axes)[1:]  # the first is the stages
        for axis in further_axes[:_AXES_CHARTED]:
            if len(spec.axes[axis]) <= _MOST_STRATA_ON_A_CHART:
                charts.append((f"{active} by {axis}",))
        if roles.hospital:
            charts.append((in_hospital(spec),))
        for names in (roles.vector, roles.reservoir, roles.counter):
            if names:
                charts.append(tuple(in_brief(spec, names))[:LINES_ON_A_CHART])
        charts += [(name,) for name in list(spec.v0)[:_VARIABLES_CHARTED]]
        return list(dict.fromkeys(charts))

    def marks(self, chart: Chart) -> Marks:
        return Marks()

    def equations(self) -> tuple[Sequence[str], Sequence[str]]:
        """The transitions and the daily rules, as a person would edit them."""
        return self.spec.equations, self.spec.daily_rules

    def with_equations(
        self, lines: Sequence[str], rules: Sequence[str], gdata: Mapping[str, float], v0: Mapping[str, float]
    ) -> Scenario:
        """`gdata` and `v0` hold the names that are new."""
        return rewritten(self.model, lines, rules, gdata, v0)


def overview(spec: Spec) -> Chart:
    """Every compartment of people, or in a stratified model, every stage."""
    stages = next(iter(spec.axes.values()), {})
    if not stages or not all(stage.isidentifier() for stage in stages):
        stages = {name: (name,) for name in spec.compartments}
    of_people = [stage for stage, names in stages.items() if roles_of(spec).people_in(names)]
    return tuple(of_people or stages)[:LINES_ON_A_CHART]
