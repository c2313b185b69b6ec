import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from support import sir, still

import siminfkit as sk

MOVE = {"event": "extTrans", "time": 1, "node": 1, "dest": 2, "n": 1, "select": 4}


def two_nodes(**more):
    given = {"u0": {"S": [5, 5], "I": 1, "R": 0}, "tspan": [1, 2], "beta": 0.3, "gamma": 0.1, **more}
    return sk.SIR(**given)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"u0": {"S": -1, "I": 1, "R": 0}}, "count of 'S' must be a number from 0"),
        ({"u0": {"S": [1, -2], "I": 1, "R": 0}}, "'S', row 2, must be a number .* not -2"),
        ({"u0": {"S": [1, None], "I": 1, "R": 0}}, "'S', row 2, must be a number"),
        ({"u0": {"S": 2**63, "I": 1, "R": 0}}, "must be a number from 0 to"),
        ({"u0": {"S": [10**15] * 2, "I": 1, "R": 0}}, "Too many people"),
        ({"u0": {"S": 1, "I": 1}}, "no starting count for R"),
        ({"u0": {"S": 1, "I": 1, "r": 0}}, "Did you mean 'R'"),
        ({"u0": {"S": [1, 2], "I": [1], "R": 0}}, "has 1 values, but the model has 2 nodes"),
        ({"u0": {"S": [], "I": [], "R": []}}, "no rows"),
        ({"u0": {"node": ["a", "a"], "S": 1, "I": 1, "R": 0}}, "node 'a' 2 times"),
        ({"u0": {"S": range(10**12), "I": 1, "R": 0}}, "too long"),
        ({"u0": [1, 2, 3]}, "must be a dict"),
        ({"tspan": 100}, r"range\(1, 101\)"),
        ({"tspan": []}, "empty"),
        ({"tspan": [1, 3, 2]}, "2 comes after 3"),
        ({"tspan": [1, 1.5]}, "item 2, must be a whole number"),
        ({"tspan": ["2021-02-30"]}, "must be a date"),
        ({"tspan": range(10**15)}, "too long"),
        ({"tspan": [0, 10**8]}, "Too many days"),
        ({"beta": float("nan")}, "'beta' must be a number of at least 0, not nan"),
        ({"beta": "0.3"}, "'beta' must be a number"),
        ({"gdata": {"k": [1, 2]}}, "belongs in ldata"),
        ({"beta": sk.Schedule({5: 1})}, "no value when the run begins"),
        ({"beta": sk.Schedule({0: 1, 5: 1, 3: 1})}, "out of order"),
        ({"beta": sk.Schedule({"2020-01-01": 1})}, "counts in days"),
        ({"E": [[1], [1]]}, "E has 2 rows"),
        ({"E": [[1], [-1], [0]]}, "E, row 'I', column 1"),
        ({"N": [[3], [0], [0]]}, "N, row 'S', column 1"),
        ({"coupling": np.eye(3)}, "each of the 2 nodes"),
        ({"coupling": [[1, -1], [0, 1]]}, "row 1, column 2"),
        ({"shortfall": "taek"}, "Did you mean 'take'"),
        ({"recipes": [sk.Parachutes(rate=1, into="Z")]}, "Unknown compartment 'Z'"),
        ({"recipes": [sk.Parachutes(rate=1, groups="x")]}, "unknown node group 'x'"),
        ({"recipes": [sk.Transfers(rate=1e9)]}, "Too many events"),
        ({"recipes": [sk.MassEntry(date=9, people=1, shares={"S": 0.5})]}, "must sum to 1"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(sk.ModelError, match=message):
        two_nodes(**arguments)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"event": "extTrnas"}, "Did you mean 'extTrans'"),
        ({"event": 4}, "unknown event 4"),
        ({"node": 3}, "node 3 does not exist. The nodes are 1 to 2"),
        ({"dest": 0}, "dest node 0 does not exist"),
        ({"node": None}, "node is missing"),
        ({"n": -1}, "n must be a whole number"),
        ({"n": 0.5}, "n must be a whole number"),
        ({"proportion": 1.5}, "proportion must be a number from 0 to 1"),
        ({"select": 5}, "E has columns 1 to 4"),
        ({"select": "S+X"}, "'X', which is no compartment"),
        ({"shift": 1}, "no matrix N"),
        ({"event": "intTrans"}, "needs a shift"),
        ({"time": 1.5}, "time must be a whole number"),
    ],
)
def test_a_bad_event_shows_its_row(cells, message):
    with pytest.raises(sk.ModelError, match=rf"events, row 2 \(event=.*{message}"):
        two_nodes(events=[MOVE, MOVE | cells])


def test_an_unknown_event_column_gets_its_near_match():
    with pytest.raises(sk.ModelError, match="Did you mean 'proportion'"):
        two_nodes(events=[MOVE | {"proporton": 0.5}])


@pytest.mark.parametrize(
    "names", [["S", "S"], ["S", "2x"], ["S", "time"], "SIR", [f"c{n}" for n in range(5001)]]
)
def test_bad_compartments(names):
    with pytest.raises(sk.ModelError, match="compartment"):
        sk.mparse([], names, u0={"S": 1}, tspan=[1])


@pytest.mark.parametrize(
    "arguments",
    [{"low": 2, "high": 1}, {"low": 1}, {"low": 0, "high": "1"}],
)
def test_bad_draws(arguments):
    with pytest.raises(sk.ModelError, match="uniform"):
        sk.Draw("uniform", **arguments)


def test_dates_may_stand_for_days():
    events = [{"event": "enter", "time": datetime.date(2021, 3, 2), "n": 4, "select": "S"}]
    model = sk.mparse([], ["S"], u0={"S": 0}, tspan=pd.date_range("2021-03-01", periods=3), events=events)
    totals = sk.run(model, trials=1).totals()
    assert totals["time"].tolist() == [0, 1, 2]
    assert totals["date"].tolist() == list(pd.date_range("2021-03-01", periods=3))
    assert totals["S"].tolist() == [0, 4, 4]


def test_a_model_keeps_its_own_copy_of_what_it_was_given():
    u0, events = pd.DataFrame({"S": [5, 5], "I": 1, "R": 0}), pd.DataFrame([MOVE])
    model = two_nodes(u0=u0, events=events)
    u0.loc[0, "S"], events.loc[0, "n"], model.gdata["beta"] = 99, 99, 99
    assert model == two_nodes(events=[MOVE])
    with pytest.raises(AttributeError):
        model.gdata = {}


def test_replace_changes_only_what_it_is_told_to():
    model = two_nodes(events=[MOVE], coupling=[[0.9, 0.1], [0, 1]], ldata={"k": [1, 2]})
    assert model.replace() == model == pickle.loads(pickle.dumps(model))
    assert model.replace(beta=0.5).gdata == {"beta": 0.5, "gamma": 0.1}
    assert model.replace(k=[3, 4]).ldata == {"k": (3, 4)}
    assert model.replace(tspan=[1]) != model
    with pytest.raises(sk.ModelError, match="Did you mean 'gamma'"):
        model.replace(gama=1)


def test_built_in_select_columns_are_those_of_siminf():
    seir = sk.SEIR(u0=dict.fromkeys("SEIR", 1), tspan=[1], beta=1, epsilon=1, gamma=1)
    assert sir().E.to_numpy().tolist() == [[1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1]]
    assert seir.E.to_numpy().T.tolist() == [[1, 0, 0, 0], [1, 1, 1, 1]]
    assert sk.SIS(u0={"S": 1, "I": 1}, tspan=[1], beta=1, gamma=1).E.to_numpy().T.tolist() == [[1, 0], [1, 1]]


def test_a_notebook_shows_tables_in_which_user_text_stays_text():
    assert "beta*S*I/N" in sir()._repr_html_()
    html = still({"node": ["<script>"], "S": 1})._repr_html_()
    assert "&lt;script&gt;" in html
    assert "<script>" not in html


@pytest.mark.parametrize("names", [["a", "b"], [10, 20]])
def test_labelled_values_go_to_the_nodes_that_they_name(names):
    u0 = pd.DataFrame({"node": names, "S": [1, 2], "I": 0, "R": 0}).set_index("node")
    backwards = pd.DataFrame([[4, 3], [2, 1]], index=names[::-1], columns=names[::-1])
    model = two_nodes(u0=u0, beta=pd.Series([0.2, 0.1], names[::-1]), coupling=backwards)
    assert model.ldata == {"beta": (0.1, 0.2)}
    assert model.coupling.toarray().tolist() == [[1, 2], [3, 4]]
    with pytest.raises(sk.ModelError, match="new order"):
        model.replace(u0=u0[::-1])


def test_columns_of_u0_line_up_by_label():
    u0 = {"S": pd.Series({"a": 100, "b": 200}), "I": pd.Series({"b": 5, "a": 0}), "R": 0}
    assert two_nodes(u0=u0).u0[["node", "I"]].to_numpy().tolist() == [["a", 0], ["b", 5]]


def test_a_number_is_no_position_where_names_are_numbers():
    with pytest.raises(sk.ModelError, match="node 1 does not exist"):
        two_nodes(u0={"node": [10, 2], "S": 5, "I": 1, "R": 0}, events=[MOVE])


def test_an_event_must_say_how_many():
    with pytest.raises(sk.ModelError, match="row 2 .*n is missing"):
        two_nodes(events=[MOVE, MOVE | {"n": None}])
