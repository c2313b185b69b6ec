"""Puts a plan to the kit, in any of the ways that must not change the answer."""

import datetime
import re
from dataclasses import dataclass, field

import numpy as np

import siminfkit as sk

DAYS_IN = {"hour": 1 / 24, "day": 1, "week": 7, "year": 365.25}
START = datetime.datetime(2021, 3, 1)


@dataclass(frozen=True)
class Wording:
    unit: str = "day"
    has_dates: bool = False
    has_counter: bool = False
    has_outputs: bool = False
    split: str = ""
    person: float = 1  # what one person counts for: less than 1 in a model of shares
    names: dict = field(default_factory=dict)  # other names for some of the plan's
    is_shuffled: bool = False
    as_equations: bool = False

    @classmethod
    def of(cls, story):
        return cls(
            story.unit,
            story.has_dates,
            story.has_counter,
            story.has_outputs,
            story.split,
            as_equations=story.as_equations,
        )

    def time(self, day):
        return day if self.unit == "day" else day / DAYS_IN[self.unit]

    def when(self, day):
        """As a date if it can be one, with a time of day if the model counts in hours."""
        moment = START + datetime.timedelta(days=day)
        if self.has_dates and day % 1 == 0:
            return moment.date().isoformat()
        if self.has_dates and self.unit == "hour":
            return moment.isoformat(" ")
        return self.time(day)

    def text(self, text):
        return re.sub(r"[A-Za-z_]\w*", lambda word: self.names.get(word[0], word[0]), text)

    def number(self, value, parameter):
        return np.multiply(
            value, self.person**parameter.people / DAYS_IN[self.unit] ** parameter.time
        ).tolist()

    def value(self, parameter):
        if parameter.form in ("steps", "ramp"):
            steps = {self.when(day): self.number(level, parameter) for day, level in parameter.value.items()}
            return sk.Schedule(steps, interpolate=parameter.form == "ramp")
        if parameter.form.startswith("drawn"):
            return sk.Draw("uniform", *self.number(parameter.value, parameter))
        return self.number(parameter.value, parameter)


def model_of(plan, wording):
    parameters = {"gdata": {}, "ldata": {}}
    for name, parameter in plan.parameters.items():
        home = "ldata" if parameter.form.endswith("by node") else "gdata"
        parameters[home][wording.text(name)] = wording.value(parameter)

    u0 = {wording.text(name): np.multiply(counts, wording.person) for name, counts in plan.start.items()}
    if wording.has_counter:
        u0["Z"] = 0
    if plan.is_continuous:
        clock = {"times": [wording.time(day) for day in plan.reports], "unit": wording.unit}
    else:
        clock = {"tspan": sorted({1, *plan.reports[1:]})}

    model = sk.mparse(
        _lines(plan, wording),
        list(reversed(u0) if wording.is_shuffled else u0),
        u0=u0,
        start_date=START.date() if wording.has_dates else None,
        v0={wording.text(name): start for name, start in plan.variables.items()},
        pts_fun=[wording.text(f"{name} <- {text}") for name, text in plan.rules],
        events=[_row(event, wording) for event in plan.events if not event.recipe] or None,
        recipes=_recipes(plan, wording),
        coupling=plan.coupling,
        time_step=wording.time(plan.step) or None,
        shortfall="take",
        outputs=[wording.text("foi")] if wording.has_outputs else [],
        **parameters,
        **clock,
    )
    return _split(model, wording)


def _lines(plan, wording):
    lines = []
    for flow in plan.flows:
        target = flow.target or "@"
        if wording.has_counter and flow.meaning == "infection":
            target += " + Z"
        lines.append(f"{flow.source or '@'} -> {flow.rate} -> {target}")
    if wording.as_equations:
        lines = _as_equations(lines)
    lines += [f"{name} <- {text}" for name, text in plan.shorthands.items()]
    if wording.is_shuffled:
        lines = ["unused <- 2*S + t", *reversed(lines)]
    return [wording.text(line) for line in lines]


def _as_equations(transitions):
    slopes = {}
    for line in transitions:
        sources, rate, targets = line.split(" -> ")
        for sign, side in (("-", sources), ("+", targets)):
            for name in side.split(" + ") if side != "@" else ():
                slopes[name] = f"{slopes.get(name, '')} {sign} ({rate})"
    return [f"{name}' ={slope}" for name, slope in slopes.items()]


def _row(event, wording):
    return {
        "event": event.kind,
        "time": wording.when(event.day),
        "node": event.node + 1,
        "dest": event.dest + 1,
        "n": event.n * wording.person,
        "proportion": event.proportion,
        "select": wording.text(event.select),
        "shift": wording.text(event.shift) if event.shift else 0,
    }


def _recipes(plan, wording):
    S, I = wording.text("S"), wording.text("I")
    days = DAYS_IN[wording.unit]
    spread = 2 if plan.nodes > 1 else 0
    makers = {
        "party": lambda: sk.SuperSpreader(date=wording.when(5), people=4, select=S, into=I, spread=spread),
        "arrivals": lambda: sk.MassEntry(date=wording.when(17), people=12, shares={S: 1}, spread=spread),
        "parachutes": lambda: sk.Parachutes(rate=0.2 * days, into=I),
        "transfers": lambda: sk.Transfers(rate=0.3 * days, select=f"{S}+{I}", cap_by=S),
        "first cases": lambda: sk.FirstCases(people=4, node_share=1, into=I),
    }
    names = [event.recipe for event in plan.events if event.recipe] + plan.random_recipes
    if plan.parachutes:
        names.append("parachutes")
    return [makers[name]() for name in names]


def _split(model, wording):
    """Into parts that are all alike."""
    if wording.split == "strata":
        return sk.stratify(model, "town", {"north": 0.25, "south": 0.75})
    if wording.split == "contacts":
        return sk.stratify(model, "town", ["north", "south"], contacts=[[0.5, 0.5], [0.5, 0.5]])
    if wording.split == "moves":
        moves = {"north -> south": 0.05 * DAYS_IN[wording.unit]}
        return sk.stratify(model, "town", {"north": 1, "south": 0}, moves=moves)
    if wording.split == "one step":
        return sk.erlang(model, wording.text("I"), 1)
    return model
