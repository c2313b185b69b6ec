"""The models that are timed."""

import numpy as np
import pandas as pd

import siminfkit as sk


def sir(people: int, days: int = 200) -> sk.Model:
    return sk.SIR(u0={"S": people - 10, "I": 10, "R": 0}, tspan=range(1, days + 1), beta=0.3, gamma=0.1)


def seir(people: int, infected: int = 100) -> sk.Model:
    u0 = {"S": people - infected, "E": 0, "I": infected, "R": 0}
    return sk.SEIR(u0=u0, tspan=range(1, 366), beta=0.5, epsilon=0.25, gamma=0.2)


def herd_events(count: int = 466_692, herds: int = 1600, days: int = 1460) -> pd.DataFrame:
    """Made-up births, deaths and sales, as many as in SimInf's cattle data, which we may not ship."""
    rng = np.random.default_rng(1)
    kind = rng.choice(["exit", "enter", "extTrans"], count, p=[0.39, 0.39, 0.22])
    node, dest = rng.integers(1, herds + 1, (2, count))
    columns = {"event": kind, "time": np.sort(rng.integers(1, days + 1, count)), "node": node}
    return pd.DataFrame(columns).assign(
        dest=dest * (kind == "extTrans"), n=1, proportion=0, select=np.where(kind == "enter", 1, 4), shift=0
    )


def herds(events: pd.DataFrame) -> sk.Model:
    u0 = {"S": [123] * 1600, "I": [5 * (herd % 80 == 0) for herd in range(1600)], "R": 0}
    tspan = [1, 30, 90, 180, 365, 730, 1095, 1460]
    return sk.SIR(u0=u0, tspan=tspan, beta=0.16, gamma=0.01, events=events, shortfall="take")


def endemic(nodes: int = 100, days: int = 100) -> sk.Model:
    """The same work in every node on every day."""
    return sk.SIS(u0={"S": [50] * nodes, "I": 50}, tspan=range(days), beta=0.2, gamma=0.1)


def chain(transitions: int, tag: int) -> sk.Model:
    """`tag` makes the equations new, so that they have to be compiled."""
    lines = [
        f"X{at} -> {1 + tag / 1000}*k*X{at}*(1 + X{at + 1}/100) -> X{at + 1}" for at in range(transitions)
    ]
    u0 = {f"X{at}": 100 * (at == 0) for at in range(transitions + 1)}
    return sk.mparse(lines, u0=u0, tspan=range(20), gdata={"k": 0.3})


def stratified() -> sk.Model:
    """400 compartments and 780 transitions, with 100,000 people."""
    ages, doses = [f"a{age}" for age in range(20)], [f"d{dose}" for dose in range(4)]
    globs = [
        {"source": ["S", ages, doses], "destination": ["E", ages, doses], "rate": ["beta", 1, [1, 0.6, 0.4, 0.2]],
         "proportional_to": ["source", [[["I", "A"]], [ages], [doses]]]},
        {"source": ["E", ages, doses], "destination": [["I", "A"], ages, doses], "rate": [0.15]},
        {"source": [["I", "A", "R"], ages, doses], "destination": [["R", "R", "S"], ages, doses],
         "rate": [[0.2, 0.2, 0.005]]},
        {"source": [["S", "E", "I", "A", "R"], ages, doses[:3]],
         "destination": [["S", "E", "I", "A", "R"], ages, doses[1:]], "rate": [0.002]},
    ]  # fmt: skip
    strata = sk.Strata({"stage": list("SEIAR"), "age": ages, "dose": doses}, globs)
    u0 = {f"S_{age}_d0": 5000 for age in ages} | {"I_a5_d0": 20}
    return strata.model(u0=u0, tspan=range(1, 201), gdata={"beta": 0.5})
