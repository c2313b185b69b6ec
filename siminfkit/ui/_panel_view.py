"""The explorer as a Panel component, for a notebook or a server."""

import secrets

import panel as pn
import param
from IPython.display import display
from IPython.utils.capture import capture_output

from siminfkit.ui._connection import Connection, view_script
from siminfkit.web import tag

_AFTER_A_RELOAD = "This explorer stopped when the page was reloaded. Run this cell again."


class PanelView(pn.custom.JSComponent):  # type: ignore[misc]
    frame = param.String()
    is_served = param.Boolean()

    _esm = view_script("in_panel", "export default { render: showInPanel }")

    def __init__(self, connection: Connection) -> None:
        if connection.is_served:  # the first frame goes with the page, which saves a round trip
            super().__init__(frame=connection.frame(), is_served=True, sizing_mode="stretch_width", margin=0)
            connection.connect(self._send, later=pn.state.curdoc.add_next_tick_callback)
        else:
            super().__init__(frame="", is_served=False, sizing_mode="stretch_width", margin=0)
            connection.connect(self._send)
        self._connection = connection

    def _handle_msg(self, events: str) -> None:
        """Panel's name for what receives a message. It would hold a parameter's change back for 50 ms."""
        self._connection.receive(events)

    def _send(self, frame: str) -> None:
        self.frame = frame


def inject_panel_scripts(connection: Connection) -> None:
    """Panel needs 6 MB of scripts in a cell's output. Once they have run they are taken out, and so never saved."""
    with capture_output() as captured:
        pn.extension(inline=True)  # the default fetches them from the internet
    handles = [
        display(each.data, metadata=each.metadata, raw=True, display_id=True) for each in captured.outputs
    ]
    connection.notice = f"sk-{secrets.token_hex(6)}"

    def take_back() -> None:
        """The first output becomes a notice, which shows only when no live view hides it."""
        notice = str(tag("p", tag("b", _AFTER_A_RELOAD), id=connection.notice))
        while handles:
            handle = handles.pop()
            is_first = not handles
            handle.update({"text/html": notice if is_first else ""}, raw=True)

    connection.on_first_view = take_back
