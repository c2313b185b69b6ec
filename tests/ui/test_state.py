"""What the explorer does, with no browser."""

import base64
import io
import json
import threading
import zlib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from examples import full_county, full_model, stratified_model
from hypothesis import given
from hypothesis import strategies as st
from support import Z_LIMIT, last_day, sir, small_county

import siminfkit as sk
from siminfkit.county._stories import STORIES
from siminfkit.ui._editing import texts_of
from siminfkit.ui._error_message import FAULT
from siminfkit.ui._links import link_token, open_link
from siminfkit.ui._list_form import ListForm
from siminfkit.ui._python_code import view_code
from siminfkit.ui._run_request import RunRequest
from siminfkit.ui._state import ExplorerState
from siminfkit.ui.pages._part_downloads import DOWNLOADS, comparisons
from siminfkit.ui.pages._part_list_editor import load_events
from siminfkit.ui.pages._save_and_share import load_scenario

SLOW = {"u0": {"S": 10**6, "I": 10**6}, "tspan": [1, 3000], "beta": 2, "gamma": 1}


def started(scenario, **options):
    state = ExplorerState(scenario, **options)
    state.start()
    return state


def finished(state):
    state.wait()
    assert not state.run.failure
    return state.result


def edit(state, line):
    transitions, rules = texts_of(state.scenario)
    state.edit(f"{transitions}\n{line}", rules)


def test_the_first_trials_come_early_and_the_whole_equals_a_plain_run():
    state, sizes = ExplorerState(sir()), []
    state.notify = lambda: sizes.append(state.result.trials)
    state.set("beta", 0.4)
    assert finished(state).totals().equals(sk.run(sir(beta=0.4), seed=1).totals())
    assert sizes == [12, 100]


def test_a_newer_change_cancels_older_work():
    state = started(sk.SIS(**SLOW))  # would take hours
    state.use(sir())
    assert finished(state).scenario == sir()


def test_slow_visitors_neither_starve_another_nor_run_for_ever():
    slow = [started(sk.SIS(**SLOW)) for _ in range(3)]
    assert finished(started(sir())).trials == 100
    for state in slow:
        state.close()
        state.wait()
    limited = started(sk.SIS(**SLOW), seconds=0.2)
    limited.wait()
    assert "over 0.2 seconds, which is this server's limit" in limited.run.failure
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("siminfkit_")]


def test_a_crash_is_reported_and_the_next_run_works(monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr("siminfkit.ui._state.growing_results", lambda *_: 1 / 0)
        state = started(sir())
        state.wait()
    assert (state.run.status, state.finished) == ("", None)
    assert state.run.failure.startswith(f"{FAULT} (ZeroDivisionError")
    state.set("beta", 0.2)
    assert finished(state) is state.finished


def test_after_any_burst_of_changes_the_last_one_is_finished():
    state, rng = started(sir()), np.random.default_rng(1)
    for burst in range(60):
        for beta in rng.uniform(0.1, 1, 1 + burst % 4):
            threading.Event().wait(rng.uniform(0, 0.004))
            state.set("beta", beta)
        state.wait()
        assert (state.run.status, state.finished.scenario) == ("", sir(beta=beta))


def test_with_no_intervention_a_higher_r0_infects_more():
    state = ExplorerState(sk.County(**STORIES["No intervention"][1]))
    state.start()
    before = last_day(finished(state).totals())["cumI"].to_numpy()
    state.set("r0_early", 4)
    gained = last_day(finished(state).totals())["cumI"].to_numpy() - before
    assert gained.mean() > Z_LIMIT * gained.std() / len(gained) ** 0.5
    assert set(state.result.totals()["phi"]) == {1}


def test_plain_sir_lines_in_the_county_are_counted_and_drawn():
    state = ExplorerState(small_county())
    state.edit("S -> beta*S*I/(S + I + R) -> I\nI -> gamma*I -> R", "")
    state.accept({"beta": 0.5, "gamma": 0.1})
    result = finished(state)
    assert state.charts(result)[0] == ("I",)
    assert {"beta", "gamma"} <= set(state.headline)
    end = last_day(result.totals())
    assert result.outcomes("total infected")["total infected"].tolist() == (end["I"] + end["R"]).tolist()


def test_related_settings_follow_and_a_drag_is_one_undo():
    state = ExplorerState(small_county())
    for value in (0.002, 0.003):
        state.set("minor_threshold", value)
    assert state.scenario.major_threshold == 0.003
    state.set("threshold_unit", "count")
    assert state.scenario.minor_threshold == 18
    state.undo()
    state.undo()
    assert finished(state).scenario == small_county()


def test_each_preset_does_what_its_story_says():
    def infected(name):
        state = ExplorerState(sk.County())
        state.set("trials", 30)
        state.open(state.menu.stories[name].make())
        assert state.menu.name_of(state.scenario) == name
        return last_day(finished(state).totals())["cumI"].mean()

    default = infected("A county reopens")
    assert all(infected(name) > 1.15 * default for name in STORIES if name != "A county reopens")


@pytest.mark.parametrize("scenario", [sir(), small_county()], ids=["SIR", "county"])
def test_a_new_compartment_and_parameter_are_offered_and_join_the_population(scenario):
    state = ExplorerState(scenario)
    edit(state, "S -> vaccination*S -> V")
    assert (state.new_names.compartments, state.new_names.values, state.scenario) == (
        {"V": True},
        {"vaccination": 0.01},
        scenario,
    )
    state.accept({"vaccination": 0.05})
    result = finished(state)
    assert state.headline[0] == "vaccination"
    assert any("V" in chart for chart in state.charts(result))
    assert sk.r0(state.scenario, at={"S": 100, "V": 100}) == pytest.approx(sk.r0(scenario) / 2)
    assert result.model.pts_fun == (scenario.model if isinstance(scenario, sk.County) else scenario).pts_fun
    state.edit(*texts_of(scenario))
    assert finished(state).model.compartments == sk.run(scenario, trials=1).model.compartments


def test_a_typo_is_offered_with_its_near_match_and_a_rule_can_bring_a_variable():
    state = ExplorerState(sir())
    state.edit("S -> bta*S*I/(S + I + R)/(1 + fear) -> I", "seen <- total(I)\nfear <- fear + seen/1000")
    assert state.new_names.question_for("bta") == "New parameter bta (or did you mean 'beta'?)"
    assert state.new_names.variables == ("fear",)


def test_a_stratified_model_is_edited_as_yaml():
    state = ExplorerState(stratified_model())
    text, rules = texts_of(state.scenario)
    state.edit(text + "- {source: [R, [young, old]], destination: [S, [young, old]], rate: [waning]}", rules)
    state.accept({})
    assert "R_old -> waning*R_old -> S_old" in finished(state).model.transitions
    assert ("I by age",) in state.charts(state.result)


@pytest.mark.parametrize("name", ["super_spreaders", "mass_entries", "mass_exits", "events", "groups"])
def test_every_list_can_be_added_to_changed_and_emptied(name):
    state = ExplorerState(small_county())
    form = ListForm(state, name)
    form.add()
    for field in form.fields(0):  # what a form shows, it can read back
        form.change(0, field.name, field.value)
    field = {"events": "n", "groups": "size"}.get(name, "people")
    form.change(0, field, "7")
    assert getattr(getattr(finished(state).scenario, name)[0], field) == 7
    while form.count:
        form.remove(0)
    assert finished(state).scenario == small_county()


def test_a_pin_lists_what_differs_and_stays_text():
    state = started(small_county())
    finished(state)
    state.pin("<b>before")
    state.set("lift_delay", 5)
    finished(state)
    assert "<td>Delay before lifting</td><td>28 days</td><td>5 days</td>" in comparisons(state, state.result)
    report = DOWNLOADS["report.html"].contents(state, state.result).decode()
    assert "Lifting after 5 days, not 28 days" in report
    assert "Against “&lt;b&gt;before”" in report
    assert "<b>before" not in report


@pytest.mark.parametrize("make", [full_county, full_model, stratified_model])
def test_the_shown_code_draws_what_is_on_show(make):
    state = started(make())
    finished(state)
    state.pin("it's")
    state.configure(show_ode=True, seed=9, trials=4)
    state.look = replace(state.look, rolling=3, interval=0.5)
    state.start()
    result, names = finished(state), {}
    exec(view_code(state), names)  # noqa: S102
    assert names["scenario"] == state.scenario
    for figure, chart in zip(names["figures"].children, state.charts(result), strict=True):
        lines = figure.select_one({"name": "lines"}).data_source.data["y"]
        np.testing.assert_allclose(
            lines, [curve.y for curve in state.drawing(result, chart).curves], rtol=1e-6
        )


def test_downloads_and_uploads():
    state = ExplorerState(sir())
    load_scenario(state, DOWNLOADS["scenario.yaml"].contents(ExplorerState(full_county()), None), "mine.yaml")
    load_events(state, b"Event;Time;Node;n;Select\nenter;5;2;40;I", "moves.csv")
    state.set_data({"date": ["2020-05-03"], "H": [2]})
    result = finished(state)
    assert result.events().query("origin == 'table'")["moved"].tolist() == [40]
    assert state.drawing(result, ("H",)).points[0].y.tolist() == [2]
    summary, trials = (
        pd.read_csv(io.BytesIO(DOWNLOADS[name].contents(state, result)))
        for name in ("summary.csv", "trials.csv")
    )
    assert (
        summary.query("series == 'H'")["median"].tolist()
        == trials.groupby(["trial", "time"])["H"].sum().groupby("time").median().tolist()
    )


@pytest.mark.parametrize(
    ("first", "later"), [(sk.County, full_county), (sir, lambda: sir(beta=0.5)), (sk.County, full_model)]
)
def test_a_link_restores_the_state(first, later):
    state, other = ExplorerState(first()), ExplorerState(first())
    assert link_token(state) == ""
    state.set_request(RunRequest(later(), seed=7, trials=3, method="leap"))
    state.own_chart = ("S",)
    state.capacity = 5.0
    state.look = replace(state.look, log=True)
    open_link(other, link_token(state))
    for name in ("scenario", "seed", "trials", "method", "own_chart", "capacity", "look", "link_error"):
        assert getattr(other, name) == getattr(state, name)


def token(**content):
    return base64.urlsafe_b64encode(zlib.compress(json.dumps({"format": 1, **content}).encode())).decode()


def test_neither_a_link_nor_an_upload_can_read_the_servers_files(tmp_path):
    (tmp_path / "secret.csv").write_text("hidden,words\n1,2")
    text = f"county:\n  events: {tmp_path / 'secret.csv'}"
    state = ExplorerState(sir())
    open_link(state, token(scenario=text))
    assert "came without a folder" in state.link_error
    with pytest.raises(sk.ModelError, match="came without a folder"):
        load_scenario(state, text.encode(), "mine.yaml")


def test_a_link_of_the_first_format_opens_as_it_looked():
    state = ExplorerState(sk.County())
    open_link(state, token(scenario="county: {lift_delay: 7}", seed=4, own_chart=["S"], capacity=12.0))
    assert (state.scenario, state.seed, state.own_chart, state.capacity) == (
        sk.County(lift_delay=7),
        4,
        ("S",),
        12,
    )
    assert state.look.style == "band"


def test_a_link_keeps_its_pins():
    state, other = started(sir()), ExplorerState(sir())
    finished(state)
    state.pin("slow")
    state.set("beta", 0.6)
    state.set("seed", 5)
    finished(state)
    open_link(other, link_token(state))
    other.start()
    finished(other)
    assert other.pinned["slow"].totals().equals(state.pinned["slow"].totals())


JSON = st.recursive(
    st.none() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["beta", "log", "by", "x"]), inner, max_size=2)
    ),
)
KEYS = st.sampled_from(
    [
        "scenario",
        "values",
        "look",
        "own_chart",
        "trials",
        "seed",
        "method",
        "capacity",
        "pins",
        "origin",
        "main_chart",
    ]
)


@given(st.text(max_size=20) | st.dictionaries(KEYS, JSON, max_size=3).map(lambda content: token(**content)))
def test_a_mangled_link_is_reported_or_gives_a_state_that_draws(link):
    state = ExplorerState(sir(days=5))
    open_link(state, link)
    state.configure(trials=1)
    state.start()
    state.wait()
    assert state.run.status == ""  # a worker that dies leaves it running
    assert FAULT not in state.run.failure  # the model may refuse the link's values, but nothing may crash
    if not state.run.failure:
        assert state.drawing(state.result, ("I",)).curves


@pytest.mark.parametrize("frontend", ["panel", "ipywidgets"])
def test_an_explorer_can_be_cut_down_and_hands_over_its_result(frontend):
    explorer = sk.explore(
        sir(), frontend=frontend, controls=["gamma", "trials"], plots=["I", ["S", "R"]], trials=5
    )
    assert explorer.result.totals().equals(sk.run(sir(), trials=5, seed=1).totals())
    assert explorer._state.headline == ["gamma", "trials"]
    assert explorer._state.charts(explorer.result) == [("I",), ("S", "R")]
    for mistake in ({"controls": ["gama"]}, {"plots": ["i"]}):
        with pytest.raises(sk.ModelError, match="Did you mean"):
            sk.explore(sir(), frontend=frontend, **mistake)
