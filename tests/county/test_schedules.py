"""What if we had done otherwise from a date?"""

import numpy as np
import pytest
from scipy import stats
from support import assert_follows, small_county

import siminfkit as sk
from siminfkit.checks import settings_of

DAY = 40
BASE = {"groups": [{"name": "a"}, {"name": "b"}], "r_no_action": 2.9, "trials": 3, "days": 60}
SCHEDULED = [
    (name, setting.variant or "monitoring")
    for name, setting in settings_of(sk.County()).items()
    if setting.takes_schedule
]


@pytest.mark.parametrize(("name", "variant"), SCHEDULED)
def test_trials_are_unchanged_until_the_day(name, variant, tmp_path):
    county = small_county(variant=variant, **BASE)
    now = getattr(county, name)
    later = now + 1 if isinstance(now, int) else 1.1 * now + 1e-4
    changed = county.replace(**{name: sk.Schedule({0: now, DAY: later})})
    before, after = (sk.run(each, seed=1).trajectory() for each in (county, changed))
    assert after.loc[after["time"] < DAY, before.columns].equals(before[before["time"] < DAY])
    sk.save(changed, tmp_path / "county.yaml")
    assert sk.load(tmp_path / "county.yaml") == changed


@pytest.mark.parametrize(("name", "variant"), SCHEDULED)
def test_a_level_schedule_is_its_number(name, variant):
    county = small_county(variant=variant, **BASE)
    now = getattr(county, name)
    other = now + 1 if isinstance(now, int) else 1.1 * now + 1e-4
    plain, level = (county.replace(**{name: x}) for x in (other, sk.Schedule({0: other, 900: now})))
    assert sk.run(level, seed=1).totals().equals(sk.run(plain, seed=1).totals())


def test_tracing_everyone_from_a_date_leaves_nobody_to_turn_infectious():
    county = small_county(traced_share=sk.Schedule({0: 0.125, DAY: 1}), import_rate=0)
    new = sk.run(county, seed=1).summary("new(I)").set_index("time")["mean"]
    assert new.loc[DAY - 10 : DAY - 1].sum() > 0 == new.loc[DAY:].sum()


def test_imports_change_from_a_date():
    county = small_county(import_rate=sk.Schedule({0: 0, DAY: 0.5}), import_timing="uniform", trials=300)
    result = sk.run(county, seed=1)
    days = [result.events(trial).query("event == 'enter' and time > 0")["time"] for trial in range(1, 301)]
    assert np.concatenate(days).min() == DAY
    assert_follows([len(each) for each in days], stats.poisson(25))


def test_the_level_can_be_fixed_by_hand_and_handed_back():
    county = small_county(minor_threshold=1, major_threshold=1, lift_delay=0)
    levels = sk.Schedule({0: -1, 20: 2, 30: 1, 40: -1})
    table = sk.run(county.replace(fixed_level=levels), trials=1, seed=1).totals()
    assert table["previousState"].tolist()[10:50] == [0] * 10 + [2] * 10 + [1] * 10 + [0] * 10


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"population": sk.Schedule({0: 5000})}, "cannot take a Schedule"),
        ({"traced_share": sk.Schedule({0: 0.1, 5: 2})}, "traced_share, from 5"),
        ({"traced_share": sk.Schedule({5: 0.2})}, "no value when the run begins"),
        ({"minor_threshold": sk.Schedule({0: 0, 5: 0.5})}, "must not be above major_threshold.*day 5"),
    ],
)
def test_bad_schedules_are_refused(settings, message):
    with pytest.raises(sk.ModelError, match=message):
        small_county(**settings)
