"""What both front ends show: the plots, the cards, and the words around them."""

import asyncio
import contextlib
import threading
from collections.abc import Callable

from bokeh.document import Document
from bokeh.models import Column, Row
from param import Parameterized

from siminfkit.analysis import next_generation
from siminfkit.checks import ModelError
from siminfkit.model import Chart, Model, Scenario, arguments_of, guide_of, roles_in_words, spec_of
from siminfkit.plots import TimeAxis, TimePlot, cards_html, change_in_words, note_html, table_html
from siminfkit.results import Result, card_of, ensemble_of, label_of
from siminfkit.ui._state import ExplorerState

OWN = "Your own"


class Refresher:
    """Calls `refresh` on the view's own thread after any change, once for a burst of them."""

    def __init__(self, refresh: Callable[[], None], document: Document, *states: Parameterized) -> None:
        self._refresh, self._is_due, self._lock = refresh, False, threading.RLock()
        self._post: Callable[[Callable[[], None]], object] = lambda call: call()  # scripts have no event loop
        if document is not None and document.session_context:
            self._post = document.add_next_tick_callback
        else:
            with contextlib.suppress(RuntimeError):
                self._post = asyncio.get_running_loop().call_soon_threadsafe
        self._watchers = [
            (each, each.param.watch(self.request, [x for x in each.param if x != "name"])) for each in states
        ]

    def request(self, *_: object) -> None:
        if not self._is_due:
            self._is_due = True
            self._post(self._run)

    def _run(self) -> None:
        with self._lock:
            self._is_due = False
            self._refresh()

    def close(self) -> None:
        for state, watcher in self._watchers:
            state.param.unwatch(watcher)
        self._watchers = []


class Memo:
    """Tells whether what something was drawn from has changed since."""

    def __init__(self) -> None:
        self._seen: dict[str, tuple[object, ...]] = {}

    def changed(self, name: str, *things: object) -> bool:
        before, self._seen[name] = self._seen.get(name), things
        return before is None or not all(map(_is_same, before, things))


def _is_same(first: object, second: object) -> bool:
    return first is second or (isinstance(first, str | int | float | tuple | list) and bool(first == second))


def drawn_from(state: ExplorerState) -> tuple[object, ...]:
    return (
        state.result,
        state.ode,
        state.look,
        state.own_chart,
        state.capacity,
        state.pinned,
        state.data,
        state.show_ode,
    )


class Board:
    """Plots in rows, on one time axis. They are only built anew when the set of them changes."""

    def __init__(
        self,
        state: ExplorerState,
        columns: int,
        height: str,
        charts: Callable[[Result], list[Chart]] | None = None,
    ) -> None:
        self.state, self.columns, self.height, self.charts = state, columns, height, charts or state.charts
        self.layout = Column(sizing_mode="stretch_width")
        self.axis = TimeAxis(spec_of(state.scenario).calendar)
        self._plots: dict[tuple[Chart, TimeAxis, bool], TimePlot] = {}
        self._memo = Memo()

    def refresh(self) -> bool:
        """Whether anything was redrawn."""
        state, result = self.state, self.state.result
        if result is None or not self._memo.changed("drawing", *drawn_from(state)):
            return False
        self.axis = self.axis.cover(spec_of(result.model).calendar)
        keys = [(chart, self.axis, state.look.log) for chart in self.charts(result)]
        plots = {
            key: self._plots.get(key)
            or TimePlot(guide_of(result.scenario).chart_title(key[0]), key[1], key[2])
            for key in keys
        }
        with state.reporting("plots"):
            for (chart, _, _), plot in plots.items():
                plot.draw(state.drawing(result, chart))
        if keys != list(self._plots):
            self._plots, figures = plots, [plot.figure for plot in plots.values()]
            columns = min(self.columns, 2) if len(figures) == 4 else self.columns
            for figure in figures:
                figure.update(sizing_mode="stretch_both", height=None, min_height=150)
            rows = (figures[start : start + columns] for start in range(0, len(figures), columns))
            self.layout.children = [
                Row(*row, sizing_mode="stretch_width", styles={"height": self.height}) for row in rows
            ]
            for row in self.layout.children[2:3]:
                row.margin = (16, 0, 0, 0)  # or its titles would peep in at the foot of a laptop's screen
        return True


def cards(state: ExplorerState) -> str:
    result = state.result
    return (
        ""
        if result is None
        else cards_html(result, state.outcomes(result), state.look.interval, state.pinned)
    )


def caption(state: ExplorerState) -> str:
    """What the lines and the ranges mean, or what is being waited for."""
    result = state.result
    if state.status or result is None:
        return state.status
    if result.method == "ode":
        return "The deterministic solution"
    return f"{result.trials:,} trials, seed {result.seed}: medians, and the middle {state.look.interval:.0%}"


def preset_menu(state: ExplorerState) -> list[str]:
    """The presets, and an entry for a scenario that is none of them."""
    return [*state.stories, *[OWN] * (state.preset is None)]


def story(state: ExplorerState) -> str:
    if not state.stories:
        return spec_of(state.scenario).about.story
    return (
        state.stories[state.preset].text
        if state.preset
        else "Your own scenario. Changed settings have a ↺ to reset them."
    )


def messages(state: ExplorerState, *places: str) -> str:
    return "".join(
        note_html(state.errors.get(place, ""), "caution" if "notes" in place else "error") for place in places
    )


def cautions(state: ExplorerState) -> str:
    texts, result = list(spec_of(state.scenario).cautions[:3]), state.result
    if result is not None and (missing := ensemble_of(result).recording.shortfalls).any():
        texts.append(
            f"Events asked for more people than there were: {missing.mean():,.0f} too many in an average trial."
        )
    texts.append(spec_of(state.scenario).roles.doubt)
    return "".join(note_html(text, "caution") for text in texts)


def meaning(scenario: Scenario) -> str:
    """R0, the roles that it rests on, and any doubts."""
    spec = spec_of(scenario)
    if not spec.roles.infected:
        return f"No transition is an infection, so there is no R0. {roles_in_words(spec)}"
    try:
        found = {
            words: next_generation(spec, None, at) for words, at in guide_of(scenario).r0_conditions.items()
        }
    except ModelError as error:
        return f"{error} {roles_in_words(spec)}"
    values = ", and ".join(f"{value:.2f} {words}".strip() for words, (value, _) in found.items())
    doubts = dict.fromkeys(doubt for _, own in found.values() for doubt in own)
    return " ".join([f"R0 from these equations is {values}.", *doubts, roles_in_words(spec)])


def _settings(result: Result) -> dict[str, tuple[object, str]]:
    """By label: each setting's value, and the value in words."""
    scenario, found = result.scenario, {}
    for name, (setting, value) in guide_of(scenario).settings().items():
        found[f"{setting.label} ({name})"] = value, setting.describe(value)
    if isinstance(scenario, Model):
        found = {
            name: (value, f"{value:.4g}" if isinstance(value, float) else "…")
            for name, value in spec_of(scenario).values.items()
        }
        given = {
            name: x for name, x in arguments_of(scenario).items() if name not in ("gdata", "ldata", "v0")
        }
        for name, value in given.items():
            found[name] = (value.to_json() if hasattr(value, "to_json") else str(value)), "as it was then"
    return found | {
        name: (getattr(result, name), str(getattr(result, name))) for name in ("method", "trials", "seed")
    }


def comparison(state: ExplorerState) -> str:
    result, parts = state.result, []
    if result is None or not state.pinned:
        return note_html(
            "Pin a run, then change something. Both are drawn, and the differences are listed here."
        )
    now = _settings(result)
    for name, other in state.pinned.items():
        then, absent = _settings(other), (None, "–")
        rows = [
            (
                label,
                then.get(label, absent)[1],
                now.get(label, absent)[1].replace("as it was then", "changed"),
            )
            for label in then | now
            if then.get(label, absent)[0] != now.get(label, absent)[0]
        ]
        parts.append(
            table_html(["Setting", name, "Now"], rows[:30])
            if rows
            else note_html(f"No setting differs from {name}.")
        )
        changes = [
            (each, change_in_words(each, other, result, with_range=True)) for each in state.outcomes(result)
        ]
        outcomes = [
            (label_of(each, result.scenario), card_of(other, each).value, card_of(result, each).value, text)
            for each, text in changes
            if text
        ]
        parts.append(table_html(["Outcome", name, "Now", "Mean paired change (95% interval)"], outcomes))
    return "".join(parts)
