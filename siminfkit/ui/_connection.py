"""What passes between an explorer and its views: events come in, and frames go out.

A front end only carries these two kinds of text, so Panel and ipywidgets show the very same pages.
An event has a number, the key of a control, and a value. A view sends it again and again until a frame says
that it was heard. A frame has the whole page's HTML, and those figures that the views do not yet have.
web/explorer.js is the other end.
"""

import asyncio
import base64
import json
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import TypedDict

from siminfkit.checks import ModelWarning
from siminfkit.ui._error_message import error_message
from siminfkit.ui._form import SLIDE, Form, Mistake
from siminfkit.ui._state import ExplorerState
from siminfkit.ui.pages import FIRST_PAGE, Screen, whole_screen
from siminfkit.web import as_json, bokeh_script, script, stylesheet

_LOST_SERVER = (
    "The server is not answering, so nothing here is live. If it has stopped, start it and reload this page."
)
_LOST_KERNEL = (
    "Python is not answering, so nothing here is live. If another cell is running, wait for it. "
    "If the kernel was restarted, run the cells above and then this one again."
)
_MOST_VIEWS = 50

# The keys of events that come from no control.
_HELLO = "hello"  # from a new view, with whether it has BokehJS
_PING = ""  # asks whether Python is still there
_LET_GO = "let go"  # of a slider
_GOT_IT = "got it"  # with the number of a download


class _Event(TypedDict):
    number: int
    key: str
    value: object


def _without_overtaken_slides(events: list[_Event]) -> list[_Event]:
    """Of several positions of one slider in a row, only the last is worth running."""
    kept: list[_Event] = []
    for event in events:
        if kept and kept[-1]["key"] == event["key"] and event["key"].startswith(SLIDE):
            kept.pop()
        kept.append(event)
    return kept


class Connection:
    def __init__(self, state: ExplorerState, page: str = FIRST_PAGE, is_served: bool = False) -> None:
        self.state = state
        self.form = Form()
        self.is_served = is_served
        self.screen = Screen(state, self.form, is_served, page)
        self.notice = ""  # the id of a note that a live view hides
        self.on_first_view: Callable[[], None] = lambda: None
        self._received: dict[str, int] = {}  # the number of each view's latest event
        self._download: dict[str, object] | None = None
        self._figures_sent: set[str] = set()
        self._frame_number = 0
        self._html = ""
        self._link: str | None = None
        self._lock = threading.RLock()
        self._is_refresh_due = False
        self._send: Callable[[str], object] = lambda frame: None
        self._later: Callable[[Callable[[], None]], object] = lambda call: None
        state.notify = self._notify

    def connect(
        self, send: Callable[[str], object], later: Callable[[Callable[[], None]], object] | None = None
    ) -> None:
        """`send` carries a frame to the views, and `later` moves a call to the thread that may do so."""
        self._send = send
        with suppress(RuntimeError):  # a script has no event loop, and nobody to show anything to
            self._later = later or asyncio.get_running_loop().call_soon_threadsafe

    def _notify(self) -> None:
        if not self._is_refresh_due and (self._received or self.is_served):
            self._is_refresh_due = True
            self._later(self._refresh)

    def _refresh(self) -> None:
        self._is_refresh_due = False
        with self._lock:
            self._send(self.frame())

    def frame(self, redraw: bool = True) -> str:
        if redraw or not self._html:
            self._draw()
        figures = self.form.figures
        new_figures = {name: text for name, text in figures.items() if name not in self._figures_sent}
        self._figures_sent = set(figures)
        self._frame_number += 1
        return json.dumps(
            {
                "number": self._frame_number,
                "html": self._html,
                "items": new_figures,
                "heard": self._received,
                "link": self._link,
                "lost": _LOST_SERVER if self.is_served else _LOST_KERNEL,
                "notice": self.notice,
                "download": self._download,
            }
        )

    def _draw(self) -> None:
        self.form.begin()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ModelWarning)  # the page shows warnings itself
            self._html = whole_screen(self.screen)
            self._link = None
        if self.is_served and self.state.finished and not self.state.link_error:
            self._link = self.screen.link or ""

    def receive(self, text: str) -> None:
        """Act on those of a view's events that are new, and answer with a frame."""
        message = json.loads(text or "{}")
        view = str(message.get("view", ""))
        if not view:
            return
        with self._lock:
            latest = self._received.get(view, 0)
            events: list[_Event] = [event for event in message["events"] if event["number"] > latest]
            if not events:
                return
            if view not in self._received:
                self.on_first_view()
            # Each reload of a notebook is another view, so the oldest are forgotten.
            recent = list(self._received.items())[-_MOST_VIEWS:]
            self._received = dict(recent) | {view: events[-1]["number"]}

            for event in _without_overtaken_slides(events):
                self._handle(view, event["key"], event["value"])
            may_have_changed = any(event["key"] not in (_PING, _LET_GO, _GOT_IT) for event in events)
            self._send(self.frame(redraw=may_have_changed))

    def _handle(self, view: str, key: str, value: object) -> None:
        if key == _HELLO:
            self._figures_sent = set()
            if not value:
                self._offer_download(view, "", bokeh_script().encode())
        elif key == _GOT_IT:
            if self._download and self._download["number"] == value:
                self._download = None
        elif key == _LET_GO:
            self.state.let_go()
        elif key in self.form.actions:
            self._use_control(view, key, value)

    def _use_control(self, view: str, key: str, value: object) -> None:
        form = self.form
        form.mistake = None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ModelWarning)
                form.actions[key](value)
        except Exception as error:
            typed = value if isinstance(value, str) else ""
            form.mistake = Mistake(key, typed, error_message(error))
        if form.file_to_save:
            name, data = form.file_to_save
            self._offer_download(view, name, data)
            form.file_to_save = None

    def _offer_download(self, view: str, name: str, data: bytes) -> None:
        """It goes with every frame until the view has it. With no name, it is a script for the view to run."""
        self._download = {
            "view": view,
            "number": self._frame_number + 1,
            "name": name,
            "data": base64.b64encode(data).decode(),
        }

    def close(self) -> None:
        self.state.notify = lambda: None
        self.screen.studies.cancel()
        self.state.close()


def view_script(module: str, ending: str) -> str:
    styles = as_json(stylesheet("parts", "explorer", "equations"))
    return f"const STYLESHEET = {styles}\n{script(module)}\n{ending}"
