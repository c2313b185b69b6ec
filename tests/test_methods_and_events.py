"""Takes every entry in the tables of methods and of kinds of event through the kit."""

import numpy as np
import pytest
from examples import model_with_an_event

import siminfkit as sk
from siminfkit.engine._solver_table import SOLVERS
from siminfkit.model import EVENT_KINDS, METHODS

every_method = pytest.mark.parametrize("method", METHODS.values(), ids=lambda method: method.name)
every_kind = pytest.mark.parametrize("kind", EVENT_KINDS.values(), ids=lambda kind: kind.name)


def test_every_method_has_a_solver():
    named = {name for method in METHODS.values() for name in (method.solver, method.solver_in_steps)}
    assert named == set(SOLVERS)


def test_the_kinds_have_siminfs_numbers():
    numbers = {kind.name: number for number, kind in EVENT_KINDS.items()}
    assert numbers.items() >= {"exit": 0, "enter": 1, "intTrans": 2, "extTrans": 3}.items()
    assert sorted(EVENT_KINDS) == list(range(len(EVENT_KINDS)))


@every_method
def test_a_method_depends_on_the_seed_unless_it_is_deterministic(method):
    model = model_with_an_event()
    first, second = (sk.run(model, method=method.name, trials=3, seed=seed) for seed in (1, 2))
    assert first.method == method.name
    assert first.trials == (1 if method.is_deterministic else 3)
    assert first.totals().equals(second.totals()) == method.is_deterministic


@every_method
@every_kind
def test_an_event_does_what_its_entry_says(kind, method):
    model = model_with_an_event(kind).replace(beta=0, gamma=0)
    rows = sk.run(model, method=method.name, trials=1, seed=1).trajectory()
    found = rows[rows["time"] == rows["time"].max()][["S", "I", "R"]].to_numpy()

    wanted = np.array([[400, 10, 0], [300, 10, 0]])
    if kind.takes_people:
        wanted[0, 0] -= 50
    if kind.lands_people:
        node = 1 if kind.has_destination else 0
        compartment = 2 if kind.needs_shift else 0
        wanted[node, compartment] += 50
    assert found == pytest.approx(wanted)


@every_kind
def test_an_event_without_what_it_needs_is_refused(kind):
    row = {"event": kind.name, "time": 5, "node": 1, "n": 1, "select": "S"}
    if kind.needs_shift or kind.has_destination:
        with pytest.raises(sk.ModelError, match="needs a shift" if kind.needs_shift else "dest node"):
            model_with_an_event().replace(events=[row])
    else:
        model_with_an_event().replace(events=[row])


@every_kind
def test_r0_is_that_of_the_start_whatever_event_follows(kind):
    assert sk.r0(model_with_an_event(kind)) == pytest.approx(3 * 400 / 410, rel=0.03)
    assert sk.r0(model_with_an_event(kind)) == sk.r0(model_with_an_event())


@every_method
@every_kind
def test_scenarios_and_results_are_the_same_when_loaded_again(kind, method, tmp_path):
    model = model_with_an_event(kind)
    result = sk.run(model, method=method.name, trials=3, seed=1)
    assert result.events()["event"].tolist() == [kind.name]

    sk.save(model, tmp_path / "model.yaml")
    sk.save(result, tmp_path / "result.npz")
    run_again = sk.run(sk.load(tmp_path / "model.yaml"), method=method.name, trials=3, seed=1)
    for other in (run_again, sk.load(tmp_path / "result.npz")):
        assert other.method == method.name
        assert other.events().equals(result.events())
        assert other.outcomes().equals(result.outcomes())
        assert other.summary("new(I)").equals(result.summary("new(I)"))
