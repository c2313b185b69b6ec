"""Sends all the changes of one refresh to the page together, so that it lays itself out once."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import panel as pn
from bokeh.document import Document
from bokeh.models import UIElement
from bokeh.protocol.message import Message
from panel.io.notebook import Comm, block_comm, diff, patch_inline_stylesheets, send
from panel.viewable import Viewable

_waiting: dict[str, list[Message]] = {}

# In a notebook, Panel sends each of our changes back as if a person had made it. That is slow, and with
# two values on the way, a slider and its box would set each other for ever.
STOP_ECHOES = """
for (const link of cb_obj.document.roots().filter(root => root._event_buffer && !root.is_quiet)) {
    const send = link._document_changed.bind(link)
    link._document_changed = event => event.sync === false || send(event)
    link.is_quiet = true
}"""


@contextmanager
def one_message(layout: Viewable, is_served: bool) -> Iterator[None]:
    if is_served:
        with pn.io.hold() if pn.state.loaded else _held(pn.state.curdoc):
            yield
        return
    with block_comm():
        yield
    for reference in layout._models:
        _, _, document, comm = pn.state._views.get(reference, (None,) * 4)
        if comm is not None:
            _tidy_for_notebook(document)
            if message := diff(document, binary=False):  # one message, not two for each array
                _send_in_order(comm, message)


def _send_in_order(comm: Comm, message: Message) -> None:
    """Until the notebook listens, Panel retries each message alone, so an old one could arrive last."""

    def flush() -> None:
        if comm._comm:
            for each in _waiting.pop(comm.id):
                send(comm, each)
        else:
            asyncio.get_running_loop().call_later(0.1, flush)

    _waiting.setdefault(comm.id, []).append(message)
    if len(_waiting[comm.id]) == 1:
        with suppress(RuntimeError):  # outside a kernel there is no loop, and nobody to listen
            flush()


@contextmanager
def _held(document: Document) -> Iterator[None]:
    """For a page that is still loading. Panel's hold would drop changes that the page has not been sent."""
    if document is None or document.callbacks.hold_value:
        yield
        return
    document.hold("combine")
    try:
        yield
    finally:
        document.unhold()


def _tidy_for_notebook(document: Document) -> None:
    """Panel leaves new widgets with styles from the internet, and sends changes to them before the widgets."""
    known = document.models.synced_references
    for model in list(document.models):
        if model not in known and isinstance(model, UIElement):
            patch_inline_stylesheets(model)
    events = document.callbacks._held_events
    events[:] = [event for event in events if not hasattr(event, "model") or event.model in known]
