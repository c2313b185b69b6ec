"""The explorer as a Jupyter widget."""

from anywidget import AnyWidget

from siminfkit.ui._connection import Connection, view_script


class IpywidgetsView(AnyWidget):  # type: ignore[misc]
    _esm = view_script("in_ipywidgets", "export default { render: showInIpywidgets }")

    def __init__(self, connection: Connection) -> None:
        super().__init__()
        connection.connect(self.send)
        self.on_msg(lambda _, events, buffers: connection.receive(events))
