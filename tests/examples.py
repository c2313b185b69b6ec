"""Scenarios that use every feature which a file or a link has to carry. files/format1 was saved from them."""

import math

import siminfkit as sk


def full_county():
    return sk.County(
        variant="isolation",
        population=3000,
        nodes=12,
        days=40,
        trials=3,
        immunity_days=math.inf,
        r_no_action=2.5,
        groups=[{"name": "no", "size": 2, "within_rate": 0.3}, {"name": "01"}],
        import_groups=["01"],
        super_spreaders=[{"date": 12, "people": 20, "groups": ["no"]}],
        mass_entries=[{"date": "2020-05-20", "people": 300, "cohort": "students"}],
        mass_exits=[{"date": "2020-06-01", "people": 300, "cohort": "students"}],
        events=[
            {
                "event": "intTrans",
                "time": "2020-05-09",
                "node": 2,
                "proportion": 0.5,
                "select": "S",
                "shift": "Im",
            }
        ],
    )


def full_model():
    return sk.mparse(
        [
            "# Infection: by contact",
            "S -> beta*risk*S*mixed(I/N)/care -> I",
            "",
            "I -> gamma*I -> R",
            "N <- S + I + R",
        ],
        u0={
            "node": ["NA", "01", "a, b"],
            "group": ["no", "no", "1e3"],
            "S": [200, 100, 50],
            "I": [5, 0, 0],
            "R": 0,
        },
        tspan=[0, 5, 10, 30],
        start_date="2021-03-01",
        gdata={
            "beta": sk.Schedule({0: 0.5, "2021-03-15": 1e-5}),
            "gamma": sk.Draw("uniform", low=0.1, high=1 / 7),
        },
        ldata={"risk": [1, 2, 0.5]},
        v0={"care": 1, "seen": [0, 0, 0]},
        pts_fun=["care <- 1 + total(I)/100", "seen <- seen + I"],
        events=[
            {"event": 3, "time": 4, "node": "NA", "dest": "a, b", "n": 10, "select": "sick first"},
            {
                "event": "intTrans",
                "time": "2021-03-08",
                "node": "01",
                "proportion": 0.5,
                "select": "S",
                "shift": 1,
            },
        ],
        E={"sick first": {"S": 1, "I": 10}},
        N=[[2], [0], [0]],
        coupling=[[0.9, 0.1, 0], [0.2, 0.8, 0], [0, 0, 1]],
        recipes=[sk.Parachutes(rate=0.1), sk.Transfers(rate=0.2)],
        shortfall="take",
        outputs=["N"],
    )


def stratified_model():
    infection = {
        "source": ["S", ["young", "old"]],
        "destination": ["I", ["young", "old"]],
        "rate": ["beta", [1, 0.5]],
    }
    recovery = {"source": ["I", ["young", "old"]], "destination": ["R", ["young", "old"]], "rate": ["gamma"]}
    strata = sk.Strata(
        {"stage": ["S", "I", "R"], "age": ["young", "old"]},
        [infection | {"proportional_to": ["source", ["I", [["young", "old"]]]]}, recovery],
    )
    return strata.model(
        u0={"S_young": 400, "S_old": 590, "I_old": 10}, tspan=range(1, 81), gdata={"beta": 0.5, "gamma": 0.1}
    )


def event_of(kind, time=5):
    """It takes 50 of the first node's S, and has just the further cells that its kind needs."""
    row = {"event": kind.name, "time": time, "node": 1, "n": 50, "select": "S"}
    if kind.needs_shift:
        row["shift"] = "R"
    if kind.has_destination:
        row["dest"] = 2
    return row


def model_with_an_event(kind=None):
    events = [event_of(kind)] if kind else None
    return sk.SIR({"S": [400, 300], "I": 10, "R": 0}, tspan=range(1, 41), beta=0.3, gamma=0.1, events=events)
