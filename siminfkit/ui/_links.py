"""Links: an explorer's state as text for an address.

A link's token is JSON, compressed and in base64. It holds only what differs from how the explorer starts.
"""

import base64
import json
import zlib
from dataclasses import asdict
from typing import Any

from siminfkit.analysis import read_seed, read_trials
from siminfkit.checks import ModelError, choose, error_in
from siminfkit.files import brief_text, scenario_from_text
from siminfkit.model import METHODS
from siminfkit.plots import Look, as_chart
from siminfkit.scenario import Chart, Model, Scenario, guide_of, spec_of, with_values
from siminfkit.ui._run_request import RunRequest, check_memory_for, request_of, usual_request
from siminfkit.ui._state import LONGEST_PIN_NAME, MOST_LINES_IN_A_CHART, MOST_PINS, USUAL_LOOK, ExplorerState

_LONGEST_LINK = 8000  # characters; some servers refuse a longer address
_LARGEST_CONTENT = 2_000_000  # bytes, since a short link could unpack to a great many
# The second adds pins, the menu's entry, the large chart, and styles that draw one trial.
_LINK_FORMATS = (1, 2)


def _scenario_content(scenario: Scenario, known: Scenario) -> dict[str, object]:
    """As little as will do, given that the other end has `known`."""
    if scenario == known:
        return {}
    if isinstance(scenario, Model) and isinstance(known, Model):
        old = spec_of(known).values
        changed = {}
        for name, value in spec_of(scenario).values.items():
            if isinstance(value, float) and name in old and value != old[name]:
                changed[name] = value
        if with_values(known, changed) == scenario:
            return {"values": changed}
    return {"scenario": brief_text(scenario)}


def _request_content(request: RunRequest, known: RunRequest) -> dict[str, object]:
    content = _scenario_content(request.scenario, known.scenario)
    if request.seed != known.seed:
        content["seed"] = request.seed
    if request.trials != known.trials:
        content["trials"] = request.trials
    if request.method != known.method:
        content["method"] = request.method
    return content


def _state_content(state: ExplorerState) -> dict[str, object]:
    content = _request_content(state.request, usual_request(state.first_scenario))
    if state.show_ode:
        content["show_ode"] = True
    if state.own_chart:
        content["own_chart"] = state.own_chart
    if state.main_chart:
        content["main_chart"] = state.main_chart
    if state.look != USUAL_LOOK:
        content["look"] = asdict(state.look)
    if state.origin is not state.first_scenario:
        if story := state.menu.name_of(state.origin):
            content["origin"] = story
    if state.pinned:
        content["pins"] = {
            name: _request_content(request_of(result), state.request) for name, result in state.pinned.items()
        }
    if state.capacity is not None:
        content["capacity"] = state.capacity
    return content


def link_token(state: ExplorerState) -> str | None:
    """Empty at the start, or None if it is too long."""
    content = _state_content(state)
    if not content:
        return ""
    text = json.dumps({"format": _LINK_FORMATS[-1], **content})
    packed = zlib.compress(text.encode(), level=9)
    token = base64.urlsafe_b64encode(packed).decode().rstrip("=")
    return token if len(token) <= _LONGEST_LINK else None


def _read_request(content: dict[str, Any], known: RunRequest) -> RunRequest:
    scenario = known.scenario
    if "scenario" in content:
        scenario = scenario_from_text(content["scenario"], "the link")
    if "values" in content:
        scenario = with_values(scenario, content["values"])
    seed = read_seed(content.get("seed", known.seed))
    trials = read_trials(content.get("trials", known.trials), scenario)
    check_memory_for(scenario, trials)
    method = choose(content.get("method", known.method), METHODS, "method")
    return RunRequest(scenario, seed, trials, method)


def _read_look(content: dict[str, Any]) -> Look:
    if "look" in content:
        return Look(**content["look"])
    if content["format"] == 1:  # which has no typical trial, and so draws the median
        return Look()
    return USUAL_LOOK


def _read_chart(content: dict[str, Any], name: str) -> Chart:
    if name not in content:
        return ()
    return as_chart(content[name])[:MOST_LINES_IN_A_CHART]


def _restore(state: ExplorerState, content: dict[str, Any]) -> None:
    """Everything is read before anything is changed, so that a bad link leaves the state as it was."""
    if content["format"] not in _LINK_FORMATS:
        raise ModelError("it was made by a later version of siminfkit.")
    request = _read_request(content, usual_request(state.first_scenario))
    story = state.menu.stories.get(content.get("origin", ""))
    pins = {}
    for name, pin in list(content.get("pins", {}).items())[:MOST_PINS]:
        pins[name[:LONGEST_PIN_NAME]] = _read_request(pin, request)
    look = _read_look(content)
    own_chart = _read_chart(content, "own_chart")
    main_chart = _read_chart(content, "main_chart")

    state.set_capacity(content.get("capacity"))  # first, since it too may refuse
    state.set_request(request)
    state.look = look
    state.own_chart = own_chart
    state.main_chart = main_chart
    state.pins_to_run = pins
    state.show_ode = bool(content.get("show_ode"))
    if story:
        state.set_origin(story.make())
    elif guide_of(request.scenario).title == guide_of(state.origin).title:
        state.set_origin(state.origin)
    else:
        state.set_origin(request.scenario)


def open_link(state: ExplorerState, token: str) -> None:
    try:
        packed = base64.urlsafe_b64decode(token + "==")  # spare padding does no harm
        text = zlib.decompressobj().decompress(packed, _LARGEST_CONTENT)
        _restore(state, json.loads(text))
    except ModelError as error:
        state.link_error = str(error_in("This link cannot be opened", error))
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError, zlib.error):
        state.link_error = "This link is damaged, or was cut short. What you see is the starting scenario."
