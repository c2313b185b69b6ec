"""The files in siminf/ hold means and sds of 2,000 trials of the same model in R's SimInf 10.1."""

import json
from pathlib import Path

import numpy as np
import pytest

import siminfkit as sk

TRIALS = 500
# Of about 150 comparisons a case, a correct engine takes one past this for about 1 seed in 10,000.
Z_LIMIT = 5


@pytest.mark.filterwarnings("ignore:.*does not depend on its source")
@pytest.mark.parametrize("name", ["default", "isolation", "published", "shocks", "towns"])
def test_means_agree(name):
    case = json.loads((Path(__file__).parent / "siminf" / f"{name}.json").read_text())
    county = sk.County.from_r(variant=case["variant"], equations=case["equations"], **case["r_arguments"])
    by_day = sk.run(county, trials=TRIALS, seed=2).totals().query(f"time in {case['days']}").groupby("time")
    for column, means in case["mean"].items():
        variance = by_day[column].var() / TRIALS + np.square(case["sd"][column]) / case["trials"]
        error = np.sqrt(variance) + 1e-6 * np.abs(means) + 1e-12  # the files keep about seven digits
        assert (np.abs(by_day[column].mean() - means) / error).max() < Z_LIMIT, column
