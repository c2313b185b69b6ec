"""The page "Save and share": pictures, a live page, files, the link and the code."""

import warnings
from functools import partial
from typing import cast

from markupsafe import Markup

from siminfkit.engine import ProgressCallback
from siminfkit.files import decode, read_bytes, scenario_from_text
from siminfkit.plots import PICTURE_KINDS, note_html
from siminfkit.publishing import live_page
from siminfkit.scenario import guide_of
from siminfkit.ui._form import LARGEST_UPLOAD, row
from siminfkit.ui._python_code import view_code
from siminfkit.ui._state import ExplorerState
from siminfkit.ui.pages._part_downloads import DOWNLOADS, finished_run, picture_button
from siminfkit.ui.pages._part_run import run_name_box
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_LONGEST_CODE = 200_000
_ABOUT_PICTURES = (
    "It is the size of a slide, with the large plot, the runs by name, the finding and the caveat."
)
_ABOUT_LIVE_PAGES = (
    "One file with the first sliders and these plots, which needs no Python, server or network. "
    "A setting that changes from a date keeps its values there, and has no slider."
)


def load_scenario(state: ExplorerState, data: bytes, name: str) -> str:
    """Returns any warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        contents, _ = read_bytes(data, name, LARGEST_UPLOAD)
        scenario = scenario_from_text(decode(contents, name), name)
        state.open(scenario)
        if "trials" in guide_of(scenario).settings():
            state.set("trials", guide_of(scenario).trials)
    return "\n".join(str(each.message) for each in caught)


def _code(screen: Screen) -> Markup:
    code = screen.form.remember("code", screen.shown, lambda: view_code(screen.state))
    if len(code) >= _LONGEST_CODE:
        code = "# This scenario is too large to write out. Download its file, and use sk.load."
    return tag("pre", code, tabindex=0)


def _publish_button(screen: Screen) -> Markup:
    """It takes a few seconds, so it is a study, and its file is offered once it is made."""
    state = screen.state
    slot = screen.slot("page")

    def start() -> None:
        request = state.request
        shown = state.charts(finished_run(state))
        plots = None if shown == guide_of(request.scenario).first_screen() else shown

        def study(progress: ProgressCallback, _threads: int) -> bytes:
            return live_page(
                request.scenario,
                controls=None,
                plots=plots,
                seed=request.seed,
                trials=request.trials,
                method=request.method,
                progress=progress,
            )

        screen.studies.start(slot, study)

    if slot.found and screen.studies.is_up_to_date(slot):
        return screen.form.download("Save the live page (HTML)", "page.html", lambda: cast(bytes, slot.found))
    return screen.start_button("Publish", "page", start)


def _about_the_link(screen: Screen) -> str:
    if not screen.is_served:
        return ""
    if screen.link is None:
        return "This scenario is too large for a link. Send its file."
    return "This page's address holds the scenario and its pins: copy it to send a link."


def save_and_share_page(screen: Screen) -> list[Markup]:
    state = screen.state
    form = screen.form

    def contents(name: str) -> bytes:
        return DOWNLOADS[name].contents(state, finished_run(state))

    def load(data: bytes, name: str) -> None:
        form.fields["upload warnings"] = load_scenario(state, data, name)

    pictures = [picture_button(screen, kind) for kind in PICTURE_KINDS]
    files = [form.download(file.label, name, partial(contents, name)) for name, file in DOWNLOADS.items()]
    page = tag(
        "div",
        tag("h2", "A picture to send"),
        note_html(_ABOUT_PICTURES),
        row(run_name_box(screen), *pictures),
        tag("h2", "A live page"),
        note_html(_ABOUT_LIVE_PAGES),
        row(_publish_button(screen)),
        tag("h2", "Files"),
        row(*files),
        note_html(_about_the_link(screen)),
        row(form.upload("Load a scenario file", ".yaml,.yml", load)),
        note_html(str(form.fields.get("upload warnings", "")), "caution"),
        tag("h2", "The same in Python"),
        _code(screen),
    )
    return [page]
