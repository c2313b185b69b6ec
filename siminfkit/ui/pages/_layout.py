"""The whole screen: the menu, the tabs, and the page that is open."""

from collections.abc import Callable
from functools import partial

from markupsafe import Markup

from siminfkit.plots import note_html
from siminfkit.scenario import spec_of
from siminfkit.ui._error_message import error_message
from siminfkit.ui._form import aria_flag
from siminfkit.ui._menu import BLANK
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

FIRST_PAGE = "Epidemic"
# By the names on their tabs. Each has a file of that name, and the files named _part_… hold their pieces.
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

    options: dict[str, str | None] = {each: each for each in stories}
    if name:
        story = stories[name].text
    else:
        story = spec_of(state.origin).about.story
        options["Another scenario"] = None
    if state.scenario != state.origin:
        story += " You have changed it since."
    groups = {group: list(names) for group, names in state.menu.groups.items()}
    return [
        form.select("story", options, name, choose_story, groups, aria_label="What to explore"),
        form.error("story"),
        tag("p.sk-story", story),
    ]


def _header(screen: Screen) -> Markup:
    state = screen.state
    form = screen.form

    def go_back(action: Callable[[], None]) -> None:
        action()
        form.fields.pop("equations", None)  # with any text that was not applied

    if state.is_cut_down:
        story = [tag("p.sk-story", spec_of(state.origin).about.story)]
    else:
        story = _menu(screen)
    buttons = tag(
        "div.sk-buttons",
        form.button("New random numbers", partial(state.set, "seed", None)),
        form.button("Undo", partial(go_back, state.undo), disabled=not state.can_undo),
        form.button("Reset", partial(go_back, state.reset)),
    )
    if screen.is_served:
        return tag("header.sk-top", tag("h1", "siminfkit"), *story, buttons)
    return tag("div.sk-top", *story, buttons)


def _tabs(screen: Screen) -> Markup:
    buttons = []
    for name in PAGES:
        turn = partial(screen.turn_to, name)
        is_open = aria_flag(name == screen.page)
        buttons.append(screen.form.button(name, turn, f"page {name}", role="tab", aria_selected=is_open))
    tabs = tag("div.sk-tabs", *buttons, role="tablist", aria_label="Pages")
    return tag("nav", tabs) if screen.is_served else tabs


def _open_page(screen: Screen) -> Markup:
    try:
        parts = PAGES[screen.page](screen)
    except Exception as error:  # the menu, Undo and Reset must still work
        parts = [note_html(error_message(error), "error")]
    if screen.state.is_cut_down:
        return tag("div.sk-body", *parts, data_key=screen.page)
    return tag("div.sk-body", *parts, role="tabpanel", aria_label=screen.page, data_key=screen.page)


def _alarms(screen: Screen) -> list[Markup]:
    state = screen.state
    texts = []
    if state.link_error:
        texts.append(state.link_error)
    if state.run.failure:
        texts.append(f"These settings could not be run. {state.run.failure}")
    return [tag("div.sk-alarm", note_html(text, "error")) for text in texts]


def whole_screen(screen: Screen) -> Markup:
    """Only when it is served does it have a header, nav and main. A notebook has its own."""
    top = [_header(screen)]
    if not screen.state.is_cut_down:
        top.append(_tabs(screen))
    page = _open_page(screen)
    if screen.is_served:
        return tag("div.sk-whole", *top, tag("main", *_alarms(screen), page))
    return tag("div", *top, tag("div.sk-inside", *_alarms(screen), page))
