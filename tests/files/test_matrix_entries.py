import siminfkit as sk

SCENARIO = b"""
model:
  transitions: ["S -> 0*S -> I"]
  u0: {S: 5, I: 5}
  tspan: [1]
  E:
    - {compartment: S, select: 1, value: 0.5}
    - {compartment: I, select: 2, value: 1}
"""


def test_a_matrix_may_be_a_list_of_its_entries():
    assert sk.load(SCENARIO).E.to_numpy().tolist() == [[0.5, 0], [0, 1]]
