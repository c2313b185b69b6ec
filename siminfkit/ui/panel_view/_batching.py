"""Sends all the changes of one refresh to the page together, so that it lays itself out once."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import panel as pn
from bokeh.models import UIElement
from panel.io.notebook import block_comm, patch_inline_stylesheets


@contextmanager
def one_message(layout: Any, is_served: bool) -> Iterator[None]:
    if is_served:
        with pn.io.hold() if pn.state.loaded else _held(pn.state.curdoc):
            yield
        return
    with block_comm():
        yield
        for reference in layout._models:
            _, _, document, _ = pn.state._views.get(reference, (None,) * 4)
            if document is not None:
                _tidy_for_notebook(document)
    pn.io.push_notebook(layout)  # without this, changes to the plots would never be sent


@contextmanager
def _held(document: Any) -> Iterator[None]:
    """For a page that is still loading. Panel's hold would drop changes that the page has not been sent."""
    if document is None or document.callbacks.hold_value:
        yield
        return
    document.hold("combine")
    try:
        yield
    finally:
        document.unhold()


def _tidy_for_notebook(document: Any) -> None:
    """Panel leaves new widgets with styles from the internet, and sends changes to them before the widgets."""
    known = document.models.synced_references
    for model in list(document.models):
        if model not in known and isinstance(model, UIElement):
            patch_inline_stylesheets(model)
    events = document.callbacks._held_events
    events[:] = [event for event in events if not hasattr(event, "model") or event.model in known]
