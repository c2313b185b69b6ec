"""Part of the pages "Sweep" and "Data": a row that chooses a setting, and a range for it."""

from markupsafe import Markup

from siminfkit.checks import as_number
from siminfkit.scenario import Control
from siminfkit.ui._fields import number_from
from siminfkit.ui._form import row
from siminfkit.ui._run_controls import RUN_CONTROLS
from siminfkit.ui._state import ExplorerState
from siminfkit.ui.pages._screen import Screen


def label_with_unit(words: str, control: Control) -> str:
    return f"{words} ({control.unit})" if control.unit else words


def _settings_with_sliders(state: ExplorerState) -> dict[str, str]:
    """Their names, by their labels in a menu. Those that are always on show come first."""
    controls = state.controls
    options = {}
    for name in dict.fromkeys([*state.headline, *controls]):
        control = controls[name]
        if control.slider and name not in RUN_CONTROLS:
            label = name if control.label == name else f"{control.label} ({name})"
            options[label] = name
    return options


class RangeRow:
    def __init__(self, screen: Screen, label: str, key: str, is_optional: bool) -> None:
        self._form = screen.form
        options = _settings_with_sliders(screen.state)
        if is_optional or not options:
            options = {"nothing": ""} | options
        name, menu = self._form.kept_menu(label, options, key)
        self._control = screen.state.controls.get(name)
        self._low_key = f"{key} {name} from"
        self._high_key = f"{key} {name} to"
        self.html = row(menu, *self._boxes())

    def _boxes(self) -> list[Markup]:
        """At first they hold the ends of the setting's slider."""
        control = self._control
        if control is None:
            return []
        low, high, _ = control.span(control.value)
        return [
            self._form.kept_box(label_with_unit("From", control), control.text(low), self._low_key),
            self._form.kept_box(label_with_unit("To", control), control.text(high), self._high_key),
        ]

    def _end(self, control: Control, key: str) -> float:
        number = number_from(control, self._form.text_of(key))
        return as_number(number, f"Each end of “{control.label}”")

    def read(self) -> dict[str, tuple[float, float]]:
        """Its setting and the two ends, or nothing."""
        control = self._control
        if control is None:
            return {}
        return {control.name: (self._end(control, self._low_key), self._end(control, self._high_key))}
