import pandas as pd
import pytest

import siminfkit as sk


@pytest.mark.parametrize("method", ["exact", "leap"])
@pytest.mark.parametrize(("expression", "the_same"), [("new(I)", "1*new(I)"), ("I", "delayed(I, 0)")])
def test_a_filter_is_the_same_whether_it_records_every_day_or_not(method, expression, the_same):
    model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 41), beta=0.3, gamma=0.1)
    table = {"day": [9, 16, 30], "cases": [60, 160, 230]}
    found = [
        sk.particle_filter(model, sk.Reports(table, each, period=7), particles=200, seed=1, method=method)
        for each in (expression, the_same)
    ]
    assert found[0].log_likelihood == pytest.approx(found[1].log_likelihood, rel=1e-12)
    pd.testing.assert_frame_equal(found[0].result.totals(), found[1].result.totals())
