"""The whole screen: the menu, the tabs, and the page that is open."""

from collections.abc import Callable
from functools import partial

from markupsafe import Markup

from siminfkit.plots import note_html
from siminfkit.scenario import spec_of
from siminfkit.ui._menu import BLANK
from siminfkit.ui._state import error_message
from siminfkit.ui.pages._be_the_health_officer import health_officer_page
from siminfkit.ui.pages._compare import compare_page
from siminfkit.ui.pages._data import data_page
from siminfkit.ui.pages._epidemic import epidemic_page
from siminfkit.ui.pages._inside_a_trial import inside_a_trial_page
from siminfkit.ui.pages._model import model_page
from siminfkit.ui.pages._save_and_share import save_and_share_page
from siminfkit.ui.pages._screen import Screen
from siminfkit.ui.pages._sweep import sweep_page
from siminfkit.web import tag

PAGES: dict[str, Callable[[Screen], list[Markup]]] = {
    "Epidemic": epidemic_page,
    "Be the health officer": health_officer_page,
    "Data": data_page,
    "Model": model_page,
    "Compare": compare_page,
    "Sweep": sweep_page,
    "Inside a trial": inside_a_trial_page,
    "Save and share": save_and_share_page,
}


def _menu(screen: Screen) -> list[Markup]:
    state = screen.state
    form = screen.form
    stories = state.menu.stories
    name = form.remember("story", [state.origin], lambda: state.menu.name_of(state.origin))

    def choose_story(chosen: str | None) -> None:
        if chosen:
            state.open(stories[chosen].make())
        if chosen == BLANK:
            screen.turn_to("Model")

    options: dict[str, str | None] = {each: each for each in stories} | (
        {} if name else {"Another scenario": None}
    )
    groups = {group: list(names) for group, names in state.menu.groups.items()}
    story = stories[name].text if name else spec_of(state.origin).about.story
    return [
        form.select("story", options, name, choose_story, groups, aria_label="What to explore"),
        form.error("story"),
        tag("p.sk-story", story, " You have changed it since." * (state.scenario != state.origin)),
    ]


def _header(screen: Screen) -> Markup:
    state = screen.state
    form = screen.form

    def go_back(action: Callable[[], None]) -> None:
        action()
        form.fields.pop("equations", None)  # with any text that was not applied

    story = [tag("p.sk-story", spec_of(state.origin).about.story)] if state.is_cut_down else _menu(screen)
    return tag(
        "header.sk-top" if screen.is_served else "div.sk-top",
        tag("h1", "siminfkit") if screen.is_served else None,
        *story,
        tag(
            "div.sk-buttons",
            form.button("New random numbers", partial(state.set, "seed", None)),
            form.button("Undo", partial(go_back, state.undo), disabled=not state.can_undo),
            form.button("Reset", partial(go_back, state.reset)),
        ),
    )


def _tabs(screen: Screen) -> Markup:
    def tab(name: str) -> Markup:
        is_open = str(name == screen.page).lower()
        return screen.form.button(
            name, partial(screen.turn_to, name), f"page {name}", role="tab", aria_selected=is_open
        )

    tabs = tag("div.sk-tabs", *map(tab, PAGES), role="tablist", aria_label="Pages")
    return tag("nav", tabs) if screen.is_served else tabs


def whole_screen(screen: Screen) -> Markup:
    state = screen.state
    screen.page = screen.page or "Epidemic"
    top = [_header(screen), None if state.is_cut_down else _tabs(screen)]
    try:
        parts = PAGES[screen.page](screen)
    except Exception as error:  # the menu, Undo and Reset must still work
        parts = [note_html(error_message(error), "error")]
    failure = state.run.failure and f"These settings could not be run. {state.run.failure}"
    errors = [tag("div.sk-alarm", note_html(text, "error")) for text in (state.link_error, failure) if text]
    role = None if state.is_cut_down else "tabpanel"
    body = tag("div.sk-body", *parts, role=role, aria_label=role and screen.page, data_key=screen.page)
    return tag(
        "div.sk-whole" if screen.is_served else "div",
        *top,
        tag("main" if screen.is_served else "div.sk-inside", *errors, body),
    )
