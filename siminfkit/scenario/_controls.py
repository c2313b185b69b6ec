"""The controls of a scenario: what each is called, and the range that it moves over."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from siminfkit.checks import AnySetting, is_number
from siminfkit.language import names_in
from siminfkit.model import Label, Schedule, Spec, Value, parameters_behind, values_within

_ON_A_PAGE = 16
_LONGEST_LINE_IN_HELP = 80
MOST_STEPS_WITH_SLIDERS = 6


@dataclass(frozen=True)
class Control:
    """Its value is in the setting's own units. People see that times `scale`, in `unit`."""

    name: str
    kind: str  # as in Setting, or "fixed" for a value that can only be shown
    label: str
    help: str
    subject: str
    value: object
    default: object
    unit: str = ""
    slider: tuple[float, float, float] | None = None
    choices: tuple[str, ...] = ()
    scale: float = 1
    low: float = -math.inf
    high: float = math.inf
    takes_schedule: bool = False
    phrase: str = ""  # for a sentence, as in "Acting after {}"
    is_starting_count: bool = False

    @property
    def is_changed(self) -> bool:
        return bool(self.value != self.default)

    def span(self, value: object) -> tuple[float, float, float]:
        """The slider, stretched to reach a value that was typed or loaded."""
        start, end, step = self.slider or (0, 1, 0.01)
        reached = value if is_number(value) and math.isfinite(value) else start
        return min(start, reached), max(end, reached), step

    def text(self, value: object) -> str:
        if not is_number(value):
            return as_text(value)
        shown = value * self.scale
        return f"{shown:.4g}" if abs(shown) < 1e4 else f"{shown:.10g}"

    def with_unit(self, value: object) -> str:
        if not is_number(value):
            return as_text(value) or "none"
        if self.unit.startswith("%"):
            return f"{self.text(value)}{self.unit}"
        return f"{self.text(value)} {self.unit}".strip()


def as_percentage(control: Control) -> Control:
    if control.unit.split()[:1] != ["share"]:
        return control
    return replace(control, unit=control.unit.replace("share", "%", 1), scale=100)


def as_text(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name}: {item}" for name, item in value.items())
    if isinstance(value, tuple):
        return ", ".join(value)
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value)


def control_of(setting: AnySetting, value: object, default: object) -> Control:
    control = Control(
        name=setting.name,
        kind=setting.kind,
        label=setting.label,
        help=setting.help,
        subject=setting.subject,
        value=value,
        default=default,
        unit=setting.unit,
        slider=setting.slider,
        choices=setting.choices,
        low=-math.inf if setting.low is None else setting.low,
        high=math.inf if setting.high is None else setting.high,
        takes_schedule=setting.takes_schedule,
    )
    if isinstance(value, Schedule) and not has_few_steps(value):
        return _fixed(control)
    return as_percentage(control)


def has_few_steps(value: object) -> bool:
    """Whether it is a schedule whose steps can each have a slider."""
    return (
        isinstance(value, Schedule)
        and not value.interpolate
        and len(value.steps) <= MOST_STEPS_WITH_SLIDERS
        and all(isinstance(level, float) for _, level in value.steps)
    )


def _fixed(control: Control) -> Control:
    return replace(control, kind="fixed", slider=None, help="Change it in Python or in a scenario file.")


def _slider_around(value: float) -> tuple[float, float, float]:
    """From 0 to a round number about three times the value, in about 100 steps."""
    reach = 3 * abs(value) or 1
    unit = 10.0 ** math.floor(math.log10(max(reach, 1e-300)))
    end = min(unit * multiple for multiple in (1, 2, 5, 10) if unit * multiple >= reach * 0.999)
    steps = 200 if end / unit in (2, 10) else 100
    start = -end if value < 0 else 0
    return start, end, end / steps


def _help_for(name: str, spec: Spec) -> str:
    """The first short line that uses it."""
    if name in spec.v0:
        return "Its value at the start."
    if name in parameters_behind(spec.start_formulas):
        return "It sets the starting counts."
    uses = [(equation.line, equation.slope) for equation in spec.system.equations]
    uses += [(each.line, each.rate) for each in spec.system.transitions if not each.is_derived]
    uses += [(shorthand.line, shorthand.value) for shorthand in spec.system.shorthands.values()]
    for line, tree in uses:
        if len(line.text) <= _LONGEST_LINE_IN_HELP and any(part.name == name for part in names_in(tree)):
            return f"In {line.text}"
    return "In the equations"


def _parameter(name: str, value: object, default: object, subject: str, spec: Spec) -> Control:
    control = Control(name, "number", name, _help_for(name, spec), subject, value, default)
    if not (isinstance(value, float) or has_few_steps(value)):
        return _fixed(control)
    usual = default if isinstance(default, float) else value
    reach = max((abs(x) for x in values_within(usual) if isinstance(x, float)), default=0.0)
    sets_the_start = name in parameters_behind(spec.start_formulas)
    takes_schedule = (name in spec.gdata or name in spec.ldata) and not sets_the_start
    return replace(control, slider=_slider_around(reach), takes_schedule=takes_schedule)


def parameter_controls(
    values: Mapping[str, Value], defaults: Mapping[str, object], spec: Spec
) -> dict[str, Control]:
    controls = {}
    for position, (name, value) in enumerate(values.items()):
        subject = "parameters" if len(values) <= _ON_A_PAGE else f"parameters {position // _ON_A_PAGE + 1}"
        controls[name] = _parameter(name, value, defaults.get(name, value), subject, spec)
    return controls


def start_controls(
    counts: Mapping[str, Value], defaults: Mapping[str, object], spec: Spec
) -> dict[str, Control]:
    controls = {}
    everyone = float(spec.nodes.counts.sum(axis=1).max())
    for position, (name, value) in enumerate(counts.items()):
        subject = "start" if len(counts) <= _ON_A_PAGE else f"start {position // _ON_A_PAGE + 1}"
        control = _parameter(name, value, defaults.get(name, value), subject, spec)
        if control.slider and isinstance(control.default, float):
            _, end, step = _slider_around(control.default or everyone / 3)
            where = ", in each node" if len(spec.nodes) > 1 else ""
            help = f"How many start in {name}{where}. The other counts stay as they are."
            control = replace(control, help=help, slider=(0, end, step), low=0)
            if not spec.nodes.has_fractions:
                control = replace(control, kind="whole", slider=(0, math.ceil(end), math.ceil(step)))
        controls[name] = replace(control, label=f"{name} at the start", is_starting_count=True)
    return controls


def labelled(control: Control, label: Label | None) -> Control:
    if label is None:
        return control
    words = label.label
    if words and control.is_starting_count:
        words = f"{words} at the start"
    slider = None
    if control.slider:
        slider = label.slider or control.slider
    if slider and control.kind == "whole":
        slider = (round(slider[0]), round(slider[1]), math.ceil(slider[2]))
    unit = label.unit or ""
    help = label.help or control.help
    return as_percentage(replace(control, label=words or control.label, unit=unit, help=help, slider=slider))
