"""The explorer as a web app. Each visitor gets a state of their own."""

import errno
import gc
import ipaddress
import logging
import math
import webbrowser
from functools import partial
from typing import TYPE_CHECKING

from siminfkit.checks import ModelError, limits
from siminfkit.scenario import Scenario, guide_of, spec_of
from siminfkit.ui._connection import Connection
from siminfkit.ui._form import LARGEST_UPLOAD
from siminfkit.ui._links import open_link
from siminfkit.ui._state import ExplorerState

if TYPE_CHECKING:
    from panel import Template

SECONDS_A_RUN = 30
_PAGE = """{% extends base %}
{% block postamble %}<meta name="viewport" content="width=device-width, initial-scale=1">{% endblock %}
{% block contents %}{{ embed(roots.explorer) }}{% endblock %}"""
# What one visitor may ask for. The process does nothing but serve, so its limits are simply lowered.
_SHARED_LIMITS = {
    "MEMORY_BYTES": 200_000_000,
    "NODES": 20_000,
    "DAYS": 4000,
    "TRIALS": 2000,
    "EVENTS": 1_000_000,
    "COMPARTMENTS": 500,
    "EQUATIONS": 2000,
    "MODEL_LENGTH": 300_000,
}


def _lower_limits(scenario: Scenario) -> None:
    """But never below what the teacher's own scenario needs."""
    spec = spec_of(scenario)
    needed = {
        "NODES": len(spec.nodes),
        "DAYS": max(spec.calendar.length, math.ceil(spec.calendar.last - spec.calendar.first)),
        "TRIALS": guide_of(scenario).trials,
        "EVENTS": max(len(spec.events), spec.recipe_parts.most_events),
        "COMPARTMENTS": len(spec.compartments),
        "EQUATIONS": len(spec.equations),
        "MODEL_LENGTH": sum(map(len, spec.equations)),
    }
    for name, limit in _SHARED_LIMITS.items():
        with_room_to_explore = max(limit, 2 * needed.get(name, 0))
        setattr(limits, name, min(getattr(limits, name), with_room_to_explore))


def _visit(warm: ExplorerState) -> "Template":
    """One visitor's page. `warm` has run the scenario as it opens."""
    import panel as pn  # slow, and not needed by everyone who comes through the folder's door

    from siminfkit.ui._panel_view import PanelView

    state = ExplorerState(warm.scenario, seconds=SECONDS_A_RUN)
    state.menu = warm.menu
    if tokens := pn.state.session_args.get("s"):
        open_link(state, tokens[0].decode(errors="replace"))
    connection = Connection(state, is_served=True)
    document = pn.state.curdoc
    needs_other_runs = state.pins_to_run or state.show_ode
    if warm.finished and state.request == warm.request and not needs_other_runs:
        # A class that arrives together shares one run.
        state.run = warm.run
        state.result = warm.result
    else:
        state.start()

    def close_if_left() -> None:
        """Bokeh keeps an abandoned session for a while, but its work can stop now."""
        if not document.session_context.session.connection_count:
            connection.close()

    document.on_event("document_ready", lambda _: document.add_periodic_callback(close_if_left, 1000))
    pn.state.on_session_destroyed(lambda _: connection.close())
    return pn.Template(_PAGE, items={"explorer": PanelView(connection)})


def _is_local(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def serve(scenario: Scenario, port: int, address: str, origins: list[str], open_browser: bool) -> None:
    """Runs until Ctrl-C."""
    import panel as pn
    from bokeh.settings import settings

    _lower_limits(scenario)
    settings.perform_document_validation = False  # the tests do this; here it would slow each page by a tenth
    warm_up = ExplorerState(scenario)
    warm_up.start()
    logging.getLogger("tornado.access").setLevel(logging.ERROR)
    # On localhost, only our own pages may connect. On a network, visitors use names that we cannot know.
    own_origins = [f"localhost:{port}", f"127.0.0.1:{port}"] if _is_local(address) else ["*"]

    def page() -> "Template":
        return _visit(warm_up)

    try:
        server = pn.serve(
            {"/": page},
            port=port,
            address=address,
            websocket_origin=own_origins + origins,
            title="siminfkit",
            show=False,
            start=False,
            verbose=False,
            websocket_max_message_size=4 * LARGEST_UPLOAD,
            check_unused_sessions_milliseconds=2000,
        )
    except OSError as error:
        advice = " Choose another with --port." if error.errno == errno.EADDRINUSE else ""
        raise ModelError(f"Cannot listen on {address}, port {port}: {error.strerror}.{advice}") from None
    host = "localhost" if _is_local(address) or address == "0.0.0.0" else address
    url = f"http://{host}:{port}/"
    print(f"The explorer is at {url} (Ctrl-C stops it)", flush=True)
    gc.freeze()  # what is loaded by now stays for good, so spare each collection from looking at it
    server.start()
    if open_browser:
        server.io_loop.add_callback(partial(webbrowser.open, url))
    server.io_loop.start()
