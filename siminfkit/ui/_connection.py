"""What passes between an explorer and its views: events come in, and frames go out.

A front end only carries these two kinds of text, so Panel and ipywidgets show the very same pages.
"""

import asyncio
import base64
import json
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress

from siminfkit.checks import ModelWarning
from siminfkit.ui._form import Form
from siminfkit.ui._state import ExplorerState, error_message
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


class Connection:
    def __init__(self, state: ExplorerState, page: str = FIRST_PAGE, is_served: bool = False) -> None:
        self.state = state
        self.form = Form()
        self.is_served = is_served
        self.screen = Screen(state, self.form, is_served, page)
        self.notice = ""  # the id of a note that a live view hides
        self.on_first_view: Callable[[], None] = lambda: None
        self._received: dict[str, int] = {}
        self._download: dict[str, object] | None = None
        self._sent: set[str] = set()
        self._number = 0
        self._html = ""
        self._link: str | None = None
        self._lock = threading.RLock()
        self._is_due = False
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
        if not self._is_due and (self._received or self.is_served):
            self._is_due = True
            self._later(self._refresh)

    def _refresh(self) -> None:
        self._is_due = False
        with self._lock:
            self._send(self.frame())

    def frame(self, is_new: bool = True) -> str:
        if is_new or not self._html:
            self._draw()
        items = {name: text for name, text in self.form.figures.items() if name not in self._sent}
        self._sent, self._number = set(self.form.figures), self._number + 1
        return json.dumps(
            {
                "number": self._number,
                "html": self._html,
                "items": items,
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
            warnings.simplefilter("ignore", ModelWarning)  # the page shows cautions itself
            self._html = whole_screen(self.screen)
            self._link = None
        if self.is_served and self.state.finished and not self.state.link_error:
            self._link = self.screen.link or ""

    def receive(self, text: str) -> None:
        message = json.loads(text or "{}")
        if not (view := str(message.get("view", ""))):
            return
        with self._lock:
            events = [each for each in message["events"] if each["number"] > self._received.get(view, 0)]
            if not events:
                return
            if view not in self._received:
                self.on_first_view()
            self._received = dict([*self._received.items()][-_MOST_VIEWS:]) | {view: events[-1]["number"]}
            for event, following in zip(events, [*events[1:], None], strict=True):
                is_overtaken = (
                    following and following["key"] == event["key"] and event["key"].startswith("slide ")
                )
                if not is_overtaken:
                    self._act(view, event["key"], event["value"])
            self._send(self.frame(any(each["key"] not in ("", "let go", "got it") for each in events)))

    def _act(self, view: str, key: str, value: object) -> None:
        if key == "hello":  # with whether it has BokehJS
            self._sent = set()
            if not value:
                self._post(view, "", bokeh_script().encode())
        elif key == "got it" and self._download and self._download["number"] == value:
            self._download = None
        elif key == "let go":
            self.state.let_go()
        elif key in self.form.actions:
            self.form.mistake = ("", "", "")
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", ModelWarning)
                    self.form.actions[key](value)
            except Exception as error:
                self.form.mistake = key, value if isinstance(value, str) else "", error_message(error)
            if self.form.saved:
                self._post(view, *self.form.saved)
                self.form.saved = None

    def _post(self, view: str, name: str, data: bytes) -> None:
        self._download = {
            "view": view,
            "number": self._number + 1,
            "name": name,
            "data": base64.b64encode(data).decode(),
        }

    def close(self) -> None:
        self.state.notify = lambda: None
        self.screen.studies.cancel()
        self.state.close()


def view_script(module: str, ending: str) -> str:
    return f"const STYLESHEET = {as_json(stylesheet('parts', 'explorer'))}\n{script(module)}\n{ending}"
