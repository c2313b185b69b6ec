import datetime
import math
import pickle

import pytest
from support import all_events, assert_mean, last_day, small_county

import siminfkit as sk
from siminfkit.county._r_names import R_NAMES

published = pytest.mark.filterwarnings("ignore:.*does not depend on its source")


def test_a_county_is_an_immutable_value():
    county = sk.County(lift_delay=14)
    with pytest.raises(AttributeError, match="replace"):
        county.nodes = 5
    assert county.replace(lift_delay=28) == sk.County() != county == pickle.loads(pickle.dumps(county))
    assert hash(county) == hash(sk.County(lift_delay=14.0))
    assert repr(county) == "County(lift_delay=14)"


def test_a_new_variant_brings_its_defaults_and_keeps_the_changes_that_apply():
    county = sk.County(lift_delay=14, r0_early=3).replace(variant="isolation")
    assert county.changes() == {"variant": "isolation", "lift_delay": 14}
    assert (county.first_cases, county.observed, county.start_date) == (150, "I", datetime.date(2020, 5, 1))


def test_every_setting_describes_itself():
    for setting in sk.County._settings.values():
        assert all([setting.label, setting.help, setting.subject]), setting.name
        if setting.kind in ("number", "whole"):
            start, end, _ = setting.slider
            assert setting.low <= start <= (setting.default or start) <= end <= setting.high, setting.name


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"populaton": 1}, "Did you mean 'population'"),
        ({"trialPop": 1}, "County.from_r, or the setting 'population'"),
        ({"population": 10.5}, "population must be a whole number"),
        ({"traced_share": 12.5}, "traced_share must be a number from 0 to 1, not 12.5"),
        ({"exposed_days": 0}, "exposed_days must be a number of at least"),
        ({"minor_threshold": 0.01}, r"minor_threshold \(0.01\) must not be above major_threshold"),
        ({"major_threshold": 40}, "threshold_unit='count'"),
        ({"phase2_date": "2020-01-01"}, "phase1_date .* must not be after phase2_date"),
        ({"within_min_share": 0.5}, "must not be above within_max_share"),
        ({"r0": 3}, "only the isolation variant"),
        ({"variant": "isolated"}, "Did you mean 'isolation'"),
        ({"observed": "PI"}, "Did you mean 'pI'"),
        ({"import_groups": ["town"]}, "unknown group 'town'"),
        ({"nodes": 1, "groups": [{"name": "a"}, {"name": "b"}]}, "2 groups need at least as many nodes"),
        ({"super_spreaders": [{"date": 9}]}, "item 1: SuperSpreader needs a value for 'people'"),
        ({"mass_entries": [{"date": 9, "people": 5, "shares": {"S": 0.9, "I": 0.2}}]}, "more than 1"),
        (
            {"events": [{"event": "exit", "time": 1, "node": 501, "n": 1, "select": 1}]},
            "node 501 does not exist",
        ),
        ({"parameters": {"lift_delay": 1}}, "already uses that name"),
        ({"nodes": 10**7}, "nodes must be a whole number from 1 to 1,000,000"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(sk.ModelError, match=message):
        sk.County(**settings)


@published
@pytest.mark.parametrize(
    ("variant", "equations", "dying"),
    [
        ("monitoring", "corrected", 0.125),
        ("monitoring", "published", 0.125 / (0.125 + 0.875 / 10)),
        ("isolation", "corrected", 0.125),
        ("isolation", "published", 0.125 / (0.125 + 0.875 / 14)),
    ],
)
def test_the_share_of_inpatients_who_die(variant, equations, dying):
    ward = {"first_cases": 0, "import_rate": 0, "start_in_hospital": 1000, "nodes": 1}
    totals = sk.run(sk.County(variant=variant, equations=equations, **ward), method="ode").totals()
    assert totals["M"].iloc[-1] == pytest.approx(1000 * dying)


def test_the_published_equations_earn_a_warning_and_leave_imports_uncounted():
    imports = {"population": 0, "first_cases": 0, "import_rate": 1, "waning_share": 0}
    with pytest.warns(sk.ModelWarning, match="source 'uI'"):
        county = small_county(equations="published", **imports)
    assert sk.run(county).totals()["cumI"].max() == 0
    result = sk.run(small_county(**imports), trials=1)
    assert result.totals()["cumI"].iloc[-1] == len(result.events().query("origin == 'Parachutes'")) > 0


def test_starting_counts_are_county_totals_on_top_of_the_population():
    start = sk.run(small_county(start_recovered=100), trials=1).trajectory(start=True).query("time == -1")
    assert (start["S"].sum(), start["R"].sum(), set(start["R"])) == (6000, 100, {3, 4})
    assert start["cumI"].tolist() == start["I"].tolist()


def test_a_mass_entry_gives_what_its_shares_leave_to_the_recovered_and_immune():
    county = small_county(mass_entries=[sk.MassEntry(date=30, people=25_000)])
    events = sk.run(county, trials=1).events().query("origin == 'MassEntry'")
    entered = events.groupby("select")["moved"].sum().to_dict()
    assert entered == {"S": 22_500, "E": 2, "I": 25, "R": 2225, "Im": 247}


def test_only_travellers_are_moved_and_groups_mix_at_their_own_rates():
    groups = [sk.NodeGroup(name="a", within_rate=0), sk.NodeGroup(name="b", size=2, between_rate=0)]
    county = small_county(groups=groups, mass_exits=[{"date": 9, "people": 5}], import_rate=0)
    events = all_events(sk.run(county, trials=60, seed=1))
    assert set(events["select"]) == {"S+E+I+uI+R+Im"}
    moves = events.query("event == 'extTrans'")
    assert (moves["dest"] > 10).all()
    assert_mean(moves.query("node <= 10").groupby("trial").size(), 2 * 90 / 15)  # ceil(0.05 * 30) is 2
    assert_mean(moves.query("node > 10").groupby("trial").size(), 3 * 90 / 7)


@pytest.mark.parametrize("name", ["active", "newI", "H"])
def test_officials_can_watch_any_count(name):
    county = small_county(observed=name, threshold_unit="count", minor_threshold=5, major_threshold=9)
    totals = sk.run(county, seed=1).totals()
    assert totals["prevalence"].tolist() == totals[name].tolist()


def test_own_transitions_keep_the_policy_and_events():
    base = small_county()
    lines = [*base.model.transitions[:-1], "S -> jabs*S -> V"]
    county = base.replace(transitions=lines, parameters={"jabs": 0.01}).replace(jabs=0.02)
    result = sk.run(county, seed=1)
    assert (last_day(result.totals())["V"] > 4000).all()
    assert county.model.pts_fun == base.model.pts_fun
    assert "S+E+I+uI+R+Im+V" in set(result.events()["select"])


@pytest.mark.parametrize("variant", ["monitoring", "isolation"])
def test_no_r_arguments_give_the_default_county(variant):
    assert sk.County.from_r(variant=variant) == sk.County(variant=variant)


def test_r_arguments_are_translated():
    county = sk.County.from_r(
        N=4,
        nodeGroupList=[2, 1, 1, 2],
        exposedPeriod=1 / 5,
        tempImmPeriod=0,
        R0Pop=3,
        maxPrev1=15,
        maxPrev2=40,
        inGroupTransferRate=[0.1, 0.2],
        inGroupTransferNodeNum=8,
        paraMu=2,
        superInfections=[10, 20],
        superDate=["2020-10-01", 50],
        superNodeGroups=[[1, 2], 2],
        maxMassEntryNodes=2,
        RNoAction=None,
    )
    assert (county.exposed_days, county.immunity_days, county.start_recovered) == (5, math.inf, 12)
    assert (county.threshold_unit, county.import_timing) == ("count", "beta")
    assert county.model.u0["group"].tolist() == ["2", "1", "1", "2"]
    within = [
        each for each in county.model.recipes if isinstance(each, sk.Transfers) and not each.between_groups
    ]
    assert {each.groups: each.rate for each in within} == pytest.approx({("1",): 0.8, ("2",): 1.6})
    assert [(each.date, each.groups) for each in county.super_spreaders] == [
        (datetime.date(2020, 10, 1), ("1", "2")),
        (50, ("2",)),
    ]
    assert county.mass_entries == (sk.MassEntry(date="2020-09-21", people=25_000, nodes=2),)


def test_every_r_argument_reaches_a_setting_and_the_rest_are_named():
    assert set(R_NAMES.values()) <= set(sk.County._settings)
    with pytest.warns(sk.ModelWarning, match="ignores rollM, folderPath"):
        assert sk.County.from_r(rollM=7, folderPath="plots") == sk.County()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"maxprev1": 1}, "Did you mean 'maxPrev1'"),
        ({"isoRate": 2}, "isoRate must be a number from 0 to 1"),
        ({"maxPrev1": 0.5}, "maxPrev1 .* must not be above maxPrev2"),
        ({"isoPeriod": 0.1}, "monitoring variant has no argument 'isoPeriod'"),
        ({"nodeGroupList": [1, 2]}, "nodeGroupList has 2 values"),
        ({"superInfections": [5]}, "needs superInfections and superDate"),
        ({"superInfections": [5, 5, 5], "superDate": [9, 9]}, "superDate has 2 values"),
    ],
)
def test_bad_r_arguments(arguments, message):
    with pytest.raises(sk.ModelError, match=message):
        sk.County.from_r(**arguments)
