"""Each model, against its equations written out afresh for SciPy."""

import numpy as np
import pytest
from scipy import integrate, optimize, spatial
from support import assert_mean

import siminfkit as sk
from siminfkit.ui._state import ExplorerState

NAMES = pytest.mark.parametrize("name", list(sk.gallery()))


def sir(_, S, I, R):
    return -0.3e-3 * S * I, 0.3e-3 * S * I - I / 10, I / 10


def seir(_, S, E, I, R):
    return -0.5e-4 * S * I, 0.5e-4 * S * I - E / 5, (E - I) / 5, I / 5


def sirs(_, S, I, R):
    return R / 180 - 0.3 * S * I / 5000, 0.3 * S * I / 5000 - I / 10, I / 10 - R / 180


def measles(t, S, E, I):
    sigma, gamma, mu = 365.25 / 8, 365.25 / 5, 0.02
    cases = 17 * (gamma * (1 + 0.1 * np.cos(2 * np.pi * t)) * I + 6) * S / 1e5
    return mu * (1e5 - S) - cases, cases - (sigma + mu) * E, sigma * E - (gamma + mu) * I


def malaria(_, Ih, Em, Im):
    bitten = 0.25 * 0.5 * (2000 - Em - Im) * Ih / 1000
    return 0.25 * 0.3 * Im * (1 - Ih / 1000) - Ih / 50, bitten - Em / 5, (Em - Im) / 10


def cholera(_, S, I, B):
    return -S * B / (30_000 + B), S * B / (30_000 + B) - I / 5, 2 * I - B / 3


PARTNERS, SIZES = np.array([20, 1]), np.array([500, 9500])
PARTNERSHIPS = PARTNERS[:, None] * (0.3 * np.eye(2) + 0.7 * PARTNERS * SIZES / (PARTNERS @ SIZES))


def sti(_, I_core, I_rest):
    ill = np.array([I_core, I_rest])
    return 0.5 * (SIZES - ill) * (PARTNERSHIPS @ (ill / SIZES)) - 4 * ill


def superspreading(_, S, E, I_super, I_plain):
    """On average, it is plain SEIR."""
    cases = 0.5 * S * (I_super + I_plain) / 5000
    return -cases, cases - E / 3, 0.1 * E / 3 - I_super / 5, 0.9 * E / 3 - I_plain / 5


def strains(_, S, I1, I2, R1, R2, J1, J2):
    old, new = 1.8 / 7 * (I1 + J1) / 1e4, 2.4 / 7 * (I2 + J2) / 1e4
    firsts = (-(old + new) * S, old * S - I1 / 7, new * S - I2 / 7)
    return *firsts, I1 / 7 - new * R1 / 5, I2 / 7 - old * R2 / 5, old * R2 / 5 - J1 / 7, new * R1 / 5 - J2 / 7


CONTACTS = 0.25 * np.array([[1.4, 0.2], [0.3, 0.5]])


def vaccination(_, S_young, S_old, I_young, I_old, D_young, D_old):
    well, ill = np.array([S_young, S_old]), np.array([I_young, I_old])
    cases = well * (CONTACTS @ (ill / [12_000 - D_young, 8000 - D_old]))
    return *(-cases - [0.002, 0.01] * well), *(cases - ill / 5), *([0.001, 0.05] * ill / 5)


def solved(slopes, start, times):
    return integrate.solve_ivp(
        slopes, (times[0], times[-1]), start, "DOP853", times, rtol=1e-11, atol=1e-13
    ).y


def largest_eigenvalue(matrix):
    return np.linalg.eigvals(matrix).real.max()


@pytest.mark.parametrize(
    "slopes", [sir, seir, sirs, measles, malaria, cholera, sti, superspreading, strains, vaccination]
)
def test_the_ode_is_scipys(slopes):
    model, code = sk.gallery(slopes.__name__), slopes.__code__
    names = list(code.co_varnames[1 : code.co_argcount])
    right = solved(lambda t, y: slopes(t, *y), model.u0[names].iloc[0].astype(float), model.times)
    assert sk.run(model, method="ode").totals()[names].to_numpy() == pytest.approx(right.T, 1e-4, 1e-6)


def test_the_towns_are_scipys():
    model, sizes = sk.gallery("towns"), np.array([10_000, 3000, 800])
    visits = np.array([[0.98, 0.02, 0], [0.016, 0.98, 0.004], [0, 0.02, 0.98]])

    def slopes(_, y):
        cases = 0.4 * y[:3] * (visits @ (y[3:] / sizes))
        return *-cases, *(cases - y[3:] / 5)

    right = solved(slopes, [9990, 3000, 800, 10, 0, 0], model.times)[3:]
    table = sk.run(model, method="ode").trajectory().pivot(index="node", columns="time", values="I")
    assert table.loc[["city", "town", "village"]].to_numpy() == pytest.approx(right, 1e-5, 1e-6)


@pytest.mark.parametrize("name", ["herd", "herds"])
def test_the_herds_are_scipys_day_by_day(name):
    model = sk.gallery(name).replace(recipes=[], tspan=range(300))
    ill, sizes = model.u0["I"].to_numpy(float), (model.u0["S"] + model.u0["I"]).to_numpy()
    near, phi = np.zeros((1, 1)) if model.coupling is None else model.coupling.toarray(), 0 * ill
    for day in range(300):
        ill = solved(lambda _, y, phi=phi: 0.025 * phi * (sizes - y) - y / 10, ill, [0, 1])[:, -1]
        drift = 0.01 * (near * ((phi * sizes)[None] - (phi * sizes)[:, None])).sum(axis=1)
        phi = phi * (0.8 if 91 <= day < 273 else 0.9) + (ill + drift) / sizes
    table = sk.run(model, method="ode").trajectory().query("time == 299")
    assert table[["I", "phi"]].to_numpy() == pytest.approx(np.column_stack([ill, phi]), 1e-5, 1e-9)


@pytest.mark.parametrize(
    ("name", "due"),
    [
        *(("sir", 3), ("seir", 2.5), ("sirs", 3), ("superspreading", 2.5), ("strains", 2.4), ("towns", 2)),
        ("measles", 17 * 1.1 / (1 + 0.02 * 8 / 365.25) / (1 + 0.02 * 5 / 365.25)),
        ("malaria", np.sqrt(2 * 0.25**2 * 0.3 * 0.5 * 0.5 * 10 * 50)),
        ("cholera", np.sqrt(2000 / 30_000 * 2 * 5 * 3)),
        ("sti", largest_eigenvalue(0.5 * PARTNERSHIPS / 4)),
        ("vaccination", largest_eigenvalue(5 * CONTACTS)),
        *(("herd", 0.025 * 10 / 0.1), ("herds", 0.025 * 10 / 0.1)),
    ],
)
def test_r0_is_the_textbooks(name, due):
    model = sk.gallery(name)
    assert sk.r0(model.replace(imports=0) if name == "measles" else model) == pytest.approx(due)


def test_super_spreading_fizzles_as_its_branching_process_does():
    def offspring(z):
        return 0.1 / (1 + 20 * (1 - z)) + 0.9 / (1 + 2.5 * 0.2 / 0.9 * (1 - z))

    one_line_ends = optimize.brentq(lambda z: offspring(z) - z, 0, 0.999)
    outcomes = sk.run(sk.gallery("superspreading"), trials=2000, seed=1).outcomes("chance of fizzling")
    assert_mean(outcomes["chance of fizzling"], one_line_ends**3)


@NAMES
def test_it_opens_in_the_explorer_with_true_cards(name):
    model = sk.gallery(name)
    state = ExplorerState(model)
    state.start()
    state.wait()
    assert state.finished
    if "cards" in model.about:  # these have tests of their own
        assert list(state.result.outcomes())[1:] == [card["title"] for card in model.about["cards"]]
        return
    table, cards = state.result.totals(start=True), state.result.outcomes()
    ill = [x for x in model.compartments if x[0] in "IJ" and x != "Im"]
    assert cards["peak infected"].tolist() == table[ill].sum(axis=1).groupby(table["trial"]).max().tolist()
    first, last = (getattr(table.groupby("trial"), end)() for end in ("first", "last"))
    well = [x for x in model.compartments if x[0] in "SV"]
    since = last["cases"] if "cases" in last else (first[well] - last[well]).sum(axis=1)
    assert (
        cards["total infected"].tolist() == (first[ill + ["E"] * ("E" in first)].sum(axis=1) + since).tolist()
    )


@NAMES
def test_it_has_a_story_and_sliders_that_hold_its_values_and_survives_a_file(name, tmp_path):
    model = sk.gallery(name)
    assert model.about.keys() - {"cards"} == {"title", "story", "source", "labels", "charts"}
    for key, label in model.about["labels"].items():
        if "low" in label:
            assert label["low"] <= (model.gdata | model.u0.iloc[0].to_dict())[key] <= label["high"]
    sk.save(model, tmp_path / "model.yaml")
    assert sk.load(tmp_path / "model.yaml") == model


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(sk.ModelError, match="Did you mean 'measles'"):
        sk.gallery("measels")


@pytest.mark.parametrize("power", [0, 1, 2.5])
def test_distance_coupling_is_brute_force(power):
    places = np.random.default_rng(1).uniform(0, 10, (60, 2))
    apart = spatial.distance_matrix(places, places) + np.diag([np.inf] * 60)
    found = sk.distance_coupling(*places.T, cutoff=2, power=power).toarray()
    assert found == pytest.approx(np.where(apart <= 2, apart**-power, 0))
