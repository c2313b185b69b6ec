"""The controls of a scenario, described once for both front ends."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from siminfkit.checks import AnySetting, Record
from siminfkit.language import names_in
from siminfkit.model._about import Label
from siminfkit.model._parameters import Value
from siminfkit.model._spec import Spec

_ON_A_PAGE = 16


@dataclass(frozen=True)
class Control:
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
    item: type[Record] | None = None

    @property
    def is_changed(self) -> bool:
        return bool(self.value != self.default)

    @property
    def title(self) -> str:
        return self.label if self.unit in ("", self.label.lower()) else f"{self.label} ({self.unit})"

    @property
    def span(self) -> tuple[float, float, float]:
        """The slider, stretched to reach a value that was typed or loaded."""
        start, end, step = self.slider or (0, 1, 0.01)
        value = self.value if isinstance(self.value, int | float) and math.isfinite(self.value) else start
        return min(start, value), max(end, value), step

    @property
    def position(self) -> float:
        """The nearest step of the slider, which would otherwise round the value and report that as a change."""
        start, end, step = self.span
        value = min(self.value, end) if isinstance(self.value, int | float) else start
        place = min(end, start + step * round((value - start) / step))
        return round(place) if self.kind == "whole" else float(f"{place:.12g}")

    @property
    def text(self) -> str:
        is_short = isinstance(self.value, float) and abs(self.value) < 1e4
        return f"{self.value:.4g}" if is_short else as_text(self.value)


def as_text(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name}: {item}" for name, item in value.items())
    if isinstance(value, tuple):
        return ", ".join(value)
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def control_of(setting: AnySetting, value: object, default: object) -> Control:
    words = (setting.name, setting.kind, setting.label, setting.help, setting.subject)
    return Control(*words, value, default, setting.unit, setting.slider, setting.choices, setting.item)


def _slider_around(value: float) -> tuple[float, float, float]:
    """From 0 to a round number about three times the value, in about 100 steps."""
    reach = 3 * abs(value) or 1
    unit = 10.0 ** math.floor(math.log10(max(reach, 1e-300)))
    end = next(unit * multiple for multiple in (1, 2, 5, 10) if unit * multiple >= reach * 0.999)
    return (-end if value < 0 else 0, end, end / (200 if end / unit in (2, 10) else 100))


def _parameter(name: str, value: object, default: object, subject: str, spec: Spec) -> Control:
    system = spec.system
    lines = (
        each.line.text
        for each in system.transitions
        if any(part.name == name for part in names_in(each.rate))
    )
    help = "Its value at the start." if name in spec.v0 else f"In {next(lines, 'the equations')[:80]}"
    if not isinstance(value, float):
        return Control(
            name,
            "fixed",
            name,
            "Change it in Python or in a scenario file.",
            subject,
            repr(value)[:100],
            repr(default)[:100],
        )
    start = default if isinstance(default, float) else value
    return Control(name, "number", name, help, subject, value, start, slider=_slider_around(start))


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
    controls, everyone = {}, float(spec.nodes.counts.sum(axis=1).max())
    for position, (name, value) in enumerate(counts.items()):
        subject = "start" if len(counts) <= _ON_A_PAGE else f"start {position // _ON_A_PAGE + 1}"
        control = _parameter(name, value, defaults.get(name, value), subject, spec)
        if isinstance(control.default, float):
            _, end, step = _slider_around(control.default or everyone / 3)
            where = ", in each node" * (len(spec.nodes) > 1)
            help = f"How many start in {name}{where}. The other counts stay as they are."
            control = replace(control, help=help, slider=(0, end, step))
            if not spec.nodes.has_fractions:
                control = replace(control, kind="whole", slider=(0, math.ceil(end), math.ceil(step)))
        controls[name] = replace(control, label=f"{name} at the start")
    return controls


def labelled(control: Control, label: Label | None) -> Control:
    if label is None:
        return control
    words = (
        f"{label.label} at the start" if label.label and control.subject.startswith("start") else label.label
    )
    slider = control.slider and (label.slider or control.slider)
    if slider and control.kind == "whole":
        slider = (round(slider[0]), round(slider[1]), math.ceil(slider[2]))
    return replace(
        control,
        label=words or control.label,
        unit=label.unit or "",
        help=label.help or control.help,
        slider=slider,
    )
