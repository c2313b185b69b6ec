"""The whole Panel page."""

from collections.abc import Callable
from functools import partial

import panel as pn
from bokeh.models import CustomJS
from panel.viewable import Viewable

from siminfkit.plots import BLUE, FONT, HAIRLINE, note_html
from siminfkit.ui import _board as board
from siminfkit.ui._board import Board, Memo, Refresher
from siminfkit.ui._sharing import link_token
from siminfkit.ui._state import ExplorerState
from siminfkit.ui._studies import Studies
from siminfkit.ui.panel_view._batching import STOP_ECHOES, one_message
from siminfkit.ui.panel_view._pages import BoardPane, ComparePage, ModelPage, PlotsPage, SharePage, TrialPage
from siminfkit.ui.panel_view._parts import (
    STRETCH,
    Bound,
    LiveWords,
    Part,
    Tabs,
    button,
    html,
    say,
    widget,
    write,
)
from siminfkit.ui.panel_view._side_bar import SideBar
from siminfkit.ui.panel_view._study_pages import DataPage, SweepPage

_SIDE_WIDTH = 318


class Header:
    def __init__(self, state: ExplorerState, with_presets: bool) -> None:
        self.state, self.with_presets, self.memo = state, with_presets, Memo()
        self.preset = Bound(
            widget("Select", options=board.preset_menu(state), width=170, css_classes=["preset"]),
            self._choose,
        )
        self.story = html(align="center", min_width=120, styles={"flex": "1 1 120px"})
        self.name = widget("TextInput", placeholder="Name this run", width=110)
        self.pins, self.undo = pn.Row(margin=0), button("Undo", state.undo)
        pin = [self.name, button("Pin", self._pin), self.pins]
        actions = [button("New luck", state.new_seed), self.undo, button("Reset", state.reset_all)]
        self.parts = [self.preset.widget, self.story, *pin, *actions]

    def _choose(self, name: str) -> None:
        if name != board.OWN:
            self.state.use_preset(name)

    def _pin(self) -> None:
        self.state.pin(self.name.value_input or "")
        self.name.param.update(value="", value_input="")

    def refresh(self) -> None:
        state = self.state
        if self.memo.changed("scenario", state.scenario):
            has_presets = self.with_presets and bool(state.stories)
            self.preset.show(state.preset or board.OWN, options=board.preset_menu(state), visible=has_presets)
            write(self.story, note_html(board.story(state) * (has_presets or not state.stories)))
        if self.memo.changed("pins", list(state.pinned)):
            self.pins.objects = [button(f"{name} ✕", partial(state.unpin, name)) for name in state.pinned]
        self.undo.disabled = not state.can_undo


class PanelView:
    """`is_served` means a page of its own, which fills the window and keeps the state in its address."""

    def __init__(self, state: ExplorerState, is_served: bool = False) -> None:
        self.state, self.studies, self.is_served, self.memo = state, Studies(state), is_served, Memo()
        self.location = pn.state.location if is_served else None
        is_cut_down = state.asked_controls is not None or state.asked_plots is not None
        self.header, self.side = Header(state, state.asked_controls is None), SideBar(state)
        self.cards, self.messages = (
            LiveWords("cards", margin=4, min_height=66, **STRETCH),
            html(visible=False),
        )
        self.caption = LiveWords("status", align="center", width=280, margin=(0, 4))

        if not is_served:
            self.caption.post.js_on_change("data", CustomJS(code=STOP_ECHOES))

        height = "clamp(190px, (100vh - 228px) / 2, 350px)" if is_served else "215px"
        few = state.asked_plots is not None and len(state.asked_plots) <= 2
        plots = BoardPane(Board(state, 1 if few else 3 if is_served else 2, height))
        pages: dict[str, Callable[[], Part]] = {
            "Plots": partial(PlotsPage, state, plots),
            "Inside a trial": partial(TrialPage, state, plots.board),
            "Model": partial(ModelPage, state),
            "Compare": partial(ComparePage, state),
            "Sweep": partial(SweepPage, self.studies),
            "Data": partial(DataPage, self.studies),
            "Take it away": partial(SharePage, state, is_served),
        }
        self.main: Part = plots if is_cut_down else Tabs(pages, "Plots", state.redraw)
        if isinstance(self.main, Tabs):
            self.main.layout[0] = (
                pn.Row(self.main.bar, self.caption.layout, **STRETCH) if is_served else self.main.bar
            )
        main = [
            self.cards.layout,
            self.messages,
            self.main.layout,
            *[self.caption.layout] * (is_cut_down or not is_served),
        ]
        self.layout = self._page(main)
        self.refresher = Refresher(self.refresh, pn.state.curdoc, state, self.studies)
        self.refresh()

    def _page(self, main: list[Viewable]) -> Viewable:
        scrolling = (
            {"overflow-y": "auto", "overflow-x": "hidden", "height": "calc(100vh - 46px)"}
            if self.is_served
            else {}
        )
        tall = {"max-height": "760px", "overflow-y": "auto", "overflow-x": "hidden"}
        side = pn.Column(
            self.side.layout,
            width=_SIDE_WIDTH,
            styles={**(scrolling or tall), "padding": "0 6px", "border-right": f"1px solid {HAIRLINE}"},
        )
        body = pn.Column(*main, styles={**scrolling, "padding": "0 6px", "min-width": "0"}, **STRETCH)
        title = html(
            f'<b style="font:700 17px {FONT};color:{BLUE}">siminfkit</b>',
            sizing_mode=None,
            align="center",
            margin=(0, 10),
        )
        border = {"border-bottom": f"1px solid {HAIRLINE}", "padding": "4px 6px", "min-height": "44px"}
        header = pn.FlexBox(
            *[title] * self.is_served, *self.header.parts, align_items="center", styles=border, **STRETCH
        )
        return pn.Column(header, pn.Row(side, body, **STRETCH), styles={"background": "white"}, **STRETCH)

    def refresh(self) -> None:
        state = self.state
        with one_message(self.layout, self.is_served):
            self.header.refresh()
            self.side.refresh()
            self.main.refresh()
            if self.memo.changed("cards", state.result, state.look, state.capacity, state.pinned):
                self.cards.write(board.cards(state))
            self.caption.write(note_html(board.caption(state)))
            say(self.messages, board.messages(state, "link", "run", "run notes") + board.cautions(state))
            if self.location is not None and not state.status and "link" not in state.errors:
                token = link_token(state)
                self.location.search = f"?s={token}" if token else ""

    def close(self) -> None:
        self.refresher.close()
        self.studies.cancel()
        self.state.close()
