"""The folders in gempyor/ hold small configs, and what gempyor 2.1 made of them (rk4, dt 1/64)."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats
from support import all_events, assert_follows

import siminfkit as sk

CASES = Path(__file__).parent / "gempyor"
pytestmark = pytest.mark.filterwarnings("ignore:.*(are ignored|on the start date)")


@pytest.fixture
def edited(tmp_path):
    def load(case, *edits, files=None, **options):
        shutil.copytree(next(CASES.glob(f"{case}*")), tmp_path, dirs_exist_ok=True)
        text = (tmp_path / "config.yml").read_text()
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        for name, content in {"config.yml": text, **(files or {})}.items():
            (tmp_path / name).write_text(content)
        return sk.load(tmp_path / "config.yml", **options)

    return load


@pytest.mark.parametrize("case", sorted(CASES.iterdir()), ids=lambda case: case.name)
def test_the_ode_matches_gempyor(case):
    expected = json.loads((case / "expected.json").read_text())["rk4"]
    rows = (
        sk.run(sk.load(case / "config.yml"), method="ode").trajectory(start=True).set_index(["node", "date"])
    )
    seeded = set(pd.read_csv(case / "seeding.csv")["date"]) if (case / "seeding.csv").exists() else set()
    for place, state in expected["state"].items():
        for name, values in state.items():
            for date, value in zip(expected["dates"], values, strict=True):
                if date not in seeded:  # gempyor's row is the state as a day begins, before its seeding
                    ours = rows.loc[(place, pd.Timestamp(date) - pd.Timedelta(days=1)), name]
                    assert ours == pytest.approx(value, rel=1e-6, abs=1e-6)


def test_what_is_ignored_or_skipped_is_named(edited):
    with pytest.warns(sk.ModelWarning) as caught:
        edited("07", "nslots: 1", "inference: {}\nseir_modifers: {}")
    said = " ".join(str(each.message) for each in caught)
    assert "ignored: inference, seir_modifers (did you mean 'seir_modifiers'?), seir::integration." in said
    assert "seeding.csv, line 4 is skipped" in said


@pytest.mark.parametrize(
    ("case", "old", "new", "message"),
    [
        ("01", "nslots: 1", "interventions: {}", "'interventions' is obsolete"),
        ("01", "SetInitialConditions", "plugin", "initial_conditions::method plugin is not supported"),
        ("07", "method: FromFile", "method: FolderDraw", "seeding::method FolderDraw"),
        ("01", "{value: 0.42}", "{timeseries: beta.csv}", "timeseries of the parameter 'beta'"),
        ("07", "mobility.csv", "mobility.npz", ".npz files are not supported"),
        ("08", "SinglePeriodModifier", "ModifierModifier", "ModifierModifier is not supported"),
        ("01", "1 / 6", "2 ^ 3", "XOR"),
        ("01", "gamma: {", "Beta: {", "only by case"),
        ("01", "2031-05-10", "2031-03-01", "must be after start_date"),
        ("01", '["gamma"]', '["gama"]', "config.yml, line 31: unknown name 'gama'"),
        ("02", "  allow_missing_compartments: true", "", "no amount for E2"),
        ("04", "proportional: true", "proportional: no", "whose population is 20,000"),
        ("08", "2031-04-02", "2032-04-02", "within the run"),
        ("08", '"barriers", "isolation"', '"barriers", "masks"', "reaches the modifier 'masks' twice"),
        ("08", '- subpop: ["Nether Pell"]', '- subpop: ["Eskerholt"]', "in two groups"),
    ],
)
def test_what_would_change_the_dynamics_is_refused_by_name(edited, case, old, new, message):
    with pytest.raises(sk.ModelError, match=message):
        edited(case, old, new)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Dunmarrow,Dunmarrow,5", "two places"),
        ("Dunmarrow,Port Ansl,5", "Did you mean"),
        ("Dunmarrow,Port Ansel,4001", "has 4,000"),
    ],
)
def test_bad_mobility(edited, rows, message):
    with pytest.raises(sk.ModelError, match=f"mobility.csv, line 2: .*{message}"):
        edited("07", files={"mobility.csv": f"ori,dest,amount\n{rows}"})


def test_selected_subsets_and_reorders(edited):
    model = edited(
        "07", "mobility: mobility.csv", "mobility: mobility.csv\n  selected: [Dunmarrow, Port Ansel]"
    )
    assert model.u0["node"].tolist() == ["Dunmarrow", "Port Ansel"]
    assert model.coupling.toarray()[0].tolist() == [0.9, 0.1]


def test_an_earlier_output_can_be_the_start(edited):
    rows = "mc_value_type,mc_name,Quillmere,date\nincidence,S,1,2031-03-01\nprevalence,S,3000.4,2031-03-01\n"
    rows += "prevalence,R,999.6,2031-03-01\nprevalence,S,7,2031-03-02"
    with pytest.warns(sk.ModelWarning, match="rounded|ignored"):
        model = edited("01", "SetInitialConditions", "FromFile", files={"initial.csv": rows})
    assert model.u0[list("SIR")].to_numpy().tolist() == [[3000, 0, 1000]]


def test_poisson_seeding(edited):
    model = edited("07", "FromFile", "PoissonDistributed", "seeding_file", "lambda_file").replace(
        tspan=range(4)
    )
    assert_follows(
        all_events(sk.run(model, trials=300, seed=1)).query("time == 2")["moved"], stats.poisson(10)
    )


def test_a_random_modifier_is_drawn_for_each_place_unless_they_are_grouped(edited):
    def draw(more):
        return edited("08", "value: 0.2", "value: {distribution: uniform, low: 0, high: 0.4}" + more).ldata[
            "masks"
        ]

    assert len(set(draw("").shared_by)) == 2
    assert len(set(draw("\n      subpop_groups: all").shared_by)) == 1


def test_each_scenario_applies_only_what_it_reaches(edited):
    two = ('scenarios: ["response"]', 'scenarios: ["response", "masks"]')
    with pytest.warns(sk.ModelWarning, match="the first is used|ignored"):
        assert "closure" in edited("08", *two).gdata
    assert set(edited("08", *two, scenario="masks").gdata) == {
        "beta",
        "contact",
        "gamma",
        "masks",
        "masks_on",
    }
