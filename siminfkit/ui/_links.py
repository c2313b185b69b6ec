"""Links: an explorer's state as text for an address."""

import base64
import json
import zlib
from typing import Any

from siminfkit.analysis import read_seed, read_trials
from siminfkit.checks import ModelError, choose, error_in
from siminfkit.files import brief_text, scenario_from_text
from siminfkit.model import METHODS, method_for
from siminfkit.plots import Look, as_chart
from siminfkit.scenario import Model, Scenario, guide_of, spec_of, with_values
from siminfkit.ui._state import (
    MOST_PINS,
    USUAL_LOOK,
    ExplorerState,
    RunRequest,
    check_memory_for,
    request_of,
)

_LONGEST_LINK = 8000
_LARGEST_CONTENT = 2_000_000
_LINK_FORMATS = (
    1,
    2,
)  # the second adds pins, the menu's entry, the large chart, and styles that draw one trial


def _in_link(scenario: Scenario, first: Scenario) -> dict[str, object]:
    """As little as will do, given that the other end knows `first`."""
    if scenario == first:
        return {}
    if isinstance(scenario, Model) and isinstance(first, Model):
        old = spec_of(first).values
        values = {
            name: x
            for name, x in spec_of(scenario).values.items()
            if name in old and x != old[name] and isinstance(x, float)
        }
        if with_values(first, values) == scenario:
            return {"values": values}
    return {"scenario": brief_text(scenario)}


def _as_content(request: RunRequest, usual: RunRequest) -> dict[str, object]:
    how = {name: x for name, x in vars(request).items() if name != "scenario" and x != getattr(usual, name)}
    return _in_link(request.scenario, usual.scenario) | how


def _usual(state: ExplorerState) -> RunRequest:
    first = state.first_scenario
    method = method_for(spec_of(first))
    return RunRequest(first, 1, read_trials(None, first), method)


def link_token(state: ExplorerState) -> str | None:
    """Empty at the start, or None if it is too long."""
    others = {
        "show_ode": state.show_ode,
        "own_chart": state.own_chart,
        "main_chart": state.main_chart,
        "look": state.look != USUAL_LOOK and vars(state.look),
        "origin": state.origin is not state.first_scenario and state.menu.name_of(state.origin),
        "pins": {name: _as_content(request_of(x), state.request) for name, x in state.pinned.items()},
    }
    content = _as_content(state.request, _usual(state)) | {name: x for name, x in others.items() if x}
    content |= {} if state.capacity is None else {"capacity": state.capacity}
    packed = zlib.compress(json.dumps({"format": _LINK_FORMATS[-1], **content}).encode(), 9)
    token = base64.urlsafe_b64encode(packed).decode().rstrip("=") if content else ""
    return token if len(token) <= _LONGEST_LINK else None


def _read_request(content: dict[str, Any], usual: RunRequest) -> RunRequest:
    scenario = (
        scenario_from_text(content["scenario"], "the link") if "scenario" in content else usual.scenario
    )
    scenario = with_values(scenario, content["values"]) if "values" in content else scenario
    return RunRequest(
        scenario,
        read_seed(content.get("seed", usual.seed)),
        check_memory_for(scenario, read_trials(content.get("trials", usual.trials), scenario)),
        choose(content.get("method", usual.method), METHODS, "method"),
    )


def _restore(state: ExplorerState, content: dict[str, Any]) -> None:
    if content["format"] not in _LINK_FORMATS:
        raise ModelError("it was made by a later version of siminfkit.")
    request = _read_request(content, _usual(state))
    story = state.menu.stories.get(content.get("origin", ""))
    pins = {
        name[:30]: _read_request(x, request) for name, x in list(content.get("pins", {}).items())[:MOST_PINS]
    }
    look = Look(**content.get("look", {})) if "look" in content or content["format"] == 1 else USUAL_LOOK
    own = as_chart(content["own_chart"])[:12] if "own_chart" in content else ()
    main = as_chart(content["main_chart"])[:12] if "main_chart" in content else ()
    state.set_capacity(content.get("capacity"))
    vars(state).update(vars(request))
    state.look = look
    state.own_chart = own
    state.main_chart = main
    state.pins_to_run = pins
    state.show_ode = bool(content.get("show_ode"))
    is_akin = guide_of(request.scenario).title == guide_of(state.origin).title
    state.set_origin(story.make() if story else state.origin if is_akin else request.scenario)


def open_link(state: ExplorerState, token: str) -> None:
    try:
        text = zlib.decompressobj().decompress(base64.urlsafe_b64decode(token + "=="), _LARGEST_CONTENT)
        _restore(state, json.loads(text))
    except ModelError as error:
        state.link_error = str(error_in("This link cannot be opened", error))
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError, zlib.error):
        state.link_error = "This link is damaged, or was cut short. What you see is the starting scenario."
