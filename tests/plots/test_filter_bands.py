import pytest

import siminfkit as sk
from siminfkit.inference import bands_of
from siminfkit.inference._read_observed import read_observed
from siminfkit.plots import Look, drawing_of


def test_a_delayed_week_is_added_up_along_each_particles_own_past():
    rate = sk.Draw("uniform", 50, 150)
    model = sk.mparse(["@ -> r -> X"], u0={"X": 0}, gdata={"r": rate}, tspan=range(1, 43))
    weeks = [7, 14, 21, 28, 35, 42]
    data = sk.Reports({"day": weeks, "n": [400] + [700] * 5}, "new(X)", delay=3, noise="normal", size=300)
    filtered = sk.particle_filter(model, data, seed=1)

    bands = bands_of(filtered, is_for_data=True)
    (curve,) = drawing_of(bands, ("new(X)",), Look("band"), observed=read_observed(data, model)).curves
    right = filtered.summary("delayed(recent(new(X), 7), 3)").set_index("time").loc[weeks]
    assert curve.band[0] == pytest.approx(right["lower"].to_numpy())
    assert curve.band[1] == pytest.approx(right["upper"].to_numpy())
