"""The box on the page "Model" that puts a model in discrete time."""

from markupsafe import Markup

from siminfkit.model import time_step_text
from siminfkit.plots import note_html
from siminfkit.scenario import Model, with_time_step
from siminfkit.ui._form import row
from siminfkit.ui.pages._screen import Screen

_HINT = "Leave it empty for continuous time. With a step such as 1 or 1/7, people move only once in each."


def time_step_row(screen: Screen) -> Markup | None:
    """A County's clock is its own."""
    model = screen.state.scenario
    if not isinstance(model, Model):
        return None

    def apply(text: str) -> None:
        screen.state.use(with_time_step(model, text.strip() or None))

    shown = time_step_text(model.time_step) if model.time_step else ""
    return row(screen.form.box(f"Time step, in {model.unit}s", shown, apply, "time step"), note_html(_HINT))
