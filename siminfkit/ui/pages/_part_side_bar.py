"""Part of most pages: a few sliders, and one step further in, every setting by subject."""

from markupsafe import Markup

from siminfkit.scenario import guide_of
from siminfkit.ui._form import row
from siminfkit.ui.pages._part_control_row import ControlRow
from siminfkit.ui.pages._part_list_editor import list_editor
from siminfkit.ui.pages._part_roles import r0_and_roles_html
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag


def _rows(screen: Screen, names: list[str], place: str) -> Markup:
    controls = screen.state.controls
    lists = guide_of(screen.state.scenario).lists
    rows = []
    for name in names:
        if name in lists:
            rows.append(list_editor(screen, name))
            continue
        control = controls[name]
        has_nothing_to_choose = control.kind == "names" and not control.choices
        if not has_nothing_to_choose:
            rows.append(ControlRow(screen, control, place).html())
    return tag("div.sk-controls", *rows, data_key=f"controls {place}")


def _by_subject(screen: Screen) -> list[Markup]:
    controls = screen.state.controls
    subjects = {"Choose a subject…": ""}
    for control in controls.values():
        subjects[control.subject.capitalize()] = control.subject
    subjects["Events"] = "events"
    subject, menu = screen.form.kept_menu("All settings, by subject", subjects)

    names = [name for name, control in controls.items() if control.subject == subject]
    if subject == "events" and not names:  # a plain model has no control for its table
        names = ["events"]
    parts = [row(menu), _rows(screen, names, "all ")]
    if subject == "spread":
        parts.append(r0_and_roles_html(screen))
    return parts


def side_bar(screen: Screen) -> Markup:
    parts = [_rows(screen, screen.state.headline, "")]
    if screen.state.asked_controls is None:
        parts += _by_subject(screen)
    return tag("div.sk-side", *parts, role="group", aria_label="Settings")
