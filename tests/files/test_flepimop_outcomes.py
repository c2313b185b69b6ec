"""Outcomes, a matrix of mobility, configs in parts, and a project's folder."""

import numpy as np
import pytest

import siminfkit as sk
from siminfkit.cli import main

BASE = """
start_date: 2031-03-01
end_date: 2031-05-01
subpop_setup: {geodata: input/geodata.csv, mobility: input/mobility.txt}
initial_conditions: {method: SetInitialConditions, initial_conditions_file: input/start.csv,
  allow_missing_compartments: yes}
compartments: {stage: [S, I, R]}
seir:
  parameters: {beta: {value: 0.5}}
  transitions:
    - {source: [S], destination: [I], rate: [beta], proportional_to: [[S], [I]], proportion_exponent: [1, 1]}
    - {source: [I], destination: [R], rate: [0.2]}
"""
OUTCOMES = """
outcomes:
  method: delayframe
  outcomes:
    incidH:
      source: {incidence: {stage: I}}
      probability: {value: 0.05}
      delay: {value: 6.6}
      duration: {value: 10, name: currH}
    incidD: {source: incidH, probability: {value: 0.2}, delay: {value: 14}}
    both: {sum: [incidH, incidD]}
outcome_modifiers:
  scenarios: [milder]
  modifiers:
    milder: {method: SinglePeriodModifier, parameter: incidH::probability, period_start_date: 2031-03-21, value: 0.5}
"""


@pytest.fixture
def project(tmp_path):
    files = {
        "input/geodata.csv": "subpop,population\na,1000\nb,4000",
        "input/mobility.txt": "0 1.0e+02\n40 0\n",
        "input/start.csv": "subpop,mc_name,amount\na,S,990\na,I,10\nb,S,4000",
        "configs/base.yml": BASE,
        "configs/outcomes.yml": OUTCOMES,
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


def test_outcomes_are_shifted_and_summed_incidence(project):
    model = sk.load([project / "configs/base.yml", project / "configs/outcomes.yml"], folder=project)
    table = sk.run(model, trials=1, seed=1).totals()
    admitted = np.r_[[0] * 7, -np.diff(table["S"], prepend=4990) * np.where(table["time"] < 20, 0.05, 0.025)][
        :62
    ]
    died = np.r_[[0] * 14, 0.2 * admitted][:62]
    due = [admitted, np.convolve(admitted, np.ones(10))[:62], died, admitted + died]
    found = table[["incidH", "currH", "incidD", "both"]].to_numpy().T
    assert found == pytest.approx(np.array(due))
    assert model.coupling.toarray() == pytest.approx(np.array([[0.95, 0.05], [0.005, 0.995]]))
    sk.save(model, project / "saved.yaml")
    assert sk.load(project / "saved.yaml") == model


def test_outcomes_that_cannot_be_read_are_left_out_by_name(project):
    with pytest.warns(sk.ModelWarning, match="outcomes are left out.*param_from_file"):
        assert not sk.load((BASE + "outcomes: {param_from_file: yes}").encode(), folder=project).outputs


def test_parts_may_not_disagree(project):
    with pytest.raises(sk.ModelError, match="'end_date' is in"):
        sk.load([BASE.encode(), b"end_date: 2032-01-01"], folder=project)


def test_a_matrix_of_the_wrong_shape_is_refused(project):
    (project / "input/mobility.txt").write_text("0 1\n4")
    with pytest.raises(sk.ModelError, match="line 2 has 1 numbers"):
        sk.load(BASE.encode(), folder=project)


def test_the_command_asks_for_the_folder_and_takes_it(project, capsys):
    command = ["check", str(project / "configs/base.yml"), "--part", str(project / "configs/outcomes.yml")]
    assert main(command) == 1
    assert "--folder" in capsys.readouterr().err
    assert main([*command, "--folder", str(project)]) == 0


@pytest.mark.parametrize(
    ("outcome", "why"),
    [
        ("{source: {incidence: {stage: []}}}", "matches no compartment"),
        ("{sum: [a], duration: {value: 3}}", "cannot have a duration"),
    ],
)
def test_an_outcome_that_means_nothing_is_left_out(project, outcome, why):
    outcomes = "outcomes: {outcomes: {a: {source: {incidence: {stage: I}}}, b: " + outcome + "}}"
    with pytest.warns(sk.ModelWarning, match=f"outcomes are left out.*{why}"):
        assert not sk.load((BASE + outcomes).encode(), folder=project).outputs
