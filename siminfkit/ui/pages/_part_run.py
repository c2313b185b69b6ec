"""Parts of several pages, which tell of the run: its sentence, cards, warnings, diagram and pins."""

from functools import partial

from markupsafe import Markup

from siminfkit.meaning import cautions_of
from siminfkit.plots import INVITATION, cards_html, diagram_html, note_html
from siminfkit.results import Result, ensemble_of
from siminfkit.scenario import guide_of, overview, spec_of
from siminfkit.ui._change_summary import sentence
from siminfkit.ui._data_import import in_menu_words
from siminfkit.ui._form import aria_flag
from siminfkit.ui._state import LONGEST_PIN_NAME
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

RUN_NAME = "Name this run"  # the label of a box, and its key
_MOST_WARNINGS_OF_THE_MODEL = 3


def change_sentence(screen: Screen) -> Markup:
    """What the last change did, or else why there is nothing to tell yet."""
    state = screen.state
    result = state.finished
    ghost = state.ghost_beside(result) if result else None
    if result and ghost:
        text = screen.form.remember("sentence", (ghost, result), lambda: sentence(state, ghost, result))
    elif result:
        text = INVITATION
    else:
        text = state.run.status or "Nothing to show for these settings."
    return tag("p.sk-said", text, role="status", aria_busy=aria_flag(bool(state.run.status)))


def cards(screen: Screen, result: Result) -> Markup:
    state = screen.state

    def make() -> Markup:
        return cards_html(result, state.outcomes(result), state.look_for(result), state.pins_beside(result))

    return screen.form.remember("cards", (result, *screen.shown), make)


def _warnings_of_result(screen: Screen, result: Result) -> list[str]:
    texts = []
    shortfalls = ensemble_of(result).recording.shortfalls
    if shortfalls.any():
        texts.append(
            "Events asked for more people than there were: "
            f"{shortfalls.mean():,.0f} too many in an average trial."
        )
    if screen.state.data is not None:
        observed = screen.observed(result)
        if observed:
            texts += [in_menu_words(warning) for warning in observed.warnings]
        else:
            texts.append("The data do not suit this model, so they are not drawn.")
    return texts


def warnings_html(screen: Screen) -> Markup:
    """The warnings, and after them the assumptions that are harmless."""
    state = screen.state
    texts = list(state.run.warnings)
    texts += cautions_of(spec_of(state.scenario))[:_MOST_WARNINGS_OF_THE_MODEL]
    notes = []
    for assumption in guide_of(state.scenario).assumptions():
        if assumption.is_doubtful:
            texts.append(assumption.text)
        else:
            notes.append(note_html(assumption.text))
    if result := state.finished:
        texts += _warnings_of_result(screen, result)
    warnings = [note_html(text, "caution") for text in texts]
    return tag("div.sk-cautions", *warnings, *notes)


def flow_diagram(screen: Screen) -> Markup:
    """A click on a box plots that compartment."""
    state = screen.state
    guide = guide_of(state.scenario)

    def as_button(name: str, box: Markup) -> Markup:
        return tag(
            "g",
            tag("title", guide.name_of(name)),
            box,
            role="button",
            tabindex=0,
            data_key=screen.form.on(f"box {name}", lambda _: state.set_main_chart((name,))),
            aria_label=f"Plot {name}: {guide.name_of(name)}",
            aria_pressed=aria_flag(state.main_chart == (name,)),
        )

    meanings = []
    for name in overview(guide.spec):
        if guide.name_of(name) != name:
            meanings.append(f"{name}: {guide.name_of(name).lower()}")
    key = f"Click a box to plot it. Red arrows are infections. {'; '.join(meanings)}"
    return diagram_html(state.scenario, as_button) + note_html(key)


def run_name_box(screen: Screen) -> Markup:
    return screen.form.kept_box(RUN_NAME, "", maxlength=LONGEST_PIN_NAME)


def pin_controls(screen: Screen) -> list[Markup]:
    state = screen.state
    form = screen.form

    def pin() -> None:
        state.pin(form.text_of(RUN_NAME))
        form.fields[RUN_NAME] = ""

    unpins = [form.button(f"Unpin {name}", partial(state.unpin, name)) for name in state.pinned]
    return [run_name_box(screen), form.button("Pin", pin), *unpins]
