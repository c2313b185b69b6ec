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
from siminfkit.model import Spec, Value
from siminfkit.scenario._controls import Control, has_few_steps, labelled, parameter_controls, start_controls
from siminfkit.scenario._model import Model
from siminfkit.scenario._new_equations import rewritten
from siminfkit.scenario._protocol import Scenario

Chart: TypeAlias = tuple[str, ...]  # the expressions on one plot

DEFAULT_TRIALS = 100
LINES_ON_A_CHART = 12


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
        counts = {name: tuple(x.tolist()) if np.ptp(x) else float(x[0]) for name, x in columns.items()}
        return {**counts, **self.spec.start_draws}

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

    def adjusted(self, name: str, value: object) -> Scenario:
        """With one control moved, and any that a person expects to follow it."""
        return self.with_values({name: value})

    def by_trial(self, values: Mapping[str, Floats]) -> tuple[Model, dict[str, Floats]] | None:
        """One model, and what each of its trials needs in order to run with its own values; if that can be done."""
        allowed = {*self.spec.gdata, *self.spec.v0, *self.starts}
        return (self.model, dict(values)) if values.keys() <= allowed else None

    def formulas(self, names: Collection[str]) -> dict[str, Expression]:
        """The model's values and starting counts that follow from some controls, in terms of those alone."""
        return {name: Name(name) for name in names if name in self.spec.values or name in self.starts}

    def lasting(self, until: float) -> Scenario:
        """Cut short, or carried on with the last gap between its reports."""
        calendar = self.spec.calendar
        gap = calendar.moments[-1] - calendar.moments[-2]
        check_limit((until - calendar.last) / gap, DAYS, "reports")
        times = np.append(calendar.reports, np.arange(calendar.last + gap, until, gap))
        return self.reporting([*times[times < until - 1e-6 * gap].tolist(), until])

    def reporting(self, times: Sequence[float]) -> Scenario:
        is_continuous = self.spec.calendar.is_continuous
        return self.model._changed({"times": times} if is_continuous else {"tspan": [*map(int, times)]}, {})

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
        label = self.spec.about.labels.get(expression)
        if label and label.label:
            return label.label
        if entering := re.fullmatch(r"new\((\w+)\)", expression):
            return f"New in {entering[1]}, since the last report"
        roles = {"Susceptible": roles_of(self.spec).susceptible, "Infectious": roles_of(self.spec).infectious}
        return next((words for words, names in roles.items() if [expression] == list(names)), expression)

    def chart_title(self, chart: Chart) -> str:
        labels = self.spec.about.labels
        return ", ".join((labels[line].label if line in labels else "") or line for line in chart)[:60]

    def explanation(self, chart: Chart) -> str:
        """A sentence or two that define a chart's terms."""
        labels = self.spec.about.labels
        helps = [labels[line].help for line in chart if line in labels and labels[line].help]
        return " ".join(
            helps + [f"{self.name_of(x)}." for x in chart if self.name_of(x).startswith("New in ")]
        )

    def first_screen(self) -> list[Chart]:
        """The large chart, and then those under it."""
        return list(self.spec.about.charts or dict.fromkeys([(active_cases(self.spec),), *self.charts()]))[:3]

    def game(self) -> Game | None:
        return None

    def charts(self) -> list[Chart]:
        if self.spec.about.charts:
            return list(self.spec.about.charts)
        spec = self.spec
        active = active_cases(self.spec)
        roles = roles_of(spec)
        apart = [[in_hospital(spec)] * bool(roles.hospital), roles.vector, roles.reservoir, roles.counter]
        others = [tuple(in_brief(spec, names))[:LINES_ON_A_CHART] for names in apart if names]
        by_axis = [
            (f"{active} by {axis}",) for axis, labels in list(spec.axes.items())[1:4] if len(labels) <= 20
        ]
        return list(
            dict.fromkeys(
                [overview(spec), (active,), *by_axis, *others, *((name,) for name in list(spec.v0)[:4])]
            )
        )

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
    if not (stages and all(map(str.isidentifier, stages))):
        stages = {name: (name,) for name in spec.compartments}
    return (
        tuple(stage for stage, names in stages.items() if roles_of(spec).people_in(names)) or tuple(stages)
    )[:LINES_ON_A_CHART]
