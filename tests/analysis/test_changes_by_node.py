import numpy as np

import siminfkit as sk


def test_a_draw_that_nodes_share_stays_shared_when_it_later_differs_by_node():
    drawn = sk.Draw("uniform", 0.1, 0.5)
    model = sk.mparse(["X -> k*X -> Y"], u0={"X": [900, 900], "Y": 0}, gdata={"k": drawn}, tspan=range(1, 7))
    result = sk.pause(model, 3, trials=4, seed=1).resume({"k": [0, 0.2]}).result
    assert result.scenario.ldata["k"].steps[0][1].shared_by == ("1", "1")

    left = result.trajectory().pivot(index=["node", "trial"], columns="time", values="X")
    assert np.array_equal(left.loc[1][3], left.loc[1][6])
    assert (left.loc[2][6] < left.loc[2][3]).all()


def test_each_node_has_its_own_new_cases():
    lines = ["X -> 0.3*X -> Y", "arrived <- new(Y)"]
    model = sk.mparse(lines, u0={"X": [50, 900], "Y": 0}, tspan=range(1, 5), outputs=["arrived"])
    rows = sk.run(model, trials=2, seed=1).trajectory()
    assert rows.groupby(["trial", "node"])["arrived"].cumsum().tolist() == rows["Y"].tolist()
