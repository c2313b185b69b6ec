"""The policy, step by step. Nobody catches anything, and events script the prevalence."""

import math

import numpy as np
import pytest

import siminfkit as sk

CALM, RAISED, HIGH = 0, 15, 30
MAJOR, MINOR = 2.9 / 0.9, 2.9 / 1.5


def follow(*spells, **settings):
    """Each spell is a count of observed cases and how many days it lasts."""
    script = [cases for cases, days in spells for _ in range(days)]
    events = [
        {"event": "enter" if change > 0 else "exit", "time": day, "n": abs(change), "select": "pI"}
        for day, change in enumerate(np.diff(script, prepend=0))
        if change
    ]
    quiet = {"nodes": 1, "first_cases": 0, "import_rate": 0, "r0_isolated": 0, "isolated_days": math.inf}
    policy = {"threshold_unit": "count", "minor_threshold": 10, "major_threshold": 20, "start_phase": 3}
    delays = {"tighten_delay": 2, "lift_delay": 3, "tighten_speed": 1, "lift_speed": 1, "r0_spread": 0}
    county = sk.County(**{**quiet, **policy, **delays, "days": len(script), "events": events, **settings})
    return sk.run(county, trials=1, seed=1).totals()


def levels(*spells, **settings):
    return "".join(str(int(level)) for level in follow(*spells, **settings)["previousState"])


def test_the_first_days_prevalence_acts_at_once():
    assert [levels((cases, 1)) for cases in (CALM, RAISED, HIGH)] == ["0", "1", "2"]


def test_restrictions_come_and_go_after_their_delays():
    assert levels((CALM, 1), (RAISED, 4), (HIGH, 4), (CALM, 9)) == "0" + "0011" + "1122" + "222111000"


def test_a_break_in_the_run_of_days_resets_the_timer():
    assert levels((CALM, 1), (HIGH, 2), (CALM, 1), (HIGH, 3)) == "0000002"
    assert levels((HIGH, 1), (RAISED, 3), (HIGH, 1), (RAISED, 4)) == "222222221"


def test_a_threshold_must_be_exceeded():
    assert [levels((cases, 1)) for cases in (10, 11, 20, 21)] == ["0", "1", "1", "2"]


def test_a_share_is_of_everyone_alive():
    shares = {"threshold_unit": "share", "minor_threshold": 0.1, "major_threshold": 0.2}
    totals = follow((25, 1), population=70, start_immune=5, start_dead=400, immunity_days=math.inf, **shares)
    assert totals["prevalence"].item() == 0.25


def test_phi_moves_at_its_two_speeds():
    phi = follow((RAISED, 1), (HIGH, 3), tighten_speed=0.5, lift_speed=0.1, tighten_delay=0)["phi"]
    eased = MAJOR + 0.1 * (MINOR - MAJOR)
    assert phi.tolist() == pytest.approx([eased, *(MAJOR - (MAJOR - eased) / 2**day for day in (1, 2, 3))])


def test_reopening_follows_the_calendar():
    dates = {"phase1_date": "2020-06-02", "phase2_date": "2020-06-03", "phase3_date": "2020-06-04"}
    totals = follow((CALM, 4), start_phase=0, fatigue_days=0, **dates)
    assert totals["kbPhase"].tolist() == [0, 1, 2, 3]
    assert totals["phi"].tolist() == pytest.approx([MAJOR, (MAJOR + MINOR) / 2, MINOR, 2.9 / 2])


def test_distancing_fades_while_calm_and_returns_with_cases():
    phi = follow((CALM, 5), (RAISED, 1), fatigue_days=4)["phi"]
    care = [math.log(5 - calm) / math.log(5) for calm in (1, 2, 3, 4)] + [0, 1]
    assert phi.tolist() == pytest.approx([1 + 0.45 * weight for weight in care])


def test_switching_off_ends_restrictions_whatever_the_prevalence():
    totals = follow((HIGH, 4), switch_off=True, switch_off_date="2020-06-03", start_phase=0)
    assert totals["policy"].tolist() == [1, 1, 0, 0]
    assert totals["previousState"].tolist() == [2, 2, 0, 0]
    assert totals["kbPhase"].tolist() == [1, 1, 3, 3]


def test_the_season_peaks_on_the_first_of_february():
    totals = follow((HIGH, 60), start_date="2021-01-01")
    assert str(totals["date"][totals["season"].idxmax()].date()) == "2021-02-01"
    assert totals["RTee"].max() == pytest.approx(0.9 * 1.25)


@pytest.mark.parametrize("variant", ["monitoring", "isolation"])
def test_reff_weighs_each_node_by_its_cases(variant):
    result = sk.run(sk.County(variant=variant, nodes=20, population=2000, days=60), trials=1, seed=1)
    rows, day = result.trajectory(), result.totals().set_index("time")
    cases = rows["active"] - rows["H"]
    near = cases * rows["S"] / (cases + rows[["S", "E", "R", "Im"]].sum(axis=1))
    susceptible = near.groupby(rows["time"]).sum() / cases.groupby(rows["time"]).sum()
    k = day["season"] * result.draws()["betaRandomizer"].item()
    per_case = {
        "monitoring": k * (0.875 * (2.65 / day["phi"] + 0.25 * 0.84 * 0.125) + 0.125 * 0.967 * 0.125),
        "isolation": 0.875 * 2.9 * k / day["phi"] + 0.092 * 0.125,
    }
    assert day["Reff"].to_numpy() == pytest.approx((susceptible * per_case[variant]).to_numpy())
