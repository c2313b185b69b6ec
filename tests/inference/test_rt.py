"""Rt against Cori's formula, summed day by day."""

import numpy as np
import pytest
from scipy import stats

import siminfkit as sk

SERIAL = [0, 0.2, 0.5, 0.3]


def reports(counts, **options):
    return sk.Reports({"day": list(counts), "n": list(counts.values())}, "new(I)", **options)


@pytest.mark.parametrize("first_import", [-5, 1, 12])
def test_imports_with_their_own_dates_share_and_delay(first_import):
    rng = np.random.default_rng(1)
    local = dict(enumerate(rng.poisson(20, 30), 1))
    imported = dict(enumerate(rng.poisson(6, 15), first_import))
    outside = reports(imported, share=0.8, delay=1)
    found = sk.rt(reports(local, share=0.4, delay=3), SERIAL, imported=outside, prior=(2, 0.5))
    for row in found.table.itertuples():
        days = range(row.time - 6, row.time + 1)
        sources = sum(
            chance * (local.get(day - lag + 3, 0) / 0.4 + imported.get(day - lag + 1, 0) / 0.8)
            for day in days
            for lag, chance in enumerate(SERIAL)
        )
        due = stats.gamma(16 + sum(local[day + 3] for day in days), scale=1 / (8 + 0.4 * sources))
        assert [row.mean, row.lower, row.upper] == pytest.approx([due.mean(), *due.interval(0.95)])
    assert found.blind == (28, 30)


@pytest.mark.filterwarnings("ignore:.*is not a number")
def test_suppressed_counts_stay_under_their_ceiling_and_widen_the_interval():
    hidden, known = (
        sk.rt(reports(dict.fromkeys(range(20), count)), SERIAL).table.iloc[-1] for count in ("<5", 2)
    )
    assert (hidden["cases"], hidden["mean"]) == pytest.approx((14, known["mean"]))
    assert hidden["lower"] < known["lower"] < known["upper"] < hidden["upper"]


def test_a_spread_delay_marks_the_windows_that_it_hides():
    found = sk.rt(reports(dict.fromkeys(range(1, 31), 50), delay=[0.4, 0.3, 0.1, 0.05, 0.15]), SERIAL)
    assert found.table.query("blind")["time"].tolist() == [27, 28, 29]
    assert "blind to the last 4 days" in " ".join(found.notes)
    assert "not all reported yet" in [item.label.value for item in sk.plot(found).legend[0].items]
